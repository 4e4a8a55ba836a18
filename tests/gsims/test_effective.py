"""EffectiveDistanceGMPE, on the engine's own contexts and through `oq`."""

import re

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from openquake.hazardlib import valid
from openquake.hazardlib.contexts import simple_cmaker
from openquake.hazardlib.geo import Mesh, PlanarSurface, Point
from openquake.hazardlib.geo.surface.gridded import GriddedSurface
from openquake.hazardlib.site import SiteCollection
from openquake.hazardlib.source.rupture import BaseRupture

from benchmarks.effective import inside_ensemble, summed
from benchmarks.models import FAULT, NRML, Zone, lon_lat, wrapped, write_job
from oq_distconv import tavakoli2018 as paper
from oq_distconv.checks import InputError
from tests.support import sweep
from tests.support.contexts import ECHO_SIGMA, Echo, engine_contexts, fault, motion, point, wrap
from tests.support.regions import add_region, job

NAME, GMM = "EffectiveDistanceGMPE", "PezeshkEtAl2011"
UNKNOWN, COORDINATES = 'azimuth = "unknown"', "coordinates = true"
OWN = "saturation = 6.2"
POINT = "<gml:Point><gml:pos>0 0</gml:pos></gml:Point>"
ONE_RUPTURE = "<arbitraryMFD><occurRates>2</occurRates><magnitudes>7.5</magnitudes></arbitraryMFD>"
M7 = paper.Fault.example(7)
HYPOCENTRE = Point(179.0, 62.0, 9.0)  # far north, with sites across the date line


class PointSourceEcho(Echo):
    """Returns Rrup, Rhyp, Rjb and Repi as it received them."""

    REQUIRES_RUPTURE_PARAMETERS = {"mag"}
    REQUIRES_DISTANCES = {"rrup", "rhypo", "rjb", "repi"}

    def compute(self, ctx: np.recarray, imts, mean, sig, tau, phi):
        mean[:] = ctx.rrup, ctx.rhypo, ctx.rjb, ctx.repi
        sig[:], tau[:], phi[:] = ECHO_SIGMA, 0.3, 0.4


FOUR = [f"SA({i}.0)" for i in range(1, 5)]


def echoing(*options):
    return wrap(NAME, "PointSourceEcho", *options)


def corner(along, down, dip, strike=35.0):
    """A point of the plane through HYPOCENTRE."""
    sin, cos = np.sin(np.radians(dip)), np.cos(np.radians(dip))
    bearing = strike + np.degrees(np.arctan2(down * cos, along))
    return HYPOCENTRE.point_at(np.hypot(along, down * cos), down * sin, bearing % 360)


def plane(length, width, dip, mag=7.0):
    signs = (-1, -1), (1, -1), (1, 1), (-1, 1)
    corners = [corner(i * length / 2, j * width / 2, dip) for i, j in signs]
    surface = PlanarSurface(35.0, dip, *corners, check=False)
    return BaseRupture(mag, 0.0, "*", HYPOCENTRE, surface)


def grid(length, width, dip):
    u = (np.arange(41) - 20) / 40
    points = [corner(i * length, j * width, dip) for i in u for j in u]
    surface = GriddedSurface(Mesh.from_points_list(points))
    return BaseRupture(7.0, 0.0, "*", HYPOCENTRE, surface)


def ring(distances, azimuths):
    places = [HYPOCENTRE.point_at(r, 0, a) for r in distances for a in azimuths]
    return SiteCollection.from_points([p.x for p in places], [p.y for p in places])


SITES = ring([2, 8, 20, 45, 75, 110, 150, 280], np.arange(5, 360, 30))


def seen(gsim, rupture, sites=SITES, others=(), **settings):
    """Mean, sig, tau and phi by (distance, site), and the engine's context."""
    cmaker = simple_cmaker([gsim, *map(valid.gsim, others)], FOUR, **settings)
    rupture.rup_id = 0
    ctx = engine_contexts(cmaker, [rupture], sites)
    return cmaker.get_mean_stds([ctx])[:, 0], ctx


def paper_fields(rjb, example=M7, mag=7.0):
    depths = {"ztor": example.ztor, "zbot": example.ztor + example.width}
    return fault(rjb, mag, rrup=np.hypot(rjb, example.ztor), **depths)


