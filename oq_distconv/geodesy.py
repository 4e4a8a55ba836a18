"""Distances between points on the earth."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, floats

#: Km; the engine's sphere.
EARTH_RADIUS = 6371.0


def great_circle(lon1: ArrayLike, lat1: ArrayLike, lon2: ArrayLike, lat2: ArrayLike) -> Array:
    """The distance (km) along the surface between points given in degrees.

    >>> round(float(great_circle(179.5, 0, -179.5, 0)), 1)
    111.2
    """
    x1, y1, x2, y2 = (np.radians(floats(angle)) for angle in (lon1, lat1, lon2, lat2))
    haversine = np.sin((y2 - y1) / 2) ** 2 + np.cos(y1) * np.cos(y2) * np.sin((x2 - x1) / 2) ** 2
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))
