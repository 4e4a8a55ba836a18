"""Reading a table on a lattice of Repi: each record lies between two neighbouring rows."""

import numpy as np

from ..arrays import Array, Index
from . import compiled
from ._curves import Tail


@compiled
def between(table: Array, low: Index, share: Array) -> Array:
    """By (column, record): the value a `share` of the way from row `low` to the next."""
    out = np.empty((table.shape[1], len(low)))
    for i in range(len(low)):
        first, second = table[low[i]], table[low[i] + 1]
        for column in range(len(first)):
            out[column, i] = first[column] + share[i] * (second[column] - first[column])
    return out


@compiled
def exceedance(table: Array, low: Index, share: Array, tail: Tail, rows: Index, out: Array) -> None:
    """Write each record's probabilities, doubled, into its one of the `rows` of `out`.

    A row of the table has the weight of the ruptures in range, then each level's ε.
    """
    probabilities, reach = tail
    last = len(probabilities) - 1
    per_epsilon = last / (2 * reach)
    for i in range(len(low)):
        first, second, t, own = table[low[i]], table[low[i] + 1], share[i], out[rows[i]]
        twice = 2 * (first[0] + t * (second[0] - first[0]))
        for j in range(1, len(first)):
            position = (first[j] + t * (second[j] - first[j])) * per_epsilon + last / 2
            if position <= 0:
                own[j - 1] = twice
            elif position < last:
                k = np.uint64(position)
                fall = probabilities[k + np.uint64(1)] - probabilities[k]
                own[j - 1] = twice * (probabilities[k] + (position - k) * fall)
            else:
                own[j - 1] = 0.0


@compiled
def beyond_the_ends(
    means: Array,
    sigmas: Array,
    starts: Index,
    weights: Array,
    levels: Array,
    reach: float,
    out: Array,
) -> None:
    """Continue a mixture's ε, by (record, measure, level), past the truncation at ± `reach`.

    Above it, it is that of the rupture that is truncated last, and below it of the one that starts.
    """
    for i in range(len(out)):
        for m in range(len(levels)):
            top, top_sigma, bottom, bottom_sigma = -np.inf, 1.0, np.inf, 1.0
            for k in range(starts[i], starts[i + 1]):
                sigma = max(sigmas[m, k], 1e-12)
                if weights[k] > 0 and means[m, k] + reach * sigma > top:
                    top, top_sigma = means[m, k] + reach * sigma, sigma
                if weights[k] > 0 and means[m, k] - reach * sigma < bottom:
                    bottom, bottom_sigma = means[m, k] - reach * sigma, sigma
            for j in range(levels.shape[1] if top > bottom else 0):  # else none is in range
                if levels[m, j] > top:
                    out[i, m, j] = reach + (levels[m, j] - top) / top_sigma
                elif levels[m, j] < bottom:
                    out[i, m, j] = -reach - (bottom - levels[m, j]) / bottom_sigma