def test_the_papers_example_and_its_scatter():
    mean, sig, tau, phi = motion(echoing(UNKNOWN), paper_fields(15), FOUR)[..., 0]
    assert_allclose(mean, [24.83, 24.83, 21.67, 21.67], rtol=0.01)
    around = [  # the echo is straight in distance, not in its logarithm, which adds 4%
        [paper.effective_distance(M7, 15, hypocentral, a).mean for a in np.arange(0.5, 90)]
        for hypocentral in (True, False)
    ]
    assert_allclose(np.sqrt(sig**2 - ECHO_SIGMA**2)[::2], np.std(around, axis=(1, 2)), rtol=0.05)
    assert_allclose([tau, np.hypot(tau, phi)], [[0.3] * 4, sig])


def test_saturation_lets_h_replace_the_models_own_term():
    plain, given = (
        motion(echoing(UNKNOWN, *o), paper_fields(15), FOUR)[0, :, 0] for o in ([], [OWN])
    )
    assert_allclose(np.hypot(given[:2], 6.2), plain[:2])
    assert_array_equal(given[2:], plain[2:])


def test_no_distance_is_imaginary_where_the_models_own_term_is_the_larger():
    found = motion(echoing(UNKNOWN, "saturation = 40"), paper_fields(15), FOUR)
    assert (found[0, :2] == 0).all() and np.isfinite(found).all()


@pytest.mark.parametrize(
    ("gmm", "option", "message"),
    [(GMM, "saturation = -1", "saturation = -1"), ("BooreEtAl2014", OWN, "reads neither distance")],
)
def test_a_saturation_that_cannot_be_meant(gmm, option, message):
    with pytest.raises(InputError, match=message):
        wrap(NAME, gmm, option)


def test_the_scatter_reaches_a_real_model_by_eq_19():
    mean, sigma = paper.effective_distance(M7, 15, True)
    low, bare, high = motion(GMM, fault(0, rrup=mean + [-0.01, 0, 0.01]))[:2, 0].T
    found = motion(wrap(NAME, GMM, UNKNOWN), paper_fields(15))[:2, 0, 0]
    expected = bare[0], np.hypot(bare[1], (high[0] - low[0]) / 0.02 * sigma[0])
    assert_allclose(found, expected, atol=2e-3)


@pytest.mark.parametrize(
    ("rupture", "options", "rtol"),
    [
        (plane(M7.length, M7.width, 90), [], 0.01),
        (plane(120, 12, 90, 7.5), ["rupture_length = 120"], 0.02),
        (plane(10**2.88 / 24, 24, 35), ['scaling = "WC1994"'], 0.01),
        (plane(3.5, 3.5, 60, 5.0), ['scaling = "WC1994"'], 0.002),
        (grid(M7.length, 24, 35), [], 0.04),  # its nodes lie 1 km apart
    ],
)
@pytest.mark.parametrize("placed", [[], [COORDINATES]])
def test_each_site_gets_the_sum_over_the_engines_surface(rupture, options, rtol, placed):
    (mean, sig, tau, phi), ctx = seen(echoing(*options, *placed), rupture)
    far = ctx.rrup > 1
    assert_allclose(mean[0, far], summed(rupture.surface, SITES)[far], rtol=rtol)
    assert_array_equal(mean[0], mean[1])
    assert (sig == ECHO_SIGMA).all() and (tau == 0.3).all() and (phi == 0.4).all()


@pytest.mark.parametrize("azimuth", [-70, 10, 60])
def test_epicentral_distances_and_another_path(azimuth):
    dipping, path = paper.Fault(50, 20, 40, 2.572), paper.PathModel((-1, -0.5), (40,), 180, 0.45, 0)
    along, across = paper.site_position(dipping, [2, 12, 35], azimuth)
    sites = ring(np.hypot(along, across), [(35 + azimuth) % 360])
    options = [
        "spreading = [-1.0, -0.5]",
        "spreading_hinges = [40]",
        "q0 = 180",
        "q_exponent = 0.45",
    ]
    (mean, *_), _ = seen(echoing("rupture_length = 50", *options), plane(50, 20, 40), sites)
    for row, hypocentral in (1, True), (3, False):
        expected = paper.effective_distance(dipping, [2, 12, 35], hypocentral, azimuth, path, True)
        assert_allclose(mean[row], expected.mean, rtol=0.015)  # the earth is not flat


def test_a_level_grid_takes_its_width_from_the_scaling(caplog):
    rupture = grid(27.5, 27.5, 0)
    with np.errstate(invalid="ignore"):
        (mean, *_), _ = seen(echoing('scaling = "WC1994"'), rupture)
    ratio = mean[0] / summed(rupture.surface, SITES)  # its orientation is unknown
    assert np.abs(ratio - 1).max() < 0.12 and ratio.mean() == pytest.approx(1, abs=0.03)
    assert "gave their width too" in caplog.text


