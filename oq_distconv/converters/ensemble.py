"""All the finite ruptures consistent with a point earthquake, by deterministic quadrature."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from .. import _earth, distributions
from .._as_arrays import takes_columns
from ..arrays import Array, neighbours_alike
from ..checks import one_of, within
from ..distributions import UNIFORM, gauss_legendre, truncated_normal_quadrature
from ..geometry import Events, PlacedEvents, Rupture, faulting_style, rupture_at, sin_cos
from ..nodes import Detail, Nodes
from ..propagation import Sample, stack
from ..scaling import RuptureShape
from .base import Converter, _whole

HYPOCENTRES = ("centre", "uniform", "mai2005")

#: Quadrature nodes of the whole sample.
AZIMUTHS_PER_QUADRANT, ALONG_STRIKE, DOWN_DIP, SIZES = 10, 3, 3, 5

#: The rarest motions come of ruptures that start at one end and run at the site.
_RARE_ALONG_STRIKE = 8

#: For those motions the site goes round the epicentre in steps of at most this share of its
#: distance from the rupture, so ln distance changes by no more; `benchmarks/rare.py` would show it
#: too large. The second is for a model that ends at some distance, or has next to no sigma.
_STEP, _FINE_STEP = 0.2, 0.03

#: The azimuths that do as well for thinned nodes far from the rupture.
FAR_AZIMUTHS = 3

#: Kept for programs that import them; nothing here uses them.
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

    # `_JobEnsemble` sets these.
    _rare, _step, _cell = False, _STEP, 0.0
    _limits = (np.inf, np.inf)

    def __post_init__(self) -> None:
        object.__setattr__(self, "hypocentre", one_of("hypocentre", self.hypocentre, HYPOCENTRES))
        within("scaling_sigma", self.scaling_sigma, 0, 1, "(log10 of the area)")

    @takes_columns
    def anchor(self, events: Events, repi: Array, sided: bool) -> Rupture:
        """The median, centred rupture, seen from the footwall at 45° to its strike."""
        shape = self.shape.fitted_to(events)
        length, width = shape.size(events)
        ztor = shape.centred_top(events, width)
        offset = repi * np.sqrt(0.5)
        # Never over the rupture: hanging-wall terms jump at Rx = 0, and an anchor should not.
        rx = np.minimum(_epicentre_rx(events, ztor) - offset, -1e-9)
        return rupture_at(rx, np.maximum(offset - length / 2, 0.0), ztor, width, events.dip)

    @takes_columns
    def sample(self, events: Events, repi: Array, sided: bool) -> Sample:
        return self._sample(events, repi, None)

    def _sample(self, events: Events, repi: Array, site_depth: Array | None) -> Sample:
        """On the engine's round earth or, without a `site_depth`, on a flat one."""
        # Axes: azimuth, hypocentre along strike, hypocentre down dip, size, record.
        sin, cos, azimuth_weights = np.tile(_azimuths(), 2).reshape(3, -1, 1, 1, 1, 1)
        sin[:AZIMUTHS_PER_QUADRANT] *= -1
        length, width, ztor, plane_weights = self._planes(events)
        if self.hypocentre == "centre":
            ry0, strike_weights = np.maximum(cos * repi - length / 2, 0.0), _SINGLE
            ahead, span = cos * repi, length
        else:  # the engine has no such ruptures, so their edges keep their depth, as if short
            ry0, strike_weights = self._off_the_end(cos * repi, length)
            ahead, span = ry0, np.zeros(1)
        weights = azimuth_weights * strike_weights * plane_weights
        weights = weights.reshape(-1, weights.shape[-1])
        members = rupture_at(_epicentre_rx(events, ztor) + sin * repi, ry0, ztor, width, events.dip)
        if site_depth is not None:
            members = _earth.seen_from(site_depth, members, events.dip, ahead, span)
        return Sample(
            stack([self.anchor(events, repi, True), members], len(repi)),
            np.concatenate([np.zeros_like(weights[:1]), weights]),
            keep_tail=True,
        )

    @takes_columns
    def nodes(self, events: Events, repi: Array, detail: Detail) -> Iterator[Nodes]:
        if detail._is_whole or type(self).sample is not Ensemble.sample:
            return super().nodes(events, repi, detail)
        return self._ring(events, repi, None, detail)

    @property
    def _follows_the_earth(self) -> bool:
        return type(self).sample is Ensemble.sample and type(self).nodes is Ensemble.nodes

    def _nodes_on_earth(
        self, events: Events, repi: Array, site_depth: Array, detail: Detail
    ) -> Iterator[Nodes]:
        if not self._follows_the_earth:  # a subclass has ruptures of its own
            return self.nodes(events, repi, detail)
        if not detail._is_whole or self._rare or self._cell or self._limits[0] < np.inf:
            return self._ring(events, repi, site_depth, detail)
        return _whole(lambda i: self._sample(events[i], repi[i], site_depth[i]), repi, detail)

    def _ring(
        self, events: Events, repi: Array, site_depth: Array | None, detail: Detail
    ) -> Iterator[Nodes]:
        from ..kernels import _members, ring

        first, event = neighbours_alike(list(vars(events).values()), len(repi))
        distinct = events[first]
        described = np.empty((len(first), 3))
        described.T[0], described.T[1], described.T[2] = distinct.depth, *sin_cos(distinct.dip)
        fields = self._planes(distinct)
        planes = np.empty((len(first), *fields[-1].shape[:2], 4))
        for column, field in zip(planes.transpose(3, 1, 2, 0), fields, strict=True):
            column[:] = field
        planes = planes.reshape(len(first), -1, 4)
        along = _along(self.hypocentre, _RARE_ALONG_STRIKE if self._rare else ALONG_STRIKE)
        rules = _members.Rules(_azimuths(), _azimuths(FAR_AZIMUTHS, 1.0), *along)
        sizes = site_depth is not None, detail._refinement, max(detail.batch, 1)
        of_job: Any = self._rare, self._step, self._limits, self._cell
        sites = np.array([repi, 0 * repi if site_depth is None else site_depth], float)
        done = 0
        while done < len(repi):
            rest = sites[0, done:], sites[1, done:], event[done:]
            found = ring._nodes(*rest, described, planes, rules, *sizes, *of_job)
            yield (nodes := Nodes.of_rows(*found, keep_tail=True))
            done += nodes.records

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

    @takes_columns
    def notes(self, events: Events, repi: Array) -> list[str]:
        return [] if isinstance(events, PlacedEvents) else self.shape.notes(events)


