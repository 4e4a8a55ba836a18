"""`adopt --auto`: what it chooses, and that its copy is the job with explicit strikes."""

import re
import shlex

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks import invariant
from benchmarks.models import FAULT, wrapped, write_job
from gsim_wrappers.jobs import adopt, check, compare, explicit
from gsim_wrappers.jobs.read.model import Model
from oq_distconv.checks import InputError
from tests.support.compare import warm_runs
from tests.support.jobs import (
    AVERAGE,
    BSSA,
    DISAGGREGATION,
    EVENT_BASED,
    LEVELS,
    POINTS,
    QUICK,
    THREE_POINTS,
    E,
    K,
    before_326,
    branches_in,
    command,
    contents,
    edit,
    moved,
    needs_326,
    other_warnings,
    vary_sources,
    warnings_in,
    zone,
)

MANY = [(x, y, 760) for x in range(-20, 21, 10) for y in range(-20, 21, 10)]
SMALL = zone(mmax=6.0, rate=0.02)


@pytest.mark.parametrize(
    ("sources", "gmm", "given", "chosen", "why"),
    [
        ([SMALL], BSSA, {"sites": MANY}, "--fit mixture", "probabilities are summed"),
        ([SMALL], BSSA, {"truncation_level": 2}, "--fit mixture", "probabilities are summed"),
        ([SMALL], "BooreEtAl2014NSHMPMean", {}, "explicit", "weights_signs"),
        ([zone()], "SadighEtAl1997", {"with_betw_ratio": 1.7}, "explicit", "with_betw_ratio"),
        ([SMALL], BSSA, DISAGGREGATION, "explicit", "the disaggregation"),
        ([zone(mmax=8.6)], BSSA, {"poes": 1e-6, "maximum_distance": 900}, "mixture", "summed"),
        ([SMALL], BSSA, {"truncation_level": 0, "poes": 1e-5}, "explicit", "very strongest"),
        ([SMALL], BSSA, {"truncation_level": 0, "poes": 1e-3}, "--fit mixture", "summed"),
        ([SMALL], BSSA, EVENT_BASED, "explicit", "as many as before"),
        ([SMALL], BSSA, {"postproc_func": "compute_mrd.main"}, "explicit", "compute_mrd"),
        ([SMALL], BSSA, {"shift_hypo": "true"}, "explicit", "shift_hypo"),
        ([SMALL], "MegawatiEtAl2003", {}, "explicit", "reads the direction"),
        pytest.param([SMALL, THREE_POINTS], BSSA, {}, "explicit", "three points", marks=before_326),
    ],
)
def test_what_it_chooses_and_why(sources, gmm, given, chosen, why, tmp_path):
    done = adopt(write_job(tmp_path / "job", sources, [gmm], **given), tmp_path / "copy", auto=True)
    assert chosen in " ".join(done.command) and why in "\n".join(done.chosen)
    assert done.corrected and done.notes.warnings == done.check.warnings == done.check.errors == []


@pytest.mark.parametrize("settings", [{}, EVENT_BASED], ids=["wrapped", "explicit"])
def test_the_flags_that_it_prints_write_the_same_copy(settings, capsys, tmp_path):
    job = write_job(tmp_path / "job", [POINTS.xml(), FAULT], [BSSA], **settings)
    flags = "--auto", "--scaling", "PeerMSR", "--lower-depth", "15"
    status, out = command(capsys, "adopt", job, "--out", tmp_path / "auto", *flags)
    [plain] = re.findall(r"without --auto: oq-distconv (.*)", out)
    assert status == command(capsys, *shlex.split(plain.replace("/auto", "/plain")))[0] == 0
    auto, plain = (
        {name: text for name, text in contents(tmp_path / side).items() if name.suffix != ".zip"}
        for side in ("auto", "plain")
    )
    assert auto == plain
    [source, _] = sorted(Model(tmp_path / "auto" / "job.ini").sources, key=lambda s: not s.planes)
    assert source.geometry == ("PeerMSR", 1, 0, 15)


@pytest.mark.parametrize(
    ("settings", "flags", "expected"),
    [
        ({}, {"fit": "mean"}, "adopt --reorient --fit mean --exact-distance"),
        ({}, {"extend_distance": True}, "adopt --reorient --extend-distance --fit mixture"),
        ({}, {"reorient": "all"}, "adopt --reorient all --fit mixture --exact-distance"),
        ({}, {"to_points": True}, "adopt --to-points --fit mixture --exact-distance"),
        ({}, {"method": "kayastha"}, "adopt --method kayastha"),
        (EVENT_BASED, {"fit": "mean"}, "adopt --reorient --fit mean --exact-distance"),
    ],
)
def test_a_flag_beside_it_wins(settings, flags, expected, tmp_path):
    job = write_job(tmp_path / "job", [SMALL], [BSSA], **settings)
    assert " ".join(adopt(job, tmp_path / "copy", auto=True, **flags).command) == expected


