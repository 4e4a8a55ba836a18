"""A bearing from north is not Kaklamanos's angle from the strike."""

import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose
from openquake.hazardlib.geo.geodetic import azimuth

from tests.support.catalogues import PLANE, convert_fixture  # noqa: F401

METHOD = "--method kaklamanos --mag 7 --dip 45 --ztor 2 --width 14.14214"  # 10 km across

# At Rjb 20, abreast of the rupture, Rx is -20 on the footwall and 20 + 10 on the hanging wall.
FOOT, HANGING = -20, 30


@pytest.mark.parametrize(
    ("flags", "header", "rows", "rx"),
    [
        ("", "strike,rx,azimuth", ["180,-20,90"], [FOOT]),
        ("", "strike,rx,azimuth", ["180,30,270", "180,-20,90"], [HANGING, FOOT]),
        ("", "strike,rx,azimuth", ["60,30,150"], [HANGING]),
        ("", "strike,rx,azimuth", ["60,30,90"], [HANGING]),
        ("", "rx,azimuth", ["-20,90", "30,200"], [FOOT, HANGING]),
        ("", "strike,azimuth", ["180,270", "180,90"], [HANGING, FOOT]),
        ("", "strike,azimuth", ["180,-90", "180,90"], [FOOT, HANGING]),
        ("", "strike,azimuth", ["0,90"], [HANGING]),
        ("", "strike,HWFW,azimuth", ["180,fw,90"], [FOOT]),
        ("", "strike,rx,Bearing_deg", ["180,-20,90"], [FOOT]),
        ("", "evla,evlo,stla,stlo,strike,azimuth", ["0,0,0,-0.3,180,-90"], [HANGING]),
        ("", "es_strike,Rx_dist,epi_az", ["180,-20,90"], [-15.321]),  # 20 sin 50
        ("", "azimuth", ["90"], [HANGING]),
        ("", "strike,Source_to_Site_Azimuth_deg", ["180,90"], [HANGING]),
        ("", "es_strike,epi_az", ["180,90", "180,270"], [FOOT, HANGING]),
        ("", "strike1,BackAzimuth", ["180,90", "180,270"], [HANGING, FOOT]),
        ("", "strike,az,baz", ["180,90,270"], [FOOT]),
        ("--column bearing=azimuth", "strike,azimuth", ["180,90"], [FOOT]),
        ("--column azimuth=azimuth", "strike,azimuth", ["180,90"], [HANGING]),
    ],
)
def test_the_file_shows_which_angle_it_has(convert, flags, header, rows, rx):
    text = "\n".join([f"rjb,{header}", *(f"20,{row}" for row in rows)])
    assert_allclose(convert(f"{METHOD} {flags}", text).numbers("rx_est").ravel(), rx, atol=2e-3)


@pytest.mark.parametrize(
    "columns",
    [
        "strike,azimuth\n20,180,90",
        "strike,strike,azimuth\n20,180,0,90",
        "fnet_strike,azimuth\n20,180,90",
        "evla,evlo,stla,stlo,azimuth\n20,0,0,0,0.3,90",
        "azimuth\n20,270",
        "az\n20,90",
        "rx,azimuth\n20,9,-90",
    ],
)
def test_otherwise_it_asks(convert, columns):
    said = convert(METHOD, f"rjb,{columns}\n", status=2).err
    assert "--column azimuth=az" in said and "--column bearing=az" in said


def test_a_bearing_is_of_no_use_without_a_strike(convert):
    text = "rjb,epi_az\n20,90\n"
    rows = convert(METHOD, text)
    assert_allclose(rows.numbers(*PLANE), convert(f"{METHOD} --rjb 20").numbers(*PLANE))
    assert "does not follow from it" in rows.err
    assert "--column strike=stk_mt" in convert(METHOD, "rjb,az_epi,stk_mt\n20,9,9\n", status=2).err
    assert "no column strike" in convert(f"{METHOD} --column bearing=epi_az", text, status=2).err


@pytest.mark.parametrize(
    ("name", "header", "cell"),
    [("ztor", "ztor_model2", "5"), ("width", "f_width", "9"), ("hanging_wall", "side", "hw")],
)
def test_the_planes_own_columns_are_not_passed_over(convert, name, header, cell):
    text = f"Mw,rjb,{header}\n7,20,{cell}\n"
    assert f"--column {name}={header}" in convert("--method kaklamanos", text, status=2).err
    assert convert("", text)[0]["repi_mean"]


def test_real_bearings_put_the_sites_on_the_right_side(convert, reference):
    with open(reference / "nga" / "KBflatfile.csv", encoding="latin-1") as file:
        real = [row for row in csv.DictReader(file) if row["FiniteFaultModelFlag"] == "1"]
    lines = ["M,Strike,Dip,Ztor,W,Rjb,Azimuth"]
    for row in real:
        places = (float(row[n]) for n in "HypocenterLong HypocenterLat StaLong StaLat".split())
        lines.append(",".join(row[n] for n in lines[0].split(",")[:-1]) + f",{azimuth(*places)}")
    found = convert("--method kaklamanos", "\n".join(lines)).numbers("rx_est").ravel()
    rx = np.array([float(row["Rx"]) for row in real])
    clear = np.abs(rx) > 20  # further from the trace than any of these epicentres
    assert clear.sum() > 100 and (np.sign(found) == np.sign(rx))[clear].all()
