"""`oq-distconv check`: what a job's wrappers would convert, and what is amiss."""

import argparse
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from oq_distconv import kayastha2023
from oq_distconv.converters import Kayastha
from oq_distconv.geometry import Events

from ..gsims.conversion import FINITE_DISTANCES, Conversion, conversions, has_conversion
from ..jobs.model import FAULT, FINITE, POINT, THINNEST_LAYER, Model, Source

ERROR, WARNING = "error", "warning"

#: The share of maximum_distance that a rupture may reach from its epicentre unremarked.
TOLERATED_REACH = 0.25

#: Km: the depth of the layer that Kayastha et al. (2023) simulated.
KAYASTHA_LAYER = 15.0


class Finding(NamedTuple):
    level: str
    text: str


class Region(NamedTuple):
    """A tectonic region: what happens to its sources, and what is amiss."""

    name: str
    summary: list[str]
    findings: list[Finding]


def run(args: argparse.Namespace) -> int:
    return int(bool(show(examine(Model(args.job)))))


def show(regions: list[Region]) -> int:
    """Print the regions and return the number of errors."""
    for region in regions:
        print(region.name)
        for line in region.summary + [f"{level}: {text}" for level, text in region.findings]:
            print(f"  {line}")
    levels = [finding.level for region in regions for finding in region.findings]
    print(f"errors: {levels.count(ERROR)}, warnings: {levels.count(WARNING)}")
    return levels.count(ERROR)


def examine(model: Model) -> list[Region]:
    if not model.sources:
        note = "the job has no source model; its rupture is converted only if it is a point"
        return [Region("scenario", [note], [])]
    regions, converting = [], False
    for name in sorted({source.region for source in model.sources}):
        gsims = model.gsims_of(name)
        sources, cores = model.sources_of(name), conversions(gsims)
        active = [core for core in cores if core.converts]
        everything = any(core.apply_to == "all" for core in active)
        converted = [s for s in sources if active and (everything or s.kind == POINT)]
        converting = converting or bool(converted)

        findings = list(_idle(gsims, cores, sources, converted))
        shaped = [source for source in converted if source.geometry]
        for core in active if shaped else ():
            findings += _limits(model, name, core, shaped)
        if everything and any(source.kind == FAULT for source in sources):
            text = 'apply_to = "all" would replace the faults\' own geometry; use "points"'
            findings.append(Finding(ERROR, text))
        wrapped = sum(map(has_conversion, gsims))
        summary = [f"{wrapped} of {len(gsims)} branches have a distance wrapper"]
        summary += _shares(sources, converted)
        regions.append(Region(name, summary, list(dict.fromkeys(findings))))

    if not converting and conversions(model.all_gsims):
        text = "the wrappers would do nothing anywhere: the results would be the bare ones"
        regions.append(Region("whole job", [], [Finding(ERROR, text)]))
    return regions


def some_ids(sources: list[Source], most: int = 8) -> str:
    ids = list(dict.fromkeys(source.id for source in sources))
    return ", ".join(ids[:most]) + (f" and {len(ids) - most} more" if len(ids) > most else "")


def _shares(sources: list[Source], converted: list[Source]) -> Iterator[str]:
    total, chosen = sum(source.rate for source in sources) or 1.0, set(map(id, converted))
    for (fate, wanted), kind in itertools.product(
        [("converted", True), ("passes through", False)], [POINT, FINITE, FAULT]
    ):
        if group := [s for s in sources if s.kind == kind and (id(s) in chosen) == wanted]:
            share = 100 * sum(source.rate for source in group) / total
            yield f"{fate}, {share:.1f}% of the rate ({kind}): {some_ids(group)}"


def _idle(
    gsims: list[Any], cores: list[Conversion], sources: list[Source], converted: list[Source]
) -> Iterator[Finding]:
    """Wrappers without work, and work without a wrapper."""
    kinds = {source.kind for source in sources}
    for core in cores:
        if not core.converts:
            name = type(core.gmpe).__name__
            yield Finding(
                WARNING, f"{name} uses no finite-fault distance; its wrapper does nothing"
            )
    if any(core.converts for core in cores) and not converted:
        text = "the wrapper would do nothing here, as no source has point ruptures"
        if FINITE in kinds:
            text += "; set their magScaleRel to PointMSR, or use `adopt --to-points`"
        yield Finding(WARNING, text)
    bare = [
        g for g in gsims if not has_conversion(g) and FINITE_DISTANCES & set(g.REQUIRES_DISTANCES)
    ]
    if bare and POINT in kinds:
        yield Finding(
            WARNING,
            f"{len(bare)} of the branches take point distances for finite ones, which understates "
            "hazard; `oq-distconv adopt` wraps them",
        )


