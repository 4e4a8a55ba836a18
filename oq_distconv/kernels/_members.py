"""The members of a ring: the ruptures of one earthquake at many strikes, seen from one site.

Turning a plane about its hypocentre is the same as walking the site round the epicentre. The two
ends of a rupture are alike, so half a circle serves: from the footwall (azimuth -90° from the
strike), past one end, to the hanging wall (+90°).

Lengths are in km, depths grow downward, and angles are in radians.
"""

import math
from typing import NamedTuple

import numpy as np

from .. import _earth
from ..arrays import Array
from . import inner

#: Km to each side of the top edge over which the jump in a hanging-wall term is spread, so that
#: results are continuous. It is far below any model's resolution.
TOP_EDGE = 0.3

#: Km. Models level off within about this distance of the rupture, so no finer detail is sampled.
#: `benchmarks/rare.py` would show it too large.
SATURATION = 2.0

#: Beyond this many times a rupture's reach, distances vary so gently that few azimuths serve.
#: `benchmarks/nodes.py` would show it too small.
_FAR = 1.5

#: The most steps in half a circle. Random hypocentres blur the outline, and so need fewer.
#: `benchmarks/rare.py` and `benchmarks/random_ruptures.py` would show them too few.
MOST_STEPS, MOST_RANDOM_STEPS = 1500, 250

#: The sine and cosine of an azimuth, and its weight.
Azimuth = tuple[float, float, float]

#: Half the width of a plane's surface projection, and the top and bottom corners of one end.
Plate = tuple[float, tuple[float, float, float], tuple[float, float, float]]

_point, _to_plate = inner(_earth.point), inner(_earth.to_plate)


class Rules(NamedTuple):
    """The quadrature rules of an ensemble."""

    near: Array  #: rows of sines, cosines and weights for the azimuths of one quadrant
    far: Array  #: the same with fewer azimuths
    along: Array  #: Gauss nodes and weights for the hypocentre along strike; none if it is central
    along_tables: Array  #: its distribution function and its quantiles, at even steps


class SiteAndEarthquake(NamedTuple):
    """An earthquake and the site from which it is seen."""

    repi: float
    site_depth: float
    depth: float
    sin_dip: float
    cos_dip: float
    extent: float  #: the square root of the largest rupture's area
    curvature: float  #: 1/km; 0 for a flat earth
    fineness: float  #: it divides the variances that the limits allow
    rare: bool  #: whether the azimuths are to resolve the rarest motions
    step: float  #: the longest, as a share of the site's distance from the rupture's outline
    limit: float  #: a rupture at this Rrup or beyond is out of range
    most_steps: int  #: in half a circle


class Ring(NamedTuple):
    """Work space, with one value for each member. A divided group's parts are copied behind it."""

    rjb: Array
    rrup: Array
    rx: Array
    ry0: Array
    ztor: Array
    width: Array
    wall: Array
    weight: Array
    score: Array  #: Rjb + Rrup, in standard deviations from the mean of its group
    share: Array  #: how much of it goes to the second of its group's two parts
    ahead: Array  #: how far along strike the site is from the hypocentre


@inner
def epicentre_rx(view: SiteAndEarthquake, ztor: float) -> float:
    """The distance from the top edge's trace to the epicentre: (depth - Ztor) / tan δ."""
    return (view.depth - ztor) * (view.cos_dip / view.sin_dip)


@inner
def _rjb(view: SiteAndEarthquake, rx: float, ry0: float, width: float) -> float:
    """The distance to the surface projection, which spans Rx from 0 to W cos δ.

    Off a corner the engine counts the site's height too, and so do we.
    """
    beside = rx - min(max(rx, 0.0), width * view.cos_dip)
    height = view.site_depth if beside != 0 and ry0 > 0 else 0.0
    return math.sqrt(beside**2 + ry0**2 + height**2)


@inner
def _plate(view: SiteAndEarthquake, length: float, width: float, ztor: float) -> Plate:
    half = width * view.cos_dip / 2
    top = _point(length / 2, -half, ztor, view.curvature)
    return half, top, _point(length / 2, half, ztor + width * view.sin_dip, view.curvature)


@inner
def _rrup(view: SiteAndEarthquake, plate: Plate, ahead: float, rx: float) -> float:
    """The distance to the plane from a site `ahead` of its middle."""
    half, top, bottom = plate
    return _to_plate(_point(ahead, rx - half, view.site_depth, view.curvature), top, bottom)


