import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from openquake.hazardlib import valid

from benchmarks.models import KM_PER_DEGREE, REGION, wrapped, write_job
from gsim_wrappers.methods import METHODS
from oq_distconv.checks import InputError
from oq_distconv.converters import tabulate
from oq_distconv.table_files import read_table
from tests.support.contexts import echo, fault, motion, point, wrap

NAME = "UsgsDistanceGMPE"


@pytest.mark.parametrize(("length", "file"), [("wc94", "wc94length"), ("somerville", "somerville")])
def test_the_model_and_the_command_get_the_whole_table(reference, length, file):
    table = read_table(reference / "usgs" / f"rjb_{file}.dat").mean
    mags, repi = (x.ravel() for x in np.meshgrid(table.mags, table.repi, indexing="ij"))
    seen = echo(NAME, point(repi, mags, dip=40, rake=90), f'length = "{length}"')
    assert_allclose(seen["rjb"], table.values.ravel(), atol=0.06)
    written = tabulate(METHODS["usgs"].build(length=length), table.mags, table.repi)
    assert_allclose(written.mean.values, table.values, atol=0.1)


@pytest.mark.parametrize(
    ("options", "mag", "repi", "rjb"),
    [
        ([], 7.05, [10, 30, 100], [6.37, 20.18, 87.18]),
        (['length = "Geomatrix"'], 8.55, [100, 300, 500], [63.66, 207.70, 393.87]),
        (['length = "geomatrix"'], 8.45, [1000], [900.36]),
        ([], 6.0, [10, 20], [7.65, 17.39]),  # the first row, M6.05
        (['length = "geomatrix"'], 9.2, [300, 500], [207.70, 393.87]),  # the last, M8.55
    ],
)
def test_values_from_the_usgs_files(options, mag, repi, rjb):
    assert_allclose(echo(NAME, point(repi, mag), *options)["rjb"], rjb, atol=0.06)


def test_magnitudes_outside_the_tables_are_reported(caplog):
    assert_allclose(echo(NAME, point([0, 3, 50], 5.99))["rjb"], [0, 3, 50], atol=1e-9)
    assert "below M6" in caplog.text and "last row" not in caplog.text
    echo(NAME, point(50, 8.7))
    assert "last row" in caplog.text


def test_the_model_is_evaluated_at_the_mean_and_keeps_its_sigma():
    found = motion(wrap(NAME, "BooreEtAl2014"), point([10, 30, 100], 7.05))
    assert_allclose(found, motion("BooreEtAl2014", fault([6.37, 20.18, 87.18], 7.05)), atol=1e-3)


def test_inflate_sigma_adds_the_scatter_over_strikes():
    repi, strike = np.array([[5.0], [25.0], [90.0]]), np.radians(np.arange(0.005, 90, 0.01))
    half = 10 ** (-3.22 + 0.69 * 7) / 2
    rjb = np.hypot(np.maximum(repi * np.cos(strike) - half, 0), repi * np.sin(strike))
    seen = echo(NAME, point(repi.ravel()), "inflate_sigma = true")
    assert_allclose(seen["rjb_sigma"], rjb.std(axis=1), rtol=5e-3)


def test_faults_pass_through():
    fields = fault([0, 20])
    assert_array_equal(
        motion(wrap(NAME, "ChiouYoungs2014"), fields), motion("ChiouYoungs2014", fields)
    )


def test_an_unknown_length_is_refused_at_load():
    with pytest.raises(InputError, match="length = 'somervile'.*Did you mean 'somerville'"):
        wrap(NAME, "BooreEtAl2014", 'length = "somervile"')


NSHMP = ('geometry = "nshmp"', "lower_depth = 14")
MECHANISMS = ((0.5, 90, 0), (0.25, 50, 90), (0.25, 50, -90))  # weight, dip, rake


def grid_source(name, nodes, mags, top, mechanisms=MECHANISMS):
    """A multi-point source with 1.4 x 10^-M earthquakes a year in each bin of 0.1."""
    rates = " ".join(f"{1.4 * 10**-mag:.6e}" for mag in mags)
    planes = "".join(
        f'<nodalPlane probability="{weight}" strike="0" dip="{dip}" rake="{rake}"/>'
        for weight, dip, rake in mechanisms
    )
    return f"""<multiPointSource id="{name}" name="{name}" tectonicRegion="{REGION}">
      <multiPointGeometry>
        <gml:posList>{" ".join(f"{lon:g} {lat:g}" for lon, lat in nodes)}</gml:posList>
        <upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>14</lowerSeismoDepth>
      </multiPointGeometry>
      <magScaleRel>PointMSR</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>
      <multiMFD kind="incrementalMFD" size="{len(nodes)}">
        <bin_width>0.1</bin_width><min_mag>{mags[0]:.2f}</min_mag>
        <occurRates>{" ".join([rates] * len(nodes))}</occurRates>
        <lengths>{" ".join([str(len(mags))] * len(nodes))}</lengths>
      </multiMFD>
      <nodalPlaneDist>{planes}</nodalPlaneDist>
      <hypoDepthDist><hypoDepth probability="1" depth="{top}"/></hypoDepthDist>
    </multiPointSource>"""


