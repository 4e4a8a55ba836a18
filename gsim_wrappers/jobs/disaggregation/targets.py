"""From a stored run to its disaggregation: the motions to look at, and the sums at each."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping

import numpy as np
from openquake.hazardlib.map_array import compute_hazard_maps

from oq_distconv.arrays import Array, Index
from oq_distconv.checks import InputError
from oq_distconv.hazard import annual_rates

from .bins import Bins
from .results import Target
from .site_job import USE_THE_ENGINE
from .stored import Stored
from .sums import Sums

#: The share by which the ruptures' rate may differ from that of the run's own curve. The mean of
#: the branches' probabilities is not that of their rates, so the probability is allowed on top.
AGREEMENT = 0.03


class Targets:
    """The motions at these annual `rates`, or else the `given` ones, by (site, measure, target).

    A motion that a curve does not reach is NaN. The nearest of the run's own levels follows the
    motions, since the sum there must give the curve back.
    """

    def __init__(self, run: Stored, rates: Array | None, given: Mapping[str, list[float]]) -> None:
        self.run, self.rates, self.measures = run, rates, list(run.oq.imtls)
        time, levels = run.oq.investigation_time, np.array(list(run.oq.imtls.values()), float)
        curves, own = run.curves, annual_rates(run.curves, run.oq.investigation_time)
        count = 1 if rates is None else len(rates)
        self.motions = np.full((*curves.shape[:2], count + 1), np.nan)
        self.expected = np.full_like(self.motions, np.inf)
        for s, m in np.ndindex(*curves.shape[:2]):
            if rates is None:
                motions = np.array(given[self.measures[m]][:1], float)
                motions[np.interp(motions, levels[m], own[s, m]) == 0] = np.nan
            else:
                poes = -np.expm1(-rates * time)
                motions = compute_hazard_maps(curves[s, m][None], levels[m], poes)[0].astype(float)
                motions[(poes > curves[s, m, 0]) | (poes < curves[s, m, -1])] = np.nan
            if np.isnan(motions).all():
                continue
            level = max(np.searchsorted(levels[m], np.nanmin(motions), side="right") - 1, 0)
            self.motions[s, m] = [*motions, levels[m, level]]
            found = np.interp(self.motions[s, m], levels[m], own[s, m])
            found[:-1] = found[:-1] if rates is None else rates
            self.expected[s, m] = np.where(np.isnan(self.motions[s, m]), np.inf, found)

    def summed(
        self, bins: Bins, spectrum: tuple[int, Array] | None, progress: Callable[[float], None]
    ) -> Sums:
        """`progress` is given the share of the records that is done."""
        expected = self.expected.copy()
        expected[..., -1] = np.inf  # whose bins nobody sees
        sums, done = Sums(np.nan_to_num(self.motions, nan=1e30), expected, bins, spectrum), 0
        for group in self.run.groups():
            sums.add(group)
            progress((done := done + len(group.records)) / self.run.count)
        self._require_agreement(sums.moments[..., -1, 0])
        return sums

    def _require_agreement(self, found: Array) -> None:
        expected, time = self.expected[..., -1], self.run.oq.investigation_time
        for s, m in np.argwhere(np.isfinite(expected) & (expected > 0)):
            if abs(found[s, m] / expected[s, m] - 1) > AGREEMENT + expected[s, m] * time:
                raise InputError(
                    f"the ruptures exceed {self.measures[m]} = {self.motions[s, m, -1]:.3g} "
                    f"{found[s, m]:.3g} times a year, but the curve has {expected[s, m]:.3g}, "
                    f"so the job has something that disagg cannot follow; {USE_THE_ENGINE}"
                )

    def results(self, sums: Sums, sites: Index) -> Iterator[Target]:
        """For these of the run's `sites`, numbered in that order."""
        for (number, s), m, t in self._wanted(sites):
            rate, *moments = sums.moments[s, m, t]
            if not rate > 0:
                continue
            sources: dict[tuple[str, str], float] = defaultdict(float)
            for (region, source), rates in sums.by_source.items():
                if rates[s, m, t]:
                    sources[region, self.run.sources[source]] += float(rates[s, m, t] / rate)
            spectrum = {}
            if sums.spectrum and sums.spectrum[0] == m:
                means, squares = sums.spectra[s, t] / rate
                pairs = zip(np.exp(means), np.sqrt(np.maximum(squares - means**2, 0)), strict=True)
                named = zip(self.measures, pairs, strict=True)
                spectrum = {imt: pair for imt, pair in named if np.isfinite(pair[0])}
            lon, lat = (round(float(self.run.sites[name][s]), 5) for name in ("lon", "lat"))
            mag, rrup, epsilon = (float(moment / rate) for moment in moments)
            yield Target(
                number,
                lon,
                lat,
                self.measures[m],
                float(rate if self.rates is None else self.rates[t]),
                float(self.motions[s, m, t]),
                mag,
                rrup,
                epsilon,
                sums.by_bin[s, m, t] / rate,
                dict(sorted(sources.items(), key=lambda item: -item[1])),
                spectrum,
            )

    def left_out(self, sums: Sums, sites: Index) -> Iterator[str]:
        """A line for each site and measure that lacks a target."""
        missing = defaultdict(list)
        for (number, s), m, t in self._wanted(sites):
            if not sums.moments[s, m, t, 0] > 0:
                missing[number, self.measures[m]].append(t)
        for (number, imt), targets in missing.items():
            if self.rates is None:
                yield f"no rupture exceeds the iml_disagg of {imt} at site {number}"
            else:
                years = " or ".join(f"{1 / self.rates[t]:.0f}" for t in targets)
                yield (
                    f"the curve of {imt} at site {number} does not pass through {years} years; "
                    "widen the job's levels, or ask for other --return-periods"
                )

    def _wanted(self, sites: Index) -> Iterator[tuple[tuple[int, int], int, int]]:
        for site in enumerate(sites):
            for m, t in np.ndindex(len(self.measures), self.motions.shape[2] - 1):
                yield site, m, t
