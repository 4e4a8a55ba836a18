"""Three small jobs for the real `oq`: wrapped points, explicit strikes, and a USGS model."""

import itertools
import tempfile
from collections.abc import Sequence
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

from oq_distconv.arrays import Array, floats
from oq_distconv.hazard import annual_rates, motion_at

from ..jobs import progress
from ..jobs.runs import Scratch
from .checking import Pair, shared
from .motions import branch

IMTS, LEVELS = ("PGA", "SA(1.0)"), np.geomspace(0.005, 8, 49)
GMMS, FITS = ("BooreEtAl2014", "ChiouYoungs2014"), ("mean", "hazard", "mixture")

#: Longitude and latitude. The fault is too far from the zone for a site to feel both.
ZONE_SITES = (0.02, 0.03), (0.43, 0.12), (0.9, -0.2)
FAULT_SITES = (9.9, 0.0), (10.1, 0.05)

#: The wrapped job's branches, by fit or wrapper and GMM.
BRANCHES = {
    **{("bare", gmm): gmm for gmm in GMMS},
    **{
        (fit, gmm): branch("RuptureEnsembleGMPE", gmm, f'fit = "{fit}"')
        for fit, gmm in itertools.product(FITS, GMMS)
    },
    **{
        (name, GMMS[1]): branch(f"{name}DistanceGMPE", GMMS[1])
        for name in ("Kayastha", "Tavakoli", "Usgs")
    },
}

USGS_GMMS = (*GMMS, "AbrahamsonEtAl2014", "CampbellBozorgnia2014")
USGS_SITES = (0.03, 0.02), (0.57, 0.13), (0.9, -0.3)
USGS_LEVELS = np.geomspace(0.005, 5, 31)  # those of the quoted curves

_REGION = "Active Shallow Crust"
_SPACES = 'xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml"'
_LAYER = "<upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>20</lowerSeismoDepth>"

_FAULT = f"""<simpleFaultSource id="fault" name="fault"><simpleFaultGeometry>
<gml:LineString><gml:posList>10 -0.25 10.05 0.25</gml:posList></gml:LineString><dip>50</dip>
{_LAYER}</simpleFaultGeometry><magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>
<truncGutenbergRichterMFD aValue="4" bValue="1" minMag="6" maxMag="7"/><rake>90</rake>
</simpleFaultSource>"""

_JOB = """[general]
description = oq-distconv validate
calculation_mode = classical
site_model_file = sites.csv
source_model_logic_tree_file = sourceModel.xml
gsim_logic_tree_file = gmpeModel.xml
intensity_measure_types_and_levels = {levels}
investigation_time = 1
truncation_level = 3
maximum_distance = 400
pointsource_distance = 1000
rupture_mesh_spacing = 5
width_of_mfd_bin = 0.25
individual_rlzs = true
"""


def _grid(
    nodes: Array,
    mags: Array,
    rates: Array,
    planes: Sequence[tuple[float, float, float, float]],
    depth: float,
    scaling: str = "PointMSR",
) -> str:
    """A square of point sources with the same rates. A plane is (weight, strike, dip, rake)."""
    places = " ".join(f"{x:.2f} {y:.2f}" for x, y in itertools.product(nodes, nodes))
    count, name = len(nodes) ** 2, f"at{depth:g}km"
    plane = '<nodalPlane probability="{}" strike="{}" dip="{}" rake="{}"/>'
    return f"""<multiPointSource id="{name}" name="{name}">
<multiPointGeometry><gml:posList>{places}</gml:posList>{_LAYER}</multiPointGeometry>
<magScaleRel>{scaling}</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>
<multiMFD kind="arbitraryMFD" size="{count}">
<magnitudes>{" ".join(f"{mag:.3f}" for mag in np.tile(mags, count))}</magnitudes>
<occurRates>{" ".join(map(str, np.tile(rates, count)))}</occurRates>
<lengths>{f"{len(mags)} " * count}</lengths></multiMFD>
<nodalPlaneDist>{"".join(plane.format(*values) for values in planes)}</nodalPlaneDist>
<hypoDepthDist><hypoDepth probability="1" depth="{depth}"/></hypoDepthDist></multiPointSource>"""


def _zone(scaling: str, strikes: int) -> str:
    mags, turned = np.arange(5.15, 7.6, 0.3), np.arange(strikes) * 360 / strikes
    planes = [(0.5 / strikes, s, dip, rake) for dip, rake in ((90, 0), (40, 90)) for s in turned]
    shares = 10 ** (-0.9 * mags)
    rates = 0.002 * shares / shares.sum()
    return _grid(np.linspace(-0.4, 0.4, 9), mags, rates, planes, 10, scaling)


