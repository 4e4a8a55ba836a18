# ruff: noqa: E501
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import brentq

from oq_distconv import kayastha2023 as paper
from oq_distconv.checks import InputError
from oq_distconv.converters import Kayastha
from oq_distconv.geometry import Events
from tests.support.contexts import echo, motion, point, wrap

NAME = "KayasthaDistanceGMPE"
e = np.exp

# Each equation written out with its row of the printed table, at M7 and Rjb = 10 km.
PRINTED = [
    (paper.rrup, (40,), 10 + 2.971 * e(-0.0329 * 2 - 0.183) + 5.544 * e(-1.126)),
    (paper.rrup, (90,), 10 + 3.634 * e(-0.7624 * 4 - 0.424) + 3.896 * e(-0.262)),
    (paper.repi, (40,), 10 + 3.46 * e(1.0272) * (10**0.2345 - 0.7781) - 0.9315 * 10**0.4609 + 1.107 * e(1.0684)),
    (paper.repi, (90,), 10 + 0.2211 * e(3.48) * (10**0.188 - 0.7227) - 0.00295 * 10**1.169 + 0.5337 * e(0.9888)),
    (paper.rhypo, (40, 3), 109**0.5 + 3.112 * e(1.1456) * (10**0.2162 - 1.099) - 0.7109 * 10**0.4867 + 2.273 * e(1.235)),
    (paper.rhypo, (90, 3), 109**0.5 + 0.05753 * e(4.656) * (10**0.1554 - 1.149) - 0.3696 * 10**0.3681 + 2.449 * e(1.387)),
    (paper.rrup_sigma, (40, "footwall"), 0.8203 * e(0.6276 - 0.6418)),
    (paper.repi_sigma, (90,), 0.1678 * e(3.696) * (10**0.1752 - 0.9409) + 1.494 * 10**-0.4161),
    (paper.rhypo_sigma, (40,), 0.03256 * e(3.794) * (10**0.4069 - 0.9976) - 0.05961 * 10**0.7247 + 0.7838 * e(1.2938)),
    (paper.rhypo_sigma, (90,), 0.7622 * e(1.2008) * (10**0.405 - 1.168) - 0.9389 * 10**0.4699 + 2.303 * e(0.8436)),
]  # fmt: skip


@pytest.mark.parametrize(("function", "arguments", "expected"), PRINTED)
def test_equations_as_printed(function, arguments, expected):
    assert function(10, 7, *arguments) == pytest.approx(expected)


def test_side_terms():
    mean = paper.rrup(10, 7, 40)
    assert paper.rrup(10, 7, 40, "hanging_wall") - mean == pytest.approx(0.5995 * e(1.2886 - 0.226))
    assert mean - paper.rrup(10, 7, 40, "footwall") == pytest.approx(1.036 * e(1.0072 - 0.261))


def test_results_not_coefficients_are_interpolated():
    assert paper.repi(20, 7.5, 85) == pytest.approx(paper.repi(20, 7.5, [80, 90]).mean())


def test_raw_equations_keep_their_published_faults():
    assert paper.repi(200, 5, 90) < 200
    assert paper.repi_sigma(0.001, 5, 90) == pytest.approx(26, abs=0.5)
    assert paper.repi_sigma(0.1, 8, 90) < 0
    with pytest.raises(InputError, match="dip = 5 .* 10 to 90"):
        paper.repi(10, 7, 5)


@pytest.mark.parametrize("sided", [False, True])
def test_the_papers_example_through_the_gsim(sided):
    seen = echo(NAME, point(30), sided=sided)
    assert seen["rjb"] == pytest.approx(21.1, abs=0.05)
    assert seen["rrup"] == pytest.approx(23.4, abs=0.05)


@pytest.mark.parametrize(("mag", "dip"), [(5.5, 90), (6.37, 40), (7.0, 83.3), (7.93, 12)])
@pytest.mark.parametrize("repi", [15.0, 60.0, 150.0])
def test_inversion_and_its_sigma(mag, dip, repi):
    rjb = brentq(lambda r: paper.repi(r, mag, dip) - repi, 0.01, 200)
    slope = (paper.repi(rjb + 1e-3, mag, dip) - paper.repi(rjb - 1e-3, mag, dip)) / 2e-3
    seen = echo(NAME, point(repi, mag, dip))
    assert seen["rjb"] == pytest.approx(rjb, abs=0.06)
    assert seen["rjb_sigma"] == pytest.approx(paper.repi_sigma(rjb, mag, dip) / slope, rel=0.02)
    rrup = max(paper.rrup(rjb, mag, dip), np.hypot(rjb, seen["ztor"][0]))
    assert seen["rrup"] == pytest.approx(rrup, abs=0.06)


def test_inversion_from_rhypo():
    ztor = 10 - 0.6 * 10**1.13
    rjb = brentq(lambda r: paper.rhypo(r, 7, 90, ztor) - np.hypot(40, 10), 1, 200)
    assert echo(NAME, point(40), 'from_distance = "rhypo"')["rjb"] == pytest.approx(rjb, abs=0.01)


