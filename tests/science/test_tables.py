import codecs

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from openquake.hazardlib import valid

from oq_distconv import csvfile
from oq_distconv.checks import InputError
from oq_distconv.converters import Ensemble, Kayastha, Tabulated, Tavakoli, Usgs, tabulate
from oq_distconv.geometry import Events
from oq_distconv.table_files import read_table, write_table
from tests.support.contexts import QA, ROOT, echo, point

NAME = "TableDistanceGMPE"
PLAIN = """magnitude,repi,mean,sigma
6,2,1.5,0.25
6,10,8.5,1.5
6,100,98,1.75
7,2,0.5,0.5
7,10,5.5,2.5
7,100,88.25,6
"""


def table_of(tmp_path, content, *arguments):
    (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(tmp_path / "t.csv", *arguments)


def reordered(text):
    header, *rows = (",".join(line.split(",")[::-1]) for line in text.splitlines())
    return "\n".join([header, *rows[::-1]])


EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")
AS_SAVED = {
    "utf-8 mark": codecs.BOM_UTF8 + PLAIN.encode(),
    "utf-16 tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": PLAIN.encode("utf-16-be"),
    "decimal commas": EUROPEAN,
    "sep line": "sep=;\r\n" + EUROPEAN.replace("\n", "\r\n"),
    "old mac": PLAIN.replace("\n", "\r"),
    "title": "Tabelle für Süd, 2024,,\n,,,\n\n".encode("cp1252") + PLAIN.encode(),
    "blank rows": PLAIN.replace("\n7,2", "\n,,,\n\n7,2") + ",,,\n",
    "header": PLAIN.replace("magnitude,repi,mean,sigma", '"Mw", R_epi (km),MEAN,Sigma [km]'),
    "order": reordered(PLAIN),
    "trailing": PLAIN.replace("\n", ",,\n"),
    "remarks": PLAIN.replace("\n", ",checked\n").replace("checked", "Remarks", 1),
    "spaces": PLAIN.replace(",", "   "),
    "comments": PLAIN.replace("\n", ' # checked, twice; "by hand\n'),
    "comments as cells": PLAIN.replace("\n", ",#one,2\n"),
    "comments, spaces": PLAIN.replace(",", "  ").replace("\n", " # 1, 2 or 3\n"),
    "comments, decimal commas": EUROPEAN.replace("5\n", "5#1,5; 2\n"),
    "row commented out": PLAIN.replace("7,2,", "# mag 7, revised\n#7,2,0.4,0.5\n7,2,"),
    "comments before notes": PLAIN.replace("sigma", "sigma,note").replace("5\n", "5 # a, b\n"),
    "# in notes": "note," + PLAIN.replace("\n", "\n#1,", 3).replace("\n7", "\nrun #2,7"),
}


@pytest.mark.parametrize("form", AS_SAVED)
def test_files_as_spreadsheets_save_them(tmp_path, form):
    table = table_of(tmp_path, AS_SAVED[form])
    assert table.mean.mags.tolist() == [6, 7] and table.mean.repi.tolist() == [2, 10, 100]
    assert table.mean.values.tolist() == [[1.5, 8.5, 98], [0.5, 5.5, 88.25]]
    assert table.sigma.values.tolist() == [[0.25, 1.5, 1.75], [0.5, 2.5, 6]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("7,10,5.5,2.5\n", "", "line 5: magnitude 7 has no value at repi 10"),
        ("7,100,88.25,6\n", "", "line 6: magnitude 7 has no value at repi 100"),
        ("7,10,", "7,2,0.5,1\n7,10,", "line 6: magnitude 7 and repi 2 are repeated"),
        ("5.5", "NaN", "line 6: mean = 'NaN' is not a finite number"),
        ("2.5", "#DIV/0!", "line 6: sigma = '#DIV/0!' is not a finite number"),
        (",2.5", " # ,2.5", "line 6: sigma is empty"),
        ("5.5", "", "line 6: mean is empty"),
        ("5.5", "10.2", "line 6: Rjb = 10.2 exceeds Repi = 10"),
        ("2.5", "-2.5", "line 6: sigma = -2.5"),
        ("5.5", "5,5", "line 6: 5 cells under 4"),
        ("88.25", '"88,25"', "line 7: '88,25' has a comma but"),
        ("sigma", "sigm", "line 1: column 'sigm' is not known"),
        ("sigma", "rjb", "line 1: columns 'mean' and 'rjb'"),
        ("repi", "repi (miles)", r"found no header.* seen are: 'magnitude', 'repi \(miles\)'"),
        ("magnitude", "# oq-distconv distance table format 2\nmagnitude", "upgrade"),
        ("magnitude", "# distance: rrup\nmagnitude", "give it as rrup_file"),
    ],
)
def test_bad_tables_are_refused_with_file_and_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"t.csv.*{message}"):
        table_of(tmp_path, PLAIN.replace(old, new))


