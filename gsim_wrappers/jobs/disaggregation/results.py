"""What `disagg` finds, and the CSV files that hold it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from openquake.hazardlib.imt import from_string

from oq_distconv.arrays import Array

from ..output import write_tables
from .bins import Bins

#: The version of the files' format, which the page states.
FORMAT = 1

Table = list[dict[str, Any]]


@dataclass(frozen=True)
class Target:
    """One site's hazard at the motion `iml` of the measure `imt`, exceeded at `annual_rate`.

    `shares` are by bin of (magnitude, Rrup, epsilon), and `sources` by (region, source ID); each
    adds up to 1. `spectrum` has, by measure, the conditional median and its sigma in ln units.
    """

    site_id: int
    lon: float
    lat: float
    imt: str
    annual_rate: float
    iml: float
    mean_mag: float
    mean_rrup: float
    mean_eps: float
    shares: Array = field(repr=False)
    sources: dict[tuple[str, str], float] = field(repr=False)
    spectrum: dict[str, tuple[float, float]] = field(repr=False)

    @property
    def label(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("site_id", "imt", "annual_rate", "iml")}

    @property
    def regions(self) -> dict[str, float]:
        names = sorted({region for region, _ in self.sources})
        return {n: sum(s for (own, _), s in self.sources.items() if own == n) for n in names}


@dataclass(frozen=True)
class Disaggregation:
    """The `targets` and their `bins`, for a job with this `title` and investigation `time`.

    `verdict` says how the job was corrected, and `cautions` what may be amiss. `stated` says
    what the user's assumptions replaced, and `assumed` what nobody stated.
    """

    title: str
    time: float
    bins: Bins
    targets: list[Target]
    verdict: str
    cautions: list[str]
    stated: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)

    @property
    def summary(self) -> Table:
        """The rows of summary.csv. The mode is the likeliest bin of magnitude and distance."""
        names = "site_id lon lat imt annual_rate iml mean_mag mean_rrup mean_eps".split()
        rows, (mags, distances, epsilons) = [], self.bins.centres
        for target in self.targets:
            cells = target.shares.sum(axis=2)
            m, d = np.unravel_index(cells.argmax(), cells.shape)
            mode = mags[m], distances[d], epsilons[target.shares[m, d].argmax()], cells[m, d]
            modes = zip(("mode_mag", "mode_rrup", "mode_eps", "mode_share"), mode, strict=True)
            rows.append({name: getattr(target, name) for name in names} | dict(modes))
        return rows

    def write(self, folder: Path) -> None:
        """Its CSV files."""
        tables = {
            "summary": self.summary,
            "Mag_Dist_Eps": list(self._bins()),
            "sources": [
                {**target.label, "region": region, "source_id": source, "share": share}
                for target in self.targets
                for (region, source), share in target.sources.items()
            ],
            "regions": [
                {**target.label, "region": region, "share": share}
                for target in self.targets
                for region, share in target.regions.items()
            ],
            "spectrum": list(self._spectra()),
        }
        write_tables(folder, tables)

    def _bins(self) -> Iterator[dict[str, Any]]:
        """Those that have any hazard. As in the engine's files, `mean` is a probability."""
        centres = self.bins.centres
        for target in self.targets:
            expected = target.annual_rate * self.time
            start = {"imt": target.imt, "iml": target.iml, "poe": -np.expm1(-expected)}
            for place in np.argwhere(target.shares > 0):
                mag, dist, eps = (own[i] for own, i in zip(centres, place, strict=True))
                share = target.shares[tuple(place)]
                found = {"mag": mag, "dist": dist, "eps": eps, "mean": -np.expm1(-expected * share)}
                yield {"site_id": target.site_id, **start, **found, "share": share}

    def _spectra(self) -> Iterator[dict[str, Any]]:
        for target in self.targets:
            for name, (median, sigma) in target.spectrum.items():
                period = from_string(name).period
                yield {**target.label, "period": period, "mean": median, "sigma": sigma}
