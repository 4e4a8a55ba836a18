"""Edits to the area and point sources of a source model that leave every other byte as it is.

A national model's file is too large to be built as a document, so its text is searched instead.
"""

import html
import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any
from xml.dom import minidom

from ..plan.assumptions import Mechanism
from ..read.sources import Plane, mechanisms
from ..read.text import encoding_of

_TAGS = {
    "scaling": "magScaleRel",
    "aspect_ratio": "ruptAspectRatio",
    "upper_depth": "upperSeismoDepth",
    "lower_depth": "lowerSeismoDepth",
}
_PREFIX = r"(?:[\w.-]+:)?"
_ATTRIBUTES = r"""(?:\s+[\w:.-]+\s*=\s*(?:"[^"]*"|'[^']*'))*\s*"""
_ATTRIBUTE = re.compile(r"""([\w:.-]+)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_IGNORED = re.compile(r"(?s)<!--.*?-->|<!\[CDATA\[.*?\]\]>|<\?.*?\?>")
_DECLARATIONS = re.compile(r"<!DOCTYPE[^>\[]*\[")
_START = re.compile(
    rf"<({_PREFIX}(sourceGroup|areaSource|pointSource|multiPointSource))({_ATTRIBUTES})/?>"
)
_PLANE = re.compile(rf"<({_PREFIX}nodalPlane)({_ATTRIBUTES})(?:/>|>[^<]*</\1\s*>)")
_DEPTH = re.compile(rf"<{_PREFIX}hypoDepth({_ATTRIBUTES})/?>")

#: From a plane's dip, the strikes that it is to have.
Strikes = Callable[[float], list[float]]

#: From a dip and a rake, a number by which the mechanisms are sorted.
Rank = Callable[[float, float], float]


@lru_cache(None)
def _element(tag: str) -> re.Pattern[str]:
    return re.compile(rf"<{_PREFIX}{tag}{_ATTRIBUTES}>([^<]*)</")


def attributes_in(text: str) -> dict[str, str]:
    return {name: html.unescape(a or b) for name, a, b in _ATTRIBUTE.findall(text)}


class SourceFile:
    """A source model's text, and the edits that are to be made to it."""

    def __init__(self, path: Path) -> None:
        data = path.read_bytes()
        self.path, self.encoding = path, encoding_of(data)
        self.text = data.decode(self.encoding)
        if _DECLARATIONS.search(self.text):
            self.text, self.encoding = _spelt_out(data), "utf-8"
        #: The same with comments blanked, so that no search finds what is inside them.
        self.markup = _IGNORED.sub(lambda found: " " * len(found[0]), self.text)
        self.edits: list[tuple[int, int, str]] = []

    def sources(self) -> Iterator[tuple[str, str, "SourceXml"]]:
        """Each area, point and multi-point source, with its group and ID as in a `Key`."""
        groups = position = 0
        while found := _START.search(self.markup, position):
            position = found.end()
            if found[2] == "sourceGroup":
                groups += 1
                continue
            position, own = self.markup.index(f"</{found[1]}", position), attributes_in(found[3])
            group = str(groups) if groups else own.get("tectonicRegion", "")
            yield group, own["id"], SourceXml(self, found.end(), position, found.span(1))

    def save(self) -> None:
        parts, position = [], 0
        for start, end, new in sorted(self.edits):
            parts += [self.text[position:start], new]
            position = end
        parts.append(self.text[position:])
        self.path.write_bytes("".join(parts).encode(self.encoding))


def _spelt_out(data: bytes) -> str:
    """The document with its entities and default attributes written where they apply."""
    document = minidom.parseString(data)
    if document.doctype:
        document.removeChild(document.doctype)
    return document.toxml("utf-8").decode().replace("?>", "?>\n", 1) + "\n"


class SourceXml:
    """The element of one source: the `span` of its content, and of the `name` in its first tag."""

    def __init__(self, file: SourceFile, start: int, end: int, name: tuple[int, int]) -> None:
        self.file, self.span, self.name = file, (start, end), name

    def find(self, tag: str) -> re.Match[str] | None:
        """The first element whose name fits this pattern, with its name, attributes and content."""
        whole = rf"(?s)<({_PREFIX}(?:{tag}))({_ATTRIBUTES})(?:/>|>(.*?)</\1\s*>)"
        return re.compile(whole).search(self.file.markup, *self.span)

    def set_discretization(self, km: float) -> None:
        """Give an area its own, which overrules the job's."""
        geometry = self.find("areaGeometry")
        assert geometry
        kept = (m[0] for m in _ATTRIBUTE.finditer(geometry[2]) if m[1] != "discretization")
        self.file.edits.append(
            (*geometry.span(2), " ".join(["", *kept, f'discretization="{km:g}"']))
        )

    def set_rake(self, rake: float) -> None:
        """Of every plane."""
        for element in _PLANE.finditer(self.file.markup, *self.span):
            text = _plane_text(_plane(element[2])._replace(rake=rake))
            self.file.edits.append((*element.span(), f"<{element[1]} {text}/>"))

    def set_geometry(self, **values: Any) -> None:
        """Give it these of the geometry options. Its layer still holds its hypocentres."""
        for name, value in values.items():
            if name.endswith("_depth"):
                found = _DEPTH.findall(self.file.markup, *self.span)
                depths = [float(attributes_in(text)["depth"]) for text in found]
                value = min(value, *depths) if name == "upper_depth" else max(value, *depths)
            # An aspectRatioFunction has no such element, and so stays.
            for element in _element(_TAGS[name]).finditer(self.file.markup, *self.span):
                self.file.edits.append((*element.span(1), str(value)))

    def set_strikes(self, strikes: Strikes, rank: Rank, assumed: Sequence[Mechanism] = ()) -> bool:
        """Give each mechanism these strikes; return whether the number of planes changed.

        Any `assumed` mechanisms take the place of its own.
        """
        elements = list(_PLANE.finditer(self.file.markup, *self.span))
        old = [_plane(element[2]) for element in elements]
        new, taken = [], [Plane(0.0, *mechanism) for mechanism in assumed] or old
        for (dip, rake), planes in sorted(mechanisms(taken).items(), key=lambda m: rank(*m[0])):
            share = min(sum(plane.probability for plane in planes), 1.0) / len(own := strikes(dip))
            new += [Plane(strike, dip, rake, share) for strike in own]
        if new != old:
            first, *others = elements
            rows = (f"<{first[1]} {_plane_text(plane)}/>" for plane in new)
            self.file.edits.append((*first.span(), self._margin(first.start()).join(rows)))
            for element in others:
                start = element.start() - len(self._margin(element.start()))
                self.file.edits.append((start, element.end(), ""))
        return len(new) != len(old)

    def _margin(self, position: int) -> str:
        """The line break and indentation before an element that starts its line."""
        before = self.file.text[max(position - 200, 0) : position]
        blank = before[len(before.rstrip()) :]
        line = blank.rfind("\r\n") if "\r\n" in blank else blank.rfind("\n")
        return blank[line:] if line >= 0 else ""


@lru_cache(4096)
def _plane(attributes: str) -> Plane:
    own = attributes_in(attributes)
    return Plane(*(float(own[name]) for name in Plane._fields))


@lru_cache(4096)
def _plane_text(plane: Plane) -> str:
    return " ".join(f'{name}="{value:.15g}"' for name, value in plane._asdict().items())
