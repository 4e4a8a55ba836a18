import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gsim_wrappers.methods import METHODS
from oq_distconv.checks import InputError
from oq_distconv.converters import tabulate
from oq_distconv.table_files import read_table

from .helpers import echo, fault, motion, point, wrap

NAME = "UsgsDistanceGMPE"


@pytest.mark.parametrize(("length", "file"), [("wc94", "wc94length"), ("somerville", "somerville")])
def test_the_model_and_the_command_get_the_whole_table(reference, length, file):
    table = read_table(reference / "usgs" / f"rjb_{file}.dat").mean
    mags, repi = (x.ravel() for x in np.meshgrid(table.mags, table.repi, indexing="ij"))
    seen = echo(NAME, point(repi, mags, dip=40, rake=90), f'length = "{length}"')
    assert_allclose(seen["rjb"], table.values.ravel(), atol=0.06)
    written = tabulate(METHODS["usgs"].build(length=length), table.mags, table.repi)
    assert_allclose(written.mean.values, table.values, atol=0.1)


@pytest.mark.parametrize(
    ("options", "mag", "repi", "rjb"),
    [
        ([], 7.05, [10, 30, 100], [6.37, 20.18, 87.18]),
        (['length = "Geomatrix"'], 8.55, [100, 300, 500], [63.66, 207.70, 393.87]),
        (['length = "geomatrix"'], 8.45, [1000], [900.36]),
        ([], 6.0, [10, 20], [7.65, 17.39]),  # the first row, M6.05
        (['length = "geomatrix"'], 9.2, [300, 500], [207.70, 393.87]),  # the last, M8.55
    ],
)
def test_values_from_the_usgs_files(options, mag, repi, rjb):
    assert_allclose(echo(NAME, point(repi, mag), *options)["rjb"], rjb, atol=0.06)


def test_magnitudes_outside_the_tables_are_reported(caplog):
    assert_allclose(echo(NAME, point([0, 3, 50], 5.99))["rjb"], [0, 3, 50], atol=1e-9)
    assert "below M6" in caplog.text and "last row" not in caplog.text
    echo(NAME, point(50, 8.7))
    assert "last row" in caplog.text


def test_the_model_is_evaluated_at_the_mean_and_keeps_its_sigma():
    found = motion(wrap(NAME, "BooreEtAl2014"), point([10, 30, 100], 7.05))
    assert_allclose(found, motion("BooreEtAl2014", fault([6.37, 20.18, 87.18], 7.05)), atol=1e-3)


def test_inflate_sigma_adds_the_scatter_over_strikes():
    repi, strike = np.array([[5.0], [25.0], [90.0]]), np.radians(np.arange(0.005, 90, 0.01))
    half = 10 ** (-3.22 + 0.69 * 7) / 2
    rjb = np.hypot(np.maximum(repi * np.cos(strike) - half, 0), repi * np.sin(strike))
    seen = echo(NAME, point(repi.ravel()), "inflate_sigma = true")
    assert_allclose(seen["rjb_sigma"], rjb.std(axis=1), rtol=5e-3)


def test_faults_pass_through():
    fields = fault([0, 20])
    assert_array_equal(
        motion(wrap(NAME, "ChiouYoungs2014"), fields), motion("ChiouYoungs2014", fields)
    )


def test_an_unknown_length_is_refused_at_load():
    with pytest.raises(InputError, match="length = 'somervile'.*Did you mean 'somerville'"):
        wrap(NAME, "BooreEtAl2014", 'length = "somervile"')
