"""The calculators, through the real `oq` command and with a second region in the job.

Those that read contexts back from the datastore are in `test_stored_contexts`.
"""

import csv
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import truncnorm

from benchmarks.models import FAULT, NRML, REGION, Zone, wrapped
from tests.support.contexts import ROOT, echo, motion, point, wrap
from tests.support.regions import BSSA, CY14, LEVELS, SITES, E, K, T, distance_wrappers, job

pytestmark = pytest.mark.slow

ZONE = Zone(40, rate=0.5, dip=50, rake=90)


def test_the_ensemble_reproduces_explicit_ruptures(engine, tmp_path):
    gmms = [BSSA, CY14, "BooreEtAl2014NSHMPMean"]
    finite = Zone(**{**vars(ZONE), "scaling": "WC1994", "strikes": 36})
    explicit = engine.run(job(tmp_path / "finite", [finite.xml()], gmms)).curves
    branches = [*(wrapped(E, gmm) for gmm in gmms), *gmms]
    points = engine.run(job(tmp_path / "points", [ZONE.xml()], branches)).curves
    matter = explicit > 2e-4
    assert_allclose(points[:, :3][matter], explicit[matter], rtol=0.06)
    assert (points[:, 3:][matter] / explicit[matter]).min() < 0.6


def test_faults_are_bit_identical(engine, tmp_path):
    mixture = "mixture_model.factors = [0.8, 1.2]\nmixture_model.weights = [0.5, 0.5]"
    bare = [CY14, f"[{BSSA}]\n{mixture}", "BooreEtAl2014NSHMPMean"]
    special = [f"[{K}.gmpe.{BSSA}]\n{mixture}", wrapped(K, bare[2])]
    branches = [*bare, *distance_wrappers(tmp_path, CY14), *special]
    curves = engine.run(job(tmp_path, [FAULT], branches)).curves
    assert curves.min() >= 0 and curves.max() > 1e-3
    assert_array_equal(curves[:, 3:], curves[:, [0, 0, 0, 0, 1, 2]])


def test_models_that_the_engine_combines_in_probability(engine, tmp_path):
    mixture = "mixture_model.factors = [0.8, 1.2]\nmixture_model.weights = [0.5, 0.5]"
    branches = [
        wrapped(E, BSSA),
        wrapped(E, CY14),
        f"[{E}]\ngmpe.AvgPoeGMPE.a.{BSSA}.weight = 0.3\ngmpe.AvgPoeGMPE.b.{CY14}.weight = 0.7",
        f"[{E}]\ngmpe.AvgGMPE.a.{BSSA}.weight = 0.3\ngmpe.AvgGMPE.b.{CY14}.weight = 0.7",
        wrapped(E, BSSA, mixture),
        f"[{E}.gmpe.{BSSA}]\n{mixture}",
    ]
    rates = -np.log1p(-engine.run(job(tmp_path, [ZONE.xml()], branches)).curves)
    for averaged in rates[:, 2], rates[:, 3]:
        assert_allclose(averaged, 0.3 * rates[:, 0] + 0.7 * rates[:, 1], rtol=1e-3, atol=3e-7)
    assert_array_equal(rates[:, 4], rates[:, 5])
    assert (rates[0, 4, :, -1] > 1.05 * rates[0, 0, :, -1]).all()

    # Collapsing a branch set puts our wrappers inside an AvgPoeGMPE.
    collapsed = engine.run(job(tmp_path, [ZONE.xml()], branches[:2], collapse_gsim_logic_tree="bs"))
    assert_allclose(-np.log1p(-collapsed.curves[:, 0]), rates[:, :2].mean(axis=1), 1e-3, 3e-7)


