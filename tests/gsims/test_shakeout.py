import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from openquake.hazardlib.contexts import simple_cmaker
from openquake.hazardlib.geo import PlanarSurface, Point
from openquake.hazardlib.site import Site, SiteCollection
from openquake.hazardlib.source.rupture import BaseRupture

from benchmarks.models import FAULT, NRML, Zone, logic_tree, lon_lat, wrapped, write_job
from gsim_wrappers import jobs
from oq_distconv import shakeout2008 as paper
from oq_distconv.checks import InputError
from tests.support.contexts import ROOT, engine_contexts, fault, motion, point, wrap

NAME, GMM = "ShakeOutGMPE", "CampbellBozorgnia2008"

# Table 1: A and B in the four bins of X cos θ.
BINS = {
    "PGA": [(17.78, -3.133), (15.23, -2.615), (28.11, -4.743), (42.49, -7.190)],
    "PGV": [(3.842, -0.791), (18.88, -3.134), (31.45, -5.206), (48.60, -8.060)],
    0.1: [(19.08, -3.359), (15.85, -2.739), (26.92, -4.565), (38.11, -6.500)],
    0.2: [(20.16, -3.516), (18.69, -3.203), (25.89, -4.384), (34.35, -5.880)],
    0.3: [(20.59, -3.567), (20.59, -3.503), (25.28, -4.269), (32.57, -5.564)],
    0.5: [(17.79, -3.082), (19.05, -3.225), (23.02, -3.879), (30.81, -5.249)],
    1.0: [(16.96, -2.971), (25.42, -4.336), (22.71, -3.888), (36.88, -6.253)],
    2.0: [(-0.828, -0.056), (19.142, -3.142), (24.31, -4.017), (47.60, -7.878)],
    3.0: [(0.194, -0.156), (24.86, -4.057), (19.00, -3.080), (50.58, -8.319)],
    5.0: [(2.180, -0.451), (23.368, -3.805), (27.52, -4.471), (46.60, -7.651)],
    10.0: [(-8.825, 1.364), (19.444, -3.232), (20.63, -3.400), (36.67, -6.026)],
}


def change(fields, *options, imts=("PGA",)):
    difference = motion(wrap(NAME, GMM, *options), fields, imts) - motion(GMM, fields, imts)
    assert not difference[1:].any()
    return difference[0]


def pga(r, x):
    """Eq. 5 with the PGA row of Table 2."""
    return 18.18 - 20.48 * x + 50.74 * x**2 + (-3.228 + 3.885 * x - 8.859 * x**2) * np.log(r + 300)


@pytest.mark.parametrize("imt", BINS)
def test_table_2_agrees_with_the_bins_of_table_1(imt):
    r = np.array([[70.0], [110], [165]])
    a, b = np.array(BINS[imt]).T
    centres = np.array([0.125, 0.375, 0.625, 0.875])
    # A parabola cannot pass through all four bins, but it must through their average.
    difference = paper.residual(imt, r, centres) - (a + b * np.log(r + 300))
    assert np.abs(difference).max() < 0.4 and np.abs(difference.mean(axis=1)).max() < 0.1


def test_taper_and_hold():
    fields = {**fault([10, 30, 35, 40, 100, 165, 400]), "rrup": [10, 30, 35, 40, 100, 165, 400]}
    expected = [0, 0, pga(35, 0.7) / 2, *pga(np.array([40, 100, 165, 165]), 0.7)]
    assert_allclose(change(fields, "x_cos_theta = 0.7")[0], expected)
    other = change(fields, "x_cos_theta = 0.7", "taper = [0, 10]", "max_distance = 100")[0]
    assert_allclose(other, pga(np.minimum(fields["rrup"], 100), 0.7))


