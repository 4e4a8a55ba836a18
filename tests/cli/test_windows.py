"""What Windows does differently, simulated: a narrow encoding, other quotes, and no links."""

import io
import os
import sys
import zipfile

import pytest

from benchmarks.models import write_job
from gsim_wrappers.cli import main
from gsim_wrappers.validation import checking
from oq_distconv import _shell
from tests.support.jobs import BSSA, POINTS, QUICK, branches_in, command, set_value, sources_in


def in_cp1252(monkeypatch, *words):
    """The status and the bytes of a command whose output goes to a pipe."""
    pipe = io.BytesIO()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(pipe, "cp1252"))
    return main([str(word) for word in words]), pipe.getvalue()


def test_validate_writes_its_page(tmp_path, monkeypatch):
    check = dict(source="Δγ", quantity="χ", call="math.hypot", stated=1, within=0, reason="")
    section = {"title": "η", "about": "", "check": [check]}
    monkeypatch.setattr(checking, "listed", lambda: [section])
    status, printed = in_cp1252(monkeypatch, "validate", "--out", tmp_path / "v.html")
    assert status == 1 and b"1 failing" in printed
    assert "Δγ" in (tmp_path / "v.html").read_text("utf-8")


def test_a_catalogue_keeps_its_names(tmp_path, monkeypatch):
    (tmp_path / "c.csv").write_text("event,mag,repi\nΑθήνα,6,20\n", "utf-8")
    status, printed = in_cp1252(monkeypatch, "convert", tmp_path / "c.csv")
    assert status == 0 and "Αθήνα".encode() in printed


@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        (r"C:\models\job.ini", r"C:\models\job.ini"),
        (r"C:\My models\job.ini", r'"C:\My models\job.ini"'),
        ("my copy\\", r'"my copy\\"'),
        ("mag=Mw,repi=R", '"mag=Mw,repi=R"'),
        ('option = "value"', '"option = ""value"""'),
    ],
)
def test_quoting(monkeypatch, word, quoted):
    monkeypatch.setattr(_shell, "ON_WINDOWS", True)
    assert _shell.quote(word) == quoted


def test_suggested_commands_have_no_single_quotes(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(_shell, "ON_WINDOWS", True)
    job = write_job(tmp_path / "my model", [POINTS.xml()], [BSSA], **QUICK)
    copy = tmp_path / "my copy"
    assert f'oq run "{copy / "job.ini"}"' in command(capsys, "adopt", job, "--out", copy)[1]


def test_a_zipped_source_tree_needs_no_link(tmp_path, monkeypatch, capsys):
    def refused(*args, **kwargs):
        raise OSError(1314, "A required privilege is not held by the client")

    job = write_job(tmp_path / "model", [POINTS.xml()], [BSSA], **QUICK)
    with zipfile.ZipFile(job.with_name("sources.zip"), "w") as archive:
        archive.write(job.with_name("source_logic_tree.xml"), "ssmLT.xml")
        archive.write(job.with_name("source_model.xml"), "source_model.xml")
    for name in "source_logic_tree.xml", "source_model.xml":
        job.with_name(name).unlink()
    set_value(job, "source_model_logic_tree_file", "sources.zip")
    monkeypatch.setattr(os, "symlink", refused)
    status, printed = command(capsys, "adopt", job, "--auto", "--out", tmp_path / "copy")
    assert status == 0, printed
    [branch] = branches_in(tmp_path / "copy")
    assert type(branch.gsim).__name__ == "RuptureEnsembleGMPE"
    assert list(sources_in(tmp_path / "copy")) == ["zone"]
