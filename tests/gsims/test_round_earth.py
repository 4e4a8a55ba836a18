"""Sites above and below sea level, and great or distant earthquakes, against the engine's own."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from openquake.hazardlib import valid
from openquake.hazardlib.contexts import simple_cmaker
from openquake.hazardlib.geo import Mesh, NodalPlane, Point
from openquake.hazardlib.geo.geodetic import point_at
from openquake.hazardlib.mfd import ArbitraryMFD
from openquake.hazardlib.pmf import PMF
from openquake.hazardlib.scalerel.peer import PeerMSR
from openquake.hazardlib.site import Site, SiteCollection
from openquake.hazardlib.source import PointSource
from openquake.hazardlib.tom import PoissonTOM

from benchmarks.models import Zone, wrapped, write_job
from oq_distconv import _earth
from oq_distconv.geometry import rupture_at, sin_cos
from oq_distconv.hazard import annual_rates, motion_at
from tests.support.contexts import engine_contexts, motion, point, wrap
from tests.support.regions import CY14, E, K

LAYER = {"crust": (0.0, 20.0), "interface": (5.0, 50.0), "slab": (60.0, 200.0)}


def mean_over_strikes(gsim, event, sites, scaling, strikes, layer="crust", **settings):
    """The mean of ln PGA at sites (km east, km below sea level), from the engine's contexts."""
    mag, dip, rake, depth = event
    planes = PMF([(1 / len(strikes), NodalPlane(s, dip, rake)) for s in strikes])
    source = PointSource(
        *("p", "p", "*", ArbitraryMFD([mag], [1.0]), 1.0, valid.mag_scale_rel(scaling), 1.0),
        *(PoissonTOM(1), *LAYER[layer], Point(0, 0), planes, PMF([(1, depth)])),
    )
    places = [Site(Point(x / 111.195, 0, z), 760, 100, 1.5, vs30measured=True) for x, z in sites]
    cmaker = simple_cmaker([gsim], ["PGA"], pointsource_distance={"default": 2000}, **settings)
    ctx = engine_contexts(cmaker, source, SiteCollection(places))
    mean = cmaker.get_mean_stds([ctx], False)[0, 0, 0]
    return np.array([mean[ctx["sids"] == i].mean() for i in range(len(sites))])


ALL = np.arange(0.5, 360)


@pytest.mark.parametrize("thinning", ["true", "false"])
@pytest.mark.parametrize("gmm", [CY14, "PezeshkEtAl2011", "BooreEtAl2014"])
@pytest.mark.parametrize("event", [(5.5, 90, 0, 6), (6.5, 45, 90, 8), (7.3, 60, -90, 12)])
def test_mountain_sea_floor_and_borehole_sites(event, gmm, thinning):
    sites = [(x, z) for x in (1.0, 6, 14, 35) for z in (-4, -1.5, 0.3, 3.5)]
    expected = mean_over_strikes(valid.gsim(gmm), event, sites, "WC1994", ALL)
    gsim = wrap(E, gmm, "unknown_strike = 12", f"thinning = {thinning}")
    for scaling in "PointMSR", "WC1994":
        assert_allclose(mean_over_strikes(gsim, event, sites, scaling, [12]), expected, atol=0.015)


@pytest.mark.parametrize(
    ("gmm", "scaling", "layer", "event"),
    [
        ("AbrahamsonEtAl2015SInter", "StrasserInterface", "interface", (9.0, 12, 90, 25)),
        ("ZhaoEtAl2016SInter", "StrasserInterface", "interface", (8.6, 20, 90, 30)),
        ("ParkerEtAl2020SSlab", "StrasserIntraslab", "slab", (7.5, 50, -90, 150)),
    ],
)
def test_great_and_distant_earthquakes(gmm, scaling, layer, event):
    sites, (upper, lower) = [(x, 0) for x in (5.0, 60, 150, 300, 500, 800)], LAYER[layer]
    gsim = wrap(
        E, gmm, f'scaling = "{scaling}"', f"upper_depth = {upper}", f"lower_depth = {lower}"
    )
    expected = mean_over_strikes(valid.gsim(gmm), event, sites, scaling, ALL, layer)
    found = mean_over_strikes(gsim, event, sites, "PointMSR", [0], layer)
    assert_allclose(found, expected, atol=0.015)


