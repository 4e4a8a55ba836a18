"""Each demo runs, and shows what it is there to show."""

import re

import numpy as np
import pytest

from demos import show as demos
from tests.support.compare import warm_runs

pytestmark = pytest.mark.slow


@pytest.fixture
def show(capsys, engine, monkeypatch, server, tmp_path):
    """Runs a demo without loading the engine anew. test_docs.py runs one as a user does."""
    warm_runs(monkeypatch, server)
    monkeypatch.setattr(demos, "Scratch", lambda home: engine)

    def printed_by(name):
        demos.main(name, tmp_path)
        assert (tmp_path / f"{name}.png").stat().st_size > 20_000
        return capsys.readouterr().out

    return printed_by


def at_2475_years(printed, imt):
    return [float(line.split()[-2]) for line in printed.splitlines() if line.startswith(imt)]


def test_points(show):
    bare, ours = np.array(re.findall(r"\(([-+\d.]+)%\)", show("points")), float).reshape(2, 4)
    assert bare.max() < -15 and np.abs(ours).max() < 1.5


def test_kayastha(show):
    bare, converted, with_sigma, geometry = at_2475_years(show("kayastha"), "SA(1.0)")
    assert geometry > 1.1 * with_sigma
    assert converted < with_sigma and converted == pytest.approx(bare, rel=0.25)


def test_ensemble(show):
    low, high = map(float, re.search(r"([\d.]+) to ([\d.]+)", show("ensemble")).groups())
    assert 0.85 < low < 1.03 and high > 1.25


def test_tavakoli(show):
    motions = at_2475_years(show("tavakoli"), "SA(0.2)")
    for bare, *converted in motions[:4], motions[4:]:
        assert min(converted) > 1.2 * bare


def test_host_to_target(show):
    mean, lowest, highest = at_2475_years(show("host_to_target"), "SA(0.1)")
    assert lowest < mean < highest


def test_shakeout(show):
    ranges = re.findall(r"from ([-+\d.]+) to ([-+\d.]+)", show("shakeout"))
    assert float(ranges[0][0]) < -1 and float(ranges[1][1]) > 1.5  # forward directivity