def test_periods():
    imts = [
        "PGA",
        "SA(0.01)",
        f"SA({0.001**0.5})",
        "SA(0.1)",
        "SA(1.0)",
        f"SA({2**0.5})",
        "SA(2.0)",
    ]
    found = change(fault(100), "x_cos_theta = 0.5", imts=imts)[:, 0]
    assert found[1] == pytest.approx(found[0])
    assert_allclose(found[[2, 5]], [(found[0] + found[3]) / 2, (found[4] + found[6]) / 2])
    with pytest.raises(InputError, match=r"SA\(12\) is outside"):
        paper.residual(12.0, 100, 0.5)


def test_other_faulting_passes_through(caplog):
    found = change(fault([100] * 4, rake=np.array([90, -90, 31, 170])))[0]
    assert_array_equal(found != 0, [False, False, False, True])
    assert caplog.text.count("not strike-slip") == 1


@pytest.mark.parametrize("dip", [90.0, 60.0])
@pytest.mark.parametrize("given_length", [True, False])
def test_x_cos_theta_against_explicit_geometry(dip, given_length):
    km, width, mag = 111.195, 15.0, 7.6
    length = 250.0 if given_length else 10 ** (-3.42 + 0.9 * mag) / width
    cos, sin = np.cos(np.radians(dip)), np.sin(np.radians(dip))

    def on_fault(along, down):
        return Point(down * cos / km, along / km, down * sin)

    corners = [on_fault(0, 0), on_fault(length, 0), on_fault(length, width), on_fault(0, width)]
    rupture = BaseRupture(mag, 180, "*", on_fault(30, 9), PlanarSurface(0.0, dip, *corners))
    rupture.rup_id = 0
    east, north = np.mgrid[-100:101:50, -70:340:45].reshape(2, -1)
    sites = SiteCollection(
        [Site(Point(x / km, y / km), 760, 100, 1.5) for x, y in zip(east, north, strict=True)]
    )
    gsim = wrap(NAME, GMM, *[f"rupture_length = {length}"] * given_length)
    cmaker = simple_cmaker([gsim, gsim.gmpe], ["PGA"])
    ctx = engine_contexts(cmaker, [rupture], sites)
    corrected, bare = cmaker.get_mean_stds([ctx])[0, :, 0]

    ruptured = np.abs(np.clip(north, 0, length) - 30) / length
    x = ruptured * np.abs(north - 30) / np.hypot(east - 9 * cos, north - 30)
    far = ctx.rrup > 40
    assert x[far].max() > 0.8
    assert_allclose((corrected - bare)[far], pga(np.minimum(ctx.rrup, 165), x)[far], atol=3e-3)


def test_point_ruptures():
    repi, theta = np.array([45.0, 150]), np.linspace(0, np.pi / 2, 20001)[:, None]
    fields, length = point(repi, 7.6), 10 ** (-2.57 + 0.62 * 7.6)
    x = np.minimum(repi * np.cos(theta) / length, 0.5) * np.cos(theta)
    assert_allclose(change(fields)[0], pga(fields["rrup"], x).mean(axis=0), atol=1e-4)
    x = np.minimum(0.8 * repi / 100, 0.5) * 0.8  # the helper's sites lie at cos θ = 0.8
    assert_allclose(change(fields, "rupture_length = 100")[0], pga(fields["rrup"], x))


def plane(gsim, sites, dip=90.0, **job):
    """The engine's maker and records for a fault that runs 200 km north from its epicentre."""
    km, cos, sin = 111.195, np.cos(np.radians(dip)), np.sin(np.radians(dip))
    hypocentre, *corners = (
        Point(down * cos / km, along / km, down * sin)
        for along, down in ((0, 9), (0, 0), (200, 0), (200, 15), (0, 15))
    )
    rupture = BaseRupture(7.6, 180, "*", hypocentre, PlanarSurface(0.0, dip, *corners))
    rupture.rup_id = 0
    sitecol = SiteCollection([Site(Point(x / km, y / km), 760, 100, 1.5) for x, y in sites])
    cmaker = simple_cmaker([gsim], ["PGA"], **job)
    return cmaker, engine_contexts(cmaker, [rupture], sitecol)


