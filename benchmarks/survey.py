"""Every job with a source model that comes with the installed engine, through the commands.

    python -m benchmarks.survey [--runs N] [--only TEXT] [--write]

All go through `check --csv`, `adopt`, `adopt --reorient --extend-distance` and `explicit
--reorient`, each job in a process forked from this one. A spread of the small ones is then run by
`oq`, bare and adopted. The exit status is 1 for a traceback, a refusal of a job that could be
rewritten, an adopted copy that has errors, fails or is far off, a change to a job that has nothing
to convert, or an explicit copy that does not follow the adopted one's plan.
"""

import argparse
import multiprocessing
import re
import sys
import tempfile
import traceback
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import h5py
import numpy as np
from openquake import qa_tests_data
from openquake.baselib import __version__ as engine_version
from openquake.commonlib import datastore, readinput

from gsim_wrappers.jobs import adopt, check, explicit
from gsim_wrappers.jobs.read import archives
from gsim_wrappers.jobs.read.engine import reading
from gsim_wrappers.jobs.read.ini import read_settings
from gsim_wrappers.jobs.read.model import Model
from gsim_wrappers.jobs.runs import EngineError, Scratch
from gsim_wrappers.jobs.verify.compare.sites import JobSites
from oq_distconv.checks import InputError

from .publish import publish

ROOTS = (Path(qa_tests_data.__file__).parent, Path(sys.prefix) / "demos")
RUN_MODES = ("classical", "disaggregation", "event_based")
RESULTS = ("hcurves-rlzs", "hcurves-stats", "disagg-rlzs", "disagg-stats", "gmf_data")

#: The refusals of what cannot be rewritten faithfully.
UNFAITHFUL = re.compile("hazard_calculation_id = |in the cluster group|delta_rates_file goes")


@dataclass
class Outcome:
    job: Path
    read: bool = False
    zones: bool = False
    plain: bool = False
    reoriented: bool = False
    small: bool = False
    unfaithful: bool = False
    faults: list[str] = field(default_factory=list)


def jobs() -> list[Path]:
    named = re.compile(r"(?m)^\s*source_model(_logic_tree)?_file\s*=\s*\S")
    found = (job for root in ROOTS for job in sorted(root.rglob("*.ini")))
    return [job for job in found if named.search(job.read_text(errors="replace"))]


def engine_reads(job: Path, folder: Path) -> bool:
    try:
        with reading(job), datastore.DataStore(str(folder / "calc_1.hdf5"), mode="w") as store:
            if zipped := archives.named(read_settings(job)):  # or it unpacks them where they are
                job = archives.unpacked(job, zipped, folder)
            readinput.get_composite_source_model(readinput.get_oqparam(str(job)), store)
    except InputError:
        return False
    return True


def is_copy(model: Model, job: Path) -> bool:
    """Whether `job` and its files are those of `model`, but for what a new folder needs."""
    pairs = zip(model.input_files(), Model(job).input_files(), strict=True)
    detour = re.escape(f"../{model.job.parent.name}/")
    needed = re.compile(rf"{detour}|# As the original job's path.*\s+mosaic_model.*|\s".encode())

    def same(old: bytes, new: bytes) -> bool:
        return old == new or needed.sub(b"", old) == needed.sub(b"", new)

    return all(same(old.read_bytes(), new.read_bytes()) for old, new in pairs)


def unlike_plans(turned: Path, spread: Path) -> list[str]:
    """The sources that a wrapper turns in one copy, but that lack five strikes in the other."""
    counts = {s.key: len({plane.strike for plane in s.planes}) for s in Model(spread).sources}
    rows = (row for row in check(turned).plan.rows if row.converted)
    return [f"explicit left {row.source.id}" for row in rows if counts[row.key] < 5][:3]


def is_small(model: Model) -> bool:
    oq = model.oq
    if oq.calculation_mode not in RUN_MODES or "postproc_func" in model.settings:
        return False
    try:
        few = len(JobSites(model).near(model.sources)) < 4
    except InputError:
        return False
    few = few and not archives.named(model.settings)  # `oq` would unpack them where they are
    return few and len(model.sources) <= 10 and len(model.all_gsims) <= 6


