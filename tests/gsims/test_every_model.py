"""The whole registry, and the kinds of model that the engine treats specially."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from openquake.hazardlib import valid
from openquake.hazardlib.contexts import simple_cmaker
from openquake.hazardlib.gsim.mgmpe import modifiable_gmpe

from benchmarks.models import Zone, wrapped, write_job
from oq_distconv.checks import InputError
from tests.support import sweep
from tests.support.contexts import QA, ROOT, SITE, Echo, context, fault, motion, point, wrap

PARTS = 12  # small enough to share evenly between workers


@pytest.mark.slow
@pytest.mark.parametrize("part", range(PARTS))
def test_what_works_bare_works_wrapped(part):
    found = sweep.sweep(sweep.names()[part::PARTS])
    for wrapper in *sweep.WRAPPERS, "negligible":
        outcomes = dict(found[wrapper])
        assert len(outcomes.pop("works")) > 600 / PARTS
        if wrapper in sweep.CORRECTIONS:  # they exist for PGA, PGV and SA alone
            refused = outcomes.pop("refused", [])
            assert [m for m, imt in refused if imt.startswith(("PGA", "PGV", "SA("))] == []
        if wrapper == "EstimatedInputsGMPE" and not hasattr(valid, "positivefloatorsentinel"):
            # Engine 3.23 cannot be left to fill in these models' depths.
            refused = outcomes.pop("refused", [])
            assert [m for m, _ in refused if not m.startswith("AfshariStewart2016")] == []
        assert outcomes == {}, wrapper


def wrapped_in(wrapper, gmm):
    return wrap(wrapper, gmm, *sweep.WRAPPERS[wrapper], folder=ROOT / "tests" / "data")


class Vandal(Echo):
    def compute(self, ctx: np.recarray, imts, mean, sig, tau, phi):
        ctx.rjb[:] += 1
        ctx.mag[:] = 0
        mean[:], sig[:] = -np.log(ctx.rjb), 0.5


@pytest.mark.parametrize("wrapper", sweep.WRAPPERS)
def test_the_shared_context_is_never_written(wrapper):
    gsim = wrapped_in(wrapper, "Vandal")
    ctx = np.concatenate([context(gsim, **f) for f in (point([5, 50]), fault([5, 50]))])
    ctx.flags.writeable = False
    values = simple_cmaker([gsim], ["PGA"]).get_mean_stds([ctx.view(np.recarray)], False)
    assert np.isfinite(values).all() and (ctx["mag"] == 7).all()


@pytest.mark.parametrize("wrapper", sweep.DISTANCE_WRAPPERS)
def test_points_and_faults_in_one_context(wrapper, caplog):
    gsim = wrapped_in(wrapper, "ChiouYoungs2014")
    parts = [point([5, 50], 6.5), fault([5, 50]), point([9], 7.0), fault([9], 6.0)]
    ctx = np.concatenate([context(gsim, **f) for f in parts]).view(np.recarray)
    together = simple_cmaker([gsim], ["PGA"]).get_mean_stds([ctx], False)[:, 0]
    apart = [motion(g, f) for g, f in zip([gsim, gsim.gmpe] * 2, parts, strict=True)]
    assert_array_equal(together, np.concatenate(apart, axis=-1))
    assert caplog.text.count("set their magScaleRel to PointMSR") == 1


@pytest.mark.parametrize("wrapper", sweep.DISTANCE_WRAPPERS)
def test_conversion_variance_joins_phi_and_tau_stays(wrapper):
    fields, options = point([8, 30], 7, 40, 90, vs30=300), sweep.WRAPPERS[wrapper]
    on, off = (
        motion(
            wrap(wrapper, "ChiouYoungs2014", *options, switch, folder=ROOT / "tests/data"), fields
        )
        for switch in ("inflate_sigma = true", "inflate_sigma = false")
    )
    assert_allclose(on[[0, 2]], off[[0, 2]], atol=1e-3)
    assert (on[3] >= off[3]).all() and (on[3] > off[3] + 1e-3).any()
    for _, sig, tau, phi in on, off:
        assert_allclose(sig, np.hypot(tau, phi))


def test_a_total_sigma_model_keeps_what_it_left_in_phi():
    gsim = wrap("KayasthaDistanceGMPE", "WesternCan15RjbMid")
    inflated = motion(gsim, point(20))
    plain = motion(
        wrap("KayasthaDistanceGMPE", "WesternCan15RjbMid", "inflate_sigma = false"), point(20)
    )
    assert inflated[1] > plain[1]
    assert_array_equal(inflated[2:], plain[2:])


def test_apply_to_all_converts_finite_ruptures_from_their_hypocentre():
    gsim = wrap("KayasthaDistanceGMPE", "BooreEtAl2014", 'apply_to = "all"')
    assert_array_equal(motion(gsim, fault(20)), motion(gsim, point(np.hypot(20, 10), depth=8)))


def test_minimum_distance_holds_after_conversion():
    gsim = wrap("TavakoliDistanceGMPE", "BooreEtAl2014", "minimum_distance = 4")
    assert_allclose(motion(gsim, point(5))[0], motion("BooreEtAl2014", fault(4))[0])


def test_a_model_that_diverges_on_the_rupture_is_reported(caplog):
    values = motion(wrap("TavakoliDistanceGMPE", "Kanno2006Deep"), point(5, 7.5, depth=4))
    assert np.isfinite(values).all() and "set minimum_distance" in caplog.text


def test_a_model_that_accepts_few_values_of_vs30():
    gsim = wrap("RuptureEnsembleGMPE", "SiMidorikawa1999SInter")
    fields = point([30, 90], vs30=400)
    assert (motion(gsim, fields, ["PGV"])[0] > motion(gsim.gmpe, fields, ["PGV"])[0]).all()


def test_nshmp2014_adjustment_is_that_of_the_converted_distance():
    gsim = wrap("KayasthaDistanceGMPE", "BooreEtAl2014NSHMPMean")
    assert gsim.weights_signs == gsim.gmpe.weights_signs
    motion(gsim, point(34))  # Rrup falls below the model's step at 30 km
    converted = gsim.adj
    for rrup, same in (26, True), (35, False):
        motion(gsim.gmpe, {**point(34), "rrup": rrup})
        assert (gsim.gmpe.adj == converted) == same


BSSA, CY14 = "BooreEtAl2014", "ChiouYoungs2014"
ENSEMBLE = "RuptureEnsembleGMPE"


def converted(gmm, imts=("PGA",)):
    return motion(wrap(ENSEMBLE, gmm), point([10, 40], 7, 45, 90), imts)


def nested(text, imts=("PGA",), folder=""):
    return motion(valid.gsim(text, str(folder)), point([10, 40], 7, 45, 90), imts)


@pytest.mark.parametrize(
    "text",
    [
        f"[ModifiableGMPE]\ngmpe.{ENSEMBLE}.gmpe.{BSSA} = {{}}\n"
        "set_scale_median_scalar.scaling_factor = 2.0",
        f"[{ENSEMBLE}]\ngmpe.ModifiableGMPE.gmpe.{BSSA} = {{}}\n"
        "gmpe.ModifiableGMPE.set_scale_median_scalar.scaling_factor = 2.0",
    ],
)
def test_nesting_with_modifiable_gmpe(text):
    assert_allclose(nested(text) - converted(BSSA), [[[np.log(2)] * 2]] + [[[0, 0]]] * 3, atol=1e-9)


def test_the_engine_can_wrap_us_by_editing_our_text():
    gsim = wrap(ENSEMBLE, "PezeshkEtAl2011", "aspect_ratio = 2.0")
    split = valid.modified_gsim(gsim, add_between_within_stds={"with_betw_ratio": 1.5})
    _, sig, tau, phi = motion(split, point(20))
    assert_array_equal(sig, motion(gsim, point(20))[1])
    assert_allclose(phi, 1.5 * tau)


@pytest.mark.parametrize(
    "text",
    [
        f"[AvgGMPE]\na.{ENSEMBLE}.gmpe.{BSSA} = {{}}\na.{ENSEMBLE}.weight = 0.25\n"
        f"b.{ENSEMBLE}.gmpe.{CY14} = {{}}\nb.{ENSEMBLE}.weight = 0.75",
        f"[{ENSEMBLE}]\ngmpe.AvgGMPE.a.{BSSA}.weight = 0.25\ngmpe.AvgGMPE.b.{CY14}.weight = 0.75",
    ],
)
def test_nesting_with_avg_gmpe(text):
    assert_allclose(
        nested(text)[0], 0.25 * converted(BSSA)[0] + 0.75 * converted(CY14)[0], atol=5e-3
    )


@pytest.mark.parametrize(
    "text",
    [
        f'[MultiGMPE.PGA.{ENSEMBLE}.gmpe.{BSSA}]\n[MultiGMPE."SA(1.0)".{ENSEMBLE}.gmpe.{CY14}]',
        f'[{ENSEMBLE}.gmpe.MultiGMPE.PGA.{BSSA}]\n[{ENSEMBLE}.gmpe.MultiGMPE."SA(1.0)".{CY14}]',
    ],
)
def test_nesting_with_multi_gmpe(text):
    for imt, gmm in ("PGA", BSSA), ("SA(1.0)", CY14):
        assert_allclose(nested(text, [imt]), converted(gmm, [imt]), atol=5e-3)
    assert valid.gsim(str(valid.gsim(text))) == valid.gsim(text)


@pytest.mark.parametrize(
    "text",
    [
        f'[GenericGmpeAvgSA]\ngmpe_name = "{ENSEMBLE}"\ngmpe.{BSSA} = {{}}\n'
        'avg_periods = [0.5, 1.0]\ncorr_func = "baker_jayaram"',
        f'[{ENSEMBLE}.gmpe.GenericGmpeAvgSA]\ngmpe_name = "{BSSA}"\n'
        'avg_periods = [0.5, 1.0]\ncorr_func = "baker_jayaram"',
    ],
)
def test_nesting_with_average_sa(text):
    expected = converted(BSSA, ["SA(0.5)", "SA(1.0)"])[0].mean(axis=0)
    assert_allclose(nested(text, ["AvgSA"])[0, 0], expected, atol=1e-6)


def test_aliases_and_inner_arguments():
    by_argument = nested(f'[{ENSEMBLE}]\ngmpe.{CY14}.region = "JPN"')
    assert_array_equal(converted("ChiouYoungs2014Japan"), by_argument)
    assert not np.allclose(by_argument, converted(CY14))


def test_a_table_models_file_is_handed_down_through_other_wrappers():
    folder = QA / "classical" / "case_18"
    text = (
        '[ShakeOutGMPE]\ngmpe_table = "Wcrust_med_rhypo.hdf5"\n'
        "gmpe.ModifiableGMPE.gmpe.GMPETable = {}"
    )
    bare = nested('[GMPETable]\ngmpe_table = "Wcrust_med_rhypo.hdf5"', folder=folder)
    assert_array_equal(nested(text, folder=folder), bare)  # a reverse rupture is not corrected
    assert_array_equal(nested(str(valid.gsim(text, str(folder))), folder=folder), bare)


@pytest.mark.parametrize("wrapper", sweep.DISTANCE_WRAPPERS)
def test_a_model_that_reads_rrup_without_declaring_it(wrapper):
    fields = point(17, 7.4, 50, 90, THV=0.5, PHV=2.0)
    gsim = wrapped_in(wrapper, "ArtetaEtAl2023")
    assert "rrup" not in gsim.gmpe.REQUIRES_DISTANCES
    assert motion(gsim, fields)[0] > motion(gsim.gmpe, fields)[0] + 0.05


def test_apply_to_all_refuses_the_empty_repi_of_multi_fault_sources():
    with pytest.raises(InputError, match="multi-fault"):
        motion(wrap(ENSEMBLE, BSSA, 'apply_to = "all"'), fault(80, repi=0.0))


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(modifiable_gmpe, "conditional_gmpe"), reason="not in this engine")
def test_conditional_and_undeclared_models_through_oq(engine, tmp_path):
    conditional = [
        "gmpe.AbrahamsonGulerce2020SInter = {}",
        "conditional_gmpe.IA.gmpe.MacedoEtAl2019SInter = {}",
    ]
    zone, levels = Zone(15, rate=0.1, dip=50, rake=90), np.geomspace(0.05, 3, 8)
    jobs = {
        "IA": [
            "\n".join(["[ModifiableGMPE]", *conditional]),
            "\n".join([f"[{ENSEMBLE}]", *(f"gmpe.ModifiableGMPE.{x}" for x in conditional)]),
        ],
        "PGA": ["ArtetaEtAl2023", wrapped(ENSEMBLE, "ArtetaEtAl2023")],
    }
    for imt, (bare, ours) in jobs.items():
        curves = []
        for source, branch in (replace(zone, scaling="WC1994", strikes=24), bare), (zone, ours):
            job = write_job(tmp_path, [source.xml()], [branch], levels={imt: levels})
            site = "lon,lat,vs30,z2pt5,THV,PHV\n0.15,0,760,1,0.5,2\n"
            (tmp_path / "sites.csv").write_text(site)
            curves.append(engine.run(job).curves)
        assert_allclose(curves[1], curves[0], rtol=0.03, atol=2e-6)


def stored(**fields):
    """Records as a datastore returns them: in single precision, with a group."""
    columns = {**SITE, **point([5, 50]), "grp_id": 0, "rcdpp": np.nan, **fields}
    names = [name for name, value in columns.items() if not isinstance(value, bytes)]
    ctx = np.zeros(2, [(name, bool if name == "vs30measured" else "f4") for name in names])
    for name in names:
        ctx[name] = columns[name]
    return [ctx.view(np.recarray)]


@pytest.mark.parametrize("wrapper", sweep.DISTANCE_WRAPPERS)
def test_fields_that_a_datastore_left_empty_are_dropped_or_refused(wrapper):
    gsim = wrapped_in(wrapper, CY14)
    cmaker = simple_cmaker([gsim], ["PGA"])
    found = cmaker.get_mean_stds(stored(width=np.nan))[:, 0]
    assert_allclose(found, motion(gsim, point([5, 50])), atol=1e-5)
    for name in "ztor", "zbot", "dip", "repi":
        with pytest.raises(InputError, match=f"have no {name}"):
            cmaker.get_mean_stds(stored(**{name: np.nan}))


@pytest.mark.skipif(
    not hasattr(modifiable_gmpe, "compute_imts_subset"), reason="not in this engine"
)
def test_an_average_sa_model_still_offers_its_own_models_measures():
    text = f'[{ENSEMBLE}.gmpe.GenericGmpeAvgSA]\ngmpe_name = "{BSSA}"\navg_periods = [0.5, 1.0]'
    offered = {imt.__name__ for imt in valid.gsim(text).DEFINED_FOR_INTENSITY_MEASURE_TYPES}
    assert offered == {"AvgSA", "PGA", "PGV", "SA"}
