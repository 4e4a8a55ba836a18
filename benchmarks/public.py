"""Real models: what the correction changes, and what it costs.

    python -m benchmarks.public [gains] [times] [reports] [--write]

They are parts of Canada's 2015 model, from OQ_DISTCONV_REFERENCE, and the engine's own excerpts
of national and regional models.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from openquake import qa_tests_data

from gsim_wrappers.jobs import adopt, explicit

from .distances import REFERENCE
from .publish import cost, publish, spread
from .speed import Bench

CANADA, MOSAIC = REFERENCE / "canada", Path(qa_tests_data.__file__).parent / "mosaic"

#: Each job's folder, and the targets for its copy over the bare run and over 12 strikes.
TIMED = {
    "Canada, a map: 252 sites, four regions": ("map", 1.2, 0.4),
    "Canada, one site: 25 host-to-target branches": ("site", 1.5, 0.85),
}

GAINS = {
    "Canada, the map": CANADA / "map" / "job.ini",
    "Canada, the site": CANADA / "site" / "job.ini",
    "Canada, its author's finite zones": CANADA / "mechanism_finite" / "job.ini",
    **{
        f"The engine's {name}": MOSAIC / name / "in" / "job_vs30.ini"
        for name in ("CCA", "EUR", "JPN", "KOR", "PAC", "WAF")
    },
}


def gains(bench: Bench) -> None:
    """The rise in mean motion at 2475 years, over sites and measures."""
    from openquake.commonlib.readinput import get_oqparam

    rows = []
    for number, (name, job) in enumerate(GAINS.items()):
        copy = adopt(job, bench.folder / f"gain{number}", auto=True)
        if not any(region.converted for region in copy.check.regions):
            rows.append([name, "nothing to convert"])
            continue
        poe = -np.expm1(-get_oqparam(str(job)).investigation_time / 2475)
        flags = "-p", f"poes={poe:.6g}", "hazard_maps=true", "mean=true"
        bare, ours = (
            bench.engine.run(j, *flags).read("hmaps-stats")[:, 0] for j in (job, copy.job)
        )
        rows.append([name, spread(100 * (ours[bare > 0] / bare[bare > 0] - 1), 0)])
        print(rows[-1], flush=True)
    publish("gains", ["Model", "Rise (%)"], rows)


def times(bench: Bench) -> None:
    rows = []
    for name, (part, over_bare, over_peer) in TIMED.items():
        job = CANADA / part / "job.ini"
        copy = adopt(job, bench.folder / part, auto=True).job
        peer = explicit(job, bench.folder / f"{part}12", reorient=True, strikes=12).job
        shutil.copyfile(job, peer)  # a user keeps the job's own averaging
        bare, ours, theirs = (run.task_seconds for run in bench.in_turns([job, copy, peer]))
        ratios = cost(ours / bare, over_bare, 1), f"{theirs / bare:.1f}"
        rows.append([name, *ratios, cost(ours / theirs, over_peer)])
    publish("public-times", ["Study", "`run`", "12 strikes", "`run` over 12 strikes"], rows)


def reports(bench: Bench) -> None:
    """What each flag adds to the whole of `compare`, over the runs that it is measured by."""

    def seconds(*words: object) -> float:
        start, program = time.perf_counter(), Path(sys.executable).with_name("oq-distconv")
        line = [program, *words, "--out", bench.folder / f"{start}.html"]
        subprocess.run(line, env=bench.engine.env, check=True, capture_output=True)
        return time.perf_counter() - start

    rows = []
    for flag, part, target in ("--map", "map", 1.5), ("--sensitivity", "mechanism_points", 10):
        job = CANADA / part / "job.ini"
        copy = adopt(job, bench.folder / f"report_{part}", auto=True).job
        unit = sum(bench.engine.run(j).seconds for j in ([job, copy] if part == "map" else [copy]))
        plain, whole = seconds("compare", copy), seconds("compare", copy, flag)
        rows.append(
            [f"`{flag}`", f"{plain:.0f}", f"{whole:.0f}", cost((whole - plain) / unit, target, 1)]
        )
    publish("report-times", ["Flag", "Seconds without", "With", "Added, in runs"], rows)


if __name__ == "__main__":
    if not CANADA.is_dir():
        sys.exit("no public reference data: set OQ_DISTCONV_REFERENCE to its folder")
    tables = {table.__name__: table for table in (gains, times, reports)}
    with tempfile.TemporaryDirectory() as scratch:
        shared = Bench(Path(scratch))
        for name in [word for word in sys.argv[1:] if word != "--write"] or tables:
            tables[name](shared)
