import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from openquake.hazardlib import valid
from openquake.hazardlib.contexts import simple_cmaker
from openquake.hazardlib.geo import NodalPlane, Point
from openquake.hazardlib.mfd import ArbitraryMFD
from openquake.hazardlib.pmf import PMF
from openquake.hazardlib.site import Site, SiteCollection
from openquake.hazardlib.source import PointSource
from openquake.hazardlib.tom import PoissonTOM
from scipy import stats
from scipy.optimize import brentq

from oq_distconv.converters import Ensemble
from oq_distconv.geometry import Events
from oq_distconv.scaling import RuptureShape
from tests.support.contexts import echo, engine_contexts, motion, point, wrap

NAME = "RuptureEnsembleGMPE"
REPI = np.array([1.0, 7, 18, 40, 75, 160])


def explicit_strikes(gmm, imt, mag, dip, rake, depth, vs30=760, scaling="WC1994", aspect=1.0):
    """The engine's own ruptures at 360 strikes: mean, sig, tau, phi by (site, strike)."""
    planes = PMF([(1 / 360, NodalPlane(s + 0.5, dip, rake)) for s in range(360)])
    source = PointSource(
        *("p", "p", "*", ArbitraryMFD([mag], [1.0]), 1.0, valid.mag_scale_rel(scaling), aspect),
        *(PoissonTOM(1), 0.0, 20.0, Point(0, 0), planes, PMF([(1, depth)])),
    )
    sites = [Site(Point(r / 111.195, 0), vs30, 100, 1.5, vs30measured=True) for r in REPI]
    cmaker = simple_cmaker([valid.gsim(gmm)], [imt], pointsource_distance={"default": 1000})
    ctx = engine_contexts(cmaker, source, SiteCollection(sites))
    values = cmaker.get_mean_stds([ctx])[:, 0, 0]
    return np.stack([values[:, ctx["sids"] == i] for i in range(len(REPI))], axis=1)


@pytest.mark.parametrize(
    ("gmm", "event", "vs30"),
    [
        ("BooreEtAl2014", (7.8, 90, 0, 10), 760),
        ("PezeshkEtAl2011", (6.0, 90, 0, 19), 760),
        ("ChiouYoungs2014", (7.0, 40, 90, 4), 270),
        ("CampbellBozorgnia2014", (7.5, 30, 90, 17), 400),
        ("AbrahamsonEtAl2014", (6.5, 50, -90, 10), 1000),
    ],
)
def test_mean_and_tail_match_the_engine_with_many_strikes(gmm, event, vs30):
    means, sigmas, taus, _ = explicit_strikes(gmm, "PGA", *event, vs30)
    mean, sig, tau, _ = motion(wrap(NAME, gmm), point(REPI, *event, vs30=vs30))[:, 0]
    assert_allclose(mean, means.mean(axis=1), atol=0.012)
    assert_allclose(tau, np.sqrt((taus**2).mean(axis=1)), atol=0.002)
    for i in range(len(REPI)):
        mixture = stats.norm(means[i], sigmas[i])
        levels = [
            brentq(lambda x, m=mixture, e=e: m.sf(x).mean() - stats.norm.sf(e), -15, 5)
            for e in (1.5, 2.0)
        ]
        # The fitted normal touches one of the two quantiles and passes neither.
        overshoot = mean[i] + sig[i] * np.array([1.5, 2.0]) - levels
        assert overshoot.max() == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize("scaling", ["Leonard2014_SCR", "CScalingMSR.C=4.4", "CEUS2011"])
def test_engine_scaling_relations_and_aspect_ratio(scaling):
    expected = explicit_strikes("BooreEtAl2014", "PGA", 6.8, 45, 90, 8, 760, scaling, 2.5)[0]
    gsim = wrap(NAME, "BooreEtAl2014", f'scaling = "{scaling}"', "aspect_ratio = 2.5")
    mean = motion(gsim, point(REPI, 6.8, 45, 90, 8))[0, 0]
    assert_allclose(mean, expected.mean(axis=1), atol=0.005)


def test_mmi_gets_plain_moments():
    means, sigmas, _, _ = explicit_strikes("AllenEtAl2012", "MMI", 7.8, 90, 0, 10)
    mean, sig, _, _ = motion(wrap(NAME, "AllenEtAl2012"), point(REPI, 7.8), ["MMI"])[:, 0]
    assert_allclose(mean, means.mean(axis=1), atol=0.01)
    assert_allclose(sig**2, (sigmas**2).mean(axis=1) + means.var(axis=1), atol=0.01)


