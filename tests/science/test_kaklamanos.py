import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose
from openquake.hazardlib.geo import Mesh, PlanarSurface, Point

from oq_distconv import kaklamanos2011 as k
from oq_distconv.geometry import rupture_at


@pytest.fixture(scope="module")
def recordings(reference):
    with open(reference / "nga" / "KBflatfile.csv", encoding="latin-1") as file:
        rows = [r for r in csv.DictReader(file) if r["FiniteFaultModelFlag"] == "1"]
    names = ("Rjb", "Rrup", "Rx", "Azimuth", "Ztor", "W", "Dip")
    assert len(rows) == 265
    return {name: np.array([float(r[name]) for r in rows]) for name in names}


def test_rrup_of_real_recordings(recordings):
    r = recordings
    ry = k.ry(r["Rjb"], r["Rx"], r["Azimuth"])
    rrup = k.rrup(r["Rx"], ry, r["Ztor"], r["W"], r["Dip"])
    assert k.rmse(r["Rrup"], rrup) < 0.05
    assert np.abs(rrup - r["Rrup"]).max() < 0.5


def test_rx_of_real_recordings(recordings):
    r = {name: values[recordings["Rjb"] > 0] for name, values in recordings.items()}
    assert k.rmse(r["Rx"], k.rx(r["Rjb"], r["Azimuth"], r["W"], r["Dip"])) < 0.1


@pytest.mark.parametrize("dip", [15.0, 40.0, 75.0, 90.0])
def test_all_nine_cases_against_the_engine_surface(dip):
    km, length, width, ztor = 111.195, 30.0, 16.0, 3.0
    reach, zbot = width * np.cos(np.radians(dip)), ztor + width * np.sin(np.radians(dip))
    corners = [(0, 0, ztor), (0, length, ztor), (reach, length, zbot), (reach, 0, zbot)]
    surface = PlanarSurface(0.0, dip, *(Point(x / km, y / km, z) for x, y, z in corners))
    x, y = np.mgrid[-31:45:3.7, -23:55:4.3].reshape(2, -1)
    mesh = Mesh(x / km, y / km)
    rjb, rx = surface.get_joyner_boore_distance(mesh), surface.get_rx_distance(mesh)
    rrup = surface.get_min_distance(mesh)
    azimuth = np.degrees(np.arctan2(x, y - np.clip(y, 0, length)))

    seen = k.complete(rjb, azimuth, ztor, width, dip)
    outside = rjb > 0
    assert_allclose(seen.rx[outside], rx[outside], atol=0.01)
    assert_allclose(seen.ry0, surface.get_ry0_distance(mesh), atol=0.01)
    assert_allclose(seen.rrup[outside], rrup[outside], atol=0.06)  # the earth's curvature
    assert_allclose(rupture_at(rx, seen.ry0, ztor, width, dip).rjb, rjb, atol=0.01)
    above = k.rx_above_rupture(rrup[~outside], ztor, dip)
    assert_allclose(above, rx[~outside], atol=0.025 / np.sin(np.radians(dip)) + 0.03)


def test_site_above_the_rupture_is_put_over_its_middle():
    assert k.rx(0, 90, 10, 60) == pytest.approx(2.5)


def test_source_estimates():
    assert list(k.dip([0, 180, -30, 90, -90])) == [90, 90, 90, 40, 50]
    assert_allclose(k.width(7, [0, 90, -90]), 10 ** np.array([1.13, 1.26, 1.31]))
    assert_allclose(k.hypo_depth(7, [0, 90]), [10.39, 9.84])
    assert k.hypo_depth(7) == pytest.approx(11.35)
    assert_allclose(k.ztor([10, 2], 10, 30), [7, 0])
    assert_allclose(k.ztor_with_elevation(1, [0.5, -2]), [1.5, 0])


def test_site_estimates():
    assert_allclose(k.z1pt0([150, 180, 500, 760]), [849.8, 849.8, 214.0, 33.7], atol=0.1)
    assert_allclose(k.z1pt0([270, 760], "CY08"), [327.3, 23.5], atol=0.1)
    assert k.z2pt5_from_z1pt0(1000) == pytest.approx(4.114)
    assert k.z2pt5_from_z1pt5(1000) == pytest.approx(2.185)
