"""`oq-distconv convert`: distances in, distances and sigmas out."""

import argparse
import gc

from oq_distconv.arrays import Array
from oq_distconv.catalogues import distances, headers, inputs, planes
from oq_distconv.catalogues.reading import Catalogue
from oq_distconv.catalogues.writing import with_columns
from oq_distconv.checks import InputError
from oq_distconv.converters import Converter
from oq_distconv.csvfile import write_new

from ..methods import METHODS
from .arguments import build_converter, method_options
from .catalogue import open_catalogue
from .convert_flags import KAKLAMANOS, flag, sort_rrup
from .output import print_whole, require_new, say

NAMED_ROWS = 20


def run(args: argparse.Namespace) -> int:
    require_new(args.out)
    sort_rrup(args)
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
    named = {pair.partition("=")[0].strip().lower() for pair in args.column}
    for name in headers.PLANE + headers._BEARING:
        if getattr(args, name, None) is not None or name in named:
            used = f"--column {name}" if name in named else flag(name)
            raise InputError(f"{used} is of no use to {method}; add --method {KAKLAMANOS}")

    def converter_for(kind: str) -> Converter:
        by_rhypo = kind == "rhypo" and "from_distance" in METHODS[method].options
        return build_converter(method, {**given, "from_distance": kind} if by_rhypo else given)

    catalogue = open_catalogue(args)
    kinds = _kinds(args, catalogue, headers.DISTANCES)
    return catalogue, distances.converted(catalogue, kinds, converter_for)


def _planes(args: argparse.Namespace) -> tuple[Catalogue, dict[str, Array]]:
    for name, value in vars(args).items():
        if name.startswith("option_") and value is not None:
            raise InputError(f"{flag(name[7:])} is not an option of {KAKLAMANOS}; remove it")
    if args.site or args.repi or args.rhypo or args.source not in (None, *planes.KINDS):
        raise InputError(
            f"{KAKLAMANOS} starts from Rjb or Rrup; get Rjb with another method first, then add "
            "--column rjb=rjb_mean"
        )
    catalogue = open_catalogue(args)
    return catalogue, planes.completed(catalogue, _kinds(args, catalogue, planes.KINDS))
