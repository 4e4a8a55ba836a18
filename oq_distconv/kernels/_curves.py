"""Each record's probabilities of exceedance, summed over its nodes."""

import numpy as np

from ..arrays import Array, Index
from . import compiled, inner
from .mixture import _solve

#: The probability above ε, at even steps from -reach to reach; and that reach.
Tail = tuple[Array, float]


@inner
def _add(mean: float, sigma: float, weight: float, levels: Array, tail: Tail, total: Array) -> None:
    """Add one normal distribution's probabilities at the `levels`, times its weight."""
    table, reach = tail
    last = len(table) - 1
    per_level = last / (2 * reach * max(sigma, 1e-12))
    for j in range(len(levels)):
        position = (levels[j] - mean) * per_level + last / 2
        if position <= 0:
            total[j] += weight
        elif position < last:
            i = np.uint64(position)
            total[j] += weight * (table[i] + (position - i) * (table[i + np.uint64(1)] - table[i]))


@compiled
def probabilities(
    means: Array, sigmas: Array, starts: Index, weights: Array, levels: Array, tail: Tail
) -> Array:
    """By (record, measure, level), from `means` and `sigmas` by (measure, node)."""
    out = np.zeros((len(starts) - 1, len(levels), levels.shape[1]))
    for i in range(len(out)):
        for m in range(len(levels)):
            for k in range(starts[i], starts[i + 1]):
                _add(means[m, k], sigmas[m, k], weights[k], levels[m], tail, out[i, m])
    return out


@compiled
def quantiles(means: Array, sigmas: Array, starts: Index, weights: Array, epsilon: float) -> Array:
    """By (measure, record), the level that is exceeded as often as a normal exceeds `epsilon`."""
    out = np.empty((len(means), len(starts) - 1))
    for m in range(len(means)):
        for i in range(len(starts) - 1):
            own = slice(starts[i], starts[i + 1])
            out[m, i] = _solve(means[m, own], sigmas[m, own], weights[own], epsilon, np.inf)
    return out
