"""A header as a set of words and a unit, whatever its case, separators, order and abbreviations."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

#: On the left what is meant, in one word or several; on the right how people write it.
_SPELLINGS = {
    "": "of the in at from for value val pref preferred final best used decimal gc2",
    # Whose it is
    "event": "event ev evt eve eq eqk earthquake quake origin focal focus foc es",
    "source": "source src",
    "hypo": "hypo hyp hypoc hypocenter hypocentre hypocentral",
    "epi": "epi epic epicenter epicentre epicentral",
    "centroid": "centroid cent cmt gcmt",
    "station": "station stations sta stat stn st site receiver rcv sensor instrument instr inst "
    "seismometer geophone",
    "rupture": "rupture rup rupt",
    "fault": "fault faulting flt",
    "plane": "plane nodal np fp",
    "1": "1 1st first",
    "2": "2 2nd second aux auxiliary conjugate",
    # What it is
    "mag": "mag magn magnitude magnitud magnitudo",
    "mw": "mw mww mwc mwb mwr",
    "moment": "moment",
    "scale": "ml mlv mb mblg ms md mj mjma jma local body duration coda",
    "type": "type typ scale kind code class",
    "depth": "depth depths dep dept deph dpt dpth depht detph dpeth prof profundidad profundidade "
    "profondeur profondita tiefe herdtiefe derinlik kedalaman",
    "distance": "distance dist dis dst r",
    "closest": "closest clst",
    "jb": "jb joynerboore",
    "lon": "lon long lng longitude longitud",
    "lat": "lat latitude latitud",
    "north": "north n",
    "east": "east e",
    "strike": "strike stk strk str",
    "dip": "dip dips",
    "rake": "rake rakes rak rk",
    "slip": "slip",
    "angle": "angle ang",
    "style": "style mechanism mech sof fm",
    "azimuth": "azimuth azimut azim azi azm az",
    "bearing": "bearing compass",
    "back": "back sitetosource stationtosource stationtoevent sitetoevent",
    "width": "width wid",
    "down": "down downdip",
    "top": "top",
    "to": "to",
    "rx": "rx",
    "hw": "hw fhw hangingwall",
    "fw": "fw footwall",
    "flag": "flag indicator",
    "model": "model",
    # Neither the earthquake nor the path
    "ground": "basin basement bedrock rock soil sediment sediments sed alluvium water groundwater "
    "borehole bore downhole well vault burial embedment layer profile vs vp velocity moho crust "
    "elevation elev channel component comp cmp asperity pulse filter band window "
    "installation logger hole 760 800 1000 1500 2500",
    "remark": "error errors err uncertainty uncertainties uncert unc sigma sig sd std stdev stddev "
    "dev deviation se var variance ci conf confidence precision accuracy resolution residual "
    "diff min minimum max maximum lower upper low high lo hi bound range quality qual fixed fix "
    "method ref reference author agency id count num number nst phases weight ratio rate gap "
    "rms pm spread 16 68 84 90 95",
    "other": "bottom bot direction dir strikeslip dipslip seismogenic idep",
    # Abbreviations of two words, SAC's among them
    "distance epi": "repi repic epid depi",
    "distance hypo": "rhyp rhypo hypd",
    "distance jb": "rjb djb",
    "distance rupture": "rrup drup",
    "distance closest": "clstd rcd",
    "depth hypo": "zhyp zhypo",
    "depth top": "ztor ztop dtor dtop",
    "top rupture": "tor",
    "mag type": "mtype imagtyp",
    "event depth": "evdp",
    "event lat": "evla",
    "event lon": "evlo",
    "station depth": "stdp",
    "station lat": "stla",
    "station lon": "stlo",
    "back azimuth": "baz",
    "gcarc": "gcarc",
}

_UNIT_SPELLINGS = {
    "km": "km kms kilometer kilometers kilometre kilometres",
    "metres": "m meter meters metre metres",
    "cm": "cm",
    "mm": "mm",
    "feet": "ft feet foot",
    "yards": "yd yards",
    "miles": "mi mile miles",
    "nautical miles": "nmi nauticalmiles",
    "degrees": "deg degs degree degrees",
    "radians": "rad radian radians",
    "seconds": "sec secs seconds",
    "km²": "squarekm",
}

MEANINGS = {word: meant.split() for meant, words in _SPELLINGS.items() for word in words.split()}
UNITS = {word: unit for unit, words in _UNIT_SPELLINGS.items() for word in words.split()}
_KNOWN = MEANINGS.keys() | UNITS.keys()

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
