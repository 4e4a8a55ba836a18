"""From the ruptures that some records stand for to one normal distribution for each."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from oq_distconv.arrays import Array
from oq_distconv.nodes import Nodes, combined

from ..model.behaviour import Behaviour
from ..model.evaluate import Floor, Gsim, Imt, Motion, call_at_nodes
from . import edge, guard
from .scatter import add_variance

IMPLAUSIBLE_G = 20
DIVERGES = (
    f"a wrapped model gave a median above {IMPLAUSIBLE_G} g, or none, within 1 km of a rupture; "
    "set minimum_distance in its branch to the smallest distance at which it holds"
)


class Batch(NamedTuple):
    """Some `records`, their `motion`, and the `nodes` and the model's `values` that gave it.

    Nodes that are out of range have no weight.
    """

    records: slice
    motion: Motion
    nodes: Nodes
    values: Array


@dataclass(frozen=True)
class Averaging:
    """The way in which a record's ruptures become one normal distribution.

    `fit` is None to leave sigma as the model gives it; `has_phi` says that it declares phi.
    """

    fit: str | None
    has_phi: bool
    floor: Floor = Floor()

    #: The one `Detail.fineness` that is tried.
    fineness: ClassVar[float] = 2.0

    def over(
        self,
        batches: Iterable[Nodes],
        gmpe: Gsim,
        records: np.ndarray,
        imts: Sequence[Imt],
        behaviour: Behaviour,
        limit: float = np.inf,
    ) -> Iterator[Batch]:
        """Evaluate and average the ruptures of records of one magnitude, a batch at a time.

        Ruptures with an Rrup of `limit` or more add no hazard.
        """
        linear = [imt.string == "MMI" for imt in imts]
        done, sigmas = 0, slice(len(imts), 2 * len(imts))
        for nodes in batches:
            own, counts = slice(done, done := done + nodes.records), np.diff(nodes.starts)
            seen = self.floor.under(nodes.ruptures)
            values = call_at_nodes(gmpe, records[own], counts, seen, imts, behaviour.lazy)
            in_range, share = nodes, None
            if limit < np.inf and (beyond := nodes.ruptures.rrup >= limit).any():
                in_range = nodes._replace(weights=np.where(beyond, 0.0, nodes.weights))
                nodes, share = edge.without(nodes, beyond)
            motion = combined(nodes, values, linear, self.fit, self.has_phi)
            if behaviour.edge < np.inf and np.ptp(values[: len(imts)]) > behaviour.cliff / 2:
                self._refit_at_edge(nodes, values, linear, behaviour.cliff, motion)
            if (motion[sigmas] > guard.most_added(behaviour)).any():
                at_nodes = np.maximum.reduceat(values[sigmas], nodes.starts[:-1], axis=1)
                guard.check(motion[sigmas], at_nodes, records[own], imts, behaviour)
            if share is not None:
                self._dilute(motion, share)
                motion[: len(imts), share == 0] = edge.SILENT
            yield Batch(own, motion, in_range, values)

    def judged(self, batch: Batch) -> Array:
        """The rows by which thinning is judged: means and sigmas."""
        return batch.motion[: len(batch.motion) // 4 * 2]

    def _dilute(self, motion: Motion, share: Array) -> None:
        """Lower the motion in place, for records of whose ruptures only a `share` add hazard."""
        some, count = np.flatnonzero((share > 0) & (share < 1 - 1e-9)), len(motion) // 4
        part = motion[:, some]
        sigma = part[count : 2 * count]
        part[:count], wider = edge.diluted(part[:count], sigma, share[some], widen=bool(self.fit))
        add_variance(part, wider**2 - sigma**2, self.has_phi)
        motion[:, some] = part

    def _refit_at_edge(
        self, nodes: Nodes, values: Array, linear: Sequence[bool], cliff: float, motion: Motion
    ) -> None:
        """Fit the motion anew where some ruptures lie past a table model's last distance.

        It takes one measure at a time, since each may come from a table of its own.
        """
        count = len(linear)
        for m, silent in enumerate(edge.silent(nodes, values[:count], cliff)):
            if not silent.any():
                continue
            (others, share), rows = edge.without(nodes, silent), slice(m, 4 * count, count)
            own = values[rows].copy()
            found = combined(others, own, linear[m : m + 1], self.fit, self.has_phi)
            self._dilute(found, share)
            motion[rows] = found


def diverges(batch: Batch, imts: Sequence[Imt]) -> bool:
    rrup = batch.nodes.ruptures.rrup
    if rrup.min() >= 1:
        return False
    near = np.minimum.reduceat(rrup, batch.nodes.starts[:-1]) < 1
    rows = [m for m, imt in enumerate(imts) if imt.string.startswith(("PGA", "SA("))]
    return not (batch.motion[rows][:, near] < np.log(IMPLAUSIBLE_G)).all()
