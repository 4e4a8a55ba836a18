"""One file's header, the columns that are read for a quantity, and those that may hold it."""

import itertools
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path

import numpy as np

from ... import _shell, csvfile
from ...arrays import Array
from ...checks import InputError
from ...csvfile import Sheet
from ..headers import DISTANCES, EPICENTRE, OTHER, PLAIN, VAGUE
from . import words
from .cells import STARTS_AS_NUMBER, Cells, factor, read_cells, unit_of
from .words import QUANTITIES, Heading, heading

_SAC = {"evla", "evlo", "evdp", "stla", "stlo", "gcarc", "baz"}

#: Km. A column called just "depth (m)" that stays under this may be a borehole's.
_DEEPEST_SENSOR = 1.0

_PLACES = (*DISTANCES, EPICENTRE[0])


class Layout:
    """The headers in `headers` come first; any other is read by its words, if no other fits too."""

    def __init__(self, sheet: Sheet, asked: Mapping[str, str], ignored: Sequence[str]) -> None:
        self.sheet = sheet
        self._keys = [csvfile.key(header) for header in sheet.header]
        self._cells: dict[int, Cells] = {}
        self.asked = {name: self._named(text, name) for name, text in asked.items()}
        passed_over = {column for text in ignored for column in self._named(text, None)}
        claimed = {column for columns in self.asked.values() for column in columns}
        if both := passed_over & claimed:
            raise InputError(f"--column and --ignore both name {self.label(min(both))}; drop one")
        passed_over.update(self.asked.get("bearing", ()))  # even if it is headed "azimuth"
        self._listable = [c for c in range(len(sheet.header)) if c not in passed_over]
        #: What the headers say that the user has neither named nor ignored.
        self.unclaimed = {c: self._heading(c) for c in self._listable if c not in claimed}
        planes = [self.plane_of(n, c) for n in words.ANGLES for c in self.asked.get(n, ())[:1]]
        #: The nodal plane to read: the first, unless the user named a column of the other.
        self.plane = next(filter(None, planes), 1)

    def _heading(self, column: int) -> Heading:
        """Three short names have one meaning in a file of the kind that uses them."""
        header = self.sheet.header[column]
        found = heading(header)
        if found.words == {"cd"} and any("dip" in heading(h).words for h in self.sheet.header):
            return found._replace(words=frozenset({"centroid", "depth"}))
        if self._keys[column] in ("dist", "az") and _SAC & set(self._keys):
            return found._replace(words=found.words | {"epi"})
        return found

    def _named(self, text: str, name: str | None) -> list[int]:
        """The columns that a flag names by header or number; `name` is None for --ignore."""
        columns = []
        for part in [text] if csvfile.key(text) in self._keys else text.split(","):
            found = [c for c, key in enumerate(self._keys) if key == csvfile.key(part)]
            if not found and part.strip().isdecimal() and 1 <= int(part) <= len(self._keys):
                found = [int(part) - 1]
            if not found:
                flag, sheet = "--column" if name else "--ignore", self.sheet
                remedy = f"give {flag} a header, or a number from 1 to {len(self._keys)}"
                raise csvfile.no_column(sheet.path, sheet.header_line, sheet.header, part, remedy)
            if name and len(found) > 1:
                raise self.ambiguous(name, found)
            columns += found
        return columns

    def label(self, column: int) -> str:
        return f"{self.sheet.header[column]!r} (column {column + 1})"

    def as_flag(self, *columns: int) -> str:
        """How to name these columns in a flag: by header if that is safe, else by number."""
        names = []
        for column in columns:
            header = self.sheet.header[column]
            safe = re.fullmatch(r"[^\W\d][^,'\n]*", header)
            once = self._keys.count(self._keys[column]) == 1
            names.append(header if safe and once else str(column + 1))
        return _shell.quote(",".join(names))

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.sheet.path}, line {self.sheet.header_line}: {problem}")

    def ambiguous(self, name: str, columns: Sequence[int]) -> InputError:
        """The error for a repeated header, or for two names of one quantity."""
        fullest = max(columns, key=lambda column: (~self.cells(column).empty).sum())
        flag = f"--column {name}={fullest + 1}"
        if name in ("style", "mag_type"):
            flag = f"--ignore {columns[-1] + 1}"
        repeated = len({self._keys[column] for column in columns}) == 1
        return self.error(
            f"{' and '.join(map(self.label, columns))} could both be {name}"
            f"{', as the header is repeated' if repeated else ''}; choose by the column's number, "
            f"as in {flag}, or rename or remove one"
        )

    def repeated(self, name: str) -> InputError | None:
        """The error for a quantity that has no column because several have its name."""
        quantity = QUANTITIES.get(name, {})
        for form in [*quantity.get("exact", ()), quantity.get("vague")]:
            if len(found := self._fitting(form)) > 1:
                return self.ambiguous(name, found)
        return None

    def cells(self, column: int) -> Cells:
        if column not in self._cells:
            self._cells[column] = read_cells(self.sheet, column)
        return self._cells[column]

    def replace_cells(self, column: int, cells: Cells) -> None:
        self._cells[column] = cells

    def has_numbers(self, column: int) -> bool:
        """Badly written ones count, so that reading the column will name them."""
        filled = itertools.compress(self.sheet.columns[column], ~self.cells(column).empty)
        return any(STARTS_AS_NUMBER.match(cell.lstrip("'\"")) for cell in filled)

    def plane_of(self, name: str, column: int) -> int | None:
        return words.nodal_plane(name, heading(self.sheet.header[column]))

    def find(self, name: str, headers: Sequence[str]) -> int | None:
        """The one column under any of these headers, or None."""
        keys = {csvfile.key(header) for header in headers}
        found = [column for column in self._listable if self._keys[column] in keys]
        if len(found) > 1:
            raise self.ambiguous(name, found)
        return found[0] if found else None

    def _fitting(self, form: str | None) -> list[int]:
        return [column for column, said in self.unclaimed.items() if form and said.fits(form)]

    def _only(self, name: str, found: list[int]) -> list[int]:
        """The one of these columns that can hold the quantity. If several can, it is none."""
        repeated = len({self._keys[column] for column in found}) < len(found)
        if name not in ("style", "mag_type", "hanging_wall"):
            found = list(filter(self.has_numbers, found))
        return found if len(found) == 1 and not repeated else []

    def _exact_listed(self, name: str) -> list[int]:
        first = self.find(name, PLAIN.get(name, ()))
        if first is None and name == "mag":
            first = self.find(name, VAGUE[name])
        found = [first, *(self.find(name, [header]) for header in OTHER.get(name, ()))]
        return [column for column in found if column is not None]

    def listed(self, name: str) -> list[int]:
        """The columns that the user named, or else those under a header in `headers`."""
        if found := self.asked.get(name) or self._exact_listed(name):
            return found
        vague = self.find(name, VAGUE.get(name, ()))
        return [] if vague is None else [vague]

    def vague(self, name: str) -> list[int]:
        """The column whose name does not say whose it is or on what scale: depth, Mag., lat."""
        if (vague := self.find(name, VAGUE.get(name, ()))) is not None:
            return [vague]
        found = self._only(name, self._fitting(QUANTITIES[name].get("vague")))
        if name == "depth" and found:
            to_km = factor(name, unit_of(self.sheet, found[0]))
            if to_km < 1 and not (self.cells(found[0]).numbers * to_km >= _DEEPEST_SENSOR).any():
                return []
        return found

    def columns(self, name: str) -> list[int]:
        """Where a row may hold this quantity, the preferred column first."""
        if name in self.asked:
            return self.asked[name]
        if name not in QUANTITIES:
            found = [c for c in self.unclaimed if words.names_input(name, self.sheet.header[c])]
            if len(found) > 1:
                raise self.ambiguous(name, found)
            return found
        found = self._exact_listed(name)
        for form in QUANTITIES[name]["exact"]:
            found += self._only(name, self._fitting(form))
        found = found or self.vague(name)
        planes = {c: words.nodal_plane(name, said) for c, said in self.unclaimed.items()}
        found += self._only(name, [c for c in planes if planes[c] == self.plane])
        found += self._only(name, self._fitting(QUANTITIES[name].get("centroid")))
        return list(dict.fromkeys(found))

    def candidates(self, name: str) -> list[int]:
        """The columns that are not read for this quantity, but whose header suggests it."""
        used, unclaimed = self.columns(name), self.unclaimed
        if name not in QUANTITIES:
            found = {c for c in unclaimed if words.hints_at_input(name, self.sheet.header[c])}
        else:
            found = {c for c in unclaimed if words.hints_at(name, unclaimed[c])}
            if not any(map(self.has_numbers, used)):
                found |= {c for c in unclaimed if words.is_symbol(name, unclaimed[c])}
            elif name == "depth" and any(map(self.has_numbers, self._exact_listed(name))):
                found -= set(self._fitting("depth"))  # NGA's is the soil's
        return sorted(found - set(used))

    def unchecked(self, name: str) -> Array:
        """The quantity as far as it can be read, for a cross-check that must not stop a run."""
        values = np.full(len(self.sheet.rows), np.nan)
        try:
            columns = self.columns(name)
        except InputError:
            return values
        for column in columns:
            found = self.cells(column).numbers * factor(name, unit_of(self.sheet, column))
            values = np.where(np.isnan(values), found, values)
        return values


