"""Finite ruptures of a placeholder strike, against the engine's own at many strikes."""

import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from openquake.hazardlib import valid
from openquake.hazardlib.contexts import simple_cmaker
from openquake.hazardlib.geo import NodalPlane, Point
from openquake.hazardlib.mfd import ArbitraryMFD
from openquake.hazardlib.pmf import PMF
from openquake.hazardlib.site import Site, SiteCollection
from openquake.hazardlib.source import PointSource
from openquake.hazardlib.tom import PoissonTOM

from benchmarks.models import FAULT, REGION, Zone, wrapped, write_job
from oq_distconv.checks import InputError
from oq_distconv.hazard import annual_rates, motion_at
from tests.support.contexts import engine_contexts, fault, motion, point, wrap
from tests.support.jobs import needs_326, stored, with_aspect_function, with_dip_fraction

E, CY14, BSSA = "RuptureEnsembleGMPE", "ChiouYoungs2014", "BooreEtAl2014"
HOME = Point(172.3, -43.6)
PLACES = [(r, azimuth) for r in (2, 12, 30, 70, 150) for azimuth in (10, 100, 215)]
SITES = SiteCollection(
    [Site(HOME.point_at(r, 0, a), 400, 100, 1.5, vs30measured=True) for r, a in PLACES]
)


def source(strikes=(0,), mag=7.2, dip=40, depth=6, layer=(0, 12), aspect=1.0, scaling="WC1994"):
    planes = PMF([(1 / len(strikes), NodalPlane(s, dip, 90)) for s in strikes])
    src = PointSource(
        *("p", "p", "*", ArbitraryMFD([mag], [1.0]), 1.0, valid.mag_scale_rel(scaling), aspect),
        *(PoissonTOM(1), *map(float, layer), HOME, planes, PMF([(1, depth)])),
    )
    src.id = 0  # as in a job
    return src


def means(gsim, what, **settings):
    """By site, over a source's ruptures or a list of them."""
    gsim = valid.gsim(gsim) if isinstance(gsim, str) else gsim
    cmaker = simple_cmaker([gsim], ["PGA"], pointsource_distance={"default": 1000}, **settings)
    ctx = engine_contexts(cmaker, what, SITES)
    values = cmaker.get_mean_stds([ctx])[0, 0, 0]
    return np.array([values[ctx.sids == i].mean() for i in range(len(SITES))])


def as_stored(src):
    return list(map(stored, src.iter_ruptures()))


GEOMETRIES = [
    {},
    {"dip": 90, "mag": 7.7, "layer": (0, 32), "depth": 18, "aspect": 2.0},
    {"mag": 6.6, "layer": (5, 40), "depth": 38, "aspect": 0.8},
    {"mag": 4.5, "depth": 8},
]


@pytest.mark.parametrize("geometry", GEOMETRIES, ids=str)
@pytest.mark.parametrize("marker", [0, 47.7, 359.3])
def test_each_source_keeps_its_own_layer_and_aspect_ratio(geometry, marker, caplog):
    gsim = wrap(E, CY14, f"unknown_strike = {marker}")
    explicit = means(CY14, source(np.arange(0.5, 360, 2), **geometry))
    assert_allclose(means(gsim, source([marker], **geometry)), explicit, atol=0.02)
    assert_allclose(means(gsim, as_stored(source([marker], **geometry))), explicit, atol=0.02)
    assert caplog.text == ""


def test_other_strikes_pass_through_bit_for_bit():
    gsim = wrap(E, CY14, "unknown_strike = 0")
    for strike in 0.01, 180, 359.9:
        assert_array_equal(means(gsim, source([strike])), means(CY14, source([strike])))
    assert_array_equal(means(gsim, as_stored(source([0.5]))), means(CY14, as_stored(source([0.5]))))
    assert_array_equal(motion(gsim, point([5, 50])), motion(wrap(E, CY14), point([5, 50])))
    assert_array_equal(motion(gsim, fault([5, 50], strike=30)), motion(CY14, fault([5, 50])))


RELATIONS = ["WC1994", "Leonard2014_SCR", "CScalingMSR.C=4.5"]


def listed(strikes):
    return wrap(E, CY14, f"unknown_strike = {strikes}", f"scaling = {RELATIONS}")


