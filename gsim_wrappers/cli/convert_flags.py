"""The flags of `oq-distconv convert`."""

import argparse
from pathlib import Path

from oq_distconv.catalogues.headers import DISTANCES, NAMES
from oq_distconv.checks import InputError

KAKLAMANOS = "kaklamanos"

VALUES = {
    "mag": "moment magnitude",
    "repi": "km; gives Rjb and Rrup",
    "rhypo": "km; gives Rjb and Rrup",
    "rjb": f"km; gives Repi and Rhyp, or with --method {KAKLAMANOS} Rrup, Rx, Ry0, Ztor and width",
    "rrup": "km; gives Rjb and what that gives. For kayastha, also its option: paper or geometry",
    "dip": "degrees; default: from the rake",
    "rake": "degrees; default: 0",
    "depth": "of the hypocentre, km; default: from the magnitude",
    "azimuth": f"from the strike, -180 to 180, positive on the hanging wall ({KAKLAMANOS})",
    "hanging_wall": f"1 or 0, if the azimuth is unknown; default: 0 ({KAKLAMANOS})",
    "ztor": f"top of the rupture, km; default: from the depth ({KAKLAMANOS})",
    "width": f"down dip, km; default: from the magnitude ({KAKLAMANOS})",
}

#: These need --gmpe.
SITE_VALUES = {
    "vs30": "m/s (--gmpe)",
    "vs30measured": "1 or 0; default: 0, inferred (--gmpe)",
    "z1pt0": "depth to Vs = 1 km/s, in m; default: from Vs30 (--gmpe)",
    "z2pt5": "depth to Vs = 2.5 km/s, in km; default: from Vs30 (--gmpe)",
}

#: Values that are 1 or 0. Alone, such a flag means 1.
SWITCHES = {
    "hanging_wall": "1 for the hanging wall or 0 for the footwall",
    "vs30measured": "1 for a measured Vs30 or 0 for an inferred one",
}


def add(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("catalogue", type=Path, nargs="?", help="a CSV file; else give values")
    sub.add_argument("--out", type=Path, help="a new CSV file; default: standard output")
    sub.add_argument(
        "--from",
        dest="source",
        type=str.lower,
        choices=DISTANCES,
        help="convert only this distance; default: the first of these that a row has",
    )
    sub.add_argument(
        "--site",
        type=float,
        nargs=2,
        metavar=("LON", "LAT"),
        help="take Repi from each event's coordinates to this place",
    )
    sub.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="NAME=HEADER",
        help="like mag=ML, mag=6 for the sixth column, or mag=Mw,ML to fall back; the names are "
        + ", ".join(NAMES)
        + " and, with --gmpe, vs30 and the model's other inputs",
    )
    sub.add_argument(
        "--ignore",
        action="append",
        default=[],
        metavar="HEADER",
        help="read nothing from this column; it takes a number or a list too",
    )
    sub.add_argument("--encoding", help="of a catalogue that is not Unicode, such as cp1252")
    sub.add_argument(
        "--gmpe",
        metavar="NAME",
        help="also give this ground-motion model's inputs, median and sigma; needs --imt",
    )
    sub.add_argument("--imt", action="extend", nargs="+", help='such as PGA "SA(1.0)"')
    group = sub.add_argument_group("values; with a catalogue, one value for a column that it lacks")
    for name, summary in (VALUES | SITE_VALUES).items():
        count = "*" if name in SWITCHES else "+"
        if name != "rrup":
            group.add_argument(flag(name), type=float, nargs=count, metavar="X", help=summary)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def given_as(args: argparse.Namespace, name: str) -> str | None:
    """The flag by which the user gave this quantity or named its column, if any."""
    if any(pair.partition("=")[0].strip().lower() == name for pair in args.column):
        return f"--column {name}"
    return None if getattr(args, name, None) is None else flag(name)


def add_kaklamanos(sub: argparse.ArgumentParser) -> None:
    """Extend the flags that the commands share: `--method` by one choice, `--rrup` by numbers."""
    method = next(action for action in sub._actions if action.dest == "method")
    method.choices = [*(method.choices or ()), KAKLAMANOS]
    group = sub.add_argument_group("a value or an option", conflict_handler="resolve")
    group.add_argument("--rrup", action="extend", nargs="+", metavar="X", help=VALUES["rrup"])


def check_gmpe(args: argparse.Namespace) -> None:
    """`--gmpe` and `--imt` go together, and the catalogue may follow the measures."""
    if args.imt and args.catalogue is None and len(args.imt) > 1 and Path(args.imt[-1]).is_file():
        args.catalogue = Path(args.imt.pop())
    if args.gmpe is not None and not args.imt:
        raise InputError('--gmpe needs the measures; add them like --imt PGA "SA(1.0)"')
    for name in "imt", *SITE_VALUES:
        if args.gmpe is None and getattr(args, name) is not None:
            raise InputError(f"{flag(name)} is of no use without a model; add --gmpe NAME")


def sort_rrup(args: argparse.Namespace) -> None:
    """Split what followed `--rrup` into distances, Kayastha's option and the catalogue."""
    distances, args.option_rrup = [], None
    for word in args.rrup or ():
        try:
            distances.append(float(word))
        except ValueError:
            if args.option_rrup is None or word.lower() in ("paper", "geometry"):
                args.option_rrup = word
            elif args.catalogue is None:
                args.catalogue = Path(word)
            else:
                raise InputError(f"--rrup {word} is not a distance; give numbers") from None
    args.rrup = distances or None
