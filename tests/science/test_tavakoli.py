import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import brentq

from benchmarks.models import FAULT, Zone, wrapped, write_job
from gsim_wrappers import jobs
from oq_distconv import tavakoli2018 as paper
from oq_distconv.checks import InputError
from oq_distconv.converters import Tavakoli
from oq_distconv.distributions import TruncatedNormal, Weibull
from oq_distconv.geometry import Events
from oq_distconv.tavakoli2018 import Fault, PathModel
from tests.support.contexts import echo, point, wrap

NAME = "TavakoliDistanceGMPE"
DEPTH_AT_M7 = 5.63 + 0.68 * 7


def test_the_papers_effective_distances():
    fault = Fault.example(7)
    assert paper.effective_distance(fault, 15, True).mean == pytest.approx(24.83, rel=0.01)
    assert paper.effective_distance(fault, 15, False).mean == pytest.approx(21.67, rel=0.01)


@pytest.mark.parametrize(
    ("distance", "repi", "rjb"), [("repi", 15, 9.5), ("rhypo", (225 - DEPTH_AT_M7**2) ** 0.5, 5.5)]
)
def test_the_papers_inversions_through_the_gsim(distance, repi, rjb):
    options = ["effective = true", f'from_distance = "{distance}"']
    seen = echo(NAME, point(repi, depth=DEPTH_AT_M7), *options)
    assert seen["rjb"] == pytest.approx(rjb, abs=0.2)


def test_site_position_follows_eq_2():
    fault, rjb = Fault(40, 10, 90, 0), 15.0
    for theta in np.radians([5, 30, 50, 85]):
        inner = np.pi - theta - np.arcsin(min(np.sin(theta) * 20 / rjb, 1))
        near_the_end = np.sqrt(400 + rjb**2 - 40 * rjb * np.cos(inner))
        expected = near_the_end if theta < np.arctan(rjb / 20) else rjb / np.sin(theta)
        found = np.hypot(*paper.site_position(fault, rjb, np.degrees(theta)))
        assert found == pytest.approx(expected)


def simulate(fault, rjb, theta, along, down):
    """Repi and Rhyp to random hypocentres, from sites found by bisection along each azimuth."""
    rng, cos, sin = np.random.default_rng(2), *(f(np.radians(fault.dip)) for f in (np.cos, np.sin))
    low, high = np.zeros(len(theta)), np.full(len(theta), 1000.0)
    for _ in range(40):
        r = (low + high) / 2
        x, y = r * np.cos(theta), r * np.sin(theta)
        gap = np.maximum(np.abs([x, y]) - [[fault.length / 2], [fault.width * cos / 2]], 0)
        inside = np.hypot(*gap) < rjb
        low, high = np.where(inside, r, low), np.where(inside, high, r)
    u, v = (d.ppf(rng.uniform(d.cdf(0), d.cdf(1), len(theta))) for d in (along, down))
    repi = np.hypot(x - (u - 0.5) * fault.length, y - (v - 0.5) * fault.width * cos)
    return repi, np.hypot(repi, fault.ztor + v * fault.width * sin)


@pytest.mark.parametrize("azimuth", [None, 70.0, -70.0])
@pytest.mark.parametrize(
    ("fault", "along", "down"),
    [
        (Fault(120, 18, 90, 1), stats.uniform(), stats.uniform()),
        (Fault(40, 20, 40, 3), stats.uniform(), stats.uniform()),
        (
            Fault(40, 20, 50, 0, TruncatedNormal(0.3, 0.2), Weibull(0.626, 3.9)),
            stats.norm(0.3, 0.2),
            stats.weibull_min(3.9, scale=0.626),
        ),
    ],
)
def test_means_and_variances_match_a_simulation(fault, along, down, azimuth):
    n = 60_000
    theta = np.linspace(0, 2 * np.pi, n) if azimuth is None else np.full(n, np.radians(azimuth))
    for hypocentral, values in enumerate(simulate(fault, 8.0, theta, along, down)):
        mean, sigma = paper.mean_distance(fault, 8.0, bool(hypocentral), azimuth)
        assert (mean[0], sigma[0]) == pytest.approx((values.mean(), values.std()), rel=0.015)
        if azimuth is None:
            residuals = values - np.hypot(8.0, fault.ztor * hypocentral)
            shape, scale = paper.residual_gamma(fault, 8.0, bool(hypocentral))
            fitted = stats.gamma(shape[0], scale=scale[0])
            assert fitted.stats() == pytest.approx((residuals.mean(), residuals.var()), rel=0.03)


