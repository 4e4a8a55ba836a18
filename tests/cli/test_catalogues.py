"""`convert` on the catalogues that people have. The headers are those of the published files."""

import csv

import pytest
from numpy.testing import assert_allclose
from openquake.hazardlib.geo.geodetic import geodetic_distance

from oq_distconv import kaklamanos2011
from tests.support.catalogues import FINITE, PLANE, PROBLEM, Output, convert_fixture, same  # noqa: F401
from tests.support.contexts import ROOT

ESM = """\
event_id;ev_latitude;ev_longitude;ev_depth_km;fm_type_code;ML;Mw;Ms;EMEC_Mw;EMEC_Mw_type;es_dip;\
es_rake;sensor_depth_m;st_latitude;st_longitude;epi_dist;epi_az;JB_dist;rup_dist;Rx_dist
a;42;13;9;NF;5.9;6.5;6.6;6.4;Mw;50;265;0;42.2;13.1;30;351;21;23;15
b;42;13;12;TF;5.9;;6.6;6.4;ML;;;0;42.2;13.1;30;351;;;
c;42;13;;U;5.9;6.1;;;;;;0;42.2;13.1;;351;;;
d;42;13;9;SS;5.9;;6.6;;;;;0;42.2;13.1;30;351;;;
e;;;9;SS;;7;;;;;;0;;;;;21;;
"""


@pytest.mark.parametrize("service", [False, True])
def test_esm(convert, service):
    # The web service has lower-case headers, and `m` for a magnitude of any scale.
    rows = convert("", ESM.lower().replace(";ms;", ";m;") if service else ESM, status=1)
    same(convert, rows[0], "--mag 6.5 --repi 30 --depth 9 --dip 50 --rake -95")
    same(convert, rows[1], "--mag 6.4 --repi 30 --depth 12 --rake 90")
    same(convert, rows[2], f"--mag 6.1 --repi {geodetic_distance(13, 42, 13.1, 42.2)}")
    assert "mw and emec_mw are empty" in rows[3][PROBLEM].lower() and not rows[3]["rjb_mean"]
    # A vertical M7 rupture around a hypocentre 9 km deep breaks the surface.
    assert_allclose(rows.numbers(*FINITE)[4, :3], [21, 0, 21], atol=0.05)
    for said in (
        "mag: 'mw' in 3 of 5 rows, then 'emec_mw' in 1 of 5 rows",
        "repi: 'epi_dist' in 2 of 5 rows, then the coordinates in 1 of 5 rows",
        "depth: 'ev_depth_km'",
    ):
        assert said in rows.err.lower()


def test_ml_is_taken_only_when_asked_for(convert):
    assert "--column mag=Mw,EMEC_Mw,ML" in convert("", ESM, status=1)[3][PROBLEM]
    rows = convert("--column mag=Mw,EMEC_Mw,ML", ESM)
    same(convert, rows[0], "--mag 6.5 --repi 30 --depth 9 --dip 50 --rake -95")
    same(convert, rows[3], "--mag 5.9 --repi 30 --depth 9")


def test_a_named_distance_has_no_unnamed_fallback(convert):
    rows = convert("--column repi=epi_dist", ESM, status=1)
    assert [bool(row["rjb_mean"]) for row in rows] == [True, True, False, False, False]
    rows = convert("--from rjb", ESM, status=1)
    assert [bool(row["repi_mean"]) for row in rows] == [True, False, False, False, True]


NGA = """\
Earthquake Name,Earthquake Magnitude,Magnitude Type,Dip (deg),Rake Angle (deg),\
Hypocenter Latitude (deg),Hypocenter Longitude (deg),Hypocenter Depth (km),\
Depth to Top Of Fault Rupture Model,Fault Rupture Width (km),EpiD (km),HypD (km),\
Joyner-Boore Dist. (km),ClstD (km),Rx,FW/HW Indicator,Source to Site Azimuth (deg),Depth,\
Station Latitude,Station Longitude,"TYPE
(CRjb = 2)",CRjb,"TYPE
(CRjb = 5)",CRjb
"Helena, Montana-01",6,Mw,75,160,46.61,-111.96,6,1.974,4.2,6.31,8.71,2.07,2.86,-2.07,na,-90,-999,\
46.58,-112.03,C1,0,C1,0
Array #9,5,U,90,0,32.9,-115.217,16,13.082,3.8,33.2,36.86,32.44,34.98,22.96,na,45.04,D,\
32.794,-115.549,C1,0,C1,0
#3,6.6,ML,-999,-999.0,-999,-999,5,-999,-999,-999,13,9,-999,-999,hw,-999,200,-999,-999,C1,0,C1,0
Unknown,-999,-999,-999,-999,-999,-999,-999,-999,-999,9,-999,-999,-999,-999,-999,-999,-999,\
-999,-999,C1,0,C1,0
"""


