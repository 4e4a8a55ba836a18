"""Which of a context's fields hold an answer.

One read back from a datastore has every region's, with NaN in those that it did not ask for.
"""

from functools import lru_cache

import numpy as np
from numpy.lib.recfunctions import repack_fields
from openquake.hazardlib.site import site_param_dt

from oq_distconv.arrays import Array, floats
from oq_distconv.checks import InputError


def filled(ctx: np.ndarray, name: str, remedy: str = "") -> Array:
    """A field of the context, refused if the engine left it empty."""
    values = floats(ctx[name])
    if np.isnan(values).any():
        raise InputError(
            f"the engine gave no {name} for some ruptures, as when it reads back those of another "
            "logic tree under site_labels; run each label's sites in a job of their own"
            + (f", or {remedy}" if remedy else "")
        )
    return values


def without_unfilled(ctx: np.recarray, asked: frozenset[str]) -> np.recarray:
    """The context, less the rupture fields and distances that are NaN and were not `asked` for."""
    records = ctx.view(np.ndarray)
    first = records.item(0)
    empty = [name for i, name in _unasked(ctx.dtype, asked) if first[i] != first[i]]
    if not (empty := [name for name in empty if np.isnan(records[name]).all()]):
        return ctx
    kept = [name for name in ctx.dtype.names or () if name not in empty]
    return repack_fields(records[kept]).view(np.recarray)


@lru_cache(maxsize=256)
def _unasked(dtype: np.dtype, asked: frozenset[str]) -> list[tuple[int, str]]:
    return [
        (i, name)
        for i, name in enumerate(dtype.names or ())
        if dtype[name].kind == "f" and name not in {*asked, *site_param_dt, "occurrence_rate"}
    ]