def plane_means(gsim, sites, **job):
    cmaker, ctx = plane(gsim, sites, **job)
    return cmaker.get_mean_stds([ctx])[0, 0, 0]


@pytest.mark.parametrize(("site", "name"), [((-60, 250), "rx"), ((60, 100), "ry0")])
def test_distances_that_minimum_distance_replaced_are_refused(site, name):
    with pytest.raises(InputError, match=f"minimum_distance = 5 has replaced {name}.*x_cos_theta"):
        plane_means(wrap(NAME, GMM), [site], minimum_distance=5)
    fixed = wrap(NAME, GMM, "x_cos_theta = 0.5")
    assert plane_means(fixed, [site], minimum_distance=5) == plane_means(fixed, [site])


def test_minimum_distance_does_no_harm_where_nothing_needed_was_replaced():
    sites = [(60, 250), (-20, 100)]  # past the end on the hanging wall; short of the taper
    raised = plane_means(wrap(NAME, GMM), sites, minimum_distance=5)
    assert_array_equal(raised, plane_means(wrap(NAME, GMM), sites))
    # A deep point under the site: Repi is rebuilt as 0, so X cos θ is 0.
    below = {**point(5, 6, depth=60), "rvolc": 5, "rrup": 60}
    assert_allclose(change(below)[0], pga(below["rrup"], 0))


@pytest.mark.parametrize("dip", [90.0, 60.0])
@pytest.mark.parametrize("unfilled", [0, np.nan])
def test_repi_is_rebuilt_from_the_closest_point(dip, unfilled):
    gsim = wrap(NAME, GMM, "rupture_length = 200")
    sites = np.mgrid[-100:101:50, -70:340:45].reshape(2, -1).T
    cmaker, ctx = plane(gsim, sites, dip, max_sites_disagg=100)
    expected = cmaker.get_mean_stds([ctx])[0]
    ctx.repi = unfilled
    assert_allclose(cmaker.get_mean_stds([ctx])[0], expected, atol=5e-3)
    ctx.ry0 += 300
    with pytest.raises(InputError, match="gave Ry0 = .* km at Rrup.*x_cos_theta"):
        cmaker.get_mean_stds([ctx])
    cmaker, ctx = plane(gsim, sites, dip)  # many sites, so no closest point
    ctx.repi = unfilled
    with pytest.raises(InputError, match="no Repi on multi-fault sources.*x_cos_theta"):
        cmaker.get_mean_stds([ctx])


@pytest.mark.parametrize("wrapper", ["RuptureEnsemble", "KayasthaDistance", "TavakoliDistance"])
def test_a_true_repi_of_0_is_not_taken_for_a_missing_one(wrapper):
    layer = ["lower_depth = 99"] * (wrapper != "KayasthaDistance")
    inside, bare = (wrap(f"{wrapper}GMPE", gmm, *layer) for gmm in (f"{NAME}.gmpe.{GMM}", GMM))
    fields = point([0, 0.01], 6, depth=60)
    found = (motion(inside, fields) - motion(bare, fields))[0, 0]
    assert found[0] == pytest.approx(found[1], abs=0.01)


@pytest.mark.parametrize("name", ["rx", "ry0", "width", "dip", "ztor", "hypo_depth"])
def test_empty_fields_are_refused(name):
    with pytest.raises(InputError, match=f"gave no {name} .*x_cos_theta"):
        motion(wrap(NAME, "BooreEtAl2014"), {**fault(60), name: np.nan})


