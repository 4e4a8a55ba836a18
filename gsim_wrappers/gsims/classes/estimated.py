"""EstimatedInputsGMPE: inputs estimated as in Kaklamanos et al. (2011)."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from oq_distconv import kaklamanos2011
from oq_distconv.arrays import Array
from oq_distconv.checks import InputError, one_of, within
from oq_distconv.geometry import sin_cos

from ... import options
from ..context import joblog
from ..context.fields import filled
from ..model import basins, nested
from ..model.evaluate import Motion, by_magnitude
from ..model.trial import KeyedModel
from ..motion.scatter import call_with, widen
from ..records.site_position import FLOOR, RRUP_SLACK
from .conversion import has_conversion
from .effective import EffectiveDistanceGMPE
from .wrapper import TOTAL_ONLY, Wrapper

#: What each estimate is made from, in the order in which they are made.
SOURCES = {
    "z1pt0": {"vs30"},
    "z2pt5": {"vs30"},
    "dip": {"rake"},
    "width": {"mag", "rake"},
    "ztor": {"mag", "rake", "dip", "hypo_depth"},
    "zbot": {"mag", "rake", "dip", "ztor"},  # follows the others; users do not list it
}
PLANE = frozenset({"dip", "width", "ztor"})

#: The unit of each input's scatter, and the most that it can be.
LOGARITHMIC = "(natural logarithm)"
SCATTER = {
    "z1pt0": (3.0, LOGARITHMIC),
    "z2pt5": (3.0, LOGARITHMIC),
    "dip": (45.0, "degrees"),
    "width": (2.0, LOGARITHMIC),
    "ztor": (50.0, "km"),
}

#: Inputs are moved by these many standard deviations. A difference over one sigma is close to
#: the tangent for a smooth model, yet stays continuous at a model's hinges.
STEPS = (-0.5, 0.5)

#: An input that scatters stays within these bounds; beside one, its derivative is one-sided.
BOUNDS = {"dip": (1.0, 90.0), "ztor": (0.0, np.inf)}


def scatters(name: str, value: Any) -> dict[str, float]:
    """The option `scatter`: a standard deviation for each of some inputs."""
    if not isinstance(value, Mapping) or not value:
        raise InputError(
            f"{name} = {value!r} gives no standard deviation, and nor does the paper; give one "
            f"for each uncertain input, on a line like {name}.z1pt0 = 0.5"
        )
    found = {}
    for key, sigma in value.items():
        field = one_of(name, key, SCATTER)
        label = f"{name}.{field}"
        found[field] = float(within(label, options.number(label, sigma), 0, *SCATTER[field]))
    return found


def _basin(name: str, value: Any) -> str:
    """The option `basin`, whose year may come without quotes."""
    return one_of(name, str(value), ("own", "2008"))


class Estimation:
    """Replaces the listed context fields with estimates."""

    def __init__(
        self,
        wrapper: Any,
        estimate: Sequence[str] = basins.DEPTHS,
        scatter: Mapping[str, float] | None = None,
        basin: str | None = None,
    ) -> None:
        listed, declared = set(estimate), set(wrapper.requires())
        self.keyed = KeyedModel(wrapper.gmpe)
        self.scatter = dict(sorted((scatter or {}).items()))
        for name in sorted(self.scatter.keys() - listed):
            raise InputError(f"scatter.{name} belongs to an estimate; add {name!r} to estimate")
        if basin and listed.isdisjoint(basins.DEPTHS):
            raise InputError(f'basin = "{basin}" has no effect; add z1pt0 or z2pt5 to estimate')
        relation = basins.relation_2008 if basin == "2008" else basins.relation
        self.depths = {n: relation(wrapper.gmpe, n) for n in basins.DEPTHS if n in listed}
        for name in self.scatter:
            if self.depths.get(name) is basins.left_to_model:
                raise InputError(
                    f"scatter.{name} needs one depth to move, but here each wrapped model fills in "
                    'its own; give each a branch of its own, or set basin = "2008"'
                )
        if listed & PLANE:
            if has_conversion(wrapper.gmpe):
                raise InputError(
                    "estimating dip, width or ztor outside a distance wrapper would hide point "
                    "ruptures from it; put the distance wrapper outermost"
                )
            listed.add("zbot")
        self.listed = [name for name in SOURCES if name in listed]
        self.undeclared = self._unread(estimate, _with_sources(declared, listed))
        # Some models read what they do not declare, so every estimate is made. Only Vs30 is not
        # demanded on the off chance, since the job would have to supply it.
        needed = _with_sources(declared | (listed & PLANE), listed)
        self.from_hypocentre = _reads_point_distance(wrapper.gmpe)
        if self.from_hypocentre:
            wrapper.REQUIRES_DISTANCES |= {"rhypo", FLOOR}
            needed |= {"hypo_depth"}
        self.given = sorted(needed - listed)

        wrapper.REQUIRES_SITES_PARAMETERS = (
            wrapper.REQUIRES_SITES_PARAMETERS | (needed & {"vs30"})
        ) - listed
        wrapper.REQUIRES_RUPTURE_PARAMETERS = frozenset(self.given) - (
            wrapper.REQUIRES_SITES_PARAMETERS | wrapper.REQUIRES_DISTANCES
        )

    def _unread(self, estimate: Sequence[str], read: set[str]) -> list[str]:
        """The estimates that the model never reads. Both depths mean whichever it does read."""
        if "z2pt5" in read and self.depths.get("z2pt5") is basins.z2pt5_2008:
            read = read | {"z1pt0"}  # whose scatter reaches Z2.5
        if len(self.depths) == len(basins.DEPTHS):
            read = read | (self.depths.keys() - self.scatter.keys())
        return [name for name in estimate if name not in read]

    def motion(self, wrapper: Any, ctx: np.recarray, imts: Sequence[Any]) -> Motion:
        if self.undeclared:
            names = ", ".join(self.undeclared)
            joblog.warn(wrapper, f"a wrapped model does not ask for {names}, so may not read it")
        return by_magnitude(ctx, partial(self._one_magnitude, wrapper, imts))

    def _one_magnitude(self, wrapper: Any, imts: Sequence[Any], ctx: Any) -> Motion:
        ctx = ctx.view(np.ndarray)
        if self.from_hypocentre:
            _refuse_unfilled(ctx)
        variants, spans = [self._estimates(ctx)], []
        for name, sigma in self.scatter.items():
            if sigma and name in variants[0]:
                low, high = (self._estimates(ctx, name, step * sigma) for step in STEPS)
                variants += [low, high]
                spans.append((high[name] - low[name]) / sigma if name in BOUNDS else 1.0)
        values = call_with(wrapper.gmpe, ctx, variants, imts)
        if spans:
            changes = (values[: len(imts), 2::2] - values[: len(imts), 1::2]).swapaxes(0, 1)
            widen(values[:, 0], zip(changes, spans, strict=True), wrapper, ctx, imts)
        return values[:, 0]

    def _estimates(self, ctx: np.ndarray, moved: str = "", by: float = 0.0) -> dict[str, Array]:
        """Every estimate that can be made. One may be `moved`; those made from it follow."""
        made: dict[str, Array] = {}

        def field(name: str) -> Array:
            return made[name] if name in made else filled(ctx, name)

        for name in self.listed:
            if not SOURCES[name] <= {*made, *(ctx.dtype.names or ())}:
                continue
            if self.depths.get(name) is basins.z2pt5_2008:
                z1pt0 = basins.AS08(field("vs30")) * np.exp(by if moved == "z1pt0" else 0.0)
                if "z1pt0" in self.given:
                    z1pt0 = np.where(ctx["z1pt0"] > 0, ctx["z1pt0"], z1pt0)
                value = kaklamanos2011.z2pt5_from_z1pt0(z1pt0)
            elif name in self.depths:
                value = self.depths[name](field("vs30"))
            elif name == "dip":
                value = kaklamanos2011.dip(field("rake"))
            elif name == "width":
                value = kaklamanos2011.width(field("mag"), field("rake"))
            else:
                known = "width" in made or "width" in self.given
                width = field("width") if known else kaklamanos2011.width(ctx["mag"], field("rake"))
                if name == "ztor":
                    value = kaklamanos2011.ztor(field("hypo_depth"), width, field("dip"))
                else:
                    value = field("ztor") + width * sin_cos(field("dip"))[0]
            if name == moved:
                value = np.clip(value + by, *BOUNDS[name]) if name in BOUNDS else value * np.exp(by)
            made[name] = value
        return made


def _with_sources(names: set[str], listed: set[str]) -> set[str]:
    """The fields in `names`, and those from which the `listed` ones are estimated."""
    needed = set(names)
    for name in reversed(SOURCES):
        if name in listed and name in needed:
            needed |= SOURCES[name]
    return needed


def _reads_point_distance(gmpe: Any) -> bool:
    """Whether the engine's Repi or Rhyp reaches an innermost model. Wrappers mind their own."""
    models = list(nested.walk(gmpe))
    replacing = (model for model in models if isinstance(model, EffectiveDistanceGMPE))
    spared = {id(inner) for model in replacing for inner in nested.walk(model)}
    innermost = (m for m in models if id(m) not in spared and len(list(nested.walk(m))) == 1)
    return any({"repi", "rhypo"} & set(model.REQUIRES_DISTANCES) for model in innermost)


def _refuse_unfilled(ctx: np.ndarray) -> None:
    """Refuse records whose Rhyp the engine left at 0, or at minimum_distance.

    A true Rhyp is at least the depth, and about Rrup or more.
    """
    floor = np.nan_to_num(ctx[FLOOR])
    least = np.maximum(ctx["hypo_depth"], ctx["rrup"] - RRUP_SLACK)
    if (~(ctx["rhypo"] > floor) & (least > floor)).any():
        raise InputError(
            "the wrapped model reads repi or rhypo, which the engine does not compute on "
            "multi-fault sources; choose a model of rjb or rrup for their region"
        )


class EstimatedInputsGMPE(Wrapper):
    """Estimates inputs of the wrapped model, so that the job need not supply them."""

    DEFINED_FOR_STANDARD_DEVIATION_TYPES = TOTAL_ONLY
    CORE = Estimation
    OPTIONS = {"estimate": options.choice_list(*SCATTER), "scatter": scatters, "basin": _basin}
