"""The one reader for the CSV files that users bring, as people and spreadsheets save them."""

import codecs
import contextlib
import csv
import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from . import _files, csvlines
from .arrays import Array
from .checks import InputError

#: The largest table or coefficient file (bytes). Each worker task gets a copy of its values.
SIZE_LIMIT = 50 * 10**6

#: How far down the header may be.
MAX_TITLE_LINES = 200

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNIT = re.compile(r"([(\[]\s*(km|km2|km\^2|km²|deg|degrees|°|s|sec)\s*[)\]]|[_ ]km2?)$")
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def key(name: str) -> str:
    """A column name without case, spacing or the unit that we assume anyway.

    >>> key(" R_epi (km)"), key("Repi [miles]")
    ('repi', 'repi[miles]')
    """
    return re.sub(r"[\s_\-\ufeff\u200b]", "", _UNIT.sub("", name.strip().lower()))


def read_text(path: Path, encoding: str | None = "latin-1", limit: int = SIZE_LIMIT) -> str:
    """The file's text. `encoding` is for a file that is not Unicode; None refuses such a file."""
    try:
        if (size := path.stat().st_size) > limit:
            raise InputError(
                f"{path} has {size / 1e6:.0f} MB, over the limit of {limit / 1e6:.0f} MB; "
                "thin it out or split it"
            )
        data = path.read_bytes()
    except OSError as exc:
        raise InputError(f"cannot read {path}: {exc.strerror}; check the path") from None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(f"{path} is a workbook or an archive; save or unpack it as CSV")
    codec = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if codec == "utf-8" and b"\0" in data[:2]:  # UTF-16 without its mark
        codec = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(codec)
    except UnicodeDecodeError as exc:
        line = data.count(b"\n", 0, exc.start) + 1
        problem = f"{path}, line {line}: the text is not {codec}; save it as UTF-8"
        if encoding is None or codec != "utf-8":
            raise InputError(f"{problem}, or name its encoding (--encoding cp1252)") from None
        try:
            text = data.decode(encoding)
        except (UnicodeDecodeError, LookupError):
            raise InputError(f"{problem}; it cannot be read as {encoding!r} either") from None
    return text.lstrip("\ufeff").rstrip("\x1a\0")


