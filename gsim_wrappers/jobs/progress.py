"""What a long command is doing at the moment, for whoever shows it."""

import contextlib
import logging
from collections.abc import Callable, Iterator
from contextvars import ContextVar

_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)
_warner = ContextVar[Callable[[str], None]]("warner", default=logging.getLogger(__name__).warning)


def step(text: str) -> None:
    """Say that this step begins."""
    if listener := _listener.get():
        listener(text)


def forewarn(text: str) -> None:
    """Say what a step will cost, while the user can still stop it."""
    _warner.get()(text)


@contextlib.contextmanager
def forewarned_by(warner: Callable[[str], None]) -> Iterator[None]:
    """In place of the log."""
    token = _warner.set(warner)
    try:
        yield
    finally:
        _warner.reset(token)


@contextlib.contextmanager
def shown_by(listener: Callable[[str], None]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
