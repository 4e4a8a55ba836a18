"""Building jobs for the tests of the commands, and reading them back with the engine alone."""

import re
from dataclasses import replace

import h5py
import numpy as np
import pytest
from openquake import baselib
from openquake.commonlib.oqvalidation import OqParam
from openquake.hazardlib import nrml, source
from openquake.hazardlib.geo import PlanarSurface
from openquake.hazardlib.gsim_lt import GsimLogicTree
from openquake.hazardlib.sourceconverter import SourceConverter

from benchmarks.models import FAULT, NRML, REGION, Zone, logic_tree, lon_lat, write_job
from gsim_wrappers.cli import main
from oq_distconv import hazard

E, K, BSSA = "RuptureEnsembleGMPE", "KayasthaDistanceGMPE", "BooreEtAl2014"
MARKER, MIXTURE = 0.0137, 'fit = "mixture"'
FINITE = Zone(30, rate=0.2, dip=50, rake=90, scaling="WC1994")
POINTS = replace(FINITE, scaling="PointMSR")
QUICK = {"area_source_discretization": 15, "width_of_mfd_bin": 0.25}
LEVELS = np.geomspace(0.005, 4, 40)
NORTH_FAULT = FAULT.replace(lon_lat(70, 30), lon_lat(60, 30)).replace("<dip>50", "<dip>90")
SMALL_JOB = {"levels": {"PGA": LEVELS}, **QUICK, "rupture_mesh_spacing": 8}
DISAGGREGATION = {"calculation_mode": "disaggregation", "poes_disagg": 1e-3, "num_epsilon_bins": 1}
DISAGGREGATION |= dict.fromkeys(["mag_bin_width", "distance_bin_width", "coordinate_bin_width"], 1)
EVENT_BASED = {"calculation_mode": "event_based"}
AVERAGE = "[{}]\na.BooreEtAl2014.weight = 0.5\nb.ChiouYoungs2014.weight = 0.5"
THREE_POINTS = (
    '<nonParametricSeismicSource id="grid" name="grid">\n<griddedRupture probs_occur="0.99 0.01">'
    '<magnitude>6</magnitude><rake>90</rake><hypocenter lon="0.05" lat="0" depth="6"/>'
    "<griddedSurface><gml:posList>0 0.02 4 0.1 0.02 4 0.05 -0.02 9</gml:posList></griddedSurface>"
    "</griddedRupture></nonParametricSeismicSource>"
)

NEGATIVE_BINOMIAL = (
    '<pointSource id="p" name="p" tom="NegativeBinomialTOM" mu="0.1" alpha="2"><pointGeometry>'
    "<gml:Point><gml:pos>0 0.1</gml:pos></gml:Point><upperSeismoDepth>0</upperSeismoDepth>"
    "<lowerSeismoDepth>20</lowerSeismoDepth></pointGeometry><magScaleRel>WC1994</magScaleRel>"
    '<ruptAspectRatio>1</ruptAspectRatio><incrementalMFD minMag="6" binWidth="0.1">'
    '<occurRates>{}</occurRates></incrementalMFD><nodalPlaneDist><nodalPlane strike="0" '
    'dip="90" rake="0" probability="1"/></nodalPlaneDist><hypoDepthDist>'
    '<hypoDepth depth="9" probability="1"/></hypoDepthDist></pointSource>'
)

OLDEST_ENGINE = baselib.__version__.startswith("3.23")

needs_labels = pytest.mark.skipif(not hasattr(OqParam, "site_labels"), reason="engine 3.25 on")
needs_varied_layers = pytest.mark.skipif(
    "set_lower_seismogenic_depth" not in source.AreaSource.MODIFICATIONS, reason="engine 3.25 on"
)
before_326 = pytest.mark.skipif(
    hasattr(source.point, "MagDepAspectRatio"), reason="engine 3.26 mended it"
)
needs_326 = pytest.mark.skipif(
    not hasattr(source.point, "MagDepAspectRatio"), reason="engine 3.26 on"
)


def command(capsys, *words):
    status = main([str(word) for word in words])
    return status, "".join(capsys.readouterr())


