"""The ring of ruptures that a point earthquake stands for, as a few nodes for each record.

`_members` places the ruptures, and `_groups` thins them.
"""

import math

import numpy as np

from ..arrays import Array, Index
from ..geodesy import EARTH_RADIUS
from . import _retired, compiled, inner
from ._cells import MOST_DISTANCES, distances
from ._groups import BOTH_SIDES, MOST_DIVISIONS, MOST_NODES, Group, divide, replace_by_nodes
from ._members import MOST_RANDOM_STEPS, MOST_STEPS, Ring, Rules, SiteAndEarthquake, add_in_range

#: The most steps round a spread epicentre are this many times fewer.
_FEWER_STEPS = 5


@inner
def _thin(view: SiteAndEarthquake, ring: Ring, size: int, todo: Index, out: Array, n: int) -> int:
    """Write nodes for the ring's members from column `n` of `out`; return the next free column."""
    weight = distance = 0.0
    for k in range(size):
        weight += ring.weight[k]
        distance += ring.weight[k] * (ring.rjb[k] + ring.rrup[k]) / 2
    group, waiting, start = Group(0, size, BOTH_SIDES, 0), 0, n
    while True:
        by_side, by_strength, n = replace_by_nodes(view, ring, group, distance / weight, out, n)
        if by_side > 0:
            waiting = divide(ring, group, True, by_side, todo, waiting)
        if by_strength > 1e-12:
            waiting = divide(ring, group, False, by_strength, todo, waiting)
        if not waiting:
            return n
        waiting -= 1
        divisions = todo[waiting, 3] if n - start < MOST_NODES else MOST_DIVISIONS
        group = Group(todo[waiting, 0], todo[waiting, 1], todo[waiting, 2], divisions)


@inner
def _copy(view: SiteAndEarthquake, ring: Ring, size: int, out: Array, n: int) -> int:
    """Write each of the ring's members as a node from column `n`; return the next free column."""
    for k in range(size):
        zbot = ring.ztor[k] + ring.width[k] * view.sin_dip
        rupture = ring.rjb[k], ring.rrup[k], ring.rx[k], ring.ry0[k], ring.ztor[k], ring.width[k]
        for row, value in enumerate((*rupture, zbot, ring.weight[k], 0.0)):
            out[row, n + k] = value
    return n + size


@inner
def _out_of_range(view: SiteAndEarthquake, plane: Array, weight: float, out: Array, n: int) -> int:
    """Write one node, at the limit, for all the members beyond it."""
    width, ztor = plane[1], plane[2]
    rupture = view.limit, view.limit, -view.limit, 0.0, ztor, width, ztor + width * view.sin_dip
    for row, value in enumerate((*rupture, weight, 0.0)):
        out[row, n] = value
    return n + 1


@compiled
def _nodes(
    repi: Array,
    site_depth: Array,
    event: Index,
    events: Array,
    planes: Array,
    rules: Rules,
    curved: bool,
    fineness: float,
    batch: int,
    rare: bool,
    step: float,
    limits: tuple[float, float],
    radius: float,
) -> tuple[Index, Array]:
    """The nodes of the first records, until a `batch` is full, as `Nodes.of_rows` takes them.

    `event` gives each record's index into `events` (depth, sin δ, cos δ) and into `planes` (length,
    width, Ztor and weight of each, the largest last). An infinite `fineness` keeps every member.
    Ruptures are out of range from the first of the `limits` in Rrup, or the second in Repi.
    Each epicentre is spread over this `radius` (km).
    """
    most_steps = MOST_RANDOM_STEPS if rules.along.shape[1] else MOST_STEPS
    spots, epicentres = np.empty((2, MOST_DISTANCES)), 1
    if radius:  # which blurs the outline
        most_steps, epicentres = most_steps // _FEWER_STEPS, MOST_DISTANCES
    steps = epicentres * (max(most_steps, rules.near.size) + 2)
    members = steps * (rules.along.shape[1] + 1) * planes.shape[1]
    w = np.empty((11, members * (1 + 4 * MOST_DIVISIONS)))
    ring = Ring(w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7], w[8], w[9], w[10])
    todo, starts = np.empty((4 * MOST_DIVISIONS, 4), np.intp), np.zeros(len(repi) + 1, np.intp)
    is_whole = fineness == math.inf
    most_nodes = 1 + (members if is_whole else MOST_NODES + 3 * (1 + len(todo)))  # 3 for each group
    out = np.empty((9, min(batch, len(repi) * most_nodes) + most_nodes))
    curve, done = 1 / EARTH_RADIUS if curved else 0.0, 0
    while done < len(repi) and starts[done] < batch:
        e, n = event[done], starts[done]
        extent = math.sqrt(planes[e, -1, 0] * planes[e, -1, 1])
        settings = curve, fineness, rare, step, limits[0], most_steps
        shared = (site_depth[done], events[e, 0], events[e, 1], events[e, 2], extent) + settings
        size, beyond = 0, 0.0
        for spot in range(distances(repi[done], radius, spots)):
            view = SiteAndEarthquake(spots[0, spot], *shared)
            lost = spots[1, spot]
            if view.repi <= limits[1]:
                size, lost = add_in_range(view, planes[e], rules, spots[1, spot], ring, size)
            beyond += lost
        if size:
            n = (
                _copy(view, ring, size, out, n)
                if is_whole
                else _thin(view, ring, size, todo, out, n)
            )
        if beyond:
            n = _out_of_range(view, planes[e, -1], beyond, out, n)
        starts[done + 1] = n
        done += 1
    return starts[: done + 1], out


__getattr__ = _retired.of_ring(_nodes)
