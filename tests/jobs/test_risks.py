"""Every risk: each command that could know of it says so, and its remedy, as printed, clears it."""

import re
import shlex

import pytest
from openquake.commonlib.oqvalidation import OqParam
from openquake.hazardlib import contexts

from benchmarks import risks as manual
from gsim_wrappers.gsims.settings import parameters
from gsim_wrappers.jobs import check, compare
from gsim_wrappers.jobs.read.model import Model
from gsim_wrappers.jobs.risks.risk import NOTE, InRun, Scope
from gsim_wrappers.jobs.risks.table import RISKS
from gsim_wrappers.jobs.runs import EngineError
from gsim_wrappers.jobs.write.wrapped_copy import needs_plugin
from tests.support.compare import warm_runs
from tests.support.contexts import ROOT
from tests.support.jobs import as_the_user, command, set_value
from tests.support.risks import CASES, Case, job, with_branch_option

#: These two need another engine, which only this process can feign.
FEIGNED = {
    "changed_engine": Case(job()),
    "unknown_setting": Case(job(use_rates="true"), lambda path: set_value(path, "use_rates", None)),
}


def feign(name, monkeypatch):
    if name == "changed_engine":
        function = contexts.ContextMaker.get_4MN
        monkeypatch.setattr(function, "__code__", function.__code__.replace(co_name="other"))
    elif name == "unknown_setting":
        monkeypatch.setattr(parameters, "HONOURED", parameters.HONOURED - {"use_rates"})


def findings_of(path, name):
    return [f for region in check(path).regions for f in region.findings if f.risk == name]


def write(capsys, path, words, folder):
    """A command's copy of the job, or None if it refused; and what it printed."""
    name, *flags = words
    status, out = command(
        capsys, name, path, "--keep" if name == "run" else "--out", folder, *flags
    )
    return (folder / path.name if status == 0 else None), out


def apply(remedy, case, path, capsys):
    """Follow the remedy's first words. Returns the job that results, and what was printed."""
    if not case.mend and (found := re.match(r"(?:use )?`oq-distconv ([^`]+)`", remedy)):
        copy, out = write(capsys, path, shlex.split(found[1]), path.parent / "mended")
        assert copy, out
        return copy, out
    if case.mend:
        return case.mend(path) or path, ""
    key, value = re.match(r"set (\w+) = (\[.*?\]|[^\s,]+)", remedy).groups()
    if hasattr(OqParam, key):
        set_value(path, key, value)
    else:
        with_branch_option(path, f"{key} = {value}")
    return path, ""


def assert_the_run_tells(entry, finding, path, engine):
    is_copy = path.with_name("job_as_written.zip").exists()
    if entry.in_run is InRun.STOPS or (entry.in_run is InRun.STOPS_A_COPY and is_copy):
        with pytest.raises(EngineError, match=re.escape(finding.text)):
            engine.run(path)
        return
    told = finding.problem if entry.in_run is InRun.LEAVES else finding.text
    [line] = [line for line in engine.run(path).log.splitlines() if told in line]
    assert ("WARNING" in line) == (entry.level != NOTE and entry.in_run is not InRun.INFORMS)


def test_every_risk_has_a_case():
    assert sorted(CASES | FEIGNED) == sorted(RISKS)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=case.marks) for name, case in (CASES | FEIGNED).items()]
)
def test_a_risk_is_told_and_its_remedy_clears_it(name, capsys, engine, monkeypatch, tmp_path):
    entry, case = RISKS[name], (CASES | FEIGNED)[name]
    as_the_user(engine, monkeypatch)
    path = case.build(tmp_path / "job")
    feign(name, monkeypatch)
    if case.writer:
        copy, out = write(capsys, path, case.writer, tmp_path / "written")
        [line] = [line for line in out.splitlines() if line.endswith(entry.remedy)]
        if entry.scope is Scope.WRITING:
            [finding] = findings_of(copy, name)
            assert line.endswith(finding.text)
            assert_the_run_tells(entry, finding, copy, engine)
        path, out = apply(entry.remedy, case, path, capsys)
        if case.mend:
            path, out = write(capsys, path, case.writer, tmp_path / "again")
        assert path and entry.remedy not in out
        return

    [finding] = findings_of(path, name)
    assert finding.text in command(capsys, "check", path)[1]
    copy, out = write(capsys, path, ["adopt"], tmp_path / "adopted")
    is_told = finding.problem in out or (finding.level == NOTE and "Nothing was conv" in out)
    assert is_told or not findings_of(copy, name)
    if name not in FEIGNED and needs_plugin(Model(path)):
        assert_the_run_tells(entry, finding, path, engine)
    mended, _ = apply(finding.text.removeprefix(f"{finding.problem}; "), case, path, capsys)
    found = check(mended)
    assert name not in found.risks and found.errors == []


@pytest.mark.slow
@pytest.mark.parametrize("name", ["one_normal", "bare_branch", "site_below", "widened_layer"])
def test_compare_shows_the_same_findings(name, capsys, monkeypatch, server, tmp_path):
    warm_runs(monkeypatch, server)
    path = CASES[name].build(tmp_path / "job")
    if CASES[name].writer:
        path, _ = write(capsys, path, CASES[name].writer, tmp_path / "written")
    [finding] = findings_of(path, name)
    assert sum(finding.text in text for text in compare(path, strikes=4).cautions) == 1


def test_compare_refuses_what_the_run_would(tmp_path):
    with pytest.raises(ValueError, match="has been changed to 500 km"):
        compare(CASES["changed_distance"].build(tmp_path))


@pytest.mark.parametrize("name", [name for name, entry in RISKS.items() if entry.needs_ruptures])
def test_auto_writes_the_explicit_copy_where_no_wrapper_helps(name, capsys, monkeypatch, tmp_path):
    case = (CASES | FEIGNED)[name]
    if case.marks and case.marks.args[0]:
        pytest.skip(case.marks.kwargs["reason"])
    path = case.build(tmp_path / "job")
    feign(name, monkeypatch)
    [finding] = findings_of(path, name)
    copy, out = write(capsys, path, ["adopt", "--auto"], tmp_path / "auto")
    assert f"the explicit copy, as {finding.problem}" in out and not check(copy).risks


@pytest.mark.skipif(not (ROOT / "docs").is_dir(), reason="needs the checkout")
def test_the_manuals_table_is_the_codes():
    text = (ROOT / "docs" / "limits.md").read_text()
    tables = dict(re.findall(r"<!-- risks-(\w+) -->\n\n((?:\|.*\n)+)", text))
    found = {(level, row) for level, table in tables.items() for row in table.splitlines()[2:]}
    assert found == {(manual.level(e), f"| {' | '.join(manual.row(e))} |") for e in manual.LISTED}
