"""What the alternatives to each assumption do to the motions, and the tornado plot of that."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from oq_distconv.arrays import Array

from ...output import figure
from .curves import Curves

_COLOURS = "#0072b2", "#e69f00", "#009e73"


class Alternative(NamedTuple):
    """The mean `curves` when one `assumption` is as its `label` says."""

    assumption: str
    label: str
    curves: Curves


@dataclass(frozen=True)
class Sensitivity:
    """The corrected job's curves, `base`, and those of its `alternatives`."""

    base: Curves
    alternatives: list[Alternative]

    def change(self, alternative: Alternative, years: float) -> Array:
        """Per cent above the base, by (site, IMT)."""
        return alternative.curves.per_cent_above(self.base, years)

    def changes(self, assumption: str, years: Sequence[float]) -> Array:
        """Those of all an assumption's alternatives, by (alternative, return period, site, IMT)."""
        own = (each for each in self.alternatives if each.assumption == assumption)
        return np.array([[self.change(each, period) for period in years] for each in own])

    def ranked(self, years: Sequence[float], site: int | slice = slice(None)) -> list[str]:
        """The assumptions, by the mean length of their bars: the one that matters most first."""

        def length(assumption: str) -> float:
            own = np.nan_to_num(self.changes(assumption, years)[:, :, site])
            return float(np.mean(own.max(axis=0, initial=0) - own.min(axis=0, initial=0)))

        names = dict.fromkeys(each.assumption for each in self.alternatives)
        return sorted(names, key=length, reverse=True)

    def in_order(self, years: Sequence[float], site: int) -> list[Alternative]:
        ranked = self.ranked(years, site)
        return sorted(self.alternatives, key=lambda each: ranked.index(each.assumption))


def tornado_figure(found: Sensitivity, years: Sequence[float], site: int) -> Any:
    """A panel for up to three measures, with a bar for up to three return periods."""
    imts, ordered = list(found.base.levels), found.in_order(years, site)
    measures, periods = up_to_three(len(imts)), [years[i] for i in up_to_three(len(years))]
    fig = figure(figsize=(3.2 + 2.7 * len(measures), 1.3 + 0.42 * len(ordered)))
    panels = fig.subplots(1, len(measures), sharex=True, sharey=True, squeeze=False)[0]
    rows, height = np.arange(len(ordered)), 0.8 / len(periods)
    for axes, m in zip(panels, measures, strict=True):
        for number, period in enumerate(periods):
            changes = [found.change(each, period)[site, m] for each in ordered]
            places = rows - 0.4 + height * (number + 0.5)
            label = f"{period:.10g} years"
            axes.barh(places, changes, height, color=_COLOURS[number], label=label, zorder=2)
        for row in rows[1:]:
            if ordered[row].assumption != ordered[row - 1].assumption:
                axes.axhline(row - 0.5, color="0.85", linewidth=0.8)
        axes.axvline(0, color="k", linewidth=0.8, zorder=3)
        axes.grid(axis="x", alpha=0.25)
        axes.set_title(imts[m], fontsize=10)
        axes.set_xlabel("change in motion (%)")
    labels = [f"{each.assumption}: {each.label}".replace(" and ", "\n") for each in ordered]
    panels[0].set_yticks(rows, labels, fontsize=9)
    panels[0].set_ylim(len(rows) - 0.5, -0.5)
    fig.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return fig


def up_to_three(count: int) -> list[int]:
    """The first, the middle and the last of so many indices."""
    return np.unique(np.linspace(0, count - 1, 3).round().astype(int)).tolist()
