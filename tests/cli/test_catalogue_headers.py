"""`convert` reads headers by their words, and does not estimate what a column may give."""

import re

import pytest
from openquake.hazardlib.geo.geodetic import geodetic_distance

from tests.support.catalogues import PROBLEM, convert_fixture, same  # noqa: F401

SLAB = "--mag 7 --repi 20 --depth 90"


def each(text):
    return text.replace("\n", "|").split("|")


@pytest.mark.parametrize(
    "header",
    each("""HypDepth_km|HYPDEPTH|depth_hypo|Depth of the hypocentre|EarthquakeDepth|evdp|EVDP|DEP
evt_depth|eqdepth|Z_hyp|Hypo. Dep.|Depth. (km)|depthInKm|source_depth|Profundidad|CentroidDepth"""),
)
def test_spellings_of_the_depth(convert, header):
    same(convert, convert("", f"Mw,Repi,{header}\n7,20,90\n")[0], SLAB)


@pytest.mark.parametrize(
    "header",
    each("""Mw,Repi_km,HypDepth_km,Dip,Rake
Earthquake_Magnitude,EpiD_km,Hypocenter_Depth_km,Dip_deg,Rake_deg
PREFMW,dist_epi,DEP,FaultDip,SlipAngle
Mag.,Epi. Dist. (km),Depth. (km),Dip(°),Rake [degrees]
MomentMag,DistanceToEpicentre,FocalDepth,NP1Dip,np1_rake
mag,dist,evdp,dip_a,slip1"""),
)
def test_whole_headers_under_a_title(convert, header):
    title = "Magnitude and epicentral distance of each event"
    [row] = convert("", f"{title}\n{header}\n7,20,90,60,90\n")
    same(convert, row, f"{SLAB} --dip 60 --rake 90")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Repi (m),EventDepthM,dip", "20000,90000,60"),
        ("Repi [miles],depth_ft,Dip (rad)", "12.427424,295275.59,1.04719755"),
        ("Repi (deg),Depth (metres),dip", "0.17986432,90000,60"),
        ("gcarc,evdp,dip", "0.17986432,90,60"),
    ],
)
def test_units_are_honoured(convert, header, row):
    rows = convert("", f"Mw,{header}\n7,{row}\n")
    same(convert, rows[0], f"{SLAB} --dip 60")
    assert "converted from" in rows.err


def test_units_elsewhere(convert):
    same(convert, convert("--column 'depth=q (m)'", "Mw,Repi,q (m)\n7,20,90000\n")[0], SLAB)
    same(convert, convert("", "Mw,Repi,depth\n-,km,m\n7,20,90000\n", status=1)[1], SLAB)
    assert "taken as km" in convert("--column depth=3", "Mw,Repi,Depth (fathoms)\n7,20,9\n").err
    assert "no unit of depth" in convert("", "Mw,Repi,Depth (s)\n7,20,9\n", status=2).err
    rows = convert("", "mag,dist,evdp\n7,20,9000\n7,20,12000\n4,20,500\n", status=1)
    assert all("in metres" in row[PROBLEM] for row in rows)


def test_a_badly_written_number_is_named(convert):
    assert "'90 000' is not a" in convert("", "Mw,Repi,HypDepth_m\n7,20,90 000\n", status=1).err
    assert "c.csv is empty" in convert("", "\n", status=2).err


def test_coordinates_of_sac_and_knet(convert):
    expected = f"--mag 7 --depth 90 --repi {geodetic_distance(140, 36, 140.2, 36.1)}"
    for header in "evla,evlo,evdp,mag,stla,stlo", "Lat.,Long.,Dep.,Mag.,Station Lat.,Station Long.":
        same(convert, convert("", f"{header}\n36,140,90,7,36.1,140.2\n")[0], expected)


@pytest.mark.parametrize("cell", ["nan", "NA", "-12345", "-99999", ""])
def test_marks_for_no_value(convert, cell):
    same(convert, convert("", f"Mw,Repi,evdp\n7,20,{cell}\n7,20,9\n")[0], "--mag 7 --repi 20")


