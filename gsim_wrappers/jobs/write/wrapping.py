"""Putting distance wrappers around a logic tree's branches, and taking them off."""

import contextlib
import os
from collections import Counter
from collections.abc import Collection, Container, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any
from xml.dom import minidom

from openquake.hazardlib import valid
from openquake.hazardlib.gsim.base import gsim_aliases, registry

from oq_distconv.checks import InputError

from ... import branch_text
from ...gsims.classes.distance import DistanceWrapper
from ...gsims.classes.wrapper import Wrapper
from ...gsims.model import nested
from ...options import FILE_SUFFIXES
from ..plan.request import describe
from ..plan.wording import counted
from ..read.engine import reading
from .editing import JobCopy, set_branch, uncertainty_of
from .elements import descendants, remove, save, set_text, text_of
from .notes import Notes

MARKER_OPTIONS = ("scaling", "unknown_strike")


def _wrappers(name: str, options: dict[str, Any]) -> list[tuple[str, dict[str, Any]]]:
    return [m for m in nested.models(name, options) if nested.is_subclass(m[0], DistanceWrapper)]


def _branches(count: int) -> str:
    return counted(count, "branch", "branches")


def wrap(
    copy: JobCopy, wrapper: str, settings: Mapping[str, dict[str, Any]], renew: Collection[str] = ()
) -> Notes:
    """Wrap the branches of the regions in `settings`, with those options.

    The wrappers that are there already are given the options that `renew` names.
    """
    wrapped, remarked, notes = Counter[str](), Counter[str](), Notes()

    def edit(region: str, name: str, options: dict[str, Any], folder: Path) -> str | None:
        if region not in settings:
            return None
        if renew and (present := _wrappers(name, options)):
            for _, own in present:
                for key in renew:
                    own.pop(key, None)
                own.update({k: v for k, v in settings[region].items() if k in renew})
            remarked[region] += 1
            return branch_text.dumps(name, options)
        if name not in registry or _wrappers(name, options):
            notes.unchanged.append(f"{region}: left a {name} branch as it is")
            return None
        wrapped[region] += 1
        files = _lifted_files(copy, name, options, folder)
        return branch_text.dumps(wrapper, {"gmpe": {name: options}, **settings[region], **files})

    copy.edit_branches(edit)
    for region, count in wrapped.items():
        how = describe(wrapper, settings[region])
        notes.changed.append(f"{region}: wrapped {_branches(count)} in {how}")
    for region, count in remarked.items():
        new = describe("the new options", {k: v for k, v in settings[region].items() if k in renew})
        notes.changed.append(f"{region}: gave the wrappers of {_branches(count)} {new}")
    if remarked:
        notes.changed += _merge_twins(copy)
    notes.unchanged = list(dict.fromkeys(notes.unchanged))
    return notes


def _lifted_files(
    copy: JobCopy, name: str, options: dict[str, Any], folder: Path
) -> dict[str, str]:
    """Take the user's files out of a branch's models, at any depth: its wrapper hands them down.

    Names of tables that the engine ships stay where they are.
    """
    files: dict[str, str] = {}
    for _, own in nested.models(name, options):
        for key, value in list(own.items()):
            if not (key.endswith(FILE_SUFFIXES) and isinstance(value, str)):
                continue
            start = copy.model.working_folder
            if own is options:
                start = copy.root / folder.relative_to(copy.folder)
            if (file := Path(os.path.abspath(start / value))) not in copy.originals:
                continue
            if key in files:
                raise InputError(
                    f"a {name} branch holds several models with a {key}, but a wrapper can hand "
                    "down only one; give each of them a branch of its own"
                )
            files[key] = Path(os.path.relpath(copy.path(file), folder)).as_posix()
            del own[key]
    return files


