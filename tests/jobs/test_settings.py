"""Settings under which a wrapper would be wrong: the run, `check` and `adopt` all say so."""

import numpy as np
import pytest
from openquake.hazardlib import valid

from benchmarks import rare
from benchmarks.models import FAULT, wrapped, write_job
from gsim_wrappers.jobs import adopt, check, explicit
from gsim_wrappers.jobs.read.model import Model
from gsim_wrappers.jobs.runs import EngineError
from oq_distconv.checks import InputError
from tests.support.contexts import motion, point, wrap
from tests.support.jobs import (
    AVERAGE,
    BSSA,
    DISAGGREGATION,
    EVENT_BASED,
    MIXTURE,
    POINTS,
    QUICK,
    THREE_POINTS,
    E,
    before_326,
    branches_in,
    needs_varied_layers,
    other_warnings,
    vary_sources,
    warnings_in,
    zone,
)


def around(average):
    return f"[{E}]\n" + "\n".join(f"gmpe.{average}.{x}" for x in AVERAGE.splitlines()[1:])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("branch", "settings", "text"),
    [
        (around("AvgPoeGMPE"), EVENT_BASED, "use AvgGMPE"),
        (around("AvgPoeGMPE"), DISAGGREGATION, "use AvgGMPE"),
        (around("AvgGMPE"), {"horiz_comp_to_geom_mean": "true"}, "cannot apply horiz_comp"),
        (
            wrapped(E, "SadighEtAl1997", 'fit = "mixture"'),
            {"with_betw_ratio": 1.7},
            "for with_betw",
        ),
    ],
    ids=["fields", "disaggregation", "component", "split sigma"],
)
def test_what_the_engine_cannot_compute_is_refused_at_load(
    branch, settings, text, engine, tmp_path
):
    job = write_job(tmp_path / "job", [POINTS.xml()], [branch], **settings)
    assert text in check(job).errors[0]
    with pytest.raises(EngineError, match=text):
        engine.run(job)
    assert "Reading the source model" not in (engine.folder / "oq.log").read_text()
    assert explicit(job, tmp_path / "explicit").job.exists()


def test_adopt_and_python_code_are_refused_the_median_of_averaged_probabilities(tmp_path):
    job = write_job(tmp_path / "job", [POINTS.xml()], [AVERAGE.format("AvgPoeGMPE")], **EVENT_BASED)
    with pytest.raises(InputError, match="use AvgGMPE"):
        adopt(job, tmp_path / "copy")
    with pytest.raises(InputError, match="use AvgGMPE"):
        motion(valid.gsim(around("AvgPoeGMPE")), point(10))


@pytest.mark.parametrize("truncation", [1e-9, 1, 2])
def test_the_mixture_holds_under_a_low_truncation_level(truncation, monkeypatch):
    monkeypatch.setattr(
        rare, "LEVELS", {"PGA": np.geomspace(0.01, 3, 1200)}
    )  # its curves are steep
    case = rare.Case("ChiouYoungs2014", "WC1994", 7.75, 60, 8, (0, 15), 1)
    assert np.abs(rare.errors(case, np.array([10.0, 45, 80, 200]), truncation)[0]).max() < 2


@pytest.mark.slow
def test_adopt_picks_it_there_and_one_normal_is_warned_of(engine, tmp_path):
    job = write_job(tmp_path / "job", [POINTS.xml(), FAULT], [BSSA], truncation_level=2, **QUICK)
    plain, normal = (adopt(job, tmp_path / str(fit), fit=fit) for fit in (None, "hazard"))
    assert branches_in(plain.job.parent)[0].gsim.kwargs["fit"] == "mixture"
    assert plain.check.warnings == [] and warnings_in(engine.run(plain.job)) == []
    [warning] = normal.check.warnings
    assert "truncation_level = 2" in warning and 'fit = "mixture"' in warning
    assert engine.run(normal.job).log.count(warning.partition(": ")[2]) == 1


@pytest.mark.slow
def test_very_rare_motions_without_scatter_are_warned_of(engine, tmp_path):
    branch = wrapped(E, BSSA, 'fit = "mixture"')
    job = write_job(tmp_path, [POINTS.xml()], [branch], truncation_level=0, poes=1e-5, **QUICK)
    [warning], [logged] = check(job).warnings, warnings_in(engine.run(job))
    assert "very strongest ruptures" in warning and warning.partition(": ")[2] in logged


@pytest.mark.slow
def test_a_placeholder_strike_that_passes_through_is_warned_of(engine, tmp_path):
    job = write_job(tmp_path, [zone(), FAULT], [wrapped(E, BSSA, MIXTURE)], **QUICK)
    [warning] = warnings_in(engine.run(job))
    assert "the strike of zone looks unknown" in warning and "adopt --auto" in warning


def test_a_rupture_so_long_that_it_sags_is_no_false_alarm(caplog):
    case = rare.Case("ChiouYoungs2014", "WC1994", 8.5, 80, 7, (0, 10), 1)
    sites, branch = np.array([22.0, 111, 278]), wrapped(E, case.gmm, "unknown_strike = 90")
    source = case.source(4)
    source.nodal_plane_distribution.data = [(1.0, source.nodal_plane_distribution.data[1][1])]
    assert rare.rates(branch, source, sites, 3).any() and "not as long" not in caplog.text


@before_326
def test_a_grid_that_has_no_dip_is_named(tmp_path):
    sources = [POINTS.xml(), THREE_POINTS]
    with pytest.raises(InputError, match="grid has gridded ruptures of three points or fewer"):
        adopt(write_job(tmp_path / "bare", sources, [BSSA]), tmp_path / "copy", reorient=True)
    [error] = check(write_job(tmp_path / "wrapped", sources, [wrapped(E, BSSA)])).errors
    assert "grid has gridded ruptures" in error


@pytest.mark.parametrize("value", ["-1", "[]", "[[7.0, 100.0], [5.0, 50.0]]", "[100.0, 200.0]"])
def test_a_maximum_distance_that_cannot_be_used(value):
    with pytest.raises(InputError, match="maximum_distance"):
        wrap(E, BSSA, f"maximum_distance = {value}")


def layered(folder, bottoms):
    job = write_job(folder, [zone(base=POINTS, layer=(10, 30), depths=(12,))], [BSSA])
    vary_sources(job, "setLowerSeismDepthAbsolute", bottoms)
    return job


@needs_varied_layers
@pytest.mark.parametrize("bottoms", [["14", "30"], ["30", "14"]])
def test_each_branch_of_the_source_tree_keeps_its_own_layer(bottoms, tmp_path):
    job = layered(tmp_path / "job", bottoms)
    for write in adopt, explicit:
        done = write(job, tmp_path / write.__name__, reorient=True)
        assert {s.geometry[2:] for s in Model(done.job).sources} == {(10, 14), (10, 30)}
        [warning] = done.notes.warnings
        assert f"zone on branch {['u0', 'b1'][bottoms.index('14')]} [10-14 km]" in warning
    with pytest.raises(
        InputError, match="branch (u0|b1) of the source logic tree sets the lower_depth"
    ):
        adopt(job, tmp_path / "given", reorient=True, lower_depth=20)


@needs_varied_layers
def test_one_wrapper_for_two_branches_layers_is_warned_of(tmp_path):
    [warning] = other_warnings(adopt(layered(tmp_path / "job", ["20", "35"]), tmp_path / "c").check)
    assert "with aspect ratio 1, 10-35 km" in warning
    assert "zone on branch u0 [aspect ratio 1, 10-20 km]" in warning
