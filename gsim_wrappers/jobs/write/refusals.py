"""Sources that cannot be rewritten faithfully, each with the way round."""

from oq_distconv.checks import InputError

from ..read.model import Model
from ..read.sources import Source


def refuse_other_rupture_count(model: Model, source: Source) -> None:
    """For a source that is about to get another number of nodal planes."""
    if source.group.cluster:
        name = source.group.name or f"number {source.group.id}"
        raise InputError(
            f"{source.id} is in the cluster group {name} of {source.file}, where all ruptures "
            "occur together, so another number of strikes would be another number of earthquakes; "
            "give it one plane for each mechanism and use `oq-distconv adopt --reorient`, or make "
            "each strike a branch of the source logic tree"
        )
    if "delta_rates" in model.oq.inputs:
        raise InputError(
            f"delta_rates_file goes by rupture number, which new planes for {source.id} would "
            "change; remove it, and derive it again from the copy"
        )


def unclear_id(source: Source) -> InputError:
    return InputError(
        f"the ID {source.id} does not name one source in its group of {source.file}; give each "
        "source an ID of its own"
    )
