"""Eq. 14 of Tavakoli et al. (2018), converged, and quick enough for a new rupture in every record.

`tavakoli2018.effective_distance` is the plain statement of the same integral. This module is
compiled by numba, which is slow to import, so only the GSIM loads it.

A site sees a rectangle as up to two strips along strike and two down dip, which run away from
the rectangle's nearest point. Distances are squared throughout, and energy is amplitude squared.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ._as_arrays import takes_columns
from .arrays import Array
from .distributions import gauss_legendre
from .geodesy import EARTH_RADIUS
from .kernels import compiled, inner
from .tavakoli2018 import PathModel

#: Km. Nearer than this the finite-fault factor of eq. 20 is held, where the paper's Table 1
#: starts. The integral itself diverges on the rupture, so it would undo the saturation.
HELD_WITHIN = 1.0

#: Amplitude is made to fall at least as R to this power, so that eq. 14 has one root.
LEAST_DECAY = -0.1

# The leading bits of a float are a free logarithm: they number 128 cells in each doubling.
_CELL_BITS, _DOUBLINGS, _ONE = 45, 30, 1023 << 7
_CELLS = _DOUBLINGS << 7
_NEGLIGIBLE = 1e-250

#: Averages over azimuth are made at steps of ln(1 + Rjb), out to the antipodes.
_RJB_STEP, _RJB_NODES = math.log(2) / 16, 232

#: Row n holds the nodes, then the weights, of the n-point Gauss rule on [0, 1].
_GAUSS = np.zeros((5, 2, 4))
for _count in range(1, 5):
    _GAUSS[_count, :, :_count] = gauss_legendre(_count)
_CORNER = np.array([np.cos(np.pi / 2 * _GAUSS[4, 0]), np.sin(np.pi / 2 * _GAUSS[4, 0])])

#: Three numbers (km): the gap before the strips begin, and the extent of each.
Strips = tuple[float, float, float]


class Decay(NamedTuple):
    """A path model as a table over squared distance, from 1 km out."""

    #: Rows of squared distance, energy, its slope, and its second derivative over its first.
    table: Array
    #: Squared distances at which the slope jumps, and infinity.
    hinges: Array
    #: Km over which anelastic attenuation takes 1/e of the amplitude.
    reach: float


@lru_cache(maxsize=64)
def decay(path: PathModel) -> Decay:
    """The table for `path`."""
    squared = (np.arange(_ONE, _ONE + _CELLS + 1, dtype=np.int64) << _CELL_BITS).view(np.float64)
    step = np.diff(np.log(squared))
    exponent = np.diff(path.log_amplitude(np.sqrt(squared))) * 2 / step
    held = np.minimum(exponent, LEAST_DECAY)
    energy = np.exp(np.append(0.0, np.cumsum(held * step)))
    bend = np.where(exponent == held, -path.attenuation * np.sqrt(squared[:-1]) / 2, 0.0)
    curvature = (held - 1 + bend / held) / squared[:-1]
    table = np.column_stack(
        [squared[:-1], energy[:-1], np.diff(energy) / np.diff(squared), curvature]
    )
    return Decay(table, np.append(np.square(path.spreading_hinges), np.inf), 1 / path.attenuation)


def is_altered(path: PathModel) -> bool:
    """Whether `LEAST_DECAY` changes this path anywhere."""
    starts = np.array([HELD_WITHIN, *path.spreading_hinges])
    return bool((np.array(path.spreading) - path.attenuation * starts > LEAST_DECAY).any())


@inner
def _cell(squared: float) -> int:
    bits = int(np.float64(squared).view(np.int64))
    return min(max((bits >> _CELL_BITS) - _ONE, 0), _CELLS - 1)


@inner
def _panel_end(start: float, gap: float, extent: float, base: float, path: Decay) -> float:
    """Where a panel of a strip ends: panels widen with distance, and stop at each hinge."""
    end = start + min(0.8 * math.sqrt(base + start * start), path.reach + 0.5 * start)
    end = min(end, extent)
    for hinge in path.hinges:
        if base + end * (end + 2 * gap) <= hinge:
            break
        if base + start * (start + 2 * gap) < hinge * (1 - 1e-9):
            return math.sqrt(hinge - base + gap * gap) - gap
    return end


@inner
def _line_energy(base: float, along: Strips, path: Decay) -> float:
    """The mean energy from a line along strike whose nearest point is at `base`."""
    gap, total = along[0], 0.0
    for extent in along[1:]:
        start = 0.0
        while start < extent:
            end = _panel_end(start, gap, extent, base, path)
            for k in range(3):
                t = start + (end - start) * _GAUSS[3, 0, k]
                squared = base + t * (t + 2 * gap)
                i = _cell(squared)
                energy = path.table[i, 1] + path.table[i, 2] * (squared - path.table[i, 0])
                total += (end - start) * _GAUSS[3, 1, k] * energy
            start = end
    return total / (along[1] + along[2])


@inner
def _plane_energy(base: float, along: Strips, down: Strips, path: Decay) -> float:
    if down[1] + down[2] < 1e-6:
        return _line_energy(base, along, path)
    gap, total = down[0], 0.0
    for extent in down[1:]:
        start = 0.0
        while start < extent:
            end = _panel_end(start, gap, extent, base, path)
            for k in range(3):
                t = start + (end - start) * _GAUSS[3, 0, k]
                energy = _line_energy(base + t * (t + 2 * gap), along, path)
                total += (end - start) * _GAUSS[3, 1, k] * energy
            start = end
    return total / (down[1] + down[2])


@inner
def _moments(strips: Strips) -> tuple[float, float, float]:
    """The mean, variance and largest of what the strips add to the squared distance."""
    gap, a, b = strips
    share = 1 / max(a + b, 1e-12)
    t1, t2 = (a**2 + b**2) * share / 2, (a**3 + b**3) * share / 3
    t3, t4 = (a**4 + b**4) * share / 4, (a**5 + b**5) * share / 5
    mean, far = 2 * gap * t1 + t2, max(a, b)
    return mean, 4 * gap * (gap * t2 + t3) + t4 - mean**2, far * (far + 2 * gap)


@inner
def _factor(base: float, along: Strips, down: Strips, path: Decay) -> float:
    """h² of eq. 20, for a rectangle whose nearest point is at the squared distance `base`."""
    base = max(base, HELD_WITHIN**2)
    (mean1, variance1, most1), (mean2, variance2, most2) = _moments(along), _moments(down)
    mean, most = mean1 + mean2, most1 + most2
    smooth = True
    for hinge in path.hinges:
        smooth &= not base * 0.99 < hinge < (base + most) * 1.01
    curvature = path.table[_cell(base + mean), 3]
    if smooth and most * max(-curvature, 2 / base) < 0.7:  # a small rupture needs no quadrature
        return mean + curvature * (variance1 + variance2) / 2
    energy = _plane_energy(base, along, down, path)
    if energy < _NEGLIGIBLE:
        return 0.0
    low, high = _cell(base), _cell(base + most)
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if path.table[middle, 1] >= energy else (low, middle - 1)
    return max(path.table[low, 0] + (energy - path.table[low, 1]) / path.table[low, 2] - base, 0.0)


@inner
def _strips(position: float, extent: float) -> Strips:
    """The interval from 0 to `extent`, seen from `position`."""
    nearest = min(max(position, 0.0), extent)
    return abs(position - nearest), nearest, extent - nearest


@inner
def _section(
    rx: float, ztor: float, width: float, sin: float, cos: float, hypocentral: bool
) -> tuple[Strips, float]:
    """The strips down dip, and the squared distance to the cross-section or its projection."""
    if not hypocentral:
        down = _strips(rx, width * cos)
        return down, down[0] ** 2
    down = _strips(rx * cos - ztor * sin, width)
    return down, down[0] ** 2 + (rx * sin + ztor * cos) ** 2


@takes_columns
@compiled
def at_sites(sites: Array, planes: Array, hypocentral: bool, path: Decay) -> Array:
    """The effective distance (km) of each record.

    The rows of `sites` are Rrup (or Rjb, if not `hypocentral`), Rx, the distance along strike
    from the rupture's middle, and Ry0. Those of `planes` are length, width, Ztor, sin δ and cos δ.
    The rectangle gives only the factor h. Eq. 20 adds it to the given Rrup, which is right even
    where the rupture is no rectangle.
    """
    found = np.empty(sites.shape[1])
    for i in range(len(found)):
        nearest, length = sites[0, i], planes[0, i]
        down, _ = _section(
            sites[1, i], planes[2, i], planes[1, i], planes[3, i], planes[4, i], hypocentral
        )
        shrink = min(nearest / (math.sqrt(sites[3, i] ** 2 + down[0] ** 2) + 1e-12), 1.0)
        ahead = max(length / 2 - sites[2, i], 0.0)
        along = sites[3, i] * shrink, ahead, length - ahead
        factor = _factor(nearest**2, along, (down[0] * shrink, down[1], down[2]), path)
        found[i] = math.sqrt(nearest**2 + factor)
    return found


@inner
def _quadrant(a: float, b: float, rjb: float, nodes: Array) -> int:
    """Fill rows of `nodes` with sites round a quarter of the Joyner-Boore surface; count them.

    A row is the position along and across strike, and the angle that it stands for as seen
    from the centre. The projection's half-sides are `a` and `b`.
    """
    used = 0
    for swap in range(2):  # the side, then the end
        half, away = (b, a + rjb) if swap else (a, b + rjb)
        top = half / (away + math.sqrt(away**2 + half**2))  # tan of half the angle that it spans
        count = 0 if top < 1e-6 else 1 if top < 0.02 else 2 if top < 0.15 else 4
        for k in range(count):
            t = top * _GAUSS[count, 0, k]
            nodes[used, swap], nodes[used, 1 - swap] = away * 2 * t / (1 - t * t), away
            nodes[used, 2] = 2 * top * _GAUSS[count, 1, k] / (1 + t * t)
            used += 1
    for k in range(4):
        cos, sin = _CORNER[0, k], _CORNER[1, k]
        x, y = a + rjb * cos, b + rjb * sin
        nodes[used, 0], nodes[used, 1] = x, y
        nodes[used, 2] = np.pi / 2 * _GAUSS[4, 1, k] * rjb * (x * cos + y * sin) / (x * x + y * y)
        used += 1
    return used


@inner
def _around(
    rjb: float, plane: Array, hypocentral: bool, path: Decay, nodes: Array
) -> tuple[float, float]:
    """Eq. 16: the mean of the effective distance less `rjb`, and its standard deviation."""
    length, width, ztor, sin, cos = plane[0], plane[1], plane[2], plane[3], plane[4]
    half = width * cos / 2
    total = first = second = 0.0
    for k in range(_quadrant(length / 2, half, max(rjb, 1e-6), nodes)):
        along = _strips(length / 2 + nodes[k, 0], length)
        for side in range(2 if hypocentral and half > 1e-6 else 1):
            rx = half + (2 * side - 1) * nodes[k, 1]
            down, base = _section(rx, ztor, width, sin, cos, hypocentral)
            base += along[0] ** 2
            excess = math.sqrt(base + _factor(base, along, down, path)) - rjb
            total += nodes[k, 2]
            first += nodes[k, 2] * excess
            second += nodes[k, 2] * excess**2
    return first / total, math.sqrt(max(second / total - (first / total) ** 2, 0.0))


@takes_columns
@compiled
def over_azimuths(rjb: Array, planes: Array, hypocentral: bool, path: Decay) -> Array:
    """Rows of the effective distance's mean and standard deviation (km) at each Rjb, eq. 16.

    Both are interpolated between fixed values of Rjb, which records of the same plane share.
    """
    found, nodes = np.empty((2, len(rjb))), np.empty((12, 3))
    excess, sigma = np.empty(_RJB_NODES), np.empty(_RJB_NODES)
    owner = np.full(_RJB_NODES, -1)  # the first record of the plane that each value is for
    # Any mix of the rows will do that brings equal planes together.
    order = np.argsort(planes[0] + 1.1 * planes[1] + 1.3 * planes[2] + 1.7 * planes[4])
    first = 0
    for i in order:
        for row in range(len(planes)):
            if planes[row, i] != planes[row, first]:
                first = i
        position = min(math.log1p(rjb[i]) / _RJB_STEP, _RJB_NODES - 2.0)
        node = int(position)
        for n in range(node, node + 2):
            if owner[n] != first:
                at = math.expm1(n * _RJB_STEP)
                excess[n], sigma[n] = _around(at, planes[:, i], hypocentral, path, nodes)
                owner[n] = first
        share = position - node
        found[0, i] = rjb[i] + (excess[node] + share * (excess[node + 1] - excess[node]))
        found[1, i] = sigma[node] + share * (sigma[node + 1] - sigma[node])
    return found


@takes_columns
@compiled
def offsets(places: Array) -> Array:
    """Rows of km along strike and across it, toward the dip, from an epicentre to a site.

    The rows of `places` are the site's longitude and latitude, the epicentre's, and the strike.
    """
    found = np.empty((2, places.shape[1]))
    sin0 = cos0 = sin = cos = 0.0
    for i in range(places.shape[1]):
        if i == 0 or places[3, i] != places[3, i - 1] or places[4, i] != places[4, i - 1]:
            origin, strike = math.radians(places[3, i]), math.radians(places[4, i])
            sin0, cos0 = math.sin(origin), math.cos(origin)
            sin, cos = math.sin(strike), math.cos(strike)
        lon, lat = math.radians(places[0, i] - places[2, i]), math.radians(places[1, i])
        east = math.cos(lat) * math.sin(lon)
        north = cos0 * math.sin(lat) - sin0 * math.cos(lat) * math.cos(lon)
        found[0, i] = EARTH_RADIUS * (east * sin + north * cos)
        found[1, i] = EARTH_RADIUS * (east * cos - north * sin)
    return found
