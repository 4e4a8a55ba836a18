"""Reading and writing lookup tables; docs/tables.md describes the formats."""

import io
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from . import csvfile
from .arrays import Array
from .checks import InputError
from .csvfile import Sheet
from .tables import Grid, Table

FORMAT, VERSION = "distance table", 1

#: The most values that an HDF5 table may hold; text files have `csvfile.SIZE_LIMIT`.
MAX_VALUES = 2_000_000

COLUMNS = {
    "magnitude": ("magnitude", "mag", "m", "mw"),
    "repi": ("repi", "epicentral_distance"),
}

_USGS_HEADING = re.compile(r"(?i)(?:^|(?<=[\r\n]))[ \t]*#\s*mag\s+(\d[^\s#]*)")

#: Builds the error for the i-th value read.
Blame = Callable[[int, str], InputError]

#: Magnitude, Repi (km), value and sigma (km, or None) of each cell, in the order of the file.
Columns = tuple[Array, Array, Array, Array | None, Blame]


def read_table(
    path: str | Path, distance: str = "rjb", variance_path: str | Path | None = None
) -> Table:
    """A table of "rjb" or "rrup" in any of the formats, which is recognised by content."""
    mean, sigma = _read(Path(path), distance, "mean")
    if variance_path is not None:
        if sigma is not None:
            raise InputError(f"{path} has sigmas and {variance_path} has variances; keep only one")
        variance, _ = _read(Path(variance_path), distance, "variance")
        sigma = Grid(variance.mags, variance.repi, np.sqrt(variance.values))
        for name in "mags", "repi":
            have, need = getattr(sigma, name), getattr(mean, name)
            if have[0] > need[0] + 1e-6 or have[-1] < need[-1] - 1e-6:
                raise InputError(
                    f"{variance_path} covers {name} {have[0]:g} to {have[-1]:g}, but {path} "
                    f"covers {need[0]:g} to {need[-1]:g}; give variances for the whole table"
                )
    return Table(distance, mean, sigma)


def _read(path: Path, distance: str, quantity: str) -> tuple[Grid, Grid | None]:
    """The "mean" or "variance" in a file, checked, and any sigma beside it."""
    reader = _hdf5 if _is_hdf5(path) else _text
    mag, repi, value, sigma, blame = reader(path, distance, quantity)
    name = quantity if quantity == "variance" else distance
    for label, column in ("magnitude", mag), ("repi", repi), (name, value), ("sigma", sigma):
        if column is not None and (i := _first(~(np.isfinite(column) & (column >= 0)))) is not None:
            raise blame(i, f"{label} = {column[i]:g}; give a finite number of at least 0")
    if (i := _first(mag > 10.5)) is not None:
        raise blame(i, f"magnitude = {mag[i]:g} is impossible; check the columns")
    if name == "rjb":
        if (i := _first(value > repi * (1 + 1e-4) + 0.051)) is not None:  # beyond rounding
            raise blame(
                i,
                f"Rjb = {value[i]:g} exceeds Repi = {repi[i]:g}, which no rupture allows; "
                "if this is a table of Rrup, give it as rrup_file",
            )
        value = np.minimum(value, repi)
    mags, repis, order = _arrange(path, mag, repi, blame)
    sigmas = None if sigma is None else Grid(mags, repis, sigma[order])
    return Grid(mags, repis, value[order]), sigmas


def _first(wrong: np.ndarray) -> int | None:
    return int(wrong.argmax()) if wrong.any() else None


def _arrange(path: Path, mag: Array, repi: Array, blame: Blame) -> tuple[Array, Array, np.ndarray]:
    """The axes, and which value belongs in each cell."""
    mags, row = np.unique(mag, return_inverse=True)
    repis, column = np.unique(repi, return_inverse=True)
    cell = row * len(repis) + column
    order = np.argsort(cell, kind="stable")
    if (repeat := _first(np.diff(cell[order]) == 0)) is not None:
        i = order[repeat + 1]
        raise blame(i, f"magnitude {mag[i]:g} and repi {repi[i]:g} are repeated; remove one")
    if len(cell) < len(mags) * len(repis):
        hole = np.flatnonzero(np.append(cell[order], -1) != np.arange(len(cell) + 1))[0]
        raise blame(
            order[max(hole - 1, 0)],
            f"magnitude {mags[hole // len(repis)]:g} has no value at repi "
            f"{repis[hole % len(repis)]:g}; every magnitude needs the same distances",
        )
    if len(repis) < 2:
        raise InputError(f"{path} has only one distance; give at least two")
    return mags, repis, order.reshape(len(mags), len(repis))


