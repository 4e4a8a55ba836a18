"""What a copy assumes: saying it, and setting it with --assume."""

import csv
import json
import zipfile

import pytest
from numpy.testing import assert_allclose

from benchmarks.models import FAULT, REGION, wrapped, write_job
from gsim_wrappers.jobs import adopt, check, explicit
from oq_distconv.checks import InputError
from tests.support.jobs import (
    BSSA,
    POINTS,
    SMALL_JOB,
    E,
    add_group,
    as_the_user,
    branches_in,
    command,
    motions,
    planes_of,
    sources_in,
    zone,
)

STABLE = "Stable Shallow Crust"
FILE = f"""
["{STABLE}"]
scaling = "Leonard2014_SCR"
lower_depth = 25   # km
aspect_ratio = 2
mechanisms = [{{dip = 35, rake = 90, weight = 0.7}}, {{dip = 90, rake = 0, weight = 0.3}}]
"""
SITES = [(0, 0, 760), (45, 10, 760)]


def placeholder(name, **changes):
    return zone(name, POINTS, **{"dip": 90, "rake": 0, "radius": 20, **changes})


def two_regions(folder, stable=None):
    job = write_job(folder, [placeholder("active"), FAULT], ["ChiouYoungs2014"], SITES, **SMALL_JOB)
    add_group(job, stable or [placeholder("craton"), zone("stated", radius=15, rate=0.02)], STABLE)
    (folder / "assume.toml").write_text(FILE)
    return job


def test_the_copy_is_the_model_written_by_hand(engine, tmp_path):
    job = two_regions(tmp_path / "job")
    copy = adopt(job, tmp_path / "copy", auto=True, assume=job.with_name("assume.toml"))
    planes = [(10 * k, *m, w / 36) for k in range(36) for *m, w in [(90, 0, 0.3), (35, 90, 0.7)]]
    shape = {"scaling": "Leonard2014_SCR", "layer": (0, 25), "aspect_ratio": 2}
    stated = zone("stated", radius=15, rate=0.02, strikes=36)
    by_hand = two_regions(
        tmp_path / "hand", [placeholder("craton", planes=planes, **shape), stated]
    )
    model = by_hand.with_name("source_model.xml")
    finite = placeholder("active", scaling="WC1994", strikes=36)
    model.write_text(model.read_text().replace(placeholder("active"), finite))
    expected = motions(engine, by_hand)
    assert_allclose(motions(engine, copy.job), expected, rtol=0.005)
    assert (
        abs(motions(engine, adopt(job, tmp_path / "plain", auto=True).job) / expected - 1).max()
        > 0.05
    )

    # The file is no longer needed by anything that starts from the copy.
    job.with_name("assume.toml").unlink()
    assert_allclose(
        motions(engine, explicit(copy.job, tmp_path / "exact").job), expected, rtol=1e-3
    )
    again = adopt(copy.job, tmp_path / "again", auto=True).job
    assert planes_of(sources_in(again.parent)["craton"]) == planes_of(
        sources_in(copy.job.parent)["craton"]
    )
    with zipfile.ZipFile(again.with_name("job_as_written.zip")) as archive:
        assert json.loads(archive.read("index.json"))["format"].endswith("format 3")


def test_it_says_what_it_replaced_and_what_the_author_stated(tmp_path):
    job = two_regions(tmp_path / "job")
    done = adopt(job, tmp_path / "copy", assume=job.with_name("assume.toml"))
    said = "\n".join(done.notes.stated)
    assert "scaling = Leonard2014_SCR in place of PointMSR, for craton" in said
    assert "lower_depth = 25 in place of 20, for craton" in said
    assert "mechanisms stays as the author stated it, for stated" in said
    stated = sources_in(done.job.parent)["stated"]
    assert (stated.lower_seismogenic_depth, planes_of(stated)[0][1:3]) == (20, (50, 90))
    assert not done.notes.warnings

    check(done.job, csv=tmp_path / "plan.csv")
    rows = {row["id"]: row for row in csv.DictReader((tmp_path / "plan.csv").open())}
    assert [(rows[n]["dip"], rows[n]["rake"]) for n in ("craton", "fault")] == [
        ("90", "0"),
        ("50", "90"),
    ]
    assert rows["craton"]["mechanisms_assumed"].startswith("dip 35, rake 90 (70%)")


