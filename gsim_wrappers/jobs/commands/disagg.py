"""`disagg`: run a job corrected at a few sites, and bin the ruptures that its records stand for."""

import contextlib
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from oq_distconv.checks import InputError, positive

from ...gsims.context import joblog
from ..disaggregation import page, site_job
from ..disaggregation.bins import bins_of
from ..disaggregation.results import Disaggregation
from ..disaggregation.stored import Stored
from ..disaggregation.targets import Targets
from ..output import new_folder
from ..plan.request import Request
from ..progress import step
from ..read.model import Model, PathLike
from ..runs import EXAMINED, Run, Scratch
from ..verify.compare import sites as site_lists
from ..verify.site_run import OUT_OF_REACH, run_in_reach
from ..write.job_copy import JobCopy
from .adopt import Adoption, write_copy

PAGE = "disaggregation.html"


def disagg(
    job: PathLike,
    out: PathLike | None = None,
    *,
    sites: str | Sequence[Sequence[float]] | None = None,
    return_periods: Sequence[float] | None = None,
    spectrum: str | None = None,
    progress: Callable[[str], None] = lambda line: None,
    **options: Any,
) -> Disaggregation:
    """Disaggregate `job`, corrected as by `run`; write the files if `out` names a new folder.

    `sites` are (lon, lat) pairs. `return_periods` (years) take the place of the job's own rates.
    `spectrum` names the measure on which a spectrum is conditioned. The options are those of
    `adopt`. `progress` is given a line now and then.
    """
    if Request.of(**options).method != "ensemble" or options.get("fit") not in (None, "mixture"):
        raise InputError("disagg sums the ensemble's ruptures; leave out --method and --fit")
    if return_periods is not None:
        return_periods = positive("--return-periods", return_periods).tolist()
    wanted = None if sites is None else site_lists.parse(sites)
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(new_folder(Path(out))) if out else None
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        site_job.refuse_unsuitable(model := Model(job))
        own_sites, levels = site_lists.JobSites(model), site_job.levels_of(model)
        places = site_job.places_of(model, own_sites, wanted)
        rho = site_job.correlations(model, list(levels), spectrum) if spectrum else None
        cut_down = site_job.write(model, own_sites, places, levels, scratch / "sites")

        progress("[1/2] running the corrected job at the sites")
        done, adoption = _run(cut_down, options, scratch)
        run = stack.enter_context(contextlib.closing(Stored(done.datastore)))
        progress(f"[2/2] expanding {run.count:,} records into their ruptures")
        targets = Targets(run, site_job.rates_of(model, return_periods), model.oq.imtls)
        bins = bins_of(model.oq, list(model.settings), run.magnitudes, model.farthest)
        with joblog.muted() as warnings:
            sums = targets.summed(bins, rho, lambda done: step(f"expanding records: {done:.0%}"))
        order = site_lists.nearest(places, run.sites["lon"], run.sites["lat"])[0]
        results, left_out = list(targets.results(sums, order)), list(targets.left_out(sums, order))
        if not results:
            raise InputError(left_out[0])
        title, time = model.oq.description, model.oq.investigation_time
        notes = adoption.notes
        cautions = [*dict.fromkeys(adoption.check.cautions + notes.warnings), *warnings, *left_out]
        found = Disaggregation(
            title, time, bins, results, adoption.verdict, cautions, notes.stated, notes.assumed
        )
        if folder:
            step("drawing the page")
            found.write(folder)
            (folder / PAGE).write_text(page.page(found), "utf-8")
    return found


def _run(job: Path, options: Mapping[str, Any], scratch: Path) -> tuple[Run, Adoption]:
    """The run of the job's corrected copy, and that copy's description."""
    copy = JobCopy(Model(job), scratch / "copy")
    done, made = write_copy(copy, options, auto=True)
    for text in done.check.stopping(is_copy=True):
        raise InputError(text)
    step(title := "running the engine")
    home = Scratch(scratch / "home", {EXAMINED: "[]"})
    run = run_in_reach(home, copy.job, made.working_folder, lambda part: step(f"{title}: {part}"))
    if not run:
        raise InputError(OUT_OF_REACH)
    return run, done
