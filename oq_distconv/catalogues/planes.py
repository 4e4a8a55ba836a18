"""The columns of Kaklamanos et al. (2011): one rupture plane, and the site's distances to it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .. import kaklamanos2011 as paper
from ..arrays import Array
from ..geometry import DISTANCE_LIMITS, Rupture, rupture_at
from . import _azimuths
from ._estimates import refuse_to_estimate, reject_too_near, warn_of_deeper
from .inputs import ESTIMATED, ROUNDING, Inputs, note_estimates, read_inputs
from .reading import Catalogue, Rows

#: The kinds of distance that the method starts from.
KINDS = ("rjb", "rrup")
ADDED = ("rjb", "rrup", "rx", "ry0", "ztor", "width")
LIMITS = {"ztor": (0, 800, "km"), "width": (0.001, 1000, "km"), "azimuth": _azimuths.LIMITS}

#: The share by which Rrup, a chord, may fall short of an Rjb measured along the surface.
_CURVATURE = 0.01


class _Planes(NamedTuple):
    """By name in `ADDED`, the values and the rows that did not give them; by note, its rows."""

    values: dict[str, Array]
    estimated: dict[str, Rows]
    notes: dict[str, Rows]


def completed(catalogue: Catalogue, kinds: Sequence[str]) -> dict[str, Array]:
    """The new columns, each named `<distance>_est`. What a row gives is kept."""
    inputs = read_inputs(catalogue, kinds)
    planes = _planes(catalogue, inputs, kinds)
    _report(catalogue, inputs, planes)
    return {f"{name}_est": values for name, values in planes.values.items()}


def _planes(
    catalogue: Catalogue, inputs: Inputs, kinds: Sequence[str], keep_given: bool = False
) -> _Planes:
    """With `keep_given`, a row's Rrup, Rx and Ry0 stand even where its Rjb implies others."""
    mag, dip, rake, depth = (inputs.event[name] for name in ("mag", "dip", "rake", "depth"))
    given = {
        name: catalogue.within(name, catalogue.numbers(name), LIMITS[name])
        for name in ("ztor", "width")
    }
    absent = {name: np.isnan(values) for name, values in given.items()}
    width = np.where(absent["width"], paper.width(mag, np.nan_to_num(rake)), given["width"])
    ztor = np.where(absent["ztor"], paper.ztor(depth, width, dip), given["ztor"])
    rjb, rrup = (inputs.distances.get(kind, np.full(len(mag), np.nan)) for kind in KINDS)
    given |= {"rjb": rjb, "rrup": rrup}
    geometry = _azimuths.Geometry(rjb, width, dip)
    azimuth, side = _azimuths.azimuths_and_sides(catalogue, geometry)
    if keep_given:
        given |= _given_distances(catalogue, kinds, rjb, rrup)
        rows = np.isnan(azimuth) & ~np.isnan(given["rx"]) & (rjb > 0) & catalogue.good
        azimuth[rows] = geometry.azimuth(rows, given["rx"])
    absent["azimuth"] = np.isnan(azimuth)
    typical = np.where(side == 1, paper.DEFAULT_AZIMUTH, -paper.DEFAULT_AZIMUTH)
    azimuth = np.where(absent["azimuth"], typical, azimuth)
    no_side = absent["azimuth"] & np.isnan(side)
    above = (rjb == 0) & (no_side | (azimuth >= 0))

    unplaced = dict.fromkeys(("azimuth", "hanging_wall", "rx"), no_side & ~above)
    refuse_to_estimate(catalogue, {**_relied_on(inputs, absent), **absent, **unplaced})

    if keep_given:  # either says where the site stands over the rupture
        over = rupture_at(given["rx"], 0 * rjb, ztor, width, dip).rrup
        rrup = np.where(above, np.where(np.isnan(given["rrup"]), over, given["rrup"]), rrup)
    elif "rrup" in kinds:
        known = catalogue.numbers("rrup", above)
        rrup = np.fmin(rrup, catalogue.within("rrup", known, DISTANCE_LIMITS))
    catalogue.reject(
        np.isnan(rjb) & (rrup < ztor - ROUNDING),
        lambda row: (
            f"rrup = {rrup[row]:g} is less than ztor = {ztor[row]:.3g}; give a smaller ztor"
        ),
    )
    catalogue.decimal_comma()

    good = catalogue.good
    plane = [values[good] for values in (np.where(above, 90.0, azimuth), ztor, width, dip)]
    seen = _distances_to_plane(rjb[good], rrup[good], *plane)
    results = {name: np.full(len(good), np.nan) for name in ADDED}
    estimated = {name: np.isnan(given.get(name, results[name])) for name in ADDED}
    for name, values in results.items():
        values[good] = getattr(seen, name)
        if keep_given:
            np.copyto(values, given[name], where=~estimated[name])
    notes = {
        "width was estimated from the magnitude": absent["width"],
        "ztor was estimated from the depth": absent["ztor"],
        "azimuth was taken as 50 on the hanging wall, else -50,": absent["azimuth"] & ~above,
        "the side (hanging_wall) was taken as the footwall": no_side & ~above,
    }
    return _Planes(results, estimated, {note: rows & good for note, rows in notes.items()})


