"""Type checks for the options of a logic-tree branch. Ranges are checked where they are used."""

import math
import numbers
import os
from collections.abc import Callable, Mapping
from typing import Any

from oq_distconv.checks import InputError, one_of, suggestion

#: Takes an option's name and value; returns the value cleaned, or raises InputError.
Parser = Callable[[str, Any], Any]

#: The engine resolves top-level options with these endings and stores their files.
FILE_SUFFIXES = ("_file", "_table")


def number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} = {value!r} is not a finite number; write one, without quotes")
    return float(value)


def number_list(name: str, value: Any) -> tuple[float, ...]:
    if not isinstance(value, list | tuple):
        raise InputError(f"{name} = {value!r} is not a list; write numbers in square brackets")
    return tuple(number(name, item) for item in value)


def flag(name: str, value: Any) -> bool:
    if isinstance(value, str) and value.lower() in ("true", "false"):
        return value.lower() == "true"
    if not isinstance(value, bool):
        raise InputError(f"{name} = {value!r} is not a switch; write true or false")
    return value


def text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} = {value!r} is not text; write a name in quotes")
    return value


def path(name: str, value: Any) -> str:
    return text(name, os.fspath(value) if isinstance(value, os.PathLike) else value)


def choice(*valid: str) -> Parser:
    return lambda name, value: one_of(name, value, valid)


def choice_list(*valid: str) -> Parser:
    def parse_list(name: str, value: Any) -> tuple[str, ...]:
        if not isinstance(value, list | tuple) or not value:
            raise InputError(f"{name} = {value!r} must list at least one of {list(valid)}")
        return tuple(one_of(name, item, valid) for item in value)

    return parse_list


def parse(given: Mapping[str, Any], known: Mapping[str, Parser]) -> dict[str, Any]:
    """The given options, cleaned. Defaults belong to the objects that the options configure."""
    for name in given:
        if name not in known:
            raise InputError(
                f"unknown option {name!r}.{suggestion(name, known)} "
                f"The options are: {', '.join(known)}"
            )
    return {name: known[name](name, value) for name, value in given.items()}


def take(options: dict[str, Any], *names: str) -> dict[str, Any]:
    """Move those of `names` that were given out of `options`."""
    return {name: options.pop(name) for name in names if name in options}
