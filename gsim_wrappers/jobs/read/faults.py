"""Where faults lie, and which strikes their ruptures can have."""

from functools import cached_property
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
from openquake.hazardlib.geo.geodetic import azimuth, geodetic_distance
from openquake.hazardlib.geo.surface.gridded import GriddedSurface
from openquake.hazardlib.geo.surface.planar import PlanarSurface
from openquake.hazardlib.source import (
    CharacteristicFaultSource,
    ComplexFaultSource,
    KiteFaultSource,
    MultiFaultSource,
    NonParametricSeismicSource,
    SimpleFaultSource,
)

from oq_distconv.arrays import Array
from oq_distconv.geodesy import EARTH_RADIUS

from ..progress import step
from .engine import section_ids
from .source_tree import SourceTree
from .sources import Source

#: Degrees by which a rupture's strike may leave the range of its fault's segments: for a
#: surface that hangs from one trace, and for one that is meshed between several lines.
TRACE_SLACK, MESH_SLACK = 0.2, 3.0

#: A range of strikes: its middle and its half width, in degrees.
Arc = tuple[float, float]
EVERY_STRIKE: list[Arc] = [(0.0, 180.0)]


class Outline(NamedTuple):
    """Lines of (lon, lat) rows: those that run along strike, and any others.

    No part of the fault is more than `margin` km from them.
    """

    along: list[Array]
    across: list[Array]
    margin: float = 0.0

    @property
    def lines(self) -> list[Array]:
        return self.along + self.across


class Faults:
    """Answers from the coordinates in the source model. Only `strikes` builds any surface."""

    def __init__(self, tree: SourceTree) -> None:
        self.tree = tree
        self._strikes: dict[int, Array] = {}

    def outline(self, source: Source) -> Outline | None:
        """None if the fault's geometry is of a kind that is not known here."""
        fault = source.built
        if isinstance(fault, SimpleFaultSource):
            width = fault.lower_seismogenic_depth / np.tan(np.radians(fault.dip))
            return Outline([_rows(fault.fault_trace.points)], [], float(width))
        if isinstance(fault, ComplexFaultSource):
            edges = [_rows(edge.points) for edge in fault.edges]
            return Outline(edges, [], _length(edges[0][0], edges[-1][0]) / 2)
        if isinstance(fault, KiteFaultSource):
            return _hanging([np.array([(p.x, p.y, p.z) for p in line]) for line in fault.profiles])
        if isinstance(fault, MultiFaultSource):
            parts = self._parts(fault)
            if not parts:
                return None
            along = [line for part in parts for line in part.along]
            across = [line for part in parts for line in part.across]
            return Outline(along, across, max(part.margin for part in parts))
        meshes = [surface.mesh for surface in _surfaces(fault)]
        nodes = [np.column_stack([mesh.lons.ravel(), mesh.lats.ravel()]) for mesh in meshes]
        return Outline([], [rows[np.isfinite(rows[:, 0])] for rows in nodes]) if nodes else None

    def traces(self, source: Source) -> list[Array]:
        """The top edge of the fault, or of each of its sections or ruptures, for a map."""
        fault = source.built
        if isinstance(fault, MultiFaultSource):
            names = {name for ids in section_ids(fault) for name in ids}
            return [edge for name in sorted(names) for edge in self._section_traces.get(name, ())]
        if surfaces := _surfaces(fault):
            return [_top_edge(part) for s in surfaces for part in getattr(s, "surfaces", [s])]
        outline = self.outline(source)
        return outline.along[:1] if outline else []

    def arcs(self, source: Source) -> list[Arc]:
        """Ranges that hold the strike of every rupture."""
        fault = source.built
        if surfaces := _surfaces(fault):
            strikes = np.unique([_strike(surface) for surface in surfaces])
            return [(float(strike), 0.0) for strike in strikes[np.isfinite(strikes)]]
        if isinstance(fault, MultiFaultSource):
            parts = self._parts(fault)
            if not parts or any(len(own) > 1 for own in section_ids(fault)):
                return EVERY_STRIKE  # sections that face each other can average to anything
            return [arc for part in parts for arc in _arcs(part, MESH_SLACK, by_number=True)]
        if not (outline := self.outline(source)):
            return EVERY_STRIKE
        if not isinstance(fault, SimpleFaultSource):
            return _arcs(outline, MESH_SLACK, by_number=isinstance(fault, KiteFaultSource))
        arcs = _arcs(outline, TRACE_SLACK)
        # The engine reverses the strike of a surface that leans over.
        return arcs[:1] if fault.dip < 89 and arcs[0][1] < 45 else arcs

    def strikes(self, source: Source) -> Array:
        """The strikes that its ruptures have. This can take minutes."""
        fault = source.built
        if id(fault) not in self._strikes:
            step(f"building the ruptures of the fault {source.id}")
            found: Any
            if isinstance(fault, MultiFaultSource):  # the mean of the sections, by area
                sums = [sum(self._vectors[name] for name in own) for own in section_ids(fault)]
                found = np.degrees(np.angle(sums))
            else:
                surfaces = _surfaces(fault) or (r.surface for r in fault.iter_ruptures())
                found = [_strike(surface) for surface in surfaces]
            self._strikes[id(fault)] = np.unique(found)
        return self._strikes[id(fault)]

    def has_no_dip(self, source: Source) -> bool:
        """Whether the engine fails if asked for one, as on a grid of three points."""
        grids = (s for s in _surfaces(source.built) if isinstance(s, GriddedSurface))
        return any(np.isnan(_strike(grid)) and grid.dip is None for grid in grids)

    def _parts(self, system: Any) -> list[Outline]:
        """The outlines of a fault system's sections; none unless all are known."""
        names = {name for own in section_ids(system) for name in own}
        return [self._sections[name] for name in names] if names <= self._sections.keys() else []

    @cached_property
    def _sections(self) -> dict[str, Outline]:
        found = {}
        for file in self.tree.section_files:
            for section in ElementTree.parse(file).iterfind(".//{*}section"):
                lists = section.iterfind(".//{*}profile//{*}posList")
                profiles = [np.array((e.text or "").split(), float).reshape(-1, 3) for e in lists]
                if len(profiles) > 1:
                    found[section.get("id", "")] = _hanging(profiles)
        return found

    @cached_property
    def _section_traces(self) -> dict[str, list[Array]]:
        found = {name: outline.along[:1] for name, outline in self._sections.items()}
        for file in self.tree.section_files:
            for section in ElementTree.parse(file).iterfind(".//{*}section[{*}planarSurface]"):
                ends = [section.findall(f".//{{*}}top{side}") for side in ("Left", "Right")]
                found[section.get("id", "")] = [
                    np.array([(end.get("lon"), end.get("lat")) for end in pair], float)
                    for pair in zip(*ends, strict=True)
                ]
        return found

    @cached_property
    def _vectors(self) -> dict[str, complex]:
        """Each section's strike, as a vector as long as its area."""
        return {
            str(name): surface.get_area() * np.exp(1j * np.radians(surface.get_strike()))
            for file in self.tree.section_files
            for name, surface in self.tree.read(file).sections.items()
        }


