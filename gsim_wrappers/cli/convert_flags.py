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
        + ", ".join(NAMES),
    )
    sub.add_argument(
        "--ignore",
        action="append",
        default=[],
        metavar="HEADER",
        help="read nothing from this column; it takes a number or a list too",
    )
    sub.add_argument("--encoding", help="of a catalogue that is not Unicode, such as cp1252")
    group = sub.add_argument_group("values; with a catalogue, one value for a column that it lacks")
    for name, summary in VALUES.items():
        count = "*" if name == "hanging_wall" else "+"  # alone, it means 1
        if name != "rrup":
            group.add_argument(flag(name), type=float, nargs=count, metavar="X", help=summary)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_kaklamanos(sub: argparse.ArgumentParser) -> None:
    """Extend the flags that the commands share: `--method` by one choice, `--rrup` by numbers."""
    method = next(action for action in sub._actions if action.dest == "method")
    method.choices = [*(method.choices or ()), KAKLAMANOS]
    group = sub.add_argument_group("a value or an option", conflict_handler="resolve")
    group.add_argument("--rrup", action="extend", nargs="+", metavar="X", help=VALUES["rrup"])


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
