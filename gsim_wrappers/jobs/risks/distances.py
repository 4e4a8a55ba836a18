"""Risks at `maximum_distance`, which the engine applies to a source before a wrapper turns it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...gsims.records import limits
from ..plan import proximity, wording
from ..plan.wrappers import farthest_hypocentre, reach
from ..read import ini
from ..read.sources import events_of, grouped, some_ids
from .facts import Facts
from .risk import ADOPT_AGAIN, ERROR, EXPLICIT, WARNING, InRun, Scope, risk

#: The share of maximum_distance that a rupture may reach from its epicentre unremarked.
TOLERATED_REACH = 0.25

#: A distance that is extended by this share of the reach counts as extended.
_ENOUGH = 0.9


@risk(
    ERROR,
    Scope.REGION,
    limits.RUN_AGAIN,
    in_run=InRun.STOPS,
    covers=("hidden_ruptures", "added_averaging", "long_ruptures"),
)
def changed_distance(region: Facts) -> Iterator[str]:
    """A copy's `maximum_distance` was changed, but its wrappers still cut at the old one."""
    model = region.model
    name = model.branch_set_of(region.region)
    if cut := region.backup.extension.changed.get(name):
        now = ini.limit_of(region.oq.maximum_distance, model.distance_key(name))
        yield limits.changed_distance(now, cut)


@risk(WARNING, Scope.REGION, ADOPT_AGAIN)
def hidden_ruptures(region: Facts) -> Iterator[str]:
    """The job's `maximum_distance` is too short for a wrapper to see every strike within its own,
    as after a source's ruptures have grown."""
    for core in (core for core in region.cores if core.maximum_distance):
        mags, reaches = region.reach_of(core, core.maximum_distance)
        limit, cut = region.model.maximum_distance(region.region)(mags), core.maximum_distance(mags)
        if not (sources := region.sources_taken_by(core)):
            continue
        most = farthest_hypocentre(core.maximum_distance, region.oq.ps_grid_spacing or 0.0, sources)
        short = np.where(limit > 0, cut + _ENOUGH * np.minimum(reaches, most - cut) - limit, 0.0)
        if not (short > 0).any():
            continue
        worst = short.argmax()
        deepest = max(depth for source in sources for depth in source.depths)
        nearest = (np.minimum(limit, cut) - reaches)[short > 0].min() - deepest
        if proximity.count_between(region.model, sources, nearest, np.inf):
            yield (
                f"the job's maximum_distance = {limit[worst]:.0f} km hides M{mags[worst]:.4g} "
                f"ruptures that come within the wrapper's {cut[worst]:.0f} km"
            )


@risk(WARNING, Scope.REGION, f"{EXPLICIT}, or raise maximum_distance to twice that reach")
def long_ruptures(region: Facts) -> Iterator[str]:
    """Ruptures reach over half of a `maximum_distance` that varies with magnitude, with cells or
    with `split_sources`. The engine then drops other epicentres than a wrapper does."""
    oq = region.oq
    for core in (core for core in region.cores if core.maximum_distance):
        for converter, sources in region.taken_by(core):
            by_magnitude = grouped(sources, lambda source: source.mags[1])
            for mag, own in sorted(by_magnitude.items(), reverse=True):
                limit = float(core.maximum_distance(mag))
                is_largest = limit == max(core.maximum_distance.distances)
                if is_largest and oq.split_sources and not oq.ps_grid_spacing:
                    continue
                near = limits.FARTHEST_EPICENTRE * limit
                far = limit + reach(converter, events_of(own, [mag]))[1].max()
                if near < far and proximity.count_between(region.model, own, near, far):
                    yield (
                        f"M{mag:.4g} ruptures of {some_ids(own)} reach {far - limit:.0f} km from "
                        f"their epicentres, over half of maximum_distance = {limit:.0f} km. Beyond "
                        f"{near:.0f} km the engine would drop some that the wrapper keeps, or the "
                        "reverse"
                    )
                    return


class _Uncut(NamedTuple):
    """The worst magnitude of a wrapper that cuts nothing itself. Distances are in km.

    `own` is the limit without any extension, and `share` the part of it that is not allowed for.
    """

    core: Any
    mag: float
    reach: float
    limit: float
    own: float
    share: float

    def __str__(self) -> str:
        return (
            f"maximum_distance = {self.limit:.0f} km is applied before the conversion, but an "
            f"M{self.mag:.4g} rupture reaches {self.reach:.0f} km from its epicentre, and so "
            f"counts out to {self.own + self.reach:.0f} km"
        )


def _uncut(region: Facts) -> Iterator[_Uncut]:
    model = region.model
    for core in region.cores:
        if core.maximum_distance or not region.taken_by(core):
            continue
        limit = own = model.maximum_distance(region.region)
        if region.is_extended:
            authors = ini.parse_distances(region.backup.extension.authors)
            own = authors(model.distance_key(region.region))
        mags, reaches = region.reach_of(core, own)
        limit, own = limit(mags), own(mags)
        shares = np.divide(reaches, limit, out=np.zeros(len(mags)), where=limit > 0)
        worst = shares.argmax()
        shares[limit - own >= _ENOUGH * reaches] = 0
        if shares.max() > TOLERATED_REACH:
            worst = shares.argmax()
        yield _Uncut(core, *(float(x[worst]) for x in (mags, reaches, limit, own, shares)))


@risk(ERROR, Scope.REGION, ADOPT_AGAIN, covers=("cut_by_point",))
def outreached(region: Facts) -> Iterator[str]:
    """Ruptures reach further from their epicentres than the `maximum_distance` that the engine
    applies to the point."""
    yield from (str(uncut) for uncut in _uncut(region) if uncut.share >= 1)


@risk(WARNING, Scope.REGION, ADOPT_AGAIN)
def cut_by_point(region: Facts) -> Iterator[str]:
    """`maximum_distance` applies to the source as written and not to each strike, and ruptures are
    long or a site is remote."""
    for uncut in _uncut(region):
        if uncut.share > TOLERATED_REACH:
            yield str(uncut)
            continue
        sources = region.sources_taken_by(uncut.core)
        count = proximity.count_remote(region.model, sources, uncut.own, uncut.reach)
        if uncut.own and count:
            effect = "leaves out strikes that come nearer"
            if region.is_extended:
                effect = "adds ruptures from beyond it"
            yield (
                f"much of the hazard at {wording.counted(count, 'site', 'sites')} comes from near "
                f"the job's maximum_distance = {uncut.own:.0f} km, where this job {effect}"
            )


@risk(WARNING, Scope.REGION, ADOPT_AGAIN)
def extended_faults(region: Facts) -> Iterator[str]:
    """`--extend-distance` also brings faults and other unconverted sources into range."""
    others = [row for row in region.near if not row.converted]
    is_cut = any(core.maximum_distance for core in region.cores)
    if region.is_extended and region.cores and others and not is_cut:
        yield (
            "the longer maximum_distance also applies to faults and other sources that are not "
            f"converted, and may bring {wording.names(others, lambda row: row.source.id)} into "
            "range of sites that had no hazard from them"
        )
