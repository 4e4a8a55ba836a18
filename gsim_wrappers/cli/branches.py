"""`oq-distconv branches`: a weighted host-to-target logic tree, and its path coefficients."""

import argparse
import itertools
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import numpy as np
from openquake.hazardlib import valid

from oq_distconv import boore2023, csvfile, path_simulation
from oq_distconv.arrays import Array
from oq_distconv.checks import InputError, within
from oq_distconv.path_files import CENTRAL_BRANCH, write_path_file

from .. import branch_text
from ..gsims.classes.host_to_target import STRESS
from ..methods import METHODS
from .output import new_folder

PATH_FILE, TREE_FILE = "path.csv", "gsim_logic_tree.xml"
PATH = (
    "q0",
    "eta",
    "eta_slope",
    "eta_mag",
    "q0_sd",
    "eta_sd",
    "q_correlation",
    "simulations",
    "seed",
    "max_distance",
)

#: What a spreadsheet calls a row that sums up the others.
SUMMARIES = {"total", "grandtotal", "subtotal", "sum", "mean", "average", "median", "std", "stdev"}

#: A branch's label, weight and options.
Branch = tuple[str, float, dict[str, Any]]
NO_BRANCHES: list[Branch] = [("", 1.0, {})]


def run(args: argparse.Namespace) -> int:
    def given(*names: str) -> dict[str, Any]:
        return {name: getattr(args, name) for name in names if getattr(args, name) is not None}

    with new_folder(args.out) as folder:
        valid.gsim(branch_text.dumps("HostToTargetGMPE", _trial(args.gmpe)))
        if args.host_samples or args.target_samples:
            sources = _sampled(args, given(*STRESS))
        else:
            sources = _normal(given(*STRESS))
        paths = _paths(folder, **given(*PATH)) if given(*PATH) else NO_BRANCHES
        if sources == paths == NO_BRANCHES:
            raise InputError("there is nothing to adjust; give the stresses, a Q model or both")
        branches = []
        for (s, s_weight, source), (p, p_weight, path) in itertools.product(sources, paths):
            name, options = "HostToTargetGMPE", {"gmpe": {args.gmpe: {}}, **source, **path}
            if args.method:
                files = {"path_file": options.pop("path_file")} if path else {}
                name, options = str(METHODS[args.method].gsim), {"gmpe": {name: options}, **files}
            text = branch_text.dumps(name, options)
            valid.gsim(text, str(folder))
            branches.append((s + p, s_weight * p_weight, text))
        (folder / TREE_FILE).write_text(_tree(args.region, branches), "utf-8")
    print(f"wrote {args.out / TREE_FILE}: {len(sources)} source by {len(paths)} path branches")
    return 0


def _trial(gmpe: str) -> dict[str, Any]:
    """Options with which a bad model name shows before the simulations are run."""
    return {"gmpe": {gmpe: {}}, "host_stress": 1, "target_stress": 1}


def _five(letter: str, options: list[dict[str, Any]]) -> list[Branch]:
    return [(f"{letter}{i + 1}", boore2023.WEIGHTS[i], options[i]) for i in range(5)]


def _normal(stress: dict[str, float]) -> list[Branch]:
    if not stress:
        return NO_BRANCHES
    if not {"host_stress", "target_stress"} <= stress.keys():
        raise InputError("the source adjustment needs both --host-stress and --target-stress")
    if not np.ptp(boore2023.normal_branches(**stress)):
        return [(f"s{CENTRAL_BRANCH}", 1.0, dict(stress))]
    return _five("s", [{**stress, "source_branch": number} for number in range(1, 6)])


def _sampled(args: argparse.Namespace, stress: dict[str, float]) -> list[Branch]:
    correlation = stress.pop("correlation", 0)
    if stress or not (args.host_samples and args.target_samples) or correlation not in (0, 1):
        raise InputError(
            "give both --host-samples and --target-samples, with no other stress option but a "
            "--correlation of 0 or 1"
        )
    host, target = _samples(args.host_samples), _samples(args.target_samples)
    procedure = boore2023.correlated_branches if correlation else boore2023.sampled_branches
    median = float(np.median(host))  # only the ratio of the two stresses matters
    targets = median * np.exp(procedure(host, target))
    return _five("s", [{"host_stress": median, "target_stress": round(t, 6)} for t in targets])


def _samples(path: Path) -> Array:
    names = ("stress", "stress (bar)", "stress_bar")
    is_header = csvfile.any_of({"stress": names}, "stress")
    text = csvfile.read_text(path)
    sheet = csvfile.read_sheet(path, text, is_header, "a column 'stress' (bar)", names)
    [values] = sheet.numbers([sheet.require(*names)])
    for row in np.flatnonzero(values <= 0)[:1]:
        raise sheet.error(row, f"stress = {values[row]:g}; give a number above 0")
    for row, cells in enumerate(sheet.rows):
        for label in {csvfile.key(cell).rstrip(":") for cell in cells} & SUMMARIES:
            raise sheet.error(row, f"the row marked {label!r} is no sample; remove it")
    return values


def _paths(
    folder: Path,
    q_correlation: float = 0.0,
    simulations: int = 1000,
    seed: int = 0,
    max_distance: float = path_simulation.RJB[-1],
    **q: float,
) -> list[Branch]:
    needed = ["q0", "eta", "q0_sd", "eta_sd"]
    if "eta_slope" in q:
        needed.append("eta_mag")
    for name in needed:
        if name not in q:
            raise InputError(f"the path adjustment needs --{name.replace('_', '-')}")
    within("--seed", seed, 0)
    rjb = path_simulation.distances_to(max_distance, "--max-distance")
    settings = ", ".join(f"{name} = {value:g}" for name, value in q.items())
    settings += f", q_correlation = {q_correlation:g}; {simulations} simulations, seed {seed}"
    sds = q.pop("q0_sd"), q.pop("eta_sd")
    sets = path_simulation.QModel(**q).draw(*sds, q_correlation, simulations, seed)
    derived = path_simulation.derive(sets, rjb=rjb)
    misfit = f"misfit in ln Y: {derived.rms_misfit:.4f} rms, {derived.largest_misfit:.4f} at most"
    write_path_file(derived.branches, folder / PATH_FILE, f"{settings}\n{misfit}")
    print(f"fitted {PATH_FILE}; {misfit}")
    if not any(sds):
        return [(f"p{CENTRAL_BRANCH}", 1.0, {"path_file": PATH_FILE})]
    return _five("p", [{"path_file": PATH_FILE, "path_branch": b} for b in range(1, 6)])


def _tree(region: str, branches: list[tuple[str, float, str]]) -> str:
    nodes = "".join(
        f'      <logicTreeBranch branchID="{label}">\n'
        f"        <uncertaintyModel>\n{escape(text)}\n        </uncertaintyModel>\n"
        f"        <uncertaintyWeight>{weight:.12g}</uncertaintyWeight>\n"
        "      </logicTreeBranch>\n"
        for label, weight, text in branches
    )
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n'
        '<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">\n'
        '  <logicTree logicTreeID="host_to_target">\n'
        '    <logicTreeBranchSet uncertaintyType="gmpeModel" branchSetID="host_to_target"\n'
        f"        applyToTectonicRegionType={quoteattr(region)}>\n"
        f"{nodes}    </logicTreeBranchSet>\n  </logicTree>\n</nrml>\n"
    )
