"""Giving the engine probabilities of exceedance, in place of one normal distribution.

For each slice of the records the engine looks for a `mixture_model`, and takes `weights` times the
probabilities of the GSIM's normal with its sigma times `factors`. Both can be arrays. Where the
normal serves they are 1. Elsewhere the factor is so large that the probability is ½ at every level,
and the weight is twice our own.

The engine's hook for averaging `gsims` would do too, but it gives every record every member and
cuts each slice into dozens, which is many times slower with many sites.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from openquake.hazardlib.stats import truncnorm_sf
from scipy.special import ndtri

from oq_distconv.arrays import Array, Index

from ..context.arrays import Selection

#: A sigma times this puts every level at the median.
_FLAT = 1e100

#: Beyond this ε the engine's probabilities are 0 or 1 in double precision.
_FARTHEST = 8.3

#: Steps in the table of probabilities. Between them it is right to 1e-4 of its value.
_STEPS = 4096

#: The ε of the quantiles: how far below 0 they start, their widest gap, and the largest gap as a
#: share of the distance from the truncation. `benchmarks/table.py` would show them too few.
_LOWEST, _WIDEST_GAP, _GROWTH = 2.5, 0.2, 0.4


@lru_cache(maxsize=16)
def tail(phi_b: float) -> tuple[Array, float]:
    """The engine's truncated normal at even steps of ε, and the ε at which it reaches 0."""
    reach = min(float(ndtri(phi_b)), _FARTHEST)
    return truncnorm_sf(phi_b, np.linspace(-reach, reach, _STEPS + 1)), reach


@lru_cache(maxsize=16)
def epsilons(phi_b: float) -> Array:
    """The rising ε at which a table has a mixture's quantiles. They crowd toward the truncation."""
    reach = tail(phi_b)[1]
    gaps = [0.0, 0.002]
    while reach - gaps[-1] > -min(reach, _LOWEST) + _WIDEST_GAP:
        gaps.append(gaps[-1] + min(gaps[-1] * _GROWTH, _WIDEST_GAP))
    return reach - np.array(gaps[::-1])


class Curves:
    """The probabilities that are ours to give, among the engine's `records` of `ctx`."""

    def __init__(self, maker: Any, ctx: np.ndarray, records: range) -> None:
        self.maker, self.ctx, self.records = maker, ctx, records
        self.factors = np.ones(len(records))
        self.weights = np.ones((len(records), maker.loglevels.size), np.float32)

    def put(self, rows: Selection, probabilities: Array) -> None:
        """Keep these records' probabilities, which are by (record, measure, level)."""
        self.factors[rows] = _FLAT
        self.weights[rows] = 2 * probabilities.reshape(len(probabilities), -1)

    def read(self, rows: Index, table: Any, place: tuple[Index, Array]) -> None:
        """Put the probabilities of records that have this `place` in a table of exceedance."""
        from oq_distconv.kernels._table import exceedance

        phi_b, levels = self.maker.phi_b, self.maker.loglevels.array
        self.factors[rows] = _FLAT
        exceedance(table, place, epsilons(phi_b), levels, tail(phi_b), rows, self.weights)

    def covers(self, maker: Any, ctx: np.ndarray, records: range) -> bool:
        inside = self.records.start <= records.start and records.stop <= self.records.stop
        return inside and maker is self.maker and ctx is self.ctx

    def mixture_model(self, records: range) -> dict[str, Any]:
        own = slice(records.start - self.records.start, records.stop - self.records.start)
        return {"factors": [self.factors[own]], "weights": [self.weights[own]]}
