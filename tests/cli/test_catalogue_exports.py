"""`convert` on the habits of agencies: placeholders, types, dashes and sparse columns."""

import pytest

from tests.support.catalogues import PROBLEM, convert_fixture, same  # noqa: F401


@pytest.mark.parametrize("unknown", ["0", "0.00", "-0.0", "-1", "9.99", "-9.9", "99", "-.-", "--"])
def test_a_placeholder_is_no_magnitude(convert, unknown):
    text = f"Mw,ML,repi\n{unknown},4.6,20\n5.8,5.7,20\n{unknown},{unknown},20\n"
    rows = convert("--column mag=Mw,ML", text, status=1)
    same(convert, rows[0], "--mag 4.6 --repi 20")
    same(convert, rows[1], "--mag 5.8 --repi 20")
    assert "Mw and ML are empty" in rows[2][PROBLEM] and not rows[2]["rjb_mean"]


def test_a_column_of_zeros_holds_no_magnitude(convert):
    rows = convert("--column mag=Mw,ML", "Mw,ML,repi\n0,4.6,20\n0,6,20\n")
    same(convert, rows[1], "--mag 6 --repi 20")
    assert "0 in 'Mw' was taken as unknown in 2 rows, first on line 2" in rows.err


def test_zero_is_a_magnitude_among_microearthquakes_and_when_typed(convert):
    small = "mag,ML,repi\n-0.4,,9\n0,0.2,9\n0.3,,9\n-1,,9\n4.2,,9\n"
    rows = convert("", small)
    same(convert, rows[1], "--mag 0 --repi 9")
    same(convert, rows[3], "--mag -1 --repi 9")
    assert "unknown" not in rows.err
    rows = convert("", small + "0,5.1,9\n", status=1)  # the row's own ML says otherwise
    assert [bool(row["rjb_mean"]) for row in rows] == [True] * 5 + [False]
    rows = convert("", small + "0,,9\n" * 9, status=1)  # far more than its neighbours
    assert sum(bool(row[PROBLEM]) for row in rows) == 10


def test_a_placeholder_does_not_contradict_the_magnitude(convert):
    assert "differs" not in convert("", "mag,Mw_pref,repi\n6,0,20\n5,5,20\n").err


@pytest.mark.parametrize("header", ["Type", "TYPE", "Tip", "scale", "MT", ""])
@pytest.mark.parametrize("types", ["ML MW Md", "mb_Lg Mw(mB) Ms_20", "MLv Mww ?x"])
def test_types_are_found_under_any_header(convert, header, types):
    lines = [f"{i},earthquake,28,39,{name},7,5.9" for i, name in enumerate(types.split())]
    text = "\n".join([f",kind,lon,lat,{header},depth,Magnitude", *lines])
    rows = convert("--site 28 39.2", text, status=1)
    assert ["not a moment" in row[PROBLEM] for row in rows] == [True, False, True]


def test_types_as_letters_or_far_down(convert):
    rows = convert("--site 0 1", "lon,lat,mag,type\n0,0,5,l\n0,0,5,w\n", status=1)
    assert rows[0][PROBLEM] and not rows[1][PROBLEM]
    rows = convert("--site 0 1", "lon,lat,mag,Type\n" + "0,0,5,\n" * 1500 + "0,0,5,Md\n", status=1)
    assert "'Md' is not a moment" in rows[-1][PROBLEM] and not rows[0][PROBLEM]


def test_event_types_networks_and_states_are_no_scales(convert):
    text = "net,lon,lat,mag,type,state\nMN,0,0,5,local,MD\nMN,0,0,6,quarry blast,MS\n"
    assert "scale" not in convert("--site 0 1", text).err


def test_only_a_formula_gets_an_apostrophe(convert):
    harmless = ["-", "--", "-.-", " - ", "-/-", "+", "-1.5e-3", "+03:00", "+/-0.2", "-2 km", "-nan"]
    formulas = ["=1", "@a", "-A1", "--A1", "+1+1", "-1-SUM(A1)", "-1\n=A1"]
    text = "Mw,repi,--\n" + "".join(f'6,9,"{cell}"\n' for cell in harmless + formulas)
    assert [row["--"] for row in convert("", text)] == harmless + ["'" + f for f in formulas]


def test_one_bad_row_and_one_remark_in_a_large_file(convert):
    rows = convert("", "Mw,repi,remark\n" + "6,25,\n" * 60_000 + "6,-1,a-b\n", status=1)
    same(convert, rows[-2], "--mag 6 --repi 25")
    assert "repi = -1" in rows[-1][PROBLEM] and rows[-1]["remark"] == "a-b"
