"""Which sources are within reach of any site, judged from their outlines."""

import math
from collections.abc import Iterable
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np
from openquake.hazardlib.geo import Mesh
from scipy.spatial import KDTree

from oq_distconv.arrays import Array
from oq_distconv.geodesy import EARTH_RADIUS
from oq_distconv.geometry import Events

from ...gsims.records.limits import farthest_epicentre
from ..progress import step
from ..read.model import Model
from ..read.sources import FINITE, Geometry, Key, Source
from . import decisions, wrappers
from .rows import Row, by_region, commonest_relation

#: Km between the points that stand for a line.
SPACING = 5.0

_gaps_of_job: "WeakKeyDictionary[Model, dict[Key, float]]" = WeakKeyDictionary()


def located(model: Model, rows: list[Row], places: Array | None = None) -> list[Row]:
    """The rows, with `in_reach` for these places or else the job's sites. It has no other meaning.

    A source is within reach if a rupture may come within maximum_distance of a site. A point counts
    with the size that it is given, or would be. Depth is left out, so it errs towards including.
    """
    if places is not None:
        gaps = _gaps(model, places)
    elif model.sites is None:
        return rows
    else:
        if model not in _gaps_of_job:
            step("finding the sources within reach of the sites")
            _gaps_of_job[model] = _gaps(model, model.sites)
        gaps = _gaps_of_job[model]
    cuts = {region: wrappers.cut_of(model, region) for region in model.regions}
    relations = {
        region: commonest_relation(row for row in own if not row.known)
        for region, own in by_region(rows).items()
    }

    @lru_cache(None)
    def limit(region: str, mags: tuple[float, ...] = (0.0, np.inf)) -> float:
        """The largest over these magnitudes."""
        distance, cut = model.maximum_distance(region), cuts[region]
        at = [*mags, *(mag for mag in distance.x if mags[0] < mag < mags[1])]
        return float(np.minimum(distance(at), cut(at) if cut else np.inf).max())

    def is_near(row: Row, source: Source) -> bool:
        allowed, gap = limit(source.region, source.mags), gaps[row.key] - row.cell
        if not allowed or gap <= allowed or not source.planes:
            return allowed > 0 and gap <= allowed
        # A classical job leaves out a distant epicentre, however long its ruptures are.
        if not model.is_event_based and model.oq.split_sources:
            cell = model.oq.ps_grid_spacing or 0.0
            # The source may lie across its cell from the epicentre that stands for it.
            if gap > farthest_epicentre(limit(source.region), cell) + cell / 2**0.5:
                return False
        return gap <= allowed + extent(row, source, relations[source.region])

    return [row._replace(in_reach=any(is_near(row, s) for s in row.versions)) for row in rows]


def _gaps(model: Model, places: Array) -> dict[Key, float]:
    """At least how far (km) each source's epicentres, or a fault's surface, are from the places."""
    places = places[:, :2].astype(float)
    tree, mesh = KDTree(in_space(places)), Mesh(*places.T)

    def distances(points: Array) -> Array:
        chords = tree.query(points)[0]
        return 2 * EARTH_RADIUS * np.arcsin(np.minimum(chords / (2 * EARTH_RADIUS), 1.0))

    def gap(source: Source) -> float:
        if source.has_one_epicentre:
            return epicentres[source.centre]
        if not source.planes:
            if not (outline := model.faults.outline(source)):
                return 0.0
            return distances(_along(outline.lines)).min() - SPACING / 2 - outline.margin
        if source.is_area and source.built.polygon.intersects(mesh).any():
            return 0.0
        return distances(_outline(model, source)).min() - (SPACING / 2 if source.is_area else 0.0)

    points = [source.centre for source in model.sources if source.has_one_epicentre]
    epicentres = dict(zip(points, distances(in_space(np.reshape(points, (-1, 2)))), strict=True))
    gaps: dict[Key, float] = {}
    for source in model.sources:
        gaps[source.key] = min(gap(source), gaps.get(source.key, np.inf))
    return gaps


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
    tree, places = KDTree(_outlines(model, sources)), in_space(sites)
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
    sites = sites[KDTree(_outlines(model, sources)).query(in_space(sites))[0] > km]
    zones = {source.places.tobytes(): source for source in sources if source.is_area}
    for zone in zones.values():
        if len(sites):
            sites = sites[~zone.built.polygon.intersects(Mesh(*sites.T))]
    return sites


def _outlines(model: Model, sources: list[Source]) -> Array:
    points = [source.centre for source in sources if source.has_one_epicentre]
    others = (_outline(model, source) for source in sources if not source.has_one_epicentre)
    return np.concatenate([in_space(np.reshape(points, (-1, 2))), *others])


def _outline(model: Model, source: Source) -> Array:
    """Points in space: the epicentres, or some along the edges of an area or fault."""
    if source.planes:
        return _along([source.places]) if source.is_area else in_space(source.places)
    outline = model.faults.outline(source)
    return _along(outline.lines) if outline else np.zeros((0, 3))


def in_space(places: Array) -> Array:
    """Rows of (lon, lat) as rows of (x, y, z), in km from the earth's centre."""
    lon, lat = np.radians(places).T
    axes = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    return EARTH_RADIUS * np.column_stack(axes)


def _along(lines: Iterable[Array]) -> Array:
    """Points in space that follow these lines, at most `SPACING` apart."""
    parts = []
    for corners in map(in_space, lines):
        lengths = np.linalg.norm(np.diff(corners, axis=0), axis=1)
        run = np.concatenate([[0.0], np.cumsum(lengths)])
        steps = np.concatenate([run, np.arange(0.0, run[-1], SPACING)])
        parts.append(np.column_stack([np.interp(steps, run, axis) for axis in corners.T]))
    points = np.concatenate(parts)
    return points * (EARTH_RADIUS / np.linalg.norm(points, axis=1, keepdims=True))


def extent(row: Row, source: Source, default: str = "WC1994") -> float:
    """How far (km) the largest rupture extends from its epicentre; `default` may size a point."""
    if source.kind != FINITE and row.reason == decisions.NO_NEED:
        return 0.0
    farthest = 0.0
    for dip, rake in {(plane.dip, plane.rake) for plane in source.planes}:
        length, width = largest_rupture(row, source, dip, rake, default)
        farthest = max(farthest, math.hypot(length / 2, width * math.cos(math.radians(dip))))
    return farthest


def largest_rupture(
    row: Row, source: Source, dip: float, rake: float, default: str = "WC1994"
) -> tuple[float, float]:
    """The length and width (km) of a source's largest rupture, once its row is carried out."""
    if source.scaling:
        area = source.built.magnitude_scaling_relationship.get_median_area(source.mags[1], rake)
    else:
        area = _area(row.scaling or default, source.mags[1], rake)
    geometry = source.usable._replace(**row.geometry)
    thickness = geometry.lower_depth - geometry.upper_depth
    width = min((area / geometry.aspect_ratio) ** 0.5, thickness / math.sin(math.radians(dip)))
    return float(area / width), float(width)


@lru_cache(1024)
def _area(relation: str, mag: float, rake: float) -> float:
    length, width = Geometry(relation, 1, 0, 20).shape().size(Events.of(mag, 90.0, rake))
    return float(np.ravel(length * width)[0])
