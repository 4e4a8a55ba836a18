"""The table itself, and the findings of its tests for a job, a plan or a branch."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from ... import branch_text
from ...gsims.classes.conversion import conversions, has_conversion
from ...gsims.classes.verdicts import converting
from ...gsims.model import nested
from ..plan.assumptions import OF_POINTS, OF_WRAPPERS, Assumed
from ..plan.history import OriginalJob, is_reoriented
from ..plan.request import Request, layer_options
from ..plan.rows import Plan, Row, by_region
from ..provenance import recorded
from ..provenance.backup import Backup
from ..read.model import Model
from . import (
    assumptions,
    averaging,
    coverage,
    distances,
    geometry,
    markers,
    papers,
    settings,
    writing,
)
from .facts import Facts, Settings
from .risk import ADOPT_AGAIN, EXPLICIT, Finding, Risk, Scope

_MODULES = (
    assumptions,
    settings,
    coverage,
    markers,
    distances,
    averaging,
    geometry,
    papers,
    writing,
)

RISKS: dict[str, Risk] = {
    entry.name: entry
    for module in _MODULES
    for entry in vars(module).values()
    if isinstance(entry, Risk)
}

#: Where a finding belongs if it belongs to no region.
WHOLE_JOB, SCENARIO = "whole job", "scenario"

#: Findings by the name of their region.
Findings = dict[str, list[Finding]]


def of_job(model: Model, plan: Plan) -> Findings:
    """The risks of a job as it stands; `plan` is the one that its wrappers follow."""
    if not model.sources:
        facts = _facts_maker(model)("", [])
        return {SCENARIO: _found(facts, _in(Scope.SETTINGS, Scope.SCENARIO))}
    found = _everywhere(model, plan, RISKS.values())
    for name, region, text in recorded.warnings_of(model.job):
        if name in RISKS:
            found.setdefault(region, []).append(Finding(RISKS[name].level, text, name))
    return found


def of_any_wrapper(model: Model, plan: Plan) -> Findings:
    """The risks that would remain in the best wrapped copy that turns what `plan` does."""
    return _everywhere(model, plan, [r for r in RISKS.values() if r.needs_ruptures], planned=True)


def of_adopting(model: Model, plan: Plan, request: Request) -> Findings:
    """The risks that a wrapped copy of `model` takes on from `plan`, and will no longer show."""
    return _of_writing(model, plan, request, _in(Scope.WRITING))


def of_spreading(original: OriginalJob, plan: Plan, flags: Mapping[str, Any]) -> Findings:
    """The risks that an explicit copy takes on; `flags` may give its points a layer."""
    layer: dict[str, Any] = layer_options(flags)
    request = replace(Request.of(**layer), assume=original.assumed)
    return _of_writing(original.model, plan, request, _in(Scope.WRITING, Scope.SPREADING))


def _of_writing(model: Model, plan: Plan, request: Request, risks: list[Risk]) -> Findings:
    facts = partial(_facts_maker(model), request=request)
    return {
        name: _found(replace(facts(name, rows), stated=request.assume.get(name, Assumed())), risks)
        for name, rows in plan.by_region.items()
    }


def of_assuming(original: OriginalJob, plan: Plan, flags: Mapping[str, Any]) -> list[str]:
    """A line for each thing that `plan` assumes, after the regions in which it does."""
    facts, regions = _facts_maker(original.model), defaultdict(list)
    for name, rows in plan.by_region.items():
        given = {**_in_branches(original, name), **flags}
        known = {key: given[key] for key in (*OF_POINTS, *OF_WRAPPERS) if key in given}
        stated = original.assumed_for(name, **known)
        for finding in _found(replace(facts(name, rows), stated=stated), _in(Scope.ASSUMING)):
            regions[finding.risk, finding.text].append(name)
    ordered = sorted(regions, key=lambda found: list(RISKS).index(found[0]))
    changed = [name for name, rows in plan.by_region.items() if any(row.changed for row in rows)]

    def where(names: list[str]) -> str:
        return f"{len(names)} regions" if len(names) > 2 and names == changed else ", ".join(names)

    return [f"{where(regions[found])}: {found[1]}" for found in ordered]


def _in_branches(original: OriginalJob, region: str) -> dict[str, Any]:
    """The options that the user gave to the region's wrappers. Those of `adopt` do not count."""
    wrappers = converting(p for g in original.model.gsims_of(region) for p in nested.walk(g))
    given = {k: v for wrapper in wrappers for k, v in branch_text.loads(wrapper.text)[1].items()}
    return {k: v for k, v in given.items() if k in OF_WRAPPERS or not original.adopted}


def of_branch(oq: Any, gsim: Any) -> Findings:
    """The risks of one branch in a job whose sources are not at hand."""
    converting = [gsim] if has_conversion(gsim) else []
    return {WHOLE_JOB: _found(Settings(oq, [gsim], converting, False), _in(Scope.SETTINGS))}


def lines(findings: Findings) -> list[str]:
    """Each finding after the name of its region."""
    return [f"{region}: {found.text}" for region, own in findings.items() for found in own]


def _in(*scopes: Scope, among: Iterable[Risk] | None = None) -> list[Risk]:
    return [entry for entry in among or RISKS.values() if entry.scope in scopes]


def _everywhere(model: Model, plan: Plan, risks: Iterable[Risk], planned: bool = False) -> Findings:
    facts, regional = _facts_maker(model, planned), _in(Scope.REGION, among=risks)
    found = {name: _found(facts(name, plan.of(name)), regional) for name in model.regions}
    found[WHOLE_JOB] = _found(facts("", plan.rows), _in(Scope.SETTINGS, Scope.JOB, among=risks))
    return found


def _facts_maker(model: Model, planned: bool = False) -> Callable[..., Facts]:
    """A function from a region, or "" for all, and its rows."""
    backup, reoriented = Backup(model), is_reoriented(model)

    def facts(region: str, rows: list[Row], request: Request | None = None) -> Facts:
        gsims = model.gsims_of(region) if region else model.used_gsims
        working = by_region(row for row in rows if row.converted and row.in_reach)
        branches = [g for name in working for g in model.gsims_of(name)] if rows else gsims
        converting = [gsim for gsim in branches if planned or has_conversion(gsim)]
        settings = model.oq, gsims, converting, planned
        return Facts(*settings, model, rows, region, backup, reoriented, request)

    return facts


def _found(facts: Settings, risks: list[Risk]) -> list[Finding]:
    problems = {entry: list(dict.fromkeys(entry.test(facts))) for entry in risks}
    covered = {name for entry, own in problems.items() if own for name in entry.covers}
    return list(_worded(facts, {e: own for e, own in problems.items() if e.name not in covered}))


def _worded(facts: Settings, problems: dict[Risk, list[str]]) -> Iterator[Finding]:
    # `adopt --auto` renews ensembles, but leaves the choice of another method to its author.
    is_renewable = all(c.is_ensemble and c.apply_to != "all" for c in conversions(facts.gsims))
    for entry, own in problems.items():
        remedy = entry.remedy if is_renewable else entry.remedy.replace(ADOPT_AGAIN, EXPLICIT)
        for problem in own:
            yield Finding(entry.level, f"{problem}; {remedy}", entry.name, problem)
