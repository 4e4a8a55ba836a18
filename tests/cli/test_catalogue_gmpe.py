"""`convert --gmpe`, against the engine's own models and the wrappers of a logic tree."""

import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support.catalogues import FINITE, Output, convert_fixture  # noqa: F401
from tests.support.contexts import ROOT, motion, point, wrap, write_gmm_table

PROBLEM = "problem (oq-distconv catalogue format 2)"
IMTS = ["PGA", "SA(1.0)"]
NSHMP = "usgs --geometry nshmp --lower-depth 14"
TABLE = ROOT / "tests" / "data" / "table_format1.csv"


def flags(gmm):
    return f"--gmpe {gmm} --imt PGA 'SA(1.0)'"


def assert_predicts(rows, gsim, fields, rtol=2e-4):
    mean, sigma = motion(gsim, fields, IMTS)[:2]
    assert_allclose(rows.numbers(*(f"{imt}_median" for imt in IMTS)), np.exp(mean.T), rtol=rtol)
    assert_allclose(rows.numbers(*(f"{imt}_sigma" for imt in IMTS)), sigma.T, atol=6e-4)


def cy14_z1pt0(vs30):
    """Chiou and Youngs (2014), eq. 1."""
    return np.exp(-7.15 / 4 * np.log((vs30**4 + 571**4) / (1360**4 + 571**4)))


@pytest.mark.parametrize("method", ["--method kaklamanos", ""])
def test_the_papers_five_inputs(convert, method):
    five = "--mag 7 --rjb 10 10 --vs30 400 --rake 90 --hanging-wall 0 1"
    rows = convert(f"{method} {five} {flags('ChiouYoungs2008')}")
    # As worked by hand in test_catalogues.py, and eq. 24.
    plane = dict(rjb=10, rrup=[10.391, 14.017], rx=[-7.660, 11.918], ztor=2.822, dip=40)
    site = dict(z1pt0=np.exp(28.5 - 3.82 / 8 * np.log(400.0**8 + 378.7**8)), vs30measured=0)
    for name, value in (plane | site).items():
        assert_allclose(rows.numbers(f"{name}_est").ravel(), value, atol=2e-3)
    assert_predicts(rows, "ChiouYoungs2008", dict(mag=7, rake=90, vs30=400, **plane, **site))
    assert set(rows[0]["estimated"].split()) == {*plane, *site} - {"rjb"}


@pytest.mark.parametrize(
    ("method", "wrapper", "options"),
    [
        ("ensemble --lower-depth 15", "RuptureEnsembleGMPE", ["lower_depth = 15"]),
        ("kayastha", "KayasthaDistanceGMPE", []),
        ("tavakoli --effective", "TavakoliDistanceGMPE", ["effective = true"]),
        ("usgs", "UsgsDistanceGMPE", []),
        (NSHMP, "UsgsDistanceGMPE", ['geometry = "nshmp"', "lower_depth = 14"]),
        (f"table --rjb-file {TABLE}", "TableDistanceGMPE", [f'rjb_file = "{TABLE.name}"']),
    ],
    ids=["ensemble", "kayastha", "tavakoli", "usgs", "nshmp", "table"],
)
def test_a_row_with_repi_gets_the_wrappers_prediction(convert, method, wrapper, options):
    event = "--mag 6.8 --dip 50 --rake -90 --depth 9 --repi 5 40 --vs30 400"
    rows = convert(f"--method {method} {event} {flags('ChiouYoungs2014')}")
    fields = point([5, 40], 6.8, 50, -90, 9, vs30=400, vs30measured=0, z1pt0=cy14_z1pt0(400.0))
    assert_predicts(rows, wrap(wrapper, "ChiouYoungs2014", *options, folder=TABLE.parent), fields)
    assert_allclose(rows.numbers("rjb_est"), rows.numbers("rjb_mean"), atol=0.05)
    assert "warning" not in rows.err
    assert {"rjb", "rrup", "rx", "ztor"} <= set(rows[0]["estimated"].split())


