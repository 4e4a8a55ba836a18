"""How few nodes a model can do with, found by trying it on fixed records when it is loaded."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from oq_distconv.arrays import Array
from oq_distconv.converters import Converter, Ensemble, Kayastha
from oq_distconv.nodes import Breaks, Detail

from ..model.evaluate import Gsim, Imt
from ..model.trial import Trial, Untried
from .bench import Bench, Mask
from .breaks import JUMP, KINK, Roughness, roughness
from .shared import identity

#: The values of `Detail.fineness` to try before the whole sample is used. Only the ensemble
#: gains from those below 1.
FINENESS = (0.7, 0.85, 1.0, 1.25, 1.5, 2.0, 4.0, 8.0, 16.0)

#: How far (ln units) mean or sigma may lie from the whole sample's: at most, and as an rms.
LARGEST_ERROR, TYPICAL_ERROR = 0.015, 0.0027

#: The same for mean + 2 sigma, averaged over a number of records at neighbouring distances.
#: Hazard feels half of it or less, being a sum over magnitudes.
LARGEST_BIAS, NEIGHBOURS = 0.008, 15

#: The first of those for ruptures that vary in size or place, whose errors vary less.
LARGEST_RANDOM_ERROR = 0.019

#: The steepest fall against ln distance that the tolerances allow for.
STEEP = 4.0

#: How many records to try at each magnitude; and where ruptures vary in size or place.
_RECORDS = {5.6: 50, 6.5: 70, 7.3: 100, 7.9: 180}
_RANDOM_RECORDS = {6.1: 40, 6.9: 70, 7.7: 90}


class Details(NamedTuple):
    """For a job with the usual measures alone, and for others, which can fall twice as steeply."""

    usual: Detail
    others: Detail

    def of(self, imts: Sequence[Imt]) -> Detail:
        return self.usual if all(map(_is_usual, imts)) else self.others


class Findings(NamedTuple):
    """What a `Trial` of a model shows."""

    distances: frozenset[str]
    idle: frozenset[str]
    details: Details
    lazy: bool


_known: dict[tuple[type, bytes, Converter], Findings] = {}


def examine(gsim: Gsim, converter: Converter) -> Findings:
    """The findings, which are kept: the engine loads a logic tree many times over."""
    # A typical converter of the same kind stands in, so that branches can share their ruptures.
    typical: Converter = Kayastha()
    if isinstance(converter, Ensemble):
        typical = Ensemble(hypocentre=converter.hypocentre, scaling_sigma=converter.scaling_sigma)
    if (key := (type(gsim), identity(gsim), typical)) not in _known:
        trial = Trial(gsim)
        details = _choose(trial, typical)
        _known[key] = Findings(trial.distances, trial.idle, details, trial.takes_lazy_context())
    return _known[key]


def _choose(trial: Trial, converter: Converter) -> Details:
    """The coarsest nodes that stay close to the whole sample; all of it, if in doubt."""
    whole, plain = Detail("rx" in trial.distances), Ensemble() if converter.smooths else converter
    if not trial.distances:  # it is never given nodes, and some such models are very slow
        return Details(whole, whole)
    usual = np.array([_is_usual(imt) for imt in trial.imts], bool)
    kinds = [usual if usual.any() else ~usual, np.ones_like(usual)]
    with contextlib.suppress(Untried):
        bench = Bench(trial, plain, _RECORDS, whole)
        rough = roughness(trial, bench.mags)
        found = [_coarsest(bench, rough, measures) or whole for measures in kinds]
        if converter != plain and found[0] != whole:
            finest = found[0]._replace(fineness=FINENESS[-1], wall_fineness=FINENESS[-1])
            bench = Bench(trial, converter, _RANDOM_RECORDS, finest)
            found = [_refined(bench, *each) for each in zip(found, kinds, strict=True)]
        return Details(*found)
    return Details(whole, whole)


def _is_usual(imt: Imt) -> bool:
    return imt.string.startswith(("PGA", "PGV", "SA("))


def _is_small(errors: Array, largest: float = LARGEST_ERROR) -> bool:
    sums = np.cumsum(errors[0] + 2 * errors[1], axis=1)
    return bool(
        np.abs(errors).max() <= largest
        and np.sqrt(np.mean(errors**2)) <= TYPICAL_ERROR
        and np.abs(sums[:, NEIGHBOURS:] - sums[:, :-NEIGHBOURS]).max() <= LARGEST_BIAS * NEIGHBOURS
    )


def _coarsest(bench: Bench, rough: Roughness, measures: Mask) -> Detail | None:
    """A sharp turn or a steep slope sets the least fineness, since the records could miss it."""
    least = min(1 + rough.turn / 2, 2) if rough.turn > KINK else float(not bench.converter.smooths)
    least = max(least, min(rough.slope / STEEP, 8.0) * (rough.slope > 1.5 * STEEP))
    usable = {fineness for fineness in FINENESS if fineness >= least and rough.turn < JUMP}
    for detail in sorted(_candidates(bench.trial, rough.breaks), key=_cost):
        if detail.fineness in usable:
            if _is_small(errors := bench.errors(detail)[:, measures]):
                return detail
            if np.abs(errors[..., bench.vertical]).max() > LARGEST_ERROR:
                usable.remove(detail.fineness)  # no wall will help
    return None


def _candidates(trial: Trial, breaks: Breaks) -> Iterator[Detail]:
    sided = "rx" in trial.distances
    for fineness in FINENESS:
        least = max(fineness / 1.5, 1.0)
        walls = [(False, False, least)] * (not sided)
        # A model without Rx can find the hanging wall by comparing Rjb with Rrup.
        if sided or trial.distances >= {"rjb", "rrup"}:
            walls += [(step, not step, n * least) for n in (1, 2) for step in (False, True)]
        if sided and fineness > 1:  # their errors can cancel, so both together need finer nodes
            walls.append((True, True, 2 * fineness))
        for step, box, wall in walls:
            yield Detail(
                sided, fineness, trial.by_rjb, step, box, breaks=breaks, wall_fineness=wall
            )


def _cost(detail: Detail) -> float:
    """It ranks details about as their numbers of nodes do."""
    return float(
        detail.fineness * detail.wall_fineness**0.5 * (1 + 0.25 * (detail.step or detail.box))
    )


def _refined(bench: Bench, detail: Detail, measures: Mask) -> Detail:
    """Random ruptures have a longer tail. Their whole sample is too large to fall back on."""
    finer = detail
    for factor in (1.0, 1.15, 1.3, 1.6, 2.0, 3.0) if detail.fineness < np.inf else ():
        for wall, one_depth in (0.7, np.inf), (0.7, 1.2), (1.0, 1.2), (1.5, 0.7):
            finer = detail._replace(
                fineness=factor * max(detail.fineness, 1.0),
                wall_fineness=factor * wall,
                one_depth=one_depth,
            )
            if _is_small(bench.errors(finer)[:, measures], LARGEST_RANDOM_ERROR):
                return finer
    return finer
