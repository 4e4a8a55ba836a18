"""Proving on one record that `job` and `curves` work with the engine that is running."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import Any

import numpy as np
from openquake import baselib
from openquake.hazardlib import contexts
from openquake.hazardlib.const import StdDev
from openquake.hazardlib.gsim.base import GMPE, registry
from scipy.special import ndtr

from oq_distconv.arrays import Array
from oq_distconv.checks import InputError

from . import curves, job

REMEDY = (
    "use `oq-distconv explicit`, or install a release of engine 3.23 to 3.26 or a newer oq-distconv"
)

_SETTINGS = {"minimum_distance": 3.0, "shift_hypo": True, "truncation_level": 2.0}

#: The probe's own normal is standard. It hands over the probabilities of one with this mean.
_HANDED_MEAN, _LOG_LEVELS = 0.5, np.array([-1.0, 0.0, 2.2])


class _Probe(GMPE):
    """A model that notes which of its job's settings it can see."""

    DEFINED_FOR_TECTONIC_REGION_TYPE = DEFINED_FOR_INTENSITY_MEASURE_COMPONENT = ""
    DEFINED_FOR_INTENSITY_MEASURE_TYPES: Any = frozenset()
    DEFINED_FOR_STANDARD_DEVIATION_TYPES = {StdDev.TOTAL}
    REQUIRES_SITES_PARAMETERS = REQUIRES_DISTANCES = frozenset[str]()
    REQUIRES_RUPTURE_PARAMETERS = frozenset({"mag"})

    def compute(
        self, ctx: np.recarray, imts: Sequence[Any], mean: Array, sig: Array, tau: Array, phi: Array
    ) -> None:
        sig[:] = 1.0
        self.settings = {name: job.setting(name) for name in _SETTINGS}
        self.asked = job.model_for_curves()

    def __getattr__(self, name: str) -> Any:
        if name != "mixture_model" or not (call := job.poes_call(self)):
            raise AttributeError(name)
        table, reach = curves.tail(call.maker.phi_b)
        epsilons = call.maker.loglevels.array - _HANDED_MEAN
        handed = curves.Curves(*self.asked[1:], call.records)
        handed.put(slice(1), np.interp(epsilons, np.linspace(-reach, reach, len(table)), table))
        assert handed.covers(*call)
        return handed.mixture_model(call.records)


del registry[_Probe.__name__]  # no logic tree has a use for it


def _maker(probe: _Probe) -> tuple[Any, np.recarray]:
    given = {"imtls": {"PGA": np.exp(_LOG_LEVELS)}, **_SETTINGS}
    maker = contexts.ContextMaker("*", [probe], given)
    return maker, maker.new_ctx(1)


def _settings_are_seen() -> bool:
    maker, ctx = _maker(probe := _Probe())
    maker.get_mean_stds([ctx])
    return probe.settings == _SETTINGS and probe.asked.gsim is None


def _curves_are_taken() -> bool:
    maker, ctx = _maker(probe := _Probe())
    [found] = [np.ravel(item[0]) for item in maker.gen_poes(ctx)]
    inside = ndtr(_SETTINGS["truncation_level"])
    expected = (inside - ndtr(_LOG_LEVELS - _HANDED_MEAN)) / (2 * inside - 1)
    return probe.asked.gsim is probe and np.allclose(found, expected, rtol=1e-3, atol=0)


@lru_cache(maxsize=16)
def _holds(proof: Callable[[], bool], engine_code: tuple[Any, ...]) -> bool:
    with ThreadPoolExecutor(1) as pool:  # whose stack has none of the caller's job on it
        done = pool.submit(proof)
        return done.exception() is None and done.result()


def _failure(proof: Callable[[], bool], change: str) -> str:
    functions = (*vars(contexts).values(), *vars(contexts.ContextMaker).values())
    if _holds(proof, tuple(f.__code__ for f in functions if isinstance(f, type(proof)))):
        return ""
    return f"OpenQuake engine {baselib.__version__} has changed, and {change}"


def settings_failure() -> str:
    """Words for an engine that hides a job's settings from a wrapper; nothing if it shows them."""
    return _failure(_settings_are_seen, "no longer shows a wrapper the job's settings")


def curves_failure() -> str:
    """Words for an engine that ignores a mixture's probabilities; nothing if it takes them."""
    change = "no longer takes the probabilities of a mixture from a wrapper"
    return _failure(_curves_are_taken, change)


def require_settings() -> None:
    if failure := settings_failure():
        raise InputError(f"{failure}; {REMEDY}")


def require_curves() -> None:
    if failure := curves_failure():
        raise InputError(f'{failure}; set fit = "hazard", {REMEDY}')
