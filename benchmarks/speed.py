"""Times of real `oq` runs, as ratios to the bare run. Name tables to make only those."""

import contextlib
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import psutil
from openquake import qa_tests_data

from gsim_wrappers.jobs import adopt
from gsim_wrappers.jobs.runs import Run, Scratch
from oq_distconv.converters import Usgs, tabulate
from oq_distconv.table_files import write_table

from .models import Zone, wrapped, write_job
from .publish import cost, publish
from .zoned import GMMS, write_zoned

E, HAZARD, MIXTURE = "RuptureEnsembleGMPE", 'fit = "hazard"', 'fit = "mixture"'

#: A job runs in one process, so that its tasks do not slow each other.
ALONE = {"OQ_DISTRIBUTE": "no"}

#: A run with less time in its tasks is made three times: noise and numba's compiling only add.
SHORT_SECONDS = 25

SITES = 2, 200

#: Each row's wrapper and options, and its targets for those numbers of sites.
METHODS = {
    'Ensemble, `fit = "hazard"`': ((E, HAZARD), (1.1, 1.65)),
    "The same with `thinning = false`": ((E, HAZARD, "thinning = false"), (None, None)),
    'Ensemble, `fit = "mixture"`': ((E, MIXTURE), (3, 3.8)),
    'Ensemble, `"mai2005"` and `scaling_sigma = 0.24`': (
        (E, 'hypocentre = "mai2005"', "scaling_sigma = 0.24"),
        (4, 4),
    ),
    "Kayastha": (("KayasthaDistanceGMPE",), (1.1, 1.6)),
    "Tavakoli": (("TavakoliDistanceGMPE",), (1.1, 1.6)),
    "Table": (("TableDistanceGMPE", 'rjb_file = "../usgs.csv"'), (1.1, 1.6)),
    "USGS": (("UsgsDistanceGMPE",), (1.1, 1.6)),
}

NGA_EAST = tuple(f"NGAEastUSGSSammons{i}" for i in range(1, 18))

#: They jump in distance, so they get the whole sample.
JUMPING = ("BooreEtAl2014NSHMPLower", "ChiouYoungs2014NSHMPUpper")


def around(gmms, wrapper: str = E, *options: str) -> list[str]:
    return [wrapped(wrapper, gmm, *options) for gmm in gmms]


@contextlib.contextmanager
def peak_memory(engine: Scratch) -> Iterator[dict[int, int]]:
    """The largest resident size of each process that `engine` starts meanwhile."""
    peaks, done = {}, threading.Event()

    def watch() -> None:
        while not done.wait(0.5):
            for child in psutil.Process().children(recursive=True):
                with contextlib.suppress(psutil.Error):
                    if child.environ().get("OQ_DATADIR") == str(engine.datadir):
                        peaks[child.pid] = max(peaks.get(child.pid, 0), child.memory_info().rss)

    (watcher := threading.Thread(target=watch)).start()
    try:
        yield peaks
    finally:
        done.set()
        watcher.join()


class Bench:
    """Times jobs, and remembers each variant of the zoned model."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.engine, self.runs = folder, Scratch(folder / "home", ALONE), {}
        repi = np.append(0, np.geomspace(0.5, 500, 120))
        write_table(tabulate(Usgs(), np.arange(5, 8.01, 0.05), repi), folder / "usgs.csv")

    def fastest(self, job: Path) -> Run:
        runs = [self.engine.run(job)]
        if runs[0].task_seconds < SHORT_SECONDS:
            runs += [self.engine.run(job) for _ in range(2)]
        print(*(f"{run.task_seconds:7.1f}" for run in runs), "s", flush=True)
        return min(runs, key=lambda run: run.task_seconds)

    def in_turns(self, jobs: Iterable[Path]) -> list[Run]:
        """Each job's fastest run. They take turns, so that a slow spell spares none of them."""
        jobs = list(jobs)
        rounds = [[self.engine.run(job) for job in jobs] for _ in range(3)]
        for runs in rounds:
            print(*(f"{run.task_seconds:7.1f}" for run in runs), "s", flush=True)
        return [min(runs, key=lambda run: run.task_seconds) for runs in zip(*rounds, strict=True)]

    def zoned(self, branches=GMMS, sites: int = 200, **variant) -> Run:
        if (key := repr((branches, sites, variant))) not in self.runs:
            job = write_zoned(self.folder / "job", branches, sites, **variant)
            print(f"{key[:40]}...{key[-70:]}", flush=True)
            self.runs[key] = self.fastest(job)
        return self.runs[key]

    def ratio(self, branches, bare=GMMS, sites: int = 200, **variant) -> float:
        runs = (self.zoned(some, sites, **variant) for some in (branches, bare))
        return np.divide(*(run.task_seconds for run in runs))


