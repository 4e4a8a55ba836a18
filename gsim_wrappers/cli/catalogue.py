"""The catalogue that the flags of `convert` describe: a file, or values on the command line."""

import argparse
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from oq_distconv.catalogues.headers import DISTANCES, EPICENTRE, NAMES, SITE
from oq_distconv.catalogues.inputs import COORDINATE_LIMITS
from oq_distconv.catalogues.reading import Catalogue
from oq_distconv.checks import InputError, one_of, within
from oq_distconv.csvfile import Sheet

from .convert_flags import KAKLAMANOS, SITE_VALUES, SWITCHES, VALUES, flag


def open_catalogue(args: argparse.Namespace, more_names: Iterable[str] = ()) -> Catalogue:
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
            constants[name] = float(
                within(f"--site {name[-3:]}", value, *COORDINATE_LIMITS[name[-3:]])
            )
    catalogue = Catalogue.read(args.catalogue, args.encoding, asked, constants, args.ignore)
    for name in EPICENTRE if args.site else ():
        if not catalogue.columns(name):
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
