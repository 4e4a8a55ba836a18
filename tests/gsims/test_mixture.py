"""fit = "mixture": its curves, and everything that must not fall back on one normal in silence."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from openquake.hazardlib import valid
from openquake.hazardlib.contexts import ContextMaker, set_poes
from openquake.hazardlib.scalerel import WC1994
from scipy.special import ndtr

from benchmarks import random_ruptures, rare
from benchmarks.models import FAULT, Zone, wrapped, write_job
from gsim_wrappers.gsims import EstimatedInputsGMPE
from gsim_wrappers.gsims.classes import mixture
from gsim_wrappers.jobs import adopt, check
from oq_distconv import _earth
from oq_distconv.checks import InputError
from oq_distconv.geometry import rupture_at
from oq_distconv.hazard import annual_rates, motion_at
from tests.support.contexts import Echo, context, fault, motion, point, wrap, write_gmm_table
from tests.support.regions import BSSA, CY14, E, job

MIXTURE, HAZARD = 'fit = "mixture"', 'fit = "hazard"'
LEVELS = np.geomspace(0.001, 20, 100)
TINY = np.geomspace(1e-8, 1e-9, len(LEVELS))  # a curve that is cut off at 0 cannot be read
ONE_NORMAL = 'fit = "mixture" reaches only the curves'


def maker(gsims, **settings):
    imtls = {"PGA": LEVELS, "SA(1.0)": LEVELS}
    return ContextMaker(
        "*", gsims, {"imtls": imtls, "truncation_level": 3.0, "mags": MAGS, **settings}
    )


MAGS = ["5.00", "7.00", "7.80", "7.88"]


def poes(gsim, fields, **settings):
    """By (record, measure, level), through the engine's own loop."""
    ctx = fields if isinstance(fields, np.ndarray) else context(gsim, **fields)
    found = np.concatenate([some[0] for some in maker([gsim], **settings).gen_poes(ctx)])
    return found.reshape(len(ctx), 2, -1)


def ruptures(repi, event):
    """The fields of a WC1994 rupture in a layer of 20 km, by (strike, record), for 720 strikes."""
    mag, dip, rake, depth = event
    sin, cos = np.sin(np.radians(dip)), np.cos(np.radians(dip))
    area = WC1994().get_median_area(mag, rake)
    width = min(area**0.5, 20 / sin)
    ztor = np.clip(depth - width * sin / 2, 0, 20 - width * sin)
    angles = np.radians(np.arange(0.25, 360, 0.5))[:, None]
    ahead, length = repi * np.abs(np.cos(angles)), area / width
    rx = (depth - ztor) * cos / sin + repi * np.sin(angles)
    flat = rupture_at(rx, np.maximum(ahead - length / 2, 0), ztor, width, dip)
    seen = _earth.seen_from(np.zeros(1), flat, dip, ahead, length)
    fields = {k: np.broadcast_to(v, rx.shape).ravel() for k, v in seen._asdict().items()}
    return point(1, *event) | fields


def integrated(gmm, repi, event, truncation=3.0):
    """As `poes`, for the bare model at each of those ruptures, averaged by scipy."""
    found = motion(gmm, ruptures(repi, event), ["PGA", "SA(1.0)"])
    mean, sig = found[:2].reshape(2, 2, 1, -1, len(repi))
    z, cut = (np.log(LEVELS)[:, None, None] - mean) / sig, ndtr(-truncation)
    return np.clip((ndtr(-z) - cut) / (1 - 2 * cut), 0, 1).mean(axis=2).transpose(2, 0, 1)


@pytest.mark.parametrize("truncation", [1.0, 3.0, 99.0])
@pytest.mark.parametrize("gmm", [BSSA, CY14, "PezeshkEtAl2011"])
def test_each_records_curve_is_that_of_its_ruptures(gmm, truncation, caplog):
    repi, event = np.geomspace(1, 250, 40), (7.8, 40, 90, 10)
    expected = integrated(gmm, repi, event, truncation).sum(axis=0)
    found, normal = (
        poes(wrap(E, gmm, fit), point(repi, *event), truncation_level=truncation).sum(axis=0)
        for fit in (MIXTURE, HAZARD)
    )
    for rate, tolerance in (3, 0.003), (0.3, 0.005), (0.03, 0.01), (0.01, 0.02):
        true, ours, other = (motion_at(c + TINY, LEVELS, rate) for c in (expected, found, normal))
        assert_allclose(ours, true, rtol=tolerance)
    assert np.isfinite(true).all() and np.abs(ours - true).max() < np.abs(other - true).max()
    assert ONE_NORMAL not in caplog.text


