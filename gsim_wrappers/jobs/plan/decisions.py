"""The decision for one source: whether it is kept, turned or converted as a point, and why.

Each `for_` function takes an undecided row, and returns it with its action, its reason and what is
to be written into the source. The plans only choose the arguments, region by region.
"""

from dataclasses import replace
from typing import Any

from oq_distconv.checks import InputError

from ...gsims.records import points
from ..read.model import Model
from ..read.sources import FAULT, FINITE, POINT, THINNEST_LAYER, Geometry, Plane, Source, mechanisms
from . import strikes, wrappers
from .assumptions import Assumed, Mechanism
from .request import LAYER_OPTIONS, flag
from .rows import AS_POINT, TURNED, Row

#: Why a source is kept.
A_FAULT = "it is a fault"
NO_NEED = "no model of its region reads a finite-fault distance"
OUT_OF_REACH = "it is out of reach of the sites"
PREFERRED = "it has a preferred direction"

#: Why it is kept although its strike is unknown: the obstacles to a wrapper.
SHIFTED = "no wrapper can turn dipping ruptures under shift_hypo"
VARIED = "the source logic tree varies its scaling relation"
DIRECTED = "a model of its region reads the direction of a rupture"

#: Why it is converted.
A_POINT = "its ruptures are points"
UNKNOWN = "its strike is unknown"
OVERRULED = "--reorient all was given"
TAKEN_FOR_POINT = "it is taken for a point"

#: The uncertainties of the source logic tree that set each of a point's layer options.
_SET_BY = {"upper_depth": "setUpper", "lower_depth": "setLower", "aspect_ratio": "setAspect"}


def kept_anyway(model: Model, source: Source) -> str:
    """Why no command touches this source, if none does. An undecided row has no other reason."""
    if source.kind == FAULT:
        return A_FAULT
    return "" if model.needs_finite(source.region) else NO_NEED


def is_to_be_turned(row: Row, reorient: bool | str) -> bool:
    """What `adopt --reorient` and `explicit` both aim at."""
    if reorient == "all" or not row.known:
        return True
    return not reorient and row.source.kind == POINT


def obstacle(model: Model, row: Row) -> str:
    """Why no wrapper can turn this source's finite ruptures, if none can."""
    if strikes.is_shifted(model, row.source):
        return SHIFTED
    if model.needs_direction(row.source.region):
        return DIRECTED
    return VARIED if len({version.scaling for version in row.versions}) > 1 else ""


def obstacles_to_point(model: Model, source: Source) -> list[str]:
    """What a finite source has that a point cannot follow."""
    return ["shift_hypo", *source.extras] if model.shifts_hypocentres else list(source.extras)


def for_check(row: Row, cores: list[Any]) -> Row:
    """What the wrappers with these `cores` do to it, as the job stands."""
    taken = [s for s in row.versions if any(wrappers.takes(core, s) for core in cores)]
    if not taken:
        if row.reason:
            return row
        if row.source.kind == POINT:
            return row._replace(reason="no branch has a wrapper (adopt adds them)")
        waiting = f"{UNKNOWN}, but no wrapper turns it (adopt --reorient)"
        return row._replace(reason=PREFERRED if row.known else waiting)
    source = taken[0]
    core = next(core for core in cores if wrappers.takes(core, source))
    passed = row.rate - sum(source.rate for source in taken)
    if source.kind == POINT or core.apply_to == "all":
        shapes = wrappers.shapes_of([core])
        name = getattr(shapes[0].scaling, "name", shapes[0].scaling) if shapes else None
        why = A_POINT if source.kind == POINT else 'apply_to = "all" is set'
        row = row._replace(cell=core.cell_of(points.POINT), passed_rate=passed)
        return row._replace(action=AS_POINT, reason=why, scaling=name)
    number = strikes.marker_numbers(source.planes, core.markers)[0]
    row = row._replace(cell=core.cell_of(points.TURNED + number), passed_rate=passed)
    return row._replace(action=TURNED, reason=UNKNOWN, marker=core.markers.strikes[number])


def for_plan_file(row: Row, original: Row) -> Row:
    """A row of `for_check`, told of the source as its author wrote it."""
    reason = OVERRULED if row.action == TURNED and original.known else row.reason
    used = mechanisms(row.source.planes)
    if used.keys() != mechanisms(original.source.planes).keys():
        shares = (sum(plane.probability for plane in own) for own in used.values())
        row = row._replace(
            mechanisms=tuple(Mechanism(*m, s) for m, s in zip(used, shares, strict=True))
        )
    return row._replace(versions=original.versions, known=original.known, reason=reason)


def for_adopt(row: Row, model: Model, to_points: bool, geometry: Geometry | None) -> Row:
    """Points are converted. With `to_points`, so are finite sources of the wrapper's `geometry`."""
    source, to_point = row.source, {"scaling": "PointMSR"}
    if source.kind == POINT and source.scaling:
        return row._replace(action=AS_POINT, reason="reqv_file did", geometry=to_point)
    if source.kind == POINT:
        return row._replace(action=AS_POINT, reason=A_POINT)
    if source.kind != FINITE or not to_points:
        return row
    if extras := obstacles_to_point(model, source):
        return row._replace(reason=f"a point cannot follow {' or '.join(extras)}")
    if source.geometry != geometry:
        return row._replace(reason="its geometry differs from the wrapper's")
    return row._replace(action=AS_POINT, reason="--to-points was given", geometry=to_point)


