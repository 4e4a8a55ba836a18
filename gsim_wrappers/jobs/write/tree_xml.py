"""The XML of a GMM logic tree, read and edited so that its comments and layout stay."""

import re
from pathlib import Path
from typing import Any

from openquake.baselib.node import Node
from openquake.hazardlib import valid
from openquake.hazardlib.gsim.base import gsim_aliases

from ... import branch_text


def uncertainty_of(element: Any) -> Node:
    """An `uncertaintyModel` element as the engine's node."""
    return Node("uncertaintyModel", dict(element.attributes.items()), text_of(element))


def set_branch(element: Any, text: str) -> None:
    for name in dict(element.attributes.items()):  # the older way to give arguments
        element.removeAttribute(name)
    before = getattr(element.previousSibling, "data", "")
    indent = "\n" + re.sub(r"\S", "", before.rpartition("\n")[2])
    set_text(element, ("\n" + text).replace("\n", indent + "  ") + indent)


def branch_of(uncertainty: Any) -> tuple[str, dict[str, Any]]:
    """A branch as the engine reads it, but with an alias left as the name that it is."""
    plain = uncertainty if isinstance(uncertainty, str) else uncertainty.text
    if plain.strip() in gsim_aliases and not getattr(uncertainty, "attrib", None):
        return plain.strip(), {}
    return branch_text.loads(valid.to_toml(uncertainty))


def descendants(element: Any, name: str) -> list[Any]:
    return list(element.getElementsByTagNameNS("*", name))


def text_of(element: Any) -> str:
    kinds = (element.TEXT_NODE, element.CDATA_SECTION_NODE)
    return "".join(node.data for node in element.childNodes if node.nodeType in kinds)


def set_text(element: Any, text: object) -> None:
    for node in list(element.childNodes):
        if node.nodeType != node.COMMENT_NODE:
            element.removeChild(node)
    element.appendChild(element.ownerDocument.createTextNode(str(text)))


def save(document: Any, path: Path) -> None:
    # Quotes need no escape in text, and branches are easier to read without.
    text = re.sub(r">[^<]+", lambda m: m[0].replace("&quot;", '"'), document.toxml())
    path.write_text(text.replace("?><", "?>\n<", 1) + "\n", "utf-8")
