"""`adopt --reorient`, `--extend-distance`, and what `check` says of `unknown_strike`."""

import re
import shlex

import numpy as np
import pytest
from numpy.testing import assert_allclose
from openquake.commonlib import readinput

from benchmarks.models import FAULT, REGION, Zone, lon_lat, wrapped, write_job
from gsim_wrappers.jobs import adopt, check
from oq_distconv.checks import InputError
from tests.support.jobs import (
    BSSA,
    LEVELS,
    MARKER,
    NORTH_FAULT,
    POINTS,
    QUICK,
    E,
    add_fault_system,
    branches_in,
    command,
    contents,
    motions,
    needs_326,
    other_warnings,
    planes_of,
    sources_in,
    vary_sources,
    with_aspect_function,
    with_dip_fraction,
    zone,
)


def reoriented(tmp_path, sources, how=True, **settings):
    job = write_job(tmp_path / "model", sources, [BSSA], **settings)
    done = adopt(job, tmp_path / "new", reorient=how)
    assert done.check.errors == []
    core = getattr(branches_in(done.job.parent)[0].gsim, "core", None)
    return core and core.unknown_strike, sources_in(done.job.parent), "\n".join(done.changes)


@pytest.mark.parametrize(
    ("dip", "planes", "unknown"),
    [
        (50, [0], True),
        (50, [15, 135, 255], True),
        (50, [0, 51.4, 102.9, 154.3, 205.7, 257.1, 308.6], True),
        (50, [(0, 50, 90, 0.33), (120, 50, 90, 0.33), (240, 50, 90, 0.34)], True),
        (90, [0, 45, 90, 135], True),
        (90, [0, 90], True),
        (50, [(30 * i, 50, 90, 0.09 if i < 4 else 0.08) for i in range(12)], True),
        (90, [(0, 90, 90, 0.53), (90, 90, 90, 0.47)], True),
        (90, [(0, 90, 90, 0.54), (90, 90, 90, 0.46)], False),
        (50, [40], False),
        (50, [0, 180], False),
        (90, [30, 120], False),
        (50, [0, 45, 90], False),
        (50, [(0, 50, 90, 0.6), (120, 50, 90, 0.2), (240, 50, 90, 0.2)], False),
        (50, [(0, 50, 90, 0.5), (180, 90, 0, 0.5)], False),
    ],
)
def test_which_strikes_count_as_unknown(tmp_path, dip, planes, unknown):
    marker, found, _ = reoriented(tmp_path, [zone(planes=planes, dip=dip)])
    if unknown:
        assert marker == (MARKER,) and planes_of(found["zone"]) == [(MARKER, dip, 90, 1)]
    else:
        assert contents(tmp_path / "new") == contents(tmp_path / "model")


def test_each_source_gets_its_own_treatment(tmp_path):
    spread = [
        (s, d, r, w / 4) for d, r, w in [(50, 90, 0.6), (90, 0, 0.4)] for s in (0, 90, 180, 270)
    ]
    sources = [
        zone("spread", planes=spread),
        zone("points", POINTS, layer=(5, 35)),
        zone("known", planes=[40]),
        zone("other", scaling="Leonard2014_SCR", planes=[10, 130, 250]),
    ]
    marker, found, out = reoriented(tmp_path, sources)
    first, second = marker
    assert planes_of(found["spread"]) == [(first, 50, 90, 0.6), (first, 90, 0, 0.4)]
    assert planes_of(found["other"]) == [(second, 50, 90, 1)] and first != second
    points = found["points"]
    assert str(points.magnitude_scaling_relationship) == "WC1994"
    assert (points.upper_seismogenic_depth, points.lower_seismogenic_depth) == (5, 35)
    assert planes_of(found["known"])[0][0] == 40 and "known [strike 40]" in out
    for name in found:
        assert f"25.0% of the rate: {name}" in out


def test_shift_hypo_leaves_only_vertical_ruptures_to_turn(capsys, tmp_path):
    sources = [zone("vertical", dip=90), zone("dipping"), zone("points", POINTS)]
    marker, found, out = reoriented(tmp_path, sources, shift_hypo="true")
    assert [planes_of(found[name])[0][0] for name in ("dipping", "vertical")] == [0, *marker]
    said = "".join(check(tmp_path / "new" / "job.ini").warnings)
    assert "under shift_hypo" in out and "cannot be given every strike" in said
    assert str(found["points"].magnitude_scaling_relationship) == "PointMSR"
    job = write_job(tmp_path / "m", [zone()], [BSSA], shift_hypo="true")
    out = command(capsys, "adopt", job, "--out", tmp_path / "none", "--reorient")[1]
    assert out.splitlines()[-1].split()[:2] == ["oq-distconv", "explicit"]


def test_reorient_all(tmp_path):
    marker, found, out = reoriented(tmp_path, [zone(planes=[40, 220])], "all")
    assert planes_of(found["zone"]) == [(*marker, 50, 90, 1)] and "losing a preferred one" in out


