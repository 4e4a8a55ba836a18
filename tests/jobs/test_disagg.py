"""`disagg` against the engine's own disaggregation and spectra, on real ruptures."""

import csv

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.models import FAULT, wrapped, write_job
from gsim_wrappers.jobs import adopt, disagg, explicit
from gsim_wrappers.jobs.commands import disagg as disagg_command
from gsim_wrappers.jobs.disaggregation import site_job
from oq_distconv.checks import InputError
from oq_distconv.hazard import annual_rates
from tests.support import warm
from tests.support.jobs import (
    AVERAGE,
    BSSA,
    EVENT_BASED,
    POINTS,
    QUICK,
    THREE_POINTS,
    K,
    add_group,
    command,
    edit,
    moved,
    set_value,
    vary_sources,
    zone,
)

CY14 = "ChiouYoungs2014"
LEVELS = dict.fromkeys(["PGA", "SA(0.3)", "SA(1.0)"], np.geomspace(0.003, 5, 50))
SITES = [(3, 2, 760), (48, 5, 400)]
BINS = {"mag_bin_width": 0.5, "distance_bin_width": 10, "num_epsilon_bins": 4}
BINS |= {"calculation_mode": "disaggregation", "coordinate_bin_width": 20}
BINS |= {"poes_disagg": "0.002 0.0001", "disagg_outputs": "Mag_Dist_Eps TRT", "num_rlzs_disagg": 0}


@pytest.fixture(autouse=True)
def warm_runs(monkeypatch, server):
    def scratch(home, env):
        made = warm.Warm(home, server)
        made.env |= env
        return made

    monkeypatch.setattr(disagg_command, "Scratch", scratch)


def site_study(folder, sources, gsims=(BSSA, CY14), sites=SITES, **settings):
    return write_job(folder / "job", sources, gsims, sites, LEVELS, **{**QUICK, **BINS, **settings})


def engines(run, name="Mag_Dist_Eps"):
    """The motions by (site, measure, poe), and the mean rates by those and then by bin."""
    with h5py.File(run.datastore, "r") as file:
        rates = annual_rates(file[f"disagg-rlzs/{name}"][()], 1.0)
        order = file["best_rlzs"][()] if "best_rlzs" in file else [[0]] * len(rates)
        weights = file["weights"][()]
        mean = np.array([own @ weights[z] for own, z in zip(rates, order, strict=True)])
        return file["hmap3"][()], np.moveaxis(mean, (-2, -1), (1, 2))


def assert_agrees(found, run, motion, share):
    motions, rates = engines(run)
    assert len(found.targets) == motions.size
    for target, index in zip(found.targets, np.ndindex(*motions.shape), strict=True):
        assert target.iml == pytest.approx(motions[index], rel=motion)
        theirs = rates[index] / rates[index].sum()
        ours = target.shares[tuple(map(slice, theirs.shape))]
        assert ours.sum() == pytest.approx(1)
        assert_allclose(ours, theirs[tuple(map(slice, ours.shape))], atol=share)


@pytest.mark.parametrize("epsilon_star", ["false", "true"])
def test_on_faults_it_is_the_engine(epsilon_star, engine, tmp_path):
    job = site_study(tmp_path, [FAULT], epsilon_star=epsilon_star, truncation_level=4)
    if epsilon_star == "true":  # the engine would drop the ruptures below the first edge
        set_value(job, "poes_disagg", 0.0001)
    found = disagg(job)
    assert_agrees(found, engine.run(job), 1e-5, 1e-4)
    assert found.verdict.startswith("Nothing to correct") and not found.cautions


