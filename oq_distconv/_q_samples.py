"""Reading a user's samples of the parameters of Q; see docs/corrections.md."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from . import csvfile
from .arrays import Array
from .checks import InputError
from .path_simulation import QModel

FORMAT, VERSION = "Q samples", 1

#: The fields of `QModel`, and the names that each one's column may have.
COLUMNS = {
    "q0": ("q0",),
    "eta": ("eta", "η"),
    "eta_slope": ("eta_slope",),
    "eta_mag": ("eta_mag",),
}

#: Columns that only number the rows.
LABELS = ("sample", "id", "index", "draw", "set", "chain", "iteration", "simulation", "no", "#")

FEWEST, MOST = 2, 100_000

#: What a spreadsheet calls a row that sums up the others.
SUMMARIES = {"total", "grandtotal", "subtotal", "sum", "mean", "average", "median", "std", "stdev"}


def refuse_summaries(sheet: csvfile.Sheet) -> None:
    for row, cells in enumerate(sheet.rows):
        if labels := {csvfile.key(cell).rstrip(":") for cell in cells} & SUMMARIES:
            raise sheet.error(row, f"the row marked {min(labels)!r} is no sample; remove it")


def read(path: Path, fixed: Mapping[str, float]) -> Array:
    """Sets as from `QModel.draw`. `fixed` may hold an eta_slope or eta_mag for every set."""
    names = [name for spellings in COLUMNS.values() for name in spellings]
    is_header = csvfile.any_of(COLUMNS, "q0", "eta")
    sheet = csvfile.read_sheet(path, csvfile.read_text(path), is_header, "q0 and eta", names)
    sheet.check_format(FORMAT, VERSION)
    found = {n: i for n in COLUMNS if (i := sheet.find(*COLUMNS[n])) is not None}
    labels = [i for i, name in enumerate(sheet.header) if csvfile.key(name) in LABELS]
    sheet.refuse_other_columns([*found.values(), *labels], ", ".join(COLUMNS))
    refuse_summaries(sheet)
    if twice := found.keys() & fixed.keys():
        name = min(twice)
        raise InputError(f"{path} has a column {name}; remove it, or --{name.replace('_', '-')}")
    if len(pair := {"eta_slope", "eta_mag"} & {*found, *fixed}) == 1:
        raise InputError(
            f"{pair.pop()} is given for {path}, but eta_slope and eta_mag go together; give both "
            "or neither, as columns or flags"
        )
    if not FEWEST <= len(sheet.rows) <= MOST:
        raise InputError(f"{path} has {len(sheet.rows)} samples; give {FEWEST} to {MOST:,}")
    QModel(1.0, 0.0, **fixed)  # so that no line is blamed for a flag
    values = {**fixed, **dict(zip(found, sheet.numbers(list(found.values())), strict=True))}
    sets = np.column_stack(np.broadcast_arrays(*(values.get(name, 0.0) for name in COLUMNS)))
    for row, parameters in enumerate(sets):
        try:
            QModel(*parameters)
        except InputError as exc:
            raise sheet.error(row, str(exc)) from None
    return sets
