"""Running `convert` on a catalogue that a test writes."""

import csv
import io
import shlex

import numpy as np
import pytest

from gsim_wrappers.cli import main

FINITE = ["rjb_mean", "rjb_sigma", "rrup_mean", "rrup_sigma"]
PLANE = [f"{name}_est" for name in ("rjb", "rrup", "rx", "ry0", "ztor", "width")]
PROBLEM = "problem (oq-distconv catalogue format 1)"


class Output(list):
    """Rows by header; `err` is what the command said."""

    def numbers(self, *names):
        return np.array([[float(row[name] or "nan") for name in names] for row in self])


@pytest.fixture(name="convert")
def convert_fixture(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(flags, text=None, status=0):
        arguments = shlex.split(flags)
        if text is not None:
            (tmp_path / "c.csv").write_text(text, "utf-8")
            arguments.insert(0, "c.csv")
        assert main(["convert", *arguments]) == status
        out, err = capsys.readouterr()
        rows = Output(csv.DictReader(io.StringIO(out), delimiter=";" if ";" in out[:20] else ","))
        rows.err = err
        return rows

    return run


def same(convert, row, values):
    """The row got what these values get on the command line."""
    [expected] = convert(values)
    assert [row[name] for name in FINITE] == [expected[name] for name in FINITE]
