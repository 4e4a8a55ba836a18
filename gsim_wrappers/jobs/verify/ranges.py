"""Where a region's sources lie outside what their wrapper is good for."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from oq_distconv import kayastha2023
from oq_distconv.arrays import Array
from oq_distconv.converters import Kayastha
from oq_distconv.geometry import Events

from ...gsims.records.limits import FARTHEST_EPICENTRE, MaximumDistance
from ..backup import Backup
from ..plan.proximity import count_between, count_remote
from ..plan.wording import counted
from ..plan.wrappers import converters, reach
from ..read import ini
from ..read.model import Model
from ..read.sources import THINNEST_LAYER, Source, events_of, grouped, some_ids
from .findings import ERROR, WARNING, Finding

#: The share of maximum_distance that a rupture may reach from its epicentre unremarked.
TOLERATED_REACH = 0.25

#: A distance that is extended by this share of the reach counts as extended.
_ENOUGH = 0.9

#: Km: the depth of the layer that Kayastha et al. (2023) simulated.
KAYASTHA_LAYER = 15.0


def findings(model: Model, region: str, core: Any) -> Iterator[Finding]:
    found, taken = [], []
    for converter, sources in converters(core, model.sources_of(region)):
        events = events_of(sources)
        found.append(reach(converter, events))
        taken += sources
        if core.maximum_distance:
            yield from _long_ruptures(model, core.maximum_distance, converter, sources)
        if converter is core.converter:  # the others have their sources' own geometry
            shape = getattr(converter, "shape", None)
            notes = converter.notes(events, model.maximum_distance(region)(events.mag))
            # No one layer suits sources that differ, and the plan's warning gives the way round.
            mixed = len({source.usable[2:] for source in sources}) > 1
            idle = shape.notes(events) if shape and mixed else []
            yield from (Finding(WARNING, note) for note in notes if note not in idle)
            if isinstance(converter, Kayastha):
                yield from _kayastha(converter, events)
            yield from _geometry(shape, sources)
    if not found:
        return
    mag, reaches = np.concatenate(found, axis=1)
    if core.maximum_distance:
        yield from _own_cut_off(model, region, core.maximum_distance(mag), mag, reaches)
    else:
        yield from _cut_off(model, region, taken, mag, reaches)
    if core.minimum_distance is not None and model.oq.minimum_distance > core.minimum_distance:
        yield Finding(
            WARNING,
            f"the wrapper's minimum_distance = {core.minimum_distance:g} takes the place of the "
            f"job's minimum_distance = {model.oq.minimum_distance:g} for converted ruptures; "
            "remove it to follow the job",
        )


def _long_ruptures(
    model: Model, cut: MaximumDistance, converter: Any, sources: list[Source]
) -> Iterator[Finding]:
    """The engine's limit to Repi depends on the source, of which a wrapper knows nothing."""
    by_magnitude = grouped(sources, lambda source: source.mags[1])
    for mag, own in sorted(by_magnitude.items(), reverse=True):
        limit = float(cut(mag))
        if limit == max(cut.distances) and model.oq.split_sources and not model.oq.ps_grid_spacing:
            continue
        near = FARTHEST_EPICENTRE * limit
        far = limit + reach(converter, events_of(own, [mag]))[1].max()
        if near < far and count_between(model, own, near, far):
            yield Finding(
                WARNING,
                f"M{mag:.4g} ruptures of {some_ids(own)} reach {far - limit:.0f} km from their "
                f"epicentres, over half of maximum_distance = {limit:.0f} km. Beyond {near:.0f} km "
                "the engine would drop some that the wrapper keeps, or the reverse; raise "
                f"maximum_distance to {2 * (far - limit):.0f} km, or use `oq-distconv explicit`",
            )
            return


def _own_cut_off(
    model: Model, region: str, cut: Array, mag: Array, reaches: Array
) -> Iterator[Finding]:
    """For a wrapper that has a maximum_distance of its own."""
    limit, remedy = model.maximum_distance(region)(mag), "`oq-distconv adopt --auto` sets both"
    short = np.where(limit > 0, cut + _ENOUGH * reaches - limit, 0.0)
    if short[worst := short.argmax()] > 0:
        yield Finding(
            WARNING,
            f"the job's maximum_distance = {limit[worst]:.0f} km hides M{mag[worst]:.4g} ruptures "
            f"that come within the wrapper's {cut[worst]:.0f} km; {remedy}",
        )
    elif ini.distance_before_extension(model.job) and not Backup(model).distance_before:
        yield Finding(
            WARNING,
            "the job's maximum_distance has been changed since `adopt`, but the wrappers still cut "
            f"every rupture at {cut.max():.0f} km; {remedy}",
        )


def _cut_off(
    model: Model, region: str, sources: list[Source], mag: Array, reaches: Array
) -> Iterator[Finding]:
    """The engine drops a record by its own distance, however near another strike would come."""
    limit = model.maximum_distance(region)(mag)
    share = np.divide(reaches, limit, out=np.zeros(len(mag)), where=limit > 0)
    worst, own, remedy = share.argmax(), limit, "`adopt --auto` cuts each strike at that distance"
    if before := ini.distance_before_extension(model.job):
        own = ini.parse_distances(before)(model.distance_key(region))(mag)
        share[limit - own >= _ENOUGH * reaches] = 0
    if share.max() > TOLERATED_REACH:
        worst = share.argmax()
        yield Finding(
            ERROR if share[worst] >= 1 else WARNING,
            f"maximum_distance = {limit[worst]:.0f} km is applied before the conversion, but an "
            f"M{mag[worst]:.4g} rupture reaches {reaches[worst]:.0f} km from its epicentre; "
            f"{remedy}, and `adopt --extend-distance` raises it to "
            f"{limit[worst] + reaches[worst]:.0f} km or more",
        )
    elif own[worst] and (count := count_remote(model, sources, own[worst], reaches[worst])):
        effect = "adds ruptures from beyond it" if before else "leaves out strikes that come nearer"
        yield Finding(
            WARNING,
            f"much of the hazard at {counted(count, 'site', 'sites')} comes from near the job's "
            f"maximum_distance = {own[worst]:.0f} km, where this copy {effect}; {remedy}",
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
    geometries = list({source.usable for source in sources})
    if len(relations := sorted({str(own.scaling) for own in geometries if own.scaling})) > 1:
        yield Finding(
            WARNING,
            f"the sources have {' and '.join(relations)}, but one relation sizes all that are "
            "taken for points; use `adopt --reorient` on the model without wrappers",
        )
    one_layer = len({geometry[1:] for geometry in geometries}) == 1  # else the plan has its warning
    if one_layer and shape and geometries[0][2:] != (shape.upper_depth, shape.lower_depth):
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
    averaged = [s for s in sources if s.by_reqv and s.has_several_mechanisms_or_depths]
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
