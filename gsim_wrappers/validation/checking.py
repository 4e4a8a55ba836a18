"""Running the entries of `checks.toml`, and judging what they give."""

import functools
import importlib
import importlib.util
import logging
import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib.resources import files
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from oq_distconv.arrays import Array, floats

from ..jobs import progress
from ..jobs.output import render
from ..jobs.shortage import shortage
from .results import AGREES, DIFFERS, FAILS, NOT_RUN, Figure, Row, Section

Entry = Mapping[str, Any]
T = TypeVar("T")

#: A row with more values than this shows only the worst.
MOST_SHOWN = 12

#: A known difference fails if any of our values moves by this share.
PINNED_WITHIN = 0.001

NO_PYRVT = "It needs the rvt extra: pip install 'pyrvt>=0.8,<0.9'"

_outcomes: dict[tuple[Any, ...], Any] = {}


class Pair(NamedTuple):
    """The result of a check whose reference is computed here too, and not quoted."""

    stated: ArrayLike
    computed: ArrayLike


def shared(function: Callable[..., T]) -> Callable[..., T]:
    """For slow work that several entries need: it is done, or fails, once in each `run`."""

    @functools.wraps(function)
    def once(*args: Any) -> T:
        if (key := (function, *args)) not in _outcomes:
            try:
                _outcomes[key] = function(*args)
            except Exception as error:
                _outcomes[key] = error
        if isinstance(_outcomes[key], Exception):
            raise _outcomes[key]
        return _outcomes[key]

    return once


def listed() -> list[Entry]:
    """The sections of `checks.toml`, with each named reason written out."""
    document = tomllib.loads(files(__package__).joinpath("checks.toml").read_text("utf-8"))
    for section in document["section"]:
        for check in section["check"]:
            check["reason"] = document["reasons"].get(check["reason"], check["reason"])
    return document["section"]


def run(sections: Sequence[Entry], draw: bool) -> list[Section]:
    level = logging.root.manager.disable
    logging.disable(logging.WARNING)  # the wrappers' advice is for a user's own job
    try:
        importlib.import_module("openquake.hazardlib")
        return [_section(section, draw) for section in sections]
    finally:
        logging.disable(level)
        _outcomes.clear()


def _section(section: Entry, draw: bool) -> Section:
    progress.step(f"checking: {section['title']}")
    rows, figures = [checked(check) for check in section["check"]], []
    for entry in section.get("figure", []) if draw else []:
        title, caption, png = entry["title"], entry["caption"], b""
        try:
            if _can_run(entry):
                png = render(_call(entry))
            else:
                caption = f"Not drawn. {NO_PYRVT}"
        except Exception as error:
            caption = f"Not drawn. {_described(error)}"
            rows.append(Row(title, "The figure can be drawn", FAILS, note=caption))
        figures.append(Figure(title, caption, png))
    return Section(section["title"], section["about"], rows, figures)


def _described(error: Exception) -> str:
    if shortage(error):  # a full disk or memory says nothing about the installation
        raise error
    return f"{type(error).__name__}: {error}"


def _can_run(entry: Entry) -> bool:
    return not entry.get("needs_pyrvt") or importlib.util.find_spec("pyrvt") is not None


def _call(entry: Entry) -> Any:
    module, name = entry["call"].rsplit(".", 1)
    return getattr(importlib.import_module(module, __package__), name)(**entry.get("with", {}))


def checked(check: Entry) -> Row:
    """The row for one check. An error fails that row, and the others still run."""
    row = Row(check["source"], check["quantity"], NOT_RUN, reason=check["reason"])
    if not _can_run(check):
        return replace(row, note=NO_PYRVT)
    try:
        return judged(row, check, _call(check))
    except Exception as error:
        return replace(row, status=FAILS, note=_described(error))


def judged(row: Row, check: Entry, found: Any) -> Row:
    """`row` with the values and the verdict. NaN fails, since it is within no limit."""
    if isinstance(found, str):
        status = AGREES if found == check["stated"] else FAILS
        return replace(row, status=status, stated=check["stated"], ours=found, tolerance="none")
    unit, bound = check.get("unit", ""), check.keys() & {"above", "below"}
    stated, computed = found if isinstance(found, Pair) else (check.get("stated", ()), found)
    computed = floats(computed).ravel()
    if bound:
        [side] = bound
        stated, limit, suffix = np.full(computed.shape, check[side]), 0.0, ""
        error = computed - stated
        miss = -error if side == "above" else error
        within = miss < 0
    else:
        stated = floats(stated).reshape(computed.shape)
        if "percent" in check:
            error, limit, suffix = 100 * (computed / stated - 1), check["percent"], "%"
        else:
            error, limit, suffix = computed - stated, check["within"], unit
        miss = np.abs(error)
        within = miss <= limit
    worst, status, note = int(np.argmax(miss)), AGREES, check.get("note", "")
    if "ours" in check:
        pinned = floats(check["ours"]).reshape(computed.shape)
        status = DIFFERS if (np.abs(computed / pinned - 1) <= PINNED_WITHIN).all() else FAILS
        if status == FAILS:
            note = f"This release should give {_words(pinned, 'g')}{unit}."
    elif not within.all():
        status = FAILS
    shown = slice(None) if len(computed) <= MOST_SHOWN else slice(worst, worst + 1)
    style = check.get("style", ".4g")
    worst_of = f" (the worst of {len(computed)})" if len(computed) > MOST_SHOWN else ""
    return replace(
        row,
        status=status,
        stated=f"{side} {check[side]:g}" if bound else _words(stated[shown], style) + unit,
        ours=_words(computed[shown], style) + unit + worst_of,
        difference="" if bound and status == AGREES else f"{_rounded(error[worst])}{suffix}",
        tolerance=f"{limit:g}{suffix}" if limit else "none",
        note=note,
    )


def _words(values: Array, style: str) -> str:
    return ", ".join(f"{value:{style}}" for value in values)


def _rounded(error: float) -> str:
    """Two significant digits, with a sign."""
    return f"{float(f'{error:.2g}'):+g}" if error else "0"
