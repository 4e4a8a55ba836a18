"""Each row's rake, and a word on the nodal plane that it belongs to."""

import numpy as np

from .. import csvfile
from ..arrays import Array
from ._columns.cells import is_blank
from .headers import STYLES
from .reading import Catalogue

#: The rake for a style of faulting, as ESM, the New Zealand flatfile and others write it.
_RAKES = {
    **dict.fromkeys(("nf", "n", "nm", "normal"), STYLES["nf"]),
    **dict.fromkeys(("tf", "r", "rv", "rev", "rf", "reverse", "thrust"), STYLES["tf"]),
    **dict.fromkeys(("ss", "s", "strikeslip"), STYLES["ss"]),
}
_NO_STYLE = {"u", "unknown", "999", "999.0"}


def rakes(catalogue: Catalogue) -> Array:
    """From -180 to 180 degrees. A row without one may have a style of faulting."""
    values = catalogue.numbers("rake")
    for column in [] if "rake" in catalogue.asked else catalogue.columns("style"):
        typical = catalogue.coded(column, lambda cell: _RAKES.get(csvfile.key(cell), np.nan))
        rows = np.isnan(values) & ~np.isnan(typical) & catalogue.good
        catalogue.record("rake", catalogue.header(column), rows)
        values = np.where(rows, typical, values)
    _warn_of_unread_styles(catalogue, values)
    return np.where((values > 180) & (values <= 360), values - 360, values)


def _warn_of_unread_styles(catalogue: Catalogue, values: Array) -> None:
    """Numbers stand for different styles in different flatfiles, and an oblique one has no rake."""
    lacking = np.isnan(values) & catalogue.good
    for column, found in catalogue._layout.unclaimed.items() if lacking.any() else ():
        if "style" not in found.words and not {"fault", "type"} <= found.words:
            continue
        if found.words & {"remark", "provenance", "strike", "dip"}:
            continue
        stated = catalogue.coded(column, _states_style) > 0
        if (rows := lacking & stated).any():
            catalogue.messages.append(
                f"warning: {catalogue.header(column)} gave no rake in {rows.sum()} rows, where it "
                f"has a style such as {catalogue.sheet.columns[column][rows.argmax()].strip()!r}; "
                "write normal, reverse or strike-slip, or give the rake"
            )


def _states_style(cell: str) -> bool:
    return not is_blank(cell) and csvfile.key(cell) not in _NO_STYLE


def note_nodal_plane(catalogue: Catalogue) -> None:
    """Say which plane was read, in a file that numbers them."""
    layout = catalogue._layout
    read: list[str] = []
    planes: set[int | None] = set()
    flags = []
    for name in ("dip", "rake"):
        columns = [] if name in catalogue.constants else catalogue.columns(name)
        used = [column for column in columns if column in catalogue._read]
        read += map(catalogue.header, used)
        planes.update(layout.plane_of(name, column) for column in used)
        other = [c for c in layout.unclaimed if layout.plane_of(name, c) and c not in used]
        if used and other:
            flags.append(f"--column {name}={layout.as_flag(other[-1])}")
    numbered = sorted(filter(None, planes))
    if len(numbered) > 1:
        catalogue.messages.append(
            f"warning: {' and '.join(read)} are of different nodal planes; check --column"
        )
    elif numbered or flags:
        which = f"nodal plane {numbered[0]}" if numbered else "the nodal plane without a number"
        remedy = f"; for the other, add {' '.join(flags)}" if flags else ""
        catalogue.messages.append(
            f"note: {which} was used ({', '.join(read)}), which need not be the fault{remedy}"
        )
