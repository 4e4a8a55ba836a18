import base64
import hashlib
import re
import shutil
import sys
from importlib.resources import files

import numpy as np
import pytest

from gsim_wrappers import cli
from gsim_wrappers.jobs.runs import Scratch
from gsim_wrappers.validation import checking, hazard_jobs, validate
from gsim_wrappers.validation.checking import Pair
from gsim_wrappers.validation.results import AGREES, DIFFERS, FAILS, NOT_RUN, Row
from oq_distconv import __version__, coefficients
from tests.support.contexts import ROOT
from tests.support.warm import Warm

SECTIONS = checking.listed()
CHECKS = [check for section in SECTIONS for check in section["check"]]
DATA = files("oq_distconv") / "data"

#: The quick checks that stand guard over the data files.
GUARDS = [c for c in CHECKS if c["quantity"].startswith("Transcription") or "W.calc" in c["source"]]


def only(monkeypatch, checks, figures=()):
    section = {"title": "Some", "about": "", "check": checks, "figure": figures}
    monkeypatch.setattr(checking, "listed", lambda: [section])


@pytest.fixture
def data(tmp_path, monkeypatch):
    """A copy of the data files, which the plugin reads in place of its own."""
    shutil.copytree(str(DATA), tmp_path / "data")
    monkeypatch.setattr(coefficients, "files", lambda package: tmp_path)
    coefficients.load.cache_clear()
    yield tmp_path / "data"
    coefficients.load.cache_clear()


