"""Trying a model out when its branch is loaded, since its declarations are not reliable.

The trial records are fixed, so what is found depends on the model alone.
"""

import contextlib
import copy
import warnings

import numpy as np
from openquake.hazardlib.imt import from_string
from openquake.hazardlib.site import site_param_dt

from ..context import joblog
from ..context.arrays import CONVERTED, Columns, new_context
from ..context.lazy import LazyContext
from . import nested
from .evaluate import Gsim, Imt, Motion, call

FINITE_DISTANCES = frozenset({"rjb", "rrup", "rx", "ry0"})

#: Fields that differ from record to record, but that few models read.
PLACES = frozenset(
    {"lon", "lat", "hypo_lon", "hypo_lat", "clon", "clat", "azimuth", "strike", "repi", "rhypo"}
)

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

#: Ways to spell the kinds of intensity measure; others are tried bare, then with an argument of 1.
_SPELLINGS = {"SDi": ["SDi(1.0,2.0)"], "SA": ["SA(0.2)", "SA(1.0)"]}


class Untried(Exception):
    """The model failed on the trial records."""


class Trial:
    """A copy of a model, and the finite-fault `distances` that it declares or responds to.

    `idle` holds those of PLACES of which neither is true.
    """

    def __init__(self, gsim: Gsim) -> None:
        try:
            self.gsim = copy.deepcopy(gsim)  # some models keep what they compute
        except Exception:
            self.gsim = copy.copy(gsim)
        self.ordinary = {
            name: np.array([_ORDINARY.get(name, 1)], site_param_dt.get(name, float))
            for name in sorted({*_ORDINARY, *gsim.requires()})
        }
        self.imts: list[Imt] = []
        self.by_rjb = False
        self.distances = FINITE_DISTANCES & set(gsim.REQUIRES_DISTANCES)
        cores = [getattr(model, "core", None) for model in nested.walk(gsim)]
        spare = {name for core in cores for name in getattr(core, "repair_fields", ())}
        self.idle = PLACES - (set(gsim.requires()) - spare)
        for vs30 in 760.0, 400.0:  # one of which every model accepts
            if not self.imts:
                self.ordinary["vs30"][:] = vs30
                self._vary_distances()

    def _vary_distances(self) -> None:
        names = sorted(FINITE_DISTANCES | PLACES)
        columns = {name: np.repeat(self.ordinary[name], 1 + len(names)) for name in names}
        for record, name in enumerate(names, 1):
            columns[name][record] *= -1.0 if name == "rx" else 1.3
        declared = {imt.__name__ for imt in self.gsim.DEFINED_FOR_INTENSITY_MEASURE_TYPES}
        kinds = sorted(declared | set(nested.conditional(self.gsim))) or ["PGA", "SA"]
        # Together if that works; the job may ask for none of those that fail.
        texts = [text for kind in kinds for text in _SPELLINGS.get(kind, [kind])]
        texts_apart = [[text] for text in texts + [f"{kind}(1.0)" for kind in kinds]]
        for some in [texts, *texts_apart]:
            with contextlib.suppress(Exception):
                imts = [from_string(text) for text in some]
                values = self.motion(columns, imts)
                same = np.isclose(values, values[:, :1], 0, 1e-9, equal_nan=True)
                read = {name for i, name in enumerate(names, 1) if not same[:, i].all()}
                self.distances |= read & FINITE_DISTANCES
                self.idle -= read
                if np.isfinite(values).all():
                    moved = dict(zip(names, np.abs(values[0, 1:] - values[0, 0]), strict=True))
                    self.by_rjb = bool(moved["rjb"] > 2 * moved["rrup"])
                    self.imts += imts
                    if some is texts:
                        return

    def takes_lazy_context(self) -> bool:
        """Whether it gives the same for one. A model from outside the engine is never asked to."""
        if all(type(m).__module__.startswith("openquake.") for m in nested.walk(self.gsim)):
            columns = {"rjb": np.array([2.0, 20, 90]), "rrup": np.array([5.0, 21, 91])}
            with contextlib.suppress(Untried):
                usual, lazy = self.motion(columns), self.motion(columns, lazily=True)
                return usual.shape == lazy.shape and np.allclose(usual, lazy, 0, 1e-9)
        return False

    def motion(
        self, columns: Columns, imts: list[Imt] | None = None, lazily: bool = False
    ) -> Motion:
        """For ordinary records with these `columns`; by default, in every measure that works."""
        records = new_context({**self.ordinary, **columns}, columns["rrup"].shape)
        lazy = LazyContext(records.dtype, len(records), lambda name: np.array(records[name]))
        with warnings.catch_warnings(), np.errstate(all="ignore"), joblog.muted():
            warnings.simplefilter("ignore")
            try:
                for model in nested.walk(self.gsim):
                    if hasattr(type(model), "set_tables"):  # engine 3.23
                        model.set_tables([f"{records.mag[0]:.2f}"], imts or self.imts)
                if imts or self.imts:
                    return call(self.gsim, lazy if lazily else records, imts or self.imts)
            except Exception as exc:
                raise Untried from exc
        raise Untried
