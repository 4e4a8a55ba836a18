"""The one path that every distance wrapper's records take.

context -> which records, and their geometry (`points`) -> ruptures and weights (`ruptures`)
        -> the model, once for each batch (`evaluate`) -> mean and sigma (`kernels.mixture`)
"""

from collections.abc import Iterable, Sequence
from typing import Any, cast

import numpy as np
from openquake.hazardlib.const import StdDev

from oq_distconv.checks import InputError, within
from oq_distconv.converters import Ensemble
from oq_distconv.nodes import Nodes, combined

from ...methods import METHODS
from ..context import joblog
from ..context.arrays import Selection, split
from ..model import nested
from ..model.evaluate import Gsim, Imt, Motion, call_at_nodes, call_on_copy, floored, in_parts
from ..model.trial import FINITE_DISTANCES, Trial
from ..records import points, twins
from ..records.markers import Markers
from ..ruptures import detail
from ..ruptures.shared import Ruptures
from .wrapper import Wrapper

#: Nodes in one call of the model: enough to hide its fixed cost, and fewer with many measures.
MOST_NODES, MOST_VALUES = 40_000, 400_000

PASSED_THROUGH = (
    "finite ruptures were passed to the wrapped model unchanged. That is right for faults. To "
    "convert area or point sources too, set their magScaleRel to PointMSR, or give "
    "RuptureEnsembleGMPE their strike as unknown_strike (oq-distconv adopt --reorient does it)"
)
IMPLAUSIBLE_G = 20
DIVERGES = (
    f"a wrapped model gave a median above {IMPLAUSIBLE_G} g, or none, within 1 km of a rupture; "
    "set minimum_distance in its branch to the smallest distance at which it holds"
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
    return bool(FINITE_DISTANCES & set(gsim.REQUIRES_DISTANCES) or Trial(gsim).distances)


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
        **options: Any,
    ) -> None:
        if has_conversion(wrapper.gmpe):
            raise InputError(
                "gmpe holds another distance wrapper, which would never see a point rupture; "
                "keep only one of the two"
            )
        if fit == "hazard" and not inflate_sigma:
            raise InputError(
                'fit = "hazard" sets sigma, which inflate_sigma = false forbids; remove one'
            )
        self.gmpe = wrapper.gmpe
        relations = options.get("scaling")
        if isinstance(relations, tuple):  # one for each marker; the first also sizes points
            options["scaling"] = relations[0]
        self.converter = METHODS[wrapper.METHOD].build(**options)
        self.apply_to, self.inflate_sigma = apply_to, inflate_sigma
        self.fit, self.unknown_strike = fit, unknown_strike
        self.minimum_distance = float(within("minimum_distance", minimum_distance, 0, unit="km"))
        self.has_phi = StdDev.INTRA_EVENT in wrapper.DEFINED_FOR_STANDARD_DEVIATION_TYPES
        self.markers = self._markers(relations)
        source = self.converter.from_distance
        rounds = self.converter.smooths and source == "repi"
        self.choice = points.Choice(source, rounds, apply_to == "all", self.markers)
        distances, self.idle, self.details, self.lazy = detail.examine(self.gmpe, self.converter)
        self.converts = bool(distances)
        if self.converts:
            wrapper.REQUIRES_DISTANCES |= self.choice.distances
            wrapper.REQUIRES_RUPTURE_PARAMETERS |= self.choice.rupture_fields
            self.ruptures = Ruptures(self.converter, self.choice)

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

    def motion(self, wrapper: Wrapper, ctx: np.recarray, imts: Sequence[Imt]) -> Motion:
        """Convert the chosen records and pass the others through."""
        if not self.converts:
            joblog.warn(wrapper, NOTHING_TO_CONVERT)
            return call_on_copy(self.gmpe, ctx, imts)
        records = ctx.view(np.ndarray)
        fates = self.choice.fates(records)

        def alike(part: Selection) -> Motion:
            """Records of one fate and one magnitude."""
            if (fate := int(fates[part][0])) == points.PASSED:
                joblog.warn(wrapper, PASSED_THROUGH)
                return call_on_copy(self.gmpe, ctx[part].view(np.recarray), imts)
            motion, notes = self._converted(records[part], fate, imts)
            for note in notes:
                joblog.warn(wrapper, note)
            return motion

        return in_parts(len(ctx), list(split(records["mag"] + 100.0 * fates)), alike)

    def _converted(
        self, ctx: np.ndarray, fate: int, imts: Sequence[Imt]
    ) -> tuple[Motion, list[str]]:
        """The motion, and the warnings that go with it."""
        distinct, twin = twins.merged(ctx, fate, self.idle) if self.choice.rounds else (ctx, None)
        batch = min(MOST_NODES, max(MOST_VALUES // len(imts), 4096))
        notes, batches = self.ruptures.of(
            distinct, fate, self.details.of(imts)._replace(batch=batch)
        )
        linear = [imt.string == "MMI" for imt in imts]
        fit = self.fit if self.inflate_sigma else None
        motions, done = [], 0
        for nodes in batches:
            some, counts = distinct[done : done + nodes.records], np.diff(nodes.starts)
            seen = floored(nodes.ruptures, self.minimum_distance)
            if self.choice.rounds and "repi" not in self.idle:
                seen = {**seen, "repi": np.repeat(points.rounded(some["repi"]), counts)}
            values = call_at_nodes(self.gmpe, some, counts, seen, imts, self.lazy)
            motions.append(combined(nodes, values, linear, fit, self.has_phi))
            if _diverges(nodes, motions[-1], imts):
                notes = [*notes, DIVERGES]
            done += nodes.records
        motion = motions[0] if len(motions) == 1 else np.concatenate(motions, axis=1)
        return (motion if twin is None else motion.take(twin, axis=1)), notes


def _diverges(nodes: Nodes, motion: Motion, imts: Sequence[Imt]) -> bool:
    if nodes.ruptures.rrup.min() >= 1:
        return False
    near = np.minimum.reduceat(nodes.ruptures.rrup, nodes.starts[:-1]) < 1
    rows = [m for m, imt in enumerate(imts) if imt.string.startswith(("PGA", "SA("))]
    return not (motion[rows][:, near] < np.log(IMPLAUSIBLE_G)).all()
