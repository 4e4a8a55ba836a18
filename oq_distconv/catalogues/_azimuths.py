"""Where a site lies around the rupture: Kaklamanos's angle from the strike, or just the side.

A column called azimuth may instead be a bearing from north. The file's other columns decide.
"""

from typing import NamedTuple

import numpy as np

from .. import csvfile
from .. import kaklamanos2011 as paper
from ..arrays import Array
from ..checks import InputError
from ..roots import solve_rising
from ._columns.cells import is_blank
from ._columns.words import heading
from ._estimates import refuse_to_estimate
from .headers import EPICENTRE, SIDES, SITE, UNKNOWN
from .reading import Catalogue, Limits, Rows

LIMITS: Limits = (-180, 180, "degrees")
_COMPASS: Limits = (-180, 360, "degrees")

#: The share of rows whose side may contradict a true angle from the strike, as at a fault's bends.
_WRONG_SIDE_SHARE = 0.1

#: Degrees by which a file's bearing may differ from that of its coordinates.
_COMPASS_ERROR = 1.5

#: The paper and the NGA flatfiles call the angle from the strike "source-to-site azimuth".
_PAPERS_TERM = "sourcetosite"


class Geometry(NamedTuple):
    """What turns an angle into Rx, in km and degrees; NaN where a row lacks it."""

    rjb: Array
    width: Array
    dip: Array

    def rx(self, rows: Rows, azimuth: Array) -> Array:
        return paper.rx(self.rjb[rows], azimuth[rows], self.width[rows], self.dip[rows])

    def azimuth(self, rows: Rows, rx: Array) -> Array:
        """The angle, from -90 to 90 degrees, at which a site has this Rx or the nearest one."""
        rjb, width, dip = (values[rows] for values in self)
        right = np.full(len(rjb), 90.0)
        return solve_rising(
            lambda i, x: paper.rx(rjb[i], x, width[i], dip[i]), rx[rows], -right, right
        )


def azimuths_and_sides(catalogue: Catalogue, geometry: Geometry) -> tuple[Array, Array]:
    """The angle from the strike and, where that is NaN, 1 for the hanging wall or 0, or NaN."""
    columns = [] if "azimuth" in catalogue.constants else catalogue.columns("azimuth")
    if columns and _is_bearing(catalogue, columns[0], geometry):
        sides = _read_sides(catalogue, catalogue.good)
        return _from_bearings(catalogue, columns, catalogue.good, sides, geometry), sides
    azimuth = catalogue.within("azimuth", catalogue.numbers("azimuth"), LIMITS)
    sides = _read_sides(catalogue, np.isnan(azimuth))
    rows = np.isnan(azimuth) & catalogue.good
    if rows.any() and (bearings := catalogue.columns("bearing")):
        header = csvfile.key(catalogue.sheet.header[bearings[0]])
        if header == "epiaz" and "bearing" not in catalogue.asked:
            rows &= np.isnan(sides)  # an ESM flatfile's Rx gives the side and no more
        azimuth = np.fmin(azimuth, _from_bearings(catalogue, bearings, rows, sides, geometry))
    return azimuth, sides


def _side(cell: str) -> float:
    if is_blank(cell) or (number := csvfile.number(cell)) == UNKNOWN:
        return UNKNOWN
    return SIDES.get(csvfile.key(cell), np.nan) if np.isnan(number) else number


def _read_sides(catalogue: Catalogue, rows: Rows) -> Array:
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


def _stated_sides(catalogue: Catalogue, angle: Array) -> Array:
    """1 or 0 in the rows that have an angle and an Rx or a flag to test it by."""
    rx = catalogue._layout.unchecked("rx")
    sides = np.where(np.abs(rx) > 0, rx > 0, np.nan)
    for column in catalogue.columns("hanging_wall"):
        flags = catalogue.coded(column, _side)
        # Files with signed angles also write 0 for a site off the end of the hanging wall.
        telling = (flags == 1) | ((flags == 0) & ~(angle < 0).any())
        sides = np.where(np.isnan(sides) & telling, flags, sides)
    return np.where(np.isnan(angle), np.nan, sides)


def _signed(angle: Array) -> Array:
    """From -180 to 180 degrees."""
    return 180 - (180 - angle) % 360


def _contradicts(azimuth: Array, sides: Array) -> Rows:
    """Within 5 degrees of the strike, either side will do."""
    across = np.sin(np.radians(azimuth)) * (2 * sides - 1)
    return across < -np.sin(np.radians(5))


def _is_bearing(catalogue: Catalogue, column: int, geometry: Geometry) -> bool:
    """Whether the azimuth column is measured from north. Doubt is an error, not a guess."""
    layout = catalogue._layout
    angle = np.where(catalogue.good, layout.unchecked("azimuth"), np.nan)
    if np.isnan(angle).all():
        return False
    sides = _stated_sides(catalogue, angle)
    if "azimuth" not in catalogue.asked:
        from_north = _is_from_north(catalogue, column, angle, sides, geometry)
        if from_north is None:
            raise _undecided(catalogue, column)
        if from_north:
            return True
    taken = f"{catalogue.header(column)} was taken as the angle from the strike"
    if (wrong := _contradicts(angle, sides)).any():
        catalogue.messages.append(
            f"warning: {taken}, but the file puts the site on the other side in {wrong.sum()} "
            f"rows, first on line {catalogue.sheet.lines[wrong.argmax()]}"
        )
    elif np.isnan(sides).all() and "azimuth" not in catalogue.asked:
        catalogue.messages.append(
            f"note: {taken}; if it is a bearing from north, give the strike and add "
            f"--column bearing={layout.as_flag(column)}"
        )
    return False


