"""Creating files and folders without ever replacing the user's."""

import contextlib
import csv
import io
import math
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from oq_distconv._files import create_folder
from oq_distconv.checks import InputError


def require_new(*paths: Path | None) -> None:
    """Fail before the work is done, not after."""
    for path in filter(None, paths):
        if path.exists() or path.is_symlink():
            raise InputError(f"{path} exists already; remove it or choose another name")
        if not path.parent.is_dir():
            raise InputError(f"there is no folder {path.parent}; create it first")


@contextlib.contextmanager
def new_folder(path: Path, flag: str = "--out") -> Iterator[Path]:
    """A scratch folder whose content appears at `path`, whole, only if the block succeeds."""
    if path.exists() and not (path.is_dir() and not any(path.iterdir())):
        raise InputError(f"{path} is not an empty folder; choose a new one for {flag}")
    with tempfile.TemporaryDirectory() as scratch:
        yield Path(scratch)
        try:
            create_folder(path, Path(scratch))
        except OSError as exc:
            reason = exc.strerror or exc
            raise InputError(f"cannot write {path}: {reason}; choose another place") from None


def figure(**options: Any) -> Any:
    """A matplotlib figure that needs no screen."""
    from matplotlib.figure import Figure

    return Figure(layout="constrained", **options)


def render(figure: Any, kind: str = "png") -> bytes:
    figure.savefig(buffer := io.BytesIO(), format=kind, dpi=110)
    return buffer.getvalue()


def write_tables(folder: Path, tables: Mapping[str, Iterable[Mapping[str, Any]]]) -> None:
    """Write a CSV file for each named table that has rows. A missing number is an empty cell."""

    def cell(name: str, value: Any) -> Any:
        if not isinstance(value, float):
            return value
        return f"{value:.{9 if name in ('lon', 'lat') else 6}g}" if math.isfinite(value) else ""

    for name, table in tables.items():
        if rows := list(table):
            with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                writer = csv.writer(file, lineterminator="\n")
                writer.writerow(rows[0])
                writer.writerows([cell(*item) for item in row.items()] for row in rows)
