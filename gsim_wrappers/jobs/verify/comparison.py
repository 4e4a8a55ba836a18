"""What `compare` returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oq_distconv import hazard
from oq_distconv.arrays import Array

from .findings import Check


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
class Comparison:
    """Three runs at `sites`, in `results` under "bare", "wrapped" and "explicit".

    `cautions` says where the runs are not the job, `left_out` holds the settings that they
    lack, and `notes` what was done to make the wrapped and the explicit model.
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

    def motions(self, run: str, years: float) -> Array:
        """The ground motion by (site, IMT); NaN where the curve does not reach that rate."""
        return hazard.motion_at(self.results[run].rates, list(self.levels.values()), 1 / years)

    def difference(self, run: str, years: float) -> Array:
        """Per cent above the explicit ruptures, by (site, IMT)."""
        return 100 * (self.motions(run, years) / self.motions("explicit", years) - 1)

    def summary(self) -> list[str]:
        lines = []
        for years in self.years:
            ranges = [
                f"{self.results[run].label} {_range(self.difference(run, years))}"
                for run in ("bare", "wrapped")
            ]
            lines.append(f"At {years:.10g} years, against explicit ruptures: {'; '.join(ranges)}.")
        return lines


def _range(values: Array) -> str:
    values = values[np.isfinite(values)]
    return f"{values.min():+z.1f}% to {values.max():+z.1f}%" if values.size else "not reached"