def _rows(points: Any) -> Array:
    return np.array([(point.x, point.y) for point in points], float)


def _length(start: Array, end: Array) -> float:
    return float(geodetic_distance(*start, *end))


def _hanging(profiles: list[Array]) -> Outline:
    """The outline of a surface that is given by lines of (lon, lat, depth) down its dip.

    The rows of its mesh join points that are equally far down the profiles, or equally deep.
    """
    steps = [
        np.hypot(geodetic_distance(*p[:-1, :2].T, *p[1:, :2].T), np.diff(p[:, 2])) for p in profiles
    ]
    runs = [np.concatenate([[0.0], np.cumsum(own)]) for own in steps]
    along = [np.array([profile[0, :2] for profile in profiles])]
    for scales in runs, [profile[:, 2] for profile in profiles]:
        ends = [scale[-1] for scale in scales]
        for level in np.unique([*np.linspace(min(s[0] for s in scales), max(ends), 5), *ends]):
            row = [
                [np.interp(level, scale, axis) for axis in np.unwrap(profile[:, :2].T, period=360)]
                for scale, profile in zip(scales, profiles, strict=True)
                if scale[0] <= level <= scale[-1]
            ]
            if len(row) > 1:
                along.append(np.array(row))
    widest = max(_length(profile[0, :2], profile[-1, :2]) for profile in profiles)
    return Outline(along, [profile[:, :2] for profile in profiles], widest / 2)


def _arcs(outline: Outline, slack: float, by_number: bool = False) -> list[Arc]:
    """The range of the segments' directions, which holds every mean of them, and its reverse.

    `by_number` is for kite faults, which average the angles as numbers. Around north that can
    give anything.
    """
    ends = np.concatenate([np.hstack([line[:-1], line[1:]]) for line in outline.along])
    lengths = geodetic_distance(*ends.T)
    if not (lengths > 0).any():
        return EVERY_STRIKE
    directions = np.sort(azimuth(*ends[lengths > 0].T) % 360)
    gaps = np.diff([*directions, directions[0] + 360])
    half = (360 - gaps.max()) / 2
    middle = directions[gaps.argmax()] - half
    # Meridians converge over a segment's length, and over the fault's width.
    tangent = np.tan(np.radians(np.abs(ends[:, 1::2]).max()))
    half += slack + np.degrees((lengths.max() + 2 * outline.margin) / EARTH_RADIUS * tangent)
    from_north = min(middle % 180, -middle % 180)
    if half >= 90 or (by_number and from_north <= half):
        return EVERY_STRIKE
    return [(float(middle % 360), float(half)), (float((middle + 180) % 360), float(half))]


def _surfaces(fault: Any) -> list[Any]:
    """Those that the engine's reader has built."""
    if isinstance(fault, NonParametricSeismicSource):
        return [rupture.surface for rupture, _ in fault.data]
    return [fault.surface] if isinstance(fault, CharacteristicFaultSource) else []


def _top_edge(surface: Any) -> Array:
    if isinstance(surface, PlanarSurface):
        return _rows([surface.top_left, surface.top_right])
    mesh = surface.mesh
    nodes = np.stack([mesh.lons, mesh.lats], axis=-1)
    if isinstance(surface, GriddedSurface):  # points in no order: the ends of the shallowest
        top = nodes[mesh.depths <= mesh.depths.min() + 0.2 * np.ptp(mesh.depths)]
        first = top[geodetic_distance(*top[0], *top.T).argmax()]
        return np.array([first, top[geodetic_distance(*first, *top.T).argmax()]])
    known = np.isfinite(mesh.lons)  # a kite surface has gaps
    return nodes[known.argmax(axis=0), np.arange(known.shape[1])][known.any(axis=0)]


def _strike(surface: Any) -> float:
    try:
        return float(np.ravel(surface.get_strike())[0])
    except AssertionError:  # too few points for a plane
        return np.nan
