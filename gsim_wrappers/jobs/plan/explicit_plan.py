"""The plan for finite ruptures at many strikes, which need no wrapper."""

from typing import Any

from oq_distconv.checks import InputError
from oq_distconv.converters import Ensemble

from ...gsims.classes.conversion import conversions
from ..read.model import Model
from ..read.sources import source_scaling
from . import cautions, decisions, wrappers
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
    start, rows, warnings, remedy = undecided(original), [], {}, ""
    for region, own in start.by_region.items():
        cores = wrappers.cores_of(model, region)
        texts: list[str] = []
        points = [row for row in own if not row.reason and not row.source.scaling]
        _refuse_varied_points(points)
        relation = scaling
        if not relation and reorient and (given or not conversions(model.gsims_of(region))):
            same_branches = own if region in model.gsims else start.rows
            relation = main_relation(original, same_branches, reorient)
        elif not relation and points:
            relation, texts = wrappers.relation_for_points(cores)
        own = [decisions.for_explicit(row, cores, reorient, relation or "", layer) for row in own]
        if dropped := cautions.of_explicit(own, reorient):
            remedy = "explicit --reorient"
        if any(row.converted for row in own):
            texts += _not_carried_over(model, cores) + cautions.of_dispersion(own)
        warnings[region] = dropped + texts + cautions.of_thin_layers(own, layer)
        rows += own
    return Plan(rows, start.has_sites, cautions=warnings, remedy=remedy)


def _refuse_varied_points(points: list[Row]) -> None:
    for source in (source for source in versions_of(points) if not source.scaling):
        if branch := source.branches_of("setMSR"):
            raise InputError(
                f"the source logic tree can make points of {source.id}, on {branch}; replace "
                "PointMSR there with a finite scaling relation"
            )


def _not_carried_over(model: Model, cores: list[Any]) -> list[str]:
    texts = []
    if any(
        (isinstance(core.converter, Ensemble) and core.converter.hypocentre != "centre")
        or getattr(core.converter, "scaling_sigma", 0)
        for core in cores
    ):
        texts.append("explicit ruptures are centred and of median size, unlike the wrapper's")
    if any(core.minimum_distance not in (None, model.oq.minimum_distance) for core in cores):
        texts.append("the wrapper's minimum_distance is lost; set the job's instead")
    return texts
