"""Fixed nodes in Repi, and interpolation between them wherever a quantity is straight enough.

A node's value never depends on which records asked for it, so neither does any result.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from oq_distconv.arrays import Array, Index, group_index
from oq_distconv.geometry import Events

from .evaluate import Columns, Motion, select

#: 0.2 km apart at the epicentre and 4% apart far from it, out to the antipodes.
_SCALE, _STEP = 5.0, 0.04
REPI_NODES = _SCALE * np.expm1(_STEP * np.arange(211))
_GAPS = np.diff(REPI_NODES)

#: How far (ln units, or their square) a value may lie off the line between its neighbours.
TOLERANCE = 0.0125

#: Records interpolated at a time: few enough to stay in the processor's cache.
_BLOCK = 1024


class Spans:
    """The spans in which some records lie, given the `line` (curve) to which each belongs.

    A span is three neighbouring nodes of one line: enough to see whether it is straight.
    `line` and `nodes` describe the spans; `of_record` says which is each record's.
    """

    def __init__(self, repi: Array, line: Index) -> None:
        node = (np.log1p(repi / _SCALE) / _STEP).astype(np.intp)
        per_line = len(REPI_NODES) // 2
        span = line * per_line + node // 2
        wanted = np.zeros(span.max() + 1, bool)
        wanted[span] = True
        self.of_record = (np.cumsum(wanted) - 1)[span]
        self.line, start = np.divmod(np.flatnonzero(wanted), per_line)
        self.nodes = 2 * start[:, None] + np.arange(3)
        self._left = 3 * self.of_record + node % 2
        self._along = (repi - REPI_NODES[node]) / _GAPS[node]

    def interpolate(self, values: Array, step: Array | None = None, share: Any = None) -> Motion:
        """Each record's value from `values` by (span, node, row), plus its `share` of `step`."""
        rows = values.shape[-1]
        values = np.nan_to_num(values, posinf=0.0, neginf=0.0).reshape(-1, rows)
        if step is not None:
            step = np.nan_to_num(step, posinf=0.0, neginf=0.0).reshape(-1, rows)
            if len(share) == 1:
                values, step = values + share * step, None
        found = np.empty((rows, len(self._left)))
        for start in range(0, len(self._left), _BLOCK):
            block = slice(start, start + _BLOCK)
            ends = np.stack([self._left[block], self._left[block] + 1])
            near, far = both = values.take(ends, axis=0)
            if step is not None:
                both += share[block, None] * step.take(ends, axis=0)
            far -= near
            far *= self._along[block, None]
            far += near
            found[:, block] = far.T
        return found


def midway(first: Array, middle: Array, last: Array, count: int) -> Any:
    """Whether the `count` means and total variances of `middle` are near the midpoint."""
    first, middle, last = (values[..., : 2 * count] for values in (first, middle, last))
    allowed = np.full(middle.shape, TOLERANCE)
    allowed[..., count:] += np.abs(middle[..., count:]) / 10  # sigma moves less where it is large
    with np.errstate(invalid="ignore"):
        return (np.abs(middle - (first + last) / 2) <= allowed).all(axis=-1)


def straight(values: Array, count: int) -> Any:
    """Which spans of `values` (..., node, row) have no jump and a value at every node."""
    first, middle, last = np.moveaxis(values, -2, 0)
    return midway(first, middle, last, count) & np.isfinite(values).all(axis=(-1, -2))


def interpolated_motion(
    compute: Callable[[Events, Array, Columns], Motion],
    events: Events,
    repi: Array,
    site: Columns,
    count: int,
) -> Motion:
    """`compute` for these records, from its values at the nodes of each distinct event and site."""
    example, line = group_index([*vars(events).values(), *site.values()])
    spans = Spans(repi, line)
    cells = spans.line[:, None] * len(REPI_NODES) + spans.nodes
    new = np.diff(cells.ravel(), prepend=-1) > 0  # neighbouring spans share a node
    owner, node = np.divmod(cells.ravel()[new], len(REPI_NODES))
    with np.errstate(all="ignore"):
        values = compute(events[example[owner]], REPI_NODES[node], select(site, example[owner]))
    values[count : 4 * count] **= 2
    values = values.T[np.cumsum(new) - 1].reshape(*cells.shape, -1)

    motion = spans.interpolate(values)
    np.sqrt(motion[count : 4 * count], out=motion[count : 4 * count])
    if (rest := np.flatnonzero(~straight(values, count)[spans.of_record])).size:
        motion[:, rest] = compute(events[rest], repi[rest], select(site, rest))
    return motion
