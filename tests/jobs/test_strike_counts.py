"""The strikes that `--auto` gives an explicit copy, judged by their error against 360."""

import logging

import numpy as np
import pytest
from openquake import baselib

from benchmarks import invariant, random_jobs
from benchmarks.models import write_job
from gsim_wrappers.jobs import adopt, check, explicit
from gsim_wrappers.jobs.read.model import Model
from gsim_wrappers.jobs.write import explicit_copy
from oq_distconv.checks import InputError
from tests.support.jobs import BSSA, EVENT_BASED, POINTS, command, moved, set_value, zone

BINS = {"calculation_mode": "disaggregation", "poes": 0.001, **random_jobs.DISAGGREGATION}

reaches_out = pytest.mark.skipif(
    baselib.__version__.startswith(("3.23", "3.26")),
    reason="engines 3.23 and 3.26 give this site no hazard",
)


def source(kind, half=0.0, east=0.0, mmax=7.2):
    corners = half * np.array([(-1, -1), (1, -0.8), (0.9, 1), (-1, 1)]) + [east, 7.0]
    places = corners if kind == "area" else corners[:1]
    return random_jobs.Zone(
        f"{kind}{east:g}", kind, random_jobs.REGIONS[0], places, "WC1994", 1.5, (0, 15), [8.0],
        [(90, 0)], [0], False, 3.0, mmax,
    )  # fmt: skip


@pytest.mark.parametrize(
    ("zones", "settings"),
    [
        ([source("area", 40)], {"area_source_discretization": 15}),
        ([source("area", 30, mmax=6.0), source("point", east=40)], {}),
        ([source("point", east=15)], {"truncation_level": 0}),
        pytest.param([source("area", 10, east=115)], {"maximum_distance": 100}, marks=reaches_out),
        ([source("area", 30), source("point", east=90)], BINS),
    ],
    ids=["an area", "a large lone epicentre", "no scatter", "at maximum_distance", "bins"],
)
def test_the_chosen_strikes_are_within_one_per_cent_of_360(zones, settings, engine, tmp_path):
    usual = {"calculation_mode": "classical", "investigation_time": 1, "truncation_level": 3}
    usual |= {"maximum_distance": 400, "area_source_discretization": 12}
    job = random_jobs.Job((20, 42), zones, sites=[(0, 0, 0, 760)], settings=usual | settings)
    job.gmms = {random_jobs.REGIONS[0]: [BSSA]}
    written = random_jobs.write(job, tmp_path / "job")
    chosen, most = (
        engine.run(explicit(written, tmp_path / str(count), strikes=count, reorient=True).job)
        for count in ("auto", 360)
    )
    assert invariant.mean_rates(most, job).max() > 1e-5
    assert max(invariant.errors(chosen, most, job)) < 1


def planes_by_source(job):
    return {source.id: len(source.planes) for source in Model(job).sources}


@pytest.fixture
def three_zones(tmp_path):
    zones = [zone("near"), moved(zone("far"), east=2.0), moved(POINTS.xml(), east=9.0)]
    return write_job(tmp_path / "job", zones, [BSSA], **EVENT_BASED)


def test_a_far_source_gets_fewer_and_one_out_of_reach_stays_as_written(three_zones, tmp_path):
    done = adopt(three_zones, tmp_path / "copy", auto=True)
    planes = planes_by_source(done.job)
    assert planes["near"] > planes["far"] > planes["zone"] == 1
    assert done.job.with_name("source_model.xml").read_text().count("PointMSR") == 1
    assert "suits these sites only" in "\n".join(done.changes) and not done.check.warnings
    assert "Its strikes suit the sites" in " ".join(
        done.job.with_name("source_model.xml").read_text().split()
    )
    set_value(done.job, "site_model_file", None)
    for key, value in {"sites": "9 0", "reference_vs30_value": 760}.items():
        set_value(done.job, key, value)
    assert check(done.job).verdict.startswith("Not corrected")


def test_the_flag_overrules_the_choice(three_zones, capsys, tmp_path):
    out = tmp_path / "copy"
    assert command(capsys, "adopt", three_zones, "--auto", "--strikes", 8, "--out", out)[0] == 0
    assert planes_by_source(out / "job.ini") == {"near": 8, "far": 8, "zone": 8}


def test_the_flag_is_never_silently_idle(tmp_path):
    job = write_job(tmp_path / "job", [zone()], [BSSA])
    with pytest.raises(InputError, match="add --auto"):
        adopt(job, tmp_path / "copy", strikes=8)
    with pytest.raises(InputError, match="--strikes.*many"):
        adopt(job, tmp_path / "copy", auto=True, strikes="many")
    done = adopt(job, tmp_path / "copy", auto=True, strikes=8)
    assert done.notes.warnings == ["--strikes was not used, as this job needs no explicit copy"]


def test_a_large_copy_is_announced_with_its_size(
    three_zones, capsys, caplog, monkeypatch, tmp_path
):
    with caplog.at_level(logging.WARNING):
        done = explicit(three_zones, tmp_path / "small", strikes=360, reorient=True)
        assert "MB" not in caplog.text
        size = done.job.with_name("source_model.xml").stat().st_size
        assert 0.7 < 3 * 360 * explicit_copy.PLANE_BYTES / size < 1.3
        monkeypatch.setattr(explicit_copy, "LARGE", 1000)
        explicit(three_zones, tmp_path / "large", strikes=360, reorient=True)
    assert "MB of nodal planes, and 360 times as many ruptures" in caplog.text
    said = command(capsys, "explicit", three_zones, "--out", tmp_path / "new", "--reorient")[1]
    assert "\nThe explicit copy will have about" in said
