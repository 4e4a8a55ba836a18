"""Trying a model out on made-up records, since its declarations are not reliable.

The records are fixed, so what is found depends on the model and the measures alone.
"""

import contextlib
import copy
import hashlib
import pickle
import uuid
import warnings
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product

import numpy as np
from openquake.hazardlib.site import site_param_dt

from ..context import joblog
from ..context.arrays import CONVERTED, Columns, new_context
from ..context.lazy import LazyContext
from . import nested
from .evaluate import Gsim, Imt, Motion, call

#: An ordinary record. Site fields that are not listed are 1.
_ORDINARY = {
    **{"mag": 7.0, "dip": 50.0, "rake": 90.0, "strike": 20.0, "hypo_depth": 12.0},
    **{"ztor": 3.0, "zbot": 18.3, "width": 20.0, "hypo_lon": 10.0, "hypo_lat": 45.0},
    **{"repi": 30.0, "rhypo": 32.3, "rjb": 12.0, "rrup": 17.0, "rx": 22.0, "ry0": 8.0},
    **{"azimuth": 40.0, "azimuthcp": 40.0, "rvolc": 0.0, "clon": 10.1, "clat": 45.1},
    **{"vs30": 760.0, "z1pt0": 100.0, "z1pt4": 150.0, "lon": 10.2, "lat": 45.2, "kappa0": 0.03},
    **{"siteclass": b"B", "ec8": b"B", "ec8_p18": b"B", "geology": b"HOLOCENE"},
    **{"backarc": 0, "vs30measured": True, "in_cshm": False, "sids": 0, CONVERTED: 1},
}

#: The magnitudes and the values of Vs30 (m/s) that are tried; a model may accept only some.
MAGNITUDES = (5.0, 5.7, 6.3, 6.9, 7.4, 7.9)
SOILS = (760.0, 400.0, 180.0, 270.0, 560.0, 1100.0, 1500.0)


class Untried(Exception):
    """The model failed on the trial records."""


def identity(settings: object) -> bytes:
    """A key that is equal only for equal settings, as in different branches and tasks."""
    try:
        return hashlib.sha256(pickle.dumps(settings)).digest()
    except (pickle.PicklingError, AttributeError, TypeError):
        return uuid.uuid4().bytes


class KeyedModel:
    """A model as the key under which a process keeps its findings. Its copies are equal to it."""

    def __init__(self, gsim: Gsim) -> None:
        self.gsim, self.identity = gsim, identity(gsim)

    def __hash__(self) -> int:
        return hash(self.identity)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, KeyedModel):
            return False
        return self.identity == other.identity and type(self.gsim) is type(other.gsim)


class Trial:
    """A copy of a model, and the `magnitudes` and `soils` at which it gives these measures."""

    def __init__(self, gsim: Gsim, imts: Sequence[Imt]) -> None:
        try:
            self.gsim = copy.deepcopy(gsim)  # some models keep what they compute
        except Exception:
            self.gsim = copy.copy(gsim)
        self.imts = list(imts)
        self.ordinary = {
            name: np.array([_ORDINARY.get(name, 1)], site_param_dt.get(name, float))
            for name in sorted({*_ORDINARY, *gsim.requires()})
        }
        # One of the first two soils suits every model of the engine.
        working = (pair for pair in product(MAGNITUDES[::-1], SOILS[:2]) if self._works(*pair))
        mag, soil = next(working, (None, None))
        if mag is None or soil is None:
            raise Untried(f"it gives no {', '.join(imt.string for imt in imts)} for made-up sites")
        self.ordinary["mag"][:], self.ordinary["vs30"][:] = mag, soil
        self.magnitudes = [each for each in MAGNITUDES if self._works(each, soil)]
        self.soils = list(SOILS)
        if not self._works(mag, *SOILS):
            self.soils = [each for each in SOILS if self._works(mag, each)]

    def _works(self, mag: float, *soils: float) -> bool:
        with contextlib.suppress(Untried):
            motion = self.motion({"mag": np.array([mag]), "vs30": np.array(soils)})
            return bool(np.isfinite(motion[: 2 * len(self.imts)]).all())
        return False

    def records(self, columns: Columns) -> np.recarray:
        """Trial records, which are ordinary but for these `columns`."""
        return new_context({**self.ordinary, **columns}, (max(map(len, columns.values())),))

    @contextlib.contextmanager
    def running(self, mag: float) -> Iterator[Gsim]:
        """The model, ready for one magnitude. It says nothing, and any failure is `Untried`."""
        with warnings.catch_warnings(), np.errstate(all="ignore"), joblog.muted():
            warnings.simplefilter("ignore")
            try:
                for model in nested.walk(self.gsim):
                    if hasattr(type(model), "set_tables"):  # engine 3.23
                        model.set_tables([f"{mag:.2f}"], [imt.string for imt in self.imts])
                yield self.gsim
            except Exception as exc:
                raise Untried(f"it raised {exc!r}") from exc

    def motion(self, columns: Columns, lazily: bool = False) -> Motion:
        """The model's motion for ordinary records with these `columns`, of a single magnitude."""
        records = self.records(columns)
        lazy = LazyContext(records.dtype, len(records), lambda name: np.array(records[name]))
        with self.running(records["mag"][0]) as gsim:
            return call(gsim, lazy if lazily else records, self.imts)


@lru_cache(maxsize=1)
def trial_of(keyed: KeyedModel, imts: tuple[Imt, ...]) -> Trial:
    """A model's trial in these measures. The last one is kept, for the questions that follow."""
    return Trial(keyed.gsim, imts)
