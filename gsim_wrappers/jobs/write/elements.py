"""Edits to the XML of logic trees."""

import re
from pathlib import Path
from typing import Any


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