def level_at(rates, levels, targets):
    rates = np.maximum(rates, 1e-30)
    return np.exp(np.interp(-np.log(targets), -np.log(rates), np.log(levels)))


@pytest.mark.slow
def test_nshmp_geometry_gives_the_curves_of_nshmp_haz(reference, engine, tmp_path):
    header, *rows = csv.reader((reference / "nshmp" / "curves.csv").read_text().splitlines())
    levels, imts = np.array(header[4:], float), ["PGA", "SA(1.0)"]
    gmms = list(dict.fromkeys(row[0] for row in rows))
    sites = list(dict.fromkeys((float(row[2]), float(row[3])) for row in rows))
    nodes = [(x / 10, y / 10) for x in range(-6, 7) for y in range(-6, 7)]
    mags = 5.05 + 0.1 * np.arange(25)
    job = write_job(
        tmp_path,
        [grid_source("small", nodes, mags[:15], 5), grid_source("large", nodes, mags[15:], 1)],
        [wrapped(NAME, f"EstimatedInputsGMPE.gmpe.{gmm}", *NSHMP) for gmm in gmms],
        [(lon * KM_PER_DEGREE, lat * KM_PER_DEGREE, 760) for lon, lat in sites],
        dict.fromkeys(imts, levels),
    )
    curves = engine.run(job).curves
    for gmm, imt, lon, lat, *rates in rows:
        poes = curves[sites.index((float(lon), float(lat))), gmms.index(gmm), imts.index(imt)]
        targets = [1 / 475, 1 / 2475, 1e-4]
        found = level_at(-np.log1p(-poes), levels, targets)
        assert_allclose(found, level_at(np.array(rates, float), levels, targets), rtol=0.002)


@pytest.mark.parametrize(
    ("length", "mag", "width"),
    [
        ("wc94", 6.05, 10 ** (-3.22 + 0.69 * 6.05) / 1.5),
        ("wc94", 7.45, 24),
        ("somerville", 6.366, 10),
        ("geomatrix", 5.5, 24),
    ],
)
def test_nshmp_ruptures_hang_from_the_sources_depth(length, mag, width):
    fields = point([0, 80], mag, dip=30, rake=90, depth=2)
    seen = echo(NAME, fields, *NSHMP, f'length = "{length}"')
    assert_allclose(
        [seen["ztor"], seen["width"], seen["zbot"]], np.outer([2, width, 2 + width / 2], [1, 1])
    )
    rjb, zbot = seen["rjb"][1], 2 + width / 2
    above = min(np.hypot(width * np.sqrt(0.75), 2), zbot * np.sqrt(0.75))
    assert_allclose(2 * seen["rrup"], [2 + above, np.hypot(rjb, 2) + np.hypot(rjb, zbot)])


def test_nshmp_takes_the_tables_nearest_row_at_a_whole_km():
    seen = echo(
        NAME, point([10.9, 30.2, 100, 30.2], np.array([7.01, 7.09, 7.05, 5.9])), *NSHMP, sided=True
    )
    assert_allclose(seen["rjb"], [6.37, 20.18, 87.18, 30.2], atol=0.02)
    assert_allclose(seen["rx"], -seen["rjb"])  # a vertical rupture is all footwall


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (NSHMP[:1], "give lower_depth"),
        (NSHMP[1:], "matters only with"),
        ((NSHMP[0], "lower_depth = -3"), "lower_depth = -3"),
        ((*NSHMP, "inflate_sigma = true"), "remove inflate_sigma"),
        (('geometry = "nshm"',), "Did you mean 'nshmp'"),
    ],
)
def test_bad_nshmp_options_are_refused_at_load(options, message):
    with pytest.raises(InputError, match=message):
        wrap(NAME, "ChiouYoungs2014", *options)


def test_an_nshmp_source_below_the_layer_is_refused():
    with pytest.raises(InputError, match="at 15 km.*lower_depth = 14"):
        motion(wrap(NAME, "ChiouYoungs2014", *NSHMP), point(20, depth=15))


def test_a_hidden_mixture_is_one_normal_and_says_so(caplog):
    fields = point([2, 20], dip=50, rake=90, depth=1)
    inner = [f"gmpe.{NAME}.{line}" for line in ("gmpe.ChiouYoungs2014 = {}", *NSHMP)]
    around = motion(valid.gsim("\n".join(["[EstimatedInputsGMPE]", *inner])), fields)
    assert "put UsgsDistanceGMPE outermost" in caplog.text
    inside = motion(wrap(NAME, "EstimatedInputsGMPE.gmpe.ChiouYoungs2014", *NSHMP), fields)
    assert_allclose(around, inside)
