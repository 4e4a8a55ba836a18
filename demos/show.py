"""Run a demo with `oq`, print its ground motions and plot them: show.py NAME [FOLDER]."""

import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np

from gsim_wrappers.cli.output import figure
from gsim_wrappers.jobs import compare
from gsim_wrappers.jobs.runs import Run, Scratch
from oq_distconv.hazard import annual_rates, motion_at

HERE = Path(__file__).parent
YEARS = (475, 2475, 10_000)


def print_motions(labels, imts, levels, rates):
    """`rates` is by (curve, IMT, level)."""
    print(f"{'Ground motion (g)':36}" + "".join(f"{years:>7} yr" for years in YEARS))
    for m, imt in enumerate(imts):
        for label, curve in zip(labels, rates[:, m], strict=True):
            values = (float(motion_at(curve, levels, 1 / years)) for years in YEARS)
            print(f"{imt:8}{label:28}" + "".join(f"{value:10.3f}" for value in values))


def plot_curves(panels, labels, imts, levels, rates):
    for m, axes in enumerate(panels):
        for label, curve in zip(labels, rates[:, m], strict=True):
            axes.loglog(levels[curve > 0], curve[curve > 0], label=label)
        axes.set(xlabel=f"{imts[m]} (g)", ylim=(1e-6, None))
        axes.grid(alpha=0.25)
    panels[0].set_ylabel("annual rate of exceedance")
    panels[0].legend(loc="lower left")


def plot_map(axes, run, values, label, **style):
    lon, lat = run.read("sitecol/lon"), run.read("sitecol/lat")
    axes.figure.colorbar(axes.tricontourf(lon, lat, values, **style), label=label, shrink=0.8)
    axes.set(xlabel="longitude", ylabel="latitude", aspect=1 / np.cos(np.radians(lat.mean())))


def points(job: Path):
    """Bare points, the ensemble and explicit ruptures: what `oq-distconv compare` runs."""
    found = compare(job, progress=lambda line: line.startswith("[") and print(line, flush=True))
    labels = {"bare": "bare points", "wrapped": "ensemble", "explicit": "explicit, 36 strikes"}
    imts = list(found.levels)
    places = [f"{imt}, {site}" for site in ("centre", "outside") for imt in imts]
    print("\nGround motion at 2475 years (g), and its error against explicit ruptures")
    print(f"{'':22}" + "".join(f"{place:>18}" for place in places) + "   Time in tasks")
    for run, label in labels.items():
        pairs = zip(found.motions(run, 2475).flat, found.difference(run, 2475).flat, strict=True)
        cells = (f"{g:.3f}" if run == "explicit" else f"{g:.3f} ({e:+z.1f}%)" for g, e in pairs)
        seconds = found.results[run].task_seconds
        print(f"{label:22}" + "".join(f"{cell:>18}" for cell in cells) + f"{seconds:14.1f} s")
    fig = figure(figsize=(9, 4))
    rates = np.array([found.results[run].rates[0] for run in labels])
    for m, axes in enumerate(fig.subplots(1, 2, sharey=True)):
        levels = np.array(found.levels[imts[m]])
        plot_curves([axes], labels.values(), imts[m : m + 1], levels, rates[:, m : m + 1])
        axes.lines[-1].set(linewidth=6, color="0.8", zorder=1)
        axes.set_xlim(0.02, 4)
        axes.legend(loc="lower left")
    fig.suptitle("Centre of a zone of reverse faulting, Boore et al. (2014)")
    return fig


def kayastha(run: Run):
    curves = (
        ["bare", "converted", "converted, with sigma", 'rrup = "geometry"'],
        ["PGA", "SA(1.0)"],
        np.geomspace(0.005, 5, 40),
        annual_rates(run.curves[0], 1.0),
    )
    print_motions(*curves)
    fig = figure(figsize=(9, 4))
    plot_curves(fig.subplots(1, 2, sharey=True), *curves)
    fig.suptitle("Centre of a 100 km circle, Pezeshk et al. (2011), KayasthaDistanceGMPE")
    return fig


