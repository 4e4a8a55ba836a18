"""A copy of a job, and edits to its text that leave the rest as the author wrote it."""

import os
import re
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from xml.dom import minidom

from openquake.baselib.node import Node
from openquake.hazardlib import logictree, valid
from openquake.hazardlib.gsim.base import gsim_aliases

from .. import branch_text
from ..options import FILE_SUFFIXES
from .model import ANY_REGION, Geometry, Model, scaling_name

#: From a region, a branch's name and options, and the folder of its files: its new text, if any.
BranchEdit = Callable[[str, str, dict[str, Any], Path], str | None]

POINT_LIKE = ("areaSource", "pointSource", "multiPointSource")


def descendants(element: Any, *names: str) -> list[Any]:
    return [found for name in names for found in element.getElementsByTagNameNS("*", name)]


def text_of(element: Any, child: str = "") -> str:
    element = descendants(element, child)[0] if child else element
    kinds = (element.TEXT_NODE, element.CDATA_SECTION_NODE)
    return "".join(node.data for node in element.childNodes if node.nodeType in kinds)


def set_text(element: Any, text: object, child: str = "") -> None:
    element = descendants(element, child)[0] if child else element
    for node in list(element.childNodes):
        if node.nodeType != node.COMMENT_NODE:
            element.removeChild(node)
    element.appendChild(element.ownerDocument.createTextNode(str(text)))


def _save(document: Any, path: Path) -> None:
    # Quotes need no escape in text, and branches are easier to read without.
    text = re.sub(r">[^<]+", lambda m: m[0].replace("&quot;", '"'), document.toxml())
    path.write_text(text.replace("?><", "?>\n<", 1) + "\n", "utf-8")


def _branch(uncertainty: Any) -> tuple[str, dict[str, Any]]:
    """A branch as the engine reads it, but with an alias left as the name that it is."""
    plain = uncertainty if isinstance(uncertainty, str) else uncertainty.text
    if plain.strip() in gsim_aliases and not getattr(uncertainty, "attrib", None):
        return plain.strip(), {}
    return branch_text.loads(valid.to_toml(uncertainty))


class JobCopy:
    """The files of `model` under `folder`, in the same places relative to each other."""

    def __init__(self, model: Model, folder: Path) -> None:
        self.model, files = model, model.input_files()
        self.root, self.folder = Path(os.path.commonpath([f.parent for f in files])), folder
        for file in files:
            self.path(file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, self.path(file))
        self.job = self.path(model.job)

    def path(self, original: str | Path) -> Path:
        return self.folder / Path(os.path.abspath(original)).relative_to(self.root)

    @property
    def branch_file(self) -> Path:
        """The logic tree, or job.ini if that names the model."""
        return self.path(self.model.oq.inputs.get("gsim_logic_tree", self.model.job))

    def edit_branches(self, edit: BranchEdit) -> None:
        path = self.branch_file
        home = self.root / path.parent.relative_to(self.folder)

        def edited(region: str, uncertainty: Any) -> str | None:
            name, options = _branch(uncertainty)
            for key, value in options.items():
                if key.endswith(FILE_SUFFIXES):  # "../model/x" must not name the original's folder
                    options[key] = Path(os.path.relpath(home / value, home)).as_posix()
            return edit(region, name, options, path.parent)

        if path == self.job:
            if text := edited(ANY_REGION, self.model.oq.gsim):
                self._set_gsim(text)
            return
        document = minidom.parse(str(path))
        for branch_set in descendants(document, "logicTreeBranchSet"):
            region = branch_set.getAttribute("applyToTectonicRegionType")
            for element in descendants(branch_set, "uncertaintyModel"):
                attributes = dict(element.attributes.items())
                node = Node("uncertaintyModel", attributes, text_of(element))
                if text := edited(region, node):
                    for name in attributes:  # the older way to give arguments; now in the text
                        element.removeAttribute(name)
                    before = getattr(element.previousSibling, "data", "")
                    margin = "\n" + re.sub(r"\S", "", before.rpartition("\n")[2])
                    set_text(element, ("\n" + text).replace("\n", margin + "  ") + margin)
        _save(document, path)

    def _set_gsim(self, text: str) -> None:
        # The key's line, then the lines that are indented further, with blanks between them.
        entry = r"(?im)^([ \t]*)gsim[ \t]*[=:].*(?:\n(?:[ \t]*\n)*\1[ \t]+\S.*)*"
        ini = re.sub(
            entry,
            lambda old: f"{old[1]}gsim = " + text.replace("\n", f"\n{old[1]}    "),
            self.job.read_text("utf-8-sig"),
        )
        self.job.write_text(ini, "utf-8")

    def edit_sources(self, edit: Callable[[Any, str, Geometry], bool]) -> None:
        """Offer `edit` each area and point source's element, region and geometry.

        It returns whether it changed the element.
        """
        for path in self._source_files():
            document, changed = minidom.parse(str(path)), False
            for element in descendants(document, *POINT_LIKE):
                region = element.getAttribute("tectonicRegion")
                geometry = Geometry(
                    scaling_name(valid.mag_scale_rel(text_of(element, "magScaleRel"))),
                    float(text_of(element, "ruptAspectRatio")),
                    float(text_of(element, "upperSeismoDepth")),
                    float(text_of(element, "lowerSeismoDepth")),
                )
                region = region or element.parentNode.getAttribute("tectonicRegion")
                changed |= edit(element, region, geometry)
            if changed:
                _save(document, path)

    def _source_files(self) -> Iterator[Path]:
        inputs = self.model.oq.inputs
        if "source_model_logic_tree" in inputs:
            files = logictree.collect_info(inputs["source_model_logic_tree"]).smpaths
        else:
            files = inputs.get("source_model", [])
        yield from {self.path(file) for file in ([files] if isinstance(files, str) else files)}
