"""What `check` says of the settings and outputs that a job's wrappers cannot follow."""

from collections.abc import Iterable, Iterator

from oq_distconv.checks import InputError

from ...gsims.classes.conversion import conversions
from ...gsims.classes.wrapper import Wrapper
from ...gsims.engine import proof
from ...gsims.model import nested
from ...gsims.settings import parameters, suitability
from ..plan.rows import Row
from ..read.engine import known_settings
from ..read.model import Model
from .findings import ERROR, NOTE, WARNING, Finding


def refusals(model: Model) -> Iterator[Finding]:
    """What the run would stop for."""
    for gsim in model.used_gsims:
        if any(isinstance(part, Wrapper) for part in nested.walk(gsim)):
            yield from (Finding(ERROR, text) for text in suitability.refusals(gsim, model.oq))
    try:
        for core in conversions(model.used_gsims):
            proof.require_settings()
            if core.mixes:
                proof.require_curves()
    except InputError as exc:
        yield Finding(ERROR, str(exc))


def cautions(model: Model, regions: Iterable[str]) -> Iterator[Finding]:
    """What the run's log will warn of, if it converts sources in these regions."""
    for core in (core for region in regions for core in conversions(model.gsims_of(region))):
        for text in suitability.cautions(core, model.oq) if core.converts else ():
            yield Finding(WARNING, text)


def unknown_settings(model: Model) -> Iterator[Finding]:
    """The parameters and kinds of input file that a newer engine has added."""
    names = known_settings(model.oq, model.settings)
    for name in sorted(name for name in names if not parameters.is_classed(name)):
        yield Finding(
            WARNING,
            f"this release does not know what {name} means for a wrapper; hold the job against "
            "explicit ruptures with `oq-distconv compare`",
        )


def of_fit(model: Model) -> Iterator[Finding]:
    fits = {core.fit for core in conversions(model.all_gsims) if core.is_ensemble}
    needs_median = not model.has_source_model or "spectrum" in model.oq.postproc_func
    for fit in sorted(fits & {"hazard", "mixture"}) if needs_median else ():
        yield Finding(
            WARNING,
            f'fit = "{fit}" moves the median, which scenarios and conditional or median spectra '
            'report; use fit = "mean" for those',
        )
    if "mixture" in fits and (outputs := suitability.outputs_of_ruptures(model.oq)):
        yield Finding(
            WARNING,
            f'fit = "mixture" does not reach {" or ".join(outputs)}. There the engine takes one '
            'normal distribution, that of fit = "hazard", which can disagree with the mixture\'s '
            "curves below 1e-4 a year; `oq-distconv explicit` writes the model that gives both",
        )


def of_averaging(model: Model, converted: list[Row]) -> Iterator[Finding]:
    """The job's own short cut, which it keeps."""
    varied = any(row.source.has_several_mechanisms_or_depths for row in converted if row.in_reach)
    if (varied or model.oq.ps_grid_spacing) and (remark := suitability.averaging(model.oq)):
        yield Finding(NOTE, remark)


def of_cells(model: Model, rows: list[Row]) -> Iterator[Finding]:
    """A cell of `ps_grid_spacing` has one strike, which cannot mark several kinds of source."""
    zones = [row for row in rows if row.source.planes and row.in_reach]
    kinds = {row.marker for row in zones}
    if model.oq.ps_grid_spacing and len(kinds) > 1 and suitability.averaging(model.oq):
        yield Finding(
            WARNING,
            f"ps_grid_spacing = {model.oq.ps_grid_spacing:g} averages the strikes of sources that "
            "have different scaling relations, or of which only some are turned. Where they share "
            "a cell, it gets the wrong length or is not turned, which can move motions by 3% or "
            "more; set ps_grid_spacing = 0",
        )
