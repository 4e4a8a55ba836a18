"""Putting distance wrappers around a logic tree's branches, and taking them off."""

import contextlib
import os
from collections import Counter
from collections.abc import Callable, Collection, Container, Mapping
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
from ..plan import wording
from ..plan.request import describe
from ..read.engine import reading
from ..read.ini import read_settings
from ..read.model import ANY_REGION
from ..read.sources import grouped
from .job_copy import JobCopy
from .tree_xml import branch_of, descendants, save, set_branch, set_text, text_of, uncertainty_of

MARKER_OPTIONS = ("scaling", "unknown_strike", "cell_size")
DISTANCE_OPTIONS = ("maximum_distance", "extended_distance")

#: From a region, a branch's name and options, and the folder of its files: its new text, if any.
BranchEdit = Callable[[str, str, dict[str, Any], Path], str | None]


def _wrappers(name: str, options: dict[str, Any]) -> list[tuple[str, dict[str, Any]]]:
    return [m for m in nested.models(name, options) if nested.is_subclass(m[0], DistanceWrapper)]


def _branches(count: int) -> str:
    return wording.counted(count, "branch", "branches")


def wrap(
    copy: JobCopy,
    wrapper: str,
    settings: Mapping[str, dict[str, Any]],
    renew: Collection[str] = (),
    also: Mapping[str, Collection[str]] | None = None,
) -> None:
    """Wrap the branches of the regions in `settings`, with those options.

    The wrappers of that kind that are there already are given the options that `renew` names, and
    `also` these by region.
    """
    wrapped, remarked, notes = Counter[str](), Counter[str](), copy.notes

    keys = {region: {*renew, *(also or {}).get(region, ())} for region in settings}

    def edit(region: str, name: str, options: dict[str, Any], folder: Path) -> str | None:
        if region not in settings:
            return None
        present = [own for kind, own in _wrappers(name, options) if kind == wrapper]
        if renew and present:
            for own in present:
                for key in keys[region]:
                    own.pop(key, None)
                own.update({k: v for k, v in settings[region].items() if k in keys[region]})
            remarked[region] += 1
            return branch_text.dumps(name, options)
        if name not in registry or _wrappers(name, options):
            notes.unchanged.append(f"{region}: left a {name} branch as it is")
            return None
        wrapped[region] += 1
        files = _lifted_files(copy, name, options, folder)
        return branch_text.dumps(wrapper, {"gmpe": {name: options}, **settings[region], **files})

    _edit_branches(copy, edit)
    _note(
        copy, wrapped, settings, lambda count, own: f"wrapped {count} in {describe(wrapper, own)}"
    )
    renewed = {r: {k: v for k, v in own.items() if k in keys[r]} for r, own in settings.items()}
    _note(copy, remarked, renewed, lambda count, own: describe(f"renewed {count}", own))
    if remarked:
        _merge_twins(copy)
    notes.unchanged = list(dict.fromkeys(notes.unchanged))


def _note(
    copy: JobCopy,
    counts: Counter[str],
    settings: Mapping[str, dict[str, Any]],
    words: Callable[[str, dict[str, Any]], str],
) -> None:
    """A line for the regions whose branches got the same options, markers and distances aside."""

    def shown(region: str) -> dict[str, Any]:
        own = settings[region]
        hidden = (*DISTANCE_OPTIONS, *(MARKER_OPTIONS if "unknown_strike" in own else ()))
        return {key: value for key, value in own.items() if key not in hidden}

    for regions in grouped(counts, lambda region: repr(shown(region))).values():
        text = words(_branches(sum(counts[region] for region in regions)), shown(regions[0]))
        copy.notes.changed.append(f"{wording.regions(regions)}: {text}")


def record_extension(copy: JobCopy, pairs: Mapping[str, list[list[float]]]) -> None:
    """Tell the wrappers that cut ruptures which maximum_distance the job has, by region."""

    def edit(region: str, name: str, options: dict[str, Any], folder: Path) -> str | None:
        cutting = [own for _, own in _wrappers(name, options) if "maximum_distance" in own]
        for own in cutting:
            own.pop("extended_distance", None)
            if region in pairs:
                own["extended_distance"] = pairs[region]
        return branch_text.dumps(name, options) if cutting else None

    _edit_branches(copy, edit)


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


def unwrap(copy: JobCopy, regions: Container[str] | None = None) -> None:
    """Take the distance wrappers off, and merge branches that differed only in those."""
    unwrapped: Counter[str] = Counter()

    def edit(region: str, name: str, options: dict[str, Any], folder: Path) -> str | None:
        if not _wrappers(name, options) or (regions is not None and region not in regions):
            return None
        unwrapped[region] += 1
        return _bare_text(name, options, os.path.relpath(folder, copy.job.parent))

    with reading("the branches without their wrappers"):
        _edit_branches(copy, edit)
    if unwrapped:
        count = _branches(sum(unwrapped.values()))
        copy.notes.add_changes(dict.fromkeys(unwrapped, f"took the distance wrapper off {count}"))
        _merge_twins(copy)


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
        hands_down = nested.is_subclass(name, Wrapper)
        taker = next(iter([] if hands_down else nested.takers(name, options, key)), options)
        taker[key] = value if taker is options else Path(folder, value).as_posix()
    return name if name in gsim_aliases and not options else branch_text.dumps(name, options)


def _merge_twins(copy: JobCopy) -> None:
    """The engine refuses a branch set that has the same model twice."""
    if copy.branch_file == copy.job:
        return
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
                before = branch.previousSibling
                if before and before.nodeType == before.TEXT_NODE and not before.data.strip():
                    branch.parentNode.removeChild(before)  # its line
                branch.parentNode.removeChild(branch)
                continue
            # Labelled trees must keep equal numbers of branches.
            set_branch(model, branch_text.dumps("DummyGMPE", {"ordinal": 1000 + number}))
            for weight in descendants(branch, "uncertaintyWeight"):
                set_text(weight, 0.0)
    if changes:
        save(document, copy.branch_file)
        copy.notes.changed += changes
        if copy.model.oq.number_of_logic_tree_samples:
            copy.notes.warnings.append(
                "with merged branches, the logic tree is sampled differently"
            )


def _add_weights(branch: Any, other: Any) -> None:
    """A weight without `imt` serves every measure that has none of its own."""
    kept, added = (
        {weight.getAttribute("imt"): weight for weight in descendants(b, "uncertaintyWeight")}
        for b in (branch, other)
    )
    for imt in added.keys() - kept.keys():
        kept[imt] = branch.appendChild(kept[""].cloneNode(True))
        kept[imt].setAttribute("imt", imt)
    for imt, weight in kept.items():
        pair = weight, added.get(imt, added[""])
        set_text(weight, sum(Decimal(text_of(element).strip()) for element in pair))


def _edit_branches(copy: JobCopy, edit: BranchEdit) -> None:
    """Offer `edit` every branch, those of labelled trees too."""
    path = copy.branch_file
    if path == copy.job:
        if text := edit(ANY_REGION, *branch_of(read_settings(path)["gsim"]), path.parent):
            copy.set("gsim", text)
        return
    document, changed = minidom.parse(str(path)), False
    for branch_set in descendants(document, "logicTreeBranchSet"):
        region = branch_set.getAttribute("applyToTectonicRegionType")
        for element in descendants(branch_set, "uncertaintyModel"):
            if text := edit(region, *branch_of(uncertainty_of(element)), path.parent):
                set_branch(element, text)
                changed = True
    if changed:
        save(document, path)
