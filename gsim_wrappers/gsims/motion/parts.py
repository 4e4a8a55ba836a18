"""`fit = "mixture"`: each record's ruptures as a few normal distributions of fixed weight."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from oq_distconv.arrays import Array
from oq_distconv.nodes import Nodes, combined

from ..model.evaluate import Motion
from .averaging import Averaging

#: The parts' weights, weakest first. The strong ones are small, since they make the rare motions.
SHARES = np.array([0.52, 0.26, 0.13, 0.06, 0.03])

#: Ln units. Ruptures that spread less than this are as well served by one normal.
LEAST_SPREAD = 0.04

#: Per ln unit: how steeply hazard curves fall at rare rates. The trial weights the parts by that.
_STEEPNESS = 5.0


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


@dataclass(frozen=True)
class Parting(Averaging):
    """Gives the normal of its `fit`, followed by the parts."""

    #: The strongest part is 3% of the ruptures, so nodes must be finer than for one normal.
    fineness = 4.0
    blocks = 4 + 2 * len(SHARES) + 1

    def fitted(self, nodes: Nodes, values: Array, linear: Sequence[bool]) -> Motion:
        from oq_distconv.kernels import _parts

        count = len(linear)
        motion = as_parts(combined(nodes, values, linear, self.fit, self.has_phi), count)
        at_nodes = values[:count], values[count : 2 * count], nodes.starts, nodes.weights
        _parts.parts(*at_nodes, SHARES, LEAST_SPREAD, parts_of(motion, count))
        return motion

    def dilute(self, motion: Motion, share: Array) -> None:
        super().dilute(motion, share)
        sounding(motion, 1)[:] = share

    def judged(self, motion: Motion, measures: int) -> Array:
        """Also the level of the rare motions: ln of the mean of motion^k, over k."""
        mean, sigma = parts_of(motion, measures).swapaxes(0, 1)
        exponents = _STEEPNESS * mean + (_STEEPNESS * sigma) ** 2 / 2
        level = logsumexp(exponents, axis=0, b=SHARES[:, None, None]) / _STEEPNESS
        return np.concatenate([super().judged(motion, measures), level])