def test_branch_order_task_splitting_and_workers_change_nothing(engine, pooled_engine, tmp_path):
    branches = [CY14, *distance_wrappers(tmp_path, CY14)]
    sources = [Zone(**{**vars(ZONE), "mmax": 8.5, "depths": (10, 19)}).xml(), FAULT]
    first = engine.run(job(tmp_path, sources, branches, concurrent_tasks=0))
    second = pooled_engine.run(job(tmp_path, sources, branches[::-1], concurrent_tasks=8))
    assert_allclose(second.curves[:, ::-1], first.curves, rtol=1e-4, atol=3e-7)  # float32 sums
    for scratch, run in (engine, first), (pooled_engine, second):
        for log in run.log, scratch.oq("engine", "--show-log", "1"):
            assert log.count(f"{K}: magnitudes above 8") == 1
            assert log.count(f"{E}: finite ruptures were passed") == 1


def test_gsim_in_job_ini_and_csv_exports(engine, tmp_path):
    settings = {"gsim_logic_tree_file": None, "poes": 0.002, "uniform_hazard_spectra": "true"}
    branch = distance_wrappers(tmp_path, BSSA)[-1]
    # The engine itself cannot give two regions one `gsim`.
    path = job(
        tmp_path,
        [ZONE.xml()],
        [BSSA],
        other=None,
        gsim=branch,
        export_dir=tmp_path / "out",
        **settings,
    )
    run = engine.run(path, "--exports", "csv")
    engine.oq("export", "realizations", "-d", tmp_path / "out")
    both = engine.run(job(tmp_path, [ZONE.xml()], [branch, BSSA], export_dir=tmp_path / "out"))
    assert_allclose(run.curves[:, 0], both.curves[:, 0], rtol=1e-5, atol=1e-7)
    assert (both.curves[:, 0].sum(axis=-1) > both.curves[:, 1].sum(axis=-1)).all()

    [exported] = (tmp_path / "out").glob("hazard_curve-mean-PGA_1.csv")
    values = np.loadtxt(exported, delimiter=",", skiprows=2)[:, 3:]
    assert_allclose(values, run.curves[:, 0, 0], rtol=1e-5)
    assert list((tmp_path / "out").glob("hazard_uhs-mean_1.csv"))
    engine.oq("export", "realizations", "2", "-d", tmp_path / "out")
    for number, count in (1, 1), (2, 2):
        text = (tmp_path / "out" / f"realizations_{number}.csv").read_text()
        rows = list(csv.DictReader(text.splitlines()[1:]))
        assert sum(float(row["weight"]) for row in rows) == pytest.approx(1) and len(rows) == count


def test_weights_by_imt(engine, tmp_path):
    path = job(tmp_path, [ZONE.xml()], [wrapped(E, BSSA), wrapped(K, BSSA)])
    tree, weight = tmp_path / "gsim_logic_tree.xml", "<uncertaintyWeight>0.5</uncertaintyWeight>"
    head, middle, tail = tree.read_text().split(weight)
    by_imt = weight + '<uncertaintyWeight imt="SA(1.0)">{}</uncertaintyWeight>'
    tree.write_text(head + by_imt.format(1.0) + middle + by_imt.format(0.0) + tail)
    run = engine.run(path)
    mean = run.read("hcurves-stats")[:, 0]
    assert_allclose(mean[:, 0], run.curves[:, :, 0].mean(axis=1), rtol=1e-5)
    assert_allclose(mean[:, 1], run.curves[:, 0, 1], rtol=1e-5)


def test_the_engines_speed_ups_for_point_sources(engine, tmp_path):
    zone = Zone(**{**vars(ZONE), "strikes": 3, "depths": (8, 12)})
    sites = [(x, 0, 760) for x in range(0, 180, 15)]  # over max_sites_disagg
    full = engine.run(job(tmp_path, [zone.xml()], [wrapped(E, CY14)], sites, disagg_by_src="true"))
    by_source = full.read("mean_rates_by_src/array").sum(axis=-1)
    assert_allclose(by_source, -np.log1p(-full.curves[:, 0]), rtol=1e-3, atol=1e-6)
    settings = {"pointsource_distance": 40, "ps_grid_spacing": 30}
    fast = engine.run(job(tmp_path, [zone.xml()], [wrapped(E, CY14)], sites, **settings)).curves
    assert_allclose(fast[full.curves > 1e-3], full.curves[full.curves > 1e-3], rtol=0.1)