def as_the_user(engine, monkeypatch):
    """Give this scratch home to the `oq` that `oq-distconv run` starts."""
    for name, value in engine.env.items():
        monkeypatch.setenv(name, value)


def warnings_in(run):
    """The wrappers' own, in either form of the log."""
    return re.findall(r"WARNING(?:\] |:oq_distconv:)(\w+GMPE: .*)", run.log)


def other_warnings(found):
    """A check's warnings, but for the one that every single normal distribution gets."""
    findings = ((r.name, f) for r in found.regions for f in r.findings if f.level == "warning")
    return [f"{name}: {finding.text}" for name, finding in findings if finding.risk != "one_normal"]


def without_header(text):
    return re.sub(r"(?s)<!-- Edited by oq-distconv .*?-->\r?\n", "", text)


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def zone(name="zone", base=FINITE, planes=None, **changes):
    """A zone's XML; `planes` are equally likely strikes, or (strike, dip, rake, probability)."""
    base = replace(base, **changes)
    text = base.xml().replace('id="zone"', f'id="{name}"')
    if planes:
        rows = [p if np.ndim(p) else (p, base.dip, base.rake, 1 / len(planes)) for p in planes]
        row = '<nodalPlane strike="{}" dip="{}" rake="{}" probability="{}"/>'
        new = "".join(row.format(*values) for values in rows)
        text = re.sub(r"(?s)(?<=<nodalPlaneDist>).*(?=</nodalPlaneDist>)", new, text)
    return text


def with_dip_fraction(text):
    return text.replace("<hypoDepth ", '<hypoDepth fixedDipFrac="0.8" ')


def with_aspect_function(text):
    function = (
        "<aspectRatioFunction><type>linear_piecewise</type><mag_points>"
        '<mag_point mag="5" aratio="1"/><mag_point mag="7" aratio="3"/>'
        "</mag_points></aspectRatioFunction>"
    )
    return re.sub("<ruptAspectRatio>.*</ruptAspectRatio>", function, text)


def vary_sources(job, kind, values, only="zone"):
    """Add an uncertainty to the source logic tree."""
    [added] = re.findall(
        r"(?s)<logicTreeBranchSet.*</logicTreeBranchSet>", logic_tree(kind, values)
    )
    added = added.replace('"bs"', f'"bs1" applyToSources="{only}"').replace('ID="b0', 'ID="u0')
    path = job.with_name("source_logic_tree.xml")
    path.write_text(path.read_text().replace("</logicTree>", added + "</logicTree>"))


def add_label(job, branches):
    """Give the last site the label LA, with a logic tree of its own."""
    [tree] = re.findall(r"(?s)<logicTree .*</logicTree>", logic_tree("gmpeModel", branches))
    path = job.with_name("gsim_logic_tree.xml")
    text = path.read_text().replace('"lt"', '"Default"')
    path.write_text(text.replace("</nrml>", tree.replace('"lt"', '"LA"') + "</nrml>"))
    header, *rows, last = job.with_name("sites.csv").read_text().split()
    lines = [header + ",ilabel", *(row + ",0" for row in rows), last + ",1"]
    job.with_name("sites.csv").write_text("\n".join(lines) + "\n")
    job.write_text(job.read_text() + 'site_labels = {"LA": 1}\n')


def add_fault_system(job):
    """One vertical section that runs due north, in a multiFaultSource."""
    profiles = "".join(
        f"<profile><gml:LineString><gml:posList>1 {lat} 0 1.0001 {lat} 15</gml:posList>"
        "</gml:LineString></profile>"
        for lat in (-0.3, 0.3)
    )
    section = f'<section id="s" name="s"><kiteSurface>{profiles}</kiteSurface></section>'
    job.with_name("sections.xml").write_text(
        NRML.format(f'<geometryModel name="g">{section}</geometryModel>')
    )
    system = (
        '<multiFaultSource id="system" name="system"><multiPlanesRupture probs_occur="0.8 0.2">'
        '<magnitude>7</magnitude><sectionIndexes indexes="s"/><rake>0</rake>'
        "</multiPlanesRupture></multiFaultSource>"
    )
    group = f'<sourceGroup tectonicRegion="{REGION}">{system}</sourceGroup>'
    job.with_name("system.xml").write_text(
        NRML.format(f'<sourceModel name="m" investigation_time="1">{group}</sourceModel>')
    )
    files = "source_model.xml sections.xml system.xml"
    job.with_name("source_logic_tree.xml").write_text(logic_tree("sourceModel", [files]))


