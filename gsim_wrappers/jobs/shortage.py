"""Recognising a full disk or a lack of memory, whichever library met it.

Most report it in their own words, and `oq` runs in another process, so the text decides.
"""

import os
import re
import sys

#: MB of address space that the libraries take as they load, with one thread. With less, some of
#: them hang or crash instead of raising an error.
NUMPY_AND_SCIPY, ENGINE = 210, 730

_DISK = re.compile(
    "No space left on device|File too large|Disk quota exceeded|not enough space on the disk"
    "|No usable temporary directory|database or disk is full|disk I/O error"
)
_MEMORY = re.compile(
    "MemoryError|Cannot allocate memory|[Mm]emory allocation|[Oo]ut of memory|bad_alloc"
    "|failed to map segment|cannot map zero-fill pages|can't start new thread"
    "|error return without exception set"  # an import that ran out
)


def require_memory(megabytes: int) -> None:
    """Fail now if `ulimit -v` leaves less. Call it before the libraries are loaded."""
    if sys.platform == "win32":
        return
    import resource

    if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # each thread reserves its own
        if limit < megabytes * 10**6:
            raise MemoryError


def shortage(error: BaseException | None) -> str | None:
    """What ran out and the remedy, if that caused this error or one that led to it."""
    while error is not None:
        if isinstance(error, MemoryError) or _MEMORY.search(str(error)):
            return "there is not enough memory; allow the command more, or give it less at a time"
        if found := _DISK.search(str(error)):
            return (
                f"the output cannot be written ({found[0]}); make room for it, and in the "
                "temporary folder (TMPDIR)"
            )
        error = error.__cause__ or error.__context__
    return None