@pytest.mark.parametrize(
    ("case", "repi"),
    [
        (("KuehnEtAl2020SInter", "StrasserInterface", 9.25, 12, 25, (5, 50), 2), [278, 389]),
        (("KuehnEtAl2020SInter", "StrasserInterface", 9.1, 33, 40, (2, 41), 1.5), [388, 665]),
        (("PezeshkEtAl2011", "WC1994", 8.0, 40, 10, (0, 20), 1), [40, 70, 78, 85]),
    ],
    ids=["great interface", "just past its end", "little saturation"],
)
def test_a_site_that_only_the_largest_ruptures_edge_reaches(case, repi):
    errors = np.abs(rare.errors(rare.Case(*case), np.array(repi))).max(axis=(1, 2))
    assert (errors < list(rare.TARGETS.values())).all()


def test_a_context_too_large_to_keep_gives_the_same(monkeypatch):
    gsim, fields = wrap(E, CY14, MIXTURE), point(np.geomspace(1, 300, 300), 7.0, 50, 90)
    kept = poes(gsim, fields, minimum_distance=4.0)
    monkeypatch.setattr(mixture, "MOST_KEPT", 0)
    assert_allclose(poes(gsim, fields, minimum_distance=4.0), kept, rtol=1e-6)


@pytest.mark.parametrize("ring", [33, 36], ids=["130 km away", "past every centred rupture"])
def test_random_hypocentres_and_sizes_keep_their_rare_motions(ring):
    mag, gmm = 7.875, "PezeshkEtAl2011"
    drawn = {k: v[ring] if v.ndim > 1 else v for k, v in random_ruptures.drawn(mag, 90, 0).items()}
    expected = poes(valid.gsim(gmm), {**drawn, "mag": mag}).mean(axis=0)
    gsim = wrap(E, gmm, MIXTURE, *random_ruptures.OPTIONS)
    [found] = poes(gsim, point(random_ruptures.REPI[ring], mag))
    for probability in 0.1, 0.01, 0.001:
        ours, true = (motion_at(c + TINY, LEVELS, probability) for c in (found, expected))
        assert np.abs(ours / true - 1).max() < 0.025


def test_neither_slices_nor_order_nor_pickling_change_a_record():
    gsim = wrap(E, CY14, MIXTURE)
    parts = point(np.geomspace(1, 300, 1100), 7.0, 50, 90), fault([5, 50])
    ctx = np.concatenate([context(gsim, **fields) for fields in parts]).view(np.recarray)
    whole, gsim = poes(gsim, ctx), pickle.loads(pickle.dumps(gsim))
    for some in np.split(np.random.default_rng(0).permutation(len(ctx)), [1, 3, 90]):
        assert_allclose(poes(gsim, ctx[some]), whole[some], rtol=1e-6, atol=1e-12)
    assert_array_equal(whole[-2:], poes(gsim.gmpe, fault([5, 50])))


def test_the_engines_set_poes_may_be_called_for_any_context():
    gsim, fields = wrap(E, CY14, MIXTURE), point([10, 40, 90], 7.8)
    expected, cmaker, ctx = poes(gsim, fields), maker([gsim]), context(gsim, **fields)
    normal, out = cmaker.get_mean_stds([ctx])[:2, 0], np.zeros((2, 2 * len(LEVELS)), np.float32)
    set_poes(gsim, normal[..., 1:], cmaker, ctx, out, slice(1, 3))
    assert_allclose(out, expected[1:].reshape(2, -1), rtol=1e-6)


class Counted(Echo):
    calls = []

    def compute(self, ctx: np.recarray, imts, mean, sig, tau, phi):
        self.calls.append(len(ctx))
        mean[:], sig[:] = 1 - np.log(ctx.rrup + 5), 0.6


def test_the_model_is_called_once_for_all_slices():
    gsim, fields = wrap(E, "Counted", MIXTURE), point(np.linspace(1, 200, 1500))
    poes(gsim, fields)  # with its trial
    Counted.calls.clear()
    poes(gsim, fields)
    assert len(Counted.calls) == 1


