import inspect
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from openquake.hazardlib.gsim.base import CoeffsTable, registry
from openquake.hazardlib.gsim.chiou_youngs_2014 import ChiouYoungs2014
from openquake.hazardlib.imt import SA, from_string
from scipy import stats

from gsim_wrappers.cli import main
from gsim_wrappers.gsims import EstimatedInputsGMPE, HostToTargetGMPE
from oq_distconv import boore2023 as paper
from oq_distconv import path_simulation as rvt
from oq_distconv.checks import InputError
from oq_distconv.path_files import COEFFICIENTS, RANGES, read_path_file, write_path_file
from tests.support.contexts import ROOT, fault, motion, point, wrap

CY14 = {"ChiouYoungs2014": {}}
IMTS = ["PGA", "SA(0.1)", "SA(0.25)", "SA(1.0)"]
RJB = np.array([1.0, 20, 90, 250])
ILLUSTRATIVE = rvt.QModel(170.9, 0.518, 0.039, 5.134)


def scaling(imt):
    row = ChiouYoungs2014.COEFFS[imt]
    return paper.MagnitudeScaling(1.06, row["c3"], row["cn"], row["cm"])


def test_chi_and_delta_cm():
    assert_allclose(paper.chi(scaling(SA(0.1)), [True, False]), [2.835, 2.649], atol=5e-4)
    assert_allclose(paper.chi(scaling(SA(1.0)), [True, False]), [1.443, 1.419], atol=5e-4)
    # 0.14965 is for chi rounded to 2.835.
    assert paper.delta_cm(scaling(SA(0.1)), np.log(1.2)) == pytest.approx(0.14965, abs=3e-5)


@pytest.mark.parametrize(
    ("host_sd", "correlation", "expected"),
    [(0.031, 0, 0.235), (0.031, 1, 0.202), (0.1, 0, 0.254), (0.1, 1, 0.133)],
)
def test_the_papers_standard_deviations(host_sd, correlation, expected):
    ratios = paper.normal_branches(100, 100, host_sd, 0.233, correlation)
    assert_allclose(ratios, expected * np.array([-1.813, -0.801, 0, 0.801, 1.813]), atol=1e-3)


def test_sampled_procedures():
    p = (np.arange(5000) + 0.5) / 5000
    host, target = stats.lognorm(0.1, scale=100).ppf(p), stats.lognorm(0.233, scale=60).ppf(p)
    for procedure, correlation in (paper.sampled_branches, 0), (paper.correlated_branches, 1):
        expected = paper.normal_branches(100, 60, 0.1, 0.233, correlation)
        assert_allclose(procedure(host, target), expected, atol=1e-3)
    uniform = np.exp(p)  # the difference of two uniform variables is triangular
    expected = stats.triang(0.5, -1, 2).ppf(paper.LEVELS)
    assert_allclose(paper.sampled_branches(uniform, uniform), expected, atol=1e-3)


@pytest.fixture
def older_file(tmp_path):
    rows = [f"{imt} {-0.001 * (i + 1)} 2e-4 -3e-5 1e-5" for i, imt in enumerate(IMTS)]
    (tmp_path / "gamma.txt").write_text("\n".join(["IMT c0 c1 c2 c3", *rows]))
    return str(tmp_path / "gamma.txt")


@pytest.mark.parametrize("target", [55.0, 180.0])
@pytest.mark.parametrize("vs30", [250, 1130])
def test_matches_the_engines_own_option(tmp_path, older_file, target, vs30):
    rows = [
        f"{imt} " + " ".join(map(str, paper.chi(scaling(from_string(imt)), [True, False])))
        for imt in IMTS
    ]
    (tmp_path / "chi.txt").write_text("\n".join(["IMT chi_delta_pos chi_delta_neg", *rows]))
    stress = {"stress_par_host": 100.0, "stress_par_target": target}
    if "source_function_tab" in inspect.signature(ChiouYoungs2014.__init__).parameters:
        engine = ChiouYoungs2014(
            **stress, source_function_tab=str(tmp_path / "chi.txt"), delta_gamma_tab=older_file
        )
    else:  # engine 3.23 has the formulas, but no argument for the table
        engine = ChiouYoungs2014(delta_gamma_tab=older_file)
        table = CoeffsTable(sa_damping=5, table=(tmp_path / "chi.txt").read_text())
        engine.conf.update(stress, source_function_table=table)
    ours = HostToTargetGMPE(gmpe=CY14, host_stress=100, target_stress=target, path_file=older_file)
    fields = fault(RJB, np.array([5.0, 7.5, 7.5, 4.6]), vs30=vs30)
    assert_allclose(motion(ours, fields, IMTS), motion(engine, fields, IMTS), atol=1e-12)


