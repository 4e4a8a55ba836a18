"""Whole hazard models, from Python: read, check, rewrite, run and report.

`check`, `adopt`, `explicit` and `compare` do what the commands of those names do. They take
paths and return data, and raise `oq_distconv.checks.InputError` for input that cannot be used.
The engine is loaded only when one of them is asked for.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .adopting import adopt
    from .verify.checking import check
    from .verify.comparing import compare
    from .write.explicit_copy import explicit

__all__ = ["adopt", "check", "compare", "explicit"]

_MODULES = {
    "adopt": "adopting",
    "check": "verify.checking",
    "compare": "verify.comparing",
    "explicit": "write.explicit_copy",
}


def __getattr__(name: str) -> object:
    if name in _MODULES:
        return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
