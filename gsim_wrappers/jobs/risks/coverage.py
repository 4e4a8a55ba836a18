"""Risks in what the wrappers cover: sources and branches that lack one, and idle wrappers."""

from collections.abc import Iterator
from typing import Any

from ...gsims.classes.conversion import conversions, has_conversion, reads_finite_distance
from ...gsims.settings import demands
from ..plan import decisions, strikes, wording
from ..plan.rows import TURNED, Row
from ..plan.wrappers import takes
from ..read.engine import reading
from ..read.sources import FAULT, FINITE, POINT, grouped, some_ids
from .facts import Facts
from .risk import ADOPT_AGAIN, ERROR, EXPLICIT, NOTE, WARNING, InRun, Scope, risk


def _left_unknown(region: Facts) -> list[Row]:
    """The finite sources of unknown strike that no wrapper turns, although that would count."""
    if not region.model.needs_finite(region.region):
        return []
    kept = (row for row in region.near if row.source.kind == FINITE and not row.converted)
    return [row for row in kept if not row.known]


def _meant_to_turn(region: Facts) -> list[Row]:
    """Those of them that the job's author seems to expect a wrapper to turn."""
    if region.reoriented:
        return _left_unknown(region)
    return [row for row in _left_unknown(region) if region.cores and row.source.strikes_north]


def _turnable(region: Facts, rows: list[Row]) -> list[Row]:
    return [row for row in rows if not decisions.obstacle(region.model, row)]


@risk(
    ERROR,
    Scope.REGION,
    ADOPT_AGAIN,
    in_run=InRun.STOPS,
    covers=("bare_branch", "unturned", "placeholder"),
)
def wrappers_gone(region: Facts) -> Iterator[str]:
    """A copy has its markers or its longer `maximum_distance`, but no longer its wrappers."""
    if region.planned or conversions(region.gsims):
        return
    left = _left_unknown(region)
    marked = [row for row in left if strikes.has_own_marker(row.source)]
    if region.reoriented and not conversions(region.model.all_gsims):  # the marker was once 0
        marked = marked or _turnable(region, left)
    signs = [f"gave {wording.names(marked)} one marker strike"] if marked else []
    if region.is_extended and region.near:
        signs.append("extended maximum_distance")
    if signs:
        yield f"`adopt` {' and '.join(signs)} for wrappers that the GMM logic tree no longer has"


@risk(WARNING, Scope.REGION, ADOPT_AGAIN)
def bare_branch(region: Facts) -> Iterator[str]:
    """A branch has no wrapper, so it takes points for finite ruptures, or keeps a marker strike."""
    model = region.model
    turned = [row for row in region.converted if row.action == TURNED]
    marked = list({row.marker: row.source for row in turned}.values())
    has_points = any(row.source.kind == POINT for row in region.near)
    cuts = region.is_extended and any(core.maximum_distance for core in region.cores)

    def fault(gsim: Any) -> tuple[str, str] | None:
        cores, is_finite = conversions([gsim]), reads_finite_distance(gsim)
        if is_finite and has_points and not has_conversion(gsim):
            return "take", "point distances for finite ones, which understates hazard"
        if is_finite and not all(any(takes(core, s) for core in cores) for s in marked):
            return "keep", f"the strike of {wording.names(turned)}, which others turn"
        if cuts and not any(core.maximum_distance for core in cores):
            return "count", "ruptures out to the extended maximum_distance, which others cut"
        return None

    for label in model.trees:
        where = f" for sites labelled {label}" if len(model.trees) > 1 else ""
        for found, own in grouped(model.gsims_of(region.region, label), fault).items():
            if found:
                verb = found[0] + ("s" if len(own) == 1 else "")
                yield f"{len(own)} of the branches{where} {verb} {found[1]}"


@risk(WARNING, Scope.REGION, ADOPT_AGAIN, covers=("placeholder",))
def unturned(region: Facts) -> Iterator[str]:
    """A job with wrappers has a source of unknown strike that they do not turn."""
    if rows := _turnable(region, _meant_to_turn(region)):
        yield f"the strike of {wording.names(rows)} looks unknown, but no wrapper turns it"


