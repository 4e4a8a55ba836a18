"""`oq-distconv adopt`: a copy of a job with every branch wrapped."""

import argparse
import os
import shutil
from collections import Counter
from pathlib import Path
from typing import Any

from openquake.hazardlib.gsim.base import registry

from oq_distconv.checks import InputError

from .. import branch_text
from ..gsims import nested
from ..gsims.distance import DistanceWrapper
from ..jobs.editing import JobCopy, set_text
from ..jobs.model import ANY_REGION, FINITE, POINT, Geometry, Model, main_geometry
from ..methods import METHODS
from ..options import FILE_SUFFIXES
from . import check
from .arguments import build_converter, describe, method_options
from .output import new_folder

#: Logic-tree uncertainties that would bring a finite geometry back, or change it.
GEOMETRY_UNCERTAINTIES = ("setMSR", "setLowerSeismDepth", "setUpperSeismDepth", "setAspect")


def run(args: argparse.Namespace) -> int:
    method, given = method_options(args)
    build_converter(method, given)
    with new_folder(args.out) as folder:
        copy = JobCopy(Model(args.job), folder)
        changes = adopt(copy, method, given, args.to_points)
        regions = check.examine(Model(copy.job))
    print(*changes, sep="\n")
    check.show(regions)
    print(f"to run it: oq run {args.out / copy.job.relative_to(folder)}")
    return 0


def is_wrapped(name: str, options: dict[str, Any]) -> bool:
    return any(nested.is_subclass(n, DistanceWrapper) for n, _ in nested.models(name, options))


def adopt(copy: JobCopy, method: str, given: dict[str, Any], to_points: bool) -> list[str]:
    """Wrap the copy's branches, and return a line for each change."""
    model, changes = copy.model, []
    given = {name: _bring(copy, v) if name.endswith("_file") else v for name, v in given.items()}
    chosen: dict[str, Geometry | None] = {}
    for region, gsims in model.gsims.items():
        sources = model.sources_of(region)
        finite = [source for source in sources if source.kind == FINITE]
        if to_points and finite and check.conversions(gsims):
            raise InputError(
                f"--to-points cannot change the geometry of the wrappers already in {region}; "
                "start from the model without them"
            )
        points = [source for source in sources if source.kind == POINT]
        chosen[region] = main_geometry(finite if to_points and finite else points)
        if (
            (main := chosen[region])
            and main.is_placeholder
            and "scaling" in METHODS[method].options
        ):
            chosen[region] = main.usable()
            changes.append(
                f"{region}: warning: the sources' layer ({main}) is too thin for finite ruptures, "
                "so a thicker one was put around it; set --upper-depth and --lower-depth"
            )
    if to_points:
        changes += _to_points(copy, chosen)
        if "scaling" not in METHODS[method].options and changes:
            changes.append(f"warning: {method} has its own rupture sizes, not the sources'")

    def settings(region: str) -> dict[str, Any]:
        found = {}
        if (geometry := chosen.get(region)) and "scaling" in METHODS[method].options:
            found = {name: value for name, value in geometry._asdict().items() if value is not None}
            default = "WC1994_SRL" if method == "tavakoli" else "WC1994"
            if (
                str(given.get("scaling", found.get("scaling", default)))
                .upper()
                .endswith(("SRL", "RLD"))
            ):
                del found["aspect_ratio"]  # these relations give the length themselves
        if model.oq.minimum_distance:
            found["minimum_distance"] = model.oq.minimum_distance
        return {**found, **given}

    wrapped: Counter[str] = Counter()

    def wrap(region: str, name: str, options: dict[str, Any], folder: Path) -> str | None:
        if name not in registry or is_wrapped(name, options):
            changes.append(f"{region}: left a {name} branch as it is")
            return None
        wrapped[region] += 1
        # Files move up to the wrapper, but for the names of tables that the engine ships.
        files = {
            key: options.pop(key)
            for key, value in list(options.items())
            if key.endswith(FILE_SUFFIXES) and (folder / value).is_file()
        }
        own = {"gmpe": {name: options}, **settings(region), **files}
        return branch_text.dumps(str(METHODS[method].gsim), own)

    copy.edit_branches(wrap)
    for region, count in wrapped.items():
        how = describe(str(METHODS[method].gsim), settings(region))
        changes.append(f"{region}: wrapped {count} branch{'es' * (count > 1)} in {how}")
    return changes


def _bring(copy: JobCopy, file: str) -> str:
    """Copy a table beside the logic tree, under a name that is free."""
    target = copy.branch_file.with_name(os.path.basename(file))
    while target.exists():
        target = target.with_stem(target.stem + "_")
    shutil.copyfile(file, target)
    return target.name


def _to_points(copy: JobCopy, chosen: dict[str, Geometry | None]) -> list[str]:
    """Sources of another geometry stay finite: one wrapper cannot stand in for two."""
    for kind in copy.model.uncertainties:
        if kind.startswith(GEOMETRY_UNCERTAINTIES):
            raise InputError(
                f"the source logic tree varies rupture geometry ({kind}), which one wrapper cannot "
                "follow; leave out --to-points"
            )
    turned: set[tuple[str, Geometry]] = set()

    def edit(element: Any, region: str, geometry: Geometry) -> bool:
        if not geometry.scaling or geometry != chosen.get(region, chosen.get(ANY_REGION)):
            return False
        set_text(element, "PointMSR", "magScaleRel")
        turned.add((region, geometry))
        return True

    copy.edit_sources(edit)
    changes = []
    for region in sorted({source.region for source in copy.model.sources}):
        finite = [source for source in copy.model.sources_of(region) if source.kind == FINITE]
        if done := [source for source in finite if (region, source.geometry) in turned]:
            changes.append(f"{region}: turned into points: {check.some_ids(done)}")
        if fixed := [s for s in done if len({strike % 180 for strike, _, _ in s.planes}) < 3]:
            changes.append(
                f"{region}: warning: the wrapper takes every strike as equally likely, so these "
                f"lose their preferred strike: {check.some_ids(fixed)}"
            )
        if left := [source for source in finite if (region, source.geometry) not in turned]:
            changes.append(
                f"{region}: left finite, as their geometry differs: {check.some_ids(left)}"
            )
    return changes