def test_the_conversion_between_horizontal_components_reaches_each_rupture():
    repi, event = np.array([20.0, 60]), (7.8, 90, 0, 10)
    bare = poes(valid.gsim(BSSA), ruptures(repi, event), horiz_comp_to_geom_mean=True)
    expected = bare.reshape(-1, 2, 2, len(LEVELS)).mean(axis=0)
    converted, plain = (
        poes(wrap(E, BSSA, MIXTURE), point(repi, *event), horiz_comp_to_geom_mean=flag)
        for flag in (True, False)
    )
    assert np.abs(converted - expected).max() < 0.003 < np.abs(plain - expected).max()


def test_ruptures_past_a_tables_last_distance_add_nothing(tmp_path):
    write_gmm_table(tmp_path / "gmm.hdf5")
    gsim = wrap(E, "GMPETable", 'gmpe_table = "gmm.hdf5"', MIXTURE, folder=tmp_path)
    repi, event = np.array([160.0, 200, 240]), (7.8, 90, 0, 10)
    found, expected = poes(gsim, point(repi, *event)), integrated(gsim.gmpe, repi, event)
    for share in 0.3, 0.1, 0.03:
        ours, true = (motion_at(c / expected[..., :1], LEVELS, share) for c in (found, expected))
        assert_allclose(ours, true, rtol=0.015)


def test_the_one_normal_is_the_hazard_fit_and_comes_with_a_warning(caplog):
    fields = point([5, 40], 7.5, 40, 90)
    found, hazard = (
        motion(wrap(E, CY14, f, "thinning = false"), fields) for f in (MIXTURE, HAZARD)
    )
    assert_allclose(found, hazard, atol=0.005)  # their azimuths differ
    assert caplog.text.count(ONE_NORMAL) == 1


@pytest.mark.parametrize("average", ["AvgPoeGMPE", "AvgGMPE"])
@pytest.mark.parametrize("inside", [True, False])
def test_an_average_of_models_composes(average, inside, caplog):
    members = [
        (f"{name}.{{}}{gmm}", weight) for name, gmm, weight in (("a", BSSA, 0.3), ("b", CY14, 0.7))
    ]
    if inside:
        lines = [f"[{E}]", MIXTURE] + [
            f"gmpe.{average}.{m.format('')}.weight = {w}" for m, w in members
        ]
    else:
        lines = [f"[{average}]"]
        for member, weight in members:
            lines += [member.format(f"{E}.gmpe.") + " = {}"]
            lines += [f"{member[0]}.{E}.{option}" for option in (MIXTURE, f"weight = {weight}")]
    fields = point([5, 30, 90], 7.8, 40, 90)
    a, b = (poes(wrap(E, gmm, MIXTURE), fields) for gmm in (BSSA, CY14))
    assert_allclose(poes(valid.gsim("\n".join(lines)), fields), 0.3 * a + 0.7 * b, rtol=1e-5)
    assert ONE_NORMAL not in caplog.text


FACTORS = "mixture_model.factors = [0.8, 1.2]\nmixture_model.weights = [0.5, 0.5]"
NESTED = f'{E}.gmpe.{BSSA} = {{}}\nPREFIX{E}.fit = "mixture"'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (wrapped(E, "BooreEtAl2014NSHMPMean", MIXTURE), "cannot go with weights_signs"),
        (wrapped(E, BSSA, MIXTURE, FACTORS), "cannot go with mixture_model"),
        (f"[{E}]\n{MIXTURE}\n[{E}.gmpe.{BSSA}]\n{FACTORS}", "cannot go with mixture_model"),
        (wrapped(E, BSSA, MIXTURE, "inflate_sigma = false"), "sets sigma"),
        (
            "[ModifiableGMPE]\ngmpe." + NESTED.replace("PREFIX", "gmpe."),
            "ModifiableGMPE would hide",
        ),
        ("[MultiGMPE]\nPGA." + NESTED.replace("PREFIX", "PGA."), "MultiGMPE would hide"),
        (
            "[EstimatedInputsGMPE]\ngmpe." + NESTED.replace("PREFIX", "gmpe."),
            "EstimatedInputsGMPE would hide",
        ),
    ],
    ids=range(7),
)
def test_what_cannot_compose_is_refused_at_load(text, message):
    with pytest.raises(InputError, match=message):
        valid.gsim(text)


def test_and_so_is_a_wrapper_around_an_instance():
    with pytest.raises(InputError, match="it would hide"):
        EstimatedInputsGMPE(gmpe=wrap(E, CY14, MIXTURE))


