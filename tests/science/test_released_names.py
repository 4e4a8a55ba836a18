"""Every public name that `oq_distconv` has released; the data file has a line for each module."""

import importlib
from functools import reduce

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from oq_distconv.converters import Kayastha
from oq_distconv.geometry import Events
from oq_distconv.kernels import probes, records, ring
from oq_distconv.nodes import Breaks, Nodes, sample_rows
from tests.support.contexts import ROOT

LINES = (ROOT / "tests" / "data" / "released_names.txt").read_text().splitlines()


@pytest.mark.parametrize("line", LINES, ids=lambda line: line.split()[0])
def test_it_is_still_there(line):
    path, *names = line.split()
    module = importlib.import_module(path)
    assert all(reduce(getattr, name.split("."), module) is not None for name in names)


def mean_rjb(found):
    nodes = Nodes.of_rows(*found, keep_tail=False)
    return np.add.reduceat(nodes.weights * nodes.ruptures.rjb, nodes.starts[:-1])


def test_the_rings_kernel_takes_its_released_arguments():
    azimuths = np.array([[0.6], [0.8], [0.5]])  # one in each quadrant
    rules = azimuths, azimuths, np.zeros((2, 0)), np.zeros((2, 0))
    events, planes = np.array([[10.0, 1, 0]]), np.array([[[20.0], [10], [5], [1]]])
    settings, breaks = (1.0, 1.0, True, True, False, 0.5), (Breaks().table, False)
    found = ring.nodes(
        np.array([50.0]), np.zeros(1, np.intp), events, planes, rules, settings, breaks
    )
    assert_allclose(mean_rjb(found), np.hypot(30, 40 - 10))


def test_and_so_does_that_of_the_probes():
    events, repi = Events.of(7.0), np.array([20.0, 90])
    whole = sample_rows(Kayastha().sample(events, repi, False))
    found = probes.nodes(whole, 1, (1.0, 1.0, True, True), Breaks().table, False)
    assert_allclose(mean_rjb(found), Kayastha().mean_rjb(events, repi)[0])


def test_records_are_still_told_apart_and_gathered():
    first, pair = records.distinct(np.array([1, 0, 1, 1]), np.array([9.0, 9, 2, 9]))
    assert (first.tolist(), pair.tolist()) == ([0, 1, 2], [0, 1, 2, 0])
    starts, rows = records.gather(np.array([0, 2, 3]), np.array([[5.0, 6, 7]]), pair[[1, 0, 1]], 2)
    assert_array_equal(starts, [0, 1, 3])
    assert_array_equal(rows, [[7, 5, 6]])