def unwrap(copy: JobCopy, regions: Container[str] | None = None) -> list[str]:
    """Take the distance wrappers off, and merge branches that differed only in those."""
    unwrapped: Counter[str] = Counter()

    def edit(region: str, name: str, options: dict[str, Any], folder: Path) -> str | None:
        if not _wrappers(name, options) or (regions is not None and region not in regions):
            return None
        unwrapped[region] += 1
        return _bare_text(name, options, os.path.relpath(folder, copy.job.parent))

    with reading("the branches without their wrappers"):
        copy.edit_branches(edit)
    merged = _merge_twins(copy) if unwrapped else []
    done = [f"{r}: took the distance wrapper off {_branches(n)}" for r, n in unwrapped.items()]
    return done + merged


def _bare_text(name: str, options: dict[str, Any], folder: str) -> str:
    """`folder` is the logic tree's, from job.ini: a nested model opens its file from there."""
    files = {key: options.pop(key) for key in list(options) if key.endswith(FILE_SUFFIXES)}
    spec = {name: options}
    while found := _wrappers("", spec):
        wrapper, arguments = found[0]
        own = registry[wrapper].OPTIONS
        [(model, inner)] = arguments["gmpe"].items()
        inner.update({k: v for k, v in arguments.items() if k not in own and k != "gmpe"})
        if model in gsim_aliases and inner:  # the engine would drop an alias's arguments
            model, fixed = branch_text.loads(gsim_aliases[model])
            arguments["gmpe"] = {model: {**fixed, **inner}}
        files = {key: value for key, value in files.items() if key not in own}
        spec = nested.without(spec, wrapper)
    [(name, options)] = spec.items()
    for key, value in files.items():
        ours = nested.is_subclass(name, Wrapper)  # which hand files down by themselves
        taker = next(iter([] if ours else nested.takers(name, options, key)), options)
        taker[key] = value if taker is options else Path(folder, value).as_posix()
    return name if name in gsim_aliases and not options else branch_text.dumps(name, options)


def _merge_twins(copy: JobCopy) -> list[str]:
    """The engine refuses a branch set that has the same model twice."""
    if copy.branch_file == copy.job:
        return []
    document, changes = minidom.parse(str(copy.branch_file)), []
    for branch_set in descendants(document, "logicTreeBranchSet"):
        first: dict[str, Any] = {}
        for number, branch in enumerate(descendants(branch_set, "logicTreeBranch")):
            [model] = descendants(branch, "uncertaintyModel")
            with reading("the new branches"), contextlib.chdir(copy.job.parent):
                text = str(valid.gsim(uncertainty_of(model), str(copy.branch_file.parent)))
            if (twin := first.setdefault(text, branch)) is branch:
                continue
            _add_weights(twin, branch)
            ids = [element.getAttribute("branchID") for element in (branch, twin)]
            region = branch_set.getAttribute("applyToTectonicRegionType")
            changes.append(f"{region}: added the weight of branch {ids[0]} to its twin {ids[1]}")
            if len(copy.model.trees) == 1:
                remove(branch)
                continue
            # Labelled trees must keep equal numbers of branches.
            set_branch(model, branch_text.dumps("DummyGMPE", {"ordinal": 1000 + number}))
            for weight in descendants(branch, "uncertaintyWeight"):
                set_text(weight, 0.0)
    if changes:
        save(document, copy.branch_file)
        if copy.model.oq.number_of_logic_tree_samples:
            changes.append("warning: with merged branches, the logic tree is sampled differently")
    return changes


def _add_weights(branch: Any, other: Any) -> None:
    """A weight without `imt` serves every measure that has none of its own."""
    mine, theirs = (
        {weight.getAttribute("imt"): weight for weight in descendants(b, "uncertaintyWeight")}
        for b in (branch, other)
    )
    for imt in theirs.keys() - mine.keys():
        mine[imt] = branch.appendChild(mine[""].cloneNode(True))
        mine[imt].setAttribute("imt", imt)
    for imt, weight in mine.items():
        pair = weight, theirs.get(imt, theirs[""])
        set_text(weight, sum(Decimal(text_of(element).strip()) for element in pair))
