"""Models that read a table: its last distance, its file's name, and the guard on sigma."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from openquake.hazardlib import valid
from openquake.hazardlib.gsim.gmpe_table import GMPETable
from scipy.stats import norm

from benchmarks.models import Zone, wrapped, write_job
from gsim_wrappers.gsims import RuptureEnsembleGMPE
from oq_distconv.checks import InputError
from oq_distconv.converters import Ensemble
from oq_distconv.geometry import Events
from oq_distconv.hazard import annual_rates, motion_at
from tests.support.contexts import Echo, fault, motion, point, wrap, write_gmm_table
from tests.support.regions import BSSA, E, K, T

TABLE, EFFECTIVE = 'gmpe_table = "gmm.hdf5"', "EffectiveDistanceGMPE"

INSIDE_OTHERS = pytest.mark.skipif(
    hasattr(GMPETable, "set_tables"),
    reason="engine 3.23 runs no table inside that model, even bare",
)


@pytest.fixture
def folder(tmp_path):
    return write_gmm_table(tmp_path / "gmm.hdf5").parent


@pytest.mark.parametrize(
    "branch",
    [[E], [E, 'fit = "hazard"'], [E, "thinning = false"], [K], [T], [T, "effective = true"]],
    ids=str,
)
def test_no_sigma_grows_across_the_last_distance(branch, folder):
    gsim = wrap(branch[0], "GMPETable", TABLE, *branch[1:], folder=folder)
    mean, sig = motion(gsim, point(np.arange(100, 330, 0.25), 7.8, 40, 90))[:2, 0]
    assert sig.max() < 1.6 and (mean + 3 * sig).max() < np.log(0.2) + 3 * 0.65
    assert mean[0] > -4 and mean[-1] < -40


def test_nor_does_that_of_an_effective_distance(folder):
    gsim = wrap(EFFECTIVE, "GMPETable", TABLE, 'azimuth = "unknown"', folder=folder)
    mean, sig = motion(gsim, fault(np.arange(80, 170, 0.1), 7.8))[:2, 0]
    assert sig.max() < 0.7 and mean[0] > -4 and mean[-1] < -40


@pytest.mark.parametrize("around", ["GMPETable", pytest.param("AvgGMPE", marks=INSIDE_OTHERS)])
def test_ruptures_past_the_last_distance_add_nothing(around, folder):
    path = folder / "gmm.hdf5"
    spec = {"GMPETable": {"gmpe_table": str(path)}}
    if around == "AvgGMPE":  # its mean drops by half as much
        halves = {"GMPETable": {"gmpe_table": str(path), "weight": 0.5}}, {BSSA: {"weight": 0.5}}
        spec = {"AvgGMPE": dict(zip("ab", halves, strict=True))}
    gsim, repi = RuptureEnsembleGMPE(gmpe=spec, fit="hazard"), np.array([160.0, 200, 240])
    mean, sig = motion(gsim, point(repi, 7.8))[:2, 0]
    sample = Ensemble().sample(Events.of(7.8), repi, True)
    seen = {name: values.ravel() for name, values in sample.ruptures._asdict().items()}
    means, sigmas = motion(gsim.gmpe, {**seen, "mag": 7.8})[:2, 0].reshape(2, -1, 3)
    assert ((share := sample.average(1.0 * (means > -15))) < 0.9).all() and share.min() > 0
    level = means.max(axis=0) + 0.5
    expected = sample.average(norm.sf(level, means, sigmas))
    assert_allclose(norm.sf(level, mean, sig), expected, rtol=0.1)


@pytest.mark.slow
def test_hazard_falls_off_as_with_explicit_ruptures(engine, folder):
    zone, levels = Zone(40, rate=2, mmax=8), {"PGA": np.geomspace(0.002, 2, 40)}
    sites, bare = [(x, 0, 760) for x in (120, 170, 200, 230)], f"[GMPETable]\n{TABLE}"
    branches = [wrapped(E, "GMPETable", TABLE, 'fit = "hazard"'), wrapped(K, "GMPETable", TABLE)]
    ours, explicit = (
        motion_at(annual_rates(engine.run(job).curves, 1.0), levels["PGA"], 1 / 2475)[..., 0]
        for job in (
            write_job(folder, [z.xml()], gsims, sites, levels, width_of_mfd_bin=0.25)
            for z, gsims in (
                (zone, branches),
                (replace(zone, scaling="WC1994", strikes=36), [bare]),
            )
        )
    )
    assert_allclose(ours[:, 0], explicit[:, 0], rtol=0.04)
    assert_allclose(ours[:2, 1], explicit[:2, 0], rtol=0.3)
    assert not (ours[2:, 1] > 1.3 * explicit[2:, 0]).any()


NESTINGS = [
    f"[{E}]\ngmpe.GMPETable = {{}}",
    f"[{EFFECTIVE}]\ngmpe.GMPETable = {{}}\nazimuth = 'unknown'",
    f"[{K}]\ngmpe.EstimatedInputsGMPE.gmpe.GMPETable = {{}}",
    pytest.param(f"[{K}]\ngmpe.MultiGMPE.PGA.GMPETable = {{}}", marks=INSIDE_OTHERS),
    f"[{E}]\ngmpe.ModifiableGMPE.gmpe.GMPETable = {{}}\n"
    "gmpe.ModifiableGMPE.set_scale_median_scalar.scaling_factor = 1.1",
]


@pytest.mark.parametrize("text", NESTINGS, ids=range(len(NESTINGS)))
def test_two_tables_with_one_base_name(text, tmp_path):
    means = []
    for name, scale in ("low", 1.0), ("high", 1.5):
        write_gmm_table(tmp_path / name / "gmm.hdf5", scale)
        gsim = valid.gsim(f'{text}\ngmpe_table = "{name}/gmm.hdf5"', str(tmp_path))
        means.append(motion(gsim, point([10, 60]))[0])
    assert_allclose(means[1] - means[0], np.log(1.5), atol=1e-9)


def test_and_two_such_models_given_as_instances(tmp_path):
    paths = [write_gmm_table(tmp_path / str(scale) / "gmm.hdf5", scale) for scale in (1.0, 1.5)]
    models = [valid.gsim(f"[GMPETable]\n{TABLE}", str(path.parent)) for path in paths]
    texts = list(map(str, models))
    low, high = (motion(RuptureEnsembleGMPE(gmpe=model), point(10))[0] for model in models)
    assert_allclose(high - low, np.log(1.5), atol=1e-9)
    assert list(map(str, models)) == texts


class Treacherous(Echo):
    """Its mean leaps up at 50 km, on soil that no trial has."""

    REQUIRES_SITES_PARAMETERS = {"vs30"}

    def compute(self, ctx: np.recarray, imts, mean, sig, tau, phi):
        mean[:], sig[:] = -np.log(ctx.rjb + 6) + 30 * (ctx.rjb > 50) * (ctx.vs30 == 333), 0.6


@pytest.mark.parametrize(
    ("branch", "fields"),
    [([E], point), ([K], point), ([EFFECTIVE, 'azimuth = "unknown"'], fault)],
    ids=["ensemble", "kayastha", "effective"],
)
def test_a_sigma_that_no_conversion_explains_stops_the_run(branch, fields):
    gsim = wrap(branch[0], "Treacherous", *branch[1:])
    message = rf"\[{branch[0]}\] gmpe.Treacherous.*sigma of PGA would be .* mag = 7.5, .*vs30 = 333"
    with pytest.raises(InputError, match=message):
        motion(gsim, fields(np.arange(10, 120, 0.1), 7.5, vs30=333))
