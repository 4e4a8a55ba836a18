"""Mean hazard curves, and the motions that can be read off them."""

from dataclasses import dataclass

import numpy as np

from oq_distconv import hazard
from oq_distconv.arrays import Array

#: The levels of ground motion, by intensity measure.
Levels = dict[str, list[float]]

#: Exceedances in the investigation time beyond which a 32-bit probability is as good as 1.
SATURATED = 14.0

#: The investigation time may be this many return periods, and still leave a level on each side.
MOST_PERIODS = 5.0


@dataclass(frozen=True)
class Curves:
    """Annual `rates` by (site, IMT, level), from probabilities in `time` years.

    The mean of a logic tree's probabilities depends on `time`, so that is the job's own. Return
    periods too short for it are read off `frequent`, the same run over a shorter time.
    """

    rates: Array
    levels: Levels
    time: float
    frequent: "Curves | None" = None

    def saturates(self, years: float) -> bool:
        """Whether probabilities in `time` years are too close to 1 at this return period."""
        return self.time > MOST_PERIODS * years

    def serving(self, years: float) -> Array:
        """The rates from which to read this return period; NaN where they are saturated."""
        if self.frequent and self.saturates(years):
            return self.frequent.serving(years)
        return np.where(self.rates * self.time < SATURATED, self.rates, np.nan)

    def motions(self, years: float) -> Array:
        """By (site, IMT); NaN where the curve does not reach that rate."""
        return hazard.motion_at(self.serving(years), list(self.levels.values()), 1 / years)

    def coarseness(self, fewer: Levels, years: float) -> float:
        """Per cent by which, at most, a motion moves if it is read between these fewer levels."""
        largest, rates, motions = 0.0, self.serving(years), self.motions(years)
        for m, (imt, levels) in enumerate(self.levels.items()):
            kept = np.isin(levels, fewer.get(imt, []))
            coarse = hazard.motion_at(rates[:, m, kept], np.array(levels)[kept], 1 / years)
            largest = max(largest, 100 * np.nan_to_num(np.abs(coarse / motions[:, m] - 1)).max())
        return largest

    def whole(self) -> Array:
        """The rates, with those of the shorter run in place of saturated ones."""
        if not self.frequent:
            return self.rates
        return np.where(self.rates * self.time < SATURATED, self.rates, self.frequent.rates)

    def emptied(self) -> "Curves":
        """The curves of a model with no sources."""
        return Curves(np.zeros_like(self.rates), self.levels, self.time)

    def per_cent_above(self, other: "Curves", years: float) -> Array:
        return 100 * (self.motions(years) / other.motions(years) - 1)

    def fraction_of(self, total: "Curves", years: float) -> Array:
        """Their share of the exceedances of the motion that `total` has at this return period."""
        part, whole, motions = self.serving(years), total.serving(years), total.motions(years)
        levels = np.log(list(self.levels.values()))
        found = np.full(motions.shape, np.nan)
        for site, imt in np.argwhere(np.isfinite(motions)):
            known = whole[site, imt] > 0
            shares = part[site, imt, known] / whole[site, imt, known]
            found[site, imt] = np.interp(np.log(motions[site, imt]), levels[imt, known], shares)
        return np.clip(found, 0, 1)
