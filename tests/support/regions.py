"""Jobs with more than one tectonic region, so that each meets fields that it did not ask for."""

import re
import shutil

import numpy as np

from benchmarks.models import FAULT, REGION, logic_tree, wrapped, write_job
from tests.support.contexts import ROOT

E, K, T = "RuptureEnsembleGMPE", "KayasthaDistanceGMPE", "TavakoliDistanceGMPE"
BSSA, CY14 = "BooreEtAl2014", "ChiouYoungs2014"
LEVELS = {"PGA": np.geomspace(0.02, 1.0, 8), "SA(1.0)": np.geomspace(0.01, 0.5, 8)}
SITES = [(0, 0, 760), (45, 0, 300), (70, 10, 500)]
QUICK = {"area_source_discretization": 15, "width_of_mfd_bin": 0.25}

#: Reads width, Rx, Ry0 and Z1.0, among others.
GREEDY = "AbrahamsonEtAl2014"

#: Its ruptures are stored like any others, but are too rare to add to the hazard.
RARE_FAULT = FAULT.replace('aValue="4.0"', 'aValue="-8"').replace('minMag="6.4"', 'minMag="6.7"')


def job(folder, sources, gsims, sites=SITES, levels=LEVELS, other=GREEDY, **settings):
    """`write_job`, and a second region with one branch, `other`, that adds no hazard."""
    path = write_job(folder, sources, gsims, sites, levels, **{**QUICK, **settings})
    if sources and other:  # a scenario has one rupture, and so one region
        add_region(folder, "Stable Shallow Crust", RARE_FAULT, other)
    return path


def add_region(folder, region, source, gsim):
    """Add a region with one source and one branch, which leaves the realizations as they are."""
    tag = region.split()[0].lower()
    source = source.replace(REGION, region).replace('id="', f'id="{tag}_', 1)
    group = f'<sourceGroup tectonicRegion="{region}">{source}</sourceGroup>'
    tree = logic_tree("gmpeModel", [gsim]).replace(REGION, region).replace('ID="', f'ID="{tag}_')
    branch_set = re.search(r"(?s)<logicTreeBranchSet.*</logicTreeBranchSet>", tree)[0]
    for name, end, text in (
        ("source_model.xml", "</sourceModel>", group),
        ("gsim_logic_tree.xml", "</logicTree>", branch_set),
    ):
        (folder / name).write_text((folder / name).read_text().replace(end, text + end))


def distance_wrappers(folder, gmm):
    folder.mkdir(exist_ok=True)
    shutil.copy(ROOT / "tests" / "data" / "table_format1.csv", folder / "table.csv")
    table = wrapped("TableDistanceGMPE", gmm, 'rjb_file = "table.csv"')
    return [*(wrapped(w, gmm) for w in (E, K, T)), table]
