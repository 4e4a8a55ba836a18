"""All the finite ruptures consistent with a point earthquake, by deterministic quadrature."""

from dataclasses import dataclass

import numpy as np

from .. import distributions
from ..arrays import Array
from ..checks import one_of, within
from ..distributions import UNIFORM, gauss_legendre, truncated_normal_quadrature
from ..geometry import Events, Rupture, faulting_style, rupture_at, sin_cos
from ..propagation import Sample, stack
from ..scaling import RuptureShape
from .base import Converter

HYPOCENTRES = ("centre", "uniform", "mai2005")

#: Quadrature nodes. The counts are the same for every record, so results are continuous.
AZIMUTHS_PER_QUADRANT, ALONG_STRIKE, DOWN_DIP, SIZES = 8, 5, 3, 5

#: Rupture areas are lognormal, truncated at this many standard deviations.
SIZE_TRUNCATION = 3.0

_SINGLE = np.ones(1)


@dataclass(frozen=True)
class Ensemble(Converter):
    """Ruptures of every strike, with the event's magnitude, dip, rake and hypocentre.

    With hypocentre "centre" each is sized and placed by the engine's rules for point sources.
    "uniform" and "mai2005" let the hypocentre lie anywhere on the rupture that keeps the
    rupture in the layer. scaling_sigma is the standard deviation of log10 of the area.
    """

    shape: RuptureShape = RuptureShape()
    hypocentre: str = "centre"
    scaling_sigma: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "hypocentre", one_of("hypocentre", self.hypocentre, HYPOCENTRES))
        within("scaling_sigma", self.scaling_sigma, 0, 1, "(log10 of the area)")

    def anchor(self, events: Events, repi: Array, sided: bool) -> Rupture:
        """The median, centred rupture, seen from the footwall at 45° to its strike."""
        length, width = self.shape.size(events)
        ztor = self.shape.centred_top(events, width)
        offset = repi * np.sqrt(0.5)
        return _seen(events, offset, -offset, length / 2, ztor, width)

    def sample(self, events: Events, repi: Array, sided: bool) -> Sample:
        # Axes: azimuth, hypocentre along strike, hypocentre down dip, size, record. The two
        # ends of a rupture are alike, so half a circle of azimuths serves. Nodes crowd toward
        # the strike, where the site can be close to a long rupture.
        t, w = gauss_legendre(AZIMUTHS_PER_QUADRANT)
        crowding = w * np.sqrt(t)
        sin, cos = sin_cos(90.0 * t**1.5)
        along = np.tile(cos, 2).reshape(-1, 1, 1, 1, 1) * repi
        across = np.concatenate([-sin, sin]).reshape(-1, 1, 1, 1, 1) * repi

        epsilon, size_weights = np.zeros(1), _SINGLE
        if self.scaling_sigma:
            epsilon, size_weights = truncated_normal_quadrature(SIZES, SIZE_TRUNCATION)
        length, width = self.shape.size(events, self.scaling_sigma * epsilon[:, None])

        if self.hypocentre == "centre":
            ahead, strike_weights, dip_weights = np.full(1, 0.5), _SINGLE, _SINGLE
            ztor = self.shape.centred_top(events, width)
        else:
            mai = self.hypocentre == "mai2005"
            lengthwise = distributions.MAI2005_ALONG_STRIKE if mai else UNIFORM
            ahead, strike_weights = lengthwise.quadrature(ALONG_STRIKE)
            p, dip_weights = gauss_legendre(DOWN_DIP)
            ztor = self.shape.top(events, width, self._down_dip(events, width, p[:, None, None]))

        members = _seen(events, along, across, ahead.reshape(-1, 1, 1, 1) * length, ztor, width)
        weights = np.einsum(
            "a,b,c,d->abcd", np.tile(crowding, 2), strike_weights, dip_weights, size_weights
        ).ravel()
        return Sample(
            stack([self.anchor(events, repi, sided), members], len(repi)),
            np.concatenate([[0.0], weights / weights.sum()]),
            keep_tail=True,
        )

    def _down_dip(self, events: Events, width: Array, p: Array) -> Array:
        """Quantiles of the hypocentre's down-dip fraction, given that the rupture fits."""
        allowed = self.shape.hypocentre_range(events, width)
        if self.hypocentre == "uniform":
            return UNIFORM.quantile(p, *allowed)
        return np.where(
            faulting_style(events.rake, 45.0) == 0,
            distributions.MAI2005_DOWN_DIP_STRIKE_SLIP.quantile(p, *allowed),
            distributions.MAI2005_DOWN_DIP_ALL.quantile(p, *allowed),
        )

    def notes(self, events: Events, repi: Array) -> list[str]:
        return self.shape.notes(events)


def _seen(
    events: Events, along: Array, across: Array, ahead: Array, ztor: Array, width: Array
) -> Rupture:
    """The rupture from a site placed relative to the epicentre, `ahead` km of it toward it."""
    sin, cos = sin_cos(events.dip)
    rx = across + (events.depth - ztor) * cos / sin
    return rupture_at(rx, np.maximum(along - ahead, 0.0), ztor, width, events.dip)