CURVED = NORTH_FAULT.replace(lon_lat(60, 30), f"{lon_lat(60, 20)} {lon_lat(90, 50)}")
CLASHES = [
    (0, [NORTH_FAULT], {}, "ruptures of the fault fault"),
    (0, [CURVED], {}, "ruptures of the fault fault"),
    (0, [zone("other", planes=[0, 40])], {}, "some planes of other"),
    (45, [zone("other", planes=[30, 60])], {"pointsource_distance": 50}, "average plane, used"),
    (45, [zone("a", planes=[20]), zone("b", planes=[70])], {"ps_grid_spacing": 50}, "such as a, b"),
    (45, [zone("other", planes=[30, 60])], {}, None),
    (0, [FAULT, zone("other", planes=[40])], {}, None),
    (0, [], {"shift_hypo": "true"}, "hides the point that they turn about: zone"),
    (0, [zone("other", planes=[0.2])], {"calculation_mode": "event_based"}, "planes of other"),
    (0, [zone("other", scaling="Leonard2014_SCR")], {}, "they have Leonard2014_SCR"),
]


@pytest.mark.parametrize(("marker", "others", "settings", "text"), CLASHES)
def test_check_finds_what_would_be_turned_wrongly(capsys, tmp_path, marker, others, settings, text):
    branch = wrapped(E, BSSA, f"unknown_strike = {marker}")
    job = write_job(tmp_path, [zone(planes=[marker]), *others], [branch], **settings)
    status, out = command(capsys, "check", job)
    assert status == bool(text) and (text or "errors: 0") in out
    assert "% of the rate (finite area or point source): zone" in out


def test_check_knows_the_strike_of_a_fault_system(tmp_path):
    for marker, count in (0, 1), (30, 0):
        branch = wrapped(E, BSSA, f"unknown_strike = {marker}")
        add_fault_system(job := write_job(tmp_path, [zone(planes=[marker])], [branch]))
        assert sum("the fault system" in error for error in check(job).errors) == count


@needs_326
def test_a_scaling_relation_from_the_source_logic_tree(tmp_path):
    sources = [zone("main", rate=1), zone()]
    job = write_job(tmp_path / "a", sources, [wrapped(E, BSSA, "unknown_strike = 0")])
    vary_sources(job, "setMSRAbsolute", ["WC1994", "Leonard2014_SCR"])
    [error] = check(job).errors
    assert "turn zone with" in error and "source logic tree" in error

    job = write_job(tmp_path / "b", sources, [BSSA], number_of_logic_tree_samples=1)
    vary_sources(job, "setMSRAbsolute", ["WC1994", "Leonard2014_SCR"])
    assert adopt(job, tmp_path / "new", reorient=True).check.errors == []
    found = sources_in(tmp_path / "new")
    assert planes_of(found["zone"])[0][0] == 0 != planes_of(found["main"])[0][0]


@pytest.mark.parametrize(("_", "others", "settings", "text"), CLASHES[:3])
def test_adopt_finds_a_free_marker(tmp_path, _, others, settings, text):
    marker, found, _ = reoriented(tmp_path, [zone(), *others], **settings)
    assert planes_of(found["zone"]) == [(*marker, 50, 90, 1)]
    others = [s for name, s in found.items() if name != "zone"]
    strikes = np.array([r.surface.get_strike() for s in others for r in s.iter_ruptures()])
    assert np.abs((strikes - marker[0] + 180) % 360 - 180).min() > 0.001


SITES = [(0, 0, 760), (50, 0, 760), (0, 50, 760), (-50, 0, 760)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edit", "settings"),
    [
        (str, {}),
        (lambda text: re.sub(r'dip="\d+"', 'dip="90"', text), {"shift_hypo": "true"}),
        pytest.param(
            lambda text: with_aspect_function(with_dip_fraction(text)), {}, marks=needs_326
        ),
    ],
)
def test_reoriented_hazard_is_that_of_many_strikes(engine, tmp_path, edit, settings):
    def job(name, strikes):
        shallow = zone(layer=(0, 12), depths=(4,), dip=40, strikes=strikes)
        deep = zone("deep", layer=(0, 32), depths=(18,), aspect_ratio=2, strikes=strikes)
        sources = [edit(shallow), edit(deep), NORTH_FAULT]
        more = {**QUICK, **settings}
        return write_job(
            tmp_path / name, sources, ["ChiouYoungs2014"], SITES, {"PGA": LEVELS}, **more
        )

    done = adopt(job("model", 1), tmp_path / "new", reorient=True)
    assert_allclose(motions(engine, done.job), motions(engine, job("truth", 24)), rtol=0.015)


def test_with_nothing_to_convert_adopt_ends_with_the_command_that_helps(capsys, tmp_path):
    for strike, flags in (0, "--reorient"), (40, "--reorient all"):
        job = write_job(tmp_path / f"my model {strike}", [zone(planes=[strike])], [BSSA])
        status, out = command(capsys, "adopt", job, "--out", tmp_path / str(strike))
        assert status == 0 and "to run it" not in out and out.endswith(f" {flags}\n")
        assert contents(tmp_path / str(strike)) == contents(job.parent)
        status, out = command(capsys, *shlex.split(out.splitlines()[-1])[1:])
        assert status == 0 and "converted, 100.0%" in out and "to run it" in out


