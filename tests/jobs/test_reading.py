"""What the commands make of real models' features: reqv, labels, fault systems, missing sites."""

import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from numpy.testing import assert_allclose
from openquake.commonlib import readinput
from openquake.hazardlib.gsim_lt import GsimLogicTree

from benchmarks.models import FAULT, REGION, wrapped, write_job
from gsim_wrappers.jobs import adopt, check, explicit
from oq_distconv.checks import InputError
from tests.support.contexts import QA
from tests.support.jobs import (
    BSSA,
    MARKER,
    MIXED,
    POINTS,
    E,
    add_fault_system,
    add_label,
    branches_in,
    command,
    contents,
    motions,
    needs_326,
    needs_labels,
    other_warnings,
    planes_of,
    reqv_job,
    sources_in,
    vary_sources,
    with_aspect_function,
    with_dip_fraction,
    zone,
)


def test_running_and_converting_need_no_engine():
    code = (
        "import sys, gsim_wrappers.cli.runs, gsim_wrappers.cli.output, gsim_wrappers.cli.convert\n"
        "assert not [name for name in sys.modules if name.startswith('openquake.')]"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_check_and_table_say_that_reqv_corrects_nothing(capsys, tmp_path):
    assert "this region is not corrected" in check(reqv_job(tmp_path / "bare")).warnings[-1]
    [error] = check(reqv_job(tmp_path / "ours", wrapped(E, BSSA))).errors
    assert "averages dips, rakes and depths" in error
    status, out = command(capsys, "table", "--mags", 6, 7, 1, "--out", tmp_path / "t.hdf5")
    assert status == 0 and "the engine ignores it" in out


@pytest.mark.parametrize("key", ["reqv_file", "reqv_hdf5"])
@pytest.mark.parametrize("options", [{}, {"reorient": True}, {"method": "table"}])
def test_adopt_replaces_reqv(tmp_path, key, options):
    sources = [zone(**MIXED), zone("kept", planes=[40])]
    job = reqv_job(tmp_path / "model", key=key, sources=sources, reqv_ignore_sources="kept")
    done = adopt(job, tmp_path / "new", **options)
    assert "reqv" not in readinput.get_oqparam(str(done.job)).inputs and not done.check.errors
    found = sources_in(done.job.parent)
    scaling = {name: str(s.magnitude_scaling_relationship) for name, s in found.items()}
    assert scaling == {"zone": "WC1994" if "reorient" in options else "PointMSR", "kept": "WC1994"}
    strike = MARKER if "reorient" in options else 0
    assert planes_of(found["zone"]) == [(strike, *plane[1:]) for plane in MIXED["planes"]]
    if "method" in options:
        [branch] = branches_in(done.job.parent)
        assert branch.gsim.kwargs["rjb_file"] == str(tmp_path / "new" / "reqv.hdf5")


def test_method_table_needs_a_table(tmp_path):
    with pytest.raises(InputError, match=f"needs one table for {REGION}.*--rjb-file"):
        adopt(write_job(tmp_path / "m", [POINTS.xml()], [BSSA]), tmp_path / "new", method="table")


@pytest.mark.slow
def test_a_reqv_model_gets_the_hazard_of_its_own_ruptures(engine, tmp_path):
    job = reqv_job(tmp_path / "model")
    planes = [(strike, 45, rake, 1 / 24) for strike in range(0, 360, 30) for rake in (90, -90)]
    sources = [zone(**{**MIXED, "planes": planes})]
    truth = motions(engine, reqv_job(tmp_path / "truth", sources=sources, reqv_file=None))
    assert_allclose(motions(engine, adopt(job, tmp_path / "new").job), truth, rtol=0.02)
    spread = explicit(job, tmp_path / "explicit", strikes=12).job
    assert_allclose(motions(engine, spread), truth, rtol=1e-4)


@needs_labels
def test_every_labelled_tree_is_seen_and_wrapped(tmp_path):
    job = write_job(tmp_path / "m", [POINTS.xml()], [wrapped(E, BSSA)], [(0, 0, 760), (9, 0, 760)])
    add_label(job, ["ChiouYoungs2014"])
    [warning] = other_warnings(check(job))
    assert "1 of the branches for sites labelled LA takes point distances" in warning
    assert other_warnings(adopt(job, tmp_path / "new").check) == []
    trees = GsimLogicTree.read_dict(str(tmp_path / "new" / "gsim_logic_tree.xml"))
    assert type(trees["LA"].branches[0].gsim.gmpe).__name__ == "ChiouYoungs2014"


def test_a_fault_system_is_read_without_its_geometry(tmp_path):
    job = write_job(tmp_path / "m", [POINTS.xml()], [BSSA])
    add_fault_system(job)
    sections = job.with_name("sections.xml")  # no rupture could be built on this
    sections.write_text(sections.read_text().replace("kiteSurface", "noSurface"))
    done = adopt(job, tmp_path / "new")
    assert "passes through, 50.0% of the rate (fault): system" in str(done.check)
    assert (tmp_path / "new" / "sections.xml").read_bytes() == sections.read_bytes()


@pytest.mark.parametrize(
    "branch",
    [
        "[KuehnEtAl2020SInter]\nsigma_mu_epsilon = 1.0",
        "[KuehnEtAl2020SSlab]\nsigma_mu_epsilon = -1.0\nregion = 'NZL'",
        "ArtetaEtAl2023",  # reads Rrup without declaring it
    ],
)
def test_awkward_branches_are_wrapped(tmp_path, branch):
    done = adopt(write_job(tmp_path / "m", [POINTS.xml()], [branch]), tmp_path / "new")
    assert done.corrected and done.check.regions[0].converted == 1


@pytest.mark.parametrize(
    "lack", [{"site_model_file": None}, {"postproc_func": "compute_rtgm.main"}]
)
def test_a_job_that_lacks_only_sites(tmp_path, lack):
    levels = dict.fromkeys(["PGA", "SA(0.2)", "SA(1.0)"], [0.1, 0.2])
    job = write_job(tmp_path / "m", [POINTS.xml()], [BSSA], levels=levels, **lack)
    assert adopt(job, tmp_path / "new").corrected


@pytest.mark.slow
@pytest.mark.parametrize("name", ["CCA", "PAC", "WAF"])
def test_the_engines_mosaic_models(tmp_path, name):
    job = QA / "mosaic" / name / "in" / "job_vs30.ini"
    if not job.exists():
        pytest.skip("not in this engine")
    assert adopt(job, tmp_path / "new", reorient="all").check.errors == []


def test_shares_follow_the_source_logic_tree(tmp_path):
    job = write_job(tmp_path, [POINTS.xml(), zone("other")], [wrapped(E, BSSA)])
    vary_sources(job, "abGRAbsolute", ["4 1", "5 1"])
    rate = (10**4 + 10**5) / 2 * (10**-5 - 10**-7.5)
    assert check(job).regions[0].converted == pytest.approx(rate / (rate + POINTS.rate), rel=1e-4)


@pytest.mark.parametrize(
    ("edit", "settings", "reason"),
    [
        (str, {"shift_hypo": "true"}, "shift_hypo"),
        pytest.param(with_dip_fraction, {}, "fixedDipFrac", marks=needs_326),
        pytest.param(with_aspect_function, {}, "aspectRatioFunction", marks=needs_326),
    ],
)
def test_to_points_leaves_what_a_point_cannot_follow(capsys, tmp_path, edit, settings, reason):
    job = write_job(tmp_path / "model", [edit(zone()), FAULT], [BSSA], **settings)
    status, out = command(capsys, "adopt", job, "--out", tmp_path / "new", "--to-points")
    assert status == 0 and f"left finite, as a point cannot follow {reason}" in out
    assert contents(tmp_path / "new") == contents(job.parent)


@pytest.mark.parametrize(
    ("settings", "text", "remedy"),
    [
        ({"poes": "0.002 1e-6"}, "a rate of 1e-06 a year", "adopt --fit mixture"),
        ({"poes": "1e-4", "investigation_time": 50}, "a rate of 2e-06 a year", "adopt --fit"),
        ({"poes": "1e-4"}, "by over 2%; use", "adopt --fit mixture"),
        ({"calculation_mode": "event_based"}, "footprint", "explicit"),
        ({"calculation_mode": "disaggregation", "poes_disagg": 1e-3}, "gation bins", "explicit"),
        ({"calculation_mode": "disaggregation", "poes_disagg": 1e-7}, "of 1e-07", "adopt --fit"),
    ],
)
def test_check_points_past_one_normal_distribution(tmp_path, settings, text, remedy):
    bins = dict.fromkeys(["mag_bin_width", "distance_bin_width", "coordinate_bin_width"], 1)
    settings = {**bins, "num_epsilon_bins": 1, **settings}
    found = check(write_job(tmp_path, [POINTS.xml()], [wrapped(E, BSSA)], **settings)).warnings
    [warning] = [warning for warning in found if text in warning]
    assert f"oq-distconv {remedy}" in warning


@pytest.mark.parametrize(
    ("mode", "flags", "fit"),
    [
        ("classical", [], "hazard"),
        ("classical", ["--fit", "mean"], "mean"),
        ("event_based", [], "mean"),
        ("event_based", ["--fit", "hazard"], "hazard"),
    ],
)
def test_adopt_chooses_the_fit(capsys, tmp_path, mode, flags, fit):
    job = write_job(tmp_path / "m", [POINTS.xml()], [BSSA], calculation_mode=mode)
    assert command(capsys, "adopt", job, "--out", tmp_path / "new", *flags)[0] == 0
    assert branches_in(tmp_path / "new")[0].gsim.core.fit == fit


def test_adopt_writes_the_usgs_wrapper(capsys, tmp_path):
    job = write_job(tmp_path / "m", [POINTS.xml()], [BSSA])
    flags = ["--method", "usgs", "--length", "somerville"]
    assert command(capsys, "adopt", job, "--out", tmp_path / "new", *flags)[0] == 0
    gsim = branches_in(tmp_path / "new")[0].gsim
    assert (type(gsim).__name__, gsim.kwargs["length"]) == ("UsgsDistanceGMPE", "somerville")
    status, out = command(capsys, "adopt", job, "--out", tmp_path / "no", *flags, "--fit", "mean")
    assert status == 2 and "--fit is for the ensemble" in out


def test_an_archive_is_unpacked_into_the_copy_only(tmp_path):
    settings = {"source_model_logic_tree_file": "sources.zip"}
    job = write_job(tmp_path / "m", [POINTS.xml()], [BSSA], **settings)
    with zipfile.ZipFile(job.with_name("sources.zip"), "w") as archive:
        archive.write(job.with_name("source_logic_tree.xml"), "ssmLT.xml")
        archive.write(job.with_name("source_model.xml"), "source_model.xml")
    job.with_name("source_model.xml").write_text("another file of that name")
    before = contents(job.parent)
    assert adopt(job, tmp_path / "new").check.regions[0].converted == 1
    assert contents(job.parent) == before and list(sources_in(tmp_path / "new")) == ["zone"]


def test_paths_that_name_the_models_own_folder(tmp_path):
    job = write_job(tmp_path / "m", [POINTS.xml()], [BSSA], site_model_file="../m/sites.csv")
    tree = job.with_name("source_logic_tree.xml")
    tree.write_text(tree.read_text().replace("source_model.xml", "../m/source_model.xml"))
    copy = adopt(job, tmp_path / "deep" / "new").job
    files = readinput.get_input_files(readinput.get_oqparam(str(copy)))
    assert {Path(f).parent for f in files} == {copy.parent}
