"""`oq-distconv branches`: a weighted host-to-target logic tree, and its path coefficients."""

import argparse
import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import numpy as np
from openquake.hazardlib import valid

from oq_distconv import _q_samples, boore2023, csvfile, path_simulation
from oq_distconv.arrays import Array
from oq_distconv.boore2023 import WEIGHTS, PathAdjustment, simulation_rrup
from oq_distconv.checks import InputError, within
from oq_distconv.path_files import CENTRAL_BRANCH, write_path_file
from oq_distconv.path_simulation import _Simulated
from oq_distconv.periods import Imt, label

from .. import branch_text
from ..gsims.classes.host_to_target import STRESS
from ..methods import METHODS
from .convert_flags import flag
from .output import figure, new_folder, render

PATH_FILE, TREE_FILE, PLOT_FILE = "path.csv", "gsim_logic_tree.xml", "branches.png"

#: The flags of the path adjustment: those of Q and its scatter, then those of the simulations.
PATH = ("q0", "eta", "eta_slope", "eta_mag", "q0_sd", "eta_sd", "q_correlation", "q_samples")
SIMULATION = ("simulations", "seed", "shear_velocity", "max_distance")

#: A branch's label, weight and options.
Branch = tuple[str, float, dict[str, Any]]
NO_BRANCHES: list[Branch] = [("", 1.0, {})]

#: What the figure shows.
IMTS: tuple[Imt, ...] = (0.01, 0.1, 1.0, "PGV")
MAG = 7.0

#: The fitted branches, by number, and the simulations that they were fitted to.
Fit = tuple[Mapping[int, PathAdjustment], _Simulated]


def run(args: argparse.Namespace) -> int:
    def given(*names: str) -> dict[str, Any]:
        return {name: getattr(args, name) for name in names if getattr(args, name) is not None}

    with new_folder(args.out) as folder:
        # A bad model name shows before the simulations are run.
        trial = {"gmpe": {args.gmpe: {}}, "host_stress": 1, "target_stress": 1}
        valid.gsim(branch_text.dumps("HostToTargetGMPE", trial))
        if args.host_samples or args.target_samples:
            sources = _sampled(args, given(*STRESS))
        else:
            sources = _normal(given(*STRESS))
        path_options = given(*PATH, *SIMULATION)
        paths, fit = _paths(folder, **path_options) if path_options else (NO_BRANCHES, None)
        if sources == paths == NO_BRANCHES:
            raise InputError("there is nothing to adjust; give the stresses, a Q model or both")
        branches = []
        for (s, s_weight, source), (p, p_weight, path) in itertools.product(sources, paths):
            name, options = "HostToTargetGMPE", {"gmpe": {args.gmpe: {}}, **source, **path}
            if args.method:
                files = {"path_file": options.pop("path_file")} if path else {}
                name, options = METHODS[args.method].gsim, {"gmpe": {name: options}, **files}
            text = branch_text.dumps(name, options)
            valid.gsim(text, str(folder))
            branches.append((s + p, s_weight * p_weight, text))
        (folder / TREE_FILE).write_text(_tree(args.region, branches), "utf-8")
        ratios = None if sources == NO_BRANCHES else _stress_ratios(sources)
        (folder / PLOT_FILE).write_bytes(_figure(ratios, fit))
    print(f"drew {args.out / PLOT_FILE}")
    print(f"wrote {args.out / TREE_FILE}: {len(sources)} source by {len(paths)} path branches")
    return 0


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
    folder: Path,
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
    write_path_file(derived.branches, folder / PATH_FILE, f"{settings}\n{misfit}")
    print(f"fitted {PATH_FILE}; {misfit}")
    if not np.ptp(sets, axis=0).any():
        central = {CENTRAL_BRANCH: derived.branches[CENTRAL_BRANCH]}
        return [(f"p{CENTRAL_BRANCH}", 1.0, {"path_file": PATH_FILE})], (central, simulated)
    five = _five("p", [{"path_file": PATH_FILE, "path_branch": b} for b in range(1, 6)])
    return five, (derived.branches, simulated)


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


def _figure(stress_ratios: Array | None, fit: Fit | None) -> bytes:
    """A row for the source branches, and two for the path's; either may be None."""
    count = 2 if fit else 0
    if stress_ratios is not None:
        count += 1
    fig = figure(figsize=(12 if fit else 7, 3.2 * count))
    rows = list(fig.subfigures(count, squeeze=False).ravel())
    if stress_ratios is not None:
        _draw_source(rows.pop(0), stress_ratios)
    if fit:
        _draw_by_distance(rows[0], fit)
        _draw_by_magnitude(rows[1], fit)
    return render(fig)


def _draw_source(row: Any, ratios: Array) -> None:
    axes = row.subplots()
    axes.stem(ratios, WEIGHTS if len(ratios) > 1 else [1.0], basefmt=" ")
    axes.set(xlabel="target stress / host stress", ylabel="weight", ylim=(0, None))
    row.suptitle("Source branches")


def _draw_by_distance(row: Any, fit: Fit) -> None:
    branches, simulated = fit
    rjb = np.linspace(simulated.rjb[0], simulated.rjb[-1], 100)
    i = np.abs(simulated.mags - MAG).argmin()
    mag, panels = simulated.mags[i], row.subplots(1, len(IMTS))
    for axes, imt in zip(panels, IMTS, strict=True):
        for number, branch in branches.items():
            fitted = branch.delta_gamma(imt, mag, rjb) * simulation_rrup(mag, rjb)
            [line] = axes.plot(rjb, np.exp(fitted), label=f"branch {number}")
            points = simulated.of(number, imt)[i] * simulation_rrup(mag, simulated.rjb)
            axes.plot(simulated.rjb, np.exp(points), "o", color=line.get_color(), markersize=4)
        axes.set(title=label(imt), xlabel="Rjb (km)")
    panels[0].set_ylabel("target motion / host motion")
    row.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
    row.suptitle(f"Path branches at M{mag:g}: the fit (lines) and the simulations (dots)")


def _draw_by_magnitude(row: Any, fit: Fit) -> None:
    branches, simulated = fit
    mags = np.linspace(simulated.mags[0], simulated.mags[-1], 100)
    panels = row.subplots(1, len(IMTS))
    for axes, imt in zip(panels, IMTS, strict=True):
        for j in np.linspace(0, len(simulated.rjb) - 1, 5).round().astype(int):
            rjb, points = simulated.rjb[j], simulated.of(CENTRAL_BRANCH, imt)[:, j]
            fitted = branches[CENTRAL_BRANCH].delta_gamma(imt, mags, rjb)
            [line] = axes.plot(mags, 1000 * fitted, label=f"Rjb {rjb:.0f} km")
            axes.plot(simulated.mags, 1000 * points, "o", color=line.get_color(), markersize=4)
        axes.set(title=label(imt), xlabel="magnitude")
    panels[0].set_ylabel("Δγ (per 1000 km)")
    row.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
    row.suptitle("The central path branch: the fit (lines) and the simulations (dots)")
