"""Which sources are within reach of any site, judged from their outlines."""

from collections.abc import Iterable
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np
from openquake.hazardlib.geo import Mesh
from scipy.spatial import KDTree

from oq_distconv.arrays import Array
from oq_distconv.geodesy import EARTH_RADIUS

from ...gsims.records.limits import farthest_epicentre
from ..progress import step
from ..read.model import Model
from ..read.sources import FINITE, Geometry, Key, Source

#: Km between the points that stand for a line.
SPACING = 5.0

_found: "WeakKeyDictionary[Model, set[Key]]" = WeakKeyDictionary()


def in_reach_of_job(model: Model) -> set[Key] | None:
    """For the job's own sites, if it has any."""
    if model.sites is not None and model not in _found:
        step("finding the sources within reach of the sites")
        _found[model] = in_reach(model, model.sites)
    return _found.get(model)


def count_remote(model: Model, sources: list[Source], limit: float, reach: float) -> int:
    """The sites whose hazard depends on which ruptures of these sources are within `limit` km.

    They have no source of the model within half that distance, and one of these about at it.
    """
    if (sites := model.sites) is None:
        return 0
    sites = _clear_of(model, model.sources, limit / 2, sites)
    return count_between(model, sources, limit - reach, limit + reach, sites)


def count_between(
    model: Model, sources: list[Source], near: float, far: float, sites: Array | None = None
) -> int:
    """The `sites`, or else the job's, that have part of a source's outline that many km away."""
    sites = model.sites if sites is None else sites
    if sites is None:
        return 0
    tree, places = KDTree(_outlines(model, sources)), _in_space(sites)
    inner, outer = (
        tree.query_ball_point(places, radius, return_length=True)
        for radius in (max(near - SPACING, 0.0), far + SPACING)
    )
    return int((outer > inner).sum())


def count_over(model: Model, sources: list[Source], km: float, sites: Array) -> int:
    """The `sites` that are in one of these areas, or within `km` of one or of an epicentre."""
    return len(sites) - len(_clear_of(model, sources, km, sites))


def _clear_of(model: Model, sources: list[Source], km: float, sites: Array) -> Array:
    """The `sites` that are over `km` from these sources, and in none of their areas."""
    sites = sites[KDTree(_outlines(model, sources)).query(_in_space(sites))[0] > km]
    zones = {source.places.tobytes(): source for source in sources if source.is_area}
    for zone in zones.values():
        if len(sites):
            sites = sites[~zone.built.polygon.intersects(Mesh(*sites.T))]
    return sites


def size(source: Source) -> float:
    """That of an area, in km²."""
    corners = _in_space(source.places)
    return float(np.linalg.norm(np.cross(corners[:-1], corners[1:]).sum(axis=0)) / 2)


def _outlines(model: Model, sources: list[Source]) -> Array:
    points = [source.centre for source in sources if source.has_one_epicentre]
    others = (_outline(model, source) for source in sources if not source.has_one_epicentre)
    return np.concatenate([_in_space(np.reshape(points, (-1, 2))), *others])


def _outline(model: Model, source: Source) -> Array:
    """Points in space: the epicentres, or some along the edges of an area or fault."""
    if source.planes:
        return _along([source.places]) if source.is_area else _in_space(source.places)
    outline = model.faults.outline(source)
    return _along(outline.lines) if outline else np.zeros((0, 3))


def in_reach(model: Model, places: Array) -> set[Key]:
    """The sources that may have a rupture within maximum_distance of any of these places.

    It errs towards including a source: depth is left out, and a rupture may point at the site.
    """
    places = places[:, :2].astype(float)
    tree, mesh = KDTree(_in_space(places)), Mesh(*places.T)

    @lru_cache(None)
    def limit(region: str, mags: tuple[float, ...]) -> float:
        distance = model.maximum_distance(region)
        return float(distance([*mags, *(m for m in distance.x if mags[0] < m < mags[1])]).max())

    def distances(points: Array) -> Array:
        chords = tree.query(points)[0]
        return 2 * EARTH_RADIUS * np.arcsin(np.minimum(chords / (2 * EARTH_RADIUS), 1.0))

    def extent(source: Source, allowed: float) -> float:
        """A classical job leaves out a distant epicentre, however long its ruptures are."""
        if model.is_event_based or not model.oq.split_sources:
            return _half_diagonal(source)
        cell = model.oq.ps_grid_spacing or 0.0
        # The source may lie across its cell from the epicentre that stands for it.
        most = farthest_epicentre(allowed, cell) + cell / 2**0.5
        return min(_half_diagonal(source), most - allowed)

    def is_near(source: Source, allowed: float) -> bool:
        if source.has_one_epicentre:
            distance = epicentres[source.centre]
            return distance <= allowed or distance <= allowed + extent(source, allowed)
        if not source.planes:
            outline = model.faults.outline(source)
            margin = SPACING / 2 + outline.margin if outline else 0.0
            return not outline or distances(_along(outline.lines)).min() <= allowed + margin
        distance = distances(_outline(model, source)).min() - extent(source, allowed)
        if source.is_area:
            return distance <= allowed + SPACING / 2 or source.built.polygon.intersects(mesh).any()
        return distance <= allowed

    points = [source.centre for source in model.sources if source.has_one_epicentre]
    epicentres = dict(zip(points, distances(_in_space(np.reshape(points, (-1, 2)))), strict=True))
    limits = ((source, limit(source.region, source.mags)) for source in model.sources)
    return {source.key for source, allowed in limits if allowed and is_near(source, allowed)}


def _in_space(places: Array) -> Array:
    """Rows of (lon, lat) as rows of (x, y, z), in km from the earth's centre."""
    lon, lat = np.radians(places).T
    axes = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    return EARTH_RADIUS * np.column_stack(axes)


def _along(lines: Iterable[Array]) -> Array:
    """Points in space that follow these lines, at most `SPACING` apart."""
    parts = []
    for corners in map(_in_space, lines):
        lengths = np.linalg.norm(np.diff(corners, axis=0), axis=1)
        run = np.concatenate([[0.0], np.cumsum(lengths)])
        steps = np.concatenate([run, np.arange(0.0, run[-1], SPACING)])
        parts.append(np.column_stack([np.interp(steps, run, axis) for axis in corners.T]))
    points = np.concatenate(parts)
    return points * (EARTH_RADIUS / np.linalg.norm(points, axis=1, keepdims=True))


def _half_diagonal(source: Source) -> float:
    """How far (km) the largest rupture of a finite source extends from its epicentre."""
    if source.kind != FINITE or not source.geometry:
        return 0.0
    mechanisms = frozenset((plane.dip, plane.rake) for plane in source.planes)
    relation = source.built.magnitude_scaling_relationship
    return max(
        _extent(float(relation.get_median_area(source.mags[1], rake)), dip, source.geometry)
        for dip, rake in mechanisms
    )


def _extent(area: float, dip: float, geometry: Geometry) -> float:
    thickness = geometry.lower_depth - geometry.upper_depth
    width = min((area / geometry.aspect_ratio) ** 0.5, thickness / np.sin(np.radians(dip)))
    return float(np.hypot(area / width / 2, width * np.cos(np.radians(dip))))
