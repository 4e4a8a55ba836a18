"""Tavakoli, Sedaghati and Pezeshk (2018): analytical and effective point distances.

BSSA 108(2), 742-760, doi:10.1785/0120170171. Virtual sites lie on the Joyner-Boore surface,
the curve of constant Rjb around a fault, at an azimuth θ from the strike as seen from the
centre of the fault's projection; positive θ is the hanging wall. Coordinates take the place
of the laws of sines and cosines in eqs. 2 and 8-11. Hypocentres lie on the fault plane.
Eqs. 18 and 19 are in `propagation`.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import coefficients, kaklamanos2011
from ._as_arrays import takes_columns
from .arrays import Array, floats, leg, norm
from .checks import InputError, positive, within
from .distributions import UNIFORM, Distribution, gauss_legendre
from .geometry import Events, sin_cos
from .scaling import RuptureShape

#: The paper's grid of subfaults, along strike and down dip.
SUBFAULTS = 20

#: The converged grid: this many cells each way, which shrink toward the point nearest the site.
_GRADED = 96

_NODES_PER_STRETCH = 6  # of the Joyner-Boore surface: end, corner and side
_TOUCHING = 1e-3  # km; nothing is nearer, so that spreading stays finite


class Moments(NamedTuple):
    """Mean and standard deviation (km), one element per Rjb."""

    mean: Array
    sigma: Array


@dataclass(frozen=True)
class Fault:
    """A rectangular fault (km, degrees), and where on it hypocentres lie."""

    length: float
    width: float
    dip: float
    ztor: float
    along_strike: Distribution = UNIFORM
    down_dip: Distribution = UNIFORM

    def __post_init__(self) -> None:
        positive("length", self.length)
        positive("width", self.width)
        within("dip", self.dip, 0, 90, "degrees")

    @classmethod
    def around(cls, event: Events, shape: RuptureShape) -> "Fault":
        """The fault centred on one event's hypocentre, slid along dip to fit the layer."""
        length, width = shape.size(event)
        ztor = shape.centred_top(event, width)
        return cls(length.item(), width.item(), event.dip.item(), ztor.item())

    @classmethod
    def example(cls, mag: float, dip: float = 90.0, rake: float = 0.0) -> "Fault":
        """The paper's example: Wells and Coppersmith's size at Scherbaum's depth, with no floor.

        The paper does not say which length it uses. The strike-slip surface length gives 24.66
        and 21.64 km for its effective distances of 24.83 and 21.67 km. The Ztor values that its
        text ties to the reverse fault are the strike-slip ones.

        >>> [round(Fault.example(mag).ztor, 3) for mag in (5.5, 6.5, 7.5)]
        [6.716, 5.107, 1.526]
        """
        event = Events.of(mag, dip, rake, kaklamanos2011.hypo_depth(mag, rake))
        return cls.around(event, RuptureShape("WC1994_SRL", lower_depth=1000.0))

    @property
    def reach(self) -> float:
        """The width of the surface projection, W cos δ (km)."""
        return self.width * float(sin_cos(self.dip)[1])


