"""Star and Stewart (2008): ShakeOut correction factors at large distance.

USGS Open-File Report 2008-1150, Appendix B. The factors are residuals of one simulated M7.8
southern San Andreas earthquake against Campbell and Bozorgnia (2008), fitted at 70-165 km.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import coefficients
from .arrays import Array, floats, leg, ratio
from .checks import InputError, within
from .periods import PGA_PERIOD, Imt, neighbours

C = 300.0  # km
MAX_PERIOD = 10.0


def _coefficients(imt: Imt) -> Array:
    """A1 to A3 and B1 to B3. Eq. 5 is linear in them, so this interpolates the correction."""
    table = coefficients.load("shakeout2008")
    values = np.array([table[c] for c in ("a1", "a2", "a3", "b1", "b2", "b3")]).T
    rows = dict(zip(table["imt"], values, strict=True))
    if isinstance(imt, str):
        if imt not in ("PGA", "PGV"):
            raise InputError(f"ShakeOut has no correction for {imt}; ask for PGA, PGV or SA")
        return rows[imt]
    by_period = {PGA_PERIOD: rows["PGA"]}
    by_period.update({float(name): row for name, row in rows.items() if name[0].isdigit()})
    near = neighbours(max(imt, PGA_PERIOD), list(by_period), "the ShakeOut fit")
    return floats(sum(weight * by_period[period] for period, weight in near))


def residual(imt: Imt, r: ArrayLike, x: ArrayLike, x_squared: ArrayLike | None = None) -> Array:
    """R_m (ln units) at rupture distance r (km) and x = X cos θ: eq. 5, as published.

    For an uncertain x, its mean and its mean square give the mean of R_m.
    """
    a1, a2, a3, b1, b2, b3 = _coefficients(imt)
    x = within("x_cos_theta", x, 0, 1)
    x2 = x**2 if x_squared is None else floats(x_squared)
    return a1 + a2 * x + a3 * x2 + (b1 + b2 * x + b3 * x2) * np.log(floats(r) + C)


@dataclass(frozen=True)
class Correction:
    """R_m faded in linearly over `taper` and held beyond `max_distance` (km), for eq. 6."""

    taper: tuple[float, ...] = (30.0, 40.0)
    max_distance: float = 165.0

    def __post_init__(self) -> None:
        within("taper", self.taper, 0, unit="km")
        if len(self.taper) != 2 or self.taper[0] >= self.taper[1]:
            raise InputError(
                f"taper = {list(self.taper)}; give two rising distances, like [30, 40]"
            )
        within("max_distance", self.max_distance, self.taper[1], unit="km, where the taper ends")

    def __call__(
        self, imt: Imt, rrup: ArrayLike, x: ArrayLike, x_squared: ArrayLike | None = None
    ) -> Array:
        share = np.interp(floats(rrup), self.taper, [0.0, 1.0])
        return share * residual(imt, np.minimum(rrup, self.max_distance), x, x_squared)


def x_cos_theta(repi: ArrayLike, across: ArrayLike, ry0: ArrayLike, length: ArrayLike) -> Array:
    """X cos θ of Somerville et al. (1997), for a site `across` km off the epicentre's strike line.

    X is the fraction of the fault's length that ruptures toward the site, and θ the angle
    between the strike and the path from the epicentre. The site is ry0 km past the end.

    >>> float(x_cos_theta(repi=100, across=60, ry0=30, length=100))
    0.4
    """
    along = leg(repi, across)
    return np.clip((along - floats(ry0)) / floats(length), 0.0, 1.0) * ratio(along, repi)


def orientation_average(repi: ArrayLike, length: ArrayLike) -> tuple[Array, Array]:
    """Mean and mean square of X cos θ over all strikes of a fault centred on the epicentre."""
    q = floats(repi) / floats(length)
    # Within the angle a of the strike, the site is past the end: X = 1/2. Elsewhere X = q cos θ.
    a = np.arccos(0.5 / np.maximum(q, 0.5))
    rest, twice = np.pi / 2 - a, np.sin(2 * a) / 4
    mean = np.sin(a) / 2 + q * (rest / 2 - twice)
    square = (a / 2 + twice) / 4 + q**2 * (3 * rest / 8 - twice - np.sin(4 * a) / 32)
    return 2 / np.pi * mean, 2 / np.pi * square
