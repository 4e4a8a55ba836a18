"""The runs "as written" and "wrapped" are what `oq run` gives for the user's two jobs."""

import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.models import FAULT, lon_lat, write_job
from gsim_wrappers.jobs import adopt, compare
from gsim_wrappers.jobs.read.model import Model
from gsim_wrappers.jobs.verify.compare.sites import JobSites
from oq_distconv import hazard
from oq_distconv.checks import InputError
from tests.support.compare import assert_is_own_run, own_run, warm_runs
from tests.support.contexts import QA
from tests.support.jobs import (
    BSSA,
    LEVELS,
    OLDEST_ENGINE,
    POINTS,
    QUICK,
    SMALL_JOB,
    add_fault_system,
    motions,
    zone,
)

pytestmark = pytest.mark.slow

TWO_MECHANISMS = [
    (s, dip, rake, 0.125) for dip, rake in [(50, -90), (90, 180)] for s in (0, 90, 180, 270)
]


@pytest.fixture(autouse=True)
def warm(monkeypatch, server):
    warm_runs(monkeypatch, server)


@pytest.mark.parametrize(
    "case",
    [
        "classical/case_27",  # mutually exclusive and non-parametric sources
        "classical/case_49",  # site amplification
        "classical/case_66",  # one tile of a grid
        "classical/case_78",  # ps_grid_spacing, and sources that are not Poissonian
        "logictree/case_02",  # reqv
    ],
)
def test_the_engines_own_jobs(case, engine, tmp_path):
    job = QA / case / "job.ini"
    copy = adopt(job, tmp_path / "copy", reorient="all").job
    asked = JobSites(Model(job)).near(Model(job).sources)[::-1, :2][:2]
    if case.endswith("66"):
        run = engine.run(job)
        asked = np.column_stack([run.read("sitecol/lon"), run.read("sitecol/lat")])[[-1, 0]]
    page = tmp_path / "page.html" if case.endswith("49") else None  # its levels are on soil
    done = compare(copy, page, sites=asked.tolist(), strikes=4)
    assert_allclose(np.column_stack([done.sites["lon"], done.sites["lat"]]), asked, atol=1e-4)
    assert_is_own_run(done, "bare", engine, job)
    assert_is_own_run(done, "wrapped", engine, copy)

    assert done.assumptions.startswith("The reference is the model as written")
    assert "4 equally likely strikes" in done.assumptions and "averaging" in done.assumptions
    shares = np.array(list(done.shares.values()))
    assert done.summary()[0].startswith("Nothing was tested") == (not (shares >= 0.05).any())


def test_sites_keep_their_order_and_every_column(engine, tmp_path):
    interface = zone(base=POINTS, depths=(25,), layer=(10, 40))
    settings = {"site_model_file": None, "sites_csv": "sites.csv", "reference_vs30_value": 500}
    job = write_job(
        tmp_path / "m", [interface], ["AbrahamsonEtAl2015SInter"], **settings, **SMALL_JOB
    )
    job.with_name("sites.csv").write_text("lon,lat,backarc\n0,0,0\n1.5,0,1\n-1.5,0,0\n")
    copy = adopt(job, tmp_path / "copy").job
    done = compare(copy, sites="1.5 0, 0 0, -1.5 0", strikes=4)
    assert set(done.sites["vs30"]) == {500}
    assert_is_own_run(done, "bare", engine, job)
    assert_is_own_run(done, "wrapped", engine, copy)
    if not OLDEST_ENGINE:  # which drops the column itself
        assert done.sites["backarc"].tolist() == [1, 0, 0]
        back_arc, centre, fore_arc = done.motions("bare", 475)[:, 0]
        assert back_arc < 0.8 * fore_arc < centre


@pytest.mark.parametrize("count", [12, 2])
def test_planes_are_averaged_as_in_the_whole_job(count, engine, tmp_path):
    """Of ten sites or fewer, one close site keeps the planes from being averaged for them all."""
    sites = [(x, 0, 760) for x in [0, 180, *range(200, 300, 10)][:count]]
    source = zone(planes=TWO_MECHANISMS, radius=15)
    job = write_job(tmp_path / "m", [source], [BSSA], sites, pointsource_distance=None, **SMALL_JOB)
    copy = adopt(job, tmp_path / "copy", reorient=True).job
    done = compare(copy, sites=lon_lat(180), strikes=8)
    assert_is_own_run(done, "bare", engine, job)
    assert_is_own_run(done, "wrapped", engine, copy)
    explained = 'Averaging explains the difference of "wrapped" at site 1'
    assert (explained in " ".join(done.summary())) == (count > 10)
    assert (done.difference("wrapped", 2475)[-1, 0] > 5) == (count > 10)
    assert "was switched off in the reference" in done.assumptions


