"""The ruptures at which a ground-motion model is evaluated: as few per record as will do."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ._as_arrays import takes_columns
from .arrays import Array, Index
from .geometry import Rupture
from .propagation import HAZARD_BULGE, HAZARD_EPSILONS, TAIL_EPSILONS, Sample


class Breaks(NamedTuple):
    """Rising (from, to) bands of Rrup, or of Rjb, in each of which a model has a kink or a jump.

    A jump's band is a few millimetres wide.
    """

    bands: tuple[tuple[float, float], ...] = ()
    in_rjb: bool = False

    @property
    def table(self) -> Array:
        """The bands as rows, between one below all distances and one above."""
        return np.array([(-2.0, -1.0), *self.bands, (1e8, 1e9)])


class Detail(NamedTuple):
    """How closely nodes must follow a converter's whole sample.

    `sided` says that the model reads Rx. A `fineness` of infinity keeps the whole sample, and so
    do any `breaks`. Up to 2 it gives the usual nodes, which allow for a hanging wall and for either
    distance; more than that, or than that `wall_fineness`, gives finer ones. `batch` is the number
    of nodes after which a new `Nodes` is started. The other fields have no effect.
    """

    sided: bool
    fineness: float = np.inf
    by_rjb: bool = False
    step: bool = True
    box: bool = True
    batch: int = 32_768
    breaks: Breaks = Breaks()
    wall_fineness: float = 1.0
    one_depth: float = 0.5

    @property
    def _is_whole(self) -> bool:
        return self._refinement == np.inf or bool(self.breaks.bands)

    @property
    def _refinement(self) -> float:
        """How much finer than usual the nodes are to be."""
        return max(self.fineness / 2, self.wall_fineness / 2, 1.0)


class Nodes(NamedTuple):
    """Ruptures for a run of records; the i-th record has those from starts[i] to starts[i + 1].

    Each record's `weights` add up to 1. Where `slopes` is not 0, that factor times the change in
    a quantity from the node before is one more source of its scatter. `keep_tail` is `Sample`'s.
    """

    starts: Index
    ruptures: Rupture
    weights: Array
    slopes: Array
    keep_tail: bool

    @classmethod
    @takes_columns
    def of_rows(cls, starts: Index, rows: Array, keep_tail: bool) -> "Nodes":
        """From rows that hold the fields of a `Rupture`, the weights and the slopes."""
        rows = np.ascontiguousarray(rows[:, : starts[-1]])
        return cls(starts, Rupture(*rows[:7]), rows[7], rows[8], keep_tail)

    @classmethod
    def of_sample(cls, sample: Sample) -> "Nodes":
        """All of a sample."""
        rows = sample_rows(sample)
        starts = rows.shape[2] * np.arange(rows.shape[1] + 1)
        return cls.of_rows(starts, rows.reshape(9, -1), sample.keep_tail)

    @property
    def records(self) -> int:
        return len(self.starts) - 1

    @property
    def nbytes(self) -> int:
        return 9 * self.weights.nbytes + self.starts.nbytes


def sample_rows(sample: Sample) -> Array:
    """By (row, record, node): the ruptures that have weight, then a pair for each probe."""
    members = np.flatnonzero(sample.weights.any(axis=1)).tolist()
    weighted = len(members)
    members += [end for probe in sample.probes for end in (probe.low, probe.high)]
    rows = np.zeros((9, len(members), sample.ruptures.rjb.shape[1]))
    for row, field in zip(rows, sample.ruptures, strict=False):
        field.take(members, axis=0, out=row, mode="clip")
    rows[7, :weighted] = sample.weights[members[:weighted]]
    for i, probe in enumerate(sample.probes):
        rows[8, weighted + 2 * i + 1] = probe.factor
    return rows.swapaxes(1, 2)


def runs(size: int, step: int) -> Iterator[slice]:
    """Slices of at most `step` that cover `size` records."""
    step = max(step, 1)
    return (slice(start, start + step) for start in range(0, size, step))


@takes_columns
def combined(
    nodes: Nodes, values: Array, linear: Sequence[bool], fit: str | None, has_phi: bool
) -> Array:
    """Each record's means, sigmas, taus and phis, from those `values` at the nodes.

    `linear` marks the measures that are not logarithms. `fit` is "mean", "hazard", or None to
    leave the spread between ruptures out of sigma. `has_phi` says that the model declares phi.
    """
    from .kernels import mixture

    rules = np.full(len(linear), mixture.VARIANCE if fit else mixture.NONE, np.intp)
    if fit == "hazard" and nodes.keep_tail:
        rules[:] = mixture.FREE_MEAN
    elif fit and nodes.keep_tail:
        rules[np.logical_not(linear)] = mixture.KEEP_MEAN
    tail = (*(HAZARD_EPSILONS if fit == "hazard" else TAIL_EPSILONS), *HAZARD_BULGE)
    out = np.empty((len(values), nodes.records))
    mixture.combine(values, nodes.starts, nodes.weights, nodes.slopes, rules, tail, has_phi, out)
    return out
