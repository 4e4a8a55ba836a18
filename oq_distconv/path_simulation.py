"""Deriving Boore's (2023) path coefficients from a target Q model, eqs. 11-14.

Motions come from random vibration theory with the host model of Stafford et al. (2022),
whose Fourier spectra and durations pyrvt supplies (the `rvt` extra).
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._as_arrays import takes_columns
from .arrays import Array, floats
from .boore2023 import EPSILONS, PathAdjustment, Polynomial, simulation_rrup
from .checks import InputError, positive, within
from .distributions import gauss_legendre
from .periods import Imt

#: The paper's magnitudes and Joyner-Boore distances (km), and CY14's periods (s).
MAGS = (4.5, 5.0, 5.5, 6.0, 6.5, 7.0, 7.5, 8.0)
RJB = (30.0, 90.0, 150.0, 210.0, 270.0)
PERIODS = (
    *(0.01, 0.02, 0.03, 0.04, 0.05, 0.075, 0.1, 0.12, 0.15, 0.17, 0.2, 0.25),
    *(0.3, 0.4, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 7.5, 10.0),
)
_IMTS: tuple[Imt, ...] = (*PERIODS, "PGV")

SHEAR_VELOCITY = 3.5  # km/s, of the host model
DAMPING = 0.05

#: Hz. The PGV of an M8 earthquake comes from around its corner frequency of 0.02 Hz.
_FREQUENCIES = np.geomspace(0.001, 200.0, 750)


@dataclass(frozen=True)
class QModel:
    """Q(f) = q0 f**η, where η = eta + eta_slope tanh(M - eta_mag)."""

    q0: float
    eta: float
    eta_slope: float = 0.0
    eta_mag: float = 0.0

    def __post_init__(self) -> None:
        positive("q0", self.q0)
        within("eta", self.eta, -1, 2)
        within("eta_slope", self.eta_slope, -1, 1)
        within("eta_mag", self.eta_mag, 0, 10)

    def draw(
        self,
        q0_sd: float,
        eta_sd: float,
        correlation: float = 0.0,
        count: int = 1000,
        seed: int = 0,
    ) -> Array:
        """Parameter sets of shape (count, 4), with ln q0 and eta jointly normal.

        The draws are standardised, so their mean and covariance are exactly those asked for.
        """
        within("q0_sd", q0_sd, 0, 1, "(the standard deviation of ln Q0)")
        within("eta_sd", eta_sd, 0, 1)
        within("the correlation of Q0 and eta", correlation, -1, 1)
        within("the number of simulations", count, 10, 100_000)
        z = np.random.default_rng(seed).standard_normal((count, 2))
        z, _ = np.linalg.qr(z - z.mean(axis=0))
        first, second = z.T * np.sqrt(count - 1)
        sets = np.tile(floats(astuple(self)), (count, 1))
        sets[:, 0] *= np.exp(q0_sd * first)
        sets[:, 1] += eta_sd * (correlation * first + np.sqrt(1 - correlation**2) * second)
        return sets


HOST = QModel(205.4, 0.6884, 0.1354, 5.1278)


def distances_to(max_distance: float, name: str = "max_distance") -> Array:
    """At least five Rjb (km) from the paper's first to this one, no further apart than its own.

    >>> distances_to(270).tolist() == list(RJB)
    True
    """
    within(name, max_distance, RJB[1], 1000, "km")
    steps = int(np.ceil((max_distance - RJB[0]) / (RJB[1] - RJB[0])))
    return floats(np.linspace(RJB[0], max_distance, max(steps + 1, len(RJB))))


def _host_motion(mag: float, rrup: float) -> Any:
    try:
        from pyrvt.motions import StaffordEtAl22Motion
    except ImportError:
        raise InputError(
            "deriving path coefficients needs pyrvt: pip install 'pyrvt>=0.8,<0.9'"
        ) from None
    return StaffordEtAl22Motion(mag, dist_rup=rrup, freqs=_FREQUENCIES)


def _squared_response(imt: Imt, freqs: Array) -> Array:
    if imt in ("PGA", "PGV"):
        return freqs ** (0.0 if imt == "PGA" else -2.0)
    tuning = freqs * float(positive("period", imt))
    return 1 / ((1 - tuning**2) ** 2 + (2 * DAMPING * tuning) ** 2)


def _peak(m0: Array, m1: Array, m2: Array, duration: float) -> Array:
    """The expected peak by Vanmarcke (1975), but for the rms duration, which Q leaves alone."""
    crossings = np.maximum(duration / np.pi * np.sqrt(m2 / m0), 1.33)
    clumping = np.sqrt(np.pi / 2) * np.maximum(1 - m1**2 / (m0 * m2), 0.0) ** 0.6
    nodes, weights = gauss_legendre(40)
    factor = np.zeros(m0.shape)
    for x, weight in zip(7 * nodes, 7 * weights, strict=True):
        below = -np.expm1(-(x**2) / 2)
        rate = crossings * ((1 - below) / below) * np.expm1(-clumping * x)
        factor += weight * (1 - below * np.exp(rate))
    return factor * np.sqrt(m0)


@takes_columns
def simulate(
    q_sets: Array,
    mags: ArrayLike,
    rjb: ArrayLike,
    imts: Sequence[Imt],
    shear_velocity: float = SHEAR_VELOCITY,
) -> Array:
    """Δγ (1/km) of eq. 11, shape (sets, mags, rjb, imts), for sets as from `QModel.draw`.

    `shear_velocity` (km/s) is the one with which their Q was derived, c_Q of eq. 17. The host
    keeps its own.
    """
    within("shear_velocity", shear_velocity, 1, 8, "km/s")
    mags = within("magnitude", mags, 3, 8, "for the host model")
    rjb = within("rjb", rjb, 2, 1000, "km for the host model")
    q0, eta, slope, centre = np.vstack([astuple(HOST), q_sets]).T[:, :, None]
    velocity = np.append(SHEAR_VELOCITY, np.full(len(q_sets), shear_velocity))[:, None]
    found = np.empty((len(q_sets), len(mags), len(rjb), len(imts)))
    for i, mag in enumerate(mags):
        for j, rrup in enumerate(simulation_rrup(mag, rjb)):
            host = _host_motion(mag, rrup)
            f = host.freqs
            if j == 0:  # eq. 17, per km
                decay = np.pi * f ** (1 - eta - slope * np.tanh(mag - centre)) / (q0 * velocity)
                steps = np.convolve(np.diff(f), [1, 1])  # twice the trapezoid rule's weights
                responses = np.array([_squared_response(imt, f) for imt in imts])
                kernel = responses * steps * (2 * np.pi * f) ** np.arange(3)[:, None, None]
            power = host.fourier_amps**2 * np.exp(2 * rrup * (decay[0] - decay))
            m0, m1, m2 = power @ kernel.transpose(0, 2, 1)
            peaks = _peak(m0, m1, m2, host.duration)
            found[:, i, j] = np.log(peaks[1:] / peaks[0]) / rrup
    return found


class Derivation(NamedTuple):
    """Five branches, and the fit's largest and rms error in ln Y at the simulated points."""

    branches: dict[int, PathAdjustment]
    largest_misfit: float
    rms_misfit: float


