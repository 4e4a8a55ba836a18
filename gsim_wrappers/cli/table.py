"""`oq-distconv table`: write and plot lookup tables."""

import argparse
from typing import Any

import numpy as np

from oq_distconv.arrays import Array
from oq_distconv.checks import InputError, one_of, positive, within
from oq_distconv.converters import Tabulated, tabulate
from oq_distconv.csvfile import write_new
from oq_distconv.geometry import Events
from oq_distconv.table_files import write_table
from oq_distconv.tables import Table

from ..methods import deepening
from .arguments import build_converter, describe, method_options
from .output import figure, render, require_new, say

#: Km; close enough for the engine's reqv look-up, which takes the nearest node.
REPI = np.concatenate([np.arange(0, 30, 0.5), np.arange(30, 200), np.arange(200, 2001, 5)])


def run(args: argparse.Namespace) -> int:
    if not (args.out or args.plot):
        raise InputError("there is nothing to write; give --out, --plot or both")
    require_new(args.out, args.plot)
    if args.out:
        one_of("the ending of --out", args.out.suffix, (".csv", ".hdf5", ".h5"))
    if args.plot:
        kind = one_of("the ending of --plot", args.plot.suffix, (".png", ".svg", ".pdf"))[1:]
    method, given = method_options(args)
    converter = deepening(build_converter(method, given), given)
    within("--max-distance", args.max_distance, 1, 2000, "km")
    repi = np.append(REPI[args.max_distance > REPI], args.max_distance)
    mags = _mags(*(args.mags or (4.0, 8.5, 0.05)))
    if isinstance(converter, Tabulated):  # keep the axes of the table given
        grid = converter.tables[0].mean
        repi, mags = grid.repi[grid.repi <= args.max_distance], mags if args.mags else grid.mags
    for note in converter.notes(Events.of(mags, args.dip, args.rake, args.depth), repi):
        say(f"warning: {note}")

    table = tabulate(converter, mags, repi, args.distance, args.dip, args.rake, args.depth)
    title = (
        f"{describe(method, given)}\ndip {args.dip:g}, rake {args.rake:g}, depth {args.depth:g} km"
    )
    if args.out:
        write_table(table, args.out, title)
    if args.plot:
        write_new(args.plot, render(_plot(table, title), kind))
    if args.out:  # only now: if the plot fails, the table is removed
        print(f"wrote {args.out}: {len(mags)} magnitudes by {len(repi)} distances")
        if args.out.suffix.lower() != ".csv":
            say(
                "warning: as a job's reqv_file this table corrects nothing, since the engine "
                "ignores it for area and point sources; give it to TableDistanceGMPE, with "
                f"`oq-distconv adopt --method table --{args.distance}-file {args.out}`"
            )
    if args.plot:
        print(f"wrote {args.plot}")
    return 0


def _mags(first: float, last: float, step: float) -> Array:
    within("the first of --mags", first, 0, 10)
    within("the last of --mags", last, first, 10)
    within("the step of --mags", positive("the step of --mags", step), 0.01)
    return np.round(np.arange(first, last + step * 1e-6, step), 6)


def _plot(table: Table, title: str) -> Any:
    fig = figure(figsize=(10, 4.4))
    left, right = fig.subplots(1, 2, sharex=True)
    mags, repi = table.mean.mags, table.mean.repi[table.mean.repi > 0]
    name = table.distance.capitalize()
    for mag in mags[np.unique(np.linspace(0, len(mags) - 1, 7).round().astype(int))]:
        mean, sigma = table(np.array([mag]), repi)
        left.plot(repi, mean / repi, label=f"M{mag:g}")
        right.plot(repi, sigma)
    left.set(xscale="log", ylabel=f"mean {name} / Repi")
    left.set_yscale("log" if table.distance == "rrup" else "linear")
    right.set(ylabel=f"standard deviation of {name} (km)")
    for axes in left, right:
        axes.set_xlabel("Repi (km)")
        axes.grid(alpha=0.3)
    left.legend()
    fig.suptitle(title.replace("$", r"\$"), fontsize=10)
    return fig
