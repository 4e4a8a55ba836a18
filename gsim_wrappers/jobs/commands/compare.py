"""`compare`: run a job as written, wrapped and with explicit ruptures."""

import contextlib
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from oq_distconv._files import all_or_none
from oq_distconv.arrays import Array
from oq_distconv.checks import InputError, positive
from oq_distconv.csvfile import write_new

from ..output import new_folder, require_new
from ..plan.request import Request, strike_count
from ..progress import step
from ..read.model import Model, PathLike
from ..verify.compare import classical_job, described, models, numbers, report, share
from ..verify.compare import sites as site_lists
from ..verify.compare.curves import Curves
from ..verify.compare.results import NOTICEABLE, ChangeMap, Comparison
from ..verify.compare.sensitivity import measure
from ..verify.compare.site_curves import Outcome, Runner
from ..verify.examination import examine
from ..verify.site_run import OUT_OF_REACH

#: A job with more sites is mapped at an even subset of them.
MOST_MAP_SITES = 1000


def compare(
    job: PathLike,
    out: PathLike | None = None,
    *,
    sites: str | Sequence[Sequence[float]] | None = None,
    strikes: int = 36,
    return_periods: Sequence[float] | None = None,
    map: bool = False,
    auto: bool = False,
    sensitivity: bool = False,
    csv: PathLike | None = None,
    progress: Callable[[str], None] = lambda line: None,
    **options: Any,
) -> Comparison:
    """Run `job` three ways at a few sites; write the HTML report if `out` names a new file.

    `sites` are (lon, lat) pairs. `return_periods` are 475 and 2475 years and those of the job's own
    `poes`, unless given. With `map`, the job is also run as written and wrapped at all its sites,
    and with `sensitivity` once for each alternative to its assumptions. `csv` names a new folder
    for the plotted numbers. A job without wrappers is first adopted, with `auto` and `options` as
    for `adopt`. `progress` is given a line now and then.
    """
    require_new(Path(out) if out else None)
    if csv and out and Path(out).resolve().is_relative_to(Path(csv).resolve()):
        raise InputError(f"--out {out} lies in --csv {csv}, which must be new; put it beside that")
    count = strike_count(strikes)
    Request.of(**options)  # bad options are refused before the model is read
    years = (
        None if return_periods is None else positive("--return-periods", return_periods).tolist()
    )
    wanted = None if sites is None else site_lists.parse(sites)
    with contextlib.ExitStack() as stack:
        stack.enter_context(all_or_none())
        tables = stack.enter_context(new_folder(Path(csv), "--csv")) if csv else None
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        progress(f"reading {job}")
        model = Model(job)
        if not model.sources:
            raise InputError(f"{job} has no source model; compare needs one for hazard curves")
        years = years or classical_job.return_periods(model)
        runner = Runner(model, folder / "home", min(years), progress)
        stack.enter_context(runner.scratch.in_series())
        if map and not len(runner.sites.places):
            raise InputError("--map needs the job's own sites, and it has none; add them to it")
        if wanted is None:
            runner.sites.require()
        progress("writing the models to compare")
        made = models.prepare(model, options, count, folder, auto, wanted)
        if wanted is None:
            places = runner.sites.near([row.source for row in made.converted])
        else:
            places = runner.sites.asked(wanted)
        if not (near := made.in_reach(places)):
            raise InputError(OUT_OF_REACH)
        found, left_out = examine(made.wrapped), classical_job.left_out(model)
        for text in found.stopping(is_copy=False):
            raise InputError(text)
        outcomes = _three_runs(runner, made, places, model.oq.quantiles)
        curves = {run: outcome.curves for run, outcome in outcomes.items()}
        mapped = _map(runner.at_own_levels(), made) if map else None
        runner.spare_the_pool(like=outcomes["wrapped"])
        rows = runner.sites.rows(places, outcomes["explicit"].ground)
        total, notes = curves["wrapped"], made.assumptions(places)
        others = share.of_the_others(runner, made, near, places, total, folder / "others")
        varied = (
            measure(runner, made, near, places, total, folder / "varied") if sensitivity else None
        )
        comparison = Comparison(
            title=model.oq.description,
            job_name=Path(job).name,
            sites=rows,
            levels=runner.levels,
            years=years,
            strikes=count,
            results={run: outcome.result(made.labels[run]) for run, outcome in outcomes.items()},
            check=found,
            branches=list(described.branches(made.wrapped)),
            cautions=[
                *made.cautions(found.cautions),
                *notes.warnings,
                *_cautions(model, left_out, total, years),
            ],
            left_out=left_out,
            notes=made.notes,
            assumptions=described.assumptions(made, near, count),
            conversion=described.wrappers(made.wrapped),
            curves=curves,
            shares=share.of_converted(made.wrapped, rows, others, total, years),
            unaveraged=_unaveraged(runner, made, places, curves, years),
            own_levels=runner.own_levels,
            map=mapped,
            chosen=made.chosen,
            cut_off=described.cut_off(made),
            stated=notes.stated,
            assumed=notes.assumed,
            quantiles={run: o.quantiles for run, o in outcomes.items() if o.quantiles},
            sensitivity=varied,
        )
        if tables:
            numbers.write(comparison, tables)
        if out:
            progress("drawing the report")
            step("drawing the report")
            write_new(Path(out), report.page(comparison))
    return comparison