def test_it_stops_where_nothing_is_faithful(tmp_path):
    def refused(name, gmm, **settings):
        job = write_job(tmp_path / name, [zone()], [gmm], **settings)
        with pytest.raises(InputError) as error:
            adopt(job, tmp_path / "copy", auto=True)
        assert not (tmp_path / "copy").exists()
        return str(error.value)

    assert "use AvgGMPE" in refused("fields", AVERAGE.format("AvgPoeGMPE"), **EVENT_BASED)
    assert "wrappers already" in refused("other method", wrapped(K, BSSA))


@needs_326
def test_a_relation_that_the_source_tree_varies(tmp_path):
    jobs = [write_job(tmp_path / name, [zone()], [BSSA]) for name in ("PeerMSR", "PointMSR")]
    for job in jobs:
        vary_sources(job, "setMSRAbsolute", ["WC1994", job.parent.name])
    assert adopt(jobs[0], tmp_path / "copy", auto=True).command[0] == "explicit"
    with pytest.raises(InputError, match="points of zone, on branch b1"):
        adopt(jobs[1], tmp_path / "refused", auto=True)


def test_it_renews_wrappers_and_keeps_their_relation(tmp_path):
    fits = [wrapped(E, BSSA, f'fit = "{fit}"', 'scaling = "PeerMSR"') for fit in ("mean", "hazard")]
    first = adopt(write_job(tmp_path / "job", [POINTS.xml()], fits), tmp_path / "first", auto=True)
    [branch] = branches_in(first.job.parent)
    assert branch.weight["weight"] == 1 and branch.gsim.kwargs["fit"] == "mixture"
    again, spread = adopt(first.job, tmp_path / "again", auto=True), tmp_path / "explicit"
    for copy in first, again, explicit(first.job, spread):
        assert Model(copy.job).sources[0].scaling == "PeerMSR"


def test_the_explicit_copy_of_an_extended_one_has_the_authors_distance(tmp_path):
    job = write_job(tmp_path / "job", [POINTS.xml()], [BSSA], maximum_distance=200)
    copy = explicit(adopt(job, tmp_path / "copy", extend_distance=True).job, tmp_path / "explicit")
    assert Model(copy.job).settings["maximum_distance"] == "200"
    assert "put back the maximum_distance" in "".join(copy.changes)


@pytest.mark.parametrize(
    ("east", "depth", "gmm", "chosen", "warned"),
    [
        (0, 0, "SadighEtAl1997", "adopt", False),
        (0, -1.2, "SadighEtAl1997", "explicit", True),
        (0, -1.2, BSSA, "adopt", False),
        (120, -1.2, "SadighEtAl1997", "adopt", False),
    ],
    ids=["at sea level", "in the zone", "with no Rrup", "far from it"],
)
def test_a_minimum_distance_and_a_site_on_a_hill(east, depth, gmm, chosen, warned, tmp_path):
    job = write_job(tmp_path / "job", [SMALL], [gmm], [(east, 0, 760)], minimum_distance=3)
    edit(job.with_name("sites.csv"), "z2pt5", "z2pt5,depth")
    edit(job.with_name("sites.csv"), ",1.5", f",1.5,{depth}")
    assert adopt(job, tmp_path / "auto", auto=True).command[0] == chosen
    copy = adopt(job, tmp_path / "copy", reorient=True)
    assert ["the elevation of 1 site" in text for text in other_warnings(copy.check)] == [
        True
    ] * warned


@pytest.mark.parametrize("gmm", ["SadighEtAl1997", BSSA], ids=["rrup", "rjb"])
@pytest.mark.parametrize(("depth", "chosen"), [(1.5, "adopt"), (4, "explicit")])
def test_a_site_below_the_hypocentres(depth, chosen, gmm, tmp_path):
    job = write_job(tmp_path / "job", [zone(depths=(2.0, 9.0))], [gmm])
    edit(job.with_name("sites.csv"), "z2pt5", "z2pt5,depth")
    edit(job.with_name("sites.csv"), ",1.5", f",1.5,{depth}")
    assert adopt(job, tmp_path / "auto", auto=True).command[0] == chosen
    said = "".join(adopt(job, tmp_path / "copy", reorient=True).check.warnings)
    assert ("1 site below the 2 km hypocentres of zone" in said) == (chosen == "explicit")