@dataclass(frozen=True)
class PathModel:
    """Geometrical spreading and anelastic attenuation; the defaults are the paper's.

    Amplitude goes as R**spreading[i] between successive `spreading_hinges` (km).
    Q(f) = max(q_min, q0 f**q_exponent), at `frequency` (Hz) and `shear_velocity` (km/s).
    Only that one frequency matters, so any other Q(f) is q0 = Q, q_exponent = 0, q_min = 0.
    """

    spreading: tuple[float, ...] = (-1.3, 0.2, -0.5)
    spreading_hinges: tuple[float, ...] = (70.0, 140.0)
    q0: float = 893.0
    q_exponent: float = 0.32
    q_min: float = 1000.0
    shear_velocity: float = 3.7
    frequency: float = 10.0

    def __post_init__(self) -> None:
        for name in "spreading", "spreading_hinges":
            object.__setattr__(self, name, tuple(getattr(self, name)))
        for name in "spreading_hinges", "q0", "shear_velocity", "frequency":
            positive(name, getattr(self, name))
        within("spreading", self.spreading, -5, 5)
        within("q_exponent", self.q_exponent, -2, 2)
        within("q_min", self.q_min, 0)
        hinges = list(self.spreading_hinges)
        if len(self.spreading) != len(hinges) + 1 or hinges != sorted(set(hinges)):
            raise InputError(
                f"spreading = {list(self.spreading)} does not fit spreading_hinges = {hinges}; "
                "give rising hinge distances, one fewer than there are exponents"
            )
        if self.spreading[0] >= 0:
            raise InputError(
                f"spreading starts with {self.spreading[0]:g}, so amplitude would not decay; "
                "give signed exponents, like -1.3 for R^-1.3"
            )

    @property
    def attenuation(self) -> float:
        """π f / (Q Vs), per km."""
        quality = max(self.q_min, self.q0 * self.frequency**self.q_exponent)
        return np.pi * self.frequency / (quality * self.shear_velocity)

    @takes_columns
    def log_amplitude(self, distance: Array) -> Array:
        """ln of G(R) exp(-π f R / (Q Vs)), the left side of eq. 14."""
        log_r = np.log(distance)
        total = self.spreading[0] * log_r
        total -= self.attenuation * distance
        for change, hinge in zip(np.diff(self.spreading), self.spreading_hinges, strict=True):
            total += change * np.maximum(log_r - np.log(hinge), 0.0)
        return total

    @takes_columns
    def distance(self, log_amplitude: Array, nearest: Array, farthest: Array) -> Array:
        """The smallest distance from `nearest` to `farthest` that has this amplitude.

        Where spreading rises there can be several; a mean over the fault always has one.
        """
        grid = np.union1d(np.geomspace(_TOUCHING, 30_000, 4000), self.spreading_hinges)
        curve = self.log_amplitude(grid)
        turns = np.flatnonzero(np.diff(np.diff(curve) > 0)) + 1
        best = np.full(log_amplitude.shape, np.inf)
        for start, end in zip([0, *turns], [*turns, len(grid) - 1], strict=True):
            step = 1 if curve[end] > curve[start] else -1
            x, y = curve[start : end + 1][::step], grid[start : end + 1][::step]
            root = np.interp(log_amplitude, x, y, left=np.inf, right=np.inf)
            best = np.where(root >= nearest * (1 - 1e-4), np.minimum(best, root), best)
        return np.clip(best, nearest, farthest)


def site_position(fault: Fault, rjb: ArrayLike, azimuth: ArrayLike) -> tuple[Array, Array]:
    """Km along and across strike from the centre of the projection; eqs. 2 and 8-11."""
    rjb = floats(rjb)
    signed_sin, signed_cos = sin_cos(azimuth)
    sin, cos = np.abs(signed_sin) + 1e-300, np.abs(signed_cos) + 1e-300
    a, b = fault.length / 2, fault.reach / 2
    end, side = (a + rjb) / cos, (b + rjb) / sin
    corner = a * cos + b * sin + leg(rjb, a * sin - b * cos)
    radius = np.where(end * sin <= b, end, np.where(side * cos <= a, side, corner))
    return radius * signed_cos, radius * signed_sin


def _azimuths(
    fault: Fault, rjb: Array, azimuth: float | None, hypocentral: bool
) -> tuple[Array, Array]:
    """Azimuths and weights, shape (Rjb, azimuth): the known one, or p(θ) uniform."""
    if azimuth is not None:
        return np.full((len(rjb), 1), within("azimuth", azimuth)), np.ones((len(rjb), 1))
    r, a, b = rjb[:, None] + 1e-9, fault.length / 2, fault.reach / 2
    theta1, theta0 = np.degrees(np.arctan2(b, a + r)), np.degrees(np.arctan2(b + r, a))  # eq. 9
    t, w = gauss_legendre(_NODES_PER_STRETCH)
    side = theta0 * (90 / theta0) ** t  # crowded where the site runs along a long fault
    side_weights = w * side / (w * side).sum(axis=1, keepdims=True) * (90 - theta0)
    theta = np.hstack([theta1 * t, theta1 + (theta0 - theta1) * t, side])
    weights = np.hstack([theta1 * w, (theta0 - theta1) * w, side_weights])
    if not fault.reach:
        theta, weights = theta[:, len(t) :], weights[:, len(t) :]
    elif hypocentral or fault.down_dip != UNIFORM:  # else the two sides are the same
        theta, weights = np.hstack([theta, -theta]), np.hstack([weights, weights])
    if fault.along_strike != UNIFORM:
        theta, weights = np.hstack([theta, 180 - theta]), np.hstack([weights, weights])
    return theta, weights / weights.sum(axis=1, keepdims=True)


