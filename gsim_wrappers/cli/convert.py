"""`oq-distconv convert`: distances in, distances and sigmas out."""

import argparse
import gc
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from oq_distconv.arrays import Array
from oq_distconv.catalogues import _records, distances, inputs, planes
from oq_distconv.catalogues.headers import _BEARING, DISTANCES, EPICENTRE, NAMES, PLANE, SITE
from oq_distconv.catalogues.reading import Catalogue
from oq_distconv.catalogues.writing import with_columns
from oq_distconv.checks import InputError, one_of, within
from oq_distconv.converters import Converter
from oq_distconv.csvfile import Sheet, write_new

from ..jobs.shortage import ENGINE, require_memory
from ..methods import METHODS, deepening
from .arguments import build_converter, method_options
from .convert_flags import (
    KAKLAMANOS,
    SITE_VALUES,
    SWITCHES,
    VALUES,
    check_gmpe,
    flag,
    given_as,
    sort_rrup,
)
from .output import print_whole, require_new, say

if TYPE_CHECKING:
    from .prediction import Prediction

#: How many of the rows that were left out are named on standard error.
NAMED_ROWS = 20


def run(args: argparse.Namespace) -> int:
    require_new(args.out)
    sort_rrup(args)
    check_gmpe(args)
    gc.disable()  # millions of cells, and no cycles among them
    try:
        catalogue, added = (_planes if args.method == KAKLAMANOS else _distances)(args)
        text = with_columns(catalogue, added)
    finally:
        gc.enable()
    if args.out:  # the mark tells spreadsheets that it is UTF-8
        write_new(args.out, text.encode("utf-8" if text.isascii() else "utf-8-sig"))
    else:
        try:
            print_whole(text)
        except BrokenPipeError:  # the rows that `| head` showed have their warnings too
            _report(args, catalogue)
            raise
    _report(args, catalogue)
    return int(bool(catalogue.problems))


def _report(args: argparse.Namespace, catalogue: Catalogue) -> None:
    if args.catalogue:
        for origin in catalogue.origins():
            say(f"column for {origin}")
    for message in catalogue.messages:
        say(message)
    problems = catalogue.problems
    for row in sorted(problems)[:NAMED_ROWS]:
        say(str(catalogue.sheet.error(row, problems[row])))
    if problems:
        say(
            f"{len(problems)} of {len(catalogue.good)} rows were not converted; see the last column"
        )


def _kinds(args: argparse.Namespace, catalogue: Catalogue, known: tuple[str, ...]) -> list[str]:
    """The kind of distance to convert, then those that a row may fall back on."""
    if args.source:
        return [inputs.first_distance(catalogue, [args.source])]
    if args.site:
        return ["repi"]
    first = inputs.first_distance(catalogue, known)
    others = [kind for kind in known if kind in catalogue.asked or first not in catalogue.asked]
    return list(dict.fromkeys([first, *others]))


def _distances(args: argparse.Namespace) -> tuple[Catalogue, dict[str, Array]]:
    method, given = method_options(args)
    if args.gmpe is None:
        _refuse_plane(args, method)

    def options_for(kind: str) -> dict[str, Any]:
        by_rhypo = kind == "rhypo" and "from_distance" in METHODS[method].options
        return {**given, "from_distance": kind} if by_rhypo else given

    @cache
    def converter_for(kind: str) -> Converter:
        return deepening(build_converter(method, options_for(kind)), given)

    catalogue, prediction = _open(args)
    kinds = _kinds(args, catalogue, DISTANCES)
    if prediction is None:
        return catalogue, distances.converted(catalogue, kinds, converter_for)
    converter_for(kinds[0])  # bad options show even if no row is good
    read = inputs.read_inputs(catalogue, kinds)
    if read.distances.keys().isdisjoint(planes.KINDS):
        _refuse_plane(args, method)
    added = distances._converted(catalogue, read, kinds, converter_for)
    added |= prediction.from_method(catalogue, read, kinds, method, options_for, converter_for)
    return catalogue, added


def _refuse_plane(args: argparse.Namespace, method: str) -> None:
    for name in PLANE + _BEARING:
        if used := given_as(args, name):
            raise InputError(f"{used} is of no use to {method}; add --method {KAKLAMANOS}")


