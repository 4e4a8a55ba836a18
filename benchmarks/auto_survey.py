"""`adopt --auto` and `oq run` on every job of the engine's that has area or point sources.

    python -m benchmarks.auto_survey [--seconds N] [--only TEXT ...] [--write]

If a copy fails, the job is run as it stands too. The exit status is 1 if that one does not fail.
"""

import argparse
import re
import shutil
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

from gsim_wrappers.jobs.runs import EngineError
from oq_distconv.checks import InputError

from . import forked
from .publish import publish

WRAPPED, EXPLICIT = "Ran with wrappers", "Ran as the explicit copy"
UNCHANGED, STOPPED = "Ran with no strike to turn", "Stopped by `adopt`, with its reason"
BROKEN, SLOW = "Failed, as the job itself does", "Still running at the time limit"
EMPTY, FAULT = "Stopped by the engine, as it drew no earthquake", "Failed otherwise"


class TimeIsUp(BaseException):
    """Not an `Exception`, which the engine would take for a failed task."""


def _stop(*_: object) -> None:
    raise TimeIsUp


def _try(job: Path, folder: Path, seconds: float) -> tuple[str, str]:
    """The outcome, and what explains it. The first is empty for a job of faults alone."""
    from gsim_wrappers.jobs import adopt
    from gsim_wrappers.jobs.read.model import Model

    try:
        if not any(source.planes for source in Model(job).sources):
            return "", ""
    except InputError:  # `survey` holds these against the engine
        return "", ""
    try:
        copy = adopt(job, folder / "copy", auto=True)
    except InputError as exc:
        return STOPPED, str(exc)
    detail = " ".join(
        [*copy.command, *copy.check.errors, *copy.notes.warnings, *copy.check.warnings]
    )
    signal.signal(signal.SIGPROF, _stop)
    signal.setitimer(signal.ITIMER_PROF, seconds, 1.0)
    try:
        forked.run(copy.job)
    except TimeIsUp:
        return SLOW, detail
    except EngineError as exc:
        outcome = EMPTY if "No ruptures were generated" in str(exc) else FAULT
        return outcome, f"{detail}\n{str(exc)[-600:]}"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    if copy.command[0] == "explicit":
        return EXPLICIT, detail
    return WRAPPED if any(row.converted for row in copy.check.plan.rows) else UNCHANGED, detail


def _guarded(job: Path, folder: Path, seconds: float) -> tuple[str, str]:
    try:
        return _try(job, folder, seconds)
    except (Exception, TimeIsUp):
        return FAULT, traceback.format_exc()[-1500:]


def _failure_as_it_stands(job: Path, folder: Path) -> str:
    """From a copy of its folder, since the engine may write beside a job."""
    shutil.copytree(job.parents[1], folder / "bare")
    try:
        forked.run(folder / "bare" / job.parent.name / job.name)
    except EngineError as exc:
        return str(exc).strip().splitlines()[-1]
    return ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=3600, help="of processor time for a run")
    parser.add_argument("--only", nargs="+", default=[""], help="patterns for the jobs' paths")
    parser.add_argument("--write", action="store_true", help="put the counts into the docs")
    args, counts = parser.parse_args(), Counter[str]()
    with tempfile.TemporaryDirectory() as home:
        forked.load_engine(Path(home))
        from .survey import jobs

        for job in (job for job in jobs() if re.search("|".join(args.only), str(job))):
            start = time.perf_counter()
            with tempfile.TemporaryDirectory() as name:
                outcome, detail = forked.in_fork(_guarded, job, Path(name), args.seconds)
                if outcome == FAULT and (
                    own := forked.in_fork(_failure_as_it_stands, job, Path(name))
                ):
                    outcome, detail = BROKEN, f"{detail}\nas it stands: {own}"
            if outcome:
                counts[outcome] += 1
                seconds = f"{time.perf_counter() - start:.0f} s"
                print("/".join(job.parts[-3:]), seconds, outcome, detail, sep=" | ", flush=True)
    rows = [
        [name, counts[name]]
        for name in (WRAPPED, EXPLICIT, UNCHANGED, STOPPED, EMPTY, BROKEN, SLOW, FAULT)
    ]
    publish("auto-survey", ["Jobs with area or point sources", "Count"], rows)
    return int(bool(counts[FAULT]))


if __name__ == "__main__":
    sys.exit(main())
