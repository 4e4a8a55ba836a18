"""Risks in the engine's short cuts for distant sources, which merge planes, depths and cells."""

from collections.abc import Iterator

from ..plan import strikes, wrappers
from ..provenance import header
from ..read.sources import FINITE, some_ids
from .facts import Facts
from .risk import ADOPT_AGAIN, NOTE, WARNING, Scope, risk


@risk(NOTE, Scope.JOB, "`compare` measures it")
def averaging(job: Facts) -> Iterator[str]:
    """Beyond the job's own `pointsource_distance` the engine averages a source's mechanisms and
    depths, as it does without wrappers."""
    if any(job.model.averages(row.source) for row in job.converted):
        yield "the engine averages planes beyond pointsource_distance"


@risk(WARNING, Scope.REGION, ADOPT_AGAIN)
def added_averaging(region: Facts) -> Iterator[str]:
    """The job as written averaged nothing, but a copy's longer `maximum_distance` reaches beyond
    its `pointsource_distance`."""
    model, cut = region.model, wrappers.cut_of(region.model, region.region)
    beyond = model.pointsource_distance(region.region)
    if cut and beyond >= max(cut.distances) and any(map(model.averages, region.sources)):
        yield (
            f"the extended maximum_distance reaches past pointsource_distance = {beyond:g}, so the "
            "engine averages planes and depths that it otherwise keeps"
        )


@risk(WARNING, Scope.REGION, "set ps_grid_spacing = 0")
def mixed_cells(region: Facts) -> Iterator[str]:
    """A cell of `ps_grid_spacing` has one strike, which cannot mark two kinds of source."""
    zones = [row for row in region.near if region.model.averages(row.source)]
    if (
        region.oq.ps_grid_spacing
        and len({row.marker is not None and row.scaling for row in zones}) > 1
    ):
        yield (
            f"ps_grid_spacing = {region.oq.ps_grid_spacing:g} averages the strikes of sources that "
            "have different scaling relations, or of which only some are turned. Where they share "
            "a cell, it gets the wrong length or is not turned, which can move motions by 3% or "
            "more"
        )


@risk(WARNING, Scope.REGION, "set pointsource_distance = 1000")
def merged_strikes(region: Facts) -> Iterator[str]:
    """An explicit copy lets the engine average its strikes into one again."""
    model = region.model
    averaged = [s for s in region.sources if s.kind == FINITE and model.averages(s)]
    files = {source.file for source in averaged}
    ours = {name for name in files if header.command_in(model.source_path(name)) == "explicit"}
    spread = [s for s in averaged if s.file in ours and not strikes.is_known(model, s)]
    if spread and not region.cores and model.needs_finite(region.region):
        yield (
            f"beyond pointsource_distance = {model.pointsource_distance(region.region):g} the "
            f"engine averages the strikes of {some_ids(spread)} into one"
        )
