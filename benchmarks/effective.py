"""EffectiveDistanceGMPE: its distances against sums over real surfaces, and its cost in `oq`."""

import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from openquake.hazardlib import nrml, site, sourceconverter, valid
from openquake.hazardlib.contexts import simple_cmaker
from openquake.hazardlib.geo.surface import MultiSurface
from openquake.hazardlib.geo.utils import spherical_to_cartesian
from openquake.hazardlib.source.rupture import BaseRupture

from gsim_wrappers.gsims import EffectiveDistanceGMPE
from gsim_wrappers.jobs.runs import Run, Scratch
from oq_distconv.tavakoli2018 import PathModel

from .models import FAULT, Zone, wrapped, write_job
from .publish import publish, spread, verdict

NAME, GMM = "EffectiveDistanceGMPE", "PezeshkEtAl2011"
QA = Path(valid.__file__).parents[1] / "qa_tests_data"
SURFACES = {
    "Kite fault, M6-7": "classical/case_61/ssmkf.xml",
    "Gridded crustal fault, M7": "disagg/case_12/ssm/unseg_z2_m03.xml",
    "Gridded interface, M8": "event_based/case_32/source_model.xml",
    "Complex interface, M8-9": "classical/case_90/ssm.xml",
}


def cells(surface) -> tuple[np.ndarray, np.ndarray]:
    """Earth-centred points (km) that cover one of the engine's surfaces, and their areas."""
    if hasattr(surface, "surfaces"):
        return tuple(map(np.concatenate, zip(*map(cells, surface.surfaces), strict=True)))
    mesh = surface.mesh
    nodes = spherical_to_cartesian(mesh.lons.ravel(), mesh.lats.ravel(), mesh.depths.ravel())
    if type(surface).__name__ == "GriddedSurface":
        return nodes, np.ones(len(nodes))
    planar = nodes.size == 12
    nodes = nodes.reshape(*((2, 2) if planar else mesh.lons.shape), 3)
    a, b, c, d = nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, :-1], nodes[1:, 1:]
    count = 150 if planar else 4
    u = ((np.arange(count) + 0.5) / count).reshape(-1, 1, 1, 1)
    points = (a + u * (b - a)) * (1 - u[:, None]) + (c + u * (d - c)) * u[:, None]
    area = np.broadcast_to(np.linalg.norm(np.cross(d - a, c - b), axis=-1), points.shape[:-1])
    return points[np.isfinite(area)], area[np.isfinite(area)]


def summed(surface, sites) -> np.ndarray:
    """Eq. 14 on the paper's path, summed over the surface itself."""
    points, area = cells(surface)
    distance, path = np.linalg.norm(sites.xyz[:, None] - points, axis=-1), PathModel()
    energy = np.exp(2 * path.log_amplitude(distance)) @ area / area.sum()
    return path.distance(np.log(energy) / 2, distance.min(axis=1), distance.max(axis=1))


def received(rupture, sites, **options) -> tuple[np.ndarray, np.ndarray]:
    """The engine's Rrup, and the one that the wrapped model is given."""
    gsim, given = EffectiveDistanceGMPE(gmpe={GMM: {}}, **options), []
    gsim.gmpe.compute = lambda ctx, *outputs: given.append(ctx.rrup)
    cmaker = simple_cmaker([gsim], ["PGA"])
    rupture.rup_id = 0
    [ctx] = (getattr(cmaker, "get_ctx_iter", None) or cmaker.get_ctxs)([rupture], sites)
    gsim.compute(ctx, cmaker.imts, *np.zeros((4, 1, len(ctx))))
    return ctx.rrup, given[0]


def read(path: Path):
    years = re.search(r'investigation_time="(.*?)"', path.read_text())
    converter = sourceconverter.SourceConverter(float(years[1]) if years else 1.0, 2.0, 8.0, 0.3)
    return nrml.to_python(str(path), converter)


def ruptures(folder: Path) -> Iterator[tuple[str, list]]:
    write_job(folder, [FAULT], [GMM])
    for name, path in {"Simple fault, M6.5-7": folder / "source_model.xml", **SURFACES}.items():
        sources = [s for group in read(QA / path) for s in group if s.code not in b"AMP"]
        yield name, [rupture for source in sources[:4] for rupture in source.iter_ruptures()]
    case = QA / "classical" / "case_75"
    sections = read(case / "ruptures_0_sections.xml").sections
    pattern, found = r'(?s)<magnitude>(.*?)<.*?indexes="(.*?)".*?<rake>(.*?)<', []
    for mag, indexes, rake in re.findall(pattern, (case / "ruptures_0.xml").read_text()):
        surface = MultiSurface([sections[i.strip()] for i in indexes.split(",")])
        found.append(BaseRupture(float(mag), float(rake), "*", surface.get_middle_point(), surface))
    yield "Multi-fault, M6-7", found


