"""Record arrays of our own making, and ways to divide the engine's."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oq_distconv.arrays import group_index

#: Context fields as plain arrays, each of the records' length or of length 1.
Columns = Mapping[str, NDArray[Any]]

Selection = slice | NDArray[np.intp]

#: A field that marks ruptures made by a distance wrapper, which have a true Rx but no strike.
CONVERTED = "converted"


class Context(np.recarray):
    """A record array that looks each field up once.

    The ordinary one builds a new view at every `ctx.mag`, which is a third or more of what a
    model costs for a few records.
    """

    __getattribute__ = np.ndarray.__getattribute__

    def __getattr__(self, name: str) -> Any:
        if name not in (self.dtype.fields or ()):
            raise AttributeError(f"the context has no field {name}")
        return vars(self).setdefault(name, self.view(np.ndarray)[name])

    def __setattr__(self, name: str, value: Any) -> None:
        if name in (self.dtype.fields or ()):
            self.view(np.ndarray)[name] = value
        else:
            super().__setattr__(name, value)


def new_context(columns: Columns, shape: tuple[int, ...]) -> np.recarray:
    """A flat context holding `columns`, each broadcast to `shape`."""
    ctx = np.empty(shape, _record(tuple((name, c.dtype) for name, c in columns.items())))
    for name, column in columns.items():
        ctx[name] = column
    return ctx.ravel().view(Context)


@lru_cache(maxsize=256)
def _record(fields: tuple[tuple[str, np.dtype], ...]) -> np.dtype:
    return np.dtype((np.record, np.dtype(list(fields), align=True)))


def split(*keys: NDArray[Any]) -> Iterator[Selection]:
    """Groups of the records that share their values of all the `keys`."""
    examples, which = group_index(keys)
    if len(examples) == 1:
        yield slice(None)
    else:
        yield from np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))[:-1])


def plain_fields(dtype: np.dtype) -> list[str]:
    """The fields that hold one number or text, which are those that a model is given."""
    return [name for name in dtype.names or () if dtype[name].kind in "biufS"]


@lru_cache(maxsize=256)
def with_fields(dtype: np.dtype, added: tuple[str, ...]) -> np.dtype:
    """The `plain_fields` of `dtype`, and the `added` floats."""
    kept = {name: dtype[name] for name in plain_fields(dtype)}
    return _record(tuple((kept | dict.fromkeys(added, np.dtype(float))).items()))
