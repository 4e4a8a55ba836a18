"""EstimatedInputsGMPE: inputs estimated as in Kaklamanos et al. (2011)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from oq_distconv import kaklamanos2011
from oq_distconv.checks import InputError
from oq_distconv.geometry import sin_cos

from .. import options
from . import joblog, nested
from .conversion import has_conversion
from .evaluate import Motion, by_magnitude, call, new_context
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


class Estimation:
    """Replaces the listed context fields with estimates."""

    def __init__(self, wrapper: Any, estimate: Sequence[str] = ("z1pt0", "z2pt5")) -> None:
        listed = set(estimate)
        if listed & PLANE:
            if has_conversion(wrapper.gmpe):
                raise InputError(
                    "estimating dip, width or ztor outside a distance wrapper would hide point "
                    "ruptures from it; put the distance wrapper outermost"
                )
            listed.add("zbot")
        needed = set(wrapper.requires())
        for name in reversed(SOURCES):
            if name in listed and name in needed:
                needed |= SOURCES[name]
        self.made = [name for name in SOURCES if name in listed and name in needed]
        self.unused = [name for name in estimate if name not in needed]
        self.given = sorted(needed - listed)
        names = [type(model).__name__ for model in nested.walk(wrapper.gmpe)]
        self.z1pt0_model = "CY08" if any("ChiouYoungs" in name for name in names) else "AS08"

        wrapper.REQUIRES_SITES_PARAMETERS = (
            wrapper.REQUIRES_SITES_PARAMETERS | (needed & {"vs30"})
        ) - listed
        wrapper.REQUIRES_RUPTURE_PARAMETERS = frozenset(self.given) - (
            wrapper.REQUIRES_SITES_PARAMETERS | wrapper.REQUIRES_DISTANCES
        )

    def motion(self, wrapper: Any, ctx: np.recarray, imts: Sequence[Any]) -> Motion:
        if self.unused:
            joblog.warn(wrapper, f"a wrapped model does not read {', '.join(self.unused)}")
        return by_magnitude(ctx, lambda part: call(wrapper.gmpe, self._completed(part), imts))

    def _completed(self, ctx: np.recarray) -> np.recarray:
        c = {name: ctx[name] for name in ctx.dtype.names or () if ctx.dtype[name].ndim == 0}
        for name in self.made:
            c[name] = self._estimate(name, c)
        return new_context(c, ctx.shape)

    def _estimate(self, name: str, c: dict[str, Any]) -> Any:
        if name == "z1pt0":
            return kaklamanos2011.z1pt0(c["vs30"], self.z1pt0_model)
        if name == "z2pt5":
            z1pt0 = kaklamanos2011.z1pt0(c["vs30"], "AS08")
            if "z1pt0" in self.given:
                z1pt0 = np.where(c["z1pt0"] > 0, c["z1pt0"], z1pt0)
            return kaklamanos2011.z2pt5_from_z1pt0(z1pt0)
        if name == "dip":
            return kaklamanos2011.dip(c["rake"])
        width = c["width"] if "width" in self.given else kaklamanos2011.width(c["mag"], c["rake"])
        if name == "width":
            return width
        if name == "ztor":
            return kaklamanos2011.ztor(c["hypo_depth"], width, c["dip"])
        return c["ztor"] + width * sin_cos(c["dip"])[0]


class EstimatedInputsGMPE(Wrapper):
    """Estimates inputs of the wrapped model, so that the job need not supply them."""

    DEFINED_FOR_STANDARD_DEVIATION_TYPES = TOTAL_ONLY
    CORE = Estimation
    OPTIONS = {"estimate": options.choice_list("z1pt0", "z2pt5", "dip", "width", "ztor")}
