"""Which side of the fault a site is on, from a flag or the sign of Rx."""

import numpy as np

from .. import csvfile
from ..arrays import Array
from ._columns.cells import is_blank
from .headers import SIDES, UNKNOWN
from .reading import Catalogue, Rows


def _side(cell: str) -> float:
    if is_blank(cell) or (number := csvfile.number(cell)) == UNKNOWN:
        return UNKNOWN
    return SIDES.get(csvfile.key(cell), np.nan) if np.isnan(number) else number


def read_sides(catalogue: Catalogue, rows: Rows) -> Array:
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


def stated_sides(catalogue: Catalogue, angle: Array) -> Array:
    """1 or 0 in the rows that have an angle and an Rx or a flag to test it by."""
    rx = catalogue._layout.glance("rx")
    sides = np.where(np.abs(rx) > 0, rx > 0, np.nan)
    for column in catalogue.columns("hanging_wall"):
        flags = catalogue.coded(column, _side)
        # Files with signed angles also write 0 for a site off the end of the hanging wall.
        telling = (flags == 1) | ((flags == 0) & ~(angle < 0).any())
        sides = np.where(np.isnan(sides) & telling, flags, sides)
    return np.where(np.isnan(angle), np.nan, sides)
