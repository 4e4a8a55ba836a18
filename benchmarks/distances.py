"""Converted distances against public tables and real recordings; path fits against distance."""

import csv
import itertools
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.stats import truncnorm

from oq_distconv import boore2023, kaklamanos2011, path_simulation
from oq_distconv.converters import Ensemble, tabulate
from oq_distconv.distributions import gauss_legendre, truncated_normal_quadrature
from oq_distconv.geometry import Events
from oq_distconv.scaling import RuptureShape
from oq_distconv.table_files import read_table
from oq_distconv.tables import Table

from .publish import publish, spread

DEFAULT_REFERENCE = Path(__file__).parents[2] / "shared" / "reference"
REFERENCE = Path(os.environ.get("OQ_DISTCONV_REFERENCE", DEFAULT_REFERENCE))
FLATFILE = REFERENCE / "nga" / "KBflatfile.csv"
PS2FF = {"SS": (0, 60), "R": (90, 30)}  # rake, and the least of 30 degrees of dips


def usgs_error(reference: Path) -> float:
    """The ensemble's largest error (km), with the aspect ratio that gives the USGS length."""
    table, worst = read_table(reference / "usgs" / "rjb_wc94length.dat").mean, 0.0
    for mag, expected in zip(table.mags, table.values, strict=True):
        aspect_ratio = 10 ** (2 * (-3.22 + 0.69 * mag) - (mag - 4.25))
        ensemble = Ensemble(RuptureShape("Somerville2014", aspect_ratio, lower_depth=500))
        worst = max(
            worst, np.abs(tabulate(ensemble, [mag], table.repi).mean.values - expected).max()
        )
    return worst


def ps2ff_table(reference: Path, mechanism: str) -> Table:
    name = f"Rjb_S14_mech{mechanism}_ar1p0_seis0_15_Ratios.csv"
    return read_table(reference / "ps2ff" / name)


