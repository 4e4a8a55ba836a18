"""`convert`, `table` and `branches`."""

import csv
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from openquake.hazardlib.gsim_lt import GsimLogicTree
from scipy import stats

from gsim_wrappers.cli import main
from oq_distconv import boore2023, kayastha2023, path_simulation
from oq_distconv.path_files import read_path_file
from oq_distconv.table_files import read_table
from tests.support.contexts import ROOT

TABLE = str(ROOT / "tests" / "data" / "table_format1.csv")


@pytest.fixture(autouse=True)
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def convert(capsys, line, status=0):
    assert main(["convert", *line.split()]) == status
    out, err = capsys.readouterr()
    return list(csv.DictReader(out.splitlines())), err


def test_help_and_convert_do_not_import_the_engine():
    code = """import contextlib, sys
from gsim_wrappers.cli import main
with contextlib.suppress(SystemExit):
    main(["--help"])
for method in "ensemble", "kayastha", "tavakoli", "usgs":
    assert main(["convert", "--mag", "7", "--repi", "30", "--method", method]) == 0
sys.exit(any(name.startswith("openquake.") for name in sys.modules))"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_values_in_both_directions(capsys):
    [row], _ = convert(capsys, "--method kayastha --mag 7 --repi 30")
    assert (float(row["rjb_mean"]), float(row["rrup_mean"])) == pytest.approx(
        (21.1, 23.4), abs=0.05
    )
    [row], _ = convert(capsys, "--method kayastha --mag 7 --rjb 21.1 --dip 40")
    assert float(row["repi_mean"]) == pytest.approx(kayastha2023.repi(21.1, 7, 40), abs=1e-3)
    assert float(row["repi_sigma"]) == pytest.approx(kayastha2023.repi_sigma(21.1, 7, 40), abs=1e-3)
    [row], _ = convert(capsys, "--method tavakoli --effective --mag 7 --rjb 15")
    assert (float(row["rhypo_mean"]), float(row["repi_mean"])) == pytest.approx(
        (24.83, 21.67), 0.01
    )
    [row], _ = convert(capsys, "--method tavakoli --effective --mag 7 --rhypo 15")
    assert float(row["rjb_mean"]) == pytest.approx(5.5, abs=0.2)


@pytest.mark.parametrize(
    "method", ["ensemble", "kayastha", "tavakoli", "usgs", f"table --rjb-file {TABLE}"]
)
def test_there_and_back(capsys, method):
    event = f"--method {method} --mag 6.8 --dip 50 --rake -90 --depth 9"
    rows, _ = convert(capsys, f"{event} --repi 15 60 250")
    rows, _ = convert(capsys, f"{event} --rjb {' '.join(row['rjb_mean'] for row in rows)}")
    assert_allclose([float(row["repi_mean"]) for row in rows], [15, 60, 250], atol=0.03)


def test_a_catalogue_keeps_its_columns_and_names_its_bad_rows(capsys, tmp_path):
    lines = [
        "Name,ID,Mw,R_epi (km),Rake",
        '"=SUM(A1), x",007,7,30,-0',
        "@b,008,seven,30,0",
        "",
        "-c,009,7,-5,0",
        "Zürich,010,7,30,",
        "e,011,7,,0",
    ]
    (tmp_path / "c.csv").write_text("\r\n".join(lines), "utf-16")
    rows, err = convert(capsys, "c.csv --method kayastha", status=1)
    assert [row["Name"] for row in rows] == ["'=SUM(A1), x", "'@b", "'-c", "Zürich", "e"]
    assert (rows[0]["ID"], rows[0]["Rake"]) == ("007", "-0")
    assert [row["rjb_mean"][:4] for row in rows] == ["21.1", "", "", "21.1", ""]
    for problem in "line 3: Mw = 'seven'", "line 5: repi = -5", "line 7: R_epi (km) is empty":
        assert f"c.csv, {problem}" in err
    assert "3 of 5 rows were not converted" in err and "rake was taken as 0 in 1 of 5" in err
    assert "not a finite number" in rows[1]["problem (oq-distconv catalogue format 1)"]


def test_a_european_catalogue_stays_european(tmp_path):
    (tmp_path / "c.csv").write_bytes("Ort;ML;Repi\nKöln;7,0;30,0\n".encode("cp1252"))
    command = "convert c.csv --method kayastha --column mag=ML --out o.csv".split()
    assert main(command) == 2
    assert main([*command, "--encoding", "cp1252"]) == 0
    assert (
        (tmp_path / "o.csv").read_text("utf-8-sig").splitlines()[1].startswith("Köln;7,0;30,0;21,1")
    )


def test_the_flatfile(capsys, reference):
    rows, _ = convert(capsys, str(reference / "nga" / "KBflatfile.csv"))
    assert len(rows) == 1060 and rows[0]["StationName"] == "Santa Barbara - Courthouse"
    columns = ("Rjb", "Repi", "rjb_mean")
    real, point, ours = np.array([[r[c] for c in columns] for r in rows if r["Rjb"]], float).T
    assert np.abs(ours - real).mean() < 0.8 * np.abs(point - real).mean()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("convert --mag 7", "one of --repi, --rhypo and --rjb"),
        ("convert --mag 6 7 --repi 1 2 3", "--mag has 2 values"),
        ("convert --mag 7 --repi 9 --side footwall", "add --method kayastha"),
        ("convert --mag 7 --repi 9 --aspect-ratio -1", "aspect_ratio = -1"),
        ("convert none.csv", "cannot read none.csv"),
        ("convert --mag 7 --repi 9 --out mine.csv", "exists already"),
        ("table --out mine.csv", "exists already"),
        ("table --out t.txt", "Choose from: .csv"),
        ("table --out t.hdf5 --distance rrup", "holds only Rjb"),
        ("branches --out . --host-stress 1 --target-stress 2", "not an empty folder"),
        ("branches --out b --q0 200 --eta 0.5", "needs --q0-sd"),
        ("branches --out b --q0 9 --eta 0 --q0-sd 0 --eta-sd 0 --max-distance 2000", "90 to 1000"),
        ("branches --out b --host-stress 1 --target-stress 2 --gmpe CY2014", "not a known model"),
    ],
)
def test_bad_commands_say_why_and_write_nothing(capsys, tmp_path, line, message):
    (tmp_path / "mine.csv").write_text("mine")
    assert main(line.split()) == 2
    assert message in capsys.readouterr().err
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("mine.csv", "mine")]


def test_table_writes_converts_and_plots(tmp_path):
    assert main("table --method usgs --mags 6.05 7.05 1 --out t.csv --plot t.png".split()) == 0
    assert main("table --method table --rjb-file t.csv --out t.hdf5".split()) == 0
    for name in "t.csv", "t.hdf5":
        rjb, _ = read_table(tmp_path / name)(np.array([7.05]), np.array([10.0, 30, 100]))
        assert_allclose(rjb, [6.37, 20.18, 87.18], atol=0.02)  # the USGS's own values
    assert (tmp_path / "t.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_branches_writes_a_weighted_tree(tmp_path, capsys):
    pytest.importorskip("pyrvt")
    line = "branches --out b --host-stress 100 --target-stress 60 --target-sd 0.2 --method ensemble"
    line += " --q0 170.9 --eta 0.5 --q0-sd 0.1 --eta-sd 0.03 --simulations 50"
    assert main(line.split()) == 0 and "misfit in ln Y" in capsys.readouterr().out
    branches = GsimLogicTree(str(tmp_path / "b" / "gsim_logic_tree.xml")).branches
    five = [0.101080, 0.244290, 0.309260, 0.244290, 0.101080]
    assert_allclose([b.weight["weight"] for b in branches], np.outer(five, five).ravel())
    cores = [b.gsim.gmpe.core for b in branches]
    assert cores[0].log_ratio == pytest.approx(np.log(0.6) - 1.813 * 0.2, abs=1e-3)
    assert (np.diff([core.path.delta_gamma(0.1, 7, 100) for core in cores[:5]]) > 0).all()


@pytest.mark.slow
def test_branches_fits_the_distance_range_asked_for(tmp_path):
    pytest.importorskip("pyrvt")
    line = "branches --out b --q0 170.9 --eta 0.518 --q0-sd 0 --eta-sd 0 --simulations 10"
    assert main([*line.split(), "--max-distance", "400"]) == 0
    fitted = read_path_file(tmp_path / "b" / "path.csv")[3]
    assert fitted.ranges[1] == (30, 400)
    direct = path_simulation.simulate([[170.9, 0.518, 0, 0]], [7], [400], [0.1]).item()
    assert abs(fitted.delta_gamma(0.1, 7, 400) - direct) * 400 < 0.08
    assert abs(fitted.delta_gamma(0.1, 7, 270) - direct) * 400 > 0.4  # as if held from there


def test_branches_from_samples(tmp_path):
    target = stats.lognorm(0.3, scale=60).ppf((np.arange(999) + 0.5) / 999)
    (tmp_path / "host.csv").write_text("Stress (bar)\n100,0\n100,0\n")
    (tmp_path / "target.csv").write_text("stress\n" + "\n".join(map(str, target)))
    assert main("branches --out b --host-samples host.csv --target-samples target.csv".split()) == 0
    branches = GsimLogicTree(str(tmp_path / "b" / "gsim_logic_tree.xml")).branches
    expected = np.log(0.6) + 0.3 * stats.norm.ppf(boore2023.LEVELS)
    assert_allclose([b.gsim.core.log_ratio for b in branches], expected, atol=2e-3)


def test_a_summary_row_is_not_taken_for_a_sample(tmp_path, capsys):
    (tmp_path / "s.csv").write_text("event,stress\n#1,50 # relocated, twice\n#2,70\nTotal,120\n")
    assert main("branches --out b --host-samples s.csv --target-samples s.csv".split()) == 2
    assert "line 4: the row marked 'total' is no sample" in capsys.readouterr().err
