import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from openquake.hazardlib import valid
from openquake.hazardlib.imt import PGA

from benchmarks.models import Zone, wrapped, write_job
from gsim_wrappers.gsims.model.basins import basin_depths
from gsim_wrappers.jobs.runs import EngineError
from oq_distconv.checks import InputError
from tests.support.contexts import Echo, context, fault, motion, point, wrap

NAME = "EstimatedInputsGMPE"
Z1_AS08 = np.exp(6.745 - 1.35 * np.log(300 / 180))
Z1_CY08 = np.exp(28.5 - 3.82 / 8 * np.log(300.0**8 + 378.7**8))
WIDTH = 10 ** (-1.61 + 0.41 * 6.5)


@pytest.mark.parametrize(
    ("gmm", "values"),
    [
        ("AbrahamsonSilva2008", {"z1pt0": Z1_AS08}),
        ("ChiouYoungs2008", {"z1pt0": Z1_CY08}),
        ("CampbellBozorgnia2008", {"z2pt5": (519 + 3.595 * Z1_AS08) / 1000}),
        ("ChiouYoungs2008", {"ztor": 8 - 0.6 * WIDTH}),
        (
            "AbrahamsonSilva2008",
            {"dip": 40, "width": WIDTH, "ztor": 8 - 0.6 * WIDTH * np.sin(np.radians(40))},
        ),
    ],
)
def test_the_model_gets_the_papers_estimates(gmm, values):
    gsim = wrap(NAME, gmm, f"estimate = {list(values)}")
    assert not set(values) & set(gsim.requires())
    fields = fault([3, 30], 6.5, 90, vs30=300)
    imts = ["PGA", "SA(3.0)"]
    assert_allclose(motion(gsim, fields, imts), motion(gmm, {**fields, **values}, imts))


SOILS = fault([3, 10, 30, 60], 6.5, 90, vs30=np.array([200.0, 300.0, 560.0, 900.0]))
UNKNOWN = {**SOILS, "z1pt0": -999.0, "z2pt5": -999.0}
fills_in = pytest.mark.skipif(
    not hasattr(valid, "positivefloatorsentinel"), reason="this engine fills in no depth of -999"
)
AVERAGE = (
    "gmpe.AvgGMPE.b1.ChiouYoungs2014.weight = 0.5",
    "gmpe.AvgGMPE.b2.AbrahamsonEtAl2014.weight = 0.5",
)


@fills_in
@pytest.mark.parametrize(
    "gmm",
    """AbrahamsonEtAl2014 AbrahamsonEtAl2014RegJPN BooreEtAl2014CaliforniaBasin
    BooreEtAl2014JapanBasin CampbellBozorgnia2014 CampbellBozorgnia2014JapanSite ChiouYoungs2014
    ChiouYoungs2014Japan Bradley2013 ChaoEtAl2020Asc PhungEtAl2020SInter SiEtAl2020SInter
    KuehnEtAl2020SInterJapan KuehnEtAl2020SInterTaiwan AbrahamsonGulerce2020SInterCascadia
    ParkerEtAl2020SInterJapanPac ChiouYoungs2014NSHMPUpper""".split(),
)
def test_a_model_gets_the_depths_that_the_engine_fills_in(gmm, caplog):
    found = motion(wrap(NAME, gmm), SOILS, ["SA(3.0)"])
    assert_allclose(found, motion(gmm, UNKNOWN, ["SA(3.0)"]), atol=1e-6)
    assert not caplog.records


def test_basin_depths_of_nga_west2_at_760():
    """Z1.0 and Z2.5 as they are commonly quoted for the reference rock."""
    assert_allclose(basin_depths(valid.gsim("ChiouYoungs2014"), 760)["z1pt0"], 41.3, atol=0.05)
    assert_allclose(basin_depths(valid.gsim("AbrahamsonEtAl2014"), 760)["z1pt0"], 48, atol=0.5)
    found = basin_depths(valid.gsim("CampbellBozorgnia2014"), 760)["z2pt5"]
    assert_allclose(found, 0.607, atol=5e-4)