def test_zones_agree_with_explicit_strikes(engine, tmp_path):
    """With a fault, two regions, a source logic tree and unequal weights."""
    job = site_study(tmp_path, [zone(radius=40), FAULT], maximum_distance=60)
    add_group(job, [moved(zone("other", POINTS, dip=90, rake=0), east=0.6)], "Stable Shallow Crust")
    vary_sources(job, "bGRRelative", ["0.1", "-0.1"])
    tree = job.with_name("gsim_logic_tree.xml")
    tree.write_text(tree.read_text().replace(">0.5<", ">0.8<", 1).replace(">0.5<", ">0.2<", 1))
    run = engine.run(explicit(job, tmp_path / "explicit", strikes=72, reorient=True).job)
    found = disagg(job)
    assert_agrees(found, run, 0.01, 0.01)
    assert not found.cautions
    rates = engines(run, "TRT")[1]
    for target, own in zip(found.targets, rates.reshape(-1, 2), strict=True):
        shares = [target.regions.get(f"{name} Shallow Crust", 0) for name in ("Active", "Stable")]
        assert_allclose(shares, own / own.sum(), atol=0.01)
        assert {name for _, name in target.sources} <= {"zone", "other", "fault"}
        assert sum(target.sources.values()) == pytest.approx(1)


def test_the_means_are_those_of_the_engines_finest_bins(engine, tmp_path):
    fine = {"mag_bin_width": 0.05, "distance_bin_width": 0.5, "num_epsilon_bins": 120}
    fine |= {"epsilon_star": "true", "maximum_distance": 80, "poes_disagg": 0.0004}
    job = site_study(tmp_path, [zone()], [BSSA], SITES[:1], **fine)
    run = engine.run(explicit(job, tmp_path / "explicit", reorient=True).job)
    edges = [run.read(f"disagg-bins/{name}") for name in ("Mag", "Dist", "Eps")]
    adopted = adopt(job, tmp_path / "adopted", reorient=True, fit="hazard").job
    for target, rates in zip(disagg(adopted).targets, engines(run)[1][0, :, 0], strict=True):
        mag, rrup, eps = (
            (own[1:] + own[:-1]) / 2 @ np.moveaxis(rates, axis, 0).sum(axis=(1, 2)) / rates.sum()
            for axis, own in enumerate(edges)
        )
        assert target.mean_mag == pytest.approx(mag, abs=0.03)
        assert target.mean_rrup == pytest.approx(rrup, rel=0.03)
        assert target.mean_eps == pytest.approx(eps, abs=0.03)


def test_the_spectrum_is_the_engines_on_explicit_strikes(engine, tmp_path):
    spectral = {"poes": 0.0004, "imt_ref": "SA(1.0)", "cross_correlation": "BakerJayaram2008"}
    spectral |= {"postproc_func": "conditional_spectrum.main", "individual_rlzs": None}
    fine = dict.fromkeys(LEVELS, np.geomspace(0.01, 3, 150))
    job = write_job(tmp_path / "job", [zone(), FAULT], [BSSA], SITES[1:], fine, **QUICK, **spectral)
    run = engine.run(explicit(job, tmp_path / "explicit", reorient=True).job)
    theirs = run.read("cs-stats/array").reshape(len(LEVELS), 2)
    *others, target = disagg(job, spectrum="SA(1.0)").targets
    assert not any(other.spectrum for other in others) and list(target.spectrum) == list(LEVELS)
    assert_allclose(list(target.spectrum.values()), theirs, rtol=0.02, atol=0.002)
    assert target.spectrum["SA(1.0)"] == pytest.approx((target.iml, 0), abs=1e-5)


def test_a_sampled_tree_averaged_models_and_given_motions(engine, tmp_path):
    given = {"iml_disagg": '{"PGA": 0.3}', "poes_disagg": None, "number_of_logic_tree_samples": 5}
    given["intensity_measure_types_and_levels"] = None
    job = site_study(tmp_path, [zone()], sites=SITES[:1], **given)
    run = engine.run(explicit(job, tmp_path / "explicit", reorient=True).job)
    found = disagg(job)
    assert_agrees(found, run, 1e-6, 0.01)
    assert found.targets[0].annual_rate == pytest.approx(engines(run)[1].sum(), rel=0.01)

    given["number_of_logic_tree_samples"] = None
    branches = site_study(tmp_path / "two", [zone()], sites=SITES[:1], **given)
    averaged = [AVERAGE.format("AvgPoeGMPE")]
    one = site_study(tmp_path / "one", [zone()], averaged, SITES[:1], **given)
    assert_allclose(disagg(one).targets[0].shares, disagg(branches).targets[0].shares, atol=1e-3)


