"""Reading a table on a lattice of Repi: each record lies between two neighbouring rows."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array, Index
from . import compiled, inner
from ._curves import Tail

Rows = NDArray[np.float32]

#: Each record's lower row, and its share of the way to the next.
Place = tuple[Index, Array]

#: One record's means, reciprocal sigmas and weights.
Mixture = tuple[Array, Array, Array]

#: Ln units: a step of Newton's method after which next to nothing is left.
_CLOSE = 0.002


@compiled
def between(table: Rows, columns: int, place: Place) -> Array:
    """Interpolate the table's first `columns` between two rows, by (column, record)."""
    low, share = place
    out = np.empty((columns, len(low)))
    for i in range(len(low)):
        first, second = table[low[i]], table[low[i] + 1]
        for column in range(columns):
            out[column, i] = first[column] + share[i] * (second[column] - first[column])
    return out


@inner
def _probability(epsilon: float, tail: Tail) -> tuple[float, float]:
    """The truncated normal's probability above `epsilon`, and its density there."""
    table, reach = tail
    per_epsilon = (len(table) - 1) / (2 * reach)
    position = (epsilon + reach) * per_epsilon
    if position <= 0:
        return 1.0, 0.0
    if not position < len(table) - 1:
        return 0.0, 0.0
    k = np.uint64(position)
    fall = table[k] - table[k + np.uint64(1)]
    return table[k] - (position - k) * fall, fall * per_epsilon


@inner
def _level(mixture: Mixture, wanted: float, x: float, low: float, high: float, tail: Tail) -> float:
    """The level from `low` to `high` that a mixture exceeds with the `wanted` probability.

    Newton's method starts from `x`, and stays inside a shrinking bracket.
    """
    means, per_sigma, weights = mixture
    x = min(max(x, low), high)
    for _ in range(60):
        above = density = 0.0
        for k in range(len(means)):
            probability, slope = _probability((x - means[k]) * per_sigma[k], tail)
            above += weights[k] * probability
            density += weights[k] * slope * per_sigma[k]
        step = (above - wanted) / (density + 1e-300)
        low, high = (x, high) if step > 0 else (low, x)
        x = x + step if low <= x + step <= high else (low + high) / 2
        if min(abs(step), high - low) < _CLOSE:
            break
    return x


@compiled
def quantiles(
    means: Array, sigmas: Array, starts: Index, weights: Array, epsilons: Array, tail: Tail
) -> Array:
    """The level that the nodes with weight exceed as a normal does ε, by (record, measure, ε).

    The `epsilons` rise to the truncation. `means` and `sigmas` are by (measure, node).
    """
    out, reach = np.zeros((len(starts) - 1, len(means), len(epsilons))), tail[1]
    per_sigma = 1 / np.maximum(sigmas, 1e-12)
    for i in range(len(out)):
        own = slice(starts[i], starts[i + 1])
        weight = weights[own].sum()
        for m in range(len(means) if weight > 0 else 0):
            mixture, levels = (means[m, own], per_sigma[m, own], weights[own]), out[i, m]
            bottom, top, slope = np.inf, -np.inf, 0.0
            for k in range(starts[i], starts[i + 1]):
                if weights[k] > 0:
                    bottom = min(bottom, means[m, k] - reach * sigmas[m, k])
                    top, slope = max(top, means[m, k] + reach * sigmas[m, k]), sigmas[m, k]
            levels[-1] = top
            for j in range(len(epsilons) - 2, -1, -1):
                wanted, gap = _probability(epsilons[j], tail)[0], epsilons[j + 1] - epsilons[j]
                guess = levels[j + 1] - slope * gap
                levels[j] = _level(mixture, weight * wanted, guess, bottom, levels[j + 1], tail)
                slope = (levels[j + 1] - levels[j]) / gap
    return out


@compiled
def exceedance(
    table: Rows, place: Place, epsilons: Array, levels: Array, tail: Tail, rows: Index, out: Rows
) -> None:
    """Write each record's probabilities at the `levels`, doubled, into its one of `rows` of `out`.

    A row of the table ends with the weight of the ruptures in range, then each measure's quantiles.
    """
    low, share = place
    count, per_measure = len(epsilons), levels.shape[1]
    start = table.shape[1] - len(levels) * count
    own = np.empty(count, np.float32)
    for i in range(len(low)):
        first, second, t = table[low[i]], table[low[i] + 1], np.float32(share[i])
        twice = 2 * (first[start - 1] + t * (second[start - 1] - first[start - 1]))
        for m in range(len(levels)):
            a, b = first[start + m * count :], second[start + m * count :]
            for j in range(count):
                own[j] = a[j] + t * (b[j] - a[j])
            found = out[rows[i], m * per_measure : (m + 1) * per_measure]
            _read(own, epsilons, levels[m], tail, twice, found)


@inner
def _read(own: Rows, epsilons: Array, levels: Array, tail: Tail, scale: float, out: Rows) -> None:
    """Write the probabilities at the rising `levels`, times `scale`, from a record's quantiles."""
    j, one = np.uint64(0), np.uint64(1)
    for n in range(len(levels)):
        if levels[n] >= own[len(own) - 1]:
            out[n] = 0.0
            continue
        while own[j + one] <= levels[n]:
            j += one
        along = (levels[n] - own[j]) / max(own[j + one] - own[j], 1e-12)
        epsilon = epsilons[j] + along * (epsilons[j + one] - epsilons[j])
        out[n] = scale * _probability(epsilon, tail)[0]
