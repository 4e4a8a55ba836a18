"""The line that a command's output starts with: what changes, or that nothing does."""

from collections.abc import Sequence

from ...gsims.classes.conversion import conversions
from ..plan import current_plan, decisions, wording
from ..plan.rows import Plan, Row, rate_in_reach
from ..read.model import Model
from ..read.sources import POINT


def share_of(plan: Plan, rows: Sequence[Row]) -> str:
    """How many of the plan's sources these are, and how much of its rate, within reach."""
    near = [row for row in plan.rows if row.in_reach]
    count = sum(row.in_reach for row in rows)
    share = 100 * rate_in_reach(rows) / (rate_in_reach(near) or 1.0)
    where = " within reach" if len(near) < len(plan.rows) else ""
    sources = wording.counted(len(near), "source", "sources")
    return f"{count} of {sources}{where}, with {share:.1f}% of the rate"


def in_need(plan: Plan) -> list[Row]:
    """The sources within reach that are points, or have no stated strike, and stay so."""
    zones = (row for row in plan.rows if row.in_reach and row.source.planes and not row.converted)
    wanting = (row for row in zones if row.source.kind == POINT or not row.known)
    return [row for row in wanting if row.reason != decisions.NO_NEED]


def why_idle(plan: Plan) -> str:
    """Why a job in which no source is `in_need` has nothing to correct."""
    if not (zones := [row for row in plan.rows if row.source.planes]):
        return "the model has only faults"
    if not (zones := [row for row in zones if row.reason != decisions.NO_NEED]):
        return "no model of its area and point sources reads a finite-fault distance"
    if all(row.known and row.source.kind != POINT for row in zones):
        return "the area and point sources are finite, and state their strikes"
    return "no point, and no source of unknown strike, is within reach of the sites"


def of_check(plan: Plan, errors: int) -> str:
    if errors:
        return f"Not fit to run: {wording.counted(errors, 'error', 'errors')}."
    if any(row.in_reach for row in plan.converted):
        return f"Corrected: the wrappers convert {share_of(plan, plan.converted)}."
    rows = in_need(plan)
    if rows and not any(row.source.kind == POINT or row.source.strikes_north for row in rows):
        return f"No wrapper: the strikes are written out, for {share_of(plan, rows)}."
    if rows:
        return f"Not corrected: `oq-distconv run` would change {share_of(plan, rows)}."
    return f"Nothing to correct: {why_idle(plan)}."


def of_explicit(plan: Plan) -> str:
    if not plan.converted and (sized := [row for row in plan.rows if row.changed]):
        return f"Corrected by finite ruptures: {share_of(plan, sized)}."
    if changed := [row for row in plan.rows if row.changed]:
        return f"Corrected by {plan.strike_counts} explicit strikes: {share_of(plan, changed)}."
    return f"Nothing to correct: {why_idle(plan)}."


def why_not(model: Model) -> tuple[str, str]:
    """Why an adoption of `model` corrected nothing, and the command that would."""
    plan = current_plan.in_force(model)
    zones = [row for row in plan.rows if row.source.planes and row.reason != decisions.NO_NEED]
    if zones and conversions(model.all_gsims):
        return "its wrappers take none of its sources (adopt the model without them)", ""
    unknown = [row for row in zones if not row.known]
    obstacles = [decisions.obstacle(model, row) for row in unknown or zones]
    if unknown and all(obstacles):
        return obstacles[0], "explicit"
    if unknown:
        return "the area and point sources are finite, with no preferred strike", "adopt --reorient"
    command = "explicit" if all(obstacles) else "adopt"
    return why_idle(plan), f"{command} --reorient all" if zones else ""
