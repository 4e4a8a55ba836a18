"""A column's cells as numbers, and the unit that they are in."""

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array
from ...csvfile import Sheet
from ...geodesy import EARTH_RADIUS
from ..headers import DISTANCES, EPICENTRE, SITE, UNKNOWN
from .words import UNITS, heading

#: What flatfiles, SAC, R and pandas write for a value that they lack.
_NO_NUMBERS = (UNKNOWN, -9999.0, -99999.0, -12345.0)
NO_WORDS = {"", "nan", "na", "n/a", "null", "none"}
_DASHES = "-\u2013\u2014\u2212. "

#: A number, perhaps with something after it, as in "10 km" or "33F".
STARTS_AS_NUMBER = re.compile(r"\s*[<>~]?[+\-\u2212]?[.,]?\d")

_KM = {
    "km": 1.0,
    "metres": 1e-3,
    "cm": 1e-5,
    "mm": 1e-6,
    "feet": 0.3048e-3,
    "yards": 0.9144e-3,
    "miles": 1.609344,
    "nautical miles": 1.852,
}
_DEGREES = {"degrees": 1.0, "radians": 180 / math.pi}
_ARC = {"degrees": math.radians(EARTH_RADIUS), "radians": EARTH_RADIUS}

LENGTHS = (*DISTANCES, "depth", "ztor", "width", "rx", "ry0", "z2pt5")
_ANGLES = (*EPICENTRE, *SITE, "strike", "dip", "rake", "azimuth", "bearing")


class Cells(NamedTuple):
    """`numbers` is NaN where a cell is `empty`, and where it holds anything but a number."""

    numbers: Array
    empty: NDArray[np.bool_]


def is_blank(cell: str) -> bool:
    """Whether the cell has nothing, a word for nothing, or dashes such as -- and -.- ."""
    return cell.strip().strip(_DASHES).lower() in NO_WORDS


def read_cells(sheet: Sheet, column: int) -> Cells:
    numbers, cells = sheet.parse(column), sheet.columns[column]
    empty = np.isin(numbers, _NO_NUMBERS)
    blank = np.flatnonzero(np.isnan(numbers))
    empty[blank] = [is_blank(cells[row]) for row in blank.tolist()]
    return Cells(np.where(empty, np.nan, numbers), empty)


def unit_of(sheet: Sheet, column: int) -> str | None:
    """The unit in the header, or in a row of units under it."""
    found = heading(sheet.header[column])
    if "gcarc" in found.words:
        return found.unit or "degrees"
    return found.unit or UNITS.get(sheet.rows[0][column].strip("()[] ").lower())


def factor(name: str, unit: str | None) -> float:
    """What turns this unit into the engine's, mostly km or degrees; NaN if it cannot be."""
    if name == "vs30" and unit == "feet":  # per second
        return _KM[unit] * 1000
    if name == "z1pt0" and unit is not None:
        return _KM.get(unit, math.nan) * 1000
    if unit is None or name not in LENGTHS + _ANGLES:
        return 1.0
    if name == "repi" and unit in _ARC:
        return _ARC[unit]
    return (_KM if name in LENGTHS else _DEGREES).get(unit, math.nan)


def unit_remark(name: str, header: str, unit: str | None) -> str:
    """What to tell the user about a unit that was converted, or brackets that may hold one."""
    if factor(name, unit) != 1:
        return f" (converted from {unit})"
    if unit is None and name in LENGTHS and re.search(r"[(\[]", header):
        return " (taken as km, since it names no unit that is known)"
    return ""
