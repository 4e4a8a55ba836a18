"""`adopt --auto` on random jobs: within 2% of explicit strikes, or the user is told why not.

    python -m benchmarks.invariant [--jobs N] [--first SEED] [--write]

Some wrapped copies are then edited. The exit status is 1 for a silent miss, a warning or refusal
that nothing in the job calls for, a warning that `check` or the run's log lacks, or a crash. A seed
is passed over if the engine cannot run its reference.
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

from . import forked, random_edits, random_jobs
from .publish import publish

#: The published seeds start here. Nothing may be changed to suit them: try others.
FIRST_SEED = 50_000

#: Per cent in ground motion.
TOLERANCE = 2.0

#: Per cent in rate. A curve can be so flat that a smaller difference moves the motion by over 2%,
#: and the reference's own strikes resolve no less.
RATE_TOLERANCE = 1.0

#: Where few strikes make the motion, the reference itself can be several per cent off. A job that
#: differs from it is judged by one with this many times its strikes.
FINER = 5

WITHIN = "Within 2%, with no warning"
FLAT = "The same, but for flat curves within 1% in rate"
SKEWED = "The same at the equator, where the engine's own Rjb is right"
WARNED, REFUSED, SKIPPED = "Warned", "Refused or stopped", "Not a job that the engine runs"
FAULTS = MISS, ALARM, CRASH = "Silent misses", "False alarms", "Crashes"

COPIES = WRAPPED, EDITED, EXPLICIT, NEITHER = (
    "Wrapped",
    "Wrapped, then edited",
    "Explicit",
    "Neither",
)

_LOGGED = re.compile(r"WARNING(?:\] |:oq_distconv:)(\w+GMPE: .*)")


@dataclass
class Outcome:
    seed: int
    verdict: str
    detail: str = ""
    copy: str = NEITHER
    error: float = np.nan


def mean_rates(run: Run, job: random_jobs.Job) -> np.ndarray:
    """The mean curves, by (site, measure, level), and never quite 0, so that they can be read."""
    rates = annual_rates(run.read("hcurves-stats")[:, 0], job.settings["investigation_time"])
    return rates + np.geomspace(1e-11, 1e-12, len(random_jobs.LEVELS))


def _motion(curve: np.ndarray, rate: float) -> float:
    """Linear in rate: its logarithm would be a whole level out where a truncated curve ends."""
    return float(np.exp(np.interp(-rate, -curve, np.log(random_jobs.LEVELS), np.nan, np.nan)))


def differences(
    ours: np.ndarray, true: np.ndarray, rates: list[float], in_rate: float = RATE_TOLERANCE
) -> tuple[float, float]:
    """The largest in ground motion (%): anywhere, and where the rates are `in_rate` % apart too."""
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
            apart = 100 * abs(np.interp(at, levels, np.log(own / other)))
            worst, steep = max(worst, error), max(steep, error * (apart > in_rate))
    return worst, steep


def _distance_error(ours: Run, true: Run) -> float:
    """The largest difference (%) in the share of a disaggregation that is within some distance."""
    shares = []
    for run in ours, true:
        rates = annual_rates(run.read("disagg-rlzs/Dist"), 1.0).sum(axis=-1).cumsum(axis=1)
        shares.append(rates / np.maximum(rates[:, -1:], 1e-30))
    return 100 * float(np.abs(shares[0] - shares[1]).max())


def errors(
    ours: Run, true: Run, job: random_jobs.Job, in_rate: float = RATE_TOLERANCE
) -> tuple[float, float]:
    """As `differences`, with a disaggregation's error counted in the second."""
    worst, steep = differences(mean_rates(ours, job), mean_rates(true, job), job.rates, in_rate)
    if job.settings["calculation_mode"] == "disaggregation":
        steep = max(steep, _distance_error(ours, true))
    return worst, steep


