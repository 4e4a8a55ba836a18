"""Time and memory of real `oq` runs, as ratios to the bare run. Name tables to make only those."""

import contextlib
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil
from openquake import qa_tests_data

from gsim_wrappers.jobs import adopt
from gsim_wrappers.jobs.runs import Run, Scratch
from oq_distconv.converters import Usgs, tabulate
from oq_distconv.hazard import annual_rates, motion_at
from oq_distconv.table_files import write_table

from .models import Zone, wrapped, write_job
from .publish import cost, publish, spread
from .zoned import GMMS, write_zoned

E, HAZARD = "RuptureEnsembleGMPE", 'fit = "hazard"'

#: A job runs in one process, so that its tasks do not slow each other.
ALONE = {"OQ_DISTRIBUTE": "no"}

#: Each row's wrapper and options, and its target.
METHODS = {
    'Ensemble, `fit = "hazard"`': ((E, HAZARD), 1.5),
    'Ensemble, `"mai2005"` and `scaling_sigma = 0.24`': (
        (E, 'hypocentre = "mai2005"', "scaling_sigma = 0.24"),
        4,
    ),
    "Kayastha": (("KayasthaDistanceGMPE",), 1.5),
    "Tavakoli": (("TavakoliDistanceGMPE",), 1.5),
    "Table": (("TableDistanceGMPE", 'rjb_file = "../usgs.csv"'), 1.5),
    "USGS": (("UsgsDistanceGMPE",), 1.5),
}