def _subfault_distances(
    fault: Fault, rjb: ArrayLike, hypocentral: bool, azimuth: float | None, converged: bool = False
) -> tuple[Array, Array, Array]:
    """λ of eq. 15 by (Rjb, azimuth, subfault), the azimuths' weights and the subfaults'."""
    rjb = np.atleast_1d(within("rjb", rjb, 0, unit="km"))
    theta, azimuth_weights = _azimuths(fault, rjb, azimuth, hypocentral)
    along, across = site_position(fault, rjb[:, None], theta)
    x, px = fault.along_strike.cells(SUBFAULTS)
    y, py = fault.down_dip.cells(SUBFAULTS if hypocentral or fault.reach else 1)
    sin, cos = sin_cos(fault.dip)
    if converged:
        rx = across + fault.reach / 2
        depth = fault.ztor if hypocentral else 0.0
        scale = np.maximum(norm(rjb, depth), _TOUCHING)[:, None]
        x, px = _graded(fault.along_strike, along + fault.length / 2, scale, fault.length)
        if hypocentral:
            y, py = _graded(fault.down_dip, rx * cos - depth * sin, scale, fault.width)
        elif fault.reach:
            y, py = _graded(fault.down_dip, rx, scale, fault.reach)
    squared = (across[..., None] - (y - 0.5) * fault.reach) ** 2
    if hypocentral:
        squared += (fault.ztor + y * fault.width * sin) ** 2
    squared = squared[..., None] + ((along[..., None] - (x - 0.5) * fault.length) ** 2)[:, :, None]
    distance = np.sqrt(squared, out=squared).reshape(*theta.shape, -1)
    mass = py[..., :, None] * px[..., None, :]
    return distance, azimuth_weights, mass.reshape(*mass.shape[:-2], -1)


def _graded(
    hypocentres: Distribution, site: Array, scale: Array, extent: float
) -> tuple[Array, Array]:
    """As `Distribution.cells`, for cells that widen beyond `scale` km from a site's position."""
    nearest, scale = np.clip(site / extent, 0.0, 1.0), scale / extent
    ends = np.arcsinh(-nearest / scale), np.arcsinh((1 - nearest) / scale)
    edges = nearest[..., None] + scale[..., None] * np.sinh(
        np.linspace(*ends, _GRADED + 1, axis=-1)
    )
    mass = np.diff(hypocentres.probability_below(np.clip(edges, 0.0, 1.0)))
    return (edges[..., 1:] + edges[..., :-1]) / 2, mass


def _over_azimuths(values: Array, variances: Array, weights: Array, between: bool) -> Moments:
    mean = (weights * values).sum(axis=1)
    if between:
        variances = variances + (values - mean[:, None]) ** 2
    return Moments(mean, np.sqrt(np.maximum((weights * variances).sum(axis=1), 0.0)))


def mean_distance(
    fault: Fault,
    rjb: ArrayLike,
    hypocentral: bool = False,
    azimuth: float | None = None,
    between_azimuths: bool = True,
) -> Moments:
    """Repi or Rhyp given Rjb: eqs. 1, 3, 5-7 and 12 at one azimuth, eqs. 4 and 13 over all.

    As printed, eq. 4 averages the variance within each azimuth. An unknown azimuth also adds
    the variance between them, which is included unless `between_azimuths` is false.
    """
    distance, weights, mass = _subfault_distances(fault, rjb, hypocentral, azimuth)
    mean = np.einsum("ijk,k->ij", distance, mass)
    variance = np.einsum("ijk,ijk,k->ij", distance, distance, mass) - mean**2
    return _over_azimuths(mean, variance, weights, between_azimuths)