@pytest.mark.slow
def test_the_command_passes_and_writes_one_whole_page(
    tmp_path, server, monkeypatch, capsys, caplog
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(hazard_jobs, "Scratch", lambda folder, env: Warm(folder, server))
    status = cli.main(["validate"])
    out, err = capsys.readouterr()
    assert status == 0, out + err
    assert f"Of {len(CHECKS)} checks" in out and "0 failing, 0 not run" in out
    assert "running oq" in err and "UsgsDistanceGMPE" not in err + caplog.text
    assert [path.name for path in tmp_path.iterdir()] == ["validation.html"]

    page = (tmp_path / "validation.html").read_text("utf-8")
    assert '<meta name="generator" content="oq-distconv validation format 1">' in page
    assert f"<td>{__version__}</td>" in page and sys.version.split()[0] in page
    assert page.count(f">{DIFFERS}</td>") == sum("ours" in check for check in CHECKS)
    assert not re.search(r'href=|src="(?!data:)|<script', page)
    images = dict(re.findall(r'<img alt="([^"]*)" src="data:image/png;base64,([^"]*)"', page))
    asked = {
        "Kayastha,": [4, 6, 7, 10],
        "Tavakoli,": [3, 4, 7, 8, 9, 11, 12, 13, 14],
        "Boore,": [1, 2, 4, 6, 7, 8],
        "ShakeOut,": [5],
        "Kaklamanos, the nine cases of": [3],
    }
    assert {f"{paper} Fig. {n}" for paper in asked for n in asked[paper]} <= images.keys()
    assert len(set(images.values())) == len(images)
    assert all(base64.b64decode(image).startswith(b"\x89PNG") for image in images.values())


@pytest.mark.parametrize("name", sorted(path.name for path in DATA.iterdir()))
def test_a_wrong_last_digit_in_any_coefficient_fails_a_row(data, name):
    guards = [c for c in GUARDS if c["with"].get("table", "wells_coppersmith1994") == name[:-4]]

    def statuses(text):
        (data / name).write_text(text, "utf-8")
        coefficients.load.cache_clear()
        return {checking.checked(check).status for check in guards}

    text = (data / name).read_text("utf-8")
    assert statuses(text) == {AGREES}
    start = text.index("\n", text.index("\n") + 1)
    digits = [start + found.start() for found in re.finditer(r"\d(?=[,\n])", text[start:])]
    assert len(digits) >= 24
    for at in digits:
        changed = text[:at] + str((int(text[at]) + 1) % 10) + text[at + 1 :]
        assert FAILS in statuses(changed), text[at - 20 : at + 1]


def test_a_wrong_coefficient_gives_status_1_and_still_a_page(data, tmp_path, monkeypatch, capsys):
    table = data / "shakeout2008.csv"
    table.write_text(table.read_text().replace("-19.49", "19.49"))
    (data / "kayastha2023_repi.csv").unlink()
    only(monkeypatch, GUARDS)
    assert cli.main(["validate", "--out", str(tmp_path / "v.html")]) == 1
    printed = capsys.readouterr().out
    assert "ShakeOut, Table 2" in printed and "FileNotFoundError" in printed
    assert "2 failing" in printed
    assert (tmp_path / "v.html").read_text("utf-8").count(f">{FAILS}</td>") == 2


@pytest.mark.parametrize(
    "check", [c for c in GUARDS if "table" in c["with"]], ids=lambda c: c["source"]
)
def test_the_stated_digests_are_those_of_the_papers(reference, check):
    paper, name = check["with"]["table"].split("_")[0], check["source"].split(", ")[1]
    if not (path := reference.with_name("papers") / f"{paper}.txt").exists():
        pytest.skip("the papers' text is not beside the reference data")
    text = re.sub(r"[−–](?=\d)", "-", path.read_text("utf-8"))
    text = text[re.search(rf"(?mi)^{name}\b(\s*$|\. Values)", text).start() :]
    rows = re.search(r"(?m)(^(\d[\d.]*|PG[AV])\t-?\d.*\n?)+", text)[0].splitlines()
    cells = []
    for row in (line.split("\t") for line in rows):
        if row[-1] in "—–":  # a vertical fault has no sides
            row = row[:-6] + (["0"] * 6 if name == "Table 2" else row[1:4] * 2)
        labels = row[: paper == "shakeout2008"]
        cells += labels + [repr(float(cell)) for cell in row[len(labels) :]]
    digest = hashlib.sha256(" ".join(cells).encode()).hexdigest()
    assert check["stated"] == f"{len(cells)} cells, {digest[:12]}"


@pytest.mark.parametrize(
    ("check", "found", "status", "difference"),
    [
        ({"stated": [1, 2], "within": 0.1}, [1.05, 1.92], AGREES, "-0.08"),
        ({"stated": [1, 2], "within": 0.1}, [1.0, 1.8], FAILS, "-0.2"),
        ({"stated": [1, 2], "within": 0.1}, [1.0, np.nan], FAILS, "+nan"),
        ({"percent": 1}, Pair([200, 10], [201, 10.2]), FAILS, "+2%"),
        ({"within": 0}, Pair([0.1], [np.nextafter(0.1, 1)]), FAILS, "+1.4e-17"),
        ({"stated": 5, "percent": 1, "ours": [5.5]}, 5.502, DIFFERS, "+10%"),
        ({"stated": 5, "percent": 1, "ours": [5.5]}, 5.52, FAILS, "+10%"),
        ({"stated": 5, "percent": 1, "ours": [5.5]}, 5.2, FAILS, "+4%"),
        ({"stated": 5, "percent": 1, "ours": [5.5]}, 5.0, FAILS, "0%"),
        ({"stated": 5, "percent": 1, "ours": [5.5]}, np.nan, FAILS, "+nan%"),
        ({"above": 1}, [1.1, 3], AGREES, ""),
        ({"above": 1}, [1.0, 3], FAILS, "0"),
        ({"above": 1, "ours": [0.75, 3]}, [0.75, 3], DIFFERS, "-0.25"),
        ({"below": 1}, [0.5, 1.5], FAILS, "+0.5"),
    ],
)
def test_verdicts(check, found, status, difference):
    row = checking.judged(Row("", "", NOT_RUN), check, found)
    assert (row.status, row.difference) == (status, difference)


def test_without_pyrvt_its_checks_are_listed_as_not_run(tmp_path, monkeypatch):
    [boore] = [section for section in SECTIONS if section["title"].startswith("Boore")]
    only(monkeypatch, boore["check"], boore["figure"])
    for module in "pyrvt", "pyrvt.motions":
        monkeypatch.setitem(sys.modules, module, None)
    done = validate(tmp_path / "v.html")
    assert done.passed and {row.status for row in done.rows} == {AGREES, NOT_RUN}
    assert all("pip install" in row.note for row in done.rows if row.status == NOT_RUN)
    drawn = [figure.title for figure in done.sections[0].figures if figure.png]
    assert drawn == ["Boore, Fig. 1", "Boore, Fig. 2"]


def test_a_job_that_breaks_is_run_once_and_fails_its_rows_and_figure(tmp_path, monkeypatch):
    [jobs] = [section for section in SECTIONS if "explicit strikes" in section["title"]]
    only(monkeypatch, jobs["check"][:3], jobs["figure"])
    calls = []

    def broken(*arguments):
        calls.append(arguments)
        raise RuntimeError("oq run failed: <why>")

    monkeypatch.setattr(hazard_jobs, "_run", broken)
    done = validate(tmp_path / "v.html")
    assert [row.status for row in done.rows] == [FAILS] * 4 and len(calls) == 1
    assert "oq run failed: &lt;why&gt;" in (tmp_path / "v.html").read_text("utf-8")


def test_a_full_disk_is_no_verdict(tmp_path, monkeypatch, capsys):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    only(monkeypatch, [check for check in CHECKS if "hazard_jobs" in check["call"]])
    monkeypatch.setattr(hazard_jobs, "_run", full)
    assert cli.main(["validate", "--out", str(tmp_path / "v.html")]) == 2
    assert "make room" in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_nor_is_one_that_only_the_start_of_the_engines_log_names(tmp_path, monkeypatch, capsys):
    def init(self, *arguments, init=Scratch.__init__):
        init(self, *arguments)
        self.command = [sys.executable, "-c", "exit('File too large' + 40 * '\\nUnable to flush')"]

    only(monkeypatch, [check for check in CHECKS if "hazard_jobs" in check["call"]])
    monkeypatch.setattr(Scratch, "__init__", init)
    assert cli.main(["validate", "--out", str(tmp_path / "v.html")]) == 2
    assert "make room" in capsys.readouterr().err and not list(tmp_path.iterdir())


@pytest.mark.parametrize(("name", "message"), [("v.html", "exists already"), ("a/v", "no folder")])
def test_a_bad_output_is_refused_before_any_check(tmp_path, capsys, name, message):
    (tmp_path / "v.html").write_text("mine")
    assert cli.main(["validate", "--out", str(tmp_path / name)]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert message in line and (tmp_path / "v.html").read_text() == "mine"


def test_the_manual_counts_the_checks_of_every_section():
    if not (path := ROOT / "docs" / "validation.md").exists():
        pytest.skip("needs the checkout")
    text = path.read_text("utf-8")
    for section in SECTIONS:
        known = [check for check in section["check"] if "ours" in check]
        assert (
            f"| {section['title']} | {len(section['check']) - len(known)} | {len(known)} |" in text
        )


def test_no_known_difference_is_within_its_tolerance():
    for check in [c for c in CHECKS if "ours" in c and ("stated" in c or "above" in c)]:
        plain = {key: value for key, value in check.items() if key != "ours"}
        assert checking.judged(Row("", "", NOT_RUN), plain, check["ours"]).status == FAILS
