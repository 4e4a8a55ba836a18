"""`branches` with the user's own tree and GMM, and its tree in a job."""

import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose
from openquake.hazardlib.gsim_lt import GsimLogicTree

from benchmarks.models import REGION, wrapped, write_job
from tests.support.contexts import QA, ROOT, motion, point
from tests.support.jobs import (
    BSSA,
    POINTS,
    SMALL_JOB,
    add_group,
    as_the_user,
    branches_in,
    command,
    contents,
    zone,
)

STABLE = "Stable Shallow Crust"
STRESS = ["--host-stress", 100, "--target-stress", 60, "--target-sd", 0.2]


@pytest.fixture
def tree(tmp_path):
    """Two regions, each with a plain branch and one that names a file in a subfolder."""
    adjusted = wrapped("HostToTargetGMPE", "ChiouYoungs2014", 'path_file = "own/path.csv"')
    job = write_job(tmp_path / "model", [POINTS.xml()], [BSSA, adjusted], **SMALL_JOB)
    job.with_name("own").mkdir()
    shutil.copy(ROOT / "tests" / "data" / "path_format1.csv", job.with_name("own") / "path.csv")
    add_group(job, [zone("other", POINTS)], STABLE)
    return job.with_name("gsim_logic_tree.xml")


def of_region(branches, region):
    return [branch for branch in branches if branch.trt == region]


def test_one_region_is_replaced_and_the_other_kept(tree, tmp_path, capsys):
    before, out = contents(tree.parent), tmp_path / "new"
    words = "branches", "--out", out, "--into", tree, "--region", STABLE, *STRESS
    status, printed = command(capsys, *words)
    assert status == 0 and f"they replace the 2 of {STABLE}" in printed
    assert contents(tree.parent) == before
    old = of_region(GsimLogicTree(str(tree)).branches, REGION)
    expected = [motion(branch.gsim, point(100), ["SA(0.1)"]) for branch in old]
    shutil.rmtree(tree.parent)

    kept, new = (of_region(branches_in(out), region) for region in (REGION, STABLE))
    assert_allclose([motion(branch.gsim, point(100), ["SA(0.1)"]) for branch in kept], expected)
    assert [branch.weight["weight"] for branch in kept] == [0.5, 0.5]
    ratios = np.log(0.6) + 0.2 * np.array([-1.813, -0.801, 0, 0.801, 1.813])
    assert_allclose([branch.gsim.core.log_ratio for branch in new], ratios, atol=1e-3)


@pytest.mark.slow
def test_the_new_path_file_leaves_the_users_of_that_name(tree, tmp_path, capsys):
    pytest.importorskip("pyrvt")
    q = "--q0 400 --eta 0.5 --q0-sd 0 --eta-sd 0 --simulations 10".split()
    out = tmp_path / "new"
    assert command(capsys, "branches", "--out", out, "--into", tree, "--region", STABLE, *q)[0] == 0
    assert (out / "path.csv").read_bytes() == (tree.parent / "own" / "path.csv").read_bytes()
    assert "q0 = 400" in (out / "path_2.csv").read_text()
    assert "path_2" in str(of_region(branches_in(out), STABLE)[0].gsim)


@pytest.mark.parametrize(
    ("name", "region", "message"),
    [
        ("gsim_logic_tree.xml", [], f"several regions. Give --region one of: {REGION}, {STABLE}"),
        ("gsim_logic_tree.xml", ["--region", "Stable Crust"], "has no region 'Stable Crust'"),
        ("source_logic_tree.xml", [], "is no GMM logic tree"),
        ("sites.csv", [], "sites.csv"),
        ("absent.xml", [], "there is no file"),
    ],
)
def test_a_bad_tree_or_region(tree, tmp_path, capsys, name, region, message):
    words = "--out", tmp_path / "new", "--into", tree.with_name(name), *region, *STRESS
    status, printed = command(capsys, "branches", *words)
    assert status == 2 and message in printed and not (tmp_path / "new").exists()


@pytest.mark.parametrize("method", [[], ["--method", "ensemble"]])
def test_a_gmm_with_arguments_and_a_file(tmp_path, capsys, monkeypatch, method):
    monkeypatch.chdir(tmp_path)
    table = shutil.copy(QA / "classical" / "case_18" / "Wcrust_med_rhypo.hdf5", tmp_path / "g.hdf5")
    gmpe = f'[GMPETable]\\ngmpe_table = "{table}"'
    same = "--host-stress", 100, "--target-stress", 100
    status, printed = command(
        capsys, "branches", "--out", tmp_path / "b", "--gmpe", gmpe, *same, *method
    )
    assert status == 0, printed
    expected = motion(gmpe.replace("\\n", "\n"), point(40))[0]
    table.unlink()
    [branch] = branches_in(tmp_path / "b")
    assert_allclose(motion(branch.gsim, point(40))[0], expected)


@pytest.mark.slow
def test_the_advice_for_an_ensembles_tree_works(engine, tmp_path, capsys, monkeypatch):
    job = write_job(tmp_path / "model", [zone(base=POINTS, layer=(2, 30))], [BSSA], **SMALL_JOB)
    words = "--out", tmp_path / "b", "--method", "ensemble", *STRESS
    assert "oq-distconv run job.ini" in command(capsys, "branches", *words)[1]
    shutil.copy(tmp_path / "b" / "gsim_logic_tree.xml", job.parent)
    as_the_user(engine, monkeypatch)
    status, printed = command(capsys, "run", job, "--keep", tmp_path / "copy")
    assert status == 0, printed
    assert len(branches_in(tmp_path / "copy")) == 5
    status, printed = command(capsys, "check", tmp_path / "copy" / "job.ini")
    assert status == 0 and "errors: 0, warnings: 0" in printed, printed
