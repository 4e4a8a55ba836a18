"""Time and memory of real `oq` runs, as ratios to the bare run; and the smaller speed targets."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from gsim_wrappers.jobs.runs import Scratch
from oq_distconv import path_simulation as rvt
from oq_distconv.boore2023 import simulation_rrup
from oq_distconv.converters import Tavakoli, Usgs, tabulate
from oq_distconv.geometry import Events
from oq_distconv.table_files import write_table
from oq_distconv.tavakoli2018 import PathModel

from .models import Zone, wrapped, write_job
from .publish import publish, verdict

GMM, ENSEMBLE = "ChiouYoungs2014", "RuptureEnsembleGMPE"
ZONE = Zone(mmax=8.0, dip=40, rake=90)
LEVELS = dict.fromkeys(("PGA", "SA(0.2)", "SA(1.0)", "SA(3.0)"), np.geomspace(0.005, 3, 20))
REPEATS = 3

#: Each row's zone, branch and targets for one Vs30 and for many.
ROWS = {
    "Bare points": (ZONE, GMM, None, None),
    "Ensemble": (ZONE, wrapped(ENSEMBLE, GMM), 1.25, 2),
    "Kayastha": (ZONE, wrapped("KayasthaDistanceGMPE", GMM), 1.5, None),
    "Tavakoli": (ZONE, wrapped("TavakoliDistanceGMPE", GMM), 1.5, None),
    "Tavakoli, effective": (
        ZONE,
        wrapped("TavakoliDistanceGMPE", GMM, "effective = true"),
        1.5,
        None,
    ),
    "Table": (ZONE, wrapped("TableDistanceGMPE", GMM, 'rjb_file = "../usgs.csv"'), None, None),
    "Ensemble, uniform hypocentre": (
        ZONE,
        wrapped(ENSEMBLE, GMM, 'hypocentre = "uniform"'),
        None,
        None,
    ),
    "Engine, 4 strikes": (replace(ZONE, scaling="WC1994", strikes=4), GMM, None, None),
    "Engine, 12 strikes": (replace(ZONE, scaling="WC1994", strikes=12), GMM, None, None),
}


def sites(columns: int, rows: int, one_vs30: bool) -> list[tuple[float, float, float]]:
    grid = [(x, y) for x in np.linspace(-120, 120, columns) for y in np.linspace(-120, 120, rows)]
    vs30 = np.full(len(grid), 400) if one_vs30 else np.geomspace(200, 1200, len(grid))
    return [(*place, v) for place, v in zip(grid, vs30, strict=True)]


def cost(ratio: float, target: float | None) -> str:
    return f"{ratio:.2f}" + (f" ({verdict(ratio, target)})" if target else "")


def hazard_runs(folder: Path) -> None:
    repi = np.append(0, np.geomspace(0.5, 500, 120))
    write_table(tabulate(Usgs(), np.arange(5, 8.01, 0.05), repi), folder / "usgs.csv")
    engine = Scratch(folder / "home")
    seconds = {(name, one): np.inf for name in ROWS for one in (True, False)}
    for repeat in range(REPEATS):  # interleaved, and the least kept: noise only ever adds time
        for name, one in seconds:
            zone, branch, *targets = ROWS[name]
            if not repeat or name == "Bare points" or any(targets):
                job = write_job(folder / "job", [zone.xml()], [branch], sites(15, 15, one), LEVELS)
                seconds[name, one] = min(seconds[name, one], engine.run(job).task_seconds)
    rows = []
    for name, (_, _, *targets) in list(ROWS.items())[1:]:
        ratios = [seconds[name, one] / seconds["Bare points", one] for one in (True, False)]
        rows.append([name, *map(cost, ratios, targets)])
    publish("speed", ["Method", "One Vs30", "A different Vs30 at every site"], rows)

    rows = []
    for one in True, False:
        job = write_job(
            folder / "job", [ZONE.xml()], [ROWS["Ensemble"][1]], sites(45, 50, one), LEVELS
        )
        scaling = engine.run(job).task_seconds / seconds["Ensemble", one]
        memory = []
        for name in "Ensemble", "Bare points":
            job = write_job(
                folder / "job", [ZONE.xml()], [ROWS[name][1]], sites(45, 50, one), LEVELS
            )
            memory.append(peak_memory(engine, job))
        rows.append(
            ["One" if one else "Different", cost(scaling, 11), cost(memory[0] / memory[1], 1.3)]
        )
    publish("scaling", ["Vs30", "Time for 10 times the sites", "Peak memory over bare"], rows)


def peak_memory(engine: Scratch, job: Path) -> int:
    """The largest resident size of a run in one process."""
    env = {**engine.env, "OQ_DISTRIBUTE": "no"}
    process = subprocess.Popen([*engine.command, "run", job], env=env, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = status
    assert status == 0
    return usage.ru_maxrss


def timed(function, *args, **options) -> float:
    start = time.perf_counter()
    function(*args, **options)
    return time.perf_counter() - start


def start_up() -> float:
    """Milliseconds that Python spends importing our hook."""
    times = []
    for _ in range(15):
        command = [sys.executable, "-X", "importtime", "-c", "pass"]
        lines = subprocess.run(command, capture_output=True, text=True).stderr.splitlines()
        times += [int(line.split("|")[1]) for line in lines if "gsim_wrappers.hook" in line]
    return float(np.median(times)) / 1000


def simulation_speed_up() -> float:
    """Against pyrvt, one spectrum at a time; that loop is timed on 20 of the 1,000 sets."""
    from pyrvt.motions import StaffordEtAl22Motion

    sets = rvt.QModel(170.9, 0.518, 0.039, 5.134).draw(0.1, 0.03)

    def loop(count: int) -> None:
        for mag in rvt.MAGS:
            for rrup in simulation_rrup(mag, rvt.RJB):
                host = StaffordEtAl22Motion(mag, dist_rup=rrup)
                for q0, eta, *_ in sets[:count]:
                    change = np.exp(-np.pi * rrup / 3.5 * host.freqs ** (1 - eta) / q0)
                    host.calc_osc_accels(1 / np.array(rvt.PERIODS), 0.05, change)

    loop(1)
    return 50 * timed(loop, 20) / timed(rvt.simulate, sets, rvt.MAGS, rvt.RJB, rvt.PERIODS)


def other_targets(folder: Path) -> None:
    events = Events.of(np.repeat(np.arange(5.05, 8, 0.1), 2), np.tile([90, 40], 30), 0, 10)
    build = timed(Tavakoli(path=PathModel()).to_finite, events, 30.0)
    milliseconds, faster = start_up(), simulation_speed_up()
    rows = [
        ["Added to the start of any Python (ms)", cost(milliseconds, 5)],
        ["Building Tavakoli's effective curves, 30 magnitudes by 2 dips (s)", cost(build, 2)],
        ["Path simulation, times faster than pyrvt's loop", f"{faster:.0f} (at least 20)"],
    ]
    rng = np.random.default_rng(0)
    table = rng.uniform([4, 20, -180, 2, 0], [8, 90, 180, 19, 300], (10**6, 5))
    header = "mag,dip,rake,depth,repi"
    np.savetxt(folder / "big.csv", table, "%.2f", ",", header=header, comments="")
    for method in "ensemble", "kayastha", "tavakoli":
        command = [Path(sys.executable).with_name("oq-distconv"), "convert", folder / "big.csv"]
        command += ["--method", method]
        took = timed(subprocess.run, command, stdout=subprocess.DEVNULL, check=True)
        rows.append([f"`convert`, a million distinct events, {method} (s)", f"{took:.0f}"])
    publish("other-speeds", ["Task", "Result"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        hazard_runs(Path(scratch))
        other_targets(Path(scratch))
