"""`compare`."""

import re
import sys
from html import escape
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from openquake.hazardlib.geo import Mesh
from openquake.hazardlib.gsim_lt import GsimLogicTree

from benchmarks.models import FAULT, Zone, lon_lat, wrapped, write_job
from gsim_wrappers.jobs import adopt, compare, explicit
from gsim_wrappers.jobs.read.model import Model
from gsim_wrappers.jobs.verify.compare import models
from gsim_wrappers.jobs.verify.compare.sites import JobSites, parse
from tests.support.compare import warm_runs
from tests.support.contexts import QA
from tests.support.jobs import (
    BSSA,
    LEVELS,
    POINTS,
    QUICK,
    E,
    add_label,
    command,
    contents,
    motions,
    needs_labels,
    zone,
)

ZONE = Zone(40, rate=0.5, dip=50, rake=90)


@pytest.mark.slow
def test_compare(capsys, monkeypatch, server, tmp_path):
    warm_runs(monkeypatch, server)
    # Twins: without their wrappers, the first two branches are the same model.
    branches = [
        wrapped(E, BSSA),
        wrapped(E, BSSA, "inflate_sigma = true"),
        wrapped(E, "Idriss2014"),
    ]
    levels = dict.fromkeys(["PGA", "SA(1.0)"], [0.1])
    title = "<script>alert(1)</script> & $x$"
    job = write_job(
        tmp_path / "m", [ZONE.xml()], branches, levels=levels, description=title, **QUICK
    )
    before, report = contents(job.parent), tmp_path / "report.html"
    status, out = command(
        capsys, "compare", job, "--out", report, "--sites", "0 0, 0.6 0", "--strikes", 12
    )
    assert status == 0 and "[3/3] explicit ruptures, at 2 sites" in out
    assert contents(job.parent) == before

    page = report.read_text()
    assert "<script" not in page and "&lt;script&gt;" in page
    assert not re.search(r'(src|href)="(?!data:)', page) and page.count("data:image/png") == 2
    assert str(tmp_path) not in page and "oq-distconv report format 5" in page
    bare, ours = np.array(re.findall(r"<td>([-+\d.]+)%</td>" * 2, page), float).T
    assert len(ours) == 8 and np.abs(ours).max() < 3 and bare.max() < -5
    assert command(capsys, "compare", job, "--out", report)[0] == 2


@pytest.mark.parametrize(
    ("source", "branch", "flags", "message"),
    [
        (FAULT, BSSA, [], "only faults"),
        (zone(planes=[40]), BSSA, [], "add --reorient all"),
        (zone(), BSSA, ["--method", "kayastha"], "add --to-points"),
        (zone(), wrapped(E, BSSA), [], "take none of the sources"),
        (Zone().xml(), wrapped(E, BSSA), ["--reorient"], "has its wrappers already"),
    ],
    ids=range(5),
)
def test_compare_refuses_a_job_with_nothing_to_convert(
    capsys, tmp_path, source, branch, flags, message
):
    job = write_job(tmp_path, [source], [branch])
    status, out = command(capsys, "compare", job, "--out", tmp_path / "report.html", *flags)
    assert status == 2 and message in out


def test_compared_sites_take_the_site_models_values(tmp_path):
    table = [(0, 0, 300), (50, 0, 500), (100, 0, 900)]
    job = write_job(tmp_path, [zone()], [BSSA], table, reference_vs30_value=760)
    job.write_text(job.read_text() + f"sites = {lon_lat(51)}\n")
    sites = JobSites(Model(job))
    assert sites.rows(sites.places)["vs30"].tolist() == [500]
    assert sites.rows(parse("1 0, 0 0.1"))["vs30"].tolist() == [900, 300]


@pytest.mark.slow
@needs_labels
def test_compare_follows_labels_and_names_what_it_leaves_out(engine, monkeypatch, server, tmp_path):
    warm_runs(monkeypatch, server)
    sites = [(x, 0, 760) for x in range(0, 40, 5)]
    settings = {"levels": {"PGA": LEVELS}, "individual_rlzs": None, **QUICK}
    twins = [wrapped(E, BSSA), wrapped(E, BSSA, 'fit = "hazard"')]
    job = write_job(tmp_path / "m", [POINTS.xml()], twins, sites, **settings)
    add_label(job, ["ChiouYoungs2014", "Idriss2014"])
    truth = motions(engine, job)[:, 0]
    job.write_text(job.read_text() + "minimum_intensity = 0.01\n")
    done = compare(job, tmp_path / "page.html", strikes=12)
    assert done.sites["ilabel"].tolist() == [0, 0, 1]
    chosen = np.round(done.sites["lon"] * 111.195 / 5).astype(int)
    assert_allclose(done.motions("wrapped", 2475), truth[chosen], rtol=0.005)
    error = done.difference("wrapped", 2475)[:, 0]
    assert np.abs(error[:2]).max() < 3 and error[2] < -15  # the labelled tree is still bare
    assert done.tested.tolist() == [True, True, False]
    *risks, caution = done.cautions
    assert len(risks) == 2 and done.check.risks == {"bare_branch", "one_normal"}
    assert (
        "minimum_intensity" in caution and escape(caution) in (tmp_path / "page.html").read_text()
    )

    explicit(job, tmp_path / "explicit")
    trees = GsimLogicTree.read_dict(str(tmp_path / "explicit" / "gsim_logic_tree.xml"))
    assert [branch.weight["weight"] for branch in trees["Default"].branches] == [1, 0]


@pytest.mark.slow
def test_the_readmes_commands_on_the_engines_demo(capsys, monkeypatch, server, tmp_path):
    warm_runs(monkeypatch, server)
    job = Path(sys.prefix) / "demos" / "hazard" / "AreaSourceClassicalPSHA" / "job.ini"
    if not job.exists():
        pytest.skip("this engine was installed without its demos")
    status, out = command(capsys, "adopt", job, "--out", tmp_path / "wrapped", "--reorient")
    assert status == 0 and "converted, 100.0% of the rate" in out
    page = tmp_path / "comparison.html"
    status, out = command(
        capsys, "compare", tmp_path / "wrapped" / "job.ini", "--out", page, "--strikes", 12
    )
    assert status == 0 and "[1/3] as written" in out
    cells = re.findall(r"<td>([-+\d.]+)%</td>" * 2, page.read_text())
    written, ours = np.abs(np.array(cells, float)).max(axis=0)
    assert len(cells) == 4 * 8 * 2 and ours < 1 and written > 2 * ours


def test_the_default_sites_are_near_the_zones(tmp_path):
    job = write_job(tmp_path, [zone()], [BSSA], [(x, 0, 760) for x in range(-900, 100, 10)])
    km = np.sort(np.abs(JobSites(Model(job)).near(Model(job).sources)[:, 0])) * 111.195
    assert len(km) == 4 and km[0] == 0 and 30 < km[-1] < 200


def test_the_default_sites_are_near_the_points_of_a_multi_point_source():
    model = Model(QA / "classical" / "case_22" / "job.ini")  # none is near the middle of either
    places = JobSites(model).near(model.sources)
    meshes = [source.built.mesh for source in model.sources]
    assert min(m.get_min_distance(Mesh(*places.T[:2])).min() for m in meshes) < 200


def test_compare_reorients_a_finite_model_unasked(tmp_path):
    unchanged = adopt(write_job(tmp_path / "m", [zone()], [BSSA]), tmp_path / "copy").job
    made = models.prepare(Model(unchanged), {}, 12, tmp_path / "new")
    assert [(row.source.id, row.action) for row in made.converted] == [("zone", "turned")]
