"""All the finite ruptures consistent with a point earthquake, by deterministic quadrature."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from .. import distributions
from ..arrays import Array, Index, group_index, neighbours_alike
from ..checks import one_of, within
from ..distributions import UNIFORM, gauss_legendre, truncated_normal_quadrature
from ..geometry import Events, PlacedEvents, Rupture, faulting_style, rupture_at, sin_cos
from ..nodes import Detail, Nodes, runs
from ..propagation import Sample, stack
from ..scaling import RuptureShape
from .base import Converter

HYPOCENTRES = ("centre", "uniform", "mai2005")

#: Quadrature nodes of the whole sample.
AZIMUTHS_PER_QUADRANT, ALONG_STRIKE, DOWN_DIP, SIZES = 10, 3, 3, 5

#: The azimuths that do as well for thinned nodes far from the rupture.
FAR_AZIMUTHS = 3

#: Records with the same event and Repi are thinned once. They are sought among this many at a
#: time; among a few, only while the event stays the same.
RECORDS_AT_ONCE, FEW_RECORDS = 32_768, 500

#: Rupture areas are lognormal, truncated at this many standard deviations.
SIZE_TRUNCATION = 3.0

_SINGLE = np.ones(1)
_ALONG_STRIKE = {"uniform": UNIFORM, "mai2005": distributions.MAI2005_ALONG_STRIKE}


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
        shape = self.shape.fitted_to(events)
        length, width = shape.size(events)
        ztor = shape.centred_top(events, width)
        offset = repi * np.sqrt(0.5)
        # Never over the rupture: hanging-wall terms jump at Rx = 0, and an anchor should not.
        rx = np.minimum(_epicentre_rx(events, ztor) - offset, -1e-9)
        return rupture_at(rx, np.maximum(offset - length / 2, 0.0), ztor, width, events.dip)

    def sample(self, events: Events, repi: Array, sided: bool) -> Sample:
        # Axes: azimuth, hypocentre along strike, hypocentre down dip, size, record.
        sin, cos, azimuth_weights = np.tile(_azimuths(), 2).reshape(3, -1, 1, 1, 1, 1)
        sin[:AZIMUTHS_PER_QUADRANT] *= -1
        length, width, ztor, plane_weights = self._planes(events)
        if self.hypocentre == "centre":
            ry0, strike_weights = np.maximum(cos * repi - length / 2, 0.0), _SINGLE
        else:
            ry0, strike_weights = self._off_the_end(cos * repi, length)
        weights = azimuth_weights * strike_weights * plane_weights
        weights = weights.reshape(-1, weights.shape[-1])
        members = rupture_at(_epicentre_rx(events, ztor) + sin * repi, ry0, ztor, width, events.dip)
        return Sample(
            stack([self.anchor(events, repi, sided), members], len(repi)),
            np.concatenate([np.zeros_like(weights[:1]), weights]),
            keep_tail=True,
        )

    def nodes(self, events: Events, repi: Array, detail: Detail) -> Iterator[Nodes]:
        if detail.fineness == np.inf or type(self).sample is not Ensemble.sample:
            yield from super().nodes(events, repi, detail)
            return
        from ..kernels import records

        for part in runs(len(repi), RECORDS_AT_ONCE):
            some, near = events[part], np.array(repi[part], float)
            first, event = neighbours_alike(list(vars(some).values()), len(near))
            if len(near) > FEW_RECORDS:
                example, kind = group_index(list(vars(some[first]).values()))
                first, event = first[example], kind.take(event, mode="clip")
            example, pair = records.distinct(event, near)
            starts, rows = self._thinned(some[first], event[example], near[example], detail)
            while len(pair):
                found = records.gather(starts, rows, pair, detail.batch)
                yield (nodes := Nodes.of_rows(*found, keep_tail=True))
                pair = pair[nodes.records :]

    def _thinned(
        self, distinct: Events, event: Index, repi: Array, detail: Detail
    ) -> tuple[Index, Array]:
        """`ring.nodes` for records of some `distinct` events."""
        from ..kernels import ring

        fields, count = self._planes(distinct), event.max() + 1
        if self.hypocentre != "centre":  # two depths with the same mean and variance
            length, width, ztor, weights = fields
            share = gauss_legendre(DOWN_DIP)[1][:, None, None]
            mean = sum(share * ztor)  # adds in one order, however many events there are
            sd = np.sqrt(sum(share * (ztor - mean) ** 2))
            fields = length, width, np.array([mean - sd, mean + sd]), weights.sum(axis=0) / 2
        sizes, dips = len(fields[0]), 1 if self.hypocentre == "centre" else 2
        planes = np.empty((count, 4, sizes, dips))
        for row, field in zip(planes.transpose(1, 3, 2, 0), fields, strict=True):
            row[:] = field
        described = np.empty((count, 3))
        described.T[0], described.T[1], described.T[2] = distinct.depth, *sin_cos(distinct.dip)
        rules = _azimuths(), _azimuths(FAR_AZIMUTHS, 1.0), *_along(self.hypocentre)
        fixed = described, planes.reshape(count, 4, -1), rules
        walls = detail.step, detail.box
        limits = float(detail.fineness), float(detail.wall_fineness), float(detail.one_depth)
        breaks = detail.breaks.table, detail.breaks.in_rjb
        return ring.nodes(repi, event, *fixed, (*limits, detail.by_rjb, *walls), breaks)

    def _planes(self, events: Events) -> tuple[Array, Array, Array, Array]:
        """Length, width, Ztor and weight, by (hypocentre down dip, size, event)."""
        epsilon, size_weights = np.zeros(1), _SINGLE
        if self.scaling_sigma:
            epsilon, size_weights = truncated_normal_quadrature(SIZES, SIZE_TRUNCATION)
        shape = self.shape.fitted_to(events)
        length, width = shape.size(events, self.scaling_sigma * epsilon[:, None])
        if self.hypocentre == "centre":
            ztor, dip_weights = shape.centred_top(events, width), _SINGLE
        else:
            p, dip_weights = gauss_legendre(DOWN_DIP)
            allowed = shape.hypocentre_range(events, width)
            ztor = shape.top(events, width, self._down_dip(events, allowed, p[:, None, None]))
        return length, width, ztor, np.outer(dip_weights, size_weights)[..., None]

    def _off_the_end(self, along: Array, length: Array) -> tuple[Array, Array]:
        """Ry0 and its weights, for a site `along` km from the epicentre in the strike direction.

        One node stands for all the ruptures that reach past the site.
        """
        position = _ALONG_STRIKE[self.hypocentre]
        limit = np.minimum(along / length, 1.0)
        short = position.probability_below(limit)
        p, weights = (values.reshape(-1, 1, 1, 1) for values in gauss_legendre(ALONG_STRIKE))
        ry0 = np.maximum(along - position.quantile(p, 0.0, limit) * length, 0.0)
        return (
            np.concatenate([ry0, np.zeros_like(short)], axis=1),
            np.concatenate([weights * short, 1 - short], axis=1),
        )

    def _down_dip(self, events: Events, allowed: tuple[Array, Array], p: Array) -> Array:
        """Quantiles of the hypocentre's down-dip fraction, given that the rupture fits."""
        if self.hypocentre == "uniform":
            return UNIFORM.quantile(p, *allowed)
        return np.where(
            faulting_style(events.rake, 45.0) == 0,
            distributions.MAI2005_DOWN_DIP_STRIKE_SLIP.quantile(p, *allowed),
            distributions.MAI2005_DOWN_DIP_ALL.quantile(p, *allowed),
        )

    def notes(self, events: Events, repi: Array) -> list[str]:
        return [] if isinstance(events, PlacedEvents) else self.shape.notes(events)


@cache
def _azimuths(count: int = AZIMUTHS_PER_QUADRANT, power: float = 1.5) -> Array:
    """Sines, cosines and weights for one of the two quadrants that serve, the ends being alike.

    Nodes crowd toward the strike, where the site can be close to a long rupture.
    """
    t, weights = gauss_legendre(count)
    crowding = weights * t ** (power - 1)
    return np.array([*sin_cos(90.0 * t**power), crowding / (2 * crowding.sum())])


@cache
def _along(hypocentre: str) -> tuple[Array, Array]:
    """The Gauss rule along strike, and the distribution function and quantiles at even steps."""
    if hypocentre == "centre":
        return np.zeros((2, 0)), np.zeros((2, 0))
    position, x = _ALONG_STRIKE[hypocentre], np.linspace(0.0, 1.0, 2001)
    tables = [position.probability_below(x), position.quantile(x)]
    return np.array(gauss_legendre(ALONG_STRIKE)), np.array(tables)


def _epicentre_rx(events: Events, ztor: Array) -> Array:
    sin, cos = sin_cos(events.dip)
    return (events.depth - ztor) * cos / sin
