"""What a header says, whatever its case, separators, order and abbreviations.

A header becomes a set of words and a unit. `vocabulary.toml` lists the spellings of each word, and
the words that name each quantity or only hint at it.
"""

import re
import tomllib
import unicodedata
from functools import lru_cache
from importlib.resources import files
from typing import NamedTuple

_VOCABULARY = tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))
QUANTITIES = _VOCABULARY["quantity"]
MEANINGS = {
    word: meant.split()
    for meant, words in _VOCABULARY["spellings"].items()
    for word in words.split()
}
UNITS = {word: unit for unit, words in _VOCABULARY["units"].items() for word in words.split()}
_KNOWN = MEANINGS.keys() | UNITS.keys()

#: Quantities that a moment tensor gives twice, and the words that tell the two planes apart.
ANGLES = ("strike", "dip", "rake")
_PLANE_NUMBERS = {"1": 1, "a": 1, "2": 2, "b": 2}

#: The axis letter that may stand beside a coordinate's name, as in `STA_Lon_X`, and adds nothing.
_AXES = {"lon": "x", "lat": "y", "depth": "z"}

#: Signs and units that would not survive the split into words.
_SIGNS = {
    r"\bk?m\s*/\s*s(ec)?\b": " velocity ",
    r"(?<![a-z])z_?[12]|\dpt?\d": " basin ",
    r"km\^?2": " squarekm ",
    r"[(\[]s[)\]]": " seconds ",
    r"[°º]": " degrees ",
    r"±|\+/?-|σ": " error ",
    "δ": " inclination ",
    "λ": " lambda ",
}
_CHUNK = re.compile(r"[^\W\d_]+|\d+")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
_EMBEDDED = re.compile(r"(depth|dep$|rake$|^rake|dip$|^dip|width|ztor)")

#: No header of a quantity is longer, and a title may be.
_LONGEST = 120


class Heading(NamedTuple):
    """What a header says. A word that we do not know stands as written, in lower case."""

    words: frozenset[str]
    unit: str | None

    def fits(self, form: str) -> bool:
        """A form "a b (c d)" needs the words a and b, and allows no others but c and d."""
        needed, _, allowed = form.rstrip(")").partition("(")
        return set(needed.split()) <= self.words <= {*needed.split(), *allowed.split()}


@lru_cache(maxsize=4096)
def heading(header: str) -> Heading:
    """The words and the unit of a header.

    >>> heading("HypDepth_m") == heading("depth of the hypocentre (metres)")
    True
    >>> sorted(heading("PREFMWSRC").words), heading("M").unit
    (['mw', 'provenance'], None)
    """
    words: set[str] = set()
    unit = None
    parts = _parts(header[:_LONGEST])
    for i, part in enumerate(parts):
        if part == "m" and (i == 0 or words <= {"event", "source"}):
            words.add("mag")
        elif part in UNITS:
            unit = UNITS[part]
        elif MEANINGS.get(part) == ["source"]:  # source_depth, but not depth_source
            trails = i == len(parts) - 1 and not {"of", "to", "from"} & set(parts)
            words.add("provenance" if trails else "event")
        else:
            words.update(MEANINGS.get(part, [part]))
    for coordinate, axis in _AXES.items():
        if coordinate in words:
            words.discard(axis)
    return Heading(frozenset(words), unit)


def _parts(header: str) -> list[str]:
    text = header.replace("º", "°")
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    for sign, word in _SIGNS.items():
        text = re.sub(sign, word, text, flags=re.IGNORECASE)
    parts: list[str] = []
    for chunk in _CHUNK.findall(text):
        parts += _run_together(chunk.lower()) or _joined(_CAMEL.sub(" ", chunk).lower().split())
    return [word for part in _joined(parts) for word in _split(part)]


def _split(part: str) -> list[str]:
    """Known words, or else what is left around a key word, as in `iscdepth`."""
    return list(_run_together(part) or filter(None, _EMBEDDED.split(part)))


def _joined(parts: list[str]) -> list[str]:
    """Neighbours that spell a known word become one, as in `R_x` and `hanging wall`."""
    words, start = [], 0
    while start < len(parts):
        ends = range(start + 2, min(start + 5, len(parts)) + 1)
        end = max((e for e in ends if "".join(parts[start:e]) in _KNOWN), default=start + 1)
        words.append("".join(parts[start:end]))
        start = end
    return words


@lru_cache(maxsize=4096)
def _run_together(text: str) -> tuple[str, ...]:
    """The fewest known words that spell `text`, or none. No single letter counts but a last m."""
    if text in _KNOWN:
        return (text,)
    ways = []
    for cut in range(2, len(text)):
        first, rest = text[:cut], text[cut:]
        usable = first in _KNOWN and first not in ("at", "in") and (len(rest) > 1 or rest == "m")
        if usable and (others := _run_together(rest)):
            ways.append((first, *others))
    return min(ways, key=len, default=())


def nodal_plane(name: str, found: Heading) -> int | None:
    """1 or 2 if the header names this angle of a numbered nodal plane."""
    marks = found.words & _PLANE_NUMBERS.keys()
    if len(marks) != 1 or name not in ANGLES:
        return None
    rest = found._replace(words=(found.words - marks) | {"angle"})  # so slip1 is a rake
    return _PLANE_NUMBERS[min(marks)] if any(map(rest.fits, QUANTITIES[name]["exact"])) else None


def hints_at(name: str, found: Heading) -> bool:
    """Whether a column with this header may hold one of the `QUANTITIES`."""
    quantity = QUANTITIES[name]
    if any(map(found.fits, quantity["exact"])) or nodal_plane(name, found):
        return True
    against = {"ground", "remark", "other", *quantity.get("unless", "").split()}
    if name == "depth" and found.words & {"event", "hypo", "centroid"}:
        against -= {"ground", "station", "to"}  # as in "hypocentral depth below the station"
    if found.words & against:
        return False
    return any(set(hint.split()) <= found.words for hint in quantity.get("hints", ()))


def is_symbol(name: str, found: Heading) -> bool:
    """Whether the header is no more than a symbol for the quantity, such as H for a depth."""
    if found.unit not in (None, "km" if name in ("depth", "width") else "degrees"):
        return False
    words = found.words - {"event", "hypo", "centroid", "fault", "rupture", "angle"}
    if name in ANGLES:
        words -= {"plane", *_PLANE_NUMBERS}
    if name == "depth" and (words == {"d"} or found.words == {"hypo"}):
        return found.unit == "km"
    return bool(words) and words <= set(QUANTITIES[name].get("symbols", "").split())


def names_input(name: str, header: str) -> bool:
    """Whether the header names an input of a ground-motion model that is not in `QUANTITIES`."""
    letters = re.sub(r"[\W_]", "", header.lower())
    whole = _VOCABULARY["input_names"].get(name, re.escape(name.lower().replace("_", "")))
    return bool(re.fullmatch(f"(site|station|sta|st|preferred)?({whole})", letters))


def hints_at_input(name: str, header: str) -> bool:
    """Whether a column with this header may hold such an input."""
    hint = _VOCABULARY["input_hints"].get(name)
    if not hint or heading(header).words & {"remark", "flag", "type", "provenance"}:
        return False
    return bool(re.search(hint, header.lower()))
