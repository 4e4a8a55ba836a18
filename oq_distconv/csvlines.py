"""Lines of a CSV file before they are rows: which could be the header, and where comments start."""

import contextlib
import csv
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

#: How many line breaks the quoted names of a header may hold.
MAX_HEADER_LINES = 200

#: What a spreadsheet writes for a failed formula, as in #DIV/0!. It is no comment.
CELL_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|###+$)")

_HEADER_COMMENT = re.compile(r"(?<=\S)\s+#(?![,;\t|]).*|(?<=[,;|])#.*")
_NAME = re.compile(r"[^\W\d]")


class Header(NamedTuple):
    """One way to read the start of some lines as column names."""

    names: list[str]
    delimiter: str
    lines: int


def reader(lines: Iterable[str], delimiter: str, strict: bool = False) -> Any:
    """A csv reader; the delimiter " " is any run of white space."""
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _cells(line: str, delimiter: str) -> list[str]:
    return next(reader([line], delimiter), [])


def headers(lines: Sequence[str], commented: bool = False) -> Iterator[Header]:
    """The first line split at each delimiter; a quoted name may run on into the next lines."""
    line = lines[0][:100_000]
    forms = [_HEADER_COMMENT.sub("", line), line] if commented else [line]
    for form in dict.fromkeys(forms):
        for delimiter in ",;\t| ":
            if delimiter == " " and (form.startswith("#") or re.search("[,;]", form)):
                continue  # a sentence, not a header
            names, count = _cells(form, delimiter), 1
            if names and "\n" in names[-1]:
                with contextlib.suppress(csv.Error):  # a quote that is never closed
                    whole = reader([form, *lines[1:MAX_HEADER_LINES]], delimiter, strict=True)
                    names, count = next(whole), whole.line_num
            yield Header([name.strip() for name in names], delimiter, count)


def likely_header(lines: Sequence[str]) -> tuple[int, list[str]]:
    """The number and names of the line that looks most like a header, for an error message."""
    data = [line for line in lines if line.strip()][-1:] or [""]
    widths = {header.delimiter: len(header.names) for header in headers(data)}

    def score(header: Header) -> tuple[bool, bool, int]:
        words = sum(bool(_NAME.match(name)) for name in header.names)
        return words > 1, widths.get(header.delimiter) == len(header.names), words

    found = [(i + 1, header) for i in range(len(lines)) for header in headers(lines[i:])]
    if not found:
        return 1, []
    number, header = max(found, key=lambda pair: score(pair[1]))
    return number, header.names


def without_comment(line: str, delimiter: str, columns: Collection[int]) -> str:
    """The line up to the first unquoted # that stands in one of these columns."""
    for mark in re.finditer("#", line):
        before = line[: mark.start()]
        if before.count('"') % 2 or CELL_ERROR.match(line, mark.start()):
            continue
        cells = _cells(before if delimiter == " " else before + "#", delimiter)
        if max(len(cells) - 1, 0) in columns:
            return before.rstrip(" ") + "\n"
    return line
