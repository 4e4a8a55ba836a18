"""The plan for `adopt`: what wrappers are to convert, and how the sources are prepared for them."""

from dataclasses import replace
from typing import Any

import numpy as np

from oq_distconv.checks import InputError
from oq_distconv.converters import Ensemble

from ...gsims.classes.conversion import conversions
from ...gsims.records.markers import Markers
from ..read.model import Model
from ..read.sources import (
    FINITE,
    POINT,
    Source,
    engine_scaling,
    grouped,
    main_geometry,
    some_ids,
    source_scaling,
)
from . import cells, current_plan, decisions, markers, proximity, wording, wrappers
from .assumptions import OF_POINTS, OF_WRAPPERS, Assumed
from .history import OriginalJob
from .request import ASSUMING, LAYER_OPTIONS, Request, flag, layer_options
from .rows import AS_POINT, TURNED, Plan, Row, by_region, versions_of

#: Logic-tree uncertainties that would bring a finite geometry back, or change it.
GEOMETRY_UNCERTAINTIES = ("setMSR", "setLowerSeismDepth", "setUpperSeismDepth", "setAspect")


def for_adoption(original: OriginalJob, request: Request) -> Plan:
    model = original.model
    _refuse_idle_flags(model, request)
    if not model.sources:
        return Plan([], False, {region: {} for region in model.gsims})
    start = current_plan.undecided(original) if request.reorient else current_plan.in_force(model)
    ordered = (row for own in start.by_region.values() for row in own)
    rows, options, remarks, stated = [], {}, {}, {}
    for region, own in grouped(ordered, lambda r: model.branch_set_of(r.source.region)).items():
        if model.needs_finite(region):
            _refuse_other_wrappers(original, region, own, request)
            if request.reorient:
                own, marking, remarks[region] = _reoriented(original, region, own, request)
            else:
                own = _as_points(model, own, request)
                marking = _markers_in_use(model, region, request)
            points = [row for row in own if row.action == AS_POINT]
            if marking and not (points or request.reorient):
                _refuse_idle_geometry(request)
            if points or marking:
                options[region] = {**_point_options(points, request), **marking}
                stated[region] = _stated_options(original, own, request) if request.reorient else {}
        rows += own
    return Plan(proximity.located(model, rows), start.has_sites, options, remarks, stated)


def _refuse_idle_flags(model: Model, request: Request) -> None:
    for name in *ASSUMING, "reorient", "extend_distance", "exact_distance":
        if name in request.flags and not model.sources:
            raise InputError(f"{flag(name)} needs a source model, and {model.job.name} has none")
    if request.reorient and not model.has_pointmsr:
        for name in layer_options(request.given):
            raise InputError(
                f"with --reorient, finite sources keep their own {name}; remove {flag(name)}, or "
                "edit the sources"
            )


def _refuse_idle_geometry(request: Request) -> None:
    for name in sorted(request.given.keys() & {"scaling", *LAYER_OPTIONS}):
        raise InputError(
            f"the job's sources are finite and marked, so {flag(name)} would change nothing; add "
            "--reorient to give it to the original's points"
        )


def _refuse_other_wrappers(
    original: OriginalJob, region: str, rows: list[Row], request: Request
) -> None:
    """Ensemble wrappers get new options if `adopt` wrote them, or with --exact-distance."""
    cores = conversions(original.model.gsims_of(region))
    ensembles = all(c.apply_to != "all" and isinstance(c.converter, Ensemble) for c in cores)
    renewable = ensembles and (original.adopted or request.exact_distance)
    refused = ""
    if request.exact_distance and not ensembles:
        refused = "--exact-distance"
    elif request.reorient and not renewable and any(row.source.planes for row in rows):
        refused = "--reorient"
    elif request.to_points and any(row.source.kind == FINITE for row in rows):
        refused = "--to-points"
    if cores and refused:
        raise InputError(
            f"{refused} cannot change the geometry of the wrappers already in {region}; "
            "start from the model without them"
        )


def _as_points(model: Model, rows: list[Row], request: Request) -> list[Row]:
    """Points are converted, with those that reqv_file or --to-points makes."""
    main = None
    if request.to_points:
        finite = [source for source in versions_of(rows) if source.kind == FINITE]
        for kind in sorted({kind for source in finite for kind in source.varied}):
            if kind.startswith(GEOMETRY_UNCERTAINTIES):
                raise InputError(
                    f"the source logic tree varies rupture geometry ({kind}), which one wrapper "
                    "cannot follow; use --reorient instead of --to-points"
                )
        main = main_geometry(s for s in finite if not decisions.obstacles_to_point(model, s))
    if varied := [s for s in versions_of(rows) if s.by_reqv and s.scaling and s.scaled_by_tree]:
        raise InputError(
            f"without reqv_file, the source logic tree would make {some_ids(varied)} finite "
            "again; add --reorient"
        )
    return [decisions.for_adopt(row, model, request.to_points, main) for row in rows]