@pytest.mark.parametrize(
    ("gmm", "values"),
    [
        ("ChiouYoungs2014", {"z1pt0": Z1_CY08}),
        ("AbrahamsonEtAl2014", {"z1pt0": Z1_AS08}),
        ("CampbellBozorgnia2014", {"z2pt5": (519 + 3.595 * Z1_AS08) / 1000}),
    ],
)
def test_basin_2008_gives_the_papers_equations(gmm, values):
    fields, imts = fault([3, 30], vs30=300), ["SA(3.0)"]
    found = motion(wrap(NAME, gmm, 'basin = "2008"'), fields, imts)
    assert_allclose(found, motion(gmm, {**fields, **values}, imts))


@fills_in
def test_each_model_of_an_average_gets_its_own_depth():
    text = "\n".join([f"[{NAME}]", *AVERAGE])
    means = [motion(m, UNKNOWN, ["SA(3.0)"])[0] for m in ("ChiouYoungs2014", "AbrahamsonEtAl2014")]
    assert_allclose(motion(text, SOILS, ["SA(3.0)"])[0], np.mean(means, axis=0), atol=1e-6)
    with pytest.raises(InputError, match="needs one depth"):
        valid.gsim(text + "\nscatter.z1pt0 = 0.5")


def test_scatter_of_a_depth_that_is_not_read_is_reported(caplog):
    motion(wrap(NAME, "CampbellBozorgnia2014", "scatter.z1pt0 = 0.5"), SOILS)
    assert "does not ask for z1pt0" in caplog.text
    with pytest.raises(InputError, match="has no effect"):
        wrap(NAME, "ChiouYoungs2014", 'estimate = ["dip"]', 'basin = "2008"')


@pytest.mark.slow
def test_a_job_runs_without_the_estimated_site_parameters(engine, tmp_path):
    def run(gsim, columns, values):
        job = write_job(tmp_path, [Zone(30).xml()], [gsim], levels={"SA(3.0)": [0.005, 0.02]})
        (tmp_path / "sites.csv").write_text(
            f"lon,lat,vs30,vs30measured{columns}\n0,0,300,1{values}"
        )
        return engine.run(job).curves

    with pytest.raises(EngineError, match="z1pt0|reference_depth_to_1pt0"):
        run("ChiouYoungs2008", "", "")
    estimated = run(wrapped(NAME, "ChiouYoungs2008", 'estimate = ["z1pt0"]'), "", "")
    assert_allclose(estimated, run("ChiouYoungs2008", ",z1pt0", f",{Z1_CY08}"), rtol=1e-5)


class Linear(Echo):
    """Its derivatives are known. Of the inputs that can be estimated it declares none."""

    REQUIRES_SITES_PARAMETERS = {"vs30"}
    REQUIRES_RUPTURE_PARAMETERS = {"mag"}

    def compute(self, ctx: np.recarray, imts, mean, sig, tau, phi):
        terms = {"z1pt0": lambda z: 0.2 * np.log(z), "z2pt5": lambda z: 0.1 * z}
        terms |= {"dip": lambda d: 0.01 * d, "ztor": lambda z: 0.05 * z}
        mean[:] = sum(term(ctx[name]) for name, term in terms.items() if name in ctx.dtype.names)
        sig[:], tau[:], phi[:] = 0.5, 0.3, 0.4


SIN_40 = np.sin(np.radians(40))


def test_inputs_that_a_model_reads_without_declaring_are_estimated():
    gsim = wrap(NAME, "Linear", 'estimate = ["z1pt0", "dip", "ztor"]')
    expected = 0.2 * np.log(Z1_AS08) + 0.4 + 0.05 * (8 - 0.6 * WIDTH * SIN_40)
    assert_allclose(motion(gsim, fault(10, 6.5, 90, vs30=300))[0], expected)


