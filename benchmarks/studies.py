"""What the README's command costs on three kinds of study, beside a user's best without it.

    python -m benchmarks.studies [times] [memory] [disaggregation] [--write]

All are made from the zoned model. The peer writes 12 strikes, and keeps the job's own averaging.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from gsim_wrappers.jobs import adopt

from .models import FAULT, logic_tree, lon_lat
from .publish import cost, publish
from .speed import Bench, peak_memory
from .zoned import GMMS, write_zoned

ROCK = {"site_model_file": None, "reference_vs30_value": 760, "reference_vs30_type": "inferred"}
ROCK |= {"reference_depth_to_1pt0km_per_sec": 40, "reference_depth_to_2pt5km_per_sec": 0.6}
COARSE = {"area_source_discretization": 20, "pointsource_distance": 100, "ps_grid_spacing": None}
SITE = "21.43 41.56"

MANY_GMMS = (*GMMS, "CampbellBozorgnia2014", "AkkarEtAlRjb2014", "BindiEtAl2014Rjb")
MANY_GMMS += ("CauzziEtAl2014", "ZhaoEtAl2006Asc", "KothaEtAl2016", "BooreAtkinson2008")


def grid(count: int) -> str:
    """`count` by `count` sites over the zones."""
    steps = np.linspace(0.03, 2.96, count)
    return ", ".join(f"{20 + x:.4f} {40 + y:.4f}" for x in steps for y in steps)


def on_rock(folder: Path, sites: str, gmms: Sequence[str] = GMMS, **variant) -> Path:
    """The zoned model at these `sites`, which are all alike."""
    job = write_zoned(folder, gmms, **ROCK, **variant)
    job.write_text(f"{job.read_text()}sites = {sites}\n")
    return job


def with_fault_and_branches(job: Path) -> Path:
    """A fault among the zones, and three b values for one of them."""
    fault = FAULT.replace(lon_lat(60, -30), "21.7 41.2").replace(lon_lat(70, 30), "21.8 41.7")
    sources, tree = job.with_name("src.xml"), job.with_name("smlt.xml")
    sources.write_text(sources.read_text().replace("</sourceGroup>", f"{fault}</sourceGroup>"))
    added = logic_tree("bGRRelative", ["-0.1", "0", "0.1"]).replace('ID="b', 'ID="u')
    added = added[added.index("<logicTreeBranchSet") : added.index("</logicTree>")]
    added = added.replace('"us"', '"us" applyToSources="z4"')
    tree.write_text(tree.read_text().replace("</logicTree>", f"{added}</logicTree>"))
    return job


def rock_map(folder: Path, strikes: int = 0) -> Path:
    job = on_rock(folder, grid(15), strikes=strikes, layers=True, maximum_distance=200, **COARSE)
    return with_fault_and_branches(job)


def site_study(folder: Path, strikes: int = 0) -> Path:
    settings = COARSE | {"area_source_discretization": 10}
    job = on_rock(folder, SITE, MANY_GMMS, strikes=strikes, layers=True, **settings)
    return with_fault_and_branches(job)


def soil_map(folder: Path, strikes: int = 0) -> Path:
    return write_zoned(folder, strikes=strikes)


#: Each study's job, and the targets for its copy over the bare run and over the peer.
STUDIES: dict[str, tuple[Callable[..., Path], float, float | None]] = {
    "A map on rock: 225 sites, a fault, a source logic tree": (rock_map, 1.2, 0.4),
    "A site study: the same sources, ten GMMs": (site_study, 1.5, 0.85),
    "A map with 200 Vs30 values, and `ps_grid_spacing`": (soil_map, 3, None),
}


def times(bench: Bench) -> None:
    rows = []
    for name, (write, over_bare, over_peer) in STUDIES.items():
        folder = bench.folder / write.__name__
        job, peer = write(folder / "job"), write(folder / "peer", strikes=12)
        jobs = job, adopt(job, folder / "copy", auto=True).job, peer
        bare, ours, theirs = (run.task_seconds for run in bench.in_turns(jobs))
        ratios = cost(ours / bare, over_bare, 1), f"{theirs / bare:.1f}"
        rows.append([name, *ratios, cost(ours / theirs, over_peer)])
    publish("studies", ["Study", "`run`", "12 strikes", "`run` over 12 strikes"], rows)


def memory(bench: Bench) -> None:
    """At 20,000 sites, with ten measures."""
    periods = 0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0
    levels = "{" + ", ".join(f'"SA({t})": logscale(0.005, 4, 20)' for t in periods) + "}"
    settings = {**COARSE, "intensity_measure_types_and_levels": levels}
    settings |= {"area_source_discretization": 60, "width_of_mfd_bin": 0.7, "maximum_distance": 100}
    job, peaks = on_rock(bench.folder / "large", grid(142), GMMS[:1], **settings), []
    for path in job, adopt(job, bench.folder / "large_copy", auto=True).job:
        with peak_memory(bench.engine) as peak:
            bench.engine.run(path)
        peaks.append(max(peak.values()))
    row = [f"{peaks[0] / 1e9:.2f}", cost(peaks[1] / peaks[0], 1.3)]
    publish("large-memory", ["Bare (GB)", "`run`, over bare"], [row])


def disaggregation(bench: Bench) -> None:
    """At one site of the zoned model, at 1e-5 a year. Times are those of the whole command."""
    bins = {"mag_bin_width": 0.2, "distance_bin_width": 10, "coordinate_bin_width": 20}
    bins |= {"num_epsilon_bins": 6, "disagg_outputs": "Mag_Dist_Eps", "poes_disagg": 1e-5}
    bins |= {"calculation_mode": "disaggregation", "ps_grid_spacing": None}
    job = on_rock(bench.folder / "disagg", SITE, **bins)
    ours = Path(sys.executable).with_name("oq-distconv")
    commands = {
        "`oq run`, uncorrected": ([*bench.engine.command, "run", job], None, None),
        "`oq-distconv disagg`": ([ours, "disagg", job, "--out", job.parent / "out"], 2, 1.5),
        "`oq-distconv run`, on the explicit copy": ([ours, "run", job], 4, None),
    }
    rows, bare = [], None
    for name, (words, most_time, most_memory) in commands.items():
        with peak_memory(bench.engine) as peak:
            start = time.perf_counter()
            subprocess.run(words, env=bench.engine.env, check=True, capture_output=True)
            used = np.array([time.perf_counter() - start, max(peak.values())])
        bare = used if bare is None else bare
        ratios = map(cost, used / bare, (most_time, most_memory), (1, 1))
        rows.append([name, f"{used[0]:.0f}", f"{used[1] / 1e9:.2f}", *ratios])
    header = ["Command", "Seconds", "Largest process (GB)", "Time over bare", "Memory over bare"]
    publish("disaggregation-cost", header, rows)


if __name__ == "__main__":
    tables = {table.__name__: table for table in (times, memory, disaggregation)}
    with tempfile.TemporaryDirectory() as scratch:
        shared = Bench(Path(scratch))
        for name in [word for word in sys.argv[1:] if word != "--write"] or tables:
            tables[name](shared)
