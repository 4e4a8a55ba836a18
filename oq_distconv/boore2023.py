"""Boore (2023): host-to-target adjustments of Chiou and Youngs (2014), called CY14.

BSSA 114, 1003-1014, doi:10.1785/0120230143. Stress parameters Δσ are in bar; their standard
deviations are of ln Δσ. `path_simulation` derives the coefficients of the path adjustment.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyfit, polyval
from numpy.typing import ArrayLike
from scipy.special import ndtri

from ._as_arrays import takes_columns
from .arrays import Array, floats, norm
from .checks import InputError, positive, within
from .periods import PGA_PERIOD, Imt, neighbours

#: Miller and Rice (1983): cumulative probability and weight of branches 1 to 5.
LEVELS = np.array([0.034893, 0.211702, 0.5, 0.788298, 0.965107])
WEIGHTS = np.array([0.101080, 0.244290, 0.309260, 0.244290, 0.101080])
EPSILONS = ndtri(LEVELS)


class MagnitudeScaling(NamedTuple):
    """CY14's coefficients for one intensity measure."""

    c2: float
    c3: float
    cn: float
    cm: float


def chi(c: MagnitudeScaling, target_is_higher: ArrayLike) -> Array:
    """χ of eq. 3, which carries a shift of the Fourier spectrum over to the response spectrum.

    The paper omits it. With L = ln 10, it is L / (c3 - L/2) where the target's stress is the
    higher, and else (1.5 L - c2) / (c3 - c2). Each branch takes the χ of its own sign.
    """
    ln10 = np.log(10)
    return np.where(target_is_higher, ln10 / (c.c3 - ln10 / 2), (1.5 * ln10 - c.c2) / (c.c3 - c.c2))


def delta_cm(c: MagnitudeScaling, log_ratio: ArrayLike) -> Array:
    """Δc_M for log_ratio = ln(target stress / host stress), eqs. 3 and 4.

    >>> at_10_hz = MagnitudeScaling(c2=1.06, c3=1.9636, cn=16.0875, cm=4.9993)
    >>> round(float(delta_cm(at_10_hz, np.log(120 / 100))), 4)
    0.1496
    """
    log_ratio = floats(log_ratio)
    return chi(c, log_ratio > 0) * 2 / 3 * log_ratio / np.log(10)


def source_function(c: MagnitudeScaling, mag: ArrayLike, delta_cm: ArrayLike = 0.0) -> Array:
    """F_S in ln units, eq. 2."""
    mag, shift = floats(mag), floats(delta_cm)
    hinge = np.logaddexp(0.0, c.cn * (c.cm + shift - mag)) / c.cn
    return c.c2 * (mag - 6) + (c.c2 - c.c3) * (hinge - shift)


def source_adjustment(c: MagnitudeScaling, mag: ArrayLike, log_ratio: ArrayLike) -> Array:
    """The change in ln Y from host to target stress."""
    return source_function(c, mag, delta_cm(c, log_ratio)) - source_function(c, mag)


def log_ratio_sd(host_sd: float, target_sd: float, correlation: float = 0.0) -> float:
    """The standard deviation of ln(target / host), eqs. 6-8."""
    within("host_sd", host_sd, 0, 3, "(ln units)")
    within("target_sd", target_sd, 0, 3, "(ln units)")
    within("correlation", correlation, -1, 1)
    return max(target_sd**2 + host_sd**2 - 2 * correlation * target_sd * host_sd, 0.0) ** 0.5


def normal_branches(
    host_stress: float,
    target_stress: float,
    host_sd: float = 0.0,
    target_sd: float = 0.0,
    correlation: float = 0.0,
) -> Array:
    """ln(target / host) on the five branches if it is normal: procedure 2, eqs. 4-8."""
    mean = np.log(positive("target_stress", target_stress) / positive("host_stress", host_stress))
    return mean + EPSILONS * log_ratio_sd(host_sd, target_sd, correlation)


def sampled_branches(host: ArrayLike, target: ArrayLike) -> Array:
    """ln(target / host) on the five branches from independent samples of each: procedure 1.

    Every pair of 2,000 quantiles of each is used, so no random numbers are needed.
    """
    p = (np.arange(2000) + 0.5) / 2000
    log_host, log_target = _log_quantiles(host, target, p)
    return np.quantile(log_target[:, None] - log_host, LEVELS)