def test_a_long_investigation_time_does_not_saturate(engine, tmp_path):
    def job(time):
        branches = [BSSA, "Idriss2014"]
        folder = tmp_path / str(time)
        return write_job(folder, [POINTS.xml()], branches, investigation_time=time, **SMALL_JOB)

    done = compare(job(10_000), strikes=4, return_periods=[100, 2475])
    for years, time in (100, 1), (2475, 10_000):  # the job's own mean, where it has one
        rates = own_run(engine, job(time), done.sites)[1]
        rates[np.isinf(rates)] = np.nan
        assert_allclose(
            done.motions("bare", years), hazard.motion_at(rates, LEVELS, 1 / years), 0.005
        )
    assert "at 100 years are too close to 1" in done.cautions[-1]


def test_a_renamed_job_in_a_zip_with_a_detour_in_its_paths(engine, tmp_path):
    tree = {"gsim_logic_tree_file": "../m/gsim_logic_tree.xml"}
    job = write_job(tmp_path / "m", [zone(strikes=4)], [BSSA], [(30, 0, 760)], **tree, **SMALL_JOB)
    copy = adopt(job, tmp_path / "copy", reorient=True, extend_distance=True).job
    copy.rename(copy.with_name("final.ini"))
    done = compare(shutil.make_archive(tmp_path / "job", "zip", copy.parent), strikes=4)
    assert_is_own_run(done, "bare", engine, job)
    assert_allclose(done.motions("explicit", 2475), done.motions("bare", 2475), rtol=1e-3)


def test_the_map_is_the_change_between_the_two_jobs(engine, tmp_path):
    sites = [(x, y, 400 + x) for x in range(90, -60, -30) for y in (-30, 0, 30)] + [(900, 0, 760)]
    job = write_job(tmp_path / "m", [POINTS.xml(), FAULT], [BSSA], sites, **SMALL_JOB)
    add_fault_system(job)  # whose probabilities belong to one span of time, and cannot be rescaled
    copy = adopt(job, tmp_path / "copy").job
    asked = {"sites": [(0, 0)], "strikes": 4, "return_periods": [0.1, 2475]}
    done = compare(copy, tmp_path / "page.html", map=True, **asked)
    assert "the sources are not Poissonian" in done.cautions[-1]
    assert_allclose(done.map.sites["lon"] * 111.195, [x for x, _, _ in sites], atol=0.01)
    change = 100 * (motions(engine, copy) / motions(engine, job) - 1)[:, 0]
    assert_allclose(done.map.change(2475), change, atol=0.5)
    assert np.isnan(change[-1]) and np.nanmax(change) > 20
    page = (tmp_path / "page.html").read_text()
    assert "at all its 16 sites" in page and page.count('alt="Maps of the change in PGA"') == 1
    [outline], [trace, section] = done.map.outlines, done.map.traces
    assert_allclose(np.abs(outline).max(axis=0) * 111.195, POINTS.radius, rtol=0.01)
    assert_allclose(trace[-1] * 111.195, (70, 30), atol=0.01)
    assert_allclose(section, [(1, -0.3), (1, 0.3)])


def test_the_page_says_how_far_the_jobs_own_levels_are_off(engine, tmp_path):
    few = LEVELS[::8]
    job = write_job(tmp_path / "m", [POINTS.xml()], [BSSA], levels={"PGA": few}, **QUICK)
    copy = adopt(job, tmp_path / "copy").job
    done = compare(copy, tmp_path / "page.html", strikes=4, return_periods=[475])
    coarse = hazard.motion_at(own_run(engine, copy, done.sites)[1], few, 1 / 475)
    off = 100 * abs(coarse / done.motions("wrapped", 475) - 1).item()
    assert off > 1 and f"by up to {off:.1f}%" in (tmp_path / "page.html").read_text()


@pytest.mark.parametrize("west", [10, 175])
def test_a_large_grid_is_mapped_evenly(west, tmp_path):
    job = write_job(tmp_path, [zone()], [BSSA])
    lons, lats = (np.ravel(x) for x in np.meshgrid(west + np.arange(100) / 10, np.arange(60) / 10))
    rows = [
        f"{(lon + 180) % 360 - 180:.1f},{lat:.1f},760" for lon, lat in zip(lons, lats, strict=True)
    ]
    job.with_name("sites.csv").write_text("\n".join(["lon,lat,vs30", *rows]))
    chosen = JobSites(Model(job)).evenly(1000)
    assert 800 < len(chosen) <= 1000
    blocks = np.histogram2d(chosen[:, 0] % 360, chosen[:, 1], bins=(4, 3))[0]
    assert blocks.max() < 1.35 * blocks.min()


@pytest.mark.parametrize(
    ("settings", "options", "message"),
    [
        ({"site_model_file": None}, {"sites": "0 0", "map": True}, "--map needs the job's own"),
        ({"site_model_file": None}, {}, "give some with --sites"),
        ({}, {"sites": "40 40"}, "no source is within maximum_distance"),
        ({}, {"sites": "0 north"}, "--sites '0 north' cannot be read"),
    ],
)
def test_unusable_sites_are_refused(settings, options, message, tmp_path):
    job = write_job(tmp_path, [POINTS.xml()], [BSSA], reference_vs30_value=760, **settings)
    with pytest.raises(InputError, match=message):
        compare(job, **options)