def simulated(rng, repi, mag, dip, depth, sigma, along, down):
    """Mean Rjb and Ztor of random ruptures; those that leave a 0-20 km layer are redrawn."""
    n = 200_000
    sin, cos = np.sin(np.radians(dip)), np.cos(np.radians(dip))
    area = 10 ** (mag - 4.25 + sigma * stats.truncnorm(-3, 3).rvs(n, random_state=rng))
    width = np.minimum(np.sqrt(area), 20 / sin)
    low = down.cdf(np.clip(1 - (20 - depth) / (width * sin), 0, 1))
    high = down.cdf(np.clip(depth / (width * sin), 0, 1))
    fraction = down.ppf(low + (high - low) * rng.random(n))
    angle, ahead = rng.uniform(0, 2 * np.pi, n), along.rvs(n, random_state=rng)
    x = repi * np.sin(angle) + fraction * width * cos
    y = repi * np.cos(angle) + ahead * area / width
    rjb = np.hypot(x - np.clip(x, 0, width * cos), y - np.clip(y, 0, area / width))
    return rjb.mean(), (depth - fraction * width * sin).mean()


@pytest.mark.parametrize(
    ("hypocentre", "along", "down"),
    [
        ("uniform", stats.uniform(), stats.uniform()),
        (
            "mai2005",
            stats.truncnorm(-0.5 / 0.23, 0.5 / 0.23, 0.5, 0.23),
            stats.weibull_min(3.353, scale=0.612),
        ),
    ],
)
@pytest.mark.parametrize("sigma", [0.0, 0.3])
def test_random_hypocentres_and_sizes_match_a_simulation(hypocentre, along, down, sigma):
    options = [f'hypocentre = "{hypocentre}"', f"scaling_sigma = {sigma}"]
    seen = echo(NAME, point([15, 50], 7, 40, 90, 12), 'scaling = "Somerville2014"', *options)
    for i, repi in enumerate([15, 50]):
        rjb, ztor = simulated(np.random.default_rng(1), repi, 7, 40, 12, sigma, along, down)
        assert seen["rjb"][i] == pytest.approx(rjb, abs=0.08)
        assert seen["ztor"][i] == pytest.approx(ztor, abs=0.15)


def test_a_hypocentre_outside_the_layer_moves_the_layer_with_one_warning(caplog):
    gsim = wrap(NAME, "BooreEtAl2014")
    deep = [motion(gsim, point(REPI, 7.5, 45, depth=32)) for _ in range(2)]
    assert ["outside the layer" in record.message for record in caplog.records] == [True]
    moved = wrap(NAME, "BooreEtAl2014", "upper_depth = 12", "lower_depth = 32")
    assert_allclose(deep[0], motion(moved, point(REPI, 7.5, 45, depth=32)))


@given(
    st.sampled_from(["centre", "uniform", "mai2005"]),
    st.sampled_from([0.0, 0.25]),
    st.sampled_from(["WC1994", "Somerville2014", "WC1994_SRL", "WC1994_RLD"]),
    st.tuples(st.floats(3, 9), st.floats(1, 90), st.floats(-180, 180), st.floats(2, 18)),
)
def test_every_member_is_a_rupture_in_the_layer_through_the_hypocentre(
    place, sigma, scaling, event
):
    ensemble = Ensemble(RuptureShape(scaling, 1.0, 2.0, 18.0), place, sigma)
    repi = np.array([0, 0.5, 12, 300, 1000])
    sample = ensemble.sample(Events.of(*event), repi, True)
    r, depth = sample.ruptures, event[3]
    assert np.isfinite(r).all() and sample.weights.sum(axis=0) == pytest.approx(1)
    assert (r.ztor >= 2).all() and (r.zbot <= 18 + 1e-9).all()
    assert (r.ztor <= depth + 1e-9).all() and (r.zbot >= depth - 1e-9).all()
    rjb, rrup = r.rjb[1:], r.rrup[1:]  # the anchor has no weight
    assert (rjb <= repi + 1e-6).all() and (rrup <= np.hypot(repi, depth) + 1e-6).all()
    assert (r.rrup >= np.hypot(r.rjb, r.ztor) - 1e-9).all()
