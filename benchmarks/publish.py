"""Printing a benchmark's tables and, with --write, putting them into the docs."""

import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

DOCS = Path(__file__).parents[1] / "docs"
WRITE = "--write" in sys.argv

#: The docs show measurements; how they stand against their targets is only printed.
_VERDICT = re.compile(r" \(at (?:most|least) [\d.]+(?:: (?:met|MISSED))?\)")


def publish(name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """The table takes the place of the one marked `<!-- name -->`."""
    top, *lines = ("| " + " | ".join(map(str, line)) + " |\n" for line in (header, *rows))
    table = "".join([top, "|---" * len(header) + "|\n", *lines])
    print(f"\n{name}\n{table}", flush=True)
    table = _VERDICT.sub("", table)
    marked = re.compile(rf"(<!-- {name} -->\n)(?:\n(?:\|.*\n)+)?")
    for page in DOCS.glob("*.md") if WRITE else ():
        if marked.search(text := page.read_text()):
            page.write_text(marked.sub(lambda found: f"{found[1]}\n{table}", text))


def spread(percent: np.ndarray, digits: int = 1) -> str:
    """The lowest and highest value."""
    return f"{np.nanmin(percent):+z.{digits}f} to {np.nanmax(percent):+z.{digits}f}"


def verdict(value: float, target: float) -> str:
    return f"at most {target:g}: {'met' if value <= target else 'MISSED'}"


def cost(ratio: float, target: float | None, digits: int = 2) -> str:
    return f"{ratio:.{digits}f}" + (f" ({verdict(ratio, target)})" if target else "")
