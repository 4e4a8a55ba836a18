"""`oq-distconv branches`: a weighted host-to-target logic tree, and its path coefficients."""

import argparse
import itertools
import os
from pathlib import Path
from typing import Any

import numpy as np
from openquake.hazardlib import valid

from oq_distconv import _q_samples, boore2023, csvfile, path_simulation
from oq_distconv.arrays import Array
from oq_distconv.boore2023 import WEIGHTS
from oq_distconv.checks import InputError, within
from oq_distconv.path_files import CENTRAL_BRANCH, write_path_file

from .. import branch_text
from ..gsims.classes.host_to_target import STRESS
from ..gsims.model import nested
from ..jobs.write.branch_set import NewBranch, TreeCopy
from ..jobs.write.tree_xml import branch_of
from ..methods import METHODS
from ..options import FILE_SUFFIXES, take
from . import gmm
from .branches_figure import Fit, drawn
from .convert_flags import flag
from .output import new_folder, print_sections

PATH_FILE, TREE_FILE, PLOT_FILE = "path.csv", "gsim_logic_tree.xml", "branches.png"

#: The flags of the path adjustment: those of Q and its scatter, then those of the simulations.
PATH = ("q0", "eta", "eta_slope", "eta_mag", "q0_sd", "eta_sd", "q_correlation", "q_samples")
SIMULATION = ("simulations", "seed", "shear_velocity", "max_distance")

#: A branch's label, weight and options.
Branch = tuple[str, float, dict[str, Any]]
NO_BRANCHES: list[Branch] = [("", 1.0, {})]

DEFAULT_REGION = "Active Shallow Crust"

#: What a wrapper cannot know before it is in a job.
NEXT = (
    "name it as your job's gsim_logic_tree_file, with the files beside it",
    "the wrappers do not know the job's layers, strikes or maximum_distance, so plain `oq run` can "
    "understate hazard; to supply those and run it: oq-distconv run job.ini",
)


def run(args: argparse.Namespace) -> int:
    def given(*names: str) -> dict[str, Any]:
        return {name: getattr(args, name) for name in names if getattr(args, name) is not None}

    with new_folder(args.out) as folder:
        tree = TreeCopy(args.into, args.region or (None if args.into else DEFAULT_REGION), folder)
        gmpe, files = _model(args.gmpe, tree)
        # A model that cannot be adjusted shows before the simulations are run.
        trial = {"host_stress": 1, "target_stress": 1}
        _text(args.method, gmpe, {**trial, **files}, folder)
        if args.host_samples or args.target_samples:
            sources = _sampled(args, given(*STRESS))
        else:
            sources = _normal(given(*STRESS))
        path_options, path_file = given(*PATH, *SIMULATION), folder / tree.free_name(PATH_FILE)
        paths, fit = _paths(path_file, **path_options) if path_options else (NO_BRANCHES, None)
        if sources == paths == NO_BRANCHES:
            raise InputError("there is nothing to adjust; give the stresses, a Q model or both")
        branches = []
        for (s, s_weight, source), (p, p_weight, path) in itertools.product(sources, paths):
            text = _text(args.method, gmpe, {**source, **path, **files}, folder)
            branches.append(NewBranch(s + p, s_weight * p_weight, text))
        tree.write(TREE_FILE, branches)
        ratios = None if sources == NO_BRANCHES else _stress_ratios(sources)
        (folder / PLOT_FILE).write_bytes(drawn(ratios, fit))
    print(f"drew {args.out / PLOT_FILE}")
    print(f"wrote {args.out / TREE_FILE}: {len(sources)} source by {len(paths)} path branches")
    if args.into:
        print(f"they replace the {tree.replaced} of {tree.region}; the rest is {args.into}'s")
    if args.method == "ensemble":
        print_sections(next=NEXT)
    return 0


def _model(text: str, tree: TreeCopy) -> tuple[dict[str, Any], dict[str, str]]:
    """The `gmpe` option for `--gmpe`, and its files, which only the outermost wrapper may name."""
    gmm.build(text)
    name, options = branch_of(text.replace("\\n", "\n"))
    files = {}
    for _, own in nested.models(name, options):
        for key in [key for key in own if key.endswith(FILE_SUFFIXES)]:
            if os.path.isfile(str(own[key])):
                if key in files or key == "path_file":
                    raise InputError(f"--gmpe has one {key} too many; write that branch by hand")
                files[key] = tree.bring(Path(own.pop(key)))
    return {name: options}, files


