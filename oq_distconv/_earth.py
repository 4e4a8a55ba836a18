"""Distances as the engine measures them: on a round earth, from a site at any height.

Its ruptures are flat plates whose corners lie at the stated depths, so a long one sags between
them: by 2 km in the middle of 320 km. `kernels` compiles `point` and `to_plate` for one rupture.
"""

from typing import TypeVar

import numpy as np

from .arrays import Array
from .geodesy import EARTH_RADIUS
from .geometry import Rupture, sin_cos

Km = TypeVar("Km", float, Array)


def point(along: Km, across: Km, depth: Km, curvature: float) -> tuple[Km, Km, Km]:
    """Straight axes along strike, across it and down, from the surface over a rupture's middle.

    The first two arguments are measured over the surface. The series of the sine and cosine hold
    to 10 m at 2,000 km.

    >>> np.round(point(160.0, 0.0, 0.0, 1 / EARTH_RADIUS), 2)
    array([159.98,   0.  ,   2.01])
    """
    squared, radius = along**2 + across**2, 1 - depth * curvature
    angle2 = squared * curvature**2
    scale = radius * (1 - angle2 * (1 / 6) * (1 - angle2 * (1 / 20)))
    drop = radius * squared * curvature / 2 * (1 - angle2 * (1 / 12))
    return along * scale, across * scale, depth + drop


def to_plate(site: tuple[Km, Km, Km], top: tuple[Km, Km, Km], bottom: tuple[Km, Km, Km]) -> Km:
    """Rrup from three `point`s: the site, and the corners of the end that is nearer to it.

    The deeper edge is the shorter, and the engine's rectangle has their mean length.
    """
    past = np.maximum(site[0] - (top[0] + bottom[0]) / 2, 0.0)
    y, z, dy, dz = site[1] - top[1], site[2] - top[2], bottom[1] - top[1], bottom[2] - top[2]
    down = np.minimum(np.maximum((y * dy + z * dz) / (dy**2 + dz**2 + 1e-30), 0.0), 1.0)
    return np.sqrt(past**2 + (y - down * dy) ** 2 + (z - down * dz) ** 2)


def seen_from(site_depth: Array, flat: Rupture, dip: Array, ahead: Array, length: Array) -> Rupture:
    """The `flat` earth's ruptures, with Rjb and Rrup for a site `site_depth` km below sea level.

    It is `ahead` km along strike from their middle. Off a corner the engine's Rjb counts the site's
    height, and so does this.
    """
    half, curvature = flat.width * sin_cos(dip)[1] / 2, 1 / EARTH_RADIUS
    off_a_corner = (flat.ry0 > 0) & (np.abs(flat.rx - half) > half)
    rjb = np.sqrt(flat.rjb**2 + np.where(off_a_corner, site_depth**2, 0.0))
    rrup = to_plate(
        point(ahead, flat.rx - half, site_depth, curvature),
        point(length / 2, -half, flat.ztor, curvature),
        point(length / 2, half, flat.zbot, curvature),
    )
    return flat._replace(rjb=rjb, rrup=rrup)
