"""Each row's earthquake, distances and site, by the names under which a model reads them.

A row with Rjb or Rrup gets Kaklamanos's plane. One with Repi or Rhyp stays a point, for a distance
wrapper to convert.
"""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from .. import csvfile
from ..arrays import Array, leg, norm
from ..converters import Converter
from ..geometry import DISTANCE_LIMITS, sin_cos
from . import planes
from ._columns.cells import is_blank, unit_of
from ._estimates import refuse_to_estimate
from .distances import _from_one_kind
from .headers import SITE
from .inputs import COORDINATE_LIMITS, Inputs, _distances, first_distance
from .reading import Catalogue, Limits, Rows

POINT_DISTANCES = ("repi", "rhypo")
FINITE_DISTANCES = ("rjb", "rrup", "rx", "ry0")
PLANE = (*FINITE_DISTANCES, "ztor", "zbot", "width")
NAMES = ("mag", "rake", "dip", "hypo_depth", *POINT_DISTANCES, *PLANE)

#: Km; the width of the engine's point ruptures.
_POINT_WIDTH = 0.01

#: The engine's names for what a catalogue calls otherwise.
COORDINATES = {
    "lon": "site_lon",
    "lat": "site_lat",
    "hypo_lon": "event_lon",
    "hypo_lat": "event_lat",
}

_LIMITS: dict[str, Limits] = {
    "vs30": (50, 5000, "m/s"),
    "z1pt0": (0, 10_000, "m"),
    "z2pt5": (0, 20, "km; if it is in metres, end the header with (m)"),
    **{name: COORDINATE_LIMITS[name[-3:]] for name in COORDINATES.values()},
}
_ANY: Limits = (-np.inf, np.inf, "")

#: Z1.0 in m and Vs30 in m/s. No site is that soft with rock that near.
_THIN, _SOFT = 3.0, 600.0

_YES_NO = {
    **dict.fromkeys(("true", "yes", "measured"), 1.0),
    **dict.fromkeys(("false", "no", "inferred"), 0.0),
}


class Records(NamedTuple):
    """Whole columns by name, and for each the rows in which the catalogue did not give it."""

    values: dict[str, np.ndarray]
    estimated: dict[str, Rows]

    def put(self, name: str, rows: Rows, values: Array, estimated: Rows | bool) -> None:
        self.values[name] = np.where(rows, values, self.values.get(name, np.nan))
        self.estimated[name] = np.where(rows, estimated, self.estimated.get(name, False))


def earthquakes(catalogue: Catalogue, inputs: Inputs, reads: Collection[str]) -> Records:
    """The magnitude, mechanism and depth. `reads` names the model's inputs."""
    records = Records({"mag": inputs.event["mag"]}, {})
    for field, name in {"rake": "rake", "dip": "dip", "hypo_depth": "depth"}.items():
        records.put(field, catalogue.good, inputs.event[name], inputs.estimated[name])
        if field in reads:
            refuse_to_estimate(catalogue, {name: inputs.estimated[name]})
    for kind in (*POINT_DISTANCES, *PLANE):
        records.put(kind, catalogue.good, inputs.distances.get(kind, np.array(np.nan)), False)
    return records


def add_points(catalogue: Catalogue, records: Records, rows: Rows, own_rhypo: bool) -> None:
    """Complete these rows, which have Repi or Rhyp, as the engine describes a point rupture.

    With `own_rhypo`, a row that has both keeps both.
    """
    _pair_up(catalogue, records, rows, own_rhypo)
    repi, rhypo, depth, dip = (records.values[n] for n in ("repi", "rhypo", "hypo_depth", "dip"))
    half = _POINT_WIDTH / 2 * sin_cos(dip)[0]
    point = {"rjb": repi, "rrup": rhypo, "rx": 0 * repi, "ry0": repi}
    point |= {"ztor": depth - half, "zbot": depth + half, "width": 0 * repi + _POINT_WIDTH}
    for name, values in point.items():
        records.put(name, rows, values, True)


def add_point_distances(
    catalogue: Catalogue,
    records: Records,
    inputs: Inputs,
    converter_for: Callable[[str], Converter],
) -> None:
    """Repi and Rhyp, by the method, in the rows that have Rjb or Rrup instead."""
    for kind, distance in inputs.distances.items():
        if kind in planes.KINDS and (rows := catalogue.good & ~np.isnan(distance)).any():
            converter, events = converter_for(kind), inputs.events(rows)
            found = _from_one_kind(converter, events, kind, distance[rows], finite=False)
            for name in POINT_DISTANCES:
                records.values[name][rows], records.estimated[name][rows] = found[name], True


def read_point_distances(catalogue: Catalogue, records: Records) -> None:
    """The file's own Repi or Rhyp, which no plane gives."""
    first = first_distance(catalogue, POINT_DISTANCES)
    kinds = list(dict.fromkeys([first, *POINT_DISTANCES]))
    for kind, values in _distances(catalogue, kinds, ~records.estimated["hypo_depth"]).items():
        records.put(kind, catalogue.good, values, False)
    _pair_up(catalogue, records, catalogue.good, own_rhypo=True)


