"""Array types and the small helpers that every module shares."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._as_arrays import takes_columns

Array = NDArray[np.float64]
Index = NDArray[np.intp]


def floats(values: ArrayLike) -> Array:
    """`values` as a float64 array, without a copy where possible."""
    return np.asarray(values, dtype=np.float64)


def norm(x: ArrayLike, y: ArrayLike) -> Array:
    """sqrt(x² + y²); several times faster than `np.hypot`, and distances cannot overflow."""
    return np.sqrt(np.square(np.asarray(x)) + np.square(np.asarray(y)))


def leg(hypotenuse: ArrayLike, side: ArrayLike) -> Array:
    """The other side of a right triangle, or 0 where there is no such triangle."""
    squared = np.square(np.asarray(hypotenuse)) - np.square(np.asarray(side))
    return np.sqrt(np.maximum(squared, 0.0))


def ratio(top: ArrayLike, bottom: ArrayLike) -> Array:
    """top / bottom, and 0 where bottom is 0."""
    top, bottom = floats(top), floats(bottom)
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=bottom != 0)


def squeeze_constant(column: NDArray[Any]) -> NDArray[Any]:
    """A 1-D column cut to its first element if all are equal, so that it broadcasts cheaply."""
    column = np.asarray(column)
    return column[:1] if (column == column[:1]).all() else column


def group_rows(columns: Sequence[NDArray[Any]]) -> tuple[list[tuple[Any, ...]], Index]:
    """The distinct rows of 1-D columns, and each row's position among them.

    Columns of length 1 broadcast. If all are constant, so does the position.

    >>> group_rows([np.array([5.0, 6.0, 5.0]), np.array([90])])
    ([(5.0, 90), (6.0, 90)], array([0, 1, 0]))
    """
    columns = list(map(np.asarray, columns))
    example, position = group_index(columns)
    picked = [c[example].tolist() if len(c) > 1 else c.tolist() * len(example) for c in columns]
    return list(zip(*picked, strict=True)), position


def group_index(columns: Sequence[NDArray[Any]]) -> tuple[Index, Index]:
    """As `group_rows`, with the index of one row for each distinct row."""
    position, count = np.zeros(1, np.intp), 1
    for column in map(squeeze_constant, columns):
        if len(column) > 1:
            codes, distinct = _codes(column)
            position, count = (
                _codes(position * distinct + codes) if count > 1 else (codes, distinct)
            )
    example = np.zeros(count, np.intp)
    example[position] = np.arange(len(position))
    return example, position


def neighbours_alike(columns: Sequence[NDArray[Any]], size: int) -> tuple[Index, Index]:
    """Where each run of equal rows starts, and each of the `size` rows' run; it needs no sort.

    >>> neighbours_alike([np.array([5, 5, 6, 5]), np.array([90])], 4)
    (array([0, 2, 3]), array([0, 0, 1, 2]))
    """
    new = np.zeros(size, bool)
    for column in map(np.asarray, columns):
        if len(column) > 1:
            new[1:] |= column[1:] != column[:-1]
    run = np.cumsum(new, dtype=np.intp)
    new[0] = True
    return np.flatnonzero(new), run


def _codes(column: NDArray[Any]) -> tuple[Index, int]:
    values = np.unique(column)  # far quicker without return_inverse, which needs an argsort
    return np.searchsorted(values, column), len(values)


@takes_columns
def rising(x: Array, y: Array, slope: float) -> Array:
    """The highest curve not above y(x) that rises by at least `slope` everywhere.

    >>> rising(np.arange(4.0), np.array([3.0, 1.0, 2.0, 4.0]), 0.0)
    array([1., 1., 2., 4.])
    """
    return np.minimum.accumulate((y - slope * x)[::-1])[::-1] + slope * x
