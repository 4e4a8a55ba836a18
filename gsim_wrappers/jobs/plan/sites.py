"""Which sources are within reach of any site, judged from their outlines."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from openquake.commonlib import readinput
from openquake.hazardlib.geo import Mesh
from scipy.spatial import KDTree

from oq_distconv.arrays import Array
from oq_distconv.checks import InputError
from oq_distconv.geodesy import EARTH_RADIUS

from ..progress import step
from ..read.engine import reading
from ..read.model import Model
from ..read.sources import FINITE, Geometry, Key, Source

#: Km between the points that stand for a line.
SPACING = 5.0

_found: "WeakKeyDictionary[Model, set[Key] | None]" = WeakKeyDictionary()
_sites: "WeakKeyDictionary[Model, Array | None]" = WeakKeyDictionary()


def sites_of(model: Model) -> Array | None:
    """The job's own sites as rows of (lon, lat); None if it has none that can be read."""
    if model not in _sites:
        try:
            with reading("the sites"):
                mesh = readinput.get_mesh_exp(model.oq)[0]
        except InputError:
            mesh = None
        _sites[model] = None if mesh is None else np.column_stack([mesh.lons, mesh.lats])
    return _sites[model]


def in_reach_of_job(model: Model) -> set[Key] | None:
    """For the job's own sites, if it has any."""
    if model not in _found:
        step("finding the sources within reach of the sites")
        sites = sites_of(model)
        _found[model] = None if sites is None else in_reach(model, *sites.T)
    return _found[model]


def count_remote(model: Model, sources: list[Source], limit: float, reach: float) -> int:
    """The sites whose hazard depends on which ruptures of these sources are within `limit` km.

    They have no source of the model within half that distance, and one of these about at it.
    """
    if (sites := sites_of(model)) is None:
        return 0
    nearest = KDTree(_outlines(model, model.sources)).query(_in_space(sites))[0]
    sites = sites[nearest > limit / 2]
    zones = {s.key: s.built.polygon for s in model.sources if s.planes and _is_area(s)}
    for polygon in zones.values():
        sites = sites[~polygon.intersects(Mesh(*sites.T))] if len(sites) else sites
    return count_between(model, sources, limit - reach, limit + reach, sites)


def count_between(
    model: Model, sources: list[Source], near: float, far: float, sites: Array | None = None
) -> int:
    """The `sites`, or else the job's, that have part of a source's outline that many km away."""
    sites = sites_of(model) if sites is None else sites
    if sites is None:
        return 0
    tree, places = KDTree(_outlines(model, sources)), _in_space(sites)
    inner, outer = (
        tree.query_ball_point(places, radius, return_length=True)
        for radius in (max(near - SPACING, 0.0), far + SPACING)
    )
    return int((outer > inner).sum())


def _is_area(source: Source) -> bool:
    return not (hasattr(source.built, "location") or hasattr(source.built, "mesh"))


def _outlines(model: Model, sources: list[Source]) -> Array:
    points = [source.centre for source in sources if hasattr(source.built, "location")]
    others = (_outline(model, s) for s in sources if not hasattr(s.built, "location"))
    return np.concatenate([_in_space(np.reshape(points, (-1, 2))), *others])


def _outline(model: Model, source: Source) -> Array:
    """Points in space: a multi-point source's own, or some along the edges of an area or fault."""
    built = source.built
    if not source.planes:
        outline = model.faults.outline(source)
        return _along([*outline.along, *outline.across]) if outline else np.zeros((0, 3))
    if hasattr(built, "mesh"):
        return _in_space(np.column_stack([built.mesh.lons, built.mesh.lats]))
    ring = np.column_stack([built.polygon.lons, built.polygon.lats])
    return _along([np.vstack([ring, ring[:1]])])


def in_reach(model: Model, lons: Any, lats: Any) -> set[Key]:
    """The sources that may have a rupture within maximum_distance of any of these places.

    It errs towards including a source: depth is left out, and a rupture may point at the site.
    """
    places = np.column_stack([np.ravel(lons), np.ravel(lats)]).astype(float)
    tree, mesh = KDTree(_in_space(places)), Mesh(*places.T)

    @lru_cache(None)
    def limit(region: str, mags: tuple[float, ...]) -> float:
        distance = model.maximum_distance(region)
        return float(distance([*mags, *(m for m in distance.x if mags[0] < m < mags[1])]).max())

    def distances(points: Array) -> Array:
        chords = tree.query(points)[0]
        return 2 * EARTH_RADIUS * np.arcsin(np.minimum(chords / (2 * EARTH_RADIUS), 1.0))

    centres = distances(_in_space(np.array([s.centre for s in model.sources]).reshape(-1, 2)))
    found = set()
    for source, distance in zip(model.sources, centres.tolist(), strict=True):
        allowed, built = limit(source.region, source.mags), source.built
        if not allowed:
            continue
        if hasattr(built, "location"):
            near = distance <= allowed or distance <= allowed + _half_diagonal(source)
        elif source.planes and hasattr(built, "mesh"):
            near = distances(_outline(model, source)).min() <= allowed + _half_diagonal(source)
        elif source.planes:
            edge = distances(_outline(model, source)).min() - SPACING / 2
            near = edge <= allowed + _half_diagonal(source) or built.polygon.intersects(mesh).any()
        elif outline := model.faults.outline(source):
            points = _along([*outline.along, *outline.across])
            near = distances(points).min() <= allowed + outline.margin + SPACING / 2
        else:
            near = True
        if near:
            found.add(source.key)
    return found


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