def test_rrup_from_geometry_uses_the_sources_depth():
    seen = echo(NAME, point(30, mag=6, depth=15), 'rrup = "geometry"')
    ztor = 15 - 0.6 * 10**0.86
    assert seen["ztor"] == pytest.approx(ztor)
    assert seen["rrup"] == pytest.approx(np.hypot(seen["rjb"], ztor))


def test_sigma_follows_eqs_16_to_20_with_the_scatter_of_rrup():
    rjb = brentq(lambda r: paper.repi(r, 7, 90) - 30, 1, 30)
    rrup = paper.rrup(rjb, 7, 90)
    along = np.diff(paper.rrup([rjb - 0.01, rjb + 0.01], 7, 90))
    along /= np.diff(paper.repi([rjb - 0.01, rjb + 0.01], 7, 90))
    scatter = np.hypot(along * paper.repi_sigma(rjb, 7, 90), paper.rrup_sigma(rjb, 7, 90))
    bare = motion("PezeshkEtAl2011", {"mag": 7, "rrup": rrup + np.array([0, -0.01, 0.01])})[:, 0]
    added = ((bare[0, 2] - bare[0, 1]) / 0.02 * scatter) ** 2

    mean, sig, _, _ = motion(wrap(NAME, "PezeshkEtAl2011"), point(30))[:, 0]
    assert mean == pytest.approx(bare[0, 0], abs=1e-3)
    assert sig**2 - bare[1, 0] ** 2 == pytest.approx(added, rel=0.01)
    plain = motion(wrap(NAME, "PezeshkEtAl2011", "inflate_sigma = false"), point(30))[:, 0]
    assert plain[:2, 0] == pytest.approx([mean[0], bare[1, 0]])


def test_a_hanging_wall_model_is_averaged_over_both_sides():
    fields = point([8, 15, 30], dip=40, rake=90)
    both, hanging, foot = (
        motion(wrap(NAME, "ChiouYoungs2014", f'side = "{side}"'), fields)[:, 0]
        for side in paper.SIDES
    )
    assert np.abs(hanging[0] - foot[0]).max() > 0.1
    assert_allclose(both[0], (hanging[0] + foot[0]) / 2, atol=1e-3)
    total = (hanging[1] ** 2 + foot[1] ** 2) / 2 + ((hanging[0] - foot[0]) / 2) ** 2
    assert_allclose(both[1] ** 2, total, atol=1e-3)


def test_small_earthquakes_fade_to_the_point():
    gaps = [20 - echo(NAME, point(20, mag))["rjb"][0] for mag in (3, 4, 4.5, 5, 6)]
    assert gaps[0] == gaps[1] == 0 < gaps[2] < gaps[3] < gaps[4]
    assert echo(NAME, point(20, 3.5))["rrup"] == pytest.approx(np.hypot(20, 10), abs=0.01)


def test_beyond_the_fit_the_conversion_is_held_with_one_warning(caplog):
    gsim = wrap(NAME, "Echo")
    at_8 = motion(gsim, point([50, 400, 900], 8.0))[0, 0]
    assert not caplog.records
    for mag in 8.5, 9.0:
        assert_array_equal(motion(gsim, point([50, 400, 900], mag))[0, 0], at_8)
    assert 400 - at_8[1] == pytest.approx(900 - at_8[2])
    assert ["above 8" in record.message for record in caplog.records] == [True]


events = st.tuples(st.floats(3, 9), st.floats(1, 90), st.floats(-180, 180), st.floats(0, 40))
converters = st.builds(
    Kayastha,
    st.sampled_from(["repi", "rhypo"]),
    st.sampled_from(["paper", "geometry"]),
    st.sampled_from(paper.SIDES),
)
REPI = np.concatenate([[0], np.geomspace(0.01, 1000, 1500)])


@given(converters, events)
def test_finite_physical_monotonic_and_continuous_in_distance(converter, event):
    found = converter.to_finite(Events.of(*event), REPI)
    assert np.isfinite(found).all()
    assert (found.rjb >= 0).all() and (found.rjb <= REPI).all()
    assert (found.rrup >= found.rjb).all()
    for sigma in found.rjb_sigma, found.rrup_sigma:
        assert (sigma >= 0).all() and (sigma <= 15 + REPI / 2).all() and sigma.max() < 120
        assert (np.abs(np.diff(sigma)) <= 0.1 + 12 * np.diff(REPI)).all()
    for distance in found.rjb, found.rrup:
        assert (np.diff(distance) >= -1e-9).all()
        assert (np.diff(distance) <= 12 * np.diff(REPI) + 1e-9).all()


@given(converters, events)
def test_continuous_in_magnitude_and_dip(converter, event):
    mag, dip, rake, depth = event
    here = converter.to_finite(Events.of(*event), REPI[::50])
    near = converter.to_finite(Events.of(mag - 1e-4, dip - 1e-3, rake, depth), REPI[::50])
    assert_allclose(here, near, atol=0.06)
