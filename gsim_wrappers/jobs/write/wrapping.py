"""Putting distance wrappers around a logic tree's branches, and taking them off."""

from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any
from xml.dom import minidom

from openquake.hazardlib import valid
from openquake.hazardlib.gsim.base import gsim_aliases, registry

from ... import branch_text
from ...gsims.classes.distance import DistanceWrapper
from ...gsims.classes.wrapper import Wrapper
from ...gsims.model import nested
from ...options import FILE_SUFFIXES
from ..plan.request import describe
from ..read.model import reading
from .editing import JobCopy, set_branch, uncertainty_of
from .elements import descendants, remove, save, set_text, text_of


def _wrappers(name: str, options: dict[str, Any]) -> list[tuple[str, dict[str, Any]]]:
    return [m for m in nested.models(name, options) if nested.is_subclass(m[0], DistanceWrapper)]


def _branches(count: int) -> str:
    return f"{count} branch{'es' * (count > 1)}"


def wrap(copy: JobCopy, wrapper: str, settings: Mapping[str, dict[str, Any]]) -> list[str]:
    """Wrap the branches of the regions in `settings`, with those options."""
    wrapped: Counter[str] = Counter()
    changes = []

    def edit(region: str, name: str, options: dict[str, Any], folder: Path) -> str | None:
        if region not in settings:
            return None
        if name not in registry or _wrappers(name, options):
            changes.append(f"{region}: left a {name} branch as it is")
            return None
        wrapped[region] += 1
        # Files move up to the wrapper, but for the names of tables that the engine ships.
        files = {
            key: options.pop(key)
            for key, value in list(options.items())
            if key.endswith(FILE_SUFFIXES) and (folder / value).is_file()
        }
        return branch_text.dumps(wrapper, {"gmpe": {name: options}, **settings[region], **files})

    copy.edit_branches(edit)
    return changes + [
        f"{region}: wrapped {_branches(count)} in {describe(wrapper, settings[region])}"
        for region, count in wrapped.items()
    ]


def unwrap(copy: JobCopy) -> list[str]:
    """Take the distance wrappers off, and merge branches that differed only in those."""
    unwrapped: Counter[str] = Counter()

    def edit(region: str, name: str, options: dict[str, Any], folder: Path) -> str | None:
        if not _wrappers(name, options):
            return None
        unwrapped[region] += 1
        return _bare_text(name, options)

    with reading("the branches without their wrappers"):
        copy.edit_branches(edit)
        merged = _merge_twins(copy) if unwrapped and copy.branch_file != copy.job else []
    if merged and copy.model.oq.number_of_logic_tree_samples:
        merged.append("warning: with merged branches, the logic tree is sampled differently")
    done = [f"{r}: took the distance wrapper off {_branches(n)}" for r, n in unwrapped.items()]
    return done + merged


def _bare_text(name: str, options: dict[str, Any]) -> str:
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
        next(iter([] if ours else nested.takers(name, options, key)), options)[key] = value
    return name if name in gsim_aliases and not options else branch_text.dumps(name, options)


def _merge_twins(copy: JobCopy) -> list[str]:
    """The engine refuses a branch set that has the same model twice."""
    document, changes = minidom.parse(str(copy.branch_file)), []
    for branch_set in descendants(document, "logicTreeBranchSet"):
        first: dict[str, Any] = {}
        for number, branch in enumerate(descendants(branch_set, "logicTreeBranch")):
            [model] = descendants(branch, "uncertaintyModel")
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
