"""What a long command is doing at the moment, for whoever shows it."""

import contextlib
import logging
from collections.abc import Callable, Iterator
from contextvars import ContextVar

Listener = Callable[[str], None]

_LOG = logging.getLogger(__name__).warning

#: Who is told of the steps, and who of their costs.
_listeners = ContextVar[tuple[Listener | None, Listener]]("listeners", default=(None, _LOG))


def step(text: str) -> None:
    """Say that this step begins."""
    if listener := _listeners.get()[0]:
        listener(text)


def forewarn(text: str) -> None:
    """Say what a step will cost, while the user can still stop it."""
    _listeners.get()[1](text)


@contextlib.contextmanager
def shown_by(listener: Listener, warner: Listener = _LOG) -> Iterator[None]:
    token = _listeners.set((listener, warner))
    try:
        yield
    finally:
        _listeners.reset(token)
