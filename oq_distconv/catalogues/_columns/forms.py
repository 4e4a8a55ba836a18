"""The words that name each quantity, and those that only hint at it."""

import re
from typing import NamedTuple

from .words import Heading, heading


class Form(NamedTuple):
    """A header fits if it has all the `needed` words, and no others but `allowed` ones."""

    needed: str
    allowed: str = ""

    def fits(self, found: Heading) -> bool:
        needed = set(self.needed.split())
        return needed <= found.words <= needed | set(self.allowed.split())


_PATH = "event station to"
_PLANE = "event fault rupture plane centroid style angle"


def _place(word: str, direction: str) -> list[Form]:
    return [Form(f"{whose} {word}", f"event {direction}") for whose in ("hypo", "epi", "event")]


#: Names that leave no doubt, the best first.
EXACT = {
    "mag": [Form("mw", "mag moment event"), Form("moment mag", "event")],
    "repi": [Form("distance epi", _PATH), Form("gcarc")],
    "rhypo": [Form("distance hypo", _PATH)],
    "rjb": [Form("jb", f"distance {_PATH}")],
    "rrup": [
        Form("distance rupture", f"closest fault plane {_PATH}"),
        Form("distance closest", "fault plane to"),
    ],
    "depth": [Form("depth hypo", "event to"), Form("depth event"), Form("depth epi", "event")],
    "strike": [Form("strike", _PLANE)],
    "dip": [Form("dip", _PLANE)],
    "rake": [Form("rake", f"slip {_PLANE}"), Form("slip angle", _PLANE)],
    "event_lon": _place("lon", "east"),
    "event_lat": _place("lat", "north"),
    "site_lon": [Form("station lon", "east")],
    "site_lat": [Form("station lat", "north")],
    "azimuth": [Form("azimuth event station", "to angle")],
    "bearing": [
        Form("bearing", f"azimuth epi north angle {_PATH}"),
        Form("azimuth north", f"epi angle {_PATH}"),
        Form("azimuth epi", f"angle {_PATH}"),
        Form("back", f"azimuth bearing angle {_PATH}"),
    ],
    "hanging_wall": [Form("hw", "fw flag station")],
    "ztor": [Form("depth top", "event fault rupture plane model to")],
    "width": [Form("width", "event fault rupture plane model down dip w")],
    "rx": [Form("rx", "distance")],
    "style": [Form("style", "event fault type"), Form("fault type", "event")],
    "mag_type": [Form("mag type", "event")],
}

#: Names that count only in a file with no exact one.
VAGUE_FORMS = {
    "mag": Form("mag", "event"),
    "depth": Form("depth"),
    "event_lon": Form("lon", "east"),
    "event_lat": Form("lat", "north"),
    "azimuth": Form("azimuth", "angle"),
}

#: A moment tensor's values, for rows that have no other.
CENTROID = {
    "mag": Form("centroid mw", "mag event"),
    "depth": Form("centroid depth", "event"),
    "event_lon": Form("centroid lon", "event east"),
    "event_lat": Form("centroid lat", "event north"),
}

#: Quantities that a moment tensor gives twice, and the words that tell the two planes apart.
ANGLES = ("strike", "dip", "rake")
_PLANE_NUMBERS = {"1": 1, "a": 1, "2": 2, "b": 2}

#: With one of these groups of words a header may hold the quantity, whatever else it says...
_HINTS = {
    "mag": ["mw", "mag"],
    "repi": ["distance"],
    "rhypo": ["distance hypo"],
    "rjb": ["jb"],
    "rrup": ["distance rupture", "distance closest", "distance fault"],
    "depth": ["depth"],
    "strike": ["strike"],
    "dip": ["dip"],
    "rake": ["rake", "slip angle"],
    "event_lon": ["lon"],
    "event_lat": ["lat"],
    "azimuth": ["azimuth"],
    "hanging_wall": ["hw"],
    "ztor": ["depth top", "top rupture", "top fault"],
    "width": ["width"],
    "rx": ["rx"],
}

