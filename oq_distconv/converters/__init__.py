"""Converters: small objects that turn a point earthquake into finite ruptures."""

from .base import Converter, FiniteDistances, PointDistances
from .ensemble import Ensemble
from .kayastha import Kayastha
from .table import Tabulated, tabulate
from .tavakoli import Tavakoli
from .usgs import Usgs, UsgsMean

__all__ = [
    "Converter",
    "Ensemble",
    "FiniteDistances",
    "Kayastha",
    "PointDistances",
    "Tabulated",
    "Tavakoli",
    "Usgs",
    "UsgsMean",
    "tabulate",
]