def multi_point(scaling="PointMSR"):
    return f"""<multiPointSource id="mp" name="mp" tectonicRegion="{REGION}">
  <multiPointGeometry><gml:posList>0.0 0.0 0.27 0.0</gml:posList>
    <upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>20</lowerSeismoDepth>
  </multiPointGeometry>
  <magScaleRel>{scaling}</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>
  <multiMFD kind="arbitraryMFD" size="2">
    <magnitudes>7.0 7.0</magnitudes><occurRates>0.01 0.01</occurRates><lengths>1 1</lengths>
  </multiMFD>
  <nodalPlaneDist><nodalPlane probability="1" strike="0" dip="90" rake="0"/></nodalPlaneDist>
  <hypoDepthDist><hypoDepth probability="1" depth="10"/></hypoDepthDist>
</multiPointSource>"""


def test_multi_point_sources_and_minimum_distance(engine, tmp_path):
    path = job(tmp_path, [multi_point()], [wrapped(K, BSSA)], SITES[:1], minimum_distance=5)
    mean, sig, _, _ = motion(wrap(K, BSSA, "minimum_distance = 5"), point([0, 0.27 * 111.195]))[
        :, 0, :, None
    ]
    rate = 0.01 * truncnorm(-3, 3).sf((np.log(LEVELS["PGA"]) - mean) / sig).sum(axis=0)
    assert_allclose(engine.run(path).curves[0, 0, 0], -np.expm1(-rate), rtol=1e-3)


def test_gridded_ruptures_pass_through(engine, tmp_path):
    source = f"""<nonParametricSeismicSource id="grid" name="grid" tectonicRegion="{REGION}">
  <griddedRupture probs_occur="0.99 0.01"><magnitude>7.0</magnitude><rake>90</rake>
    <hypocenter depth="10" lat="0.05" lon="0.15"/>
    <griddedSurface>
      <gml:posList>0.1 0 5 0.1 0.1 5 0.2 0 15 0.2 0.1 15</gml:posList>
    </griddedSurface>
  </griddedRupture></nonParametricSeismicSource>"""
    curves = engine.run(job(tmp_path, [source], [BSSA, wrapped(E, BSSA)])).curves
    assert curves.max() > 0.009
    assert_array_equal(curves[:, 0], curves[:, 1])


def test_event_based_agrees_with_classical(engine, tmp_path):
    zone = Zone(25, rate=0.5, dip=40, rake=90).xml()
    branches, years = [wrapped(E, CY14), wrapped(K, CY14), wrapped(T, CY14), CY14], 40_000
    levels = {"PGA": [0.05, 0.1, 0.2, 0.4]}
    classical = engine.run(job(tmp_path, [zone], branches, SITES[:2], levels)).curves
    settings = {
        "calculation_mode": "event_based",
        "ses_per_logic_tree_path": years,
        "hazard_curves_from_gmfs": "true",
        "minimum_intensity": 0.001,
    }
    sampled = engine.run(job(tmp_path, [zone], branches, SITES[:2], levels, **settings)).curves
    error = np.sqrt(classical / years)
    assert (np.abs(sampled - classical) < 4 * error).all()
    assert (classical[0, 0] - classical[0, 3] > 4 * error[0, 0]).all()  # the test has power


def point_rupture(mag=7.0):
    corners = zip(
        ("topLeft", "topRight", "bottomLeft", "bottomRight"),
        (-0.00005, 0.00005) * 2,
        (9.995, 9.995, 10.005, 10.005),
        strict=True,
    )
    plane = "".join(f'<{name} lon="0" lat="{lat:f}" depth="{z}"/>' for name, lat, z in corners)
    return NRML.format(
        f"<singlePlaneRupture><magnitude>{mag}</magnitude><rake>0</rake>"
        '<hypocenter lon="0" lat="0" depth="10"/>'
        f'<planarSurface strike="0" dip="90">{plane}</planarSurface></singlePlaneRupture>'
    )


