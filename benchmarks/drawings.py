"""The two drawings of docs/ensemble.md: a point's turned ruptures, and the three fits.

    python -m benchmarks.drawings [--write]

Both show one illustrative earthquake and site. Without --write they go to build/.
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from openquake.hazardlib import valid
from openquake.hazardlib.contexts import ContextMaker
from scipy.special import ndtr

from oq_distconv.geometry import Events, Rupture, rupture_at, sin_cos
from oq_distconv.nodes import Nodes, combined
from oq_distconv.scaling import RuptureShape

from .publish import DOCS, WRITE

MAG, DIP, RAKE, DEPTH, REPI = 7.5, 60.0, 90.0, 10.0, 60.0
GMM = "BooreEtAl2014"
BLUE, ORANGE, GREEN = "#1f6fb2", "#d9730d", "#2c8c5a"

EVENT, SHAPE = Events.of(MAG, DIP, RAKE, DEPTH), RuptureShape()
LENGTH, WIDTH = (size.item() for size in SHAPE.size(EVENT))
ZTOR = SHAPE.centred_top(EVENT, np.array([WIDTH])).item()
SIN_DIP, COS_DIP = sin_cos(DIP)

#: Km from the trace of the top edge to the epicentre.
EPICENTRE_RX = (DEPTH - ZTOR) * COS_DIP / SIN_DIP

#: Degrees from north. The site lies due east.
STRIKES = np.arange(0.5, 360)


def seen_from_site(strikes: np.ndarray) -> Rupture:
    along, across = (REPI * part for part in sin_cos(strikes))
    ry0 = np.maximum(np.abs(along) - LENGTH / 2, 0)
    return Rupture(*np.broadcast_arrays(*rupture_at(EPICENTRE_RX + across, ry0, ZTOR, WIDTH, DIP)))


def outline(strike: float) -> tuple[np.ndarray, np.ndarray]:
    """Km east and north of the corners of the surface projection, the top edge's first."""
    along = LENGTH / 2 * np.array([-1, 1, 1, -1])
    across = WIDTH * COS_DIP * np.array([0, 0, 1, 1]) - EPICENTRE_RX
    sin, cos = sin_cos(strike)
    return along * sin + across * cos, along * cos - across * sin


def motion(rjb: np.ndarray) -> np.ndarray:
    """The mean, sigma, tau and phi of ln PGA on rock, by (statistic, rupture)."""
    maker = ContextMaker("*", [valid.gsim(GMM)], {"imtls": {"PGA": [0.1]}})
    ctx = maker.new_ctx(len(rjb))
    ctx.mag, ctx.rake, ctx.vs30, ctx.rjb = MAG, RAKE, 760, rjb
    return np.array(maker.get_mean_stds([ctx])[:, 0, 0], float)


def ruptures() -> Figure:
    figure = Figure(figsize=(9, 4), layout="constrained")
    above, by_strike = figure.subplots(1, 2, width_ratios=[1.1, 1])
    for strike in range(0, 180, 30):
        above.fill(*outline(strike), facecolor="0.94", edgecolor="0.75", linewidth=0.6, alpha=0.7)
    for strike, colour in (0, BLUE), (60, ORANGE):
        east, north = outline(strike)
        above.fill(east, north, color=colour, alpha=0.25)
        above.plot(east[:2], north[:2], color=colour, linewidth=2.5)
        rjb = seen_from_site(np.array([strike])).rjb.item()
        by_strike.plot(strike, rjb, "o", color=colour, clip_on=False, zorder=3)
        label = f"strike {strike}°: Rjb {rjb:.0f} km"
        above.text(east[1] + 12, north[1] + 3, label, color=colour, ha="center")
    above.plot([0, REPI], [0, 0], "k--", linewidth=1)
    for east, marker, name in (0, "*", "epicentre"), (REPI, "^", "site"):
        above.plot(east, 0, marker, color="k", markersize=11)
        above.text(east, -9, name, ha="center")
    above.set(xlabel="km east", ylabel="km north", aspect=1, xlim=(-55, 85), ylim=(-55, 62))
    above.set_title("From above; the thick lines are top edges", fontsize=11)

    by_strike.plot(STRIKES, seen_from_site(STRIKES).rjb, "k")
    by_strike.axhline(REPI, color="k", linestyle="--", linewidth=1)
    by_strike.text(180, REPI + 1, "Repi, which a bare point gives the GMM", ha="center")
    by_strike.set(xlabel="strike (degrees)", ylabel="Rjb (km)", xlim=(0, 360), ylim=(0, REPI + 8))
    by_strike.set_xticks(range(0, 361, 90))
    by_strike.set_title("The site's distance from each rupture", fontsize=11)
    return figure


def fits() -> Figure:
    planes, weights = seen_from_site(STRIKES), np.full(len(STRIKES), 1 / len(STRIKES))
    nodes = Nodes(np.array([0, len(STRIKES)]), planes, weights, 0 * weights, keep_tail=True)
    values, levels = motion(planes.rjb), np.geomspace(0.03, 3, 200)

    def exceedance(statistics: np.ndarray) -> np.ndarray:
        """By (level, rupture)."""
        return ndtr((statistics[0] - np.log(levels)[:, None]) / statistics[1])

    figure = Figure(figsize=(9, 4), layout="constrained")
    curves, ratios = figure.subplots(1, 2, sharex=True)
    each = exceedance(values)
    mixture = each @ weights
    curves.loglog(levels, each[:, ::15], color="0.87", linewidth=0.7)
    curves.lines[0].set_label("single strikes")
    curves.plot(levels, exceedance(motion(np.array([REPI]))), "k--", label="bare point")
    drawn = [("mixture", mixture, {"color": GREEN, "linewidth": 3})]
    for fit, colour in ("hazard", BLUE), ("mean", ORANGE):
        fitted = exceedance(combined(nodes, values, [False], fit, has_phi=True))[:, 0]
        drawn.append((fit, fitted, {"color": colour}))
    for fit, curve, style in drawn:
        curves.plot(levels, curve, label=f'fit = "{fit}"', **style)
        same_probability = np.interp(-np.log(mixture), -np.log(curve), np.log(levels), left=np.nan)
        ratios.plot(levels, 100 * (np.exp(same_probability) / levels - 1), **style)
    curves.set(xlabel="PGA (g)", ylabel="probability of exceedance", ylim=(1e-4, 1.2))
    curves.legend(loc="lower left", frameon=False)
    curves.set_xticks(ticks := [0.05, 0.1, 0.2, 0.5, 1, 2], map(str, ticks))
    curves.set_xlim(0.04, 2)
    ratios.set(xlabel="PGA of the mixture (g)", ylabel="error in PGA at that probability (%)")
    ratios.grid(alpha=0.25)
    return figure


def main() -> None:
    folder = DOCS if WRITE else Path("build")
    folder.mkdir(exist_ok=True)
    for draw in ruptures, fits:
        draw().savefig(path := folder / f"{draw.__name__}.png", dpi=130)
        print(f"wrote {path}")


if __name__ == "__main__":
    main()
