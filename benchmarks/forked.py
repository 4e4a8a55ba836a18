"""Many small runs of `oq`, each job in a fork of one process that has loaded the engine."""

import contextlib
import logging
import multiprocessing
import os
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gsim_wrappers.jobs.runs import EngineError, Run, Scratch


def load_engine(home: Path) -> None:
    """With its database under `home`. Nothing may have imported its calculators before."""
    os.environ.update(Scratch(home, {"OQ_DISTRIBUTE": "no"}).env)
    import openquake.calculators.base
    import openquake.commands.run  # noqa: F401
    from openquake.hazardlib.imt import PGA

    from gsim_wrappers import RuptureEnsembleGMPE

    RuptureEnsembleGMPE(gmpe={"SadighEtAl1997": {}}, fit="mixture").core.verdict([PGA()])


def in_fork(function: Callable[..., Any], *arguments: Any) -> Any:
    """What `function` returns. What it prints is dropped."""
    with multiprocessing.get_context("fork").Pool(1, _silence) as pool:
        return pool.apply(function, arguments)


def _silence() -> None:
    multiprocessing.current_process().daemon = False  # some calculators start processes
    with open(os.devnull, "w") as nowhere:
        for descriptor in 1, 2:
            os.dup2(nowhere.fileno(), descriptor)


def run(job: Path, cwd: Path | None = None) -> Run:
    """The command's own entry point for `oq run job`. The log holds the wrappers' messages."""
    from openquake.commands.__main__ import oq

    lines: list[str] = []
    handler = logging.Handler()
    handler.emit = lambda record: lines.append(f"{record.levelname}] {record.getMessage()}")
    logging.getLogger("oq_distconv").addHandler(handler)
    sys.argv = ["oq", "run", str(job)]
    try:
        with contextlib.chdir(cwd or job.parent):
            oq()
    except (Exception, SystemExit):
        raise EngineError(traceback.format_exc()) from None
    finally:
        logging.getLogger("oq_distconv").removeHandler(handler)
    stores = Path(os.environ["OQ_DATADIR"]).glob("calc_*[0-9].hdf5")
    return Run(max(stores, key=lambda path: int(path.stem[5:])), "\n".join(lines), 0.0)
