"""`check` and `adopt`."""

import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from openquake.hazardlib.gsim_lt import GsimLogicTree

from benchmarks.models import FAULT, Zone, wrapped, write_job
from tests.support.contexts import QA, ROOT
from tests.support.jobs import BSSA, MIXTURE, QUICK, E, K, command, contents

ZONE = Zone(40, rate=0.5, dip=50, rake=90)


def other(zone):
    return zone.xml().replace('id="zone"', 'id="other"')


def test_check_gives_each_kind_of_source_its_share(capsys, tmp_path):
    fault_rate = 10 ** (4 - 0.9 * 6.4) - 10 ** (4 - 0.9 * 7.2)
    points, finite = Zone(rate=2 * fault_rate), Zone(rate=fault_rate, scaling="WC1994")
    job = write_job(tmp_path, [points.xml(), other(finite), FAULT], [wrapped(E, BSSA, MIXTURE)])
    status, out = command(capsys, "check", job)
    assert status == 0 and "errors: 0, warnings: 1" in out and "other looks unknown" in out
    assert "converted, 50.0% of the rate (point): zone" in out
    assert "passes through, 25.0% of the rate (finite area or point source): other" in out
    assert "passes through, 25.0% of the rate (fault): fault" in out


@pytest.mark.parametrize(
    ("sources", "branch", "settings", "status", "message"),
    [
        ([Zone(scaling="WC1994").xml()], wrapped(E, BSSA), {}, 1, "would do nothing anywhere"),
        ([Zone().xml()], wrapped(E, "AkkarEtAlRepi2014"), {}, 1, "uses no finite-fault distance"),
        ([Zone().xml()], BSSA, {}, 0, "understates hazard"),
        ([Zone(mmax=8.3).xml()], wrapped(K, BSSA), {}, 0, "magnitudes above 8"),
        ([Zone(depths=(18,)).xml()], wrapped(K, BSSA), {}, 0, "hypocentres reach 18 km"),
        ([Zone(depths=(30,), layer=(0, 40)).xml()], wrapped(E, BSSA), {}, 0, "outside the layer"),
        ([Zone().xml(), other(Zone(layer=(0, 12)))], wrapped(E, BSSA), {}, 0, "mixed geometry"),
        ([Zone(mmax=8).xml()], wrapped(E, BSSA), {"maximum_distance": 300}, 0, "reaches 136 km"),
        ([Zone(mmax=8).xml()], wrapped(E, BSSA), {"maximum_distance": 100}, 1, "to 236 km"),
        (
            [Zone().xml()],
            wrapped(E, BSSA, "minimum_distance = 1"),
            {"minimum_distance": 3},
            0,
            "minimum_distance = 3",
        ),
        ([FAULT], wrapped(E, BSSA, 'apply_to = "all"'), {}, 1, "the faults' own geometry"),
        ([Zone().xml()], wrapped(E, BSSA, "aspect = 2"), {}, 2, "Did you mean 'aspect_ratio'"),
    ],
)
def test_check_flags(capsys, tmp_path, sources, branch, settings, status, message):
    found, out = command(capsys, "check", write_job(tmp_path, sources, [branch], **settings))
    assert message in out and found == status


def test_adopt_keeps_weights_ids_and_arguments(capsys, tmp_path):
    zone = Zone(layer=(2, 17), aspect_ratio=1.5)
    branches = [
        '[ChiouYoungs2014]\nregion = "JPN"',
        "BooreEtAl2014NSHMPMean",
        wrapped(K, BSSA),
        BSSA,
    ]
    job = write_job(tmp_path / "model", [zone.xml()], branches, minimum_distance=2)
    tree = job.with_name("gsim_logic_tree.xml")
    tree.write_text(tree.read_text().replace("</logicTree>", "<!-- reviewed --></logicTree>"))
    before = contents(job.parent)

    status, out = command(capsys, "adopt", job, "--out", tmp_path / "new", "--lower-depth", "18")
    assert status == 0 and "wrapped 3 branches" in out and f"left a {K} branch" in out
    assert contents(job.parent) == before
    new = tmp_path / "new" / tree.name
    kept = r"branchID=\S+|<uncertaintyWeight>.*|<!--.*-->"
    assert re.findall(kept, new.read_text()) == re.findall(kept, tree.read_text())
    japan, alias, left, _ = (b.gsim for b in GsimLogicTree(str(new)).branches)
    shape = japan.core.converter.shape
    assert (shape.aspect_ratio, shape.upper_depth, shape.lower_depth) == (1.5, 2, 18)
    assert japan.gmpe.region == "JPN" and "minimum_distance" not in japan.kwargs  # it is the job's
    assert alias.weights_signs and type(left).__name__ == K

    status, out = command(capsys, "adopt", job, "--out", tmp_path / "new")
    assert status == 2 and "not an empty folder" in out


@pytest.mark.slow
def test_adopt_to_points_reproduces_the_finite_model(capsys, engine, tmp_path):
    finite = replace(ZONE, scaling="Leonard2014_SCR", strikes=24, aspect_ratio=2, layer=(0, 15))
    sources = [finite.xml(), other(replace(ZONE, rate=0.05, scaling="WC1994"))]
    settings = {"gsim": f'[{BSSA}]\nregion = "nobasin"', "gsim_logic_tree_file": None, **QUICK}
    job = write_job(tmp_path / "model", sources, [BSSA], **settings)
    status, out = command(capsys, "adopt", job, "--out", tmp_path / "new", "--to-points")
    assert status == 0 and re.search("turned into points.*: zone", out)
    assert re.search("left finite, as its geometry differs.*: other", out)
    assert 'scaling = "Leonard2014_SCR"' in (tmp_path / "new" / "job.ini").read_text()
    explicit, adopted = (engine.run(p).curves for p in (job, tmp_path / "new" / "job.ini"))
    assert_allclose(adopted[explicit > 2e-4], explicit[explicit > 2e-4], rtol=0.03)


def test_adopt_brings_a_table_along(capsys, tmp_path):
    job = write_job(tmp_path / "model", [Zone().xml()], [BSSA])
    table = ROOT / "tests" / "data" / "table_format1.csv"
    options = ["--method", "table", "--rjb-file", table]
    status, out = command(capsys, "adopt", job, "--out", tmp_path / "new", *options)
    assert status == 0 and "starts at M6" in out
    assert (tmp_path / "new" / table.name).read_bytes() == table.read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "output", "converts"),
    [
        ("classical/case_18", "hcurves-stats", False),  # tables of Rhyp
        ("event_based/case_30", "events", False),
        ("disagg/case_2", "hcurves-stats", True),
    ],
)
def test_the_engines_own_cases(capsys, engine, tmp_path, case, output, converts):
    job = min((QA / case).glob("job*.ini"))  # plain job.ini, where this version has one
    assert command(capsys, "adopt", job, "--out", tmp_path / "new", "--to-points")[0] == 0
    if converts:
        before, after = (engine.run(p).read(output) for p in (job, tmp_path / "new" / job.name))
        assert np.isfinite(after).all() and after.sum() > 0.9 * before.sum() > 0
        assert not np.array_equal(before, after)
    else:
        assert contents(tmp_path / "new").items() <= contents(job.parent).items()
