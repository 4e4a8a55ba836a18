"""The flags of `oq-distconv branches`."""

import argparse
from pathlib import Path

from ..methods import METHODS


def add(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("--out", type=Path, required=True, metavar="DIR", help="a new or empty folder")
    sub.add_argument(
        "--gmpe",
        default="ChiouYoungs2014",
        help="a name, or a branch's text with the model's arguments; default: %(default)s",
    )
    sub.add_argument(
        "--into",
        type=Path,
        metavar="TREE",
        help="your GMM logic tree: write a copy of it with the region's branches replaced",
    )
    sub.add_argument("--region", help="default: the only one of --into, or Active Shallow Crust")
    sub.add_argument(
        "--method",
        type=str.lower,
        choices=[name for name in METHODS if name != "table"],
        help="put this distance wrapper around each branch; `adopt` can do it later",
    )
    group = sub.add_argument_group("source: stress parameters in bar, and the sd of their ln")
    for name in "host-stress", "target-stress", "host-sd", "target-sd":
        group.add_argument(f"--{name}", type=float, metavar="X")
    group.add_argument("--correlation", type=float, metavar="X", help="of the two; default: 0")
    for name in "host-samples", "target-samples":
        group.add_argument(
            f"--{name}", type=Path, metavar="FILE", help="instead: a CSV with a column 'stress'"
        )
    group = sub.add_argument_group(
        "path: Q = q0 f^(eta + eta_slope tanh(M - eta_mag)); needs pyrvt"
    )
    for name, summary in {
        "q0": "the target's Q at 1 Hz",
        "eta": "its exponent",
        "eta-slope": "default: 0",
        "eta-mag": "needed with --eta-slope",
        "q0-sd": "standard deviation of ln q0",
        "eta-sd": "standard deviation of eta",
        "q-correlation": "of ln q0 and eta; default: 0",
    }.items():
        group.add_argument(f"--{name}", type=float, metavar="X", help=summary)
    group.add_argument(
        "--q-samples",
        type=Path,
        metavar="FILE",
        help="instead: a CSV of equally likely sets, with columns q0, eta and, if wanted, "
        "eta_slope and eta_mag",
    )
    group.add_argument(
        "--shear-velocity",
        type=float,
        metavar="KM/S",
        help="the velocity with which the target's Q was derived; default: 3.5",
    )
    group.add_argument(
        "--max-distance",
        type=float,
        metavar="KM",
        help="the fit's distance range is Rjb 30 km to this; give the job's maximum_distance; "
        "default: 270",
    )
    group.add_argument("--simulations", type=int, metavar="N", help="default: 1000")
    group.add_argument("--seed", type=int, metavar="N", help="default: 0")