def _reoriented(
    original: OriginalJob, region: str, rows: list[Row], request: Request
) -> tuple[list[Row], dict[str, Any], list[str]]:
    """Points become finite, and each scaling relation's sources of unknown strike get a marker.

    Returns the rows, the wrapper's options for the markers, and remarks.
    """
    model, cores = original.model, wrappers.cores_of(original.model, region)
    texts: list[str] = []
    relation = current_plan.main_relation(original, rows, request.reorient)
    has_points = any(row.source.planes and not row.source.scaling for row in rows)
    if cores and has_points and not original.adopted:  # their author has chosen one
        relation, texts = wrappers.relation_for_points(cores)
    if "scaling" in request.given:
        relation = source_scaling(request.given["scaling"])
        if not model.has_pointmsr:
            texts.append(
                f"--scaling {relation} sizes PointMSR sources, and there are none: finite "
                "sources are turned with their own relations"
            )
    layer = layer_options(request.given)
    taken = {
        name: original.assumed_for(name, scaling=relation, **layer) for name in by_region(rows)
    }
    rows = [
        decisions.for_reorient(r, model, request.reorient, taken[r.source.region]) for r in rows
    ]
    if original.spread:
        rows = cells.spread(model, proximity.located(model, rows))
    used = {(str(row.scaling), row.cell) for row in rows if row.action == TURNED}
    if not used:
        return rows, {}, texts
    relation = original.assumed_for(region).scaling or relation
    if any(row.action == AS_POINT for row in rows):
        used.add((relation, 0.0))  # the first relation also sizes the points that remain
    kinds = sorted(used, key=lambda kind: (kind[0] != relation, kind))
    relations, sizes = ([*column] for column in zip(*kinds, strict=True))
    found = markers.free_markers(model, _kept_as_they_will_be(rows), relations)
    if found is None:
        turned = wording.names(row for row in rows if row.action == TURNED)
        raise InputError(
            f"no strike is left to mark {turned} with, as they are of too many kinds, or an "
            "event-based job measures strikes roughly and the other sources have them all; use "
            "`oq-distconv explicit --reorient`, or give them a tectonic region of their own"
        )
    marker = dict(zip(kinds, found.strikes, strict=True))
    rows = [
        row._replace(marker=marker[str(row.scaling), row.cell]) if row.action == TURNED else row
        for row in rows
    ]
    return rows, _marker_options(found, relations, sizes), texts


def _stated_options(original: OriginalJob, rows: list[Row], request: Request) -> dict[str, Any]:
    """What --assume gives to the wrappers of these rows, which share a branch set."""
    converted = [row for row in rows if row.converted]
    regions = by_region(converted)
    each = [original.assumed_for(region).given(OF_WRAPPERS) for region in regions] or [{}]
    if any(own != each[0] for own in each):
        raise InputError(
            f"{' and '.join(regions)} share their ground-motion models, and so one hypocentre and "
            "scaling_sigma; give them the same values in --assume, or a branch set each"
        )
    found = dict(each[0])
    for row in (row for row in converted if row.action == AS_POINT):
        return found | original.assumed_for(row.source.region).given(OF_POINTS)
    flags = {name: request.given[name] for name in OF_WRAPPERS if name in request.given}
    if converted and Assumed(**flags | found).is_random:
        # Such ruptures need a layer, which a record shows only where it touches an edge.
        rates = grouped(converted, lambda row: row.geometry_of(row.source)[2:])
        main = max(rates, key=lambda layer: sum(row.rate for row in rates[layer]))
        found |= dict(zip(("upper_depth", "lower_depth"), main, strict=True))
    return found


def _kept_as_they_will_be(rows: list[Row]) -> list[Source]:
    """The sources whose finite ruptures no marker may match. Any reqv table is gone by then."""
    kept = []
    for row in (row for row in rows if row.action != TURNED):
        for source in row.versions:
            if source.geometry and (row.geometry or source.by_reqv):
                geometry = row.geometry_of(source)
                kind = FINITE if geometry.scaling else POINT
                source = replace(source, kind=kind, geometry=geometry)
            kept.append(source)
    return kept


def _marker_options(found: Markers, relations: list[Any], sizes: Any) -> dict[str, Any]:
    """`sizes` are the markers' cells."""
    spread = {"cell_size": np.array(sizes).tolist()} if np.any(sizes) else {}
    if found.listed:
        return {"scaling": relations, "unknown_strike": list(found.strikes), **spread}
    return {"scaling": relations[0], "unknown_strike": found.strikes[0], **spread}


def _markers_in_use(model: Model, region: str, request: Request) -> dict[str, Any]:
    """Branches that are still bare turn the strikes that their neighbours do."""
    for core in conversions(model.gsims_of(region)) if request.method == "ensemble" else ():
        if found := core.markers:
            relations = [engine_scaling(shape.scaling) for shape in found.shapes]
            return _marker_options(found, relations, core.cell_size)
    return {}


def geometry_of_points(points: list[Row]) -> Source | None:
    """The source whose geometry a new wrapper gives to all these points."""
    chosen = [row for row in points if row.source.kind == FINITE] or points
    main = main_geometry(versions := versions_of(chosen))
    return next((source for source in versions if main and source.geometry == main), None)


def _point_options(points: list[Row], request: Request) -> dict[str, Any]:
    if not (request.takes_geometry and (main := geometry_of_points(points))):
        return {}
    found = {name: value for name, value in main.usable._asdict().items() if value is not None}
    default = "WC1994_SRL" if request.method == "tavakoli" else "WC1994"
    if request.given.get("scaling", found.get("scaling", default)).upper().endswith(("SRL", "RLD")):
        del found["aspect_ratio"]  # these relations give the length themselves
    return found