def test_nga_west2(convert):
    rows = convert("", NGA, status=1)
    same(convert, rows[0], "--mag 6 --repi 6.31 --depth 6 --dip 75 --rake 160")
    same(convert, rows[1], "--mag 5 --repi 33.2 --depth 16")
    same(convert, rows[2], "--mag 6.6 --repi 12 --depth 5")
    assert [row["Earthquake Name"] for row in rows[1:3]] == ["Array #9", "#3"]
    assert rows[0]["TYPE\n(CRjb = 2)"] == "C1"
    assert "c.csv, line 7: Earthquake Magnitude is empty" in rows.err
    assert "taken as Mw in 1 rows where 'Magnitude Type' names another scale" in rows.err
    assert "'Depth'" not in rows.err

    rows = convert("--method kaklamanos", NGA, status=1)
    assert_allclose(rows.numbers("rrup_est", "rx_est")[:2], [[2.86, -2.07], [34.98, 22.96]], 1e-3)
    assert rows.numbers("rx_est")[2] > 0


COMCAT = """\
time,latitude,longitude,depth,mag,magType,nst,place,type
2019-07-06T03:19:53.040Z,35.77,-117.599,8,7.1,mw,,"Ridgecrest, CA",earthquake
2019-07-04T17:33:49.000Z,35.705,-117.504,10.5,6.4,mww,,"Ridgecrest, CA",earthquake
2019-07-06T03:47:53.420Z,35.901,-117.75,5,5.5,mb,,"Ridgecrest, CA",earthquake
"""
HMTK = """\
eventID,Agency,year,longitude,latitude,depth,depthError,magnitude,sigmaMagnitude,magnitudeType
1,ISC,2019,242.401,35.77,8,1,7.1,0.1,Mw
2,ISC,2019,-117.504,35.705,10.5,,6.4,,
3,ISC,2019,-117.75,35.901,5,,5.5,,Ms
"""


@pytest.mark.parametrize(("text", "header"), [(COMCAT, "mag"), (HMTK, "magnitude")], ids=["c", "h"])
def test_a_list_of_events_and_a_site(convert, text, header):
    assert "--site LON LAT" in convert("", text, status=2).err
    rows = convert("--site -117.2 35.5", text, status=1)
    epicentres = (-117.599, 35.77), (-117.504, 35.705), (-117.75, 35.901)
    repi = [geodetic_distance(*epicentre, -117.2, 35.5) for epicentre in epicentres]
    same(convert, rows[0], f"--mag 7.1 --depth 8 --repi {repi[0]}")
    same(convert, rows[1], f"--mag 6.4 --depth 10.5 --repi {repi[1]}")
    assert "is not a moment magnitude" in rows[2][PROBLEM] and not rows[2]["rjb_mean"]
    rows = convert(f"--site -117.2 35.5 --column mag={header}", text)
    same(convert, rows[2], f"--mag 5.5 --depth 5 --repi {repi[2]}")


def test_a_site_replaces_the_files_stations_and_distances(convert):
    rows = convert("--site 14 42", ESM, status=1)
    same(convert, rows[2], f"--mag 6.1 --repi {geodetic_distance(13, 42, 14, 42)}")
    assert "ev_longitude and ev_latitude are empty" in rows[4][PROBLEM]


def test_a_vague_magnitude_stands_in_only_if_its_type_is_mw(convert):
    rows = convert("", "Mw,mag,magType,repi\n7,6,mb,9\n,6,Mwc,9\n,6,ML,9\n,6,,9\n", status=1)
    same(convert, rows[0], "--mag 7 --repi 9")
    same(convert, rows[1], "--mag 6 --repi 9")
    assert not rows[2]["rjb_mean"] and not rows[3]["rjb_mean"]


def test_plain_headers_keep_their_meaning_beside_others(convert):
    [row] = convert("", "mag,EMEC_Mw,rjb,epi_dist,lat,Latitude\n7,6,20,99,1,2\n")
    assert row["repi_mean"] == convert("--mag 7 --rjb 20")[0]["repi_mean"]
    same(convert, convert("--dip 30", "mag,repi,es_dip\n7,9,80\n")[0], "--mag 7 --repi 9 --dip 30")


def test_a_bad_cell_is_not_passed_over_for_the_next_column(convert):
    rows = convert("", "Mw,EMEC_Mw,repi,rhypo\n6.l,6,9,20\n6,6,-9,20\n", status=1)
    assert "Mw = '6.l'" in rows[0][PROBLEM] and "repi = -9" in rows[1][PROBLEM]


