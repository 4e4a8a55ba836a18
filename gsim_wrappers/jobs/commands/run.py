"""`run`: adopt a job as `--auto` does, and have the engine run the result."""

import contextlib
import json
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from oq_distconv.checks import InputError

from .. import attendance, runs
from ..output import new_folder
from ..plan.request import Request, strikes_flag
from ..plan.rows import Plan
from ..read import engine
from ..read.model import Model, PathLike
from ..signals import ended_by_sigterm
from ..write.job_copy import JobCopy
from .adopt import Adoption, write_copy


@dataclass(frozen=True)
class Calculation:
    """The engine's exit `status`, and the `calc_id` in the user's database if it made one.

    `adoption` describes the copy that was run. Its `job` still exists only if it was kept.
    """

    status: int
    calc_id: int | None
    adoption: Adoption


def run(
    job: PathLike,
    *,
    params: Mapping[str, object] | None = None,
    exports: str | Sequence[str] = (),
    keep: PathLike | None = None,
    strikes: int | str | None = None,
    announce: Callable[[Adoption], None] | None = None,
    **options: Any,
) -> Calculation:
    """Run `job` corrected, as an ordinary calculation of `oq run`, whose log comes through.

    `params` override the job's settings before it is adopted, and `exports` are formats to write
    into its own export_dir. `keep` names a new or empty folder for the copy. The options are those
    of `adopt`. `announce` is given the adoption before the engine starts, and then takes the place
    of the log in showing its warnings.
    """
    Request.of(**options)
    strikes = None if strikes is None else strikes_flag(strikes)
    given = engine.checked_params(params or {})
    formats = engine.export_formats(exports if isinstance(exports, str) else ",".join(exports))
    with ended_by_sigterm(), contextlib.ExitStack() as stack:
        place = Path(keep) if keep else stack.enter_context(_scratch())
        with new_folder(place, "--keep") if keep else contextlib.nullcontext(place) as folder:
            done, start_in, export_dir = _adopt(job, given, folder, place, options, strikes)
        if announce:
            announce(done)
        words = ["run", done.job.absolute(), *(["--exports", formats] if formats else [])]
        words += ["--param", f"export_dir={export_dir}"]
        env = {runs.EXAMINED: json.dumps(done.check.cautions)} if announce else {}
        status, process = attendance.attend(words, start_in, env)
    return Calculation(status, engine.calculation_of(process), done)


@contextlib.contextmanager
def _scratch() -> Iterator[Path]:
    """A folder among the engine's datastores, since a cluster's workers read the sources too."""
    (datadir := engine.datadir()).mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="oq-distconv-", dir=datadir) as name:
        yield Path(name)


def _adopt(
    job: PathLike,
    params: dict[str, str],
    folder: Path,
    place: Path,
    options: dict[str, Any],
    strikes: int | str | None,
) -> tuple[Adoption, Path | None, str]:
    """The copy for `place`, the folder in which `oq` must start if any, and the export_dir."""
    model = Model(job, params=params)
    copy = JobCopy(model, folder, place)
    done, made = write_copy(copy, options, True, strikes)
    for text in done.check.stopping(is_copy=True):
        raise InputError(text)
    start_in = None
    if made.files_from_working_folder:
        start_in = place / made.working_folder.relative_to(folder)
    export_dir = os.path.abspath(Path(job).parent / model.settings.get("export_dir", "."))
    check = replace(done.check, plan=Plan([], False))  # whose sources would fill the memory
    done = replace(done, job=place / copy.job.relative_to(folder), check=check)
    return done, start_in, export_dir
