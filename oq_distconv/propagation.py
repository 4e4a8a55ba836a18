"""From ground motions at several possible ruptures to one mean and standard deviation."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from ._as_arrays import takes_columns
from .arrays import Array, floats, norm, ratio
from .geometry import Rupture

#: An ensemble's sigma is the largest for which mean + ε sigma passes the ensemble's own quantile
#: at neither of these ε. Design motions come from there; `benchmarks/tail.py` compares others.
TAIL_EPSILONS = (1.5, 2.0)

#: With its mean free as well, the normal follows the chord between the ensemble's quantiles at
#: these two ε. Where the quantile midway lies b above the chord, the line is lifted by the first
#: of HAZARD_BULGE times b and steepened by the second; the values balance `benchmarks/tail.py`.
HAZARD_EPSILONS, HAZARD_BULGE = (0.5, 2.0), (0.5, 0.25)


def total_sigma(sigma: ArrayLike, slope: ArrayLike, input_sigma: ArrayLike) -> Array:
    """Sigma of y after adding the scatter of an input x, where slope is ∂y/∂x.

    Kaklamanos eq. 1, Tavakoli eq. 19, Kayastha eqs. 16, 17 and 20.

    >>> float(total_sigma(0.6, slope=-0.1, input_sigma=8))
    1.0
    """
    return norm(sigma, floats(slope) * floats(input_sigma))


@takes_columns
def inverse_sigma(rjb: Array, distance: Array, sigma: Array) -> Array:
    """Sigma of Rjb along a rising curve distance(Rjb) that scatters by `sigma`.

    Tavakoli eq. 18, Kayastha eqs. 18 and 19.
    """
    return ratio(sigma, np.gradient(distance, rjb))


@takes_columns
def largest_sigma(rjb: Array, repi: Array) -> Array:
    """The largest sigma that a distance with mean `rjb` can have if it stays in [0, repi]."""
    return np.sqrt(np.maximum(rjb * (repi - rjb), 0.0))


class Probe(NamedTuple):
    """A numerical derivative: factor * (y[high] - y[low]) is one source of scatter in y."""

    low: int
    high: int
    factor: Array


@dataclass(frozen=True)
class Sample:
    """K ruptures for each of N records, and how to combine the values that they give.

    The fields of `ruptures` have shape (K, N); the first row is the converter's anchor.
    `weights` has shape (K, 1) or (K, N), and is 0 for ruptures that serve only the `probes`. With
    `keep_tail`, sigma preserves a high quantile of the motion instead of its variance.
    """

    ruptures: Rupture
    weights: Array
    probes: tuple[Probe, ...] = ()
    keep_tail: bool = False

    @takes_columns
    def average(self, values: Array) -> Array:
        """The weighted mean over the second last axis of (..., K, N).

        It is exact where all values agree, and sums in an order that does not depend on N.
        """
        terms = (values - values[..., :1, :]) * self.weights
        while (count := terms.shape[-2]) > 1:  # fold in halves; `sum` picks its order by shape
            terms[..., : count // 2, :] += terms[..., count - count // 2 :, :]
            terms = terms[..., : count - count // 2, :]
        return values[..., 0, :] + terms[..., 0, :]

    @takes_columns
    def variance(self, values: Array) -> Array:
        """The variance of a quantity between the ruptures, plus what the probes find."""
        total = self.average((values - self.average(values)[..., None, :]) ** 2)
        for low, high, factor in self.probes:
            total += (factor * (values[..., high, :] - values[..., low, :])) ** 2
        return np.maximum(total, 0.0)  # round-off can leave it just below

    @takes_columns
    def added_variance(self, mean: Array, sigma: Array) -> Array:
        """What not knowing the rupture adds to the average of sigma²; inputs are (..., K, N)."""
        if not self.keep_tail:
            return self.variance(mean)
        centre = self.average(mean)
        fitted = np.minimum(*((self.quantile(mean, sigma, e) - centre) / e for e in TAIL_EPSILONS))
        return np.maximum(fitted**2 - self.average(sigma**2), 0.0)

    @takes_columns
    def quantile(self, mean: Array, sigma: Array, epsilon: float) -> Array:
        """The value that the mixture of normals exceeds as often as one normal does `epsilon`."""
        sigma = np.maximum(sigma, 1e-9)
        own = mean + epsilon * sigma
        low, high = own.min(axis=-2), own.max(axis=-2)
        spread = np.sqrt(self.average(sigma**2) + self.variance(mean))
        x = np.clip(self.average(mean) + epsilon * spread, low, high)
        for _ in range(3):  # Newton's method on the probit scale, where the curve is near linear
            z = (x[..., None, :] - mean) / sigma
            reached = -ndtri(np.clip(self.average(ndtr(-z)), 1e-15, 1 - 1e-15))
            slope = self.average(np.exp(-(z**2) / 2) / sigma) * np.exp(reached**2 / 2)
            low, high = np.where(reached < epsilon, x, low), np.where(reached > epsilon, x, high)
            x = np.clip(x + (epsilon - reached) / np.maximum(slope, 1e-12), low, high)
        return x


def stack(ruptures: list[Rupture], records: int) -> Rupture:
    """Ruptures whose fields broadcast to (..., records), as one with fields (K, records)."""
    shapes = [np.broadcast(np.empty(records, bool), *rupture).shape for rupture in ruptures]
    counts = [math.prod(shape[:-1]) for shape in shapes]
    fields, start = np.empty((len(Rupture._fields), sum(counts), records)), 0
    for rupture, shape, count in zip(ruptures, shapes, counts, strict=True):
        for field, values in zip(fields, rupture, strict=True):
            field[start : start + count].reshape(shape)[...] = values
        start += count
    return Rupture(*fields)
