"""How Sphinx builds the manual: `make docs`. Nothing here needs the network."""

import inspect
import pkgutil
import re
import sys
from pathlib import Path

from sphinx.util.docutils import SphinxDirective

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT))

project = "oq-distconv"
release = pkgutil.resolve_name("oq_distconv.__version__")
extensions = ["myst_parser", "sphinx.ext.autodoc"]
nitpicky = True
smartquotes = False  # it would make a dash of the start of every flag
myst_heading_anchors = 3

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = html_copy_source = False
html_static_path, html_css_files = ["manual.css"], ["manual.css"]

default_role = "literal"
add_module_names = False
toc_object_entries = False
autodoc_default_options = {"members": True, "undoc-members": True}
autodoc_member_order = "bysource"
autodoc_inherit_docstrings = False
autodoc_preserve_defaults = True
autodoc_typehints = "none"  # nearly all are arrays, whose full types fill several lines


class ResultOf(SphinxDirective):
    """The class that a function returns, in whichever module it is kept."""

    required_arguments = 1

    def run(self):
        function = pkgutil.resolve_name(self.arguments[0])
        result = inspect.get_annotations(function, eval_str=True)["return"]
        return self.parse_text_to_nodes(f".. autoclass:: {result.__module__}::{result.__name__}")


def put_readme_first(app, name, source):
    """The README is the front page. Its links start one folder up."""
    if name == "index":
        text = (ROOT / "README.md").read_text("utf-8").replace("](docs/", "](")
        text = re.sub(r"\[([^]]+)]\(CONTRIBUTING.md\)", r"`\1`", text)
        source[0] = f"{text}\n{source[0]}"


def as_markup(paragraph):
    """Docstrings are plain text, in which only backticks, lists and examples mean anything."""
    if paragraph.lstrip().startswith(">>>"):
        return paragraph
    lines = [line.strip() for line in paragraph.splitlines()]
    if any(line.startswith(" ") for line in paragraph.splitlines()) and lines[0][:2] != "- ":
        return "::\n\n" + re.sub(r"(?m)^", "    ", paragraph)
    parts = re.split(r"`+([^`]+)`+", " ".join(lines) if lines[0][:2] != "- " else paragraph)
    parts[::2] = [re.sub(r"[\\*|_`:]", r"\\\g<0>", text) for text in parts[::2]]
    parts[1::2] = [rf"\ ``{code.strip()}``\ " for code in parts[1::2]]
    return "".join(parts)


def convert_docstring(app, kind, name, member, options, lines):
    paragraphs = [text for text in re.split(r"\n\s*\n", "\n".join(lines)) if text.strip()]
    lines[:] = [*"\n\n".join(map(as_markup, paragraphs)).splitlines(), ""]


def leave_out(app, kind, name, member, skip, options):
    """Of the data, only lists of choices are shown. A class's signature has its fields."""
    is_field = type(member).__name__ in ("_tuplegetter", "member_descriptor")
    is_alias = type(member).__module__ in ("typing", "types", "collections.abc")
    is_code = callable(member) or isinstance(member, property) or inspect.isroutine(member)
    are_choices = type(member) is tuple and {type(item) for item in member} == {str}
    return skip or is_field or is_alias or not (is_code or are_choices and name.isupper())


def setup(app):
    app.add_directive("result-of", ResultOf)
    app.connect("source-read", put_readme_first)
    app.connect("autodoc-process-docstring", convert_docstring)
    app.connect("autodoc-skip-member", leave_out)
