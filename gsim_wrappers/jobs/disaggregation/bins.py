"""The edges of the bins of magnitude, distance and epsilon: the job's, or else usual ones."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from oq_distconv.arrays import Array, Index

#: For a job that gives none: a bin's width in magnitude and in km, and the bins of epsilon.
MAG_WIDTH, DISTANCE_WIDTH, EPSILONS = 0.2, 10.0, (-2.0, -1.0, 0.0, 1.0, 2.0)


class Bins(NamedTuple):
    """`by_threshold` puts all of a rupture's rate at the ε of the motion, as epsilon_star does.

    Otherwise it is shared among the ε that exceed the motion.
    """

    mag: Array
    dist: Array
    eps: Array
    by_threshold: bool

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(edges) - 1 for edges in self[:3])

    @property
    def centres(self) -> list[Array]:
        return [(edges[1:] + edges[:-1]) / 2 for edges in (self.mag, self.dist, self.eps)]


def index(edges: Array, values: Array) -> Index:
    """The outermost bins take what lies beyond them, so that no hazard is lost."""
    return np.searchsorted(edges[1:-1], values, side="right")


def bins_of(oq: Any, given: Sequence[str], mags: Sequence[float], farthest: float) -> Bins:
    """For a job with the `given` settings, these `mags`, and distances up to `farthest` km."""
    width = oq.mag_bin_width if "mag_bin_width" in given else MAG_WIDTH
    steps = np.floor(np.round(np.array([min(mags), max(mags)]) / width, 6))
    mag = np.round(width * np.arange(steps[0], steps[1] + 2), 6)
    width = oq.distance_bin_width if "distance_bin_width" in given else DISTANCE_WIDTH
    dist = width * np.arange(np.ceil(farthest / width) + 1)
    end = max(oq.truncation_level, 1e-9)
    if "num_epsilon_bins" in given:
        eps = np.linspace(-end, end, oq.num_epsilon_bins + 1)
    else:
        end = min(end, EPSILONS[-1] + 1)
        eps = np.array([-end, *(edge for edge in EPSILONS if abs(edge) < end), end])
    usual = {"mag": mag, "dist": dist, "eps": eps}
    mag, dist, eps = (np.array(oq.disagg_bin_edges.get(k, v), float) for k, v in usual.items())
    return Bins(mag, dist, eps, bool(oq.epsilon_star))
