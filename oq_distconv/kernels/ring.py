"""The ring of ruptures that a point earthquake stands for, thinned to a few nodes.

Turning a plane about its hypocentre is the same as walking the site round the epicentre. The two
ends of a rupture are alike, so half a circle serves: from the footwall (azimuth -90° from the
strike), past one end, to the hanging wall (+90°). Each place on it is a *member* of the ring.

A *group* of members is replaced by one or two *nodes*: ruptures whose distances have the group's
mean, variance and skewness. A group that is too varied for that is divided into its weaker and its
stronger members or, where a hanging-wall term counts, by the side of the top edge that the site is
on. Each choice is blended over a narrow band, so results are continuous.

Lengths are in km, and depths grow downward.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Index
from ..geodesy import EARTH_RADIUS
from . import _retired, compiled, inner

__getattr__ = _retired.names_of(__name__)

# The limits are in ln units of ground motion, which falls about as ln distance grows. They are set
# to keep the NGA-West2 and NGA-East models inside the trial; `benchmarks/nodes.py` measures them.

#: The spread that one node may ignore. At a kink, a model's mean is off by about half of it.
_ONE_NODE_SPREAD = 0.025

#: The spread that two nodes may stand for. At a kink, the mean is off by about a tenth of it.
_TWO_NODE_SPREAD = 0.11

#: The spread that goes with Ztor, which nodes may ignore. Sigma loses about its square.
_DEPTH_SPREAD = 0.075

#: The hanging-wall term that a group's nodes may leave out, and how far they may misjudge one.
_WALL_ERROR, _WALL_SHAPE_ERROR = 0.004, 0.01

#: The share of that term's scatter that is taken to be missed, as models differ in its shape.
_WALL_SHAPE_DOUBT = 0.12

#: A choice is blended while its measure goes from its limit to this much more. That takes the nodes
#: of both outcomes, so the band is as narrow as keeps steps in the motion below 0.005.
_BLEND = 0.16

#: Km. Models level off within about this distance of the rupture.
_SATURATION = 2.0

#: Km. Attenuation makes a step in ln distance count double at this distance.
_ATTENUATION = 250.0

#: Ln units per km of Ztor: about the strongest depth scaling of the NGA-West2 models.
_DEPTH_SCALING = 0.05

#: Km to each side of the top edge over which the jump in a hanging-wall term is spread.
_TOP_EDGE = 0.3

#: Beyond this many times a rupture's reach, distances vary so gently that few azimuths serve.
_FAR = 1.5

#: Members within this many standard deviations of a division belong to both of its groups.
_OVERLAP = 0.1

#: The most divisions in a row, and the number of a record's nodes after which no group is divided.
#: They bound the work space; the limits are met long before.
_MOST_DIVISIONS, _MOST_NODES = 10, 1000

#: A group has members of both kinds, or only those with the site on one side of their top edge.
_BOTH_SIDES, _FOOTWALL, _HANGING_WALL = range(3)

#: The row of the nodes that follows the seven fields of a `Rupture`.
_WEIGHTS = 7


class _Rules(NamedTuple):
    """The quadrature rules of an ensemble."""

    near: Array  #: rows of sines, cosines and weights for the azimuths of one quadrant
    far: Array  #: the same with fewer azimuths
    along: Array  #: Gauss nodes and weights for the hypocentre along strike; none if it is central
    along_tables: Array  #: its distribution function and its quantiles, at even steps


class _View(NamedTuple):
    """An earthquake and the site from which it is seen."""

    repi: float
    site_depth: float
    depth: float
    sin_dip: float
    cos_dip: float
    extent: float  #: the square root of the largest rupture's area
    curvature: float  #: 1/km; 0 for a flat earth
    fineness: float  #: it divides the variances that the limits allow


class _Ring(NamedTuple):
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


class _Group(NamedTuple):
    """The members from `first` up to `last`, which came of so many `divisions`."""

    first: int
    last: int
    side: int
    divisions: int


class _Line(NamedTuple):
    """A quantity over a group: its mean, regression on the score, and standard deviation."""

    mean: float
    slope: float
    sd: float


# Geometry


@inner
def _epicentre_rx(view: _View, ztor: float) -> float:
    """The distance from the top edge's trace to the epicentre: (depth - Ztor) / tan δ."""
    return (view.depth - ztor) * (view.cos_dip / view.sin_dip)