def test_what_is_assumed_is_said_until_the_user_states_it(capfd, engine, monkeypatch, tmp_path):
    as_the_user(engine, monkeypatch)
    job = two_regions(tmp_path / "job")
    status, out = command(capfd, "run", job)
    [doubt] = [line for line in out.splitlines() if "Leonard2014_SCR is usual" in line]
    assert (
        status == 0 and doubt.startswith(f"  {STABLE}: ") and out.count("the scaling relation") == 2
    )
    assert "coarse for a site" in out and "--spread-cells" in out

    lines = adopt(job, tmp_path / "some", assume=job.with_name("assume.toml")).notes.assumed
    assert [STABLE in line for line in lines if "`scaling`" in line or "`mechanisms`" in line] == [
        False
    ] * 2
    lines = adopt(
        job, tmp_path / "flags", auto=True, scaling="CEUS2011", lower_depth=22
    ).notes.assumed
    assert lines and not [line for line in lines if "`scaling`" in line or "layer" in line]
    finite = write_job(tmp_path / "finite", [zone()], [BSSA], area_source_discretization=5)
    [line] = adopt(finite, tmp_path / "turned", auto=True).notes.assumed
    assert "only at nodes" in line and "coarse" not in line


def test_a_regions_hypocentre_reaches_its_wrappers_alone_and_goes_with_its_file(tmp_path):
    job = two_regions(tmp_path / "job")
    random = {STABLE: {"hypocentre": "mai2005", "scaling_sigma": 0.2}}
    copy = adopt(job, tmp_path / "copy", auto=True, assume=random).job
    found = {b.trt: b.gsim.core for b in branches_in(copy.parent)}
    assert [found[r].converter.hypocentre for r in (STABLE, REGION)] == ["mai2005", "centre"]
    assert found[STABLE].extended_distance(5.0) < 410  # small ruptures still reach little
    assert "centred and of median size" in explicit(copy, tmp_path / "exact").notes.warnings[0]
    again = adopt(copy, tmp_path / "again", auto=True, assume=job.with_name("assume.toml")).job
    assert {b.gsim.core.converter.hypocentre for b in branches_in(again.parent)} == {"centre"}


def test_a_value_that_replaces_nothing_is_warned_of(tmp_path):
    job = write_job(tmp_path / "job", [zone()], [wrapped(E, BSSA)])
    [warning] = adopt(
        job, tmp_path / "copy", auto=True, assume={REGION: {"lower_depth": 30}}
    ).notes.warnings
    assert "lower_depth of --assume is not used" in warning


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Shallow Crust", "Shalow Crust", f"'Stable Shalow Crust'.*Did you mean '{STABLE}'"),
        ("lower_depth", "lowerdepth", "unknown option 'lowerdepth'. Did you mean 'lower_depth'"),
        ("weight = 0.7", "weight = 0.6", "add up to 0.9"),
        ("weight = 0.7", "wieght = 0.7", "'wieght'"),
        ("dip = 35, ", "", "has no dip"),
        ("dip = 35", "dip = 135", "dip = 135 is out of range"),
        ("2014_SCR", "2041_SCR", "Did you mean 'Leonard20"),
        ('"Leonard2014_SCR"', "Leonard2014_SCR", "is not TOML.*line 3"),
        ("= 25", '= "25"', "is not a finite number"),
        ("aspect_ratio = 2", "upper_depth = 30", "upper_depth = 30 is not above"),
        (f'["{STABLE}"]', "", "scaling outside any region"),
        (FILE, "", "names no region"),
        (FILE, f"format = 2{FILE}", "reads format 1"),
    ],
)
def test_a_bad_file_is_refused_by_name(old, new, message, tmp_path):
    file = two_regions(tmp_path / "job").with_name("assume.toml")
    file.write_text(FILE.replace(old, new))
    for write in adopt, explicit:
        with pytest.raises(InputError, match=message):
            write(file.with_name("job.ini"), tmp_path / "copy", assume=file)
    assert not (tmp_path / "copy").exists()
