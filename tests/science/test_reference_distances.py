"""The ensemble's mean distances against public tables."""

import numpy as np
import pytest

from benchmarks import distances
from tests.support.contexts import echo, point


def test_the_usgs_table(reference):
    assert distances.usgs_error(reference) < 0.1


def test_the_usgs_values_through_the_gsim():
    aspect_ratio = 10 ** (2 * (-3.22 + 0.69 * 7.05) - (7.05 - 4.25))
    options = ['scaling = "Somerville2014"', f"aspect_ratio = {aspect_ratio}"]
    seen = echo("RuptureEnsembleGMPE", point([10, 30, 100], 7.05), *options)
    assert seen["rjb"] == pytest.approx([6.37, 20.18, 87.18], abs=0.1)


@pytest.mark.parametrize("mechanism", ["SS", "R"])
def test_ps2ff_means(reference, mechanism):
    mags, _, percent = distances.ps2ff_errors(reference, mechanism)
    # Above M8.5 ps2ff itself is over 2% from a Monte Carlo; see docs/benchmarks.md.
    assert np.abs(percent[mags <= 8.5]).max() < 2
