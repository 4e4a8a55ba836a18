"""Calling a wrapped model: on a context of its own, one magnitude at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oq_distconv.arrays import Array, group_rows

#: Context fields as plain arrays, each of the records' length or of length 1.
Columns = Mapping[str, NDArray[Any]]

#: Rows: M means, M sigmas, M taus, M phis, and the adjustment of a model that returns one.
Motion = Array

Selection = slice | NDArray[np.intp]


def new_context(columns: Columns, shape: tuple[int, ...]) -> np.recarray:
    """A flat context holding `columns`, each broadcast to `shape`."""
    ctx = np.empty(shape, [(name, column.dtype) for name, column in columns.items()])
    for name, column in columns.items():
        ctx[name] = column
    return ctx.ravel().view(np.recarray)


def select(columns: Columns, records: Selection) -> dict[str, NDArray[Any]]:
    """Some of the records."""
    return {name: c if len(c) == 1 else c[records] for name, c in columns.items()}


def split(keys: NDArray[Any]) -> Iterator[Selection]:
    """The records that share each value of `keys`."""
    values, which = group_rows([keys])
    if len(values) == 1:
        yield slice(None)
    else:
        yield from np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))[:-1])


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


def call(gmpe: Any, ctx: np.recarray, imts: Sequence[Any]) -> Motion:
    """The model's motion for one magnitude. The model may write to `ctx`."""
    motion = np.zeros((4 * len(imts) + 1, len(ctx)))
    adjustment = gmpe.compute(ctx, imts, *motion[:-1].reshape(4, len(imts), -1))
    if adjustment is None:
        return motion[:-1]
    motion[-1] = adjustment
    return motion


def call_on_copy(gmpe: Any, ctx: np.recarray, imts: Sequence[Any]) -> Motion:
    """The model's motion for any context, which is left untouched."""
    return by_magnitude(ctx, lambda part: call(gmpe, part.copy(), imts))