def effective_distance(
    fault: Fault,
    rjb: ArrayLike,
    hypocentral: bool = False,
    azimuth: float | None = None,
    path: PathModel | None = None,
    converged: bool = False,
) -> Moments:
    """The distance at which one point delivers the whole fault's energy, eqs. 14-16.

    The paper's 20 by 20 subfaults are too coarse within about one subfault's length of a fault:
    at M8 that is 12 km, and the distance then falls as Rjb grows from 0 to 1 km. With
    `converged`, subfaults shrink toward the site, and it rises. Where spreading rises, eq. 14 can
    have several roots; the smallest that is not nearer than the fault is taken.

    >>> effective_distance(Fault.example(7), 15).mean.round(1)
    array([21.6])
    """
    path = path or PathModel()
    if converged and np.size(rjb) > 1:  # one at a time, to bound the memory
        each = [
            effective_distance(fault, r, hypocentral, azimuth, path, True)
            for r in floats(rjb).ravel()
        ]
        return Moments(*np.hstack(each))
    distance, weights, mass = _subfault_distances(fault, rjb, hypocentral, azimuth, converged)
    np.maximum(distance, _TOUCHING, out=distance)
    log_amplitude = path.log_amplitude(distance)
    top = log_amplitude.max(axis=-1)
    energy = np.einsum("...k,...k->...", np.exp(2 * (log_amplitude - top[..., None])), mass)
    effective = path.distance(top + np.log(energy) / 2, distance.min(-1), distance.max(-1))
    return _over_azimuths(effective, np.zeros(1), weights, True)


def residual_gamma(fault: Fault, rjb: ArrayLike, hypocentral: bool = False) -> tuple[Array, Array]:
    """Shape and scale (km) of a gamma distribution with the moments of the residuals, eq. 17."""
    mean, sigma = mean_distance(fault, rjb, hypocentral)
    residual = mean - norm(rjb, fault.ztor if hypocentral else 0.0)
    return (residual / sigma) ** 2, sigma**2 / residual


def finite_fault_factor(mag: ArrayLike, rjb: ArrayLike) -> tuple[Array, Array]:
    """The factor h (km) and the sigma of log10 h, eq. 22 with Table 1, for Rjb from 1 to 50 km."""
    table = coefficients.load("tavakoli2018_finite_fault")
    log_rjb = np.log(within("rjb", rjb, 1, 50, "km"))
    a, b, sigma = (np.interp(log_rjb, np.log(table["rjb"]), table[c]) for c in ("a", "b", "sigma"))
    return 10.0 ** (a + b * within("mag", mag, 4.5, 8)), sigma


def computed_finite_fault_factor(
    fault: Fault, rjb: ArrayLike, path: PathModel | None = None, converged: bool = False
) -> Array:
    """The factor h (km) of a vertical fault from its effective Rhyp, eqs. 20 and 21."""
    if fault.dip != 90:
        raise InputError(f"dip = {fault.dip:g}, but eq. 21 holds only for a dip of 90")
    effective, _ = effective_distance(fault, rjb, hypocentral=True, path=path, converged=converged)
    return leg(effective, norm(rjb, fault.ztor))


def fit_finite_fault_factor(
    rjb: float, path: PathModel | None = None, converged: bool = False
) -> tuple[float, float, float]:
    """A row of Table 1 recomputed: a, b and sigma of eq. 22, over M4.5 to 8.

    It agrees with the table within 9% from Rjb = 5 km outward. At 1 km and M8 the table's line
    gives 13.4 km; this one gives 17.2 on the paper's grid and 15.4 if `converged`.
    """
    mags = np.arange(4.5, 8.1, 0.5)
    faults = map(Fault.example, mags)
    log_h = np.log10([computed_finite_fault_factor(f, rjb, path, converged)[0] for f in faults])
    b, a = np.polyfit(mags, log_h, 1)
    return float(a), float(b), float(np.std(log_h - a - b * mags, ddof=2))