@dataclass(frozen=True)
class Sheet:
    """The cells under a header. `lines` holds each row's line number in the file."""

    path: Path
    title: list[str]
    header: list[str]
    header_line: int
    rows: list[list[str]]
    lines: list[int]
    delimiter: str

    @cached_property
    def columns(self) -> list[tuple[str, ...]]:
        """The cells of each column."""
        return list(zip(*self.rows, strict=True))

    def error(self, row: int, problem: str) -> InputError:
        """An error that names the file and the line of this row."""
        return InputError(f"{self.path}, line {self.lines[row]}: {problem}")

    def find(self, *names: str) -> int | None:
        """The one column with any of these names, or None."""
        wanted = {key(name) for name in names}
        found = [i for i, name in enumerate(self.header) if key(name) in wanted]
        if len(found) > 1:
            twins = " and ".join(repr(self.header[i]) for i in found)
            raise InputError(
                f"{self.path}, line {self.header_line}: columns {twins} could both be "
                f"{names[0]}; rename or remove one"
            )
        return found[0] if found else None

    def require(self, *names: str) -> int:
        """As `find`, but a missing column is an error."""
        if (column := self.find(*names)) is None:
            raise no_column(self.path, self.header_line, self.header, names[0], "add it")
        return column

    def refuse_other_columns(self, used: Iterable[int | None], expected: str) -> None:
        """Other columns may hold remarks, but not numbers: their names may be misspelt."""
        for i in sorted(set(range(len(self.header))) - set(used)):
            name = self.header[i]
            if name and not key(name).startswith("note") and np.isfinite(self.parse(i)).any():
                raise InputError(
                    f"{self.path}, line {self.header_line}: column {name!r} is not known; "
                    f"expected {expected}. Rename it, remove it, or start its name with 'note'"
                )

    def check_format(self, name: str, version: int) -> None:
        """Refuse one of our formats in a later version. A file need not state its format."""
        for line in self.title:
            found = re.search(r"oq-distconv (.+?) format (\d+)", line)
            if found and (found[1] != name or int(found[2]) > version):
                raise InputError(
                    f"{self.path} is in {found[1]} format {found[2]}, but {name} format "
                    f"{version} is needed; check the file name, or upgrade oq-distconv"
                )

    def decimal_comma(self, columns: Sequence[int]) -> bool:
        """Whether these columns write 1,5 for 1.5. Doubt is an error, not a guess."""

        def marked(mark: str) -> Iterator[tuple[int, str]]:
            for column in columns:
                cells = self.columns[column]
                if mark in "".join(cells):
                    numeric = ((i, c.strip()) for i, c in enumerate(cells) if mark in c)
                    yield from ((i, c) for i, c in numeric if _NUMBER.fullmatch(c))

        comma = next(marked(","), None)
        if comma is None:
            return False
        if point := next(marked("."), None):
            raise self.error(
                comma[0],
                f"{comma[1]!r} has a comma but {point[1]!r} on line {self.lines[point[0]]} has "
                "a point; use one decimal mark and no thousands separator",
            )
        if self.delimiter != ";" and all(_THOUSANDS.fullmatch(c) for _, c in marked(",")):
            raise self.error(
                comma[0],
                f"the comma in {comma[1]!r} could mark decimals or thousands; use decimal "
                "points and no thousands separator",
            )
        return True

    def parse(self, column: int) -> Array:
        """One column as numbers or NaN. `decimal_comma` must then vouch for all columns read."""
        cells = self.columns[column]
        values = None
        if "_" not in "".join(cells):  # float() would take 1_0 for 10
            with contextlib.suppress(ValueError):  # several times quicker than `number`
                values = np.array([float(cell or "nan") for cell in cells])
        if values is None:
            values = np.array([number(cell) for cell in cells])
        return np.where(np.isfinite(values), values, np.nan)

    def numbers_or_nan(self, columns: Sequence[int]) -> Array:
        """The columns as numbers, shape (columns, rows); NaN where a cell is not a number."""
        self.decimal_comma(columns)
        return np.array([self.parse(column) for column in columns])

    def not_a_number(self, row: int, column: int) -> str:
        """The problem of a cell that should hold a number, in words."""
        cell = self.rows[row][column].strip()
        state = f"= {cell!r} is not a finite number" if cell else "is empty"
        return f"{self.header[column]} {state}; give a number"

    def numbers(self, columns: Sequence[int]) -> Array:
        """The columns as finite numbers, shape (columns, rows)."""
        values = self.numbers_or_nan(columns)
        if np.isnan(values).any():
            row, i = np.argwhere(np.isnan(values.T))[0]
            raise self.error(row, self.not_a_number(row, columns[i]))
        return values


def no_column(path: Path, line: int, header: Sequence[str], name: str, remedy: str) -> InputError:
    """The error for a missing column, with the headers that are there."""
    return InputError(f"{path}, line {line}: there is no column {name}; {remedy}. {_seen(header)}")


def _seen(header: Sequence[str]) -> str:
    names = ", ".join(repr(name[:80]) for name in header[:1000] if name)
    return f"The headers seen are: {names or 'none'}"


class NoHeader(InputError):
    """No line has the columns needed; `line` and `header` are those of the likeliest one."""

    line: int
    header: list[str]


def number(cell: str) -> float:
    """One cell's value, with either decimal mark; NaN if it is not a number."""
    cell = cell.strip().strip("'\"").replace("\u2212", "-")
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else np.nan


