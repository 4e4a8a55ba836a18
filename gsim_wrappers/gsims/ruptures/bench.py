"""Fixed records on which a model's result at some nodes is held against that at finer ones."""

import contextlib
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from oq_distconv.arrays import Array
from oq_distconv.converters import Converter
from oq_distconv.geometry import Events
from oq_distconv.nodes import Detail, Nodes, combined

from ..context.arrays import Columns
from ..model.evaluate import floored
from ..model.trial import Trial, Untried

Mask = NDArray[np.bool_]

#: Magnitudes at which a model's range may end.
_LARGEST = (7.9, 7.5, 7.0, 6.5)

#: Km from a dipping rupture's top edge within which nodes smooth a jump of the whole sample.
_AT_THE_EDGE = 0.3


class Bench:
    """`counts` gives the number of records at each magnitude, and `reference` their nodes."""

    def __init__(
        self, trial: Trial, converter: Converter, counts: Mapping[float, int], reference: Detail
    ) -> None:
        self.trial, self.converter, largest = trial, converter, _largest_magnitude(trial)
        self.counts = {min(mag, largest): count for mag, count in counts.items()}
        self.mags = list(self.counts)
        self.vertical = np.concatenate([_events(*row)[0].dip == 90 for row in self.counts.items()])
        self._steady = np.ones_like(self.vertical)
        if converter.smooths and reference.fineness == np.inf:
            edge = [_at_top_edge(nodes) for nodes, _ in self._records(reference)]
            self._steady = self.vertical | ~np.concatenate(edge)
        self._reference = self._motion(reference)
        self._known: dict[Detail, Array] = {}

    def errors(self, detail: Detail) -> Array:
        """Of mean and sigma, by measure and record; each magnitude's records recede in turn."""
        if detail not in self._known:
            self._known[detail] = (self._motion(detail) - self._reference) * self._steady
        return self._known[detail]

    def _records(self, detail: Detail) -> list[tuple[Nodes, Columns]]:
        detail = detail._replace(batch=10**6)
        return [_records(self.converter, detail, *row) for row in self.counts.items()]

    def _motion(self, detail: Detail) -> Array:
        linear, found = [imt.string == "MMI" for imt in self.trial.imts], []
        for nodes, columns in self._records(detail):
            motion = combined(nodes, self.trial.motion(columns), linear, "mean", True)
            found.append(motion[: 2 * len(linear)].reshape(2, len(linear), -1))
        return np.concatenate(found, axis=2)


def _largest_magnitude(trial: Trial) -> float:
    for mag in _LARGEST:
        with contextlib.suppress(Untried):
            trial.motion({"mag": np.array([mag]), "rrup": np.array([20.0])})
            return mag
    raise Untried


def _events(mag: float, count: int) -> tuple[Events, Array]:
    """Planes and depths that fill their ranges evenly, and rising distances."""
    spread = np.arange(count) * np.array([[0.7549], [0.5698]]) % 1
    dip = np.minimum(25 + 95 * spread[0], 90)
    rake = np.where(dip > 70, 0, np.where(np.arange(count) % 3, 90, -90))
    repi = np.append(np.repeat([0.0, 1.5], 4), np.geomspace(3, 350, count - 8))
    return Events.of(mag, dip, rake, 3 + 14 * spread[1]), repi


def _at_top_edge(nodes: Nodes) -> Mask:
    near = (np.abs(nodes.ruptures.rx) < _AT_THE_EDGE) & (nodes.ruptures.rrup < 5)
    return np.logical_or.reduceat(near, nodes.starts[:-1])


@lru_cache(maxsize=256)
def _records(converter: Converter, detail: Detail, mag: float, count: int) -> tuple[Nodes, Columns]:
    """Their nodes, and the context fields at those."""
    events, repi = _events(mag, count)
    [nodes] = converter.nodes(events, repi, detail)
    fields = {"dip": events.dip, "rake": events.rake, "hypo_depth": events.depth, "repi": repi}
    fields["rhypo"] = np.hypot(repi, events.depth)
    columns = {name: np.repeat(column, np.diff(nodes.starts)) for name, column in fields.items()}
    return nodes, {**columns, **floored(nodes.ruptures), "mag": np.array([mag])}
