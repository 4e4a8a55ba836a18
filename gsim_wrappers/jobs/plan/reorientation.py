"""The rows of `adopt --reorient`: sources of unknown strike get markers that the wrapper turns."""

from dataclasses import replace
from typing import Any

from oq_distconv.checks import InputError

from ..read.model import Model
from ..read.sources import FINITE, POINT, Source, source_scaling
from . import losses, marking, planning, strikes, wording, wrappers
from .history import Written
from .planning import OVERRULED, PREFERRED, UNKNOWN
from .request import LAYER_OPTIONS, Request
from .rows import AS_POINT, KEPT, TURNED, Row

SHIFTED = "no wrapper can turn dipping ruptures under shift_hypo (`oq-distconv explicit` can)"
VARIED = "the source logic tree varies its scaling relation (`oq-distconv explicit` can turn it)"
DIRECTED = (
    "a model of its region reads the direction of a rupture (`oq-distconv explicit` turns it)"
)


def reoriented(
    written: Written, region: str, rows: list[Row], request: Request
) -> tuple[list[Row], dict[str, Any], list[str]]:
    """Points become finite, and each scaling relation's sources of unknown strike get a marker.

    Returns the rows, the wrapper's options for the markers, and warnings.
    """
    model, cores = written.model, wrappers.cores_of(written.model, region)
    cautions: list[str] = []
    relation = planning.main_relation(rows, request.reorient)
    has_points = any(row.source.planes and not row.source.scaling for row in rows)
    if cores and has_points and not written.adopted:  # their author has chosen one
        relation, cautions = wrappers.relation_for_points(cores)
    if "scaling" in request.given:
        relation = source_scaling(request.given["scaling"])
        if all(source.scaling for source in model.sources if source.planes):
            cautions.append(
                f"--scaling {relation} sizes PointMSR sources, and there are none: finite "
                "sources are turned with their own relations"
            )
    layer = {name: request.given[name] for name in LAYER_OPTIONS if name in request.given}
    rows = [_turned(model, row, request.reorient, relation, layer) for row in rows]
    cautions += losses.of_thin_layers(rows, layer)
    for reason in SHIFTED, VARIED, DIRECTED:
        if left := [row for row in rows if row.reason == reason and row.action == KEPT]:
            cautions.append(
                f"the unknown strike of {wording.names(left)} stays as it is, as {reason}"
            )
    used = {str(row.scaling) for row in rows if row.action == TURNED}
    if not used:
        return rows, {}, cautions
    if any(row.action == AS_POINT for row in rows):
        used.add(relation)  # the first relation also sizes the points that remain
    relations = sorted(used, key=lambda name: (name != relation, name))
    markers = marking.free_markers(model, _kept_as_they_will_be(rows), relations)
    if markers is None:
        turned = wording.names(row for row in rows if row.action == TURNED)
        raise InputError(
            f"no strike is left to mark {turned} with, as an event-based job measures strikes "
            "roughly and the other sources have them all; use `oq-distconv explicit --reorient`, "
            "or give these sources a tectonic region of their own"
        )
    marker = dict(zip(relations, markers.strikes, strict=True))
    rows = [r._replace(marker=marker[str(r.scaling)]) if r.action == TURNED else r for r in rows]
    if markers.listed:
        return rows, {"scaling": relations, "unknown_strike": list(markers.strikes)}, cautions
    return rows, {"scaling": relations[0], "unknown_strike": markers.strikes[0]}, cautions


def _turned(
    model: Model, row: Row, reorient: bool | str, relation: str, layer: dict[str, float]
) -> Row:
    source = row.source
    if row.reason:
        return row
    wanted = planning.is_to_be_turned(row, reorient)
    why_not = obstacle(model, row) if wanted else PREFERRED
    if not source.scaling:
        if source.scaled_by_tree:
            return row._replace(action=AS_POINT, reason="the source logic tree makes points of it")
        if why_not == SHIFTED:
            return row._replace(action=AS_POINT, reason=why_not)
        row = planning.made_finite(row, relation, layer)
    if why_not:
        return row._replace(reason=why_not)
    return row._replace(action=TURNED, reason=OVERRULED if row.known else UNKNOWN)


def obstacle(model: Model, row: Row) -> str:
    """Why no wrapper can turn this source's finite ruptures, if none can."""
    if strikes.is_shifted(model, row.source):
        return SHIFTED
    if model.strike_fields(row.source.region):
        return DIRECTED
    return VARIED if len({version.scaling for version in row.versions}) > 1 else ""


def _kept_as_they_will_be(rows: list[Row]) -> list[Source]:
    """The sources whose finite ruptures no marker may match. Any reqv table is gone by then."""
    kept = []
    for row in (row for row in rows if row.action != TURNED):
        for source in row.versions:
            if source.geometry and (row.geometry or source.by_reqv):
                geometry = row.geometry_of(source)
                source = replace(
                    source, kind=FINITE if geometry.scaling else POINT, geometry=geometry
                )
            kept.append(source)
    return kept
