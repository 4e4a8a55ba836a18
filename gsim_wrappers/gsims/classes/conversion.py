"""The one path that every distance wrapper's records take.

context -> which records, and their geometry (`records`) -> ruptures and weights (`ruptures`)
        -> the model, once for each batch (`model`) -> mean and sigma (`motion`)
"""

from collections.abc import Iterable, Sequence
from typing import Any, cast

import numpy as np
from openquake.hazardlib.const import StdDev

from oq_distconv.checks import InputError, within
from oq_distconv.converters import Ensemble
from oq_distconv.converters.ensemble import _RareEnsemble
from oq_distconv.nodes import Detail

from ...methods import METHODS
from ..context import joblog
from ..context.arrays import Selection, split
from ..model import nested
from ..model.evaluate import Gsim, Imt, Motion, call_on_copy, in_parts
from ..model.habits import FINITE_DISTANCES, Habits, finite_distances, habits_of
from ..model.trial import Subject
from ..motion.averaging import Averaging
from ..motion.parts import Parting, as_parts
from ..motion.thinning import SWITCHED_OFF, Verdict, verdict
from ..records import points
from ..records.markers import Markers
from ..ruptures.shared import Ruptures
from .wrapper import Wrapper

#: Nodes in one call of the model: enough to hide its fixed cost, and fewer with many measures.
MOST_NODES, MOST_VALUES = 40_000, 400_000

PASSED_THROUGH = (
    "finite ruptures were passed to the wrapped model unchanged. That is right for faults. To "
    "convert area or point sources too, set their magScaleRel to PointMSR, or give "
    "RuptureEnsembleGMPE their strike as unknown_strike (oq-distconv adopt --reorient does it)"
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


class Conversion:
    """A converter and a model, joined. `options` are those of the wrapper's method."""

    def __init__(
        self,
        wrapper: Wrapper,
        apply_to: str = "points",
        inflate_sigma: bool = True,
        minimum_distance: float = 0.0,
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
        self.minimum_distance = float(within("minimum_distance", minimum_distance, 0, unit="km"))
        relations = options.get("scaling")
        if isinstance(relations, tuple):  # one for each marker; the first also sizes points
            options["scaling"] = relations[0]
        self.converter = METHODS[wrapper.METHOD].build(**options)
        if fit == "mixture" and type(self.converter) is Ensemble:
            self.converter = _RareEnsemble(**vars(self.converter))
        self.unknown_strike = unknown_strike
        self.markers = self._markers(relations)
        self.choice = points.Choice(self.converter.from_distance, apply_to == "all", self.markers)
        self.ruptures = Ruptures(self.converter, self.choice)
        self.distances = finite_distances(self.subject)
        self.converts = bool(self.distances)
        #: A model that is averaged itself has its members wrapped one by one, and those mix.
        self.mixes = fit == "mixture" and self.converts and not hasattr(self.gmpe, "weights")
        normal = "hazard" if fit == "mixture" else fit if inflate_sigma else None
        has_phi = StdDev.INTRA_EVENT in wrapper.DEFINED_FOR_STANDARD_DEVIATION_TYPES
        kind = Parting if self.mixes else Averaging
        self.averaging = kind(normal, has_phi, self.minimum_distance)
        self._tried: dict[tuple[Imt, ...], tuple[Habits, Verdict]] = {}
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

    def verdict(self, imts: Sequence[Imt]) -> Verdict:
        """Whether the branch is thinned in a job with these measures, and why."""
        if not self.thinning:
            return SWITCHED_OFF
        return verdict(self.subject, self.ruptures, self.averaging, tuple(imts), self._habits(imts))

    def motion(self, wrapper: Wrapper, ctx: np.recarray, imts: Sequence[Imt]) -> Motion:
        """Convert the chosen records and pass the others through."""
        if not self.converts:
            joblog.warn(wrapper, NOTHING_TO_CONVERT)
            return self.passed(ctx, imts)
        if (measures := tuple(imts)) not in self._tried:
            self._tried[measures] = self._habits(imts), self.verdict(imts)
            joblog.inform(wrapper, f"{wrapper.label}: {self._tried[measures][1]}")
        records, (habits, (usual, _)) = ctx.view(np.ndarray), self._tried[measures]
        fates, whole = self.choice.fates(records), np.zeros(len(ctx), bool)
        if habits.edge < np.inf:  # no node may stand for ruptures on both sides of it
            distance = np.hypot(records[self.choice.from_distance], records["hypo_depth"])
            whole = habits.is_near_edge(distance) & (fates != points.PASSED)
        batch = min(MOST_NODES, max(MOST_VALUES // len(imts), 4096))

        def alike(part: Selection) -> Motion:
            """Records of one magnitude, fate and fineness."""
            if (fate := int(fates[part][0])) == points.PASSED:
                joblog.warn(wrapper, PASSED_THROUGH)
                return self.passed(ctx[part].view(np.recarray), imts)
            fineness = np.inf if whole[part][0] else usual
            some, detail = records[part], Detail(habits.sided, fineness, batch=batch)
            notes, batches = self.ruptures.of(some, fate, detail)
            motion, more = self.averaging.over(batches, self.gmpe, some, imts, habits)
            for note in notes + more:
                joblog.warn(wrapper, note)
            return motion

        kinds = records["mag"] + 100.0 * whole + 200.0 * fates
        return in_parts(len(ctx), list(split(kinds)), alike)

    def passed(self, ctx: np.recarray, imts: Sequence[Imt]) -> Motion:
        motion = call_on_copy(self.gmpe, ctx, imts)
        return as_parts(motion, len(imts)) if self.mixes else motion
