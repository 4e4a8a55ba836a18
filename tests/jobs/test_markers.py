"""Marker strikes: one for each scaling relation, and none that a kept rupture can have."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from openquake.hazardlib.contexts import simple_cmaker
from openquake.hazardlib.geo import Point
from openquake.hazardlib.geo.surface import SimpleFaultSurface
from openquake.hazardlib.site import Site, SiteCollection

from benchmarks.models import REGION, strike_by_branch, wrapped, write_job
from gsim_wrappers.jobs import adopt, check
from gsim_wrappers.jobs.read.model import Model
from oq_distconv.hazard import annual_rates, motion_at
from tests.support.contexts import QA, engine_contexts
from tests.support.jobs import (
    BSSA,
    EVENT_BASED,
    LEVELS,
    MIXTURE,
    QUICK,
    E,
    branches_in,
    fault,
    motions,
    moved,
    planes_of,
    sources_in,
    stored,
    zone,
)

RELATIONS = {"a": "Leonard2014_SCR", "b": "WC1994", "c": "CScalingMSR.C=3.9"}

#: Twelve bent faults, whose segments together run in every direction.
RING = [
    fault(f"f{i}", [(60 * np.sin(a), 60 * np.cos(a)) for a in np.radians(30 * i + np.r_[0:121:40])])
    for i in range(12)
]


@pytest.fixture
def no_surfaces(monkeypatch):
    def refuse(*args, **kwargs):
        raise AssertionError("a fault's surface was built")

    monkeypatch.setattr(SimpleFaultSurface, "from_fault_data", refuse)


@pytest.mark.parametrize("faults", [RING[:1], RING[8:9], RING])
def test_markers_are_found_and_checked_without_a_surface(tmp_path, no_surfaces, faults):
    zones = [zone(name, scaling=relation) for name, relation in RELATIONS.items()]
    done = adopt(write_job(tmp_path / "m", zones + faults, [BSSA]), tmp_path / "n", reorient=True)
    assert done.check.errors == []
    assert {row.source.id for row in done.check.plan.rows if row.converted} == set(RELATIONS)


def test_among_faults_of_every_direction_none_is_turned(tmp_path):
    north = fault("north", [(0, 0), (0, 60)], dip=90)
    job = write_job(tmp_path / "m", [zone(), north, *RING], [BSSA], rupture_mesh_spacing=5)
    adopt(job, tmp_path / "new", reorient=True)
    markers, found = (
        branches_in(tmp_path / "new")[0].gsim.core.markers,
        sources_in(tmp_path / "new"),
    )
    assert markers.of_strikes([planes_of(found.pop("zone"))[0][0]]) == [0]
    strikes = [r.surface.get_strike() for s in found.values() for r in s.iter_ruptures(step=2)]
    assert np.ptp(strikes) > 350 and (markers.of_strikes(strikes) == -1).all()


def test_a_faults_outline_bounds_the_strikes_of_its_ruptures(tmp_path):
    random, faults = np.random.default_rng(3), []
    for i in range(12):
        turns = np.radians(random.uniform(0, 360) + random.normal(0, 10, i % 3 + 1))
        corners = np.cumsum([(0, 0), *(40 * np.column_stack([np.sin(turns), np.cos(turns)]))], 0)
        faults.append(moved(fault(f"f{i}", corners, (15, 50, 90, 70)[i % 4]), 170, 6 * i))
    jobs = [write_job(tmp_path, faults, [BSSA], rupture_mesh_spacing=8)]
    for name in "case_61", "case_27", "case_81":  # kite, gridded and complex faults
        jobs += (QA / "classical" / name).glob("job.ini")
    narrow = 0
    for model in map(Model, jobs):
        for source in (source for source in model.sources if not source.planes):
            middles, halves = np.array(model.faults.arcs(source)).T
            for rupture in list(source.built.iter_ruptures(step=3))[:60]:
                off = (np.ravel(rupture.surface.get_strike())[0] - middles + 180) % 360 - 180
                assert (np.abs(off) <= halves + 1e-9).any()
            narrow += halves.max() < 30
    assert narrow >= 10


@pytest.mark.parametrize("kept", [0.4, 1.1, 2.3, 359.2])
@pytest.mark.parametrize("latitude", [0, -45, 65])
def test_no_stored_rupture_of_a_kept_source_is_turned(tmp_path, kept, latitude):
    """From M3, whose corners give a rough strike, to M8.5, along which meridians converge."""
    planes = [(kept, 20, 90, 0.3), (kept, 60, -90, 0.3), (kept, 90, 0, 0.4)]
    known = zone("known", planes=planes, scaling="Leonard2014_Interplate", mmax=8.75, radius=60)
    known = moved(known.replace('minMag="5"', 'minMag="2.75"'), -172, latitude)
    sources = [known, *(zone(name, scaling=relation) for name, relation in RELATIONS.items())]
    job = write_job(tmp_path / "m", sources, [BSSA], maximum_distance=2000, **EVENT_BASED)
    assert adopt(job, tmp_path / "new", reorient=True).check.errors == []
    gsim, found = branches_in(tmp_path / "new")[0].gsim, sources_in(tmp_path / "new")
    cmaker = simple_cmaker([gsim], ["PGA"])

    def relations(name, place):
        sites = SiteCollection([Site(Point(*place), 400, 100, 1.5, vs30measured=True)])
        ruptures = [stored(rupture) for rupture in next(iter(found[name])).iter_ruptures()]
        return gsim.core.markers.relation(engine_contexts(cmaker, ruptures, sites))

    assert_array_equal(relations("known", (-172, latitude)), -1)
    for name, relation in RELATIONS.items():
        assert_array_equal(relations(name, (0, 0)), gsim.kwargs["scaling"].index(relation))


def test_check_finds_markers_that_the_jobs_settings_would_defeat(tmp_path):
    def found(strikes, **settings):
        options = f"unknown_strike = {strikes}", 'scaling = ["WC1994", "PeerMSR"]', MIXTURE
        sources = [zone(planes=strikes[:1]), zone("peer", planes=strikes[1:], scaling="PeerMSR")]
        return check(write_job(tmp_path, sources, [wrapped(E, BSSA, *options)], **settings))

    assert "cannot tell apart" in found([0.0, 0.001], **EVENT_BASED).errors[0]
    assert (
        "between its values"
        in found([0, 5], ps_grid_spacing=50, pointsource_distance=50).warnings[0]
    )
    [cells] = found([0.0, 0.001], ps_grid_spacing=50, pointsource_distance=50).warnings
    assert cells.startswith(f"{REGION}: ps_grid_spacing = 50 averages the strikes")
    fine = found([0.0, 0.001], ps_grid_spacing=50)  # no site is beyond pointsource_distance
    assert fine.errors == fine.warnings == []


@pytest.mark.slow
def test_three_relations_in_one_region(engine, tmp_path):
    sites = [(r * x, r * y, 760) for r in (0.1, 25, 50, 70, 100, 140) for x, y in np.eye(2)]

    def job(name, strikes, **settings):
        zones = [
            zone(name, scaling=relation, radius=25 + 5 * i, strikes=strikes, dip=(40, 90, 60)[i])
            for i, (name, relation) in enumerate(RELATIONS.items())
        ]
        return write_job(
            tmp_path / name, zones, [BSSA], sites, {"PGA": LEVELS}, **QUICK, **settings
        )

    whole = adopt(job("whole", 1), tmp_path / "a", reorient=True)
    assert_allclose(motions(engine, whole.job), motions(engine, job("truth", 24)), rtol=0.015)

    # The engine's cells have an error of their own, so here the reference has the same cells.
    cells = job("cells", 1, pointsource_distance=50, ps_grid_spacing=25)
    collapsed = adopt(cells, tmp_path / "b", reorient=True)
    rates = annual_rates(engine.run(strike_by_branch(cells, 12)).curves, 1.0)
    truth = motion_at(rates.mean(axis=1, keepdims=True), LEVELS, 1 / 2475)
    assert_allclose(motions(engine, collapsed.job), truth, rtol=0.03)
