"""Where on a rupture the hypocentre lies, as a fraction of its length or width."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from ._as_arrays import takes_columns
from .arrays import Array, floats
from .checks import positive, within


@cache
def gauss_legendre(count: int) -> tuple[Array, Array]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


class Distribution(ABC):
    """A probability distribution, used truncated to [0, 1] or to a part of it."""

    @abstractmethod
    def cdf(self, x: Array) -> Array:
        """The cumulative distribution before truncation."""

    @abstractmethod
    def inverse_cdf(self, p: Array) -> Array:
        """The inverse of `cdf`."""

    def quantile(self, p: ArrayLike, low: ArrayLike = 0.0, high: ArrayLike = 1.0) -> Array:
        """The p-quantile after truncation to [low, high]."""
        low, high = floats(low), floats(high)
        start, end = self.cdf(low), self.cdf(high)
        return np.clip(self.inverse_cdf(start + floats(p) * (end - start)), low, high)

    @takes_columns
    def probability_below(self, x: Array) -> Array:
        """The cumulative distribution after truncation to [0, 1]."""
        start, end = self.cdf(np.array([0.0, 1.0]))
        return (self.cdf(x) - start) / (end - start)

    def cells(self, count: int) -> tuple[Array, Array]:
        """The centres of equal cells of [0, 1], and the probability of each."""
        edges = np.linspace(0.0, 1.0, count + 1)
        mass = np.diff(self.cdf(edges))
        return (edges[1:] + edges[:-1]) / 2, mass / mass.sum()


@dataclass(frozen=True)
class Uniform(Distribution):
    """Every position equally likely."""

    @takes_columns
    def cdf(self, x: Array) -> Array:
        """F(x) = x."""
        return x

    @takes_columns
    def inverse_cdf(self, p: Array) -> Array:
        """x = p."""
        return p


@dataclass(frozen=True)
class TruncatedNormal(Distribution):
    """A normal distribution; mean and sd are fractions of the rupture."""

    mean: float
    sd: float

    def __post_init__(self) -> None:
        within("mean", self.mean, 0, 1)
        positive("sd", self.sd)

    @takes_columns
    def cdf(self, x: Array) -> Array:
        """F(x) = Φ((x - mean) / sd), before truncation."""
        return ndtr((x - self.mean) / self.sd)

    @takes_columns
    def inverse_cdf(self, p: Array) -> Array:
        """x = mean + sd Φ⁻¹(p)."""
        return self.mean + self.sd * ndtri(p)


@dataclass(frozen=True)
class Weibull(Distribution):
    """A Weibull distribution; scale is a fraction of the rupture."""

    scale: float
    shape: float

    def __post_init__(self) -> None:
        positive("scale", self.scale)
        positive("shape", self.shape)

    @takes_columns
    def cdf(self, x: Array) -> Array:
        """F(x) = 1 - exp(-(x / scale)^shape), before truncation."""
        return -np.expm1(-((x / self.scale) ** self.shape))

    @takes_columns
    def inverse_cdf(self, p: Array) -> Array:
        """x = scale (-ln(1 - p))^(1 / shape)."""
        return self.scale * (-np.log1p(-p)) ** (1 / self.shape)


UNIFORM = Uniform()

# Mai, Spudich and Boatwright (2005), BSSA 95(3), 965-980.
MAI2005_ALONG_STRIKE = TruncatedNormal(0.5, 0.23)
MAI2005_DOWN_DIP_STRIKE_SLIP = Weibull(0.626, 3.921)
MAI2005_DOWN_DIP_ALL = Weibull(0.612, 3.353)


@cache
def truncated_normal_quadrature(count: int, limit: float) -> tuple[Array, Array]:
    """The Gauss rule for a standard normal variable truncated at ±limit."""
    t, weights = gauss_legendre(64)
    x = limit * (2 * t - 1)
    mass = weights * np.exp(-(x**2) / 2)
    # In a basis of polynomials orthonormal under the density, multiplication by x is a
    # symmetric matrix whose eigenvalues are the nodes.
    basis, _ = np.linalg.qr(np.sqrt(mass)[:, None] * np.vander(x, count, increasing=True))
    nodes, vectors = np.linalg.eigh(basis.T @ (x[:, None] * basis))
    return nodes, vectors[0] ** 2
