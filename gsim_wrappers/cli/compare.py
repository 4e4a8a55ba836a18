"""`oq-distconv compare`: bare points, the wrapper and explicit ruptures, side by side."""

import argparse
import re
import tempfile
from pathlib import Path

from oq_distconv import hazard
from oq_distconv.checks import InputError, positive, within
from oq_distconv.csvfile import write_new

from ..jobs.editing import JobCopy
from ..jobs.model import POINT, Model
from ..jobs.runs import Scratch
from . import check, report, variants
from .adopt import adopt
from .arguments import build_converter, method_options
from .output import require_new, say

#: Without these the engine would average the explicit strikes away at a distance.
EVERY_STRIKE = {"pointsource_distance": 1000, "ps_grid_spacing": 0}


def run(args: argparse.Namespace) -> int:
    require_new(args.out)
    within("--strikes", args.strikes, 1, 360)
    positive("--return-periods", args.return_periods)
    method, given = method_options(args)
    build_converter(method, given)
    say(f"reading {args.job}")
    original = Model(args.job)
    if not original.sources:
        raise InputError(f"{args.job} has no source model; compare needs one for hazard curves")
    sites, levels = variants.choose_sites(original, args.sites), variants.choose_levels(original)

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model, notes = original, []
        if not check.conversions(model.all_gsims):
            copy = JobCopy(original, folder / "adopted")
            notes = adopt(copy, method, given, args.to_points)
            model = Model(copy.job)
        elif args.method or given or args.to_points:
            raise InputError("the job has its wrappers already; leave out the options for new ones")
        cores = check.conversions(model.all_gsims)
        if not any(s.kind == POINT for s in model.sources) and all(
            c.apply_to == "points" for c in cores
        ):
            raise InputError(
                "no source has point ruptures, so all three runs would be the same; add "
                "--to-points to a job without wrappers, to try its area sources as points"
            )

        copies = {label: JobCopy(model, folder / label) for label in report.LABELS}
        variants.unwrap(copies["bare"])
        variants.unwrap(copies["explicit"])
        notes += variants.make_explicit(copies["explicit"], args.strikes)
        results, engine = {}, Scratch(folder / "home")
        for number, (label, copy) in enumerate(copies.items(), 1):
            more = EVERY_STRIKE if label == "explicit" else {}
            settings = variants.restrict(copy, sites, levels, **more)
            say(f"[{number}/3] {report.LABELS[label]}, at {len(sites)} sites")
            done = engine.run(copy.job, watch=_progress)
            say(f"      done in {done.seconds:.0f} s")
            poes = done.read("hcurves-stats")[:, 0]
            rates = hazard.annual_rates(poes, model.oq.investigation_time)
            results[label] = report.Result(rates, done.seconds, done.task_seconds, settings)
        comparison = report.Comparison(
            original, model, sites, levels, args.return_periods, args.strikes, notes, results
        )
        page = report.page(comparison)
    write_new(args.out, page)
    print(*report.summary(comparison), f"wrote {args.out}", sep="\n")
    return 0


def _progress(line: str) -> None:
    if found := re.search(r"\] (?:base)?classical\w* +(\d+)%", line):
        say(f"      {found[1]}%")
