"""Records that are bound to get the same result, as on a map with one Vs30, are computed once.

This only saves time: a record's result is the same with or without its twins.
"""

import numpy as np

from oq_distconv.arrays import Index, group_index, neighbours_alike
from oq_distconv.geometry import Rupture

from ..context.arrays import plain_fields
from .points import TURNED, steps

#: With fewer records, the model's fixed cost outweighs any saving.
FEWEST = 2000

#: What the engine keeps about a record for its own ends.
_BOOKKEEPING = {"sids", "src_id", "rup_id", "grp_id", "id", "occurrence_rate", "weight"}


def merged(ctx: np.ndarray, fate: int, idle: frozenset[str]) -> tuple[np.ndarray, Index | None]:
    """One record of each kind, and every record's kind; or all of them, and None.

    `idle` names fields that the model does not read.
    """
    if len(ctx) < FEWEST:
        return ctx, None
    replaced = set(Rupture._fields) - ({"ztor", "zbot"} if fate >= TURNED else set())
    ignored = _BOOKKEEPING | replaced | idle | {"repi"}
    names = [name for name in plain_fields(ctx.dtype) if name not in ignored]
    for size in FEWEST // 4, len(ctx):  # sites that differ show in the first few records
        first, run = neighbours_alike([ctx[name][:size] for name in names], size)
        if len(first) > size / 8:
            return ctx, None
    _, line = group_index([ctx[name][first] for name in names])
    step = steps(ctx["repi"])
    if not (step >= 0).all():  # the next stage names the bad value
        return ctx, None
    example, kind = group_index([np.broadcast_to(line, first.shape)[run] * (step.max() + 1) + step])
    return ctx[example], np.broadcast_to(kind, len(ctx))