def _planes(args: argparse.Namespace) -> tuple[Catalogue, dict[str, Array]]:
    for name, value in vars(args).items():
        if name.startswith("option_") and value is not None:
            option = flag(name.removeprefix("option_"))
            raise InputError(f"{option} is not an option of {KAKLAMANOS}; remove it")
    if args.site or args.repi or args.rhypo or args.source not in (None, *planes.KINDS):
        raise InputError(
            f"{KAKLAMANOS} starts from Rjb or Rrup; get Rjb with another method first, then add "
            "--column rjb=rjb_mean"
        )
    catalogue, prediction = _open(args)
    kinds = _kinds(args, catalogue, planes.KINDS)
    if prediction is None:
        return catalogue, planes.completed(catalogue, kinds)
    return catalogue, prediction.from_planes(catalogue, inputs.read_inputs(catalogue, kinds), kinds)


def _open(args: argparse.Namespace) -> tuple[Catalogue, "Prediction | None"]:
    """The catalogue, and the model of `--gmpe`. Only that loads the engine."""
    if args.gmpe is None:
        return _catalogue(args), None
    require_memory(ENGINE)
    from .prediction import Prediction

    prediction = Prediction(args)
    more_names = [*SITE_VALUES, "ry0", *sorted(prediction.uses - _records.COORDINATES.keys())]
    return _catalogue(args, more_names), prediction


def _catalogue(args: argparse.Namespace, more_names: Iterable[str] = ()) -> Catalogue:
    """`more_names` are those that `--column` takes beside the usual ones."""
    asked = {}
    for pair in args.column:
        name, _, header = pair.partition("=")
        if not header:
            raise InputError(f"--column {pair} names no header; write it like mag=ML")
        asked[one_of("--column", name, dict.fromkeys([*NAMES, *more_names]))] = header
    given = {
        name: getattr(args, name) or [1.0]
        for name in VALUES | SITE_VALUES
        if getattr(args, name) is not None
    }
    for name, numbers in given.items():
        if not np.isfinite(numbers).all():
            raise InputError(f"{flag(name)} must be finite numbers")
        if name in SWITCHES and not set(numbers) <= {0, 1}:
            raise InputError(f"{flag(name)} takes {SWITCHES[name]}")
    if not args.catalogue:
        if args.site:
            raise InputError("--site needs a catalogue with the events' longitude and latitude")
        if args.ignore:
            raise InputError("--ignore needs a catalogue; remove it")
        if "azimuth" in given:  # the flag is the angle from the strike, never a bearing
            asked.setdefault("azimuth", "azimuth")
        catalogue = Catalogue(_from_values(given, args.method == KAKLAMANOS), asked)
        catalogue._from_file = False
        return catalogue

    for name, numbers in given.items():
        if name in DISTANCES or len(numbers) > 1:
            raise InputError(
                f"{flag(name)} cannot go with this catalogue; it takes one value for anything but "
                "the distance, if it has no such column"
            )
    constants = {name: numbers[0] for name, numbers in given.items()}
    if args.site:
        if args.source not in (None, "repi") or asked.keys() & {*DISTANCES, *SITE}:
            raise InputError("--site gives Repi from coordinates; name no other distance or site")
        for name, value in zip(SITE, args.site, strict=True):
            axis = name.removeprefix("site_")
            within(f"--site {axis}", value, *inputs.COORDINATE_LIMITS[axis])
            constants[name] = value
    catalogue = Catalogue.read(args.catalogue, args.encoding, asked, constants, args.ignore)
    for name in EPICENTRE:
        if args.site and not catalogue.columns(name):
            raise catalogue.missing(name)
    return catalogue


def _from_values(given: dict[str, list[float]], several_distances: bool) -> Sheet:
    count = len(given.keys() & DISTANCES)
    if "mag" not in given or not (count == 1 or (count and several_distances)):
        raise InputError(
            "give a catalogue, or --mag and one of --repi, --rhypo and --rjb, or --rrup"
        )
    size = max(map(len, given.values()))
    for name, values in given.items():
        if len(values) not in (1, size):
            raise InputError(f"{flag(name)} has {len(values)} values; give one, or {size}")
    columns = [values * (size // len(values)) for values in given.values()]
    rows = [[f"{value:.10g}" for value in row] for row in zip(*columns, strict=True)]
    return Sheet(Path("values"), [], list(given), 1, rows, list(range(2, size + 2)), ",")