def test_eq_4_as_printed_leaves_out_the_variance_between_azimuths():
    fault = Fault.example(7)
    within = [paper.mean_distance(fault, 20, azimuth=a).sigma ** 2 for a in np.arange(1, 90, 2)]
    printed = paper.mean_distance(fault, 20, between_azimuths=False).sigma
    assert printed**2 == pytest.approx(np.mean(within), rel=0.005)
    assert printed < paper.mean_distance(fault, 20).sigma


def test_of_several_roots_the_nearest_on_the_fault_is_chosen():
    path, fault = PathModel(frequency=0.5), Fault(60, 10, 90, 0)

    def amplitude(r):
        spreading = np.where(r < 70, r**-1.3, 70**-1.3 * (np.minimum(r, 140) / 70) ** 0.2)
        return spreading * (np.maximum(r, 140) / 140) ** -0.5 * np.exp(-np.pi * 0.5 * r / 3700)

    subfaults = 75 + 3 * (np.arange(20) + 0.5)  # seen along strike, at Rjb = 75 km
    level = np.sqrt(np.mean(amplitude(subfaults) ** 2))
    assert (
        amplitude(np.array(60.0)) > level > amplitude(np.array(70.0))
    )  # a root short of the fault
    expected = brentq(lambda r: amplitude(np.array(r)) - level, 75, 135)
    found = paper.effective_distance(fault, 75, azimuth=0, path=path)
    assert found.mean == pytest.approx(expected, abs=0.01) and found.sigma == 0


@pytest.mark.parametrize("rjb", [5, 10, 20, 50])
def test_the_recomputed_finite_fault_factor_is_near_table_1(rjb):
    a, b, _ = paper.fit_finite_fault_factor(rjb)
    mags = np.array([5.0, 6.0, 7.0, 8.0])
    assert_allclose(10 ** (a + b * mags), paper.finite_fault_factor(mags, rjb)[0], rtol=0.08)


def test_table_1():
    assert paper.finite_fault_factor(6, 10) == pytest.approx((10 ** (-0.2206 + 6 * 0.2076), 0.0189))


def test_inversion_and_eq_18():
    fault = Fault.example(7)
    (below, repi, above), (_, sigma, _) = paper.mean_distance(fault, [19.9, 20, 20.1])
    seen = echo(NAME, point(repi, depth=DEPTH_AT_M7))
    assert seen["rjb"] == pytest.approx(20, abs=0.02)
    assert seen["rjb_sigma"] == pytest.approx(0.2 / (above - below) * sigma, rel=0.01)
    assert seen["rrup"] == pytest.approx(np.hypot(20, fault.ztor), abs=0.02)


def test_below_the_smallest_reachable_distance_rjb_is_zero():
    quarter_length = 10 ** (-3.55 + 0.74 * 7) / 4  # the mean Repi of a site at the fault's centre
    rjb = echo(NAME, point([0, 5, quarter_length - 0.3, quarter_length + 0.3]))["rjb"]
    assert list(rjb[:3]) == [0, 0, 0] and rjb[3] > 0


@settings(max_examples=25)
@given(
    st.sampled_from(["repi", "rhypo"]),
    st.sampled_from([None, PathModel(), PathModel(frequency=0.3)]),
    st.tuples(st.floats(3, 9), st.floats(1, 90), st.floats(-180, 180), st.floats(0, 30)),
)
def test_finite_physical_and_monotonic(distance, path, event):
    repi = np.concatenate([[0], np.geomspace(0.01, 1000, 600)])
    found = Tavakoli(from_distance=distance, path=path).to_finite(Events.of(*event), repi)
    assert np.isfinite(found).all() and np.min(found) >= 0
    assert (found.rjb <= repi).all() and (found.rrup >= found.rjb).all()
    assert (np.diff(found.rjb) >= -1e-9).all() and (np.diff(found.rjb) <= 11 * np.diff(repi)).all()


