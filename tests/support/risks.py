"""For each entry of the table of risks, a small job that has it.

A case's `mend` carries out a remedy that is neither a command nor a setting, in the remedy's words.
"""

import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from benchmarks.models import FAULT, REGION, logic_tree, wrapped, write_job
from gsim_wrappers.jobs import adopt, explicit
from tests.support.contexts import ROOT
from tests.support.jobs import (
    AVERAGE,
    BSSA,
    DISAGGREGATION,
    EVENT_BASED,
    MARKER,
    MIXTURE,
    NEGATIVE_BINOMIAL,
    NORTH_FAULT,
    POINTS,
    THREE_POINTS,
    E,
    K,
    add_group,
    before_326,
    edit,
    moved,
    needs_labels,
    needs_varied_layers,
    reqv_job,
    set_value,
    vary_sources,
    zone,
)

SADIGH, SHAKEOUT = "SadighEtAl1997", "ShakeOutGMPE"
TINY = {"area_source_discretization": 20, "width_of_mfd_bin": 0.5, "rupture_mesh_spacing": 8}
TINY |= {"ses_per_logic_tree_path": 100, "minimum_intensity": 0.001}
CELLS = {"ps_grid_spacing": 50, "pointsource_distance": 50}
RELATIONS = 'scaling = ["WC1994", "PeerMSR"]'
AROUND = "\n".join([f"[{E}]", *(f"gmpe.{{0}}.{line}" for line in AVERAGE.splitlines()[1:])])


@dataclass
class Case:
    """`build` writes the job into a folder. With a `writer`, the risk is in that one's copy."""

    build: Callable
    mend: Callable | None = None
    writer: tuple[str, ...] = ()
    marks: object = ()


def points(name="zone", **changes):
    return zone(name, POINTS, **{"radius": 20, "mmax": 7.0, **changes})


def mixture(*options, gmm=BSSA):
    return wrapped(E, gmm, MIXTURE, *options)


def job(sources=None, branches=None, sites=((0, 0, 760),), **settings):
    """A builder of points under the mixture, unless told otherwise."""
    given = sources or [points()], branches or [mixture()], sites
    return lambda folder: write_job(folder, *given, **TINY | settings)


def then(build, change):
    def changed(folder):
        change(path := build(folder))
        return path

    return changed


def copy_of(build, write=adopt, **flags):
    return lambda folder: write(build(folder / "original"), folder / "copy", **flags).job


def edits(name, old, new):
    return lambda path: edit(path.with_name(name), old, new)


def branches(*texts):
    def change(path):
        path.with_name("gsim_logic_tree.xml").write_text(logic_tree("gmpeModel", texts))

    return change


def site_at(depth):
    def change(path):
        edit(path.with_name("sites.csv"), "z2pt5", "z2pt5,depth")
        edit(path.with_name("sites.csv"), ",1.5", f",1.5,{depth}")

    return change


def scenario(*changes):
    def build(folder):
        shutil.copytree(ROOT / "demos" / "shakeout", folder)
        set_value(folder / "job.ini", "region_grid_spacing", 100)
        for change in changes:
            change(folder / "job.ini")
        return folder / "job.ini"

    return build


def two_markers(first, second, **settings):
    sources = [zone(planes=[first]), zone("peer", planes=[second], scaling="PeerMSR")]
    return job(sources, [mixture(f"unknown_strike = [{first}, {second}]", RELATIONS)], **settings)


def adopt_without_wrappers(path):
    branches(BSSA)(path)
    return adopt(path, path.parent / "again", auto=True).job


def adopt_the_original(path):
    return adopt(path, path.parent / "again", auto=True).job


def thin_branch(path):
    vary_sources(path, "setLowerSeismDepthAbsolute", ["14", "30"])


def misspell_reqv(path):
    edit(path, f"{{'{REGION}'", f"{{'{REGION.lower()}'")


def drop_reqv(path):
    set_value(path, "reqv_file", None)
    return adopt_the_original(path)


def lower_pointsource_distance(path):
    """To the author's, at which earlier releases left it."""
    set_value(path, "pointsource_distance", 100)


AUTO = copy_of(job([zone(radius=20, mmax=7.0)], [BSSA]), auto=True)
REMOTE = ((190, 0, 760),)
VERTICAL = scenario(edits("rupture.xml", "<dip>85", "<dip>90"))
TREE = "gsim_logic_tree.xml"

ASSUMING = ("adopt", "--auto")
CRATON = job([points(dip=90, rake=0, radius=50)], [BSSA])


