"""`compare` as a reviewer's record: the job's own rates and quantiles, sensitivity, and CSV."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from benchmarks.models import REGION, write_job
from gsim_wrappers.jobs import adopt, compare
from oq_distconv import hazard
from oq_distconv.checks import InputError
from tests.support.compare import warm_runs
from tests.support.jobs import BSSA, LEVELS, POINTS, SMALL_JOB, command, motions, zone

pytestmark = pytest.mark.slow

SITES = [(0, 0, 760), (40, 0, 760)]


def placeholder(**changes):
    return zone(base=POINTS, **{"dip": 90, "rake": 0, "mmax": 7.0, **changes})


def test_the_jobs_own_rates_and_quantiles_are_shown_and_written(capsys, engine, tmp_path):
    """This one starts the engine as the command does."""
    settings = {"poes": "1e-5 0.0021", "quantiles": "0.15 0.85", **SMALL_JOB}
    job = write_job(tmp_path / "job", [placeholder()], [BSSA, "SadighEtAl1997"], SITES, **settings)
    flags = (
        "--auto",
        "--strikes",
        12,
        "--map",
        "--csv",
        tmp_path / "csv",
        "--out",
        tmp_path / "a.html",
    )
    status, out = command(capsys, "compare", job, *flags)
    assert status == 0 and out.count("years, against explicit") == 3 and "At 100000 years" in out
    assert "In the job's quantiles" in out and "the scaling relation WC1994" in out

    tables = {file.stem: pd.read_csv(file) for file in (tmp_path / "csv").glob("*.csv")}
    assert tables.keys() == {"curves", "motions", "differences", "map", "map_sources"}
    run = engine.run(job)
    own = hazard.motion_at(hazard.annual_rates(run.read("hcurves-stats"), 1.0), LEVELS, 1e-5)
    shown = tables["motions"].query("return_period == 1e5").sort_values("lon", kind="stable")
    assert list(shown.statistic[:3]) == ["mean", "quantile-0.15", "quantile-0.85"]
    assert_allclose(shown.bare, own.ravel(), rtol=0.02)
    mapped = tables["map"].query("return_period == 1e5").sort_values("lon")
    assert_allclose(mapped.lon, run.read("sitecol/lon"), atol=1e-5)
    assert_allclose(mapped.bare, own[:, 0, 0], rtol=1e-3)
    assert_allclose(mapped.percent, 100 * (mapped.wrapped / mapped.bare - 1), atol=1e-3)
    with pytest.raises(InputError, match="choose a new one for --csv"):
        compare(job, csv=tmp_path / "csv")


def test_each_alternative_is_the_job_with_that_value(engine, monkeypatch, server, tmp_path):
    warm_runs(monkeypatch, server)
    job = write_job(tmp_path / "job", [placeholder()], ["ChiouYoungs2014"], SITES[:1], **SMALL_JOB)
    assume = {REGION: {"aspect_ratio": 2}}
    copy = adopt(job, tmp_path / "copy", auto=True, assume=assume).job
    done = compare(copy, tmp_path / "a.html", strikes=12, sensitivity=True)
    assert abs(done.difference("wrapped", 2475)).max() < 1 and "aspect_ratio = 2" in done.stated[0]
    found = {(each.assumption, each.label): each for each in done.sensitivity.alternatives}
    assert len({name for name, _ in found}) == 7 and ("aspect ratio", "1") in found

    base = motions(engine, copy)
    by_hand = {
        ("mechanism", "all reverse"): {"dip": 40, "rake": 90},
        ("layer", "thinner"): {"layer": (0, 15)},
    }
    for number, (key, changes) in enumerate(by_hand.items()):
        other = [placeholder(aspect_ratio=2, **changes)]
        other = write_job(
            tmp_path / f"job{number}", other, ["ChiouYoungs2014"], SITES[:1], **SMALL_JOB
        )
        other = motions(engine, adopt(other, tmp_path / f"copy{number}", auto=True).job)
        change = done.sensitivity.change(found[key], 2475)
        assert_allclose(change, 100 * (other / base - 1)[:, 0], atol=0.3)
    assert done.sensitivity.ranked(done.years)[0] == "mechanism"
    page = (tmp_path / "a.html").read_text()
    assert "Tornado plot" in page and "Kaklamanos et al. (2011)" in page


def test_what_the_author_stated_does_not_vary(monkeypatch, server, tmp_path):
    warm_runs(monkeypatch, server)
    job = write_job(tmp_path / "job", [zone(radius=30, mmax=6.5)], [BSSA], **SMALL_JOB)
    done = compare(job, strikes=4, sensitivity=True, spread_cells=True)
    assert [(a.assumption, a.label) for a in done.sensitivity.alternatives] == [
        ("cells", "at the nodes")
    ]
    assert abs(done.difference("wrapped", 2475)).max() < 3
