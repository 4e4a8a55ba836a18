"""What a row of the table of exceedance holds, and when three rows lie on a line.

A row starts with a record's motion, if the job reads that. For a mixture it goes on with the weight
of the ruptures that are in range, and then with their quantiles: the levels that they exceed as
often as a normal distribution exceeds some fixed ε. Unlike probabilities, quantiles move evenly
with the median, even where the distribution is truncated.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from oq_distconv.arrays import Array

from ..engine.curves import epsilons, tail
from ..model.evaluate import Gsim
from .averaging import Batch
from .mixing import normals_of

#: How far a middle row may be from the line between its neighbours: in ln units of a quantile and
#: of one normal's motion, and as a share of the weight in range. Reading the middle row too leaves
#: a quarter of that on a smooth curve. `benchmarks/table.py` measures the result.
_QUANTILE_ERROR, _MOTION_ERROR, _WEIGHT_ERROR = 0.004, 0.003, 0.002

#: The share by which the weight in range may change over an interval. Over more, it can bend one
#: way and then the other, and still have its middle on the line.
_WEIGHT_CHANGE = 0.1

#: The probabilities that make hazard. Nearly every earthquake exceeds a likelier level, and a rarer
#: one is set by a single thinned node.
_LIKELIEST, _RAREST = 0.98, 1e-4

#: Ln units by which a quantile may be off the line between its neighbours. Reading between
#: quantiles leaves a quarter of that. Where they crowd toward the truncation more is allowed, since
#: each thinned node ends there with a kink that the whole sample does not have.
_LARGEST_KINK, _LARGEST_END_KINK = 0.01, 0.03

#: The ε by which a single normal's error in sigma counts.
_RARE = 3.0


def quantile_rows(batch: Batch, wrapper: Gsim, maker: Any) -> Array:
    """The mixture's weights and quantiles for a batch's records, as a table's rows hold them."""
    from oq_distconv.kernels._table import quantiles

    nodes = batch.nodes
    at_nodes = *normals_of(batch, wrapper, maker), nodes.starts, nodes.weights
    found = quantiles(*at_nodes, epsilons(maker.phi_b), tail(maker.phi_b))
    weight = np.add.reduceat(nodes.weights, nodes.starts[:-1])
    return np.column_stack([weight, found.reshape(len(weight), -1)])


def mixture_is_straight(maker: Any, *rows: Array) -> NDArray[np.bool_]:
    """A test of whether an interval's middle row of quantiles lies between its end rows."""
    start, middle, end = (row[:, 0] for row in rows)
    is_even = np.abs(middle - (start + end) / 2) <= _WEIGHT_ERROR * np.minimum(start, end)
    is_even &= (np.abs(end - start) <= _WEIGHT_CHANGE * middle) & (start * end > 0)
    own, (table, reach) = epsilons(maker.phi_b), tail(maker.phi_b)
    probabilities = np.interp(own, np.linspace(-reach, reach, len(table)), table)
    counts = (probabilities < _LIKELIEST) & (probabilities > _RAREST)
    first, centre, last = (row[:, 1:].reshape(len(row), -1, len(own)) for row in rows)
    is_even &= (np.abs(centre - (first + last) / 2)[..., counts] <= _QUANTILE_ERROR).all((1, 2))
    # A record reads between the quantiles too, which a model with hardly any sigma does not allow.
    gaps = np.diff(own)
    kink = np.abs(np.diff(np.diff(centre) / gaps)) * gaps[1:] / 2
    allowed = np.where(np.isclose(gaps[1:], gaps.max()), _LARGEST_KINK, _LARGEST_END_KINK)
    is_even &= (kink <= allowed)[..., counts[1:-1]].all((1, 2))
    return is_even | (start + middle + end == 0)


def normal_is_straight(measures: int, *rows: Array) -> NDArray[np.bool_]:
    """A test of whether an interval's middle row of motion lies between its end rows."""
    bend = np.abs(rows[1] - (rows[0] + rows[2]) / 2)
    error = bend[:, :measures] + _RARE * bend[:, measures : 2 * measures]
    return np.asarray((error <= _MOTION_ERROR).all(axis=1))
