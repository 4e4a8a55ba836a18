"""Using the engine's readers inside this process."""

import contextlib
import gc
import logging
import os
import warnings
from collections.abc import Iterator

from oq_distconv.checks import InputError

from ..shortage import shortage


@contextlib.contextmanager
def reading(what: object) -> Iterator[None]:
    """Use the engine's readers in this process and quietly; their errors are input errors."""
    distribute, quiet = os.environ.get("OQ_DISTRIBUTE"), logging.root.manager.disable
    os.environ["OQ_DISTRIBUTE"] = "no"
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except (Exception, SystemExit) as exc:
        if shortage(exc):  # no fault of the input
            raise
        raise InputError(f"the engine cannot read {what}: {type(exc).__name__}: {exc}") from None
    finally:
        logging.disable(quiet)
        os.environ.pop("OQ_DISTRIBUTE")
        if distribute is not None:
            os.environ["OQ_DISTRIBUTE"] = distribute


@contextlib.contextmanager
def without_collection() -> Iterator[None]:
    """A large model is millions of small objects, which the collector would keep scanning."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