def _text(path: Path, distance: str, quantity: str) -> Columns:
    text = csvfile.read_text(path)
    try:
        sheet = csvfile.read_sheet(
            path,
            text,
            lambda keys: csvfile.any_of(COLUMNS, "magnitude", "repi")(keys) or _is_ps2ff(keys),
            f"magnitude, repi and {quantity} (or a USGS, ps2ff or reqv table)",
            COLUMNS["magnitude"] + COLUMNS["repi"] + _values(distance, quantity) + _sigma(distance),
        )
    except csvfile.NoHeader:
        if not _USGS_HEADING.search(text):
            raise
        if (distance, quantity) != ("rjb", "mean"):
            raise InputError(f"{path} is a USGS table of mean Rjb; give it as rjb_file") from None
        return _usgs(path, text)
    reader = _long if sheet.find(*COLUMNS["magnitude"]) is not None else _ps2ff
    return reader(sheet, distance, quantity)


def _values(distance: str, quantity: str) -> tuple[str, ...]:
    if quantity == "variance":
        return "variance", "var", f"{distance}_variance"
    return "mean", distance, f"mean_{distance}", f"{distance}_mean"


def _sigma(distance: str) -> tuple[str, ...]:
    return "sigma", "sd", "std", f"{distance}_sigma", f"sigma_{distance}"


def _long(sheet: Sheet, distance: str, quantity: str) -> Columns:
    sheet.check_format(FORMAT, VERSION)
    for line in sheet.title:
        if (stated := re.match(r'"?# distance: (\w+)', line)) and stated[1] != distance:
            raise InputError(f"{sheet.path} holds {stated[1]}; give it as {stated[1]}_file")
    columns = [sheet.require(*names) for names in COLUMNS.values()]
    columns.append(sheet.require(*_values(distance, quantity)))
    if quantity == "mean" and (sigma := sheet.find(*_sigma(distance))) is not None:
        columns.append(sigma)
    expected = "magnitude, repi, " + ("mean, sigma" if quantity == "mean" else quantity)
    sheet.refuse_other_columns(columns, expected)
    mag, repi, value, *rest = sheet.numbers(columns)
    return mag, repi, value, rest[0] if rest else None, sheet.error


def _ps2ff_columns(keys: list[str]) -> dict[int, re.Match[str]]:
    matches = {i: re.fullmatch(r"([rv])(\d+(?:[.,]\d+)?)", key) for i, key in enumerate(keys)}
    return {i: match for i, match in matches.items() if match}


def _is_ps2ff(keys: set[str]) -> bool:
    return "repi" in keys and bool(_ps2ff_columns(list(keys)))


