"""Several runs of `oq` from one process, since loading the engine takes most of a small run.

Each run is a fork of that process, so none sees what another has left in the engine.
"""

import contextlib
import importlib
import json
import os
import signal
import subprocess
import sys
import traceback
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

#: Forking a process that has loaded numpy is safe on Linux only.
IS_AVAILABLE = sys.platform == "linux"

#: What the waiting process prints after a run, followed by its status.
_END = "oq-distconv: the run has ended with "


class Series:
    """The waiting process, in the environment `env`. `status` is that of its latest run."""

    def __init__(self, env: Mapping[str, str]) -> None:
        self.status = 0
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__} as series; series.serve()"],
            env=env,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            start_new_session=True,
        )

    def lines(self, words: Sequence[str], cwd: Path, env: Mapping[str, str]) -> Iterator[str]:
        """Run `oq` with these `words`, and give what it prints."""
        print(json.dumps([words, str(cwd), dict(env)]), file=self.process.stdin, flush=True)
        self.status = 1  # if the process ends instead
        for line in self.process.stdout or ():
            if _END in line:
                self.status = int(line.rpartition(_END)[2])
                return
            yield line

    def close(self) -> None:
        """End the process, with any run and its workers."""
        os.killpg(self.process.pid, signal.SIGKILL)
        with contextlib.suppress(OSError), self.process:
            pass


def serve() -> None:
    """Load the engine, then run each request that comes on standard input."""
    _load()
    for line in sys.stdin:
        if not (child := os.fork()):
            status = run_oq(*json.loads(line))
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(status)
        print(f"{_END}{os.waitpid(child, 0)[1]}", flush=True)


def _load() -> None:
    for name in "openquake.calculators.base", "openquake.commands.run":
        importlib.import_module(name)
    from openquake.hazardlib.imt import PGA

    from ..gsims import RuptureEnsembleGMPE

    # A trial loads the compiled kernels.
    RuptureEnsembleGMPE(gmpe={"SadighEtAl1997": {}}, fit="mixture").core.verdict([PGA()])


def run_oq(words: Sequence[str], cwd: str, env: Mapping[str, str]) -> int:
    """Make this process the command `oq`, and return its exit status."""
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.environ.clear()
    os.environ.update(env)
    sys.argv = ["oq", *words]
    try:
        os.chdir(cwd)
        for name in filter(None, env.get("OQ_IMPORT_PATH", "").split(":")):
            importlib.import_module(name)
        importlib.import_module("openquake.commands.__main__").oq()
    except SystemExit as exc:
        print(exc.code or "")
        return int(bool(exc.code))
    except BaseException:
        traceback.print_exc()
        return 1
    return 0
