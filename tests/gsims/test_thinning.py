"""A branch is thinned only if it passes its trial, and says so in the job's log."""

import logging
import sqlite3

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from openquake.hazardlib import valid
from openquake.hazardlib.imt import from_string

from benchmarks.models import Zone, wrapped
from oq_distconv.converters import Ensemble, Kayastha
from oq_distconv.geometry import Events
from oq_distconv.nodes import Breaks, Detail
from tests.science.test_nodes import scattered
from tests.support.contexts import Echo, motion, point, wrap
from tests.support.regions import BSSA, CY14, E, K, job

WHOLE = "thinning = false"


def verdict(gsim, *imts):
    return str(gsim.core.verdict([from_string(imt) for imt in imts or ["PGA"]]))


class Stepped(Echo):
    """It drops by 0.1 at Rjb = 23.4 km."""

    def compute(self, ctx: np.recarray, imts, mean, sig, tau, phi):
        mean[:], sig[:] = -np.log(ctx.rjb + 6) - 0.1 * (ctx.rjb >= 23.4), 0.6


class Picky(Echo):
    """An undeclared ripple on the hanging wall: only for SA(3 s), soft soil and M7 or more."""

    def compute(self, ctx: np.recarray, imts, mean, sig, tau, phi):
        mean[:], sig[:] = -np.log(ctx.rrup + 6), 0.6
        for m in (m for m, imt in enumerate(imts) if imt.string == "SA(3.0)"):
            applies = (ctx.rx > 0) & (ctx.vs30 < 300) & (ctx.mag > 7)
            mean[m] += 0.4 * applies * np.sin(ctx.rx / 5) ** 2


class PickySoil(Picky):
    REQUIRES_SITES_PARAMETERS = {"vs30"}


class Short(Echo):
    def compute(self, ctx: np.recarray, imts, mean, sig, tau, phi):
        if ctx.mag.max() > 7.5:
            raise ValueError("out of range")
        mean[:], sig[:] = -np.log(ctx.rrup + 6), 0.6


class Regional(Echo):
    REQUIRES_SITES_PARAMETERS = {"lon"}

    def compute(self, ctx: np.recarray, imts, mean, sig, tau, phi):
        if (ctx.lon < 100).any():
            raise ValueError("outside the map")
        mean[:], sig[:] = -np.log(ctx.rrup + 6), 0.6


@pytest.mark.parametrize("wrapper", [E, K])
@pytest.mark.parametrize("gmm", ["Stepped", "BooreEtAl2014NSHMPUpper"])
def test_a_model_with_a_jump_gets_the_whole_sample(gmm, wrapper):
    gsim, fields = wrap(wrapper, gmm), scattered(300, seed=3)
    assert verdict(gsim).startswith("whole sample, as it failed the trial")
    assert_array_equal(motion(gsim, fields), motion(wrap(wrapper, gmm, WHOLE), fields))


def test_the_trial_sees_a_term_of_one_measure_soil_and_magnitude():
    gsim, fields = wrap(E, "PickySoil"), point(np.arange(1, 90.0), 7.6, 30, 90, vs30=200)
    assert verdict(gsim, "PGA", "SA(1.0)").startswith("thinned")
    assert "for SA(3.0) at M7." in verdict(gsim, "PGA", "SA(3.0)")
    whole = wrap(E, "PickySoil", WHOLE)
    assert_array_equal(motion(gsim, fields, ["SA(3.0)"]), motion(whole, fields, ["SA(3.0)"]))


def test_a_method_of_mean_distances_gives_such_a_term_both_sides():
    fields = point([20, 40], 7.6, 30, 90, vs30=200)
    with_term, without = (motion(wrap(K, "PickySoil"), fields, [m]) for m in ("SA(3.0)", "PGA"))
    assert (with_term[0] - without[0]).max() > 0.05


def test_a_model_inside_a_multigmpe_is_thinned_as_it_is_alone():
    inner = f'gmpe.MultiGMPE.PGA.{BSSA} = {{}}\ngmpe.MultiGMPE."SA(0.3)".{CY14} = {{}}'
    fields = point(np.arange(1, 90.0), 7.2, 35, 90)
    found = motion(valid.gsim(f"[{E}]\n{inner}"), fields, ["SA(0.3)"])
    assert_allclose(found[:2], motion(wrap(E, CY14, WHOLE), fields, ["SA(0.3)"])[:2], atol=0.01)


def test_a_model_whose_magnitudes_end_early_is_tried_on_the_others():
    gsim = wrap(E, "Short")
    assert verdict(gsim).startswith("thinned")
    with pytest.raises(ValueError, match="out of range"):
        motion(gsim, point(30, 7.8))


def test_a_model_that_cannot_be_tried_gets_the_whole_sample(caplog):
    fields = point([5, 30], 7.5, 40, lon=140.0)
    with caplog.at_level(logging.INFO, "oq_distconv"):
        found = motion(wrap(E, "Regional"), fields)
    assert "whole sample, as the model could not be tried" in caplog.text
    assert_array_equal(found, motion(wrap(E, "Regional", WHOLE), fields))


@pytest.mark.slow
def test_the_log_has_one_line_for_each_finding(pooled_engine, tmp_path):
    # In alphabetical order, since engine 3.23 sorts them.
    branches = [wrapped(E, "BooreEtAl2014"), wrapped(E, "BooreEtAl2014", WHOLE)]
    branches += [wrapped(E, CY14), wrapped(E, CY14, WHOLE), wrapped(K, "BooreEtAl2014NSHMPUpper")]
    run = pooled_engine.run(job(tmp_path, [Zone(40).xml()], branches, concurrent_tasks=6))
    with sqlite3.connect(pooled_engine.datadir / "db.sqlite3") as db:
        stored = "\n".join(row[0] for row in db.execute("SELECT message FROM log"))
    for log in run.log, stored:
        for line in (
            f"{E}: thinned, as it passed the trial",
            f"{E} around BooreEtAl2014, {CY14}: whole sample, as thinning = false",
            f"{K} around BooreEtAl2014NSHMPUpper: whole sample, as it failed the trial: the model",
        ):
            assert log.count(line) == 1


@pytest.mark.parametrize("converter", [Ensemble(), Kayastha()], ids=["ensemble", "kayastha"])
def test_a_detail_with_breaks_gets_the_whole_sample(converter):
    events, repi = Events.of(7.4, 40, 90, 9), np.linspace(1, 120, 50)
    [nodes] = converter.nodes(events, repi, Detail(True, 1.0, breaks=Breaks(((29.9, 30.1),))))
    near, whole = nodes.weights * (nodes.ruptures.rrup < 30), converter.sample(events, repi, True)
    expected = whole.average(1.0 * (whole.ruptures.rrup < 30))
    assert_allclose(np.add.reduceat(near, nodes.starts[:-1]), expected, atol=1e-9)


class ByEpicentre(Echo):
    REQUIRES_DISTANCES = {"repi"}

    def compute(self, ctx: np.recarray, imts, mean, sig, tau, phi):
        mean[:], sig[:] = -np.log(ctx.repi + 6), 0.6


def test_a_model_with_nothing_to_convert_is_left_alone(caplog):
    fields = point([5, 50])
    assert_array_equal(motion(wrap(E, "ByEpicentre"), fields), motion("ByEpicentre", fields))
    assert "uses no finite-fault distance" in caplog.text
