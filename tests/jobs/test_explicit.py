"""`explicit`, on models that are not one zone of points."""

import re

import pytest
from openquake.commonlib import readinput
from scipy.stats import nbinom, poisson

from benchmarks.models import FAULT, wrapped, write_job
from gsim_wrappers.jobs import explicit
from oq_distconv.checks import InputError
from tests.support.contexts import ROOT
from tests.support.jobs import (
    BSSA,
    NEGATIVE_BINOMIAL,
    POINTS,
    E,
    K,
    branches_in,
    command,
    needs_326,
    planes_of,
    sources_in,
    vary_sources,
    zone,
)


def test_each_source_keeps_its_own_geometry(capsys, tmp_path):
    sources = [
        zone("points", POINTS, layer=(5, 35), aspect_ratio=2),
        zone("north", scaling="Leonard2014_SCR", layer=(0, 12)),
        zone("known", planes=[40]),
        FAULT,
    ]
    branch = wrapped(E, BSSA, 'scaling = "Somerville2014"', "lower_depth = 15")
    settings = {"pointsource_distance": 50, "ps_grid_spacing": 50}
    job = write_job(tmp_path / "m", sources, [branch], **settings)
    status, out = command(capsys, "explicit", job, "--out", tmp_path / "new", "--strikes", 4)
    assert status == 0 and "warning" not in out
    found = sources_in(tmp_path / "new")
    points, north = found["points"], found["north"]
    assert planes_of(points) == planes_of(north) == [(s, 50, 90, 0.25) for s in (0, 90, 180, 270)]
    assert planes_of(found["known"]) == [(40, 50, 90, 1)]
    assert (points.lower_seismogenic_depth, points.rupture_aspect_ratio) == (35, 2)
    assert points.magnitude_scaling_relationship.get_median_area(6.25, 90) == pytest.approx(100)
    assert str(north.magnitude_scaling_relationship) == "Leonard2014_SCR"
    oq = readinput.get_oqparam(str(tmp_path / "new" / "job.ini"))
    assert (oq.ps_grid_spacing, oq.pointsource_distance["default"]) == (0, 1000)
    assert command(capsys, "explicit", job, "--out", tmp_path / "new")[0] == 2


def test_twins_are_merged_by_adding_their_weights(tmp_path):
    branches = [wrapped(E, BSSA), wrapped(K, "BooreEtAl2014NSHMPMean"), wrapped(K, BSSA), BSSA]
    job = write_job(tmp_path / "m", [POINTS.xml()], branches)
    tree, weights = job.with_name("gsim_logic_tree.xml"), iter([0.1, 0.2, 0.3, 0.4])
    by_imt = '<uncertaintyWeight imt="PGA">{}</uncertaintyWeight></logicTreeBranch>'
    tree.write_text(
        re.sub("</logicTreeBranch>", lambda _: by_imt.format(next(weights)), tree.read_text())
    )
    explicit(job, tmp_path / "new")
    first, second = branches_in(tmp_path / "new")
    assert (type(first.gsim).__name__, first.weight.dic) == (BSSA, {"weight": 0.75, "PGA": 0.8})
    assert second.gsim.weights_signs and second.weight.dic == {"weight": 0.25, "PGA": 0.2}
    assert not re.search("Distance|Ensemble|HostTo", (tmp_path / "new" / tree.name).read_text())


def test_other_wrappers_stay_and_are_named(tmp_path):
    branch = (
        f"[TableDistanceGMPE]\ngmpe.HostToTargetGMPE.gmpe.{BSSA} = {{}}\nrjb_file = 'table.csv'\n"
        "gmpe.HostToTargetGMPE.host_stress = 100\ngmpe.HostToTargetGMPE.target_stress = 120"
    )
    job = write_job(tmp_path / "m", [POINTS.xml()], [branch])
    table = ROOT / "tests" / "data" / "table_format1.csv"
    job.with_name("table.csv").write_bytes(table.read_bytes())
    assert (
        "still needs this plugin, for HostToTargetGMPE" in explicit(job, tmp_path / "n").changes[-1]
    )
    assert type(branches_in(tmp_path / "n")[0].gsim.gmpe).__name__ == BSSA


@needs_326
def test_explicit_refuses_points_from_the_source_logic_tree(tmp_path):
    job = write_job(tmp_path / "m", [zone()], [BSSA])
    vary_sources(job, "setMSRAbsolute", ["WC1994", "PointMSR"])
    with pytest.raises(InputError, match="can make points of zone"):
        explicit(job, tmp_path / "new")


@pytest.mark.parametrize(("rate", "warned"), [(0.1, True), (0.01, False)])
def test_strikes_dilute_a_negative_binomial(rate, warned, tmp_path):
    source = NEGATIVE_BINOMIAL.format(rate)
    assert (poisson.sf(0, rate) / nbinom.sf(0, 1 / 2, 1 / (1 + 2 * rate)) > 1.02) == warned
    copy = explicit(write_job(tmp_path / "job", [source], [BSSA]), tmp_path / "copy")
    assert ["negative binomial of p" in text for text in copy.notes.warnings] == [True] * warned
