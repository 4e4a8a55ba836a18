"""Runs the `oq` command's own entry point in forks of a process that has loaded hazardlib.

Loading takes most of a small run. Tests of the pool, the demos and the docs start `oq` afresh.
"""

import importlib
import json
import os
import subprocess
import sys
from pathlib import Path

from gsim_wrappers.jobs.runs import EngineError, Scratch
from gsim_wrappers.jobs.series import run_oq


def start(folder):
    """The waiting process. It reads the scratch configuration, which is the same for all."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, __file__], env=Scratch(folder).env, **pipes)


class Warm(Scratch):
    def __init__(self, folder, server):
        super().__init__(folder, {"OQ_DISTRIBUTE": "no"})
        self.server = server

    def oq(self, *args, cwd=None, watch=None):
        log = self.folder / "oq.log"
        request = [list(map(str, args)), str(cwd or self.folder), self.env, str(log)]
        print(json.dumps(request), file=self.server.stdin, flush=True)
        if int(self.server.stdout.readline()):
            raise EngineError(f"oq {args[0]} failed:\n{log.read_text()[-4000:]}")
        return log.read_text()


def run(args, cwd, env, log):
    with Path(log).open("w") as out:
        for descriptor in 1, 2:
            os.dup2(out.fileno(), descriptor)
    return run_oq(args, cwd, env)


def load():
    """All that a run needs but the engine's calculators, which read HOME when they are imported."""
    for name in "openquake.hazardlib.calc.gmf", "django.conf", "docutils.core", "requests", "pdb":
        importlib.import_module(name)
    from openquake.hazardlib.imt import PGA

    from gsim_wrappers import KayasthaDistanceGMPE, RuptureEnsembleGMPE

    for wrapper in RuptureEnsembleGMPE, KayasthaDistanceGMPE:  # their trials load the kernels
        wrapper(gmpe={"SadighEtAl1997": {}}).core.verdict([PGA()])


if __name__ == "__main__":
    del sys.path[0]  # the tests' folder
    load()
    for line in sys.stdin:
        if not (child := os.fork()):
            status = run(*json.loads(line))
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(status)
        print(os.waitpid(child, 0)[1], flush=True)