@pytest.mark.parametrize(
    ("east", "limit", "warned"),
    [
        (170, [(5, 60), (8, 80), (9, 200)], True),
        (0, [(5, 60), (8, 80), (9, 200)], False),
        (170, 80, False),
    ],
    ids=["past the engine's limit to Repi", "in the zone", "one distance"],
)
def test_ruptures_that_reach_over_half_of_maximum_distance(east, limit, warned, tmp_path):
    sources, sites = [zone(mmax=8.0, dip=90, rake=0)], [(east, 0, 760)]
    job = write_job(tmp_path / "job", sources, [BSSA], sites, maximum_distance=limit)
    copy = adopt(job, tmp_path / "copy", auto=True)
    assert ["over half of maximum_distance" in text for text in other_warnings(copy.check)] == [
        True
    ] * warned


def test_points_may_take_a_relation_that_no_source_can_have(tmp_path):
    job = write_job(tmp_path / "job", [POINTS.xml()], [BSSA])
    copy = adopt(job, tmp_path / "copy", auto=True, to_points=True, scaling="WC1994_SRL")
    assert branches_in(copy.job.parent)[0].gsim.kwargs["scaling"] == "WC1994_SRL"
    with pytest.raises(InputError, match="no source can have it"):
        adopt(job, tmp_path / "finite", auto=True, scaling="WC1994_SRL")


def test_a_later_change_of_maximum_distance_is_noticed_and_followed(tmp_path):
    job = write_job(tmp_path / "job", [zone()], [BSSA], maximum_distance=200)
    copy = adopt(job, tmp_path / "copy", auto=True).job
    assert Model(explicit(copy, tmp_path / "explicit").job).settings["maximum_distance"] == "200"
    text = re.sub(r"(?ms)^maximum_distance = .*?\}", "maximum_distance = 500", copy.read_text())
    copy.write_text(text)
    [error] = check(copy).errors
    assert "still cut every rupture at 200 km" in error
    again = adopt(copy, tmp_path / "again", auto=True)
    assert again.check.warnings == []
    assert branches_in(again.job.parent)[0].gsim.kwargs["maximum_distance"] == 500


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"maximum_distance": 100},
        {"maximum_distance": [(5, 60), (7.5, 120)], "gsim": BSSA, "gsim_logic_tree_file": None},
    ],
    ids=["one distance", "by magnitude, with the model in job.ini"],
)
def test_each_strike_is_cut_at_the_jobs_distance_and_no_fault_comes_into_range(
    settings, engine, tmp_path
):
    fault = moved(FAULT, east=-0.6, north=1.45)  # 130 km from the first site
    sites = [(0, 0, 760), (115, 0, 760), (0, 250, 760)]

    def job(name, **changes):
        sources = [zone(dip=90, rake=0, rate=1.0, **changes), fault]
        return write_job(
            tmp_path / name, sources, [BSSA], sites, {"PGA": LEVELS}, **QUICK, **settings
        )

    copy = adopt(job("job"), tmp_path / "copy", auto=True)
    runs = [engine.run(path) for path in (copy.job, job("true", strikes=144))]
    ours, true = (run.curves[np.argsort(run.read("sitecol/lat")), 0, 0] for run in runs)
    assert_allclose(ours[:2][true[:2] > 1e-5], true[:2][true[:2] > 1e-5], rtol=0.02)
    assert true[2].any() and warnings_in(runs[0]) == []
    assert_allclose(ours[2], true[2], rtol=1e-6)  # the fault alone, summed in single precision


@pytest.mark.slow
def test_a_copy_that_does_not_cut_each_strike_is_warned_of_everywhere(engine, tmp_path):
    job = write_job(
        tmp_path / "job", [SMALL], [BSSA], [(200, 0, 760)], maximum_distance=200, **QUICK
    )
    text = "comes from near the job's maximum_distance = 200 km"
    for name, extend in ("extended", True), ("plain", False):
        copy = adopt(job, tmp_path / name, reorient=True, extend_distance=extend)
        assert text in copy.check.warnings[0] and text in check(copy.job).warnings[0]
    assert engine.run(copy.job).log.count(text) == 1
    edit(copy.job, "maximum_distance = 200", "maximum_distance = 900")
    assert text not in engine.run(copy.job).log


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, EVENT_BASED], ids=["wrapped", "explicit"])
def test_compare_takes_it_too(settings, monkeypatch, server, tmp_path):
    warm_runs(monkeypatch, server)
    job = write_job(tmp_path / "job", [POINTS.xml()], [BSSA], **QUICK, **settings)
    done = compare(job, tmp_path / "page.html", auto=True, strikes=24)
    assert np.abs(done.difference("wrapped", 2475)).max() < 1 < -done.difference("bare", 2475).max()
    assert done.tested.all() and done.summary()[-1].startswith("--auto chose")


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 2, 13])
def test_random_jobs_are_within_2_per_cent_and_silent(seed, engine, tmp_path):
    outcome = invariant.judge(seed, engine.run, tmp_path)
    if outcome.verdict == invariant.SKIPPED:
        pytest.skip("this engine cannot run the job")
    assert outcome.verdict == invariant.WITHIN, outcome
