"""The GSIM classes. Importing this package registers them with the engine.

Whatever they share lives inside it, so the import hook never meets a half-loaded module.
"""

import openquake.hazardlib  # noqa: F401

from .distance import KayasthaDistanceGMPE, RuptureEnsembleGMPE
from .estimated import EstimatedInputsGMPE

__all__ = ["EstimatedInputsGMPE", "KayasthaDistanceGMPE", "RuptureEnsembleGMPE"]