@pytest.mark.parametrize("markers", [[0.0, 0.001, 0.002], [0.0137002, 0.0137, 0.0137001]])
def test_each_marker_has_its_own_relation(markers, caplog):
    gsim, apart = listed(markers), [47.0, 49.0, 51.0]
    for marker, wide, scaling in zip(markers, apart, RELATIONS, strict=True):
        explicit = means(CY14, source(np.arange(0.5, 360, 2), scaling=scaling))
        for strike in marker, float(np.float32(marker)):  # as disaggregation reads it back
            assert_allclose(means(gsim, source([strike], scaling=scaling)), explicit, atol=0.02)
        rebuilt = as_stored(source([wide], scaling=scaling))
        assert_allclose(means(listed(apart), rebuilt), explicit, atol=0.02)
    assert caplog.text == ""


def test_a_band_is_turned_as_a_whole_and_nothing_beside_it():
    gsim = listed([10.0, 10.001, 50.0])
    assert_allclose(means(gsim, source([10.0003])), means(gsim, source([10.0])), atol=1e-4)
    for strike in 9.9999, 10.0011, 30:
        assert_array_equal(means(gsim, source([strike])), means(CY14, source([strike])))
    with pytest.raises(InputError, match="cannot tell apart"):
        means(gsim, as_stored(source([10.0])))


@pytest.mark.parametrize("option", ['hypocentre = "mai2005"', "scaling_sigma = 0.25"])
@pytest.mark.parametrize(
    ("geometry", "told"),  # a rupture shows the layer only where it touches it
    [({}, []), ({"mag": 6.5, "depth": 3, "layer": (0, 15)}, ["lower_depth = 15"])],
)
def test_random_ruptures_are_those_of_a_point_in_the_same_layer(option, geometry, told):
    turned = wrap(E, CY14, "unknown_strike = 0", option, *told)
    points = wrap(E, CY14, option, f"lower_depth = {geometry.get('layer', (0, 12))[1]}")
    expected = means(points, source(scaling="PointMSR", **geometry))
    assert_allclose(means(turned, source(**geometry)), expected, atol=0.002)


@pytest.mark.parametrize("gmm", [BSSA, CY14])
@pytest.mark.parametrize("rebuilt", [False, True])
def test_another_scaling_relation_is_noticed(gmm, rebuilt, caplog):
    other = source(scaling="Leonard2014_SCR", mag=7.6)
    means(wrap(E, gmm, "unknown_strike = 0"), as_stored(other) if rebuilt else other)
    assert "not as long as `scaling` makes them" in caplog.text
    caplog.clear()
    right = wrap(E, gmm, "unknown_strike = 0", 'scaling = "Leonard2014_SCR"')
    means(right, as_stored(other) if rebuilt else other, minimum_distance=15)
    assert caplog.text == ""