@pytest.mark.parametrize(
    ("name", "header"),
    [
        *(("depth", h) for h in each("JMA Depth(km)|iscdepth|H|z|Hdep|CD|depth_source|D (km)")),
        ("depth", "Hypocentral depth below the station"),
        *(("dip", h) for h in each("us_np1_dip|avg_dip|dip2|δ")),
        *(("rake", h) for h in each("aveRake|Slip|lambda")),
    ],
)
def test_a_column_that_may_hold_the_value_stops_the_command(convert, name, header):
    text = f"Mw,Repi,{header}\n7,20,60\n"
    said = convert("", text, status=2).err
    assert repr(header) in said
    use, ignore = re.search(r"use it with (.*) or pass it over with (.*)", said).groups()
    same(convert, convert(use, text)[0], f"--mag 7 --repi 20 --{name} 60")
    same(convert, convert(ignore, text)[0], "--mag 7 --repi 20")
    same(convert, convert(f"--{name} 30", text)[0], f"--mag 7 --repi 20 --{name} 30")


def test_it_stops_only_for_rows_that_would_be_estimated(convert):
    same(convert, convert("", "Mw,Repi,depth,depth_isc\n7,20,90,5\n7,20,,\n")[0], SLAB)
    text = "Mw,Repi,depth,depth_isc\n7,20,90,5\n7,20,,90\n"
    assert "--column depth=depth,depth_isc" in convert("", text, status=2).err
    for row in convert("--column depth=depth,depth_isc", text):
        same(convert, row, SLAB)


def test_two_names_of_one_rank_and_a_shallow_depth_in_metres_are_not_guessed_at(convert):
    said = convert("", "Mw,Repi,EqDep,SourceDepth\n7,20,90,30\n", status=2).err
    assert "'EqDep'" in said and "'SourceDepth'" in said
    assert "--ignore 'Depth (m)'" in convert("", "Mw,Repi,Depth (m)\n7,20,30\n", status=2).err


def test_other_depths_and_uncertainties_stop_nothing(convert):
    others = each("""stdp|sensor_depth_m|StationDepth|Z1|Z2.5|z1pt0|Z1_depth|basin_depth|h (m)
Depth to Basement Rock|Depth to Vs=1 km/s|depthError|DepthUncert|sigma_depth|depmin|depmax|idep
Depth Seismic Stations|depth_fixed|water_depth|Deaths|DEPENDENCE|ZTOR_km|dip_direction|dip_sd
Down-dip width|SSGA (Dip Slip)|rake_unc|Slip Rate (mm/Yr)|Slip (m)|strike_slip|delta|D""")
    text = f"Mw,Repi,{','.join(others)}\n7,20{',12' * len(others)}\n"
    same(convert, convert("", text)[0], "--mag 7 --repi 20")


def test_the_soils_depth_in_nga_west2_stops_nothing(convert):
    text = "Mw,EpiD (km),Hypocenter Depth (km),Depth\n7,20,-999,200\n7,20,90,200\n"
    rows = convert("", text)
    same(convert, rows[0], "--mag 7 --repi 20")
    same(convert, rows[1], SLAB)


def test_well_known_headers_come_first(convert):
    same(convert, convert("", "Mw,Repi,depth,centroid_depth\n7,20,90,5\n")[0], SLAB)
    rows = convert("", "Mw,JB_dist,rup_dist,dist_epi\n7,20,,99\n7,,20,99\n")
    assert rows[0]["repi_mean"] == convert("--mag 7 --rjb 20")[0]["repi_mean"]
    assert rows[1]["repi_mean"] == convert("--mag 7 --rrup 20")[0]["repi_mean"]


def test_a_style_of_faulting_gives_the_rake(convert):
    rows = convert("", "Mw,Repi,Mech\n7,20,R\n7,20,normal\n7,20,O\n7,20,U\n")
    for row, rake in zip(rows, (90, -90, 0, 0), strict=True):
        same(convert, row, f"--mag 7 --repi 20 --rake {rake}")
    assert "'Mech' gave no rake in 1 rows" in rows.err


CMT = """\
Latitude,Longitude,strike1,dip1,rake1,strike2,dip2,rake2,ML,Mw,CD
-41.0,174.8,40,60,-90,220,30,-80,6,6.2,160
"""


