"""Whether a branch may use thinned nodes: one trial against the whole sample, passed or failed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oq_distconv.arrays import Array
from oq_distconv.nodes import Detail, Nodes

from ..model.behaviour import Behaviour
from ..model.evaluate import Imt
from ..model.trial import KeyedModel, Trial, Untried, trial_of
from ..records.points import POINT
from ..ruptures.shared import Ruptures
from .averaging import Averaging
from .guard import Implausible

#: Ln units by which a mean or a sigma may differ from the whole sample's. Other records differ by
#: up to half as much again as the trial's worst, and the aim for those is 0.025.
TOLERANCE = 0.015

#: Ln units. Nodes can miss all of a jump in distance, in a band too narrow for records to find.
LARGEST_JUMP = 0.025

#: The ensemble's whole sample jumps where a site crosses the top edge of one of its ruptures, by
#: that one's weight times the hanging-wall term. Thinned nodes spread the jump to each side, as
#: more strikes would. So about half of it (ln units) is not held against them.
_HALF_JUMP, _MOST_ALLOWED = 0.15, 0.01

#: Dip, rake and depth (km) of the earthquakes that are tried at each magnitude.
_EVENTS = (
    *((90, 0, 1), (90, 0, 4), (90, 0, 11), (70, 0, 16), (70, -90, 2), (50, -90, 13)),
    *((45, 90, 3), (40, -90, 6), (35, 90, 2), (30, 90, 9), (25, 90, 18), (25, 0, 5)),
)

#: Their distances in km, which take the earthquakes and the soils in turn.
_REPI = np.append(np.repeat([0.0, 0.15, 0.6], len(_EVENTS)), np.geomspace(1.5, 400.0, 336))


class Verdict(NamedTuple):
    """The `Detail.fineness` to use, and why. Branches with one `reason` differ in its `detail`."""

    fineness: float
    reason: str
    detail: str = ""

    def __str__(self) -> str:
        outcome = "whole sample" if self.fineness == np.inf else "thinned"
        return f"{outcome}, as {self.reason}" + (f": {self.detail}" if self.detail else "")


FAILED = "it failed the trial"
SWITCHED_OFF = Verdict(np.inf, "thinning = false")

_known: dict[tuple[KeyedModel, bytes, Averaging, tuple[Imt, ...]], Verdict] = {}


def verdict(
    keyed: KeyedModel,
    ruptures: Ruptures,
    averaging: Averaging,
    imts: tuple[Imt, ...],
    behaviour: Behaviour,
) -> Verdict:
    """Try thinning on a model in a job's measures. The verdict is kept for later tasks."""
    if (key := (keyed, ruptures.identity, averaging, imts)) not in _known:
        try:
            _known[key] = _judge(trial_of(keyed, imts), ruptures, averaging, behaviour)
        except Untried as exc:
            _known[key] = Verdict(np.inf, "the model could not be tried", str(exc))
    return _known[key]


def _judge(trial: Trial, ruptures: Ruptures, averaging: Averaging, behaviour: Behaviour) -> Verdict:
    if behaviour.jump > LARGEST_JUMP:
        return Verdict(np.inf, FAILED, f"the model jumps by {behaviour.jump:.2f} ln")
    worst, where, failure = -np.inf, "", None
    for mag in trial.magnitudes:
        records = _records(trial, mag, behaviour)
        try:
            (whole, own_error), (thinned, _) = (
                _motion(trial, ruptures, averaging, behaviour, records, fineness)
                for fineness in (np.inf, averaging.fineness)
            )
        except Untried as exc:  # as when a table of distances ends at a smaller magnitude
            if isinstance(exc.__cause__, Implausible):
                return Verdict(np.inf, FAILED, f"the model diverges at M{mag:g}")
            failure = exc
            continue
        with np.errstate(invalid="ignore"):
            errors = np.nan_to_num(np.abs(thinned - whole), nan=np.inf) - own_error
        errors[~np.isfinite(whole)] = 0.0  # some models have no value on the rupture
        if errors.max() > worst:
            row, i = np.unravel_index(errors.argmax(), errors.shape)
            worst, where = errors.max(), _place(trial.imts, int(row), records[i])
    if not where:
        raise Untried(str(failure))
    found = f"{worst:.3f} ln off at worst, for {where}; {TOLERANCE} is allowed"
    if worst > TOLERANCE:
        return Verdict(np.inf, FAILED, found)
    return Verdict(averaging.fineness, "it passed the trial", found)


def _records(trial: Trial, mag: float, behaviour: Behaviour) -> np.ndarray:
    repi = _REPI * (1 + mag / 50)  # so that the magnitudes meet a model's kinks differently
    dip, rake, depth = np.resize(np.array(_EVENTS, float), (len(repi), 3)).T
    columns = {"mag": np.array([mag]), "dip": dip, "rake": rake, "hypo_depth": depth}
    columns |= {"repi": repi, "rhypo": np.hypot(repi, depth)}
    records = trial.records({**columns, "vs30": np.resize(trial.soils, len(repi))})
    return records.view(np.ndarray)[~behaviour.is_near_edge(records["rhypo"])]


def _motion(
    trial: Trial,
    ruptures: Ruptures,
    averaging: Averaging,
    behaviour: Behaviour,
    records: np.ndarray,
    fineness: float,
) -> tuple[Array, Array]:
    """The rows to judge, and each record's allowance for ruptures at their top edge."""
    with trial.running(records["mag"][0] if len(records) else 0.0) as gsim:
        nodes = ruptures.of(records, POINT, Detail(behaviour.sided, fineness)).batches
        batches = list(averaging.over(nodes, gsim, records, trial.imts, behaviour))
    judged = np.hstack([averaging.judged(batch) for batch in batches])
    return judged, np.concatenate([_allowance(batch.nodes) for batch in batches])


def _allowance(nodes: Nodes) -> Array:
    from oq_distconv.kernels._members import TOP_EDGE

    at_edge = nodes.weights * (np.abs(nodes.ruptures.rx) < TOP_EDGE) * nodes.keep_tail
    return np.minimum(_HALF_JUMP * np.add.reduceat(at_edge, nodes.starts[:-1]), _MOST_ALLOWED)


def _place(imts: Sequence[Imt], row: int, record: np.void) -> str:
    measure = imts[row % len(imts)].string
    return f"{measure} at M{record['mag']:g}, {record['repi']:.0f} km and {record['vs30']:g} m/s"