@inner
def hanging_share(rx: float) -> float:
    """A site's share of the hanging wall: 1 on it, 0 on the footwall, and between at the edge."""
    return min(max(0.5 + rx * (0.5 / TOP_EDGE), 0.0), 1.0)


@inner
def wall_term(
    view: SiteAndEarthquake,
    rjb: float,
    rrup: float,
    rx: float,
    ry0: float,
    ztor: float,
    width: float,
) -> float:
    """A stand-in, in ln units, for whatever a model adds on the hanging wall.

    It only steers the thinning. Models have one of two forms, so it holds both. One fades with
    1 - Rjb/Rrup, as in Chiou and Youngs (2014). The other is a box, as in Abrahamson et al. (2014):
    it peaks over the bottom edge, ends three times as far out, and flares by 20° past the ends.
    """
    fading = 1 - rjb / (rrup + 1)
    bottom_edges = rx / (width * view.cos_dip + 1e-9)
    across = max(min(0.25 + bottom_edges, 1.0, (3 - bottom_edges) / 2), 0.0)
    along = min(max(1 + (math.tan(math.radians(20)) * rx - ry0) / 5, 0.0), 1.0)  # a 5 km taper
    size = min(max((view.extent - 4.5) / 8, 0.0), 1.0)  # it sets in from about M5.5 to M6.5
    buried = 0.9 * min((ztor / 10) ** 2, 1.0)  # and most of it is gone below a Ztor of 10 km
    return view.cos_dip * (fading + across * along * size * (1 - buried))


@inner
def _interpolated(table: Array, x: float) -> float:
    """A function that is tabulated at even steps from 0 to 1."""
    position = x * (len(table) - 1)
    i = min(int(position), len(table) - 2)
    return table[i] + (position - i) * (table[i + 1] - table[i])


@inner
def _past_the_end(ahead: float, length: float, rules: Rules, node: int) -> tuple[float, float]:
    """Ry0 and its weight, for a site `ahead` of a hypocentre that lies anywhere along strike.

    Node 0 stands for all the ruptures that reach past the site.
    """
    short = _interpolated(rules.along_tables[0], ahead / length) if ahead < length else 1.0
    if node == 0:
        return 0.0, 1 - short
    reach = length * _interpolated(rules.along_tables[1], short * rules.along[0, node - 1])
    return max(ahead - reach, 0.0), short * rules.along[1, node - 1]


@inner
def _place(
    view: SiteAndEarthquake, plane: Array, rules: Rules, azimuth: Azimuth, ring: Ring, size: int
) -> int:
    """Add a plane's members at one azimuth to the `size` that there are; return their number."""
    length, width, ztor = plane[0], plane[1], plane[2]
    sin, cos, weight = azimuth
    ahead, rx = view.repi * cos, epicentre_rx(view, ztor) + view.repi * sin
    for node in range(rules.along.shape[1] + 1):
        if rules.along.shape[1]:
            ry0, share = _past_the_end(ahead, length, rules, node)
        else:
            ry0, share = max(ahead - length / 2, 0.0), 1.0
        if share > 0:
            ring.ahead[size], ring.rx[size], ring.ry0[size] = ahead, rx, ry0
            ring.ztor[size], ring.width[size] = ztor, width
            ring.weight[size] = plane[3] * share * weight
            size += 1
    return size


@inner
def _longest_step(
    view: SiteAndEarthquake, plane: Array, azimuth: float, is_cut: bool, is_random: bool
) -> float:
    """The angle over which the distances change little, and Rrup stays on its side of the limit."""
    length, width, ztor = plane[0], plane[1], plane[2]
    epicentre, across = epicentre_rx(view, ztor), width * view.cos_dip
    ahead, rx = view.repi * math.cos(azimuth), epicentre + view.repi * math.sin(azimuth)
    to_end = length if is_random else length / 2  # at most, from the hypocentre
    past_the_end = ahead - to_end
    ry0 = max(past_the_end, 0.0)
    inside = min(rx, across - rx, -past_the_end)
    to_outline = inside if inside > 0 else _rjb(view, rx, ry0, width)
    step = view.step * min((to_outline + SATURATION) / view.repi, 1.0)
    if is_cut:  # turning moves no point of the rupture by more than the radius times the angle
        radius = math.sqrt(to_end**2 + max(epicentre, across - epicentre) ** 2)
        rrup = _rrup(view, _plate(view, length, width, ztor), ahead, rx)
        step = min(step, abs(rrup - view.limit) / radius)
    return step