@takes_columns
def derive(
    q_sets: Array,
    mags: ArrayLike = MAGS,
    rjb: ArrayLike = RJB,
    imts: Sequence[Imt] = _IMTS,
    shear_velocity: float = SHEAR_VELOCITY,
) -> Derivation:
    """Simulate, form the Miller and Rice branches of a normal Δγ, and fit eqs. 13 and 14."""
    return _fitted(_simulated(q_sets, mags, rjb, imts, shear_velocity))


class _Simulated(NamedTuple):
    """The mean and standard deviation of Δγ over the sets of Q, shape (mags, rjb, imts)."""

    mags: Array
    rjb: Array
    imts: Sequence[Imt]
    mean: Array
    sd: Array

    def of(self, branch: int, imt: Imt) -> Array:
        """Δγ for a branch from 1 to 5, shape (mags, rjb)."""
        m = list(self.imts).index(imt)
        return self.mean[..., m] + EPSILONS[branch - 1] * self.sd[..., m]


def _simulated(
    q_sets: Array, mags: ArrayLike, rjb: ArrayLike, imts: Sequence[Imt], shear_velocity: float
) -> _Simulated:
    mags, rjb = np.unique(floats(mags)), np.unique(floats(rjb))
    if len(mags) < 4 or len(rjb) < 3 or len(q_sets) < 2:
        raise InputError("the fit needs at least 4 magnitudes, 3 distances and 2 sets of Q")
    simulated = simulate(q_sets, mags, rjb, imts, shear_velocity)
    if not np.isfinite(simulated).all():
        raise InputError("some Q values leave no motion at these distances; check q0 and its sd")
    return _Simulated(mags, rjb, imts, simulated.mean(axis=0), simulated.std(axis=0, ddof=1))


def _fitted(simulated: _Simulated) -> Derivation:
    mags, rjb, branches, misfits = simulated.mags, simulated.rjb, {}, []
    for number in range(1, len(EPSILONS) + 1):
        rows = {}
        for imt in simulated.imts:
            values = simulated.of(number, imt)
            rows[imt] = Polynomial.fit(mags, rjb, values)
            error = rows[imt](mags[:, None], rjb) - values
            misfits.append(error * simulation_rrup(mags[:, None], rjb))
        branches[number] = PathAdjustment(rows)
    return Derivation(branches, np.abs(misfits).max(), np.sqrt(np.mean(np.square(misfits))))
