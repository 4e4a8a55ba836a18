"""A catalogue's cells as numbers, each row's from the first column that it has filled."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .. import csvfile
from .._as_arrays import takes_columns
from ..arrays import Array
from ..checks import InputError, span
from ..csvfile import Sheet
from ._columns.cells import factor, unit_of, unit_remark
from ._columns.layout import Layout, catalogue_sheet
from .headers import NAMES, PLAIN, VAGUE

SIZE_LIMIT = 500 * 10**6

Rows = NDArray[np.bool_]

#: Lowest value, highest value, unit.
Limits = tuple[float, float, str]


class Catalogue:
    """A sheet, with what has been read from it and the rows that cannot be used.

    `asked` gives a quantity's header or column number (from 1), or several with commas between;
    `constants` gives one value for all rows; `ignored` names columns that must not be read.
    """

    def __init__(
        self,
        sheet: Sheet,
        asked: Mapping[str, str] | None = None,
        constants: Mapping[str, float] | None = None,
        ignored: Sequence[str] = (),
    ) -> None:
        self.sheet, self.constants = sheet, dict(constants or {})
        self._layout = Layout(sheet, asked or {}, ignored)
        self.asked = self._layout.asked
        self.good: Rows = np.ones(len(sheet.rows), bool)
        self.problems: dict[int, str] = {}
        #: Notes and warnings for the user.
        self.messages: list[str] = []
        #: By quantity, how many rows took it from where.
        self.taken: dict[str, dict[str, int]] = {}
        #: The columns from which numbers have been taken, in that order.
        self._read: list[int] = []
        #: Values that the user types mean what they say; a file has its author's conventions.
        self._from_file = True
        for name in self.constants:
            listed = self.plain(name) is not None or self.vague(name) is not None
            if name in self.asked or listed or (name not in NAMES and self.columns(name)):
                raise InputError(
                    f"--{name.replace('_', '-')} cannot go with this catalogue, which has such a "
                    "column; remove one of the two, or pass the column over with --ignore"
                )

    @classmethod
    def read(
        cls,
        path: Path,
        encoding: str | None = None,
        asked: Mapping[str, str] | None = None,
        constants: Mapping[str, float] | None = None,
        ignored: Sequence[str] = (),
    ) -> "Catalogue":
        """The header is the first line with a magnitude and a distance or a longitude."""
        asked, constants = asked or {}, constants or {}
        text = csvfile.read_text(path, encoding, SIZE_LIMIT)
        if not text.strip():
            raise InputError(f"{path} is empty; give a file with a header and rows")
        try:
            sheet = catalogue_sheet(path, text, asked, constants)
        except csvfile.NoHeader as exc:
            name = "repi" if "mag" in constants else "mag"
            raise missing(path, exc.line, exc.header, name, asked.get(name, "")) from None
        catalogue = cls(sheet, asked, constants, ignored)
        if "mag" not in constants and not catalogue.columns("mag"):
            raise catalogue.missing("mag")
        if any(line.strip(",;\t ") for line in sheet.title):
            catalogue.messages.append(
                f"note: the {len(sheet.title)} lines above the header were left out"
            )
        return catalogue

    def plain(self, name: str) -> int | None:
        """The quantity's column under a header in `headers.PLAIN`, or None."""
        return self._layout.find(name, PLAIN.get(name, ()))

    def vague(self, name: str) -> int | None:
        """The quantity's column under a header in `headers.VAGUE`, or None."""
        return self._layout.find(name, VAGUE.get(name, ()))

    def columns(self, name: str) -> list[int]:
        """Where a row may hold this quantity, the preferred column first."""
        return self._layout.columns(name)

    def missing(self, name: str) -> InputError:
        """The error for a quantity that has no column, or several that could be it."""
        return self._layout.repeated(name) or missing(
            self.sheet.path, self.sheet.header_line, self.sheet.header, name
        )

    def reject(self, rows: Rows, problem: Callable[[int], str]) -> None:
        """Leave these rows out. A row keeps the first problem found."""
        for row in np.flatnonzero(rows & self.good).tolist():
            self.problems[row] = problem(row)
        self.good &= ~rows

    @takes_columns
    def within(self, name: str, values: Array, limits: Limits) -> Array:
        """`values`, with NaN in the rows that are rejected for lying outside the limits."""
        outside = (values < limits[0]) | (values > limits[1])
        self.reject(outside, lambda row: f"{name} = {values[row]:g}; give {span(*limits)}")
        return np.where(outside, np.nan, values)

    def record(self, name: str, origin: str, rows: Rows) -> None:
        """Count, for `origins`, that these rows took the quantity from `origin`."""
        if count := int(rows.sum()):
            origins = self.taken.setdefault(name, {})
            origins[origin] = origins.get(origin, 0) + count

    def header(self, column: int) -> str:
        """The column's header for a message, with its number if the header is repeated."""
        name = self.sheet.header[column]
        return self._layout.label(column) if self.sheet.header.count(name) > 1 else repr(name)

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
        if column not in self._read:
            self._read.append(column)
        numbers, empty = self._layout.cells(column)
        used = rows & ~empty
        unit = unit_of(self.sheet, column)
        scale = factor(name, unit)
        if np.isnan(scale) and used.any():
            raise self._layout.error(
                f"{self._layout.label(column)} is in {unit}, which is no unit of {name}; correct "
                f"the header, or pass it over with --ignore {self._layout.as_flag(column)}"
            )
        self.reject(used & np.isnan(numbers), lambda row: self.sheet.not_a_number(row, column))
        np.copyto(values, numbers * scale, where=used)
        origin = self.header(column) + unit_remark(name, self.sheet.header[column], unit)
        self.record(name, origin, used & self.good)
        return empty

    def empty(self, row: int, columns: Sequence[int]) -> str:
        """The problem of a row that needs a number in these columns, which have been read."""
        read = (column for column in dict.fromkeys(columns) if column in self._read)
        blank = [column for column in read if self._layout.cells(column).empty[row]]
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
        return self.sheet.decimal_comma(self._read)

    def origins(self) -> list[str]:
        """Which column was taken for what."""
        lines, total = [], len(self.good)
        for name, counts in self.taken.items():
            parts = [o if n == total else f"{o} in {n} of {total} rows" for o, n in counts.items()]
            lines.append(f"{name}: {', then '.join(parts)}")
        return lines


#: For a quantity that has no column: how to name it in the error, and the remedy.
_MISSING = {
    "mag": (
        "mag for the moment magnitude (Mw, mag)",
        "name one like --column mag=ML, or give --mag",
    ),
    "vs30": (
        "vs30 in m/s, which the model reads",
        "name one like --column vs30=HEADER, or give --vs30",
    ),
    "repi": (
        "repi or other distance, and no coordinates of both event and station",
        "name a distance like --column repi=HEADER, or the coordinates with --column lon=, lat=, "
        "site_lon= and site_lat=, or give one station as --site LON LAT",
    ),
}


def missing(path: Path, line: int, header: list[str], name: str, asked: str = "") -> InputError:
    """The error for a quantity that has no column."""
    if asked:
        return csvfile.no_column(path, line, header, asked, "check --column")
    what, remedy = _MISSING.get(name, (name, f"name it like --column {name}=HEADER"))
    return csvfile.no_column(path, line, header, what, remedy)
