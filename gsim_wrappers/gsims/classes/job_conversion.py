"""The one path that every distance wrapper's records take, under the settings of one job.

context -> which records, and their geometry (`records`) -> ruptures and weights (`ruptures`)
        -> the model, once for each batch (`model`) -> mean and sigma (`motion`)
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from oq_distconv.checks import InputError
from oq_distconv.converters.ensemble import _FINE_STEP, _JobEnsemble
from oq_distconv.nodes import Detail

from ..context import joblog
from ..context.arrays import Selection, split
from ..engine import job, proof
from ..engine.curves import Curves
from ..model.evaluate import Imt, Motion, call_on_copy, in_parts
from ..motion import edge
from ..motion.averaging import DIVERGES, diverges
from ..motion.mixing import probabilities
from ..records.limits import RUN_AGAIN, MaximumDistance, changed_distance, with_true_repi
from ..records.points import PASSED, require_point_distance
from ..settings import demands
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
        self._report_thinning()
        if fields := demands.strike_fields(self.core.gmpe):
            joblog.warn_outside_job(wrapper, KEEPS_DIRECTION.format(" and ".join(fields)))
        if self.core.extended_distance and job.model_for_curves().gsim:
            self._require_extension()

    def _report_thinning(self) -> None:
        """The first of the job's wrappers speaks for them all."""
        wrappers = converting(getattr(self.maker, "gsims", ()))
        if not any(wrapper is self.wrapper for wrapper in wrappers):
            wrappers = [self.wrapper]
        if wrappers[0] is self.wrapper:
            for line in thinning_lines(wrappers, self.imts, self.maker):
                joblog.inform(self.wrapper, line)

    def _require_extension(self) -> None:
        """For a job that takes its branches from a parent, and so was not examined as a whole."""
        limit = self.maker.maximum_distance
        now = MaximumDistance(tuple(limit.x), tuple(limit.y))
        if not now.matches(self.core.extended_distance):
            problem = changed_distance(now, self.core.maximum_distance)
            raise InputError(f"{type(self.wrapper).__name__}: {problem}; {RUN_AGAIN}")

    def serves(self, wrapper: Wrapper, imts: Sequence[Imt], maker: Any) -> bool:
        return wrapper is self.wrapper and maker is self.maker and tuple(imts) == self.imts

    def motion(self, ctx: np.recarray, curves: Curves | None = None) -> Motion:
        """Convert the chosen records and pass the others through; fill `curves` for the first."""
        records, choice = ctx.view(np.ndarray), self.core.choice
        actions, at_edge = choice.actions(records), np.zeros(len(ctx), bool)
        if self.behaviour.edge < np.inf:
            distance = np.hypot(records[choice.from_distance], records["hypo_depth"])
            at_edge = self.behaviour.is_near_edge(distance) & (actions != PASSED)

        def of_one_kind(part: Selection) -> Motion:
            if (action := int(actions[part][0])) == PASSED:
                return self._passed(ctx[part].view(np.recarray))
            return self._converted(records, part, action, at_edge[part][0], curves)

        return in_parts(len(ctx), list(split(records["mag"], actions, at_edge)), of_one_kind)

    def _converted(
        self, ctx: np.ndarray, part: Selection, action: int, at_edge: bool, curves: Curves | None
    ) -> Motion:
        """For a `part` of one magnitude. No node may stand for both sides of a table's edge."""
        core, imts, records = self.core, self.imts, ctx[part]
        size = min(MOST_NODES, max(MOST_VALUES // len(imts), 4096))
        detail = Detail(
            self.behaviour.sided, np.inf if at_edge else self.verdict.fineness, batch=size
        )
        limit, changes = np.inf, dict[str, Any]()
        if isinstance(core.converter, _JobEnsemble) and (at_edge or core.is_sharp(self.maker)):
            changes["_step"] = _FINE_STEP
        if core.maximum_distance:
            cell = getattr(self.maker, "ps_grid_spacing", None) or 0.0
            changes["_limits"] = limit, _ = core.maximum_distance.limits(records["mag"][0], cell)
        require_point_distance(records, core.choice.from_distance)
        located = with_true_repi(records, getattr(self.maker, "minimum_distance", 0.0))
        notes, nodes = core.ruptures.of(located, action, detail, **changes)
        for note in notes:
            joblog.warn(self.wrapper, note)
        motions = []
        for batch in self.averaging.over(nodes, core.gmpe, records, imts, self.behaviour, limit):
            if diverges(batch, imts):
                joblog.warn(self.wrapper, DIVERGES)
            if curves:
                rows = batch.records if isinstance(part, slice) else part[batch.records]
                curves.put(rows, probabilities(batch, self.wrapper, curves.maker))
                sigma = batch.motion[len(imts) : 2 * len(imts)]
                np.maximum(sigma, 1e-10, out=sigma)  # `curves` needs one to widen
            motions.append(batch.motion)
        return motions[0] if len(motions) == 1 else np.hstack(motions)

    def _passed(self, ctx: np.recarray) -> Motion:
        if self.core.markers or hasattr(self.oq, "calculation_mode"):
            joblog.inform(self.wrapper, f"{type(self.wrapper).__name__}: {PASSED_THROUGH}")
        else:  # no job, whose sources would have been examined
            joblog.warn(self.wrapper, PLACEHOLDERS)
        motion = call_on_copy(self.core.gmpe, ctx, self.imts)
        if limit := self.core.maximum_distance:
            motion[: len(self.imts), ctx["rrup"] > limit(ctx["mag"][0])] = edge.SILENT
        return motion
