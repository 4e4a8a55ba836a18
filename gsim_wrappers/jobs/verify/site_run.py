"""One run of the engine at a few sites, which may all be out of reach."""

from collections.abc import Callable
from pathlib import Path

from ..read import engine
from ..runs import EngineError, Run, Scratch

OUT_OF_REACH = "no source is within maximum_distance of the sites; give others with --sites"


def run_in_reach(
    home: Scratch, job: Path, cwd: Path, progress: Callable[[str], None]
) -> Run | None:
    """The run, or None if no source is within reach. `progress` is given the per cent done."""

    def watch(line: str) -> None:
        if found := engine.LOGGED_PROGRESS.search(line):
            progress(f"{found[1]}%")

    try:
        done = home.run(job, cwd=cwd, watch=watch)
    except EngineError as exc:
        if engine.FAILED_OUT_OF_REACH.search(str(exc)):
            return None
        raise
    return None if engine.LOGGED_OUT_OF_REACH in done.log else done
