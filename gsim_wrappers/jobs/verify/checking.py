"""What a job's wrappers would convert, and what is amiss."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from oq_distconv import hazard

from ...gsims.classes.conversion import conversions, has_conversion, reads_finite_distance
from ..plan import strikes
from ..read.model import Model, PathLike
from ..read.sources import FAULT, FINITE, POINT, Source, share, sized_otherwise, some_ids
from ..write import reqv
from ..write.reach import distinct, takes
from . import ranges
from .findings import ERROR, NOTE, WARNING, Check, Finding, Region

#: Per year; for rarer motions one normal distribution no longer stands for all the ruptures.
RAREST_RATE = 1e-5


def check(job: PathLike) -> Check:
    """Say what the wrappers in `job` would convert, and what is amiss. Nothing is run."""
    return examine(Model(job))


def converted(model: Model, region: str) -> list[Source]:
    """The region's sources that any of its wrappers takes."""
    cores = distinct(conversions(model.gsims_of(region)))
    return [s for s in model.sources_of(region) if any(takes(core, s) for core in cores)]


def converts(model: Model) -> bool:
    return any(converted(model, region) for region in model.regions)


def examine(model: Model) -> Check:
    if not model.sources:
        note = "the job has no source model; its rupture is converted only if it is a point"
        return Check([Region("scenario", [note], list(_fit(model)))])
    regions = [_region(model, name) for name in model.regions]
    findings = []
    if converts(model):
        findings = [*_beyond_a_gsim(model), *_fit(model)]
    elif conversions(model.all_gsims):
        text = "the wrappers would do nothing anywhere: the results would be the bare ones"
        findings = [Finding(ERROR, text)]
    return Check(regions + [Region("whole job", [], findings)] * bool(findings))


def _region(model: Model, name: str) -> Region:
    sources, taken = model.sources_of(name), converted(model, name)
    cores = distinct(conversions(model.gsims_of(name)))
    summary, findings = [], list(_idle(model, name, taken))
    for label in model.trees:
        gsims = model.gsims_of(name, label)
        where = f" for sites labelled {label}" * (len(model.trees) > 1)
        wrapped = sum(map(has_conversion, gsims))
        summary.append(f"{wrapped} of {len(gsims)} branches{where} have a distance wrapper")
        findings += _bare(gsims, where, sources, taken)
    for core in cores:
        findings += ranges.findings(model, name, core)
        if core.apply_to == "all" and any(source.kind == FAULT for source in sources):
            text = 'apply_to = "all" would replace the faults\' own geometry; use "points"'
            findings.append(Finding(ERROR, text))
        if core.unknown_strike is not None:
            findings += _marker(model, core, sources)
    findings += reqv.findings(model, name, bool(taken))

    chosen = set(map(id, taken))
    for (fate, wanted), kind in itertools.product(
        [("converted", True), ("passes through", False)], [POINT, FINITE, FAULT]
    ):
        if group := [s for s in sources if s.kind == kind and (id(s) in chosen) == wanted]:
            summary.append(f"{fate}, {share(group, sources)} ({kind}): {some_ids(group)}")
    part = sum(s.rate for s in taken) / (sum(s.rate for s in sources) or 1.0)
    return Region(name, summary, list(dict.fromkeys(findings)), part)


def _idle(model: Model, region: str, taken: list[Source]) -> Iterator[Finding]:
    """Wrappers without work, and placeholder strikes that no wrapper turns."""
    cores, chosen = conversions(model.gsims_of(region)), set(map(id, taken))
    for core in cores:
        if not core.converts:
            name = type(core.gmpe).__name__
            text = f"{name} uses no finite-fault distance; its wrapper does nothing"
            yield Finding(WARNING, text)
    finite = [s for s in model.sources_of(region) if s.kind == FINITE and id(s) not in chosen]
    if any(core.converts for core in cores) and not taken:
        text = "the wrapper would do nothing here, as no source has point ruptures"
        if any(core.unknown_strike is not None for core in cores):
            text += " or the strike that unknown_strike names"
        if finite:
            text += "; use `adopt --reorient` on the model without wrappers"
        yield Finding(WARNING, text)
    north = [s for s in finite if all(plane.strike == 0 for plane in s.planes)]
    if north and model.needs_finite(region):
        turning = any(core.unknown_strike is not None for core in cores)
        yield Finding(
            NOTE,
            f"every rupture of {some_ids(north)} strikes north; if that is a placeholder, "
            f"`oq-distconv {'explicit' if turning else 'adopt --reorient'}` gives them all strikes",
        )


