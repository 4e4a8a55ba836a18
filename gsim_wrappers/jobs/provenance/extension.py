"""Whether a job's maximum_distance is still the one that `adopt` extended, region by region.

The best witness is the wrapper's own `extended_distance`. A copy of an earlier release has only its
archive, or the comment in job.ini, either of which a user can lose.
"""

from dataclasses import dataclass, field

import numpy as np

from ...gsims.classes.conversion import conversions
from ...gsims.records.limits import MaximumDistance
from ..read import ini
from ..read.model import Model


@dataclass
class Extension:
    """`authors` is the setting as the user last meant it, without what `adopt` added.

    The GMM logic tree's `extended` regions still have that addition. In the `changed` ones it has
    been replaced, while their wrappers keep the given cut.
    """

    authors: str
    extended: set[str] = field(default_factory=set)
    changed: dict[str, MaximumDistance] = field(default_factory=dict)


def extension_of(
    model: Model, before: str | None, after: str | None, is_old_copy: bool
) -> Extension:
    """`before` and `after` are the setting's values in the archive, if there is one.

    In an old copy that has lost both witnesses, a wrapper's cut is taken to be that of `adopt`.
    """
    text = ini.one_line(model.settings.get("maximum_distance", ""))
    found = Extension(text)
    if not (text and model.sources):
        return found
    if not after:
        before = ini.distance_before_extension(model.job)
    current = ini.parse_distances(text)
    authors = dict(current)
    for region in model.gsims:
        key, cores = model.distance_key(region), conversions(model.gsims_of(region))
        now = ini.limit_of(current, key)
        old, new = (
            ini.limit_of(ini.parse_distances(v), key) if v else None for v in (before, after)
        )
        cut = next((core.maximum_distance for core in cores if core.maximum_distance), None)
        for core in (core for core in cores if core.extended_distance):
            old, new = core.maximum_distance, core.extended_distance
            cut = old
        if old is None and is_old_copy:
            old = cut
        if old is None or (new and new.matches(old)):
            continue
        if now.matches(new) if new else _looks_extended(now, old):
            found.extended.add(region)
            authors[key] = _pairs(old, now)
        elif cut and cut.matches(old):
            found.changed[region] = cut
    if found.extended:
        constant = {km for pairs in authors.values() for _, km in pairs}
        spelling = before or (f"{constant.pop():g}" if len(constant) == 1 else None)
        found.authors = ini.one_line(ini.distances_as_text(authors, spelling))
    return found


def _pairs(limit: MaximumDistance, span: MaximumDistance) -> list[tuple[float, float]]:
    """A limit that is one number holds over all the magnitudes of `span`."""
    mags = limit.mags if len(limit.mags) > 1 else (span.mags[0], span.mags[-1])
    return [(mag, float(limit(mag))) for mag in mags]


def _looks_extended(now: MaximumDistance, old: MaximumDistance) -> bool:
    """`adopt` keeps the old magnitudes, puts others between them, and adds whole km to each."""
    # For a plain number the engine has two magnitudes of its own.
    mags = old.mags if len(old.mags) > 1 else ini.limit_of(ini.parse_distances("1"), "default").mags
    added = np.array(now.distances) - old(now.mags)
    is_whole = all(km == round(km) for km in now.distances)
    return set(mags) < set(now.mags) and is_whole and added.min() >= 0 and added.max() > 0