def _tree(kind: str, models: Sequence[str]) -> str:
    region = f'applyToTectonicRegionType="{_REGION}"' if kind == "gmpeModel" else ""
    branches = "".join(
        f'<logicTreeBranch branchID="b{number}"><uncertaintyModel>{escape(model)}'
        f"</uncertaintyModel><uncertaintyWeight>{1 / len(models)}</uncertaintyWeight>"
        "</logicTreeBranch>"
        for number, model in enumerate(models)
    )
    return (
        f'<logicTree logicTreeID="tree"><logicTreeBranchSet branchSetID="set" {region} '
        f'uncertaintyType="{kind}">{branches}</logicTreeBranchSet></logicTree>'
    )


def _run(
    sources: str, models: Sequence[str], sites: Sequence[tuple[float, float]], levels: Array
) -> Array:
    """Annual probabilities by (branch, site, measure, level). Sites must run west to east."""
    group = f'<sourceGroup tectonicRegion="{_REGION}">{sources}</sourceGroup>'
    documents = {
        "sources": f'<sourceModel name="model">{group}</sourceModel>',
        "sourceModel": _tree("sourceModel", ["sources.xml"]),
        "gmpeModel": _tree("gmpeModel", models),
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for stem, text in documents.items():
            (folder / f"{stem}.xml").write_text(f"<nrml {_SPACES}>{text}</nrml>")
        rows = "".join(f"{lon},{lat},760,1,50,0.6\n" for lon, lat in sites)
        (folder / "sites.csv").write_text(f"lon,lat,vs30,vs30measured,z1pt0,z2pt5\n{rows}")
        (folder / "job.ini").write_text(_JOB.format(levels=dict.fromkeys(IMTS, levels.tolist())))
        alone = {"OQ_DISTRIBUTE": "no"}  # a pool would take longer to start than these jobs do
        done = Scratch(folder / "home", alone).run(folder / "job.ini")
        return done.curves[np.argsort(done.read("sitecol/lon"))].swapaxes(0, 1)


@shared
def curves(kind: str) -> dict[tuple[str, str], Array]:
    """The "wrapped" or "explicit" job's probabilities, by the keys of `BRANCHES`."""
    progress.step(f"running oq: the {kind} job")
    zone, models = _zone("PointMSR", 1), BRANCHES
    if kind == "explicit":
        zone, models = _zone("WC1994", 72), {(kind, gmm): gmm for gmm in GMMS}
    found = _run(zone + _FAULT, list(models.values()), ZONE_SITES + FAULT_SITES, LEVELS)
    return dict(zip(models, found, strict=True))


def zone_motions(name: str, rates: Sequence[float]) -> Array:
    """Ground motions (g) by (annual rate, GMM, site, measure), for a fit, "bare" or "explicit"."""
    job = curves("explicit" if name == "explicit" else "wrapped")
    found = annual_rates([job[name, gmm][: len(ZONE_SITES)] for gmm in GMMS], 1.0)
    return floats([motion_at(found, LEVELS, rate) for rate in rates])


def against_strikes(fit: str, rates: list[float]) -> Pair:
    return Pair(zone_motions("explicit", rates), zone_motions(fit, rates))


def bare_shortfall(rates: list[float]) -> float:
    return 100 * (1 - zone_motions("bare", rates) / zone_motions("explicit", rates)).max()


def fault_curves(job: str, name: str) -> Pair:
    """Every wrapped branch at the fault's sites, against its GMM alone in `job`."""
    keys, near = [key for key in BRANCHES if key[0] != "bare"], slice(len(ZONE_SITES), None)
    stated = floats([curves(job)[name, gmm][near] for _, gmm in keys])
    if not stated[..., 0].all():
        raise ValueError("the fault gave no hazard, so there is nothing to compare")
    return Pair(stated, [curves("wrapped")[key][near] for key in keys])


@shared
def _usgs_rates() -> Array:
    progress.step("running oq: the USGS model")
    mags = np.arange(5.05, 7.5, 0.1)
    planes = [(0.5, 0, 90, 0), (0.25, 0, 50, 90), (0.25, 0, 50, -90)]
    sources = "".join(
        _grid(np.linspace(-0.6, 0.6, 13), part, 1.4 * 10**-part, planes, top)
        for part, top in ((mags[mags < 6.5], 5), (mags[mags > 6.5], 1))
    )
    options = 'geometry = "nshmp"', "lower_depth = 14"
    models = [
        branch("UsgsDistanceGMPE", f"EstimatedInputsGMPE.gmpe.{g}", *options) for g in USGS_GMMS
    ]
    return annual_rates(_run(sources, models, USGS_SITES, USGS_LEVELS), 1.0)


def usgs_motions(gmm: str, rates: list[float]) -> list[Array]:
    """Ground motions (g) by (annual rate, site, measure)."""
    return [motion_at(_usgs_rates()[USGS_GMMS.index(gmm)], USGS_LEVELS, rate) for rate in rates]