@inner
def _sag(position: float, span: float, curvature: float) -> float:
    """How far a straight line lies below the arc between its ends: x (span - x) / 2R."""
    return max(position * (span - position), 0.0) * curvature / 2


@inner
def _rjb(view: _View, rx: float, ry0: float, width: float) -> float:
    """The distance to the surface projection, which spans Rx from 0 to W cos δ.

    Off a corner the engine counts the site's height too, and so do we.
    """
    beside = rx - min(max(rx, 0.0), width * view.cos_dip)
    height = view.site_depth if beside != 0 and ry0 > 0 else 0.0
    return math.sqrt(beside**2 + ry0**2 + height**2)


@inner
def _rrup(view: _View, rx: float, ry0: float, ztor: float, width: float, sag: float) -> float:
    """The distance to the nearest point of the plane, which lies `down` km down dip.

    Points at depths z₁ and z₂ and s km apart are sqrt((z₁ - z₂)² + s² (1 - z₁/R)(1 - z₂/R)) apart.
    """
    top = ztor + sag - view.site_depth
    down = min(max(rx * view.cos_dip - top * view.sin_dip, 0.0), width)
    below = top + down * view.sin_dip + _sag(down, width, view.curvature) * view.cos_dip**2
    beside = rx - down * view.cos_dip
    shrink = 1 - (ztor + down * view.sin_dip + view.site_depth) * view.curvature
    return math.sqrt(below**2 + (beside**2 + ry0**2) * shrink)


@inner
def _hanging_share(rx: float) -> float:
    """1 on the hanging wall, 0 on the footwall, and between the two at the top edge."""
    return min(max(0.5 + rx * (0.5 / _TOP_EDGE), 0.0), 1.0)


