"""The plan as a CSV file, a row for each source: what a reviewer files with the study."""

import csv
import io
import re
from collections.abc import Iterator

from ..plan.rows import AS_POINT, Plan, Row, rate_in_reach
from ..read.sources import Source, mechanisms

#: The last column's name holds the format's version, which keeps the header on line 1.
COLUMNS = (
    *("file", "group", "group_name", "id", "name", "region", "kind", "rate_per_year"),
    *("in_reach", "share_of_region", "min_mag", "max_mag", "scaling", "aspect_ratio"),
    *("upper_depth", "lower_depth", "strikes", "strike_known", "action", "scaling_used"),
    *("marker_strike", "dip", "rake", "mechanisms_assumed", "cell_size"),
    "reason (oq-distconv plan format 2)",
)

#: What a spreadsheet would run as a formula, or rewrite as a number, a date, a time or a truth
#: value. A plain whole number comes back as it was.
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_NOT_TEXT = re.compile(
    rf"(?is)\s*[-=+@'\t\r].*|true|false|(?![1-9]\d{{0,10}}$|0$)[\d\s.,:/%$()e+-]*\d[\d\s.,:/%()-]*"
    rf"|\d*[ ./-]?{_MONTH}[ ./-]?\d+|\d+[ ./-]?{_MONTH}|\d+(?::\d+)*\s*[ap]m?"
)


def text_of(plan: Plan) -> str:
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(COLUMNS)
    for rows in plan.by_region.values():
        total = rate_in_reach(rows) or 1.0
        writer.writerows(_cells(row, total, plan.has_sites) for row in rows)
    text = out.getvalue()
    return text if text.isascii() else "\ufeff" + text  # or Excel takes it for a code page


def _as_text(name: str) -> str:
    return "'" + name if _NOT_TEXT.fullmatch(name) else name


def _cells(row: Row, total: float, has_sites: bool) -> Iterator[str]:
    source, geometry = row.source, row.source.geometry
    names = source.file, source.group.id, source.group.name, source.id, source.built.name
    yield from map(_as_text, (*names, source.region))
    yield source.kind
    yield f"{row.rate:.6g}"
    yield _yes(row.in_reach) if has_sites else "no sites"
    yield f"{row.rate / total if row.in_reach else 0:.6g}"
    yield f"{min(version.mags[0] for version in row.versions):.4g}"
    yield f"{max(version.mags[1] for version in row.versions):.4g}"
    if geometry:
        yield " or ".join(dict.fromkeys(v.scaling or "PointMSR" for v in row.versions))
        yield from (f"{value:g}" for value in geometry[1:])
    else:
        yield from [""] * 4
    yield row.strikes.replace(", ", "; ")
    yield _yes(row.known)
    yield f"made finite and {row.action}" if row.made_finite else row.action
    own = "the method's own" if row.action == AS_POINT else ""
    yield row.scaling or own
    yield "" if row.marker is None else f"{row.marker:.9g}"
    for column in list(zip(*mechanisms(source.planes), strict=True)) or _fault_angles(source):
        yield "; ".join(f"{angle:g}" for angle in column)
    yield "; ".join(map(str, row.mechanisms))
    yield f"{row.cell:g}" if row.cell else ""
    layers = dict.fromkeys(v.geometry.layer for v in row.versions if v.geometry)
    varied = f"; the source logic tree makes its layer {' or '.join(layers)}"
    yield row.reason + (varied if len(layers) > 1 else "")


def _fault_angles(source: Source) -> list[tuple[float, ...]]:
    """Its dip and its rake, each if it has a single one."""
    values = (getattr(source.built, name, None) for name in ("dip", "rake"))
    return [(value,) if isinstance(value, int | float) else () for value in values]


def _yes(value: bool) -> str:
    return "yes" if value else "no"
