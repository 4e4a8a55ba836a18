"""The tables of exceedance that a process keeps from one task of a job to the next."""

import threading
from collections.abc import Hashable

from ..records.lattice import Table

#: Bytes. Beyond this all are dropped, as the job has moved on to other sources by then.
BUDGET = 48 * 2**20


class _Kept(threading.local):
    def __init__(self) -> None:
        self.job: Hashable = None
        self.tables: dict[Hashable, Table] = {}
        self.latest = Table()
        #: The bytes of all the tables but the latest, which its user may have added to.
        self.others = 0


_kept = _Kept()


def table_of(job: Hashable, key: Hashable) -> Table:
    """The table under this `key`. Another `job` starts anew, so that it gets its own warnings."""
    size = _kept.others + _kept.latest.nbytes
    if job != _kept.job or size > BUDGET:
        _kept.job, _kept.tables, size = job, {}, 0
    if key not in _kept.tables:
        _kept.tables[key] = Table()
        size += _kept.tables[key].nbytes
    _kept.latest = _kept.tables[key]
    _kept.others = size - _kept.latest.nbytes
    return _kept.latest
