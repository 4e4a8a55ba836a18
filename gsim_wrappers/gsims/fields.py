"""Which context fields a model depends on, and which of those present hold an answer.

Declarations settle neither. Some models read a distance that they do not declare, and a context
read back from a datastore has every region's fields, with NaN in those that it did not ask for.
"""

import copy
import warnings
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.lib.recfunctions import repack_fields
from openquake.hazardlib.imt import from_string
from openquake.hazardlib.site import site_param_dt

from . import joblog, nested

FINITE_DISTANCES = frozenset({"rjb", "rrup", "rx", "ry0"})

#: An ordinary record, for trying a model out. Site fields that are not listed are 1.
_ORDINARY = {
    **{"mag": 7.0, "dip": 50.0, "rake": 90.0, "strike": 0.0, "hypo_depth": 12.0},
    **{"ztor": 3.0, "zbot": 18.3, "width": 20.0, "hypo_lon": 10.0, "hypo_lat": 45.0},
    **{"repi": 30.0, "rhypo": 32.3, "rjb": 12.0, "rrup": 17.0, "rx": 22.0, "ry0": 8.0},
    **{"azimuth": 40.0, "azimuthcp": 40.0, "rvolc": 0.0, "clon": 10.1, "clat": 45.1},
    **{"vs30": 400.0, "z1pt0": 100.0, "z1pt4": 150.0, "lon": 10.2, "lat": 45.2, "kappa0": 0.03},
    **{"siteclass": b"B", "ec8": b"B", "ec8_p18": b"B", "geology": b"HOLOCENE"},
}

#: How to spell an intensity measure type that takes arguments, if not with one of 1.
_MEASURES = {"SDi": ["SDi(1.0,2.0)"], "SA": ["SA(1.0)", "SA(0.2)"]}


def distances_read(gsim: Any) -> frozenset[str]:
    """The finite-fault distances that a model declares or, when tried, responds to."""
    declared = FINITE_DISTANCES & set(gsim.REQUIRES_DISTANCES)
    others = sorted(FINITE_DISTANCES - declared)
    if not others:
        return declared
    names = {*_ORDINARY, *gsim.requires(), "sids", "backarc", "vs30measured", "in_cshm"}
    ctx = np.ones(1 + len(others), [(name, site_param_dt.get(name, float)) for name in names])
    for name, value in _ORDINARY.items():
        ctx[name] = value
    for record, name in enumerate(others, 1):
        ctx[name][record] *= -1.0 if name == "rx" else 1.3
    found = set(declared)
    for values in _trials(gsim, ctx):
        same = np.isclose(values[:, 1:], values[:, :1], rtol=0, atol=1e-9, equal_nan=True)
        found.update(name for name, idle in zip(others, same.all(axis=0), strict=True) if not idle)
    return frozenset(found)


def _trials(gsim: Any, ctx: np.ndarray) -> list[np.ndarray]:
    """Mean and sigmas by record, for each measure that the model can give for these records."""
    kinds = sorted(measure_names(gsim)) or ["PGA", "SA"]
    try:
        gsim = copy.deepcopy(gsim)  # some models keep what they compute
    except Exception:
        gsim = copy.copy(gsim)
    results = []
    with warnings.catch_warnings(), np.errstate(all="ignore"), joblog.muted():
        warnings.simplefilter("ignore")
        for kind in kinds:
            for text in _MEASURES.get(kind, [kind, f"{kind}(1.0)"]):
                values = np.zeros((4, 1, len(ctx)))
                try:
                    imts = [from_string(text)]
                    for model in nested.walk(gsim):  # engine 3.23's table models
                        if hasattr(type(model), "set_tables"):
                            model.set_tables(["7.00"], imts)
                    gsim.compute(ctx.copy().view(np.recarray), imts, *values)
                except Exception:  # the job may ask for none of this; if it does, it will fail
                    continue
                results.append(values[:, 0])
                break
    return results


def measure_names(gsim: Any) -> set[str]:
    """The kinds of intensity measure that a model declares, or gets from conditional models."""
    declared = {imt.__name__ for imt in gsim.DEFINED_FOR_INTENSITY_MEASURE_TYPES}
    return declared | set(nested.conditional(gsim))


def without_unfilled(ctx: np.recarray, asked: frozenset[str]) -> np.recarray:
    """The context, less the rupture fields and distances that are NaN and were not `asked` for."""
    records = ctx.view(np.ndarray)
    first = records.item(0)
    empty = [name for i, name in _unasked(ctx.dtype, asked) if first[i] != first[i]]
    if not (empty := [name for name in empty if np.isnan(records[name]).all()]):
        return ctx
    kept = [name for name in ctx.dtype.names or () if name not in empty]
    return repack_fields(records[kept]).view(np.recarray)


@lru_cache(maxsize=256)
def _unasked(dtype: np.dtype, asked: frozenset[str]) -> list[tuple[int, str]]:
    return [
        (i, name)
        for i, name in enumerate(dtype.names or ())
        if dtype[name].kind == "f" and name not in {*asked, *site_param_dt, "occurrence_rate"}
    ]