@pytest.mark.parametrize(
    ("flags", "text", "message"),
    [
        ("", "Title, with a comma\nname;ML;repi\nA;6;9\n", "line 2: there is no column mag "),
        ("", "name,ML,repi\nA,6,9\n", "seen are: 'name', 'ML', 'repi'"),
        ("", "Mw,far\n6,9\n", "there is no column repi "),
        ("--from rjb", "Mw,repi\n6,9\n", "there is no column rjb"),
        ("--column dip=d", "Mw,repi\n6,9\n", "there is no column d;"),
        ("--column mag=MLv", "Mw2,repi\n6,9\n", "there is no column MLv;"),
        ("--site 1 2", "Mw,repi\n6,9\n", "there is no column event_lon"),
        ("--site 35 -117", COMCAT, "--site lat = -117"),
        ("--site 1 2 --from rjb", COMCAT, "name no other distance"),
        ("--depth 5", "Mw,repi,depth\n6,9,3\n", "--depth cannot go with this catalogue"),
        ("--method kaklamanos", "Mw,repi\n6,9\n", "there is no column rjb"),
        ("--method kaklamanos --mag 7 --repi 9", None, "starts from Rjb or Rrup"),
        ("--method kaklamanos --mag 7 --rjb 9 --lower-depth 9", None, "not an option of kaklam"),
        ("--method kaklamanos --mag 7 --rjb 9 --hanging-wall 2", None, "takes 1 for"),
        ("--mag 7 --rjb 9 --azimuth 0", None, "add --method kaklamanos"),
    ],
)
def test_what_is_missing_is_named(convert, flags, text, message):
    assert message in convert(flags, text, status=2).err


TABLE = f"table --rjb-file {ROOT / 'tests' / 'data' / 'table_format1.csv'}"


@pytest.mark.parametrize(
    "method", ["ensemble", "kayastha", "kayastha --rrup geometry", "tavakoli", "usgs", TABLE]
)
def test_rrup_as_input(convert, method):
    event = f"--method {method} --mag 6.8 --dip 50 --rake -90 --depth 14"
    there = convert(f"{event} --repi 15 60 250")
    back = convert(f"{event} --rrup {' '.join(row['rrup_mean'] for row in there)}")
    assert_allclose(back.numbers("repi_mean").ravel(), [15, 60, 250], atol=0.02)
    assert_allclose(back.numbers("rjb_mean"), there.numbers("rjb_mean"), atol=0.02)
    assert_allclose(back.numbers("repi_sigma")[2], there.numbers("rrup_sigma")[2], rtol=0.05)
    [row] = convert(f"--method {method} --mag 5 --depth 14 --rrup 2", status=1)
    assert "no Repi gives a mean rrup of 2" in row[PROBLEM] and not row["repi_mean"]


def test_the_catalogue_may_follow_kayasthas_rrup_option(convert):
    first = convert("--method kayastha --rrup geometry", "mag,repi\n7,9\n")
    assert convert("--method kayastha --rrup geometry c.csv") == first
    assert convert("--method kayastha c.csv") != first


def test_kaklamanos_from_the_papers_least_input(convert):
    # M7 reverse: dip 40, W = 10^1.26 = 18.197, Zhyp = 9.84, Ztor = 9.84 - 0.6 W sin 40 = 2.822.
    rows = convert("--method kaklamanos --mag 7 --rake 90 --rjb 10 10 0 --hanging-wall 0 1 1")
    expected = [
        [10, 10.391, -7.660, 6.428],  # eqs. 12 and 15
        [10, 14.017, 11.918, 10.0],  # eqs. 7, 16 and 20
        [0, 6.642, 6.970, 0],  # eqs. 5 and 16
    ]
    assert_allclose(rows.numbers(*PLANE), [[*row, 2.822, 18.197] for row in expected], atol=2e-3)
    unknown = convert("--method kaklamanos --mag 7 --rake 90 --rjb 10 0")
    assert_allclose(unknown.numbers(*PLANE), rows.numbers(*PLANE)[[0, 2]])
    assert "taken as the footwall in 1 of 2 rows" in unknown.err


def test_kaklamanos_from_rrup(convert):
    plane = "--method kaklamanos --mag 7 --dip 45 --ztor 2 --width 14.14214"  # 10 km across
    rows = convert(f"{plane} --azimuth -90 90 90 90 --rrup 2.5 2.5 7.0711 20")
    expected = [[1.5, -1.5], [0, 1.5], [0, 8], [16, 26]]
    assert_allclose(rows.numbers("rjb_est", "rx_est"), expected, atol=2e-3)
    assert convert(f"{plane} --rjb 0 --rrup 7.0711").numbers("rx_est") == pytest.approx(8)
    assert "less than ztor" in convert(f"{plane} --rrup 1", status=1).err
    assert "azimuth = 270" in convert(f"{plane} --rjb 1 --azimuth 270", status=1).err


def test_kaklamanos_on_the_265_recordings(convert, reference):
    with open(reference / "nga" / "KBflatfile.csv", encoding="latin-1") as file:
        real = Output(row for row in csv.DictReader(file) if row["FiniteFaultModelFlag"] == "1")
    assert len(real) == 265

    def rmse(names, *found):
        text = "\n".join([names, *(",".join(row[n] for n in names.split(",")) for row in real)])
        rows = convert("--method kaklamanos", text)
        return [
            kaklamanos2011.rmse(real.numbers(n), rows.numbers(f"{n.lower()}_est")) for n in found
        ]

    assert max(rmse("M,Dip,Ztor,W,Azimuth,Rjb", "Rrup", "Rx")) < 0.2
    assert max(rmse("M,Dip,Ztor,W,Azimuth,Rrup", "Rjb", "Rx")) < 0.2
    assert rmse("M,Rake,Rjb", "Rrup")[0] < 1.8  # on other records the paper has 1.5 and 1.8
