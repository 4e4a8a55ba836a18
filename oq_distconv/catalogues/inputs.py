"""Each row's earthquake and distance, chosen from what the row has."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .. import csvfile, kaklamanos2011
from ..arrays import Array
from ..geodesy import great_circle
from ..geometry import DISTANCE_LIMITS, LIMITS, Events
from . import headers
from .headers import DISTANCES, EPICENTRE, SITE
from .reading import Catalogue, Limits, Rows

COORDINATE_LIMITS: dict[str, Limits] = {"lon": (-180, 360, "degrees"), "lat": (-90, 90, "degrees")}

#: Km by which distances that were rounded may contradict each other.
ROUNDING = 0.051

ESTIMATED = {
    "rake": "rake was taken as 0",
    "dip": "dip was estimated from the rake",
    "depth": "depth was estimated from the magnitude",
}


class Inputs(NamedTuple):
    """Whole columns, with NaN in the rows that are left out."""

    #: Magnitude, dip, rake and depth, estimated where the row has none.
    event: dict[str, Array]
    #: The rows in which each was estimated.
    estimated: dict[str, Rows]
    #: By kind. A row has exactly one.
    distances: dict[str, Array]

    def events(self, rows: Rows) -> Events:
        return Events.of(*(self.event[name][rows] for name in LIMITS))


def has_coordinates(catalogue: Catalogue) -> bool:
    return all(name in catalogue.constants or catalogue.columns(name) for name in EPICENTRE + SITE)


def first_distance(catalogue: Catalogue, kinds: Sequence[str] = DISTANCES) -> str:
    """The kind of distance to convert: the first under a plain header, else under any."""
    for kind in kinds:
        if kind in catalogue.asked or catalogue.plain(kind) is not None:
            return kind
    for kind in kinds:
        if catalogue.columns(kind) or (kind == "repi" and has_coordinates(catalogue)):
            return kind
    raise catalogue.missing(kinds[0])


def read_inputs(catalogue: Catalogue, kinds: Sequence[str]) -> Inputs:
    """A row takes the first of these `kinds` of distance that it has."""
    given = {"mag": _magnitudes(catalogue), "dip": catalogue.numbers("dip")}
    given.update(rake=_rakes(catalogue), depth=catalogue.numbers("depth"))
    event = {name: catalogue.within(name, given[name], LIMITS[name]) for name in LIMITS}
    estimated = {name: np.isnan(event[name]) for name in ESTIMATED}
    distances = _distances(catalogue, kinds, ~estimated["depth"])

    rake = np.nan_to_num(event["rake"])
    estimates = {"rake": rake, "dip": kaklamanos2011.dip(rake)}
    estimates["depth"] = kaklamanos2011.hypo_depth(event["mag"], rake)
    event.update(
        {name: np.where(estimated[name], estimates[name], event[name]) for name in estimates}
    )
    if "rhypo" in distances:
        rhypo, depth = distances["rhypo"], event["depth"]
        catalogue.reject(
            rhypo < depth - ROUNDING,
            lambda row: f"rhypo = {rhypo[row]:g} is less than depth = {depth[row]:g}; check both",
        )
    catalogue.decimal_comma()
    return Inputs(event, estimated, distances)


def note_estimates(catalogue: Catalogue, what: str, rows: Rows) -> None:
    if count := (rows & catalogue.good).sum():
        catalogue.messages.append(
            f"note: {what} in {count} of {len(rows)} rows; give it to do better"
        )


def _scale(cell: str) -> float:
    """1 for a moment magnitude, 0 if the type is not stated, -1 for another scale."""
    word = csvfile.key(cell)
    return 1 if headers.MOMENT_TYPE.fullmatch(word) else -(not headers.NO_TYPE.fullmatch(word))


def _magnitudes(catalogue: Catalogue) -> Array:
    """Moment magnitudes. A column of types describes the column whose name gives no scale."""
    if "mag" in catalogue.constants:
        return catalogue.numbers("mag")
    sheet, columns = catalogue.sheet, catalogue.columns("mag")
    if not columns:
        raise catalogue.missing("mag")
    if "mag" not in catalogue.asked and (types := catalogue.columns("mag_type")):
        mags = _typed_magnitudes(catalogue, columns, types[0])
    else:
        mags = catalogue.numbers("mag")
    hint = ""
    if "mag" not in catalogue.asked and (ml := sheet.find("ml")) is not None:
        listed = ",".join(sheet.header[column] for column in [*columns, ml])
        hint = f", or fall back on ML with --column mag={listed}"
    catalogue.reject(np.isnan(mags), lambda row: catalogue.empty(row, columns) + hint)
    return mags


def _typed_magnitudes(catalogue: Catalogue, columns: list[int], types: int) -> Array:
    sheet, scale = catalogue.sheet, catalogue.coded(types, _scale)
    typed = catalogue.vague("mag")
    if typed is None:
        typed = sheet.find("earthquake_magnitude")
    if typed is None:
        return catalogue.numbers("mag")
    # The compiler of a flatfile has picked what stands for Mw; a list of events mixes scales.
    flatfile = any(catalogue.columns(kind) for kind in DISTANCES)
    if typed == columns[0]:
        allowed = (scale >= 0) | flatfile
    else:
        allowed, columns = scale > 0, list(dict.fromkeys([*columns, typed]))
    mags = np.full(len(scale), np.nan)
    for column in columns:
        rows = np.isnan(mags) & (allowed if column == typed else True)
        found = catalogue.numbers("mag", rows, [column])
        mags = np.fmin(mags, found)
        if column == typed and (other := ~np.isnan(found) & (scale < 0)).any():
            catalogue.messages.append(
                f"warning: {catalogue.header(typed)} was taken as Mw in {other.sum()} rows where "
                f"{catalogue.header(types)} names another scale, such as "
                f"{sheet.rows[other.argmax()][types].strip()!r}"
            )
    catalogue.reject(
        np.isnan(mags) & (scale < 0),
        lambda row: (
            f"{sheet.header[types]} = {sheet.rows[row][types].strip()!r} is not a moment magnitude;"
            f" convert it to Mw, or take it as it is with --column mag={sheet.header[typed]}"
        ),
    )
    return mags


def _rakes(catalogue: Catalogue) -> Array:
    """From -180 to 180 degrees. A row without one may have a style of faulting."""
    rakes = catalogue.numbers("rake")
    for column in [] if "rake" in catalogue.asked else catalogue.columns("style"):
        typical = catalogue.coded(
            column, lambda cell: headers.STYLES.get(csvfile.key(cell), np.nan)
        )
        rows = np.isnan(rakes) & ~np.isnan(typical) & catalogue.good
        catalogue.record("rake", catalogue.header(column), rows)
        rakes = np.where(rows, typical, rakes)
    return np.where((rakes > 180) & (rakes <= 360), rakes - 360, rakes)


def _distances(catalogue: Catalogue, kinds: Sequence[str], has_depth: Rows) -> dict[str, Array]:
    found: dict[str, Array] = {}
    columns: list[int] = []
    todo = catalogue.good.copy()
    fixed_site = SITE[0] in catalogue.constants
    for kind, coordinates, rows in _attempts(kinds, has_depth):
        if not todo.any():
            break
        if coordinates and kind not in catalogue.asked and has_coordinates(catalogue):
            values = _from_coordinates(catalogue, todo)
            names = [name for name in EPICENTRE + SITE if name not in catalogue.constants]
            columns += [column for name in names for column in catalogue.columns(name)]
        elif coordinates or fixed_site:  # the file's own distances are to other places
            continue
        else:
            values = catalogue.numbers(kind, todo & rows)
            columns += catalogue.columns(kind)
        values = catalogue.within(kind, values, DISTANCE_LIMITS)
        if not np.isnan(values).all():
            found[kind] = np.fmin(values, found.get(kind, np.nan))
        todo &= np.isnan(values) & catalogue.good
    catalogue.reject(todo, lambda row: catalogue.empty(row, columns))
    return found


def _attempts(kinds: Sequence[str], has_depth: Rows) -> Iterator[tuple[str, bool, Rows | bool]]:
    """In order: a kind of distance, whether to get it from coordinates, and for which rows."""
    for kind in kinds:
        yield kind, False, True
        if kind == "repi":
            if "rhypo" in kinds[1:]:  # without the depth, it is less exact than coordinates
                yield "rhypo", False, has_depth
            yield kind, True, True


def _from_coordinates(catalogue: Catalogue, rows: Rows) -> Array:
    coordinates = [
        catalogue.within(name, catalogue.numbers(name, rows), COORDINATE_LIMITS[name[-3:]])
        for name in EPICENTRE + SITE
    ]
    repi = great_circle(*coordinates)
    catalogue.record("repi", "the coordinates", ~np.isnan(repi))
    return repi
