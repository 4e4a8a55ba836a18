"""This installation against the five papers, other people's codes and the engine.

`checks.toml` lists each check and figure, with its source, its stated values and its tolerance.
The modules beside it compute our side. Nothing needs a checkout or the network.
"""

import os
import platform
from pathlib import Path

from oq_distconv import __version__
from oq_distconv.checks import InputError
from oq_distconv.csvfile import write_new

from ..jobs import progress
from ..jobs.output import require_new
from . import checking, page
from .results import Row, Section, Validation

__all__ = ["Row", "Section", "Validation", "validate"]


def validate(out: str | Path | None = None) -> Validation:
    """Run every check. With `out`, also draw the figures and write the page to that new file."""
    path = None if out is None else Path(out)
    require_new(path)
    if path and not os.access(path.parent, os.W_OK):
        raise InputError(f"cannot write in {path.parent}; choose another place for {path.name}")
    progress.step("loading the engine, which compiles itself for a minute or two on first use")
    sections = checking.run(checking.listed(), draw=path is not None)
    done = Validation(sections, _versions())
    if path:
        write_new(path, page.page(done))
    return done


def _versions() -> dict[str, str]:
    import numpy
    from openquake.baselib import __version__ as engine_version

    return {
        "oq-distconv": __version__,
        "OpenQuake engine": engine_version,
        "Python": platform.python_version(),
        "NumPy": numpy.__version__,
        "Platform": platform.platform(),
    }
