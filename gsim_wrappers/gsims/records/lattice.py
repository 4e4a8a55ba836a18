"""The table of exceedance: each earthquake is evaluated on a lattice of Repi, not at each record.

For one magnitude, plane and kind of site, a wrapper's result depends on Repi alone. The lattice is
even in asinh(Repi / 5 km). An interval gets a row at each end and one in its middle. If the middle
row lies on the line between the others, the interval's records read the two rows beside them. If
not, a finer lattice is tried there, and at last the records are evaluated themselves.

So what a record gets depends on its own kind and Repi, and never on which others came with it, or
on which rows had been made before.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oq_distconv.arrays import Array, Index

#: Km: the lattice is even in Repi within about this distance, and in ln Repi beyond it.
_SCALE = 5.0

#: The step between the rows of the finest lattice, and the steps of each lattice in those units.
_UNIT, _STEPS = 0.0025, (20, 5, 1)

#: More units than any distance on earth has, and a multiple of every interval.
_UNITS = 4000

#: From some records' kinds and their Repi (km): a row for each.
Rows = Callable[[Index, Array], Array]

#: From the rows at some intervals' starts, middles and ends: whether each is straight enough.
IsStraight = Callable[[Array, Array, Array], NDArray[np.bool_]]


class Lookup(NamedTuple):
    """Places in a table: the `records` lie a `share` of the way from row `low` to the next.

    The `rest` are to be evaluated themselves.
    """

    records: Index
    low: Index
    share: Array
    rest: Index


class Lattice:
    """The intervals of Repi in which records of these `kinds` lie. All branches share them.

    A cell is one unit of the lattice, for one kind; its number counts on from kind to kind.
    """

    def __init__(self, kinds: Index, repi: Array) -> None:
        place = np.arcsinh(repi / _SCALE) / _UNIT
        unit = place.astype(np.intp)
        self.cells, self.cell = np.unique(kinds * _UNITS + unit, return_inverse=True)
        self.within_cell = place - unit


class Table:
    """The `rows` that one branch has made so far at one magnitude, in single precision."""

    def __init__(self) -> None:
        self.rows = np.zeros((0, 0), np.float32)
        self._kinds: dict[bytes, int] = {}
        # For each step: the first cells of the intervals that have been tried, in order, and each
        # one's first row, or -1 if it is not straight. The last entry lies beyond all cells.
        self._tried = {step: np.array([[np.iinfo(np.intp).max], [-1]]) for step in _STEPS}

    def look_up(
        self,
        lattice: Lattice,
        names: Sequence[bytes],
        span: tuple[float, float],
        rows_at: Rows,
        is_straight: IsStraight,
    ) -> Lookup:
        """Place records whose kinds have these `names`. No row lies outside the `span` of Repi."""
        first, last = np.arcsinh(np.divide(span, _SCALE)) / _UNIT
        numbers = np.array([self._kinds.setdefault(name, len(self._kinds)) for name in names])
        kinds, units = np.divmod(lattice.cells, _UNITS)
        theirs = np.zeros(len(self._kinds), np.intp)
        theirs[numbers] = np.arange(len(names))

        def at(cells: Index) -> Array:
            return rows_at(theirs[cells // _UNITS], _SCALE * np.sinh(cells % _UNITS * _UNIT))

        low, steps = np.full(len(units), -1), np.ones(len(units), np.intp)
        for step in _STEPS:
            starts = units // (2 * step) * (2 * step)
            waiting = np.flatnonzero((starts >= first) & (starts + 2 * step <= last) & (low < 0))
            intervals = numbers[kinds[waiting]] * _UNITS + starts[waiting]
            row = self._first_rows(intervals, step, at, is_straight)
            own = waiting[row >= 0]
            low[own], steps[own] = row[row >= 0] + units[own] // step % 2, step
        is_served = (low >= 0)[lattice.cell]
        cell = lattice.cell[records := np.flatnonzero(is_served)]
        share = ((units % steps)[cell] + lattice.within_cell[records]) / steps[cell]
        return Lookup(records, low[cell], share, np.flatnonzero(~is_served))

    def _first_rows(
        self, intervals: Index, step: int, at: Callable[[Index], Array], is_straight: IsStraight
    ) -> Index:
        """Each interval's first row, or -1. The intervals that are new are tried now."""
        tried = self._tried[step]
        new = np.unique(intervals[tried[0, np.searchsorted(tried[0], intervals)] != intervals])
        if len(new):
            cells = np.unique(new + step * np.arange(3)[:, None])
            rows, start = at(cells), np.searchsorted(cells, new)
            straight = is_straight(rows[start], rows[start + 1], rows[start + 2])
            kept = np.unique(start[straight] + np.arange(3)[:, None])
            found = np.where(straight, len(self.rows) + np.searchsorted(kept, start), -1)
            old = self.rows.reshape(-1, rows.shape[1])
            self.rows = np.concatenate([old, rows[kept]], dtype=np.float32)
            tried = np.insert(tried, np.searchsorted(tried[0], new), [new, found], axis=1)
            self._tried[step] = tried
        return tried[1, np.searchsorted(tried[0], intervals)]

    @property
    def nbytes(self) -> int:
        return self.rows.nbytes + sum(tried.nbytes for tried in self._tried.values())
