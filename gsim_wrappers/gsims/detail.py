"""How few nodes a model can do with, found by trying it on fixed records when it is loaded."""

import contextlib
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from oq_distconv.arrays import Array
from oq_distconv.converters import Converter, Ensemble
from oq_distconv.geometry import Events
from oq_distconv.nodes import Detail, Nodes, combined

from .evaluate import Columns, Gsim, Imt, floored
from .ruptures import identity
from .trial import Trial, Untried

#: The values of `Detail.fineness` to try before the whole sample is used.
FINENESS = (1.0, 1.5, 2.0, 4.0, 8.0, 16.0)

#: How far (ln units) mean or sigma may lie from the whole sample's: at most, and as an rms.
LARGEST_ERROR, TYPICAL_ERROR = 0.015, 0.0027

#: The first of those for ruptures that vary in size or place, against the finest nodes.
LARGEST_RANDOM_ERROR = 0.018

#: Changes in the slope against ln distance: one that is a kink, and one that is a jump.
KINK, JUMP = 0.4, 5.0

#: How many records to try at each magnitude, and their dips, rakes and depths in turn.
_RECORDS = {5.6: 50, 6.8: 70, 7.9: 110}
_RANDOM_RECORDS = {7.9: 50}
_PLANES = ((90, 0, 7), (25, 90, 4), (55, -90, 12), (35, 90, 10), (70, 0, 16))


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


_known: dict[tuple[type, bytes, Ensemble], Findings] = {}


def examine(gsim: Gsim, converter: Converter) -> Findings:
    """The findings, which are kept: the engine loads a logic tree many times over."""
    ensemble = Ensemble()
    if isinstance(converter, Ensemble):
        ensemble = Ensemble(ensemble.shape, converter.hypocentre, converter.scaling_sigma)
    if (key := (type(gsim), identity(gsim), ensemble)) not in _known:
        trial = Trial(gsim)
        details = _choose(trial, ensemble)
        _known[key] = Findings(trial.distances, trial.idle, details, trial.takes_lazy_context())
    return _known[key]


def _choose(trial: Trial, ensemble: Ensemble) -> Details:
    """The coarsest nodes that stay close to the whole sample; all of it, if in doubt."""
    whole = Detail("rx" in trial.distances)
    usual = [_is_usual(imt) for imt in trial.imts]
    found: list[Detail] = []
    with contextlib.suppress(Untried):
        reference = _motion(trial, Ensemble(), whole)
        for detail in _candidates(trial):
            error = np.abs(_motion(trial, Ensemble(), detail) - reference)
            if not found and _is_small(error[usual] if any(usual) else error):
                found.append(detail)
            if found and _is_small(error):
                found.append(detail)
                break
        if ensemble != Ensemble():
            refined = {detail: _refined(trial, ensemble, detail) for detail in set(found)}
            found = [refined[detail] for detail in found]
    return Details(*[*found, whole, whole][:2])


def _is_usual(imt: Imt) -> bool:
    return imt.string.startswith(("PGA", "PGV", "SA("))


def _is_small(errors: Array) -> bool:
    return errors.max() <= LARGEST_ERROR and np.sqrt(np.mean(errors**2)) <= TYPICAL_ERROR


def _candidates(trial: Trial) -> Iterator[Detail]:
    """The cheapest first, from what the model's sharpest turn calls for; records could miss it."""
    rjb = np.geomspace(1, 220, 540)  # 1% apart
    columns = {"rjb": rjb, "rrup": np.hypot(rjb, 3), "rx": -rjb, "ry0": np.zeros(1)}
    values = np.array([trial.motion({**columns, "mag": np.array([mag])}) for mag in _RECORDS])
    slopes = np.diff(values[:, : 2 * len(trial.imts)]) / 0.01
    turn = np.abs(slopes[..., 2:] - slopes[..., :-2]).max()
    sided = "rx" in trial.distances
    for fineness in FINENESS if turn < JUMP else ():
        if turn <= KINK or fineness >= min(1 + turn / 2, 2):
            # With both kinds of wall their errors can cancel, so that needs finer nodes.
            kinds = [(False, True), (True, False), *[(True, True)] * (fineness > 1)]
            for walls in kinds if sided else [(False, False)]:
                yield Detail(sided, fineness, trial.by_rjb, *walls)


def _refined(trial: Trial, random: Ensemble, detail: Detail) -> Detail:
    """Such ruptures have a longer tail. Their whole sample is too large to fall back on."""
    reference = _motion(trial, random, detail._replace(fineness=FINENESS[-1]))
    for factor in 1.0, 1.3, 1.7, 2.2:
        finer = detail._replace(fineness=factor * detail.fineness)
        if np.abs(_motion(trial, random, finer) - reference).max() <= LARGEST_RANDOM_ERROR:
            break
    return finer


def _motion(trial: Trial, ensemble: Ensemble, detail: Detail) -> Array:
    """By measure, the means and sigmas of all the records."""
    linear, found = [imt.string == "MMI" for imt in trial.imts], []
    for mag, count in (_RECORDS if ensemble == Ensemble() else _RANDOM_RECORDS).items():
        nodes, columns = _records(ensemble, detail._replace(batch=10**6), mag, count)
        motion = combined(nodes, trial.motion(columns), linear, "mean", True)
        found += np.split(motion[: 2 * len(linear)], 2)
    return np.concatenate(found, axis=1)


@lru_cache(maxsize=128)
def _records(ensemble: Ensemble, detail: Detail, mag: float, count: int) -> tuple[Nodes, Columns]:
    """Their nodes, and the context fields at those."""
    close = np.repeat([0.0, 1.5], len(_PLANES))
    repi = np.append(close, np.geomspace(3, 350, count - len(close)))
    dip, rake, depth = np.resize(np.array(_PLANES, float), (count, 3)).T
    [nodes] = ensemble.nodes(Events.of(mag, dip, rake, depth), repi, detail)
    fields = {"dip": dip, "rake": rake, "hypo_depth": depth, "repi": repi}
    fields["rhypo"] = np.hypot(repi, depth)
    columns = {name: np.repeat(column, np.diff(nodes.starts)) for name, column in fields.items()}
    return nodes, {**columns, **floored(nodes.ruptures), "mag": np.array([mag])}
