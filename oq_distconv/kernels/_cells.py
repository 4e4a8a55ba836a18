"""An epicentre that stands for the cell of a grid, as a few distances from the site.

A record does not say which way the grid runs, so the epicentre is spread evenly in direction, with
the density (1 - d² / a²)² at a distance d from its node, where a is the grid's spacing. Over a grid
these humps add up to a level surface within 5%. Discs of the cell's own area leave holes.
"""

import math

from ..arrays import Array
from . import inner

#: The fewest distances, which have about the variance of a cell, and the most.
_FEWEST, MOST_DISTANCES = 3, 12

#: A cell under this share of its distance counts as a point.
_NEGLIGIBLE = 0.03

#: Km, about the least distance over which motion changes much; and the distances in each such span.
_SMOOTH, _PER_SPAN = 5.0, 1.2


@inner
def _density(distance: float, repi: float, radius: float) -> float:
    """The hump's mass on a circle of this `distance` round a site, `repi` from its node."""
    product, beyond = 2 * distance * repi, distance**2 + repi**2 - radius**2
    angle = math.acos(min(max(beyond / (product + 1e-12), -1.0), 1.0))  # half the arc inside it
    # The integral of (product cos θ - beyond)² up to that angle.
    square = product**2 * (angle / 2 + math.sin(2 * angle) / 4) + beyond**2 * angle
    return distance * max(square - 2 * product * beyond * math.sin(angle), 0.0)


@inner
def distances(repi: float, radius: float, out: Array) -> int:
    """Write the distances (km) and their weights as the two rows of `out`; return their number."""
    if radius <= _NEGLIGIBLE * repi:
        out[0, 0], out[1, 0] = repi, 1.0
        return 1
    nearest, farthest = max(repi - radius, 0.0), repi + radius
    spans = (farthest - nearest) / (nearest + _SMOOTH)
    count, total = min(_FEWEST + int(_PER_SPAN * spans), MOST_DISTANCES), 0.0
    for k in range(count):  # Chebyshev's nodes suit a density that ends like a root
        angle = math.pi * (k + 1) / (count + 1)
        out[0, k] = nearest + (farthest - nearest) * (1 - math.cos(angle)) / 2
        out[1, k] = math.sin(angle) * _density(out[0, k], repi, radius)
        total += out[1, k]
    for k in range(count):
        out[1, k] /= total
    return count
