"""The table that `convert` reads and writes back with more columns."""

import argparse
import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from oq_distconv import csvfile
from oq_distconv.arrays import Array
from oq_distconv.checks import InputError, one_of
from oq_distconv.csvfile import Sheet

from .output import say

SIZE_LIMIT = 500 * 10**6

#: The last column's name is the format's version line, which keeps the header on line 1.
PROBLEM_COLUMN = "problem (oq-distconv catalogue format 1)"

DISTANCES = ("repi", "rhypo", "rjb")
COLUMNS = {
    "mag": ("magnitude", "mag", "m", "mw"),
    "repi": ("repi", "epicentral_distance"),
    "rhypo": ("rhypo", "rhyp", "hypocentral_distance"),
    "rjb": ("rjb",),
    "dip": ("dip",),
    "rake": ("rake",),
    "depth": ("depth", "hypo_depth", "zhyp", "hypocentral_depth"),
}

#: A cell that a spreadsheet would run as a formula; signed numbers are safe.
_FORMULA = re.compile(r"(?m)^\s*(?:[=@]|[+-](?!(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?\s*$))")


class Catalogue:
    """Rows of text, and the numbers in them: `values` has NaN where a number is absent."""

    def __init__(self, args: argparse.Namespace) -> None:
        names = dict(COLUMNS)
        for pair in args.column:
            name, _, header = pair.partition("=")
            if not header:
                raise InputError(f"--column {pair} names no header; write it like mag=ML")
            names[one_of("--column", name, COLUMNS)] = (header,)
        given = {name: getattr(args, name) for name in COLUMNS if getattr(args, name)}
        for name, numbers in given.items():
            if not np.isfinite(numbers).all():
                raise InputError(f"--{name} must be finite numbers")
        if args.catalogue:
            self.sheet = _read(args, names, given)
        else:
            self.sheet, given = _from_values(given), {}

        self.source = args.source or next(d for d in DISTANCES if self._has(names[d]))
        for pair in args.column:
            self.sheet.require(pair.partition("=")[2])
        required = {self.source, "mag"} - set(given)
        columns = {
            name: (self.sheet.require if name in required else self.sheet.find)(*names[name])
            for name in (self.source, "mag", "dip", "rake", "depth")
        }
        found = {name: column for name, column in columns.items() if column is not None}
        for name, numbers in given.items():
            if name in found or name in DISTANCES or len(numbers) > 1:
                raise InputError(
                    f"--{name} cannot go with this catalogue; it takes one value for mag, dip, "
                    "rake or depth if it has no such column"
                )
        self.decimal_comma = self.sheet.decimal_comma(list(found.values()))
        self.values = {
            name: np.full(len(self.sheet.rows), given.get(name, np.nan)) for name in columns
        }
        self.values.update(zip(found, self.sheet.numbers_or_nan(list(found.values())), strict=True))
        self.problems: dict[int, str] = {}
        for name, column in found.items():
            for row in np.flatnonzero(np.isnan(self.values[name])).tolist():
                if name in required or self.sheet.rows[row][column].strip():
                    self.reject(row, self.sheet.not_a_number(row, column))

    def _has(self, names: tuple[str, ...]) -> bool:
        return self.sheet.find(*names) is not None

    def reject(self, row: int, problem: str) -> None:
        self.problems.setdefault(int(row), problem)

    def text(self, names: list[str], results: Array) -> str:
        """The catalogue with these columns added, in its own delimiter and decimal mark."""
        sheet = self.sheet
        for name in names:
            if sheet.find(name) is not None:
                raise InputError(f"{sheet.path} has a column {name} already; rename or remove it")
        columns = [_as_text(cells) for cells in sheet.columns]
        for values in results:
            cells = ("%.3f\n" * len(values) % tuple(values.tolist())).replace("nan", "")
            columns.append((cells.replace(".", ",") if self.decimal_comma else cells).splitlines())
        problems = [self.problems.get(row, "") for row in range(len(sheet.rows))]
        out = io.StringIO()
        delimiter = "," if sheet.delimiter == " " else sheet.delimiter
        writer = csv.writer(out, delimiter=delimiter, lineterminator="\n")
        writer.writerow([*_as_text(sheet.header), *names, PROBLEM_COLUMN])
        writer.writerows(zip(*columns, _as_text(problems), strict=True))
        return out.getvalue()


def _as_text(cells: Sequence[str]) -> Sequence[str]:
    """An apostrophe before whatever a spreadsheet would take for a formula."""
    joined = "\n".join(cells)
    if not (any(mark in joined for mark in "=@+-") and _FORMULA.search(joined)):
        return cells
    return ["'" + cell if _FORMULA.match(cell) else cell for cell in cells]


def _read(
    args: argparse.Namespace, names: dict[str, tuple[str, ...]], given: dict[str, list[float]]
) -> Sheet:
    distances = [args.source] if args.source else DISTANCES
    wanted = {"distance": [header for name in distances for header in names[name]], **names}
    sheet = csvfile.read_sheet(
        args.catalogue,
        csvfile.read_text(args.catalogue, args.encoding, SIZE_LIMIT),
        csvfile.any_of(wanted, "distance", *({"mag"} - set(given))),
        f"magnitude and {' or '.join(distances)}; name other headers like --column mag=ML",
    )
    if any(line.strip(",;\t ") for line in sheet.title):
        say(f"note: the {len(sheet.title)} lines above the header were left out")
    return sheet


def _from_values(given: dict[str, list[float]]) -> Sheet:
    if "mag" not in given or len(given.keys() & DISTANCES) != 1:
        raise InputError("give a catalogue, or --mag and one of --repi, --rhypo and --rjb")
    size = max(map(len, given.values()))
    for name, values in given.items():
        if len(values) not in (1, size):
            raise InputError(f"--{name} has {len(values)} values; give one, or {size}")
    columns = [values * (size // len(values)) for values in given.values()]
    rows = [[f"{value:.10g}" for value in row] for row in zip(*columns, strict=True)]
    return Sheet(Path("values"), [], list(given), 1, rows, list(range(2, size + 2)), ",")
