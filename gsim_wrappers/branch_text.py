"""The TOML text of a logic-tree branch, written and read."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import toml


def plain(value: Any) -> Any:
    """A deep copy made of dicts, lists and Python scalars; the engine's wrappers edit theirs."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _lines(prefix: str, options: Mapping[str, Any]) -> Iterator[str]:
    for key, value in options.items():
        name = prefix + (key if re.fullmatch(r"[\w-]+", key) else json.dumps(key))
        if isinstance(value, dict) and value:
            yield from _lines(name + ".", value)
        else:
            yield f"{name} = {json.dumps(value, ensure_ascii=False, default=str)}"


def dumps(name: str, options: Mapping[str, Any]) -> str:
    """The branch for GSIM `name`.

    One header with dotted keys is the form that the engine can nest in a ModifiableGMPE by
    editing the text. Its TOML parser misreads some such keys; those get sub-tables instead.
    """
    options = plain({key: value for key, value in options.items() if value is not None})
    flat = "\n".join([f"[{name}]", *_lines("", options)])
    try:
        if plain(toml.loads(flat)) == {name: options}:
            return flat
    except (ValueError, IndexError, TypeError):
        pass
    return toml.dumps({name: options}).strip()


def loads(text: str) -> tuple[str, dict[str, Any]]:
    """The GSIM's name and options."""
    [(name, options)] = toml.loads(text).items()
    return name, plain(options)
