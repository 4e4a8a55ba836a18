"""A copy of a job, and edits to its text that leave the rest as the author wrote it."""

import os
import re
import shutil
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any
from xml.dom import minidom

from openquake.baselib.node import Node
from openquake.hazardlib import valid
from openquake.hazardlib.gsim.base import gsim_aliases

from oq_distconv.checks import InputError

from ... import branch_text
from ..read.model import ANY_REGION, Model, read_settings
from ..read.sources import Source
from .elements import descendants, margin, save, set_text, text_of

#: From a region, a branch's name and options, and the folder of its files: its new text, if any.
BranchEdit = Callable[[str, str, dict[str, Any], Path], str | None]

POINT_LIKE = ("areaSource", "pointSource", "multiPointSource")


def uncertainty_of(element: Any) -> Node:
    """An `uncertaintyModel` element as the engine's node."""
    return Node("uncertaintyModel", dict(element.attributes.items()), text_of(element))


def set_branch(element: Any, text: str) -> None:
    for name in dict(element.attributes.items()):  # the older way to give arguments
        element.removeAttribute(name)
    indent = margin(element)
    set_text(element, ("\n" + text).replace("\n", indent + "  ") + indent)


def _branch(uncertainty: Any) -> tuple[str, dict[str, Any]]:
    """A branch as the engine reads it, but with an alias left as the name that it is."""
    plain = uncertainty if isinstance(uncertainty, str) else uncertainty.text
    if plain.strip() in gsim_aliases and not getattr(uncertainty, "attrib", None):
        return plain.strip(), {}
    return branch_text.loads(valid.to_toml(uncertainty))


class JobCopy:
    """The files of `model` under `folder`, in the same places relative to each other."""

    def __init__(self, model: Model, folder: Path) -> None:
        self.model, self.originals = model, model.input_files()
        self.root = Path(os.path.commonpath([file.parent for file in self.originals]))
        self.folder = folder
        for file in self.originals:
            self.path(file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, self.path(file))
        self.job = self.path(model.job)
        self.edited: set[Path] = set()  # the originals of the sources and settings edited so far
        trees = (model.oq.inputs.get(f"{kind}_logic_tree") for kind in ("gsim", "source_model"))
        for file in model.job, *filter(None, trees):
            self._shorten_paths(Path(file))

    def _shorten_paths(self, original: Path) -> None:
        """A path such as ../model/table.csv names a folder that the copy does not have."""

        def shorter(found: re.Match[bytes]) -> bytes:
            name = os.fsdecode(found[0])
            target = Path(os.path.abspath(original.parent / name))
            arrives = os.path.abspath(self.path(original).parent / name)
            if target not in self.originals or arrives == os.path.abspath(self.path(target)):
                return found[0]
            return os.fsencode(Path(os.path.relpath(target, original.parent)).as_posix())

        text = original.read_bytes()
        self.path(original).write_bytes(re.sub(rb"\.\./[^\s\"'<>,&}]+", shorter, text))

    def path(self, original: str | Path) -> Path:
        return self.folder / Path(os.path.abspath(original)).relative_to(self.root)

    @property
    def branch_file(self) -> Path:
        """The logic tree, or job.ini if that names the model."""
        return self.path(self.model.oq.inputs.get("gsim_logic_tree", self.model.job))

    def bring(self, file: str) -> str:
        """Put a table beside the logic tree, under a name that is free; return that name."""
        target = self.branch_file.with_name(os.path.basename(file))
        while target.exists() and target.read_bytes() != Path(file).read_bytes():
            target = target.with_stem(target.stem + "_")
        shutil.copyfile(file, target)
        return target.name

    def set(self, key: str, value: object, comment: str = "") -> None:
        """Give job.ini this setting, where it stands or else at the end; None removes it."""
        # The key's line, then the lines that are indented further, with blanks and comments.
        gap = r"(?:[ \t]*(?:[#;].*)?\n)*"
        entry = rf"(?im)^([ \t]*){re.escape(key)}[ \t]*[=:].*(?:\n{gap}\1[ \t]+[^\s#;].*)*\n?"

        def lines(indent: str) -> str:
            setting = f"{key} = {value}".replace("\n", f"\n{indent}    ")
            kept = filter(None, [comment, "" if value is None else setting])
            return "".join(f"{indent}{line}\n" for line in kept)

        ini, found = re.subn(entry, lambda old: lines(old[1]), self.job.read_text("utf-8-sig"))
        if not found and value is not None:
            ini = ini.rstrip("\n") + "\n" + lines("")
        self.job.write_text(ini, "utf-8")
        if key != "gsim":
            self.edited.add(self.model.job)

    def edit_branches(self, edit: BranchEdit) -> None:
        """Offer `edit` every branch, those of labelled trees too."""
        path = self.branch_file

        def edited(region: str, uncertainty: Any) -> str | None:
            return edit(region, *_branch(uncertainty), path.parent)

        if path == self.job:
            if text := edited(ANY_REGION, read_settings(path)["gsim"]):
                self.set("gsim", text)
            return
        document, changed = minidom.parse(str(path)), False
        for branch_set in descendants(document, "logicTreeBranchSet"):
            region = branch_set.getAttribute("applyToTectonicRegionType")
            for element in descendants(branch_set, "uncertaintyModel"):
                if text := edited(region, uncertainty_of(element)):
                    set_branch(element, text)
                    changed = True
        if changed:
            save(document, path)

    def edit_sources(self, sources: Iterable[Source], edit: Callable[[Any, Source], bool]) -> None:
        """Give `edit` each of these area and point sources with its element.

        It returns whether it changed the element. Other files stay the same, byte for byte.
        """
        wanted: dict[str, dict[tuple[str, str], Source]] = defaultdict(dict)
        for source in sources:
            wanted[source.file].setdefault((source.id, source.region), source)
        for file, own in wanted.items():
            original = Path(os.path.abspath(self.model.job.parent / file))
            document, changed = minidom.parse(str(self.path(original))), False
            seen: Counter[tuple[str, str]] = Counter()
            for element in descendants(document, *POINT_LIKE):
                region = element.getAttribute("tectonicRegion")
                region = region or element.parentNode.getAttribute("tectonicRegion")
                if found := own.get(name := (element.getAttribute("id"), region)):
                    seen[name] += 1
                    planes = len(descendants(element, "nodalPlane"))
                    changed |= edit(element, found)
                    if planes != len(descendants(element, "nodalPlane")):
                        self._refuse_rates_by_rupture(found)
            self._refuse_unclear_ids([own[name] for name in own if seen[name] != 1], seen)
            if changed:
                save(document, self.path(original))
                self.edited.add(original)

    def _refuse_unclear_ids(self, sources: list[Source], seen: Counter[tuple[str, str]]) -> None:
        """The engine lets unlike sources share an ID, but an edit must reach the right one."""
        kinds = defaultdict(set)
        for source in self.model.sources if sources else ():
            kinds[source.key].add((source.geometry, source.planes, source.extras))
        for source in sources:
            if len(kinds[source.key]) > 1 or not seen[source.id, source.region]:
                raise InputError(
                    f"the ID {source.id} does not name one source in {source.file}; give each "
                    "source an ID of its own"
                )

    def _refuse_rates_by_rupture(self, source: Source) -> None:
        if "delta_rates" in self.model.oq.inputs:
            raise InputError(
                f"delta_rates_file goes by rupture number, which new planes for {source.id} would "
                "change; remove it, and derive it again from the copy"
            )
