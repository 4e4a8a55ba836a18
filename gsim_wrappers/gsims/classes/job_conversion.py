"""The one path that every distance wrapper's records take, under the settings of one job.

context -> which records, and their geometry (`records`) -> ruptures and weights (`ruptures`)
        -> the model, once for each batch (`model`) -> mean and sigma (`motion`)
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oq_distconv.arrays import Index
from oq_distconv.checks import InputError
from oq_distconv.converters.ensemble import _FINE_STEP, _JobEnsemble
from oq_distconv.nodes import Detail

from ..context import joblog
from ..context.arrays import Selection, split
from ..engine import job, proof
from ..engine.curves import Curves
from ..model.evaluate import Imt, Motion, call_on_copy, in_parts
from ..motion import edge
from ..motion.averaging import DIVERGES, Batch, diverges
from ..motion.mixing import probabilities
from ..records import kinds
from ..records.limits import RUN_AGAIN, MaximumDistance, changed_distance, with_true_repi
from ..records.points import PASSED, require_point_distance
from ..settings import demands
from .tabulation import Columns, Tabulation
from .verdicts import converting, thinning_lines
from .wrapper import Wrapper

#: Nodes in one call of the model: enough to hide its fixed cost, and fewer with many measures.
MOST_NODES, MOST_VALUES = 40_000, 400_000

PASSED_THROUGH = "finite ruptures were passed to the wrapped model unchanged"
PLACEHOLDERS = (
    f"{PASSED_THROUGH}. That is right for faults. To convert area or point sources too, set their "
    "magScaleRel to PointMSR, or give RuptureEnsembleGMPE their strike as unknown_strike "
    "(oq-distconv adopt --reorient does it)"
)
KEEPS_DIRECTION = (
    "a wrapped model reads {}, which keeps the value of the source's own strike; give the source "
    "every strike instead"
)


class Stage(NamedTuple):
    """What some records share: their `action`, whether they need the finest ruptures, as at a table
    model's edge, and the `curves` that they fill, if any."""

    action: int
    is_fine: bool
    curves: Curves | None