@pytest.mark.parametrize(
    "gmpe",
    [
        {"ChiouYoungs2014Japan": {}},
        {"CanadaSHM6_ActiveCrust_ChiouYoungs2014": {}},
        {"ModifiableGMPE": {"gmpe": CY14, "set_scale_median_scalar": {"scaling_factor": 1.0}}},
        {"ShakeOutGMPE": {"gmpe": CY14}},
    ],
)
def test_soft_soil_damps_the_adjustment_in_every_form_of_cy14(gmpe):
    if next(iter(gmpe)) not in registry:
        pytest.skip("not in this engine version")
    same, higher = (
        HostToTargetGMPE(gmpe=gmpe, host_stress=100, target_stress=t) for t in (100, 200)
    )
    on_rock, on_soil = (
        (motion(higher, fields, IMTS) - motion(same, fields, IMTS))[0, 1, 0]
        for fields in (fault(2, 7.5, vs30=1130), fault(2, 7.5, vs30=200))
    )
    assert on_rock == pytest.approx(0.9036 * 2.835 * 2 / 3 * np.log10(2), abs=1e-3)
    assert on_soil < on_rock - 0.15


def test_other_models_get_the_term_added_to_the_mean():
    gsim = HostToTargetGMPE(
        gmpe={"BooreEtAl2014": {}},
        host_stress=100,
        target_stress=100,
        target_sd=0.2,
        source_branch=1,
    )
    change = motion(gsim, fault(RJB), ["SA(0.1)"]) - motion(
        "BooreEtAl2014", fault(RJB), ["SA(0.1)"]
    )
    assert_allclose(change[0], -0.9036 * 2.649 * 2 / 3 * 1.813 * 0.2 / np.log(10), atol=1e-3)
    assert not change[1:].any()


@pytest.fixture
def path_file(tmp_path):
    """Δγ = k (1 + M/10 + Rjb/100 + M³ Rjb²/1e7), where k is -1e-4 at 0.01 s and -3e-4 at 1 s."""
    terms = {"c0M0R": 1, "c1M0R": 0.1, "c0M1R": 0.01, "c3M2R": 1e-7}
    lines = [",".join(["branch", "period", *RANGES, *COEFFICIENTS])]
    for period, k in (0.01, -1e-4), (1.0, -3e-4):
        values = [2, period, 5, 7.5, 30, 270, *(k * terms.get(c, 0) for c in COEFFICIENTS)]
        lines.append(",".join(map(str, values)))
    (tmp_path / "path.csv").write_text("\n".join(lines))
    return tmp_path / "path.csv"


def test_path_is_interpolated_in_period_and_never_extrapolated(path_file, caplog):
    gsim = HostToTargetGMPE(gmpe={"BooreEtAl2014": {}}, path_file=path_file, path_branch=2)
    fields, imts = fault([5, 100, 1000], np.array([4.0, 7, 8.5])), ["PGA", "SA(0.1)", "SA(1.0)"]
    change = (motion(gsim, fields, imts) - motion("BooreEtAl2014", fields, imts))[0]
    m, r = np.array([5, 7, 7.5]), np.array([30, 100, 270])
    shape = (1 + m / 10 + r / 100 + m**3 * r**2 / 1e7) * fields["rrup"]
    assert_allclose(change, np.outer([-1e-4, -2e-4, -3e-4], shape))
    assert caplog.text.count("fitted from M5 to M7.5") == 1
    assert caplog.text.count("fitted up to Rjb = 270 km") == 1
    for imt, message in ("SA(2.0)", "covers 0.01 to 1 s"), ("PGV", "no row for PGV"):
        with pytest.raises(InputError, match=message):
            motion(gsim, fields, [imt])


