"""A few normal distributions of fixed weight for each record, from those at its nodes."""

import math

import numpy as np

from ..arrays import Array, Index
from . import compiled, inner


@inner
def _rising(means: Array, first: int, last: int, order: Index) -> None:
    """Put a record's nodes in the order of their means, by Shell's sort."""
    count = last - first
    for k in range(count):
        order[k] = first + k
    for gap in 301, 57, 10, 1:
        for k in range(gap, count):
            node, place = order[k], k
            while place >= gap and means[order[place - gap]] > means[node]:
                order[place] = order[place - gap]
                place -= gap
            order[place] = node


@inner
def _excess(means: Array, sigmas: Array, weights: Array, first: int, last: int) -> float:
    """By how much the strongest node's mean + 3 sigma lies above the nodes' average of that."""
    average, strongest = 0.0, -np.inf
    for k in range(first, last):
        level = means[k] + 3 * sigmas[k]
        average, strongest = average + weights[k] * level, max(strongest, level)
    return strongest - average


@inner
def _cut(
    means: Array, sigmas: Array, weights: Array, order: Index, shares: Array, out: Array
) -> None:
    """Fill `out` (part, mean or sigma). A node that straddles a boundary is split there."""
    k, left = 0, weights[order[0]]
    for part in range(len(shares)):
        wanted, origin = shares[part], means[order[k]]
        weight = total = square = 0.0
        while True:
            node, is_last = order[k], k == len(order) - 1
            taken = wanted if is_last else min(left, wanted)
            change = means[node] - origin
            weight, total = weight + taken, total + taken * change
            square += taken * (change**2 + sigmas[node] ** 2)
            wanted, left = wanted - taken, left - taken
            if not wanted > 0:
                break
            k += 1
            left = weights[order[k]]
        out[part, 0] = origin + total / weight
        out[part, 1] = math.sqrt(max(square / weight - (total / weight) ** 2, 0.0))


@compiled
def parts(
    means: Array,
    sigmas: Array,
    starts: Index,
    weights: Array,
    shares: Array,
    least: float,
    out: Array,
) -> None:
    """Fill `out` (part, mean or sigma, measure, record) from `means` and `sigmas` (measure, node).

    The nodes are sorted by mean and cut into parts of these `shares`. Each part keeps its own mean
    and variance. A record whose `_excess` is no more than `least` is left as it is in `out`.
    """
    order, found = np.empty(np.diff(starts).max(), np.intp), np.empty((len(shares), 2))
    for m in range(len(means)):
        for i in range(len(starts) - 1):
            first, last = starts[i], starts[i + 1]
            if _excess(means[m], sigmas[m], weights, first, last) > least:
                _rising(means[m], first, last, order)
                _cut(means[m], sigmas[m], weights, order[: last - first], shares, found)
                for part in range(len(shares)):
                    out[part, 0, m, i], out[part, 1, m, i] = found[part, 0], found[part, 1]
