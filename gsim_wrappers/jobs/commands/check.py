"""`check`: what a job's wrappers would convert, and what is amiss."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from oq_distconv.csvfile import write_new

from ...gsims.classes.conversion import conversions
from ...gsims.records.markers import MEASURED_GAP, TOO_CLOSE
from ..output import require_new
from ..plan import cautions, current_plan, decisions, strikes, wording
from ..plan.history import as_written
from ..plan.markers import clashes
from ..plan.rows import Plan, Row, by_region, rate_in_reach, versions_of
from ..plan.wrappers import cores_of
from ..progress import step
from ..read.model import Model, PathLike
from ..read.sources import FAULT, FINITE, Source, sized_otherwise, some_ids
from ..verify import branches, papers, plan_file, ranges, settings
from ..verify.findings import ERROR, NOTE, WARNING, Check, Finding, Region


def check(job: PathLike, csv: PathLike | None = None) -> Check:
    """Say what the wrappers in `job` would convert, and what is amiss. Nothing is run.

    `csv` names a new file for the plan. Its rows describe the sources as their author wrote them,
    even if `job` is a copy that `adopt` made.
    """
    require_new(Path(csv) if csv else None)
    model = Model(job)
    if not csv:
        return examine(model)
    original = as_written(model)
    more = []
    if original.lost:
        text = (
            f"{', '.join(original.lost)} cannot be put back as it was before `adopt`, so the plan "
            "describes its sources as they stand"
        )
        more.append(Finding(WARNING, text))
    found = examine(model, *more)
    plan = found.plan if original.model is model else current_plan.in_force(model, original)
    write_new(Path(csv), plan_file.text_of(plan))
    return found


def examine(model: Model, *more: Finding) -> Check:
    """`more` are the caller's own findings about the whole job."""
    if not model.sources:
        note = "the job has no source model; its rupture is converted only if it is a point"
        summary = [note, *branches.thinning(model, model.all_gsims)]
        findings = [*settings.refusals(model), *settings.of_fit(model), *papers.of_scenario(model)]
        return Check([Region("scenario", summary, findings)])
    plan = current_plan.in_force(model)
    step("checking the wrappers")
    regions = [_region(model, plan, name) for name in model.regions]
    findings = list(settings.refusals(model))
    if converted := plan.converted:
        if not any(row.in_reach for row in converted):
            text = (
                "no converted source is within maximum_distance of the sites, so the conversion "
                "changes nothing there"
            )
            findings.append(Finding(WARNING, text))
        findings += [*settings.cautions(model, by_region(converted)), *settings.of_fit(model)]
        findings += [*settings.unknown_settings(model), *settings.of_averaging(model, converted)]
    elif conversions(model.all_gsims):
        text = "the wrappers would do nothing anywhere: the results would be the bare ones"
        findings.append(Finding(ERROR, text))
    if findings := list(dict.fromkeys([*findings, *more])):
        regions.append(Region("whole job", [], findings))
    return Check(regions, plan)


def _region(model: Model, plan: Plan, name: str) -> Region:
    rows, cores = plan.of(name), cores_of(model, name)
    sources = versions_of(rows)
    findings = [*_idle(model, name, rows, cores), *branches.findings(model, name, rows)]
    findings += [Finding(WARNING, text) for text in plan.cautions.get(name, ())]
    if cores and (text := cautions.failing_faults(model, rows)):
        findings.append(Finding(ERROR, text))
    has_ensemble = any(core.is_ensemble for core in cores)
    if has_ensemble and (text := cautions.hidden_elevations(model, rows)):
        findings.append(Finding(WARNING, text))
    for core in cores:
        findings += ranges.findings(model, name, core)
        if core.apply_to == "all" and any(source.kind == FAULT for source in sources):
            text = 'apply_to = "all" would replace the faults\' own geometry; use "points"'
            findings.append(Finding(ERROR, text))
    for markers in dict.fromkeys(core.markers for core in cores if core.markers):
        findings += _of_markers(model, markers, sources)
    findings += settings.of_cells(model, rows)
    findings += ranges.of_reqv(model, name, any(row.converted for row in rows))

    summary, total = list(branches.summary(model, name)), rate_in_reach(rows)
    ordered = sorted(rows, key=lambda row: not row.converted)
    for group in wording.by_outcome(ordered, lambda row: (row.converted, row.source.kind)):
        what = "converted" if group[0].converted else "passes through"
        share, kind = wording.share(group, total), group[0].source.kind
        summary.append(f"{what}, {share} ({kind}): {wording.names(group)}")
    return Region(name, summary, list(dict.fromkeys(findings)), plan.converted_share(name))


