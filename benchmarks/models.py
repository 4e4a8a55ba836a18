"""Small hazard models, written as the files that `oq run` takes. The tests use them too."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

REGION = "Active Shallow Crust"
KM_PER_DEGREE = 111.195
NRML = (
    '<?xml version="1.0" encoding="utf-8"?>\n<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" '
    'xmlns:gml="http://www.opengis.net/gml">\n{}\n</nrml>\n'
)


def lon_lat(east: float, north: float = 0.0) -> str:
    """The position that many km from (0°, 0°)."""
    return f"{east / KM_PER_DEGREE:.5f} {north / KM_PER_DEGREE:.5f}"


def compass(count: int, dip: float) -> list[float]:
    """`count` strikes at equal steps. A vertical plane needs half: 0 and 180 are one rupture."""
    if dip == 90 and count % 2 == 0:
        return [360 * i / count for i in range(count // 2)]
    return [360 * i / count for i in range(count)]


@dataclass(frozen=True)
class Zone:
    """A circular area source, `centre` km from (0°, 0°); `rate` is per year above M5."""

    radius: float = 100.0
    rate: float = 0.0395
    b: float = 0.9
    mmax: float = 7.5
    dip: float = 90.0
    rake: float = 0.0
    depths: tuple[float, ...] = (10.0,)
    scaling: str = "PointMSR"
    strikes: int = 1
    layer: tuple[float, float] = (0.0, 20.0)
    aspect_ratio: float = 1.0
    centre: tuple[float, float] = (0.0, 0.0)

    def xml(self) -> str:
        angles = np.radians(np.arange(0, 360, 10))
        corners = self.radius * np.column_stack([np.sin(angles), np.cos(angles)]) + self.centre
        ring = " ".join(lon_lat(*corner) for corner in corners)
        a = np.log10(self.rate / (10 ** (-5 * self.b) - 10 ** (-self.mmax * self.b)))
        strikes = compass(self.strikes, self.dip)
        planes = "\n".join(
            f'      <nodalPlane probability="{1 / len(strikes)!r}" dip="{self.dip}" '
            f'strike="{strike:g}" rake="{self.rake}"/>'
            for strike in strikes
        )
        depths = "".join(
            f'<hypoDepth probability="{1 / len(self.depths)!r}" depth="{d}"/>' for d in self.depths
        )
        return f"""  <areaSource id="zone" name="zone" tectonicRegion="{REGION}">
    <areaGeometry>
      <gml:Polygon><gml:exterior><gml:LinearRing>
        <gml:posList>{ring}</gml:posList>
      </gml:LinearRing></gml:exterior></gml:Polygon>
      <upperSeismoDepth>{self.layer[0]}</upperSeismoDepth>
      <lowerSeismoDepth>{self.layer[1]}</lowerSeismoDepth>
    </areaGeometry>
    <magScaleRel>{self.scaling}</magScaleRel>
    <ruptAspectRatio>{self.aspect_ratio}</ruptAspectRatio>
    <truncGutenbergRichterMFD aValue="{a:.6f}" bValue="{self.b}" minMag="5" maxMag="{self.mmax}"/>
    <nodalPlaneDist>
{planes}
    </nodalPlaneDist>
    <hypoDepthDist>{depths}</hypoDepthDist>
  </areaSource>"""


FAULT = f"""  <simpleFaultSource id="fault" name="fault" tectonicRegion="{REGION}">
    <simpleFaultGeometry>
      <gml:LineString>
        <gml:posList>{lon_lat(60, -30)} {lon_lat(70, 30)}</gml:posList>
      </gml:LineString>
      <dip>50</dip>
      <upperSeismoDepth>0</upperSeismoDepth>
      <lowerSeismoDepth>15</lowerSeismoDepth>
    </simpleFaultGeometry>
    <magScaleRel>WC1994</magScaleRel>
    <ruptAspectRatio>1.5</ruptAspectRatio>
    <truncGutenbergRichterMFD aValue="4.0" bValue="0.9" minMag="6.4" maxMag="7.2"/>
    <rake>90</rake>
  </simpleFaultSource>"""


def wrapped(wrapper: str, gmm: str, *options: str) -> str:
    """A branch: `wrapper` around `gmm`, with options given as lines of TOML."""
    return "\n".join([f"[{wrapper}]", f"gmpe.{gmm} = {{}}", *options])


def logic_tree(kind: str, models: Sequence[str]) -> str:
    """One branch set with equal weights."""
    region = f' applyToTectonicRegionType="{REGION}"' if kind == "gmpeModel" else ""
    branches = "".join(
        f'    <logicTreeBranch branchID="b{i}">\n'
        f"      <uncertaintyModel>{escape(model)}</uncertaintyModel>\n"
        f"      <uncertaintyWeight>{1 / len(models)!r}</uncertaintyWeight>\n"
        "    </logicTreeBranch>\n"
        for i, model in enumerate(models)
    )
    return NRML.format(
        '<logicTree logicTreeID="lt">\n'
        f'  <logicTreeBranchSet uncertaintyType="{kind}" branchSetID="bs"{region}>\n'
        f"{branches}  </logicTreeBranchSet>\n</logicTree>"
    )


def write_job(
    folder: Path,
    sources: Sequence[str],
    gsims: Sequence[str],
    sites: Sequence[tuple[float, float, float]] = ((0, 0, 760),),
    levels: Mapping[str, Sequence[float]] | None = None,
    **settings: object,
) -> Path:
    """A job with one realization per GSIM; sites are (km east, km north, Vs30).

    A setting of None removes that line from job.ini.
    """
    folder.mkdir(parents=True, exist_ok=True)
    group = f'<sourceGroup tectonicRegion="{REGION}">\n' + "\n".join(sources) + "\n</sourceGroup>"
    model = NRML.format(
        f'<sourceModel name="model" investigation_time="1.0">\n{group}\n</sourceModel>'
    )
    (folder / "source_model.xml").write_text(model)
    (folder / "source_logic_tree.xml").write_text(logic_tree("sourceModel", ["source_model.xml"]))
    (folder / "gsim_logic_tree.xml").write_text(logic_tree("gmpeModel", gsims))
    rows = [f"{lon_lat(x, y).replace(' ', ',')},{vs30:g},1,100,1.5\n" for x, y, vs30 in sites]
    (folder / "sites.csv").write_text("lon,lat,vs30,vs30measured,z1pt0,z2pt5\n" + "".join(rows))
    levels = levels or {"PGA": np.geomspace(0.005, 3, 20)}
    ini = {
        "description": folder.name,
        "calculation_mode": "classical",
        "site_model_file": "sites.csv",
        "source_model_logic_tree_file": "source_logic_tree.xml",
        "gsim_logic_tree_file": "gsim_logic_tree.xml",
        "intensity_measure_types_and_levels": {
            imt: [float(x) for x in values] for imt, values in levels.items()
        },
        "investigation_time": 1.0,
        "truncation_level": 3,
        "maximum_distance": 400.0,
        "pointsource_distance": 1000,  # keep every nodal plane, at any distance
        "rupture_mesh_spacing": 4.0,
        "width_of_mfd_bin": 0.1,
        "area_source_discretization": 10.0,
        "individual_rlzs": "true",
        **settings,
    }
    lines = [f"{k} = {v}".replace("\n", "\n  ") for k, v in ini.items() if v is not None]
    (folder / "job.ini").write_text("[general]\n" + "\n".join(lines) + "\n")
    return folder / "job.ini"


def strike_by_branch(job: Path, count: int) -> Path:
    """Give a job whose strikes are all 0 a source model for each of `count` strikes.

    The mean over them is that of explicit strikes, and the engine cannot average the strikes away.
    """
    text, names = job.with_name("source_model.xml").read_text(), []
    for strike in np.arange(count) * 360 / count:
        names.append(f"strike_{strike:g}.xml")
        job.with_name(names[-1]).write_text(text.replace('strike="0"', f'strike="{strike:g}"'))
    job.with_name("source_logic_tree.xml").write_text(logic_tree("sourceModel", names))
    return job