@inner
def _wall_term(
    view: _View, rjb: float, rrup: float, rx: float, ry0: float, ztor: float, width: float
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
def _past_the_end(ahead: float, length: float, rules: _Rules, node: int) -> tuple[float, float]:
    """Ry0 and its weight, for a site `ahead` of a hypocentre that lies anywhere along strike.

    Node 0 stands for all the ruptures that reach past the site.
    """
    short = _interpolated(rules.along_tables[0], ahead / length) if ahead < length else 1.0
    if node == 0:
        return 0.0, 1 - short
    reach = length * _interpolated(rules.along_tables[1], short * rules.along[0, node - 1])
    return max(ahead - reach, 0.0), short * rules.along[1, node - 1]


@inner
def _place_members(view: _View, planes: Array, rules: _Rules, ring: _Ring) -> int:
    """Give each member its plane, Rx, Ry0 and weight; return their number."""
    longest, widest = planes[-1, 0], planes[-1, 1]
    reach = longest + 3 * widest * view.cos_dip + abs(view.site_depth)  # with the wall's box
    azimuths = rules.far if view.repi > _FAR * reach * math.sqrt(view.fineness) else rules.near
    sides, size = 2 if view.cos_dip > 0 else 1, 0  # the sides of a vertical plane are alike
    for p in range(len(planes)):
        length, width, ztor, weight = planes[p, 0], planes[p, 1], planes[p, 2], planes[p, 3]
        epicentre = _epicentre_rx(view, ztor)
        for a in range(azimuths.shape[1]):
            across, ahead = view.repi * azimuths[0, a], view.repi * azimuths[1, a]
            for node in range(rules.along.shape[1] + 1):
                if rules.along.shape[1]:
                    (ry0, share), sag = _past_the_end(ahead, length, rules, node), 0.0
                else:
                    ry0, share = max(ahead - length / 2, 0.0), 1.0
                    sag = _sag(length / 2 - ahead, length, view.curvature)
                for side in range(sides if share > 0 else 0):
                    ring.rx[size] = epicentre + across if side else epicentre - across
                    ring.ry0[size], ring.ztor[size], ring.width[size] = ry0, ztor, width
                    ring.rrup[size] = sag  # until it is measured
                    ring.weight[size] = weight * share * azimuths[2, a] * (2 / sides)
                    size += 1
    return size


@inner
def _measure_members(view: _View, ring: _Ring, size: int) -> None:
    """Complete the members. A short loop for each quantity lets the compiler vectorise it."""
    rx, ry0, width = ring.rx, ring.ry0, ring.width
    for k in range(size):
        ring.rjb[k] = _rjb(view, rx[k], ry0[k], width[k])
    for k in range(size):
        ring.rrup[k] = _rrup(view, rx[k], ry0[k], ring.ztor[k], width[k], ring.rrup[k])
    for k in range(size):
        term = _wall_term(view, ring.rjb[k], ring.rrup[k], rx[k], ry0[k], ring.ztor[k], width[k])
        ring.wall[k] = term * _hanging_share(rx[k])


# Thinning


@inner
def _beyond(measure: float, limit: float) -> float:
    """0 up to the limit, rising to 1 just past it."""
    return min(max((measure / limit - 1) / _BLEND, 0.0), 1.0)


@inner
def _members(group: _Group) -> range:
    return range(np.uint64(group.first), np.uint64(group.last))  # unsigned needs no wrapping


@inner
def _score(ring: _Ring, group: _Group) -> tuple[float, float, float]:
    """Set the members' scores; return the group's weight, and the scores' skewness and kurtosis."""
    weight = total = square = skewness = kurtosis = 0.0
    for k in _members(group):
        weight += ring.weight[k]
        total += ring.weight[k] * (ring.rjb[k] + ring.rrup[k])
    per_weight = 1 / weight
    for k in _members(group):
        ring.score[k] = ring.rjb[k] + ring.rrup[k] - total * per_weight
        square += ring.weight[k] * ring.score[k] ** 2
    per_sd = 1 / math.sqrt(square * per_weight + 1e-18)
    for k in _members(group):
        ring.score[k] *= per_sd
        skewness += ring.weight[k] * ring.score[k] ** 3
        kurtosis += ring.weight[k] * ring.score[k] ** 4
    return weight, skewness * per_weight, kurtosis * per_weight


@inner
def _line(values: Array, ring: _Ring, group: _Group, per_weight: float) -> _Line:
    mean = slope = square = 0.0
    for k in _members(group):
        change = values[k] - values[group.first]  # so that equal values stay exact
        weighted = ring.weight[k] * change
        mean += weighted
        slope += weighted * ring.score[k]
        square += weighted * change
    mean, slope, square = mean * per_weight, slope * per_weight, square * per_weight
    return _Line(values[group.first] + mean, slope, math.sqrt(max(square - mean**2, 0.0)))


@inner
def _at(line: _Line, score: float) -> float:
    return line.mean + line.slope * score


@inner
def _decay(distance: float) -> float:
    """About how fast ln motion falls with distance, per km."""
    return 1 / (distance + _SATURATION) + 1 / _ATTENUATION


@inner
def _gauss_rule(skewness: float, node: int) -> tuple[float, float]:
    """The score t and the weight of node 0 (the mean alone), or of 1 and 2 (the two-point rule).

    Those two are the roots of t² - skewness t - 1, with weights 1 / (1 + t²).
    """
    if node == 0:
        return 0.0, 1.0
    root = math.sqrt(1 + skewness**2 / 4)
    score = skewness / 2 + (root if node == 2 else -root)
    return score, 1 / (1 + score**2)


@inner
def _replace(
    view: _View, ring: _Ring, group: _Group, typical: float, out: Array, n: int
) -> tuple[float, float, int]:
    """Write a group's nodes from column `n` of `out`. `typical` is the ring's mean distance.

    Returns the shares of the group to divide by side and by strength, and the next free column.
    """
    weight, skewness, kurtosis = _score(ring, group)
    per = 1 / weight
    rjb, rrup = _line(ring.rjb, ring, group, per), _line(ring.rrup, ring, group, per)
    ztor, wall = _line(ring.ztor, ring, group, per), _line(ring.wall, ring, group, per)

    # The nearest ruptures, and those on the hanging wall, make the tail of the motion; the more so
    # in the far tail, which is what finer nodes are for.
    nearness = (typical + _SATURATION) / ((rjb.mean + rrup.mean) / 2 + _SATURATION)
    stronger = nearness**2 if view.fineness <= 1 else nearness**6
    importance = min(weight * (1 + stronger * (1 + 2 * wall.mean)) / 2, 1.0) * view.fineness
    spread = math.sqrt(importance) * max(rjb.sd * _decay(rjb.mean), rrup.sd * _decay(rrup.mean))
    # Two nodes have a kurtosis of 1 + skewness²; any more is a tail that they miss.
    tail = math.sqrt(math.sqrt(max(kurtosis - 1 - skewness**2, 1.0)))
    by_depth = math.sqrt(importance) * _DEPTH_SCALING * ztor.sd
    by_side, kept, final = 0.0, 1.0, group.divisions >= _MOST_DIVISIONS
    if not final:
        if group.side == _BOTH_SIDES:  # its nodes go on the footwall, and so miss all of the term
            by_side = _beyond(importance * wall.mean, _WALL_ERROR)
        too_wide = max(_beyond(spread * tail, _TWO_NODE_SPREAD), _beyond(by_depth, _DEPTH_SPREAD))
        kept = (1 - by_side) * (1 - too_wide)
    if kept == 0:
        return by_side, 1 - by_side, n

    rx, ry0 = _line(ring.rx, ring, group, per), _line(ring.ry0, ring, group, per)
    width = _line(ring.width, ring, group, per)
    two, wall_at_nodes, start = _beyond(spread, _ONE_NODE_SPREAD), 0.0, n
    for node in range(0 if two < 1 else 1, 3 if two > 0 else 1):
        score, part = _gauss_rule(skewness, node)
        part *= two if node else 1 - two
        at_rjb, at_rrup = max(_at(rjb, score), 0.0), max(_at(rrup, score), 0.0)
        at_ry0 = min(max(_at(ry0, score), 0.0), at_rjb)
        at_ztor = max(_at(ztor, score), min(ztor.mean, 0.0))
        at_width = max(_at(width, score), width.mean / 10)
        if group.side == _HANGING_WALL:
            at_rx = max(_at(rx, score), 1e-6)
            wall_at_nodes += part * _wall_term(
                view, at_rjb, at_rrup, at_rx, at_ry0, at_ztor, at_width
            )
        else:
            at_rx = min(_at(rx, score), -1e-6)
        zbot = at_ztor + at_width * view.sin_dip
        rupture = at_rjb, at_rrup, at_rx, at_ry0, at_ztor, at_width, zbot
        for row, value in enumerate((*rupture, part * weight, 0.0)):
            out[row, n] = value
        n += 1
    if not final and group.side == _HANGING_WALL:
        missed = math.sqrt((wall_at_nodes - wall.mean) ** 2 + (_WALL_SHAPE_DOUBT * wall.sd) ** 2)
        kept *= 1 - _beyond(math.sqrt(importance) * missed, _WALL_SHAPE_ERROR)
    for k in range(start, n):
        out[_WEIGHTS, k] *= kept
    return by_side, 1 - by_side - kept, n if kept > 0 else start


@inner
def _share_by_strength(ring: _Ring, group: _Group) -> None:
    """Give the second part the members that are nearer, shallower or more on the hanging wall.

    The last counts in every other division, so that no part keeps a trade-off between them.
    """
    weight = distance = total = square = 0.0
    for k in _members(group):
        weight += ring.weight[k]
        distance += ring.weight[k] * (ring.rjb[k] + ring.rrup[k]) / 2
    decay, strength = _decay(distance / weight), ring.share
    for k in _members(group):
        nearer = distance / weight - (ring.rjb[k] + ring.rrup[k]) / 2
        wall = ring.wall[k] if group.divisions % 2 else 0.0
        strength[k] = decay * nearer + wall - _DEPTH_SCALING * ring.ztor[k]
        total += ring.weight[k] * strength[k]
    for k in _members(group):
        strength[k] -= total / weight
        square += ring.weight[k] * strength[k] ** 2
    per_overlap = 0.5 / (_OVERLAP * math.sqrt(square / weight) + 1e-9)
    for k in _members(group):
        ring.share[k] = min(max(0.5 + strength[k] * per_overlap, 0.0), 1.0)


@inner
def _copy_part(ring: _Ring, group: _Group, second: bool, scale: float, to: int) -> int:
    """Copy one of a group's parts to the place `to`; return where it ends."""
    for k in _members(group):
        weight = scale * ring.weight[k] * (ring.share[k] if second else 1 - ring.share[k])
        if weight > 1e-14:
            for row in ring[:7]:
                row[to] = row[k]
            ring.weight[to] = weight
            to += 1
    return to


@inner
def _divide(
    ring: _Ring, group: _Group, by_side: bool, scale: float, todo: Index, waiting: int
) -> int:
    """Put the two parts of a share of a group on the list; return the length of the list."""
    if by_side:
        for k in _members(group):
            ring.share[k] = _hanging_share(ring.rx[k])
    else:
        _share_by_strength(ring, group)
    for second in False, True:
        first = max(group.last, todo[waiting - 1, 1] if waiting else 0)
        last = _copy_part(ring, group, second, scale, first)
        side = (_HANGING_WALL if second else _FOOTWALL) if by_side else group.side
        for k in range(first, last if by_side else first):  # at the top edge: all, or nothing
            ring.wall[k] = ring.wall[k] / _hanging_share(ring.rx[k]) if second else 0.0
            if second and ring.rx[k] < 0:
                ring.rjb[k] = math.sqrt(max(ring.rjb[k] ** 2 - ring.rx[k] ** 2, 0.0))
        for column, value in enumerate((first, last, side, group.divisions + 1)):
            todo[waiting, column] = value
        waiting += last > first
    return waiting


@inner
def _record(
    view: _View, planes: Array, rules: _Rules, ring: _Ring, todo: Index, out: Array, n: int
) -> int:
    """Write one record's nodes from column `n` of `out`; return the next free column."""
    size, typical = _place_members(view, planes, rules, ring), 0.0
    _measure_members(view, ring, size)
    for k in range(size):
        typical += ring.weight[k] * (ring.rjb[k] + ring.rrup[k]) / 2
    group, waiting, start = _Group(0, size, _BOTH_SIDES, 0), 0, n
    while True:
        by_side, by_strength, n = _replace(view, ring, group, typical, out, n)
        if by_side > 0:
            waiting = _divide(ring, group, True, by_side, todo, waiting)
        if by_strength > 1e-12:
            waiting = _divide(ring, group, False, by_strength, todo, waiting)
        if not waiting:
            return n
        waiting -= 1
        divisions = todo[waiting, 3] if n - start < _MOST_NODES else _MOST_DIVISIONS
        group = _Group(todo[waiting, 0], todo[waiting, 1], todo[waiting, 2], divisions)


@compiled
def _nodes(
    repi: Array,
    site_depth: Array,
    event: Index,
    events: Array,
    planes: Array,
    rules: _Rules,
    curved: bool,
    fineness: float,
    batch: int,
) -> tuple[Index, Array]:
    """`starts` and rows for `Nodes.of_rows`, for the first records: until a `batch` is full.

    `event` gives each record's index into `events` (depth, sin δ, cos δ) and into `planes` (length,
    width, Ztor and weight of each, the largest last).
    """
    members = 2 * rules.near.shape[1] * (rules.along.shape[1] + 1) * planes.shape[1]
    w = np.empty((10, members * (1 + 4 * _MOST_DIVISIONS)))
    ring = _Ring(w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7], w[8], w[9])
    todo, starts = np.empty((4 * _MOST_DIVISIONS, 4), np.intp), np.zeros(len(repi) + 1, np.intp)
    most_nodes = _MOST_NODES + 3 * (1 + len(todo))  # three for each group that is left
    out = np.empty((9, min(batch, len(repi) * most_nodes) + most_nodes))
    curve, done = 1 / EARTH_RADIUS if curved else 0.0, 0
    while done < len(repi) and starts[done] < batch:
        e = event[done]
        depth, sin_dip, cos_dip = events[e, 0], events[e, 1], events[e, 2]
        extent = math.sqrt(planes[e, -1, 0] * planes[e, -1, 1])
        view = _View(repi[done], site_depth[done], depth, sin_dip, cos_dip, extent, curve, fineness)
        starts[done + 1] = _record(view, planes[e], rules, ring, todo, out, starts[done])
        done += 1
    return starts[: done + 1], out