@risk(WARNING, Scope.REGION, EXPLICIT, needs_ruptures=True, covers=("placeholder",))
def unturnable(region: Facts) -> Iterator[str]:
    """No wrapper can turn a source: it dips under `shift_hypo`, the source logic tree varies its
    scaling relation, or a GMM reads the rupture's direction."""
    rows = [row for row in region.converted if row.source.planes]
    rows += [] if region.planned else _meant_to_turn(region)
    for reason, own in grouped(rows, lambda row: decisions.obstacle(region.model, row)).items():
        if reason == decisions.DIRECTED:
            fields = sorted({name for gsim in region.gsims for name in demands.strike_fields(gsim)})
            reason += f" ({' and '.join(fields)})"
        if reason:
            yield f"{wording.names(own)} cannot be given every strike, as {reason}"


@risk(NOTE, Scope.REGION, ADOPT_AGAIN)
def placeholder(region: Facts) -> Iterator[str]:
    """In a job without wrappers, finite sources all strike north."""
    if rows := [row for row in _left_unknown(region) if row.source.strikes_north]:
        yield f"every rupture of {wording.names(rows)} strikes north, which may be a placeholder"


@risk(
    ERROR,
    Scope.REGION,
    "use `oq-distconv explicit --reorient`, or give them a fourth point",
    in_run=InRun.STOPS,
    needs_ruptures=True,
)
def no_dip(region: Facts) -> Iterator[str]:
    """A gridded rupture of three points or fewer has no dip, which a distance wrapper needs."""
    if region.cores or (region.planned and any(row.converted for row in region.rows)):
        with reading("the faults"):
            faults = (source for source in region.sources if source.kind == FAULT)
            found = list(filter(region.model.faults.has_no_dip, faults))
        if found:
            yield (
                "a distance wrapper needs every rupture's dip to tell points from faults, and "
                f"{some_ids(found)} has gridded ruptures of three points or fewer, from which the "
                "engine cannot find one"
            )


@risk(ERROR, Scope.REGION, 'set apply_to = "points"')
def replaced_faults(region: Facts) -> Iterator[str]:
    """`apply_to = "all"` takes faults for points."""
    has_faults = any(source.kind == FAULT for source in region.sources)
    if has_faults and any(core.apply_to == "all" for core in region.cores):
        yield 'apply_to = "all" would replace the faults\' own geometry'


_TAKE_OFF = "take the wrapper off, or use `oq-distconv adopt --auto`"


@risk(ERROR, Scope.JOB, _TAKE_OFF, in_run=InRun.INFORMS)
def idle_job(job: Facts) -> Iterator[str]:
    """The wrappers convert no source at all."""
    if conversions(job.model.all_gsims) and not any(row.converted for row in job.rows):
        yield "the wrappers would do nothing anywhere: the results would be the bare ones"


@risk(WARNING, Scope.REGION, _TAKE_OFF, in_run=InRun.INFORMS)
def idle_wrapper(region: Facts) -> Iterator[str]:
    """A wrapper has no source to convert, or its GMM reads no finite-fault distance."""
    for core in conversions(region.gsims):
        if not core.converts:
            name = type(core.gmpe).__name__
            yield f"{name} uses no finite-fault distance, so its wrapper does nothing"
    if region.cores and not any(row.converted for row in region.rows):
        marks = any(core.markers for core in region.cores)
        or_marker = " or the strike that unknown_strike names" if marks else ""
        yield f"the wrapper would do nothing here, as no source has point ruptures{or_marker}"


@risk(WARNING, Scope.JOB, "run the job without wrappers", in_run=InRun.INFORMS)
def nothing_in_reach(job: Facts) -> Iterator[str]:
    """No converted source is within reach of the sites."""
    if any(row.converted for row in job.rows) and not job.converted:
        yield (
            "no converted source is within maximum_distance of the sites, so the conversion "
            "changes nothing there"
        )