@pytest.mark.parametrize(
    ("length", "width", "dip", "ztor", "km"),
    [(30, 15, 90, 2, 0.005), (60, 25, 40, 5, 0.01), (600, 150, 15, 5, 0.2)],
)
def test_rrup_is_the_engines_mean_for_the_two_ends(length, width, dip, ztor, km):
    sin, cos = sin_cos(dip)
    depth, layer = ztor + width * sin / 2, (0.0, 60.0)
    source = PointSource(
        *("p", "p", "*", ArbitraryMFD([np.log10(length * width) + 4], [1.0]), 1.0, PeerMSR()),
        *(length / width, PoissonTOM(1), *layer, Point(0, 0)),
        *(PMF([(1, NodalPlane(0, dip, 0))]), PMF([(1, depth)])),
    )
    [rupture], rng = source.iter_ruptures(), np.random.default_rng(0)
    repi, azimuth = np.geomspace(1, 1000, 60), rng.uniform(-90, 90, 60)
    site_depth = rng.uniform(-3, 1, 60)
    ends = [np.array([*point_at(0, 0, a, repi), site_depth]) for a in (azimuth, 180 - azimuth)]
    expected = np.mean([rupture.surface.get_min_distance(Mesh(*end)) for end in ends], axis=0)
    across, ahead = repi * np.array(sin_cos(azimuth))
    flat = rupture_at(across + width * cos / 2, np.maximum(ahead - length / 2, 0), ztor, width, dip)
    assert_allclose(_earth.seen_from(site_depth, flat, dip, ahead, length).rrup, expected, atol=km)


@pytest.mark.parametrize("gmm", [CY14, "AbrahamsonEtAl2014", "PezeshkEtAl2011"])
@pytest.mark.parametrize("event", [(5.2, 90, 0, 8), (6.5, 90, 0, 3), (7.0, 40, 90, 10)])
def test_the_jobs_minimum_distance_raises_what_the_engine_raises(event, gmm):
    sites, floor = [(x, 0) for x in (0.5, 3, 4.9, 9, 30)], {"minimum_distance": 5.0}
    expected = mean_over_strikes(valid.gsim(gmm), event, sites, "WC1994", ALL, **floor)
    for scaling in "PointMSR", "WC1994":
        gsim = wrap(E, gmm, "unknown_strike = 0")
        found = mean_over_strikes(gsim, event, sites, scaling, [0], **floor)
        assert_allclose(found, expected, atol=0.015)


def test_a_branchs_own_minimum_distance_replaces_the_jobs():
    event, sites, gmm = (7.0, 90, 0, 8), [(12.0, 0)], "BooreEtAl2014"
    expected = mean_over_strikes(valid.gsim(gmm), event, sites, "WC1994", ALL, minimum_distance=2)
    gsim = wrap(E, gmm, "minimum_distance = 2")
    found = mean_over_strikes(gsim, event, sites, "PointMSR", [0], minimum_distance=10)
    assert_allclose(found, expected, atol=0.015)


def test_a_method_without_elevation_says_so(caplog):
    sites, gsim = [(10.0, -2.5), (10.001, 0)], wrap(K, CY14)
    high, low = mean_over_strikes(gsim, (6.5, 90, 0, 8), sites, "PointMSR", [0])
    assert high == pytest.approx(low, abs=1e-3) and "puts them at sea level" in caplog.text


def test_a_context_without_rhypo_is_at_sea_level_with_a_warning(caplog):
    gsim, fields = wrap(E, CY14), point([3, 30])
    assert_allclose(motion(gsim, {**fields, "rhypo": 0.0}), motion(gsim, fields))
    assert "taken to be at sea level" in caplog.text


@pytest.mark.slow
def test_hazard_on_a_mountain(engine, tmp_path):
    levels = {"PGA": np.geomspace(0.02, 3, 30)}
    settings = {"site_model_file": None, "sites_csv": "heights.csv"}
    (tmp_path / "heights.csv").write_text("lon,lat,depth\n0,0,-2.5\n0.01,0,0\n")
    settings |= {"reference_vs30_value": 760, "reference_depth_to_1pt0km_per_sec": 40}
    settings |= {"width_of_mfd_bin": 0.25, "area_source_discretization": 5}
    turning = wrapped(E, CY14, "unknown_strike = 0", 'fit = "hazard"')
    found = []
    for strikes, branch in (1, turning), (24, CY14):
        zone = Zone(25, mmax=6.5, depths=(4.0,), scaling="WC1994", strikes=strikes)
        run = engine.run(write_job(tmp_path, [zone.xml()], [branch], levels=levels, **settings))
        found.append(motion_at(annual_rates(run.curves, 1.0), levels["PGA"], 1 / 2475).ravel())
    assert_allclose(*found, rtol=0.01)
    assert found[1][0] < 0.9 * found[1][1]
