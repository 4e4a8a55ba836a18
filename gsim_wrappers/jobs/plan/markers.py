"""Choosing marker strikes that no source has which is to keep its own."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from openquake.hazardlib.source import SimpleFaultSource

from oq_distconv.arrays import Array
from oq_distconv.geometry import Events
from oq_distconv.scaling import RuptureShape

from ...gsims.records.markers import (
    MEASURED_GAP,
    STRIKE_TOLERANCE,
    Markers,
    measuring_doubt,
    offset,
)
from ..progress import step
from ..read.engine import aspect_ratio_varies, reading
from ..read.faults import Arc
from ..read.model import Model
from ..read.sources import FAULT, FINITE, Geometry, Source, grouped
from .strikes import OWN_MARKER, OWN_RANGE

#: Markers in order of preference: ever further from north, and midway between whole degrees.
CANDIDATES = tuple(round(s + OWN_MARKER, 4) for k in range(180) for s in (k + 0.5, 359.5 - k))

#: Degrees between the markers of a classical job. Their band is so narrow that a strike which is
#: measured or averaged falls into it about once in ten million times.
STEP = 1e-7

#: Km and degrees, for a fault whose source does not give its thickness, or its place.
THICKNESS, LATITUDE = 10.0, 80.0

PLANES = "some planes of"
AVERAGE = "the average plane, used beyond pointsource_distance, of"
CELL = "an average plane that ps_grid_spacing can make of sources such as"
FAULTS = "ruptures of the fault"


class UsedStrikes(NamedTuple):
    """The strikes that `what` of these `sources` can have, give or take `doubt` degrees."""

    what: str
    sources: list[Source]
    arcs: list[Arc]
    doubt: float

    def meets(self, bands: Sequence[Arc]) -> bool:
        middles, halves = np.array(self.arcs).reshape(-1, 2).T
        return any(
            (np.abs(offset(middles, middle)) <= halves + half + self.doubt).any()
            for middle, half in bands
        )


def free_markers(model: Model, kept: list[Source], relations: Sequence[str]) -> Markers | None:
    """A marker for each relation, or None if there is no room for them."""
    step("choosing marker strikes")
    shapes = tuple(map(_shape_of, relations))
    if model.is_event_based:
        taken = list(_taken(model, kept, shapes))
        found = _apart(taken, len(shapes))
        if not found:  # only now are the faults' ruptures built, in case they leave gaps
            found = _apart([_exactly(model, each) for each in taken], len(shapes))
        return Markers(found, shapes, len(found) > 1) if found else None
    # By size, so that a cell which averages two markers gets a relation between theirs.
    ranks = np.argsort(np.argsort([_areas(shape, 7.0).mean() for shape in shapes], kind="stable"))
    if len(shapes) * STEP >= OWN_RANGE:
        return None
    start, gap = OWN_MARKER, STEP
    written = {plane.strike for source in kept for plane in source.planes}
    while any(abs(strike - start) < OWN_RANGE for strike in written):  # in a copy that was edited
        start, gap = start + 0.5, 10 * STEP  # which single precision can still tell apart
    return Markers(tuple(round(start + gap * int(rank), 9) for rank in ranks), shapes, True)


def is_narrow(model: Model, markers: Markers) -> bool:
    """Whether only a strike that was written so can be expected to match."""
    odd = all(round(strike, 2) != strike for strike in markers.strikes)
    return odd and not model.is_event_based and all(half < OWN_RANGE for _, half in markers.bands)


def clashes(model: Model, kept: list[Source], markers: Markers) -> dict[str, list[Source]]:
    """What would be turned by mistake among sources that are to keep their strikes."""
    found: dict[str, list[Source]] = defaultdict(list)
    if narrow := is_narrow(model, markers):  # so no fault's outline is needed
        kept = [source for source in kept if source.kind != FAULT]
    for taken in _taken(model, kept, markers.shapes):
        if narrow:
            if taken.what in (PLANES, AVERAGE) and taken._replace(doubt=0.0).meets(markers.bands):
                found[taken.what] += taken.sources
        elif taken.meets(markers.bands) and _exactly(model, taken).meets(markers.bands):
            found[taken.what] += taken.sources
    return found


def _free(taken: list[UsedStrikes]) -> list[float]:
    """The candidates that are clear of all that is taken."""
    candidates = np.array(CANDIDATES)
    for each in taken:
        middles, halves = np.array(each.arcs).reshape(-1, 2).T
        distances = np.abs(offset(candidates[:, None], middles))
        candidates = candidates[~(distances <= halves + each.doubt + STRIKE_TOLERANCE).any(axis=1)]
    return candidates.tolist()


def _apart(taken: list[UsedStrikes], count: int) -> tuple[float, ...]:
    """Free markers that can be told apart after they are measured; none unless all are found."""
    chosen: list[float] = []
    for strike in _free(taken):
        if all(abs(offset(strike, other)) >= 2 * MEASURED_GAP for other in chosen):
            chosen.append(strike)
            if len(chosen) == count:
                return tuple(chosen)
    return ()


def _exactly(model: Model, taken: UsedStrikes) -> UsedStrikes:
    """With the strikes of a fault's ruptures in place of the range that its outline allows."""
    if taken.what != FAULTS:
        return taken
    with reading("the faults"):
        strikes = model.faults.strikes(taken.sources[0])
    return taken._replace(arcs=[(strike, 0.0) for strike in strikes.tolist()])


