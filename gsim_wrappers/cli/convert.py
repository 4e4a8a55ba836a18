"""`oq-distconv convert`: distances in, distances and sigmas out."""

import argparse
import gc
import sys

import numpy as np

from oq_distconv import kaklamanos2011
from oq_distconv.arrays import Array, leg
from oq_distconv.checks import InputError, span
from oq_distconv.converters import FiniteDistances, PointDistances
from oq_distconv.csvfile import write_new
from oq_distconv.geometry import DISTANCE_LIMITS, LIMITS, Events

from ..methods import METHODS
from .arguments import build_converter, method_options
from .catalogue import Catalogue
from .output import require_new, say

ESTIMATED = {
    "rake": "rake was taken as 0",
    "dip": "dip was estimated from the rake",
    "depth": "depth was estimated from the magnitude",
}
NAMED_ROWS = 20


def run(args: argparse.Namespace) -> int:
    require_new(args.out)
    if args.method == "kaklamanos":
        raise InputError("--method kaklamanos is not available yet; choose another")
    method, given = method_options(args)
    gc.disable()  # millions of cells, and no cycles among them
    try:
        catalogue = Catalogue(args)
        if catalogue.source == "rhypo" and "from_distance" in METHODS[method].options:
            given["from_distance"] = "rhypo"
        converter = build_converter(method, given)
        good, events, distance = _inputs(catalogue)
        fields = (PointDistances if catalogue.source == "rjb" else FiniteDistances)._fields
        results = np.full((4, len(good)), np.nan)
        if good.any():
            for note in converter.notes(events, distance):
                say(f"warning: {note}")
            convert = converter.to_point if catalogue.source == "rjb" else converter.to_finite
            results[:, good] = convert(events, distance)
        text = catalogue.text([f if "sigma" in f else f"{f}_mean" for f in fields], results)
    finally:
        gc.enable()
    if args.out:  # the mark tells spreadsheets that it is UTF-8
        write_new(args.out, text.encode("utf-8" if text.isascii() else "utf-8-sig"))
    else:
        sys.stdout.buffer.write(text.encode())

    for row in sorted(catalogue.problems)[:NAMED_ROWS]:
        say(str(catalogue.sheet.error(row, catalogue.problems[row])))
    if catalogue.problems:
        say(
            f"{len(catalogue.problems)} of {len(good)} rows were not converted; see the last column"
        )
    return int(bool(catalogue.problems))


def _inputs(catalogue: Catalogue) -> tuple[np.ndarray, Events, Array]:
    """Which rows can be converted, and their events and distances."""
    values, source = catalogue.values, catalogue.source
    values["rake"] = (
        np.where((values["rake"] > 180) & (values["rake"] <= 360), -360, 0) + values["rake"]
    )
    for name, (low, high, unit) in {**LIMITS, source: DISTANCE_LIMITS}.items():
        for row in np.flatnonzero((values[name] < low) | (values[name] > high)).tolist():
            catalogue.reject(row, f"{name} = {values[name][row]:g}; give {span(low, high, unit)}")

    mag, rake = values["mag"], np.nan_to_num(values["rake"])
    estimates = {"rake": rake, "dip": kaklamanos2011.dip(rake)}
    estimates["depth"] = kaklamanos2011.hypo_depth(mag, rake)
    missing = {name: np.isnan(values[name]) for name in ESTIMATED}
    values.update(
        {name: np.where(missing[name], estimates[name], values[name]) for name in missing}
    )
    distance = values[source]
    if source == "rhypo":
        for row in np.flatnonzero(distance < values["depth"] - 0.051).tolist():  # beyond rounding
            problem = f"rhypo = {distance[row]:g} is less than depth = {values['depth'][row]:g}"
            catalogue.reject(row, f"{problem}; check both")
        distance = leg(distance, values["depth"])

    good = np.ones(len(distance), bool)
    good[list(catalogue.problems)] = False
    for name, note in ESTIMATED.items():
        if count := (missing[name] & good).sum():
            say(f"note: {note} in {count} of {len(good)} rows; give it to do better")
    return good, Events.of(*(values[name][good] for name in LIMITS)), distance[good]