@dataclass(frozen=True)
class _JobEnsemble(Ensemble):
    """With nodes for the `_rare` motions, or for a job that has `_limits` to Rrup and Repi (km).

    Ruptures that are out of range share one node, whose Rrup is the limit. Each epicentre stands
    for the `_cell` of a grid with that spacing (km).
    """

    _rare: bool = False
    _step: float = _STEP
    _cell: float = 0.0
    _limits: tuple[float, float] = (np.inf, np.inf)


@cache
def _azimuths(count: int = AZIMUTHS_PER_QUADRANT, power: float = 1.5) -> Array:
    """Sines, cosines and weights for one of the two quadrants that serve, the ends being alike.

    Nodes crowd toward the strike, where the site can be close to a long rupture.
    """
    t, weights = gauss_legendre(count)
    crowding = weights * t ** (power - 1)
    return np.array([*sin_cos(90.0 * t**power), crowding / (2 * crowding.sum())])


@cache
def _along(hypocentre: str, count: int) -> tuple[Array, Array]:
    """The Gauss rule along strike, and the distribution function and quantiles at even steps."""
    if hypocentre == "centre":
        return np.zeros((2, 0)), np.zeros((2, 0))
    position, x = _ALONG_STRIKE[hypocentre], np.linspace(0.0, 1.0, 2001)
    tables = [position.probability_below(x), position.quantile(x)]
    return np.array(gauss_legendre(count)), np.array(tables)


def _epicentre_rx(events: Events, ztor: Array) -> Array:
    sin, cos = sin_cos(events.dip)
    return (events.depth - ztor) * cos / sin