def _three_runs(
    runner: Runner, made: models.Models, places: Array, quantiles: Sequence[float]
) -> dict[str, Outcome]:
    outcomes = {}
    for number, (run, copy) in enumerate(made.copies.items(), 1):
        title = f"[{number}/3] {made.labels[run]}"
        outcomes[run] = runner.run(title, copy, places, run != "explicit", quantiles)
    if not any(outcome.curves.rates.any() for outcome in outcomes.values()):
        raise InputError(OUT_OF_REACH)
    return outcomes


def _unaveraged(
    runner: Runner,
    made: models.Models,
    places: Array,
    curves: dict[str, Curves],
    years: Sequence[float],
) -> dict[str, Curves]:
    """Repeat without the engine's averaging the runs whose difference it might explain."""
    repeated = {}
    for run in "wrapped", "bare":
        copy = made.copies[run]
        differences = [curves[run].per_cent_above(curves["explicit"], y) for y in years]
        if classical_job.averages(copy.model) and (np.abs(differences) > NOTICEABLE).any():
            title = f"[+] {made.labels[run]} without the engine's averaging"
            repeated[run] = runner.run(title, copy, places, averaging=False).curves
    return repeated


def _map(runner: Runner, made: models.Models) -> ChangeMap:
    places = runner.sites.evenly(MOST_MAP_SITES)
    bare, wrapped = (
        runner.run(f"[map] {made.labels[run]}", made.copies[run], places).curves
        for run in ("bare", "wrapped")
    )
    sites, sources = runner.sites.rows(places), made.drawn_sources()
    return ChangeMap(sites, len(runner.sites.places), bare, wrapped, *sources)


def _cautions(
    model: Model, left_out: dict[str, str], wrapped: Curves, years: Sequence[float]
) -> Iterator[str]:
    """Where the numbers shown are not those that the user's own run gives."""
    for key in filter(classical_job.may_shape_hazard, left_out):
        setting = f"{key} = {' '.join(left_out[key].split())}"
        yield f"the runs leave out {setting}, which may shape the job's hazard"
    if len(model.oq.override_vs30 or ()) > 1:
        values = " ".join(model.settings["override_vs30"].split())
        yield f"the report shows only the first value of override_vs30 = {values}"
    if short := [f"{y:.10g}" for y in years if wrapped.saturates(y)]:
        text = (
            f"with investigation_time = {wrapped.time:g}, the probabilities at "
            f"{' and '.join(short)} years are too close to 1"
        )
        if wrapped.frequent:
            yield f"{text}, so those motions come from runs with {wrapped.frequent.time:g}"
        else:
            yield f"{text}, and the sources are not Poissonian; ask for longer --return-periods"