def test_a_missing_bottom_is_rebuilt_and_a_missing_top_refused():
    fields = fault([3, 30])  # its hypocentre is half way down
    gsim = wrap(NAME, GMM, UNKNOWN)
    assert_allclose(motion(gsim, {**fields, "zbot": np.nan}), motion(gsim, fields))
    with pytest.raises(InputError, match="gave no ztor"):
        motion(gsim, {**fields, "ztor": np.nan})


# The job's minimum_distance also raises an azimuth of 0° to 4°.
@pytest.mark.parametrize(("options", "rtol"), [([], 0.02), ([COORDINATES], 0)])
def test_other_branches_and_the_jobs_minimum_distance_do_not_move_the_site(options, rtol):
    rupture, greedy = plane(60, 20, 40), ["AbrahamsonEtAl2014"]
    sites = ring([8, 20, 45], np.arange(5, 360, 30))
    for name, value in ("vs30", 760.0), ("z1pt0", 50.0), ("vs30measured", True):
        if name not in sites.array.dtype.names:
            sites.add_col(name, type(value))
        sites.array[name] = value
    alone, ctx = seen(echoing(*options), rupture, sites)
    assert_array_equal(seen(echoing(*options), rupture, sites, greedy)[0], alone)
    floored, _ = seen(echoing(*options), rupture, sites, greedy, minimum_distance=4.0)
    assert_allclose(floored[0, 0, ctx.rrup > 4], alone[0, 0, ctx.rrup > 4], rtol=rtol)


@pytest.mark.parametrize("options", [[], [UNKNOWN], ["frequency = 1"]])
def test_continuous_and_independent_of_the_other_records(options, caplog):
    gsim, rupture = echoing(*options), plane(M7.length, 18, 90)  # it breaks the surface
    for azimuth in 38, 80:
        out, ctx = seen(gsim, rupture, ring(np.arange(0, 170, 0.1), [azimuth]))
        step = np.abs(np.diff(out[0, 0]))
        assert (out[0, 0] > np.maximum(ctx.rrup, 3)).all()
        assert (step < 3 * np.maximum(step[np.r_[1 : len(step), -2]], 0.1)).all()
    order = np.random.default_rng(0).permutation(len(ctx))[:50]
    some = simple_cmaker([gsim], FOUR).get_mean_stds([ctx[order]], False)[:, 0]
    assert_array_equal(some, out[..., order])
    assert ("made to fall" in caplog.text) == (options == ["frequency = 1"])


def test_the_distance_rises_from_a_long_fault():
    fields = paper_fields(np.arange(0, 12, 0.25), paper.Fault.example(8), 8.0)
    assert (np.diff(motion(echoing(UNKNOWN), fields, FOUR)[0]) > 0).all()


@pytest.mark.parametrize("options", [[], [UNKNOWN]])
def test_a_bare_point_is_left_alone(options, caplog):
    fields = point([0, 5, 50])
    assert_array_equal(
        motion(echoing(*options), fields, FOUR), motion("PointSourceEcho", fields, FOUR)
    )
    assert "put a distance wrapper" in caplog.text


def test_a_model_with_a_hanging_wall_term_is_warned_of(caplog):
    motion(wrap(NAME, "ChiouYoungs2014"), fault(10))
    assert "saturate twice" in caplog.text


@pytest.mark.parametrize(
    ("gmm", "options", "message"),
    [
        (f"RuptureEnsembleGMPE.gmpe.{GMM}", [], r"(?s)outermost:\n\[RuptureEnsembleGMPE\]"),
        (f"{NAME}.gmpe.{GMM}", [], "count the rupture twice"),
        (GMM, ["azimuth = 30"], "Choose from: record, unknown"),
        (GMM, ['scaling = "WC1994"', "rupture_length = 50"], "remove one"),
        (GMM, [UNKNOWN, COORDINATES], "remove one"),
        (GMM, ["spreading = [1.3]"], "give signed exponents"),
    ],
)
def test_refused_at_load(gmm, options, message):
    with pytest.raises(InputError, match=message):
        wrap(NAME, gmm, *options)


NEW = {
    "UsgsDistanceGMPE": [[]],
    NAME: [[], [UNKNOWN]],
    "EstimatedInputsGMPE": [['estimate = ["z1pt0", "dip", "ztor"]', "scatter.ztor = 2"]],
}


