"""A catalogue written back with more columns."""

import csv
import io
import re
from collections.abc import Mapping, Sequence

import numpy as np

from ..checks import InputError
from .reading import Catalogue

#: The last column's name is the format's version line, which keeps the header on line 1.
PROBLEM_COLUMN = "problem (oq-distconv catalogue format 1)"

#: Format 2 adds a model's prediction, and this column of words: the inputs that were estimated.
_PROBLEM_COLUMN_2 = "problem (oq-distconv catalogue format 2)"
_ESTIMATED = "estimated"

#: What starts with a sign and yet is no formula.
_HARMLESS = re.compile(
    r"""[-+./?_*\s]+                          # a mark for no value: --, -.-
    | [+-](nan|inf|infinity)
    | (\+/?-|[+-])\ ?[.,]?\d[\d.,:°'"′″\ ]*   # a number, a time zone or degrees and minutes,
      ([ed][+-]?\d+)?\ ?(k?m|%|[nsew])?       # with an exponent or a unit
    """,
    re.IGNORECASE | re.VERBOSE,
)


def with_columns(catalogue: Catalogue, added: Mapping[str, np.ndarray]) -> str:
    """The text of the catalogue and these columns, in its own delimiter and decimal mark."""
    sheet, decimal_comma = catalogue.sheet, catalogue.decimal_comma()
    for name in added:
        if sheet.find(name) is not None:
            raise InputError(f"{sheet.path} has a column {name} already; rename or remove it")
    columns = [_as_text(cells) for cells in sheet.columns]
    for name, values in added.items():
        if name == _ESTIMATED:
            columns.append(np.where(catalogue.good, values, "").tolist())
            continue
        numbers = np.where(catalogue.good, values, np.nan).tolist()
        style = "%.5g\n" if name.endswith("_median") else "%.3f\n"
        cells = "".join(style % number for number in numbers).replace("nan", "")
        cells = cells.replace("-0.000\n", "0.000\n")
        columns.append((cells.replace(".", ",") if decimal_comma else cells).splitlines())
    problems = [catalogue.problems.get(row, "") for row in range(len(sheet.rows))]
    out = io.StringIO()
    delimiter = "," if sheet.delimiter == " " else sheet.delimiter
    writer = csv.writer(out, delimiter=delimiter, lineterminator="\n")
    last = _PROBLEM_COLUMN_2 if _ESTIMATED in added else PROBLEM_COLUMN
    writer.writerow([*_as_text(sheet.header), *added, last])
    writer.writerows(zip(*columns, _as_text(problems), strict=True))
    return out.getvalue()


def _as_text(cells: Sequence[str]) -> Sequence[str]:
    """An apostrophe before whatever a spreadsheet would take for a formula."""
    formulas = set(filter(_is_formula, set(cells)))
    return ["'" + cell if cell in formulas else cell for cell in cells] if formulas else cells


def _is_formula(cell: str) -> bool:
    return cell.lstrip().startswith(("=", "@", "+", "-")) and not _HARMLESS.fullmatch(cell.strip())
