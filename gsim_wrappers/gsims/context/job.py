"""What the engine does not tell a GSIM about its job, read from the calling stack frames.

This is the only module that depends on the names of the engine's functions and their locals.
`tests/test_job_frames.py` fails on an engine in which they have changed.
"""

import inspect
from collections.abc import Iterator
from typing import Any

from openquake.baselib.performance import Monitor
from openquake.hazardlib.contexts import ContextMaker


def _callers(function: str, local: str) -> Iterator[Any]:
    """A local variable of each calling function of that name, the innermost first."""
    frame = inspect.currentframe()
    while frame is not None:
        if frame.f_code.co_name == function:
            yield frame.f_locals.get(local)
        frame = frame.f_back


def context_maker() -> ContextMaker | None:
    """The job's context maker; None if `compute` was called directly.

    It is the outermost one: some of the engine's models make another to call those inside them.
    """
    makers = [maker for maker in _callers("get_4MN", "self") if isinstance(maker, ContextMaker)]
    return makers[-1] if makers else None


def setting(name: str) -> Any:
    """One of the job's settings that no context shows; None if `compute` was called directly."""
    maker = context_maker()
    return None if maker is None else getattr(maker, name)


def task_monitor() -> Monitor | None:
    """The monitor of the engine's task that is running, which knows its job."""
    monitors = _callers("safely_call", "mon")
    return next((m for m in monitors if isinstance(m, Monitor) and m.calc_id), None)
