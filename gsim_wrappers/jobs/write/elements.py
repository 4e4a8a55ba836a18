"""Edits to the XML of source models and logic trees."""

import re
from pathlib import Path
from typing import Any

from ..plan.strikes import mechanisms
from ..read.sources import Plane

_TAGS = {
    "scaling": "magScaleRel",
    "aspect_ratio": "ruptAspectRatio",
    "upper_depth": "upperSeismoDepth",
    "lower_depth": "lowerSeismoDepth",
}


def descendants(element: Any, *names: str) -> list[Any]:
    return [found for name in names for found in element.getElementsByTagNameNS("*", name)]


def text_of(element: Any, child: str = "") -> str:
    element = descendants(element, child)[0] if child else element
    kinds = (element.TEXT_NODE, element.CDATA_SECTION_NODE)
    return "".join(node.data for node in element.childNodes if node.nodeType in kinds)


def set_text(element: Any, text: object, child: str = "") -> None:
    element = descendants(element, child)[0] if child else element
    for node in list(element.childNodes):
        if node.nodeType != node.COMMENT_NODE:
            element.removeChild(node)
    element.appendChild(element.ownerDocument.createTextNode(str(text)))


def margin(element: Any) -> str:
    """A line break and the element's indentation."""
    before = getattr(element.previousSibling, "data", "")
    return "\n" + re.sub(r"\S", "", before.rpartition("\n")[2])


def remove(element: Any) -> None:
    """Take the element out, with its line."""
    before = element.previousSibling
    if before and before.nodeType == before.TEXT_NODE and not before.data.strip():
        element.parentNode.removeChild(before)
    element.parentNode.removeChild(element)


def save(document: Any, path: Path) -> None:
    # Quotes need no escape in text, and branches are easier to read without.
    text = re.sub(r">[^<]+", lambda m: m[0].replace("&quot;", '"'), document.toxml())
    path.write_text(text.replace("?><", "?>\n<", 1) + "\n", "utf-8")


def set_geometry(source: Any, **values: Any) -> None:
    """Give a source these of the geometry options. Its layer still holds its hypocentres."""
    depths = [float(depth.getAttribute("depth")) for depth in descendants(source, "hypoDepth")]
    for name, value in values.items():
        if name.endswith("_depth"):
            value = (min if name == "upper_depth" else max)(value, *depths)
        if descendants(source, _TAGS[name]):  # an aspectRatioFunction stays
            set_text(source, value, _TAGS[name])


def set_strikes(source: Any, strikes: list[float]) -> bool:
    """Give each of a source's mechanisms these strikes; return whether that changed it."""
    elements = descendants(source, "nodalPlane")
    old = [Plane(*(float(e.getAttribute(name)) for name in Plane._fields)) for e in elements]
    new = [
        Plane(strike, dip, rake, min(sum(p.probability for p in planes), 1.0) / len(strikes))
        for (dip, rake), planes in mechanisms(old).items()
        for strike in strikes
    ]
    if new == old:
        return False
    first, parent, indent = elements[0], elements[0].parentNode, margin(elements[0])
    for plane in new:
        element = parent.insertBefore(first.cloneNode(False), first)
        parent.insertBefore(source.ownerDocument.createTextNode(indent), first)
        for name, value in plane._asdict().items():
            element.setAttribute(name, f"{value:.15g}")
    for element in elements:
        remove(element)
    return True