def _pair_up(catalogue: Catalogue, records: Records, rows: Rows, own_rhypo: bool) -> None:
    """Repi from Rhyp and Rhyp from Repi."""
    repi, rhypo, depth = (records.values[name] for name in ("repi", "rhypo", "hypo_depth"))
    if own_rhypo and SITE[0] not in catalogue.constants:
        own = catalogue.numbers("rhypo", rows & np.isnan(rhypo))
        rhypo = np.fmin(rhypo, catalogue.within("rhypo", own, DISTANCE_LIMITS))
    no_repi, no_rhypo = np.isnan(repi), np.isnan(rhypo)
    records.put("repi", rows, np.where(no_repi, leg(rhypo, depth), repi), no_repi)
    records.put("rhypo", rows, np.where(no_rhypo, norm(repi, depth), rhypo), no_rhypo)


def add_planes(
    catalogue: Catalogue, records: Records, inputs: Inputs, kinds: Sequence[str], rows: Rows
) -> planes._Planes:
    """Complete these rows, which have Rjb or Rrup. Whatever a row gives is kept."""
    others = catalogue.good & ~rows
    catalogue.good &= rows
    found = planes._planes(catalogue, inputs, kinds, keep_given=True)
    catalogue.good |= others
    for name, values in found.values.items():
        records.put(name, rows, values, found.estimated[name])
    ztor, width, dip, depth = (records.values[n] for n in ("ztor", "width", "dip", "hypo_depth"))
    zbot = ztor + width * sin_cos(dip)[0]
    records.put("zbot", rows, zbot, found.estimated["ztor"] | found.estimated["width"])
    # A depth that is estimated from the magnitude alone may miss the plane that the row gives.
    missed = rows & records.estimated["hypo_depth"] & ~found.estimated["ztor"]
    records.put("hypo_depth", missed, np.clip(depth, ztor, zbot), True)
    return found


def required(catalogue: Catalogue, name: str, dtype: np.dtype) -> np.ndarray:
    """An input that cannot be estimated; a row without it is left out."""
    name = COORDINATES.get(name, name)
    columns = catalogue.columns(name)
    if not columns and name not in catalogue.constants:
        raise catalogue.missing(name)
    if dtype.kind == "S":
        return _classes(catalogue, columns[0], dtype)
    if dtype.kind == "f":
        values = catalogue.within(name, catalogue.numbers(name), _LIMITS.get(name, _ANY))
    else:
        values = _codes(catalogue, name, 1 if dtype.kind == "b" else np.iinfo(dtype).max)
    catalogue.reject(np.isnan(values), lambda row: catalogue.empty(row, columns))
    return (values + 180) % 360 - 180 if name.endswith("_lon") else values


def vs30_measured(catalogue: Catalogue) -> tuple[Array, Rows]:
    """1 or 0, and the rows that do not say, where Vs30 counts as inferred."""
    values = _codes(catalogue, "vs30measured", 1)
    return np.nan_to_num(values), np.isnan(values)


def basin_depth(
    catalogue: Catalogue, name: str, vs30: Array, estimate: Callable[[Rows], Array]
) -> tuple[Array, Rows]:
    """Z1.0 in m or Z2.5 in km, and the rows that had none and got their `estimate`."""
    values = given_depth(catalogue, name, vs30)
    lacking = np.isnan(values) & catalogue.good
    refuse_to_estimate(catalogue, {name: lacking})
    if lacking.any():
        values[lacking] = estimate(lacking)
    return values, lacking


def given_depth(catalogue: Catalogue, name: str, vs30: Array) -> Array:
    """NaN where a row has none. Flatfiles have Z1.0 in km as often as in m."""
    values = catalogue.within(name, catalogue.numbers(name), _LIMITS[name])
    columns, known = catalogue.columns(name), values > 0
    has_unit = columns and unit_of(catalogue.sheet, columns[0])
    thin = (values[known] < _THIN).all() and (vs30[known] < _SOFT).any()
    if name == "z1pt0" and thin and not has_unit:
        catalogue.reject(
            known,
            lambda row: (
                f"z1pt0 = {values[row]:g}, and none reaches {_THIN:g} m; give it in m, or end the "
                "header with (km) or (m)"
            ),
        )
    return values


def _codes(catalogue: Catalogue, name: str, highest: int) -> Array:
    """Whole numbers, or true and false; NaN where a row has none."""
    columns = catalogue.columns(name)
    if name in catalogue.constants or not columns:
        return catalogue.numbers(name)
    values = np.full(len(catalogue.good), np.nan)
    for column in columns:
        words = catalogue.coded(column, lambda cell: _YES_NO.get(csvfile.key(cell), np.nan))
        values = np.where(np.isnan(values), words, values)
        values = np.fmin(values, catalogue.numbers(name, np.isnan(values), [column]))
    allowed = "1 or 0" if highest == 1 else "a whole number of at least 0"
    catalogue.reject(
        (values % 1 > 0) | (values < 0) | (values > highest),
        lambda row: f"{name} = {values[row]:g}; give {allowed}",
    )
    return values


def _classes(catalogue: Catalogue, column: int, dtype: np.dtype) -> np.ndarray:
    """Names such as a site class, in capitals as the engine's models expect them."""
    header, cells = catalogue.sheet.header[column], catalogue.sheet.columns[column]
    names = [cell.strip().upper().encode() for cell in cells]
    catalogue.reject(
        (catalogue.coded(column, is_blank) > 0) | (np.char.str_len(names) > dtype.itemsize),
        lambda row: f"{header} = {cells[row]!r}; give a class of at most {dtype.itemsize} letters",
    )
    return np.array(names, dtype)