def _bare(
    gsims: list[Any], where: str, sources: list[Source], taken: list[Source]
) -> Iterator[Finding]:
    """Work without a wrapper."""
    bare = sum(not has_conversion(gsim) and reads_finite_distance(gsim) for gsim in gsims)
    if bare and any(source.kind == POINT for source in sources):
        yield Finding(
            WARNING,
            f"{bare} of the branches{where} take point distances for finite ones, which "
            "understates hazard; `oq-distconv adopt` wraps them",
        )
    finite = [source for source in taken if source.kind == FINITE]
    cores = [conversions([gsim]) for gsim in gsims if finite and reads_finite_distance(gsim)]
    if left := sum(not any(takes(core, finite[0]) for core in own) for own in cores):
        yield Finding(
            WARNING,
            f"{left} of the branches{where} keep the strike of {some_ids(finite)}, which "
            "others turn; `oq-distconv adopt` wraps those that are bare",
        )


def _marker(model: Model, core: Any, sources: list[Source]) -> Iterator[Finding]:
    """The ways in which `unknown_strike` can be silently wrong."""
    marker = core.unknown_strike
    marked = [source for source in sources if strikes.is_marked(source, marker)]
    chosen = set(map(id, marked))
    for what, found in strikes.clashes(model, [s for s in sources if id(s) not in chosen], marker):
        yield Finding(
            ERROR,
            f"unknown_strike = {marker:g} would also turn {what} {some_ids(found)}; mark the "
            "sources with another strike, as `oq-distconv adopt --reorient` does",
        )
    if shifted := [source for source in marked if strikes.is_shifted(model, source)]:
        yield Finding(
            ERROR,
            f"shift_hypo moves the dipping ruptures of {some_ids(shifted)} off the point that "
            "unknown_strike turns them about; remove it, or use `oq-distconv explicit`",
        )
    if other := sized_otherwise(marked, core.converter.shape):
        scaling = getattr(core.converter.shape.scaling, "name", core.converter.shape.scaling)
        names = ", ".join(sorted({str(source.scaling) for source in other}))
        tree = " (counting the source logic tree)" * any(s.scaled_by_tree for s in other)
        yield Finding(
            ERROR,
            f"the wrapper would turn {some_ids(other)} with lengths from scaling = {scaling}, but "
            f"they have {names}{tree}; give them another strike, or a region of their own",
        )


def _beyond_a_gsim(model: Model) -> Iterator[Finding]:
    """Questions that only explicit ruptures answer."""
    oq, remedy = model.oq, "`oq-distconv explicit` writes the model that gives"
    poes = [*np.ravel(oq.poes), *np.ravel(oq.poes_disagg)]
    if poes and oq.investigation_time:
        rate = hazard.annual_rates(poes, oq.investigation_time).min()
        if rate < 0.95 * RAREST_RATE:  # a rounded probability is no offence
            yield Finding(
                WARNING,
                f"poes ask for a rate of {rate:.2g} a year, but below {RAREST_RATE:g} one normal "
                f"distribution no longer stands for all the ruptures; {remedy} such rates",
            )
    if oq.calculation_mode == "disaggregation":
        yield Finding(
            WARNING,
            "disaggregation bins hold the distance to the point, or to the rupture at its marker "
            f"strike, not to the converted ruptures; {remedy} true distances",
        )
    if model.is_event_based:
        yield Finding(
            WARNING,
            "the spread over strikes is drawn anew at each site, so ground-motion fields lack a "
            f"rupture's footprint; {remedy} true fields",
        )


def _fit(model: Model) -> Iterator[Finding]:
    needs_median = not model.has_source_model or "spectrum" in model.oq.postproc_func
    if needs_median and any(core.fit == "hazard" for core in conversions(model.all_gsims)):
        yield Finding(
            WARNING,
            'fit = "hazard" moves the median, which scenarios and conditional or median spectra '
            'report; use fit = "mean" for those',
        )
