"""What --assume and --spread-cells did to a plan's sources, and what they left, in words."""

from collections.abc import Callable, Iterator

from ..plan import wording
from ..plan.assumptions import OF_WRAPPERS, Assumed
from ..plan.history import OriginalJob
from ..plan.rows import AS_POINT, Plan, Row
from ..read.sources import grouped
from .job_copy import Notes


def note(notes: Notes, original: OriginalJob, plan: Plan) -> None:
    """Add the lines to a copy's `notes`. A value that replaced nothing gets a warning."""
    for region, assumed in original.assumed.items():
        zones = [row for row in plan.of(region) if row.changed]
        for name, value in assumed.given().items():
            outcomes = grouped(zones, _outcome(name, assumed))
            kept = outcomes.pop("", [])
            for text, rows in outcomes.items():
                notes.stated.append(f"{region}: {text}, for {wording.few_or_count(rows)}")
            if not outcomes and value:
                why = "as its sources state their own" if kept else "which has nothing to convert"
                notes.warnings.append(f"{name} of --assume is not used in {region}, {why}")
            elif kept:
                text = f"{name} stays as the author stated it, for {wording.few_or_count(kept)}"
                notes.stated.append(f"{region}: {text}")
    if original.spread:
        spread = [row for row in plan.rows if row.cell]
        notes.stated += _cells(spread)
        if left := [
            row for row in plan.rows if row.source.planes and row.in_reach and not row.cell
        ]:
            for is_lone, rows in grouped(left, lambda row: row.converted).items():
                why = "on no grid" if is_lone else "not converted"
                notes.stated.append(f"not spread, as {why}: {wording.few_or_count(rows)}")
        if not spread:
            notes.warnings.append("--spread-cells is not used, as no area or grid is converted")


def _outcome(name: str, assumed: Assumed) -> Callable[[Row], str]:
    """From a row: what this value replaced in it, or nothing."""
    value = getattr(assumed, name)

    def outcome(row: Row) -> str:
        source = row.source
        if name in OF_WRAPPERS:
            usual = "centred hypocentres" if name == "hypocentre" else "median sizes"
            return f"{name} = {value} in place of {usual}" if row.converted else ""
        if name == "mechanisms":
            mix = "; ".join(map(str, value))
            return f"{mix} in place of the plane of dip 90, rake 0" if row.mechanisms else ""
        if source.scaling or name == "thicken":
            return ""
        if name == "scaling":
            return f"scaling = {value} in place of PointMSR"
        used = value if row.action == AS_POINT else row.geometry[name]
        moved = f" (moved from {value:g} to hold the hypocentres)" if used != value else ""
        return f"{name} = {used:g}{moved} in place of {getattr(source.geometry, name):g}"

    return outcome


def _cells(rows: list[Row]) -> Iterator[str]:
    def done(row: Row) -> str:
        if not row.marker:
            return f"a finer grid stands for the cells of {row.cell:.3g} km in explicit ruptures"
        moved = ", on a grid that fits the area's size" if row.spacing else ""
        return f"spread each node over its cell of {row.cell:g} km{moved}"

    for text, own in grouped(rows, done).items():
        regions = wording.regions(row.source.region for row in own)
        yield f"{regions}: {text}, for {wording.few_or_count(own)}"
