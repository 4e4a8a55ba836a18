"""ShakeOutGMPE: the correction of Star and Stewart (2008)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from oq_distconv import shakeout2008
from oq_distconv.arrays import Array, floats, leg
from oq_distconv.checks import InputError, positive, within
from oq_distconv.geometry import LIMITS, faulting_style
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

#: The magnitudes within half a unit of the simulation's M7.8; others are far from it.
NEAR_FIT = (7.3, 8.3)

FAR_FROM_FIT = (
    "the correction comes from one M7.8 earthquake, but is applied to some outside "
    f"M{NEAR_FIT[0]:g}-{NEAR_FIT[1]:g}"
)
SET_MAGNITUDES = (
    f"set magnitudes = {list(NEAR_FIT)}, or a range of your own, to leave the others uncorrected"
)
NO_HYPOCENTRE = (
    "multi-fault ruptures have no hypocentre, so X cos θ is from the middle of the section that "
    "the engine picked. For a rupture that reaches beyond maximum_distance, that pick can depend "
    "on the sites; fix x_cos_theta if there are such ruptures"
)


def _magnitudes(name: str, value: Any) -> tuple[float, ...]:
    """Parse the option `magnitudes`: the lowest and the highest that are corrected."""
    limits = options.number_list(name, value)
    if len(limits) != 2 or limits[0] > limits[1]:
        raise InputError(
            f"{name} = {list(limits)}; give the lowest and the highest, like {list(NEAR_FIT)}"
        )
    if limits[0] > LIMITS["mag"][1] or limits[1] < LIMITS["mag"][0]:
        raise InputError(f"{name} = {list(limits)} holds no earthquake; try {list(NEAR_FIT)}")
    return limits


def _between(mag: ArrayLike, limits: Sequence[float]) -> NDArray[np.bool_]:
    """Which magnitudes lie within the limits, allowing for the single precision of datastores."""
    return (floats(mag) >= limits[0] - 1e-5) & (floats(mag) <= limits[1] + 1e-5)


def _is_strike_slip(rake: ArrayLike) -> NDArray[np.bool_]:
    return faulting_style(rake, STRIKE_SLIP_WITHIN) == 0


class Directivity:
    """Adds the correction to the mean of strike-slip ruptures."""

    def __init__(
        self,
        wrapper: Any,
        x_cos_theta: float | None = None,
        rupture_length: float | None = None,
        magnitudes: Sequence[float] | None = None,
        **distances: Any,
    ) -> None:
        refuse_conversion_inside(wrapper)
        self.correction = shakeout2008.Correction(**distances)
        self.fixed, self.length, self.magnitudes = x_cos_theta, rupture_length, magnitudes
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
        chosen = _between(ctx["mag"], self.magnitudes or (-np.inf, np.inf))
        strike_slip = _is_strike_slip(filled(ctx, "rake"))
        if (chosen & ~strike_slip).any():
            joblog.warn(wrapper, "ruptures that are not strike-slip were left uncorrected")
        corrected = chosen & strike_slip & (filled(ctx, "rrup") > self.correction.taper[0])
        if not corrected.all():
            ctx = ctx[corrected].view(np.recarray)
        if self.overreaches(ctx["mag"], ctx["rake"]):
            joblog.warn_outside_job(wrapper, f"{FAR_FROM_FIT}; {SET_MAGNITUDES}")
        x, x_squared = self._x_cos_theta(wrapper, ctx)
        for m, name in enumerate(measures):
            motion[m, corrected] += self.correction(name, ctx["rrup"], x, x_squared)
        return motion

    def overreaches(self, mag: ArrayLike, rake: ArrayLike) -> bool:
        """Whether the branch corrects earthquakes far from M7.8 without being told to."""
        return not self.magnitudes and bool(
            (~_between(mag, NEAR_FIT) & _is_strike_slip(rake)).any()
        )

    def reads_hypocentre(self, mag: float, rake: float) -> bool:
        """Whether the correction for this earthquake depends on where the rupture starts."""
        chosen = _between(mag, self.magnitudes or (-np.inf, np.inf))
        return self.fixed is None and bool(chosen & _is_strike_slip(rake))

    def _x_cos_theta(self, wrapper: Any, ctx: np.recarray) -> tuple[Array, Array]:
        """The mean and mean square of X cos θ for each record."""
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
        "magnitudes": _magnitudes,
        "taper": options.number_list,
        "max_distance": options.number,
    }
