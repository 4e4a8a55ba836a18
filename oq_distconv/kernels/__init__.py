"""Loops over records, compiled by numba. Import these modules only where they are called.

Each record is worked on alone, so no result depends on which others came with it.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

#: Sums may be regrouped for speed, but NaN must stay NaN.
_OPTIONS: dict[str, Any] = {"fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy"}


def compiled(function: Function, **more: Any) -> Function:
    """`function` compiled on first use, and kept on disk if some folder can be written.

    Numba notices changes to a function's own file only, so kernels call none from another.
    """
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS, **more)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS, **more)(function))


def inner(function: Function) -> Function:
    """The same for a function that creates no array. Counting references would triple its time."""
    return compiled(function, _nrt=False, forceinline=True)
