"""The table of shifts must change neither the answer nor its reproducibility."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gsim_wrappers.gsims import RuptureEnsembleGMPE, nodes, shifts

from .helpers import Echo, motion, point, wrap

IMTS = ("PGA", "SA(1.0)")
WRAPPERS = ("RuptureEnsembleGMPE", "KayasthaDistanceGMPE")


def scattered(size, seed=0):
    rng = np.random.default_rng(seed)
    return point(
        rng.uniform(0, 17, size) ** 2,
        rng.choice([5.5, 6.8, 7.9], size),
        rng.choice([35.0, 90.0], size),
        rng.choice([0.0, 90.0], size),
        rng.choice([5.0, 12.0], size),
        vs30=rng.uniform(180, 1300, size),
        vs30measured=rng.random(size) < 0.5,
        z1pt0=rng.uniform(10, 700, size),
        z2pt5=rng.uniform(0.3, 6, size),
    )


def untabulated(monkeypatch, gsim, fields):
    with monkeypatch.context() as patch:
        patch.setattr(shifts, "can_tabulate", lambda *arguments: False)
        return motion(gsim, fields, IMTS)


@pytest.mark.parametrize("wrapper", WRAPPERS)
@pytest.mark.parametrize(
    "gmm",  # Sadigh has other equations below Vs30 = 750
    ["ChiouYoungs2014", "CampbellBozorgnia2014", "BooreEtAl2014", "SadighEtAl1997"],
)
def test_tabulated_results_match_the_whole_sample(monkeypatch, wrapper, gmm):
    gsim, fields = wrap(wrapper, gmm), scattered(2000)
    error = np.abs(motion(gsim, fields, IMTS) - untabulated(monkeypatch, gsim, fields))
    assert error.max() < 2 * nodes.TOLERANCE and error.mean() < 3e-4


@pytest.mark.parametrize("wrapper", WRAPPERS)
def test_results_depend_on_neither_order_nor_splitting_nor_pickling(wrapper):
    gsim, fields = wrap(wrapper, "ChiouYoungs2014"), scattered(120)
    shifts._tables.clear()
    whole = motion(gsim, fields, IMTS)
    shifts._tables.clear()
    gsim = pickle.loads(pickle.dumps(gsim))
    order = np.random.default_rng(1).permutation(120)
    for part in np.split(order, [1, 2, 5, 40]):
        some = {k: v[part] if np.ndim(v) else v for k, v in fields.items()}
        assert_array_equal(motion(gsim, some, IMTS), whole[:, :, part])


class SiteSlope(Echo):
    """Each site field changes the decay with distance."""

    REQUIRES_SITES_PARAMETERS = {"vs30", "backarc", "siteclass"}

    def compute(self, ctx: np.recarray, imts, mean, sig, tau, phi):
        slope = 1.0 + ctx.backarc + (ctx.siteclass == b"C") + (ctx.vs30 < 500)
        if "kappa0" in self.REQUIRES_SITES_PARAMETERS:
            slope = slope + 20 * ctx.kappa0
        mean[:] = -0.5 * slope * np.log(ctx.rrup + 5)
        sig[:] = 0.6


class KappaSlope(SiteSlope):
    REQUIRES_SITES_PARAMETERS = {"vs30", "backarc", "siteclass", "kappa0"}


@pytest.mark.parametrize("gmm", ["SiteSlope", "KappaSlope"])
def test_the_key_covers_every_field_that_the_model_reads(monkeypatch, gmm):
    gsim = wrap("RuptureEnsembleGMPE", gmm)
    for site in {}, {"backarc": 1}, {"siteclass": b"C"}, {"vs30": 499}, {"kappa0": 0.06}:
        fields = point([30, 60], 7.8, **site)
        assert_allclose(
            motion(gsim, fields, IMTS), untabulated(monkeypatch, gsim, fields), atol=5e-3
        )


def test_models_that_differ_only_in_arguments_do_not_share_a_table(monkeypatch):
    fields = point([5, 15], 7, 40, 90)
    for hw in True, False:
        gsim = RuptureEnsembleGMPE(gmpe={"ChiouYoungs2014": {"use_hw": hw}})
        assert_allclose(
            motion(gsim, fields, IMTS), untabulated(monkeypatch, gsim, fields), atol=0.02
        )


def test_the_table_is_bounded(monkeypatch):
    monkeypatch.setattr(shifts, "BUDGET", 200_000)
    gsim = wrap("RuptureEnsembleGMPE", "BooreEtAl2014")
    first = motion(gsim, point(np.arange(300.0), 6.0), IMTS)
    for mag in np.linspace(5, 8, 60):
        motion(gsim, point(np.arange(300.0), mag), IMTS)
        assert shifts.table_bytes() < 2 * shifts.BUDGET
    assert_array_equal(motion(gsim, point(np.arange(300.0), 6.0), IMTS), first)
