"""Where a site lies from an epicentre and its rupture, given what the engine left in a context.

The engine declares more than it fills. On multi-fault sources Repi stays 0. The job's
`minimum_distance` replaces every smaller distance, so also Ry0 beside a rupture and each negative
Rx. Contexts from a datastore have NaN where another logic tree asked for nothing.
"""

import numpy as np
from numpy.typing import NDArray

from oq_distconv.arrays import Array, floats
from oq_distconv.checks import InputError
from oq_distconv.geodesy import great_circle

from .correction import filled

#: The engine sets this distance to 0 and then raises it like the others, which is the only trace
#: of the job's `minimum_distance` in a context.
FLOOR = "rvolc"
EPICENTRE, SITE = ("hypo_lon", "hypo_lat"), ("lon", "lat")

#: Needed only to mend the engine's own records. A distance wrapper's records are whole.
REPAIR_FIELDS = frozenset({FLOOR, *EPICENTRE, *SITE})

#: No site is further past a rupture's end than this many times Rrup, even round a bend.
MOST_RY0 = 1.5

REMEDY = "fix x_cos_theta in the ShakeOutGMPE branch"


def _floor(ctx: np.recarray) -> Array:
    return np.nan_to_num(ctx[FLOOR]) if FLOOR in (ctx.dtype.names or ()) else np.zeros(len(ctx))


def _lacks_repi(ctx: np.recarray) -> NDArray[np.bool_]:
    has_coordinates = {*EPICENTRE, *SITE} <= set(ctx.dtype.names or ())
    return ~(ctx["repi"] > _floor(ctx)) & has_coordinates


def repi(ctx: np.recarray) -> Array:
    """Repi, from the coordinates where the engine left it out or raised it."""
    distance, lacking = floats(ctx["repi"]).copy(), _lacks_repi(ctx)
    if lacking.any():
        coordinates = (filled(ctx[lacking], name, REMEDY) for name in (*EPICENTRE, *SITE))
        distance[lacking] = great_circle(*coordinates)
    return distance


def unraised(ctx: np.recarray, name: str) -> Array:
    """Rx or Ry0, which nothing else in a context can restore."""
    values, floor = filled(ctx, name, REMEDY), _floor(ctx)
    for i in np.flatnonzero((values == floor) & (floor > 0))[:1]:
        raise InputError(
            f"the job's minimum_distance = {floor[i]:g} has replaced {name}, from which X cos θ "
            f"is computed; {REMEDY}, or remove minimum_distance from the job"
        )
    return values


def ry0(ctx: np.recarray) -> Array:
    """Ry0 of finite ruptures.

    For a cluster of sites the engine takes a multi-fault rupture's length and middle from its
    sections within `maximum_distance`. That shows only where it gives an impossible Ry0.
    """
    given = unraised(ctx, "ry0")
    for i in np.flatnonzero((given > MOST_RY0 * ctx["rrup"]) & _lacks_repi(ctx))[:1]:
        raise InputError(
            f"the engine gave Ry0 = {given[i]:.0f} km at Rrup = {ctx['rrup'][i]:.0f} km, as it "
            f"does for a multi-fault rupture that reaches beyond maximum_distance; {REMEDY}, or "
            "raise maximum_distance"
        )
    return given
