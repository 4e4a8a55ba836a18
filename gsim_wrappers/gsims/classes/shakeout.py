"""ShakeOutGMPE: the correction of Star and Stewart (2008)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from oq_distconv import shakeout2008
from oq_distconv.arrays import Array, leg
from oq_distconv.checks import InputError, positive, within
from oq_distconv.geometry import faulting_style
from oq_distconv.kaklamanos2011 import STRIKE_SLIP_WITHIN
from oq_distconv.scaling import wells_coppersmith

from ... import options
from ..context import joblog
from ..context.fields import filled
from ..model.evaluate import Motion, call_on_copy
from ..records import site_position
from ..records.points import POINT_WIDTH_LIMIT
from .correction import measure, refuse_conversion_inside, restrict
from .wrapper import TOTAL_ONLY, Wrapper

PLANE = ("dip", "ztor", "width", "hypo_depth")

NO_HYPOCENTRE = (
    "multi-fault ruptures have no hypocentre, so X cos θ is from the middle of the section that "
    "the engine picked. For a rupture that reaches beyond maximum_distance, that pick can depend "
    "on the sites; fix x_cos_theta if there are such ruptures"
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
            self.repair_fields = set(site_position.EPICENTRE) - set(wrapper.requires())
            wrapper.REQUIRES_DISTANCES |= {"repi", "rx", "ry0", site_position.FLOOR}
            wrapper.REQUIRES_RUPTURE_PARAMETERS |= {*PLANE, *site_position.EPICENTRE}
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
        point, moments = ctx["width"] < POINT_WIDTH_LIMIT, np.empty((2, len(ctx)))
        if point.any():
            moments[:, point] = self._of_points(ctx[point].view(np.recarray))
        if not point.all():
            x = self._of_faults(wrapper, ctx[~point].view(np.recarray) if point.any() else ctx)
            moments[:, ~point] = x, x**2
        return moments[0], moments[1]

    def _of_points(self, ctx: np.recarray) -> tuple[Array, Array]:
        repi = site_position.repi_of_points(ctx)
        if self.length is None:
            return shakeout2008.orientation_average(repi, wells_coppersmith("rld", ctx["mag"], 0.0))
        # A point rupture of given length keeps its strike and is centred on the epicentre.
        across = site_position.across(ctx)
        ry0 = np.maximum(leg(repi, across) - self.length / 2, 0.0)
        x = shakeout2008.x_cos_theta(repi, across, ry0, self.length)
        return x, x**2

    def _of_faults(self, wrapper: Any, ctx: np.recarray) -> Array:
        across, ry0 = site_position.across(ctx), site_position.unraised(ctx, "ry0")
        repi = site_position.repi_of_faults(ctx)
        if (repi > ctx["repi"] + site_position.RRUP_SLACK).any():
            joblog.warn(wrapper, NO_HYPOCENTRE)
        length = self.length or wells_coppersmith("area", ctx["mag"], 0.0) / ctx["width"]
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
