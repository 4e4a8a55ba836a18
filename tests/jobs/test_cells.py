"""--spread-cells: finding each source's cell, and the hazard against a fine grid."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from openquake.hazardlib import valid

from benchmarks.models import KM_PER_DEGREE, wrapped, write_job
from gsim_wrappers.jobs import adopt, check, disagg, explicit
from gsim_wrappers.jobs.plan.cells import cells_of
from gsim_wrappers.jobs.read.model import Model
from oq_distconv.checks import InputError
from oq_distconv.kernels import _cells
from tests.support.jobs import (
    BSSA,
    LEVELS,
    POINTS,
    E,
    edit,
    motions,
    sources_in,
    vary_sources,
    zone,
)

SHAPE = (
    "<upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>15</lowerSeismoDepth></{0}>"
    "<magScaleRel>PointMSR</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>{1}<nodalPlaneDist>"
    '<nodalPlane strike="0" dip="90" rake="0" probability="1"/></nodalPlaneDist>'
    '<hypoDepthDist><hypoDepth depth="5" probability="1"/></hypoDepthDist>'
)
RATES = {
    "gr": '<truncGutenbergRichterMFD aValue="2" bValue="1" minMag="5" maxMag="6.5"/>',
    "listed": '<incrementalMFD minMag="5.25" binWidth="0.5"><occurRates>7e-4 2e-4 7e-5</occurRates>'
    "</incrementalMFD>",
}
SETTINGS = {"levels": {"PGA": LEVELS}, "width_of_mfd_bin": 0.5, "maximum_distance": 60}


def point(name, lon, lat, rates="gr"):
    place = f"<pointGeometry><gml:Point><gml:pos>{lon:.5f} {lat:.5f}</gml:pos></gml:Point>"
    body = place + SHAPE.format("pointGeometry", RATES[rates])
    return f'<pointSource id="{name}" name="p">{body}</pointSource>'


def multi_point(places, a_value=2.0):
    fields = {"a_val": a_value, "b_val": 1, "min_mag": 5, "max_mag": 6.5}
    rates = "".join(f"<{name}>{value}</{name}>" for name, value in fields.items())
    rates = f'<multiMFD kind="truncGutenbergRichterMFD" size="{len(places)}">{rates}</multiMFD>'
    listed = " ".join(f"{x:.5f}" for x in np.ravel(places))
    body = f"<multiPointGeometry><gml:posList>{listed}</gml:posList>"
    body += SHAPE.format("multiPointGeometry", rates)
    return f'<multiPointSource id="grid" name="g">{body}</multiPointSource>'


def grid(count, step, centre=(0, 0)):
    steps = (np.arange(count) - (count - 1) / 2) * step
    return np.stack(np.meshgrid(steps, steps), -1).reshape(-1, 2) + centre


@pytest.mark.parametrize("repi", [0.0, 7.0, 19.0, 33.0])
def test_the_distances_have_the_humps_mean_square(repi):
    """It is Repi² plus that of the hump about its node, a² / 4."""
    out = np.zeros((2, _cells.MOST_DISTANCES))
    count = _cells.distances(repi, 20.0, out)
    assert out[1, :count] @ out[0, :count] ** 2 == pytest.approx(repi**2 + 100, rel=0.003)


def test_cells_are_found_on_grids_in_degrees_and_nowhere_else(tmp_path):
    rng = np.random.default_rng(3)
    nodes = np.delete(grid(8, 0.2, (179.9, 55)), [3, 17, 18, 40], axis=0)
    nodes[:, 0] = (nodes[:, 0] + 180) % 360 - 180
    scattered = rng.uniform(0, 2, (150, 2)) + (170, 50)
    sources = [point(f"n{i}", *place) for i, place in enumerate(nodes)]
    sources += [point(f"s{i}", *place) for i, place in enumerate([*scattered, (175, 55)])]
    sources += [multi_point(grid(4, 0.1, (10, 60))), zone()]
    found = {
        key[2]: cell.size
        for key, cell in cells_of(Model(write_job(tmp_path, sources, [BSSA]))).items()
    }
    expected = {f"n{i}": 0.2 * KM_PER_DEGREE for i in range(len(nodes))}
    assert found == pytest.approx({**expected, "grid": 0.1 * KM_PER_DEGREE, "zone": 10}, rel=0.005)


@pytest.mark.slow
def test_a_spread_area_is_a_fine_one_on_a_node_and_between_nodes(engine, tmp_path):
    sources = [zone(base=POINTS, radius=55, mmax=6.5, depths=(5,))]
    sites = [(x, y, 760) for x in (-10, -5, 0, 5) for y in (-10, -5, 0, 5)]

    def rare(name, km, **flags):
        job = write_job(
            tmp_path / name, sources, [BSSA], sites, **SETTINGS, area_source_discretization=km
        )
        return motions(engine, adopt(job, tmp_path / f"{name}_copy", auto=True, **flags).job, 1e5)

    fine = rare("fine", 2)
    assert_allclose(rare("spread", 20, spread_cells=True), fine, rtol=0.015)
    assert np.ptp(rare("nodes", 20) / fine) > 0.15


@pytest.mark.slow
@pytest.mark.parametrize("kind", [*RATES, "multi"])
def test_a_spread_grid_and_its_explicit_copy_are_a_fine_grid(kind, engine, tmp_path):
    centre, sites = (
        (0, 50),
        [(x, 50 * KM_PER_DEGREE + y, 760) for x, y in [(0, 0), (11, 11), (5, 0)]],
    )
    nodes = grid(7, 0.2, centre)
    sources = (
        [multi_point(nodes)]
        if kind == "multi"
        else [point(i, *p, kind) for i, p in enumerate(nodes)]
    )
    job = write_job(tmp_path / "job", sources, [BSSA], sites, **SETTINGS)
    fine = write_job(
        tmp_path / "fine",
        [multi_point(grid(35, 0.04, centre), 2 - np.log10(25))],
        [BSSA],
        sites,
        **SETTINGS,
    )
    expected = motions(engine, adopt(fine, tmp_path / "fine_copy", auto=True).job, 1e5)
    copy = adopt(job, tmp_path / "copy", auto=True, spread_cells=True)
    assert not copy.check.warnings
    assert_allclose(motions(engine, copy.job, 1e5), expected, rtol=0.015)
    exact = explicit(copy.job, tmp_path / "exact", strikes=8).job
    assert "cell_size" not in exact.with_name("gsim_logic_tree.xml").read_text()
    assert_allclose(motions(engine, exact, 1e5), expected, rtol=0.015)


@pytest.mark.slow
def test_disagg_follows_the_cells(tmp_path):
    def scenario(name, places, a_value, **flags):
        job = write_job(tmp_path / name, [multi_point(places, a_value)], [BSSA], **SETTINGS)
        [found] = disagg(job, return_periods=[1e4], **flags).targets
        return found.iml, found.mean_mag, found.mean_rrup

    fine = scenario("fine", grid(25, 0.04), 2 - np.log10(25))
    assert_allclose(scenario("spread", grid(5, 0.2), 2, spread_cells=True), fine, rtol=0.02)


def test_a_lone_point_and_a_stated_strike_are_left_alone(tmp_path):
    sources = [point("lone", 0.3, 0), zone("stated", planes=[40]), zone("zone", POINTS)]
    done = adopt(write_job(tmp_path / "job", sources, [BSSA]), tmp_path / "copy", spread_cells=True)
    assert {row.source.id: row.cell for row in done.check.plan.rows} == {
        "lone": 0,
        "stated": 0,
        "zone": 10,
    }
    assert sources_in(done.job.parent)["stated"].area_discretization == 20  # the reader's own
    assert "not spread, as on no grid: lone" in done.notes.stated
    assert "wrong_cell" not in done.check.risks
    model = done.job.with_name("source_model.xml")
    edit(model, re.search('discretization="[^"]*"', model.read_text())[0], 'discretization="20"')
    assert "wrong_cell" in check(done.job).risks


def test_a_finer_grid_refuses_a_rate_that_the_tree_sets(tmp_path):
    job = write_job(tmp_path / "job", [multi_point(grid(4, 0.1))], [BSSA])
    vary_sources(job, "abGRAbsolute", ["2 1", "2.1 1"], only="grid")
    with pytest.raises(InputError, match="could not follow its abGRAbsolute"):
        explicit(job, tmp_path / "exact", spread_cells=True)


@pytest.mark.parametrize(
    ("value", "message"),
    [("-1", "out of range"), ("[10, 20]", "lists 2 values"), ('"10"', "finite")],
)
def test_a_bad_cell_size_is_refused(value, message):
    with pytest.raises(ValueError, match=f"cell_size.*{message}"):
        valid.gsim(wrapped(E, BSSA, f"cell_size = {value}"))