def survey(job: Path) -> Outcome:
    outcome = Outcome(job)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        try:
            before = check(job, folder / "plan.csv")
            model = Model(job)
            outcome.read, outcome.zones = True, any(source.planes for source in model.sources)
            outcome.small = is_small(model)
            plain = adopt(job, folder / "plain")
            outcome.plain = plain.corrected
            if not plain.corrected and not is_copy(model, plain.job):
                outcome.faults.append("nothing was converted, but the copy differs")
            if outcome.zones:
                turned = adopt(job, folder / "turned", reorient=True, extend_distance=True)
                outcome.reoriented = turned.corrected
                outcome.faults += sorted(set(turned.check.errors) - set(before.errors))
                spread = explicit(job, folder / "explicit", strikes=5, reorient=True)
                outcome.faults += unlike_plans(turned.job, spread.job)
        except InputError as exc:
            if UNFAITHFUL.search(str(exc)):
                outcome.unfaithful, outcome.small = True, False
            elif outcome.read or engine_reads(job, folder):
                outcome.faults.append(f"refused: {exc}")
        except Exception:
            outcome.faults.append(traceback.format_exc())
    return outcome


def spread(outcomes: list[Outcome]) -> list[Outcome]:
    """The small jobs, taking turns by folder and by what is converted."""
    groups = defaultdict(list)
    for outcome in outcomes:
        if outcome.small and not outcome.faults:
            groups[outcome.job.parents[1], outcome.plain, outcome.reoriented].append(outcome)
    turns = {id(o): turn for group in groups.values() for turn, o in enumerate(group)}
    return sorted((o for group in groups.values() for o in group), key=lambda o: turns[id(o)])


def results(path: Path) -> dict[str, np.ndarray]:
    found = {}
    with h5py.File(path, "r") as file:
        for name in (name for name in RESULTS if name in file):
            group = file[name] if isinstance(file[name], h5py.Group) else {"": file[name]}
            found.update({f"{name}/{key}": np.sort(group[key][()], axis=None) for key in group})
    return {name: values for name, values in found.items() if values.dtype.kind == "f"}


def run_both(outcome: Outcome) -> bool:
    """Run a job bare and adopted; False if it gives no hazard by itself."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        engine = Scratch(folder / "home", {"OQ_DISTRIBUTE": "no"})
        try:
            bare = results(engine.run(outcome.job).datastore)
        except EngineError:
            return False
        if not bare:
            return False
        copy = adopt(outcome.job, folder / "copy", reorient=not outcome.plain)
        try:
            adopted = results(engine.run(copy.job).datastore)
        except EngineError as exc:
            outcome.faults.append(str(exc))
            return True
    if bare.keys() != adopted.keys():
        outcome.faults.append("the adopted job has other outputs")
    elif not copy.corrected and not all(np.array_equal(bare[k], adopted[k], True) for k in bare):
        outcome.faults.append("nothing was converted, but the results differ")
    elif any(np.isfinite(bare[k]).all() and not np.isfinite(adopted[k]).all() for k in bare):
        outcome.faults.append("the adopted job has results that are not finite")
    first = next((name for name in bare if bare[name].any()), None)
    ratio = np.nansum(adopted.get(first, np.nan)) / np.nansum(bare[first]) if first else 1.0
    if not 0.5 < ratio < 2:
        outcome.faults.append(f"the sum of {first} changed by a factor of {ratio:.3g}")
    print(f"  {'converted' if copy.corrected else 'unchanged'}; sum of {first} x {ratio:.3f}")
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=30, help="jobs to run bare and adopted")
    parser.add_argument("--only", default="", help="a part of the jobs' paths")
    parser.add_argument("--write", action="store_true", help="put the counts into the docs")
    args = parser.parse_args()

    outcomes = []
    with multiprocessing.get_context("fork").Pool(1, maxtasksperchild=1) as pool:
        for outcome in pool.imap(survey, [job for job in jobs() if args.only in str(job)]):
            outcomes.append(outcome)
            print(outcome.job, *(outcome.faults or ["ok" if outcome.read else "refused"]))
            sys.stdout.flush()
    ran = []
    for outcome in spread(outcomes):
        if len(ran) < args.runs:
            print("running", outcome.job, flush=True)
            ran += [outcome] * run_both(outcome)

    failed = [outcome for outcome in outcomes if outcome.faults]
    counts = {
        "With a source model": len(outcomes),
        "Refused, as by the engine": sum(
            not (o.read or o.faults or o.unfaithful) for o in outcomes
        ),
        "Refused for a parent calculation, a cluster or `delta_rates_file`": sum(
            o.unfaithful for o in outcomes
        ),
        "With area or point sources": sum(o.zones for o in outcomes),
        "Converted by `adopt`": sum(o.plain for o in outcomes),
        "Converted by `adopt --reorient`": sum(o.reoriented for o in outcomes),
        "Run bare and adopted": len(ran),
        "Of those, with nothing to convert": sum(not (o.plain or o.reoriented) for o in ran),
        "Tracebacks, wrong refusals, failed runs or unwanted changes": len(failed),
    }
    publish("survey", [f"Jobs of engine {engine_version}", "Count"], counts.items())
    for outcome in failed:
        print("FAILED", outcome.job, *outcome.faults, sep="\n  ")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
