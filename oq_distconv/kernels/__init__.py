"""Loops over records, compiled by numba. Import these modules only where they are called.

Each record is worked on alone, so no result depends on which others came with it.
"""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

#: Sums may be regrouped for speed, but NaN must stay NaN.
_OPTIONS: dict[str, Any] = {"fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy"}

#: Numba notices changes to a function's own file only, but kernels call those of other files.
_FILES = *sorted(Path(__file__).parent.glob("*.py")), Path(__file__).parents[1] / "_earth.py"
_CHECKSUM = zlib.crc32(b"".join(map(Path.read_bytes, _FILES)))


def compiled(function: Function, **more: Any) -> Function:
    """Compile `function` on first use, and keep it on disk if some folder can be written."""
    function.__qualname__ += f"_{_CHECKSUM:08x}"  # which names its files there
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS, **more)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS, **more)(function))


def inner(function: Function) -> Function:
    """Compile a function that creates no array. Counting references would triple its time."""
    return compiled(function, _nrt=False, forceinline=True)
