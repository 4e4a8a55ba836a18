"""Where a site lies from an epicentre and its rupture, given what the engine left in a context.

The engine declares more than it fills. On multi-fault sources Repi stays 0. The job's
`minimum_distance` replaces every smaller distance, so also Ry0 beside a rupture and each negative
Rx. Contexts from a datastore have NaN where another logic tree asked for nothing.
"""

import numpy as np
from numpy.typing import NDArray

from oq_distconv.arrays import Array, floats, leg, norm
from oq_distconv.checks import InputError
from oq_distconv.geodesy import great_circle
from oq_distconv.geometry import sin_cos

from ..context.fields import filled

#: The engine sets this distance to 0 and then raises it like the others, which is the only trace
#: of the job's `minimum_distance` in a context.
FLOOR = "rvolc"
EPICENTRE, SITE = ("hypo_lon", "hypo_lat"), ("lon", "lat")

#: The rupture's closest point, which the engine adds in jobs with few sites. Asking for it fails
#: on multi-fault sources, and asking for the site's own coordinates fails on the equator.
CLOSEST = ("clon", "clat")

#: No site is further past a rupture's end than this many times Rrup, even round a bend.
MOST_RY0 = 1.5

#: Km by which Rrup may exceed Rhyp; a distance wrapper's fitted means can, a little.
RRUP_SLACK = 10.0

REMEDY = "fix x_cos_theta in the ShakeOutGMPE branch"


def _floor(ctx: np.recarray) -> Array:
    return np.nan_to_num(ctx[FLOOR]) if FLOOR in (ctx.dtype.names or ()) else np.zeros(len(ctx))


def lacks_repi(ctx: np.recarray) -> NDArray[np.bool_]:
    """The records whose Repi may have been left out or raised."""
    return ~(ctx["repi"] > _floor(ctx))


def unraised(ctx: np.recarray, name: str) -> Array:
    """A distance field, refused if minimum_distance raised it: nothing else can restore it."""
    values, floor = filled(ctx, name, REMEDY), _floor(ctx)
    for i in np.flatnonzero((values == floor) & (floor > 0))[:1]:
        raise InputError(
            f"the job's minimum_distance = {floor[i]:g} has replaced {name}, from which X cos θ "
            f"is computed; {REMEDY}, or remove minimum_distance from the job"
        )
    return values


def across(ctx: np.recarray) -> Array:
    """The site's distance from the line of strike through the epicentre, signed like Rx."""
    sin, cos = sin_cos(ctx["dip"])
    return unraised(ctx, "rx") - (ctx["hypo_depth"] - ctx["ztor"]) * cos / sin


def repi_of_points(ctx: np.recarray) -> Array:
    return np.where(lacks_repi(ctx), leg(ctx["rrup"], ctx["hypo_depth"]), floats(ctx["repi"]))


def repi_of_faults(ctx: np.recarray) -> Array:
    repi, lacking = floats(ctx["repi"]).copy(), lacks_repi(ctx)
    if lacking.any() and {*EPICENTRE, *CLOSEST} <= set(ctx.dtype.names or ()):
        repi[lacking] = _from_closest_point(ctx[lacking].view(np.recarray))
    elif (lacking & ~(ctx["rrup"] < norm(repi, ctx["hypo_depth"]) + RRUP_SLACK)).any():
        raise InputError(
            "the engine gives no Repi on multi-fault sources, and only in a job with few sites "
            f"can it be rebuilt; {REMEDY}, or raise max_sites_disagg to the number of sites"
        )
    return repi


def _from_closest_point(ctx: np.recarray) -> Array:
    """Repi from the rupture's closest point, which the site is Ry0 past along strike."""
    ry0, offset = unraised(ctx, "ry0"), across(ctx)
    for i in np.flatnonzero(ry0 > MOST_RY0 * ctx["rrup"])[:1]:
        raise InputError(  # it may take the length and the middle from the near sections only
            f"the engine gave Ry0 = {ry0[i]:.0f} km at Rrup = {ctx['rrup'][i]:.0f} km, as it can "
            f"for a multi-fault rupture that reaches beyond maximum_distance; {REMEDY}, or raise "
            "maximum_distance"
        )
    apart = great_circle(
        *(filled(ctx, name, REMEDY) for name in EPICENTRE), *(unraised(ctx, n) for n in CLOSEST)
    )
    sin, cos = sin_cos(ctx["dip"])
    down_dip = np.clip(ctx["rx"] * cos - ctx["ztor"] * sin, 0.0, ctx["width"])
    sideways = down_dip * cos - (ctx["rx"] - offset)  # from the epicentre to the closest point
    return norm(leg(apart, sideways) + ry0, offset)
