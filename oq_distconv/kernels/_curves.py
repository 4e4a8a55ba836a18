"""Each record's probabilities of exceedance, summed over its nodes."""

import numpy as np

from ..arrays import Array, Index
from . import compiled, inner
from .mixture import _solve

#: The probability above ε, at even steps from -reach to reach; and that reach.
Tail = tuple[Array, float]


@inner
def _add(
    mean: float, sigma: float, weight: float, levels: Array, tail: Tail, total: Array, first: int
) -> int:
    """Add one normal distribution's probabilities, times its weight, where it is not truncated.

    Returns the number of the rising `levels` that it is sure to exceed, searching from `first`.
    """
    table, reach = tail
    last = len(table) - 1
    per_level = last / (2 * reach * max(sigma, 1e-12))
    offset = last / 2 - mean * per_level
    while first > 0 and levels[first - 1] * per_level + offset > 0:
        first -= 1
    while first < len(levels) and levels[first] * per_level + offset <= 0:
        first += 1
    for j in range(np.uint64(first), np.uint64(len(levels))):
        position = levels[j] * per_level + offset
        if not position < last:
            break
        i = np.uint64(position)
        total[j] += weight * (table[i] + (position - i) * (table[i + np.uint64(1)] - table[i]))
    return first


@compiled
def probabilities(
    means: Array, sigmas: Array, starts: Index, weights: Array, levels: Array, tail: Tail
) -> Array:
    """Mixtures' probabilities by (record, measure, level), from normals by (measure, node)."""
    out = np.zeros((len(starts) - 1, len(levels), levels.shape[1]))
    sure = np.zeros(levels.shape[1] + 1)  # the weight of the nodes that exceed so many levels
    for m in range(len(levels)):
        own, first = levels[m], 0
        for i in range(len(out)):
            total = out[i, m]
            for k in range(starts[i], starts[i + 1]):
                first = _add(means[m, k], sigmas[m, k], weights[k], own, tail, total, first)
                sure[first] += weights[k]
            above = 0.0
            for j in range(len(own) - 1, -1, -1):
                above += sure[j + 1]
                sure[j + 1] = 0.0
                total[j] += above
    return out


@compiled
def quantiles(means: Array, sigmas: Array, starts: Index, weights: Array, epsilon: float) -> Array:
    """The level that each mixture exceeds as often as a normal does `epsilon`.

    The result is by (measure, record).
    """
    out = np.empty((len(means), len(starts) - 1))
    for m in range(len(means)):
        for i in range(len(starts) - 1):
            own = slice(starts[i], starts[i + 1])
            out[m, i] = _solve(means[m, own], sigmas[m, own], weights[own], epsilon, np.inf)
    return out
