"""Small whole jobs from a seed, and for each the same job with its unknown strikes written out.

Nothing here comes from the plugin. All values are illustrative.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

from .models import KM_PER_DEGREE, NRML

REGIONS = ("Active Shallow Crust", "Stable Shallow Crust")
SLAB = "Subduction IntraSlab"
ORIGINS = ((0.2, 0.3), (20, 42), (-72, -55), (179.9, -20), (-21, 64), (140, 35))
LEVELS = np.geomspace(2e-4, 12, 150)

#: The reference's strikes. An area's many epicentres blur the gaps between them.
STRIKES = {"point": 360, "multi": 360, "area": 72}
BRANCH_STRIKES = 60

#: The engine allows 183 in a set.
MOST_BRANCHES = 180

PLAIN_GMMS = (
    *("BooreEtAl2014", "ChiouYoungs2014", "AbrahamsonEtAl2014", "CampbellBozorgnia2014"),
    *("AkkarEtAlRjb2014", "SadighEtAl1997", "PezeshkEtAl2011", "ToroEtAl2002"),
    *("ZhaoEtAl2006Asc", "Boore2015NGAEastA04", "CauzziEtAl2014", "AtkinsonBoore2006"),
)
SLAB_GMMS = ("ParkerEtAl2020SSlab", "YoungsEtAl1997SSlab", "LinLee2008SSlab")

#: It reads no distance to a finite rupture, so its region has nothing to correct.
BY_HYPOCENTRE = ["LinLee2008SSlab"]
AVERAGE = "[AvgPoeGMPE]\na.BooreEtAl2014.weight = 0.4\nb.ChiouYoungs2014.weight = 0.6"
ODD_GMMS = (
    *("AkkarEtAlRhyp2014", "MegawatiEtAl2003", "ChiouYoungs2014NSHMPMean"),
    "[ModifiableGMPE]\ngmpe.BooreEtAl2014 = {}\nset_scale_median_scalar.scaling_factor = 1.2",
    "[BooreEtAl2014]\nmixture_model.factors = [0.8, 1.2]\nmixture_model.weights = [0.5, 0.5]",
)
MECHANISMS = ((90, 0), (90, 180), (75, 10), (60, -90), (45, 90), (30, 90), (20, 90))
DISAGGREGATION = {"mag_bin_width": 0.5, "distance_bin_width": 20, "coordinate_bin_width": 10}
DISAGGREGATION |= {"num_epsilon_bins": 3, "disagg_outputs": "Dist"}


@dataclass(frozen=True)
class Zone:
    """`places` are km east and north: epicentres, or corners. A strike of None is unknown."""

    id: str
    kind: str
    region: str
    places: Sequence[Sequence[float]]
    scaling: str
    aspect_ratio: float
    layer: tuple[float, float]
    depths: Sequence[float]
    mechanisms: Sequence[tuple[float, float]]
    strikes: Sequence[float]
    is_known: bool
    a: float
    mmax: float


@dataclass
class Job:
    """`risks` name those that it may have on purpose, and `blocks` give the words of a refusal."""

    origin: tuple[float, float]
    zones: list[Zone] = field(default_factory=list)
    others: list[str] = field(default_factory=list)
    gmms: dict[str, list[str]] = field(default_factory=dict)
    uncertainty: tuple[str, list[str]] | None = None
    sites: list[tuple[float, ...]] = field(default_factory=list)
    settings: dict[str, object] = field(default_factory=dict)
    risks: list[str] = field(default_factory=list)
    blocks: list[str] = field(default_factory=list)
    strike_branches: int = 0
    limit: float = 0.0

    def lon_lat(self, *places: Sequence[float]) -> str:
        east, north = np.array(places, float).T[:2] / KM_PER_DEGREE
        lons = (self.origin[0] + east / np.cos(np.radians(self.origin[1])) + 180) % 360 - 180
        return " ".join(
            f"{x:.4f} {y:.4f}" for x, y in zip(lons, self.origin[1] + north, strict=True)
        )

    @property
    def rates(self) -> list[float]:
        """Per year: those that the job asks for, or else the usual ones."""
        poes = str(self.settings.get("poes", "")).split()
        time = float(self.settings["investigation_time"])
        return [-np.log1p(-float(p)) / time for p in poes] or [1 / 475, 1 / 2475, 1e-4]


def draw(seed: int, at_equator: bool = False) -> Job:
    rng = np.random.default_rng(seed)
    job = Job(_pick(rng, *ORIGINS))
    if at_equator:
        job.origin = job.origin[0], 0.3
    averages = rng.random() < 0.12
    for region in REGIONS[: _pick(rng, 1, 1, 2)]:
        _add_zones(job, rng, region, ["point", "area", "area", "multi"])
        job.gmms[region] = list(rng.choice(PLAIN_GMMS, _pick(rng, 1, 1, 2), replace=False))
        if rng.random() < 0.1:
            job.gmms[region].append(_pick(rng, *ODD_GMMS))
    if rng.random() < 0.25:
        _add_slab(job, rng)
    if rng.random() < 0.04:  # a volcano, whose hypocentres are above most sites
        job.zones[0] = replace(job.zones[0], layer=(-3, 12), depths=[-1.5], mmax=6.0)
    _add_faults(job, rng)
    if not averages and rng.random() < 0.4:
        _add_uncertainty(job, rng)
    job.limit = limit = _add_settings(job, rng)
    if averages and job.settings["calculation_mode"] == "classical":
        _add_averaging(job, rng)
    varies = isinstance(job.settings["maximum_distance"], list) or "ps_grid_spacing" in job.settings
    if varies and max(zone.mmax for zone in job.zones) >= 7:
        job.risks.append("long_ruptures")
    add_sites(job, rng, limit)
    return job


def _pick(rng: np.random.Generator, *choices):
    return choices[rng.integers(len(choices))]


def _square(centre: np.ndarray, half: float) -> np.ndarray:
    return centre + half * np.array([(-1, -1), (1, -0.8), (0.9, 1), (-1, 1)])


def _add_zones(job: Job, rng: np.random.Generator, region: str, kinds: list[str]) -> None:
    relations = ("WC1994", "Leonard2014_SCR", "Leonard2014_Interplate", "StrasserInterface")
    has_points, largest = rng.random() < 0.4, rng.uniform(5.8, 8.4)
    if has_points:  # then they take the region's one relation
        relations = ("PointMSR", "PointMSR", _pick(rng, *relations))
    for _ in range(_pick(rng, 1, 2, 2, 3)):
        kind, centre = _pick(rng, *kinds), rng.uniform(-50, 50, 2)
        places = [centre] if kind == "point" else _square(centre, rng.uniform(15, 35))
        top, bottom = _pick(rng, 0, 0, 2, 5), _pick(rng, 12, 15, 20, 35)
        depths = np.unique(rng.uniform(top + 0.5, 11.5, _pick(rng, 1, 1, 2)).round(1))
        mechanisms = [MECHANISMS[i] for i in rng.choice(7, _pick(rng, 1, 2), replace=False)]
        strikes = _pick(rng, [0], [0], [0], [0], [0, 90, 180, 270], [40], [115, 295])
        if not job.zones and rng.random() < 0.9:  # so that most jobs have something to turn
            strikes = [0]
        described = _pick(rng, *relations), _pick(rng, 1, 1.5, 2), (top, bottom), depths, mechanisms
        mmax = min(
            max(round((largest - rng.uniform(0, 0.6)) * 4) / 4, 5.5), 8.0 + 0.25 * (bottom > 12)
        )
        activity = strikes[0] != 0, rng.uniform(2.6, 4.4), mmax
        job.zones.append(
            Zone(f"z{len(job.zones)}", kind, region, places, *described, strikes, *activity)
        )


def _add_slab(job: Job, rng: np.random.Generator) -> None:
    """A deep zone, whose steep ruptures come nearer to a site by rising from the hypocentre."""
    top, thickness = _pick(rng, 30, 45, 60), _pick(rng, 25, 50, 90)
    depth = round(top + thickness * rng.uniform(0.2, 0.6))
    kind, centre = _pick(rng, "point", "area"), rng.uniform(-60, 60, 2)
    places = [centre] if kind == "point" else _square(centre, rng.uniform(15, 35))
    relation, mechanism = _pick(rng, "PointMSR", "StrasserIntraslab"), _pick(rng, *MECHANISMS[:5])
    described = relation, 1, (top, top + thickness), [depth], [mechanism], [0], False
    activity = rng.uniform(3.6, 5.0), _pick(rng, 7.0, 7.5, 8.0)
    job.zones.append(Zone(f"z{len(job.zones)}", kind, SLAB, places, *described, *activity))
    job.gmms[SLAB] = [_pick(rng, *SLAB_GMMS)]


def _add_faults(job: Job, rng: np.random.Generator) -> None:
    if rng.random() < 0.35:
        start = rng.uniform(-150, 150, 2)
        trace = job.lon_lat(start, start + _pick(rng, (0, 40), (25, 30), (-35, 10)))
        job.others.append(
            '<simpleFaultSource id="f" name="f"><simpleFaultGeometry><gml:LineString><gml:posList>'
            f"{trace}</gml:posList></gml:LineString><dip>{_pick(rng, 45, 90)}</dip>"
            "<upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>15</lowerSeismoDepth>"
            "</simpleFaultGeometry><magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5"
            '</ruptAspectRatio><truncGutenbergRichterMFD aValue="3.8" bValue="0.9" minMag="6.5" '
            'maxMag="7"/><rake>90</rake></simpleFaultSource>'
        )
    if rng.random() < 0.05:
        corners = _square(rng.uniform(-60, 60, 2), 6)[: _pick(rng, 3, 4)]
        points = " ".join(
            f"{job.lon_lat(c)} {z}" for c, z in zip(corners, (4, 4, 9, 9), strict=False)
        )
        lon, lat = job.lon_lat(corners.mean(axis=0)).split()
        job.others.append(
            '<nonParametricSeismicSource id="n" name="n">\n'
            '<griddedRupture probs_occur="0.999 0.001"><magnitude>6.5</magnitude><rake>90</rake>'
            f'<hypocenter lon="{lon}" lat="{lat}" depth="6"/>'
            f"<griddedSurface><gml:posList>{points}</gml:posList></griddedSurface></griddedRupture>"
            "</nonParametricSeismicSource>"
        )
        job.gmms[REGIONS[0]] = ["SadighEtAl1997"]  # a grid has no Rx or width


def _add_uncertainty(job: Job, rng: np.random.Generator) -> None:
    """To the first zone."""
    zone = job.zones[0]
    if zone.kind == "multi":  # which the engine cannot vary in these ways
        return
    choices = [("setLowerSeismDepthAbsolute", ["13", "30"])]
    choices.append(("maxMagGRAbsolute", [str(zone.mmax - 0.25), str(zone.mmax)]))
    choices.append(("abGRAbsolute", [f"{zone.a:.2f} 0.9", f"{zone.a + 0.3:.2f} 1.0"]))
    if zone.kind == "area":
        larger = _area(job, replace(zone, places=_square(np.mean(zone.places, axis=0), 40)))
        choices.append(("areaSourceGeometryAbsolute", [_area(job, zone), larger]))
    job.uncertainty = kind, _ = _pick(rng, *choices)
    if "Depth" in kind and zone.scaling == "PointMSR" and rng.random() < 0.5:
        job.zones[0] = replace(zone, layer=(9, 20), depths=[11.0], mmax=min(zone.mmax, 7.0))
        job.risks.append("thin_branch_layer")


def _add_settings(job: Job, rng: np.random.Generator) -> float:
    """Return the largest maximum_distance."""
    limit, given = _pick(rng, 100, 150, 200, 300), job.settings
    by_magnitude = [(4.0, limit / 2), (6.5, limit), (9.0, limit)]
    by_region = {REGIONS[0]: limit, "default": limit * 0.8}
    growing = [(4.0, limit / 3), (8.5, limit)]
    given["maximum_distance"] = _pick(rng, limit, limit, limit, by_magnitude, by_region, growing)
    given["truncation_level"] = _pick(rng, 3, 3, 3, 3, 3, 5, 99, 2, 1, 0)
    given["investigation_time"] = time = 1 if 'id="n"' in "".join(job.others) else _pick(rng, 1, 50)
    if rates := _pick(rng, [], [], [1 / 475, 1 / 2475], [1 / 475], [1e-4, 1e-6], [1e-5]):
        given["poes"] = " ".join(f"{-np.expm1(-rate * time):.6g}" for rate in rates)
    mode = _pick(rng, *["classical"] * 24, "disaggregation", "event_based")
    given["calculation_mode"] = mode
    for name, value, chance in (
        ("minimum_distance", _pick(rng, 3, 5, 10), 0.2),
        ("horiz_comp_to_geom_mean", "true", 0.12),
        ("shift_hypo", "true", 0.03 * (mode != "event_based")),
        ("with_betw_ratio", 1.7, 0.03),
        ("minimum_magnitude", 5.3, 0.1),
        ("use_rates", "true", 0.1),
        ("number_of_logic_tree_samples", 5, 0.08),
        ("collapse_gsim_logic_tree", "g0", 0.06 * (mode == "classical")),
    ):
        if rng.random() < chance:
            given[name] = value
    if mode == "disaggregation":
        given |= {"poes": given.get("poes", "0.0004").split()[0], **DISAGGREGATION}
    if mode == "event_based":
        given |= {"ses_per_logic_tree_path": 2000 // time, "minimum_intensity": 0.001}
    if mode != "classical" and rng.random() < 0.1:
        job.gmms[REGIONS[0]].append(AVERAGE)
        job.blocks.append("AvgPoeGMPE has a meaning only")
    return limit


def _add_averaging(job: Job, rng: np.random.Generator) -> None:
    """The engine's short cuts for distant sources."""
    job.settings |= {"pointsource_distance": _pick(rng, 30, 100), "use_rates": "true"}
    job.settings.pop("number_of_logic_tree_samples", None)
    if rng.random() < 0.5:
        job.settings["ps_grid_spacing"] = 30
        for region in job.gmms:
            if len({z.is_known or z.scaling for z in sized(job) if z.region == region}) > 1:
                job.risks.append("mixed_cells")


