"""Each row's moment magnitude, and a word on those that may be on another scale."""

import re

import numpy as np

from .. import csvfile
from ..arrays import Array
from . import headers
from ._columns.words import heading
from .reading import Catalogue, Rows

#: Cells that show a column to hold magnitude types, whatever its header.
_SCALE_NAME = re.compile(r"i?m(w\w*|l[a-z]?|b(lg)?|s(20|z)?|d|j(ma)?|c|h|n)")

#: SAC's `imagtyp` writes Mw as IMW or 55, and an unknown type as -12345.
_SAC_TYPES = {"imw": 1, "55": 1, "55.0": 1, "12345": 0, "12345.0": 0}

#: Magnitudes that differ by less may have been rounded.
_ROUNDING = 0.051


def _scale(cell: str) -> float:
    """1 for a moment magnitude, 0 if the type is not stated, -1 for another scale."""
    word = csvfile.key(cell)
    if headers.MOMENT_TYPE.fullmatch(word):
        return 1
    if headers.NO_TYPE.fullmatch(word) or word in ("na", "n/a", "null"):
        return 0
    return _SAC_TYPES.get(word, -1)


def magnitudes(catalogue: Catalogue) -> Array:
    """Moment magnitudes. A column of types describes the column whose name gives no scale."""
    if "mag" in catalogue.constants:
        return catalogue.numbers("mag")
    layout, columns = catalogue._layout, catalogue.columns("mag")
    if not columns:
        raise catalogue.missing("mag")
    asked = "mag" in catalogue.asked
    unscaled = _unscaled(catalogue)
    types = [] if asked or unscaled is None else catalogue.columns("mag_type")
    scale = catalogue.coded(types[0], _scale) if types else np.zeros(len(catalogue.good))
    allowed = catalogue.good.copy()
    if types and unscaled is not None and unscaled != columns[0]:
        allowed, columns = scale > 0, list(dict.fromkeys([*columns, unscaled]))
    elif not any(map(catalogue.columns, headers.DISTANCES if types else ())):
        # The compiler of a flatfile has picked what stands for Mw; a list of events mixes scales.
        allowed = scale >= 0

    mags = np.full(len(scale), np.nan)
    for column in columns:
        rows = np.isnan(mags) & (allowed if column == unscaled else True)
        found = catalogue.numbers("mag", rows, [column])
        mags = np.fmin(mags, found)
        _warn_of_other_scales(catalogue, column, ~np.isnan(found), unscaled)
        if column == unscaled and not asked:
            _warn_of_unread_mw(catalogue, column, np.where(scale > 0, np.nan, found))

    sheet = catalogue.sheet
    if types and unscaled is not None:
        remedy = f"take it as it is with --column mag={layout.argument(unscaled)}"
        catalogue.reject(
            np.isnan(mags) & (scale < 0),
            lambda row: (
                f"{sheet.header[types[0]]} = {sheet.rows[row][types[0]].strip()!r} is not a moment "
                f"magnitude; convert it to Mw, or {remedy}"
            ),
        )
    hint = ""
    if not asked and (ml := [c for c in layout.free if csvfile.key(sheet.header[c]) == "ml"]):
        hint = f", or fall back on ML with --column mag={layout.argument(*columns, ml[0])}"
    catalogue.reject(np.isnan(mags), lambda row: catalogue.empty(row, columns) + hint)
    return mags


def _unscaled(catalogue: Catalogue) -> int | None:
    """The magnitude column whose header names no scale."""
    layout = catalogue._layout
    named = layout.asked.get("mag", [])
    found = [
        column
        for column in [*named, *layout.free]
        if heading(catalogue.sheet.header[column]).words - {"event"} == {"mag"}
    ]
    if named:
        return next(iter(found), None)
    return next(iter(layout.bare("mag") + [c for c in layout.columns("mag") if c in found]), None)


def _type_columns(catalogue: Catalogue, column: int, unscaled: int | None) -> list[int]:
    """The columns that state the scale of this one."""
    sheet, layout = catalogue.sheet, catalogue._layout
    own = heading(sheet.header[column]).words
    stated = {c: found.words for c, found in layout.free.items() if "type" in found.words}
    if paired := [c for c, words in stated.items() if words - {"type"} == own]:
        return paired
    if unscaled not in (None, column):
        return []
    others = {found.words for found in layout.free.values()}
    named = [
        c for c, words in stated.items() if words & {"mag", "mw"} and words - {"type"} not in others
    ]
    return named or [
        c
        for c, found in layout.free.items()
        if found.words - {"type"} not in others - {found.words} and _holds_scales(sheet.columns[c])
    ]


def _holds_scales(cells: tuple[str, ...]) -> bool:
    sample = {cell for cell in set(cells[:1000]) if _scale(cell) != 0}
    return bool(sample) and all(_SCALE_NAME.fullmatch(csvfile.key(cell)) for cell in sample)


def _warn_of_other_scales(
    catalogue: Catalogue, column: int, rows: Rows, unscaled: int | None
) -> None:
    for types in _type_columns(catalogue, column, unscaled)[:1] if rows.any() else ():
        if (other := rows & (catalogue.coded(types, _scale) < 0)).any():
            first = int(other.argmax())
            catalogue.messages.append(
                f"warning: {catalogue.header(column)} was taken as Mw in {other.sum()} rows where "
                f"{catalogue.header(types)} names another scale, such as "
                f"{catalogue.sheet.rows[first][types].strip()!r} on line "
                f"{catalogue.sheet.lines[first]}"
            )


def _warn_of_unread_mw(catalogue: Catalogue, column: int, taken: Array) -> None:
    """A magnitude of no stated scale was read, though a column that says Mw differs from it."""
    layout = catalogue._layout
    for other in layout.columns("mag") + layout.candidates("mag"):
        says_mw = heading(catalogue.sheet.header[other]).words & {"mw", "moment"}
        if says_mw and (count := (abs(layout.cells(other).numbers - taken) > _ROUNDING).sum()):
            catalogue.messages.append(
                f"warning: {catalogue.header(column)} was taken as Mw, but "
                f"{catalogue.header(other)} differs from it in {count} rows; to prefer that, add "
                f"--column mag={layout.argument(other, column)}"
            )