@pytest.mark.parametrize(
    "text",
    [
        "#Mag 6 # small\n2 1.5 # near, 1\n10 8.5#far\n#Mag 7#\n# magnitude 7\n2 0.5\n10 5.5 #\n",
        "Repi_km,R6,R7 # ratios\n2,0.75,0.25 # near, 1\n10,0.85,0.55,#far\n",
    ],
    ids=["usgs", "ps2ff"],
)
def test_comments_after_values_in_published_formats(tmp_path, text):
    assert_allclose(table_of(tmp_path, text).mean.values, [[1.5, 8.5], [0.5, 5.5]])


def test_rounding_above_repi_is_clipped(tmp_path):
    assert table_of(tmp_path, PLAIN.replace("8.5", "10.04")).mean.values[0, 1] == 10


def test_size_limit(tmp_path):
    with open(tmp_path / "big.csv", "wb") as file:
        file.truncate(csvfile.SIZE_LIMIT + 1)
    with pytest.raises(InputError, match="over the limit of 50 MB"):
        read_table(tmp_path / "big.csv")


def test_on_and_off_the_table(tmp_path, caplog):
    (tmp_path / "t.csv").write_text(PLAIN)

    def seen(repi, mag):
        return echo(NAME, point(repi, mag), 'rjb_file = "t.csv"', folder=tmp_path)

    assert_allclose(seen([1, 10, 100], 7)["rjb"], [0.25, 5.5, 88.25])
    assert_allclose(seen([10, 100], 7)["rjb_sigma"], [2.5, 6], rtol=2e-3)
    assert seen(10, 6.5)["rjb"] == pytest.approx(7)
    assert not caplog.records
    assert seen(300, 7)["rjb"] == pytest.approx(288.25)
    assert seen(10, 8)["rjb"] == pytest.approx(5.5)
    assert [seen(10, mag)["rjb"][0] for mag in (5.5, 5, 4)] == pytest.approx([9.25, 10, 10])
    for warning in "ends at 100 km", "ends at M7", "starts at M6":
        assert warning in caplog.text


def test_interpolation_is_smooth_and_monotonic(tmp_path):
    repi = np.linspace(2, 100, 9801)
    slope = np.diff(table_of(tmp_path, PLAIN)(np.array([7.0]), repi)[0]) / 0.01
    assert slope.min() > 0 and np.abs(np.diff(slope)).max() < 1e-3


def test_the_usgs_table_and_its_method(reference):
    seen = echo(
        NAME, point([10, 30, 100], 7.05), 'rjb_file = "usgs/rjb_wc94length.dat"', folder=reference
    )
    assert_allclose(seen["rjb"], [6.37, 20.18, 87.18])
    usgs = read_table(reference / "usgs" / "rjb_wc94length.dat").mean
    assert_allclose(tabulate(Usgs(), usgs.mags, usgs.repi).mean.values, usgs.values, atol=0.1)


