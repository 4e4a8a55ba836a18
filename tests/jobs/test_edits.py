"""Whatever is done to a copy, even an earlier release's, its run is right, stops or warns."""

import re
import zipfile

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from openquake.baselib import __version__ as engine_version

from benchmarks.models import logic_tree, write_job
from gsim_wrappers.jobs import adopt, check, explicit
from gsim_wrappers.jobs.read.model import Model
from gsim_wrappers.jobs.runs import EngineError
from oq_distconv import __version__
from tests.support.contexts import ROOT
from tests.support.jobs import (
    BSSA,
    LEVELS,
    POINTS,
    QUICK,
    add_group,
    branches_in,
    contents,
    edit,
    motions,
    set_value,
    warnings_in,
    zone,
)

SITES = [(0, 0, 760), (40, 10, 760), (120, 0, 760)]
SMALL = {"radius": 15, "mmax": 7.0}


def model(folder, *sources, **settings):
    settings = {"maximum_distance": 100, **QUICK, **settings}
    return write_job(folder, sources or [zone(**SMALL)], [BSSA], SITES, {"PGA": LEVELS}, **settings)


@pytest.fixture
def new_copy(tmp_path):
    return adopt(model(tmp_path / "job"), tmp_path / "copy", auto=True).job


@pytest.fixture
def old_copy(tmp_path):
    """What `adopt --auto` of 5e64845 wrote, beside the `job` and the datastore of its run."""
    with zipfile.ZipFile(ROOT / "tests" / "data" / "adopted_by_5e64845.zip") as archive:
        archive.extractall(tmp_path / "old")
    return tmp_path / "old" / "copy" / "job.ini"


@pytest.fixture(params=["new_copy", "old_copy"])
def copy(request):
    return request.getfixturevalue(request.param)


def lose(job, witnesses):
    if "archive" in witnesses:  # as `oq zip` does
        job.with_name("job_as_written.zip").unlink()
    if "comment" in witnesses:
        job.write_text(re.sub(r"(?m)^#.*\n", "", job.read_text()))


LOSSES = ["", "archive", "comment", "archive and comment"]


@pytest.mark.parametrize("lost", LOSSES)
@pytest.mark.parametrize("value", [300, 50, [(4, 300), (6, 350), (9, 400)]])
def test_a_changed_maximum_distance_is_found_and_followed(copy, lost, value, tmp_path):
    lose(copy, lost)
    assert check(copy).errors == []
    set_value(copy, "maximum_distance", value)
    assert "changed_distance" in check(copy).risks
    again = adopt(copy, tmp_path / "again", auto=True)
    assert again.check.errors == [] and not any("takes the place" in c for c in again.changes)
    cut = branches_in(again.job.parent)[0].gsim.kwargs["maximum_distance"]
    assert_array_equal(cut, value)


@pytest.mark.parametrize("lost", LOSSES)
def test_the_authors_distance_survives_the_loss_of_its_witnesses(copy, lost, tmp_path):
    cut = branches_in(copy.parent)[0].gsim.kwargs["maximum_distance"]
    lose(copy, lost)
    assert Model(explicit(copy, tmp_path / "explicit").job).farthest == cut


def test_one_number_of_the_extension_is_noticed_too(new_copy):
    lose(new_copy, "archive and comment")
    edit(new_copy, "(5.0, 10", "(5.0, 30")
    assert check(new_copy).risks == {"changed_distance"}


@pytest.mark.slow
def test_p_maximum_distance_stops_the_run_and_so_it_does_from_a_zip(copy, engine, tmp_path):
    engine.oq("zip", copy, tmp_path / "copy.zip")
    for job in copy, tmp_path / "copy.zip":
        with pytest.raises(EngineError, match="changed to 300 km since `adopt`.*oq-distconv run"):
            engine.run(job, "-p", "maximum_distance=300")
    assert_array_equal(engine.run(tmp_path / "copy.zip").curves, engine.run(copy).curves)


@pytest.mark.slow
def test_harmless_edits_are_right_and_silent(new_copy, engine, tmp_path):
    def change(job):
        edit(job.with_name("source_model.xml"), 'bValue="0.9"', 'bValue="1.0"')
        add_group(job, [zone("new", planes=[0, 60], **SMALL)])
        for key, value in {"poes": 1e-6, "truncation_level": 2, "minimum_magnitude": 5.4}.items():
            set_value(job, key, value)
        return job

    assert warnings_in(engine.run(change(new_copy))) == []
    truth = change(model(tmp_path / "truth", zone(strikes=72, **SMALL)))
    assert_allclose(motions(engine, new_copy), motions(engine, truth), rtol=0.01)