def speed(bench: Bench) -> None:
    def seconds(branches=GMMS, **variant) -> np.ndarray:
        return np.array([bench.zoned(branches, n, **variant).task_seconds for n in SITES])

    before = seconds()
    times = {name: (seconds(around(GMMS, *how)), most) for name, (how, most) in METHODS.items()}
    # The bare runs divide every row, so a slow spell during them would flatter the whole table.
    after = [bench.fastest(write_zoned(bench.folder / "job", GMMS, n)).task_seconds for n in SITES]
    bare = np.minimum(before, after)
    rows = [
        [name, *(cost(ratio, target) for ratio, target in zip(time / bare, most, strict=True))]
        for name, (time, most) in times.items()
    ]
    publish("speed", ["Method", *(f"{n} sites" for n in SITES)], rows)


def other_models(bench: Bench) -> None:
    turned, finite = around(GMMS, E, HAZARD, "unknown_strike = 0"), {"strikes": 1, "layers": True}
    rows = [
        [
            "Zoned, finite with nine layers, `unknown_strike`",
            cost(bench.ratio(turned, **finite), 1.6),
        ],
        *(
            [
                f"Zoned, 17 NGA-East branches, {sites} sites",
                cost(bench.ratio(around(NGA_EAST, E, HAZARD), NGA_EAST, sites), 1.3),
            ]
            for sites in (2, 50)
        ),
        [
            "Zoned, two NSHMP models that get the whole sample",
            cost(bench.ratio(around(JUMPING, E, HAZARD), JUMPING), None),
        ],
        ["The engine's mosaic/EUR after `adopt`, 1 site", cost(europe(bench), 1.1)],
    ]
    publish("other-models", ["Model", 'Ensemble, `fit = "hazard"`'], rows)


def europe(bench: Bench) -> float:
    [job] = (Path(qa_tests_data.__file__).parent / "mosaic" / "EUR").rglob("job*.ini")
    jobs = adopt(job, bench.folder / "europe").job, job
    return np.divide(*(bench.fastest(path).task_seconds for path in jobs))


def event_based(bench: Bench) -> None:
    """An M7.5 reverse zone, for 20,000 years at 225 sites."""
    sites = np.vstack([np.mgrid[-120:120:15j, -120:120:15j].reshape(2, -1), np.full(225, 400)]).T
    zone = Zone(rate=0.2, dip=40, rake=90, scaling="WC1994").xml()
    settings = {"calculation_mode": "event_based", "ses_per_logic_tree_path": 20_000}
    job = write_job(
        bench.folder / "events", [zone], GMMS[:1], sites, minimum_intensity=0.01, **settings
    )
    copy, rows = adopt(job, bench.folder / "explicit", auto=True), []
    for name, path in ("As written", job), ("The explicit copy", copy.job):
        run = bench.engine.run(path)
        rows.append([name, len(run.read("events")), f"{run.seconds:.0f}"])
    publish("event-based", ["Job", "Earthquakes", "Seconds"], rows)


if __name__ == "__main__":
    tables = {table.__name__: table for table in (speed, event_based, other_models)}
    with tempfile.TemporaryDirectory() as scratch:
        shared = Bench(Path(scratch))
        for name in [word for word in sys.argv[1:] if word != "--write"] or tables:
            tables[name](shared)
