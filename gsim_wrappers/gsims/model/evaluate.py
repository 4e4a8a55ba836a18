"""Calling a wrapped model: on a context of its own, one magnitude at a time."""

import contextlib
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oq_distconv.arrays import Array, Index
from oq_distconv.geometry import Rupture

from ..context.arrays import (
    CONVERTED,
    Columns,
    Context,
    Selection,
    plain_fields,
    split,
    with_fields,
)
from ..context.lazy import LazyContext

#: Rows: M means, M sigmas, M taus, M phis, and the adjustment of a model that returns one.
Motion = Array

#: One of the engine's models, and one of its intensity measure types. It has no annotations.
Gsim = Any
Imt = Any

#: Km. Some models have no value on the rupture itself, where a mean distance can put a site.
LEAST_RRUP = 0.001


def in_parts(
    size: int, parts: Sequence[Selection], compute: Callable[[Selection], Motion]
) -> Motion:
    """The motion of `size` records, computed part by part."""
    first = compute(parts[0])
    if len(parts) == 1:
        return first
    motion = np.empty((len(first), size))
    motion[:, parts[0]] = first
    for part in parts[1:]:
        motion[:, part] = compute(part)
    return motion


def by_magnitude(ctx: np.recarray, compute: Callable[[np.recarray], Motion]) -> Motion:
    """Apply `compute` to each magnitude's records; table models insist on it."""
    if "mag" not in (ctx.dtype.names or ()):
        return compute(ctx)
    return in_parts(
        len(ctx), list(split(ctx["mag"])), lambda part: compute(ctx[part].view(np.recarray))
    )


def call(gmpe: Gsim, ctx: np.recarray | LazyContext, imts: Sequence[Imt]) -> Motion:
    """The model's motion for one magnitude. The model may write to `ctx`."""
    motion = np.zeros((4 * len(imts) + 1, len(ctx)))
    adjustment = gmpe.compute(ctx, imts, *motion[:-1].reshape(4, len(imts), -1))
    if adjustment is None:
        return motion[:-1]
    motion[-1] = adjustment
    return motion


class Floor(NamedTuple):
    """The least `distance` (km) that a model is given, in these `fields`."""

    distance: float = 0.0
    fields: tuple[str, ...] = ("rjb", "rrup")

    @classmethod
    def of(cls, own: float | None, jobs: float) -> "Floor":
        """The floor for a branch's minimum_distance and its job's, which raises all four fields."""
        if jobs and own in (None, jobs):
            return cls(jobs, ("rjb", "rrup", "rx", "ry0"))
        return cls(own or 0.0)

    def under(self, ruptures: Rupture) -> Columns:
        """The context fields for these ruptures, raised to the floor."""
        seen = {**ruptures._asdict(), CONVERTED: np.ones(1)}
        seen["rjb"], seen["rrup"] = (
            np.maximum(seen["rjb"], 0.0),
            np.maximum(seen["rrup"], LEAST_RRUP),
        )
        for name in self.fields if self.distance else ():
            seen[name] = np.maximum(seen[name], self.distance)
        return seen


def call_at_nodes(
    gmpe: Gsim,
    records: np.ndarray,
    counts: Index | int,
    replaced: Columns,
    imts: Sequence[Imt],
    lazily: bool = False,
) -> Motion:
    """The model's motion for one magnitude: each record `counts` times, with fields `replaced`.

    `lazily` says that the model takes a `LazyContext`.
    """
    dtype = with_fields(records.dtype, tuple(replaced))
    owner = np.repeat(np.arange(len(records)), counts)

    def column(name: str) -> NDArray[Any]:
        if name in replaced:
            return np.full(len(owner), replaced[name], float)
        return records[name].take(owner, mode="clip")

    if lazily:
        with contextlib.suppress(Exception):  # any fault of the model's own will show again
            return call(gmpe, LazyContext(dtype, len(owner), column), imts)
    once = np.empty(len(records), dtype)
    for name in plain_fields(records.dtype):
        if name not in replaced:
            once[name] = records[name]
    ctx = once.take(owner, mode="clip")
    for name, values in replaced.items():
        ctx[name] = values
    return call(gmpe, ctx.view(Context), imts)


def call_on_copy(gmpe: Gsim, ctx: np.recarray, imts: Sequence[Imt]) -> Motion:
    """The model's motion for any context, which is left untouched."""
    return by_magnitude(ctx, lambda part: call(gmpe, part.copy().view(Context), imts))
