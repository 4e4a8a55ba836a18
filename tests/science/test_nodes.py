"""Few nodes must give what the whole sample gives: continuously, and whatever the order."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from openquake.hazardlib import valid
from scipy import ndimage, stats
from scipy.optimize import brentq

from gsim_wrappers.gsims import RuptureEnsembleGMPE
from gsim_wrappers.gsims.classes import job_conversion
from gsim_wrappers.gsims.context.arrays import new_context
from gsim_wrappers.gsims.ruptures import shared as ruptures
from oq_distconv.converters import Ensemble
from oq_distconv.geometry import Events, Rupture
from oq_distconv.nodes import Nodes, combined
from oq_distconv.propagation import Sample
from tests.support.contexts import SITE, Echo, maker, motion, point, wrap

IMTS = ("PGA", "SA(1.0)")
E, K, T = "RuptureEnsembleGMPE", "KayasthaDistanceGMPE", "TavakoliDistanceGMPE"
RANDOM = ('hypocentre = "mai2005"', "scaling_sigma = 0.24")

#: Rjb; a step and a box on the hanging wall; both; kinks; site classes; a jump in distance.
GMMS = ["BooreEtAl2014", "ChiouYoungs2014", "AbrahamsonEtAl2014", "CampbellBozorgnia2014"]
GMMS += ["PezeshkEtAl2011", "SadighEtAl1997", "AbrahamsonEtAl2014NSHMPLower"]


def scattered(size, seed=0):
    rng = np.random.default_rng(seed)
    return point(
        rng.uniform(0, 17, size) ** 2,
        rng.choice([5.5, 6.8, 7.9], size),
        np.minimum(rng.uniform(25, 110, size), 90),
        rng.choice([0.0, 90.0], size),
        rng.uniform(3, 18, size),
        vs30=rng.uniform(180, 1300, size),
        vs30measured=rng.random(size) < 0.5,
        z1pt0=rng.uniform(10, 700, size),
        z2pt5=rng.uniform(0.3, 6, size),
    )


def from_whole_sample(gsim, fields):
    """Mean and sigma from the bare model at every rupture, combined by `Sample` in numpy."""
    fields = {name: np.broadcast_to(v, len(fields["repi"])) for name, v in fields.items()}
    found = np.empty((2, len(IMTS), len(fields["repi"])))
    for mag in np.unique(fields["mag"]):
        some = {name: values[fields["mag"] == mag] for name, values in fields.items()}
        events = Events.of(mag, some["dip"], some["rake"], some["hypo_depth"])
        sample = gsim.core.converter.sample(events, some["repi"], "rx" in gsim.REQUIRES_DISTANCES)
        if isinstance(gsim.core.converter, Ensemble):  # on the round earth
            sample = gsim.core.converter._sample(events, some["repi"], np.zeros(1))
        shape = sample.ruptures.rjb.shape
        some.update(sample.ruptures._asdict(), rrup=np.maximum(sample.ruptures.rrup, 0.001))
        flat = {name: np.broadcast_to(values, shape).ravel() for name, values in some.items()}
        mean, sig = motion(gsim.gmpe, flat, IMTS)[:2].reshape(2, len(IMTS), *shape)
        total = np.sqrt(sample.average(sig**2) + sample.added_variance(mean, sig))
        found[:, :, fields["mag"] == mag] = sample.average(mean), total
    return found


@pytest.mark.parametrize("gmm", GMMS[:3])
@pytest.mark.parametrize("branch", [[E], [K], [T], [E, *RANDOM]], ids=str)
def test_without_thinning_a_record_gets_every_rupture_at_its_own_repi(branch, gmm):
    gsim, fields = wrap(branch[0], gmm, *branch[1:], "thinning = false"), scattered(40)
    assert_allclose(motion(gsim, fields, IMTS)[:2], from_whole_sample(gsim, fields), atol=1.5e-3)
    assert np.diff(motion(gsim, point([200, 200.001]))[0, 0]) < 0


@pytest.mark.parametrize("gmm", GMMS)
@pytest.mark.parametrize(
    ("branch", "size"), [([E], 1500), ([K], 1500), ([E, *RANDOM], 40)], ids=["E", "K", "random"]
)
def test_nodes_match_the_whole_sample(branch, size, gmm):
    gsim, fields = wrap(branch[0], gmm, *branch[1:]), scattered(size)
    whole = motion(wrap(branch[0], gmm, *branch[1:], "thinning = false"), fields, IMTS)
    error = (motion(gsim, fields, IMTS) - whole)[:2]
    assert np.abs(error).max() < 0.025
    assert abs((error[0] + 2 * error[1]).mean()) < 0.005  # the motion at ε = 2, as in hazard


@pytest.mark.parametrize("gmm", GMMS[:5])
@pytest.mark.parametrize("branch", [[E], [E, 'fit = "hazard"'], [K]], ids=["E", "hazard", "K"])
def test_results_are_continuous(branch, gmm):
    repi = 5 * np.expm1(np.arange(0.001, 4.1, 0.001))
    gsim = wrap(branch[0], gmm, *branch[1:])
    for event in (5.8, 40, 90, 7), (6.9, 55, -90, 9), (7.6, 30, 90, 8), (7.8, 90, 0, 12):
        steps = np.diff(motion(gsim, point(repi, *event, vs30=400), IMTS)[:2])
        slope = ndimage.median_filter(steps, (1, 1, 5), mode="nearest")
        assert np.abs(steps - slope).max() < 0.005


@pytest.mark.parametrize("gmm", GMMS[1:4])
def test_results_are_continuous_where_the_site_crosses_a_long_top_edge(gmm):
    repi, gsim = 5 * np.expm1(np.arange(1.4, 3.1, 0.001)), wrap(E, gmm)
    for event in (7.9, 29.9, 90, 3.8), (7.9, 27.9, 90, 4.4), (7.3, 36.1, 90, 15.3):
        steps = np.diff(motion(gsim, point(repi, *event, vs30=500), IMTS)[:2])
        assert np.abs(steps - ndimage.median_filter(steps, (1, 1, 5))).max() < 0.005


@pytest.mark.parametrize("branch", [[E], [E, 'fit = "hazard"', *RANDOM], [K]], ids=str)
def test_results_depend_on_neither_order_nor_splitting_nor_pickling(branch, monkeypatch):
    gsim, fields = wrap(branch[0], "ChiouYoungs2014", *branch[1:]), scattered(120)
    whole = motion(gsim, fields, IMTS)
    gsim = pickle.loads(pickle.dumps(gsim))
    monkeypatch.setattr(job_conversion, "MOST_NODES", 16)
    for part in np.split(np.random.default_rng(1).permutation(120), [1, 2, 5, 40]):
        some = {k: v[part] if np.ndim(v) else v for k, v in fields.items()}
        assert_array_equal(motion(gsim, some, IMTS), whole[:, :, part])


class SiteSlope(Echo):
    calls = []

    def compute(self, ctx: np.recarray, imts, mean, sig, tau, phi):
        self.calls.append(len(ctx))
        mean[:], sig[:] = -0.5 * np.log(ctx.rrup + 5), 0.6


class BySite(Echo):
    """It has a term for each site, and declares nothing about it."""

    def compute(self, ctx: np.recarray, imts, mean, sig, tau, phi):
        mean[:], sig[:] = 0.1 * (ctx.sids % 7) - np.log(ctx.rrup + 5), 0.6


@pytest.mark.parametrize("wrapper", [E, K])
def test_sites_that_differ_only_in_their_id_get_their_own_terms(wrapper):
    sids = np.arange(6000)
    found = motion(wrap(wrapper, "BySite"), point(np.full(6000, 30.0), sids=sids))[0, 0]
    assert_allclose(found - found[0], 0.1 * (sids % 7), atol=1e-9)


def test_one_call_of_the_model_and_few_nodes_far_from_small_ruptures():
    gsim = wrap(E, "SiteSlope")
    motion(gsim, point(40))  # its trial
    SiteSlope.calls.clear()
    motion(gsim, point(np.linspace(40, 300, 500), 5.5, 50, 90))
    assert len(SiteSlope.calls) == 1 and SiteSlope.calls[0] < 1.5 * 500


def test_branches_share_their_ruptures_but_not_their_results(monkeypatch):
    branches = [
        RuptureEnsembleGMPE(gmpe={"BooreEtAl2014": {"region": r}}) for r in ("nobasin", "JPN")
    ]
    branches += [wrap(E, "AkkarEtAlRjb2014"), wrap(E, "BooreEtAl2014", "lower_depth = 12")]
    fields, made, nodes = point([5, 15, 60], 7.3, 40, 90), [], Ensemble._nodes_on_earth
    alone = [(ruptures._recent.clear(), motion(gsim, fields))[1] for gsim in branches]
    ruptures._recent.clear()
    monkeypatch.setattr(Ensemble, "_nodes_on_earth", lambda *a: made.append(a) or nodes(*a))
    assert_array_equal([motion(gsim, fields) for gsim in branches], alone)
    assert len(made) == 2


def test_the_shared_ruptures_are_bounded(monkeypatch):
    monkeypatch.setattr(ruptures, "BUDGET", 200_000)
    ruptures._recent.clear()
    gsim = wrap(E, "BooreEtAl2014")
    for mag, size in zip(np.linspace(5, 8, 20), [300, 3000] * 10, strict=True):
        motion(gsim, point(np.linspace(0, 300, size), mag))
        assert 0 < ruptures.kept_bytes() <= ruptures.BUDGET


@pytest.mark.parametrize("spread", [0.05, 0.3, 0.8])
def test_the_hazard_fit_follows_the_mixtures_quantiles(spread):
    weights, means = np.array([0.6, 0.3, 0.1]), spread * np.array([-0.5, 0.3, 2.1])
    sigma, tau = np.array([0.6, 0.62, 0.55]), np.full(3, 0.3)
    nodes = Nodes.of_sample(Sample(Rupture(*np.ones((7, 3, 1))), weights[:, None], (), True))
    values = np.array([means, sigma, tau, np.sqrt(sigma**2 - tau**2)])
    mean, sig, tau, phi = combined(nodes, values, [False], "hazard", True)[:, 0]
    low, middle, high = (
        brentq(lambda x, e=e: weights @ stats.norm(means, sigma).sf(x) - stats.norm.sf(e), -5, 9)
        for e in (0.5, 1.25, 2)
    )
    bulge = middle - (low + high) / 2
    assert mean + 1.25 * sig == pytest.approx(middle - bulge / 2, abs=0.002)
    assert sig == pytest.approx((high - low) / 1.5 + bulge / 4, abs=0.002)
    assert (tau, sig) == pytest.approx((0.3, np.hypot(tau, phi)))


def test_the_context_behaves_as_a_record_array():
    ctx = new_context({"mag": np.array([5.0, 6.0]), "vs30": np.array([760.0])}, (2,))
    assert ctx.vs30.tolist() == [760, 760] and not hasattr(ctx, "rjb")
    ctx.vs30 = 400
    ctx["mag"][0] = 7
    other = ctx.copy()
    other.mag[1] = 8
    assert (ctx.mag.tolist(), other[other.mag > 7].vs30.tolist()) == ([7, 6], [400])
    assert ctx[0].mag == 7


def test_a_model_keeps_the_site_fields_that_another_branch_brought():
    parker = valid.gsim('[ParkerEtAl2020SSlab]\nregion = "JP"')
    both = [RuptureEnsembleGMPE(gmpe=parker), parker, valid.gsim("CampbellBozorgnia2014")]
    cmaker = maker(both[0], ["SA(2.0)"], 5.0)
    ctx = type(cmaker)("*", both, {"imtls": {"SA(2.0)": [0.1]}}).new_ctx(1)
    for name, value in {**SITE, **point(100, 5.0, depth=15), "z2pt5": 0.01}.items():
        if name in ctx.dtype.names:
            ctx[name] = value
    wrapped, bare, without = np.zeros((3, 4, 1, 1))
    for gsim, values in zip(both, (wrapped, bare), strict=False):
        gsim.compute(ctx, cmaker.imts, *values)
    without = motion(parker, point(100, 5.0, depth=15), ["SA(2.0)"])
    assert wrapped[0] == pytest.approx(bare[0], abs=0.05) and abs(without[0] - bare[0]) > 0.3