def judge(seed: int, run: Callable[[Path], Run], folder: Path, at_equator: bool = False) -> Outcome:
    """`run` is `oq run`."""
    from gsim_wrappers.jobs import adopt, check

    job, edit = random_jobs.draw(seed, at_equator), ""
    try:
        copy = adopt(random_jobs.write(job, folder / "job"), folder / "copy", auto=True)
    except InputError as exc:
        if any(block in str(exc) for block in job.blocks):
            return Outcome(seed, REFUSED, str(exc))
        copy, refusal = None, str(exc)
    kind = NEITHER
    if copy and copy.command[:1] == ["explicit"]:
        kind = EXPLICIT
    elif copy and copy.check.plan.converted:
        kind = EDITED if (edit := random_edits.edit(seed, job, copy.job)) else WRAPPED
    outcome = partial(Outcome, seed, copy=kind)
    averaged = kind != EXPLICIT and "pointsource_distance" in job.settings
    reference = random_jobs.with_explicit_strikes(job, averaged)
    try:
        true = run(random_jobs.write(reference, folder / "reference"))
    except EngineError as exc:
        return Outcome(seed, SKIPPED, str(exc)[-200:])
    if not copy:
        return outcome(ALARM, refusal)
    found = check(copy.job)
    said = [finding for finding, _ in found.said_once() if finding.level != "note"]
    for finding in (finding for finding in said if finding.risk not in job.risks):
        return outcome(ALARM, f"{finding.risk}: {finding.text}")
    if "wrappers_gone" in found.risks:  # so that no code of ours may run
        return outcome(REFUSED, said[0].text)
    try:
        ours = run(copy.job)
    except EngineError as exc:
        if not any(finding.text in str(exc) for finding in said):
            raise
        return outcome(REFUSED, said[0].text)
    logged = _LOGGED.findall(ours.log)
    for text in (text for text in logged if not any(finding.text in text for finding in said)):
        return outcome(ALARM, text)
    if job.settings["calculation_mode"] == "event_based":  # whose own curves are only a sample
        classical = copy.job.with_name("classical.ini")
        text = copy.job.read_text().replace("event_based", "classical")
        classical.write_text(re.sub("(?<=pointsource_distance = ).*", "1000", text))
        ours = run(classical)
    worst, steep = errors(ours, true, job)
    warnings = [finding.text for finding in said] + copy.notes.warnings
    if steep > TOLERANCE and not warnings:
        reference = random_jobs.with_explicit_strikes(job, averaged, FINER)
        true = run(random_jobs.write(reference, folder / "finer"))
        worst, steep = errors(ours, true, job)
    outcome = partial(outcome, error=max(worst, steep))
    if kind != EXPLICIT and len(logged) < len(said):
        return outcome(MISS, f"the log lacks one of {warnings}")
    if warnings:
        return outcome(WARNED, warnings[0])
    if steep <= TOLERANCE:
        return outcome(WITHIN if worst <= TOLERANCE else FLAT, edit)
    is_skewed = "skewed_reference" in found.risks and not at_equator
    if is_skewed and judge(seed, run, folder / "equator", True).verdict in (WITHIN, FLAT):
        return outcome(SKEWED)
    return outcome(MISS, edit)


def _one(seed: int) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        try:
            return judge(seed, forked.run, Path(folder))
        except Exception:
            return Outcome(seed, CRASH, traceback.format_exc()[-1500:])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=200)
    parser.add_argument("--first", type=int, default=FIRST_SEED, help="seed")
    parser.add_argument("--write", action="store_true", help="put the counts into the docs")
    args, outcomes = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as home:
        forked.load_engine(Path(home))
        seeds = count(args.first)
        while len(outcomes) < args.jobs:
            found = forked.in_fork(_one, next(seeds))
            if found.verdict != SKIPPED:
                outcomes.append(found)
            said = found.seed, f"{found.error:.2f}%", found.verdict, found.copy, found.detail
            print(*said, sep=" | ", flush=True)
    counts = Counter((outcome.verdict, outcome.copy) for outcome in outcomes)
    names = WITHIN, FLAT, SKEWED, WARNED, REFUSED, *FAULTS
    publish(
        "invariant", ["Outcome", *COPIES], [[n, *(counts[n, c] for c in COPIES)] for n in names]
    )
    return int(any(outcome.verdict in FAULTS for outcome in outcomes))


if __name__ == "__main__":
    sys.exit(main())
