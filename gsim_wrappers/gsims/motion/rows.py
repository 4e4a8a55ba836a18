"""What a row of the table of exceedance holds, and when three rows lie on a line.

A row starts with a record's motion. For a mixture it goes on with the weight of the ruptures that
are in range, and then with each level's probability among those, as the ε at which one normal
distribution has it. Unlike the probability, that is linear in the median, and has no kink where it
is truncated.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from oq_distconv.arrays import Array

from ..engine.curves import tail
from ..model.evaluate import Gsim
from .averaging import Batch
from .mixing import normals_of, probabilities

#: How far a middle row may be from the line between its neighbours: in ε, in ln units of motion,
#: and as a share of the weight in range. Reading the middle row too leaves a quarter of that on a
#: smooth curve, and up to twice it at a kink. `benchmarks/table.py` measures the result.
_EPSILON_ERROR, _MOTION_ERROR, _WEIGHT_ERROR = 0.008, 0.003, 0.002

#: The share by which the weight in range may change over an interval. Over more, it can bend one
#: way and then the other, and still have its middle on the line.
_WEIGHT_CHANGE = 0.1

#: The ε that make hazard: below the first nearly every earthquake exceeds a level, and above the
#: second under one in a million does.
_LOWEST, _HIGHEST = -2.0, 5.0

#: Within this of the truncation few of a mixture's ruptures still count, so ε changes slowly with
#: the motion, and only this share of the error is allowed.
_NEAR_THE_END, _THERE = 0.1, 0.25

#: The ε by which a single normal's error in sigma counts.
_RARE = 3.0


def with_epsilons(batch: Batch, wrapper: Gsim, maker: Any) -> Array:
    """A mixture's rows."""
    from oq_distconv.kernels import _table

    nodes, levels = batch.nodes, maker.loglevels.array
    at_nodes = *normals_of(batch, wrapper, maker), nodes.starts, nodes.weights
    weight = np.add.reduceat(nodes.weights, nodes.starts[:-1])
    among = probabilities(batch, wrapper, maker)
    among /= np.where(weight > 0, weight, 1.0)[:, None, None]
    above = 1 - maker.phi_b + among * (2 * maker.phi_b - 1)  # as if it were not truncated
    epsilons = -ndtri(np.clip(above, 1e-300, 1 - 1e-16))
    _table.beyond_the_ends(*at_nodes, levels, tail(maker.phi_b)[1], epsilons)
    return np.column_stack([batch.motion.T, weight, epsilons.reshape(len(weight), -1)])


def mixture_is_straight(size: int, maker: Any, *rows: Array) -> NDArray[np.bool_]:
    """For an interval's three `rows`, each with `size` columns of motion."""
    start, middle, end = (row[:, size] for row in rows)
    is_even = np.abs(middle - (start + end) / 2) <= _WEIGHT_ERROR * np.minimum(start, end)
    is_even &= np.abs(end - start) <= _WEIGHT_CHANGE * middle
    epsilons = [row[:, size + 1 :] for row in rows]
    end_of_tail = tail(maker.phi_b)[1]
    least, most = np.minimum(epsilons[0], epsilons[2]), np.maximum(epsilons[0], epsilons[2])
    counts = (most > _LOWEST) & (least < min(end_of_tail, _HIGHEST))
    allowed = np.where(most > end_of_tail - _NEAR_THE_END, _THERE, 1.0) * _EPSILON_ERROR
    bend = np.abs(epsilons[1] - (epsilons[0] + epsilons[2]) / 2)
    is_silent = start + middle + end == 0
    return is_silent | (is_even & (start * end > 0) & ~(counts & ~(bend <= allowed)).any(1))


def normal_is_straight(measures: int, *rows: Array) -> NDArray[np.bool_]:
    """For an interval's three `rows` of motion."""
    bend = np.abs(rows[1] - (rows[0] + rows[2]) / 2)
    error = bend[:, :measures] + _RARE * bend[:, measures : 2 * measures]
    return np.asarray((error <= _MOTION_ERROR).all(axis=1))
