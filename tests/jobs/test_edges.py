"""`--auto` where a copy once went wrong: near maximum_distance, far north, and in odd files."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from openquake.commonlib import readinput

from benchmarks import random_jobs
from benchmarks.models import REGION, write_job
from gsim_wrappers.jobs import adopt, check, compare, explicit
from gsim_wrappers.jobs.read.model import Model
from oq_distconv.checks import InputError
from oq_distconv.hazard import annual_rates, motion_at
from tests.support.compare import warm_runs
from tests.support.contexts import motion, point, wrap
from tests.support.jobs import (
    BSSA,
    DISAGGREGATION,
    EVENT_BASED,
    LEVELS,
    MARKER,
    POINTS,
    QUICK,
    E,
    K,
    add_group,
    command,
    contents,
    edit,
    motions,
    moved,
    needs_326,
    planes_of,
    sources_in,
    zone,
)

CY14 = "ChiouYoungs2014"


def line_of_sites(folder, source, gmm, distances, **settings):
    sites = [(x, 0, 760) for x in distances]
    return write_job(folder, [source], [gmm], sites, {"PGA": LEVELS}, **QUICK, **settings)


@pytest.mark.slow
def test_a_deep_rupture_that_rises_into_range(engine, tmp_path):
    def job(name, **changes):
        slab = zone(radius=15, layer=(60, 150), depths=(110,), dip=60, mmax=8, rate=2, **changes)
        sites = [150, 200, 215]
        return line_of_sites(
            tmp_path / name, slab, "YoungsEtAl1997SSlab", sites, maximum_distance=200
        )

    ours = motions(engine, adopt(job("job"), tmp_path / "copy", auto=True).job)
    assert_allclose(ours, motions(engine, job("truth", strikes=144)), rtol=0.02, equal_nan=False)


@pytest.mark.slow
def test_neither_the_order_of_planes_nor_the_extension_drops_or_averages_any(engine, tmp_path):
    def job(name, strikes, order, **changes):
        planes = [(s, dip, rake, 0.5 / len(strikes)) for dip, rake in order for s in strikes]
        source = zone(planes=planes, radius=20, depths=(4, 18), rate=1, **changes)
        limits = {"maximum_distance": 100, "pointsource_distance": 101 if changes else 1000}
        return line_of_sites(tmp_path / name, source, CY14, [100, 120, 130], **limits)

    longest_last = [(30, 90), (90, 0)]
    truth = motions(engine, job("truth", range(0, 360, 3), longest_last), 475)
    for number, order in enumerate([longest_last, longest_last[::-1]]):
        original = job(f"job{number}", [0], order, scaling="PointMSR")
        for copy in (
            adopt(original, tmp_path / f"wrapped{number}", auto=True),
            explicit(original, tmp_path / f"explicit{number}", strikes=120),
        ):
            assert_allclose(motions(engine, copy.job, 475), truth, rtol=0.02, equal_nan=False)


@pytest.mark.slow
def test_far_north_the_wrapper_is_true_and_compare_says_so(engine, monkeypatch, server, tmp_path):
    """Hazard cannot depend on latitude, so the engine's explicit ruptures at the equator judge."""
    warm_runs(monkeypatch, server)
    shape = "WC1994", 1.5, (0, 15), [10.0], [(90, 0)], [0], False, 4.0, 8.25
    source = random_jobs.Zone("z", "point", REGION, [(0, 0)], *shape)
    settings = {"calculation_mode": "classical", "investigation_time": 1, "truncation_level": 3}

    def job(latitude):
        sites, given = [(0, -170, 0, 760)], settings | {"maximum_distance": 200}
        return random_jobs.Job((20, latitude), [source], [], {REGION: [BSSA]}, None, sites, given)

    def pga(path):
        rates = annual_rates(engine.run(path).curves[0, 0, 0], 1.0)
        return motion_at(rates, random_jobs.LEVELS, 1e-4)

    equator, north = (
        pga(random_jobs.write(random_jobs.with_explicit_strikes(job(y)), tmp_path / str(y)))
        for y in (0, 64)
    )
    copy = adopt(random_jobs.write(job(64), tmp_path / "job"), tmp_path / "copy", auto=True).job
    assert pga(copy) == pytest.approx(equator, rel=0.005) and north > 1.03 * equator
    assert "may be the reference's own" in " ".join(compare(copy, return_periods=[1e4]).summary())


def test_reach_counts_the_rupture_that_a_point_stands_for(tmp_path):
    """An M8 rupture is 300 km long, and an M5.5 one 6 km."""
    sources = [zone("home", planes=[40])]
    sources += [moved(zone(f"m{10 * m:.0f}", POINTS, mmax=m, dip=90), 2.3) for m in (5.5, 8)]
    job = write_job(tmp_path / "job", sources, [BSSA], maximum_distance=200)
    copy = adopt(job, tmp_path / "copy", auto=True)
    for plan in check(job).plan, copy.check.plan, check(copy.job, tmp_path / "plan.csv").plan:
        assert {row.source.id for row in plan.rows if not row.in_reach} == {"m55"}


