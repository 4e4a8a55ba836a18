"""Each row's moment magnitude, and a word on those that may be on another scale."""

import re
from collections import Counter

import numpy as np

from .. import csvfile
from ..arrays import Array
from . import headers
from ._columns.cells import Cells, is_blank
from ._columns.words import heading
from .reading import Catalogue, Rows

#: Cells that show a column to hold magnitude types, whatever its header, as in ML, mb_Lg, Mw(mB).
_SCALE_NAME = re.compile(
    r"i?m(w\w*|l\w{0,2}|b(lg|b|1|tmp)?|s(20|z|7|bb)?|d|j(ma)?|[chnveu]|fa|oment)(\(\w+\))?"
)

#: Some networks drop the M. Only under a header that says "type" are these taken for scales.
_SCALE_LETTERS = set("wldbschn")

#: SAC's `imagtyp` writes Mw as IMW or 55, and an unknown type as -12345.
_SHORT_TYPES = {"w": 1, "imw": 1, "55": 1, "55.0": 1, "12345": 0, "12345.0": 0}

#: What agencies write for an unknown magnitude, with the distance within which other magnitudes
#: show that it may be a real one.
_PLACEHOLDERS = {
    **{0.0: 1.0, -1.0: 1.0, 9.9: 0.25, 9.99: 0.25},
    **dict.fromkeys((-9.0, -9.9, -9.99, -99.0, -99.9, 99.0, 99.9, 99.99, 999.0), 0.0),
}

#: No two scales differ by more for one earthquake that is near magnitude 0.
_SCALES_APART = 2.0

#: Magnitudes that differ by less may have been rounded.
_ROUNDING = 0.051


def magnitudes(catalogue: Catalogue) -> Array:
    """Moment magnitudes. A column of types describes the column whose name gives no scale."""
    if "mag" in catalogue.constants:
        return catalogue.numbers("mag")
    layout, sheet, columns = catalogue._layout, catalogue.sheet, catalogue.columns("mag")
    if not columns:
        raise catalogue.missing("mag")
    asked = "mag" in catalogue.asked
    unscaled = _unscaled(catalogue)
    types = []
    if not asked and unscaled is not None:
        types = catalogue.columns("mag_type") or _type_columns(catalogue, unscaled, unscaled)
    scale = catalogue.coded(types[0], _scale) if types else np.zeros(len(catalogue.good))
    allowed = catalogue.good.copy()
    if types and unscaled is not None and unscaled != columns[0]:
        allowed, columns = scale > 0, list(dict.fromkeys([*columns, unscaled]))
    elif not types or not any(map(catalogue.columns, headers.DISTANCES)):
        # The compiler of a flatfile has picked what stands for Mw; a list of events mixes scales.
        allowed = scale >= 0

    mags = np.full(len(scale), np.nan)
    for column in columns:
        rows = np.isnan(mags) & (allowed if column == unscaled else True)
        if catalogue._from_file:
            _empty_placeholders(catalogue, column, rows)
        found = catalogue.numbers("mag", rows, [column])
        mags = np.fmin(mags, found)
        _warn_of_other_scales(catalogue, column, ~np.isnan(found), unscaled)
        if column == unscaled and not asked:
            _warn_of_unread_mw(catalogue, column, np.where(scale > 0, np.nan, found))

    if types and unscaled is not None:
        remedy = f"take it as it is with --column mag={layout.as_flag(unscaled)}"
        catalogue.reject(
            np.isnan(mags) & (scale < 0),
            lambda row: (
                f"{sheet.header[types[0]]} = {sheet.rows[row][types[0]].strip()!r} is not a moment "
                f"magnitude; convert it to Mw, or {remedy}"
            ),
        )
    hint = ""
    if not asked and (ml := [c for c in layout.unclaimed if csvfile.key(sheet.header[c]) == "ml"]):
        hint = f", or fall back on ML with --column mag={layout.as_flag(*columns, ml[0])}"
    catalogue.reject(np.isnan(mags), lambda row: catalogue.empty(row, columns) + hint)
    return mags


def _empty_placeholders(catalogue: Catalogue, column: int, rows: Rows) -> None:
    """Count 0 and the like as empty from here on, where they stand for an unknown magnitude."""
    numbers, empty = catalogue._layout.cells(column)
    for value, reach in _PLACEHOLDERS.items():
        unknown = numbers == value
        if unknown.any() and _is_plausible(numbers, value, reach):
            unknown &= _largest_magnitudes(catalogue) > value + _SCALES_APART
        numbers, empty = np.where(unknown, np.nan, numbers), empty | unknown
        if (unknown := unknown & rows).any():
            catalogue.messages.append(
                f"note: a magnitude of {value:g} in {catalogue.header(column)} was taken as "
                f"unknown in {unknown.sum()} rows, first on line "
                f"{catalogue.sheet.lines[unknown.argmax()]}"
                + (f"; write a real one as {value + 0.001:g}" if reach else "")
            )
    catalogue._layout.replace_cells(column, Cells(numbers, empty))


