"""The distance wrappers that a job has: what each takes, and how far its ruptures reach."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from oq_distconv.arrays import Array
from oq_distconv.converters import Ensemble
from oq_distconv.geometry import Events

from ...gsims.classes.conversion import conversions
from ...gsims.model.behaviour import finite_distances
from ...gsims.model.trial import KeyedModel
from ...gsims.records.limits import MaximumDistance, farthest_epicentre
from ..read.model import Model
from ..read.sources import POINT, Geometry, Source, engine_scaling
from .strikes import is_marked

#: Km above sea level.
HIGHEST_SITE = 5.0


def cores_of(model: Model, region: str) -> list[Any]:
    """The cores of the region's wrappers that have work: one of those that differ only in GMM."""
    found: dict[tuple[Any, ...], Any] = {}
    for core in conversions(model.gsims_of(region)):
        if core.converts:
            choice = core.apply_to, core.markers, core.fit, core.cell_size
            limits = core.minimum_distance, core.maximum_distance
            found.setdefault((choice, limits, repr(core.converter)), core)
    return list(found.values())


def cut_of(model: Model, region: str) -> MaximumDistance | None:
    """The farthest of the distances at which the region's wrappers cut, if they all do."""
    cuts = [core.maximum_distance for core in conversions(model.gsims_of(region))]
    if not cuts or None in cuts:
        return None
    return max(filter(None, cuts), key=lambda cut: max(cut.distances))


def reads_rrup(model: Model, region: str) -> bool:
    """Whether any of the region's models does, wrapped yet or not."""
    for gsim in model.gsims_of(region):
        subjects = [core.keyed for core in conversions([gsim])] or [KeyedModel(gsim)]
        if any("rrup" in finite_distances(subject) for subject in subjects):
            return True
    return False


def takes(core: Any, source: Source) -> bool:
    """Whether this wrapper's core converts the source's ruptures."""
    whole = core.apply_to == "all" or source.kind == POINT
    return core.converts and (whole or is_marked(source, core.markers))


def shapes_of(cores: list[Any]) -> list[Any]:
    """The shapes that they give to points; some methods have none."""
    return [core.converter.shape for core in cores if hasattr(core.converter, "shape")]


def relation_for_points(cores: list[Any]) -> tuple[str, list[str]]:
    """The one by which they size points, as a source spells it, and warnings about it."""
    names = list(dict.fromkeys(engine_scaling(shape.scaling) for shape in shapes_of(cores)))
    name = next(filter(None, names), "WC1994")
    if len(names) > 1:
        return name, [f"the wrappers differ in scaling; the points follow {name} alone"]
    if names == [None]:
        return name, [f"the engine lacks the wrapper's scaling; the points follow {name}"]
    return name, []


def converters(core: Any, sources: list[Source]) -> Iterator[tuple[Any, list[Source]]]:
    """The area and point sources that `core` takes, with the converter that stands for each."""
    groups: dict[Geometry | None, list[Source]] = defaultdict(list)
    for source in sources:
        if source.geometry and takes(core, source):
            own = source.kind != POINT and core.apply_to != "all"
            groups[source.geometry if own else None].append(source)
    for geometry, group in groups.items():
        yield replace(core.converter, shape=geometry.shape()) if geometry else core.converter, group


def reach(converter: Any, events: Events, limit: Any = None) -> tuple[Array, Array]:
    """Each event's magnitude, and how much nearer than its epicentre its rupture can come (km).

    With a `limit`, a function of magnitude, that is in Rrup and for a site about at the limit. Such
    a site looks down at a deep rupture, which also comes nearer by rising from its hypocentre.
    """
    mag, _, _, depth = np.broadcast_arrays(events.mag, events.dip, events.rake, events.depth)
    far = np.full(len(mag), 10_000.0)
    sample = converter.sample(events, far, False)
    ruptures = sample.ruptures
    # A random hypocentre has a node for the ruptures that reach past the site, even if none does.
    is_real = sample.weights > 0 if isinstance(converter, Ensemble) else True
    across = far - np.where(is_real, ruptures.rjb, np.inf).min(axis=0)
    if limit is None:
        return mag, across
    rise = np.maximum(depth - ruptures.ztor.min(axis=0), 0.0)
    slope = np.minimum((np.abs(depth) + HIGHEST_SITE) / np.maximum(limit(mag), 1.0), 1.0)
    return mag, np.minimum(across + rise * slope, np.hypot(across, rise))


def farthest_hypocentre(cut: MaximumDistance, cell: float, sources: list[Source]) -> float:
    """Km beyond which a wrapper with this `cut` drops these sources' ruptures, however long."""
    deepest = max(abs(depth) for source in sources for depth in source.depths)
    return float(np.hypot(farthest_epicentre(max(cut.distances), cell), deepest + HIGHEST_SITE))
