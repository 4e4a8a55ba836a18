"""What a job's wrappers would convert, and what is amiss."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from oq_distconv.csvfile import write_new

from ...gsims.classes.conversion import conversions
from ...gsims.records.markers import MEASURED_GAP, TOO_CLOSE
from ...gsims.settings import suitability
from ..output import require_new
from ..plan import losses, marking, planning, reorientation, strikes, wording
from ..plan.history import as_written
from ..plan.rows import Plan, Row, by_region, rate_in_reach, versions_of
from ..plan.wrappers import cores_of
from ..progress import step
from ..read.model import Model, PathLike
from ..read.sources import FAULT, FINITE, Source, sized_otherwise, some_ids
from . import branches, outputs, papers, plan_file, ranges
from .findings import ERROR, NOTE, WARNING, Check, Finding, Region


def check(job: PathLike, csv: PathLike | None = None) -> Check:
    """Say what the wrappers in `job` would convert, and what is amiss. Nothing is run.

    `csv` names a new file for the plan. Its rows describe the sources as their author wrote them,
    even if `job` is a copy that `adopt` made.
    """
    require_new(Path(csv) if csv else None)
    model = Model(job)
    if not csv:
        return examine(model)
    written = as_written(model)
    more = []
    if written.lost:
        text = (
            f"{', '.join(written.lost)} cannot be put back as it was before `adopt`, so the plan "
            "describes its sources as they stand"
        )
        more.append(Finding(WARNING, text))
    found = examine(model, *more)
    plan = found.plan if written.model is model else planning.in_force(model, written)
    write_new(Path(csv), plan_file.text_of(plan))
    return found


def examine(model: Model, *more: Finding) -> Check:
    """`more` are the caller's own findings about the whole job."""
    if not model.sources:
        note = "the job has no source model; its rupture is converted only if it is a point"
        summary = [note, *branches.thinning(model, list(model.all_gsims))]
        return Check(
            [
                Region(
                    "scenario",
                    summary,
                    [*outputs.refusals(model), *outputs.of_fit(model), *papers.of_scenario(model)],
                )
            ]
        )
    plan = planning.in_force(model)
    step("checking the wrappers")
    regions = [_region(model, plan, name) for name in model.regions]
    findings = list(outputs.refusals(model))
    if converted := [row for row in plan.rows if row.converted]:
        if not any(row.in_reach for row in converted):
            text = (
                "no converted source is within maximum_distance of the sites, so the conversion "
                "changes nothing there"
            )
            findings.append(Finding(WARNING, text))
        findings += [*outputs.cautions(model, by_region(converted)), *outputs.of_fit(model)]
        findings += [*outputs.unknown_settings(model), *_of_averaging(model, converted)]
    elif conversions(model.all_gsims):
        text = "the wrappers would do nothing anywhere: the results would be the bare ones"
        findings.append(Finding(ERROR, text))
    if findings := list(dict.fromkeys([*findings, *more])):
        regions.append(Region("whole job", [], findings))
    return Check(regions, plan)


def _of_averaging(model: Model, converted: list[Row]) -> Iterator[Finding]:
    """The job's own short cut, which it keeps."""
    sources = [row.source for row in converted if row.in_reach]
    varied = any(len(strikes.mechanisms(s.planes)) * len(set(s.depths)) > 1 for s in sources)
    if (varied or model.oq.ps_grid_spacing) and (remark := suitability.averaging(model.oq)):
        yield Finding(NOTE, remark)


def _of_cells(model: Model, rows: list[Row]) -> Iterator[Finding]:
    """A cell of `ps_grid_spacing` has one strike, which cannot mark several kinds of source."""
    zones = [row for row in rows if row.source.planes and row.in_reach]
    kinds = {row.marker for row in zones}
    if model.oq.ps_grid_spacing and len(kinds) > 1 and suitability.averaging(model.oq):
        yield Finding(
            WARNING,
            f"ps_grid_spacing = {model.oq.ps_grid_spacing:g} averages the strikes of sources that "
            "have different scaling relations, or of which only some are turned. Where they share "
            "a cell, it gets the wrong length or is not turned, which can move motions by 3% or "
            "more; set ps_grid_spacing = 0",
        )


def _region(model: Model, plan: Plan, name: str) -> Region:
    rows, cores = plan.of(name), cores_of(model, name)
    sources = versions_of(rows)
    findings = [*_idle(model, name, rows, cores), *branches.findings(model, name, rows)]
    findings += [Finding(WARNING, text) for text in plan.cautions.get(name, ())]
    if cores and (text := losses.failing_faults(model, rows)):
        findings.append(Finding(ERROR, text))
    for core in cores:
        findings += ranges.findings(model, name, core)
        if core.apply_to == "all" and any(source.kind == FAULT for source in sources):
            text = 'apply_to = "all" would replace the faults\' own geometry; use "points"'
            findings.append(Finding(ERROR, text))
    for markers in dict.fromkeys(core.markers for core in cores if core.markers):
        findings += _of_markers(model, markers, sources)
    findings += _of_cells(model, rows)
    findings += ranges.of_reqv(model, name, any(row.converted for row in rows))

    def fate(row: Row) -> str:
        return f"{'converted' if row.converted else 'passes through'}|{row.source.kind}"

    summary, total = list(branches.summary(model, name)), rate_in_reach(rows)
    for text, group in wording.grouped(sorted(rows, key=lambda row: not row.converted), fate):
        what, kind = text.split("|")
        summary.append(f"{what}, {wording.share(group, total)} ({kind}): {wording.names(group)}")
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
        stuck = all(reorientation.obstacle(model, row) for row in north)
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
    for what, found in marking.clashes(model, kept, markers).items():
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
    used = [markers.strikes[number] for number in by_marker]
    if (
        model.oq.ps_grid_spacing
        and not model.is_event_based
        and len(markers.bands) > 1
        and len(used) > 1
    ):
        yield Finding(
            WARNING,
            f"ps_grid_spacing averages the strikes of neighbouring sources, and {option} does not "
            "turn the strikes between its values; make them 0.001 apart",
        )
