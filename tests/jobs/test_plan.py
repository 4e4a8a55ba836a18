"""One plan for `check`, `adopt` and `explicit`: its rows, its file, and what the commands say."""

import csv
import os
import shlex
import sys
import time

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.models import FAULT, REGION, Zone, wrapped, write_job
from gsim_wrappers.cli.output import showing_progress
from gsim_wrappers.jobs import adopt, check, explicit, progress
from oq_distconv.checks import InputError
from tests.support.jobs import (
    BSSA,
    LEVELS,
    POINTS,
    QUICK,
    E,
    add_fault_system,
    add_group,
    command,
    edit,
    fault,
    motions,
    moved,
    other_warnings,
    planes_of,
    sources_in,
    without_header,
    zone,
)

UNEVEN = [(0, 50, 90, 0.3), (90, 50, 90, 0.2), (180, 50, 90, 0.3), (270, 50, 90, 0.2)]
MIXTURE = [
    zone("point", POINTS),
    zone("known_point", POINTS, planes=[40]),
    zone("finite", scaling="Leonard2014_SCR", rate=1),
    zone("known_finite", planes=UNEVEN),
    FAULT,
]


def plan_of(job, folder):
    check(job, folder / "plan.csv")
    with (folder / "plan.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("flag", "turned"),
    [
        (True, {"point", "finite"}),
        ("all", {"point", "finite", "known_point", "known_finite"}),
    ],
)
def test_adopt_and_explicit_follow_the_same_plan(tmp_path, flag, turned):
    job = write_job(tmp_path / "m", MIXTURE, [BSSA])
    copy = adopt(job, tmp_path / "adopted", reorient=flag)
    rows = plan_of(copy.job, tmp_path)
    assert {row["id"] for row in rows if row["action"].endswith("turned")} == turned
    explicit(job, tmp_path / "direct", strikes=5, reorient=flag)
    explicit(copy.job, tmp_path / "indirect", strikes=5)
    marked, spread = sources_in(tmp_path / "adopted"), sources_in(tmp_path / "direct")
    del spread["fault"]
    assert {name for name in spread if len(planes_of(spread[name])) == 5} == turned
    for name, source in spread.items():
        relations = (str(s.magnitude_scaling_relationship) for s in (source, marked[name]))
        assert set(relations) == {"WC1994" if name == "known_finite" else "Leonard2014_SCR"}
    direct, indirect = (tmp_path / name / "source_model.xml" for name in ("direct", "indirect"))
    assert without_header(direct.read_text()) == without_header(indirect.read_text())


@pytest.mark.parametrize("name", ["adopt", "explicit"])
def test_a_dropped_strike_is_named_with_the_command_that_keeps_it(capsys, tmp_path, name):
    job = write_job(tmp_path / "my model", MIXTURE, [BSSA])
    status, out = command(capsys, name, job, "--out", tmp_path / "new")
    assert status == 0 and out.count("drops the preferred strikes of known_point [strike 40];") == 1
    assert "known_finite [strikes 0 (30%), 90 (20%), 180 (30%), 270 (20%)]" in out
    assert out.index("warning") < out.index("Changed:") < out.index("Not changed:")
    assert len(set(lines := out.splitlines())) == len(lines) and "oq run" in lines[-1]
    [advice] = [line for line in lines if "this copy drops" in line]
    status, out = command(capsys, *shlex.split(advice.partition(": ")[2])[1:])
    assert status == 0 and "drops" not in out
    assert planes_of(sources_in(tmp_path / "new_2")["known_point"]) == [(40, 50, 90, 1)]


def test_dropped_layers_come_with_advice_that_can_be_followed(tmp_path):
    def slab(depth, rate):
        return zone(
            f"at{depth}", POINTS, layer=(depth - 15, depth + 15), depths=(depth,), rate=rate
        )

    job = write_job(tmp_path / "m", [slab(50, 0.3), slab(90, 0.2), slab(130, 0.1)], [BSSA])
    [warning] = other_warnings(adopt(job, tmp_path / "plain").check)
    assert "35-65 km, which drops" in warning and "at90 [aspect ratio 1, 75-105 km]" in warning
    assert "adopt --auto" in warning
    assert (
        adopt(tmp_path / "plain" / "job.ini", tmp_path / "turned", auto=True).check.warnings == []
    )


