"""The table of exceedance: each earthquake is evaluated on a lattice of Repi, not at each record.

For one magnitude, plane and kind of site, a wrapper's result depends on Repi alone. The lattice is
even in asinh(Repi / 5 km). An interval gets a row at each end and one in its middle. If the middle
row lies on the line between the others, the interval's records read the two rows beside them. If
not, a finer lattice is tried there, and at last the records are evaluated themselves.

So what a record gets depends on its own kind and Repi, and never on which others came with it. No
row is kept from one call to the next.
"""

from collections.abc import Callable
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
    """These `records` lie a `share` of the way from row `low` of the `table` to the next.

    The `rest` are to be evaluated themselves.
    """

    records: Index
    table: Array
    low: Index
    share: Array
    rest: Index


class Lattice:
    """Where records of these `kinds` lie at these `repi` (km). It serves all of a job's branches.

    A cell is one unit of the lattice, for one kind; its number counts on from kind to kind.
    """

    def __init__(self, kinds: Index, repi: Array) -> None:
        place = np.arcsinh(repi / _SCALE) / _UNIT
        unit = place.astype(np.intp)
        self.cells, self.cell = np.unique(kinds * _UNITS + unit, return_inverse=True)
        self.within_cell = place - unit

    def look_up(self, span: tuple[float, float], rows_at: Rows, is_straight: IsStraight) -> Lookup:
        """No row is made outside the `span` of Repi (km)."""
        first, last = np.arcsinh(np.divide(span, _SCALE)) / _UNIT
        low, steps = np.full(len(self.cells), -1), np.ones(len(self.cells), np.intp)
        tables: list[Array] = []
        for step in _STEPS:
            starts = self.cells // (2 * step) * (2 * step)
            inside = (starts % _UNITS >= first) & (starts % _UNITS + 2 * step <= last)
            if not len(waiting := np.flatnonzero(inside & (low < 0))):
                continue
            intervals, interval = np.unique(starts[waiting], return_inverse=True)
            nodes = np.unique(intervals + step * np.arange(3)[:, None])
            table = rows_at(nodes // _UNITS, _SCALE * np.sinh(nodes % _UNITS * _UNIT))
            row = np.searchsorted(nodes, intervals)
            served = is_straight(table[row], table[row + 1], table[row + 2])[interval]
            own = waiting[served]
            low[own] = sum(map(len, tables)) + row[interval[served]] + self.cells[own] // step % 2
            steps[own] = step
            tables.append(table)
        is_served = (low >= 0)[self.cell]
        cell = self.cell[records := np.flatnonzero(is_served)]
        share = ((self.cells % steps)[cell] + self.within_cell[records]) / steps[cell]
        table = np.concatenate(tables) if tables else np.zeros((0, 0))
        return Lookup(records, table, low[cell], share, np.flatnonzero(~is_served))
