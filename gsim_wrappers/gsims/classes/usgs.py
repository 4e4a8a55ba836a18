"""UsgsDistanceGMPE: the point-source correction of the USGS hazard models."""

from typing import Any

from .conversion import Conversion
from .distance import DistanceWrapper, distance_options
from .wrapper import TOTAL_ONLY


class MeanConversion(Conversion):
    """Evaluates the model at the mean Rjb and, like the USGS, leaves sigma alone unless asked."""

    def __init__(self, wrapper: Any, inflate_sigma: bool = False, **options: Any) -> None:
        super().__init__(wrapper, inflate_sigma=inflate_sigma, at_mean=True, **options)


class UsgsDistanceGMPE(DistanceWrapper):
    """Gives the wrapped model the mean Rjb of the USGS tables."""

    DEFINED_FOR_STANDARD_DEVIATION_TYPES = TOTAL_ONLY
    METHOD = "usgs"
    OPTIONS = distance_options(METHOD)
    CORE: Any = MeanConversion
