"""A stand-in for a context, which builds only the fields that a model reads.

Copying whole records to every node costs a fifth as much as a model does, and models run faster
on compact columns.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray


class NeedsRecords(Exception):
    """The model asked for something that only a true record array can do."""


class LazyContext:
    """A stand-in for a context of `size` records, which has `build` make each field on demand.

    A model may read and write fields. A copy, or a selection, is a true record array.
    """

    __slots__ = ("__dict__", "_build", "dtype", "size")

    _build: Callable[[str], NDArray[Any]]
    dtype: np.dtype
    size: int

    def __init__(self, dtype: np.dtype, size: int, build: Callable[[str], NDArray[Any]]) -> None:
        for name, value in ("dtype", dtype), ("size", size), ("_build", build):
            object.__setattr__(self, name, value)

    def __len__(self) -> int:
        return self.size

    @property
    def shape(self) -> tuple[int]:
        return (self.size,)

    def __getattr__(self, name: str) -> NDArray[Any]:
        if name in (self.dtype.fields or ()):
            return vars(self).setdefault(name, self._build(name))
        if hasattr(np.recarray, name):
            raise NeedsRecords(name)
        raise AttributeError(f"the context has no field {name}")

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in (self.dtype.fields or ()):
            raise NeedsRecords(name)
        getattr(self, name)[:] = value

    __setitem__ = __setattr__

    def __getitem__(self, key: str | NDArray[Any]) -> Any:
        if isinstance(key, str):
            return getattr(self, key)
        if not isinstance(key, np.ndarray):  # a slice would have to be a view
            raise NeedsRecords(key)
        return self.copy()[key]

    def copy(self) -> np.recarray:
        records = np.empty(self.size, self.dtype)
        for name in self.dtype.names or ():
            records[name] = getattr(self, name)
        return records.view(np.recarray)

    __copy__ = copy
