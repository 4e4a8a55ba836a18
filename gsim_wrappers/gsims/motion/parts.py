"""`fit = "mixture"`: each record's ruptures as a few normal distributions of fixed weight."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from oq_distconv.arrays import Array, Index
from oq_distconv.geometry import Rupture
from oq_distconv.nodes import Nodes, combined
from oq_distconv.propagation import Sample

from ..model.evaluate import Motion
from .averaging import Averaging

#: The parts' weights, weakest first. The strong ones are small, since they make the rare motions:
#: with random sizes and hypocentres, a last part of 3% leaves those 10% low.
SHARES = np.array([0.5, 0.27, 0.125, 0.058, 0.026, 0.012, 0.005, 0.0025, 0.001, 0.0005])

#: Ln units. Where no rupture is more than this above the average, one normal serves as well.
LEAST_EXCESS = 0.05

#: Thinning is judged at this ε too, from which the rare motions come.
_RARE_EPSILON = 2.5


def as_parts(motion: Motion, measures: int) -> Motion:
    """The motion, then means and sigmas for each part that are all its own, then `sounding`."""
    normal, ones = motion[: 2 * measures], np.ones_like(motion[:measures])
    return np.concatenate([motion[: 4 * measures], *[normal] * len(SHARES), ones])


def parts_of(motion: Motion, measures: int) -> Array:
    """A view of the parts' rows, by (part, mean or sigma, measure, record)."""
    return motion[4 * measures : -measures].reshape(len(SHARES), 2, measures, -1)


def sounding(motion: Motion, measures: int) -> Array:
    """The share of the ruptures that the parts stand for: those within a table's last distance."""
    return motion[-measures:]


class Mixed(NamedTuple):
    """The few records whose parts differ, in the single precision of the engine's probabilities."""

    records: Index
    parts: Array  #: by (part, mean or sigma, measure, record)
    share: Array  #: by (measure, record): `sounding`, or 0 where one normal serves

    @classmethod
    def of(cls, motion: Motion, measures: int) -> "Mixed":
        parts, share = parts_of(motion, measures), sounding(motion, measures)
        differ = (parts[-1] != parts[0]).any(axis=0) | (share < 1 - 1e-9)
        some = np.flatnonzero(differ.any(axis=0))
        return cls(some, parts[..., some].astype(np.float32), (share * differ)[:, some])

    def between(self, start: int, stop: int) -> "Mixed":
        """Those among some records, counted from the first."""
        own = slice(*np.searchsorted(self.records, [start, stop]))
        return Mixed(self.records[own] - start, self.parts[..., own], self.share[:, own])


@dataclass(frozen=True)
class Parting(Averaging):
    """Gives the normal of its `fit`, followed by the parts."""

    #: The strong parts need finer nodes than one normal does.
    fineness = 16.0
    blocks = 4 + 2 * len(SHARES) + 1

    def fitted(self, nodes: Nodes, values: Array, linear: Sequence[bool]) -> Motion:
        from oq_distconv.kernels import _parts

        count = len(linear)
        motion = as_parts(combined(nodes, values, linear, self.fit, self.has_phi), count)
        at_nodes = values[:count], values[count : 2 * count], nodes.starts, nodes.weights
        _parts.parts(*at_nodes, SHARES, LEAST_EXCESS, parts_of(motion, count))
        return motion

    def dilute(self, motion: Motion, share: Array) -> None:
        super().dilute(motion, share)
        sounding(motion, 1)[:] = share

    def judged(self, motion: Motion, measures: int) -> Array:
        """Also the level of the rare motions."""
        mean, sigma = parts_of(motion, measures).transpose(1, 2, 0, 3)
        level = Sample(cast(Rupture, None), SHARES[:, None]).quantile(mean, sigma, _RARE_EPSILON)
        return np.concatenate([super().judged(motion, measures), level])
