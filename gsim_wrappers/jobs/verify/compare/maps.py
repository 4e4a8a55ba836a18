"""The report's maps of the change that the wrappers make."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Bbox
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

#: Degrees by which a map of a few sites may grow on each side, to show the sources around them.
MARGIN = 0.75

#: Epicentres are thinned to one in each cell of a grid with this many along the longer side.
CELLS = 70

#: Neither is a colour of the scale.
SOURCE_COLOUR, FAULT_COLOUR = "#00702a", "black"


class Canvas:
    """A picture's pixels, each taking the colour of the nearest site if that is close."""

    def __init__(self, mapped: ChangeMap) -> None:
        self.lons, self.lats = unwrapped(mapped.sites["lon"]), mapped.sites["lat"]
        self.outlines, self.traces = self._beside(mapped.outlines), self._beside(mapped.traces)
        self.epicentres = np.concatenate([np.zeros((0, 2)), *mapped.epicentres])
        self.epicentres[:, 0] = self._nearest_turn(self.epicentres[:, 0])
        self.shrink = np.cos(np.radians(self.lats.mean()))
        points = np.column_stack([self.lons * self.shrink, self.lats])
        low, high = points.min(axis=0), points.max(axis=0)
        if len(points) <= FEW_SITES:
            sources = np.concatenate([self.epicentres, *self.outlines, *self.traces])
            shown = np.clip(sources * [self.shrink, 1], low - MARGIN, high + MARGIN)
            low, high = np.vstack([low, shown]).min(axis=0), np.vstack([high, shown]).max(axis=0)
        tree, size = KDTree(points), max((high - low).max(), 0.05)
        radius = size / 16
        if len(points) > FEW_SITES:  # to fill a grid that lacks some rows, and show a lone site
            spacing = np.median(tree.query(points, k=5)[0][:, -1])
            radius = np.clip(1.45 * spacing, size / 100, size / 5)
        middle = (low + high) / 2
        half = np.maximum(high - low, size / 2.5) / 2 + 1.2 * radius
        (west, south), (east, north) = middle - half, middle + half
        self.size = 2 * half.max()
        step = self.size / PIXELS
        pixels = np.stack(
            np.meshgrid(np.arange(west, east, step), np.arange(south, north, step)), -1
        )
        distance, self.nearest = tree.query(pixels + step / 2)
        self.covered = distance <= radius
        self.extent = (west / self.shrink, east / self.shrink, south, north)
        self.height_over_width = half[1] / half[0]

    def _nearest_turn(self, lons: Array) -> Array:
        """The same meridians, on the sites' side of the date line."""
        middle = (self.lons.min() + self.lons.max()) / 2
        return (lons - middle + 180) % 360 - 180 + middle

    def _beside(self, lines: Sequence[Array]) -> list[Array]:
        """The lines, each in one piece, on the sites' side of the date line."""
        moved = []
        for lons, lats in (line.T for line in lines):
            lons = np.unwrap(lons, period=360)
            moved.append(
                np.column_stack([lons + self._nearest_turn(lons.mean()) - lons.mean(), lats])
            )
        return moved

    def draw_sources(self, axes: Any) -> list[Any]:
        """The more there are in view, the finer they are drawn. Returns the legend's entries."""
        west, east, south, north = self.extent
        axes.set(xlim=(west, east), ylim=(south, north))
        low, high, entries = np.array([west, south]), np.array([east, north]), []
        inside = self.epicentres[((self.epicentres > low) & (self.epicentres < high)).all(axis=1)]
        if len(inside):
            cells = (inside - low) * [self.shrink, 1] // (self.size / CELLS)
            dots = inside[np.unique(cells, axis=0, return_index=True)[1]]
            size = np.clip(45 / len(dots) ** 0.5, 1.1, 4)
            axes.plot(*dots.T, "o", color=SOURCE_COLOUR, markersize=size, markeredgewidth=0)
            label = "converted point source"
            entries.append(Line2D([], [], lw=0, color=SOURCE_COLOUR, marker=".", label=label))
        for lines, colour, width, label in (
            (self.outlines, SOURCE_COLOUR, 1.4, "converted area source"),
            (self.traces, FAULT_COLOUR, 2.2, "fault trace"),
        ):
            box = Bbox([low, high])
            if seen := [line for line in lines if Path(line).intersects_bbox(box, filled=False)]:
                finer = np.clip(4 / len(seen) ** 0.5, 0.1, 1)
                axes.add_collection(LineCollection(seen, colors=colour, linewidths=width * finer))
                entries.append(Line2D([], [], color=colour, linewidth=width, label=label))
        return entries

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
            place = self._nearest_turn(site["lon"]), site["lat"]
            if west < place[0] < east and south < place[1] < north:
                box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0.5}
                offset = (8, 12) if len(self.lons) <= FEW_SITES else (4, 4)
                axes.annotate(
                    number, place, offset, textcoords="offset points", fontsize=8, bbox=box
                )
                if len(self.lons) > FEW_SITES:
                    axes.plot(*place, "o", markersize=4, color="black", markeredgecolor="white")


def _longitude(value: float, position: int) -> str:
    return f"{value - 360 * round(value / 360):z.10g}"


def map_figures(c: Comparison, mapped: ChangeMap) -> list[Any]:
    """For each measure, a map for each return period; all share one colour scale."""
    canvas = Canvas(mapped)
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
        fig = figure(figsize=(4.3 * columns + 1, height * rows + 0.3))
        for number, years in enumerate(c.years):
            axes = fig.add_subplot(rows, columns, number + 1)
            image = canvas.draw(axes, changes[number, :, m], limit)
            legend = canvas.draw_sources(axes)
            canvas.mark(axes, c.sites)
            axes.set_title(f"{imt}, {years:.10g} years", fontsize=11)
            axes.set(xlabel="longitude", ylabel="latitude" if number % columns == 0 else "")
        fig.colorbar(
            image, ax=fig.axes, label="change in ground motion (%)", shrink=0.85, extend=extend
        )
        if legend:
            fig.legend(handles=legend, loc="outside lower center", ncols=columns + 1, frameon=False)
        figures.append(fig)
    return figures
