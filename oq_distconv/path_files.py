"""Reading and writing the coefficients of Boore's path adjustment; see docs/corrections.md."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from . import csvfile
from .boore2023 import PathAdjustment, Polynomial
from .checks import InputError
from .periods import Imt, label

FORMAT, VERSION = "path coefficients", 1

IMT_COLUMN = ("period", "imt")
RANGES = ("mag_min", "mag_max", "rjb_min", "rjb_max")

#: The paper's names: c<i>M<j>R multiplies M**i Rjb**j.
COEFFICIENTS = tuple(f"c{i}M{j}R" for j in range(3) for i in range(4))

#: The engine's `delta_gamma_tab`: one branch, a cubic in M - 6, no distance and no ranges.
ENGINE_COEFFICIENTS = ("c0", "c1", "c2", "c3")

#: The branch that a file with only one is taken to hold.
CENTRAL_BRANCH = 3


def read_path_file(path: str | Path) -> dict[int, PathAdjustment]:
    """The adjustment of each branch in the file."""
    path = Path(path)
    sheet = csvfile.read_sheet(
        path,
        csvfile.read_text(path),
        lambda keys: bool(keys & set(IMT_COLUMN)) and bool(keys & {"c0", "c0m0r", "branch"}),
        f"branch, period, {', '.join(RANGES)} and c0M0R to c3M2R (or IMT c0 c1 c2 c3)",
        ["branch", *IMT_COLUMN, *RANGES, *COEFFICIENTS, *ENGINE_COEFFICIENTS],
    )
    sheet.check_format(FORMAT, VERSION)
    older = sheet.find("c0") is not None
    names = ENGINE_COEFFICIENTS if older else ("branch", *RANGES, *COEFFICIENTS)
    columns, imt_column = [sheet.require(name) for name in names], sheet.require(*IMT_COLUMN)
    sheet.refuse_other_columns([*columns, imt_column], ", ".join(["period", *names]))

    branches: dict[int, dict[Imt, Polynomial]] = {}
    for row, values in enumerate(sheet.numbers(columns).T):
        if older:
            branch, anywhere = CENTRAL_BRANCH, (-np.inf, np.inf)
            polynomial = Polynomial(np.outer(values, [1, 0, 0]), anywhere, anywhere, 6.0)
        else:
            branch, m0, m1, r0, r1 = values[:5]
            if branch not in range(1, 6):
                raise sheet.error(row, f"branch = {branch:g}; give a whole number from 1 to 5")
            if not (m0 < m1 and 0 <= r0 < r1):
                raise sheet.error(row, f"M{m0:g}-{m1:g} at {r0:g}-{r1:g} km is no range; mend it")
            polynomial = Polynomial(values[5:].reshape(3, 4).T, (m0, m1), (r0, r1))
        rows, imt = branches.setdefault(int(branch), {}), _imt(sheet, row, imt_column)
        if imt in rows:
            raise sheet.error(row, f"{label(imt)} is repeated in its branch; remove one")
        rows[imt] = polynomial
    for imt in {imt for rows in branches.values() for imt in rows}:
        for number, rows in branches.items():
            if imt not in rows:
                raise InputError(f"{path}: branch {number} has no row for {label(imt)}; add it")
    return {number: PathAdjustment(rows) for number, rows in branches.items()}


def _imt(sheet: csvfile.Sheet, row: int, column: int) -> Imt:
    cell = sheet.rows[row][column].strip().upper()
    if cell in ("PGA", "PGV"):
        return cell
    period = csvfile.number(re.sub(r"^SA\((.*)\)$", r"\1", cell))
    if not 0 < period < np.inf:
        raise sheet.error(row, f"period = {cell!r}; give seconds above 0, PGA or PGV")
    return period


def write_path_file(
    branches: Mapping[int, PathAdjustment], path: str | Path, description: str = ""
) -> None:
    """Create the file that `path_file` takes."""
    lines = [f"# oq-distconv {FORMAT} format {VERSION}"]
    lines += [f"# {line}" for line in description.splitlines()]
    lines.append(",".join(["branch", "period", *RANGES, *COEFFICIENTS]))
    for number, adjustment in branches.items():
        for imt, p in adjustment.rows.items():
            if p.mag_origin:
                raise InputError("a delta_gamma_tab has no fitted ranges; use that file as it is")
            values = (f"{x:.10g}" for x in [*p.mags, *p.rjb, *p.coefficients.T.ravel()])
            lines.append(",".join([str(number), str(imt), *values]))
    csvfile.write_new(Path(path), "\n".join(lines) + "\n")
