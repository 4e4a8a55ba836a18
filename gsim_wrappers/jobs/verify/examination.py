"""Examining a job as it stands: its plan, its risks, and a summary of each region."""

from collections.abc import Iterator
from typing import Any

from openquake.hazardlib.imt import from_string

from ...gsims.classes.conversion import conversions, has_conversion
from ...gsims.classes.verdicts import converting, thinning_lines
from ...gsims.model import nested
from ..plan import current_plan, wording
from ..plan.rows import Plan, rate_in_reach
from ..progress import step
from ..read.model import Model
from ..risks import table
from . import verdict
from .findings import ERROR, Check, Finding, Region


def examine(model: Model, *more: Finding, trials: bool = True) -> Check:
    """`more` are the caller's own findings about the whole job. Thinning's `trials` take time."""
    plan = current_plan.in_force(model) if model.sources else Plan([], False)
    step("checking the wrappers")
    found = table.of_job(model, plan)
    errors = sum(finding.level == ERROR for own in found.values() for finding in own)
    if not model.sources:
        lines = list(_thinning(model, model.all_gsims)) if trials else []
        text = "The job has no source model; its rupture is converted only if it is a point."
        regions = [Region(table.SCENARIO, lines, found[table.SCENARIO])]
        return Check(regions, plan, verdict.of_check(plan, errors) if errors else text)
    regions = [
        Region(
            name, [*_summary(model, plan, name, trials)], found[name], plan.converted_share(name)
        )
        for name in model.regions
    ]
    if whole := [*found[table.WHOLE_JOB], *more]:
        regions.append(Region(table.WHOLE_JOB, [], whole))
    is_idle = not (conversions(model.all_gsims) or verdict.in_need(plan))
    return Check(regions, plan, verdict.of_check(plan, errors), is_idle)


def _summary(model: Model, plan: Plan, region: str, trials: bool) -> Iterator[str]:
    for label in model.trees:
        where = f" for sites labelled {label}" if len(model.trees) > 1 else ""
        gsims = model.gsims_of(region, label)
        wrapped = sum(map(has_conversion, gsims))
        yield f"{wrapped} of {len(gsims)} branches{where} have a distance wrapper"
        yield from _thinning(model, gsims) if trials else ()
    rows = sorted(plan.of(region), key=lambda row: not row.converted)
    total = rate_in_reach(rows)
    for group in wording.by_outcome(rows, lambda row: (row.converted, row.source.kind)):
        what = "converted" if group[0].converted else "passes through"
        share, kind = wording.share(group, total), group[0].source.kind
        yield f"{what}, {share} ({kind}): {wording.few_or_count(group)}"


def _thinning(model: Model, gsims: list[Any]) -> Iterator[str]:
    """The lines that the job's log will have: thinned or whole, and why."""
    wrappers = converting(part for gsim in gsims for part in nested.walk(gsim))
    if imts := [from_string(imt) for imt in model.oq.imtls]:
        yield from thinning_lines(wrappers, imts, model.oq)
    elif wrappers:
        yield "thinned if they pass a trial in the measures that the job turns out to need"
