"""The stop before an estimate: a column that was not read may hold the value."""

from collections.abc import Mapping

from .. import csvfile
from ._columns.cells import STARTS_AS_NUMBER
from .reading import Catalogue, Rows

_SIDES = {"hw", "fw", "hangingwall", "footwall"}


def refuse_to_estimate(catalogue: Catalogue, estimated: Mapping[str, Rows]) -> None:
    """Stop if a column that may hold a quantity is filled in a row where it would be estimated."""
    layout = catalogue._layout
    problems = []
    for name, lacking in estimated.items():
        if not (rows := lacking & catalogue.good).any():
            continue
        columns = layout.candidates(name)
        if name == "hanging_wall":
            columns += [c for c in layout.free if c not in columns and _holds_sides(catalogue, c)]
        for column in columns:
            if count := (rows & _filled(catalogue, column, name)).sum():
                problems.append(
                    f"{layout.label(column)} may hold the {name}, without which {count} of "
                    f"{len(rows)} rows would rest on an estimate; use it with --column "
                    f"{name}={layout.argument(*layout.columns(name), column)} or pass it over with "
                    f"--ignore {layout.argument(column)}"
                )
    if problems:
        raise layout.error("\n".join(problems))


def _holds_sides(catalogue: Catalogue, column: int) -> bool:
    words = {csvfile.key(cell) for cell in set(catalogue.sheet.columns[column][:1000])}
    known = column in catalogue.columns("hanging_wall")
    return not known and bool(words & _SIDES) and words <= _SIDES | {"", "na", "nu"}


def _filled(catalogue: Catalogue, column: int, name: str) -> Rows:
    def is_value(cell: str) -> bool:
        if name == "hanging_wall":
            return csvfile.key(cell) in _SIDES | {"0", "1", "true", "false", "yes", "no"}
        return bool(STARTS_AS_NUMBER.match(cell))

    return (catalogue.coded(column, is_value) > 0) & ~catalogue._layout.cells(column).empty
