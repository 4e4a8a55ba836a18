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
AZIMUTHS_PER_QUADRANT, ALONG_STRIKE, DOWN_DIP, SIZES = 10, 3, 3, 5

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

    smooths = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "hypocentre", one_of("hypocentre", self.hypocentre, HYPOCENTRES))
        within("scaling_sigma", self.scaling_sigma, 0, 1, "(log10 of the area)")

    def anchor(self, events: Events, repi: Array, sided: bool) -> Rupture:
        """The median, centred rupture, seen from the footwall at 45° to its strike."""
        length, width = self.shape.size(events)
        ztor = self.shape.centred_top(events, width)
        offset = repi * np.sqrt(0.5)
        # Never over the rupture: hanging-wall terms jump at Rx = 0, and an anchor should not.
        rx = np.minimum(_epicentre_rx(events, ztor) - offset, -1e-9)
        return rupture_at(rx, np.maximum(offset - length / 2, 0.0), ztor, width, events.dip)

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
            ry0, strike_weights, dip_weights = np.maximum(along - length / 2, 0.0), _SINGLE, _SINGLE
            ztor = self.shape.centred_top(events, width)
        else:
            ry0, strike_weights = self._off_the_end(along, length)
            p, dip_weights = gauss_legendre(DOWN_DIP)
            ztor = self.shape.top(events, width, self._down_dip(events, width, p[:, None, None]))

        azimuth_weights = np.tile(crowding / (2 * crowding.sum()), 2).reshape(-1, 1, 1, 1, 1)
        weights = azimuth_weights * strike_weights * np.outer(dip_weights, size_weights)[..., None]
        weights = weights.reshape(-1, weights.shape[-1])
        members = rupture_at(_epicentre_rx(events, ztor) + across, ry0, ztor, width, events.dip)
        return Sample(
            stack([self.anchor(events, repi, sided), members], len(repi)),
            np.concatenate([np.zeros_like(weights[:1]), weights]),
            keep_tail=True,
        )

    def _off_the_end(self, along: Array, length: Array) -> tuple[Array, Array]:
        """Ry0 and its weights, for a site `along` km from the epicentre in the strike direction.

        One node stands for all the ruptures that reach past the site.
        """
        position = distributions.MAI2005_ALONG_STRIKE if self.hypocentre == "mai2005" else UNIFORM
        limit = np.minimum(along / length, 1.0)
        short = position.probability_below(limit)
        p, weights = (values.reshape(-1, 1, 1, 1) for values in gauss_legendre(ALONG_STRIKE))
        ry0 = np.maximum(along - position.quantile(p, 0.0, limit) * length, 0.0)
        return (
            np.concatenate([ry0, np.zeros_like(short)], axis=1),
            np.concatenate([weights * short, 1 - short], axis=1),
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


def _epicentre_rx(events: Events, ztor: Array) -> Array:
    sin, cos = sin_cos(events.dip)
    return (events.depth - ztor) * cos / sin
