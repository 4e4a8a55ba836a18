"""How many strikes `--auto` gives an explicit copy."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from oq_distconv.converters import Ensemble

from ...gsims.settings import demands
from ..plan import proximity, wrappers
from ..plan.rows import Row
from ..read.model import Model
from ..read.sources import Geometry, Source, events_of, grouped

#: The strikes are a multiple of the first number, up to the second.
STRIKES, MOST_STRIKES = 36, 360

#: Km by which the end of the longest rupture may move from one strike to the next.
STRIKE_STEP = 10.0

#: More epicentres than this blur the gaps between each other's strikes.
FEW_EPICENTRES = 20

#: A site sees no such gaps from this many times a rupture's reach, nor in an area of many
#: epicentres that are at most this many km apart.
FAR, COARSEST_GRID = 3.0, 20.0

#: The strikes where no site sees them. `benchmarks/strikes.py` would show it too few.
FEWEST_STRIKES = 24


class Longest(NamedTuple):
    """Sources whose largest ruptures have magnitude `mag`, and `reach` km from the epicentre."""

    sources: list[Source]
    mag: float
    reach: float


def _longest_of(turned: list[Row]) -> Iterator[Longest]:
    groups: dict[tuple[str, Geometry, float], list[Source]] = defaultdict(list)
    for row in turned:
        for source in row.versions:
            groups[source.region, row.geometry_of(source), source.mags[1]].append(source)
    for (_, geometry, mag), sources in groups.items():
        reach = wrappers.reach(Ensemble(geometry.shape()), events_of(sources, [mag]))[1].max()
        yield Longest(sources, mag, float(reach))


def _remote_sites(model: Model, longest: list[Longest]) -> Iterator[str]:
    """A reason for the most detail, if some strikes alone are within range of a site."""
    for region, own in grouped(longest, lambda each: each.sources[0].region).items():
        top = max(own, key=lambda each: each.reach)
        limit = float(model.maximum_distance(region)(top.mag))
        if proximity.count_remote(model, [s for e in own for s in e.sources], limit, top.reach):
            yield "at some sites much of the hazard comes from near maximum_distance"
            return


def count(model: Model, turned: list[Row]) -> tuple[int, str]:
    """How many strikes these sources get, and why."""
    longest = list(_longest_of(turned))
    has_bins = model.oq.calculation_mode == "disaggregation"
    near = [each for each in longest if _shows_gaps(model, each)]
    is_truncated = demands.truncation_level(model.oq) < demands.LEAST_TRUNCATION
    # The edges of a bin, or of a truncated distribution, show the gaps at any distance.
    seen = longest if has_bins or is_truncated else near
    lone = [source for each in near for source in _unblurred(each)]
    lone += [s for each in longest for s in each.sources if has_bins and not s.is_area]
    for_most = [*_few_strikes_decide(model, lone), *_remote_sites(model, longest)]
    if for_most and not model.is_event_based:  # whose sample is coarser than any strikes
        return MOST_STRIKES, for_most[0]
    if not (seen or for_most):
        return FEWEST_STRIKES, "only areas of many epicentres are near the sites"
    reach = max(each.reach for each in seen or longest)
    rounds = math.ceil(2 * math.pi * reach / STRIKE_STEP / STRIKES)
    why = f"ruptures reach {reach:.0f} km from their epicentres"
    return min(STRIKES * rounds, MOST_STRIKES), why


def _epicentres(source: Source) -> float:
    """Those of an area count only if they are a step apart."""
    if not source.is_area:
        return len(source.places)
    return proximity.size(source) / max(source.built.area_discretization, STRIKE_STEP) ** 2


def _unblurred(each: Longest) -> list[Source]:
    """All but the areas that have many close epicentres, and are as broad as the reach."""

    def blurs(area: Source) -> bool:
        is_fine = area.built.area_discretization <= COARSEST_GRID
        return (
            is_fine and _epicentres(area) > FEW_EPICENTRES and proximity.size(area) > each.reach**2
        )

    return [source for source in each.sources if not (source.is_area and blurs(source))]


def _shows_gaps(model: Model, each: Longest) -> bool:
    if not (sources := _unblurred(each)) or model.sites is None:
        return bool(sources)
    return proximity.count_over(model, sources, FAR * each.reach + STRIKE_STEP, model.sites) > 0


def _few_strikes_decide(model: Model, lone: list[Source]) -> Iterator[str]:
    if 0 < sum({source.key: _epicentres(source) for source in lone}.values()) <= FEW_EPICENTRES:
        yield "one strike of a lone epicentre can make much of a site's hazard"
    if rarest := demands.very_rare_rate(model.oq):
        yield f"the motion of {rarest:.2g} a year comes from few of them"
    if demands.truncation_level(model.oq) < demands.SHARP_TRUNCATION:
        yield "truncation_level leaves too little scatter to blur the gaps between them"