@pytest.mark.slow
def test_a_multi_fault_source(engine, tmp_path):
    source = (
        '<multiFaultSource id="m" name="m"><multiPlanesRupture probs_occur="0.99 0.01">'
        '<magnitude>7.8</magnitude><sectionIndexes indexes="0"/><rake>0</rake>'
        "</multiPlanesRupture></multiFaultSource>"
    )
    profiles = "".join(
        f"<profile><gml:LineString><gml:posList>{lon_lat(0, y)} 0 {lon_lat(0.01, y)} 15"
        "</gml:posList></gml:LineString></profile>"
        for y in (-111.2, 111.2)
    )
    bssa, length = "BooreEtAl2014", "rupture_length = 222"
    inside = wrapped("RuptureEnsembleGMPE", f"{NAME}.gmpe.{bssa}", f"gmpe.{NAME}.{length}")
    # The hypocentre is in the middle, so half of the fault ruptures straight at the site.
    branches = [wrapped(NAME, bssa, "x_cos_theta = 0.5"), wrapped(NAME, bssa, length), inside]
    levels = np.geomspace(0.003, 0.1, 40)
    path = write_job(
        tmp_path, [source], branches, [(5.6, 200, 760)], {"SA(3.0)": levels}, rupture_mesh_spacing=3
    )
    section = f'<section id="0" name="s"><kiteSurface>{profiles}</kiteSurface></section>'
    (tmp_path / "s.xml").write_text(
        NRML.format(f'<geometryModel name="g">{section}</geometryModel>')
    )
    (tmp_path / "source_logic_tree.xml").write_text(
        logic_tree("sourceModel", ["s.xml source_model.xml"])
    )
    run = engine.run(path)
    assert run.log.count("multi-fault ruptures have no hypocentre") == 1
    medians = [np.interp(-0.005, -curve, levels) for curve in run.curves[0, :, 0]]
    assert_allclose(medians, 0.030, atol=0.0012)
    assert_allclose(medians, medians[0], rtol=0.04)


ADVICE = "set magnitudes = ["


def test_magnitudes_leave_the_others_uncorrected(caplog):
    fields = fault([100] * 4, np.array([5.0, 7.5, 8.0, 8.1]), rrup=100, rake=[90, 0, 0, 0])
    found = change(fields, "x_cos_theta = 0.7", "magnitudes = [7.5, 8.0]")[0]
    assert_allclose(found, pga(100, 0.7) * np.array([0, 1, 1, 0]))
    assert not caplog.records


@pytest.mark.parametrize(
    ("mag", "rjb", "warns"), [(5, 100, True), (8.8, 100, True), (7.8, 100, False), (5, 10, False)]
)
def test_a_correction_far_from_its_magnitude_is_reported(caplog, mag, rjb, warns):
    change(fault(rjb, mag), "x_cos_theta = 0.7")
    assert (ADVICE in caplog.text) == warns


@pytest.mark.parametrize("value", ["[8.0, 7.0]", "[7.8]", "7.8", "[75, 80]"])
def test_bad_magnitudes_are_refused_at_load(value):
    with pytest.raises(InputError, match="magnitudes = "):
        wrap(NAME, GMM, f"magnitudes = {value}")


def test_check_reports_a_correction_far_from_its_magnitude(tmp_path):
    def warned(source, *options, **settings):
        job = write_job(tmp_path, [source], [wrapped(NAME, GMM, *options)], **settings)
        return ADVICE in "".join(jobs.check(job).warnings)

    zone = Zone(60, mmax=8).xml()
    assert warned(zone) and warned(FAULT.replace("<rake>90", "<rake>0"))
    assert not warned(FAULT)  # reverse, so it is not corrected
    assert not warned(zone, "magnitudes = [5, 8]") and not warned(zone, minimum_magnitude=7.5)


def test_a_scenario_far_from_the_magnitude_is_found(tmp_path):
    folder = shutil.copytree(ROOT / "demos" / "shakeout", tmp_path / "demo")
    assert jobs.check(folder / "job.ini").warnings == []
    rupture = folder / "rupture.xml"
    rupture.write_text(rupture.read_text().replace("<magnitude>7.8", "<magnitude>6"))
    [warning] = jobs.check(folder / "job.ini").warnings
    assert ADVICE in warning
