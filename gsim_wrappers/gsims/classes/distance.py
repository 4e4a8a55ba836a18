"""The wrappers that convert point distances; docs/options.md lists their options."""

from collections.abc import Mapping
from typing import Any

from ... import options
from ...methods import METHODS
from ..records import markers
from . import mixture
from .conversion import Conversion
from .wrapper import TOTAL_ONLY, Wrapper


def distance_options(method: str) -> Mapping[str, options.Parser]:
    return {
        **METHODS[method].options,
        "apply_to": options.choice("points", "all"),
        "inflate_sigma": options.flag,
        "minimum_distance": options.number,
        "thinning": options.flag,
    }


class DistanceWrapper(Wrapper):
    """A wrapper whose converter is built by `METHODS[METHOD]`."""

    CORE: Any = Conversion


class RuptureEnsembleGMPE(DistanceWrapper):
    """Averages the wrapped model over the finite ruptures that a point rupture stands for."""

    DEFINED_FOR_STANDARD_DEVIATION_TYPES = TOTAL_ONLY
    METHOD = "ensemble"
    OPTIONS = {
        **distance_options(METHOD),
        "fit": options.choice("mean", "hazard", "mixture"),
        **markers.OPTIONS,
    }
    CORE = mixture.EnsembleConversion

    __getattr__, __setattr__ = mixture.hook, mixture.guard


class KayasthaDistanceGMPE(DistanceWrapper):
    """Gives the wrapped model the mean distances of Kayastha et al. (2023)."""

    DEFINED_FOR_STANDARD_DEVIATION_TYPES = TOTAL_ONLY
    METHOD = "kayastha"
    OPTIONS = distance_options(METHOD)


class TavakoliDistanceGMPE(DistanceWrapper):
    """Gives the wrapped model the mean or effective distances of Tavakoli et al. (2018)."""

    DEFINED_FOR_STANDARD_DEVIATION_TYPES = TOTAL_ONLY
    METHOD = "tavakoli"
    OPTIONS = distance_options(METHOD)


class TableDistanceGMPE(DistanceWrapper):
    """Gives the wrapped model distances from the user's lookup tables."""

    DEFINED_FOR_STANDARD_DEVIATION_TYPES = TOTAL_ONLY
    METHOD = "table"
    OPTIONS = distance_options(METHOD)