def _taken(
    model: Model, kept: list[Source], shapes: tuple[RuptureShape, ...]
) -> Iterator[UsedStrikes]:
    finite = (source for source in kept if source.kind == FINITE)
    means: dict[str, list[tuple[float, Source]]] = defaultdict(list)
    for (region, planes), sources in grouped(finite, lambda s: (s.region, s.planes)).items():
        doubt = max(_doubt(model, source, shapes) for source in sources)
        yield UsedStrikes(PLANES, sources, [(plane.strike, 0.0) for plane in planes], doubt)
        if not model.is_event_based:
            total = sum(plane.probability for plane in planes)
            mean = sum(plane.strike * plane.probability for plane in planes) / total
            means[region].append((mean, sources[0]))
            if region in model.averaged_regions and len({plane.strike for plane in planes}) > 1:
                yield UsedStrikes(AVERAGE, sources, [(mean, 0.0)], doubt)
    for pairs in means.values() if model.oq.ps_grid_spacing else ():
        (low, first), (high, last) = (end(pairs, key=lambda pair: pair[0]) for end in (min, max))
        if low < high:
            yield UsedStrikes(CELL, [first, last], [((low + high) / 2, (high - low) / 2)], 0.0)
    for source in (source for source in kept if source.kind == FAULT):
        with reading(f"the fault {source.id}"):
            arcs = model.faults.arcs(source)
        yield UsedStrikes(FAULTS, [source], arcs, _doubt(model, source, shapes))


def _doubt(model: Model, source: Source, shapes: tuple[RuptureShape, ...]) -> float:
    """Degrees from markers with these `shapes` within which a wrapper may take a strike for one.

    In an event-based job it grows for the shortest ruptures, whose strike is measured roughly, and
    for the longest, along which the meridians converge.
    """
    if not model.is_event_based:
        return STRIKE_TOLERANCE
    built, geometry = source.built, source.geometry
    if geometry:
        shapes, mesh = (*shapes, _shape_of(geometry.scaling)), 0.0
        aspect, thickness = geometry.aspect_ratio, geometry.lower_depth - geometry.upper_depth
    else:
        mesh = max(model.oq.rupture_mesh_spacing, model.oq.complex_fault_mesh_spacing or 0.0)
        aspect, thickness = getattr(built, "rupture_aspect_ratio", 1.0), THICKNESS
        if isinstance(built, SimpleFaultSource):
            thickness = built.lower_seismogenic_depth - built.upper_seismogenic_depth
        if aspect_ratio_varies(built):
            aspect = 1.0
    least, most = (np.concatenate([_areas(s, mag) for s in shapes]) for mag in source.mags)
    # The wrapper takes a rupture's length to be a marker's area over the rupture's own width.
    shortest = least.min() / max(np.sqrt(least.max() / min(aspect, 1.0)), 2 * mesh)
    longest = most.max() / min(np.sqrt(most.min() / max(aspect, 1 / aspect)), thickness)
    return measuring_doubt(shortest, longest, _latitude(model, source))


def _latitude(model: Model, source: Source) -> float:
    """The highest that the source reaches, north or south."""
    if source.planes:
        return float(np.abs(source.places[:, 1]).max())
    outline = model.faults.outline(source)
    lines = outline.lines if outline else []
    return max((float(np.abs(line[:, 1]).max()) for line in lines), default=LATITUDE)


@lru_cache(64)
def _shape_of(scaling: str | None) -> RuptureShape:
    return Geometry(scaling, 1, 0, 20).shape()


@lru_cache(4096)
def _areas(shape: RuptureShape, mag: float) -> Array:
    """Km², of normal, strike-slip and reverse ruptures."""
    return np.atleast_1d(shape.area(Events.of(mag, 90.0, np.array([-90.0, 0.0, 90.0]))))
