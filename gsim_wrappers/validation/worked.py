"""The papers' equations worked the slow, plain way, with nothing imported from this plugin.

Sums over many points and a root finder take the place of our closed forms and tables. The
coefficients are quoted from the papers again. Distances are in km.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import stats
from scipy.optimize import brentq

Curve = Callable[[Any], Any]


def slope(curve: Curve, x: float) -> Any:
    """The tangent of `curve` at `x`."""
    return (curve(x + 0.01) - curve(x - 0.01)) / 0.02


def inverted(moments: Curve, distance: float) -> tuple[float, float]:
    """The Rjb at which the mean of `moments` is `distance`, and its sigma by the papers' eq. 18."""
    rjb = brentq(lambda r: moments(r)[0] - distance, 1.0, distance, xtol=1e-4)
    return rjb, moments(rjb)[1] / slope(lambda r: moments(r)[0], rjb)


#: Kayastha's Tables 2 to 7 by dip. At 50°, those of Rrup are for the hanging wall.
KAYASTHA = {
    50: {
        "rrup": (4.527, 0.2602, 0.2028, 4.647, 0.0281, 0.6166, 0.6339, 0.0183),
        "rhypo": (2.634, 0.3028, 0.2157, 1.101, -0.8945, 0.4333, 2.746, 0.584),
        "rrup sigma": (0.5961, 0.3655, 0.01749),
        "rhypo sigma": (0.03361, 1.897, 0.4038, 1.006, -0.2863, 0.4537, 1.32, 0.4966),
    },
    90: {
        "rrup": (3.634, 0.7624, 0.0424, 3.896, 0.0262, 0, 0, 0),
        "repi": (0.2211, 1.74, 0.188, 0.7227, -0.00295, 1.169, 0.5337, 0.4944),
        "rrup sigma": (1.091, 0.3018, 0.07638),
        "repi sigma": (0.1678, 1.848, 0.1752, 0.9409, 1.494, -0.4161, 0, 0),
    },
}


def kayastha_point(name: str, mag: float, dip: int, ztor: float, rjb: float) -> tuple[float, float]:
    """Mean and sigma of a vertical fault's Repi (eqs. 9, 13) or a dipping one's Rhyp (10, 14)."""

    def fit(c: Sequence[float], power: int) -> float:
        first = c[0] * np.exp(c[1] * (mag - 5) ** power) * (rjb ** c[2] - c[3])
        return first + c[4] * rjb ** c[5] + c[6] * np.exp(c[7] * (mag - 5))

    rows = KAYASTHA[dip]
    return np.hypot(rjb, ztor) + fit(rows[name], 1 if dip == 90 else 2), fit(
        rows[f"{name} sigma"], 1
    )


def kayastha_rrup(mag: float, dip: int, rjb: float) -> tuple[float, float]:
    """Mean and sigma of Rrup, eqs. 6, 7 and 12."""
    c, s, m = KAYASTHA[dip]["rrup"], KAYASTHA[dip]["rrup sigma"], mag - 5
    mean = rjb + c[0] * np.exp(-c[1] * m ** (2 if dip == 90 else 1)) * np.exp(-c[2] * rjb)
    mean += c[3] * np.exp(-c[4] * rjb) + c[5] * np.exp(c[6] * m) * np.exp(-c[7] * rjb)
    return mean, s[0] * np.exp(s[1] * m) * np.exp(-s[2] * rjb)


def reverse_size(mag: float) -> tuple[float, float]:
    """Wells and Coppersmith's surface length and down-dip width of a reverse fault."""
    return 10 ** (-2.86 + 0.63 * mag), 10 ** (-1.61 + 0.41 * mag)


def reverse_top(mag: float, dip: float, depth: float) -> float:
    """Ztor of a reverse fault, Kaklamanos eqs. 2 and 3."""
    return max(depth - 0.6 * reverse_size(mag)[1] * np.sin(np.radians(dip)), 0.0)


def chiou_youngs_z1pt0(vs30: float) -> float:
    """Z1.0 (m), Kaklamanos eq. 24."""
    return np.exp(28.5 - 3.82 / 8 * np.log(vs30**8 + 378.7**8))


def density(name: str, *parameters: float) -> tuple[Curve, Curve]:
    """The hypocentre's density along strike and down dip, over fractions of the fault."""
    if name == "mai2005":
        return stats.norm(0.5, 0.23).pdf, stats.weibull_min(3.353, scale=0.612).pdf
    return np.ones_like, stats.norm(*parameters).pdf if name == "normal" else np.ones_like