def accuracy(folder: Path) -> None:
    rows, rng = [], np.random.default_rng(0)
    for name, found in ruptures(folder):
        errors = []
        for rupture in (found[i] for i in rng.permutation(len(found))[:12]):
            radius = np.linalg.norm(np.ptp(cells(rupture.surface)[0], axis=0)) / 2 + 50
            polar = rng.uniform(0, [radius, 360], (50, 2))
            places = [rupture.hypocenter.point_at(r, 0, angle) for r, angle in polar]
            sites = site.SiteCollection.from_points(
                *zip(*((p.x, p.y) for p in places), strict=True)
            )
            given = [*received(rupture, sites), received(rupture, sites, scaling="WC1994")[1]]
            errors.append(100 * (np.array(given) / summed(rupture.surface, sites) - 1))
        rows.append([name, *(spread(np.percentile(e, [5, 95]), 0) for e in np.hstack(errors))])
    publish("effective-accuracy", ["Surface", "Rrup itself", "Default", '`"WC1994"`'], rows)


def zones(scaling: str) -> list[str]:
    """Overlapping zones, so that the cells of the collapsed far field differ in dip and depth."""
    base = Zone(rate=0.1, scaling=scaling)
    return [
        replace(base, radius=40 + 20 * i, mmax=7 + i / 4, dip=88 - 13 * i, rake=[0, 90, -90][i % 3])
        .xml()
        .replace('id="zone"', f'id="zone{i}"')
        .replace('probability="1.0" depth="10.0"', f'probability="0.6" depth="{7 + 0.7 * i}"')
        .replace("</hypoDepthDist>", '<hypoDepth probability="0.4" depth="14"/></hypoDepthDist>')
        for i in range(4)
    ]


def inside_ensemble(branch: str) -> str:
    lines = branch.splitlines()[1:]
    return "\n".join(["[RuptureEnsembleGMPE]", *(f"gmpe.{NAME}.{line}" for line in lines)])


def speed(folder: Path) -> None:
    branches = [wrapped(NAME, GMM), wrapped(NAME, GMM, 'azimuth = "unknown"')]
    fault = FAULT.replace('minMag="6.4"', 'minMag="5.8"')
    # This model reads a rupture's dip, Ztor and Rjb, as some branch of most regions does.
    beside = ["CampbellBozorgnia2008"]
    models = {
        "Simple fault": ([fault], branches, []),
        "Simple fault, beside a branch that reads dip": ([fault], branches, beside),
        "Zones of finite ruptures": (zones("WC1994"), branches, []),
        "Zones of points, inside the ensemble": (
            zones("PointMSR"),
            [inside_ensemble(branch) for branch in branches],
            [],
        ),
    }
    levels = dict.fromkeys(("PGA", "SA(0.2)", "SA(1.0)"), np.geomspace(0.002, 8, 25))
    settings = {"pointsource_distance": 50, "ps_grid_spacing": 50, "width_of_mfd_bin": 0.2}
    settings["area_source_discretization"] = 20
    places = [(*xy, 760) for xy in np.random.default_rng(0).uniform(-150, 150, (200, 2))]
    jobs = [
        write_job(
            folder / f"{m}-{n}-{b}", sources, [branch, *others], places[:n], levels, **settings
        )
        for m, (sources, ours, others) in enumerate(models.values())
        for n in (2, 200)
        for b, branch in enumerate([GMM, *ours])
    ]
    seconds = least_seconds(Scratch(folder / "home", {"OQ_DISTRIBUTE": "no"}), jobs)
    seconds = seconds.reshape(len(models), 2, 3)
    ratios = (seconds[..., 1:] / seconds[..., :1]).transpose(0, 2, 1).reshape(len(models), -1)
    rows = [
        [name, *(f"{ratio:.1f} ({verdict(ratio, 2)})" for ratio in row)]
        for name, row in zip(models, ratios, strict=True)
    ]
    columns = [f'`"{a}"`, {n} sites' for a in ("record", "unknown") for n in (2, 200)]
    publish("effective-speed", ["Sources", *columns], rows)


def least_seconds(engine: Scratch, jobs: list[Path], repeats: int = 4) -> np.ndarray:
    """Each job's least time in classical tasks. One process runs them all, to start only once."""
    code = """import sys
from openquake.commands.__main__ import oq
for job in sys.argv[1:]:
    sys.argv[1:] = ["run", job]
    oq()"""
    command = [sys.executable, "-c", code, *jobs * repeats]
    done = subprocess.run(command, env=engine.env, capture_output=True, text=True)
    assert not done.returncode, done.stderr[-3000:]
    stores = sorted(engine.datadir.glob("calc_*[0-9].hdf5"), key=lambda path: int(path.stem[5:]))
    seconds = [Run(store, "", 0.0).task_seconds for store in stores]
    return np.reshape(seconds, (repeats, len(jobs))).min(axis=0)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        accuracy(Path(scratch))
        speed(Path(scratch))
