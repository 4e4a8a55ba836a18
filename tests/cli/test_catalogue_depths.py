"""Catalogues with events below the default layer, and coordinates named with an axis."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support.catalogues import convert_fixture  # noqa: F401


def at_depths(depths, mag=7.0):
    return "Mw,depth_km,Repi\n" + "".join(f"{mag},{depth},20\n" for depth in depths)


@pytest.mark.parametrize(("mag", "depth"), [(6.5, 35), (7.0, 90)])
def test_a_deep_rupture_lies_around_its_hypocentre(convert, mag, depth):
    half = np.sqrt(10 ** (-3.42 + 0.9 * mag)) / 2  # a square of the strike-slip area of WC1994
    strikes = np.radians(np.arange(0.5, 90))
    rjb = np.hypot(np.maximum(20 * np.cos(strikes) - half, 0), 20 * np.sin(strikes))
    found = convert("", at_depths([depth], mag))
    assert_allclose(found.numbers("rrup_mean"), np.hypot(rjb, depth - half).mean(), atol=0.05)
    assert "warning" not in found.err and "the layer was deepened for 1 rows" in found.err


@pytest.mark.parametrize("method", ["ensemble", "tavakoli", "usgs", "kayastha"])
@pytest.mark.parametrize("mag", [5.5, 7.0, 8.0])
def test_nothing_jumps_with_depth(convert, method, mag):
    depths = np.arange(15, 70, 0.25)
    found = convert(f"--method {method}", at_depths(depths, mag)).numbers("rjb_mean", "rrup_mean")
    assert np.abs(np.diff(found, axis=0)).max() < 0.51  # the layer deepens at twice the rate


def test_a_model_gets_the_same_deep_rupture(convert):
    flags, text = "--gmpe SadighEtAl1997 --imt PGA --vs30 760", at_depths([90])
    deep, roomy = convert(flags, text), convert(f"{flags} --lower-depth 200", text)
    assert deep == roomy and "warning" not in deep.err


def test_a_layer_that_the_user_gave_is_kept(convert):
    found = convert("--lower-depth 20", at_depths([90]))
    assert found.numbers("rrup_mean") < 75 and "warning" in found.err


@pytest.mark.parametrize(
    "header",
    [
        "Hyp.Lat,Hyp.Long,Hyp.Depth,MW,STA_Lon_X,STA_Lat_Y",
        "Y_lat,X_lon,Depth (Z),MW,Station longitude (x),Station latitude (y)",
    ],
)
def test_an_axis_letter_beside_a_coordinate(convert, header):
    row = "\n23.8,120.9,9,6.8,121.1,23.9\n"
    plain = convert("", "lat,lon,depth,mag,site_lon,site_lat" + row)
    assert_allclose(convert("", header + row).numbers("rjb_mean"), plain.numbers("rjb_mean"))
