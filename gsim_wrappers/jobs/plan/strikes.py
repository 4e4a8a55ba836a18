"""Which sources have no known strike, and which strike can mark them for the wrapper."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from ...gsims.records.markers import STRIKE_TOLERANCE
from ..read.faults import near
from ..read.model import Model, reading
from ..read.sources import FAULT, FINITE, Plane, Source

#: Markers in order of preference: the usual placeholder, then odd values ever further from it.
MARKERS = (0.0, *(strike for k in range(180) for strike in (k + 0.7, 359.3 - k)))

#: Degrees. Event-based jobs measure each strike anew, off by as much as the meridians converge.
EVENT_BASED_DOUBT = 0.5


def mechanisms(planes: Iterable[Plane]) -> dict[tuple[float, float], list[Plane]]:
    """The planes by dip and rake."""
    found = defaultdict(list)
    for plane in planes:
        found[plane.dip, plane.rake].append(plane)
    return found


def is_unknown(source: Source) -> bool:
    """Whether each mechanism has the placeholder strike 0, or strikes spread evenly."""
    return _unknown(source.planes)


@lru_cache(1024)  # the thousands of sources in a grid share a few sets of planes
def _unknown(planes: tuple[Plane, ...]) -> bool:
    return all(
        all(plane.strike == 0 for plane in alike) or _evenly_spread(alike)
        for alike in mechanisms(planes).values()
    )


def _evenly_spread(planes: list[Plane]) -> bool:
    """Two strikes are an axis or a conjugate pair, unless they are plain north and east."""
    vertical = planes[0].dip == 90
    for turn in (360, 180) if vertical else (360,):
        shares: dict[float, float] = defaultdict(float)
        for plane in planes:
            shares[plane.strike % turn] += plane.probability
        strikes, weights = sorted(shares), np.array(list(shares.values()))
        gaps = np.diff([*strikes, strikes[0] + turn])
        if (
            (len(strikes) > 2 or (turn == 180 and strikes == [0, 90]))
            and np.allclose(gaps, turn / len(strikes), rtol=0, atol=1)  # as rounded by hand
            and np.allclose(weights, weights.mean(), rtol=0.1, atol=0)
        ):
            return True
    return False


def is_marked(source: Source, marker: float | None) -> bool:
    """Whether a wrapper with `unknown_strike = marker` turns all the source's ruptures."""
    if marker is None or source.kind != FINITE:
        return False
    return all(near(plane.strike, marker, STRIKE_TOLERANCE) for plane in source.planes)


def is_shifted(model: Model, source: Source) -> bool:
    """Whether `shift_hypo` moves the source's epicentres, about which ruptures are turned."""
    return model.shifts_hypocentres and any(plane.dip < 90 for plane in source.planes)


def _doubt(model: Model) -> float:
    """Degrees from the marker within which another strike may be taken for it."""
    return EVENT_BASED_DOUBT if model.is_event_based else 2 * STRIKE_TOLERANCE


def clashes(model: Model, kept: list[Source], marker: float) -> Iterator[tuple[str, list[Source]]]:
    """What would be turned by mistake among sources that are to keep their strikes."""
    finite, doubt = [source for source in kept if source.kind == FINITE], _doubt(model)
    strikes = {own: np.array([plane.strike for plane in own]) for own in {s.planes for s in finite}}
    hit = {planes for planes, own in strikes.items() if near(own, marker, doubt).any()}
    if hit:
        yield "some planes of", [source for source in finite if source.planes in hit]
    if finite and not model.is_event_based:
        means = {
            p: np.average(own, weights=[q.probability for q in p]) for p, own in strikes.items()
        }
        averaged = {p for p in means.keys() - hit if near(means[p], marker, doubt)}
        if averaged and _averages_planes(model, finite):
            text = "the average plane, used beyond pointsource_distance, of"
            yield text, [source for source in finite if source.planes in averaged]
        for region in {source.region for source in finite} if model.oq.ps_grid_spacing else ():
            mixed = sorted((s for s in finite if s.region == region), key=lambda s: means[s.planes])
            if means[mixed[0].planes] < marker < means[mixed[-1].planes]:
                text = "an average plane that ps_grid_spacing can make of sources such as"
                yield text, [mixed[0], mixed[-1]]
    with reading("the faults"):
        faults = [s for s in kept if s.kind == FAULT]
        faults = [s for s in faults if model.fault_strikes.has(s, marker, doubt)]
    if faults:
        yield "ruptures of the fault", faults


def _averages_planes(model: Model, sources: list[Source]) -> bool:
    """Whether any site within maximum_distance can lie beyond pointsource_distance."""
    limits = model.oq.pointsource_distance
    return any(
        limits.get(region, limits.get("default", 0))
        < max(distance for _, distance in model.oq.maximum_distance[region])
        for region in {source.region for source in sources}
    )


def free_marker(model: Model, kept: list[Source]) -> float | None:
    """A strike that none of the sources in `kept` has, if there is one."""
    faults = [source for source in kept if source.kind == FAULT]

    def suspects(marker: float) -> int:
        return sum(model.fault_strikes.may_have(s, marker, _doubt(model)) for s in faults)

    if not any(clashes(model, kept, 0.0)):
        return 0.0
    markers = sorted((round(marker, 1) for marker in MARKERS[1:]), key=suspects)
    return next((marker for marker in markers if not any(clashes(model, kept, marker))), None)