def for_reorient(row: Row, model: Model, reorient: bool | str, taken: Assumed) -> Row:
    """Points become finite, with what is `taken` for them. A wrapper turns the unknown strikes."""
    if row.reason:
        return row
    found = _reoriented(_with_mechanisms(row, taken), model, reorient, taken)
    return found if found.converted else _reoriented(row, model, reorient, taken)


def _reoriented(row: Row, model: Model, reorient: bool | str, taken: Assumed) -> Row:
    why_kept = obstacle(model, row) if is_to_be_turned(row, reorient) else PREFERRED
    if not row.source.scaling:
        if row.source.scaled_by_tree:
            return row._replace(action=AS_POINT, reason="the source logic tree makes points of it")
        if why_kept == SHIFTED:
            return row._replace(action=AS_POINT, reason=SHIFTED)
        row = _made_finite(row, taken)
    if why_kept:
        return row._replace(reason=why_kept)
    return row._replace(action=TURNED, reason=OVERRULED if row.known else UNKNOWN)


def for_explicit(row: Row, cores: list[Any], reorient: bool | str, taken: Assumed) -> Row:
    """Points become finite. Without `reorient`, all that the job's wrappers take is turned too."""
    if row.reason:
        return row
    source, row = row.source, _with_mechanisms(row, taken)
    if not source.scaling:
        if not reorient:  # which gives the layer that `adopt --reorient` does
            taken = Assumed(**{**_wrappers_layer(source, cores), **taken.given()})
        row = _made_finite(row, taken)
    wrapped = not reorient and any(wrappers.takes(core, source) for core in cores)
    if not (wrapped or is_to_be_turned(row, reorient)):
        return row._replace(reason=PREFERRED)
    overruled = OVERRULED if reorient else TAKEN_FOR_POINT
    return row._replace(action=TURNED, reason=overruled if row.known else UNKNOWN)


def _with_mechanisms(row: Row, taken: Assumed) -> Row:
    """The row with the assumed mechanisms, if its source has only the placeholder."""
    if row.known or not (taken.mechanisms and row.source.has_placeholder_plane):
        return row
    planes = tuple(Plane(0.0, *mechanism) for mechanism in taken.mechanisms)
    versions = tuple(replace(version, planes=planes) for version in row.versions)
    return row._replace(versions=versions, mechanisms=taken.mechanisms)


def _made_finite(row: Row, taken: Assumed) -> Row:
    """A point with what it needs to have a size. Its layer still holds its hypocentres."""
    source, usable, layer = row.source, row.source.usable, taken.given(LAYER_OPTIONS)
    geometry: dict[str, Any] = {"scaling": taken.scaling}
    if usable != source.geometry:
        geometry.update(upper_depth=usable.upper_depth, lower_depth=usable.lower_depth)
    for name, uncertainty in _SET_BY.items():
        branches = (version.branches_of(uncertainty) for version in row.versions)
        if name in layer and (branch := next(filter(None, branches), "")):
            raise InputError(
                f"{branch} of the source logic tree sets the {name} of {source.id}, and would undo "
                f"{flag(name)}; remove that value, or edit the branch"
            )
    if taken.thicken and not source.layered_by_tree:
        layer |= _thickened(usable._replace(**layer), taken.thicken)
    for name, holding in ("upper_depth", min), ("lower_depth", max):
        if name in layer:
            layer[name] = holding(layer[name], *source.depths)
    if (final := usable._replace(**layer)).lower_depth <= final.upper_depth:
        raise InputError(
            f"{source.id} would have no layer left, with upper_depth = {final.upper_depth:g} and "
            f"lower_depth = {final.lower_depth:g}; give both depths"
        )
    return row._replace(scaling=taken.scaling, geometry={**geometry, **layer})


def _thickened(layer: Geometry, km: float) -> dict[str, float]:
    """The layer with its edges moved outward, but not into the air; or with its bottom raised."""
    top = min(layer.upper_depth, max(layer.upper_depth - km, 0.0))
    thinnest = min(layer.lower_depth, top + THINNEST_LAYER)
    return {"upper_depth": top, "lower_depth": max(layer.lower_depth + km, thinnest)}


def _wrappers_layer(source: Source, cores: list[Any]) -> dict[str, Any]:
    """A placeholder layer gives way to the wrapper's, which the user may have chosen."""
    shapes = wrappers.shapes_of(cores)
    if shapes and source.usable != source.geometry:
        upper, lower = shapes[0].upper_depth, shapes[0].lower_depth
        if all(upper <= depth <= lower for depth in source.depths):
            return {"upper_depth": upper, "lower_depth": lower}
    return {}
