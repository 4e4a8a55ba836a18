"""Each row's earthquake and distance, chosen from what the row has."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .. import kaklamanos2011
from ..arrays import Array
from ..geodesy import great_circle
from ..geometry import DISTANCE_LIMITS, LIMITS, Events
from ._magnitudes import magnitudes
from ._mechanisms import note_nodal_plane, rakes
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


def _is_listed(catalogue: Catalogue, names: Sequence[str]) -> bool:
    return all(name in catalogue.constants or catalogue._layout.listed(name) for name in names)


def first_distance(catalogue: Catalogue, kinds: Sequence[str] = DISTANCES) -> str:
    """The kind of distance to convert: the first under a plain header, a listed one, or any."""
    for kind in kinds:
        if kind in catalogue.asked or catalogue.plain(kind) is not None:
            return kind
    for kind in kinds:
        if _is_listed(catalogue, [kind]):
            return kind
        if kind == "repi" and _is_listed(catalogue, EPICENTRE + SITE):
            return kind
    for kind in kinds:
        if catalogue.columns(kind) or (kind == "repi" and has_coordinates(catalogue)):
            return kind
    raise next(filter(None, map(catalogue._layout.repeated, kinds)), catalogue.missing(kinds[0]))


def read_inputs(catalogue: Catalogue, kinds: Sequence[str]) -> Inputs:
    """A row takes the first of these `kinds` of distance that it has."""
    given = {"mag": magnitudes(catalogue), "dip": catalogue.numbers("dip")}
    given.update(rake=rakes(catalogue), depth=catalogue.numbers("depth"))
    note_nodal_plane(catalogue)
    _reject_metres(catalogue, given["depth"])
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
            names = [name for name in EPICENTRE + SITE if name not in catalogue.constants]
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
        names = EPICENTRE + SITE if from_coordinates else (kind,)
        if _is_listed(catalogue, names) or names == (kinds[0],):
            yield kind, from_coordinates, rows
        else:
            later.append((kind, from_coordinates, rows))
    yield from later


def _from_coordinates(catalogue: Catalogue, rows: Rows) -> Array:
    coordinates = [
        catalogue.within(name, catalogue.numbers(name, rows), COORDINATE_LIMITS[name[-3:]])
        for name in EPICENTRE + SITE
    ]
    repi = great_circle(*coordinates)
    catalogue.record("repi", "the coordinates", ~np.isnan(repi))
    return repi
