"""Commands that we suggest, quoted for the shell of the user's own system."""

import re
import shlex
import sys
from collections.abc import Iterable

ON_WINDOWS = sys.platform == "win32"


def quote(word: str) -> str:
    """One argument. Double quotes are all that cmd and PowerShell have in common."""
    if not ON_WINDOWS:
        return shlex.quote(word)
    if re.fullmatch(r"[\w+=:./\\-]+", word):
        return word
    doubled = re.sub(r'(\\+)(?="|$)', r"\1\1", word)  # else they would escape the quote after them
    return '"' + doubled.replace('"', '""') + '"'


def join(words: Iterable[str]) -> str:
    """A whole command line."""
    return " ".join(map(quote, words))
