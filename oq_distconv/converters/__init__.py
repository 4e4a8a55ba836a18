"""Converters: small objects that turn a point earthquake into finite ruptures."""

from .base import Converter, FiniteDistances, PointDistances
from .ensemble import Ensemble
from .kayastha import Kayastha

__all__ = ["Converter", "Ensemble", "FiniteDistances", "Kayastha", "PointDistances"]
