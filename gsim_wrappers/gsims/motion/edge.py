"""Records with ruptures on both sides of a table's last distance, past which it is silent.

The silent ones add nothing to the hazard, so the record's is that of the others times their weight.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from oq_distconv.arrays import Array
from oq_distconv.nodes import Nodes
from oq_distconv.propagation import HAZARD_EPSILONS


def silent(nodes: Nodes, means: Array, cliff: float) -> NDArray[np.bool_]:
    """By measure, the nodes that lie over the cliff from others of their record."""
    strongest = np.maximum.reduceat(means, nodes.starts[:-1], axis=-1)
    return means < np.repeat(strongest, np.diff(nodes.starts), axis=-1) - cliff / 2


def without(nodes: Nodes, silent: NDArray[np.bool_]) -> tuple[Nodes, Array]:
    """The nodes with all weight on the sounding ones, and the share that those had.

    A derivative across the cliff is dropped. A record that sounds only in those stays silent.
    """
    counts = np.diff(nodes.starts)
    share = np.add.reduceat(np.where(silent, 0.0, nodes.weights), nodes.starts[:-1])
    dropped = silent & np.repeat(share > 0, counts)
    share[share == 0] = 1.0
    weights = np.where(dropped, 0.0, nodes.weights / np.repeat(share, counts))
    slopes = np.where(silent | np.roll(silent, 1), 0.0, nodes.slopes)
    return nodes._replace(weights=weights, slopes=slopes), share


def diluted(mean: Array, sigma: Array, share: Array, widen: bool) -> tuple[Array, Array]:
    """The normal that is exceeded `share` times as often as this one, where design motions lie."""
    low, high = HAZARD_EPSILONS
    z_low, z_high = (-ndtri(np.minimum(share, 1.0) * ndtr(-e)) for e in (low, high))
    wider = sigma * (high - low) / (z_high - z_low) if widen else sigma
    moved = mean + (sigma * (low + high) - wider * (z_low + z_high)) / 2
    whole = share > 1 - 1e-9
    return np.where(whole, mean, moved), np.where(whole, sigma, wider)
