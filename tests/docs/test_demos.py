"""Each demo runs, and shows what it is there to show."""

import re
import subprocess
import sys

import numpy as np
import pytest

from tests.support.contexts import ROOT

pytestmark = pytest.mark.slow


def show(name, folder):
    command = [sys.executable, ROOT / "demos" / "show.py", name, folder]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert (folder / f"{name}.png").stat().st_size > 20_000
    return printed


def at_2475_years(printed, imt):
    return [float(line.split()[-2]) for line in printed.splitlines() if line.startswith(imt)]


def test_points(tmp_path):
    bare, ours = np.array(re.findall(r"\(([-+\d.]+)%\)", show("points", tmp_path)), float).reshape(
        2, 4
    )
    assert bare.max() < -15 and np.abs(ours).max() < 1.5


def test_kayastha(tmp_path):
    bare, converted, with_sigma, geometry = at_2475_years(show("kayastha", tmp_path), "SA(1.0)")
    assert geometry > 1.1 * with_sigma
    assert converted < with_sigma and converted == pytest.approx(bare, rel=0.25)


def test_ensemble(tmp_path):
    low, high = map(float, re.search(r"([\d.]+) to ([\d.]+)", show("ensemble", tmp_path)).groups())
    assert 0.85 < low < 1.03 and high > 1.25


def test_tavakoli(tmp_path):
    motions = at_2475_years(show("tavakoli", tmp_path), "SA(0.2)")
    for bare, *converted in motions[:4], motions[4:]:
        assert min(converted) > 1.2 * bare


def test_host_to_target(tmp_path):
    mean, lowest, highest = at_2475_years(show("host_to_target", tmp_path), "SA(0.1)")
    assert lowest < mean < highest


def test_shakeout(tmp_path):
    ranges = re.findall(r"from ([-+\d.]+) to ([-+\d.]+)", show("shakeout", tmp_path))
    assert float(ranges[0][0]) < -1 and float(ranges[1][1]) > 1.5  # forward directivity