def read_sheet(
    path: Path,
    text: str,
    is_header: Callable[[set[str]], bool],
    wanted: str,
    value_columns: Iterable[str] = (),
) -> Sheet:
    """Split `text` at the first line whose column `key`s satisfy `is_header`.

    Lines above it are the title. Blank rows and lines of `#` comment are skipped. `wanted`
    describes the header for the error if there is none. With `value_columns`, a `#` in one of
    those, or in the last column or after it, also starts a comment.
    """
    return _split_at_header(
        path, text, lambda header: is_header(set(map(key, header))), wanted, value_columns
    )


def _split_at_header(
    path: Path,
    text: str,
    is_header: Callable[[list[str]], bool],
    wanted: str,
    value_columns: Iterable[str],
) -> Sheet:
    """`read_sheet`, with a test of the names as they are written."""
    stream = io.StringIO(text, newline=None)
    top = list(itertools.islice(stream, MAX_TITLE_LINES + csvlines.MAX_HEADER_LINES))
    values = {key(name) for name in value_columns}
    for start in range(min(len(top), MAX_TITLE_LINES)):
        for header, delimiter, count in csvlines.headers(top[start:], bool(values)):
            if not is_header(header):
                continue
            if len(header) == 1:  # a comma can only be a decimal mark
                delimiter = "\t"
            lines: Iterable[str] = itertools.chain(top[start + count :], stream)
            if values:
                columns = {i for i, name in enumerate(header) if key(name) in values}
                columns.update(range(len(header) - 1, len(header) + 100))
                lines = (csvlines.without_comment(line, delimiter, columns) for line in lines)
            title = [line.strip() for line in top[:start]]
            return _rows(Sheet(path, title, header, start + 1, [], [], delimiter), lines, count)
    line, header = csvlines.likely_header(top[:MAX_TITLE_LINES])
    error = NoHeader(f"{path}: found no header; expected a line with {wanted}. {_seen(header)}")
    error.line, error.header = line, header
    raise error


def _rows(sheet: Sheet, lines: Iterable[str], header_lines: int) -> Sheet:
    reader, width = csvlines.reader(lines, sheet.delimiter), len(sheet.header)
    path, start = sheet.path, sheet.header_line + header_lines - 1
    line = start + 1
    try:
        for row in reader:
            first = row[0].strip() if row else ""
            comment = (
                first[:1] == "#"
                and not csvlines.CELL_ERROR.match(first)
                and (len(row) < width or not "".join(row[1:]).strip())
            )
            if not comment and (first or "".join(row).strip()):
                sheet.lines.append(line)
                sheet.rows.append(row if len(row) == width else _fit(sheet, row))
            line = start + reader.line_num + 1
    except csv.Error as exc:
        raise InputError(f"{path}, line {line}: {exc}; look for an unclosed quote") from None
    if not sheet.rows:
        raise InputError(f"{path}: there are no rows under the header on line {start}")
    return sheet


def _fit(sheet: Sheet, row: list[str]) -> list[str]:
    """Spreadsheets drop or add empty cells at the end of a row; anything else is a fault."""
    width = len(sheet.header)
    if any(cell.strip() for cell in row[width:]):
        raise sheet.error(
            -1,
            f"{len(row)} cells under {width} column names; look for a decimal comma or "
            "a delimiter in unquoted text",
        )
    if "\n" in row[-1]:
        raise sheet.error(-1, "a quote is never closed; close or remove it")
    return (row + [""] * width)[:width]


def any_of(columns: Mapping[str, Sequence[str]], *needed: str) -> Callable[[set[str]], bool]:
    """A header test: each of `needed` appears under one of its names in `columns`."""
    return lambda keys: all(keys & {key(name) for name in columns[n]} for n in needed)


def write_new(path: Path, content: str | bytes) -> None:
    """Create a file, whole or not at all; an existing one is never replaced."""
    try:
        _files.create_file(path, content.encode("utf-8") if isinstance(content, str) else content)
    except FileExistsError:
        raise InputError(f"{path} exists already; remove it or choose another name") from None
    except OSError as exc:
        raise InputError(f"cannot write {path}: {exc.strerror}; choose another place") from None
