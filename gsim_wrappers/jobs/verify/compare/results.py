"""What `compare` returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np

from oq_distconv.arrays import Array

from ..findings import Check
from .curves import Curves
from .tornado import Sensitivity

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
    """The job as written (`bare`) and `wrapped` at `sites`, of the `total` that it has.

    The converted sources' `outlines` and `epicentres` and the faults' `traces` are arrays with
    rows of (lon, lat).
    """

    sites: np.ndarray
    total: int
    bare: Curves
    wrapped: Curves
    outlines: Sequence[Array] = ()
    epicentres: Sequence[Array] = ()
    traces: Sequence[Array] = ()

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
    and `own_levels` are the job's, which the finer `levels` include. `chosen` says what `auto`
    chose, and `cut_off` how the wrapped job's maximum_distance differs from the reference's.

    `stated` says what the user's assumptions replaced, and `assumed` what nobody stated.
    `quantiles` holds the curves of the job's own, by run and quantile.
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
    chosen: list[str] = field(default_factory=list)
    cut_off: str = ""
    stated: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    quantiles: dict[str, dict[float, Curves]] = field(default_factory=dict)
    sensitivity: Sensitivity | None = None

    def motions(self, run: str, years: float) -> Array:
        """The ground motion by (site, IMT); NaN where the curve does not reach that rate."""
        return self.curves[run].motions(years)

    def difference(self, run: str, years: float) -> Array:
        """Per cent above the explicit ruptures, by (site, IMT)."""
        return self.curves[run].per_cent_above(self.curves["explicit"], years)

    @property
    def tested(self) -> np.ndarray:
        """By site, whether converted sources matter enough there for an error to show."""
        return np.asarray(np.any([self.tested_at(years) for years in self.years], axis=0))

    def tested_at(self, years: float) -> np.ndarray:
        """The same, at one return period."""
        return np.asarray((self.shares[years] >= TESTING_SHARE).any(axis=1))

    def summary(self) -> list[str]:
        """The headline, then what a reader must know to believe it."""
        if self.tested.any():
            lines = [*map(self._differences, self.years), *self._quantiles(), *self._shares()]
        else:
            lines = [self._nothing_tested()]
        lines += [*self._unconverted(), *self._cut_off(), *self._skew(), *self._averaging()]
        return lines + self._mapped() + self._sensitive() + self.chosen[:1]

    def _cut_off(self) -> list[str]:
        """Only if there is a difference to explain, and `check` finds that this could cause one."""
        risk = self.check.risks & {"cut_by_point", "outreached", "extended_faults"}
        if not (self.cut_off and risk and self._differs()):
            return []
        return [f"Part of the difference may be that {self.cut_off}; --auto removes that."]

    def _skew(self) -> list[str]:
        if "skewed_reference" not in self.check.risks or not self._differs():
            return []
        return [
            "Part of the difference may be the reference's own: at this latitude the engine "
            "misplaces long ruptures in Rjb and Rx, where the wrapper has the true distances."
        ]

    def _differs(self) -> bool:
        sizes = np.abs([self.difference("wrapped", years) for years in self.years])
        return bool((sizes > NOTICEABLE).any())

    def _differences(self, years: float) -> str:
        """Only where the conversion is tested: elsewhere, agreement would mean nothing."""
        if not (tested := self.tested_at(years)).any():
            return f"At {years:.10g} years, nothing was tested."
        ranges = [
            f"{self.results[run].label} {_span(self.difference(run, years)[tested])}"
            for run in ("bare", "wrapped")
        ]
        return f"At {years:.10g} years, against explicit ruptures: {'; '.join(ranges)}."

    def quantile_difference(self, run: str, quantile: float, years: float) -> Array:
        """As `difference`, for one of the job's quantiles."""
        reference = self.quantiles["explicit"][quantile]
        return self.quantiles[run][quantile].per_cent_above(reference, years)

    def _quantiles(self) -> list[str]:
        if not (levels := list(self.quantiles.get("explicit", ()))):
            return []
        ranges = []
        for run in "bare", "wrapped":
            pairs = product(levels, self.years)
            found = [self.quantile_difference(run, q, y)[self.tested_at(y)] for q, y in pairs]
            ranges.append(f"{self.results[run].label} {_span(np.concatenate(found))}")
        return [f"In the job's quantiles, at those return periods: {'; '.join(ranges)}."]

    def _sensitive(self) -> list[str]:
        if not (found := self.sensitivity):
            return []
        if not found.alternatives:
            return ["The sources state all that --sensitivity would vary."]
        ranked = found.ranked(self.years)
        ranges = (f"{name} {_span(found.changes(name, self.years))}" for name in ranked)
        return [f"Other plausible assumptions change the motions: {'; '.join(ranges)}."]

    def _shares(self) -> list[str]:
        shares = np.array(list(self.shares.values())).swapaxes(0, 1)
        texts = [f"{_share_span(own)} at site {i}" for i, own in enumerate(shares, 1)]
        lines = [f"The converted sources' share of the hazard is {', '.join(texts)}."]
        if not self.tested.all():
            lines.append(
                f"The conversion was not tested at {_sites(~self.tested)}, as that needs a share "
                f"of at least {TESTING_SHARE:.0%}; the ranges above cover only the other sites."
            )
        return lines

    def _nothing_tested(self) -> str:
        if not np.isfinite(list(self.shares.values())).any():
            return (
                "Nothing was tested: the curves at these sites reach none of the return periods. "
                "Choose other --sites or --return-periods."
            )
        return (
            f"Nothing was tested: converted sources give less than {TESTING_SHARE:.0%} of the "
            "hazard at each of these sites. Choose --sites near them."
        )

    def _unconverted(self) -> list[str]:
        """Differences that the conversion cannot have caused, and so has not cured."""
        sizes = np.array([self.difference("wrapped", years) for years in self.years])
        sizes = np.nan_to_num(np.abs(sizes))
        sizes[np.array([self.tested_at(years) for years in self.years])] = 0
        if sizes.max() <= NOTICEABLE:
            return []
        return [
            f"At {_sites(_anywhere(sizes > NOTICEABLE))}, where the conversion hardly acts, the "
            f"wrapped job is up to {sizes.max():.1f}% from explicit ruptures; `oq-distconv "
            "explicit` writes a model that has them."
        ]

    def _mapped(self) -> list[str]:
        if not self.map:
            return []
        changes = np.array([self.map.change(years) for years in self.years])
        return [f"Over the map's sites, the wrappers change the motions by {_span(changes)}."]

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


def _share_span(shares: Array) -> str:
    shares = shares[np.isfinite(shares)]
    if not shares.size:
        return "unknown"
    low, high = f"{shares.min():.0%}", f"{shares.max():.0%}"
    return low if low == high else f"{low} to {high}"


def _anywhere(flags: np.ndarray) -> np.ndarray:
    """From flags by (return period, site, IMT), whether each site has any."""
    return np.asarray(flags.any(axis=(0, 2)))


def _sites(chosen: np.ndarray) -> str:
    numbers = [str(index + 1) for index in np.flatnonzero(chosen)]
    return f"site {numbers[0]}" if len(numbers) == 1 else f"sites {', '.join(numbers)}"