def _is_plausible(mags: Array, value: float, reach: float) -> bool:
    """Whether the value is at most twice as common as some tenth of a unit near it."""
    near = mags[(mags != value) & (np.abs(mags - value) <= reach)]
    _, counts = np.unique(near.round(1), return_counts=True)
    return bool((mags == value).sum() <= 2 * counts.max(initial=0))


def _largest_magnitudes(catalogue: Catalogue) -> Array:
    """Each row's largest on any scale."""
    largest = np.full(len(catalogue.good), np.nan)
    for column, header in enumerate(catalogue.sheet.header):
        words = heading(header).words - {"event"}
        if header[:1] in ("m", "M") and words <= {"mag", "mw", "moment", "scale"}:
            mags = catalogue._layout.cells(column).numbers
            largest = np.fmax(largest, np.where(mags < 9.9, mags, np.nan))
    return largest


def _scale(cell: str) -> float:
    """1 for a moment magnitude, 0 if the type is not stated, -1 for another scale."""
    word = csvfile.key(cell)
    if headers.MOMENT_TYPE.fullmatch(word):
        return 1
    if headers.NO_TYPE.fullmatch(word) or is_blank(word):
        return 0
    return _SHORT_TYPES.get(word, -1)


def _unscaled(catalogue: Catalogue) -> int | None:
    """The magnitude column whose header names no scale."""
    layout = catalogue._layout
    named = layout.asked.get("mag", [])
    found = [
        column
        for column in [*named, *layout.unclaimed]
        if heading(catalogue.sheet.header[column]).words - {"event"} == {"mag"}
    ]
    if named:
        return next(iter(found), None)
    return next(iter(layout.vague("mag") + [c for c in layout.columns("mag") if c in found]), None)


def _type_columns(catalogue: Catalogue, column: int, unscaled: int | None) -> list[int]:
    """The columns that state the scale of this one, the likeliest first."""
    words = {c: found.words for c, found in catalogue._layout.unclaimed.items()}
    own = heading(catalogue.sheet.header[column]).words
    if paired := [c for c in words if "type" in words[c] and words[c] - {"type"} == own]:
        return paired
    if unscaled not in (None, column):
        return []
    taken = {found | {"type"} for found in words.values() if found and "type" not in found}
    unpaired = [c for c in words if words[c] not in taken]  # EMEC_Mw_type goes with EMEC_Mw
    if named := [c for c in unpaired if "type" in words[c] and words[c] & {"mag", "mw"}]:
        return named
    found = [c for c in unpaired if _holds_scales(catalogue, c, beside=abs(c - column) == 1)]
    return sorted(found, key=lambda c: (abs(c - column), -c))


def _holds_scales(catalogue: Catalogue, column: int, beside: bool) -> bool:
    """Whether most of the column's cells name a scale. It may be `beside` the magnitudes."""
    counts: Counter[str] = Counter()
    for cell, count in Counter(catalogue.sheet.columns[column]).most_common(50):
        if _scale(cell) != 0:
            counts[csvfile.key(cell)] += count
    says_type = "type" in catalogue._layout.unclaimed[column].words
    if says_type and "w" in counts and counts.keys() <= _SCALE_LETTERS:
        return True
    scales = list(filter(_SCALE_NAME.fullmatch, counts))
    most = sum(counts[name] for name in scales) > counts.total() / 2
    # MN, MD and MS are also networks and states, so those alone need the header or the place.
    unmistakable = any(name.startswith(("mw", "ml", "mb", "moment")) for name in scales)
    return (most or says_type) if unmistakable else most and (says_type or beside)


def _warn_of_other_scales(
    catalogue: Catalogue, column: int, rows: Rows, unscaled: int | None
) -> None:
    if rows.any() and (found := _type_columns(catalogue, column, unscaled)):
        types = found[0]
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
        values = layout.cells(other).numbers
        differs = (abs(values - taken) > _ROUNDING) & ~np.isin(values, list(_PLACEHOLDERS))
        if says_mw and (count := differs.sum()):
            catalogue.messages.append(
                f"warning: {catalogue.header(column)} was taken as Mw, but "
                f"{catalogue.header(other)} differs from it in {count} rows; to prefer that, add "
                f"--column mag={layout.as_flag(other, column)}"
            )
