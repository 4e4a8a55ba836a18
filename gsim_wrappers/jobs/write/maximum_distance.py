"""A maximum_distance that allows for how far ruptures reach from their epicentres."""

from typing import Any, NamedTuple

import numpy as np

from oq_distconv.arrays import Array

from ..plan.wrappers import converters, cores_of, farthest_hypocentre, reach
from ..progress import step
from ..provenance.backup import Backup
from ..read import engine, ini
from ..read.model import Model
from ..read.sources import Source, events_of
from .job_copy import JobCopy

#: Magnitude units between the points of an extended maximum_distance.
STEP = 0.5


class Extended(NamedTuple):
    """A region's new (magnitude, km) `pairs`, the largest km `before`, and the `most` km added."""

    pairs: list[list[float]]
    before: float
    most: float


def as_option(model: Model, region: str) -> float | list[list[float]]:
    """The author's maximum_distance for a region, as the option of its wrappers."""
    distances = ini.parse_distances(Backup(model).extension.authors)
    pairs = np.array(distances.get(model.distance_key(region)) or distances["default"], float)
    return pairs.tolist() if np.ptp(pairs[:, 1]) else float(pairs[0, 1])


def put_back(copy: JobCopy) -> bool:
    """Give back the author's maximum_distance; return whether it had been extended."""
    extension = Backup(copy.model).extension
    if extension.extended or ini.distance_before_extension(copy.job):
        copy.set_maximum_distance(extension.authors)
    return bool(extension.extended)


def withdraw(copy: JobCopy) -> None:
    """Give back the author's maximum_distance if the wrappers cut at it, or at an earlier one."""
    model, extension = copy.model, Backup(copy.model).extension
    for region in model.gsims:
        cuts = [core.maximum_distance for core in cores_of(model, region) if core.maximum_distance]
        if not cuts:
            continue
        put_back(copy)
        own = ini.limit_of(ini.parse_distances(extension.authors), model.distance_key(region))
        if region not in extension.changed and not all(map(own.matches, cuts)):  # set by hand
            copy.notes.warnings.append(
                f"{region}: the job's maximum_distance takes the place of the wrappers'"
            )


def extend(copy: JobCopy, wrapped: Model) -> dict[str, Extended]:
    """Add to the author's maximum_distance the reach of what `wrapped` converts, by region."""
    step("measuring the reach of the ruptures")
    own = Backup(copy.model).extension.authors
    base = ini.parse_distances(own)
    table, changes = {region: list(pairs) for region, pairs in base.items()}, {}
    for name in dict.fromkeys(map(wrapped.branch_set_of, wrapped.regions)):
        region, cores = wrapped.distance_key(name), cores_of(wrapped, name)
        work = [pair for core in cores for pair in converters(core, wrapped.sources_of(name))]
        if not work:
            continue
        limit = ini.limit_of(base, region)
        mags, added = _reach_by_magnitude(work, limit)
        added += (spread := max(np.max(core.cell_size) for core in cores))
        knots = np.union1d(limit.mags, mags[(mags > limit.mags[0]) & (mags < limit.mags[-1])])
        new = limit(knots) + np.interp(knots, mags, added)
        if all(core.maximum_distance for core in cores):
            taken = [source for _, own in work for source in own]
            most = farthest_hypocentre(limit, wrapped.oq.ps_grid_spacing or 0.0, taken)
            knots, new = _capped(knots, new, most + spread)
        old = limit(knots)
        new = np.where(old > 0, np.ceil(new), 0)
        table[region] = list(zip(knots.tolist(), new.tolist(), strict=True))
        changes[name] = Extended(
            np.column_stack([knots, new]).tolist(), old.max(), (new - old).max()
        )
    if changes:
        copy.set_maximum_distance(ini.distances_as_text(table), extends=own)
        _allow_regions(copy, wrapped, set(table))
    return changes


def _capped(mags: Array, km: Array, most: float) -> tuple[Array, Array]:
    """The line through these points, levelled off at `most`, with a point where it gets there."""
    rising = np.flatnonzero((km[:-1] < most) & (km[1:] > most))
    crossings = np.floor([100 * np.interp(most, km[i : i + 2], mags[i : i + 2]) for i in rising])
    crossings /= 100
    knots = np.union1d(mags, crossings)
    levelled = np.minimum(np.interp(knots, mags, km), most)
    return knots, np.where(np.isin(knots, crossings), most, levelled)


def _allow_regions(copy: JobCopy, model: Model, named: set[str]) -> None:
    """Under keep_trt the engine computes every region, but lets maximum_distance name only one."""
    if (kept := engine.kept_region(model.oq)) and named - {kept, "default"}:
        copy.set("keep_trt", None)
        if unused := model.gsims.keys() - set(model.regions) - named:
            copy.set("discard_trts", ", ".join(sorted(unused)))
        copy.notes.changed.append("took out keep_trt, which leaves no source out of the hazard")


def _reach_by_magnitude(work: list[tuple[Any, list[Source]]], limit: Any) -> tuple[Array, Array]:
    """Reach grows ever faster with magnitude, so lines between these points lie above it."""
    extremes = [mag for _, sources in work for source in sources for mag in source.mags]
    lowest, highest = np.floor(min(extremes) / STEP) * STEP, np.ceil(max(extremes) * 100) / 100
    mags = np.unique(np.round([*np.arange(lowest, highest, STEP), highest], 2))
    added = np.zeros(len(mags))
    work = [(converter, _distinct(sources)) for converter, sources in work]
    for i, mag in enumerate(mags):
        for converter, sources in work:
            if active := [s for s in sources if not i or s.mags[1] > mags[i - 1]]:
                reaches = reach(converter, events_of(active, [mag]), limit)[1]
                added[i] = max(added[i], reaches.max())
    return mags, np.maximum.accumulate(added)


def _distinct(sources: list[Source]) -> list[Source]:
    return list({(s.mags, s.planes, s.depths): s for s in sources}.values())
