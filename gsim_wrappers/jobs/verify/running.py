"""Examining the job that the engine is running, as it builds the job's first wrapper.

The run then logs what `check` would say of the job as it is, with every edit and `-p`, and stops
where the table of risks says so. That costs one more reading of the sources.
"""

import json
import os
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ...gsims.context import joblog
from ..provenance.backup import Backup
from ..read.model import Model
from ..risks import table
from ..risks.risk import NOTE, InRun
from ..runs import EXAMINED
from .examination import examine
from .findings import Check, Region

#: The calculations whose whole model has been examined.
_examined: set[tuple[int, str]] = set()


def examine_run(calculator: Any, wrapper: Any) -> list[str]:
    """Log the risks of the `calculator`'s job; return those that must stop it."""
    oq, store = calculator.oqparam, calculator.datastore
    if (key := (store.calc_id, store.filename)) in _examined:
        return []
    if shown := os.environ.get(EXAMINED):
        _examined.add(key)
        for text in json.loads(shown):
            joblog.record(f"{type(wrapper).__name__}: {text}")
        return []
    # On a new thread's stack, the wrappers that we build do not take this job for their own.
    with ThreadPoolExecutor(1) as pool:
        if not oq.hazard_calculation_id:  # else the sources are the parent's
            try:
                found, is_copy = pool.submit(_whole_job, oq).result()
            except Exception as exc:  # the engine has its own words for bad input
                joblog.warn(wrapper, f"the sources could not be examined for risks ({exc})")
            else:
                _examined.add(key)
                return _report(found, is_copy, wrapper)
        findings = pool.submit(table.of_branch, oq, wrapper).result()
    found = Check([Region(name, [], own) for name, own in findings.items()])
    return _report(found, False, wrapper)


def _whole_job(oq: Any) -> tuple[Check, bool]:
    model = Model.of_run(oq)
    return examine(model, trials=False), Backup(model).is_copy


def _report(found: Check, is_copy: bool, wrapper: Any) -> list[str]:
    """Log the findings, unless some stop the run; return those."""
    if stopping := found.stopping(is_copy):
        return stopping
    for finding, text in found.said_once():
        action = table.RISKS[finding.risk].in_run
        if action is InRun.INFORMS or finding.level == NOTE:
            joblog.inform(wrapper, f"{type(wrapper).__name__}: {text}")
        elif action is not InRun.LEAVES:
            joblog.warn(wrapper, text)
    return []
