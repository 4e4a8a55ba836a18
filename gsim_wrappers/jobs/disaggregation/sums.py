"""Adding up each rupture's rate of exceeding some motions, by bin, by source and for spectra."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import ndtr

from oq_distconv.arrays import Array, Index

from . import ruptures
from .bins import Bins, index
from .ruptures import Ruptures
from .site_job import members
from .stored import Group

#: A record with more than this share of a rate gets its finest ruptures. The others are many, so
#: it evens out on which side of a bin's edge their few ruptures fall.
NOTICEABLE = 1e-3


def exceedance(epsilon: Array, truncation: float) -> Array:
    """Of a standard normal distribution, truncated at both ends."""
    end = max(truncation, 1e-9)
    return (ndtr(-np.clip(epsilon, -end, end)) - ndtr(-end)) / (1 - 2 * ndtr(-end))


class Sums:
    """Annual rates of exceeding the `motions`. All are by (site, measure, target).

    `expected` are roughly those rates. With `spectrum`, the index of a measure and its correlation
    with each, `spectra` has the first two moments of the conditional ln motions, times the rate.
    """

    def __init__(
        self, motions: Array, expected: Array, bins: Bins, spectrum: tuple[int, Array] | None
    ) -> None:
        self.levels, self.expected = np.log(motions), expected
        self.bins, self.spectrum = bins, spectrum
        sites, measures, targets = self.shape = motions.shape
        self.by_bin = np.zeros((*self.shape, *bins.shape))
        #: The rate, and the rate times magnitude, Rrup and epsilon.
        self.moments = np.zeros((*self.shape, 4))
        #: By region and `src_id`.
        self.by_source: dict[tuple[str, int], Array] = defaultdict(lambda: np.zeros(self.shape))
        self.spectra = np.zeros((sites, targets, 2, measures))

    def add(self, group: Group) -> None:
        for site in np.unique(group.records["sids"]):
            records = group.records[group.records["sids"] == site]
            by_record = np.zeros((*self.shape[1:], len(records)))
            for branch, weights in group.branches:
                for gsim, share in members(branch):
                    for found in self._ruptures(site, records, gsim, group.maker):
                        self._add(site, records, found, share * weights, group.maker, by_record)
            sources, starts = np.unique(records["src_id"], return_inverse=True)
            totals = np.zeros((len(sources), *self.shape[1:]))
            np.add.at(totals, starts, by_record.transpose(2, 0, 1))
            for source, total in zip(sources.tolist(), totals, strict=True):
                self.by_source[group.maker.trt, source][site] += total

    def _ruptures(self, site: int, records: Any, gsim: Any, maker: Any) -> Iterator[Ruptures]:
        yield from ruptures.passed(records, gsim, maker)
        noticeable = np.zeros(len(records), bool)
        for found in ruptures.converted(records, gsim, maker, is_fine=False):
            rates = self._rates(site, records, found, maker)[1]
            shares = (rates / self.expected[site][..., None]).max(axis=(0, 1))
            noticeable |= np.bincount(found.record, shares, len(records)) > NOTICEABLE
            yield found.only(~noticeable[found.record] & (shares > 0))
        rows = np.flatnonzero(noticeable)
        for found in ruptures.converted(records[rows], gsim, maker, is_fine=True):
            yield found._replace(record=rows[found.record])

    def _rates(self, site: int, records: Any, found: Ruptures, maker: Any) -> tuple[Array, Array]:
        """By (measure, target, rupture): the ε of the motion, and the rate of exceeding it."""
        sigma = np.maximum(found.sigma, 1e-10)
        epsilon = (self.levels[site][..., None] - found.mean[:, None]) / sigma[:, None]
        probability = found.weight * exceedance(epsilon, maker.truncation_level)
        rates = records["occurrence_rate"][found.record] * probability
        if len(counted := np.flatnonzero(np.isnan(records["occurrence_rate"][found.record]))):
            rates[..., counted] = _rates_of_counts(
                records["probs_occur"][found.record[counted]], probability[..., counted]
            )
            rates[..., counted] /= maker.investigation_time
        return epsilon, rates

    def _add(
        self, site: int, records: Any, found: Ruptures, weights: Array, maker: Any, by_record: Array
    ) -> None:
        bins, end = self.bins, maker.truncation_level
        epsilons, rates = self._rates(site, records, found, maker)
        mags = records["mag"][found.record]
        cells = index(bins.mag, mags) * bins.shape[1] + index(bins.dist, found.rrup)
        for m, t in np.ndindex(*self.shape[1:]):
            own = np.flatnonzero(rates[m, t])
            rate, epsilon = weights[m] * rates[m, t, own], epsilons[m, t, own]
            values = np.ones(len(own)), mags[own], found.rrup[own], np.maximum(epsilon, -end)
            self.moments[site, m, t] += np.array(values) @ rate
            by_record[m, t] += np.bincount(found.record[own], rate, len(records))
            self.by_bin[site, m, t] += _binned(bins, cells[own], epsilon, rate, end)
            if self.spectrum and m == self.spectrum[0]:
                rho, sigma = self.spectrum[1][:, None], found.sigma[:, own]
                mean = found.mean[:, own] + rho * epsilon * sigma
                self.spectra[site, t] += mean @ rate, (mean**2 + (1 - rho**2) * sigma**2) @ rate


def _rates_of_counts(counts: Array, probability: Array) -> Array:
    """-ln of the chance of no exceedance, given each rupture's chances of 0, 1, ... events."""
    chances = np.array(list(counts), float).T
    none = sum(chance * (1 - probability) ** k for k, chance in enumerate(chances))
    return -np.log(np.clip(none / chances.sum(axis=0), 1e-300, 1.0))


def _binned(bins: Bins, cells: Index, epsilon: Array, rate: Array, truncation: float) -> Array:
    """By (magnitude, distance, epsilon); `cells` number the first two."""
    size, count = int(np.prod(bins.shape)), bins.shape[2]
    places = cells * count + index(bins.eps, epsilon)
    whole = np.bincount(places, rate, size).astype(float).reshape(bins.shape)
    if bins.by_threshold:
        return whole
    # A rupture fills each higher bin by that bin's probability, and its own with the rest.
    above = exceedance(np.concatenate([[-np.inf], bins.eps[1:-1], [np.inf]]), truncation)
    occurring = rate / exceedance(epsilon, truncation)
    starting = np.bincount(places, occurring, size).reshape(bins.shape)
    lower = np.cumsum(starting, axis=2) - starting
    return np.maximum(whole - starting * above[1:], 0.0) - lower * np.diff(above)
