"""The command line."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from oq_distconv import __version__
from oq_distconv.checks import InputError

from .. import options
from ..jobs.plan.request import ADOPT_FLAGS, FITS, LAYER_OPTIONS, build_converter, describe, flag
from ..methods import METHODS
from . import branches_flags, convert_flags

__all__ = ["adoption_options", "build_converter", "build_parser", "describe", "method_options"]

WRAPPERS = list(METHODS)

_METHOD_HELP = {
    "scaling": "magnitude scaling relation, such as WC1994 or Somerville2014",
    "aspect_ratio": "rupture length over width",
    "upper_depth": "top of the seismogenic layer, km",
    "lower_depth": "bottom of the seismogenic layer, km",
    "hypocentre": "centre, uniform or mai2005; for tavakoli uniform, mai2005, normal or weibull",
    "hypocentre_parameters": "mean and sd of normal, or scale and shape of weibull",
    "scaling_sigma": "standard deviation of log10 of the area",
    "length": "rupture length: wc94, somerville or geomatrix",
    "geometry": "kaklamanos, or nshmp for the ruptures of the USGS's own code",
    "from_distance": "repi or rhypo",
    "rrup": "paper or geometry; 'paper' understates hazard from Rrup models",
    "side": "mean, hanging_wall or footwall",
    "effective": "use effective instead of mean distances",
    "spreading": "signed exponents of geometrical spreading",
    "spreading_hinges": "distances between the exponents, km",
    "q0": "Q at 1 Hz",
    "q_exponent": "exponent of frequency in Q",
    "q_min": "lowest Q",
    "shear_velocity": "km/s",
    "frequency": "Hz",
    "rjb_file": "table of Rjb",
    "rrup_file": "table of Rrup",
    "rjb_variance_file": "table of the variance of Rjb",
    "rrup_variance_file": "table of the variance of Rrup",
}


def _add_method(
    parser: argparse.ArgumentParser, methods: Iterable[str], skip: Iterable[str] = ()
) -> None:
    methods = list(methods)
    group = parser.add_argument_group("the methods and their options, as in a logic tree")
    group.add_argument("--method", type=str.lower, choices=methods, help="default: ensemble")
    parsers = {name: p for method in methods for name, p in METHODS[method].options.items()}
    kinds: dict[Any, dict[str, Any]] = {
        options.number: {"type": float, "metavar": "X"},
        options.number_list: {"type": float, "nargs": "+", "metavar": "X"},
        options.flag: {"action": "store_const", "const": True},
        options.path: {"metavar": "FILE"},
    }
    for name in (name for name in parsers if name not in skip):
        users = ", ".join(method for method in methods if name in METHODS[method].options)
        group.add_argument(
            flag(name),
            dest=f"option_{name}",
            help=f"{_METHOD_HELP.get(name, name)} ({users})",
            **kinds.get(parsers[name], {"metavar": "NAME"}),
        )


def method_options(args: argparse.Namespace) -> tuple[str, dict[str, Any]]:
    """The chosen method, and the options given for it."""
    method = args.method or "ensemble"
    given = {k[7:]: v for k, v in vars(args).items() if k.startswith("option_") and v is not None}
    for name in given.keys() - METHODS[method].options.keys():
        owner = next(other for other in METHODS if name in METHODS[other].options)
        raise InputError(
            f"{flag(name)} is not an option of {method}; remove it, or add --method {owner}"
        )
    return method, given


def adoption_options(args: argparse.Namespace) -> dict[str, Any]:
    """The flags that `run`, `adopt` and `compare` share, as far as they were given."""
    given = {name: value for name in ("method", *ADOPT_FLAGS) if (value := getattr(args, name))}
    return {**given, **method_options(args)[1]}


def _add_reorient(parser: Any) -> None:
    parser.add_argument(
        "--reorient",
        nargs="?",
        const=True,
        choices=["all"],
        type=str.lower,
        help="turn area and point sources whose strikes are all 0 or evenly spread through every "
        "strike, each with its own layer and scaling relation, and keep preferred strikes; with "
        "'all', turn those too",
    )


def _add_assumptions(command: argparse.ArgumentParser) -> None:
    parser = command.add_argument_group("what is assumed")
    parser.add_argument(
        "--assume",
        type=Path,
        metavar="FILE",
        help="a TOML table for each region, with any of scaling, upper_depth, lower_depth, "
        "aspect_ratio, hypocentre, scaling_sigma and mechanisms; the author's own values stay",
    )
    parser.add_argument(
        "--spread-cells",
        action="store_true",
        help="let each node of a converted area or grid stand for its whole cell",
    )


def _strikes(word: str) -> int | str:
    return int(word) if word.lstrip("-").isdigit() else word


def _add_strikes(command: argparse.ArgumentParser) -> None:
    text = "for every source, if the copy is an explicit one; default: as many as each needs"
    command.add_argument("--strikes", type=_strikes, metavar="N", help=text)


def _add_auto(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--auto",
        action="store_true",
        help="choose the flags that give the most faithful copy of this job, and say why; a flag "
        "that is given beside it wins",
    )
    _add_adoption(command)


def _add_adoption(command: argparse.ArgumentParser) -> None:
    _add_assumptions(command)
    parser = command.add_argument_group("the choices that --auto makes")
    _add_reorient(parser)
    parser.add_argument(
        "--exact-distance",
        action="store_true",
        help="cut each strike, not each source as it stands, at the job's maximum_distance",
    )
    parser.add_argument(
        "--to-points",
        action="store_true",
        help="turn finite area and point sources into points, and give the wrapper their geometry",
    )
    parser.add_argument(
        "--extend-distance",
        action="store_true",
        help="add the ruptures' reach to maximum_distance, by magnitude and region",
    )
    parser.add_argument(
        "--fit",
        type=str.lower,
        choices=FITS,
        help="of the ensemble; default: hazard for classical and disaggregation jobs, else mean; "
        "mixture, the default for a truncation_level under 3, holds to 1e-7 a year",
    )
    _add_method(command, WRAPPERS)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="oq-distconv", description="Finite-fault hazard from OpenQuake point sources."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    sub = command("run", "correct a job as `adopt --auto` does, and run the engine on it")
    sub.add_argument("job", type=Path, help="job.ini or job.zip")
    sub.add_argument(
        "-p",
        "--param",
        nargs="+",
        action="extend",
        default=[],
        metavar="KEY=VALUE",
        help="override settings of the job, before it is corrected",
    )
    sub.add_argument(
        "-e",
        "--exports",
        default="",
        metavar="FORMATS",
        help="such as csv; they go to the job's own export_dir",
    )
    sub.add_argument(
        "--keep", type=Path, metavar="DIR", help="keep the corrected copy in a new or empty folder"
    )
    _add_strikes(sub)
    _add_adoption(sub)

    sub = command("check", "say what a job's wrappers would convert, and what is amiss")
    sub.add_argument("job", type=Path, help="job.ini or job.zip")
    sub.add_argument(
        "--csv", type=Path, metavar="FILE", help="write the plan, a row per source, to a new file"
    )

    sub = command("adopt", "write a copy of a job with its branches wrapped")
    sub.add_argument("job", type=Path, help="job.ini or job.zip")
    sub.add_argument("--out", type=Path, required=True, metavar="DIR", help="a new or empty folder")
    _add_strikes(sub)
    _add_auto(sub)

    sub = command("explicit", "write a copy of a job with finite ruptures at many strikes")
    sub.add_argument("job", type=Path, help="job.ini or job.zip, wrapped or not")
    sub.add_argument("--out", type=Path, required=True, metavar="DIR", help="a new or empty folder")
    sub.add_argument(
        "--strikes",
        type=_strikes,
        default=36,
        help="around the compass, of which vertical planes need half; or 'auto', for as many as "
        "each source needs at the job's sites; default: %(default)s",
    )
    _add_reorient(sub)
    _add_assumptions(sub)
    sub.add_argument(
        "--scaling",
        metavar="NAME",
        help="for PointMSR sources, which have no size; default: the wrapper's, or WC1994",
    )
    for name in LAYER_OPTIONS:
        text = f"{_METHOD_HELP[name]}, for PointMSR sources; default: their own"
        sub.add_argument(flag(name), type=float, metavar="X", help=text)

    sub = command("compare", "run a job as written, wrapped and explicit; write an HTML report")
    sub.add_argument("job", type=Path, help="job.ini or job.zip, wrapped or not")
    sub.add_argument(
        "--out", type=Path, default=Path("comparison.html"), help="default: %(default)s"
    )
    sub.add_argument(
        "--sites", help='"lon lat, lon lat"; default: up to 4 of the job\'s, near its zones'
    )
    sub.add_argument(
        "--strikes", type=int, default=36, help="of the explicit ruptures; default: 36"
    )
    sub.add_argument(
        "--return-periods",
        type=float,
        nargs="+",
        metavar="YEARS",
        help="default: 475 2475, and those of the job's poes",
    )
    sub.add_argument(
        "--map",
        action="store_true",
        help="also run the job as written and wrapped at all its sites, or an even subset of a "
        "large grid, and draw the change",
    )
    sub.add_argument(
        "--sensitivity",
        action="store_true",
        help="also run each plausible alternative to each assumption, and draw a tornado plot",
    )
    sub.add_argument(
        "--csv", type=Path, metavar="DIR", help="write the plotted numbers to a new or empty folder"
    )
    _add_auto(sub)

    sub = command("disagg", "disaggregate the corrected hazard, by each rupture's own distance")
    sub.add_argument("job", type=Path, help="a classical or disaggregation job, adopted or not")
    sub.add_argument("--out", type=Path, required=True, metavar="DIR", help="a new or empty folder")
    sub.add_argument("--sites", help='"lon lat, lon lat"; default: the job\'s, if they are few')
    sub.add_argument(
        "--return-periods",
        type=float,
        nargs="+",
        metavar="YEARS",
        help="default: the job's iml_disagg, poes_disagg or poes, or else 475 2475",
    )
    sub.add_argument(
        "--spectrum", metavar="IMT", help="add the spectrum that is conditional on this measure"
    )
    _add_adoption(sub)

    sub = command("convert", "convert distances, given as values or as a catalogue CSV")
    convert_flags.add(sub)
    _add_method(sub, METHODS, skip=["from_distance"])
    convert_flags.add_kaklamanos(sub)

    sub = command("table", "write or plot a lookup table")
    sub.add_argument("--out", type=Path, help="a new .csv file, or .hdf5 in the reqv layout")
    sub.add_argument("--plot", type=Path, help="a new .png, .svg or .pdf file")
    sub.add_argument("--distance", type=str.lower, choices=["rjb", "rrup"], default="rjb")
    sub.add_argument(
        "--mags",
        type=float,
        nargs=3,
        metavar=("FIRST", "LAST", "STEP"),
        help="default: 4 8.5 0.05, or those of the table given",
    )
    sub.add_argument("--max-distance", type=float, default=1000.0, help="km; default: 1000")
    sub.add_argument("--dip", type=float, default=90.0, help="degrees; default: 90")
    sub.add_argument("--rake", type=float, default=0.0, help="degrees; default: 0")
    sub.add_argument("--depth", type=float, default=10.0, help="km; default: 10")
    _add_method(sub, METHODS)

    branches_flags.add(command("branches", "write a weighted host-to-target logic tree"))

    sub = command("validate", "check this installation against the papers and other codes")
    sub.add_argument(
        "--out",
        type=Path,
        default=Path("validation.html"),
        metavar="FILE",
        help="a new HTML file; default: %(default)s",
    )
    return parser
