"""The conversion methods: each one's options, and how they make a converter.

The GSIM classes and the command share this table. It loads the engine only when asked
for one of the engine's scaling relations.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from oq_distconv import scaling
from oq_distconv.arrays import Array, group_rows
from oq_distconv.checks import InputError, one_of
from oq_distconv.converters import Converter, Ensemble, Kayastha

from .options import Parser, number, take, text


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
    try:
        relation = EngineScaling(
            head + dot + arguments, valid.mag_scale_rel(head + dot + arguments)
        )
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


@dataclass(frozen=True)
class Method:
    """`build` takes the parsed `options` as keyword arguments."""

    gsim: str
    options: Mapping[str, Parser]
    build: Callable[..., Converter]


def _ensemble(**options: Any) -> Converter:
    return Ensemble(scaling.RuptureShape(**take(options, *GEOMETRY)), **options)


METHODS = {
    "ensemble": Method(
        "RuptureEnsembleGMPE", {**GEOMETRY, "hypocentre": text, "scaling_sigma": number}, _ensemble
    ),
    "kayastha": Method(
        "KayasthaDistanceGMPE", {"from_distance": text, "rrup": text, "side": text}, Kayastha
    ),
}