def test_rows_of_each_kind_in_one_file(convert):
    text = "Mw,Repi,Rhyp,Rjb,depth,Vs30 (m/s)\n7,24,,,7,400\n7,,25,,7,400\n7,,,24,7,400\n7,9,,,7,\n"
    rows = convert(flags("BooreAtkinson2008"), text, status=1)
    ensemble = wrap("RuptureEnsembleGMPE", "BooreAtkinson2008")
    assert_predicts(Output(rows[:2]), ensemble, point([24, 24], depth=7, vs30=400))
    assert_predicts(Output(rows[2:3]), "BooreAtkinson2008", dict(mag=7, rjb=24, vs30=400))
    assert "Vs30 (m/s) is empty" in rows[3][PROBLEM] and not rows[3]["estimated"]


@pytest.mark.parametrize("method", ["ensemble", "kaklamanos"])
def test_a_model_of_rhyp_gets_the_files_own(convert, method):
    text = "Mw,Repi,Rhyp,Rjb,depth,vs30\n6,24,25.5,20,7,400\n6,24,,20,7,400\n"
    rows = convert(f"--method {method} {flags('BindiEtAl2014Rhyp')}", text)
    assert_predicts(rows, "BindiEtAl2014Rhyp", dict(mag=6, rake=0, rhypo=[25.5, 25], vs30=400))
    assert [row["estimated"] for row in rows] == ["rake", "rake rhypo"]


@pytest.mark.parametrize(
    ("gmm", "header", "cell", "name", "value"),
    [
        ("ChiouYoungs2014", "Z1.0 (km)", 0.3, "z1pt0", 300),
        ("ChiouYoungs2014", "z1", 300, "z1pt0", 300),
        ("CampbellBozorgnia2014", "Z2.5 (m)", 1500, "z2pt5", 1.5),
        ("CampbellBozorgnia2014", "z2pt5", -999, "z2pt5", np.exp(7.089 - 1.144 * np.log(400))),
        ("CampbellBozorgnia2008", "Z1_m", 300, "z2pt5", 0.519 + 3.595 * 0.3),  # eq. 26
        ("ChiouYoungs2014", "vs30_measured", "True", "vs30measured", 1),
        ("CampbellBozorgnia2014", "Ztor", 14, "hypo_depth", 14),  # not above the rupture
        ("ChiouYoungs2014", "Rx", -9, "rx", -9),
    ],
)
def test_the_files_own_inputs(convert, gmm, header, cell, name, value):
    rows = convert(f"--method kaklamanos {flags(gmm)}", f"M,Rjb,Vs30,{header}\n7,9,400,{cell}\n")
    assert rows.numbers(f"{name}_est").item() == pytest.approx(value, abs=1e-3)


def test_other_site_parameters_come_from_columns(convert):
    gmm, text = "AbrahamsonEtAl2015SSlab", "M,Rhyp,depth,Vs30,arc\n7,150,90,400,1\n7,150,90,400,0\n"
    assert "--column backarc=HEADER" in convert(flags(gmm), text, status=2).err
    rows = convert(f"{flags(gmm)} --column backarc=arc", text)
    assert_predicts(rows, gmm, dict(mag=7, rhypo=150, hypo_depth=90, vs30=400, backarc=[1, 0]))


