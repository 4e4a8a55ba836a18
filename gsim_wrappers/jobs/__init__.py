"""Whole hazard models, from Python: read, check, rewrite, run and report.

`run`, `check`, `adopt`, `explicit`, `compare` and `disagg` do what the commands of those names do.
They take paths and return data, and raise `oq_distconv.checks.InputError` for unusable input.
The engine is loaded only when one of them is asked for.

Imports run one way: `commands`, `disaggregation`, `verify`, `write`, `auto`, `risks`, `plan`,
`provenance`, `read`.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .commands.adopt import adopt
    from .commands.check import check
    from .commands.compare import compare
    from .commands.disagg import disagg
    from .commands.explicit import explicit
    from .commands.run import run

__all__ = ["adopt", "check", "compare", "disagg", "explicit", "run"]


def __getattr__(name: str) -> object:
    if name in __all__:
        return getattr(importlib.import_module(f"{__name__}.commands.{name}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
