"""What `compare` returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from oq_distconv import hazard
from oq_distconv.arrays import Array

from ..findings import Check
from .curves import Curves

#: A site tests the conversion if converted sources give this share of its hazard.
TESTING_SHARE = 0.05

#: Per cent; a smaller difference needs no explanation.
NOTICEABLE = 1.0


class Result(NamedTuple):
    """One run: its mean annual rates by (site, IMT, level), times in seconds, and settings."""

    label: str
    rates: Array
    seconds: float
    task_seconds: float
    settings: dict[str, str]


class Branch(NamedTuple):
    """A branch of the wrapped job; `model` is the GMM's name, `wrapper` empty if it has none."""

    region: str
    weight: float
    model: str
    wrapper: str
    text: str


@dataclass(frozen=True)
class ChangeMap:
    """The job as written (`bare`) and `wrapped` at `sites`, of the `total` that it has."""

    sites: np.ndarray
    total: int
    bare: Curves
    wrapped: Curves

    def change(self, years: float) -> Array:
        """Per cent by which the wrapped job is above the job as written, by (site, IMT)."""
        return self.wrapped.per_cent_above(self.bare, years)


@dataclass(frozen=True)
class Comparison:
    """Three runs at `sites`, in `results` under "bare", "wrapped" and "explicit".

    `assumptions` says how the explicit model, the reference, was made, and `conversion` which
    wrappers and fit were tested. `cautions` says where the runs are not the job, `left_out` holds
    the settings that they lack, and `notes` what was done to make the wrapped and the explicit
    model. `shares` holds, by return period, the converted sources' share of the hazard, from 0
    to 1 by (site, IMT). `unaveraged` holds runs repeated without the engine's averaging of planes,
    and `own_levels` are the job's, which the finer `levels` include.
    """

    title: str
    job_name: str
    sites: np.ndarray
    levels: dict[str, list[float]]
    years: Sequence[float]
    strikes: int
    results: dict[str, Result]
    check: Check
    branches: list[Branch]
    cautions: list[str]
    left_out: dict[str, str]
    notes: dict[str, list[str]]
    assumptions: str = ""
    conversion: str = ""
    curves: dict[str, Curves] = field(default_factory=dict)
    shares: dict[float, Array] = field(default_factory=dict)
    unaveraged: dict[str, Curves] = field(default_factory=dict)
    own_levels: dict[str, list[float]] = field(default_factory=dict)
    map: ChangeMap | None = None

    def motions(self, run: str, years: float) -> Array:
        """The ground motion by (site, IMT); NaN where the curve does not reach that rate."""
        return self.curves[run].motions(years)

    def difference(self, run: str, years: float) -> Array:
        """Per cent above the explicit ruptures, by (site, IMT)."""
        return self.curves[run].per_cent_above(self.curves["explicit"], years)

    def coarseness(self) -> float:
        """Per cent by which, at most, wrapped motions differ if read between the job's levels."""
        largest = 0.0
        for m, (imt, levels) in enumerate(self.levels.items()):
            own = np.isin(levels, self.own_levels.get(imt, []))
            for years in self.years:
                rates = self.curves["wrapped"].serving(years)[:, m, own]
                coarse = hazard.motion_at(rates, np.array(levels)[own], 1 / years)
                change = np.abs(coarse / self.motions("wrapped", years)[:, m] - 1)
                largest = max(largest, 100 * np.nan_to_num(change).max())
        return largest

    @property
    def tested(self) -> np.ndarray:
        """By site, whether converted sources matter enough there for an error to show."""
        return _anywhere(np.array(list(self.shares.values())) >= TESTING_SHARE)

    def summary(self) -> list[str]:
        """The headline, then what a reader must know to believe it."""
        if not self.tested.any():
            return [*self._nothing_tested(), *self._averaging(), *self._mapped()]
        lines = []
        for years in self.years:
            if not np.isfinite(self.motions("explicit", years)).any():
                lines.append(f"At {years:.10g} years there is no motion to read off the curves.")
                continue
            ranges = [
                f"{self.results[run].label} {_span(self.difference(run, years))}"
                for run in ("bare", "wrapped")
            ]
            lines.append(f"At {years:.10g} years, against explicit ruptures: {'; '.join(ranges)}.")
        shares = ", ".join(f"{self.share_text(i)} at site {i + 1}" for i in range(len(self.sites)))
        lines.append(f"The converted sources' share of the hazard is {shares}.")
        if not self.tested.all():
            lines.append(
                f"The conversion was not tested at {_sites(~self.tested)}, where that share is "
                f"under {TESTING_SHARE:.0%}."
            )
        return lines + self._averaging() + self._mapped()

    def share_text(self, site: int) -> str:
        """The range of the converted sources' share over measures and return periods."""
        shares = np.array([share[site] for share in self.shares.values()])
        shares = shares[np.isfinite(shares)]
        if not shares.size:
            return "unknown"
        low, high = f"{shares.min():.0%}", f"{shares.max():.0%}"
        return low if low == high else f"{low} to {high}"

    def _mapped(self) -> list[str]:
        if not self.map:
            return []
        changes = np.array([self.map.change(years) for years in self.years])
        return [f"Over the map's sites, the wrappers change the motions by {_span(changes)}."]

    def _nothing_tested(self) -> list[str]:
        if not np.isfinite(list(self.shares.values())).any():
            return [
                "Nothing was tested: the curves at these sites reach none of the return periods. "
                "Choose other --sites or --return-periods."
            ]
        lines = [
            "Nothing was tested: converted sources give less than "
            f"{TESTING_SHARE:.0%} of the hazard at each of these sites. Choose --sites near them."
        ]
        differences = np.array([self.difference("wrapped", years) for years in self.years])
        if (np.abs(differences) > NOTICEABLE).any():
            lines.append(
                f"The wrapped job is nevertheless up to {np.nanmax(np.abs(differences)):.1f}% "
                "from explicit ruptures here; `oq-distconv explicit` writes a model with them."
            )
        return lines

    def _averaging(self) -> list[str]:
        """For each run that the engine's averaging moves, the value that it moves most."""
        lines = []
        for run, plain in self.unaveraged.items():
            on = np.array([self.difference(run, years) for years in self.years])
            off = np.array([plain.per_cent_above(self.curves["explicit"], y) for y in self.years])
            moved = np.nan_to_num(np.abs(on - off))
            if moved.max() <= NOTICEABLE:
                continue
            worst = period, site, imt = tuple(np.argwhere(moved == moved.max())[0].tolist())
            if abs(off[worst]) <= max(NOTICEABLE, abs(on[worst]) / 4):
                effect = "explains"
            elif abs(off[worst]) < abs(on[worst]):
                effect = "explains part of"
            else:
                effect = "hides part of"
            lines.append(
                f'Averaging {effect} the difference of "{self.results[run].label}" at '
                f"{_sites(_anywhere(moved > NOTICEABLE))}: {list(self.levels)[imt]} at "
                f"{self.years[period]:.10g} years is {on[worst]:+z.1f}% from explicit ruptures at "
                f"site {site + 1}, and {off[worst]:+z.1f}% with averaging off."
            )
        if lines:
            lines.append(
                "The engine averages the planes and depths of distant sources unless the job sets "
                "pointsource_distance beyond maximum_distance, and ps_grid_spacing to 0."
            )
        return lines


def _span(values: Array) -> str:
    """The range of some percentages."""
    values = values[np.isfinite(values)]
    return f"{values.min():+z.1f}% to {values.max():+z.1f}%" if values.size else "not reached"


def _anywhere(flags: np.ndarray) -> np.ndarray:
    """From flags by (return period, site, IMT), whether each site has any."""
    return np.asarray(flags.any(axis=(0, 2)))


def _sites(chosen: np.ndarray) -> str:
    numbers = [str(index + 1) for index in np.flatnonzero(chosen)]
    return f"site {numbers[0]}" if len(numbers) == 1 else f"sites {', '.join(numbers)}"