def _text(method: str | None, gmpe: dict[str, Any], options: dict[str, Any], folder: Path) -> str:
    """One branch, which the engine has accepted."""
    name, options = "HostToTargetGMPE", {"gmpe": gmpe, **options}
    if method:
        outer = take(options, *(key for key in list(options) if key.endswith(FILE_SUFFIXES)))
        fit = {"fit": "mixture"} if method == "ensemble" else {}
        name, options = METHODS[method].gsim, {"gmpe": {name: options}, **outer, **fit}
    text = branch_text.dumps(name, options)
    valid.gsim(text, str(folder))
    return text


def _five(letter: str, options: list[dict[str, Any]]) -> list[Branch]:
    return [(f"{letter}{i + 1}", WEIGHTS[i], options[i]) for i in range(5)]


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
    if (values <= 0).any():
        row = int((values <= 0).argmax())
        raise sheet.error(row, f"stress = {values[row]:g}; give a number above 0")
    _q_samples.refuse_summaries(sheet)
    return values


def _stress_ratios(sources: list[Branch]) -> Array:
    """Target over host, in each source branch."""
    ratios = []
    for _, _, options in sources:
        stress = {name: options[name] for name in STRESS if name in options}
        number = options.get("source_branch", CENTRAL_BRANCH)
        ratios.append(boore2023.normal_branches(**stress)[number - 1])
    return np.exp(ratios)


def _drawn(
    q_correlation: float = 0.0, simulations: int = 1000, seed: int = 0, **q: float
) -> tuple[Array, str]:
    """Sets of Q from its parameters and their standard deviations, and those in words."""
    needed = ["q0", "eta", "q0_sd", "eta_sd"]
    if "eta_slope" in q:
        needed.append("eta_mag")
    for name in needed:
        if name not in q:
            raise InputError(f"the path adjustment needs {flag(name)}, or --q-samples")
    within("--seed", seed, 0)
    settings = ", ".join(f"{name} = {value:g}" for name, value in q.items())
    settings += f", q_correlation = {q_correlation:g}; {simulations} simulations, seed {seed}"
    sds = q.pop("q0_sd"), q.pop("eta_sd")
    return path_simulation.QModel(**q).draw(*sds, q_correlation, simulations, seed), settings


def _listed(path: Path, **q: float) -> tuple[Array, str]:
    """The user's own sets of Q, and their origin in words."""
    if others := q.keys() - {"eta_slope", "eta_mag"}:
        raise InputError(f"--q-samples takes the place of {flag(min(others))}; remove one")
    sets = _q_samples.read(path, q)
    fixed = "".join(f", {name} = {value:g}" for name, value in q.items())
    return sets, f"{len(sets)} samples of Q from {path.name}{fixed}"


def _paths(
    file: Path,
    q_samples: Path | None = None,
    shear_velocity: float = path_simulation.SHEAR_VELOCITY,
    max_distance: float = path_simulation.RJB[-1],
    **q: Any,
) -> tuple[list[Branch], Fit]:
    sets, settings = _listed(q_samples, **q) if q_samples else _drawn(**q)
    rjb = path_simulation.distances_to(max_distance, "--max-distance")
    grid = path_simulation.MAGS, rjb, path_simulation._IMTS
    simulated = path_simulation._simulated(sets, *grid, shear_velocity)
    derived = path_simulation._fitted(simulated)
    settings += f"; shear_velocity = {shear_velocity:g} km/s"
    misfit = f"misfit in ln Y: {derived.rms_misfit:.4f} rms, {derived.largest_misfit:.4f} at most"
    write_path_file(derived.branches, file, f"{settings}\n{misfit}")
    print(f"fitted {file.name}; {misfit}")
    if not np.ptp(sets, axis=0).any():
        central = {CENTRAL_BRANCH: derived.branches[CENTRAL_BRANCH]}
        return [(f"p{CENTRAL_BRANCH}", 1.0, {"path_file": file.name})], (central, simulated)
    five = _five("p", [{"path_file": file.name, "path_branch": b} for b in range(1, 6)])
    return five, (derived.branches, simulated)
