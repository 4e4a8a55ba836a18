"""Running the real `oq` command in a scratch folder, and reading its results."""

import contextlib
import os
import site
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

from oq_distconv.arrays import Array

from . import series
from .shortage import shortage

#: Keeps a scratch run off the user's database, cluster and network.
_CONFIG = """\
[distribution]
oq_distribute = processpool
[dbserver]
file = ~/oqdata/db.sqlite3
host = 127.0.0.1
receiver_host = 127.0.0.1
[directory]
shared_dir =
"""

#: The environment variable that spares a run its own examination of the job. It holds a JSON list
#: of the warnings that the user has already been shown.
EXAMINED = "OQ_DISTCONV_EXAMINED"


def oq_command() -> list[str]:
    """The `oq` of this Python's environment."""
    script = Path(sys.executable).with_name("oq")
    return [str(script)] if script.exists() else [sys.executable, "-m", "openquake.commands"]


class EngineError(RuntimeError):
    """`oq` failed; the message ends with its last lines."""


@dataclass(frozen=True)
class Run:
    """A finished calculation."""

    datastore: Path
    log: str
    seconds: float

    def read(self, name: str) -> np.ndarray:
        with h5py.File(self.datastore, "r") as file:
            return file[name][()]

    @property
    def curves(self) -> Array:
        """Probabilities of exceedance, (sites, realizations, IMTs, levels).

        With several realizations the job needs `individual_rlzs = true`.
        """
        with h5py.File(self.datastore, "r") as file:
            found = [file[name][()] for name in ("hcurves-rlzs", "hcurves-stats") if name in file]
        if not found:
            raise KeyError(f"{self.datastore} holds no hazard curves")
        # With `use_rates` the engine can fill the mean alone, and leave the realizations at 0.
        return next((curves for curves in found if curves.any()), found[0]).astype(float)

    @property
    def task_seconds(self) -> float:
        """The time spent in the engine's classical tasks, summed over workers."""
        data = self.read("performance_data")
        names = [b"total classical", b"total baseclassical", b"total classical_disagg"]
        return float(data["time_sec"][np.isin(data["operation"], names)].sum())


class Scratch:
    """An engine home of its own under `folder`."""

    def __init__(self, folder: Path, env: Mapping[str, str] | None = None) -> None:
        self.folder = folder.absolute()
        self.datadir = self.folder / "oqdata"
        self.datadir.mkdir(parents=True, exist_ok=True)
        self.config = self.folder / "scratch.cfg"
        self.config.write_text(_CONFIG, "utf-8")
        self.env = {
            "XDG_CACHE_HOME": str(Path.home() / ".cache"),  # may hold the compiled engine
            **{k: v for k, v in os.environ.items() if k != "OQ_DATABASE"},
            "CI": "true",  # no version check
            "HOME": str(self.folder),
            "USERPROFILE": str(self.folder),
            "PYTHONUSERBASE": site.getuserbase(),
            "OQ_DATADIR": str(self.datadir),
            "OQ_CONFIG_FILE": str(self.config),
            "OQ_DISTRIBUTE": "no" if os.environ.get("OQ_DISTRIBUTE") == "no" else "processpool",
            **(env or {}),
        }
        self.command = oq_command()
        self._wants_series = False
        self._series: series.Series | None = None

    @contextlib.contextmanager
    def in_series(self) -> Iterator[None]:
        """Within this block the engine is loaded once for all its runs, where the system allows."""
        self._wants_series = series.IS_AVAILABLE
        try:
            yield
        finally:
            if self._series:
                self._series.close()
            self._wants_series, self._series = False, None

    def oq(
        self, *args: object, cwd: Path | None = None, watch: Callable[[str], None] | None = None
    ) -> str:
        """Run `oq` and return what it printed; `watch` sees each line as it comes."""
        lines, words, cwd = [], list(map(str, args)), cwd or self.folder

        def follow(output: Iterable[str]) -> None:
            for line in output:
                lines.append(line)
                if watch:
                    watch(line)

        if self._wants_series:
            self._series = self._series or series.Series(self.env)
            follow(self._series.lines(words, cwd, self.env))
            status = self._series.status
        else:
            with subprocess.Popen(
                [*self.command, *words],
                cwd=cwd,
                env=self.env,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                errors="replace",
            ) as process:
                follow(process.stdout or ())
            status = process.returncode
        if status:
            # A library can report a full disk long before the end.
            cause = [line for line in lines[:-30] if shortage(EngineError(line))][:1]
            raise EngineError(f"oq {args[0]} failed:\n{''.join(cause + lines[-30:])}")
        return "".join(lines)

    def run(
        self,
        job: Path,
        *args: object,
        cwd: Path | None = None,
        watch: Callable[[str], None] | None = None,
    ) -> Run:
        """`oq run job`."""
        start = time.perf_counter()
        log = self.oq("run", job.absolute(), *args, cwd=cwd, watch=watch)
        newest = max(self.datadir.glob("calc_*[0-9].hdf5"), key=lambda p: int(p.stem[5:]))
        return Run(newest, log, time.perf_counter() - start)
