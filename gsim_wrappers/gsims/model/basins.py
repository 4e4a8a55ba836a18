"""The basin depths that a model's authors assume for a Vs30: Z1.0 in m and Z2.5 in km.

Where the engine fills in a depth of -999, these are its values. The exception is Campbell and
Bozorgnia (2008), which follows Kaklamanos et al. (2011): eq. 23, where the engine takes eq. 24.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from openquake.hazardlib import valid
from openquake.hazardlib.gsim import abrahamson_gulerce_2020, kuehn_2020

from oq_distconv import kaklamanos2011
from oq_distconv.arrays import Array
from oq_distconv.checks import InputError, positive

from . import nested

DEPTHS = ("z1pt0", "z2pt5")

#: The engine's code for a depth that each model is to fill in itself.
UNKNOWN = -999.0

#: A depth as a function of Vs30 (m/s).
Relation = Callable[[Array], Array]


def _tapered(slope: float, power: int, corner: float, rock: float, vs30: Array) -> Array:
    """Z1.0 in the form of Chiou and Youngs (2014), eqs. 1 and 2. It is 1 m at Vs30 = `rock`."""
    return ((vs30**power + corner**power) / (rock**power + corner**power)) ** (-slope / power)


def _power_law(intercept: float, slope: float, vs30: Array) -> Array:
    """Z2.5 in the form of Campbell and Bozorgnia (2014), eqs. 33 and 34."""
    return np.exp(intercept) * vs30**-slope


def _bahrampouri(vs30: Array) -> Array:
    return _CY14_JAPAN(vs30) * np.exp(-0.9)


def _swiss(vs30: Array) -> Array:
    """Z1.0 for the Swiss models, which put every site at 620 m/s."""
    return CY08(np.full(np.shape(vs30), 620.0))


def _kuehn(region: str, metres: float, vs30: Array) -> Array:
    return np.exp(kuehn_2020._get_ln_z_ref(kuehn_2020.Z_MODEL[region], vs30)) / metres


def _gulerce(region: str, vs30: Array) -> Array:
    return abrahamson_gulerce_2020.get_reference_basin_depth(region, vs30) / 1000


def z2pt5_2008(vs30: Array) -> Array:
    return kaklamanos2011.z2pt5_from_z1pt0(AS08(vs30))


def left_to_model(vs30: Array) -> Array:
    return np.full(np.shape(vs30), UNKNOWN)


AS08 = partial(kaklamanos2011.z1pt0, model="AS08")
CY08 = partial(kaklamanos2011.z1pt0, model="CY08")
_CY14, _CY14_JAPAN = (
    partial(_tapered, 7.15, 4, 570.94, 1360),
    partial(_tapered, 5.23, 2, 412.39, 1360),
)
_ASK14, _ASK14_JAPAN = (
    partial(_tapered, 7.67, 4, 610.0, 1360),
    partial(_tapered, 5.23, 2, 412.0, 1360),
)
_CB14, _CB14_JAPAN = partial(_power_law, 7.089, 1.144), partial(_power_law, 5.359, 1.102)
_KUEHN_CASCADIA = partial(_kuehn, "CAS", 1000)

#: By depth, by the engine's module (or class), and by the model's region, where "*" is any other.
_OWN: dict[str, dict[str, dict[str, Relation | None]]] = {
    "z1pt0": {
        "abrahamson_silva_2008": {"*": AS08},
        "chiou_youngs_2008": {"*": CY08},
        "chiou_youngs_2008_swiss": {"*": _swiss},
        "bradley_2013": {"*": CY08},
        "abrahamson_2014": {"*": _ASK14, "JPN": _ASK14_JAPAN},
        "bayless_abrahamson_2018": {"*": _ASK14},
        "boore_2014": {"*": _CY14, "JPN": _CY14_JAPAN, "nobasin": None},
        "chiou_youngs_2014": {"*": _CY14, "JPN": _CY14_JAPAN},
        "stafford_2022": {"*": _CY14},
        "bahrampouri_2021_duration": {"*": _bahrampouri},
        "chao_2020": {"*": partial(_tapered, 4.08, 2, 355.4, 1750)},
        "PhungEtAl2020Asc": {
            "tw": partial(_tapered, 3.73, 2, 290.53, 1750),
            "ca": _CY14_JAPAN,
            "jp": _CY14_JAPAN,
        },
        "phung_2020": {"tw": partial(_tapered, 3.96, 2, 352.7, 1750), "jptw": _CY14_JAPAN},
        "kuehn_2020": {"NZL": partial(_kuehn, "NZL", 1), "TWN": partial(_kuehn, "TWN", 1)},
        "afshari_stewart_2016": {"*": left_to_model},  # the engine sets m against km here
        "bayless_somerville_2024": {"*": left_to_model},
    },
    "z2pt5": {
        "campbell_bozorgnia_2008": {"*": z2pt5_2008},
        "campbell_bozorgnia_2014": {"*": _CB14, "JPN": _CB14_JAPAN},
        "bozorgnia_campbell_2016": {"*": _CB14, "JPN": _CB14_JAPAN},
        "aristeidou_2023": {"*": _CB14},
        "aristeidou_2024": {"*": _CB14},
        "cb14_basin_term": {"*": _CB14},
        "hassani_atkinson_2020": {"*": _CB14_JAPAN},
        "si_2020": {"*": _CB14_JAPAN},
        "abrahamson_gulerce_2020": {
            "CAS": partial(_gulerce, "CAS"),
            "JPN": partial(_gulerce, "JPN"),
        },
        "kuehn_2020": {
            "CAS": _KUEHN_CASCADIA,
            "SEA": _KUEHN_CASCADIA,
            "JPN": partial(_kuehn, "JPN", 1000),
        },
        # The engine sets km against m here too.
        "parker_2020": {"Cascadia": left_to_model, "JP": left_to_model},
    },
}

_OTHERWISE: dict[str, Relation] = {"z1pt0": AS08, "z2pt5": z2pt5_2008}


def basin_depths(gsim: Any, vs30: ArrayLike) -> dict[str, Array]:
    """The `z1pt0` and `z2pt5` to give this GSIM instance at each Vs30.

    A depth is `UNKNOWN` where no one number serves, as in an average of models whose relations
    differ. Hand that to the model as it is, and do not show it as a depth.
    """
    return {name: relation(gsim, name)(positive("vs30", vs30)) for name in DEPTHS}


def relation(gsim: Any, name: str) -> Relation:
    """The model's own relation for one of `DEPTHS`, or else that of 2008."""
    found: list[tuple[str, Relation]] = []
    without = False
    for model in nested.walk(gsim):
        if own := _own(model, name):
            found.append((type(model).__name__, own))
        elif name in model.REQUIRES_SITES_PARAMETERS and len(list(nested.walk(model))) == 1:
            found.append((type(model).__name__, _OTHERWISE[name]))
            without = True
    relations = {own for _, own in found} or {_OTHERWISE[name]}
    if len(relations) == 1 and left_to_model not in relations:
        return relations.pop()
    names = sorted({model for model, _ in found})
    # Engine 3.23 takes -999 for a depth like any other, except in the models of Parker et al.
    understood = hasattr(valid, "positivefloatorsentinel") or all("Parker" in n for n in names)
    if without or not understood:
        raise InputError(
            f"no one {name} stands for the authors' own in {' and '.join(names)} on this engine; "
            "give each model a branch of its own, give the sites' depths, "
            'or set basin = "2008" in EstimatedInputsGMPE'
        )
    return left_to_model


def relation_2008(gsim: Any, name: str) -> Relation:
    """The basin-depth relation of Kaklamanos et al. (2011), whatever the model's age."""
    names = [type(model).__name__ for model in nested.walk(gsim)]
    if name == "z1pt0" and any("ChiouYoungs" in each for each in names):
        return CY08
    return _OTHERWISE[name]


def _own(model: Any, name: str) -> Relation | None:
    """The basin-depth relation of this one model, whatever others it holds."""
    model = getattr(model, "HGMPE", model)  # of a vertical-to-horizontal ratio
    region = "JPN" if getattr(model, "SJ", False) else str(getattr(model, "region", ""))
    for cls in type(model).__mro__:
        for key in cls.__name__, cls.__module__.rpartition(".")[2]:
            if cls.__module__.startswith("openquake.") and (regions := _OWN[name].get(key)):
                return regions.get(region, regions.get("*"))
    params = getattr(model, "params", None)
    borrows = isinstance(params, dict) and "cb14_basin_term" in params
    borrows = borrows or any(getattr(model, f"{t}_basin_term", False) for t in ("cb14", "m9"))
    return _CB14 if name == "z2pt5" and borrows else None
