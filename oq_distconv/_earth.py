"""Distances as the engine measures them: on a round earth, from a site at any height.

Its ruptures are flat plates whose corners lie at the stated depths, so a long one sags between
them: by 2 km in the middle of 320 km. `kernels/ring` holds the same formulas for one rupture.
"""

import numpy as np

from .arrays import Array
from .geodesy import EARTH_RADIUS
from .geometry import Rupture, sin_cos


def sag(position: Array, span: Array) -> Array:
    """How far (km) a straight line lies below the arc between its ends: x (span - x) / 2R.

    >>> round(float(sag(160.0, 320.0)), 1)
    2.0
    """
    return np.maximum(position * (span - position), 0.0) / (2 * EARTH_RADIUS)


def seen_from(site_depth: Array, flat: Rupture, dip: Array, sag_along_strike: Array) -> Rupture:
    """The `flat` earth's ruptures, with Rjb and Rrup for a site `site_depth` km below sea level.

    Off a corner of the rupture the engine's Rjb counts the site's height, and so does this.
    """
    sin, cos = sin_cos(dip)
    off_a_corner = (flat.ry0 > 0) & ((flat.rx < 0) | (flat.rx > flat.width * cos))
    rjb = np.sqrt(flat.rjb**2 + np.where(off_a_corner, site_depth**2, 0.0))
    top = flat.ztor + sag_along_strike - site_depth
    down = np.clip(flat.rx * cos - top * sin, 0.0, flat.width)  # to the nearest point
    below = top + down * sin + sag(down, flat.width) * cos**2
    shrink = 1 - (flat.ztor + down * sin + site_depth) / EARTH_RADIUS  # of s², with depth
    rrup = np.sqrt(below**2 + ((flat.rx - down * cos) ** 2 + flat.ry0**2) * shrink)
    return flat._replace(rjb=rjb, rrup=rrup)
