"""`fit = "mixture"`: each record's probabilities of exceedance, summed over its ruptures."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from oq_distconv.arrays import Array

from ..engine.curves import tail
from ..model.evaluate import Gsim
from .averaging import Averaging, Batch

#: Thinning is judged at this ε too, from which the rare motions come.
_RARE_EPSILON = 2.5


def normals_of(batch: Batch, wrapper: Gsim, maker: Any) -> tuple[Array, Array]:
    """The means and sigmas by (measure, node), in the job's own horizontal component."""
    count = len(maker.loglevels.array)
    normals = batch.values[: 4 * count].reshape(4, count, -1)
    if maker.conv:
        maker.horiz_comp_to_geom_mean(normals := normals.copy(), wrapper)
    return normals[0], normals[1]


def probabilities(batch: Batch, wrapper: Gsim, maker: Any) -> Array:
    """The mixture's probabilities by (record, measure, level), with the job's own truncation."""
    from oq_distconv.kernels import _curves

    at_nodes = *normals_of(batch, wrapper, maker), batch.nodes.starts, batch.nodes.weights
    levels = maker.loglevels.array
    if (np.diff(levels) >= 0).all():  # as in every job
        return _curves.probabilities(*at_nodes, levels, tail(maker.phi_b))
    found = _curves.probabilities(*at_nodes, np.sort(levels), tail(maker.phi_b))
    return np.take_along_axis(found, levels.argsort().argsort()[None], axis=2)


@dataclass(frozen=True)
class Mixing(Averaging):
    """An averaging whose nodes also give a mixture's probabilities."""

    #: The strongest ruptures need finer nodes than one normal does.
    fineness = 16.0

    def judged(self, batch: Batch) -> Array:
        """The rows by which thinning is judged: means, sigmas and the level of the rare motions."""
        from oq_distconv.kernels import _curves

        nodes, values, count = batch.nodes, batch.values, len(batch.values) // 4
        at_nodes = values[:count], values[count : 2 * count], nodes.starts, nodes.weights
        rare = _curves.quantiles(*at_nodes, _RARE_EPSILON)
        return np.concatenate([super().judged(batch), rare])