def _limits(
    model: Model, region: str, core: Conversion, sources: list[Source]
) -> Iterator[Finding]:
    """Where these sources lie outside what the converter is good for."""
    cases = {
        (mag, dip, rake, depth)
        for source in sources
        for mag, (_, dip, rake), depth in itertools.product(
            source.mags, source.planes, source.depths
        )
    }
    events = Events.of(*np.array(sorted(cases)).T)
    limit = model.oq.maximum_distance(region)(events.mag)
    for note in core.converter.notes(events, limit):
        yield Finding(WARNING, note)
    if isinstance(core.converter, Kayastha):
        yield from _kayastha(core.converter, events)
    yield from _geometry(getattr(core.converter, "shape", None), sources)

    # The engine drops a record by its distance to the point, however near the rupture comes.
    far = np.full(len(cases), 10_000.0)
    reach = far - core.converter.sample(events, far, False).ruptures.rjb.min(axis=0)
    mag, limit = np.broadcast_arrays(events.mag, limit, reach)[:2]
    share = np.divide(reach, limit, out=np.zeros(len(cases)), where=limit > 0)
    if share[worst := share.argmax()] > TOLERATED_REACH:
        yield Finding(
            ERROR if share[worst] >= 1 else WARNING,
            f"maximum_distance = {limit[worst]:.0f} km is measured to the point, but an "
            f"M{mag[worst]:.4g} rupture reaches {reach[worst]:.0f} km from it; raise it to "
            f"{limit[worst] + reach[worst]:.0f} km or more",
        )
    if model.oq.minimum_distance > core.minimum_distance:
        yield Finding(
            WARNING,
            "the job's minimum_distance does not reach converted distances; add "
            f"minimum_distance = {model.oq.minimum_distance:g} to the wrapper",
        )
    if region in model.oq.inputs.get("reqv", ()):
        yield Finding(WARNING, "the wrapper takes the place of this region's reqv table")


def _kayastha(converter: Kayastha, events: Events) -> Iterator[Finding]:
    if events.mag.min() < kayastha2023.MAGNITUDES[0]:
        yield Finding(WARNING, "magnitudes below 5 lie outside Kayastha's fit and fade to points")
    if events.dip.min() < kayastha2023.DIPS[0]:
        yield Finding(WARNING, "dips below 10 lie outside Kayastha's fit and are taken as 10")
    if events.depth.max() > KAYASTHA_LAYER:
        yield Finding(
            WARNING,
            f"hypocentres reach {events.depth.max():g} km, below the {KAYASTHA_LAYER:g} km layer "
            "of Kayastha's fit; prefer RuptureEnsembleGMPE",
        )
    if converter.rrup == "paper":
        yield Finding(WARNING, 'rrup = "paper" understates hazard from Rrup models; see "geometry"')


def _geometry(shape: Any, sources: list[Source]) -> Iterator[Finding]:
    geometries = sorted({s.geometry.usable() for s in sources if s.geometry}, key=str)
    if len(geometries) > 1:
        listed = "; ".join(map(str, geometries[:4])) + "; ..." * (len(geometries) > 4)
        yield Finding(
            WARNING,
            f"mixed geometry: the sources have {listed}, but one wrapper serves them all; give "
            "each kind a tectonic region of its own",
        )
    elif shape and geometries[0][2:] != (shape.upper_depth, shape.lower_depth):
        yield Finding(
            WARNING,
            f"the sources have {geometries[0]}, but the wrapper's layer is {shape.upper_depth:g}-"
            f"{shape.lower_depth:g} km; set upper_depth and lower_depth",
        )
    if shape and shape.lower_depth - shape.upper_depth < THINNEST_LAYER:
        yield Finding(WARNING, "so thin a layer makes very long ruptures; check its depths")