SCENARIO = {
    "source_model_logic_tree_file": None,
    "intensity_measure_types_and_levels": None,
    "investigation_time": None,
    "rupture_model_file": "rupture.xml",
    "number_of_ground_motion_fields": 1,
    "truncation_level": 0,
}


def test_the_full_stack_in_a_scenario(engine, tmp_path):
    inner = f"HostToTargetGMPE.gmpe.ShakeOutGMPE.gmpe.{CY14}"
    stress = [f"gmpe.HostToTargetGMPE.{s}" for s in ("host_stress = 100", "target_stress = 150")]
    branch = wrapped(K, inner, *stress, 'path_file = "path.csv"', "inflate_sigma = false")
    settings = {**SCENARIO, "calculation_mode": "scenario", "intensity_measure_types": "PGA"}
    path = job(tmp_path, [], [branch], [(80, 0, 300)], **settings)
    (tmp_path / "rupture.xml").write_text(point_rupture())
    shutil.copy(ROOT / "tests" / "data" / "path_format1.csv", tmp_path / "path.csv")
    run = engine.run(path)

    # The corrections alone, given the converted rupture by hand.
    seen = echo(K, point(80), 'side = "footwall"', sided=True)
    fields = {**point(80, vs30=300), **{k: v for k, v in seen.items() if "sigma" not in k}}
    options = ["host_stress = 100", "target_stress = 150", 'path_file = "path.csv"']
    corrections = wrap("HostToTargetGMPE", f"ShakeOutGMPE.gmpe.{CY14}", *options, folder=tmp_path)
    expected = np.exp(motion(corrections, fields)[0, 0, 0])
    assert gmv(run) == pytest.approx([expected], rel=3e-3)
    assert abs(np.log(expected) - motion(CY14, fields)[0, 0, 0]) > 0.1


def gmv(run):
    try:
        return run.read("gmf_data/PGA")
    except KeyError:  # before engine 3.24
        return run.read("gmf_data/gmv_0")


def test_scenario_risk(engine, tmp_path):
    files = {"exposure_file": "exposure.xml", "structural_vulnerability_file": "vulnerability.xml"}
    settings = {**SCENARIO, **files, "calculation_mode": "scenario_risk", "individual_rlzs": None}
    path = job(tmp_path, [], [wrapped(K, BSSA)], [(30, 0, 760)], **settings)
    (tmp_path / "rupture.xml").write_text(point_rupture())
    (tmp_path / "exposure.xml").write_text(
        NRML.format(
            '<exposureModel id="e" category="buildings"><description>one</description>'
            '<conversions><costTypes><costType name="structural" type="aggregated" unit="EUR"/>'
            "</costTypes></conversions><assets>assets.csv</assets></exposureModel>"
        )
    )
    (tmp_path / "assets.csv").write_text(
        "id,lon,lat,taxonomy,number,structural\na,0.2698,0,T,1,1000\n"
    )
    (tmp_path / "vulnerability.xml").write_text(
        NRML.format(
            '<vulnerabilityModel id="v" assetCategory="buildings" lossCategory="structural">'
            '<description>loss ratio = PGA</description><vulnerabilityFunction id="T" dist="LN">'
            '<imls imt="PGA">0.01 1.0</imls><meanLRs>0.01 1.0</meanLRs><covLRs>0 0</covLRs>'
            "</vulnerabilityFunction></vulnerabilityModel>"
        )
    )
    at_the_papers_rjb = np.exp(motion(BSSA, {**point(30), "rjb": 21.1})[0, 0, 0])
    assert engine.run(path).read("aggrisk/loss") == pytest.approx(
        [1000 * at_the_papers_rjb], rel=3e-3
    )
