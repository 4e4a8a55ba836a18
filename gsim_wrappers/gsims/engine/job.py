"""What the engine does not tell a GSIM about its job, read from the calling stack frames.

This is the only module that depends on the names of the engine's functions and their locals.
`proof` stops a run on an engine in which those that a result depends on have changed.
"""

import inspect
from collections.abc import Iterator
from contextvars import ContextVar
from types import FrameType
from typing import Any, NamedTuple

from openquake.baselib.performance import Monitor
from openquake.hazardlib import contexts
from openquake.hazardlib.calc.gmf import GmfComputer
from openquake.hazardlib.contexts import ContextMaker
from openquake.hazardlib.gsim.base import GMPE

#: Parameters whose reader reports for itself what the wrappers would refuse.
CHECKED: ContextVar[Any] = ContextVar("checked", default=None)

#: How the names start of the calculation modes that make ground-motion fields.
FIELD_MODES = ("event_based", "ebrisk", "scenario")


def _frames(function: str) -> Iterator[FrameType]:
    """The stack frames of the calling functions that have this name, the innermost first."""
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
    callers = (*_callers("get_4MN", "self"), *_callers("set_poes", "cmaker"))
    makers = [maker for maker in callers if isinstance(maker, ContextMaker)]
    return makers[-1] if makers else None


def setting(name: str) -> Any:
    """One of the job's settings that no context shows; None if `compute` was called directly."""
    maker = context_maker()
    return None if maker is None else getattr(maker, name)


class CurvesCall(NamedTuple):
    """The engine's call of a `gsim` on `ctx` for probabilities. Outside one, all is None."""

    gsim: Any = None
    maker: Any = None
    ctx: Any = None


def model_for_curves() -> CurvesCall:
    """The engine's call for probabilities that is running, if there is one.

    Kernel amplification makes that call too, but uses the one normal.
    """
    maker = next(_callers("_gen_poes", "self"), None)
    if maker is None or maker.oq.af:
        return CurvesCall()
    calls = zip(_callers("get_4MN", "self"), _callers("get_4MN", "gsim"), strict=True)
    gsim = next((gsim for caller, gsim in calls if caller is maker), None)
    return CurvesCall(gsim, maker, next(_callers("_gen_poes", "ctx")))


def makes_fields() -> bool | None:
    """Whether the engine is computing ground-motion fields; None if nothing says."""
    if mode := getattr(setting("oq"), "calculation_mode", ""):
        return mode.startswith(FIELD_MODES)
    if any(isinstance(caller, GmfComputer) for caller in _callers("compute_all", "self")):
        return True
    return False if next(_frames("_gen_poes"), None) else None


def all_sites() -> Any:
    """The whole job's sites as a record array, in a classical task; None elsewhere.

    They serve only to choose between two ways to the same result.
    """
    filters = (getattr(caller, "srcfilter", None) for caller in _callers("make", "self"))
    sites = getattr(next(filter(None, filters), None), "sitecol", None)
    return None if sites is None else sites.complete.array


def running_calculator() -> Any:
    """The calculator that this process is running; None in a worker, or outside a job."""
    calculators = [c for c in _callers("run", "self") if hasattr(c, "oqparam")]
    return calculators[-1] if calculators else None


def parameters_being_read() -> Any:
    """The parameters of the job for which the engine is building a GSIM; None if there is none.

    They serve only to refuse sooner, or in better words, what `compute` would refuse.
    """
    found = [*_callers("get_gsim_lt", "oqparam")]
    found += [f.f_locals.get("oq") for f in _frames("__init__") if f.f_globals is vars(contexts)]
    return next((oq for oq in found if hasattr(oq, "inputs") and oq is not CHECKED.get()), None)


def post_processing() -> str:
    """The job's `postproc_func`."""
    return getattr(setting("oq"), "postproc_func", "")


class PoesCall(NamedTuple):
    """The engine's request for the probabilities of some `records` of a context."""

    maker: ContextMaker
    ctx: Any
    records: range


def poes_call(gsim: GMPE) -> PoesCall | None:
    """The call of the engine's `set_poes` that is running for this GSIM, if there is one."""
    frame = next(_frames("set_poes"), None)
    if frame is None or (given := frame.f_locals)["gsim"] is not gsim:
        return None
    return PoesCall(given["cmaker"], given["ctx"], range(len(given["ctx"]))[given["slc"]])


def enclosing_models(gsim: GMPE) -> list[GMPE]:
    """The models that are building this one as a part of themselves."""
    builders = _callers("__init__", "self")
    return [model for model in builders if isinstance(model, GMPE) and model is not gsim]


def task_monitor() -> Monitor | None:
    """The monitor of the engine's task that is running, which knows its job."""
    monitors = _callers("safely_call", "mon")
    return next((m for m in monitors if isinstance(m, Monitor) and m.calc_id), None)