def _ps2ff(sheet: Sheet, distance: str, quantity: str) -> Columns:
    found = _ps2ff_columns([csvfile.key(name) for name in sheet.header])
    if {match[1] for match in found.values()} != {"r" if quantity == "mean" else "v"}:
        holds, option = ("variances", "_variance") if quantity == "mean" else ("ratios", "")
        raise InputError(f"{sheet.path} holds ps2ff {holds}; give it as {distance}{option}_file")
    columns = [sheet.require("repi"), *found]
    sheet.refuse_other_columns(columns, "Repi_km and one column per magnitude")
    numbers = sheet.numbers(columns)
    mags = np.array([csvfile.number(match[2]) for match in found.values()])
    mag, repi = np.broadcast_arrays(mags, numbers[0][:, None])
    value = numbers[1:].T * (repi if quantity == "mean" else 1.0)

    def blame(i: int, problem: str) -> InputError:
        return sheet.error(i // len(mags), problem)

    return mag.ravel(), repi.ravel(), value.ravel(), None, blame


def _usgs(path: Path, text: str) -> Columns:
    lines: list[int] = []
    rows, mag = [], None

    def blame(i: int, problem: str) -> InputError:
        return InputError(f"{path}, line {lines[i]}: {problem}")

    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        if heading := _USGS_HEADING.match(line):
            mag = csvfile.number(heading[1])
        elif (cells := line.partition("#")[0].split()) and mag is not None:
            lines.append(number)
            rows.append([mag, *map(csvfile.number, cells)])
            if len(rows[-1]) != 3:
                raise blame(-1, f"found {line.strip()!r}; expected two numbers, Repi and Rjb")
    if not rows:
        raise InputError(f"{path} has no distances under its #Mag lines")
    mags, repi, rjb = np.array(rows).T
    return mags, repi, rjb, None, blame


def _is_hdf5(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(4) == b"\x89HDF"
    except OSError:
        return False  # the text reader reports it


def _hdf5(path: Path, distance: str, quantity: str) -> Columns:
    import h5py

    if (distance, quantity) != ("rjb", "mean"):
        raise InputError(f"{path} is a reqv table of mean Rjb; give it as rjb_file")
    try:
        with h5py.File(path, "r") as file:
            if (version := int(file.attrs.get("oq_distconv_format", 1))) > VERSION:
                raise InputError(f"{path} is in format {version}; upgrade oq-distconv")
            names = ["mags", "repi", "reqv"]
            if "sigma" in file["default"]:
                names.append("sigma")
            datasets = [file["default"][name] for name in names]
            if max(dataset.size for dataset in datasets) > MAX_VALUES:
                raise InputError(f"{path} has over {MAX_VALUES:,} values; thin it out")
            mags, repis, *values = (np.asarray(dataset[()], float) for dataset in datasets)
        if (
            mags.ndim != 1
            or not values[0].size
            or {v.shape for v in values} != {(*repis.shape, len(mags))}
        ):
            raise ValueError(f"reqv has shape {values[0].shape}")
    except InputError:
        raise
    except (OSError, KeyError, ValueError, AttributeError) as exc:
        raise InputError(
            f"{path} is not a reqv table ({exc}); it needs default/mags, default/repi and "
            "default/reqv of shape (repi, mags)"
        ) from None
    mag, repi = np.broadcast_arrays(mags, repis[:, None])

    def blame(i: int, problem: str) -> InputError:
        return InputError(f"{path}, row {i // len(mags)}, column {i % len(mags)}: {problem}")

    sigma = values[1].ravel() if len(values) > 1 else None
    return mag.ravel(), repi.ravel(), values[0].ravel(), sigma, blame


def write_table(table: Table, path: str | Path, description: str = "") -> None:
    """Create a long CSV or, for a name ending in .hdf5 or .h5, the engine's reqv table."""
    path, mean = Path(path), table.mean
    mag, repi = np.broadcast_arrays(mean.mags[:, None], mean.repi)
    sigma = table.sigma(mag, repi) if table.sigma else None
    if path.suffix.lower() in (".hdf5", ".h5"):
        if table.distance != "rjb":
            raise InputError(f"{path}: a reqv table holds only Rjb; write Rrup to a .csv file")
        import h5py

        with h5py.File(buffer := io.BytesIO(), "w") as file:
            file.attrs.update(oq_distconv_format=VERSION, description=description)
            file["default/mags"], file["default/repi"] = mean.mags, mean.repi
            file["default/reqv"] = mean.values.T
            if sigma is not None:
                file["default/sigma"] = sigma.T
        csvfile.write_new(path, buffer.getvalue())
        return
    columns = [mag, repi, mean.values] + ([] if sigma is None else [sigma])
    lines = [f"# oq-distconv {FORMAT} format {VERSION}", f"# distance: {table.distance}"]
    lines += [f"# {line}" for line in description.splitlines()]
    lines.append(",".join(["magnitude", "repi", "mean", "sigma"][: len(columns)]))
    for row in np.reshape(columns, (len(columns), -1)).T:
        lines.append(",".join(f"{x:.10g}" for x in row))
    csvfile.write_new(path, "\n".join(lines) + "\n")