def ps2ff_errors(reference: Path, mechanism: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Magnitudes, distances from 10 km out, and the ensemble's mean Rjb above ps2ff's (%).

    The ensemble takes a depth as given; ps2ff puts the epicentre anywhere on the rupture. So for
    each size and dip, depths are weighted by how much of the rupture could lie there.
    """
    table, (rake, least_dip) = ps2ff_table(reference, mechanism).mean, PS2FF[mechanism]
    far = table.repi >= 9.999
    shape = RuptureShape("Somerville2014", 1, 0, 15)
    z, z_weights = gauss_legendre(10)
    mag, depth, repi = np.meshgrid(table.mags, 15 * z, table.repi[far], indexing="ij")
    found = 0.0
    for (epsilon, a), (d, b) in itertools.product(
        zip(*truncated_normal_quadrature(5, 3.0), strict=True), zip(*gauss_legendre(4), strict=True)
    ):
        events = Events.of(mag + 0.3 * epsilon, least_dip + 30 * d, rake, depth)
        low, high = shape.hypocentre_range(events, shape.size(events)[1])
        weights = z_weights[:, None] * (high - low + 1e-9).reshape(mag.shape)
        rjb = Ensemble(shape, "uniform").to_finite(events, repi).rjb.reshape(mag.shape)
        found += a * b * np.average(rjb, axis=1, weights=weights)
    return table.mags, table.repi[far], 100 * (found / table.values[:, far] - 1)


def simulated_rjb(mag: float, repi: float, least_dip: float) -> float:
    """Mean Rjb under ps2ff's assumptions by plain Monte Carlo, sharing no code with ours."""
    rng, n = np.random.default_rng(0), 4_000_000
    dip = np.radians(least_dip + 30 * rng.random(n))
    area = 10 ** (mag - 4.25 + 0.3 * truncnorm(-3, 3).rvs(n, random_state=rng))
    width = np.minimum(np.sqrt(area), 15 / np.sin(dip))
    sides = np.array([area / width, width * np.cos(dip)])
    angle = rng.uniform(0, 2 * np.pi, n)
    site = sides * rng.random((2, n)) + repi * np.array([np.cos(angle), np.sin(angle)])
    return np.hypot(*(site - np.clip(site, 0, sides))).mean()


def tables() -> None:
    rows = [["USGS, M6.05-8.55, 0-1000 km", f"{usgs_error(REFERENCE):.2f} km (at most 0.1)"]]
    for mechanism, (_, least_dip) in PS2FF.items():
        mags, repi, percent = ps2ff_errors(REFERENCE, mechanism)
        for name, part in ("M4-8.5", mags <= 8.5), ("M8.75-9", mags > 8.5):
            rows.append([f"ps2ff {mechanism}, {name}", f"{spread(percent[part])}% (at most 2)"])
        if np.abs(percent).max() > 2:
            i, j = np.unravel_index(np.abs(percent).argmax(), percent.shape)
            [theirs], _ = ps2ff_table(REFERENCE, mechanism)(mags[i : i + 1], repi[j : j + 1])
            simulated = 100 * (simulated_rjb(mags[i], repi[j], least_dip) / theirs - 1)
            case = f"Monte Carlo against ps2ff {mechanism}, M{mags[i]:g}, {repi[j]:.0f} km"
            rows.append([case, f"{simulated:+.1f}%"])
    publish("mean-distances", ["Against", "Error in mean Rjb"], rows)


def converted(catalogue: Path, *flags: str) -> list[dict[str, str]]:
    command = [Path(sys.executable).with_name("oq-distconv"), "convert", catalogue, *flags]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode not in (0, 1) or not done.stdout:  # 1: some rows were left out
        raise RuntimeError(done.stderr)
    return list(csv.DictReader(done.stdout.splitlines()))


def planes() -> None:
    """Kaklamanos's method on the recordings with a finite-fault model, given less and less."""
    with FLATFILE.open(encoding="latin-1") as file:
        real = [r for r in csv.DictReader(file) if r["FiniteFaultModelFlag"] == "1"]
    for record in real:
        record["Fhw"] = str(int(float(record["Azimuth"]) > 0))
    rows = []
    for given in (
        "Rjb,Dip,Ztor,W,Azimuth",
        "Rjb,Dip,Zhyp,Rake,Azimuth",
        "Rjb,Rake,Azimuth",
        "Rjb,Rake,Fhw",
        "Rjb,Rake",
        "Rrup,Dip,Ztor,W,Azimuth",
    ):
        names = ["M", *given.split(",")]
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "given.csv"
            lines = [names, *([record[name] for name in names] for record in real)]
            path.write_text("\n".join(map(",".join, lines)))
            found = converted(path, "--method", "kaklamanos")
        rows.append([", ".join(names)])
        for name in "Rjb", "Rrup", "Rx":
            true = [float(r[name]) for r in real]
            error = kaklamanos2011.rmse(true, [float(r[f"{name.lower()}_est"]) for r in found])
            rows[-1].append("given" if name in names else f"{error:.2f}")
    publish("kaklamanos", ["Columns given", "Rjb", "Rrup", "Rx"], rows)


def held_path() -> None:
    """Directly simulated M7 motion over that of a path fit, for the demo's Q model."""
    sets = path_simulation.QModel(170.9, 0.518, 0.039, 5.134).draw(0.1, 0.03, count=200)
    rjb, periods, rows = np.array([270.0, 400, 600]), [0.1, 1.0], []
    direct = path_simulation.simulate(sets, [7], rjb, periods).mean(axis=0)[0].T
    for last in rjb:
        distances = path_simulation.distances_to(last)
        fit = path_simulation.derive(sets, rjb=distances, imts=periods).branches[3]
        missed = direct - [fit.delta_gamma(period, 7, rjb) for period in periods]
        ratios = np.exp(missed * boore2023.simulation_rrup(7, rjb))
        rows.append([f"{last:g} km", *(f"{ratio:.2f}" for ratio in ratios.ravel())])
    header = [f"{period:g} s, {r:g} km" for period in periods for r in rjb]
    publish("held-path", ["Fitted to", *header], rows)


def recordings() -> None:
    ps2ff = str(REFERENCE / "ps2ff" / "{}_S14_mechSS_ar1p0_seis0_15_Ratios.csv")
    methods = {
        "ensemble": [],
        "ensemble --hypocentre mai2005 --scaling-sigma 0.24": [],
        "kayastha": [],
        "kayastha --rrup geometry": [],
        "tavakoli": [],
        "tavakoli --effective": [],
        "usgs": [],
        "table": ["--rjb-file", ps2ff.format("Rjb"), "--rrup-file", ps2ff.format("Rrup")],
    }
    rows = []
    for method, more in methods.items():
        records = converted(FLATFILE, "--method", *method.split(), *more)
        records = [r for r in records if r["FiniteFaultModelFlag"] == "1"]
        if not rows:
            rows.append(["none: Repi and Rhyp", *errors(records, "Repi", "Rhyp")])
        label = f"`{method}` (ps2ff SS)" if more else f"`{method}`"
        rows.append([label, *errors(records, "rjb_mean", "rrup_mean")])
    groups = [f"{d}, {g}" for g in ("Baja", "others") for d in ("Rjb", "Rrup")]
    publish("recordings", ["Method", *groups], rows)


def errors(records: list[dict[str, str]], rjb: str, rrup: str) -> Iterator[str]:
    """RMSE and mean error. One earthquake, recorded from one side, outweighs all the others."""
    for in_baja in True, False:
        group = [r for r in records if (r["EQName"] == "Baja") == in_baja]
        for columns in ("Rjb", rjb), ("Rrup", rrup):
            real, estimate = (np.array([float(r[c]) for r in group]) for c in columns)
            yield f"{kaklamanos2011.rmse(real, estimate):.1f} ({np.mean(estimate - real):+.1f})"


if __name__ == "__main__":
    if not REFERENCE.is_dir():
        sys.exit("no public reference data: set OQ_DISTCONV_REFERENCE to its folder")
    tables()
    recordings()
    planes()
    held_path()
