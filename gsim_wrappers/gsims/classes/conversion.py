"""The one path that every distance wrapper's records take.

context -> which records, and their geometry (`records`) -> ruptures and weights (`ruptures`)
        -> the model, once for each batch (`model`) -> mean and sigma (`motion`)
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np
from openquake.hazardlib.const import StdDev

from oq_distconv.checks import InputError, within
from oq_distconv.converters import Ensemble
from oq_distconv.converters.ensemble import _FINE_STEP, _JobEnsemble
from oq_distconv.nodes import Detail

from ...methods import METHODS
from ..context import job, joblog, proof, recorded
from ..context.arrays import Selection, split
from ..context.curves import Curves
from ..model import nested
from ..model.evaluate import Floor, Gsim, Imt, Motion, call_on_copy, in_parts
from ..model.habits import FINITE_DISTANCES, Habits, finite_distances, habits_of
from ..model.trial import Subject
from ..motion import edge
from ..motion.averaging import DIVERGES, Averaging, diverges
from ..motion.mixing import Mixing, probabilities
from ..motion.thinning import SWITCHED_OFF, Verdict, verdict
from ..records import points
from ..records.limits import MaximumDistance, with_true_repi
from ..records.markers import Markers
from ..ruptures.shared import Ruptures
from ..settings import suitability
from .wrapper import Wrapper

#: Nodes in one call of the model: enough to hide its fixed cost, and fewer with many measures.
MOST_NODES, MOST_VALUES = 40_000, 400_000

PASSED_THROUGH = "finite ruptures were passed to the wrapped model unchanged"
PLACEHOLDERS = (
    f"{PASSED_THROUGH}. That is right for faults. To convert area or point sources too, set their "
    "magScaleRel to PointMSR, or give RuptureEnsembleGMPE their strike as unknown_strike "
    "(oq-distconv adopt --reorient does it)"
)
NOTHING_TO_CONVERT = "a wrapped model uses no finite-fault distance, so it was left unchanged"


def conversions(gsims: Iterable[Gsim]) -> list["Conversion"]:
    """The distance wrappers' cores in these models, at any depth."""
    cores = (getattr(model, "core", None) for gsim in gsims for model in nested.walk(gsim))
    return [core for core in cores if isinstance(core, Conversion)]


def has_conversion(gmpe: Gsim) -> bool:
    """Whether this model is, or holds, a distance wrapper."""
    return bool(conversions([gmpe]))


def reads_finite_distance(gsim: Gsim) -> bool:
    """Whether a model's result depends on Rjb, Rrup, Rx or Ry0, declared or not."""
    return bool(FINITE_DISTANCES & set(gsim.REQUIRES_DISTANCES) or finite_distances(Subject(gsim)))


class Prepared(NamedTuple):
    """What a wrapper finds out once about its model and its job, whose parameters are `oq`."""

    oq: Any
    habits: Habits
    fineness: float
    averaging: Averaging
    cautions: list[str]


