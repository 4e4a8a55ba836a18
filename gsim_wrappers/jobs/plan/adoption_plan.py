"""The plan for `adopt`: what wrappers are to convert, and how the sources are prepared for them."""

from collections import defaultdict
from typing import Any

from oq_distconv.checks import InputError
from oq_distconv.converters import Ensemble

from ...gsims.classes.conversion import conversions
from ..read.model import ANY_REGION, Model
from ..read.sources import (
    FINITE,
    POINT,
    Source,
    engine_scaling,
    main_geometry,
    some_ids,
)
from . import losses, planning
from .history import Written
from .reorientation import reoriented
from .request import LAYER_OPTIONS, Request
from .rows import AS_POINT, Plan, Row, versions_of

#: Logic-tree uncertainties that would bring a finite geometry back, or change it.
GEOMETRY_UNCERTAINTIES = ("setMSR", "setLowerSeismDepth", "setUpperSeismDepth", "setAspect")

A_POINT = "its ruptures are points"


def for_adoption(written: Written, request: Request) -> Plan:
    model = written.model
    _refuse_idle_flags(model, request)
    if not model.sources:
        return Plan([], False, {region: {} for region in model.gsims})
    start = planning.undecided(written) if request.reorient else planning.in_force(model)
    served: dict[str, list[Row]] = defaultdict(list)
    for region, own in start.by_region.items():
        served[region if region in model.gsims else ANY_REGION] += own
    rows, wrappers = [], {}
    cautions: dict[str, list[str]] = defaultdict(list)
    for region, own in served.items():
        if model.needs_finite(region):
            _refuse_other_wrappers(written, region, own, request)
            if request.reorient:
                own, options, cautions[region] = reoriented(written, region, own, request)
            else:
                own, options = (
                    _as_points(model, own, request),
                    _markers_in_use(model, region, request),
                )
            points = [row for row in own if row.action == AS_POINT]
            if points or options:
                found, texts = _point_options(points, request)
                _refuse_failing_faults(model, own)
                wrappers[region] = {**found, **options}
                cautions[region] += texts
        rows += own
    return Plan(rows, start.has_sites, wrappers, cautions)


def _refuse_idle_flags(model: Model, request: Request) -> None:
    flags = {"reorient": request.reorient, "extend-distance": request.extend_distance}
    flags["exact-distance"] = request.exact_distance
    for flag in (flag for flag in flags if flags[flag] and not model.sources):
        raise InputError(f"--{flag} needs a source model, and {model.job.name} has none")
    if request.reorient and all(source.scaling for source in model.sources if source.planes):
        for name in (name for name in LAYER_OPTIONS if name in request.given):
            raise InputError(
                f"with --reorient, finite sources keep their own {name}; remove "
                f"--{name.replace('_', '-')}, or edit the sources"
            )


def _refuse_other_wrappers(
    written: Written, region: str, rows: list[Row], request: Request
) -> None:
    """Ensemble wrappers get new options if `adopt` wrote them, or with --exact-distance."""
    cores = conversions(written.model.gsims_of(region))
    ensembles = all(c.apply_to != "all" and isinstance(c.converter, Ensemble) for c in cores)
    renewable = ensembles and (written.adopted or request.exact_distance)
    flag = ""
    if request.exact_distance and not ensembles:
        flag = "--exact-distance"
    elif request.reorient and not renewable and any(row.source.planes for row in rows):
        flag = "--reorient"
    elif request.to_points and any(row.source.kind == FINITE for row in rows):
        flag = "--to-points"
    if cores and flag:
        raise InputError(
            f"{flag} cannot change the geometry of the wrappers already in {region}; "
            "start from the model without them"
        )


def _refuse_failing_faults(model: Model, rows: list[Row]) -> None:
    if text := losses.failing_faults(model, rows):
        raise InputError(text)


def _as_points(model: Model, rows: list[Row], request: Request) -> list[Row]:
    """Points are converted, with those that reqv_file or --to-points makes."""
    main, obstacles = None, ["shift_hypo"] if model.shifts_hypocentres else []
    if request.to_points:
        finite = [source for source in versions_of(rows) if source.kind == FINITE]
        _refuse_varied_geometry(finite)
        main = main_geometry(source for source in finite if not (obstacles or source.extras))
    if varied := [s for s in versions_of(rows) if s.by_reqv and s.scaling and s.scaled_by_tree]:
        raise InputError(
            f"without reqv_file, the source logic tree would make {some_ids(varied)} finite "
            "again; add --reorient"
        )

    def decided(row: Row) -> Row:
        source, to_point = row.source, {"scaling": "PointMSR"}
        if source.kind == POINT and source.scaling:
            return row._replace(action=AS_POINT, reason="reqv_file did", geometry=to_point)
        if source.kind == POINT:
            return row._replace(action=AS_POINT, reason=A_POINT)
        if source.kind != FINITE or not request.to_points:
            return row
        if extras := [*obstacles, *source.extras]:
            return row._replace(reason=f"a point cannot follow {' or '.join(extras)}")
        if source.geometry != main:
            return row._replace(reason="its geometry differs from the wrapper's")
        return row._replace(action=AS_POINT, reason="--to-points was given", geometry=to_point)

    return list(map(decided, rows))


def _refuse_varied_geometry(finite: list[Source]) -> None:
    for kind in sorted({kind for source in finite for kind in source.varied}):
        if kind.startswith(GEOMETRY_UNCERTAINTIES):
            raise InputError(
                f"the source logic tree varies rupture geometry ({kind}), which one wrapper cannot "
                "follow; use --reorient instead of --to-points"
            )


def _markers_in_use(model: Model, region: str, request: Request) -> dict[str, Any]:
    """Branches that are still bare turn the strikes that their neighbours do."""
    for core in conversions(model.gsims_of(region)) if request.method == "ensemble" else ():
        if markers := core.markers:
            names = [engine_scaling(shape.scaling) for shape in markers.shapes]
            if markers.listed:
                return {"scaling": names, "unknown_strike": list(markers.strikes)}
            return {"scaling": names[0], "unknown_strike": markers.strikes[0]}
    return {}


def _point_options(points: list[Row], request: Request) -> tuple[dict[str, Any], list[str]]:
    """The geometry that a wrapper gives to these points, and warnings about it."""
    chosen = [row for row in points if row.source.kind == FINITE] or points
    main = main_geometry(versions := versions_of(chosen))
    if main is None:
        return {}, []
    usable = next(source.usable for source in versions if source.geometry == main)
    if not request.takes_geometry:
        sized = any(row.source.scaling for row in points)
        return {}, [
            f"{request.method} has its own rupture sizes, not the sources'"
        ] if sized else []
    cautions = []
    if usable != main and not {"upper_depth", "lower_depth"} <= request.given.keys():
        cautions.append(
            f"the sources' layer ({main}) is too thin for finite ruptures, so a thicker one was "
            "put around it; set --upper-depth and --lower-depth"
        )
    found = {name: value for name, value in usable._asdict().items() if value is not None}
    default = "WC1994_SRL" if request.method == "tavakoli" else "WC1994"
    if request.given.get("scaling", found.get("scaling", default)).upper().endswith(("SRL", "RLD")):
        del found["aspect_ratio"]  # these relations give the length themselves
    return found, cautions
