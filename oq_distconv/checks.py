"""Input checks whose messages name the value and the remedy."""

import difflib
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, floats


class InputError(ValueError):
    """Input that cannot give a trustworthy result."""


def within(
    name: str, values: ArrayLike, low: float = -np.inf, high: float = np.inf, unit: str = ""
) -> Array:
    """`values` as floats, refused unless all are finite and in [low, high].

    >>> within("dip", 95, 0, 90, "degrees")
    Traceback (most recent call last):
    oq_distconv.checks.InputError: dip = 95 is out of range; give a number from 0 to 90 degrees
    """
    values = floats(values)
    bad = ~(np.isfinite(values) & (values >= low) & (values <= high))
    if bad.any():
        raise InputError(
            f"{name} = {values[bad].flat[0]:g} is out of range; give {span(low, high, unit)}"
        )
    return values


def span(low: float, high: float, unit: str = "") -> str:
    """A range of allowed values, in words."""
    if np.isfinite(high):
        return f"a number from {low:g} to {high:g} {unit}".rstrip()
    if np.isfinite(low):
        return f"a number of at least {low:g} {unit}".rstrip()
    return "a finite number"


def positive(name: str, values: ArrayLike) -> Array:
    """`values` as floats, refused unless all are finite and above zero."""
    values = floats(values)
    bad = ~(np.isfinite(values) & (values > 0))
    if bad.any():
        raise InputError(f"{name} = {values[bad].flat[0]:g} is out of range; give a number above 0")
    return values


def suggestion(word: str, valid: Iterable[str]) -> str:
    """' Did you mean ...?' with the nearest valid spelling, or '' if none is near."""
    by_case = {name.lower(): name for name in valid}
    near = difflib.get_close_matches(word.lower(), by_case, n=1, cutoff=0.5)
    return f" Did you mean {by_case[near[0]]!r}?" if near else ""


def one_of(name: str, value: object, valid: Iterable[str]) -> str:
    """The member of `valid` that `value` spells, in any letter case; "center" is "centre"."""
    valid = list(valid)
    if isinstance(value, str):
        wanted = value.strip().lower().replace("center", "centre")
        for choice in valid:
            if choice.lower() == wanted:
                return choice
    raise InputError(
        f"{name} = {value!r} is not known.{suggestion(str(value), valid)} "
        f"Choose from: {', '.join(valid)}"
    )
