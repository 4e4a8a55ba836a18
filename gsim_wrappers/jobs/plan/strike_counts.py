"""How many strikes each source of an explicit copy needs.

A finite number of strikes errs at each epicentre by about one over that number, and the errors of
different epicentres add as squares. So a source's strikes go with the square root of the largest
share of any site's hazard that one of its epicentres may have: the sum then errs no more than a
lone epicentre does. `benchmarks/strikes.py` measures the result.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from oq_distconv.arrays import Array, Index

from ..progress import step
from ..read.model import Model
from ..read.sources import Key, Source, grouped
from . import proximity
from .decisions import OUT_OF_REACH
from .rows import Plan, Row, by_region

#: Every count is a multiple of the first. A lone epicentre in range gets the second.
FEWEST_STRIKES, LONE_STRIKES = 12, 180

#: Km: epicentres within a cell of this size err together, and motion changes little within it.
CELL = 10.0

#: Distances between cells and sites that are held at once.
_AT_ONCE = 2_000_000


class _Epicentres(NamedTuple):
    """A source's `places` in space, with each one's `activity`: its rate above M0, if b were 1.

    Its largest ruptures have magnitude `mag`, and `reach` km from their epicentres.
    """

    key: Key
    places: Array
    activity: Array
    mag: float
    reach: float


def with_strikes(plan: Plan, count: int) -> Plan:
    """The same `count` for every source that is turned."""
    return replace(plan, rows=[row._replace(strike_count=count) for row in plan.rows])


def with_fewest_strikes(model: Model, plan: Plan, also: Array | None = None) -> Plan:
    """For the job's sites, and `also` these places. Sources out of their reach stay as written."""
    step("choosing each source's strikes")
    rows, sites = plan.rows, model.sites
    if sites is not None and also is not None:
        rows = proximity.located(model, rows, sites := np.vstack([sites, also[:, :2]]))
    left = Row((), False, False, reason=OUT_OF_REACH)
    rows = [
        left._replace(versions=row.versions, known=row.known, scaling=row.source.scaling)
        if row.changed and not row.in_reach
        else row
        for row in rows
    ]
    counts: dict[Key, int] = {}
    for region, own in by_region(row for row in rows if row.converted).items():
        for key, count in _counts(model, region, own, sites):
            counts[key] = max(count, counts.get(key, 0))
    return replace(plan, rows=[row._replace(strike_count=counts.get(row.key, 0)) for row in rows])


def _counts(
    model: Model, region: str, rows: list[Row], sites: Array | None
) -> Iterator[tuple[Key, int]]:
    """Only a region's own earthquakes, and none much smaller, are trusted to hide a source's."""
    grids: dict[bytes, Array] = {}
    sources = [_epicentres(row, source, grids) for row in rows for source in row.versions]
    limit = model.maximum_distance(region)
    tree = None if sites is None else KDTree(proximity.in_space(sites))
    for level, own in grouped(sources, lambda source: math.floor(4 * source.mag) / 4).items():
        rivals = own + [source for source in sources if source.mag >= level + 0.25]
        places = np.concatenate([source.places for source in rivals])
        _, first, cell = np.unique(places // CELL, axis=0, return_index=True, return_inverse=True)
        ends = np.cumsum([len(source.places) for source in own])
        activity = np.bincount(cell.ravel(), np.concatenate([s.activity for s in rivals])).astype(
            float
        )
        cells, reach = places[first], max(source.reach for source in own)
        near = cells[np.unique(cell.ravel()[: ends[-1]])]
        if tree:
            near = tree.data[_telling(tree, near)]
        farthest = max(float(limit(mag)) for mag in {level, *(source.mag for source in own)})
        shares = _largest_shares(cells, activity, near, reach, farthest)[cell.ravel()]
        for source, end in zip(own, ends, strict=True):
            share = shares[end - len(source.places) : end].max()
            wanted = LONE_STRIKES * math.sqrt(share)
            yield source.key, FEWEST_STRIKES * max(math.ceil(wanted / FEWEST_STRIKES - 1e-6), 1)


def _telling(sites: KDTree, cells: Array) -> Index:
    """The indices of the sites nearest to some cell, and of an even sample of the others."""
    return np.union1d(sites.query(cells)[1], np.arange(0, sites.n, sites.n // 500 + 1))


def _largest_shares(
    cells: Array, activity: Array, sites: Array, reach: float, limit: float
) -> Array:
    """Each cell's, at any site. Hazard is taken to fall with the fourth power of Rjb.

    Beyond the `limit` only a few of an epicentre's strikes are in range, so its share counts
    four times, for twice the strikes.
    """
    largest = np.zeros(len(cells))
    for some in np.array_split(sites, min(len(sites) * len(cells) // _AT_ONCE + 1, len(sites))):
        gaps = np.maximum((distances := cdist(some, cells)) - reach, 0.0)
        hazard = activity * (gaps <= limit) / (gaps**2 + CELL**2) ** 2
        total = hazard.sum(axis=1, keepdims=True)
        shares = hazard / np.where(total > 0, total, 1.0)
        largest = np.maximum(largest, (shares * np.where(distances > limit, 4, 1)).max(axis=0))
    return largest


def _epicentres(row: Row, source: Source, grids: dict[bytes, Array]) -> _Epicentres:
    """`grids` keeps those of each outline, which the source logic tree may repeat."""
    places, built = source.places, source.built
    if source.is_area:
        if (outline := places.tobytes()) not in grids:
            mesh = built.polygon.discretize(max(built.area_discretization, CELL))
            grids[outline] = np.column_stack([mesh.lons, mesh.lats]) if len(mesh) else places[:1]
        places = grids[outline]
    rates = np.ones(len(places))
    if not (source.is_area or source.has_one_epicentre):
        rates = np.array(
            [sum(r for _, r in mfd.get_annual_occurrence_rates()) for mfd in built.mfd]
        )
    activity = rates / (rates.sum() or 1.0) * source.rate * 10 ** source.mags[0]
    reach = proximity.extent(row, source)
    return _Epicentres(row.key, proximity.in_space(places), activity, source.mags[1], reach)
