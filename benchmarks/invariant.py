"""`adopt --auto` on random jobs: within 2% of explicit strikes, or the user is told why not.

    python -m benchmarks.invariant [--jobs N] [--first SEED] [--fit NAME] [--write]

The exit status is 1 for a silent miss, a warning or refusal that nothing in the job calls for, a
warning that `adopt`, `check` or the run's log lacks, or a crash. A seed is passed over if the
engine cannot run its reference. `--fit` overrules `--auto`, to show what that would cost.
"""

import argparse
import re
import sys
import tempfile
import traceback
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np

from gsim_wrappers.jobs.runs import EngineError, Run
from oq_distconv.checks import InputError
from oq_distconv.hazard import annual_rates

from . import forked, random_jobs
from .publish import publish

#: Per cent in ground motion.
TOLERANCE = 2.0

#: Per cent in rate. A curve can be so flat that a smaller difference moves the motion by over 2%,
#: and the reference's own strikes resolve no less.
RATE_TOLERANCE = 1.0

#: Where few strikes make the motion, the reference itself can be several per cent off. A job that
#: differs from it is judged by one with this many times its strikes.
FINER = 5

WITHIN, FLAT = (
    "Within 2%, with no warning",
    "The same, but for flat curves within 1% in rate",
)
WARNED, REFUSED, SKIPPED = "Warned", "Refused", "Not a job that the engine runs"
FAULTS = MISS, ALARM, CRASH = "Silent misses", "False alarms", "Crashes"

_LOGGED = re.compile(r"WARNING(?:\] |:oq_distconv:)(\w+GMPE: .*)")


@dataclass
class Outcome:
    seed: int
    verdict: str
    detail: str = ""
    chosen: str = ""
    error: float = np.nan


def _rates(run: Run, job: random_jobs.Job) -> np.ndarray:
    """The mean curves, by (site, measure, level), and never quite 0, so that they can be read."""
    rates = annual_rates(run.read("hcurves-stats")[:, 0], job.settings["investigation_time"])
    return rates + np.geomspace(1e-11, 1e-12, len(random_jobs.LEVELS))


def _motion(curve: np.ndarray, rate: float) -> float:
    """Linear in rate: its logarithm would be a whole level out where a truncated curve ends."""
    return float(np.exp(np.interp(-rate, -curve, np.log(random_jobs.LEVELS), np.nan, np.nan)))


def differences(ours: np.ndarray, true: np.ndarray, rates: list[float]) -> tuple[float, float]:
    """The largest in ground motion (%): anywhere, and where the rates differ too."""
    levels, worst, steep = np.log(random_jobs.LEVELS), 0.0, 0.0
    for own, other in zip(
        ours.reshape(-1, len(levels)), true.reshape(-1, len(levels)), strict=True
    ):
        for rate in rates:
            found, wanted = _motion(own, rate), _motion(other, rate)
            if np.isnan(found) and np.isnan(wanted):
                continue
            error = np.nan_to_num(100 * abs(found / wanted - 1), nan=100.0)
            at = np.log(np.fmax(found, wanted))
            in_rate = 100 * abs(np.interp(at, levels, np.log(own / other)))
            worst, steep = max(worst, error), max(steep, error * (in_rate > RATE_TOLERANCE))
    return worst, steep


def _distance_error(ours: Run, true: Run) -> float:
    """The largest difference (%) in the share of a disaggregation that is within some distance."""
    shares = []
    for run in ours, true:
        rates = annual_rates(run.read("disagg-rlzs/Dist"), 1.0).sum(axis=-1).cumsum(axis=1)
        shares.append(rates / np.maximum(rates[:, -1:], 1e-30))
    return 100 * float(np.abs(shares[0] - shares[1]).max())


def errors(ours: Run, true: Run, job: random_jobs.Job) -> tuple[float, float]:
    """As `differences`, with a disaggregation's error counted in the second."""
    worst, steep = differences(_rates(ours, job), _rates(true, job), job.rates)
    if job.settings["calculation_mode"] == "disaggregation":
        steep = max(steep, _distance_error(ours, true))
    return worst, steep


