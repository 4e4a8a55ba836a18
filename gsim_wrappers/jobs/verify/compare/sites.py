"""The sites at which `compare` runs a job, and how to give them to the engine."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from openquake.commonlib import readinput
from openquake.hazardlib import valid
from openquake.hazardlib.geo.geodetic import geodetic_distance, spherical_to_cartesian
from scipy.spatial import KDTree

from oq_distconv.arrays import Array
from oq_distconv.checks import InputError

from ...read.engine import reading
from ...read.model import Model
from ...read.sources import Source

MOST_SITES = 4
SAMPLED_POINTS = 500
SITE_FILE = "oq_distconv_sites.csv"

#: Km; coordinates copied from a report, to four decimals, still name the job's site.
SAME_SITE = 0.01

_NOT_PARAMETERS = ("lon", "lat", "depth", "sids", "site_id", "custom_site_id")


def parse(wanted: str | Sequence[Sequence[float]]) -> Array:
    """The value of --sites as places: rows of longitude, latitude and depth."""
    if not isinstance(wanted, str):
        wanted = ", ".join(" ".join(map(str, site)) for site in wanted)
    try:
        return np.array(valid.coordinates(wanted))
    except ValueError as exc:
        raise InputError(
            f"--sites {wanted!r} cannot be read ({exc}); write 'lon lat, lon lat'"
        ) from None


def nearest(places: Array, lons: Array, lats: Array) -> tuple[np.ndarray, Array]:
    """For each place, the index of the first nearest point and the distance to it (km)."""
    points, first = np.unique(np.column_stack([lons, lats]), axis=0, return_index=True)
    tree = KDTree(spherical_to_cartesian(points[:, 0], points[:, 1]))
    distances, found = tree.query(spherical_to_cartesian(places[:, 0], places[:, 1]))
    return first[found], distances


class JobSites:
    """A job's own `places`, and the site model `table` that gives them their parameters."""

    def __init__(self, model: Model) -> None:
        oq = model.oq
        with reading("the sites"):
            mesh = readinput.get_mesh_exp(oq)[0]
            self.table = readinput.get_site_model(oq) if "site_model" in oq.inputs else None
        self.are_table_rows = self.table is not None and not (oq.sites or oq.region_grid_spacing)
        self.labelled = self.table is not None and len(model.trees) > 1
        # The engine gives the job's reference values priority over a table named this way.
        as_sites = {"sites_csv", "sites_file"} & model.settings.keys()
        self.table_key = "sites_csv" if as_sites else "site_model_file"
        self.places: Array = np.zeros((0, 3))
        if mesh is not None:
            depths = np.zeros(len(mesh)) if mesh.depths is None else mesh.depths
            if self.are_table_rows and self.table is not None and "depth" in self.table.dtype.names:
                depths = self.table["depth"]
            self.places = np.column_stack([mesh.lons, mesh.lats, depths]).astype(float).round(5)
        #: With few sites, one near a source keeps its planes from being averaged for them all.
        self.are_many = len(self.places) > oq.max_sites_disagg or "tile_spec" in model.settings

    def owns(self, places: Array) -> np.ndarray:
        """Which of these places are sites of the job."""
        if not len(self.places):
            return np.zeros(len(places), bool)
        return nearest(places, self.places[:, 0], self.places[:, 1])[1] < SAME_SITE

    def asked(self, places: Array) -> Array:
        """The same, in order; a site of the job gets its own coordinates and depth."""
        places, own = np.round(places, 5), self.owns(places)
        if own.any():
            found = self.places[nearest(places[own], self.places[:, 0], self.places[:, 1])[0]]
            found[:, 2] = np.where(places[own, 2] != 0, places[own, 2], found[:, 2])
            places[own] = found
        return places

    def require(self) -> None:
        if not len(self.places):
            raise InputError('the job has no sites; give some with --sites "lon lat, lon lat"')

    def near(self, sources: Sequence[Source]) -> Array:
        """A few of the job's sites: the most exposed to `sources`, and others ever less so."""
        self.require()
        zones = [source for source in sources if source.planes]
        labels = np.zeros(len(self.places))
        if self.labelled:
            labels = self.rows(self.places)["ilabel"]
        order = np.argsort(-_exposure(zones, self.places), kind="stable")
        groups = [order[labels[order] == label] for label in np.unique(labels)]
        each = max(1, MOST_SITES // len(groups))
        return self.places[np.sort(np.concatenate([_leading(group, each) for group in groups]))]

    def evenly(self, most: int) -> Array:
        """All the job's sites or, beyond `most`, the most central in each cell of a grid."""
        east_north = plane_coordinates(self.places)
        east_north -= east_north.min(axis=0)
        chosen, size = np.arange(len(self.places)), east_north.max() / most
        while len(chosen) > most:
            cells, within = np.divmod(east_north / size, 1)
            order = np.argsort(np.hypot(*(within - 0.5).T), kind="stable")
            numbers = cells[order] @ [1, cells.max() + 1]
            chosen = np.sort(order[np.unique(numbers, return_index=True)[1]])
            size *= 1.05
        return self.places[chosen]

    def rows(self, places: Array, used: Mapping[str, np.ndarray] | None = None) -> np.ndarray:
        """The places, with the site model's nearest rows, or else the values that a run `used`."""
        columns = dict(zip(("lon", "lat", "depth"), places.T, strict=True))
        if self.table is not None:
            columns |= parameters(
                self.table[nearest(places, self.table["lon"], self.table["lat"])[0]]
            )
        return as_records({**columns, **(used or {})})

    def settings(self, places: Array, folder: Path) -> dict[str, str]:
        """Settings for a job in `folder` that give it these sites the way the job gives its own."""
        found = {}
        if not self.are_table_rows:
            found["sites"] = ", ".join(" ".join(map(str, place)) for place in places)
        if self.table is not None:
            rows = self.rows(places)
            names = [name for name in rows.dtype.names or () if _has_values(name, rows[name])]
            lines = [names, *([_cell(row[name]) for name in names] for row in rows)]
            (folder / SITE_FILE).write_text("".join(",".join(x) + "\n" for x in lines), "utf-8")
            found[self.table_key] = SITE_FILE
        return found


def parameters(rows: np.ndarray) -> dict[str, np.ndarray]:
    """The columns that describe the ground, as opposed to naming or placing the site."""
    return {name: rows[name] for name in rows.dtype.names or () if name not in _NOT_PARAMETERS}


def as_records(columns: dict[str, np.ndarray]) -> np.ndarray:
    kinds = [(name, values.dtype) for name, values in columns.items()]
    return np.array(list(zip(*columns.values(), strict=True)), kinds)


def unwrapped(lons: Array) -> Array:
    """Longitudes without the jump at the date line, if the sites lie across it."""
    eastward = lons % 360
    return eastward if np.ptp(eastward) < np.ptp(lons) - 1e-6 else lons


def plane_coordinates(places: Array) -> Array:
    """East and north, both in degrees of latitude."""
    shrink = np.cos(np.radians(places[:, 1].mean()))
    return np.column_stack([unwrapped(places[:, 0]) * shrink, places[:, 1]])


def _exposure(zones: Sequence[Source], places: Array) -> Array:
    """A ranking of sites by how near they are to active area and point sources."""
    total = np.zeros(len(places))
    sample = zones[:: len(zones) // SAMPLED_POINTS + 1]
    for zone in sample:
        points = np.array([zone.centre]) if zone.is_area else zone.places
        if len(points) > 1:  # a multi-point source can span a country
            points = points[:: len(points) * len(sample) // SAMPLED_POINTS + 1]
        for lon, lat in points:
            distances = geodetic_distance(lon, lat, places[:, 0], places[:, 1])
            total += zone.rate / len(points) / (distances**2 + 30**2)
    return total


def _leading(ranked: np.ndarray, most: int) -> np.ndarray:
    """The first, and others ever further down the upper half."""
    steps = np.arange(min(most, len(ranked)))
    return ranked[np.maximum(steps, ((steps / most) ** 2 * len(ranked) / 2).astype(int))]


def _has_values(name: str, values: np.ndarray) -> bool:
    if name == "depth":
        return bool(values.any())
    return values.dtype.kind != "f" or bool(np.isfinite(values).all())


def _cell(value: Any) -> str:
    if isinstance(value, bytes):
        return value.decode()
    return str(int(value) if isinstance(value, np.bool_) else value)