@pytest.mark.slow
def test_rare_motions_equal_those_of_explicit_strikes(engine, pooled_engine, tmp_path):
    zone = Zone(30, rate=0.5, mmax=8, dip=40, rake=90, scaling="WC1994")
    sites, levels = [(0, 0, 760), (60, 0, 300), (130, 0, 760)], np.geomspace(0.02, 10, 60)
    settings = {"width_of_mfd_bin": 0.5, "area_source_discretization": 12}

    def run(scratch, name, zone, branches):
        path = write_job(
            tmp_path / name, [zone.xml()], branches, sites, {"PGA": levels}, **settings
        )
        return scratch.run(path)

    def rare(run):
        rates = annual_rates(run.curves[:, :, 0], 1.0)
        return np.array([motion_at(rates, levels, rate) for rate in (1e-4, 1e-5, 1e-6, 1e-7)])

    explicit = rare(run(engine, "explicit", replace(zone, strikes=72), [CY14]))
    branches = [wrapped(E, CY14, fit, "unknown_strike = 0") for fit in (MIXTURE, HAZARD)]
    points = run(engine, "points", replace(zone, scaling="PointMSR"), branches)
    turned = run(pooled_engine, "turned", zone, branches)
    for found in points, turned:
        error = np.abs(rare(found) / explicit - 1).max(axis=1)
        assert (error[:, 0] < [0.01, 0.01, 0.02, 0.025]).all() and error[-2, 1] > 0.05
        assert ONE_NORMAL not in found.log
    assert MIXTURE in pooled_engine.oq("show", "rlz:0") + pooled_engine.oq("show", "gsim_lt")


@pytest.mark.slow
def test_faults_keep_their_curves(engine, tmp_path):
    curves = engine.run(job(tmp_path, [FAULT], [CY14, wrapped(E, CY14, MIXTURE)])).curves
    assert curves.max() > 1e-3
    assert_array_equal(curves[:, 0], curves[:, 1])


DISAGGREGATION = {"calculation_mode": "disaggregation", "poes_disagg": 4e-4, "mag_bin_width": 0.5}
DISAGGREGATION |= {"distance_bin_width": 40, "coordinate_bin_width": 5, "num_epsilon_bins": 3}
KERNEL = {"amplification_csv": "amplification.csv", "amplification_method": "kernel"}
EVENTS = {"calculation_mode": "event_based", "minimum_intensity": 0.01}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "output"),
    [
        (DISAGGREGATION, "the disaggregation"),
        ({**EVENTS, "ses_per_logic_tree_path": 20}, "ground-motion fields"),
        ({"postproc_func": "median_spectrum.main", "poes": 4e-4, "use_rates": "true"}, "spectrum"),
        (KERNEL, "kernel amplification"),
    ],
    ids=["disaggregation", "fields", "spectrum", "kernel"],
)
def test_the_run_and_check_say_where_it_does_not_reach(settings, output, engine, tmp_path):
    zone = Zone(30, rate=0.5).xml()
    branch, levels = wrapped(E, BSSA, MIXTURE), {"PGA": np.geomspace(0.1, 3, 100)}
    path = job(tmp_path, [zone], [branch], [(3, 2, 760)], levels, None, **settings)
    header, site = (tmp_path / "sites.csv").read_text().split()
    (tmp_path / "sites.csv").write_text(f"{header},ampcode\n{site},A\n")
    rows = "".join(f"A,4,0,{level},1.5,0.3\n" for level in (0.001, 0.1, 10))
    header = '#,,,,,"vs30_ref=760"\nampcode,from_mag,from_rrup,level,PGA,sigma_PGA\n'
    (tmp_path / "amplification.csv").write_text(header + rows)
    [warning] = check(path).warnings
    assert output in warning and "oq-distconv explicit" in warning
    log = engine.run(path).log
    assert log.count(warning.partition(": ")[2]) == 1 and ONE_NORMAL not in log


def test_check_recommends_it_for_rare_motions_and_shows_the_thinning(tmp_path):
    path = write_job(tmp_path / "job", [Zone(30).xml()], [CY14], poes=1e-6)
    plain, mixed = (check(adopt(path, tmp_path / f, fit=f).job) for f in ("hazard", "mixture"))
    assert sum("adopt --fit mixture" in text for text in plain.warnings) == 1
    assert not any("mixture" in text for text in mixed.warnings)
    assert f"{E}: thinned, as it passed the trial" in "\n".join(mixed.regions[0].summary)