def stating(line):
    """A case that is mended by this line in the file of --assume."""

    def mend(path):
        path.with_name("assume.toml").write_text(f'["{REGION}"]\n{line}')
        return adopt(path, path.parent / "stated", assume=path.with_name("assume.toml")).job

    return Case(CRATON, mend, ASSUMING)


CASES = {
    "assumed_scaling": stating('scaling = "WC1994"'),
    "assumed_mechanism": stating("mechanisms = [{dip = 90, rake = 0}]"),
    "assumed_layer": stating("lower_depth = 20"),
    "assumed_aspect_ratio": stating("aspect_ratio = 1"),
    "assumed_hypocentre": stating('hypocentre = "centre"'),
    "assumed_size": stating("scaling_sigma = 0"),
    "assumed_nodes": Case(
        CRATON, lambda path: adopt(path, path.parent / "spread", spread_cells=True).job, ASSUMING
    ),
    "coarse_outline": Case(
        job([points(radius=50)], [BSSA], [(45, 0, 760)]),
        lambda path: set_value(path, "area_source_discretization", 5),
        (*ASSUMING, "--spread-cells"),
    ),
    "wrong_cell": Case(job(branches=[mixture("cell_size = 3")])),
    "averaged_probabilities": Case(
        job(branches=[AROUND.format("AvgPoeGMPE")], **EVENT_BASED),
        branches(AROUND.format("AvgGMPE")),
    ),
    "averaged_component": Case(
        job(branches=[AROUND.format("AvgGMPE")], horiz_comp_to_geom_mean="true"),
        branches(mixture(), mixture(gmm="ChiouYoungs2014")),
    ),
    "hidden_mixture": Case(job(branches=[mixture(gmm=SADIGH)], with_betw_ratio=1.7)),
    "rupture_outputs": Case(job(**DISAGGREGATION | {"distance_bin_width": 100})),
    "sharp_tail": Case(job(truncation_level=0, poes=1e-5)),
    "one_normal": Case(copy_of(job(branches=[BSSA], poes=1e-6))),
    "no_mixture": Case(job(branches=[wrapped(E, "BooreEtAl2014NSHMPMean")])),
    "own_minimum_distance": Case(
        job(branches=[mixture("minimum_distance = 1")], minimum_distance=3),
        edits(TREE, "minimum_distance = 1", ""),
    ),
    "moved_median": Case(scenario(branches(wrapped(E, BSSA, 'fit = "hazard"')))),
    "wrappers_gone": Case(then(AUTO, branches(BSSA))),
    "bare_branch": Case(job(branches=[mixture(), "ChiouYoungs2014"])),
    "unturned": Case(then(AUTO, lambda path: add_group(path, [zone("new", strikes=4)]))),
    "unturnable": Case(job(branches=[mixture(), "MegawatiEtAl2003"])),
    "placeholder": Case(job([zone()], [BSSA])),
    "no_dip": Case(job([points(), THREE_POINTS], [mixture(gmm=SADIGH)]), marks=before_326),
    "replaced_faults": Case(job([points(), FAULT], [mixture('apply_to = "all"')])),
    "idle_job": Case(job([FAULT]), branches(BSSA)),
    "idle_wrapper": Case(
        job(branches=[mixture(), mixture(gmm="AkkarEtAlRepi2014")]),
        branches(mixture(), "AkkarEtAlRepi2014"),
    ),
    "nothing_in_reach": Case(job([FAULT, moved(points(), 20)]), branches(BSSA)),
    "marker_clash": Case(job([zone(), NORTH_FAULT], [mixture("unknown_strike = 0")])),
    "wrong_relation": Case(then(AUTO, edits("source_model.xml", "WC1994", "PeerMSR"))),
    "close_markers": Case(two_markers(MARKER, MARKER + 1e-6, **EVENT_BASED)),
    "shifted_markers": Case(then(AUTO, lambda path: set_value(path, "shift_hypo", "true"))),
    "spread_markers": Case(two_markers(0, 5, **CELLS)),
    "changed_distance": Case(then(AUTO, lambda path: set_value(path, "maximum_distance", 500))),
    "hidden_ruptures": Case(
        job(None, [mixture("maximum_distance = 200")], REMOTE, maximum_distance=200)
    ),
    "long_ruptures": Case(
        copy_of(
            job(
                [zone(mmax=8.0, dip=90, rake=0)],
                [BSSA],
                [(170, 0, 760)],
                maximum_distance=[(5, 60), (8, 80), (9, 200)],
                width_of_mfd_bin=0.1,
            ),
            auto=True,
        )
    ),
    "outreached": Case(job([points(mmax=8.0, dip=90)], maximum_distance=60)),
    "cut_by_point": Case(job(sites=REMOTE, maximum_distance=200)),
    "extended_faults": Case(
        copy_of(job([points(), FAULT], [BSSA]), extend_distance=True, fit="mixture")
    ),
    "averaging": Case(
        job([points(depths=(5, 15))], pointsource_distance=50),
        lambda path: set_value(path, "pointsource_distance", 1000),
    ),
    "added_averaging": Case(
        then(
            copy_of(job([points(depths=(5, 15))], [BSSA], maximum_distance=100), auto=True),
            lower_pointsource_distance,
        )
    ),
    "mixed_cells": Case(
        copy_of(job([zone(), zone("known", planes=[40])], [BSSA], **CELLS), auto=True)
    ),
    "merged_strikes": Case(
        then(
            copy_of(job(branches=[BSSA]), explicit, strikes=4),
            lambda path: set_value(path, "pointsource_distance", 50),
        )
    ),
    "dropped_strikes": Case(job([points(planes=[40])])),
    "dropped_geometry": Case(job([points(), points("deep", layer=(5, 35))])),
    "thin_layer": Case(
        job([points()], [mixture("upper_depth = 8", "lower_depth = 12")], maximum_distance=900),
        branches(mixture("upper_depth = 0", "lower_depth = 20")),
    ),
    "site_below": Case(job([points(layer=(-3, 17), depths=(-2,))])),
    "hidden_elevation": Case(
        then(job(branches=[mixture(gmm=SADIGH)], minimum_distance=3), site_at(-1.2))
    ),
    "skewed_reference": Case(
        job(
            [moved(zone(mmax=8.25, dip=90, rake=0), north=64)],
            [mixture("unknown_strike = 0")],
            [(0, 7100, 760)],
            maximum_distance=2000,
        ),
        branches(BSSA),
    ),
    "averaged_by_reqv": Case(partial(reqv_job, branch=mixture())),
    "idle_reqv": Case(reqv_job),
    "misspelt_reqv": Case(then(reqv_job, misspell_reqv), drop_reqv),
    "method_range": Case(
        job([points(mmax=8.5)], [wrapped(K, BSSA)], maximum_distance=2000), adopt_without_wrappers
    ),
    "kayastha_range": Case(job([points(depths=(18,))], [wrapped(K, BSSA)]), adopt_without_wrappers),
    "kayastha_rrup": Case(job(branches=[wrapped(K, SADIGH)])),
    "mean_distances": Case(job(branches=[wrapped("TavakoliDistanceGMPE", BSSA)])),
    "shakeout_sources": Case(job([zone(planes=[40], rake=0)], [wrapped(SHAKEOUT, BSSA)])),
    "shakeout_scenario": Case(scenario(edits("rupture.xml", "<magnitude>7.8", "<magnitude>6"))),
    "moved_hypocentre": Case(
        VERTICAL,
        edits("rupture.xml", "<dip>90", "<dip>85"),
        marks=needs_labels,
    ),
    "widened_layer": Case(
        job([points(layer=(9, 11))], [BSSA]),
        edits("source_model.xml", "<lowerSeismoDepth>11", "<lowerSeismoDepth>25"),
        ("adopt", "--auto"),
    ),
    "thin_branch_layer": Case(
        then(job([points(layer=(10, 30), depths=(12,))], [BSSA]), thin_branch),
        edits("source_logic_tree.xml", ">14<", ">24<"),
        ("adopt", "--auto"),
        needs_varied_layers,
    ),
    "own_sizes": Case(
        job([zone()], [BSSA]), writer=("adopt", "--to-points", "--method", "kayastha")
    ),
    "overruled_strikes": Case(job([points(planes=[40])], [BSSA]), writer=("explicit",)),
    "diluted_binomial": Case(job([NEGATIVE_BINOMIAL.format(0.1)], [BSSA]), writer=("explicit",)),
    "lost_options": Case(
        job(branches=[mixture('hypocentre = "uniform"')]), branches(mixture()), ("explicit",)
    ),
}


def with_branch_option(path, option):
    """Give each outermost wrapper of ours this line of TOML."""
    tree, key = path.with_name(TREE), option.partition(" =")[0]
    text = re.sub(rf"\n\s*{key} = [^\n<]*", "", tree.read_text())
    tree.write_text(re.sub(r"(\[\w+GMPE\])", rf"\1\n{option}", text))