def sources_in(folder):
    converter = SourceConverter(1.0, 5.0, 5.0, 0.5, 20.0)
    model = nrml.to_python(str(folder / "source_model.xml"), converter)
    return {s.source_id: s for group in model.src_groups for s in group}


def planes_of(found):
    return [(p.strike, p.dip, p.rake, round(w, 9)) for w, p in found.nodal_plane_distribution.data]


def branches_in(folder):
    return GsimLogicTree(str(folder / "gsim_logic_tree.xml")).branches


def motions(engine, job, years=2475):
    """By site, realization and measure, for a job with `LEVELS`."""
    return hazard.motion_at(hazard.annual_rates(engine.run(job).curves, 1.0), LEVELS, 1 / years)


def moved(text, east=0.0, north=0.0):
    """A zone's or a simple fault's XML, that many degrees away."""

    def shifted(found):
        places = np.array(found[0].split(), float).reshape(-1, 2) + [east, north]
        return " ".join(f"{x:.5f}" for x in places.flat)

    return re.sub(r"(?<=<gml:posList>)[^<]+", shifted, text)


def fault(name, corners, dip=50):
    """A simple fault whose trace joins these (km east, km north)."""
    trace = " ".join(lon_lat(*corner) for corner in corners)
    text = re.sub(r"(?<=<gml:posList>)[^<]+", trace, FAULT)
    return text.replace('id="fault"', f'id="{name}"').replace("<dip>50", f"<dip>{dip}")


def add_group(job, sources, region=REGION, attributes=""):
    """Another source group; a new region gets the branches of the first."""
    model, tree = job.with_name("source_model.xml"), job.with_name("gsim_logic_tree.xml")
    group = f'<sourceGroup tectonicRegion="{REGION}" {attributes}>{"".join(sources)}</sourceGroup>'
    edit(model, "</sourceModel>", group.replace(REGION, region) + "</sourceModel>")
    if region != REGION:
        text = tree.read_text()
        second = text[text.index("<logicTreeBranchSet") : text.index("</logicTree>")]
        second = second.replace(REGION, region).replace('"bs"', '"bs2"')
        edit(tree, "</logicTree>", second + "</logicTree>")


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def set_value(job, key, value):
    """As a user would: the setting's old lines go, and None leaves it out. Comments stay."""
    text = re.sub(rf"(?m)^{key} *=.*\n(?:[ \t]+\S.*\n)*", "", job.read_text())
    job.write_text(text + ("" if value is None else f"{key} = {value}\n"))


def stored(rupture):
    """The rupture as an event-based job rebuilds it, from corners in single precision."""
    s = rupture.surface
    corners = np.float32([s.corner_lons, s.corner_lats, s.corner_depths])
    rupture.surface, rupture.rup_id = PlanarSurface.from_array(corners.astype(float)), 0
    return rupture


MIXED = {"planes": [(0, 45, 90, 0.5), (0, 45, -90, 0.5)], "depths": (4, 26), "layer": (0, 30)}


def reqv_job(folder, branch="SadighEtAl1997", key="reqv_file", sources=None, **settings):
    settings = {key: {REGION: "reqv.hdf5"}, "levels": {"PGA": LEVELS}, **QUICK, **settings}
    job = write_job(folder, sources or [zone(**MIXED)], [branch], **settings)
    with h5py.File(folder / "reqv.hdf5", "w") as file:
        file["default/mags"], file["default/repi"] = [4.0, 8.0], (repi := np.arange(0.0, 500, 10))
        file["default/reqv"] = np.outer(repi, [1, 0.5])
    return job