def _given_distances(
    catalogue: Catalogue, kinds: Sequence[str], rjb: Array, rrup: Array
) -> dict[str, Array]:
    """A row's own Rrup, Rx and Ry0, or NaN."""
    if "rrup" in kinds:
        rrup = np.fmin(rrup, catalogue.numbers("rrup", np.isnan(rrup)))
    rrup = catalogue.within("rrup", rrup, DISTANCE_LIMITS)
    catalogue.reject(
        rrup < rjb * (1 - _CURVATURE) - ROUNDING,
        lambda row: f"rrup = {rrup[row]:g} is less than rjb = {rjb[row]:g}; check both",
    )
    farthest = DISTANCE_LIMITS[1]
    return {
        "rrup": rrup,
        "rx": catalogue.within("rx", catalogue.numbers("rx"), (-farthest, farthest, "km")),
        "ry0": catalogue.within("ry0", catalogue.numbers("ry0"), DISTANCE_LIMITS),
    }


def _relied_on(inputs: Inputs, absent: Mapping[str, Rows]) -> dict[str, Rows]:
    """The rows in which an estimated rake, dip or depth shapes the plane."""
    return {
        "rake": inputs.estimated["rake"] & (inputs.estimated["dip"] | absent["width"]),
        "dip": inputs.estimated["dip"],
        "depth": inputs.estimated["depth"] & absent["ztor"],
    }


def _report(catalogue: Catalogue, inputs: Inputs, planes: _Planes) -> None:
    """Check the planes against the file's Rhyp, and say what was estimated."""
    mag, rake, depth = (inputs.event[name] for name in ("mag", "rake", "depth"))
    repi = np.where(planes.estimated["ztor"], catalogue._layout.unchecked("repi"), np.nan)
    reject_too_near(catalogue, mag, rake, planes.values["rrup"], repi, depth)
    estimated = _relied_on(inputs, planes.estimated)
    warn_of_deeper(catalogue, depth, estimated["depth"])
    for name, note in ESTIMATED.items():
        note_estimates(catalogue, note, estimated[name])
    _note_plane(catalogue, planes)


def _note_plane(catalogue: Catalogue, planes: _Planes) -> None:
    for note, rows in planes.notes.items():
        note_estimates(catalogue, note, rows)


def _distances_to_plane(rjb: Array, rrup: Array, *plane: Array) -> Rupture:
    """From Rjb if it is known, unless it is 0 and Rrup says more."""
    fields = np.array(np.broadcast_arrays(*paper.complete(np.nan_to_num(rjb), *plane)))
    if (rows := ~np.isnan(rrup)).any():
        fields[:, rows] = paper.complete_from_rrup(*(a[rows] for a in (rrup, *plane, rjb == 0)))
    return Rupture(*fields)
