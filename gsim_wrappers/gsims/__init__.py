"""The GSIM classes. Importing this package registers them with the engine.

Whatever they share lives inside it, so the import hook never meets a half-loaded module.
"""

import openquake.hazardlib  # noqa: F401

from .distance import (
    KayasthaDistanceGMPE,
    RuptureEnsembleGMPE,
    TableDistanceGMPE,
    TavakoliDistanceGMPE,
)
from .effective import EffectiveDistanceGMPE
from .estimated import EstimatedInputsGMPE
from .host_to_target import HostToTargetGMPE
from .shakeout import ShakeOutGMPE
from .usgs import UsgsDistanceGMPE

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
