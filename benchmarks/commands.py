"""How long `check` and `adopt` take, in processor time, beside the engine's own work."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from openquake.commonlib import datastore, readinput

from gsim_wrappers.jobs import adopt, check
from gsim_wrappers.jobs.runs import Scratch

from .models import FAULT, REGION, Zone, lon_lat, write_job
from .publish import cost, publish

POINTS = 40_000

POINT = """  <pointSource id="p{number}" name="p{number}" tectonicRegion="{region}">
    <pointGeometry>
      <gml:Point><gml:pos>{place}</gml:pos></gml:Point>
      <upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>{bottom}</lowerSeismoDepth>
    </pointGeometry>
    <magScaleRel>{scaling}</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>
    <truncGutenbergRichterMFD aValue="{a:.4f}" bValue="1.0" minMag="5" maxMag="{mmax}"/>
    <nodalPlaneDist>
      <nodalPlane probability="0.25" strike="0" dip="90" rake="0"/>
      <nodalPlane probability="0.25" strike="90" dip="90" rake="0"/>
      <nodalPlane probability="0.5" strike="0" dip="40" rake="90"/>
    </nodalPlaneDist>
    <hypoDepthDist>
      <hypoDepth probability="0.5" depth="5"/><hypoDepth probability="0.5" depth="10"/>
    </hypoDepthDist>
  </pointSource>"""


def write_grid(folder: Path, count: int = POINTS) -> Path:
    """Smoothed seismicity every 10 km, in 20 layers, half of it points and half finite."""
    side, random = round(count**0.5), np.random.default_rng(1)
    sources = [
        POINT.format(
            number=i,
            region=REGION,
            place=lon_lat(10 * (i % side), 10 * (i // side)),
            bottom=15 + i // side % 20,
            scaling=("PointMSR", "WC1994", "PointMSR", "Leonard2014_SCR")[i % 4],
            a=random.uniform(0, 1.5),
            mmax=(7.0, 7.3, 7.6)[i % 3],
        )
        for i in range(count)
    ]
    sites = [(x, y, 760) for x in range(0, 1000, 100) for y in range(0, 1000, 100)]
    return write_job(folder, sources, ["ChiouYoungs2014"], sites)


def write_bent_faults(folder: Path) -> Path:
    """A zone at the site, and five finely meshed faults far away that wind around north."""
    bends = ((0, 0), (3, 33), (-2, 67), (2, 100))
    faults = [
        FAULT.replace('id="fault"', f'id="f{i}"')
        .replace('minMag="6.4" maxMag="7.2"', 'minMag="4.5" maxMag="7.5"')
        .replace(
            f"{lon_lat(60, -30)} {lon_lat(70, 30)}",
            " ".join(lon_lat(1100 + 55 * i + east, north) for east, north in bends),
        )
        for i in range(5)
    ]
    settings = {"rupture_mesh_spacing": 2, "area_source_discretization": 15}
    zone = Zone(55, scaling="WC1994").xml()
    return write_job(folder, [zone, *faults], ["ChiouYoungs2014"], **settings)


def seconds(work: Callable[[], object]) -> float:
    """Of this process and those that it starts."""
    start = sum(os.times()[:4])
    work()
    return sum(os.times()[:4]) - start


def engine_reads(job: Path) -> None:
    with datastore.DataStore(str(job.with_name("calc_1.hdf5")), mode="w") as store:
        readinput.get_composite_source_model(readinput.get_oqparam(str(job)), store)


def main() -> None:
    os.environ["OQ_DISTRIBUTE"] = "no"
    with tempfile.TemporaryDirectory() as name:
        folder, rows = Path(name), []
        small = write_grid(folder / "small", 100)
        adopt(small, folder / "warm", reorient=True)  # so that nothing below loads or compiles
        engine_reads(small)

        job = write_grid(folder / "grid")
        peer = seconds(partial(engine_reads, job))
        tasks = {
            "`check`": partial(check, job),
            "`check --csv`": partial(check, job, folder / "plan.csv"),
            "`adopt`": partial(adopt, job, folder / "plain"),
            "`adopt --reorient --extend-distance`": partial(
                adopt, job, folder / "turned", reorient=True, extend_distance=True
            ),
            "`check` of that copy": partial(check, folder / "turned" / "job.ini"),
        }
        for label, task in tasks.items():
            time = seconds(task)
            rows.append([label, f"{time:.1f}", cost(time / peer, 3)])

        job, engine = write_bent_faults(folder / "faults"), Scratch(folder / "home")
        peer = seconds(partial(engine.run, job))
        command = [Path(sys.executable).with_name("oq-distconv"), "adopt", job, "--reorient"]
        time = seconds(partial(subprocess.run, [*command, "--out", folder / "marked"], check=True))
        rows.append(["`adopt --reorient` among faults", f"{time:.1f}", cost(time / peer, 2)])
    publish("command-speeds", ["Command", "Seconds", "Ratio"], rows)


if __name__ == "__main__":
    main()
