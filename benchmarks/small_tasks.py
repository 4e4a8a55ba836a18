"""The speed of what is not a hazard run: start-up, path simulation and `convert`."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from oq_distconv import path_simulation as rvt
from oq_distconv.boore2023 import simulation_rrup
from oq_distconv.converters import Tavakoli
from oq_distconv.geometry import Events
from oq_distconv.tavakoli2018 import PathModel

from .publish import cost, publish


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
        other_targets(Path(scratch))