class JobConversion:
    """A wrapper with a job's measures and context `maker`, which is None if it has no job."""

    def __init__(self, wrapper: Wrapper, imts: Sequence[Imt], maker: Any) -> None:
        self.wrapper, self.core, self.imts, self.maker = wrapper, wrapper.core, tuple(imts), maker
        self.oq: Any = getattr(maker, "oq", None)
        proof.require_settings()
        if self.core.mixes:
            proof.require_curves()
        self.behaviour, self.averaging = self.core.behaviour(imts), self.core.averaging_in(maker)
        self.verdict = self.core.verdict(imts, maker)
        self._has_chosen = False
        self._tabulation: Tabulation | None = None
        #: Whether anything but the curves may use a mixture's one normal.
        self.reads_normals = not demands.wants_only_curves(self.oq)
        self._report_thinning()
        if fields := demands.strike_fields(self.core.gmpe):
            joblog.warn_outside_job(wrapper, KEEPS_DIRECTION.format(" and ".join(fields)))
        if self.core.extended_distance and job.model_for_curves().gsim:
            self._require_extension()

    def _report_thinning(self) -> None:
        """Log which branches are thinned. The first of the job's wrappers speaks for them all."""
        wrappers = converting(getattr(self.maker, "gsims", ()))
        if not any(wrapper is self.wrapper for wrapper in wrappers):
            wrappers = [self.wrapper]
        if wrappers[0] is self.wrapper:
            for line in thinning_lines(wrappers, self.imts, self.maker):
                joblog.inform(self.wrapper, line)

    def _require_extension(self) -> None:
        """Stop if the job's maximum_distance is not the one that the branch was written for.

        This guards a job that takes its branches from a parent, and so was not examined as a whole.
        """
        limit = self.maker.maximum_distance
        now = MaximumDistance(tuple(limit.x), tuple(limit.y))
        if not now.matches(self.core.extended_distance):
            problem = changed_distance(now, self.core.maximum_distance)
            raise InputError(f"{type(self.wrapper).__name__}: {problem}; {RUN_AGAIN}")

    def serves(self, wrapper: Wrapper, imts: Sequence[Imt], maker: Any) -> bool:
        return wrapper is self.wrapper and maker is self.maker and tuple(imts) == self.imts

    def motion(self, ctx: np.recarray, curves: Curves | None = None, later: bool = False) -> Motion:
        """Convert the chosen records and pass the others through; fill `curves` for the first.

        `later` says that their curves will be asked for in other calls.
        """
        records, selector = ctx.view(np.ndarray), self.core.selector
        actions, at_edge = self._kinds(records)

        if later and not self.reads_normals and (actions != PASSED).all():
            return self._unread(len(ctx))

        def of_one_kind(part: Selection) -> Motion:
            if (action := int(actions[part][0])) == PASSED:
                return self._passed(ctx[part].view(np.recarray))
            if later and not self.reads_normals:
                return self._unread(len(actions[part]))
            require_point_distance(own := records[part], selector.from_distance)
            rows, stage = np.arange(len(ctx))[part], Stage(action, at_edge[part][0], curves)
            if not stage.is_fine and self._tabulates(records.dtype):
                return self._from_table(own, rows, stage, ctx)
            return self._converted(own, rows, stage)

        return in_parts(len(ctx), list(split(records["mag"], actions, at_edge)), of_one_kind)

    def ruptures(self, records: np.ndarray, is_fine: bool) -> Iterator[tuple[Index, Batch]]:
        """The converted records' ruptures, a batch at a time, with the rows of those records.

        Thinned ones serve for sums that are smooth in distance; those that `is_fine`, for bins too.
        """
        actions, at_edge = self._kinds(records)
        for part in split(records["mag"], actions, at_edge):
            if (action := int(actions[part][0])) != PASSED:
                rows = np.arange(len(records))[part]
                stage = Stage(action, is_fine or at_edge[part][0], None)
                for batch in self._batches(records[part], stage):
                    yield rows[batch.records], batch

    def _kinds(self, records: np.ndarray) -> tuple[Index, NDArray[np.bool_]]:
        """Each record's action, and whether it is converted at a table model's edge."""
        selector = self.core.selector
        actions, at_edge = selector.actions(records), np.zeros(len(records), bool)
        if self.behaviour.edge < np.inf:
            distance = np.hypot(records[selector.from_distance], records["hypo_depth"])
            at_edge = self.behaviour.is_near_edge(distance) & (actions != PASSED)
        return actions, at_edge

    def _tabulates(self, dtype: np.dtype) -> bool:
        """Whether this job's hazard curves come from the table of exceedance."""
        if not self._has_chosen:
            self._has_chosen = True
            pays = kinds.repeats_enough(job.all_sites(), dtype, self.maker)
            if pays and self.core.may_tabulate(self.imts, self.maker):
                self._tabulation = Tabulation(self.wrapper, self.imts, self.maker)
        return self._tabulation is not None

    def _converted(self, records: np.ndarray, rows: Index, stage: Stage) -> Motion:
        """The motion of records of one magnitude, which are these `rows` of the stage's curves."""
        motions = []
        for batch in self._batches(records, stage):
            if stage.curves:
                found = probabilities(batch, self.wrapper, stage.curves.maker)
                stage.curves.put(rows[batch.records], found)
            motions.append(batch.motion)
        return motions[0] if len(motions) == 1 else np.hstack(motions)

    def _from_table(self, records: np.ndarray, rows: Index, stage: Stage, ctx: object) -> Motion:
        """The records' motion, read from the table of exceedance where that can serve them."""
        from oq_distconv.kernels._table import between

        assert self._tabulation
        columns = Columns(self.reads_normals or not stage.curves, bool(stage.curves))
        evaluate = partial(self._batches, stage=stage, is_real=False)
        table, found = self._tabulation.look_up(records, stage.action, ctx, columns, evaluate)
        own, place, rest = found.records, (found.low, found.share), found.rest
        if not len(own):
            return self._converted(records, rows, stage)
        if stage.curves:
            stage.curves.read(rows[own], table, place)
        others = self._converted(records[rest], rows[rest], stage) if len(rest) else None
        if not columns.normal:
            return self._unread(len(records))
        size = table.shape[1] - (self._tabulation.mixture_width if columns.mixture else 0)
        motion = np.empty((size, len(records)))
        motion[:, own] = between(table, size, place)
        if others is not None:
            motion[:, rest] = others
        return motion

    def _unread(self, count: int) -> Motion:
        """Placeholder normals, for records whose mixture gives all that the job reads."""
        return np.broadcast_to(1.0, (4 * len(self.imts), count))

    def _batches(self, records: np.ndarray, stage: Stage, is_real: bool = True) -> Iterator[Batch]:
        """The model at the nodes of records of one magnitude."""
        core, imts = self.core, self.imts
        size = min(MOST_NODES, max(MOST_VALUES // len(imts), 4096))
        # No node may stand for both sides of a table's edge.
        fineness = np.inf if stage.is_fine else self.verdict.fineness
        detail = Detail(self.behaviour.sided, fineness, batch=size)
        limit, changes = np.inf, dict[str, Any]()
        if isinstance(core.converter, _JobEnsemble) and (
            stage.is_fine or core.is_sharp(self.maker)
        ):
            changes["_step"] = _FINE_STEP
        if spacing := core.cell_of(stage.action):
            changes["_cell"] = spacing
        if core.maximum_distance:
            cell = getattr(self.maker, "ps_grid_spacing", None) or 0.0
            changes["_limits"] = limit, _ = core.maximum_distance.limits(records["mag"][0], cell)
        located = with_true_repi(records, getattr(self.maker, "minimum_distance", 0.0))
        notes, nodes = core.ruptures.of(located, stage.action, detail, is_real, **changes)
        for note in notes:
            joblog.warn(self.wrapper, note)
        averaging = self.averaging
        if stage.curves and not self.reads_normals:  # so that the cheapest one will do
            averaging = replace(averaging, fit=None)
        for batch in averaging.over(nodes, core.gmpe, records, imts, self.behaviour, limit):
            if diverges(batch, imts):
                joblog.warn(self.wrapper, DIVERGES)
            if stage.curves:
                sigma = batch.motion[len(imts) : 2 * len(imts)]
                np.maximum(sigma, 1e-10, out=sigma)  # `curves` needs one to widen
            yield batch

    def _passed(self, ctx: np.recarray) -> Motion:
        if self.core.markers or hasattr(self.oq, "calculation_mode"):
            joblog.inform(self.wrapper, f"{type(self.wrapper).__name__}: {PASSED_THROUGH}")
        else:  # no job, whose sources would have been examined
            joblog.warn(self.wrapper, PLACEHOLDERS)
        motion = call_on_copy(self.core.gmpe, ctx, self.imts)
        if limit := self.core.maximum_distance:
            motion[: len(self.imts), ctx["rrup"] > limit(ctx["mag"][0])] = edge.SILENT
        return motion