def test_shift_hypo_is_refused_unless_the_plane_is_vertical():
    gsim = wrap(E, CY14, "unknown_strike = 0")
    with pytest.raises(InputError, match="shift_hypo"):
        means(gsim, source(depth=2), shift_hypo=True)
    explicit = means(CY14, source(np.arange(0.5, 360, 2), dip=90, depth=2), shift_hypo=True)
    assert_allclose(means(gsim, source(dip=90, depth=2), shift_hypo=True), explicit, atol=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["unknown_strike = 400"], "from 0 to 360"),
        (["unknown_strike = [0, 400]"], "from 0 to 360"),
        (["unknown_strike = []"], "lists nothing"),
        (["unknown_strike = [0, 360]"], "same strike twice"),
        (["unknown_strike = 0", "scaling = ['WC1994', 'PeerMSR']"], "one strike for each"),
        (["scaling = ['WC1994', 'PeerMSR']"], "there is none"),
        (["unknown_strike = true"], "not a finite number"),
        (["unknown_strike = 0", 'apply_to = "all"'], "remove one"),
        (["unknown_strike = 0", 'scaling = "WC1994_SRL"'], "gives no area"),
        (['fit = "hazard"', "inflate_sigma = false"], "remove one"),
        (['fit = "tail"'], "Choose from: mean, hazard"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        wrap(E, BSSA, *options)


LEVELS = {"PGA": np.geomspace(0.02, 3, 40)}
ZONES = [
    Zone(45, rate=0.1, dip=40, rake=90, depths=(6,), layer=(0, 12), scaling="WC1994"),
    Zone(60, rate=0.1, mmax=7.75, depths=(18,), layer=(0, 32), scaling="WC1994", aspect_ratio=2),
]
TURNED = [wrapped(E, gmm, "unknown_strike = 0", 'fit = "hazard"') for gmm in (CY14, BSSA)]


def job(
    folder, gsims, strikes=1, sites=((0, 0, 760), (0, 78, 760), (78, 0, 760)), edit=str, **settings
):
    zones = [edit(replace(zone, strikes=strikes).xml()) for zone in ZONES]
    sources = [zones[0].replace('id="zone"', 'id="first"'), zones[1], FAULT]
    quick = {"area_source_discretization": 15, "width_of_mfd_bin": 0.25}
    return write_job(folder, sources, gsims, sites, LEVELS, **quick, **settings)


def at_2475_years(run):
    return motion_at(annual_rates(run.curves, 1.0), LEVELS["PGA"], 1 / 2475)


@pytest.mark.slow
@needs_326
def test_fixed_dip_fractions_and_aspect_ratio_functions_are_followed(engine, tmp_path):
    def edit(text):
        return with_dip_fraction(with_aspect_function(text))

    explicit = engine.run(job(tmp_path, [CY14, BSSA], 24, edit=edit))
    turned = engine.run(job(tmp_path, TURNED, edit=edit))
    assert_allclose(at_2475_years(turned), at_2475_years(explicit), rtol=0.01)
    assert "not as long" not in turned.log


@pytest.mark.slow
def test_event_based_far_from_the_equator_with_a_gridded_rupture(engine, tmp_path):
    def moved(text):
        def far(found):
            ring = np.array(found[0].split(), float).reshape(-1, 2) * [2, 1] + [150, 61]
            return " ".join(map(str, ring.ravel()))

        return re.sub(r"(?<=<gml:posList>)[^<]+", far, text)

    grid = f"""<nonParametricSeismicSource id="grid" name="grid" tectonicRegion="{REGION}">
  <griddedRupture probs_occur="0.9999 0.0001"><magnitude>6.5</magnitude><rake>90</rake>
    <hypocenter depth="10" lat="61.05" lon="151.15"/><griddedSurface><gml:posList>
      151.1 61 5 151.12 61.1 5 151.2 61 15 151.22 61.1 15
    </gml:posList></griddedSurface></griddedRupture></nonParametricSeismicSource>"""
    zone = replace(ZONES[0], radius=20, rate=0.3, b=0.3)
    levels, years = {"PGA": [0.1, 0.2, 0.4]}, 10_000

    def run(strikes, gsims, **settings):
        sources = [moved(replace(zone, strikes=strikes).xml()), grid]
        path = write_job(tmp_path, sources, gsims, levels=levels, width_of_mfd_bin=0.5, **settings)
        (tmp_path / "sites.csv").write_text("lon,lat,vs30\n150,61.35,760\n150.7,61,760\n")
        return engine.run(path)

    explicit = run(24, [BSSA]).curves[:, 0]
    settings = {"calculation_mode": "event_based", "hazard_curves_from_gmfs": "true"}
    sampled = run(1, [TURNED[1], BSSA], ses_per_logic_tree_path=years, **settings)
    error = np.abs(sampled.curves - explicit[:, None]) / np.sqrt(explicit[:, None] / years)
    assert error[:, 0].max() < 4 < error[:, 1].max() and "not as long" not in sampled.log


@pytest.mark.slow
def test_two_layers_and_a_fault_through_oq(engine, tmp_path):
    explicit = at_2475_years(engine.run(job(tmp_path, [CY14, BSSA], 24)))
    classical = engine.run(job(tmp_path, [*TURNED, CY14, BSSA]))
    assert_allclose(at_2475_years(classical)[:, :2], explicit, rtol=0.01)
    assert np.abs(at_2475_years(classical)[:, 2:] / explicit - 1).max() > 0.1
    assert "not as long" not in classical.log

    bins = {"mag_bin_width": 0.5, "distance_bin_width": 20, "coordinate_bin_width": 5}
    settings = {"calculation_mode": "disaggregation", "poes_disagg": 0.001, "num_epsilon_bins": 3}
    path = job(tmp_path, TURNED[:1], 1, [(0, 78, 760)], disagg_outputs="Mag", **bins, **settings)
    run = engine.run(path)
    assert 1 - np.prod(1 - run.read("disagg-rlzs/Mag")) == pytest.approx(0.001, rel=0.02)
    assert "not as long" not in run.log
