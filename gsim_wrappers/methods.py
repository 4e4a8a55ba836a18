"""The conversion methods: each one's options, and how they make a converter.

The GSIM classes and the command share this table. It loads the engine only when asked
for one of the engine's scaling relations.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from oq_distconv import scaling, tavakoli2018
from oq_distconv.arrays import Array, group_rows
from oq_distconv.checks import InputError, one_of
from oq_distconv.converters import (
    Converter,
    Ensemble,
    Kayastha,
    Tabulated,
    Tavakoli,
    Usgs,
    UsgsMean,
)
from oq_distconv.converters.usgs import _Nshmp
from oq_distconv.table_files import read_table

from .options import Parser, choice, flag, number, number_list, path, take, text


@dataclass(frozen=True)
class EngineScaling:
    """One of the engine's magnitude-area relations, as an `AreaRelation`."""

    name: str
    relation: Any = field(compare=False)

    def __call__(self, mag: Array, rake: Array) -> Array:
        pairs, which = group_rows([mag, rake])  # not every relation takes arrays
        return np.array([float(self.relation.get_median_area(*pair)) for pair in pairs])[which]


def scaling_relation(name: str, value: Any) -> str | EngineScaling:
    """A built-in relation's name, or the engine's relation, spelt as in a source model."""
    value = text(name, value).strip()
    if value.lower() in map(str.lower, scaling.BUILT_IN):
        return value
    from openquake.hazardlib import valid

    head, dot, arguments = value.partition(".")  # as in "CScalingMSR.C=4.7"
    head = one_of(name, head, sorted({*scaling.BUILT_IN, *valid.SCALEREL}))
    if head == "PointMSR":
        raise InputError(f"{name} = {value!r} would leave points as points; try 'WC1994'")
    spelt = head + dot + arguments
    try:
        relation = EngineScaling(spelt, valid.mag_scale_rel(spelt))
        relation(np.array([6.0]), np.zeros(1))
    except Exception as exc:
        raise InputError(
            f"{name} = {value!r} cannot be used ({exc}); write any arguments as in a source "
            "model, like 'CScalingMSR.C=4.7'"
        ) from exc
    return relation


GEOMETRY: dict[str, Parser] = {
    "scaling": scaling_relation,
    "aspect_ratio": number,
    "upper_depth": number,
    "lower_depth": number,
}

PATH: dict[str, Parser] = {
    "spreading": number_list,
    "spreading_hinges": number_list,
    **dict.fromkeys(("q0", "q_exponent", "q_min", "shear_velocity", "frequency"), number),
}
TABLE_FILES = ("rjb_file", "rrup_file", "rjb_variance_file", "rrup_variance_file")


@dataclass(frozen=True)
class Method:
    """`gsim` names the wrapper's class; `build` takes the parsed `options` as keyword arguments."""

    gsim: str
    options: Mapping[str, Parser]
    build: Callable[..., Converter]


def _ensemble(**options: Any) -> Converter:
    return Ensemble(scaling.RuptureShape(**take(options, *GEOMETRY)), **options)


def path_model(**given: Any) -> tavakoli2018.PathModel:
    """The path for the parsed `PATH` options."""
    if len(given.get("spreading", ())) == 1:
        given.setdefault("spreading_hinges", ())
    if "q0" in given:
        given.setdefault("q_min", 0.0)  # the paper's floor belongs to the paper's Q
    return tavakoli2018.PathModel(**given)


def _tavakoli(effective: bool = False, **options: Any) -> Converter:
    shape = scaling.RuptureShape(**{"scaling": "WC1994_SRL", **take(options, *GEOMETRY)})
    given = take(options, *PATH)
    if given and not effective:
        raise InputError(
            f"{next(iter(given))} matters only to effective distances; remove it, or set "
            "effective = true"
        )
    return Tavakoli(shape, path=path_model(**given) if effective else None, **options)


def _table(**files: str) -> Converter:
    tables = {}
    for name in "rjb", "rrup":
        variance = files.get(f"{name}_variance_file")
        if f"{name}_file" in files:
            tables[name] = read_table(files[f"{name}_file"], name, variance)
        elif variance:
            raise InputError(f"{name}_variance_file needs the means too; give {name}_file")
    return Tabulated(**tables)


def _usgs(at_mean: bool = False, geometry: str = "kaklamanos", **options: Any) -> Converter:
    """The command reports the method's own statistics; the GSIM asks for one mean rupture."""
    if geometry == "nshmp":
        if "lower_depth" not in options:
            raise InputError(
                'geometry = "nshmp" needs the depth at which ruptures end; give lower_depth, in '
                "km: the maxDepth of the USGS model"
            )
        return _Nshmp(**options)
    if "lower_depth" in options:
        raise InputError('lower_depth matters only with geometry = "nshmp"; remove it, or set that')
    return UsgsMean(**options) if at_mean else Usgs(**options)


METHODS = {
    "ensemble": Method(
        "RuptureEnsembleGMPE", {**GEOMETRY, "hypocentre": text, "scaling_sigma": number}, _ensemble
    ),
    "kayastha": Method(
        "KayasthaDistanceGMPE", {"from_distance": text, "rrup": text, "side": text}, Kayastha
    ),
    "tavakoli": Method(
        "TavakoliDistanceGMPE",
        {
            **GEOMETRY,
            "from_distance": text,
            "hypocentre": text,
            "hypocentre_parameters": number_list,
            "effective": flag,
            **PATH,
        },
        _tavakoli,
    ),
    "table": Method("TableDistanceGMPE", dict.fromkeys(TABLE_FILES, path), _table),
    "usgs": Method(
        "UsgsDistanceGMPE",
        {"length": text, "geometry": choice("kaklamanos", "nshmp"), "lower_depth": number},
        _usgs,
    ),
}


def deepening(converter: Converter, options: Mapping[str, Any]) -> Converter:
    """The converter for earthquakes of any depth, unless its `options` say where the layer ends."""
    if "lower_depth" in options or not isinstance(converter, Ensemble | Tavakoli):
        return converter
    return replace(converter, shape=replace(converter.shape, deepens=True))
