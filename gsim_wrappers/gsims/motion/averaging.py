"""From the ruptures that some records stand for to one normal distribution for each."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from oq_distconv.arrays import Array
from oq_distconv.nodes import Nodes, combined

from ..model.evaluate import Gsim, Imt, Motion, call_at_nodes, floored
from ..model.habits import Habits
from . import edge, guard
from .scatter import add_variance

IMPLAUSIBLE_G = 20
DIVERGES = (
    f"a wrapped model gave a median above {IMPLAUSIBLE_G} g, or none, within 1 km of a rupture; "
    "set minimum_distance in its branch to the smallest distance at which it holds"
)


@dataclass(frozen=True)
class Averaging:
    """`fit` is None to leave sigma as the model gives it; `has_phi` says that it declares phi."""

    fit: str | None
    has_phi: bool
    minimum_distance: float

    #: The one `Detail.fineness` that is tried, and the motion's rows for each measure.
    fineness: ClassVar[float] = 2.0
    blocks: ClassVar[int] = 4

    def over(
        self,
        batches: Iterable[Nodes],
        gmpe: Gsim,
        records: np.ndarray,
        imts: Sequence[Imt],
        habits: Habits,
    ) -> tuple[Motion, list[str]]:
        """The motion of records of one magnitude, and the warnings that go with it."""
        linear = [imt.string == "MMI" for imt in imts]
        motions, notes, done, sigmas = [], [], 0, slice(len(imts), 2 * len(imts))
        for nodes in batches:
            some, counts = records[done : done + nodes.records], np.diff(nodes.starts)
            seen = floored(nodes.ruptures, self.minimum_distance)
            values = call_at_nodes(gmpe, some, counts, seen, imts, habits.lazy)
            motion = self.fitted(nodes, values, linear)
            if habits.edge < np.inf and np.ptp(values[: len(imts)]) > habits.cliff / 2:
                self._refit_at_edge(nodes, values, linear, habits.cliff, motion)
            if (motion[sigmas] > guard.most_added(habits)).any():
                own = np.maximum.reduceat(values[sigmas], nodes.starts[:-1], axis=1)
                guard.check(motion[sigmas], own, some, imts, habits)
            if _diverges(nodes, motion, imts):
                notes = [DIVERGES]
            motions.append(motion)
            done += nodes.records
        return motions[0] if len(motions) == 1 else np.concatenate(motions, axis=1), notes

    def fitted(self, nodes: Nodes, values: Array, linear: Sequence[bool]) -> Motion:
        return combined(nodes, values, linear, self.fit, self.has_phi)

    def dilute(self, motion: Motion, share: Array) -> None:
        """Make one measure's motion that of records of which only this share sounds."""
        motion[0], wider = edge.diluted(motion[0], motion[1], share, widen=bool(self.fit))
        add_variance(motion, (wider**2 - motion[1] ** 2)[None], self.has_phi)

    def judged(self, motion: Motion, measures: int) -> Array:
        """The rows by which thinning is judged: means and sigmas."""
        return motion[: 2 * measures]

    def _refit_at_edge(
        self, nodes: Nodes, values: Array, linear: Sequence[bool], cliff: float, motion: Motion
    ) -> None:
        """One measure at a time, since each may come from a table of its own."""
        count = len(linear)
        for m, silent in enumerate(edge.silent(nodes, values[:count], cliff)):
            if not silent.any():
                continue
            sounding, share = edge.without(nodes, silent)
            found = self.fitted(sounding, values[m : 4 * count : count].copy(), linear[m : m + 1])
            self.dilute(found, share)
            motion[m : self.blocks * count : count] = found


def _diverges(nodes: Nodes, motion: Motion, imts: Sequence[Imt]) -> bool:
    if nodes.ruptures.rrup.min() >= 1:
        return False
    near = np.minimum.reduceat(nodes.ruptures.rrup, nodes.starts[:-1]) < 1
    rows = [m for m, imt in enumerate(imts) if imt.string.startswith(("PGA", "SA("))]
    return not (motion[rows][:, near] < np.log(IMPLAUSIBLE_G)).all()
