"""The plan for finite ruptures at many strikes, which need no wrapper."""

from collections.abc import Mapping
from typing import Any

from oq_distconv.checks import InputError
from oq_distconv.converters import Ensemble

from ...gsims.classes.conversion import conversions
from ..read.model import Model
from ..read.sources import Source, source_scaling
from . import losses, wrappers
from .history import Written
from .planning import (
    OVERRULED,
    PREFERRED,
    UNKNOWN,
    is_to_be_turned,
    made_finite,
    main_relation,
    undecided,
)
from .request import LAYER_OPTIONS
from .rows import TURNED, Plan, Row, versions_of


def for_explicit(
    written: Written, reorient: bool | str | None = None, scaling: str | None = None, **layer: float
) -> Plan:
    """Finite ruptures at many strikes. Flags that are not given are those of its adoption."""
    model, flags = written.model, written.flags
    reorient = reorient or flags.get("reorient", False)
    given = flags if flags.get("reorient") else {}
    if "scaling" in given and not scaling:
        scaling = source_scaling(given["scaling"])
    layer = {name: given[name] for name in LAYER_OPTIONS if name in given} | layer
    start, rows, cautions, remedy = undecided(written), [], {}, ""
    for region, own in start.by_region.items():
        cores = wrappers.cores_of(model, region)
        texts: list[str] = []
        points = [row for row in own if not row.reason and not row.source.scaling]
        _refuse_varied_points(points)
        relation = scaling
        if not relation and reorient and (given or not conversions(model.gsims_of(region))):
            relation = main_relation(_served_with(model, region, start), reorient)
        elif not relation and points:
            relation, texts = wrappers.relation_for_points(cores)
        own = [_explicit(row, reorient, relation or "", layer, cores) for row in own]
        if dropped := losses.of_explicit(own, reorient):
            remedy = "explicit --reorient"
        if any(row.converted for row in own):
            texts += _not_carried_over(model, cores)
        cautions[region] = dropped + texts + losses.of_thin_layers(own, layer)
        rows += own
    return Plan(rows, start.has_sites, cautions=cautions, remedy=remedy)


def _served_with(model: Model, region: str, plan: Plan) -> list[Row]:
    """The rows that share their branches with this region's."""
    return plan.of(region) if region in model.gsims else plan.rows


def _explicit(
    row: Row, reorient: bool | str, relation: str, layer: Mapping[str, float], cores: list[Any]
) -> Row:
    if row.reason:
        return row
    source = row.source
    if not source.scaling:
        # With --reorient the layer is the one that `adopt` gives it.
        row = made_finite(
            row, relation, {**({} if reorient else _wrappers_layer(source, cores)), **layer}
        )
    if not is_to_be_turned(row, reorient) and (reorient or _spares(cores, source)):
        return row._replace(reason=PREFERRED)
    reason = UNKNOWN
    if row.known:
        reason = OVERRULED if reorient else "it is taken for a point"
    return row._replace(action=TURNED, reason=reason)


def _spares(cores: list[Any], source: Source) -> bool:
    return not any(wrappers.takes(core, source) for core in cores)


def _refuse_varied_points(points: list[Row]) -> None:
    for source in (source for source in versions_of(points) if not source.scaling):
        if branch := source.branches_of("setMSR"):
            raise InputError(
                f"the source logic tree can make points of {source.id}, on {branch}; replace "
                "PointMSR there with a finite scaling relation"
            )


def _wrappers_layer(source: Source, cores: list[Any]) -> dict[str, float]:
    """A placeholder layer gives way to the wrapper's, which the user may have chosen."""
    shapes = wrappers.shapes_of(cores)
    if shapes and source.usable != source.geometry:
        upper, lower = shapes[0].upper_depth, shapes[0].lower_depth
        if all(upper <= depth <= lower for depth in source.depths):
            return {"upper_depth": upper, "lower_depth": lower}
    return {}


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
