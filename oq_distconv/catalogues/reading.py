"""A catalogue's cells as numbers, each row's from the first column that it has filled."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .. import csvfile
from ..arrays import Array
from ..checks import InputError, span
from ..csvfile import Sheet
from .headers import DISTANCES, EPICENTRE, OTHER, PLAIN, UNKNOWN, VAGUE

SIZE_LIMIT = 500 * 10**6

Rows = NDArray[np.bool_]

#: Lowest value, highest value, unit.
Limits = tuple[float, float, str]


class Catalogue:
    """A sheet, with what has been read from it and the rows that cannot be used.

    `asked` gives a quantity's header, or several with commas between; `constants` gives one
    value for all rows.
    """

    def __init__(
        self,
        sheet: Sheet,
        asked: Mapping[str, str] | None = None,
        constants: Mapping[str, float] | None = None,
    ) -> None:
        self.sheet, self.constants = sheet, dict(constants or {})
        self.asked = {name: self._asked(text) for name, text in (asked or {}).items()}
        self.good: Rows = np.ones(len(sheet.rows), bool)
        self.problems: dict[int, str] = {}
        #: Notes and warnings for the user.
        self.messages: list[str] = []
        #: By quantity, how many rows took it from where.
        self.taken: dict[str, dict[str, int]] = {}
        self._numbers: dict[int, tuple[Array, Rows]] = {}
        for name in self.constants:
            if name in self.asked or self.plain(name) is not None or self.vague(name) is not None:
                raise InputError(
                    f"--{name.replace('_', '-')} cannot go with this catalogue, which has such a "
                    "column; remove one of the two"
                )

    @classmethod
    def read(
        cls,
        path: Path,
        encoding: str | None = None,
        asked: Mapping[str, str] | None = None,
        constants: Mapping[str, float] | None = None,
    ) -> "Catalogue":
        """The header is the first line with a magnitude and a distance or a longitude."""
        asked, constants = asked or {}, constants or {}
        names = {
            name: [h for group in (PLAIN, OTHER, VAGUE) for h in group.get(name, ())]
            + ([asked[name], *asked[name].split(",")] if name in asked else [])
            for name in ("mag", *DISTANCES, EPICENTRE[0])
        }
        names["where"] = [header for name in names if name != "mag" for header in names[name]]
        is_header = csvfile.any_of(names, "where", *{"mag"} - set(constants))
        text = csvfile.read_text(path, encoding, SIZE_LIMIT)
        try:
            sheet = csvfile.read_sheet(path, text, is_header, "a magnitude and a distance")
        except csvfile.NoHeader as exc:
            keys = {csvfile.key(header) for header in exc.header}
            has_mag = "mag" in constants or csvfile.any_of(names, "mag")(keys)
            name = "repi" if has_mag else "mag"
            raise missing(path, exc.line, exc.header, name, asked.get(name, "")) from None
        catalogue = cls(sheet, asked, constants)
        if any(line.strip(",;\t ") for line in sheet.title):
            catalogue.messages.append(
                f"note: the {len(sheet.title)} lines above the header were left out"
            )
        return catalogue

    def _asked(self, text: str) -> list[int]:
        headers = [text] if self.sheet.find(text) is not None else text.split(",")
        return [self.sheet.require(header) for header in headers]

    def plain(self, name: str) -> int | None:
        return self.sheet.find(*PLAIN.get(name, ()))

    def vague(self, name: str) -> int | None:
        return self.sheet.find(*VAGUE.get(name, ()))

    def columns(self, name: str) -> list[int]:
        """Where a row may hold this quantity, the preferred column first."""
        if name in self.asked:
            return self.asked[name]
        first = self.plain(name)
        if first is None and name == "mag":
            first = self.vague(name)
        found = [first, *map(self.sheet.find, OTHER[name])]
        if found.count(None) == len(found):
            found = [self.vague(name)]
        return [column for column in found if column is not None]

    def missing(self, name: str) -> InputError:
        return missing(self.sheet.path, self.sheet.header_line, self.sheet.header, name)

    def reject(self, rows: Rows, problem: Callable[[int], str]) -> None:
        """Leave these rows out. A row keeps the first problem found."""
        for row in np.flatnonzero(rows & self.good).tolist():
            self.problems[row] = problem(row)
        self.good &= ~rows

    def within(self, name: str, values: Array, limits: Limits) -> Array:
        """`values`, with NaN in the rows that are rejected for lying outside the limits."""
        outside = (values < limits[0]) | (values > limits[1])
        self.reject(outside, lambda row: f"{name} = {values[row]:g}; give {span(*limits)}")
        return np.where(outside, np.nan, values)

    def record(self, name: str, origin: str, rows: Rows) -> None:
        if count := int(rows.sum()):
            origins = self.taken.setdefault(name, {})
            origins[origin] = origins.get(origin, 0) + count

    def header(self, column: int) -> str:
        return repr(self.sheet.header[column])

    def numbers(
        self, name: str, rows: Rows | None = None, columns: Sequence[int] | None = None
    ) -> Array:
        """The quantity in these rows; NaN in the others, and where every column is empty."""
        todo = self.good.copy() if rows is None else rows & self.good
        if name in self.constants:
            self.record(name, "the command line", todo)
            return np.where(todo, self.constants[name], np.nan)
        values = np.full(len(todo), np.nan)
        if todo.any():
            for column in self.columns(name) if columns is None else columns:
                if todo.any():
                    todo &= self._take(name, column, todo, values)
        return values

    def _take(self, name: str, column: int, rows: Rows, values: Array) -> Rows:
        """Copy a column's numbers into these rows of `values`; say which cells are empty."""
        if column not in self._numbers:
            numbers, cells = self.sheet.parse(column), self.sheet.columns[column]
            empty = numbers == UNKNOWN
            blank = np.flatnonzero(np.isnan(numbers))
            empty[blank] = [not cells[row].strip() for row in blank.tolist()]
            self._numbers[column] = numbers, empty
        numbers, empty = self._numbers[column]
        used = rows & ~empty
        self.reject(used & np.isnan(numbers), lambda row: self.sheet.not_a_number(row, column))
        np.copyto(values, numbers, where=used)
        self.record(name, self.header(column), used & self.good)
        return empty

    def empty(self, row: int, columns: Sequence[int]) -> str:
        """The problem of a row that needs a number in these columns, which have been read."""
        blank = [
            c for c in dict.fromkeys(columns) if c in self._numbers and self._numbers[c][1][row]
        ]
        *others, last = [
            self.sheet.header[column].replace("\n", " ") for column in blank or columns
        ]
        listed = f"{', '.join(others)} and {last} are" if others else f"{last} is"
        return f"{listed} empty; give a number"

    def coded(self, column: int, meaning: Callable[[str], float]) -> Array:
        """What each cell of a column of words stands for."""
        cells = self.sheet.columns[column]
        meanings = {cell: meaning(cell) for cell in set(cells)}
        return np.array([meanings[cell] for cell in cells], float)

    def decimal_comma(self) -> bool:
        """Whether the numbers read have decimal commas; an error if that is in doubt."""
        return self.sheet.decimal_comma(list(self._numbers))

    def origins(self) -> list[str]:
        """Which column was taken for what."""
        return [
            f"{name}: "
            + ", then ".join(
                origin
                + ("" if count == len(self.good) else f" in {count} of {len(self.good)} rows")
                for origin, count in origins.items()
            )
            for name, origins in self.taken.items()
        ]


_REMEDIES = {
    "mag": "for the moment magnitude (Mw, mag); name one like --column mag=ML, or give --mag",
    "repi": "or other distance, and no coordinates of both event and station; name a column like "
    "--column repi=HEADER, or give --site LON LAT with the events' longitude and latitude",
}


def missing(path: Path, line: int, header: list[str], name: str, asked: str = "") -> InputError:
    """The error for a quantity that has no column."""
    if asked:
        return csvfile.no_column(path, line, header, asked, "check --column")
    what, _, remedy = _REMEDIES.get(name, "").partition("; ")
    remedy = remedy or f"name it like --column {name}=HEADER"
    return csvfile.no_column(path, line, header, f"{name} {what}".strip(), remedy)