def _is_from_north(
    catalogue: Catalogue, column: int, angle: Array, sides: Array, geometry: Geometry
) -> bool | None:
    """True for a bearing, False for an angle from the strike, None if the file does not show."""
    layout = catalogue._layout
    less_strike = _signed(angle - layout.unchecked("strike"))
    has_strike, tested = ~np.isnan(less_strike), ~np.isnan(sides)
    wrong, wrong_as_bearing = _contradicts(angle, sides), _contradicts(less_strike, sides)
    refuted = wrong.sum() > _WRONG_SIDE_SHARE * tested.sum()
    # How many more rows fall on their stated side if the angle is read as a bearing.
    bearing_gain = int(wrong[has_strike].sum()) - int(wrong_as_bearing.sum())

    if refuted and bearing_gain > 0:
        return True
    strike_is_north = has_strike.any() and np.nanmax(np.abs(_signed(less_strike - angle))) < 0.5
    if not strike_is_north and bearing_gain >= 0 and _matches_coordinates(catalogue, angle):
        return True if has_strike.any() or tested.any() else None
    if (angle < 0).any():  # bearings are seldom negative
        return None if refuted and wrong.sum() > tested.sum() / 2 else False
    if refuted or (angle > 180).any():
        usable = has_strike.any() or tested.any()
        return True if usable and bearing_gain >= 0 else None

    # From 0 to 180, and on the side that the file states, if any.
    if csvfile.key(catalogue.sheet.header[column]).startswith(_PAPERS_TERM) or bearing_gain < 0:
        return False
    if not has_strike.any():
        unread_strike = any(map(layout.has_numbers, layout.candidates("strike")))
        return False if column in layout.listed("azimuth") and not unread_strike else None
    if strike_is_north:
        return False
    rx = layout.unchecked("rx")
    if (rows := ~np.isnan(less_strike + rx + sum(geometry))).any():
        as_angle, as_bearing = (
            abs(geometry.rx(rows, a) - rx[rows]).sum() for a in (angle, less_strike)
        )
        return bool(as_bearing < as_angle)
    return None


def _matches_coordinates(catalogue: Catalogue, angle: Array) -> bool:
    """Whether the angle is in every row the bearing that the coordinates give."""
    x1, y1, x2, y2 = (np.radians(catalogue._layout.unchecked(name)) for name in EPICENTRE + SITE)
    east = np.sin(x2 - x1) * np.cos(y2)
    north = np.cos(y1) * np.sin(y2) - np.sin(y1) * np.cos(y2) * np.cos(x2 - x1)
    error = np.abs(_signed(angle - np.degrees(np.arctan2(east, north))))
    return bool((error <= _COMPASS_ERROR).any() and not (error > _COMPASS_ERROR).any())


def _undecided(catalogue: Catalogue, column: int) -> InputError:
    layout = catalogue._layout
    name = layout.as_flag(column)
    return layout.error(
        f"is {layout.label(column)} the angle from the strike (-180 to 180) or a bearing from "
        f"north? The file does not show which. Add --column azimuth={name} for the first, "
        f"--column bearing={name} for the second, which needs a strike column, or --ignore {name}"
    )


def _from_bearings(
    catalogue: Catalogue, columns: list[int], rows: Rows, sides: Array, geometry: Geometry
) -> Array:
    """The angle that gives a row's Rx, or else its bearing less the strike, or else NaN.

    A bearing starts at the epicentre and the angle at the nearest point of the rupture's top
    edge, so the two can differ close to the rupture. A stated side therefore overrules it.
    """
    layout = catalogue._layout
    bearing = np.full(len(rows), np.nan)
    for column in columns:
        found = catalogue.numbers("bearing", rows & np.isnan(bearing), [column])
        found = catalogue.within("bearing", found, _COMPASS)
        back = "back" in heading(catalogue.sheet.header[column]).words
        bearing = np.fmin(bearing, found + 180 if back else found)
    if np.isnan(bearing).all():
        return bearing
    strike = catalogue.within("strike", catalogue.numbers("strike", ~np.isnan(bearing)), _COMPASS)
    unplaced = ~np.isnan(bearing) & np.isnan(strike) & np.isnan(sides)
    refuse_to_estimate(catalogue, {"strike": unplaced})
    if "bearing" in catalogue.asked and unplaced.any() and not catalogue.columns("strike"):
        raise catalogue.missing("strike")
    azimuth = _signed(bearing - strike)
    azimuth[np.where(azimuth >= 0, sides == 0, sides == 1)] = np.nan

    rx = layout.unchecked("rx")
    exact = ~np.isnan(bearing + rx + sum(geometry)) & (geometry.rjb > 0) & catalogue.good
    azimuth[exact] = geometry.azimuth(exact, rx)
    used = {"rx": exact, "the bearing less the strike": ~np.isnan(azimuth) & ~exact}
    origins = [f"from {what} in {some.sum()} rows" for what, some in used.items() if some.any()]
    catalogue.messages.append(
        f"note: {catalogue.header(columns[0])} was taken as a bearing from north; the angle from "
        f"the strike {'came ' + ' and '.join(origins) if origins else 'does not follow from it'}"
    )
    return azimuth