def faults_in(name):
    """What is wrong with one model of the registry under the new wrappers and options."""
    bare, imt = sweep.working_imt(name)
    for wrapper, options in ((w, o) for w in NEW for o in NEW[w] if imt):
        gsim = wrap(wrapper, name, *options)
        for fields in sweep.POINTS, sweep.FAULTS:
            (found, kept), (plain, _) = (
                sweep.evaluate(g, fields, imt, g is bare) for g in (gsim, bare)
            )
            unchanged = (wrapper, fields is sweep.POINTS) in (
                (NAME, True),
                ("UsgsDistanceGMPE", False),
            )
            adds_up = [np.allclose(x[1], np.hypot(*x[2:])) for x in (plain, found)]
            checks = {
                "wrote to the context": not kept,
                "not finite": not np.isfinite(found).all(),
                "changed": unchanged and not np.allclose(found, plain, rtol=1e-12, atol=1e-12),
                "broke sig² = tau² + phi²": plain[1].any() and adds_up == [True, False],
                "invented tau or phi": found[2:].any() and not plain[2:].any(),
            }
            yield from ((name, wrapper, *options, what) for what in checks if checks[what])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_a_sample_of_the_registry():
    assert [wrong for name in sweep.names()[::12] for wrong in faults_in(name)] == []


LEVELS = {"PGA": np.geomspace(0.02, 2.0, 12)}
BRANCH = wrapped(NAME, GMM, 'scaling = "WC1994"')
BY_RHYPO = wrapped(NAME, "Atkinson2015")


@pytest.mark.slow
def test_points_inside_the_ensemble_equal_explicit_ruptures(engine, tmp_path):
    branches = [BRANCH, f"{BRANCH}\n{UNKNOWN}", BY_RHYPO]
    zones = (
        Zone(40, 0.5, dip=50, rake=90),
        Zone(40, 0.5, dip=50, rake=90, scaling="WC1994", strikes=24),
    )
    points, explicit = (
        engine.run(job(tmp_path / zone.scaling, [zone.xml()], [*ours, GMM], levels=LEVELS)).curves
        for zone, ours in zip(zones, ([*map(inside_ensemble, branches)], branches), strict=True)
    )
    matter = explicit[:, :3] > 1e-3
    assert_allclose(points[:, :3][matter], explicit[:, :3][matter], rtol=0.05)
    assert (explicit[:, 0, 0, 6:] < 0.8 * explicit[:, 3, 0, 6:]).any()


def gridded_and_multi_fault():
    """Vertical M7 ruptures, 42 km long and 2-14 km deep, at 0 and 600 km east; and the section."""
    head = 'probs_occur="0.99 0.01"><magnitude>7</magnitude><rake>0</rake>'
    nodes = " ".join(f"{lon_lat(0, y)} {z}" for y in range(-21, 22) for z in range(2, 15))
    gridded = f"""<nonParametricSeismicSource id="n" name="n">
      <griddedRupture {head}<hypocenter lon="0" lat="0" depth="8"/>
        <griddedSurface><gml:posList>{nodes}</gml:posList></griddedSurface>
      </griddedRupture></nonParametricSeismicSource>"""
    multi_fault = f"""<multiFaultSource id="m" name="m">
      <multiPlanesRupture {head}<sectionIndexes indexes="0"/></multiPlanesRupture>
      </multiFaultSource>"""
    line = "<gml:LineString><gml:posList>{0} 2 {0} 14</gml:posList></gml:LineString>"
    kite = "".join(f"<profile>{line.format(lon_lat(600, y))}</profile>" for y in (-21, 21))
    section = f'<section id="0" name="s"><kiteSurface>{kite}</kiteSurface></section>'
    return [gridded, multi_fault], NRML.format(f'<geometryModel name="g">{section}</geometryModel>')


@pytest.mark.slow
def test_sources_that_leave_fields_out(engine, tmp_path):
    (gridded, multi_fault), sections = gridded_and_multi_fault()
    levels = {"PGA": np.geomspace(0.01, 2, 200)}
    branches = [f"{BY_RHYPO}\n{COORDINATES}", BY_RHYPO]
    # Beside each rupture's middle and off its end, at Rjb = 15 km.
    sites = [(east + x, y, 760) for east in (0, 600) for x, y in ((15, 0), (0, 36))]
    ini = write_job(tmp_path, [multi_fault], branches, sites, levels, rupture_mesh_spacing=1)
    add_region(tmp_path, "Volcanic", gridded, BY_RHYPO)  # the engine fails on both in one region
    (tmp_path / "sections.xml").write_text(sections)
    tree = tmp_path / "source_logic_tree.xml"
    tree.write_text(tree.read_text().replace("source_model.xml", "sections.xml source_model.xml"))
    run = engine.run(ini)
    curves = run.curves[:, :, 0]
    medians = [[np.interp(-0.005, -c, np.log(levels["PGA"])) for c in site] for site in curves]
    beside, off_the_end, averaged = (
        paper.effective_distance(paper.Fault(42, 12, 90, 2), 15, True, azimuth).mean[0]
        for azimuth in (90, 0, None)
    )
    rhypo = [beside] * 2 + [off_the_end] * 2 + [beside, averaged, off_the_end, averaged]
    expected = motion("Atkinson2015", fault(np.zeros(8), rhypo=rhypo))[0, 0]
    assert_allclose(np.ravel(medians), expected, atol=0.04)
    assert run.log.count("coordinates = true gives") == 1