@pytest.mark.parametrize(
    ("options", "along", "down"),
    [
        ('"mai2005"', stats.norm(0.5, 0.23), stats.weibull_min(3.353, scale=0.612)),
        ('"normal"\nhypocentre_parameters = [0.8, 0.1]', stats.uniform(), stats.norm(0.8, 0.1)),
        (
            '"weibull"\nhypocentre_parameters = [0.3, 2.0]',
            stats.uniform(),
            stats.weibull_min(2, 0, 0.3),
        ),
    ],
)
def test_other_hypocentres_through_the_gsim(options, along, down):
    width, depth = 10 ** (-1.61 + 0.41 * 7), 10.0
    fault = Fault(10 ** (-2.86 + 0.63 * 7), width, 40, depth - width * np.sin(np.radians(40)) / 2)
    _, rhypo = simulate(fault, 8.0, np.linspace(0, 2 * np.pi, 60_000), along, down)
    fields = point(np.sqrt(rhypo.mean() ** 2 - depth**2), 7, 40, 90, depth)
    seen = echo(NAME, fields, 'from_distance = "rhypo"', f"hypocentre = {options}")
    assert seen["rjb"] == pytest.approx(8, abs=0.15)
    assert abs(echo(NAME, fields, 'from_distance = "rhypo"')["rjb"] - 8) > 0.15


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (['hypocentre = "normal"'], r"give \[mean, sd\]"),
        (["hypocentre_parameters = [0.5, 0.2]"], "remove it"),
        (['hypocentre = "weibull"', "hypocentre_parameters = [12, 3]"], "scale = 12 is out"),
    ],
)
def test_hypocentres_that_lack_or_waste_parameters(options, message):
    with pytest.raises(InputError, match=message):
        wrap(NAME, "BooreEtAl2014", *options)


@pytest.mark.parametrize("hypocentral", [False, True])
def test_the_converged_grid_equals_a_very_fine_one(hypocentral):
    fault, path = Fault(234, 25, 60, 0, down_dip=Weibull(0.626, 3.9)), PathModel((-1.3,), (), 1e12)
    x, y = (np.arange(3000) + 0.5) / 3000, (np.arange(400)[:, None] + 0.5) / 400
    depth = 25 * np.sin(np.radians(60)) * y * hypocentral
    squared = (234 * (x - 0.5)) ** 2 + (1 + 12.5 * y) ** 2 + depth**2  # 1 km onto the footwall
    energy = np.average(
        (squared**-1.3).mean(axis=1), weights=stats.weibull_min.pdf(y[:, 0], 3.9, 0, 0.626)
    )
    found = paper.effective_distance(fault, 1, hypocentral, -90, path, converged=True)
    assert found.mean == pytest.approx(energy ** (-1 / 2.6), rel=1e-3)


def test_only_the_converged_distance_rises_from_the_fault():
    fault, rjb = Fault.example(8), [0, 0.5, 1, 2, 5]
    assert (np.diff(paper.effective_distance(fault, rjb, True, converged=True).mean) > 0).all()
    assert np.diff(paper.effective_distance(fault, rjb, True).mean).min() < 0


ADVICE = "set effective = true"


def test_check_and_adopt_advise_effective_distances(tmp_path):
    def warned(source, *options):
        job = write_job(tmp_path / "job", [source], [wrapped(NAME, "BooreEtAl2014", *options)])
        return ADVICE in "".join(jobs.check(job).warnings)

    points = Zone(20, mmax=6).xml()
    assert warned(points) and not warned(points, "effective = true") and not warned(FAULT)
    bare = write_job(tmp_path / "bare", [points], ["BooreEtAl2014"])
    assert ADVICE in "".join(jobs.adopt(bare, tmp_path / "out", method="tavakoli").check.warnings)


@pytest.mark.slow
def test_only_a_hazard_run_advises_effective_distances(engine, tmp_path, caplog):
    echo(NAME, point(20))
    assert ADVICE not in caplog.text
    job = write_job(tmp_path, [Zone(20, mmax=5.5).xml()], [wrapped(NAME, "BooreEtAl2014")])
    assert engine.run(job).log.count(ADVICE) == 1