def test_a_job_with_nothing_to_turn_within_reach_is_left_as_it_is(capsys, tmp_path):
    sources = [zone(planes=[40, 100]), moved(zone("far"), 15)]
    job = write_job(tmp_path / "job", sources, [BSSA], pointsource_distance=50, **DISAGGREGATION)
    status, out = command(capsys, "adopt", job, "--auto", "--out", tmp_path / "copy")
    assert status == 0 and out.startswith("Nothing to correct: no point, and no source of unknown")
    assert contents(tmp_path / "copy") == contents(job.parent)


def test_an_explicit_copy_keeps_the_averaging_of_regions_that_it_does_not_turn(tmp_path):
    job = write_job(tmp_path / "job", [zone()], [BSSA], pointsource_distance=50)
    add_group(job, [zone("stated", planes=[40, 100])], "Stable")
    oq = readinput.get_oqparam(str(explicit(job, tmp_path / "copy").job))
    assert oq.pointsource_distance == {"default": 1000, "Stable": 50}


def test_stated_strikes_take_three_lines_and_no_advice_to_drop_them(capsys, tmp_path):
    sources = [zone(f"z{i}", planes=[10 + i]) for i in range(30)]
    job = write_job(tmp_path / "job", sources, [BSSA])
    for words in ["check"], ["adopt", "--auto", "--out", tmp_path / "copy"]:
        lines = command(capsys, words[0], job, *words[1:])[1].splitlines()
        assert len(lines) <= 3 and lines[0].startswith("Nothing to correct") and len(lines[0]) < 100
        assert "--reorient" not in "".join(lines)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["map", "site"])
def test_a_real_model_fits_a_screen(name, capsys, monkeypatch, reference, tmp_path):
    monkeypatch.chdir(tmp_path)
    job = reference / "canada" / name / "job.ini"
    for words in ["check", job], ["adopt", job, "--auto", "--out", "c"], ["check", "c/job.ini"]:
        status, out = command(capsys, *words)
        assert status == 0 and sum(len(line) // 100 + 1 for line in out.splitlines()) <= 40


def test_comments_inside_a_distance_of_several_lines(tmp_path):
    value = f"{{\n'{REGION}': 200,  # crust's\n'default': 100}}  # km"
    job = write_job(tmp_path / "job", [zone()], [BSSA], maximum_distance=value)
    copy = adopt(job, tmp_path / "copy", auto=True).job
    limits = Model(explicit(copy, tmp_path / "explicit").job).oq.maximum_distance
    assert (limits(REGION)(6), limits("default")(6)) == (200, 100)


def test_entities_in_a_source_model(tmp_path):
    job = write_job(tmp_path / "job", [zone()], [BSSA])
    path = job.with_name("source_model.xml")
    [plane] = re.findall("<nodalPlane .*?/>", path.read_text())
    entities = f"<!ENTITY d \"50\"><!ENTITY plane '{plane.replace('50', '&d;')}'>"
    edit(path, plane, "&plane;")
    edit(path, "<nrml", f"<!DOCTYPE nrml [{entities}]>\n<nrml")
    adopt(job, tmp_path / "copy", auto=True)
    assert planes_of(sources_in(tmp_path / "copy")["zone"]) == [(MARKER, 50, 90, 1)]


@pytest.mark.parametrize("wrapper", [E, K])
@pytest.mark.parametrize(("gmm", "name"), [(BSSA, "rjb"), ("SadighEtAl1997", "rrup")])
def test_a_context_without_repi_is_refused(wrapper, gmm, name):
    fields = {**point([5, 50]), "repi": 0.0, "rhypo": 0.0}
    with pytest.raises(InputError, match=f"has {name} up to .* set repi"):
        motion(wrap(wrapper, gmm), fields)
    assert np.isfinite(motion(wrap(wrapper, gmm), point([0, 0]))).all()


@needs_326
@pytest.mark.slow
@pytest.mark.parametrize("folder", ["Italy_corrected", "USA"])
def test_a_country_in_the_copys_path(folder, engine, tmp_path):
    job = line_of_sites(tmp_path / "job", zone(radius=15), BSSA, [0, 30])
    ours, plain = (adopt(job, tmp_path / name, auto=True).job for name in (folder, "plain"))
    assert_allclose(motions(engine, ours), motions(engine, plain))
    fields = write_job(tmp_path / "fields", [zone()], [BSSA], **EVENT_BASED)
    with pytest.raises(InputError, match="choose a folder with no country"):
        adopt(fields, tmp_path / folder / "copy", auto=True)


@needs_326
def test_truncation_levels_between_and_within_alone(tmp_path):
    levels = {"truncation_level": None, "truncation_level_between": 2, "truncation_level_within": 3}
    job = write_job(tmp_path / "job", [zone()], [BSSA], **EVENT_BASED, **levels)
    assert adopt(job, tmp_path / "copy", auto=True).command[0] == "explicit"


@needs_326
@pytest.mark.slow
def test_keep_trt_leaves_every_region_in_the_hazard(engine, tmp_path):
    def job(name, strikes):
        path = line_of_sites(
            tmp_path / name, zone(radius=15, strikes=strikes), BSSA, [0, 30], keep_trt=REGION
        )
        add_group(path, [moved(zone("other", radius=15, strikes=strikes), 0.3)], "Stable")
        return path

    ours = motions(engine, adopt(job("job", 1), tmp_path / "copy", auto=True).job)
    assert_allclose(ours, motions(engine, job("truth", 36)), rtol=0.01)
