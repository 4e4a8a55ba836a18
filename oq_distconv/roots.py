"""Solving many one-dimensional equations at once."""

from collections.abc import Callable

import numpy as np

from ._as_arrays import takes_columns
from .arrays import Array, Index


@takes_columns
def solve_rising(
    function: Callable[[Index, Array], Array], target: Array, low: Array, high: Array
) -> Array:
    """For each record the x in [low, high] at which `function(records, x)` rises through `target`.

    It is `low` or `high` where the function stays above or below the target, and otherwise
    meets the target within 1e-4.

    >>> solve_rising(lambda i, x: x**2, np.array([4.0, -1]), np.zeros(2), np.full(2, 9.0)).round(3)
    array([2., 0.])
    """
    records = np.arange(len(target))
    below, above = function(records, low) - target, function(records, high) - target
    root = np.where(below >= 0, low, high)
    records = np.flatnonzero((below < 0) & (above > 0))
    old, new, old_error, new_error = (a[records] for a in (high, low, above, below))
    for _ in range(200):  # false position, with the Illinois rule against a stuck end
        if not records.size:
            break
        x = root[records] = new - new_error * (new - old) / (new_error - old_error)
        error = function(records, x) - target[records]
        crossed = error * new_error < 0
        old, old_error = np.where(crossed, new, old), np.where(crossed, new_error, old_error / 2)
        more = (np.abs(error) > 1e-4) & (np.abs(x - old) > 1e-7)
        records = records[more]
        old, new, old_error, new_error = (a[more] for a in (old, x, old_error, error))
    return root