def catalogue_sheet(
    path: Path, text: str, asked: Mapping[str, str], constants: Collection[str]
) -> Sheet:
    """Split the text at the first line with a magnitude and a distance or a longitude.

    Well-known headers are looked for first, since a title can have the same words as a header.
    If there are none, the likeliest line is taken if it names a magnitude or a place at all.
    """
    names = {
        name: [header for group in (PLAIN, OTHER, VAGUE) for header in group.get(name, ())]
        + ([asked[name], *asked[name].split(",")] if name in asked else [])
        for name in ("mag", *_PLACES)
    }
    names["place"] = [header for name in _PLACES for header in names[name]]
    needed = ["place"] if "mag" in constants else ["place", "mag"]
    wanted = "a magnitude and a distance"
    try:
        return csvfile.read_sheet(path, text, csvfile.any_of(names, *needed), wanted)
    except csvfile.NoHeader as exc:
        likeliest = exc.header

    def suggests(header: list[str], *quantities: str) -> bool:
        known = {csvfile.key(name) for quantity in quantities for name in names[quantity]}
        return any(
            csvfile.key(cell) in known or words.hints_at(quantity, heading(cell))
            for cell in header
            for quantity in quantities
        )

    def is_likeliest(header: list[str]) -> bool:
        if header != likeliest or not np.isnan([csvfile.number(cell) for cell in header]).all():
            return False
        return bool(asked) or suggests(header, "mag", *_PLACES)

    def has_both(header: list[str]) -> bool:
        has_mag = "mag" in constants or suggests(header, "mag")
        return len(header) > 1 and has_mag and suggests(header, *_PLACES)

    def split_at(is_header: Callable[[list[str]], bool]) -> Sheet:
        return csvfile._split_at_header(path, text, is_header, wanted, ())

    if has_both(likeliest):
        return split_at(lambda header: header == likeliest)
    try:
        return split_at(lambda header: len(header) == len(likeliest) and has_both(header))
    except csvfile.NoHeader:
        return split_at(is_likeliest)