def test_a_region_without_work_stays_unwrapped(tmp_path):
    job = write_job(tmp_path / "m", [POINTS.xml()], [BSSA])
    tree, model = job.with_name("gsim_logic_tree.xml"), job.with_name("source_model.xml")
    text = tree.read_text()
    second = text[text.index("<logicTreeBranchSet") : text.index("</logicTree>")]
    second = second.replace(REGION, "Faults").replace('"bs"', '"bs2"')
    tree.write_text(text.replace("</logicTree>", second + "</logicTree>"))
    group = f'<sourceGroup tectonicRegion="{REGION}">{FAULT}</sourceGroup>'.replace(
        REGION, "Faults"
    )
    model.write_text(model.read_text().replace("</sourceModel>", group + "</sourceModel>"))
    assert other_warnings(adopt(job, tmp_path / "new", extend_distance=True).check) == []
    kinds = {branch.trt: type(branch.gsim).__name__ for branch in branches_in(tmp_path / "new")}
    assert kinds == {REGION: E, "Faults": BSSA}
    limits = readinput.get_oqparam(str(tmp_path / "new" / "job.ini")).maximum_distance
    assert limits("Faults")(7.0) == 400 < limits(REGION)(7.0)


@pytest.mark.parametrize("scaling", ["PointMSR", "WC1994"])
@pytest.mark.parametrize("given", [100, [(5.5, 0), (6, 60), (8.5, 110)], {REGION: 90}])
def test_extend_distance_adds_half_the_rupture(tmp_path, scaling, given):
    sources = [Zone(mmax=8, scaling=scaling).xml()]
    job = write_job(tmp_path / "m", sources, [BSSA], maximum_distance=given)
    done = adopt(job, tmp_path / "new", reorient=scaling == "WC1994", extend_distance=True)
    assert done.check.errors == other_warnings(done.check) == []
    again = adopt(done.job, tmp_path / "again", extend_distance=True)
    mags = np.arange(5.05, 8, 0.1)
    old, new, newer = (
        readinput.get_oqparam(str(path)).maximum_distance(REGION)(mags)
        for path in (job, done.job, again.job)
    )
    area = 10 ** (-3.42 + 0.90 * mags)  # Wells and Coppersmith (1994), strike slip
    half = area / np.minimum(np.sqrt(area), 20) / 2
    inside = mags > 6
    assert (new - old >= half)[inside].all() and (new - old < 1.2 * half + 2).all()
    assert (new[old == 0] == 0).all() and (newer == new).all()


@pytest.mark.parametrize(
    ("branch", "options", "text"),
    [
        (BSSA, {"to_points": True}, "choose one"),
        (BSSA, {"method": "kayastha"}, "is for the ensemble"),
        (BSSA, {"lower_depth": 15}, "keep their own lower_depth"),
        (BSSA, {"scaling": "WC1994_SRL"}, "gives no area"),
        (wrapped(E, BSSA), {}, "wrappers already in"),
    ],
)
def test_reorient_refuses(tmp_path, branch, options, text):
    job = write_job(tmp_path / "m", [zone()], [branch])
    with pytest.raises(InputError, match=text):
        adopt(job, tmp_path / "new", reorient=True, **options)
    assert not (tmp_path / "new").exists()


def test_a_bare_branch_gets_the_marker_of_its_neighbours(tmp_path):
    branches = [wrapped(E, BSSA, "unknown_strike = 12"), "ChiouYoungs2014"]
    job = write_job(tmp_path / "m", [zone(planes=[12])], branches)
    assert "1 of the branches keeps the strike of zone" in check(job).warnings[0]
    assert other_warnings(adopt(job, tmp_path / "new").check) == []
    assert branches_in(tmp_path / "new")[1].gsim.core.unknown_strike == 12


def test_unlike_sources_with_one_id_are_not_edited_alike(tmp_path):
    job = write_job(tmp_path / "m", [zone(strikes=4), zone(planes=[40])], [BSSA])
    with pytest.raises(InputError, match="ID"):
        adopt(job, tmp_path / "new", reorient=True)


@pytest.mark.parametrize(
    "entry",
    [
        "Maximum_Distance: 100",
        "[more]\n  maximum_distance = 100\n  random_seed = 7",
        "maximum_distance = {\n# the crust\n\n  'default':\n\t100}\n; end\nrandom_seed = 7",
    ],
)
def test_settings_are_replaced_however_they_are_typed(tmp_path, entry):
    job = write_job(tmp_path / "m", [POINTS.xml()], [BSSA], maximum_distance=None)
    job.write_text(job.read_text() + entry, "utf-8-sig", newline="\r\n")
    oq = readinput.get_oqparam(str(adopt(job, tmp_path / "new", extend_distance=True).job))
    assert 100 < oq.maximum_distance(REGION)(5.0) < 105
    assert oq.random_seed == (7 if "seed" in entry else 42)