def judge(seed: int, run: Callable[[Path], Run], folder: Path, **flags: str) -> Outcome:
    """`run` is `oq run`, and `flags` go with --auto."""
    from gsim_wrappers.jobs import adopt, check

    job = random_jobs.draw(seed)
    try:
        copy = adopt(random_jobs.write(job, folder / "job"), folder / "copy", auto=True, **flags)
    except InputError as exc:
        if any(block in str(exc) for block in job.blocks):
            return Outcome(seed, REFUSED, str(exc))
        copy, refusal = None, str(exc)
    is_wrapped = bool(copy) and copy.command[0] == "adopt"
    averaged = is_wrapped and "pointsource_distance" in job.settings
    reference = random_jobs.with_explicit_strikes(job, averaged)
    try:
        true = run(random_jobs.write(reference, folder / "reference"))
    except EngineError as exc:
        return Outcome(seed, SKIPPED, str(exc)[-200:])
    if not copy:
        return Outcome(seed, ALARM, refusal)
    ours = run(copy.job)
    logged, checked = _LOGGED.findall(ours.log), check(copy.job)
    if job.settings["calculation_mode"] == "event_based":  # whose own curves are only a sample
        classical = copy.job.with_name("classical.ini")
        text = copy.job.read_text().replace("event_based", "classical")
        classical.write_text(re.sub("(?<=pointsource_distance = ).*", "1000", text))
        ours = run(classical)
    worst, steep = errors(ours, true, job)
    if steep > TOLERANCE:
        reference = random_jobs.with_explicit_strikes(job, averaged, FINER)
        true = run(random_jobs.write(reference, folder / "finer"))
        worst, steep = errors(ours, true, job)
    said = [*copy.notes.warnings, *copy.check.warnings, *copy.check.errors]
    outcome = partial(Outcome, seed, chosen=" ".join(copy.command), error=max(worst, steep))
    everywhere = [said, checked.warnings + checked.errors, logged]
    for text in (text for texts in everywhere for text in texts):
        if not any(risk in text for risk in job.risks):
            return outcome(ALARM, text)
    if steep > TOLERANCE and not all(everywhere):
        return outcome(MISS)
    if said:
        return outcome(WARNED, said[0])
    return outcome(WITHIN if worst <= TOLERANCE else FLAT)


def _one(seed: int, flags: dict[str, str]) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        try:
            return judge(seed, forked.run, Path(folder), **flags)
        except Exception:
            return Outcome(seed, CRASH, traceback.format_exc()[-1500:])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=300)
    parser.add_argument("--first", type=int, default=1000, help="seed")
    parser.add_argument("--fit")
    parser.add_argument("--write", action="store_true", help="put the counts into the docs")
    args, outcomes = parser.parse_args(), []
    flags = {"fit": args.fit} if args.fit else {}
    with tempfile.TemporaryDirectory() as home:
        forked.load_engine(Path(home))
        seeds = count(args.first)
        while len(outcomes) < args.jobs:
            found = forked.in_fork(_one, next(seeds), flags)
            if found.verdict != SKIPPED:
                outcomes.append(found)
            said = found.seed, f"{found.error:.2f}%", found.verdict, found.chosen, found.detail
            print(*said, sep=" | ", flush=True)
    counts = Counter(outcome.verdict for outcome in outcomes)
    rows = [[name, counts[name]] for name in (WITHIN, FLAT, WARNED, REFUSED, *FAULTS)]
    publish("invariant", ["Outcome", "Jobs"], rows)
    print(Counter(re.sub(r" --(?!fit)\S+| \d+", "", outcome.chosen) for outcome in outcomes))
    return int(any(counts[name] for name in FAULTS))


if __name__ == "__main__":
    sys.exit(main())
