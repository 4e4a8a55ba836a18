"""A job's files in another folder, where they still make the same job."""

import os
import re
import shutil
from collections.abc import Mapping
from pathlib import Path

from oq_distconv.checks import InputError

from ..progress import step
from . import engine, files, ini
from .model import Model

#: A path that climbs, or that starts in the engine's mosaic folder.
_DETOUR = re.compile(rb"""(?:\$\{mosaic\}/|(?:[^\s"'<>,&{}=:;\[]*/)?\.\./)[^\s"'<>,&}]+""")


class Layout:
    """The files of `model` under `folder`, in the same places relative to each other.

    `destination` is where `folder` will be moved to, if anywhere.
    """

    def __init__(self, model: Model, folder: Path, destination: Path | None = None) -> None:
        step("copying the job's files")
        self.model, self.originals = model, model.input_files()
        self.root = Path(os.path.commonpath([file.parent for file in self.originals]))
        self.folder = folder
        for file in self.originals:
            self.path(file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, self.path(file))
        self.job = self.path(model.job)
        for key, value in model.params.items():
            self.set(key, value)
        inputs = model.oq.inputs
        trees = (inputs.get(f"{kind}_logic_tree") for kind in ("gsim", "source_model"))
        exposures = (file for file in inputs.get("exposure", ()) if file.endswith(".xml"))
        for file in model.job, *filter(None, trees), *exposures:
            self._straighten_paths(Path(os.path.abspath(file)))
        self._keep_mosaic_model((destination or folder) / self.job.relative_to(folder))

    def _keep_mosaic_model(self, job: Path) -> None:
        """The engine drops ruptures by this code, so it must not follow the path of the new job."""
        model = self.model
        code = model.oq.mosaic_model or "" if engine.mosaic_model(job) is not None else None
        if code != engine.mosaic_model(job) and model.settings.get("mosaic_model") != code:
            self.set("mosaic_model", code, "# As the original job's path gave it:")
        if code or not (imposed := engine.default_mosaic_model(job)):
            return
        if model.is_event_based:
            raise InputError(
                f"the engine would take a job in {job.parent} for the mosaic model {imposed}, and "
                "drop the ruptures outside it; choose a folder with no country or code in its path"
            )
        self.set("strict", "false", f"# The engine takes a job in this folder for {imposed}:")

    def path(self, original: str | Path) -> Path:
        return self.folder / Path(os.path.abspath(original)).relative_to(self.root)

    def source_file(self, name: str) -> Path:
        """The copy of the file that is `name` from job.ini."""
        return self.path(self.model.job.parent / name)

    def set(self, key: str, value: object, comment: str = "") -> None:
        """Give job.ini this setting, where it stands or else at the end; None removes it."""
        text = ini.with_setting(self.job.read_text("utf-8-sig"), key, value, comment)
        self.job.write_text(text, "utf-8")

    def set_maximum_distance(self, value: str, extends: str | None = None) -> None:
        """A comment keeps the author's value, if this one `extends` it."""
        lines = self.job.read_text("utf-8-sig").splitlines(keepends=True)
        self.job.write_text("".join(line for line in lines if ini.BEFORE not in line), "utf-8")
        self.set("maximum_distance", value, f"{ini.BEFORE} {extends}" if extends else "")

    def put_back(self, sources: Mapping[str, bytes]) -> None:
        """Give these source files their content from before an adoption."""
        for name, content in sources.items():
            self.source_file(name).write_bytes(content)

    def place(self, name: str, content: bytes, beside: Path) -> Path:
        """Put a file beside another, under this name or the next that is free."""
        target = beside.with_name(name)
        while target.exists() and target.read_bytes() != content:
            target = target.with_stem(target.stem + "_")
        target.write_bytes(content)
        return target

    def _straighten_paths(self, original: Path) -> None:
        """Paths such as ../model/x.csv and ${mosaic}/x.xml would lead out of the copy."""
        mosaic = files.mosaic_folder()

        def straight(found: re.Match[bytes]) -> bytes:
            name = os.fsdecode(found[0])
            if mosaic and name.startswith(files.MOSAIC):
                name = str(mosaic / name.removeprefix(files.MOSAIC))
            target = Path(os.path.abspath(original.parent / name))
            arrives = os.path.abspath(self.path(original).parent / name)
            if target not in self.originals or arrives == os.path.abspath(self.path(target)):
                return found[0]
            return os.fsencode(Path(os.path.relpath(target, original.parent)).as_posix())

        text = self.path(original).read_bytes()
        if b"../" in text or files.MOSAIC.encode() in text:
            self.path(original).write_bytes(_DETOUR.sub(straight, text))
