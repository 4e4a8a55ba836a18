"""The mean or effective distances of Tavakoli et al. (2018), inverted."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator

from .. import tavakoli2018 as paper
from ..arrays import Array, norm
from ..checks import one_of
from ..geometry import Events
from ..scaling import RuptureShape
from .base import FROM_DISTANCES, PointDistances, per_record
from .linearised import Linearised
from .profiles import GRID, invert, look_up

#: The distances (km) at which the integrals are evaluated, 20% apart; cubics fill the grid.
_RJB = np.append(GRID[:-1:9], GRID[-1])


@dataclass(frozen=True)
class Tavakoli(Linearised):
    """Rjb whose mean point distance is the given one; with a `path`, the effective distance.

    The fault is centred on the event's own hypocentre. Below the smallest distance that any
    Rjb gives, Rjb is 0.
    """

    shape: RuptureShape = RuptureShape("WC1994_SRL")
    from_distance: str = "repi"
    path: paper.PathModel | None = None

    def __post_init__(self) -> None:
        distance = one_of("from_distance", self.from_distance, FROM_DISTANCES)
        object.__setattr__(self, "from_distance", distance)

    def plane(self, events: Events) -> tuple[Array, Array]:
        _, width = self.shape.size(events)
        return self.shape.centred_top(events, width), width

    def mean_rjb(self, events: Events, repi: Array) -> tuple[Array, Array]:
        gap, sigma = look_up(_inverse, self, _relevant(self, events), repi)
        return np.maximum(repi - gap, 0.0), sigma

    def to_point(self, events: Events, rjb: ArrayLike) -> PointDistances:
        rjb = per_record(events, "rjb", rjb)
        found = []
        for distance in FROM_DISTANCES:
            converter = replace(self, from_distance=distance)
            excess, sigma = look_up(_forward, converter, _relevant(converter, events), rjb)
            found += [rjb + excess, sigma]
        return PointDistances(*found)

    def notes(self, events: Events, repi: Array) -> list[str]:
        return self.shape.notes(events)


def _relevant(converter: Tavakoli, events: Events) -> Events:
    depth = events.depth if converter.from_distance == "rhypo" else np.zeros(1)
    return Events(events.mag, events.dip, converter.shape.equivalent_rake(events.rake), depth)


def _forward(converter: Tavakoli, event: Events) -> Array:
    """The point distance less Rjb, and its sigma, at each Rjb of the grid."""
    fault, hypocentral = (
        paper.Fault.around(event, converter.shape),
        converter.from_distance == "rhypo",
    )
    if converter.path:
        mean, sigma = paper.effective_distance(fault, _RJB, hypocentral, path=converter.path)
    else:
        mean, sigma = paper.mean_distance(fault, _RJB, hypocentral)
    return PchipInterpolator(_RJB, [mean - _RJB, sigma], axis=1)(GRID)


def _inverse(converter: Tavakoli, event: Events) -> Array:
    excess, sigma = _forward(converter, event)
    wanted = norm(GRID, event.depth) if converter.from_distance == "rhypo" else GRID
    return invert(GRID + excess, sigma, wanted)
