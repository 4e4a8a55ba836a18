"""Thinning a ring: each group of similar members is replaced by one or two nodes.

The nodes' distances have the group's mean, variance and skewness. A group that is too varied for
that is divided into its weaker and its stronger members or, where a hanging-wall term counts, by
the side of the top edge that the site is on. Each choice is blended over a narrow band, so results
are continuous.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Index
from . import inner
from ._members import SATURATION, Ring, SiteAndEarthquake, hanging_share, wall_term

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

#: Km. Attenuation makes a step in ln distance count double at this distance.
_ATTENUATION = 250.0

#: Ln units per km of Ztor: about the strongest depth scaling of the NGA-West2 models.
_DEPTH_SCALING = 0.05

#: Members within this many standard deviations of a division belong to both of its groups.
_OVERLAP = 0.1

#: The most divisions in a row, and the number of a record's nodes after which no group is divided.
#: They bound the work space; the limits are met long before.
MOST_DIVISIONS, MOST_NODES = 10, 1000

#: A group has members of both kinds, or only those with the site on one side of their top edge.
BOTH_SIDES, _FOOTWALL, _HANGING_WALL = range(3)

#: The row of the nodes that follows the seven fields of a `Rupture`.
WEIGHTS = 7


class Group(NamedTuple):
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


@inner
def _beyond(measure: float, limit: float) -> float:
    """A ramp that is 0 up to the limit, and rises to 1 just past it."""
    return min(max((measure / limit - 1) / _BLEND, 0.0), 1.0)


@inner
def _members(group: Group) -> range:
    return range(np.uint64(group.first), np.uint64(group.last))  # unsigned needs no wrapping


@inner
def _score(ring: Ring, group: Group) -> tuple[float, float, float]:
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
def _line(values: Array, ring: Ring, group: Group, per_weight: float) -> _Line:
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
    """The rough slope of ln motion with distance, per km."""
    return 1 / (distance + SATURATION) + 1 / _ATTENUATION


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
def replace_by_nodes(
    view: SiteAndEarthquake, ring: Ring, group: Group, typical: float, out: Array, n: int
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
    nearness = (typical + SATURATION) / ((rjb.mean + rrup.mean) / 2 + SATURATION)
    stronger = nearness**2 if view.fineness <= 1 else nearness**6
    importance = min(weight * (1 + stronger * (1 + 2 * wall.mean)) / 2, 1.0) * view.fineness
    spread = math.sqrt(importance) * max(rjb.sd * _decay(rjb.mean), rrup.sd * _decay(rrup.mean))
    # Two nodes have a kurtosis of 1 + skewness²; any more is a tail that they miss.
    tail = math.sqrt(math.sqrt(max(kurtosis - 1 - skewness**2, 1.0)))
    by_depth = math.sqrt(importance) * _DEPTH_SCALING * ztor.sd
    by_side, kept, final = 0.0, 1.0, group.divisions >= MOST_DIVISIONS
    if not final:
        if group.side == BOTH_SIDES:  # its nodes go on the footwall, and so miss all of the term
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
        at_rrup = min(at_rrup, view.limit - 1e-9)
        at_ry0 = min(max(_at(ry0, score), 0.0), at_rjb)
        at_ztor = max(_at(ztor, score), min(ztor.mean, 0.0))
        at_width = max(_at(width, score), width.mean / 10)
        if group.side == _HANGING_WALL:
            at_rx = max(_at(rx, score), 1e-6)
            wall_at_nodes += part * wall_term(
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
        out[WEIGHTS, k] *= kept
    return by_side, 1 - by_side - kept, n if kept > 0 else start


@inner
def _share_by_strength(ring: Ring, group: Group) -> None:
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
def _copy_part(ring: Ring, group: Group, second: bool, scale: float, to: int) -> int:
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
def divide(ring: Ring, group: Group, by_side: bool, scale: float, todo: Index, waiting: int) -> int:
    """Put the two parts of a share of a group on the list; return the length of the list."""
    if by_side:
        for k in _members(group):
            ring.share[k] = hanging_share(ring.rx[k])
    else:
        _share_by_strength(ring, group)
    for second in False, True:
        first = max(group.last, todo[waiting - 1, 1] if waiting else 0)
        last = _copy_part(ring, group, second, scale, first)
        side = (_HANGING_WALL if second else _FOOTWALL) if by_side else group.side
        for k in range(first, last if by_side else first):  # at the top edge: all, or nothing
            ring.wall[k] = ring.wall[k] / hanging_share(ring.rx[k]) if second else 0.0
            if second and ring.rx[k] < 0:
                ring.rjb[k] = math.sqrt(max(ring.rjb[k] ** 2 - ring.rx[k] ** 2, 0.0))
        for column, value in enumerate((first, last, side, group.divisions + 1)):
            todo[waiting, column] = value
        waiting += last > first
    return waiting
