"""`explicit`, and `compare` on models that are not one zone of points."""

import re
import sys
from html import escape
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from openquake.commonlib import readinput
from openquake.hazardlib.gsim_lt import GsimLogicTree

from benchmarks.models import FAULT, lon_lat, wrapped, write_job
from gsim_wrappers.jobs import adopt, compare, explicit
from gsim_wrappers.jobs.plan.request import Request
from gsim_wrappers.jobs.read.model import Model
from gsim_wrappers.jobs.verify import comparing, reduced
from gsim_wrappers.jobs.write import originals
from oq_distconv.checks import InputError

from .helpers import ROOT
from .jobs_helpers import (
    BSSA,
    LEVELS,
    POINTS,
    QUICK,
    E,
    K,
    add_label,
    branches_in,
    command,
    motions,
    needs_326,
    needs_labels,
    planes_of,
    sources_in,
    vary_sources,
    zone,
)


def test_each_source_keeps_its_own_geometry(capsys, tmp_path):
    sources = [
        zone("points", POINTS, layer=(5, 35), aspect_ratio=2),
        zone("north", scaling="Leonard2014_SCR", layer=(0, 12)),
        zone("known", planes=[40]),
        FAULT,
    ]
    branch = wrapped(E, BSSA, 'scaling = "Somerville2014"', "lower_depth = 15")
    settings = {"pointsource_distance": 50, "ps_grid_spacing": 50}
    job = write_job(tmp_path / "m", sources, [branch], **settings)
    status, out = command(capsys, "explicit", job, "--out", tmp_path / "new", "--strikes", 4)
    assert status == 0 and "warning" not in out
    found = sources_in(tmp_path / "new")
    points, north = found["points"], found["north"]
    assert planes_of(points) == planes_of(north) == [(s, 50, 90, 0.25) for s in (0, 90, 180, 270)]
    assert planes_of(found["known"]) == [(40, 50, 90, 1)]
    assert (points.lower_seismogenic_depth, points.rupture_aspect_ratio) == (35, 2)
    assert points.magnitude_scaling_relationship.get_median_area(6.25, 90) == pytest.approx(100)
    assert str(north.magnitude_scaling_relationship) == "Leonard2014_SCR"
    oq = readinput.get_oqparam(str(tmp_path / "new" / "job.ini"))
    assert (oq.ps_grid_spacing, oq.pointsource_distance["default"]) == (0, 1000)
    assert command(capsys, "explicit", job, "--out", tmp_path / "new")[0] == 2


def test_twins_are_merged_by_adding_their_weights(tmp_path):
    branches = [wrapped(E, BSSA), wrapped(K, "BooreEtAl2014NSHMPMean"), wrapped(K, BSSA), BSSA]
    job = write_job(tmp_path / "m", [POINTS.xml()], branches)
    tree, weights = job.with_name("gsim_logic_tree.xml"), iter([0.1, 0.2, 0.3, 0.4])
    by_imt = '<uncertaintyWeight imt="PGA">{}</uncertaintyWeight></logicTreeBranch>'
    tree.write_text(
        re.sub("</logicTreeBranch>", lambda _: by_imt.format(next(weights)), tree.read_text())
    )
    explicit(job, tmp_path / "new")
    first, second = branches_in(tmp_path / "new")
    assert (type(first.gsim).__name__, first.weight.dic) == (BSSA, {"weight": 0.75, "PGA": 0.8})
    assert second.gsim.weights_signs and second.weight.dic == {"weight": 0.25, "PGA": 0.2}
    assert not re.search("Distance|Ensemble|HostTo", (tmp_path / "new" / tree.name).read_text())


def test_other_wrappers_stay_and_are_named(tmp_path):
    branch = (
        f"[TableDistanceGMPE]\ngmpe.HostToTargetGMPE.gmpe.{BSSA} = {{}}\nrjb_file = 'table.csv'\n"
        "gmpe.HostToTargetGMPE.host_stress = 100\ngmpe.HostToTargetGMPE.target_stress = 120"
    )
    job = write_job(tmp_path / "m", [POINTS.xml()], [branch])
    table = ROOT / "tests" / "data" / "table_format1.csv"
    job.with_name("table.csv").write_bytes(table.read_bytes())
    assert (
        "still needs this plugin, for HostToTargetGMPE" in explicit(job, tmp_path / "n").changes[-1]
    )
    assert type(branches_in(tmp_path / "n")[0].gsim.gmpe).__name__ == BSSA