def energy(r: Any, q: float) -> Any:
    """Tavakoli's squared amplitude at 10 Hz, for a quality factor `q`."""
    spreading = np.minimum(r, 70) ** -1.3 * (np.clip(r, 70, 140) / 70) ** 0.2
    spreading *= (np.maximum(r, 140) / 140) ** -0.5
    return (spreading * np.exp(-np.pi * 10 * r / (q * 3.7))) ** 2


#: Q at 10 Hz by Tavakoli's own path.
PAPER_Q = 893 * 10**0.32


class Plane(NamedTuple):
    """A rectangle centred at `depth`. Sites are placed from its centre, across toward the dip."""

    length: float
    width: float
    dip: float
    depth: float
    cells: int = 20
    densities: tuple[Curve, Curve] = density("uniform")

    @property
    def extent(self) -> tuple[float, float]:
        """Its width in plan, and its height."""
        return self.width * np.cos(np.radians(self.dip)), self.width * np.sin(np.radians(self.dip))

    def rjb(self, along: Any, across: Any) -> Any:
        past = np.abs(along) - self.length / 2, np.abs(across) - self.extent[0] / 2
        return np.hypot(*np.maximum(past, 0))

    def ring(self, rjb: float) -> tuple[Any, Any]:
        """A site at this Rjb in each direction, 2° apart, found by halving."""
        theta = np.radians(np.arange(1, 360, 2))
        near, far = np.zeros(len(theta)), np.full(len(theta), rjb + self.length + self.width)
        for _ in range(40):
            middle = (near + far) / 2
            inside = self.rjb(middle * np.cos(theta), middle * np.sin(theta)) < rjb
            near, far = np.where(inside, middle, near), np.where(inside, far, middle)
        return near * np.cos(theta), near * np.sin(theta)

    def distances(self, along: Any, across: Any, hypocentral: bool) -> tuple[Any, Any]:
        """The distance from each site to each subfault, and each subfault's weight."""
        steps = (np.arange(self.cells) + 0.5) / self.cells
        x, y = (values.ravel() for values in np.meshgrid(steps, steps))
        weights = self.densities[0](x) * self.densities[1](y)
        squared = np.subtract.outer(along, (x - 0.5) * self.length) ** 2
        squared += np.subtract.outer(across, (y - 0.5) * self.extent[0]) ** 2
        if hypocentral:
            squared += (self.depth + (y - 0.5) * self.extent[1]) ** 2
        return np.sqrt(squared), weights / weights.sum()

    def effective(self, along: Any, across: Any, hypocentral: bool, q: float) -> Any:
        """Each site's effective distance, Tavakoli eqs. 14 and 15."""
        distance, weights = self.distances(along, across, hypocentral)
        trials = np.geomspace(500, 0.1, 5000)
        received = energy(distance, q) @ weights
        return np.interp(np.log(received), np.log(energy(trials, q)), trials)

    def moments(self, rjb: float, hypocentral: bool, q: float | None) -> tuple[float, float]:
        """Mean and sigma round the ring: Tavakoli eqs. 1-13, or with a `q` eq. 16."""
        if q:
            each = self.effective(*self.ring(rjb), hypocentral, q)
            return each.mean(), each.std()
        distance, weights = self.distances(*self.ring(rjb), hypocentral)
        mean = (distance @ weights).mean()
        return mean, np.sqrt(((distance - mean) ** 2 @ weights).mean())


def self_similar_change(stress_ratio: float, slope_in_magnitude: float) -> float:
    """The change in ln Y of a large earthquake when its stress is multiplied by `stress_ratio`.

    Dividing the moment by that ratio moves a Brune spectrum's corner as multiplying the stress
    does. So the motion is the ratio times that of the earthquake with the divided moment.
    """
    return np.log(stress_ratio) - slope_in_magnitude * np.log10(stress_ratio) / 1.5


def x_cos_theta(along: Any, across: Any, length: float) -> Any:
    """The share of a centred fault that ruptures toward the site, times the cosine to it."""
    return (
        np.minimum(np.abs(along), length / 2) / length * np.cos(np.arctan2(across, np.abs(along)))
    )


def shakeout_at_one_second(rrup: Any, x: Any) -> Any:
    """ShakeOut's eq. 5 with Table 2's row for 1 s."""
    a, b = 17.59 + 3.673 * x + 16.99 * x**2, -3.085 - 0.437 * x - 2.967 * x**2
    return a + b * np.log(rrup + 300)
