"""Running the corrected job once for each alternative to its assumptions."""

from pathlib import Path
from typing import Any

from oq_distconv.arrays import Array

from ....gsims.settings import demands
from ...plan import wrappers
from ...plan.assumptions import OF_WRAPPERS, Assumed
from ...plan.request import Request, layer_options
from ...plan.rows import by_region
from ...read.model import Model
from ...read.sources import Key
from ...write.job_copy import JobCopy
from ...write.wrapped_copy import write_adoption
from .alternatives import Variant, variants
from .curves import Curves
from .models import Models
from .site_curves import Runner
from .tornado import Alternative, Sensitivity


def measure(
    runner: Runner, made: Models, near: set[Key], places: Array, wrapped: Curves, folder: Path
) -> Sensitivity:
    """The variants are wrapped as `run` wraps hazard curves, from the job without its wrappers.

    The `wrapped` curves serve as their base if that job was adopted alike.
    """
    model = Model(made.copies["bare"].job, same_sources=made.original.model)
    is_hidden = any(demands.obstacle_to_mixture(gsim, model.oq) for gsim in model.used_gsims)
    flags: dict[str, Any] = {
        "reorient": made.flags.get("reorient") or True,
        "fit": "hazard" if is_hidden else "mixture",
        "exact_distance": True,
    }
    is_alike = all(made.flags.get(name) == value for name, value in flags.items())
    flags |= layer_options(made.flags)
    base = Variant("", "as it is", _in_force(made), made.original.spread)
    todo = list(
        variants(model, [r for r in made.reference.rows if r.changed and r.key in near], base)
    )

    def curves(number: int, variant: Variant) -> Curves:
        copy = JobCopy(model, folder / str(number))
        request = Request.of(
            assume=variant.assume or None, spread_cells=variant.spread_cells, **flags
        )
        write_adoption(copy, request)
        title = f"[sensitivity {number}/{len(todo)}] {variant.assumption} {variant.label}"
        return runner.run(title, copy, places).curves

    start = wrapped if is_alike or not todo else curves(0, base)
    found = [Alternative(v.assumption, v.label, curves(n, v)) for n, v in enumerate(todo, 1)]
    return Sensitivity(start, found)


def _in_force(made: Models) -> dict[str, Assumed]:
    """By region, the values that the job has: from --assume, from flags or from its branches."""
    found = {}
    for region, rows in by_region(row for row in made.reference.rows if row.changed).items():
        values = {"scaling": next((row.scaling for row in rows if row.made_finite), None)}
        for core in wrappers.cores_of(made.wrapped, region):
            if core.is_ensemble:
                values |= {name: getattr(core.converter, name) for name in OF_WRAPPERS}
        found[region] = made.original.assumed_for(region, **values)
    return found
