"""Getting from the engine, at a few sites, the curves that the whole job would have there."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy as shallow_copy
from dataclasses import dataclass, field, replace
from pathlib import Path

import h5py
import numpy as np
from openquake.hazardlib.tom import PoissonTOM

from oq_distconv import hazard
from oq_distconv.arrays import Array

from ...progress import step
from ...read.files import working_folder
from ...read.ini import read_settings
from ...read.model import Model
from ...read.sources import Source
from ...runs import EXAMINED, Run, Scratch
from ...write.averaging import without_averaging
from ...write.job_copy import JobCopy
from ..site_run import run_in_reach
from . import classical_job
from .curves import Curves
from .results import Result
from .sites import JobSites, as_records, nearest, parameters

JOB_FILE = "oq_distconv_run.ini"

#: The fewest levels between which a map is read, as the job's own maps are.
FEWEST_OWN = 10


@dataclass
class Outcome:
    """What the engine gave for one model; `ground` holds the site parameters that it used.

    `curves` are the mean, and `quantiles` those that were asked for.
    """

    curves: Curves
    settings: dict[str, str]
    seconds: float = 0.0
    task_seconds: float = 0.0
    ground: dict[str, np.ndarray] = field(default_factory=dict)
    quantiles: dict[float, Curves] = field(default_factory=dict)

    def result(self, label: str) -> Result:
        return Result(label, self.curves.whole(), self.seconds, self.task_seconds, self.settings)


class Runner:
    """Runs copies of `model` in the scratch folder `home`; `shortest` is a return period."""

    def __init__(
        self, model: Model, home: Path, shortest: float, progress: Callable[[str], None]
    ) -> None:
        self.sites, self.scratch = JobSites(model), Scratch(home)
        self.scratch.env[EXAMINED] = "[]"  # the report has the findings
        self.own_levels = classical_job.own_levels(model)
        self.computed = classical_job.finer_levels(model, self.own_levels)
        self.levels = classical_job.soil_levels(model) or self.computed
        self.time, self.shortest = model.oq.investigation_time, shortest
        self.progress, self.title = progress, ""

    def at_own_levels(self) -> "Runner":
        """A runner that adds no levels to the job's, if those make a curve. It is much quicker."""
        other, counts = shallow_copy(self), {len(levels) for levels in self.own_levels.values()}
        if self.levels is self.computed and len(counts) == 1 and min(counts) >= FEWEST_OWN:
            other.levels = other.computed = {imt: self.own_levels[imt] for imt in self.levels}
        return other

    def spare_the_pool(self, like: Outcome) -> None:
        """Use one process from now on, if a pool of workers did not pay for a run `like` this."""
        if like.task_seconds < like.seconds:
            self.scratch.env["OQ_DISTRIBUTE"] = "no"

    def run(
        self,
        title: str,
        job: JobCopy,
        places: Array,
        averaging: bool = True,
        quantiles: Sequence[float] = (),
    ) -> Outcome:
        """A copy's curves at `places`, in that order, with the job's own averaging or none."""
        self.title = f"{title}, at {len(places)} {'site' if len(places) == 1 else 'sites'}"
        self.progress(self.title)
        settings = classical_job.settings(job.job, job.model)
        if not averaging:
            settings |= without_averaging(job.model)
        if quantiles:
            settings["quantiles"] = " ".join(map(str, quantiles))
        batches = self._batches(places, averaging and classical_job.averages(job.model))
        found = self._in_batches(job, places, batches, settings, self.time)
        if found.curves.saturates(self.shortest) and all(map(_has_rates, job.model.sources)):
            short = self._in_batches(job, places, batches, settings, min(1.0, self.shortest))
            found.curves = replace(found.curves, frequent=short.curves)
            for level, curves in short.quantiles.items():
                found.quantiles[level] = replace(found.quantiles[level], frequent=curves)
        self.progress(f"      done in {found.seconds:.0f} s")
        return found

    def _batches(self, places: Array, averaged: bool) -> list[tuple[Array, np.ndarray]]:
        """The sites of each run, and which of `places` take their curves from it.

        What is averaged at one of a few sites depends on the others, so those are run together.
        """
        own, sites = self.sites.owns(places), self.sites.places
        everywhere = np.ones(len(places), bool)
        distinct = places[np.sort(np.unique(places[:, :2], axis=0, return_index=True)[1])]
        if len(distinct) == 1 and len(sites) > 1:  # the engine treats a lone site specially
            farthest = nearest(sites, places[:, 0], places[:, 1])[1].argmax()
            if self.sites.are_many or not averaged:
                distinct = np.vstack([distinct, sites[farthest]])
        if self.sites.are_many or not averaged:
            return [(distinct, everywhere)]
        sites = sites.copy()
        if own.any():
            sites[nearest(places[own], sites[:, 0], sites[:, 1])[0]] = places[own]
        return [
            (batch, served) for batch, served in [(sites, own), (distinct, ~own)] if served.any()
        ]

    def _in_batches(
        self,
        copy: JobCopy,
        places: Array,
        batches: list[tuple[Array, np.ndarray]],
        settings: dict[str, str],
        time: float,
    ) -> Outcome:
        quantiles = list(map(float, settings.get("quantiles", "").split()))
        rates = np.zeros((1 + len(quantiles), len(places), *np.shape(list(self.levels.values()))))
        mean, *others = (Curves(own, self.levels, time) for own in rates)
        found = Outcome(mean, settings, quantiles=dict(zip(quantiles, others, strict=True)))
        for batch, served in batches:
            done = self._run(copy, batch, {**settings, "investigation_time": str(time)})
            if not done:
                continue
            with h5py.File(done.datastore, "r") as file:
                used = as_records({name: column[()] for name, column in file["sitecol"].items()})
            rows = nearest(places[served], used["lon"], used["lat"])[0]  # the engine sorts them
            rates[:, served] = hazard.annual_rates(done.read("hcurves-stats")[rows], time).swapaxes(
                0, 1
            )
            if served.all():
                found.ground = parameters(used[rows])
            found.seconds += done.seconds
            found.task_seconds += done.task_seconds
        return found

    def _run(self, copy: JobCopy, batch: Array, settings: Mapping[str, str]) -> Run | None:
        """None if no source is within reach."""
        job = copy.job.with_name(JOB_FILE)
        given = {**settings, **self.sites.settings(batch, job.parent)}
        given["intensity_measure_types_and_levels"] = str(self.computed)
        if self.sites.are_many:
            given["max_sites_disagg"] = "1"  # so that these few count as many too
        classical_job.write(job, copy.model, given)
        # The engine opens the table of a nested model from the working folder.
        folder = working_folder(copy.job, read_settings(copy.job))
        step(self.title)
        return run_in_reach(self.scratch, job, folder, self._show)

    def _show(self, part: str) -> None:
        self.progress(f"      {part}")
        step(f"{self.title}: {part}")


def _has_rates(source: Source) -> bool:
    """Whether it is Poissonian, and so has no probabilities that belong to one span of time."""
    built = source.built
    if source.group.cluster or getattr(built, "mutex_weight", 1) != 1 or not hasattr(built, "mfd"):
        return False
    return type(built.temporal_occurrence_model) is PoissonTOM
