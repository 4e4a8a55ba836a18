"""Messages, and the commands' files and figures."""

import sys

from ..jobs.output import figure, new_folder, render, require_new

__all__ = ["figure", "new_folder", "render", "require_new", "say"]


def say(text: str) -> None:
    """A message that must not mix with results on standard output."""
    print(text, file=sys.stderr, flush=True)
