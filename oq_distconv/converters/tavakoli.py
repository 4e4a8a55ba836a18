"""The mean or effective distances of Tavakoli et al. (2018), inverted."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator

from .. import tavakoli2018 as paper
from .._as_arrays import takes_columns
from ..arrays import Array, norm
from ..checks import InputError, one_of, within
from ..distributions import (
    MAI2005_ALONG_STRIKE,
    MAI2005_DOWN_DIP_ALL,
    MAI2005_DOWN_DIP_STRIKE_SLIP,
    TruncatedNormal,
    Weibull,
)
from ..geometry import Events, faulting_style
from ..scaling import RuptureShape
from .base import FROM_DISTANCES, PointDistances, per_record
from .linearised import Linearised
from .profiles import GRID, invert, look_up

#: The distances (km) at which the integrals are evaluated, 20% apart; cubics fill the grid.
_RJB = np.append(GRID[:-1:9], GRID[-1])

#: The distributions, with the range of each parameter that the user must supply.
HYPOCENTRES: dict[str, dict[str, tuple[float, float]]] = {
    "uniform": {},
    "mai2005": {},
    "normal": {"mean": (0, 1), "sd": (0.01, 1)},
    "weibull": {"scale": (0.01, 2), "shape": (0.1, 50)},
}


@dataclass(frozen=True)
class Tavakoli(Linearised):
    """Rjb whose mean point distance is the given one; with a `path`, the effective distance.

    The fault is centred on the event's own hypocentre. Below the smallest distance that any
    Rjb gives, Rjb is 0. `hypocentre` weights the points of the fault, as p(x), p(y) and p(z) do
    in eqs. 1, 7 and 14. "normal" and "weibull" are uniform along strike, and need the two
    `hypocentre_parameters` of their distribution down dip.
    """

    shape: RuptureShape = RuptureShape("WC1994_SRL")
    from_distance: str = "repi"
    path: paper.PathModel | None = None
    hypocentre: str = "uniform"
    hypocentre_parameters: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        distance = one_of("from_distance", self.from_distance, FROM_DISTANCES)
        object.__setattr__(self, "from_distance", distance)
        object.__setattr__(self, "hypocentre", one_of("hypocentre", self.hypocentre, HYPOCENTRES))
        object.__setattr__(self, "hypocentre_parameters", tuple(self.hypocentre_parameters))
        _check_parameters(self.hypocentre, self.hypocentre_parameters)

    def fault(self, event: Events) -> paper.Fault:
        """The fault for one event."""
        fault = paper.Fault.around(event, self.shape)
        if self.hypocentre == "uniform":
            return fault
        if self.hypocentre != "mai2005":
            kind = TruncatedNormal if self.hypocentre == "normal" else Weibull
            return replace(fault, down_dip=kind(*self.hypocentre_parameters))
        strike_slip = faulting_style(event.rake, 45.0).item() == 0
        down_dip = MAI2005_DOWN_DIP_STRIKE_SLIP if strike_slip else MAI2005_DOWN_DIP_ALL
        return replace(fault, along_strike=MAI2005_ALONG_STRIKE, down_dip=down_dip)

    def plane(self, events: Events) -> tuple[Array, Array]:
        """Ztor and the down-dip width (km) of the fault centred on the hypocentre."""
        _, width = self.shape.size(events)
        return self.shape.centred_top(events, width), width

    @takes_columns
    def mean_rjb(self, events: Events, repi: Array) -> tuple[Array, Array]:
        """The Rjb (km) that gives this point distance, and its standard deviation by eq. 18."""
        gap, sigma = look_up(_inverse, self, _relevant(self, events), repi)
        return np.maximum(repi - gap, 0.0), sigma

    def to_point(self, events: Events, rjb: ArrayLike) -> PointDistances:
        """Repi and Rhyp (km) for sites at `rjb` (km): eqs. 4 and 13, or with a `path` 16."""
        rjb = per_record(events, "rjb", rjb)
        found = []
        for distance in FROM_DISTANCES:
            converter = replace(self, from_distance=distance)
            excess, sigma = look_up(_forward, converter, _relevant(converter, events), rjb)
            found += [rjb + excess, sigma]
        return PointDistances(*found)

    @takes_columns
    def notes(self, events: Events, repi: Array) -> list[str]:
        """A warning if any hypocentre lies outside the layer."""
        return self.shape.notes(events)


def _check_parameters(hypocentre: str, given: tuple[float, ...]) -> None:
    limits = HYPOCENTRES[hypocentre]
    if len(given) != len(limits):
        remedy = (
            f"give [{', '.join(limits)}] for the hypocentre's fraction of the way down dip; the "
            "paper has no values"
            if limits
            else 'remove it, or set hypocentre to "normal" or "weibull"'
        )
        raise InputError(
            f"hypocentre_parameters = {list(given)} does not fit hypocentre = "
            f"{hypocentre!r}; {remedy}"
        )
    for value, (name, span) in zip(given, limits.items(), strict=True):
        within(f"hypocentre_parameters: {name}", value, *span)


def _relevant(converter: Tavakoli, events: Events) -> Events:
    depth, shape = events.depth, converter.shape
    if converter.from_distance == "repi":  # then the depth matters only where it deepens the layer
        depth = np.where(depth > shape.lower_depth, depth, 0.0) if shape.deepens else np.zeros(1)
    return Events(events.mag, events.dip, shape.equivalent_rake(events.rake), depth)


def _forward(converter: Tavakoli, event: Events) -> Array:
    """The point distance less Rjb, and its sigma, at each Rjb of the grid."""
    fault, hypocentral = converter.fault(event), converter.from_distance == "rhypo"
    if converter.path:
        mean, sigma = paper.effective_distance(fault, _RJB, hypocentral, path=converter.path)
    else:
        mean, sigma = paper.mean_distance(fault, _RJB, hypocentral)
    return PchipInterpolator(_RJB, [mean - _RJB, sigma], axis=1)(GRID)


def _inverse(converter: Tavakoli, event: Events) -> Array:
    excess, sigma = _forward(converter, event)
    wanted = norm(GRID, event.depth) if converter.from_distance == "rhypo" else GRID
    return invert(GRID + excess, sigma, wanted)
