"""Running a job as written, wrapped and with explicit ruptures."""

import os
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from oq_distconv import hazard
from oq_distconv.checks import InputError, positive
from oq_distconv.csvfile import write_new

from ...gsims.classes.conversion import conversions
from ...gsims.classes.distance import DistanceWrapper
from ...gsims.model import nested
from ..output import require_new
from ..plan.request import Request
from ..read.model import Model, PathLike
from ..read.sources import FINITE, POINT
from ..runs import EngineError, Run, Scratch
from ..write import adoption, originals
from ..write.editing import JobCopy
from ..write.explicit_copy import make_explicit, strike_count
from ..write.wrapping import unwrap
from . import checking, reduced, report
from .comparison import Branch, Comparison, Result


def compare(
    job: PathLike,
    out: PathLike | None = None,
    *,
    sites: str | Sequence[Sequence[float]] | None = None,
    strikes: int = 36,
    return_periods: Sequence[float] = (475.0, 2475.0),
    progress: Callable[[str], None] = lambda line: None,
    **options: Any,
) -> Comparison:
    """Run `job` three ways at a few sites; write the HTML report if `out` names a new file.

    `sites` are (lon, lat) pairs. A job without wrappers is first adopted, with `options` as
    for `adopt`. `progress` is given a line now and then.
    """
    require_new(Path(out) if out else None)
    count, request = strike_count(strikes), Request.of(**options)
    years = [float(value) for value in positive("--return-periods", return_periods)]
    if sites is not None and not isinstance(sites, str):
        sites = ", ".join(" ".join(map(str, site)) for site in sites)
    progress(f"reading {job}")
    model = Model(job)
    if not model.sources:
        raise InputError(f"{job} has no source model; compare needs one for hazard curves")
    if options and conversions(model.all_gsims):
        raise InputError("the job has its wrappers already; leave out the options for new ones")
    places, levels = reduced.choose_sites(model, sites), reduced.choose_levels(model)

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        wrapped, adopted = _wrapped(model, request, folder / "adopted")
        written = originals.as_written(model, folder / "written")
        copies = {
            "bare": JobCopy(written or model, folder / "bare"),
            "wrapped": JobCopy(wrapped, folder / "wrapped"),
            "explicit": JobCopy(wrapped, folder / "explicit"),
        }
        unwrap(copies["bare"])
        made = make_explicit(copies["explicit"], count, written or model)
        labels = _labels(written, wrapped)
        alone = {"OQ_DISTRIBUTE": "no"} if os.environ.get("OQ_DISTRIBUTE") == "no" else {}
        results, engine = {}, Scratch(folder / "home", alone)
        for number, (run, copy) in enumerate(copies.items(), 1):
            settings = reduced.restrict(copy.job, copy.model, places, levels)
            progress(f"[{number}/3] {labels[run]}, at {len(places)} sites")
            done = _run(engine, copy.job, progress)
            progress(f"      done in {done.seconds:.0f} s")
            poes = done.read("hcurves-stats")[:, 0]
            rates = hazard.annual_rates(poes, model.oq.investigation_time)
            results[run] = Result(labels[run], rates, done.seconds, done.task_seconds, settings)
        found = checking.examine(wrapped)

    left_out = reduced.left_out(model)
    comparison = Comparison(
        title=model.oq.description,
        job_name=model.job.name,
        sites=places,
        levels=levels,
        years=years,
        strikes=count,
        results=results,
        check=found,
        branches=list(_branches(wrapped)),
        cautions=[*_cautions(left_out, written), *found.errors],
        left_out=left_out,
        notes={"wrapped": adopted, "explicit": made},
    )
    if out:
        write_new(Path(out), report.page(comparison))
    return comparison


def _wrapped(model: Model, request: Request, folder: Path) -> tuple[Model, list[str]]:
    """The job with its wrappers, and what was done to give it them."""
    same = "the wrapped run would be the bare one"
    if conversions(model.all_gsims):
        if not checking.converts(model):
            raise InputError(
                f"the wrappers take none of the sources, so {same}; compare the job without "
                "wrappers, which tries --reorient, or --to-points if you add that"
            )
        return model, []
    regions = [region for region in model.regions if model.needs_finite(region)]
    points = any(source.kind == POINT and source.region in regions for source in model.sources)
    if request.method == "ensemble" and not (points or request.to_points or request.reorient):
        request = replace(request, reorient=True)
    wrapped, changes, corrected = adoption.rewrite(JobCopy(model, folder), request)
    if not corrected:
        reason, remedy = adoption.why_not(model, request)
        if remedy.startswith("adopt"):
            flags = remedy.removeprefix("adopt ") if request.method == "ensemble" else "--to-points"
            reason += f"; add {flags}"
        elif remedy:
            reason += f"; use `oq-distconv {remedy}`"
        raise InputError(f"{same}, as {reason}")
    return wrapped, changes


def _labels(written: Model | None, wrapped: Model) -> dict[str, str]:
    def only_points(model: Model) -> bool:
        return not any(source.kind == FINITE or source.by_reqv for source in model.sources)

    bare = "bare points" if written and only_points(written) else "as written"
    return {
        "bare": bare if written else "without wrappers",
        "wrapped": "wrapped points" if only_points(wrapped) else "wrapped",
        "explicit": "explicit ruptures",
    }


def _run(engine: Scratch, job: Path, progress: Callable[[str], None]) -> Run:
    def watch(line: str) -> None:
        if found := re.search(r"\] (?:base)?classical\w* +(\d+)%", line):
            progress(f"      {found[1]}%")

    far = InputError("no source is within maximum_distance of the sites; give others with --sites")
    try:
        done = engine.run(job, watch=watch)
    except EngineError as exc:
        raise (far if "far from all" in str(exc) else exc) from None
    if "far from all" in done.log:  # for a single site the engine only says so
        raise far
    return done


def _cautions(left_out: dict[str, str], written: Model | None) -> Iterator[str]:
    for key in filter(reduced.may_shape_hazard, left_out):
        setting = f"{key} = {' '.join(left_out[key].split())}"
        if key == "override_vs30":
            yield f"the runs use only the first value of {setting}"
        else:
            yield f"the runs leave out {setting}, which may shape the job's hazard"
    if not written:
        yield (
            "files that `adopt` changed have been edited since, so the first run is this job "
            "without its wrappers, not the model as it was written"
        )


def _branches(model: Model) -> Iterator[Branch]:
    for label in model.trees:
        for region in model.regions:
            for gsim in model.gsims_of(region, label):
                parts = list(nested.walk(gsim))
                wrapper = next((part for part in parts if isinstance(part, DistanceWrapper)), None)
                inner = wrapper.gmpe if wrapper is gsim else gsim
                yield Branch(
                    region + f" ({label})" * (len(model.trees) > 1),
                    gsim.weight["weight"],
                    type(inner).__name__,
                    type(wrapper).__name__ if wrapper else "",
                    str(gsim),
                )