def add_sites(job: Job, rng: np.random.Generator, limit: float) -> None:
    """Inside a zone, at its edge, further out and near the cut-off."""
    many = job.settings["calculation_mode"] == "classical" and rng.random() < 0.25
    near_cut_off, height = rng.random() < 0.7, _pick(rng, 0, 0, 0, 0, 1.5)
    for number in range(24 if many else 4):
        zone, angle = _pick(rng, *job.zones), rng.uniform(0, 2 * np.pi)
        farthest = limit * rng.uniform(0.8, 1.25) if near_cut_off else rng.uniform(0, 40)
        km = (rng.uniform(0, 12), rng.uniform(20, 40), rng.uniform(10, limit / 3), farthest)
        place = np.mean(zone.places, axis=0) + km[number % 4] * np.array(
            [np.sin(angle), np.cos(angle)]
        )
        job.sites.append((*place, -height * rng.random(), _pick(rng, 270, 400, 760, 760)))


def _layer(zone: Zone) -> str:
    top, bottom = zone.layer
    return (
        f"<upperSeismoDepth>{top}</upperSeismoDepth><lowerSeismoDepth>{bottom}</lowerSeismoDepth>"
    )


def _area(job: Job, zone: Zone) -> str:
    ring = (
        f"<gml:LinearRing><gml:posList>{job.lon_lat(*zone.places)}</gml:posList></gml:LinearRing>"
    )
    polygon = f"<gml:Polygon><gml:exterior>{ring}</gml:exterior></gml:Polygon>"
    return f"<areaGeometry>{polygon}{_layer(zone)}</areaGeometry>"