def test_ruptures_with_probabilities_in_place_of_rates(engine, tmp_path):
    job = site_study(tmp_path, [THREE_POINTS], [BSSA], SITES[:1], poes_disagg=0.002)
    assert_agrees(disagg(job), engine.run(job), 1e-5, 0.002)


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_command_on_a_map_writes_every_file(capsys, tmp_path):
    grid = [(x, y, 760) for x in range(-20, 21, 10) for y in range(-20, 21, 10)]
    cells = {"ps_grid_spacing": 50, "pointsource_distance": 50}
    job = write_job(tmp_path / "job", [zone(), FAULT], [BSSA], grid, LEVELS, **QUICK, **cells)
    words, out = ["disagg", job, "--out", tmp_path / "out"], tmp_path / "out"
    status, said = command(capsys, *words)
    assert status == 2 and "25 sites" in said and "--sites" in said and not out.exists()
    words += ["--sites", "0.5 0.1, 0 0", "--return-periods", 2475, 2, "--spectrum", "sa(0.3)"]
    status, said = command(capsys, *words)
    assert status == 0 and said.startswith("Corrected")
    assert "PGA at site 0 does not pass through 2 years" in said
    summary = rows_of(out / "summary.csv")
    columns = "site_id lon lat imt annual_rate iml mean_mag mean_rrup mean_eps".split()
    assert (
        list(summary[0])[:9] == columns and [r["lon"] for r in summary] == ["0.5"] * 3 + ["0"] * 3
    )
    assert float(summary[0]["annual_rate"]) == pytest.approx(1 / 2475, rel=1e-5)
    for name in "Mag_Dist_Eps", "sources", "regions":
        shares = [float(row["share"]) for row in rows_of(out / f"{name}.csv")]
        assert sum(shares) == pytest.approx(len(summary), rel=1e-4)
    assert [row["period"] for row in rows_of(out / "spectrum.csv")] == ["0", "0.3", "1"] * 2
    assert (out / "disaggregation.html").read_text("utf-8").count("<img") == len(summary)
    assert "not an empty folder" in command(capsys, *words)[1]


def test_what_it_cannot_do_rightly_is_refused(tmp_path):
    def refusal(job, **flags):
        with pytest.raises(InputError) as error:
            disagg(job, tmp_path / "out", **flags)
        assert not (tmp_path / "out").exists()
        return str(error.value)

    job = site_study(tmp_path, [zone()], [BSSA])
    assert "SA(0.3), SA(1.0)" in refusal(job, spectrum="SA(2.0)")
    assert "--return-periods" in refusal(job, return_periods=[-1])
    assert "--method" in refusal(job, method="kayastha")
    assert "no source is within" in refusal(job, sites="30 0")
    assert "event_based" in refusal(write_job(tmp_path / "e", [zone()], [BSSA], **EVENT_BASED))
    fitted = site_study(tmp_path / "fitted", [POINTS.xml()], [wrapped(K, BSSA)])
    assert K in refusal(fitted)
    add_group(job, [THREE_POINTS], attributes='src_interdep="mutex" srcs_weights="1"')
    edit(job.with_name("source_model.xml"), 'id="grid"', 'id="grid:0"')
    assert "mutually exclusive" in refusal(job) and "oq-distconv explicit" in refusal(job)


def test_a_sum_that_is_not_the_curve_is_refused(monkeypatch, tmp_path):
    job = site_study(tmp_path, [FAULT], ["BooreEtAl2014NSHMPMean"])
    with pytest.raises(InputError, match="weights_signs"):
        disagg(job)
    monkeypatch.setattr(site_job, "RIVALS", {})
    edit(job, "0.002 0.0001", "0.00001")
    with pytest.raises(InputError, match="something that disagg cannot follow"):
        disagg(job)