def test_the_nodal_plane_is_named_and_kept_whole(convert):
    event = f"--mag 6.2 --depth 160 --repi {geodetic_distance(174.8, -41, 174.8, -40.8)}"
    rows = convert("--site 174.8 -40.8", CMT)
    same(convert, rows[0], f"{event} --dip 60 --rake -90")
    assert "nodal plane 1 was used" in rows.err and "--column dip=dip2" in rows.err
    rows = convert("--site 174.8 -40.8 --column dip=dip2", CMT)
    same(convert, rows[0], f"{event} --dip 30 --rake -80")
    assert "nodal plane 2 was used" in rows.err
    mixed = convert("--site 174.8 -40.8 --column dip=dip2 --column rake=rake1", CMT)
    assert "of different nodal planes" in mixed.err


@pytest.mark.parametrize(
    ("flags", "header"),
    [
        ("", "EarthquakeMagnitude,EarthquakeMagnitudeType"),
        ("", "Mag.,MagScale"),
        ("", "mag,imagtyp"),
        ("", "Mw,magType"),
        ("", "Mw,Mw_type"),
        ("", "mag,kind"),
        ("--column mag=size", "size,Mtype"),
        ("--column mag=mag", "mag,magType"),
    ],
)
def test_another_scale_is_mentioned(convert, flags, header):
    said = convert(flags, f"{header},repi\n7,mww,20\n5,mb,20\n").err
    assert "in 1 rows where" in said and "'mb' on line 3" in said


def test_a_type_that_describes_another_column_is_not(convert):
    assert "scale" not in convert("", "Mw,mag,magType,repi\n7,6,mb,20\n").err
    assert "scale" not in convert("", "Mw,EMEC_Mw,EMEC_Mw_type,repi\n7,6,ML,20\n").err
    assert "--column mag=Mw_pref,mag" in convert("", "mag,Mw_pref,repi\n6,7,20\n").err


@pytest.mark.parametrize("header", ["PREFMW", "Mw"])
def test_a_repeated_header_is_chosen_by_number(convert, header):
    text = f"Repi,DEP,{header},PREFMWSRC,{header}\n20,90,,x,7\n"
    for flags in "", f"--column mag={header}":
        said = convert(flags, text, status=2).err
        assert "repeated" in said and "number, as in --column mag=5" in said
    for flags in "--column mag=5", "--column mag=3,5", "--ignore 3":
        same(convert, convert(flags, text)[0], SLAB)
    assert "from 1 to 5" in convert("--column mag=6", text, status=2).err


def test_numbers_name_columns_but_do_not_replace_the_header(convert):
    flags = "--column mag=1 --column repi=2 --column depth=3"
    same(convert, convert(flags, "A title\nsize,far,down\n7,20,90\n")[0], SLAB)
    assert not convert(flags, "7,20,90\n6,20,90\n", status=2)


def test_an_rrup_that_the_files_rhyp_rules_out(convert):
    # Repi 20 and Rhyp 92.2 put the hypocentre 90 km down; an M7 rupture is some 15 km wide.
    rows = convert("", "Mw,Repi,Rhyp\n7,20,92.2\n7,20,22.4\n7,20,\n7,20,32\n", status=1)
    assert "rhypo = 92.2 allows" in rows[0][PROBLEM] and "depth of 90" in rows[0][PROBLEM]
    assert [bool(row["rrup_mean"]) for row in rows] == [False, True, True, True]
    assert "in 1 rows the file's repi and rhypo mean a greater depth" in rows.err
    assert "ztor means a greater depth" in convert("", "Mw,Repi,ZTOR_km\n7,20,80\n").err
    assert "rhypo = 92.2" in convert("", "Mw,Repi,Rhyp,depth\n7,20,92.2,9\n", status=1).err
    same(convert, convert("", "Mw,Repi,Rhyp,depth\n7,20,92.2,90\n")[0], SLAB)
    for flags in "--from rrup", "--method kaklamanos":
        rows = convert(flags, "Mw,Rrup,Rhyp\n5,15,92\n8,15,92\n", status=1)
        assert "rhypo = 92 allows" in rows[0][PROBLEM] and not rows[1][PROBLEM]


@pytest.mark.parametrize("flags", ["", "--ignore Zhyp", "--from rrup", "--method kaklamanos"])
def test_no_real_recording_is_ruled_out(convert, reference, flags):
    text = (reference / "nga" / "KBflatfile.csv").read_text("latin-1")
    rows = convert(flags, text, status=int("rrup" in flags or "kaklamanos" in flags))
    assert len(rows) == 1060 and not any("allows" in row[PROBLEM] for row in rows)
