"""Risks that only a copy's writer can see, as the copy no longer shows what its sources were."""

from collections.abc import Iterator

from oq_distconv.converters import Ensemble

from ..plan import wording
from ..plan.adoption_plan import geometry_of_points
from ..plan.decisions import TAKEN_FOR_POINT
from ..plan.rows import AS_POINT, Row
from ..read.sources import Source, some_names
from .facts import Facts
from .geometry import named_with_branch
from .risk import WARNING, Scope, risk

_CENTRED = "explicit ruptures are centred and of median size, unlike the wrapper's"


def _chose_layer(region: Facts) -> bool:
    return {"upper_depth", "lower_depth"} <= {*region.given, *region.stated.given()}


@risk(WARNING, Scope.WRITING, "give the sources their real seismogenic depths")
def widened_layer(region: Facts) -> Iterator[str]:
    """A point source's layer is under 5 km thick, so we put one of 20 km around it."""

    def name(row: Row) -> str:
        return f"{row.source.id} [now {row.source.usable._replace(**row.geometry).layer}]"

    rows = [row for row in region.near if row.made_finite]
    points = [row for row in region.converted if row.action == AS_POINT]
    if region.request and region.request.takes_geometry and (main := geometry_of_points(points)):
        rows += [row for row in points if row.key == main.key]
    widened = [row for row in rows if row.source.usable != row.source.geometry]
    if widened and not _chose_layer(region):
        yield (
            f"the layer of {wording.names(widened, name)} is too thin for finite ruptures, so a "
            "thicker one was put around it"
        )


@risk(WARNING, Scope.WRITING, "give the branch the real seismogenic depth")
def thin_branch_layer(region: Facts) -> Iterator[str]:
    """The source logic tree gives a point source so thin a layer, which runs as it is."""
    thin = {
        f"{named_with_branch(source)} [{geometry.layer}]": None
        for row in region.near
        for source in (row.versions if row.made_finite and row.source.layered_by_tree else ())
        if (geometry := row.geometry_of(source))._replace(scaling=None).is_placeholder
    }
    if thin:
        yield (
            f"the source logic tree leaves {some_names(thin)} so thin a layer that its finite "
            "ruptures are very long"
        )


@risk(WARNING, Scope.WRITING, "use `oq-distconv adopt --auto` on the job without wrappers")
def own_sizes(region: Facts) -> Iterator[str]:
    """`--to-points` gives finite sources the rupture sizes of a paper's method."""
    sized = any(row.action == AS_POINT and row.source.scaling for row in region.converted)
    if sized and region.request and not region.request.takes_geometry:
        yield f"{region.request.method} has its own rupture sizes, not the sources'"


@risk(WARNING, Scope.SPREADING, "`oq-distconv explicit --reorient` keeps them")
def overruled_strikes(region: Facts) -> Iterator[str]:
    """Without `--reorient`, `explicit` gives every strike to a point that has a preferred one."""
    if rows := [row for row in region.converted if row.reason == TAKEN_FOR_POINT]:
        yield (
            "every strike is taken as equally likely, which drops the preferred strikes of "
            f"{wording.names(rows)}"
        )


@risk(WARNING, Scope.SPREADING, "use `oq-distconv adopt --reorient` for hazard curves")
def diluted_binomial(region: Facts) -> Iterator[str]:
    """The engine applies a negative binomial to each plane, so many strikes look Poissonian."""

    def change(source: Source) -> float:
        """A probability changes by up to α μ / 2 of itself, for a rupture expected μ times."""
        counts = source.built.temporal_occurrence_model
        if not (source.has_one_epicentre and hasattr(counts, "alpha")):
            return 0.0
        rate = max(rate for _, rate in source.built.mfd.get_annual_occurrence_rates())
        return counts.alpha * rate * counts.time_span / (2 * len(source.planes))

    if rows := [row for row in region.converted if max(map(change, row.versions)) > 0.02]:
        yield (
            f"the engine applies the negative binomial of {wording.names(rows)} to each strike on "
            "its own, which raises the highest probabilities by over 2%, toward Poisson's"
        )


@risk(WARNING, Scope.SPREADING, "remove that option, or keep the wrapper")
def lost_options(region: Facts) -> Iterator[str]:
    """Explicit ruptures cannot follow a wrapper's random hypocentres or sizes, or its own
    `minimum_distance`."""
    if region.converted and region.stated.is_random:
        yield _CENTRED
    for core in region.cores if region.converted else ():
        converter = core.converter
        is_off_centre = isinstance(converter, Ensemble) and converter.hypocentre != "centre"
        if is_off_centre or vars(converter).get("scaling_sigma"):
            yield _CENTRED
        if core.minimum_distance not in (None, region.oq.minimum_distance):
            yield "the wrapper's minimum_distance is lost, and the job's takes its place"