@needs_326
def test_explicit_refuses_points_from_the_source_logic_tree(tmp_path):
    job = write_job(tmp_path / "m", [zone()], [BSSA])
    vary_sources(job, "setMSRAbsolute", ["WC1994", "PointMSR"])
    with pytest.raises(InputError, match="can make points of zone"):
        explicit(job, tmp_path / "new")


def test_the_sources_as_written_are_kept_until_the_copy_is_edited(tmp_path):
    job = write_job(tmp_path / "m", [zone(strikes=6)], [BSSA])
    done = adopt(job, tmp_path / "new", reorient=True)
    again = adopt(done.job, tmp_path / "again", extend_distance=True)
    for number, copy in enumerate([done, again]):
        written = originals.as_written(Model(copy.job), tmp_path / str(number))
        assert len(planes_of(sources_in(written.job.parent)["zone"])) == 6
    model = done.job.with_name("source_model.xml")
    model.write_text(model.read_text().replace('bValue="0.9"', 'bValue="1.0"'))
    assert originals.as_written(Model(done.job), tmp_path / "lost") is None


def test_compared_sites_take_the_site_models_values(tmp_path):
    table = [(0, 0, 300), (50, 0, 500), (100, 0, 900)]
    job = write_job(tmp_path, [zone()], [BSSA], table, reference_vs30_value=760)
    job.write_text(job.read_text() + f"sites = {lon_lat(51)}\n")
    assert reduced.choose_sites(Model(job), None)["vs30"].tolist() == [500]
    assert reduced.choose_sites(Model(job), "1 0, 0 0.1")["vs30"].tolist() == [900, 300]


@pytest.mark.slow
@needs_labels
def test_compare_follows_labels_and_names_what_it_leaves_out(engine, tmp_path):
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
    [caution] = done.cautions
    assert (
        "minimum_intensity" in caution and escape(caution) in (tmp_path / "page.html").read_text()
    )

    explicit(job, tmp_path / "explicit")
    trees = GsimLogicTree.read_dict(str(tmp_path / "explicit" / "gsim_logic_tree.xml"))
    assert [branch.weight["weight"] for branch in trees["Default"].branches] == [1, 0]


@pytest.mark.slow
def test_compare_shows_the_error_of_one_geometry_for_two_layers(engine, tmp_path):
    def job(name, **changes):
        thin = zone("thin", POINTS, layer=(0, 8), depths=(6,), rate=0.19, **changes)
        sources = [zone(base=POINTS, layer=(0, 40), depths=(30,), **changes), thin]
        return write_job(tmp_path / name, sources, [BSSA], levels={"PGA": LEVELS}, **QUICK)

    done = compare(job("points"), sites=[(0, 0)], strikes=12)
    truth = motions(engine, job("truth", scaling="WC1994", strikes=12))[:, 0]
    assert_allclose(done.motions("explicit", 2475), truth, rtol=0.005)
    assert any("mixed geometry" in warning for warning in done.check.warnings)


@pytest.mark.slow
def test_the_readmes_commands_on_the_engines_demo(capsys, tmp_path):
    job = Path(sys.prefix) / "demos" / "hazard" / "AreaSourceClassicalPSHA" / "job.ini"
    if not job.exists():
        pytest.skip("this engine was installed without its demos")
    status, out = command(capsys, "adopt", job, "--out", tmp_path / "wrapped", "--reorient")
    assert status == 0 and "converted, 100.0% of the rate" in out
    page = tmp_path / "comparison.html"
    status, out = command(capsys, "compare", tmp_path / "wrapped" / "job.ini", "--out", page)
    assert status == 0 and "[1/3] as written" in out
    cells = re.findall(r"<td>([-+\d.]+)%</td>" * 2, page.read_text())
    written, ours = np.abs(np.array(cells, float)).max(axis=0)
    assert len(cells) == 4 * 8 * 2 and ours < 1 and written > 2 * ours


def test_the_default_sites_are_near_the_zones(tmp_path):
    job = write_job(tmp_path, [zone()], [BSSA], [(x, 0, 760) for x in range(-900, 100, 10)])
    km = np.sort(np.abs(reduced.choose_sites(Model(job), None)["lon"])) * 111.195
    assert len(km) == 4 and km[0] == 0 and 30 < km[-1] < 200


def test_compare_reorients_a_finite_model_unasked(tmp_path):
    unchanged = adopt(write_job(tmp_path / "m", [zone()], [BSSA]), tmp_path / "copy").job
    comparing._wrapped(Model(unchanged), Request.of(), tmp_path / "new")
    assert branches_in(tmp_path / "new")[0].gsim.core.unknown_strike == 0
