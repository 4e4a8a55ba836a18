"""Nothing here uses this module, but programs that do still run."""

from . import _retired

__getattr__ = _retired.of_records