def correlated_branches(host: ArrayLike, target: ArrayLike) -> Array:
    """ln(target / host) from samples of each, paired level by level: procedure 3."""
    log_host, log_target = _log_quantiles(host, target, LEVELS)
    return np.sort(log_target - log_host)


def _log_quantiles(host: ArrayLike, target: ArrayLike, p: Array) -> list[Array]:
    samples = {"host_stress": host, "target_stress": target}
    return [np.quantile(np.log(positive(n, s)), p, method="hazen") for n, s in samples.items()]


def gamma(mag: ArrayLike, cg1: float, cg2: float, cg3: float) -> Array:
    """CY14's anelastic coefficient γ (1/km), eq. 10."""
    return cg1 + cg2 / np.cosh(np.maximum(floats(mag) - cg3, 0.0))


def path_function(gamma: ArrayLike, delta_gamma: ArrayLike, rrup: ArrayLike) -> Array:
    """F_A in ln units, eqs. 9 and 15. With γ = 0 it is ln of the factor in eq. 16."""
    return (floats(gamma) + floats(delta_gamma)) * floats(rrup)


def simulation_rrup(mag: ArrayLike, rjb: ArrayLike) -> Array:
    """Rrup (km) to a vertical fault at CY14's mean strike-slip Ztor, eq. 12."""
    return norm(rjb, np.maximum(2.673 - 1.136 * np.maximum(floats(mag) - 4.970, 0.0), 0.0) ** 2)


@dataclass(frozen=True, eq=False)
class Polynomial:
    """Δγ (1/km) for one branch and period, eqs. 13 and 14, and the ranges of its fit.

    coefficients[i, j] multiplies (M - mag_origin)**i Rjb**j.
    """

    coefficients: Array
    mags: tuple[float, float]
    rjb: tuple[float, float]
    mag_origin: float = 0.0

    @classmethod
    @takes_columns
    def fit(cls, mags: Array, rjb: Array, delta_gamma: Array) -> "Polynomial":
        """Quadratics in Rjb, then cubics in M, through values of shape (mags, rjb)."""
        by_distance = polyfit(rjb, delta_gamma.T, 2)
        ranges = [(float(x.min()), float(x.max())) for x in (mags, rjb)]
        return cls(floats(polyfit(mags, by_distance.T, 3)), ranges[0], ranges[1])

    def __call__(self, mag: ArrayLike, rjb: ArrayLike) -> Array:
        """Outside the fit, the value at its edge: the polynomial diverges there."""
        c0, c1, c2 = polyval(np.clip(floats(mag), *self.mags) - self.mag_origin, self.coefficients)
        rjb = np.clip(floats(rjb), *self.rjb)
        return c0 + (c1 + c2 * rjb) * rjb


@dataclass(frozen=True)
class PathAdjustment:
    """One branch of the path adjustment, by intensity measure."""

    rows: Mapping[Imt, Polynomial]

    @property
    def periods(self) -> list[float]:
        """The periods (s) that have a row, rising."""
        return sorted(imt for imt in self.rows if not isinstance(imt, str))

    @property
    def ranges(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The magnitudes and the Rjb (km) that every row's fit covers."""
        lows, highs = np.transpose([(p.mags, p.rjb) for p in self.rows.values()], (2, 0, 1))
        mags, rjb = zip(lows.max(axis=0).tolist(), highs.min(axis=0).tolist(), strict=True)
        return mags, rjb

    def delta_gamma(self, imt: Imt, mag: ArrayLike, rjb: ArrayLike) -> Array:
        """Δγ (1/km), linear in log period between rows. Without a row, PGA is 0.01 s."""
        if imt in self.rows:
            return self.rows[imt](mag, rjb)
        if imt == "PGA" and self.covers_pga:
            imt = PGA_PERIOD
        if isinstance(imt, str):
            raise InputError(f"path_file has no row for {imt}; add one, or do not ask for {imt}")
        near = neighbours(imt, self.periods, "path_file")
        return floats(sum(weight * self.rows[period](mag, rjb) for period, weight in near))

    @property
    def covers_pga(self) -> bool:
        """Whether there is a row for PGA, or rows around 0.01 s."""
        periods = self.periods
        return "PGA" in self.rows or (bool(periods) and periods[0] <= PGA_PERIOD <= periods[-1])