@pytest.mark.parametrize("floor", [0, 3])
def test_without_an_azimuth_the_distance_is_averaged_over_it(floor, caplog):
    rupture = plane(M7.length, 20, 45)
    _, ctx = seen(echoing(), rupture, ring([25, 45], np.arange(0, 360, 10)))
    ctx.repi = ctx.rhypo = ctx.azimuth = floor  # as on a multi-fault source
    mean, sig, _, _ = simple_cmaker([echoing()], FOUR).get_mean_stds([ctx])[:, 0, 0]
    ratio = mean / summed(rupture.surface, ring([25, 45], np.arange(0, 360, 10)))
    assert ratio.mean() == pytest.approx(1, abs=0.05) and (sig > 1).all()
    assert "averaged over it" in caplog.text


@pytest.mark.slow
def test_disaggregation_and_event_based_agree_with_classical(engine, tmp_path):
    scatter = wrapped("EstimatedInputsGMPE", "ChiouYoungs2008", "scatter.z1pt0 = 1.0")
    branches = [BRANCH, f"{BRANCH}\n{UNKNOWN}", inside_ensemble(BY_RHYPO), scatter]
    branches.append(wrapped("UsgsDistanceGMPE", GMM))
    sources = [Zone(30, 0.05).xml(), FAULT.replace('minMag="6.4"', 'minMag="6.7"')]
    common = {"sites": [(45, 0, 760)], "levels": {"PGA": [0.2]}, "rupture_mesh_spacing": 6}
    bins = {"mag_bin_width": 0.5, "distance_bin_width": 40, "coordinate_bin_width": 5}
    bins |= {"num_epsilon_bins": 3, "num_rlzs_disagg": 0, "disagg_outputs": "Mag"}
    bins |= {"iml_disagg": {"PGA": 0.2}, "intensity_measure_types_and_levels": None}
    run = engine.run(
        job(tmp_path / "d", sources, branches, calculation_mode="disaggregation", **common, **bins)
    )
    classical = run.curves[0, :, 0, 0]
    assert np.isnan(run.read("rup/width")).any() and classical.min() > 1e-3
    total = 1 - np.prod(1 - run.read("disagg-rlzs/Mag")[0, :, 0, 0], axis=0)
    assert_allclose(total, classical[run.read("best_rlzs")[0]], rtol=0.005)

    settings = {"ses_per_logic_tree_path": 100_000, "hazard_curves_from_gmfs": "true"}
    settings |= {"calculation_mode": "event_based", "minimum_magnitude": 5.0}
    sampled = engine.run(job(tmp_path / "e", sources, branches, **common, **settings))
    assert_allclose(sampled.curves[0, :, 0, 0], classical, rtol=0.2)


@pytest.mark.slow
def test_a_field_has_the_classical_median_though_the_hypocentre_is_off_centre(engine, tmp_path):
    zone = Zone(dip=40, rake=90, depths=(17.0,), scaling="WC1994").xml()
    source = re.sub(r"(?s)<gml:Polygon>.*</gml:Polygon>", POINT, zone).replace("<area", "<point")
    source = re.sub(r"<trunc.*?/>", ONE_RUPTURE, source.replace("</area", "</point"))
    sites = [(x, y, 760) for x in (-25, -16, -6, -3, 2, 12) for y in (1, 30, 42)]
    branch, levels = wrapped(NAME, GMM, 'scaling = "WC1994"'), np.geomspace(0.1, 2, 600)
    settings = {"truncation_level": 0, "minimum_intensity": 0.001, "ses_per_logic_tree_path": 3}
    classical, fields = (
        engine.run(
            write_job(
                tmp_path, [source], [branch], sites, {"PGA": levels}, calculation_mode=m, **settings
            )
        )
        for m in ("classical", "event_based")
    )
    median = levels[(classical.curves[:, 0, 0] > 0).sum(axis=1)]
    with h5py.File(fields.datastore) as file:
        data = file["gmf_data"]
        found = data["PGA" if "PGA" in data else "gmv_0"][()]
        assert_allclose(found, median[data["sid"][()]], rtol=0.012)