def test_no_warning_inside_the_fit_even_inside_a_distance_wrapper(path_file, caplog):
    inner = "HostToTargetGMPE.gmpe.BooreEtAl2014"
    options = 'path_file = "path.csv"', "gmpe.HostToTargetGMPE.path_branch = 2"
    gsim = wrap("RuptureEnsembleGMPE", inner, *options, folder=path_file.parent)
    motion(gsim.gmpe, fault([1, 270], 7.5))
    motion(gsim, point([1, 100, 200]))
    assert "fitted" not in caplog.text
    motion(gsim, point(400))
    assert "branches --max-distance" in caplog.text


@pytest.mark.parametrize("name", ["rjb", "rrup"])
def test_an_empty_distance_is_refused(path_file, name):
    gsim = HostToTargetGMPE(gmpe={"AkkarEtAlRepi2014": {}}, path_file=path_file, path_branch=2)
    with pytest.raises(InputError, match=f"gave no {name}"):
        motion(gsim, {**fault([10, 20]), name: [10, np.nan]})


def test_comments_after_values(path_file, older_file):
    for path, branch in (path_file, 2), (Path(older_file), 3):
        plain = read_path_file(path)[branch].delta_gamma(0.1, 7, 100)
        path.write_text(path.read_text().replace("\n", "  # fitted, in 2024\n") + "#1")
        assert read_path_file(path)[branch].delta_gamma(0.1, 7, 100) == plain


