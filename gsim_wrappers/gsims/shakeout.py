"""ShakeOutGMPE: the correction of Star and Stewart (2008)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from oq_distconv import shakeout2008
from oq_distconv.arrays import Array, leg
from oq_distconv.checks import InputError, positive, within
from oq_distconv.geometry import faulting_style, sin_cos
from oq_distconv.kaklamanos2011 import STRIKE_SLIP_WITHIN
from oq_distconv.scaling import wells_coppersmith

from .. import options
from . import joblog, site_position
from .correction import filled, measure, refuse_conversion_inside, restrict
from .evaluate import Motion, call_on_copy
from .points import POINT_WIDTH_LIMIT
from .wrapper import TOTAL_ONLY, Wrapper

PLANE = ("dip", "ztor", "width", "hypo_depth")

NO_HYPOCENTRE = (
    "multi-fault ruptures have no hypocentre, so X cos θ is from the middle of the section that "
    "the engine picked. For a rupture that reaches beyond maximum_distance, that pick depends on "
    "the sites; fix x_cos_theta if there are such ruptures"
)


class Directivity:
    """Adds the correction to the mean of strike-slip ruptures."""

    def __init__(
        self,
        wrapper: Any,
        x_cos_theta: float | None = None,
        rupture_length: float | None = None,
        **distances: Any,
    ) -> None:
        refuse_conversion_inside(wrapper)
        self.correction = shakeout2008.Correction(**distances)
        self.fixed, self.length = x_cos_theta, rupture_length
        wrapper.REQUIRES_DISTANCES |= {"rrup"}
        wrapper.REQUIRES_RUPTURE_PARAMETERS |= {"mag", "rake"}
        if rupture_length is not None:
            positive("rupture_length", rupture_length)
        if x_cos_theta is None:
            #: Declared fields that a distance wrapper around this one need not supply.
            self.repair_fields = site_position.REPAIR_FIELDS - set(wrapper.requires())
            wrapper.REQUIRES_DISTANCES |= {"repi", "rx", "ry0", site_position.FLOOR}
            wrapper.REQUIRES_RUPTURE_PARAMETERS |= {*PLANE, *site_position.EPICENTRE}
            wrapper.REQUIRES_SITES_PARAMETERS |= set(site_position.SITE)
        elif rupture_length is None:
            within("x_cos_theta", x_cos_theta, 0, 1)
        else:
            raise InputError("rupture_length has no effect once x_cos_theta is fixed; remove one")
        restrict(wrapper, {"PGA", "PGV", "SA"}, [1e-6, shakeout2008.MAX_PERIOD])

    def motion(self, wrapper: Any, ctx: np.recarray, imts: Sequence[Any]) -> Motion:
        measures = [measure(imt) for imt in imts]
        motion = call_on_copy(wrapper.gmpe, ctx, imts)
        strike_slip = faulting_style(filled(ctx, "rake"), STRIKE_SLIP_WITHIN) == 0
        if not strike_slip.all():
            joblog.warn(wrapper, "ruptures that are not strike-slip were left uncorrected")
        corrected = strike_slip & (filled(ctx, "rrup") > self.correction.taper[0])
        if not corrected.all():
            ctx = ctx[corrected].view(np.recarray)
        x, x_squared = self._x_cos_theta(wrapper, ctx)
        for m, name in enumerate(measures):
            motion[m, corrected] += self.correction(name, ctx["rrup"], x, x_squared)
        return motion

    def _x_cos_theta(self, wrapper: Any, ctx: np.recarray) -> tuple[Array, Array]:
        """Its mean and mean square."""
        if self.fixed is not None:
            return np.array(self.fixed), np.array(self.fixed**2)
        for name in PLANE:
            filled(ctx, name, site_position.REMEDY)
        repi, point = site_position.repi(ctx), ctx["width"] < POINT_WIDTH_LIMIT
        if (repi > ctx["repi"] + 1.0).any():
            joblog.warn(wrapper, NO_HYPOCENTRE)
        x, x_squared = np.empty((2, len(ctx)))
        averaged = point & (self.length is None)
        if averaged.any():
            length = wells_coppersmith("rld", ctx["mag"][averaged], 0.0)
            x[averaged], x_squared[averaged] = shakeout2008.orientation_average(
                repi[averaged], length
            )
            ctx, repi, point = ctx[~averaged].view(np.recarray), repi[~averaged], point[~averaged]
        x[~averaged] = self._along_strike(ctx, repi, point)
        x_squared[~averaged] = x[~averaged] ** 2
        return x, x_squared

    def _along_strike(self, ctx: np.recarray, repi: Array, point: np.ndarray) -> Array:
        """X cos θ of ruptures that have a strike."""
        sin, cos = sin_cos(ctx["dip"])
        across = site_position.unraised(ctx, "rx") - (ctx["hypo_depth"] - ctx["ztor"]) * cos / sin
        length = self.length or wells_coppersmith("area", ctx["mag"], 0.0) / ctx["width"]
        # A point rupture of given length keeps its strike and is centred on the epicentre.
        ry0 = np.maximum(leg(repi, across) - length / 2, 0.0)
        ry0[~point] = site_position.ry0(ctx[~point] if point.any() else ctx)
        return shakeout2008.x_cos_theta(repi, across, ry0, length)


class ShakeOutGMPE(Wrapper):
    """Corrects the wrapped model toward the ShakeOut simulation, beyond 40 km."""

    DEFINED_FOR_STANDARD_DEVIATION_TYPES = TOTAL_ONLY
    CORE = Directivity
    OPTIONS = {
        "x_cos_theta": options.number,
        "rupture_length": options.number,
        "taper": options.number_list,
        "max_distance": options.number,
    }