@pytest.mark.slow
def test_a_source_that_an_old_marker_would_partly_turn_stops_the_run(old_copy, engine, tmp_path):
    add_group(old_copy, [zone("new", planes=[0, 60], **SMALL)])
    with pytest.raises(EngineError, match="would also turn some planes of new"):
        engine.run(old_copy)
    plan = adopt(old_copy, tmp_path / "again", auto=True).check.plan
    assert {row.source.id: row.converted for row in plan.rows} == {"zone": True, "new": False}


@pytest.mark.slow
def test_a_bare_branch_is_warned_of_although_it_comes_first(copy, engine):
    tree = copy.with_name("gsim_logic_tree.xml")
    [ours] = re.findall(r"(?s)<uncertaintyModel>(.*?)</uncertaintyModel>", tree.read_text())
    tree.write_text(logic_tree("gmpeModel", ["AkkarEtAlRjb2014", ours]))
    assert (
        sum("1 of the branches keeps the strike" in w for w in warnings_in(engine.run(copy))) == 1
    )


@pytest.mark.parametrize("lost", LOSSES[:3])
def test_check_finds_that_the_wrappers_are_gone(copy, lost, tmp_path):
    lose(copy, lost)
    copy.with_name("gsim_logic_tree.xml").write_text(logic_tree("gmpeModel", [BSSA]))
    [error] = check(copy).errors
    assert "wrappers that the GMM logic tree no longer has" in error


def test_a_marked_source_that_gets_a_second_strike_is_kept_by_the_next_adoption(tmp_path):
    job = model(tmp_path / "job", zone(**SMALL), zone("other", dip=40, **SMALL))
    copy = adopt(job, tmp_path / "copy", auto=True).job
    plane = '<nodalPlane strike="{}" dip="40" rake="90" probability="{}"/>'
    both = plane.format(0.0137, 0.5) + plane.format(70, 0.5)
    edit(copy.with_name("source_model.xml"), plane.format(0.0137, 1), both)
    assert check(copy).risks == {"marker_clash"}
    again = adopt(copy, tmp_path / "again", auto=True).check
    assert not again.risks and [row.source.id for row in again.plan.converted] == ["zone"]


@pytest.mark.parametrize("write", [adopt, explicit])
def test_each_edited_file_starts_with_a_comment(write, tmp_path):
    job = model(tmp_path / "job", zone(base=POINTS), pointsource_distance=50)
    first = write(
        job, tmp_path / "first", reorient=True, **({"auto": True} if write is adopt else {})
    )
    second = write(first.job, tmp_path / "second", reorient=True)
    needs = "install the engine's plugin oq-distconv" if write is adopt else "nothing to install"
    before = contents(job.parent)
    for folder in first.job.parent, second.job.parent:
        edited = {n: t.decode() for n, t in contents(folder).items() if t != before.get(n, t)}
        assert len(edited) == (3 if write is adopt else 2)
        for text in edited.values():
            start = " ".join(re.sub(r"<\?xml.*?>|<!--|(?m:^#)", "", text).split())
            assert start.startswith(
                f"Edited by oq-distconv {__version__} with `oq-distconv {write.__name__}`"
            )
            assert needs in start and text.count("Edited by") == 1 and str(tmp_path) not in text


@pytest.mark.slow
def test_an_old_copy_gives_its_old_curves_and_its_recorded_warning(old_copy, engine):
    run = engine.run(old_copy)
    with h5py.File(old_copy.parents[1] / "calc_1.hdf5") as file:
        assert_allclose(run.read("hcurves-stats"), file["hcurves-stats"][()], rtol=3e-3, atol=1e-7)
    assert check(old_copy).risks == {"one_normal", "widened_layer"} and len(warnings_in(run)) == 2


@pytest.mark.slow
@pytest.mark.skipif(not engine_version.startswith("3.25"), reason="the datastore is of engine 3.25")
def test_a_child_of_an_old_datastore_is_told_of_its_single_normal(old_copy, engine):
    (old_copy.parents[1] / "calc_1.hdf5").replace(engine.run(old_copy).datastore)
    child = engine.run(old_copy, "--hc", "1", "-p", "poes=1e-6", "hazard_maps=true")
    [warning] = warnings_in(child)
    assert "a rate of 1e-06 a year" in warning and np.all(child.read("hmaps-stats")[0] > 0)
