"""Each row's earthquake and distance, chosen from what the row has."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .. import csvfile, kaklamanos2011
from ..arrays import Array
from ..geodesy import great_circle
from ..geometry import DISTANCE_LIMITS, LIMITS, Events
from ._columns.cells import is_blank
from ._magnitudes import magnitudes
from .headers import DISTANCES, EPICENTRE, SITE, STYLES
from .reading import Catalogue, Limits, Rows

COORDINATE_LIMITS: dict[str, Limits] = {"lon": (-180, 360, "degrees"), "lat": (-90, 90, "degrees")}

_BOTH_ENDS = EPICENTRE + SITE

#: Km by which distances that were rounded may contradict each other.
ROUNDING = 0.051

ESTIMATED = {
    "rake": "rake was taken as 0",
    "dip": "dip was estimated from the rake",
    "depth": "depth was estimated from the magnitude",
}

#: The rake for a style of faulting, as ESM, the New Zealand flatfile and others write it.
_RAKES = {
    **dict.fromkeys(("nf", "n", "nm", "normal"), STYLES["nf"]),
    **dict.fromkeys(("tf", "r", "rv", "rev", "rf", "reverse", "thrust"), STYLES["tf"]),
    **dict.fromkeys(("ss", "s", "strikeslip"), STYLES["ss"]),
}
_NO_STYLE = {"u", "unknown", "999", "999.0"}


class Inputs(NamedTuple):
    """Whole columns, with NaN in the rows that are left out."""

    #: Magnitude, dip, rake and depth, estimated where the row has none.
    event: dict[str, Array]
    #: The rows in which each was estimated.
    estimated: dict[str, Rows]
    #: By kind. A row has exactly one.
    distances: dict[str, Array]

    def events(self, rows: Rows) -> Events:
        """The earthquakes in these rows."""
        return Events.of(*(self.event[name][rows] for name in LIMITS))


def has_coordinates(catalogue: Catalogue) -> bool:
    """Whether the longitude and latitude of both epicentre and site are given."""
    return all(name in catalogue.constants or catalogue.columns(name) for name in _BOTH_ENDS)


def _is_listed(catalogue: Catalogue, names: Sequence[str]) -> bool:
    return all(name in catalogue.constants or catalogue._layout.listed(name) for name in names)


def first_distance(catalogue: Catalogue, kinds: Sequence[str] = DISTANCES) -> str:
    """The kind of distance to convert: the first under a plain header, a listed one, or any."""
    for kind in kinds:
        if kind in catalogue.asked or catalogue.plain(kind) is not None:
            return kind
    for kind in kinds:
        if _is_listed(catalogue, [kind]) or (kind == "repi" and _is_listed(catalogue, _BOTH_ENDS)):
            return kind
    for kind in kinds:
        if catalogue.columns(kind) or (kind == "repi" and has_coordinates(catalogue)):
            return kind
    raise next(filter(None, map(catalogue._layout.repeated, kinds)), catalogue.missing(kinds[0]))


def read_inputs(catalogue: Catalogue, kinds: Sequence[str]) -> Inputs:
    """A row takes the first of these `kinds` of distance that it has."""
    given = {"mag": magnitudes(catalogue), "dip": catalogue.numbers("dip")}
    given |= {"rake": _rakes(catalogue), "depth": catalogue.numbers("depth")}
    _note_nodal_plane(catalogue)
    _reject_metres(catalogue, given["depth"])
    event = {name: catalogue.within(name, given[name], LIMITS[name]) for name in LIMITS}
    estimated = {name: np.isnan(event[name]) for name in ESTIMATED}
    distances = _distances(catalogue, kinds, ~estimated["depth"])

    rake = np.nan_to_num(event["rake"])
    estimates = {"rake": rake, "dip": kaklamanos2011.dip(rake)}
    estimates["depth"] = kaklamanos2011.hypo_depth(event["mag"], rake)
    for name, estimate in estimates.items():
        event[name] = np.where(estimated[name], estimate, event[name])
    if "rhypo" in distances:
        rhypo, depth = distances["rhypo"], event["depth"]
        catalogue.reject(
            rhypo < depth - ROUNDING,
            lambda row: f"rhypo = {rhypo[row]:g} is less than depth = {depth[row]:g}; check both",
        )
    catalogue.decimal_comma()
    return Inputs(event, estimated, distances)


def note_estimates(catalogue: Catalogue, what: str, rows: Rows) -> None:
    """Tell the user `what` was estimated, and in how many of the good rows."""
    if count := (rows & catalogue.good).sum():
        catalogue.messages.append(
            f"note: {what} in {count} of {len(rows)} rows; give it to do better"
        )


def _reject_metres(catalogue: Catalogue, depth: Array) -> None:
    """If most depths are too great for km, the few that are not are in metres too."""
    known = ~np.isnan(depth)
    if (depth > LIMITS["depth"][1]).sum() > known.sum() / 2:
        catalogue.reject(
            known,
            lambda row: (
                f"depth = {depth[row]:g}, and most depths are over {LIMITS['depth'][1]:g} km; if "
                "they are in metres, end the header with (m)"
            ),
        )


def _distances(catalogue: Catalogue, kinds: Sequence[str], has_depth: Rows) -> dict[str, Array]:
    found: dict[str, Array] = {}
    columns: list[int] = []
    todo = catalogue.good.copy()
    for kind, from_coordinates, rows in _preferences(catalogue, kinds, has_depth):
        if not todo.any():
            break
        if from_coordinates:
            if kind in catalogue.asked or not has_coordinates(catalogue):
                continue
            values = _from_coordinates(catalogue, todo)
            names = [name for name in _BOTH_ENDS if name not in catalogue.constants]
        elif SITE[0] in catalogue.constants:  # the file's own distances are to other places
            continue
        else:
            values, names = catalogue.numbers(kind, todo & rows), [kind]
        columns += [column for name in names for column in catalogue.columns(name)]
        values = catalogue.within(kind, values, DISTANCE_LIMITS)
        if not np.isnan(values).all():
            found[kind] = np.fmin(values, found.get(kind, np.nan))
        todo &= np.isnan(values) & catalogue.good
    catalogue.reject(todo, lambda row: catalogue.empty(row, columns))
    return found


def _preferences(
    catalogue: Catalogue, kinds: Sequence[str], has_depth: Rows
) -> Iterator[tuple[str, bool, Rows | bool]]:
    """In order: a kind of distance, whether to get it from coordinates, and for which rows.

    Those under a well-known header come before those whose header was read by its words.
    """
    choices: list[tuple[str, bool, Rows | bool]] = []
    for kind in kinds:
        choices.append((kind, False, True))
        if kind == "repi":
            if "rhypo" in kinds[1:]:  # without the depth, it is less exact than coordinates
                choices.append(("rhypo", False, has_depth))
            choices.append((kind, True, True))
    later = []
    for kind, from_coordinates, rows in choices:
        names = _BOTH_ENDS if from_coordinates else (kind,)
        if _is_listed(catalogue, names) or names == (kinds[0],):
            yield kind, from_coordinates, rows
        else:
            later.append((kind, from_coordinates, rows))
    yield from later


def _from_coordinates(catalogue: Catalogue, rows: Rows) -> Array:
    coordinates = [
        catalogue.within(name, catalogue.numbers(name, rows), COORDINATE_LIMITS[name[-3:]])
        for name in _BOTH_ENDS
    ]
    repi = great_circle(*coordinates)
    catalogue.record("repi", "the coordinates", ~np.isnan(repi))
    return repi


def _rakes(catalogue: Catalogue) -> Array:
    """From -180 to 180 degrees. A row without one may have a style of faulting."""
    values = catalogue.numbers("rake")
    styles = [] if "rake" in catalogue.asked else catalogue.columns("style")
    for column in styles:
        typical = catalogue.coded(column, lambda cell: _RAKES.get(csvfile.key(cell), np.nan))
        rows = np.isnan(values) & ~np.isnan(typical) & catalogue.good
        catalogue.record("rake", catalogue.header(column), rows)
        values = np.where(rows, typical, values)
    _warn_of_unread_styles(catalogue, values)
    return np.where((values > 180) & (values <= 360), values - 360, values)


def _warn_of_unread_styles(catalogue: Catalogue, values: Array) -> None:
    """Numbers stand for different styles in different flatfiles, and an oblique one has no rake."""
    lacking = np.isnan(values) & catalogue.good
    for column, found in catalogue._layout.unclaimed.items():
        if "style" not in found.words and not {"fault", "type"} <= found.words:
            continue
        if found.words & {"remark", "provenance", "strike", "dip"}:
            continue
        stated = catalogue.coded(column, _states_style) > 0
        if (rows := lacking & stated).any():
            catalogue.messages.append(
                f"warning: {catalogue.header(column)} gave no rake in {rows.sum()} rows, where it "
                f"has a style such as {catalogue.sheet.columns[column][rows.argmax()].strip()!r}; "
                "write normal, reverse or strike-slip, or give the rake"
            )


def _states_style(cell: str) -> bool:
    return not is_blank(cell) and csvfile.key(cell) not in _NO_STYLE


def _note_nodal_plane(catalogue: Catalogue) -> None:
    """Say which plane was read, in a file that numbers them."""
    layout = catalogue._layout
    read: list[str] = []
    planes: set[int | None] = set()
    flags = []
    for name in ("dip", "rake"):
        columns = [] if name in catalogue.constants else catalogue.columns(name)
        used = [column for column in columns if column in catalogue._read]
        read += map(catalogue.header, used)
        planes.update(layout.plane_of(name, column) for column in used)
        other = [c for c in layout.unclaimed if layout.plane_of(name, c) and c not in used]
        if used and other:
            flags.append(f"--column {name}={layout.as_flag(other[-1])}")
    numbered = sorted(filter(None, planes))
    if len(numbered) > 1:
        catalogue.messages.append(
            f"warning: {' and '.join(read)} are of different nodal planes; check --column"
        )
    elif numbered or flags:
        which = f"nodal plane {numbered[0]}" if numbered else "the nodal plane without a number"
        remedy = f"; for the other, add {' '.join(flags)}" if flags else ""
        catalogue.messages.append(
            f"note: {which} was used ({', '.join(read)}), which need not be the fault{remedy}"
        )
