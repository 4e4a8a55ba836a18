"""A maximum_distance that allows for how far ruptures reach from their epicentres."""

from typing import Any

import numpy as np

from oq_distconv.arrays import Array

from ...gsims.records.limits import MaximumDistance
from ..backup import Backup
from ..plan.wrappers import converters, cores_of, reach
from ..progress import step
from ..read import ini
from ..read.model import Model
from ..read.sources import Source, events_of
from .job_copy import JobCopy

#: Magnitude units between the points of an extended maximum_distance.
STEP = 0.5


def as_option(model: Model, region: str) -> float | list[list[float]]:
    """The author's maximum_distance for a region, as the option of its wrappers."""
    distances = ini.parse_distances(Backup(model).authors_distance)
    pairs = np.array(distances[model.distance_key(region)], float)
    return pairs.tolist() if np.ptp(pairs[:, 1]) else float(pairs[0, 1])


def put_back(copy: JobCopy) -> bool:
    """Give back the author's maximum_distance; return whether it had been extended."""
    if extended := bool(ini.distance_before_extension(copy.job)):
        copy.set_maximum_distance(Backup(copy.model).authors_distance)
    return extended


def withdraw(copy: JobCopy) -> None:
    """The same, but only if the wrappers cut at it."""
    model = copy.model
    for region in model.gsims:
        cuts = {core.maximum_distance for core in cores_of(model, region)} - {None}
        if not cuts:
            continue
        put_back(copy)
        if cuts != {MaximumDistance.parse("maximum_distance", as_option(model, region))}:
            copy.notes.warnings.append(
                f"{region}: the job's maximum_distance takes the place of the wrappers'"
            )


def extend(copy: JobCopy, wrapped: Model) -> dict[str, str]:
    """Add to the copy's maximum_distance the reach of what `wrapped` converts.

    Returns, by region, what was added in words.
    """
    step("measuring the reach of the ruptures")
    text = ini.one_line(wrapped.settings["maximum_distance"])
    own = Backup(copy.model).authors_distance
    current, base = ini.parse_distances(text), ini.parse_distances(own)
    table, changes = {region: list(pairs) for region, pairs in current.items()}, {}
    for name in dict.fromkeys(map(wrapped.branch_set_of, wrapped.regions)):
        region, cores = wrapped.distance_key(name), cores_of(wrapped, name)
        work = [pair for core in cores for pair in converters(core, wrapped.sources_of(name))]
        if not work:
            continue
        mags, added = _reach_by_magnitude(work)
        knots = np.array([mag for mag, _ in current[region]], float)
        knots = np.union1d(knots, mags[(mags > knots[0]) & (mags < knots[-1])])
        old = base(region)(knots)
        new = np.where(old > 0, np.ceil(old + np.interp(knots, mags, added)), 0)
        new = np.maximum(new, current(region)(knots))
        table[region] = list(zip(knots.tolist(), new.tolist(), strict=True))
        changes[name] = (
            f"by {np.ceil(added[0]):g} km at M{mags[0]:g} "
            f"to {np.ceil(added[-1]):g} km at M{mags[-1]:g}"
        )
    if changes:
        rows = ",\n".join(f'"{region}": {pairs}' for region, pairs in table.items())
        copy.set_maximum_distance("{\n" + rows + "}", extends=own)
    return changes


def _reach_by_magnitude(work: list[tuple[Any, list[Source]]]) -> tuple[Array, Array]:
    """Reach grows ever faster with magnitude, so lines between these points lie above it."""
    extremes = [mag for _, sources in work for source in sources for mag in source.mags]
    lowest, highest = np.floor(min(extremes) / STEP) * STEP, np.ceil(max(extremes) * 100) / 100
    mags = np.unique(np.round([*np.arange(lowest, highest, STEP), highest], 2))
    added = np.zeros(len(mags))
    work = [(converter, _distinct(sources)) for converter, sources in work]
    for i, mag in enumerate(mags):
        for converter, sources in work:
            if active := [s for s in sources if not i or s.mags[1] > mags[i - 1]]:
                added[i] = max(added[i], reach(converter, events_of(active, [mag]))[1].max())
    return mags, np.maximum.accumulate(added)


def _distinct(sources: list[Source]) -> list[Source]:
    return list({(s.mags, s.planes, s.depths): s for s in sources}.values())
