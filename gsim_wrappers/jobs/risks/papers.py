"""Risks of following a paper to the letter, or beyond the range of its fit."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from openquake.hazardlib.source import MultiFaultSource, NonParametricSeismicSource

from oq_distconv import kayastha2023
from oq_distconv.arrays import Array, floats
from oq_distconv.converters import Kayastha, Tavakoli
from oq_distconv.geodesy import great_circle

from ...gsims.classes import shakeout
from ...gsims.model import nested
from ..read import engine
from ..read.sources import Source, events_of, some_ids
from .facts import Facts
from .risk import ERROR, WARNING, InRun, Scope, risk

#: Km: the depth of the layer that Kayastha et al. (2023) simulated.
KAYASTHA_LAYER = 15.0

#: Km by which the engine may move a scenario's epicentre unremarked.
TOLERATED_MOVE = 1.0

_USE_ENSEMBLE = "use `oq-distconv adopt --auto` on the job without wrappers"


@risk(WARNING, Scope.REGION, _USE_ENSEMBLE, in_run=InRun.LEAVES)
def method_range(region: Facts) -> Iterator[str]:
    """Magnitudes, depths or distances lie beyond a method's fit, table or layer."""
    limit = region.model.maximum_distance(region.region)
    for core in region.cores:
        for converter, sources in region.taken_by(core):
            if converter is not core.converter:  # which has its sources' own geometry
                continue
            events, shape = events_of(sources), getattr(converter, "shape", None)
            # No one layer suits sources that differ, which is another risk.
            is_mixed = len({source.usable[2:] for source in sources}) > 1
            idle = shape.notes(events) if shape and is_mixed else []
            yield from (n for n in converter.notes(events, limit(events.mag)) if n not in idle)


@risk(WARNING, Scope.REGION, _USE_ENSEMBLE)
def kayastha_range(region: Facts) -> Iterator[str]:
    """Earthquakes are smaller, flatter or deeper than those of Kayastha's fit."""
    for core in region.cores:
        if isinstance(core.converter, Kayastha) and (sources := region.sources_taken_by(core)):
            events = events_of(sources)
            if events.mag.min() < kayastha2023.MAGNITUDES[0]:
                yield "magnitudes below 5 lie outside Kayastha's fit and fade to points"
            if events.dip.min() < kayastha2023.DIPS[0]:
                yield "dips below 10 lie outside Kayastha's fit and are taken as 10"
            if events.depth.max() > KAYASTHA_LAYER:
                yield (
                    f"hypocentres reach {events.depth.max():g} km, below the "
                    f"{KAYASTHA_LAYER:g} km layer of Kayastha's fit"
                )


@risk(
    WARNING,
    Scope.JOB,
    'use `oq-distconv adopt --method kayastha --rrup geometry`, or set rrup = "geometry"',
)
def kayastha_rrup(job: Facts) -> Iterator[str]:
    """A GMM that reads Rrup gets it from Kayastha's printed equation, which understates hazard."""
    for core in job.working_cores:
        is_paper = isinstance(core.converter, Kayastha) and core.converter.rrup == "paper"
        if is_paper and "rrup" in core.distances:
            yield 'rrup = "paper" understates hazard from a model that reads Rrup'


@risk(
    WARNING,
    Scope.JOB,
    "use `oq-distconv adopt --method tavakoli --effective`, or set effective = true",
)
def mean_distances(job: Facts) -> Iterator[str]:
    """Hazard is computed from Tavakoli's mean distances, where the paper uses effective ones."""
    if any(isinstance(c.converter, Tavakoli) and not c.converter.path for c in job.working_cores):
        yield (
            "Tavakoli's mean distances overstate the hazard from large earthquakes, and can double "
            "the 2475-year motion. The paper's own hazard runs use effective distances"
        )


def _shakeouts(facts: Facts) -> list[Any]:
    cores = (getattr(part, "core", None) for gsim in facts.gsims for part in nested.walk(gsim))
    return [core for core in cores if isinstance(core, shakeout.Directivity)]


@risk(WARNING, Scope.REGION, shakeout.SET_MAGNITUDES)
def shakeout_sources(region: Facts) -> Iterator[str]:
    """ShakeOut's correction is applied to sources far from its M7.8."""
    for core in _shakeouts(region):
        if far := [s for s in region.sources if core.overreaches(*_earthquakes(region, s))]:
            yield f"for {some_ids(far)}, {shakeout.FAR_FROM_FIT}"


def _scenario(job: Facts) -> tuple[Any, Any] | None:
    """The rupture, and the hypocentre that the engine will use, if ShakeOut corrects one."""
    is_xml = job.oq.inputs.get("rupture_model", "").endswith(".xml")
    if not (_shakeouts(job) and (is_xml or job.oq.rupture_dict)):
        return None
    with engine.reading(job.model.job):
        return engine.scenario_hypocentres(job.oq)


@risk(WARNING, Scope.SCENARIO, shakeout.SET_MAGNITUDES)
def shakeout_scenario(job: Facts) -> Iterator[str]:
    """ShakeOut's correction is applied to a scenario far from its M7.8."""
    found = _scenario(job)
    if found and any(core.overreaches(found[0].mag, found[0].rake) for core in _shakeouts(job)):
        yield shakeout.FAR_FROM_FIT


@risk(
    ERROR,
    Scope.SCENARIO,
    "give the fault a dip of 85 with the hypocentre on its plane, or set x_cos_theta",
)
def moved_hypocentre(job: Facts) -> Iterator[str]:
    """The engine moves a scenario's hypocentre to the middle of a vertical fault, which changes
    ShakeOut's directivity."""
    if not (found := _scenario(job)):
        return
    rupture, used = found
    km = float(great_circle(rupture.hypocenter.x, rupture.hypocenter.y, used.x, used.y))
    is_read = any(core.reads_hypocentre(rupture.mag, rupture.rake) for core in _shakeouts(job))
    if is_read and km > TOLERATED_MOVE:
        yield (
            f"the engine moves the hypocentre {km:.0f} km, to the rupture's middle, as it does not "
            "lie over the plane; ShakeOut's directivity is then that of another earthquake"
        )


def _earthquakes(region: Facts, source: Source) -> tuple[Array, Array]:
    """Magnitudes and rakes of those that the job keeps; of a recurrence law, only the extremes."""
    built = source.built
    if isinstance(built, MultiFaultSource):
        mags, rakes = floats(built.mags), floats(built.rakes)
    elif isinstance(built, NonParametricSeismicSource):
        mags, rakes = floats([(rupture.mag, rupture.rake) for rupture, _ in built.data]).T
    else:
        own = [plane.rake for plane in source.planes] or [built.rake]
        mags, rakes = floats(list(product(source.mags, own))).T
    least = region.oq.minimum_magnitude
    least = least.get(source.region, least.get("default", 0))
    kept = mags >= least
    if kept.any() and hasattr(built, "mfd"):
        return np.maximum(mags, least), rakes
    return mags[kept], rakes[kept]
