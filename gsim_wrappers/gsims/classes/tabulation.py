"""A wrapper's use of the table of exceedance in one classical task."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oq_distconv.arrays import Array, Index

from ..context import joblog
from ..engine import job
from ..engine.curves import epsilons
from ..model.evaluate import Imt
from ..motion.averaging import Batch
from ..motion.rows import mixture_is_straight, normal_is_straight, quantile_rows
from ..records.lattice import Lookup
from ..ruptures.placed import placed_on_lattice
from ..ruptures.tables import table_of


class Columns(NamedTuple):
    """The layout of a table's rows: they may hold the `normal`, and then the `mixture`."""

    normal: bool
    mixture: bool


class Tabulation:
    """The tables of a `wrapper`, for the measures and the context `maker` of the running job."""

    def __init__(self, wrapper: Any, imts: Sequence[Imt], maker: Any) -> None:
        self.wrapper, self.imts, self.maker = wrapper, tuple(imts), maker
        monitor = job.task_monitor()
        self.job = (monitor.filename, monitor.calc_id) if monitor else self

    @property
    def mixture_width(self) -> int:
        """The number of a row's columns that the mixture takes."""
        return 1 + len(self.imts) * len(epsilons(self.maker.phi_b))

    def look_up(
        self,
        records: np.ndarray,
        action: int,
        ctx: object,
        columns: Columns,
        evaluate: Callable[[np.ndarray], Iterator[Batch]],
    ) -> tuple[NDArray[np.float32], Lookup]:
        """The table's rows, and the place among them of these `records` of the engine's `ctx`.

        The records share a magnitude and an `action`. Rows that are missing come from `evaluate`.
        """
        wrapper, maker, mag = self.wrapper, self.maker, float(records["mag"][0])
        floor = maker.minimum_distance or 0.0
        placed = placed_on_lattice(wrapper.core.ruptures, records, action, floor, ctx)
        for note in placed.notes:
            joblog.warn(wrapper, note)

        def rows_of(batch: Batch) -> Array:
            parts = [batch.motion.T] if columns.normal else []
            if columns.mixture:
                parts.append(quantile_rows(batch, wrapper, maker))
            return np.hstack(parts)

        def rows_at(kind: Index, repi: Array) -> Array:
            return np.concatenate([*map(rows_of, evaluate(placed.kinds.at(kind, repi)))])

        def is_straight(*three: Array) -> NDArray[np.bool_]:
            if columns.mixture:
                return mixture_is_straight(maker, *(r[:, -self.mixture_width :] for r in three))
            return normal_is_straight(len(self.imts), *three)

        # The engine has raised Repi to the floor; and the model may not hold far beyond the job's
        # distance, unless the wrapper cuts there.
        farthest = np.inf if wrapper.core.maximum_distance else float(maker.maximum_distance(mag))
        span = floor * (1 + 1e-6), farthest
        key = wrapper.text, maker.trt, self.imts, records.dtype, mag, action, columns
        table = table_of(self.job, key)
        found = table.look_up(placed.lattice, placed.kinds.names, span, rows_at, is_straight)
        return table.rows, found
