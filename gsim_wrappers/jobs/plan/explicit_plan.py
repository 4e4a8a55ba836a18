"""The plan for finite ruptures at many strikes, which need no wrapper."""

from dataclasses import replace

from oq_distconv.checks import InputError

from ...gsims.classes.conversion import conversions
from ..read.sources import source_scaling
from . import cells, decisions, proximity, wrappers
from .current_plan import main_relation, undecided
from .history import OriginalJob
from .request import layer_options
from .rows import Plan, Row, versions_of


def for_explicit(
    original: OriginalJob,
    reorient: bool | str | None = None,
    scaling: str | None = None,
    **layer: float,
) -> Plan:
    """Finite ruptures at many strikes. Flags that are not given are those of its adoption."""
    model, flags = original.model, original.flags
    reorient = reorient or flags.get("reorient", False)
    given = flags if flags.get("reorient") else {}
    if "scaling" in given and not scaling:
        scaling = source_scaling(given["scaling"])
    layer = layer_options(given) | layer
    start, rows, remarks = undecided(original), [], {}
    for region, own in start.by_region.items():
        cores = wrappers.cores_of(model, region)
        points = [row for row in own if not row.reason and not row.source.scaling]
        _refuse_varied_points(points)
        relation = scaling
        if not relation and reorient and (given or not conversions(model.gsims_of(region))):
            same_branches = own if region in model.gsims else start.rows
            relation = main_relation(original, same_branches, reorient)
        elif not relation and points:
            relation, remarks[region] = wrappers.relation_for_points(cores)
        taken = original.assumed_for(region, scaling=relation, **layer)
        if original.assumed_for(region).scaling:
            remarks.pop(region, None)
        rows += [decisions.for_explicit(row, cores, reorient, taken) for row in own]
    return Plan(proximity.located(model, rows), start.has_sites, remarks=remarks)


def with_finer_grids(original: OriginalJob, plan: Plan) -> Plan:
    """The plan with its cells divided, if the job spreads them."""
    return replace(plan, rows=cells.refined(original.model, plan.rows)) if original.spread else plan


def _refuse_varied_points(points: list[Row]) -> None:
    for source in (source for source in versions_of(points) if not source.scaling):
        if branch := source.branches_of("setMSR"):
            raise InputError(
                f"the source logic tree can make points of {source.id}, on {branch}; replace "
                "PointMSR there with a finite scaling relation"
            )
