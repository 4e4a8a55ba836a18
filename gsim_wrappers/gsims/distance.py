"""The distance wrappers and their base class, for users who add a converter."""

from .classes.distance import (
    DistanceWrapper,
    KayasthaDistanceGMPE,
    RuptureEnsembleGMPE,
    TableDistanceGMPE,
    TavakoliDistanceGMPE,
    distance_options,
)

__all__ = [
    "DistanceWrapper",
    "KayasthaDistanceGMPE",
    "RuptureEnsembleGMPE",
    "TableDistanceGMPE",
    "TavakoliDistanceGMPE",
    "distance_options",
]
