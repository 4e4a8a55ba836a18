"""Rectangular ruptures under a flat surface, and the distances to them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, floats, neighbours_alike, norm, squeeze_constant
from .checks import within


@dataclass(frozen=True)
class Events:
    """Point earthquakes: 1-D arrays that broadcast against each other and against distances.

    mag is the moment magnitude, dip and rake are in degrees, depth is the hypocentre's, in km.
    """

    mag: Array
    dip: Array
    rake: Array
    depth: Array

    def __post_init__(self) -> None:
        for name, values in vars(self).items():
            if not isinstance(values, np.ndarray):
                object.__setattr__(self, name, np.atleast_1d(floats(values)))

    @classmethod
    def of(
        cls, mag: ArrayLike, dip: ArrayLike = 90.0, rake: ArrayLike = 0.0, depth: ArrayLike = 10.0
    ) -> "Events":
        """Checked events from scalars or sequences."""
        given = {"mag": mag, "dip": dip, "rake": rake, "depth": depth}
        columns = {}
        for name, values in given.items():
            values = squeeze_constant(floats(values).ravel())
            clipped = np.clip(values, *LIMITS[name][:2])
            rounding = np.abs(values - clipped) < 1e-6  # an average of vertical dips can top 90
            columns[name] = within(name, np.where(rounding, clipped, values), *LIMITS[name])
        return cls(**columns)

    def __getitem__(self, index: slice | np.ndarray) -> "Events":
        index = index if isinstance(index, slice) else np.asarray(index)
        return type(self)(*(c if len(c) == 1 else c[index] for c in vars(self).values()))


@dataclass(frozen=True)
class PlacedEvents(Events):
    """Earthquakes whose ruptures are known to reach from ztor down to zbot (km)."""

    ztor: Array
    zbot: Array


#: What can be an earthquake at all: lowest value, highest value, unit.
LIMITS = {
    "mag": (-2.0, 10.5, ""),
    "dip": (0.001, 90.0, "degrees"),
    "rake": (-180.0, 180.0, "degrees"),
    "depth": (-9.0, 800.0, "km"),
}

#: The same for a distance, which can reach the antipodes.
DISTANCE_LIMITS = (0, 20_100, "km")


class Rupture(NamedTuple):
    """A finite rupture as seen from a site, in km and with the engine's field names."""

    rjb: Array
    rrup: Array
    rx: Array
    ry0: Array
    ztor: Array
    width: Array
    zbot: Array


def rupture_at(
    rx: ArrayLike, ry0: ArrayLike, ztor: ArrayLike, width: ArrayLike, dip: ArrayLike
) -> Rupture:
    """All distances for a site `rx` across strike from the top edge and `ry0` off the end.

    >>> seen = rupture_at(rx=-3.0, ry0=4.0, ztor=12.0, width=5.0, dip=45.0)
    >>> float(seen.rjb), float(seen.rrup)
    (5.0, 13.0)
    """
    rx, ry0, ztor, width = floats(rx), floats(ry0), floats(ztor), floats(width)
    sin, cos = sin_cos(dip)
    rjb = norm(rx - np.clip(rx, 0.0, width * cos), ry0)
    down = np.clip(rx * cos - ztor * sin, 0.0, width)  # down-dip position of the closest point
    rrup = np.sqrt((rx - down * cos) ** 2 + (ztor + down * sin) ** 2 + ry0**2)
    return Rupture(rjb, np.maximum(rrup, rjb), rx, ry0, ztor, width, ztor + width * sin)


def sin_cos(angle: ArrayLike) -> tuple[Array, Array]:
    """Sine and cosine of an angle in degrees, with cos 90° exactly 0."""
    angle = floats(angle)
    if angle.ndim == 1 and len(angle) > 2000:
        first, run = neighbours_alike([angle], len(angle))  # a rupture's many sites
        if len(first) < len(angle) / 4:
            sin, cos = sin_cos(angle[first])
            return sin[run], cos[run]
    return np.sin(np.radians(angle)), np.sin(np.radians(90.0 - angle))


def faulting_style(rake: ArrayLike, strike_slip_within: float) -> np.ndarray:
    """0 for strike-slip (rake within the given angle of horizontal), 1 reverse, 2 normal."""
    rake = floats(rake)
    sideways = np.minimum(np.abs(rake), 180.0 - np.abs(rake)) <= strike_slip_within
    return np.where(sideways, 0, np.where(rake > 0, 1, 2))


#: A rake for each value of `faulting_style`.
TYPICAL_RAKE = np.array([0.0, 90.0, -90.0])
