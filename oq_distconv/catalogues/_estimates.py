"""Guards against an estimate that the file itself could replace or refute."""

from collections.abc import Mapping

import numpy as np

from .. import csvfile
from ..arrays import Array, leg, norm
from ..scaling import wells_coppersmith
from ._columns.cells import STARTS_AS_NUMBER
from ._columns.layout import Layout
from .headers import SITE
from .reading import Catalogue, Rows

_SIDE_NAMES = {"hw", "fw", "hangingwall", "footwall"}

#: How many median lengths a real rupture may have. Parkfield 2004 is modelled with about 3.
LONGEST = 3.0

#: The share and the km by which Rhyp may be larger for the earth's shape and a site's elevation.
SLACK = 0.02, 3.0


def refuse_to_estimate(catalogue: Catalogue, estimated: Mapping[str, Rows]) -> None:
    """Stop if a column that may hold a quantity is filled in a row where it would be estimated."""
    layout = catalogue._layout
    problems = []
    for name, lacking in estimated.items():
        if not (rows := lacking & catalogue.good).any():
            continue
        columns = layout.candidates(name)
        if name == "hanging_wall":
            known = columns + layout.columns(name)
            columns += [c for c in layout.unclaimed if c not in known and _holds_sides(layout, c)]
        for column in columns:
            if count := (rows & _filled(catalogue, column, name)).sum():
                problems.append(
                    f"{layout.label(column)} may hold the {name}, without which {count} of "
                    f"{len(rows)} rows would rest on an estimate; use it with --column "
                    f"{name}={layout.as_flag(*layout.columns(name), column)} or pass it over with "
                    f"--ignore {layout.as_flag(column)}"
                )
    if problems:
        raise layout.error("\n".join(problems))


def _holds_sides(layout: Layout, column: int) -> bool:
    words = {csvfile.key(cell) for cell in set(layout.sheet.columns[column][:1000])}
    return bool(words & _SIDE_NAMES) and words <= _SIDE_NAMES | {"", "na", "nu"}


def _filled(catalogue: Catalogue, column: int, name: str) -> Rows:
    def is_value(cell: str) -> bool:
        if name == "hanging_wall":
            return csvfile.key(cell) in _SIDE_NAMES | {"0", "1", "true", "false", "yes", "no"}
        return bool(STARTS_AS_NUMBER.match(cell))

    return (catalogue.coded(column, is_value) > 0) & ~catalogue._layout.cells(column).empty


def reject_too_near(
    catalogue: Catalogue, mag: Array, rake: Array, rrup: Array, repi: Array, depth: Array
) -> None:
    """Leave out the rows whose Rrup no rupture through the file's hypocentre can have.

    Any Rrup is at least Rhyp less the rupture's length. One that was computed from `repi` and
    `depth` (NaN if it was not) gets a closer test if Rhyp puts the hypocentre deeper than that: a
    rupture of median size reaches no more than its width up and its length across.
    """
    if SITE[0] in catalogue.constants:  # the file's Rhyp is to another place
        return
    rhypo = catalogue._layout.unchecked("rhypo")
    if np.isnan(rhypo).all():
        return
    mag, rake = np.nan_to_num(mag), np.nan_to_num(rake)
    length, width = (wells_coppersmith(size, mag, rake) for size in ("rld", "width"))
    far = _less_slack(rhypo)
    deeper = far > norm(repi, depth)
    below = norm(np.maximum(repi - length, 0), np.maximum(leg(far, repi) - width, 0))
    least = np.fmax(far - LONGEST * length, np.where(deeper, below, np.nan))

    def problem(row: int) -> str:
        remedy = "check the distances and the magnitude"
        if deeper[row]:
            remedy = (
                f"with repi = {repi[row]:.4g} that rhypo means a depth of "
                f"{float(leg(rhypo[row], repi[row])):.3g}, not {depth[row]:.3g}; give the depth, "
                "or check both distances"
            )
        return (
            f"rrup = {rrup[row]:.3g} is less than the {least[row]:.3g} that rhypo = "
            f"{rhypo[row]:g} allows at magnitude {mag[row]:g}; {remedy}"
        )

    catalogue.reject(rrup < least, problem)


def warn_of_deeper(catalogue: Catalogue, depth: Array, estimated: Rows) -> None:
    """Say where the file's Repi and Rhyp, or its Ztor, put the hypocentre below the estimate."""
    if not estimated.any():
        return
    repi, rhypo, ztor = map(catalogue._layout.unchecked, ("repi", "rhypo", "ztor"))
    implied = np.where(_less_slack(rhypo) > norm(repi, depth), leg(rhypo, repi), np.nan)
    for columns, deeper in ("repi and rhypo mean", implied), ("ztor means", ztor):
        if (rows := estimated & catalogue.good & (deeper > depth)).any():
            row = rows.argmax()
            catalogue.messages.append(
                f"warning: in {rows.sum()} rows the file's {columns} a greater depth than was "
                f"estimated, such as {deeper[row]:.3g} for {depth[row]:.3g} on line "
                f"{catalogue.sheet.lines[row]}; give the depth"
            )


def _less_slack(rhypo: Array) -> Array:
    return rhypo * (1 - SLACK[0]) - SLACK[1]