@pytest.mark.slow
def test_a_point_with_a_stated_strike_gets_the_hazard_of_that_strike(engine, tmp_path):
    def job(name, scaling):
        sources = [zone(planes=[90], dip=90, radius=15, scaling=scaling)]
        sites = [(40, 0, 760), (0, 40, 760)]
        return write_job(tmp_path / name, sources, [BSSA], sites, {"PGA": LEVELS}, **QUICK)

    truth = motions(engine, job("truth", "WC1994"))
    assert truth[0] > 1.2 * truth[1]
    for name, write in ("adopted", adopt), ("explicit", explicit):
        copy = write(job("points", "PointMSR"), tmp_path / name, reorient=True)
        assert_allclose(motions(engine, copy.job), truth, rtol=1e-6)


def test_the_plan_file_describes_the_sources_as_written(tmp_path):
    job = write_job(tmp_path / "m", [*MIXTURE, moved(zone("far"), 20)], [BSSA])
    add_group(job, [zone("point", planes=[15, 135, 255])], "Slab", 'name="deep"')
    rows = plan_of(adopt(job, tmp_path / "new", reorient="all").job, tmp_path)
    assert list(rows[0])[-1] == "reason (oq-distconv plan format 2)"
    found = {(row["group"], row["id"]): row for row in rows}
    assert len(found) == len(rows) == 7
    columns = ["region", "scaling", "strikes", "strike_known", "action", "scaling_used", "in_reach"]
    expected = {
        (
            "1",
            "known_point",
        ): f"{REGION}|PointMSR|40|yes|made finite and turned|Leonard2014_SCR|yes",
        ("2", "point"): "Slab|WC1994|15; 135; 255|no|turned|WC1994|yes",
        ("1", "far"): f"{REGION}|WC1994|0|no|turned|WC1994|no",
        ("1", "fault"): f"{REGION}|||yes|kept||yes",
    }
    assert {key: "|".join(found[key][name] for name in columns) for key in expected} == expected
    assert float(found["1", "finite"]["rate_per_year"]) == pytest.approx(1, rel=1e-4)
    assert sum(float(row["share_of_region"]) for row in rows) == pytest.approx(2, rel=1e-4)
    with pytest.raises(InputError, match="exists already"):
        check(job, tmp_path / "plan.csv")


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    changed = ["007", "1E5", "3-4", "MAR1", "12:30", "-A1", "true", "1234567890123456789"]
    kept = ["1", "120", "zone_1", "march_fault", "e", "1b"]
    job = write_job(tmp_path, [zone(name) for name in changed + kept], [BSSA])
    edit(job.with_name("source_model.xml"), 'name="zone"', 'name="=HYPERLINK(1, Añasco)"')
    rows = plan_of(job, tmp_path)
    assert {row["id"] for row in rows} == {*kept, *("'" + name for name in changed)}
    assert {row["name"] for row in rows} == {"'=HYPERLINK(1, Añasco)"}
    assert (tmp_path / "plan.csv").read_bytes().startswith(b"\xef\xbb\xbf")


def test_shares_count_only_sources_within_reach(tmp_path):
    sources = [zone("home", planes=[40]), moved(zone("far", POINTS, rate=6), 20)]
    found = check(write_job(tmp_path / "a", sources, [wrapped(E, BSSA)]))
    assert found.regions[0].converted == 0 and "changes nothing there" in found.warnings[0]
    assert "converted, out of reach of the sites (point): far" in str(found)
    no_sites = check(write_job(tmp_path / "b", sources, [wrapped(E, BSSA)], site_model_file=None))
    assert no_sites.regions[0].converted == pytest.approx(6 / 6.2, rel=1e-4)


def test_reach_is_measured_from_outlines_not_from_centres_or_corners(tmp_path):
    sources = [
        zone("around", POINTS, radius=900),
        moved(zone("edge_at_90", POINTS, radius=910), 1000 / 111.195),
        moved(zone("edge_at_110", POINTS, radius=890, mmax=6), 1000 / 111.195),
        moved(zone("long_once_finite", POINTS, radius=890), 1000 / 111.195),
        moved(zone("long_ruptures", radius=890, mmax=8, dip=90), 1000 / 111.195),
        fault("passing", [(80, -500), (80, 500)]),
        fault("beyond", [(130, -500), (130, 500)]),
    ]
    job = write_job(tmp_path, sources, [BSSA], maximum_distance=100, rupture_mesh_spacing=10)
    add_fault_system(job)  # 111 km away, and 15 km deep
    rows = plan_of(job, tmp_path)
    assert {r["id"] for r in rows if r["in_reach"] == "no"} == {"edge_at_110", "beyond", "system"}


