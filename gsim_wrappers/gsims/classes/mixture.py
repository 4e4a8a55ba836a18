"""How `fit = "mixture"` reaches the hazard curves.

`compute` evaluates the wrapped model once, gives the engine one normal, and keeps the parts. For
each slice of the records the engine then looks for a `mixture_model`, and takes `weights` times the
probabilities of that normal with its sigma times `factors`. Both can be arrays. Where one normal
serves they are 1. Elsewhere the factor is so large that the probability is ½ at every level, and
the weight is twice the probability that the engine's own `set_poes` finds for the parts.

The engine's hook for averaging `gsims` would do too, but it gives every record every part and cuts
each slice into dozens, which is many times slower with many sites.
"""

import threading
from collections.abc import Sequence
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from openquake.hazardlib.contexts import set_poes
from openquake.hazardlib.gsim.mgmpe.avg_gmpe import AvgGMPE
from openquake.hazardlib.gsim.mgmpe.avg_poe_gmpe import AvgPoeGMPE

from oq_distconv.arrays import Array
from oq_distconv.checks import InputError

from ..context import job, joblog
from ..context.fields import without_unfilled
from ..model.evaluate import Imt, Motion
from ..motion.parts import SHARES, Mixed
from .conversion import Conversion
from .wrapper import Wrapper

ONE_NORMAL = (
    'fit = "mixture" reaches only the curves of a classical calculation. The engine also asked for '
    "one normal distribution for each record, as it does for disaggregation, ground-motion fields, "
    'kernel amplification and spectra, and got that of fit = "hazard". Those outputs can disagree '
    "with the mixture's curves below 1e-4 a year; `oq-distconv explicit` writes the model that "
    "gives them"
)

#: A sigma times this puts every level at the median.
_FLAT = 1e100

#: The other uses of the engine's `set_poes`, which allows one at a time, and the ways round.
_RIVALS = {
    "weights_signs": "give its Lower, central and Upper models a branch each",
    "mixture_model": "give each of its sigma factors a branch, with ModifiableGMPE inside ours",
}


class Kept(NamedTuple):
    """A branch's parts, for the context that the engine is working through."""

    ctx: np.recarray
    mixed: Mixed


class _PerThread(threading.local):
    def __init__(self) -> None:
        self.kept: WeakKeyDictionary[Conversion, Kept] = WeakKeyDictionary()
        self.answered: tuple[Any, Any] = None, None  # the engine's last call, and what it was given


_thread = _PerThread()


class EnsembleConversion(Conversion):
    """The core of RuptureEnsembleGMPE. With any other fit it is a plain `Conversion`."""

    def __init__(self, wrapper: Wrapper, **options: Any) -> None:
        super().__init__(wrapper, **options)
        if self.fit != "mixture":
            return
        for name in _RIVALS:
            if hasattr(wrapper, name):
                self.refuse(name)
        for outer in job.enclosing_models(wrapper):
            if not (isinstance(outer, AvgGMPE | AvgPoeGMPE) or hasattr(outer, "core")):
                raise InputError(
                    f'{type(outer).__name__} would hide fit = "mixture" from the engine; put it '
                    'inside RuptureEnsembleGMPE, or use fit = "hazard"'
                )

    def refuse(self, name: str) -> None:
        raise InputError(
            f'fit = "mixture" cannot go with {name}, which the engine would use in its place; '
            f'{_RIVALS[name]}, or use fit = "hazard"'
        )

    def motion(self, wrapper: Wrapper, ctx: np.recarray, imts: Sequence[Imt]) -> Motion:
        motion, count = super().motion(wrapper, ctx, imts), len(imts)
        if self.fit != "mixture" or not self.converts:
            return motion
        asked, engines_ctx = job.model_for_curves()
        for_curves = asked is wrapper or hasattr(asked, "weights")  # which averages its members
        if not for_curves or "spectrum" in job.post_processing():  # which weights the normals
            joblog.warn(wrapper, ONE_NORMAL)
        if not self.mixes:
            return motion
        _thread.answered = None, None
        if asked is wrapper:
            _thread.kept[self] = Kept(engines_ctx, Mixed.of(motion, count))
        return motion[: 4 * count]

    def mixture_model(self, wrapper: Wrapper, call: job.PoesCall) -> dict[str, Any] | None:
        """For the records that the engine is at; None if one normal serves for them all."""
        kept, imts = _thread.kept.get(self), call.maker.imts
        start, stop, _ = call.records.indices(len(call.ctx))
        if kept and kept.ctx is call.ctx:
            mixed = kept.mixed.between(start, stop)
            if stop == len(call.ctx):
                del _thread.kept[self]
        else:
            ctx = without_unfilled(call.ctx[call.records], wrapper.asked)
            mixed = Mixed.of(super().motion(wrapper, ctx, imts), len(imts))
        if not mixed.records.size:
            return None
        poes, share = _probabilities(mixed.parts, wrapper, call.maker), mixed.share.T[..., None]
        weights = np.ones((stop - start, *poes.shape[1:]), np.float32)
        weights[mixed.records] = np.where(share > 0, 2 * share * poes, 1.0)
        factors = np.ones((len(imts), stop - start))
        factors[:, mixed.records] = np.where(mixed.share > 0, _FLAT, 1.0)
        return {"factors": [factors], "weights": [weights.reshape(len(weights), -1)]}


def _probabilities(parts: Array, wrapper: Wrapper, maker: Any) -> np.ndarray:
    """Of exceedance by (record, measure, level), with the job's own truncation and component."""
    count, _, measures, records = parts.shape
    normals = np.zeros((4, measures, count * records))
    normals[:2] = parts.transpose(1, 2, 0, 3).reshape(2, measures, -1)
    if maker.conv:
        maker.horiz_comp_to_geom_mean(normals, wrapper)
    poes = np.zeros((maker.loglevels.size, count * records), np.float32)
    set_poes(None, normals[:2], maker, None, poes.T, None)  # None has no hook, so this is plain
    return (SHARES.astype(np.float32) @ poes.reshape(-1, count, records)).T.reshape(
        records, measures, -1
    )


def hook(wrapper: Any, name: str) -> Any:
    """A `__getattr__`, by which a `mixture_model` exists only while the engine has a use for it."""
    mixes = name == "mixture_model" and "core" in vars(wrapper) and wrapper.core.mixes
    if mixes and (call := job.poes_call(wrapper)):
        if _thread.answered[0] is not call.frame:  # the engine asks three times
            _thread.answered = call.frame, wrapper.core.mixture_model(wrapper, call)
        if _thread.answered[1]:
            return _thread.answered[1]
    raise AttributeError(f"{type(wrapper).__name__!r} object has no attribute {name!r}")


def guard(wrapper: Any, name: str, value: Any) -> None:
    """A `__setattr__`. The engine sets a branch's own `mixture_model` after `__init__`."""
    if name in _RIVALS and "core" in vars(wrapper) and wrapper.core.fit == "mixture":
        wrapper.core.refuse(name)
    object.__setattr__(wrapper, name, value)