def _idle(model: Model, region: str, rows: list[Row], cores: list[Any]) -> Iterator[Finding]:
    """Wrappers without work, and placeholder strikes that no wrapper turns."""
    finite = [row for row in rows if row.source.kind == FINITE and not row.converted]
    if cores and not any(row.converted for row in rows):
        text = "the wrapper would do nothing here, as no source has point ruptures"
        if any(core.markers for core in cores):
            text += " or the strike that unknown_strike names"
        if finite:
            text += "; use `adopt --reorient` on the model without wrappers"
        yield Finding(WARNING, text)
    north = [row for row in finite if not any(plane.strike for plane in row.source.planes)]
    if north and model.needs_finite(region):
        stuck = all(decisions.obstacle(model, row) for row in north)
        command = "explicit" if stuck else "adopt --reorient"
        where = " on the model without wrappers" if cores and not stuck else ""
        yield Finding(
            NOTE,
            f"every rupture of {some_ids(row.source for row in north)} strikes north; if that is "
            f"a placeholder, `oq-distconv {command}`{where} gives them all strikes",
        )


def _of_markers(model: Model, markers: Any, sources: list[Source]) -> Iterator[Finding]:
    """The ways in which `unknown_strike` can be silently wrong."""
    marked = [source for source in sources if strikes.is_marked(source, markers)]
    kept = [source for source in sources if not strikes.is_marked(source, markers)]
    values = ", ".join(f"{strike:.9g}" for strike in markers.strikes)
    option = f"unknown_strike = [{values}]" if markers.listed else f"unknown_strike = {values}"
    if model.is_event_based and markers.least_gap < MEASURED_GAP:
        yield Finding(ERROR, TOO_CLOSE)
    for what, found in clashes(model, kept, markers).items():
        yield Finding(
            ERROR,
            f"{option} would also turn {what} {some_ids(found)}; mark the sources with another "
            "strike, as `oq-distconv adopt --reorient` does",
        )
    if shifted := [source for source in marked if strikes.is_shifted(model, source)]:
        yield Finding(
            ERROR,
            f"shift_hypo moves the dipping ruptures of {some_ids(shifted)} off the point that "
            "unknown_strike turns them about; remove it, or use `oq-distconv explicit`",
        )
    by_marker = defaultdict(list)
    for source in marked:
        for number in set(strikes.marker_numbers(source.planes, markers)):
            by_marker[number].append(source)
    for number, own in by_marker.items():
        shape = markers.shapes[number]
        if other := sized_otherwise(own, shape):
            names = ", ".join(sorted({str(source.scaling) for source in other}))
            if any(source.scaled_by_tree for source in other):
                names += " (counting the source logic tree)"
            yield Finding(
                ERROR,
                f"the wrapper would turn {some_ids(other)} with lengths from scaling = "
                f"{getattr(shape.scaling, 'name', shape.scaling)}, but they have {names}; give "
                "each relation a marker of its own, as `oq-distconv adopt --reorient` does",
            )
    gridded = model.oq.ps_grid_spacing and not model.is_event_based
    if gridded and len(markers.bands) > 1 and len(by_marker) > 1:
        yield Finding(
            WARNING,
            f"ps_grid_spacing averages the strikes of neighbouring sources, and {option} does not "
            "turn the strikes between its values; make them 0.001 apart",
        )
