"""`compare` builds its reference from the model as written, and says what it did not test."""

import re
from html import escape

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.models import FAULT, REGION, logic_tree, write_job
from gsim_wrappers.jobs import adopt, compare
from tests.support.compare import own_run, warm_runs
from tests.support.jobs import (
    BSSA,
    LEVELS,
    POINTS,
    SMALL_JOB,
    motions,
    moved,
    vary_sources,
    zone,
)

pytestmark = pytest.mark.slow

SITES = [(0, 0, 760), (0, 50, 760), (50, 0, 760)]


@pytest.fixture(autouse=True)
def warm(monkeypatch, server):
    warm_runs(monkeypatch, server)


def test_nothing_converted_near_the_sites_is_the_headline(engine, tmp_path):
    """No wrapper can turn dipping ruptures under shift_hypo, but the reference must."""

    def job(name, strikes):
        far = moved(zone("far", dip=90, rake=0, strikes=strikes), 2, 2)
        sources = [zone("near", radius=15, strikes=strikes), far]
        return write_job(tmp_path / name, sources, [BSSA], SITES, shift_hypo="true", **SMALL_JOB)

    page = tmp_path / "page.html"
    done = compare(adopt(job("m", 1), tmp_path / "copy", reorient=True).job, page, strikes=8)
    assert_allclose(done.motions("explicit", 2475), motions(engine, job("all", 8))[:, 0], 0.005)
    headline, off = done.summary()
    assert headline.startswith("Nothing was tested") and not done.tested.any()
    assert f'<p class="headline">{escape(headline)}' in page.read_text()
    assert float(re.search(r"up to ([\d.]+)%", off)[1]) > 10


def test_the_share_of_hazard_is_that_of_the_converted_sources_alone(engine, tmp_path):
    def job(name, sources):
        path = write_job(
            tmp_path / name, sources, [BSSA], [(40, 0, 760), (68, 0, 760)], **SMALL_JOB
        )
        vary_sources(path, "maxMagGRRelative", ["0", "-0.25"])  # so the zone cannot just be deleted
        return adopt(path, tmp_path / f"{name}_copy", auto=True).job

    points = zone(base=POINTS, rate=0.1, radius=12)  # smaller than its grid's spacing
    done = compare(job("both", [points, FAULT]), strikes=4, return_periods=[100, 2475])
    alone = own_run(engine, job("zone", [points]), done.sites)[1][:, 0]
    for years in done.years:
        pairs = zip(np.log(done.motions("wrapped", years)[:, 0]), alone, strict=True)
        rates = [np.interp(x, np.log(LEVELS), np.log(rates + 1e-30)) for x, rates in pairs]
        assert_allclose(done.shares[years][:, 0], np.exp(rates) * years, atol=0.01)
    assert 0.1 < done.shares[100][0, 0] < 0.95 and done.tested.tolist() == [True, False]
    assert "not tested at site 2" in " ".join(done.summary())
    only = f"{done.difference('bare', 2475)[0, 0]:+.1f}%"
    assert f"bare points {only} to {only}" in done.summary()[1]


def test_sources_that_share_an_id_keep_their_own_relations(engine, tmp_path):
    def job(name, strikes):
        own = zone("1", strikes=strikes)
        path = write_job(tmp_path / name, [own], [BSSA], SITES, **SMALL_JOB)
        other = zone("1", scaling="Leonard2014_SCR", rate=0.1, strikes=strikes)
        model = path.with_name("source_model.xml").read_text().replace(own, other)
        path.with_name("stable.xml").write_text(model.replace(REGION, "Stable"))
        files = logic_tree("sourceModel", ["source_model.xml stable.xml"])
        path.with_name("source_logic_tree.xml").write_text(files)
        tree = logic_tree("gmpeModel", [BSSA])
        [stable] = re.findall(r"(?s)<logicTreeBranchSet.*</logicTreeBranchSet>", tree)
        stable = stable.replace(REGION, "Stable").replace('"bs"', '"bs2"').replace('"b0"', '"c0"')
        path.with_name("gsim_logic_tree.xml").write_text(
            tree.replace("</logicTree>", stable + "</logicTree>")
        )
        return path

    done = compare(job("m", 1), strikes=8, to_points=True)
    assert_allclose(done.motions("explicit", 2475), motions(engine, job("all", 8))[:, 0], 0.002)
    for region, relation in (REGION, "WC1994"), ("Stable", "Leonard2014_SCR"):
        assert f"1 ({region}) has 8 equally likely strikes and {relation}" in done.assumptions


def test_a_stated_strike_is_dropped_with_a_warning_or_kept(engine, tmp_path):
    def job(name, **changes):
        source = zone(base=POINTS, planes=[40], radius=15, **changes)
        return write_job(tmp_path / name, [source], [BSSA], SITES[1:], **SMALL_JOB)

    page = tmp_path / "page.html"
    dropped = compare(adopt(job("m"), tmp_path / "plain").job, page, strikes=8)
    caution = dropped.cautions[0]
    assert "zone [strike 40]" in caution and "oq-distconv adopt --auto" in caution
    assert escape(caution) in re.sub("</?code>", "`", page.read_text())
    assert "zone has 8 equally likely strikes in place of the stated ones" in dropped.assumptions

    kept = compare(adopt(job("m"), tmp_path / "kept", reorient=True).job, strikes=8)
    truth = motions(engine, job("finite", scaling="WC1994"))[:, 0]
    assert not kept.cautions and "the strikes as written and WC1994 in place" in kept.assumptions
    for run in "wrapped", "explicit":
        assert_allclose(kept.motions(run, 2475), truth, rtol=0.005)
    assert kept.results["bare"].label == "bare points"


def test_a_copy_whose_sources_were_edited_is_not_called_as_written(tmp_path):
    job = write_job(tmp_path / "m", [zone(strikes=4)], [BSSA], **SMALL_JOB)
    copy = adopt(job, tmp_path / "copy", reorient=True, fit="mixture").job
    model = copy.with_name("source_model.xml")
    model.write_text(model.read_text().replace('bValue="0.9"', 'bValue="1.0"'))
    done = compare(copy, tmp_path / "page.html", strikes=4)
    assert done.results["bare"].label == "without wrappers"
    assert "source_model.xml cannot be put back" in done.cautions[0]
    assert done.assumptions.startswith("The reference is the job as it stands")
    assert escape('with fit = "mixture"') in (tmp_path / "page.html").read_text()