def ensemble(run: Run):
    rates = annual_rates(run.curves[:, :, 0], 1.0)
    bare, wrapped = motion_at(rates, np.geomspace(0.01, 4, 25), 1 / 2475).T
    ratio = wrapped / bare
    print(f"PGA at 2475 years, wrapped over bare: {ratio.min():.2f} to {ratio.max():.2f}")
    fig = figure(figsize=(11, 4))
    left, right = fig.subplots(1, 2)
    plot_map(left, run, wrapped, "PGA at 2475 years, wrapped (g)", levels=12, cmap="magma_r")
    plot_map(right, run, ratio, "wrapped over bare", levels=12, cmap="Blues")
    angle = np.linspace(0, 2 * np.pi, 100)
    for axes in left, right:
        axes.plot(0.45 * np.cos(angle), 0.45 * np.sin(angle), "g--", label="area source")
        axes.plot([0.54, 0.63], [-0.27, 0.27], "g", linewidth=2, label="fault trace")
    left.legend(loc="lower left")
    return fig


def tavakoli(run: Run):
    labels = ["bare", "mean Repi", "effective Repi", "effective Rhyp"]
    rates = annual_rates(run.curves[0], 1.0).reshape(2, 4, 2, -1)
    fig = figure(figsize=(9, 7))
    for name, row, zone in zip(("High", "Low"), fig.subfigures(2), rates, strict=True):
        curves = labels, ["SA(0.2)", "SA(1.0)"], np.geomspace(0.01, 20, 40), zone
        print(f"{name} seismicity")
        print_motions(*curves)
        plot_curves(row.subplots(1, 2, sharey=True), *curves)
        row.suptitle(f"{name} seismicity")
    return fig


def host_to_target(run: Run):
    levels, rates = np.geomspace(0.003, 4, 40), annual_rates(run.curves[0], 1.0)
    mean = annual_rates(run.read("hcurves-stats")[0, 0], 1.0)
    curves = (
        ["weighted mean", "source 1, path 1", "source 5, path 5"],
        ["PGA", "SA(0.1)", "SA(1.0)"],
        levels,
        np.array([mean, rates[0], rates[-1]]),
    )
    print_motions(*curves)
    fig = figure(figsize=(11, 4))
    panels = fig.subplots(1, 3, sharey=True)
    for m, axes in enumerate(panels):
        axes.loglog(levels, np.where(rates[:, m] > 0, rates[:, m], np.nan).T, "0.8", linewidth=0.5)
    plot_curves(panels, *curves)
    fig.suptitle("25 host-to-target branches over converted point sources (illustrative values)")
    return fig


def shakeout(run: Run):
    fig = figure(figsize=(11, 4))
    site, event = run.read("gmf_data/sid"), run.read("gmf_data/eid")
    branch = run.read("events")["rlz_id"][event]
    for m, (axes, imt) in enumerate(zip(fig.subplots(1, 2), ("PGA", "SA(3.0)"), strict=True)):
        with h5py.File(run.datastore) as file:  # the name depends on the engine's version
            values = file["gmf_data"].get(imt, file["gmf_data"].get(f"gmv_{m}"))[()]
        motions = np.empty((2, site.max() + 1))
        motions[branch, site] = values
        change = np.log(motions[1] / motions[0])
        print(f"{imt}: the correction runs from {change.min():+.2f} to {change.max():+.2f} in ln Y")
        style = {"levels": np.arange(-1.5, 1.6, 0.2), "cmap": "RdBu_r", "extend": "both"}
        plot_map(axes, run, change, f"correction to ln {imt}", **style)
        axes.plot([-115.71, -118.51], [33.35, 34.70], "k", -115.75, 33.38, "k*", markersize=12)
    fig.suptitle("ShakeOutGMPE on an M7.8 southern San Andreas rupture (star: epicentre)")
    return fig


DEMOS = {
    show.__name__: show for show in (points, kayastha, ensemble, tavakoli, host_to_target, shakeout)
}


def main(name: str = "", folder: str = "build/demos") -> None:
    if name not in DEMOS:
        sys.exit(f"name a demo: {', '.join(DEMOS)}")
    job, plot = HERE / name / "job.ini", Path(folder) / f"{name}.png"
    plot.parent.mkdir(parents=True, exist_ok=True)
    command = "oq-distconv compare" if name == "points" else "oq run"
    print(f"{command} demos/{name}/job.ini", flush=True)
    with tempfile.TemporaryDirectory() as home:
        shown = job if name == "points" else Scratch(Path(home)).run(job)
        DEMOS[name](shown).savefig(plot, dpi=100)
    print(f"wrote {plot}")


if __name__ == "__main__":
    main(*sys.argv[1:3])
