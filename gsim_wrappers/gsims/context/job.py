"""What the engine does not tell a GSIM about its job, read from the calling stack frames.

This is the only module that depends on the names of the engine's functions and their locals.
`tests/test_job_frames.py` fails on an engine in which they have changed.
"""

import inspect
from collections.abc import Iterator
from types import FrameType
from typing import Any, NamedTuple

from openquake.baselib.performance import Monitor
from openquake.hazardlib.contexts import ContextMaker
from openquake.hazardlib.gsim.base import GMPE


def _frames(function: str) -> Iterator[FrameType]:
    """That of each calling function of that name, the innermost first."""
    frame = inspect.currentframe()
    while frame is not None:
        if frame.f_code.co_name == function:
            yield frame
        frame = frame.f_back


def _callers(function: str, local: str) -> Iterator[Any]:
    return (frame.f_locals.get(local) for frame in _frames(function))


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


def model_for_curves() -> tuple[Any, Any]:
    """The GSIM that the engine is calling to find probabilities, and its context; or None twice.

    Kernel amplification goes that way too, but uses the one normal.
    """
    maker = next(_callers("_gen_poes", "self"), None)
    if maker is None or maker.oq.af:
        return None, None
    calls = zip(_callers("get_4MN", "self"), _callers("get_4MN", "gsim"), strict=True)
    gsim = next((gsim for caller, gsim in calls if caller is maker), None)
    return gsim, next(_callers("_gen_poes", "ctx"))


def post_processing() -> str:
    """The job's `postproc_func`."""
    return getattr(setting("oq"), "postproc_func", "")


class PoesCall(NamedTuple):
    """The engine is finding probabilities for some `records` of a context."""

    maker: ContextMaker
    ctx: Any
    records: slice
    frame: object  #: the same only for the same call


def poes_call(gsim: GMPE) -> PoesCall | None:
    """The call of the engine's `set_poes` that is running for this GSIM, if there is one."""
    frame = next(_frames("set_poes"), None)
    if frame is None or (given := frame.f_locals)["gsim"] is not gsim:
        return None
    return PoesCall(given["cmaker"], given["ctx"], given["slc"], frame)


def enclosing_models(gsim: GMPE) -> list[GMPE]:
    """The models that are building this one as a part of themselves."""
    builders = _callers("__init__", "self")
    return [model for model in builders if isinstance(model, GMPE) and model is not gsim]


def task_monitor() -> Monitor | None:
    """The monitor of the engine's task that is running, which knows its job."""
    monitors = _callers("safely_call", "mon")
    return next((m for m in monitors if isinstance(m, Monitor) and m.calc_id), None)