@pytest.mark.parametrize(
    ("gmm", "columns", "status", "message"),
    [
        ("ChiouYoungs2014", "soil\n7,9,400", 2, "or give --vs30"),
        ("ChiouYoungs2014", "Vs30\n7,9,0.4", 1, "vs30 = 0.4"),
        ("ChiouYoungs2014", "Vs30,Z1\n7,9,400,0.3", 1, "end the header with (km)"),
        ("ChiouYoungs2014", "Vs30,CVM_Z1 (m)\n7,9,400,300", 2, "--column z1pt0='CVM_Z1 (m)'"),
        ("CampbellBozorgnia2014", "Vs30,Z2.5\n7,9,400,1500", 1, "end the header with (m)"),
        ("ChiouYoungs2014", "Vs30,Rrup\n7,9,400,5", 1, "rrup = 5 is less than rjb = 9"),
        ("ChiouYoung2014", "Vs30\n7,9,400", 2, "Did you mean 'ChiouYoungs2014'"),
        ("BooreEtAl2014 --imt 'SA(99)'", "Vs30\n7,9,400", 2, "no coefficients for SA(99"),
        ("BooreEtAl2014 --imt MMI", "Vs30\n7,9,400", 2, "does not give MMI"),
        ("BooreEtAl2014 --vs30 300", "Vs30\n7,9,400", 2, "--vs30 cannot go with this catalogue"),
        ("BooreEtAl2014 --z2pt5 3", "Vs30\n7,9,400", 0, "no use for --z2pt5"),
    ],
)
def test_what_is_amiss_is_named(convert, gmm, columns, status, message):
    assert message in convert(flags(gmm), f"M,Rjb,{columns}\n", status=status).err


def test_the_flags_go_together(convert):
    assert "add --gmpe" in convert("--mag 7 --repi 9 --vs30 400", status=2).err
    assert "--imt PGA" in convert("--mag 7 --repi 9 --gmpe BooreEtAl2014", status=2).err
    first = convert("--gmpe BooreEtAl2014 --imt pga", "M,Rjb,Vs30\n7,9,400\n")
    assert convert("--gmpe BooreEtAl2014 --imt PGA c.csv") == first


def test_a_row_outside_a_table_model_is_left_out(convert, tmp_path):
    write_gmm_table(tmp_path / "g.hdf5")
    gmm = """'[GMPETable]\\ngmpe_table = "g.hdf5"'"""
    rows = convert(f"--method kaklamanos {flags(gmm)}", "M,Rrup\n7,20\n7,300\n4,20\n", status=1)
    assert float(rows[0]["PGA_median"]) == pytest.approx(6 / 30, rel=1e-3)
    assert all("gives no motion" in row[PROBLEM] for row in rows[1:])


def test_a_second_table_of_the_same_name_is_not_taken_for_the_first(convert, tmp_path):
    gmm = """'[GMPETable]\\ngmpe_table = "g.hdf5"'"""
    for scale in 1, 3:
        write_gmm_table(tmp_path / "g.hdf5", scale)
        rows = convert(f"--method kaklamanos {flags(gmm)}", "M,Rrup\n7,20\n")
        assert float(rows[0]["PGA_median"]) == pytest.approx(scale * 6 / 30, rel=1e-3)


def test_the_flatfile(convert, reference):
    text = (reference / "nga" / "KBflatfile.csv").read_text("latin-1")
    real = Output(csv.DictReader(text.splitlines()))
    finite = np.array([bool(row["Rjb"]) for row in real])
    command = f"{flags('ChiouYoungs2014')} --column vs30measured=VsFlag"

    planes = Output(np.array(convert(f"{command} --method kaklamanos", text, status=1))[finite])
    ours = "mag rake dip ztor rjb rrup rx vs30 vs30measured".split()
    columns = real.numbers(*"M Rake Dip Ztor Rjb Rrup Rx Vs30 VsFlag".split())[finite].T
    fields = dict(zip(ours, columns, strict=True))
    assert_predicts(planes, "ChiouYoungs2014", fields | {"z1pt0": cy14_z1pt0(fields["vs30"])})

    rows = convert(command, text)
    assert_allclose(rows.numbers(*FINITE), convert("", text).numbers(*FINITE))
    assert "265 rows have their own Rjb or Rrup" in rows.err
    events = real.numbers("Repi", "M", "Dip", "Rake", "Zhyp").T
    vs30, measured = real.numbers("Vs30", "VsFlag").T
    fields = point(*events, vs30=vs30, vs30measured=measured, z1pt0=cy14_z1pt0(vs30))
    assert_predicts(rows, wrap("RuptureEnsembleGMPE", "ChiouYoungs2014"), fields)
