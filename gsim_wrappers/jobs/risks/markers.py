"""Risks in `unknown_strike`: the ways in which a marker can turn the wrong ruptures, or wrongly."""

from collections import defaultdict
from collections.abc import Iterator

from ...gsims.records.markers import MEASURED_GAP, SHIFTED, TOO_CLOSE, Markers
from ..plan import strikes
from ..plan.markers import clashes
from ..read.sources import Source, sized_otherwise, some_ids
from .facts import Facts
from .risk import ADOPT_AGAIN, ERROR, EXPLICIT, WARNING, InRun, Scope, risk


def _marked(region: Facts) -> Iterator[tuple[Markers, list[Source]]]:
    """Each set of markers in the region's wrappers, with the sources that it turns."""
    for markers in dict.fromkeys(core.markers for core in region.cores if core.markers):
        yield markers, [source for source in region.sources if strikes.is_marked(source, markers)]


def _by_marker(markers: Markers, marked: list[Source]) -> dict[int, list[Source]]:
    found = defaultdict(list)
    for source in marked:
        for number in set(strikes.marker_numbers(source.planes, markers)):
            found[number].append(source)
    return found


def _option(markers: Markers) -> str:
    values = ", ".join(f"{strike:.9g}" for strike in markers.strikes)
    return f"unknown_strike = [{values}]" if markers.listed else f"unknown_strike = {values}"


@risk(ERROR, Scope.REGION, ADOPT_AGAIN, in_run=InRun.STOPS_A_COPY)
def marker_clash(region: Facts) -> Iterator[str]:
    """A fault, or some of a source's planes, have a marker's strike and would be turned too."""
    for markers, _ in _marked(region):
        kept = [source for source in region.sources if not strikes.is_marked(source, markers)]
        for what, found in clashes(region.model, kept, markers).items():
            yield f"{_option(markers)} would also turn {what} {some_ids(found)}"


@risk(ERROR, Scope.REGION, ADOPT_AGAIN, in_run=InRun.STOPS_A_COPY)
def wrong_relation(region: Facts) -> Iterator[str]:
    """A marked source has another scaling relation than its marker stands for."""
    for markers, marked in _marked(region):
        for number, own in _by_marker(markers, marked).items():
            scaling = markers.shapes[number].scaling
            if other := sized_otherwise(own, markers.shapes[number]):
                names = ", ".join(sorted({str(source.scaling) for source in other}))
                if any(source.scaled_by_tree for source in other):
                    names += " (counting the source logic tree)"
                yield (
                    f"the wrapper would turn {some_ids(other)} with lengths from scaling = "
                    f"{getattr(scaling, 'name', scaling)}, but they have {names}"
                )


@risk(ERROR, Scope.REGION, ADOPT_AGAIN, in_run=InRun.STOPS)
def close_markers(region: Facts) -> Iterator[str]:
    """An event-based job cannot tell apart markers that are less than a degree apart."""
    for markers, marked in _marked(region):
        if marked and region.model.is_event_based and markers.least_gap < MEASURED_GAP:
            yield TOO_CLOSE


@risk(ERROR, Scope.REGION, EXPLICIT, in_run=InRun.STOPS, covers=("unturnable",))
def shifted_markers(region: Facts) -> Iterator[str]:
    """`shift_hypo` hides the point about which a marked, dipping rupture turns."""
    for _, marked in _marked(region):
        if shifted := [source for source in marked if strikes.is_shifted(region.model, source)]:
            yield f"{SHIFTED}: {some_ids(shifted)}"


@risk(WARNING, Scope.REGION, "set ps_grid_spacing = 0", covers=("mixed_cells",))
def spread_markers(region: Facts) -> Iterator[str]:
    """`ps_grid_spacing` averages markers into a strike that lies between them, and is no marker."""
    for markers, marked in _marked(region):
        averaged = list(filter(region.model.averages, marked)) if region.oq.ps_grid_spacing else []
        if len(markers.bands) > 1 and len(_by_marker(markers, averaged)) > 1:
            yield (
                "ps_grid_spacing averages the strikes of neighbouring sources, and "
                f"{_option(markers)} does not turn the strikes between its values"
            )
