"""The text of a job.ini."""

import configparser
import json
import re
from pathlib import Path
from typing import Any

import numpy as np
from openquake.hazardlib.calc.filters import IntegrationDistance

from ...gsims.records.limits import MaximumDistance
from .engine import reading

#: The comment that keeps the distances which the extended ones stand for.
BEFORE = "# maximum_distance before the ruptures' reach was added:"

#: A key's line, then the lines that are indented further, with blanks and comments among them.
_ENTRY = re.compile(
    r"(?m)^([ \t]*)(?P<key>[^\s#;\[=:][^=:\n]*?)[ \t]*[=:].*"
    r"(?:\n(?:[ \t]*(?:[#;].*)?\n)*\1[ \t]+[^\s#;].*)*\n?"
)

_STRING_OR_COMMENT = re.compile(r"""(?P<string>"[^"\n]*"|'[^'\n]*')|#.*""")


def read_settings(path: Path) -> dict[str, str]:
    """The settings in every section of a job.ini, as text."""
    with reading(path):
        return parse_settings(path.read_text("utf-8-sig"))


def parse_settings(text: str) -> dict[str, str]:
    parser = configparser.ConfigParser(interpolation=None)
    parser.read_string(text)
    return {key: value for name in parser.sections() for key, value in parser[name].items()}


def with_setting(ini: str, key: str, value: object, comment: str = "") -> str:
    """The text with this setting, where it stands or else at the end; None removes it."""
    replaced = 0

    def lines(indent: str) -> str:
        setting = f"{key} = {value}".replace("\n", f"\n{indent}    ")
        kept = filter(None, [comment, "" if value is None else setting])
        return "".join(f"{indent}{line}\n" for line in kept)

    def edited(entry: re.Match[str]) -> str:
        nonlocal replaced
        if entry["key"].lower() != key.lower():
            return entry[0]
        replaced += 1
        return lines(entry[1])

    ini = _ENTRY.sub(edited, ini)
    if not replaced and value is not None:
        ini = ini.rstrip("\n") + "\n" + lines("")
    return ini


def distance_before_extension(job: Path) -> str | None:
    """The value in the comment that `adopt` puts over an extended maximum_distance, if any."""
    text = job.read_text("utf-8-sig") if job.is_file() else ""
    found = re.search(rf"(?m)^\s*{re.escape(BEFORE)}(.*)", text)
    return found[1].strip() if found else None


def parse_distances(text: str) -> Any:
    """A value of maximum_distance, as the engine's functions of magnitude by region."""
    with reading(f"maximum_distance = {text}"):
        distances = IntegrationDistance.new(text)
        distances.cut({"default": 0})  # which supplies the engine's default
    return distances


def limit_of(distances: Any, key: str) -> MaximumDistance:
    """One region's part of the engine's table of distances."""
    pairs = np.array(distances.get(key) or distances["default"], float)
    return MaximumDistance(*map(tuple, pairs.T.tolist()))


def distances_as_text(distances: Any, spelling: str | None = None) -> str:
    """A table of (magnitude, km) by region as a setting; `spelling` if that says the same."""
    if spelling:
        spelt = parse_distances(spelling)
        if all(limit_of(distances, k).matches(limit_of(spelt, k)) for k in {*distances, *spelt}):
            return spelling
    rows = (
        f"{json.dumps(key, ensure_ascii=False)}: {[(float(m), float(km)) for m, km in pairs]}"
        for key, pairs in distances.items()
    )
    return "{\n" + ",\n".join(rows) + "}"


def one_line(value: str) -> str:
    """A Python literal on one line. Its comments go, as they would swallow what follows them."""
    plain = _STRING_OR_COMMENT.sub(lambda found: found["string"] or "", value)
    return " ".join(plain.split())
