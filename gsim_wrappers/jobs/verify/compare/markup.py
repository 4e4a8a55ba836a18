"""Pieces of an HTML page that needs no other file. All text is escaped."""

import base64
import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np

from ...output import render

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #222; max-width: 70em; margin: 2em auto;
       padding: 0 1em }
div.table { overflow-x: auto }
table { border-collapse: collapse; margin: 1em 0 }
th, td { padding: .25em .8em; border-bottom: 1px solid #ddd; text-align: right;
         vertical-align: top }
table.numbers td { white-space: nowrap }
table.text td, table.text th { text-align: left; white-space: pre-wrap }
img { max-width: 100% }
h2 { border-bottom: 2px solid #0072b2; margin-top: 1.8em }
h3 { margin-bottom: 0 }
summary { cursor: pointer; color: #0072b2 }
ul.caution { background: #fff3e6; border-left: 4px solid #d55e00; padding: .6em 1em .6em 2em }
p.headline { font-size: 1.2em; font-weight: 600; background: #fff3e6; padding: .6em 1em;
             border-left: 4px solid #d55e00 }
p.about { color: #666 }
section { break-inside: avoid }
"""


def document(title: str, generator: str, body: Sequence[str]) -> str:
    return (
        f'<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta name="generator" content="{generator}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n"
        + "\n".join(body)
        + "\n</body>\n</html>\n"
    )


def number(value: float, style: str, unit: str = "") -> str:
    return f"{value:{style}}{unit}" if np.isfinite(value) else "–"


def image(figure: Any, description: str) -> str:
    data = base64.b64encode(render(figure)).decode()
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{data}">'


def _prose(text: str) -> str:
    """Text as HTML, with what stands in backticks as code."""
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(text))


def paragraph(text: str, style: str = "plain") -> str:
    return f'<p class="{style}">{_prose(text)}</p>'


def bullets(lines: Sequence[str], style: str = "plain") -> str:
    items = "".join(f"<li>{_prose(line)}</li>" for line in lines)
    return f'<ul class="{style}">{items}</ul>' if lines else ""


def folded(title: str, html: str) -> str:
    return f"<details><summary>{escape(title)}</summary>{html}</details>"


def table(header: Sequence[str], rows: Iterable[Sequence[object]], style: str = "numbers") -> str:
    def line(tag: str, cells: Sequence[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(str(c))}</{tag}>" for c in cells) + "</tr>\n"

    body = "".join(line("td", row) for row in rows)
    return f'<div class="table"><table class="{style}">\n{line("th", header)}{body}</table></div>'


def assumptions(stated: Sequence[str], assumed: Sequence[str]) -> str:
    """A section on what the user `stated`, and on what was `assumed` beyond that."""
    lists = {"As you asked:": stated, "Neither the sources nor you stated these:": assumed}
    parts = [paragraph(title) + bullets(lines) for title, lines in lists.items() if lines]
    return "\n".join(["<h2>Assumptions</h2>", *parts]) if parts else ""
