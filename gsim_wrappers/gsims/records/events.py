"""The earthquakes that some records describe."""

import numpy as np

from oq_distconv.arrays import squeeze_constant
from oq_distconv.checks import within
from oq_distconv.geometry import Events, PlacedEvents

from ..engine import job

EVENT_FIELDS = ("mag", "dip", "rake", "hypo_depth")


def events_of(ctx: np.ndarray, placed: bool) -> Events:
    """The records' earthquakes. If `placed`, their ruptures keep the records' top and bottom."""
    events = Events.of(*(ctx[name] for name in EVENT_FIELDS))
    if not placed:
        return events
    ztor, zbot = (within(name, squeeze_constant(ctx[name])) for name in ("ztor", "zbot"))
    return PlacedEvents(events.mag, events.dip, events.rake, events.depth, ztor, zbot)


def is_event_based(ctx: np.ndarray) -> bool:
    """Whether the context is of single ruptures, as in an event-based job.

    A source that no job has numbered looks the same.
    """
    unnumbered = "src_id" in (ctx.dtype.names or ()) and bool(ctx["src_id"][0] < 0)
    return unnumbered and job.makes_fields() is not False