#: ...unless it has one of these, which make it something else.
_NEVER = "ground remark other"
_UNLESS = {
    "mag": "scale type station",
    "depth": "station top to type flag",
    "strike": "station type azimuth distance width",
    "dip": "station type flag down width azimuth distance",
    "rake": "station type flag style",
    "event_lon": "station",
    "event_lat": "station",
    "azimuth": "back bearing epi dip u v w h p t north 1 2",
    "ztor": "station type flag",
    "width": "station type flag",
}

#: Letters and symbols that sometimes stand for a quantity.
_SYMBOLS = {
    "depth": {"h", "z", "zh", "hd", "fd", "cd", "dp", "hf", "zf", "hh", "hhyp", "dhyp", "dhypo"},
    "dip": {"dp", "inclination"},
    "rake": {"slip", "lambda"},
    "azimuth": {"alpha"},
    "width": {"w"},
}


#: The inputs of ground-motion models that have a number in their names, so that words will not do.
#: First the whole header, without its separators; then what suggests the quantity in any header.
_NUMBERED = {
    "vs30": (r"vs30(mp?s(ec)?)?(selectedforanalysis)?", r"vs_?30"),
    "vs30measured": (r"vs30measured|measuredvs30", ""),
    "z1pt0": (
        r"z1(0|pt?0)?(k?m)?",
        r"z_?1((\.|_|pt?)?0+)?(?!\d|(\.|_|pt?)\d)|vs ?= ?1(\.0|000)? ?k?m",
    ),
    "z2pt5": (r"z2(pt?)?5(k?m)?", r"z_?2(\.|_|pt?)?5|vs ?= ?2(\.5|500) ?k?m"),
    "ry0": (r"ry0(dist(ance)?)?(k?m)?", ""),
}


def names_input(name: str, header: str) -> bool:
    """Whether the header names this input of a ground-motion model, which has no `EXACT` form."""
    letters = re.sub(r"[\W_]", "", header.lower())
    whole = _NUMBERED[name][0] if name in _NUMBERED else re.escape(name.lower().replace("_", ""))
    return bool(re.fullmatch(f"(site|station|sta|st|preferred)?({whole})", letters))


def hints_at_input(name: str, header: str) -> bool:
    """Whether a column with this header may hold such an input."""
    hint = _NUMBERED.get(name, ("", ""))[1]
    if not hint or heading(header).words & {"remark", "flag", "type", "provenance"}:
        return False
    return bool(re.search(hint, header.lower()))


def nodal_plane(name: str, found: Heading) -> int | None:
    """1 or 2 if the header names this angle of a numbered nodal plane."""
    marks = found.words & _PLANE_NUMBERS.keys()
    if len(marks) != 1 or name not in ANGLES:
        return None
    rest = found._replace(words=(found.words - marks) | {"angle"})  # so slip1 is a rake
    return _PLANE_NUMBERS[min(marks)] if any(form.fits(rest) for form in EXACT[name]) else None


def hints_at(name: str, found: Heading) -> bool:
    """Whether a column with this header may hold the quantity."""
    if any(form.fits(found) for form in EXACT.get(name, ())) or nodal_plane(name, found):
        return True
    against = set(f"{_NEVER} {_UNLESS.get(name, '')}".split())
    if name == "depth" and found.words & {"event", "hypo", "centroid"}:
        against -= {"ground", "station", "to"}  # as in "hypocentral depth below the station"
    if found.words & against:
        return False
    return any(set(hint.split()) <= found.words for hint in _HINTS.get(name, ()))


def is_symbol(name: str, found: Heading) -> bool:
    """Whether the header is no more than a symbol for the quantity, such as H for a depth."""
    if found.unit not in (None, "km" if name in ("depth", "width") else "degrees"):
        return False
    words = found.words - {"event", "hypo", "centroid", "fault", "rupture", "angle"}
    if name in ANGLES:
        words -= {"plane", *_PLANE_NUMBERS}
    if name == "depth" and (words == {"d"} or found.words == {"hypo"}):
        return found.unit == "km"
    return bool(words) and words <= _SYMBOLS.get(name, set())