def source_xml(job: Job, zone: Zone) -> str:
    places = job.lon_lat(*zone.places)
    law = f'aValue="{zone.a}" bValue="0.9" minMag="5" maxMag="{zone.mmax}"'
    mfd = f"<truncGutenbergRichterMFD {law}/>"
    if zone.kind == "area":
        tag, geometry = "areaSource", _area(job, zone)
    elif zone.kind == "point":
        point = f"<gml:Point><gml:pos>{places}</gml:pos></gml:Point>"
        tag, geometry = "pointSource", f"<pointGeometry>{point}{_layer(zone)}</pointGeometry>"
    else:
        points = f"<gml:posList>{places}</gml:posList>{_layer(zone)}"
        tag, geometry = "multiPointSource", f"<multiPointGeometry>{points}</multiPointGeometry>"
        mfd = (
            '<multiMFD kind="truncGutenbergRichterMFD" size="4"><min_mag>5</min_mag>'
            f"<max_mag>{zone.mmax}</max_mag><a_val>{zone.a - 0.6}</a_val>"
            "<b_val>0.9</b_val></multiMFD>"
        )
    planes = []
    for dip, rake in zone.mechanisms:
        strikes = zone.strikes
        if dip == 90 and len(strikes) > 4:  # the other half are the same ruptures
            strikes = strikes[: len(strikes) // 2]
        share = 1 / len(strikes) / len(zone.mechanisms)
        planes += [
            f'<nodalPlane strike="{s}" dip="{dip}" rake="{rake}" probability="{share!r}"/>'
            for s in strikes
        ]
    depths = (f'<hypoDepth depth="{z}" probability="{1 / len(zone.depths)}"/>' for z in zone.depths)
    return (
        f'<{tag} id="{zone.id}" name="zone">{geometry}<magScaleRel>{zone.scaling}</magScaleRel>'
        f"<ruptAspectRatio>{zone.aspect_ratio}</ruptAspectRatio>{mfd}<nodalPlaneDist>\n"
        + "\n".join(planes)
        + f"</nodalPlaneDist><hypoDepthDist>{''.join(depths)}</hypoDepthDist></{tag}>"
    )


def _branch_set(name: str, kind: str, values: Sequence[str], applies: str = "") -> str:
    branches = "".join(
        f'<logicTreeBranch branchID="{name}b{i}"><uncertaintyModel>{value}</uncertaintyModel>'
        f"<uncertaintyWeight>{1 / len(values)!r}</uncertaintyWeight></logicTreeBranch>\n"
        for i, value in enumerate(values)
    )
    start = f'<logicTreeBranchSet branchSetID="{name}" uncertaintyType="{kind}" {applies}>'
    return f"{start}\n{branches}</logicTreeBranchSet>\n"


def _source_model(job: Job, zones: list[Zone]) -> str:
    groups = ""
    for region in job.gmms:
        own = [source_xml(job, zone) for zone in zones if zone.region == region]
        for sources in own, *([other] for other in job.others if region == REGIONS[0]):
            groups += f'<sourceGroup tectonicRegion="{region}">\n{"".join(sources)}</sourceGroup>\n'
    time = job.settings["investigation_time"]
    return f'<sourceModel name="m" investigation_time="{time}">\n{groups}</sourceModel>'


def site_model(job: Job) -> str:
    rows = [f"{job.lon_lat(s).replace(' ', ',')},{s[2]:z.2f},{s[3]},1,100,1.5\n" for s in job.sites]
    return "lon,lat,depth,vs30,vs30measured,z1pt0,z2pt5\n" + "".join(rows)


def write(job: Job, folder: Path) -> Path:
    folder.mkdir(parents=True)
    models = {"sources.xml": _source_model(job, job.zones)}
    if job.strike_branches:
        models = {}
        for number, strike in enumerate(_compass(job.strike_branches)):
            zones = [
                zone if zone.is_known else replace(zone, strikes=[strike]) for zone in job.zones
            ]
            models[f"sources_{number}.xml"] = _source_model(job, zones)
    sets = _branch_set("s0", "sourceModel", list(models))
    if job.uncertainty:
        sets += _branch_set("s1", *job.uncertainty, 'applyToSources="z0"')
    gmms = "".join(
        _branch_set(
            f"g{i}", "gmpeModel", [*map(escape, own)], f'applyToTectonicRegionType="{region}"'
        )
        for i, (region, own) in enumerate(job.gmms.items())
    )
    for name, text in {
        **models,
        "source_tree.xml": f'<logicTree logicTreeID="s">\n{sets}</logicTree>',
        "gmm_tree.xml": f'<logicTree logicTreeID="g">\n{gmms}</logicTree>',
    }.items():
        (folder / name).write_text(NRML.format(text))
    (folder / "sites.csv").write_text(site_model(job))
    ini = {
        "description": "random",
        "site_model_file": "sites.csv",
        "source_model_logic_tree_file": "source_tree.xml",
        "gsim_logic_tree_file": "gmm_tree.xml",
        "intensity_measure_types_and_levels": dict.fromkeys(("PGA", "SA(1.0)"), LEVELS.tolist()),
        "rupture_mesh_spacing": 5,
        "width_of_mfd_bin": 0.25,
        "area_source_discretization": 15,
        "pointsource_distance": 1000,
        "concurrent_tasks": 0,
        **job.settings,
    }
    (folder / "job.ini").write_text("[general]\n" + "".join(f"{k} = {v}\n" for k, v in ini.items()))
    return folder / "job.ini"


def _compass(count: int) -> list[float]:
    return ((np.arange(count) + 0.5) * 360 / count).tolist()


def sized(job: Job) -> list[Zone]:
    """Points take the relation of their region's finite sources of unknown strike, or WC1994."""

    def relation(region: str) -> str:
        finite = (z for z in job.zones if z.region == region and z.scaling != "PointMSR")
        return next((zone.scaling for zone in finite if not zone.is_known), "WC1994")

    return [
        replace(zone, scaling=relation(zone.region)) if zone.scaling == "PointMSR" else zone
        for zone in job.zones
    ]


def _diagonal(zone: Zone, mechanism: tuple[float, float]) -> float:
    """Km, of the largest rupture. The engine drops far epicentres by that of the last plane."""
    from openquake.hazardlib.valid import mag_scale_rel

    (dip, rake), (top, bottom) = mechanism, zone.layer
    area = mag_scale_rel(zone.scaling).get_median_area(zone.mmax, rake)
    width = min(np.sqrt(area / zone.aspect_ratio), (bottom - top) / np.sin(np.radians(dip)))
    return float(np.hypot(area / width, width))


def with_explicit_strikes(job: Job, averaged: bool = False, finer: int = 1) -> Job:
    """The job with finite sources, and many strikes for those of unknown strike.

    If the engine is to have `averaged` distant sources, each strike is a source model of its own,
    so that all but the strikes are averaged. If not, its short cuts are switched off.
    """
    zones = []
    for written, zone in zip(job.zones, sized(job), strict=True):
        if job.gmms[zone.region] == BY_HYPOCENTRE:
            zones.append(replace(written, is_known=True))
            continue
        strikes = _compass(finer * STRIKES[zone.kind])
        if not (zone.is_known or averaged):
            zone = replace(zone, mechanisms=sorted(zone.mechanisms, key=partial(_diagonal, zone)))
        zones.append(zone if zone.is_known else replace(zone, strikes=strikes))
    settings = dict(job.settings)
    if not averaged:
        settings |= {"pointsource_distance": 1000, "ps_grid_spacing": 0}
    if settings["calculation_mode"] == "event_based":
        settings["calculation_mode"] = "classical"
    branches = min(finer * BRANCH_STRIKES, MOST_BRANCHES) if averaged else 0
    return replace(job, zones=zones, settings=settings, strike_branches=branches)