def test_the_pga_floor_does_not_cancel_the_path_adjustment(path_file):
    gsim = HostToTargetGMPE(gmpe=CY14, path_file=path_file, path_branch=2)
    fields = fault(250, vs30=1130)
    change = motion(gsim, fields, ["SA(0.01)"]) - motion("ChiouYoungs2014", fields, ["SA(0.01)"])
    assert change[0, 0] == pytest.approx(-1e-4 * (4.2 + 343 * 250**2 / 1e7) * fields["rrup"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2,1.0", "2,0.01", r"line 3: SA\(0.01\) is repeated"),
        ("2,1.0", "6,1.0", "line 3: branch = 6"),
        ("2,1.0", "3,1.0", "has no row for"),
        ("2,1.0", "2,fast", "line 3: period = 'FAST'"),
        ("rjb_max", "far", "line 1: there is no column rjb_max"),
    ],
)
def test_bad_path_files(path_file, old, new, message):
    path_file.write_text(path_file.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_path_file(path_file)


def test_simulation_matches_pyrvt_one_spectrum_at_a_time():
    """On a far wider and finer band, so this also shows that ours has converged."""
    motions = pytest.importorskip("pyrvt.motions")
    peak = pytest.importorskip("pyrvt.peak_calculators").Vanmarcke1975()
    sets, periods = ILLUSTRATIVE.draw(0.2, 0.05, -0.5, count=10)[:2], np.array([0.01, 0.3, 10])
    found = rvt.simulate(sets, [4.5, 8.0], [30, 270], [*periods, "PGV"], shear_velocity=3.7)
    for (k, i, j), _ in np.ndenumerate(found[..., 0]):
        mag, rjb = (4.5, 8.0)[i], (30, 270)[j]
        host = motions.StaffordEtAl22Motion(mag, dist_jb=rjb, freqs=np.geomspace(1e-4, 400, 3000))
        rrup, f = np.hypot(rjb, host.calc_depth_tor(mag, "U")), host.freqs
        q_host = 205.4 * f ** (0.6884 + 0.1354 * np.tanh(mag - 5.1278))
        q_target = sets[k, 0] * f ** (sets[k, 1] + 0.039 * np.tanh(mag - 5.134))
        change = np.exp(-np.pi * f * rrup * (1 / (3.7 * q_target) - 1 / (3.5 * q_host)))
        ratio = host.calc_osc_accels(1 / periods, 0.05, change) / host.calc_osc_accels(1 / periods)
        velocity = host.fourier_amps / f
        own, changed = (peak(host.duration, f, velocity * factor)[0] for factor in (1, change))
        assert_allclose(found[k, i, j] * rrup, np.log([*ratio, changed / own]), atol=1e-4)


def test_derived_branches(tmp_path):
    pytest.importorskip("pyrvt")
    sets = ILLUSTRATIVE.draw(0.1, 0.03, -0.5, count=200)
    assert np.corrcoef(np.log(sets[:, 0]), sets[:, 1])[0, 1] == pytest.approx(-0.5)
    derived = rvt.derive(sets, imts=[0.1, 1.0])
    write_path_file(derived.branches, tmp_path / "path.csv")
    branches = read_path_file(tmp_path / "path.csv")
    near, far = branches[3].delta_gamma(0.1, 7.5, np.array([58, 100]))
    assert far - near == pytest.approx(0.00035, abs=5e-5)  # the paper's Figure 7
    simulated = rvt.simulate(sets, [6.5], [150], [1.0]).ravel()
    expected = stats.norm(simulated.mean(), simulated.std(ddof=1)).ppf(paper.LEVELS)
    found = [branches[b].delta_gamma(1.0, 6.5, 150) for b in range(1, 6)]
    assert_allclose(found, expected, atol=derived.largest_misfit / 150)
    with pytest.raises(InputError, match="magnitude = 8.5"):
        rvt.simulate(sets, [8.5], [100], [1.0])


def test_format_1_stays_readable():
    branches = read_path_file(ROOT / "tests" / "data" / "path_format1.csv")
    assert sorted(branches) == [1, 2, 3, 4, 5]
    near, far = branches[3].delta_gamma(0.1, 7.5, np.array([58, 100]))
    assert far - near == pytest.approx(0.00035, abs=5e-5)


def test_it_goes_around_a_wrapper_that_repeats_records():
    scatter = {"estimate": ["z1pt0"], "scatter": {"z1pt0": 0.5}}
    stresses, fields = {"host_stress": 100, "target_stress": 200}, fault(RJB, vs30=250)
    around = HostToTargetGMPE(gmpe={"EstimatedInputsGMPE": {"gmpe": CY14, **scatter}}, **stresses)
    inside = EstimatedInputsGMPE(gmpe={"HostToTargetGMPE": {"gmpe": CY14, **stresses}}, **scatter)
    assert_allclose(motion(around, fields, IMTS), motion(inside, fields, IMTS), atol=1e-12)


def branches(folder, samples, *flags):
    (folder / "q.csv").write_text(samples)
    return main(
        ["branches", "--out", str(folder / "b"), "--q-samples", str(folder / "q.csv"), *flags]
    )


def test_branches_from_the_users_samples_of_q(tmp_path):
    """The host's own Q c, written for another velocity and 10% to either side in 1 / Q."""
    pytest.importorskip("pyrvt")
    q0 = 205.4 * 3.5 / 3.7 / np.array([0.9, 1.0, 1.1])
    rows = "".join(f"{i},{value},0.6884,0.1354\n" for i, value in enumerate(q0))
    flags = "--shear-velocity", "3.7", "--eta-mag", "5.1278"
    assert branches(tmp_path, "Sample,Q0,eta,eta_slope\n" + rows, *flags) == 0
    fitted = read_path_file(tmp_path / "b" / "path.csv")
    found = [fitted[number].delta_gamma(1.0, 6.0, 150) for number in range(1, 6)]
    # A 1 s oscillator feels mostly 1 Hz, where eq. 17 gives a decay of π / (Q0 c).
    expected = 0.1 * np.pi / (205.4 * 3.5) * stats.norm.ppf(paper.LEVELS)
    assert_allclose(found, expected, rtol=0.05, atol=5e-6)
    assert (tmp_path / "b" / "branches.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("samples", "flags", "message"),
    [
        ("q0,eta\n200,0.5\n-5,0.5\n", "", "line 3: q0 = -5"),
        ("q0,eta\n200,0.5\n", "", "has 1 samples"),
        ("q0,eta,weight\n200,0.5,0.9\n300,0.5,0.1\n", "", "column 'weight' is not known"),
        ("q0,eta,eta_slope\n200,0.5,0.1\n300,0.5,0.1\n", "", "go together"),
        ("id,q0,eta\n1,200,0.5\n2,300,0.5\nMean,250,0.5\n", "", "marked 'mean'"),
        ("q0,eta\n200,0.5\n300,0.5\n", "--q0-sd 0.1", "takes the place of --q0-sd"),
        ("q0,eta\n200,0.5\n300,0.5\n", "--shear-velocity 3700", "shear_velocity = 3700"),
    ],
)
def test_bad_samples_of_q_are_refused(tmp_path, capsys, samples, flags, message):
    assert branches(tmp_path, samples, *flags.split()) == 2
    assert message in capsys.readouterr().err and not (tmp_path / "b").exists()
