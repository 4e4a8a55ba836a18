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


def in_reach_of_job(model: Model) -> set[Key] | None:
    """For the job's own sites; None if it has none that can be read."""
    if model not in _found:
        step("finding the sources within reach of the sites")
        try:
            with reading("the sites"):
                mesh = readinput.get_mesh_exp(model.oq)[0]
        except InputError:
            mesh = None
        _found[model] = None if mesh is None else in_reach(model, mesh.lons, mesh.lats)
    return _found[model]


def in_reach(model: Model, lons: Any, lats: Any) -> set[Key]:
    """The sources that may have a rupture within maximum_distance of any of these places.

    It errs towards including a source: depth is left out, and a rupture may point at the site.
    """
    places = np.column_stack([np.ravel(lons), np.ravel(lats)]).astype(float)
    tree, mesh = KDTree(_in_space(places)), Mesh(*places.T)

    @lru_cache(None)
    def limit(region: str, mags: tuple[float, ...]) -> float:
        inner = [mag for mag, _ in model.oq.maximum_distance[region] if mags[0] < mag < mags[1]]
        return float(model.oq.maximum_distance(region)([*mags, *inner]).max())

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
            points = _in_space(np.column_stack([built.mesh.lons, built.mesh.lats]))
            near = distances(points).min() <= allowed + _half_diagonal(source)
        elif source.planes:
            ring = np.column_stack([built.polygon.lons, built.polygon.lats])
            edge = distances(_along([np.vstack([ring, ring[:1]])])).min() - SPACING / 2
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
