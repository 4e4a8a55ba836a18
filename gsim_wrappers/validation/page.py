"""The self-contained HTML page that `validate` writes."""

import base64
from collections.abc import Sequence
from datetime import date
from html import escape

from ..jobs.verify.compare import markup
from .checking import PINNED_WITHIN
from .results import AGREES, DIFFERS, FAILS, NOT_RUN, Figure, Row, Validation

FORMAT = "oq-distconv validation format 1"

_COLOURS = {AGREES: "#e3f4e8", DIFFERS: "#fff3e6", FAILS: "#ffb3b3", NOT_RUN: "#eeeeee"}
_WIDTHS = {"Result": 7, "Source and quantity": 25, "Stated": 14, "Ours": 14}
_WIDTHS |= {"Largest difference": 10, "Tolerance, and why": 30}

_LEGEND = [
    f'"{AGREES}": within the tolerance.',
    f'"{DIFFERS}": outside it, in a way that we know of. The row says what we found, and fails if '
    f"our own value moves by {100 * PINNED_WITHIN:g}%.",
    f'"{FAILS}": this installation does not give what it should. Do not rely on it.',
    "The figures are drawn by this installation, to hold beside the print. We had the papers' "
    "text and captions but not their images, so only the rows claim agreement.",
]


def page(done: Validation) -> str:
    title = "Validation of oq-distconv"
    body = [
        f"<h1>{title}</h1>",
        markup.paragraph(done.summary(), "headline"),
        markup.table(["Run on", str(date.today())], done.versions.items(), "text"),
        markup.bullets(_LEGEND),
    ]
    for status, heading in (FAILS, "Failures"), (DIFFERS, "Known differences"):
        if found := [_headline(row) for row in done.rows if row.status == status]:
            body += [f"<h3>{heading}</h3>", markup.bullets(found)]
    for section in done.sections:
        body += [f"<h2>{escape(section.title)}</h2>", markup.paragraph(section.about)]
        body += [_table(section.rows), *map(_figure, section.figures)]
    return markup.document(title, FORMAT, body)


def _headline(row: Row) -> str:
    size = f" Off by {row.difference}." if row.difference else ""
    return f"{row.source}. {row.quantity}.{size}"


def _table(rows: Sequence[Row]) -> str:
    lines = ["".join(f'<th style="width: {w}%">{name}</th>' for name, w in _WIDTHS.items())]
    for row in rows:
        cells = [f"<b>{escape(row.source)}</b><br>{escape(row.quantity)}"]
        cells += map(escape, [row.stated, row.ours, row.difference])
        cells.append(f"<b>{escape(row.tolerance)}</b><br>{escape(row.reason)}")
        colour = f'style="background: {_COLOURS[row.status]}"'
        lines.append(f"<td {colour}>{row.status}</td>" + "".join(f"<td>{c}</td>" for c in cells))
        if row.note:
            lines.append(f'<td {colour}></td><td colspan="5" {colour}>{escape(row.note)}</td>')
    body = "".join(f"<tr>{line}</tr>\n" for line in lines)
    return f'<div class="table"><table class="text" style="font-size: 13px">\n{body}</table></div>'


def _figure(figure: Figure) -> str:
    title, data = escape(figure.title), base64.b64encode(figure.png).decode()
    image = f'<img alt="{title}" src="data:image/png;base64,{data}">' if data else ""
    return f"<section><h3>{title}</h3>{markup.paragraph(figure.caption, 'about')}{image}</section>"
