"""The fits of Kayastha et al. (2023), guarded so that they hold for any earthquake.

docs/kayastha.md lists each guard and the fault in the published fit that it mends.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import kaklamanos2011
from .. import kayastha2023 as paper
from .._as_arrays import takes_columns
from ..arrays import Array, norm, rising
from ..checks import one_of
from ..geometry import TYPICAL_RAKE, Events, Rupture, faulting_style
from .base import FROM_DISTANCES, PointDistances, per_record
from .linearised import Linearised, fade
from .profiles import GRID, invert, look_up

#: Below this Rjb (km) the sigma fits diverge or turn negative, and are held.
SIGMA_MIN_RJB = 1.0


@dataclass(frozen=True)
class Kayastha(Linearised):
    """Rjb by inverting eqs. 8-11; Rrup from eqs. 6-7 ("paper") or from the plane ("geometry").

    >>> found = Kayastha().to_finite(Events.of(mag=7, dip=90), repi=30)
    >>> found.rjb.round(1), found.rrup.round(1)
    (array([21.1]), array([23.4]))
    """

    from_distance: str = "repi"
    rrup: str = "paper"
    side: str = "mean"

    def __post_init__(self) -> None:
        choices = {"from_distance": FROM_DISTANCES, "rrup": ("paper", "geometry")}
        for name, valid in {**choices, "side": paper.SIDES}.items():
            object.__setattr__(self, name, one_of(name, getattr(self, name), valid))

    def size_factor(self, events: Events) -> Array:
        """The share of the correction that applies: 1 from M5 up, fading to 0 at M4."""
        return fade(events.mag, paper.MAGNITUDES[0])

    @takes_columns
    def mean_rjb(self, events: Events, repi: Array) -> tuple[Array, Array]:
        """The mean and standard deviation of Rjb (km): eqs. 8-11 and 13-15, inverted."""
        fitted = _fitted(events, with_depth=self.from_distance == "rhypo")
        gap, sigma = self.size_factor(events) * look_up(_inverse, self.from_distance, fitted, repi)
        return np.maximum(repi - gap, 0.0), sigma

    @takes_columns
    def rupture(self, events: Events, repi: Array, rjb: Array, side: str) -> tuple[Rupture, Array]:
        """The rupture at this Rjb, and the standard deviation of its Rrup (km), eq. 12."""
        seen, _ = super().rupture(events, repi, rjb, side)
        excess, scatter = look_up(_rrup, side, _fitted(events, with_depth=False), rjb)
        share = self.size_factor(events)
        if self.rrup == "paper":
            rrup = share * (rjb + excess) + (1 - share) * seen.rrup
            seen = seen._replace(rrup=np.maximum(rrup, norm(rjb, seen.ztor)))
        return seen, share * scatter

    def to_point(self, events: Events, rjb: ArrayLike) -> PointDistances:
        """Repi and Rhyp (km) for sites at `rjb` (km), eqs. 8-11 and 13-15."""
        rjb = per_record(events, "rjb", rjb)
        fitted, share = _fitted(events, with_depth=True), self.size_factor(events)
        repi, repi_sigma = _forward("repi", fitted, rjb)
        rhypo, rhypo_sigma = _forward("rhypo", fitted, rjb)
        return PointDistances(
            rjb + share * (repi - rjb),
            share * repi_sigma,
            share * rhypo + (1 - share) * norm(rjb, events.depth),
            share * rhypo_sigma,
        )

    @takes_columns
    def notes(self, events: Events, repi: Array) -> list[str]:
        """A warning if any magnitude is above 8, where the fit ends."""
        if events.mag.max() <= paper.MAGNITUDES[1] + 1e-6:
            return []
        return [
            "magnitudes above 8 lie outside the fit of Kayastha et al. (2023) and were converted "
            "as M8, which understates their size; RuptureEnsembleGMPE has no such limit"
        ]


def _fitted(events: Events, with_depth: bool) -> Events:
    """The nearest events within the fitted ranges; rake and depth matter only to Rhyp."""
    mag, dip = np.clip(events.mag, *paper.MAGNITUDES), np.clip(events.dip, *paper.DIPS)
    if not with_depth:
        return Events(mag, dip, np.zeros(1), np.zeros(1))
    style = faulting_style(events.rake, kaklamanos2011.STRIKE_SLIP_WITHIN)
    return Events(mag, dip, TYPICAL_RAKE[style], events.depth)


def _forward(distance: str, events: Events, rjb: Array) -> tuple[Array, Array]:
    """Guarded mean and sigma of Repi or Rhyp given Rjb."""
    mag, dip = events.mag, events.dip
    held = np.minimum(rjb, paper.MAX_RJB)
    held_for_sigma = np.maximum(held, SIGMA_MIN_RJB)
    if distance == "repi":
        least, excess = rjb, paper.repi(held, mag, dip) - held
        sigma = paper.repi_sigma(held_for_sigma, mag, dip)
    else:
        ztor = kaklamanos2011.ztor(events.depth, kaklamanos2011.width(mag, events.rake), dip)
        least, excess = norm(rjb, ztor), paper.rhypo(held, mag, dip, 0.0) - held
        sigma = paper.rhypo_sigma(held_for_sigma, mag, dip)
    return least + np.maximum(excess, 0.0), np.maximum(sigma, 0.0)


def _inverse(distance: str, event: Events) -> Array:
    wanted = GRID if distance == "repi" else norm(GRID, event.depth)
    return invert(*_forward(distance, event, GRID), wanted)


def _rrup(side: str, event: Events) -> Array:
    """Rrup - Rjb and the sigma of Rrup, at each Rjb of the grid."""
    held = np.minimum(GRID, paper.MAX_RJB)
    excess = np.maximum(paper.rrup(held, event.mag, event.dip, side) - held, 0.0)
    sigma = paper.rrup_sigma(held, event.mag, event.dip, side)
    return np.array([rising(GRID, GRID + excess, 0.0) - GRID, sigma])
