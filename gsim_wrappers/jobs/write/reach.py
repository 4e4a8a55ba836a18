"""How far ruptures reach from their epicentres, and the maximum_distance that allows for it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from openquake.hazardlib.calc.filters import IntegrationDistance

from oq_distconv.arrays import Array
from oq_distconv.geometry import Events

from ...gsims.classes.conversion import conversions
from ..plan.strikes import is_marked
from ..read.model import Model, reading
from ..read.sources import POINT, Geometry, Source, events_of
from .editing import JobCopy

#: The comment in job.ini that keeps the distances which the extended ones stand for.
BEFORE = "# maximum_distance before the ruptures' reach was added:"

#: Magnitude units between the points of an extended maximum_distance.
STEP = 0.5


def takes(core: Any, source: Source) -> bool:
    """Whether this wrapper's core converts the source's ruptures."""
    whole = core.apply_to == "all" or source.kind == POINT
    return core.converts and (whole or is_marked(source, core.unknown_strike))


def converters(core: Any, sources: list[Source]) -> Iterator[tuple[Any, list[Source]]]:
    """The area and point sources that `core` takes, with the converter that stands for each."""
    groups: dict[Geometry | None, list[Source]] = defaultdict(list)
    for source in sources:
        if source.geometry and takes(core, source):
            own = is_marked(source, core.unknown_strike)
            groups[source.geometry if own else None].append(source)
    for geometry, group in groups.items():
        yield replace(core.converter, shape=geometry.shape()) if geometry else core.converter, group


def reach(converter: Any, events: Events) -> tuple[Array, Array]:
    """Each event's magnitude, and how much nearer than its epicentre its rupture can come (km)."""
    mag = np.broadcast_arrays(events.mag, events.dip, events.rake, events.depth)[0]
    far = np.full(len(mag), 10_000.0)
    return mag, far - converter.sample(events, far, False).ruptures.rjb.min(axis=0)


def distinct(cores: list[Any]) -> list[Any]:
    """One of each set of cores that differ only in their model."""
    found: list[Any] = []
    seen: list[Any] = []
    for core in cores:
        options = (core.apply_to, core.unknown_strike, core.minimum_distance, core.fit)
        if core.converts and (key := (*options, repr(core.converter))) not in seen:
            seen.append(key)
            found.append(core)
    return found


def before_extension(model: Model) -> Any:
    """The job's maximum_distance before `extend`; None if it was never extended."""
    found = re.search(rf"(?m)^\s*{re.escape(BEFORE)}(.*)", model.job.read_text("utf-8-sig"))
    return _distances(found[1]) if found else None


def _distances(text: str) -> Any:
    with reading(f"maximum_distance = {text.strip()}"):
        distances = IntegrationDistance.new(text.strip())
        distances.cut({"default": 0})  # which supplies the engine's default
    return distances


def extend(copy: JobCopy, wrapped: Model) -> list[str]:
    """Add to the copy's maximum_distance the reach of what `wrapped` converts."""
    earlier = before_extension(wrapped)
    text = " ".join(wrapped.settings["maximum_distance"].split())
    current = _distances(text)
    base = earlier or current
    table, changes = {region: list(pairs) for region, pairs in current.items()}, []
    for region in wrapped.regions:
        cores = distinct(conversions(wrapped.gsims_of(region)))
        work = [pair for core in cores for pair in converters(core, wrapped.sources_of(region))]
        if not work:
            continue
        mags, added = _reach_by_magnitude(work)
        knots = np.array([mag for mag, _ in current[region]], float)
        knots = np.union1d(knots, mags[(mags > knots[0]) & (mags < knots[-1])])
        old = base(region)(knots)
        new = np.where(old > 0, np.ceil(old + np.interp(knots, mags, added)), 0)
        new = np.maximum(new, current(region)(knots))
        table[region] = list(zip(knots.tolist(), new.tolist(), strict=True))
        changes.append(
            f"{region}: extended maximum_distance by {np.ceil(added[0]):g} km at M{mags[0]:g} "
            f"to {np.ceil(added[-1]):g} km at M{mags[-1]:g}"
        )
    if changes:
        rows = ",\n".join(f'"{region}": {pairs}' for region, pairs in table.items())
        copy.set("maximum_distance", "{\n" + rows + "}", "" if earlier else f"{BEFORE} {text}")
    return changes


def _reach_by_magnitude(work: list[tuple[Any, list[Source]]]) -> tuple[Array, Array]:
    """Reach grows ever faster with magnitude, so lines between these points lie above it."""
    extremes = [mag for _, sources in work for source in sources for mag in source.mags]
    lowest, highest = np.floor(min(extremes) / STEP) * STEP, np.ceil(max(extremes) * 100) / 100
    mags = np.unique(np.round([*np.arange(lowest, highest, STEP), highest], 2))
    added = np.zeros(len(mags))
    for i, mag in enumerate(mags):
        for converter, sources in work:
            if active := [s for s in sources if not i or s.mags[1] > mags[i - 1]]:
                added[i] = max(added[i], reach(converter, events_of(active, [mag]))[1].max())
    return mags, np.maximum.accumulate(added)
