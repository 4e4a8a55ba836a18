"""The GSIM classes. Importing this package registers them with the engine.

A record's way runs through the subfolders: `context` -> `records` -> `ruptures` -> `model` ->
`motion`. `classes` joins them. All live in here, so the import hook never meets a half-loaded one.
"""

import sys

import openquake.hazardlib  # noqa: F401

from .classes import effective, estimated, host_to_target, shakeout, usgs
from .classes.distance import (
    KayasthaDistanceGMPE,
    RuptureEnsembleGMPE,
    TableDistanceGMPE,
    TavakoliDistanceGMPE,
)
from .classes.effective import EffectiveDistanceGMPE
from .classes.estimated import EstimatedInputsGMPE
from .classes.host_to_target import HostToTargetGMPE
from .classes.shakeout import ShakeOutGMPE
from .classes.usgs import UsgsDistanceGMPE

# Programs may import each class from a module directly under this one.
for _module in effective, estimated, host_to_target, shakeout, usgs:
    sys.modules[_module.__name__.replace(".classes", "")] = _module

__all__ = [
    "EffectiveDistanceGMPE",
    "EstimatedInputsGMPE",
    "HostToTargetGMPE",
    "KayasthaDistanceGMPE",
    "RuptureEnsembleGMPE",
    "ShakeOutGMPE",
    "TableDistanceGMPE",
    "TavakoliDistanceGMPE",
    "UsgsDistanceGMPE",
]