class Conversion:
    """A converter and a model, joined. `options` are those of the wrapper's method."""

    def __init__(
        self,
        wrapper: Wrapper,
        apply_to: str = "points",
        inflate_sigma: bool = True,
        minimum_distance: float | None = None,
        maximum_distance: MaximumDistance | None = None,
        fit: str = "mean",
        unknown_strike: Any = None,
        thinning: bool = True,
        **options: Any,
    ) -> None:
        if has_conversion(wrapper.gmpe):
            raise InputError(
                "gmpe holds another distance wrapper, which would never see a point rupture; "
                "keep only one of the two"
            )
        if fit != "mean" and not inflate_sigma:
            raise InputError(
                f'fit = "{fit}" sets sigma, which inflate_sigma = false forbids; remove one'
            )
        self.gmpe, self.subject = wrapper.gmpe, Subject(wrapper.gmpe)
        self.apply_to, self.fit, self.thinning = apply_to, fit, thinning
        if minimum_distance is not None:
            within("minimum_distance", minimum_distance, 0, unit="km")
        self.minimum_distance, self.maximum_distance = minimum_distance, maximum_distance
        relations = options.get("scaling")
        if isinstance(relations, tuple):  # one for each marker; the first also sizes points
            options["scaling"] = relations[0]
        self.converter = METHODS[wrapper.METHOD].build(**options)
        if type(self.converter) is Ensemble and (fit == "mixture" or maximum_distance):
            self.converter = _JobEnsemble(**vars(self.converter), _rare=fit == "mixture")
        self.is_ensemble = isinstance(self.converter, Ensemble)
        #: Whether one normal distribution is fitted to an ensemble's ruptures.
        self.fits_ensemble = self.is_ensemble and inflate_sigma and fit != "mixture"
        self.unknown_strike = unknown_strike
        self.markers = self._markers(relations)
        self.choice = points.Choice(self.converter.from_distance, apply_to == "all", self.markers)
        self.ruptures = Ruptures(self.converter, self.choice)
        self.distances = finite_distances(self.subject)
        #: Whatever a model reads, the strike decides whether its rupture is in range.
        self.converts = bool(self.distances or maximum_distance)
        #: A model that is averaged itself has its members wrapped one by one, and those mix.
        self.mixes = fit == "mixture" and self.converts and not hasattr(self.gmpe, "weights")
        normal = "hazard" if fit == "mixture" else fit if inflate_sigma else None
        has_phi = StdDev.INTRA_EVENT in wrapper.DEFINED_FOR_STANDARD_DEVIATION_TYPES
        self.averaging = (Mixing if self.mixes else Averaging)(normal, has_phi)
        self.prepared: dict[tuple[Imt, ...], Prepared] = {}
        if self.converts:
            wrapper.REQUIRES_DISTANCES |= self.choice.distances
            wrapper.REQUIRES_RUPTURE_PARAMETERS |= self.choice.rupture_fields

    def _markers(self, relations: Any) -> Markers | None:
        if self.unknown_strike is None:
            if isinstance(relations, tuple):
                raise InputError(
                    "scaling lists a relation for each unknown_strike, but there is none; give "
                    "unknown_strike, or one relation"
                )
            return None
        if self.apply_to == "all":
            raise InputError(
                'apply_to = "all" converts every strike, so unknown_strike has no effect; '
                "remove one"
            )
        shape = cast(Ensemble, self.converter).shape
        listed = relations if isinstance(relations, tuple) else (shape.scaling,)
        return Markers.of(self.unknown_strike, listed, shape)

    def _habits(self, imts: Sequence[Imt]) -> Habits:
        habits = habits_of(self.subject, tuple(imts))
        return habits._replace(sided=habits.sided or "rx" in self.distances)

    def _averaging(self, oq: Any) -> Averaging:
        floor = Floor.of(self.minimum_distance, getattr(oq, "minimum_distance", 0.0))
        return replace(self.averaging, floor=floor)

    def _is_sharp(self, oq: Any) -> bool:
        """Whether sigma is cut off too early to blur the gaps between a mixture's nodes."""
        return self.mixes and suitability.truncates_early(oq, below=1.0)

    def verdict(self, imts: Sequence[Imt], oq: Any = None) -> Verdict:
        """Whether the branch is thinned in a job with these measures and parameters, and why."""
        if not self.thinning:
            return SWITCHED_OFF
        if self._is_sharp(oq):
            return Verdict(np.inf, "truncation_level is under 1")
        habits = self._habits(imts)
        return verdict(self.subject, self.ruptures, self._averaging(oq), tuple(imts), habits)

    def _prepare(self, wrapper: Wrapper, imts: Sequence[Imt]) -> Prepared:
        oq, known = job.setting("oq"), self.prepared.get(tuple(imts))
        if known and known.oq is oq:
            return known
        proof.require_settings()
        chosen = self.verdict(imts, oq)
        joblog.inform(wrapper, f"{wrapper.label}: {chosen}")
        if remark := suitability.averaging(oq):
            joblog.inform(wrapper, f"{type(wrapper).__name__}: {remark}")
        cautions = list(suitability.cautions(self, oq)) if oq else []
        for text in (
            recorded.warnings_of(Path(oq.inputs["job_ini"]))
            if oq and "job_ini" in oq.inputs
            else ()
        ):
            joblog.warn(wrapper, text)
        known = Prepared(oq, self._habits(imts), chosen.fineness, self._averaging(oq), cautions)
        self.prepared[tuple(imts)] = known
        return known

    def motion(self, wrapper: Wrapper, ctx: np.recarray, imts: Sequence[Imt]) -> Motion:
        if not self.converts:
            joblog.warn(wrapper, NOTHING_TO_CONVERT)
            return call_on_copy(self.gmpe, ctx, imts)
        return self.converted(wrapper, ctx, imts)

    def converted(
        self, wrapper: Wrapper, ctx: np.recarray, imts: Sequence[Imt], curves: Curves | None = None
    ) -> Motion:
        """Convert the chosen records and pass the others through; fill `curves` for the first."""
        records, prepared = ctx.view(np.ndarray), self._prepare(wrapper, imts)
        fates, whole = self.choice.fates(records), np.zeros(len(ctx), bool)
        if prepared.habits.edge < np.inf:  # no node may stand for ruptures on both sides of it
            distance = np.hypot(records[self.choice.from_distance], records["hypo_depth"])
            whole = prepared.habits.is_near_edge(distance) & (fates != points.PASSED)
        most = min(MOST_NODES, max(MOST_VALUES // len(imts), 4096))
        floor = getattr(prepared.oq, "minimum_distance", 0.0)
        cell = getattr(prepared.oq, "ps_grid_spacing", 0.0) or 0.0

        def of_one_kind(part: Selection) -> Motion:
            """Records of one magnitude, fate and fineness."""
            if (fate := int(fates[part][0])) == points.PASSED:
                return self._passed(wrapper, ctx[part].view(np.recarray), imts)
            some, motions = records[part], []
            fineness, changes = np.inf if whole[part][0] else prepared.fineness, dict[str, Any]()
            is_sharp = whole[part][0] or self._is_sharp(prepared.oq)
            if is_sharp and isinstance(self.converter, _JobEnsemble):
                changes["_step"] = _FINE_STEP
            detail = Detail(prepared.habits.sided, fineness, batch=most)
            limit = np.inf
            if self.maximum_distance:
                changes["_limits"] = limit, _ = self.maximum_distance.limits(some["mag"][0], cell)
            notes, nodes = self.ruptures.of(with_true_repi(some, floor), fate, detail, **changes)
            for note in prepared.cautions + notes:
                joblog.warn(wrapper, note)
            for batch in prepared.averaging.over(
                nodes, self.gmpe, some, imts, prepared.habits, limit
            ):
                if diverges(batch, imts):
                    joblog.warn(wrapper, DIVERGES)
                if curves:
                    rows = batch.records if isinstance(part, slice) else part[batch.records]
                    curves.put(
                        rows, probabilities(batch.nodes, batch.values, wrapper, curves.maker)
                    )
                    sigma = batch.motion[len(imts) : 2 * len(imts)]
                    np.maximum(sigma, 1e-10, out=sigma)  # `curves` needs one to widen
                motions.append(batch.motion)
            return motions[0] if len(motions) == 1 else np.hstack(motions)

        return in_parts(len(ctx), list(split(records["mag"], fates, whole)), of_one_kind)

    def _passed(self, wrapper: Wrapper, ctx: np.recarray, imts: Sequence[Imt]) -> Motion:
        if self._may_pass_placeholders():
            joblog.warn(wrapper, PLACEHOLDERS)
        else:
            joblog.inform(wrapper, f"{type(wrapper).__name__}: {PASSED_THROUGH}")
        motion = call_on_copy(self.gmpe, ctx, imts)
        if self.maximum_distance:
            motion[: len(imts), ctx["rrup"] > self.maximum_distance(ctx["mag"][0])] = edge.SILENT
        return motion

    def _may_pass_placeholders(self) -> bool:
        """Whether the finite ruptures may be those of area or point sources that strike north."""
        if self.markers:  # then the author has said which strikes are unknown
            return False
        sources = job.task_sources()
        if sources is None:
            return not hasattr(job.setting("oq"), "calculation_mode")
        return any(map(_strikes_north, sources))


def _strikes_north(source: Any) -> bool:
    planes = getattr(source, "nodal_plane_distribution", None)
    if planes is None or type(source.magnitude_scaling_relationship).__name__ == "PointMSR":
        return False
    return not any(plane.strike for _, plane in planes.data)
