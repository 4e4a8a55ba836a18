"""How `fit = "mixture"` reaches the hazard curves.

`compute` evaluates the wrapped model once, gives the engine one normal, and keeps the mixture's
probabilities. The engine then asks for them slice by slice, in the way that `engine.curves` tells.
"""

import threading
from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from openquake.hazardlib.gsim.mgmpe.avg_gmpe import AvgGMPE
from openquake.hazardlib.gsim.mgmpe.avg_poe_gmpe import AvgPoeGMPE

from oq_distconv.checks import InputError

from ..context import joblog
from ..context.fields import without_unfilled
from ..engine import job
from ..engine.curves import Curves
from ..model.evaluate import Imt, Motion
from ..settings import demands, refusals
from .conversion import Conversion
from .wrapper import Wrapper

ONE_NORMAL = (
    'fit = "mixture" reaches only the curves of a classical calculation. The engine also asked for '
    "one normal distribution for each record, as it does for disaggregation, ground-motion fields, "
    'kernel amplification and spectra, and got that of fit = "hazard". Those outputs can disagree '
    "with the mixture's curves below 1e-4 a year; `oq-distconv explicit` writes the model that "
    "gives them"
)
ONE_FOR_BOTH_SIDES = (
    'geometry = "nshmp" sums the probabilities of footwall and hanging wall only in classical '
    "curves. Other outputs get one normal distribution, with the mean and variance of both"
)

#: The probabilities that all of a region's branches may keep at once, of 4 bytes each. A larger
#: context is evaluated in blocks, as the engine comes to them.
MOST_KEPT = 2**23


class _PerThread(threading.local):
    def __init__(self) -> None:
        self.kept: WeakKeyDictionary[Conversion, Curves] = WeakKeyDictionary()

    def start(self, core: Conversion, maker: Any, ctx: np.ndarray, records: range) -> Curves:
        """New curves for a branch. Those of other contexts go, as nothing else frees them soon."""
        for stale in [key for key, own in self.kept.items() if key is core or own.ctx is not ctx]:
            del self.kept[stale]
        self.kept[core] = Curves(maker, ctx, records)
        return self.kept[core]


_thread = _PerThread()


class EnsembleConversion(Conversion):
    """The core of RuptureEnsembleGMPE. With any other fit it is a plain `Conversion`."""

    def __init__(self, wrapper: Wrapper, **options: Any) -> None:
        super().__init__(wrapper, **options)
        if self.fit != "mixture":
            return
        for name in demands.RIVALS:
            if hasattr(wrapper, name):
                self.refuse(name)
        for outer in job.enclosing_models(wrapper):
            if not (isinstance(outer, AvgGMPE | AvgPoeGMPE) or hasattr(outer, "core")):
                raise InputError(refusals.hidden_by(outer, job.parameters_being_read()))

    def refuse(self, name: str) -> None:
        raise InputError(
            f'fit = "mixture" cannot go with {name}, which the engine would use in its place; '
            f'{demands.RIVALS[name]}, or use fit = "hazard"'
        )

    def motion(self, wrapper: Wrapper, ctx: np.recarray, imts: Sequence[Imt]) -> Motion:
        if self.fit != "mixture" or not self.converts:
            return super().motion(wrapper, ctx, imts)
        conversion = self.in_job(wrapper, imts)
        asked, maker, engines_ctx = job.model_for_curves()
        for_curves = asked is wrapper or hasattr(asked, "weights")  # which averages its members
        if not for_curves or "spectrum" in job.post_processing():  # which weights the normals
            if self.is_ensemble:
                joblog.warn_outside_job(wrapper, ONE_NORMAL)
            else:
                joblog.warn(wrapper, ONE_FOR_BOTH_SIDES)
        _thread.kept.pop(self, None)
        if not (self.mixes and asked is wrapper):
            return conversion.motion(ctx)
        if len(ctx) > _most_records(maker):
            return conversion.motion(ctx, later=True)
        return conversion.motion(ctx, _thread.start(self, maker, engines_ctx, range(len(ctx))))

    def mixture_model(self, wrapper: Wrapper, call: job.PoesCall) -> dict[str, Any]:
        """The factors and weights for the slice of records that the engine has reached."""
        curves = _thread.kept.get(self)
        if not (curves and curves.covers(*call)):
            start, end = call.records.start, call.records.stop
            end = max(end, min(start + _most_records(call.maker), len(call.ctx)))
            curves = _thread.start(self, call.maker, call.ctx, range(start, end))
            ctx = without_unfilled(call.ctx[start:end], wrapper.asked)
            self.in_job(wrapper, call.maker.imts).motion(ctx, curves)
        return curves.mixture_model(call.records)


def _most_records(maker: Any) -> int:
    return int(MOST_KEPT // (maker.loglevels.size * len(maker.gsims)))


def hook(wrapper: Any, name: str) -> Any:
    """A `__getattr__`, by which a `mixture_model` exists only while the engine has a use for it."""
    mixes = name == "mixture_model" and "core" in vars(wrapper) and wrapper.core.mixes
    if mixes and (call := job.poes_call(wrapper)):
        try:
            return wrapper.core.mixture_model(wrapper, call)
        except AttributeError as exc:  # the engine would take it to mean that there is no mixture
            raise RuntimeError(exc) from exc
    raise AttributeError(f"{type(wrapper).__name__!r} object has no attribute {name!r}")


def guard(wrapper: Any, name: str, value: Any) -> None:
    """A `__setattr__` that refuses a branch's own `mixture_model`, set after `__init__`."""
    if name in demands.RIVALS and "core" in vars(wrapper) and wrapper.core.fit == "mixture":
        wrapper.core.refuse(name)
    object.__setattr__(wrapper, name, value)
