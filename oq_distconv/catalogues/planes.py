"""The columns of Kaklamanos et al. (2011): one rupture plane, and the site's distances to it."""

from collections.abc import Sequence

import numpy as np

from .. import csvfile
from .. import kaklamanos2011 as paper
from ..arrays import Array
from ..geometry import DISTANCE_LIMITS, Rupture
from .headers import SIDES, UNKNOWN
from .inputs import ESTIMATED, ROUNDING, note_estimates, read_inputs
from .reading import Catalogue, Rows

#: The kinds of distance that the method starts from.
KINDS = ("rjb", "rrup")
ADDED = ("rjb", "rrup", "rx", "ry0", "ztor", "width")
LIMITS = {"ztor": (0, 800, "km"), "width": (0.001, 1000, "km"), "azimuth": (-180, 180, "degrees")}


def completed(catalogue: Catalogue, kinds: Sequence[str]) -> dict[str, Array]:
    """The new columns, each named `<distance>_est`. What a row gives is kept."""
    inputs = read_inputs(catalogue, kinds)
    mag, dip, rake, depth = (inputs.event[name] for name in ("mag", "dip", "rake", "depth"))
    given = {name: catalogue.within(name, catalogue.numbers(name), LIMITS[name]) for name in LIMITS}
    absent = {name: np.isnan(values) for name, values in given.items()}
    width = np.where(absent["width"], paper.width(mag, np.nan_to_num(rake)), given["width"])
    ztor = np.where(absent["ztor"], paper.ztor(depth, width, dip), given["ztor"])
    side = _sides(catalogue, absent["azimuth"])
    typical = np.where(side == 1, paper.DEFAULT_AZIMUTH, -paper.DEFAULT_AZIMUTH)
    azimuth = np.where(absent["azimuth"], typical, given["azimuth"])
    no_side = absent["azimuth"] & np.isnan(side)

    rjb, rrup = (inputs.distances.get(kind, np.full(len(mag), np.nan)) for kind in KINDS)
    above = (rjb == 0) & (no_side | (azimuth >= 0))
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

    needed: dict[str, Rows | bool] = {"dip": True, "depth": absent["ztor"]}
    needed["rake"] = inputs.estimated["dip"] | absent["width"]
    for note, rows in {
        **{note: inputs.estimated[name] & needed[name] for name, note in ESTIMATED.items()},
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


def _side(cell: str) -> float:
    if not cell.strip() or (number := csvfile.number(cell)) == UNKNOWN:
        return UNKNOWN
    return SIDES.get(csvfile.key(cell), np.nan) if np.isnan(number) else number


def _sides(catalogue: Catalogue, rows: Rows) -> Array:
    """1 on the hanging wall, 0 on the footwall, NaN if neither a flag nor an Rx says."""
    name, sheet = "hanging_wall", catalogue.sheet
    if name in catalogue.constants:
        return catalogue.numbers(name, rows)
    sides = np.full(len(rows), np.nan)
    for column in catalogue.columns(name):
        flags = catalogue.coded(column, _side)
        used = rows & np.isnan(sides) & (flags != UNKNOWN) & catalogue.good

        def problem(row: int, column: int = column) -> str:
            cell = sheet.rows[row][column].strip()
            return f"{sheet.header[column]} = {cell!r}; give 1 or hw, 0 or fw, or nothing"

        catalogue.reject(used & ~np.isin(flags, (0, 1)), problem)
        catalogue.record(name, catalogue.header(column), used & catalogue.good)
        sides = np.where(used, flags, sides)
    rx = catalogue.numbers(name, rows & np.isnan(sides), catalogue.columns("rx"))
    return np.where(np.isnan(rx), sides, rx >= 0)