@inner
def _walk(
    view: SiteAndEarthquake, plane: Array, rules: Rules, is_cut: bool, ring: Ring, size: int
) -> int:
    """Place members in steps that the geometry sets, to each side from the top edge's line."""
    is_random = rules.along.shape[1] > 0
    shortest = math.pi / view.most_steps
    top_edge = math.asin(max(-epicentre_rx(view, plane[2]) / max(view.repi, 1e-9), -1.0))
    sides = 2 if view.cos_dip > 0 else 1  # those of a vertical plane are alike
    for side in range(sides):
        azimuth, sign = top_edge, 2 * side - 1
        left = math.pi / 2 - sign * top_edge
        while left > 1e-9:
            step = min(max(_longest_step(view, plane, azimuth, is_cut, is_random), shortest), left)
            middle, weight = azimuth + sign * step / 2, 2 * step / (sides * math.pi)
            size = _place(
                view, plane, rules, (math.sin(middle), math.cos(middle), weight), ring, size
            )
            azimuth, left = azimuth + sign * step, left - step
    return size


@inner
def _spread(
    view: SiteAndEarthquake, plane: Array, rules: Rules, azimuths: Array, ring: Ring, size: int
) -> int:
    """Place members at these fixed `azimuths`, on each side."""
    sides = 2 if view.cos_dip > 0 else 1
    for a in range(azimuths.shape[1]):
        for side in range(sides):
            azimuth = (2 * side - 1) * azimuths[0, a], azimuths[1, a], azimuths[2, a] * 2 / sides
            size = _place(view, plane, rules, azimuth, ring, size)
    return size


@inner
def _measure(
    view: SiteAndEarthquake, plane: Array, is_random: bool, ring: Ring, first: int, last: int
) -> None:
    """Complete one plane's members. A short loop for each quantity lets the compiler vectorise."""
    width, ztor, rx, ry0 = plane[1], plane[2], ring.rx, ring.ry0
    # `Ensemble._sample` says why a rupture with a random hypocentre is measured from its end.
    plate = _plate(view, 0.0 if is_random else plane[0], width, ztor)
    ahead, members = ry0 if is_random else ring.ahead, range(np.uint64(first), np.uint64(last))
    for k in members:
        ring.rrup[k] = _rrup(view, plate, ahead[k], rx[k])
    for k in members:
        ring.rjb[k] = _rjb(view, rx[k], ry0[k], width)
    for k in members:
        term = wall_term(view, ring.rjb[k], ring.rrup[k], rx[k], ry0[k], ztor, width)
        ring.wall[k] = term * hanging_share(rx[k])


@inner
def _place_members(
    view: SiteAndEarthquake, planes: Array, rules: Rules, ring: Ring, size: int
) -> int:
    """Add every plane's members to the `size` that the ring has; return their number."""
    longest, widest = planes[-1, 0], planes[-1, 1]
    reach = longest + 3 * widest * view.cos_dip + abs(view.site_depth)  # with the wall's box
    is_far = view.repi > _FAR * reach * math.sqrt(view.fineness)
    # No rupture is further than its hypocentre, or nearer than Repi less its reach.
    rhypo = math.sqrt(view.repi**2 + (view.depth - view.site_depth) ** 2)
    is_cut = rhypo > view.limit > 0.9 * view.repi - reach
    azimuths = rules.far if is_far else rules.near
    for p in range(len(planes)):
        first = size
        if is_cut or (view.rare and not is_far):
            size = _walk(view, planes[p], rules, is_cut, ring, size)
        else:
            size = _spread(view, planes[p], rules, azimuths, ring, size)
        _measure(view, planes[p], rules.along.shape[1] > 0, ring, first, size)
    return size


@inner
def add_in_range(
    view: SiteAndEarthquake, planes: Array, rules: Rules, share: float, ring: Ring, size: int
) -> tuple[int, float]:
    """Add an epicentre's members, with this `share` of the weight, to the `size` that there are.

    Returns their number, and the weight of those that are left out as beyond the limit.
    """
    first, beyond = size, 0.0
    for k in range(first, _place_members(view, planes, rules, ring, first)):
        ring.weight[k] *= share
        if ring.rrup[k] >= view.limit:
            beyond += ring.weight[k]
            continue
        if size < k:
            for row in ring[:8]:
                row[size] = row[k]
        size += 1
    return size, beyond
