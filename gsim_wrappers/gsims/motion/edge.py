"""Records with ruptures on both sides of maximum_distance or of a table's last distance.

Those past it are silent, so the record's hazard is that of the others times their weight.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from oq_distconv.arrays import Array
from oq_distconv.nodes import Nodes
from oq_distconv.propagation import HAZARD_EPSILONS

#: The mean (ln units) that no level is below, as the engine gives it past the end of a table.
SILENT = np.log(1e-20)


def silent(nodes: Nodes, means: Array, cliff: float) -> NDArray[np.bool_]:
    """The nodes past a table model's edge while others of their record are not, by measure."""
    strongest = np.maximum.reduceat(means, nodes.starts[:-1], axis=-1)
    return means < np.repeat(strongest, np.diff(nodes.starts), axis=-1) - cliff / 2


def without(nodes: Nodes, silent: NDArray[np.bool_]) -> tuple[Nodes, Array]:
    """The nodes with all weight on those that are not silent, and the share that those had.

    A derivative across the cliff is dropped. A record that has no others stays silent.
    """
    counts = np.diff(nodes.starts)
    share = np.add.reduceat(np.where(silent, 0.0, nodes.weights), nodes.starts[:-1])
    dropped = silent & np.repeat(share > 0, counts)
    weights = np.where(dropped, 0.0, nodes.weights / np.repeat(np.where(share, share, 1.0), counts))
    slopes = np.where(silent | np.roll(silent, 1), 0.0, nodes.slopes)
    return nodes._replace(weights=weights, slopes=slopes), share


def diluted(mean: Array, sigma: Array, share: Array, widen: bool) -> tuple[Array, Array]:
    """The normal that is exceeded `share` times as often as this one, where design motions lie."""
    low, high = HAZARD_EPSILONS
    z_low, z_high = (-ndtri(share * ndtr(-e)) for e in (low, high))
    wider = sigma * (high - low) / (z_high - z_low) if widen else sigma
    return mean + (sigma * (low + high) - wider * (z_low + z_high)) / 2, wider
