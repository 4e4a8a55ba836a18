"""A GMM logic tree in which one region gets new branches: a copy of the user's, or a new one."""

import contextlib
import itertools
import os
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple
from xml.dom import minidom
from xml.sax.saxutils import quoteattr

from openquake.hazardlib.gsim_lt import GsimLogicTree

from oq_distconv.checks import InputError, suggestion

from ... import branch_text
from ...gsims.model import nested
from ...options import FILE_SUFFIXES
from ..read.engine import reading
from .tree_xml import branch_of, descendants, save, set_branch, set_text, uncertainty_of

_REGION = "applyToTectonicRegionType"

_EMPTY = """<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
  <logicTree logicTreeID="host_to_target">
    <logicTreeBranchSet uncertaintyType="gmpeModel" branchSetID="host_to_target" {}={}>
    </logicTreeBranchSet>
  </logicTree>
</nrml>"""


class NewBranch(NamedTuple):
    """A branch's ID, its weight, and its model as TOML."""

    label: str
    weight: float
    text: str


class TreeCopy:
    """A tree to be written into `folder`, with the files of the other regions' branches.

    Without an `original` it has only the one region. Without a `region` it must have only one.
    """

    def __init__(self, original: Path | None, region: str | None, folder: Path) -> None:
        self.folder = folder
        if original is None:
            self.document = minidom.parseString(_EMPTY.format(_REGION, quoteattr(region or "")))
        else:
            self.document = _read(original)
        sets = descendants(self.document, "logicTreeBranchSet")
        self.region = _chosen(region, [own.getAttribute(_REGION) for own in sets], original)
        #: More than one if the file has a tree for each site label.
        self.sets = [own for own in sets if own.getAttribute(_REGION) == self.region]
        self.replaced = sum(len(descendants(own, "logicTreeBranch")) for own in self.sets)
        for own in sets:
            if own not in self.sets and original:
                for model in descendants(own, "uncertaintyModel"):
                    self._bring_files(model, original.parent)

    def free_name(self, name: str) -> str:
        """`name`, or the first like it that no file in the folder has."""
        stem, suffix = os.path.splitext(name)
        names = itertools.chain([name], (f"{stem}_{n}{suffix}" for n in itertools.count(2)))
        return next(own for own in names if not (self.folder / own).exists())

    def bring(self, file: Path) -> str:
        """Copy a file beside the tree, unless it is there; return its name."""
        place = self.folder / file.name
        if not (place.exists() and place.read_bytes() == file.read_bytes()):
            shutil.copyfile(file, place := self.folder / self.free_name(file.name))
        return place.name

    def _bring_files(self, model: Any, start: Path) -> None:
        name, options = branch_of(uncertainty_of(model))
        is_renamed = False
        for _, own in nested.models(name, options):
            for key, value in own.items():
                if key.endswith(FILE_SUFFIXES) and os.path.isfile(file := start / str(value)):
                    own[key] = self.bring(file)
                    is_renamed |= own[key] != value
        if is_renamed:
            set_branch(model, branch_text.dumps(name, options))

    def write(self, name: str, branches: Sequence[NewBranch]) -> None:
        """Put these in place of the region's branches, and save the tree under `name`."""
        for own in self.sets:
            for child in list(own.childNodes):
                own.removeChild(child)
        kept = descendants(self.document, "logicTreeBranch")
        taken = {branch.getAttribute("branchID") for branch in kept}
        endings = itertools.chain([""], (f"_{n}" for n in itertools.count(2)))
        ending = next(e for e in endings if taken.isdisjoint(b.label + e for b in branches))
        for own in self.sets:
            indent = "\n" + getattr(own.previousSibling, "data", "").rpartition("\n")[2]
            for label, weight, text in branches:
                branch = self._child(own, "logicTreeBranch", indent + "  ")
                branch.setAttribute("branchID", label + ending)
                set_branch(self._child(branch, "uncertaintyModel", indent + "    "), text)
                set_text(
                    self._child(branch, "uncertaintyWeight", indent + "    "), f"{weight:.12g}"
                )
                branch.appendChild(self.document.createTextNode(indent + "  "))
            own.appendChild(self.document.createTextNode(indent))
        save(self.document, self.folder / name)
        with reading("the new logic tree"), contextlib.chdir(self.folder):
            GsimLogicTree(str(self.folder / name))

    def _child(self, parent: Any, tag: str, indent: str) -> Any:
        parent.appendChild(self.document.createTextNode(indent))
        prefix = f"{parent.prefix}:" if parent.prefix else ""
        return parent.appendChild(self.document.createElementNS(parent.namespaceURI, prefix + tag))


def _read(path: Path) -> Any:
    if not path.is_file():
        raise InputError(f"there is no file {path}; give --into your GMM logic tree")
    with reading(path):
        document = minidom.parse(str(path))
    kinds = {s.getAttribute("uncertaintyType") for s in descendants(document, "logicTreeBranchSet")}
    if kinds != {"gmpeModel"}:
        raise InputError(f"{path} is no GMM logic tree; give the job's gsim_logic_tree_file")
    return document


def _chosen(region: str | None, regions: list[str], original: Path | None) -> str:
    names = list(dict.fromkeys(regions))
    if region in names or (region is None and len(names) == 1):
        return region or names[0]
    problem = "has several regions."
    if region is not None:
        problem = f"has no region {region!r}.{suggestion(region, names)}"
    raise InputError(f"{original} {problem} Give --region one of: {', '.join(names)}")
