"""How few nodes a model can do with, found by trying it on fixed records when it is loaded."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from oq_distconv.arrays import Array
from oq_distconv.converters import Converter, Ensemble, Kayastha
from oq_distconv.nodes import Detail

from .bench import Bench, Mask
from .breaks import JUMP, KINK, Roughness, roughness
from .evaluate import Gsim, Imt
from .ruptures import identity
from .trial import Trial, Untried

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
    """A turn outside the model's breaks sets the least fineness, since records could miss it."""
    sided, by_rjb = "rx" in bench.trial.distances, bench.trial.by_rjb
    least = min(1 + rough.turn / 2, 2) if rough.turn > KINK else float(not bench.converter.smooths)
    for fineness in FINENESS if rough.turn < JUMP else ():
        for step, box, wall in _walls(bench.trial, fineness) if fineness >= least else ():
            detail = Detail(sided, fineness, by_rjb, step, box, breaks=rough.breaks)
            errors = bench.errors(detail := detail._replace(wall_fineness=wall))[:, measures]
            if _is_small(errors):
                return detail
            if np.abs(errors[..., bench.vertical]).max() > LARGEST_ERROR:
                break  # no wall will help
    return None


def _walls(trial: Trial, fineness: float) -> Iterator[tuple[bool, bool, float]]:
    """`Detail`'s step, box and wall_fineness, the cheapest first."""
    sided, least = "rx" in trial.distances, max(fineness / 1.5, 1.0)
    if not sided:
        yield False, False, least
    # A model without Rx can find the hanging wall by comparing Rjb with Rrup.
    for wall in (least, 2 * least) if sided or trial.distances >= {"rjb", "rrup"} else ():
        yield from ((False, True, wall), (True, False, wall))
    if sided and fineness > 1:  # their errors can cancel, so both together need finer nodes
        yield True, True, 2 * fineness


def _refined(bench: Bench, detail: Detail, measures: Mask) -> Detail:
    """Random ruptures have a longer tail. Their whole sample is too large to fall back on."""
    finer = detail
    for factor in (1.0, 1.15, 1.3, 1.6, 2.0, 3.0) if detail.fineness < np.inf else ():
        for wall, one_depth in (0.7, np.inf), (0.7, 1.2), (1.0, 0.5):
            finer = detail._replace(
                fineness=factor * max(detail.fineness, 1.0),
                wall_fineness=factor * wall * detail.wall_fineness,
                one_depth=one_depth,
            )
            if _is_small(bench.errors(finer)[:, measures], LARGEST_RANDOM_ERROR):
                return finer
    return finer
