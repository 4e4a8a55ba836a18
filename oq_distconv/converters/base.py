"""What every converter offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._as_arrays import takes_columns
from ..arrays import Array, floats, norm, ratio
from ..checks import InputError, within
from ..geometry import DISTANCE_LIMITS, Events, Rupture
from ..nodes import Detail, Nodes, runs
from ..propagation import Sample

FROM_DISTANCES = ("repi", "rhypo")


class FiniteDistances(NamedTuple):
    """Means and standard deviations (km) for a given point distance."""

    rjb: Array
    rjb_sigma: Array
    rrup: Array
    rrup_sigma: Array


class PointDistances(NamedTuple):
    """Means and standard deviations (km) for a given Rjb."""

    repi: Array
    repi_sigma: Array
    rhypo: Array
    rhypo_sigma: Array


class Converter(ABC):
    """Finds the finite ruptures that a point earthquake stands for.

    Every method takes the site's Repi. A converter whose `from_distance` is "rhypo" works
    from the Rhyp that goes with it, sqrt(Repi² + depth²).
    """

    from_distance: str = "repi"

    #: Whether the sample averages over a range of distances.
    smooths = False

    @property
    def _follows_the_earth(self) -> bool:
        """Whether `_nodes_on_earth` heeds the earth's curve and the sites' elevation."""
        return False

    @abstractmethod
    def anchor(self, events: Events, repi: Array, sided: bool) -> Rupture:
        """One typical rupture per record. `sided` says that the model reads Rx."""

    @abstractmethod
    def sample(self, events: Events, repi: Array, sided: bool) -> Sample:
        """All the ruptures to evaluate for each record, the anchor first."""

    @takes_columns
    def nodes(self, events: Events, repi: Array, detail: Detail) -> Iterator[Nodes]:
        """The ruptures at which to evaluate a model, for one run of records after another.

        They are the whole `sample`, unless a converter knows how to thin it.
        """
        return _whole(lambda run: self.sample(events[run], repi[run], detail.sided), repi, detail)

    def _nodes_on_earth(
        self, events: Events, repi: Array, site_depth: Array, detail: Detail
    ) -> Iterator[Nodes]:
        """As `nodes`, for sites `site_depth` km below the surface of the engine's round earth."""
        return self.nodes(events, repi, detail)

    @takes_columns
    def notes(self, events: Events, repi: Array) -> list[str]:
        """Warnings about events outside the method's range, in the same words for any events."""
        return []

    def to_finite(self, events: Events, repi: ArrayLike) -> FiniteDistances:
        """Rjb and Rrup for sites at `repi` (km)."""
        repi = per_record(events, "repi", repi)
        out = np.empty((4, len(repi)))
        step = max(1, 1_000_000 // len(self.sample(events[:1], repi[:1], False).weights))
        for start in range(0, len(repi), step):
            part = slice(start, start + step)
            sample = self.sample(events[part], repi[part], False)
            for row, values in (0, sample.ruptures.rjb), (2, sample.ruptures.rrup):
                out[row, part] = np.maximum(sample.average(values), 0.0)  # despite round-off
                out[row + 1, part] = np.sqrt(sample.variance(values))
        return FiniteDistances(*out)

    def to_point(self, events: Events, rjb: ArrayLike) -> PointDistances:
        """Repi and Rhyp for sites at `rjb` (km).

        Unless a method has equations for this direction, Repi is where the mean Rjb equals
        `rjb`, and its sigma is that of Rjb over the slope there.
        """
        rjb = per_record(events, "rjb", rjb)
        repi, sigma = rjb.copy(), np.zeros(len(rjb))
        low, high = rjb.copy(), np.full(len(rjb), np.inf)
        todo = np.arange(len(rjb))
        for _ in range(100):  # Newton's method, kept inside a shrinking bracket
            x = repi[todo]
            here = self.to_finite(events[todo], x)
            slope = (self.to_finite(events[todo], x + 1e-3).rjb - here.rjb) / 1e-3
            sigma[todo] = ratio(here.rjb_sigma, np.maximum(slope, 0.0))
            short = rjb[todo] - here.rjb
            low[todo] = np.where(short > 0, x, low[todo])
            high[todo] = np.where(short > 0, high[todo], x)
            guess = x + short / np.maximum(slope, 0.01)
            inside = (guess > low[todo]) & (guess < high[todo])
            guess = np.where(inside, guess, (low[todo] + high[todo]) / 2)
            open_ = (np.abs(short) > 1e-4) & (high[todo] - low[todo] > 1e-6)
            todo = todo[open_]
            repi[todo] = guess[open_]
            if not todo.size:
                rhypo = norm(repi, events.depth)
                return PointDistances(repi, sigma, rhypo, sigma * ratio(repi, rhypo))
        raise InputError(f"no Repi gives rjb = {rjb[todo[0]]:g} km; check the conversion table")


def _whole(sample_of: Callable[[slice], Sample], repi: Array, detail: Detail) -> Iterator[Nodes]:
    """All of the sample, for one run of records after another."""
    size = len(sample_of(slice(1)).weights)
    for run in runs(len(repi), detail.batch // size):
        yield Nodes.of_sample(sample_of(run))


def per_record(events: Events, name: str, distance: ArrayLike) -> Array:
    """Checked distances with one element per record."""
    distance = within(name, floats(distance).ravel(), *DISTANCE_LIMITS)
    return np.broadcast_arrays(distance, events.mag, events.dip, events.rake, events.depth)[0]