@pytest.mark.parametrize("mechanism", ["SS", "R"])
def test_ps2ff_ratios_and_variances(reference, mechanism):
    options, expected = [], {}
    for name in "Rjb", "Rrup":
        for option, kind in ("file", "Ratios"), ("variance_file", "Var"):
            file = f"ps2ff/{name}_S14_mech{mechanism}_ar1p0_seis0_15_{kind}.csv"
            options.append(f'{name.lower()}_{option} = "{file}"')
            rows = np.loadtxt(reference / file, delimiter=",", skiprows=7)[20:35]
            repi, expected[name, kind] = rows[:, 0], rows[:, 13]  # M7
    seen = echo(NAME, point(repi, depth=7), *options, folder=reference)
    for name in "Rjb", "Rrup":
        assert_allclose(seen[name.lower()], repi * expected[name, "Ratios"], rtol=1e-6)
        assert_allclose(seen[f"{name.lower()}_sigma"] ** 2, expected[name, "Var"], rtol=0.01)
    with pytest.raises(InputError, match="rjb_variance_file"):
        read_table(reference / file)
    with pytest.raises(InputError, match="line 8: Rjb = .* give it as rrup_file"):
        read_table(reference / file.replace("Var", "Ratios"))


def test_the_engines_reqv_table():
    path = QA / "logictree" / "case_02" / "lookup_asc.hdf5"
    repi = np.array([10.001, 30.001, 100.001])
    seen = echo(NAME, point(repi, 7.05), f'rjb_file = "{path.name}"', folder=path.parent)
    assert_allclose(seen["rjb"], valid.RjbEquivalent(str(path)).get(repi, 7.05), atol=1e-4)


@pytest.mark.parametrize(
    ("converter", "name"),
    [(Kayastha(), "t.csv"), (Ensemble(), "t.hdf5"), (Tavakoli(), "t.csv"), (Usgs(), "t.hdf5")],
)
def test_written_tables_read_back(tmp_path, converter, name):
    mags, repi = np.arange(5, 8.01, 0.1), np.append(0, np.geomspace(0.5, 300, 80))
    write_table(tabulate(converter, mags, repi, "rjb", 50, -90, 8), tmp_path / name)
    write_table(tabulate(converter, mags, repi, "rrup", 50, -90, 8), tmp_path / "rrup.csv")
    again = Tabulated(read_table(tmp_path / name), read_table(tmp_path / "rrup.csv", "rrup"))
    for mag, distances, tolerance in (7.0, repi[20:], 1e-6), (6.93, [11.0, 47.0, 222.0], 0.1):
        events = Events.of(mag, 50, -90, 8)
        found, expected = (c.to_finite(events, distances) for c in (again, converter))
        assert_allclose(found[:3], expected[:3], atol=tolerance)
        # Where Rrup is barely above Rjb, it cannot scatter freely without falling below it.
        assert_allclose(found.rrup_sigma, expected.rrup_sigma, rtol=0.06, atol=tolerance)
    if name.endswith("hdf5"):
        by_engine = valid.RjbEquivalent(str(tmp_path / name)).get(repi, 7.0)
        assert_allclose(by_engine, converter.to_finite(Events.of(7, 50, -90, 8), repi).rjb)
    with pytest.raises(InputError, match="exists already"):
        write_table(again.rjb, tmp_path / name)


def test_a_foreign_hdf5_file_is_refused(tmp_path):
    with h5py.File(tmp_path / "t.hdf5", "w") as file:
        file["other"] = [1]
    with pytest.raises(InputError, match="not a reqv table"):
        read_table(tmp_path / "t.hdf5")


@pytest.mark.parametrize("name", ["table_format1.csv", "table_format1.hdf5"])
def test_format_1_stays_readable(name):
    table = read_table(ROOT / "tests" / "data" / name)
    assert table.mean.values[1, 1] == pytest.approx(21.1, abs=0.05)  # Kayastha's example
    assert table.sigma.values.shape == (2, 3)
