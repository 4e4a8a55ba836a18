"""The flags of `oq-distconv convert`."""

import argparse
from pathlib import Path


def add(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("catalogue", type=Path, nargs="?", help="a CSV file; else give values")
    sub.add_argument("--out", type=Path, help="a new CSV file; default: standard output")
    sub.add_argument(
        "--from",
        dest="source",
        type=str.lower,
        choices=["repi", "rhypo", "rjb"],
        help="the column to convert; default: the first of these that is there",
    )
    sub.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="NAME=HEADER",
        help="where to find mag, dip, rake, depth or the distance, like mag=ML",
    )
    sub.add_argument("--encoding", help="of a catalogue that is not Unicode, such as cp1252")
    group = sub.add_argument_group("values; with a catalogue, one value for a column that it lacks")
    for name, summary in {
        "mag": "moment magnitude",
        "repi": "km; gives Rjb and Rrup",
        "rhypo": "km; gives Rjb and Rrup",
        "rjb": "km; gives Repi and Rhyp",
        "dip": "degrees; default: from the rake",
        "rake": "degrees; default: 0",
        "depth": "of the hypocentre, km; default: from the magnitude",
    }.items():
        group.add_argument(f"--{name}", type=float, nargs="+", metavar="X", help=summary)


def add_kaklamanos(sub: argparse.ArgumentParser) -> None:
    """Extend `--method`, which the commands share, by the one that only `convert` has."""
    method = next(action for action in sub._actions if action.dest == "method")
    method.choices = [*(method.choices or ()), "kaklamanos"]
