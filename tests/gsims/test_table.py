"""The table of exceedance, against evaluating every record and against a known function."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import ndtr, ndtri
from scipy.stats import truncnorm

from benchmarks.models import FAULT, wrapped, write_job
from gsim_wrappers.gsims.engine.curves import epsilons, tail
from gsim_wrappers.gsims.motion.rows import mixture_is_straight
from gsim_wrappers.gsims.records.lattice import Lattice, Table
from gsim_wrappers.jobs import adopt
from oq_distconv.kernels import _table
from tests.support.jobs import BSSA, MIXTURE, POINTS, QUICK, E, K, zone

KM = np.concatenate([np.geomspace(0.5, 70, 12), np.linspace(75, 150, 12)])
ALIKE = [(km * np.cos(n), km * np.sin(n), 760) for n, km in enumerate(KM)]

#: Vs30 values that differ too little to matter, but make each site a kind of its own.
UNLIKE = [(x, y, 760 + n / 1000) for n, (x, y, _) in enumerate(ALIKE)]


def read(function, kinds, repi, table=None, tolerance=1e-3):
    """The function's values from the lattice, and how many rows were made."""
    made, table = [], table or Table()
    names, numbers = np.unique(kinds, return_inverse=True)

    def rows_at(kind, at):
        made.append(len(at))
        return function(names[kind], at)[:, None]

    def is_straight(start, middle, end):
        return np.abs(middle - (start + end) / 2)[:, 0] <= tolerance

    lattice, labels = Lattice(numbers, repi), [name.tobytes() for name in names]
    own, low, share, rest = table.look_up(lattice, labels, (0, 500), rows_at, is_straight)
    values = np.empty(len(repi))
    values[rest] = function(kinds[rest], repi[rest])
    values[own] = table.rows[low, 0] * (1 - share) + table.rows[low + 1, 0] * share
    return values, sum(made) + len(rest)


def test_the_lattice_follows_a_kink_and_a_jump_with_few_rows():
    def function(kind, repi):
        return -np.log(np.hypot(np.maximum(repi - 20 - 7 * kind, 0), 6)) - 5.0 * (repi > 200)

    rng = np.random.default_rng(1)
    kinds, repi = rng.integers(0, 3, 50_000), rng.uniform(0, 600, 50_000) ** 2 / 700
    values, rows = read(function, kinds, repi)
    assert_allclose(values, function(kinds, repi), atol=2e-3)  # twice the bend, at a kink
    assert rows < len(repi) / 10
    assert_array_equal(read(function, kinds[:99], repi[:99])[0], values[:99])

    # A table that has served other kinds first gives the same, and makes no row a second time.
    table, last = Table(), kinds == 2
    read(function, kinds[last], repi[last], table)
    again, fewer = read(function, kinds, repi, table)
    assert_array_equal(again, values)
    assert read(function, kinds, repi, table)[1] < fewer < rows


def curves(engine, folder, sites, branch=None, **settings):
    sources = [POINTS.xml(), FAULT] if branch else [zone(radius=25), FAULT]
    settings = {**QUICK, "maximum_distance": 100, "investigation_time": 50, **settings}
    job = write_job(folder / "job", sources, [branch or BSSA], sites, **settings)
    run = engine.run(job if branch else adopt(job, folder / "copy", auto=True).job)
    return run.curves[np.argsort(run.read("sitecol/lon"))]


@pytest.mark.parametrize(
    "branch", [None, wrapped(E, "ChiouYoungs2014"), wrapped(K, BSSA)], ids=["run", "mean", "fits"]
)
def test_curves_are_those_of_every_record_out_to_maximum_distance(branch, engine, tmp_path):
    table = curves(engine, tmp_path / "alike", ALIKE, branch)
    direct = curves(engine, tmp_path / "unlike", UNLIKE, branch)
    assert 1e-5 < np.abs(table / np.maximum(direct, 1e-30) - 1)[direct > 1e-3].max() < 0.003
    assert_allclose(table, direct, rtol=0.01, atol=2e-6)


def test_curves_do_not_depend_on_the_tasks_or_the_tiles(engine, tmp_path):
    whole = curves(engine, tmp_path / "whole", ALIKE, concurrent_tasks=1)
    for name, settings in {"tasks": {"concurrent_tasks": 16}, "tiles": {"tiling": "true"}}.items():
        assert_allclose(curves(engine, tmp_path / name, ALIKE, **settings), whole, 2e-5, 1e-7)


def test_without_thinning_every_record_is_evaluated(engine, tmp_path):
    branch = wrapped(E, BSSA, MIXTURE, "thinning = false")
    west = sorted(ALIKE)[:9]  # too few for a table
    few = curves(engine, tmp_path / "few", west, branch, max_sites_disagg=1)
    assert_allclose(curves(engine, tmp_path / "all", ALIKE, branch)[:9], few, 2e-6, 1e-7)


@pytest.mark.parametrize("truncation", [1.0, 3.0, 99.0])
def test_quantiles_give_back_a_mixtures_probabilities(truncation):
    means, sigmas = np.array([[-1.0, -1.2, -0.7, 9.0]]), np.array([[0.6, 0.62, 0.55, 1.0]])
    weights, levels = np.array([0.3, 0.4, 0.1, 0.0]), np.linspace(-4, 2.5, 200)[None]

    def exact(at):
        above = truncnorm.sf(at[:, None], -truncation, truncation, means[0], sigmas[0])
        return above @ weights

    own, table = epsilons(ndtr(truncation)), tail(ndtr(truncation))
    row = np.append(0.8, _table.quantiles(means, sigmas, np.array([0, 4]), weights, own, table))
    found, first = np.zeros((1, 200), np.float32), np.zeros(1, np.intp)
    _table.exceedance(
        np.float32([row, row]), (first, np.ones(1) / 3), own, levels, table, first, found
    )
    found, upper = found[0] / 2, exact(levels[0]) < 0.5
    assert_allclose(found, exact(levels[0]), atol=0.02)
    off = 0.006  # ln units of motion, for so few and far-apart ruptures
    assert (exact(levels[0] + off) - 1e-9 <= found)[upper].all()
    assert (found <= exact(levels[0] - off) + 1e-9)[upper].all()


@pytest.mark.parametrize(("apart", "serves"), [(0.3, True), (2.5, False)])
def test_a_mixture_with_two_humps_is_not_read_between_its_quantiles(apart, serves):
    """A few ruptures far above the rest, as where only some strikes are near the site."""
    means, sigmas, weights = np.array([[0.0, apart]]), np.full((1, 2), 0.6), np.array([0.95, 0.05])
    maker = SimpleNamespace(phi_b=ndtr(5.0))
    own, table = epsilons(maker.phi_b), tail(maker.phi_b)
    row = np.append(1.0, _table.quantiles(means, sigmas, np.array([0, 2]), weights, own, table))

    levels = np.linspace(0, apart + 1.5, 500)
    exact = -ndtri(ndtr((means[0] - levels[:, None]) / sigmas[0]) @ weights)
    error = np.abs(np.interp(exact, own, row[1:]) - levels).max()
    assert (error < 0.003) == serves == mixture_is_straight(maker, *[row[None]] * 3)[0]
