"""What a ground-motion model reads beside the rupture: Vs30, basin depths and the like."""

from collections.abc import Callable

import numpy as np

from .. import csvfile
from ..arrays import Array
from ._columns.cells import is_blank, unit_of
from ._estimates import refuse_to_estimate
from .inputs import COORDINATE_LIMITS
from .reading import Catalogue, Limits, Rows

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