#: Other logic trees: smooth models, kinked ones, ones that jump, and two that are dear themselves.
TREES = (
    ("AkkarEtAlRjb2014", "CauzziEtAl2014", "ZhaoEtAl2006Asc"),
    ("PezeshkEtAl2011", "AtkinsonBoore2006", "Boore2015NGAEastA04"),
    ("BooreEtAl2014NSHMPLower", "ChiouYoungs2014NSHMPUpper"),
    ("CampbellBozorgnia2014",),
    ("ParkerEtAl2020SSlab",),
)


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
    """Runs each variant of the zoned model once."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.engine, self.runs = folder, Scratch(folder / "home", ALONE), {}
        self.peaks: dict[Run, int] = {}
        repi = np.append(0, np.geomspace(0.5, 500, 120))
        write_table(tabulate(Usgs(), np.arange(5, 8.01, 0.05), repi), folder / "usgs.csv")

    def zoned(self, branches=GMMS, sites: int = 200, **variant) -> Run:
        if (key := repr((branches, sites, variant))) not in self.runs:
            job = write_zoned(self.folder / "job", branches, sites, **variant)
            with peak_memory(self.engine) as peak:
                self.runs[key] = self.engine.run(job)
            self.peaks[self.runs[key]] = max(peak.values())
            print(f"{self.runs[key].task_seconds:7.1f} s  {key[:40]}...{key[-70:]}", flush=True)
        return self.runs[key]

    def ratio(self, branches, bare=GMMS, sites: int = 200, **variant) -> float:
        runs = (self.zoned(some, sites, **variant) for some in (branches, bare))
        return np.divide(*(run.task_seconds for run in runs))


def speed(bench: Bench) -> None:
    rows = [
        [name, *(cost(bench.ratio(around(GMMS, *branch), sites=n), target) for n in (2, 200))]
        for name, (branch, target) in METHODS.items()
    ]
    for strikes in 4, 12:
        times = [
            bench.zoned(sites=n, strikes=strikes).task_seconds / bench.zoned(sites=n).task_seconds
            for n in (2, 200)
        ]
        rows.append([f"Engine, {strikes} strikes", *(f"{ratio:.1f}" for ratio in times)])
    publish("speed", ["Method", "2 sites", "200 sites"], rows)


def other_models(bench: Bench) -> None:
    ours, kotha = around(GMMS, E, HAZARD), ["KothaEtAl2020ESHM20SlopeGeology"]
    turned, finite = around(GMMS, E, HAZARD, "unknown_strike = 0"), {"strikes": 1, "layers": True}
    rows = [
        [
            "Zoned, no `ps_grid_spacing`, `pointsource_distance = 100`",
            cost(bench.ratio(ours, ps_grid_spacing=None, pointsource_distance=100), 1.5),
        ],
        [f"Zoned, `{kotha[0]}`", cost(bench.ratio(around(kotha, E, HAZARD), kotha), 1.5)],
        *(
            [
                f"Zoned, finite with nine layers, `unknown_strike`, {n} sites",
                cost(bench.ratio(turned, sites=n, **finite), 1.5),
            ]
            for n in (2, 200)
        ),
        ["The engine's mosaic/EUR after `adopt`, 1 site", cost(europe(bench), 1.5)],
        ["One zone, 225 sites, one Vs30", cost(one_zone(bench, 400, 400), 1.25)],
        ["One zone, 225 sites, Vs30 of 200-1200 m/s", cost(one_zone(bench, 200, 1200), 2)],
    ]
    publish("other-models", ["Model", 'Ensemble, `fit = "hazard"`'], rows)


def other_gmms(bench: Bench) -> None:
    methods = {name: METHODS[name] for name in ('Ensemble, `fit = "hazard"`', "Kayastha")}
    rows = [
        [
            ", ".join(f"`{gmm}`" for gmm in tree),
            *(cost(bench.ratio(around(tree, *branch), tree), n) for branch, n in methods.values()),
        ]
        for tree in TREES
    ]
    publish("other-gmms", ["Branches", *methods], rows)


def europe(bench: Bench) -> float:
    [job] = (Path(qa_tests_data.__file__).parent / "mosaic" / "EUR").rglob("job*.ini")
    jobs = adopt(job, bench.folder / "europe").job, job
    return np.divide(*(bench.engine.run(path).task_seconds for path in jobs))


def one_zone(bench: Bench, lowest: float, highest: float) -> float:
    """CY14 at four periods, around an M8 reverse zone."""
    grid = np.mgrid[-120:120:15j, -120:120:15j].reshape(2, -1)
    sites = np.vstack([grid, np.geomspace(lowest, highest, 225)]).T
    levels = dict.fromkeys(("PGA", "SA(0.2)", "SA(1.0)", "SA(3.0)"), np.geomspace(0.005, 3, 20))
    zone, seconds = Zone(mmax=8.0, dip=40, rake=90).xml(), []
    for branch in wrapped(E, GMMS[0], HAZARD), GMMS[0]:
        job = write_job(bench.folder / "one", [zone], [branch], sites, levels)
        seconds.append(bench.engine.run(job).task_seconds)
    return seconds[0] / seconds[1]


def scaling(bench: Bench) -> None:
    ours = around(GMMS, E, HAZARD)
    times = bench.zoned(ours).task_seconds / bench.zoned(ours, 20).task_seconds
    memory = np.divide(*(bench.peaks[bench.zoned(branches)] for branches in (ours, GMMS)))
    header = ["Time for 200 sites over 20", "Peak memory of any process, over bare"]
    publish("scaling", header, [[cost(times, 11), cost(memory, 1.3)]])


def turned(bench: Bench) -> None:
    """The error of `unknown_strike` at latitude 41, where the engine averages no planes."""
    variant = {"sites": 6, "layers": True, "ps_grid_spacing": None, "pointsource_distance": 1000}
    variant.update(area_source_discretization=20, maximum_distance=500)
    ours = around(GMMS, E, HAZARD, "unknown_strike = 0")
    runs = bench.zoned([*GMMS, *ours], strikes=1, **variant), bench.zoned(strikes=24, **variant)
    rates, reference = (annual_rates(run.curves, 1.0) for run in runs)
    levels, rows = np.geomspace(0.002, 8, 25), []
    years = {"475 yr": 1 / 475, "2475 yr": 1 / 2475, "1e-4/yr": 1e-4, "1e-5/yr": 1e-5}
    for name, own in zip(("Strike 0", "`unknown_strike = 0`"), np.split(rates, 2, 1), strict=True):
        ratios = (
            motion_at(own, levels, r) / motion_at(reference, levels, r) for r in years.values()
        )
        rows.append([name, *(spread(100 * (ratio - 1)) for ratio in ratios)])
    publish("turned", ["Finite zones", *years], rows)


if __name__ == "__main__":
    tables = {table.__name__: table for table in (speed, scaling, other_models, other_gmms, turned)}
    with tempfile.TemporaryDirectory() as scratch:
        shared = Bench(Path(scratch))
        for name in [word for word in sys.argv[1:] if word != "--write"] or tables:
            tables[name](shared)
