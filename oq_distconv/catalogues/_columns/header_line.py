"""Finding the line of a catalogue that names its columns."""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path

import numpy as np

from ... import csvfile
from ...csvfile import Sheet
from ..headers import DISTANCES, EPICENTRE, OTHER, PLAIN, VAGUE
from . import forms
from .words import heading

_PLACES = (*DISTANCES, EPICENTRE[0])
_WANTED = "a magnitude and a distance"


def catalogue_sheet(
    path: Path, text: str, asked: Mapping[str, str], constants: Collection[str]
) -> Sheet:
    """Split the text at the first line with a magnitude and a distance or a longitude.

    Well-known headers are looked for first, since a title can have the same words as a header.
    If there are none, the likeliest line is taken if it names a magnitude or a place at all.
    """
    names = {
        name: [header for group in (PLAIN, OTHER, VAGUE) for header in group.get(name, ())]
        + ([asked[name], *asked[name].split(",")] if name in asked else [])
        for name in ("mag", *_PLACES)
    }
    names["place"] = [header for name in _PLACES for header in names[name]]
    needed = ["place"] if "mag" in constants else ["place", "mag"]
    try:
        return csvfile.read_sheet(path, text, csvfile.any_of(names, *needed), _WANTED)
    except csvfile.NoHeader as exc:
        likeliest = exc.header

    def suggests(header: list[str], *quantities: str) -> bool:
        known = {csvfile.key(name) for quantity in quantities for name in names[quantity]}
        return any(
            csvfile.key(cell) in known or forms.hints_at(quantity, heading(cell))
            for cell in header
            for quantity in quantities
        )

    def is_likeliest(header: list[str]) -> bool:
        if header != likeliest or not np.isnan([csvfile.number(cell) for cell in header]).all():
            return False
        return bool(asked) or suggests(header, "mag", *_PLACES)

    def has_both(header: list[str]) -> bool:
        has_mag = "mag" in constants or suggests(header, "mag")
        return len(header) > 1 and has_mag and suggests(header, *_PLACES)

    def split_at(is_header: Callable[[list[str]], bool]) -> Sheet:
        return csvfile._split_at_header(path, text, is_header, _WANTED, ())

    if has_both(likeliest):
        return split_at(lambda header: header == likeliest)
    try:
        return split_at(lambda header: len(header) == len(likeliest) and has_both(header))
    except csvfile.NoHeader:
        return split_at(is_likeliest)
