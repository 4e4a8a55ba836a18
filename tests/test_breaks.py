"""Kinks and jumps in a model are found where its formula has them, and cost few nodes."""

import numpy as np
import pytest
from openquake.hazardlib import valid

from gsim_wrappers.gsims.model.trial import Trial
from gsim_wrappers.gsims.records.points import rounded
from gsim_wrappers.gsims.ruptures.breaks import JUMP, KINK, roughness
from oq_distconv.converters import Ensemble
from oq_distconv.geometry import Events
from oq_distconv.nodes import Breaks, Detail

from .helpers import Echo, motion, point, wrap
from .test_nodes import IMTS, from_whole_sample, scattered

MAGS = [5.6, 7.0, 7.9]


class Stepped(Echo):
    """It drops by 0.4 at Rjb = 23.4 km."""

    def compute(self, ctx: np.recarray, imts, mean, sig, tau, phi):
        mean[:], sig[:] = -np.log(ctx.rjb + 6) - 0.4 * (ctx.rjb >= 23.4), 0.6


class Wandering(Echo):
    """Its drop moves with magnitude."""

    def compute(self, ctx: np.recarray, imts, mean, sig, tau, phi):
        mean[:], sig[:] = -np.log(ctx.rrup + 6) - 0.4 * (ctx.rrup >= 20 + ctx.mag / 4), 0.6


class Short(Echo):
    def compute(self, ctx: np.recarray, imts, mean, sig, tau, phi):
        if ctx.mag.max() > 7.5:
            raise ValueError("out of range")
        mean[:], sig[:] = -np.log(ctx.rrup + 6), 0.6


@pytest.mark.parametrize(
    ("gmm", "places", "in_rjb"),
    [
        ("BooreEtAl2014", [], False),
        ("PezeshkEtAl2011", [70, 140], False),  # its eq. 5, in sqrt(Rrup² + c11²)
        ("Campbell2003", [70, 130], False),
        ("BooreEtAl2014NSHMPUpper", [10, 30], False),
        ("Stepped", [23.4], True),
    ],
)
def test_breaks_are_found_in_place(gmm, places, in_rjb):
    found = roughness(Trial(valid.gsim(gmm)), MAGS)
    assert (len(found.breaks.bands), found.breaks.in_rjb) == (len(places), in_rjb)
    for (low, high), place in zip(found.breaks.bands, places, strict=True):
        assert 0.95 * place < low < place < high < 1.05 * place
    assert found.turn < KINK


def test_a_jump_that_moves_gets_the_whole_sample():
    assert roughness(Trial(valid.gsim("Wandering")), MAGS).turn > JUMP
    assert wrap("RuptureEnsembleGMPE", "Wandering").core.details.usual.fineness == np.inf


@pytest.mark.parametrize("wrapper", ["RuptureEnsembleGMPE", "KayasthaDistanceGMPE"])
@pytest.mark.parametrize("gmm", ["Stepped", "BooreEtAl2014NSHMPUpper", "AtkinsonBoore2006"])
def test_few_nodes_follow_a_model_across_its_breaks(gmm, wrapper):
    gsim, fields = wrap(wrapper, gmm), scattered(1500, seed=3)
    fields["repi"] = rounded(fields["repi"])  # or a jump could lie within the rounding
    assert np.abs(motion(gsim, fields, IMTS)[:2] - from_whole_sample(gsim, fields)).max() < 0.025
    events = Events.of(*(fields[name] for name in ("mag", "dip", "rake", "hypo_depth")))
    [nodes] = gsim.core.converter.nodes(events, fields["repi"], gsim.core.details.usual)
    [whole] = gsim.core.converter.nodes(events, fields["repi"], Detail(False, batch=10**6))
    assert len(nodes.weights) < len(whole.weights) * 2 / 3


@pytest.mark.parametrize("by_rjb", [False, True])
@pytest.mark.parametrize("name", ["rjb", "rrup"])
@pytest.mark.parametrize("event", [(7.4, 40, 90, 9), (6.0, 10, 90, 28), (8.5, 90, 0, 0)])
def test_each_side_of_a_jump_keeps_its_weight(event, name, by_rjb):
    events, repi = Events.of(*event), np.linspace(1, 120, 300)
    breaks = Breaks(((29.999999, 30.000001),), name == "rjb")
    [nodes] = Ensemble().nodes(events, repi, Detail(True, 1.0, by_rjb, breaks=breaks))
    near = nodes.weights * (getattr(nodes.ruptures, name) < 30)
    whole = Ensemble().sample(events, repi, True)
    expected = whole.average(1.0 * (getattr(whole.ruptures, name) < 30))
    assert np.add.reduceat(near, nodes.starts[:-1]) == pytest.approx(expected, abs=1e-9)


def test_a_model_whose_magnitudes_end_early_is_still_thinned():
    gsim = wrap("RuptureEnsembleGMPE", "Short")
    assert gsim.core.details.usual.fineness <= 1
    with pytest.raises(ValueError, match="out of range"):
        motion(gsim, point(30, 7.8))


class ByEpicentre(Echo):
    REQUIRES_DISTANCES = {"repi"}
    sizes = []

    def compute(self, ctx: np.recarray, imts, mean, sig, tau, phi):
        self.sizes.append(len(ctx))
        mean[:], sig[:] = -np.log(ctx.repi + 6), 0.6


def test_a_model_with_nothing_to_convert_is_not_scanned():
    assert not wrap("RuptureEnsembleGMPE", "ByEpicentre").core.converts
    assert sum(ByEpicentre.sizes) < 100
