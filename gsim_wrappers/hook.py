"""Registers our GSIMs as soon as anything imports `openquake.hazardlib`.

The engine has no entry points, so `oq_distconv_register.pth` calls `install` at every Python
start. To keep that quick, this module imports only `sys`.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from importlib.machinery import ModuleSpec
    from types import ModuleType
    from typing import Any

TRIGGER = "openquake.hazardlib"


def register() -> None:
    """Import the GSIM classes. A fault in them must not stop jobs that do not use them."""
    try:
        __import__("gsim_wrappers.gsims")
    except (Exception, SystemExit) as exc:  # the engine's metaclass can call sys.exit
        sys.stderr.write(f"oq-distconv could not register its GSIMs; reinstall it: {exc!r}\n")


def examine_run(calculator: "Any", wrapper: "Any") -> list[str]:
    """Log the risks of the job that is building `wrapper`; return those that must stop it.

    Only through here does a GSIM reach the layer above it, which knows whole models.
    """
    from .jobs.verify.running import examine_run

    return examine_run(calculator, wrapper)


class Finder:
    """Finds hazardlib in the usual way, and gives it a loader that calls `register`."""

    def find_spec(self, name: str, path: "Any", target: "Any" = None) -> "ModuleSpec | None":
        if name == TRIGGER:
            for finder in sys.meta_path:
                if finder is not self and hasattr(finder, "find_spec"):
                    spec = finder.find_spec(name, path, target)
                    if spec is not None and spec.loader is not None:
                        spec.loader = Loader(spec.loader, self)  # type: ignore[assignment]
                        return spec
        return None


class Loader:
    """Stands in for the real loader until the module has run once."""

    def __init__(self, real: "Any", finder: Finder) -> None:
        self.real, self.finder = real, finder

    def __getattr__(self, name: str) -> "Any":
        return getattr(self.real, name)

    def exec_module(self, module: "ModuleType") -> None:
        module.__loader__ = self.real
        if module.__spec__ is not None:
            module.__spec__.loader = self.real
        self.real.exec_module(module)
        if self.finder in sys.meta_path:
            sys.meta_path.remove(self.finder)
        register()


def install() -> None:
    """Arrange for `register` to run once hazardlib is loaded."""
    if TRIGGER in sys.modules:
        register()
    elif not any(isinstance(finder, Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, Finder())