@pytest.mark.parametrize(
    ("estimate", "scatter", "rake", "added"),
    [
        (["z1pt0"], {"z1pt0": 0.7}, 90, 0.2 * 0.7),
        (["z2pt5"], {"z2pt5": 0.3}, 90, 0.1 * (0.519 + 3.595e-3 * Z1_AS08) * 0.3),
        (["z1pt0", "z2pt5"], {"z1pt0": 0.3}, 90, (0.2 + 0.1 * 3.595e-3 * Z1_AS08) * 0.3),
        (["dip"], {"dip": 12}, 0, 0.12),  # at its bound of 90°
        (["dip", "width", "ztor"], {"width": 0.3}, 90, 0.05 * 0.6 * WIDTH * SIN_40 * 0.3),
        (["z1pt0", "ztor"], {"z1pt0": 1, "ztor": 4}, 90, np.hypot(0.2, 0.2)),  # Ztor is 1.2 km
    ],
)
def test_scatter_follows_eq_1(estimate, scatter, rake, added):
    lines = [f"estimate = {estimate}", *(f"scatter.{k} = {v}" for k, v in scatter.items())]
    fields = fault([3, 30], 6.5, rake, vs30=300)
    mean, sig, tau, phi = motion(wrap(NAME, "Linear", *lines), fields)
    assert_array_equal(mean, motion(wrap(NAME, "Linear", lines[0]), fields)[0])
    assert_allclose(np.sqrt(sig**2 - 0.25), added, rtol=0.005)
    assert_allclose([tau, np.hypot(tau, phi)], [np.full_like(tau, 0.3), sig])


def test_scatter_in_a_real_model_inside_a_distance_wrapper():
    gmm, outer = "ChiouYoungs2008", "UsgsDistanceGMPE"
    fields, imts = point([20, 80], vs30=300), ["SA(3.0)"]
    low, plain, high = (
        motion(wrap(outer, gmm), {**fields, "z1pt0": Z1_CY08 * factor}, imts)
        for factor in np.exp([-0.6, 0, 0.6])
    )
    gsim = wrap(outer, f"{NAME}.gmpe.{gmm}", f"gmpe.{NAME}.scatter.z1pt0 = 1.2")
    sig = motion(gsim, fields, imts)[1]
    assert (sig > plain[1] + 0.002).all()
    assert_allclose(sig, np.hypot(plain[1], high[0] - low[0]), atol=5e-4)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("scatter = true", "nor does the paper"),
        ("scatter.z1p0 = 1", "Did you mean 'z1pt0'"),
        ("scatter.z1pt0 = 150", "scatter.z1pt0 = 150 is out of range.*logarithm"),
        ("scatter.dip = 10", "add 'dip' to estimate"),
    ],
)
def test_bad_scatter_is_refused_at_load(option, message):
    with pytest.raises(InputError, match=message):
        wrap(NAME, "ChiouYoungs2008", option)


def test_an_estimate_is_never_made_from_an_empty_field():
    gsim = wrap(NAME, "ChiouYoungs2008", 'estimate = ["dip"]')
    ctx = context(gsim, **fault([3, 30], rake=np.nan))
    with pytest.raises(InputError, match="gave no rake"):
        gsim.compute(ctx, [PGA()], *np.zeros((4, 1, 2)))


@pytest.mark.parametrize("floor", [0, 5])
@pytest.mark.parametrize("gmm", ["AkkarEtAlRepi2014", "AkkarEtAlRhyp2014"])
def test_point_distances_that_a_multi_fault_source_leaves_out_are_refused(gmm, floor):
    above = fault(0, repi=floor, rhypo=8, rvolc=floor)  # a site at the epicentre
    assert_array_equal(motion(wrap(NAME, gmm), above), motion(gmm, above))
    with pytest.raises(InputError, match="multi-fault"):
        motion(wrap(NAME, gmm), {**above, "rhypo": floor})


@pytest.mark.parametrize(
    "inner",
    ["UsgsDistanceGMPE.gmpe.BooreEtAl2014", "EffectiveDistanceGMPE.gmpe.AkkarEtAlRhyp2014"],
)
def test_a_wrapper_that_asks_for_repi_still_runs_on_multi_fault_sources(inner):
    gsim, fields = wrap(NAME, inner), fault([3, 30], repi=0, rhypo=0)
    assert_allclose(motion(gsim, fields), motion(gsim.gmpe, fields))
