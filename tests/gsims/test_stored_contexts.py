"""The calculators that read contexts back from the datastore, where regions share their fields.

Each must agree, branch by branch, with the classical curves, which come from fresh contexts.
"""

import csv
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.models import FAULT, Zone, wrapped
from tests.support.contexts import ROOT
from tests.support.regions import BSSA, CY14, GREEDY, E, K, add_region, distance_wrappers, job

pytestmark = pytest.mark.slow

POE = 0.0004
LEVELS = {imt: np.geomspace(0.01, 4, 60) for imt in ("SA(0.2)", "SA(1.0)")}


def every_wrapper(folder, levels=LEVELS, other=GREEDY, fault=False, **settings):
    """No branch of the first region reads width. ShakeOut does, so it has a region of its own.

    A `fault` moves the first region's source group to the end. The engine's conditional spectrum
    and MRD then give branches the wrong weights, with bare models too.
    """
    h2t, shakeout, estimated = "HostToTargetGMPE", "ShakeOutGMPE", "EstimatedInputsGMPE"
    path, plane = 'path_file = "path.csv"', 'estimate = ["width", "ztor", "z1pt0"]'
    branches = [
        *distance_wrappers(folder, BSSA),
        wrapped("UsgsDistanceGMPE", BSSA),
        wrapped(E, f"{h2t}.gmpe.{CY14}", path),
        wrapped(K, f"{shakeout}.gmpe.{BSSA}", f"gmpe.{shakeout}.x_cos_theta = 0.4"),
        wrapped(estimated, f"{E}.gmpe.{CY14}"),
        wrapped(estimated, CY14, plane),
        wrapped(K, "EffectiveDistanceGMPE.gmpe.PezeshkEtAl2011"),
        wrapped(h2t, CY14, path, "host_stress = 100", "target_stress = 150"),
    ]
    shutil.copy(ROOT / "demos" / "host_to_target" / "path.csv", folder)
    sources = [Zone(30, mmax=8).xml(), *[FAULT.replace('minMag="6.4"', 'minMag="6.7"')] * fault]
    settings.update(area_source_discretization=25, width_of_mfd_bin=0.5, rupture_mesh_spacing=8)
    ini = job(folder, sources, branches, [(3, 2, 760)], levels, other, **settings)
    add_region(folder, "Volcanic", Zone(60, mmax=8).xml(), wrapped(E, f"{shakeout}.gmpe.{BSSA}"))
    return ini


def rates_at(run, m, level):
    """Each realization's classical rate of exceeding this level of the m-th measure."""
    rates = np.log(-np.log1p(-run.curves[0, :, m]) + 1e-30)
    return np.exp([np.interp(np.log(level), np.log(LEVELS["SA(1.0)"]), rate) for rate in rates])


def test_disaggregation(engine, tmp_path):
    settings = {
        **{"calculation_mode": "disaggregation", "poes_disagg": POE, "disagg_outputs": "Mag Dist"},
        **{"mag_bin_width": 0.5, "distance_bin_width": 40, "coordinate_bin_width": 5},
        **{"num_epsilon_bins": 3, "num_rlzs_disagg": 0},
    }
    run, beside_bssa = (
        engine.run(every_wrapper(tmp_path / name, other=other, fault=True, **settings))
        for name, other in (("greedy", GREEDY), ("modest", BSSA))
    )
    assert np.isnan(run.read("rup/width")).any()
    order, levels = run.read("best_rlzs")[0], run.read("hmap3")[0, :, 0]
    by_magnitude = run.read("disagg-rlzs/Mag")[0, :, :, 0]  # magnitude, measure, realization
    for m, total in enumerate(-np.log1p(-by_magnitude).sum(axis=0)):
        assert_allclose(total, rates_at(run, m, levels[m])[order], rtol=0.01)
        assert total.mean() == pytest.approx(POE, rel=0.01)
    for name in "hcurves-rlzs", "disagg-rlzs/Mag", "disagg-rlzs/Dist":
        assert_allclose(run.read(name), beside_bssa.read(name), rtol=1e-4, atol=1e-9)


def test_conditional_spectrum(engine, tmp_path):
    settings = {
        **{"postproc_func": "conditional_spectrum.main", "imt_ref": "SA(0.2)", "poes": POE},
        **{"cross_correlation": "BakerJayaram2008", "export_dir": tmp_path / "out"},
    }
    run = engine.run(every_wrapper(tmp_path, **settings), "--exports", "csv")
    [exported] = (tmp_path / "out").glob("conditional-spectrum*.csv")
    short, long = (float(r["mea"]) for r in csv.DictReader(exported.read_text().splitlines()[1:]))
    uniform = run.read("hmaps-stats")[0, 0, :, 0]
    assert short == pytest.approx(uniform[0], rel=0.01)
    assert 0.2 * uniform[1] < long < uniform[1]


def test_median_spectrum(engine, tmp_path):
    run = engine.run(
        every_wrapper(tmp_path, fault=True, postproc_func="median_spectrum.main", poes=POE)
    )
    groups = [run.read(f"median_spectrum_disagg/grp{group}") for group in range(3)]
    groups.sort(key=lambda group: len(group.dtype))
    count = run.curves.shape[1]
    # A rupture's weight is its share of the mean rate at the uniform hazard spectrum.
    shares = [count * groups[-1][f"wei{g}"].sum(axis=0) for g in range(count)]
    found = POE * (shares + sum(group["wei0"].sum(axis=0) for group in groups[:-1]))
    for m, level in enumerate(run.read("hmaps-stats")[0, 0, :, 0]):
        assert_allclose(np.sort(found[:, m]), np.sort(rates_at(run, m, level)), rtol=0.01)


def test_mean_rate_distribution(engine, tmp_path):
    arguments = {"imt1": "SA(0.2)", "imt2": "SA(1.0)", "cross_correlation": "BakerJayaram2008"}
    arguments.update(seed=1, meabins=[0.1], sigbins=[0.5], method="direct")
    levels = dict.fromkeys(LEVELS, [1e-6, 0.1, 0.3, 100])
    settings = {"postproc_func": "compute_mrd.main", "postproc_args": arguments}
    run = engine.run(every_wrapper(tmp_path, levels, truncation_level=99, **settings))
    joint = run.read("mrd")[:, :, 0]  # the rate in each pair of intervals
    expected = -np.diff(-np.log1p(-run.curves[0]).mean(axis=0))
    assert_allclose([joint.sum(axis=0), joint.sum(axis=1)], expected, rtol=0.005)
