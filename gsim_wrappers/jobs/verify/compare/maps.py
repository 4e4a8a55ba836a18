"""The report's maps of the change that the wrappers make."""

from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, MaxNLocator
from scipy.spatial import KDTree

from oq_distconv.arrays import Array

from ...output import figure
from .results import ChangeMap, Comparison
from .sites import unwrapped

#: Pixels along a map's longer side, and maps in a row.
PIXELS, COLUMNS = 500, 3

#: With no more sites than this, each has its value written on it.
FEW_SITES = 12

#: Per cent; a colour scale spans at least this, so that noise stays pale.
LEAST_SCALE = 2.0


class Canvas:
    """A picture's pixels, each taking the colour of the nearest site if that is close."""

    def __init__(self, sites: np.ndarray) -> None:
        self.lons, self.lats = unwrapped(sites["lon"]), sites["lat"]
        self.shrink = np.cos(np.radians(self.lats.mean()))
        points = np.column_stack([self.lons * self.shrink, self.lats])
        tree, size = KDTree(points), max(np.ptp(points, axis=0).max(), 0.05)
        radius = size / 16
        if len(points) > FEW_SITES:  # to fill a grid that lacks some rows, and show a lone site
            spacing = np.median(tree.query(points, k=5)[0][:, -1])
            radius = np.clip(1.45 * spacing, size / 100, size / 5)
        middle = (points.min(axis=0) + points.max(axis=0)) / 2
        half = np.maximum(np.ptp(points, axis=0), size / 2.5) / 2 + 1.2 * radius
        (west, south), (east, north) = middle - half, middle + half
        step = 2 * half.max() / PIXELS
        pixels = np.stack(
            np.meshgrid(np.arange(west, east, step), np.arange(south, north, step)), -1
        )
        distance, self.nearest = tree.query(pixels + step / 2)
        self.covered = distance <= radius
        self.extent = (west / self.shrink, east / self.shrink, south, north)
        self.height_over_width = half[1] / half[0]

    def draw(self, axes: Any, values: Array, limit: float) -> Any:
        """Sites without a value are grey, and the ground between sites is white."""
        where = {"extent": self.extent, "origin": "lower", "interpolation": "nearest"}
        picture = np.where(self.covered, values[self.nearest], np.nan)
        missing = np.where(self.covered & np.isnan(picture), 0.3, np.nan)
        axes.imshow(missing, cmap="Greys", vmin=0, vmax=1, **where)
        image = axes.imshow(picture, cmap="RdBu_r", vmin=-limit, vmax=limit, **where)
        axes.contour(self.covered, [0.5], colors="0.6", linewidths=0.5, extent=self.extent)
        axes.set_aspect(1 / self.shrink)
        if len(values) <= FEW_SITES:
            for lon, lat, value in zip(self.lons, self.lats, values, strict=True):
                colour = "white" if abs(value) > 0.6 * limit else "black"
                text = f"{value:+z.0f}" if np.isfinite(value) else "–"
                axes.text(lon, lat, text, ha="center", va="center", fontsize=8, color=colour)
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(FuncFormatter(_longitude))
        return image

    def mark(self, axes: Any, sites: np.ndarray) -> None:
        """Number the sites that were compared with explicit ruptures."""
        west, east, south, north = self.extent
        for number, site in enumerate(sites, 1):
            place = (site["lon"] - west) % 360 + west, site["lat"]
            if place[0] < east and south < place[1] < north:
                box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0.5}
                offset = (8, 12) if len(self.lons) <= FEW_SITES else (4, 4)
                axes.annotate(
                    number, place, offset, textcoords="offset points", fontsize=8, bbox=box
                )
                if len(self.lons) > FEW_SITES:
                    axes.plot(*place, "o", markersize=4, color="black", markeredgecolor="white")


def _longitude(value: float, position: int) -> str:
    return f"{value - 360 if value > 180 else value:z.10g}"


def map_figures(c: Comparison, mapped: ChangeMap) -> list[Any]:
    """For each measure, a map for each return period; all share one colour scale."""
    canvas = Canvas(mapped.sites)
    changes = np.array([mapped.change(years) for years in c.years])
    sizes = np.nan_to_num(np.abs(changes))
    # A few sites at the edge of maximum_distance can change manyfold, and would pale the rest.
    limit = max(np.quantile(sizes, 0.99, method="higher"), LEAST_SCALE)
    extend = "both" if sizes.max() > limit else "neither"
    columns = min(len(c.years), COLUMNS)
    rows = -(-len(c.years) // columns)
    height = 3.8 * np.clip(canvas.height_over_width, 0.5, 1.4) + 0.7
    figures = []
    for m, imt in enumerate(c.levels):
        fig = figure(figsize=(4.3 * columns + 1, height * rows))
        for number, years in enumerate(c.years):
            axes = fig.add_subplot(rows, columns, number + 1)
            image = canvas.draw(axes, changes[number, :, m], limit)
            canvas.mark(axes, c.sites)
            axes.set_title(f"{imt}, {years:.10g} years", fontsize=11)
            axes.set(xlabel="longitude", ylabel="latitude" if number % columns == 0 else "")
        fig.colorbar(
            image, ax=fig.axes, label="change in ground motion (%)", shrink=0.85, extend=extend
        )
        figures.append(fig)
    return figures
