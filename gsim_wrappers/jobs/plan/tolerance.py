"""How near to a marker a source's strike may be before a wrapper could take it for one."""

from functools import lru_cache

import numpy as np

from oq_distconv.arrays import Array
from oq_distconv.geometry import Events
from oq_distconv.scaling import RuptureShape

from ...gsims.records.markers import STRIKE_TOLERANCE, measuring_doubt
from ..read.model import Model
from ..read.sources import Geometry, Source

#: Km and degrees, for a fault whose source does not give its thickness, or its place.
THICKNESS, LATITUDE = 10.0, 80.0


def doubt(model: Model, source: Source, shapes: tuple[RuptureShape, ...]) -> float:
    """Degrees beyond the band of markers with these `shapes`.

    In an event-based job it grows for the shortest ruptures, whose strike is measured roughly, and
    for the longest, along which the meridians converge.
    """
    if not model.is_event_based:
        return STRIKE_TOLERANCE
    built, geometry = source.built, source.geometry
    if geometry:
        shapes, mesh = (*shapes, shape_of(geometry.scaling)), 0.0
        aspect, thickness = geometry.aspect_ratio, geometry.lower_depth - geometry.upper_depth
    else:
        mesh = max(model.oq.rupture_mesh_spacing, model.oq.complex_fault_mesh_spacing or 0.0)
        aspect, thickness = getattr(built, "rupture_aspect_ratio", 1.0), THICKNESS
        if hasattr(built, "fault_trace"):
            thickness = built.lower_seismogenic_depth - built.upper_seismogenic_depth
        if not isinstance(aspect, int | float):  # a function of magnitude
            aspect = 1.0
    least, most = (np.concatenate([areas(s, mag) for s in shapes]) for mag in source.mags)
    # The wrapper takes a rupture's length to be a marker's area over the rupture's own width.
    shortest = least.min() / max(np.sqrt(least.max() / min(aspect, 1.0)), 2 * mesh)
    longest = most.max() / min(np.sqrt(most.min() / max(aspect, 1 / aspect)), thickness)
    return measuring_doubt(shortest, longest, _latitude(model, source))


def _latitude(model: Model, source: Source) -> float:
    """The highest that the source reaches, north or south."""
    built = source.built
    if hasattr(built, "location"):
        return abs(source.centre[1])
    if source.planes:
        return float(np.abs((built.mesh if hasattr(built, "mesh") else built.polygon).lats).max())
    outline = model.faults.outline(source)
    lines = [*outline.along, *outline.across] if outline else []
    return max((float(np.abs(line[:, 1]).max()) for line in lines), default=LATITUDE)


@lru_cache(64)
def shape_of(scaling: str | None) -> RuptureShape:
    return Geometry(scaling, 1, 0, 20).shape()


@lru_cache(4096)
def areas(shape: RuptureShape, mag: float) -> Array:
    """Km², of normal, strike-slip and reverse ruptures."""
    return np.atleast_1d(shape.area(Events.of(mag, 90.0, np.array([-90.0, 0.0, 90.0]))))
