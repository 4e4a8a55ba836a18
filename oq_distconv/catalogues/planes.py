"""The columns of Kaklamanos et al. (2011): one rupture plane, and the site's distances to it."""

from collections.abc import Sequence

import numpy as np

from .. import kaklamanos2011 as paper
from ..arrays import Array
from ..geometry import DISTANCE_LIMITS, Rupture
from . import _azimuths
from ._reach import reject_too_near, warn_of_deeper
from ._unused import refuse_to_estimate
from .inputs import ESTIMATED, ROUNDING, note_estimates, read_inputs
from .reading import Catalogue

#: The kinds of distance that the method starts from.
KINDS = ("rjb", "rrup")
ADDED = ("rjb", "rrup", "rx", "ry0", "ztor", "width")
LIMITS = {"ztor": (0, 800, "km"), "width": (0.001, 1000, "km"), "azimuth": _azimuths.LIMITS}


def completed(catalogue: Catalogue, kinds: Sequence[str]) -> dict[str, Array]:
    """The new columns, each named `<distance>_est`. What a row gives is kept."""
    inputs = read_inputs(catalogue, kinds)
    mag, dip, rake, depth = (inputs.event[name] for name in ("mag", "dip", "rake", "depth"))
    given = {
        name: catalogue.within(name, catalogue.numbers(name), LIMITS[name])
        for name in ("ztor", "width")
    }
    absent = {name: np.isnan(values) for name, values in given.items()}
    width = np.where(absent["width"], paper.width(mag, np.nan_to_num(rake)), given["width"])
    ztor = np.where(absent["ztor"], paper.ztor(depth, width, dip), given["ztor"])
    rjb, rrup = (inputs.distances.get(kind, np.full(len(mag), np.nan)) for kind in KINDS)
    given["azimuth"], side = _azimuths.azimuths_and_sides(
        catalogue, _azimuths.Geometry(rjb, width, dip)
    )
    absent["azimuth"] = np.isnan(given["azimuth"])
    typical = np.where(side == 1, paper.DEFAULT_AZIMUTH, -paper.DEFAULT_AZIMUTH)
    azimuth = np.where(absent["azimuth"], typical, given["azimuth"])
    no_side = absent["azimuth"] & np.isnan(side)
    above = (rjb == 0) & (no_side | (azimuth >= 0))

    estimated = {
        "rake": inputs.estimated["rake"] & (inputs.estimated["dip"] | absent["width"]),
        "dip": inputs.estimated["dip"],
        "depth": inputs.estimated["depth"] & absent["ztor"],
    }
    unplaced = dict.fromkeys(("azimuth", "hanging_wall", "rx"), no_side & ~above)
    refuse_to_estimate(catalogue, {**estimated, **absent, **unplaced})

    if "rrup" in kinds:  # it says where the site stands over the rupture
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
    seen = _seen(rjb[good], rrup[good], *plane)
    results = {name: np.full(len(good), np.nan) for name in ADDED}
    for name, values in results.items():
        values[good] = getattr(seen, name)

    repi = np.where(absent["ztor"], catalogue._layout.glance("repi"), np.nan)
    reject_too_near(catalogue, mag, rake, results["rrup"], repi, depth)
    warn_of_deeper(catalogue, depth, estimated["depth"])

    for note, rows in {
        **{note: estimated[name] for name, note in ESTIMATED.items()},
        "width was estimated from the magnitude": absent["width"],
        "ztor was estimated from the depth": absent["ztor"],
        "azimuth was taken as 50 on the hanging wall, else -50,": absent["azimuth"] & ~above,
        "the side (hanging_wall) was taken as the footwall": no_side & ~above,
    }.items():
        note_estimates(catalogue, note, rows)
    return {f"{name}_est": values for name, values in results.items()}


def _seen(rjb: Array, rrup: Array, *plane: Array) -> Rupture:
    """From Rjb if it is known, unless it is 0 and Rrup says more."""
    fields = np.array(np.broadcast_arrays(*paper.complete(np.nan_to_num(rjb), *plane)))
    if (rows := ~np.isnan(rrup)).any():
        fields[:, rows] = paper.complete_from_rrup(*(a[rows] for a in (rrup, *plane, rjb == 0)))
    return Rupture(*fields)
