"""Where following a paper to the letter would mislead: the warnings that the run will log too."""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

import numpy as np
from openquake.commonlib import readinput
from openquake.hazardlib.source import MultiFaultSource, NonParametricSeismicSource

from oq_distconv.arrays import Array, floats

from ...gsims.classes import distance, shakeout
from ...gsims.model import nested
from ..plan.rows import Row
from ..plan.wrappers import takes
from ..read.engine import reading
from ..read.model import Model
from ..read.sources import Source, some_ids
from .findings import WARNING, Finding


def findings(model: Model, gsims: list[Any], rows: list[Row]) -> Iterator[Finding]:
    """For some of a region's branches, and its sources."""
    sources = [source for row in rows if row.in_reach for source in row.versions]
    for core in _cores(gsims):
        if isinstance(core, distance.TavakoliConversion):
            if core.inverts_mean and any(takes(core, source) for source in sources):
                yield Finding(WARNING, f"TavakoliDistanceGMPE: {distance.MEAN_IN_HAZARD}")
        elif isinstance(core, shakeout.Directivity):
            far = [s for s in sources if core.overreaches(*_earthquakes(model, s))]
            if far:
                yield Finding(WARNING, f"ShakeOutGMPE, on {some_ids(far)}: {shakeout.FAR_FROM_FIT}")


def of_scenario(model: Model) -> Iterator[Finding]:
    """For a job with one rupture in place of a source model."""
    cores = [core for core in _cores(model.all_gsims) if isinstance(core, shakeout.Directivity)]
    is_xml = model.oq.inputs.get("rupture_model", "").endswith(".xml")
    if cores and (is_xml or model.oq.rupture_dict):
        with reading(model.job):
            rupture = readinput.get_rupture(model.oq)
        if any(core.overreaches(rupture.mag, rupture.rake) for core in cores):
            yield Finding(WARNING, f"ShakeOutGMPE: {shakeout.FAR_FROM_FIT}")


def _cores(gsims: Iterable[Any]) -> Iterator[Any]:
    return (getattr(model, "core", None) for gsim in gsims for model in nested.walk(gsim))


def _earthquakes(model: Model, source: Source) -> tuple[Array, Array]:
    """Magnitudes and rakes of those that the job keeps; of a recurrence law, only the extremes."""
    built = source.built
    if isinstance(built, MultiFaultSource):
        mags, rakes = floats(built.mags), floats(built.rakes)
    elif isinstance(built, NonParametricSeismicSource):
        mags, rakes = floats([(rupture.mag, rupture.rake) for rupture, _ in built.data]).T
    else:
        own = [plane.rake for plane in source.planes] or [built.rake]
        mags, rakes = floats(list(product(source.mags, own))).T
    least = model.oq.minimum_magnitude
    least = least.get(source.region, least.get("default", 0))
    kept = mags >= least
    if kept.any() and hasattr(built, "mfd"):
        return np.maximum(mags, least), rakes
    return mags[kept], rakes[kept]
