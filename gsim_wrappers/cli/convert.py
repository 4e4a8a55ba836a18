"""`oq-distconv convert`: distances in, distances and sigmas out."""

import argparse
import gc
from functools import cache
from typing import TYPE_CHECKING, Any

from oq_distconv.arrays import Array
from oq_distconv.catalogues import _sites, distances, headers, inputs, planes
from oq_distconv.catalogues.reading import Catalogue
from oq_distconv.catalogues.writing import with_columns
from oq_distconv.checks import InputError
from oq_distconv.converters import Converter
from oq_distconv.csvfile import write_new

from ..jobs.shortage import ENGINE, require_memory
from ..methods import METHODS
from .arguments import build_converter, method_options
from .catalogue import open_catalogue
from .convert_flags import KAKLAMANOS, SITE_VALUES, check_gmpe, flag, given_as, sort_rrup
from .output import print_whole, require_new, say

if TYPE_CHECKING:
    from .prediction import Prediction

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
    for origin in catalogue.origins() if args.catalogue else ():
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
        return build_converter(method, options_for(kind))

    catalogue, prediction = _open(args)
    kinds = _kinds(args, catalogue, headers.DISTANCES)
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
    for name in headers.PLANE + headers._BEARING:
        if used := given_as(args, name):
            raise InputError(f"{used} is of no use to {method}; add --method {KAKLAMANOS}")


def _planes(args: argparse.Namespace) -> tuple[Catalogue, dict[str, Array]]:
    for name, value in vars(args).items():
        if name.startswith("option_") and value is not None:
            raise InputError(f"{flag(name[7:])} is not an option of {KAKLAMANOS}; remove it")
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
        return open_catalogue(args), None
    require_memory(ENGINE)
    from .prediction import Prediction

    prediction = Prediction(args)
    return open_catalogue(
        args, [*SITE_VALUES, "ry0", *sorted(prediction.uses - _sites.COORDINATES.keys())]
    ), prediction