def test_extending_the_distance_names_the_faults_that_it_brings_in(tmp_path):
    sources = [Zone(30, mmax=8).xml(), fault("near", [(130, -30), (130, 30)]), moved(FAULT, 20)]
    job = write_job(tmp_path / "m", sources, [BSSA], maximum_distance=100)
    [warning] = adopt(job, tmp_path / "new", extend_distance=True).notes.warnings
    assert "may bring near into range" in warning


@pytest.mark.parametrize("name", ["check", "adopt", "explicit"])
def test_a_child_job_is_refused(capsys, tmp_path, name):
    job = write_job(tmp_path / "m", [POINTS.xml()], [BSSA], hazard_calculation_id=-1)
    status, out = command(
        capsys, name, job, *([] if name == "check" else ["--out", tmp_path / "n"])
    )
    assert status == 2 and "hazard_calculation_id = -1" in out and "adopt the parent's job" in out


def test_a_cluster_never_gets_another_number_of_ruptures(tmp_path):
    def job(name, member):
        path = write_job(tmp_path / name, [zone()], [BSSA])
        cluster = 'name="trio" cluster="true" tom="PoissonTOM" occurrence_rate="0.005"'
        add_group(path, [member], attributes=cluster)
        return path

    with pytest.raises(InputError, match="c:0 is in the cluster group trio.*adopt --reorient"):
        explicit(job("one", zone("c:0")), tmp_path / "refused")
    with pytest.raises(InputError, match="cluster group trio"):
        adopt(job("four", zone("c:0", strikes=4)), tmp_path / "refused", reorient=True)
    assert not (tmp_path / "refused").exists()
    assert adopt(job("one", zone("c:0")), tmp_path / "a", reorient=True).check.errors == []
    assert explicit(job("faults", FAULT), tmp_path / "b").job.exists()


@pytest.mark.parametrize("function", ["conditional_spectrum.main", "compute_mrd.main"])
def test_outputs_at_two_periods_call_for_explicit(tmp_path, function):
    job = write_job(tmp_path, [POINTS.xml()], [wrapped(E, BSSA)], postproc_func=function)
    [warning] = other_warnings(check(job))
    assert "conditional spectra and MRD" in warning and "oq-distconv explicit" in warning


@pytest.mark.parametrize(("count", "vertical"), [(12, np.arange(0, 180, 30)), (3, [0, 60, 120])])
def test_vertical_planes_get_half_a_circle(tmp_path, count, vertical):
    mixed = zone(planes=[(0, 90, 0, 0.6), (0, 50, 90, 0.4)], radius=60)
    sources = [mixed, zone("known", planes=[40], radius=100)]
    job = write_job(tmp_path / "m", sources, [BSSA], pointsource_distance=50)
    said = "\n".join(explicit(job, tmp_path / "new", strikes=count).changes)
    before, after = sources_in(job.parent), sources_in(tmp_path / "new")
    upright = [(s, w) for s, dip, _, w in planes_of(after["zone"]) if dip == 90]
    assert_allclose(upright, [(strike, 0.6 / len(vertical)) for strike in vertical])
    assert len(planes_of(after["zone"])) == len(vertical) + count
    old, new = (sum(s.count_ruptures() for s in found.values()) for found in (before, after))
    times = float(said.partition(" times as many ruptures")[0].split()[-1])
    assert times == pytest.approx(new / old, rel=0.1) and "switched off the engine's averag" in said


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a terminal")
def test_a_long_step_shows_on_a_terminal(monkeypatch):
    reader, writer = os.openpty()
    with open(writer, "w") as terminal, open(reader, "rb", buffering=0) as screen:
        monkeypatch.setattr(sys, "stderr", terminal)
        with showing_progress():
            progress.step("reading big.xml")
            time.sleep(1.5)
        assert b"s] reading big.xml" in screen.read(1000)
