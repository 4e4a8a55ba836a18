"""Where a region's sources lie outside what their wrapper is good for."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from oq_distconv import kayastha2023
from oq_distconv.converters import Kayastha
from oq_distconv.geometry import Events

from ..plan.strikes import mechanisms
from ..plan.wrappers import converters, reach
from ..read.model import Model
from ..read.sources import THINNEST_LAYER, Source, events_of, some_ids
from ..write.reach import before_extension
from .findings import ERROR, WARNING, Finding

#: The share of maximum_distance that a rupture may reach from its epicentre unremarked.
TOLERATED_REACH = 0.25

#: Km: the depth of the layer that Kayastha et al. (2023) simulated.
KAYASTHA_LAYER = 15.0


def findings(model: Model, region: str, core: Any) -> Iterator[Finding]:
    reaches = []
    for converter, sources in converters(core, model.sources_of(region)):
        events = events_of(sources)
        reaches.append(reach(converter, events))
        if converter is core.converter:  # the others have their sources' own geometry
            shape = getattr(converter, "shape", None)
            notes = converter.notes(events, model.oq.maximum_distance(region)(events.mag))
            # No one layer suits sources that differ, and the plan's warning gives the way round.
            mixed = len({own.usable()[2:] for own in {s.geometry for s in sources} if own}) > 1
            idle = shape.notes(events) if shape and mixed else []
            yield from (Finding(WARNING, note) for note in notes if note not in idle)
            if isinstance(converter, Kayastha):
                yield from _kayastha(converter, events)
            yield from _geometry(shape, sources)
    if not reaches:
        return
    yield from _cut_off(model, region, *np.concatenate(reaches, axis=1))
    if model.oq.minimum_distance > core.minimum_distance:
        yield Finding(
            WARNING,
            "the job's minimum_distance does not reach converted distances; add "
            f"minimum_distance = {model.oq.minimum_distance:g} to the wrapper",
        )


def _cut_off(model: Model, region: str, mag: Any, reaches: Any) -> Iterator[Finding]:
    """The engine drops a record by its own distance, however near another strike would come."""
    limit = model.oq.maximum_distance(region)(mag)
    share = np.divide(reaches, limit, out=np.zeros(len(mag)), where=limit > 0)
    if before := before_extension(model):
        share[limit - before(region)(mag) >= 0.9 * reaches] = 0
    if share[worst := share.argmax()] > TOLERATED_REACH:
        yield Finding(
            ERROR if share[worst] >= 1 else WARNING,
            f"maximum_distance = {limit[worst]:.0f} km is applied before the conversion, but an "
            f"M{mag[worst]:.4g} rupture reaches {reaches[worst]:.0f} km from its epicentre; raise "
            f"it to {limit[worst] + reaches[worst]:.0f} km or more, as `adopt --extend-distance` "
            "does",
        )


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
    geometries = [own.usable() for own in {s.geometry for s in sources} if own]
    alike = len({geometry[1:] for geometry in geometries}) == 1  # else the plan has its warning
    if len(relations := sorted({str(own.scaling) for own in geometries if own.scaling})) > 1:
        yield Finding(
            WARNING,
            f"the sources have {' and '.join(relations)}, but one relation sizes all that are "
            "taken for points; use `adopt --reorient` on the model without wrappers",
        )
    if alike and shape and geometries[0][2:] != (shape.upper_depth, shape.lower_depth):
        yield Finding(
            WARNING,
            f"the sources have {geometries[0]}, but the wrapper's layer is {shape.upper_depth:g}-"
            f"{shape.lower_depth:g} km; set upper_depth and lower_depth",
        )
    for extra in sorted({extra for source in sources for extra in source.extras}):
        found = some_ids(source for source in sources if extra in source.extras)
        yield Finding(
            WARNING, f"the wrapper cannot see the {extra} of {found}; use `adopt --reorient`"
        )
    if shape and shape.lower_depth - shape.upper_depth < THINNEST_LAYER:
        yield Finding(WARNING, "so thin a layer makes very long ruptures; check its depths")


def of_reqv(model: Model, region: str, wrapped: bool) -> Iterator[Finding]:
    """The engine's `reqv_file` makes points of a region's sources, and corrects nothing."""
    sources = [source for source in model.sources_of(region) if source.geometry]
    if not sources or not model.needs_finite(region):
        return
    ignored = "the engine ignores the table of reqv_file for area and point sources"
    if region not in model.reqv:
        for name in model.reqv:
            if name.lower() == region.lower():
                yield Finding(WARNING, f"reqv_file spells this region {name!r}, and so misses it")
        return
    averaged = [
        s for s in sources if s.by_reqv and len(mechanisms(s.planes)) * len(set(s.depths)) > 1
    ]
    if wrapped and averaged:
        yield Finding(
            ERROR,
            "reqv_file averages dips, rakes and depths before the wrapper sees them, in "
            f"{some_ids(averaged)}; `oq-distconv adopt` takes the reqv table out",
        )
    elif wrapped:
        yield Finding(
            WARNING, f"the wrapper takes the place of this region's reqv table: {ignored}"
        )
    else:
        result = "" if model.is_event_based else ", and only makes bare points of them"
        yield Finding(
            WARNING,
            f"{ignored}{result}: this region is not corrected. `oq-distconv adopt` replaces the "
            "table, and with `--method table` applies it",
        )
