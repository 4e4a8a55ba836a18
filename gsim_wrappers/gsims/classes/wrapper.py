"""What every wrapper shares: options, files, and standing in for the wrapped model."""

import copy
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from openquake.hazardlib import imt
from openquake.hazardlib.const import StdDev
from openquake.hazardlib.contexts import ContextMaker, is_modifiable
from openquake.hazardlib.gsim.base import GMPE, CoeffsTable
from openquake.hazardlib.gsim.mgmpe import modifiable_gmpe
from openquake.hazardlib.gsim.mgmpe.avg_poe_gmpe import AvgPoeGMPE

from oq_distconv.arrays import Array
from oq_distconv.checks import InputError

from ... import branch_text, hook, options
from ..context import fields
from ..engine import job, proof
from ..model import files, nested
from ..model.evaluate import Motion
from ..motion.guard import Implausible
from ..settings import refusals

#: A class that declares its standard deviations gets registered, so only public ones do.
TOTAL_ONLY = frozenset({StdDev.TOTAL})

#: Attributes by which the engine treats a model specially.
_FORWARDED = ("weights_signs", "mixture_model", "conditional", "from_mgmpe")


def _branch_text(self: "Wrapper") -> str:
    mixture = vars(self).get("mixture_model")  # the engine sets it after __init__
    if mixture is getattr(self.gmpe, "mixture_model", None):
        return self.text
    name, given = branch_text.loads(self.text)
    return branch_text.dumps(name, {**given, "mixture_model": mixture})


def _keep_branch_text(self: "Wrapper", engine_text: str) -> None:
    # The engine has just set `kwargs`, from which it will read the files to store.
    getattr(self, "kwargs", {}).update(self.paths)


class Wrapper(GMPE):
    """A GSIM around the model given as `gmpe.<Name> = {...}`, or as a GSIM instance.

    The engine allows no helper methods, so a subclass supplies a `core`: an object built
    as `CORE(wrapper, **options)` whose `motion(wrapper, ctx, imts)` does the work.
    """

    DEFINED_FOR_TECTONIC_REGION_TYPE: Any = ""
    DEFINED_FOR_INTENSITY_MEASURE_COMPONENT: Any = ""
    DEFINED_FOR_INTENSITY_MEASURE_TYPES: Any = frozenset()
    REQUIRES_SITES_PARAMETERS: frozenset[str] = frozenset()
    REQUIRES_RUPTURE_PARAMETERS: frozenset[str] = frozenset()
    REQUIRES_DISTANCES: frozenset[str] = frozenset()

    OPTIONS: Mapping[str, options.Parser] = {}
    CORE: Any = None

    #: A distance wrapper's key in `methods.METHODS`.
    METHOD = ""

    #: The engine identifies, stores and rebuilds a GSIM by this text; see `files`.
    _toml = property(_branch_text, _keep_branch_text)

    #: The branch on one line, for messages.
    label = property(lambda self: " ".join(self.text.split()))

    gmpe: Any
    text: str
    paths: dict[str, str]

    def __init__(self, gmpe: Any = None, **given: Any) -> None:
        self.warned: set[tuple[None, str]] = set()
        try:
            own = _load(self, gmpe, given)
            _stand_in(self)
            self.core = self.CORE(self, **own)
        except InputError as exc:
            raise InputError(f"{type(self).__name__}: {exc}") from None
        self.asked = frozenset(self.requires())
        self.averages_poes = any(isinstance(model, AvgPoeGMPE) for model in nested.walk(self))
        if hasattr(self.gmpe, "weights") and hasattr(self.gmpe, "gsims"):
            # In classical jobs the engine bypasses such a model and averages its members.
            mine = {name: self.paths.get(name, given[name]) for name in own}
            self.weights = self.gmpe.weights
            self.gsims = [type(self)(gmpe=member, **mine) for member in self.gmpe.gsims]
        _refuse(self, _objections_at_load(self))
        if (calculator := job.running_calculator()) and not _is_nested(self):
            _refuse(self, hook.examine_run(calculator, self))

    def compute(
        self, ctx: np.recarray, imts: Sequence[Any], mean: Array, sig: Array, tau: Array, phi: Array
    ) -> Array | None:
        """Fill the four (M, N) arrays; return the wrapped model's adjustment, if it has one."""
        if not len(ctx):
            return None
        if self.averages_poes or hasattr(self, "weights"):
            _refuse(self, _objections_to_average(self))
        ctx = fields.without_unfilled(ctx, self.asked)
        try:
            motion: Motion = self.core.motion(self, ctx, imts)
        except Implausible as exc:
            raise InputError(f"{self.label}: {exc}") from None
        rows = 4 * len(imts)
        mean[:], sig[:], tau[:], phi[:] = motion[:rows].reshape(4, len(imts), len(ctx))
        return motion[rows] if len(motion) > rows else None


def _refuse(self: Wrapper, reasons: Iterable[str]) -> None:
    for reason in reasons:
        raise InputError(f"{type(self).__name__}: {reason}")


def _is_nested(self: Wrapper) -> bool:
    return any(isinstance(outer, Wrapper) for outer in job.enclosing_models(self))


def _objections_at_load(self: Wrapper) -> Iterator[str]:
    if oq := job.parameters_being_read():
        yield from refusals.of_branch(self, oq)
        for outer in job.enclosing_models(self):
            yield from refusals.of_average(outer, oq)


def _objections_to_average(self: Wrapper) -> Iterator[str]:
    """Reasons to refuse an averaged model, for a job that was not seen at load, or for no job."""
    if oq := job.setting("oq"):
        yield from refusals.of_average(self, oq)
        if self.averages_poes and not job.model_for_curves().gsim:
            proof.require_curves()
            problem = refusals.median_of_probabilities("a call for means and sigmas")
            yield f"{problem}; {refusals.AVERAGED_PROBABILITIES.remedy}"


def _load(self: Wrapper, gmpe: Any, given: dict[str, Any]) -> dict[str, Any]:
    """Build the wrapped model and the branch text; return the wrapper's own options."""
    if gmpe is None:  # report a misspelt `gmpe` as such
        options.parse(given, {**self.OPTIONS, "gmpe": options.text})
    spec = nested.spec_of(gmpe)
    built = isinstance(gmpe, GMPE)
    open_files = {} if built else nested.file_options(spec)
    if not built and next(iter(spec)) not in nested.registry:
        nested.build(spec, {})  # raises, before a file option is blamed for the misspelling
    parsed = options.parse(given, {**dict.fromkeys(open_files, options.path), **self.OPTIONS})

    self.paths = {
        name: str(files.locate(name, value))
        for name, value in parsed.items()
        if name.endswith(options.FILE_SUFFIXES)
    }
    parsed.update(self.paths)
    handed = options.take(parsed, *(name for name in self.paths if name not in self.OPTIONS))
    for name in handed:
        if open_files[name] > 1:
            raise InputError(
                f"{open_files[name]} nested models take {name}, but a branch can carry only one; "
                "give each model a branch of its own"
            )
    self.gmpe = files.told_apart(gmpe if built else nested.build(spec, handed), copying=built)
    for model in nested.walk(self.gmpe):
        if getattr(getattr(model, "core", None), "fit", None) == "mixture":
            name = type(model).__name__
            raise InputError(f"it would hide the mixture from the engine; put {name} outermost")
    stored = {name: files.stored_name(Path(path)) for name, path in self.paths.items()}
    self.text = branch_text.dumps(type(self).__name__, {"gmpe": spec, **given, **stored})
    return parsed


def _set_tables(models: list[Any], mags: Any, imts: Any) -> None:
    for model in models:
        model.set_tables(mags, imts)


def _stand_in(self: Wrapper) -> None:
    """Declare what the wrapped model declares."""
    gmpe = self.gmpe
    for name in dir(gmpe):
        value = getattr(gmpe, name, None)
        if name.startswith("DEFINED_FOR_") or name in _FORWARDED:
            setattr(self, name, value)
        elif isinstance(value, CoeffsTable):  # the engine checks periods against these at load
            setattr(self, f"COEFFS_OF_{name}", value)
    if self.DEFINED_FOR_INTENSITY_MEASURE_TYPES:
        self.DEFINED_FOR_INTENSITY_MEASURE_TYPES = _measures(gmpe)
    # Engine 3.23 hands table models the job's magnitudes, and demands them of any GSIM that asks.
    tables = [m for m in nested.walk(gmpe) if hasattr(m, "set_tables") and not is_modifiable(m)]
    if tables:
        self.set_tables = partial(_set_tables, tables)
    self.REQUIRES_DISTANCES = frozenset(gmpe.REQUIRES_DISTANCES)
    self.REQUIRES_RUPTURE_PARAMETERS = frozenset(gmpe.REQUIRES_RUPTURE_PARAMETERS)
    self.REQUIRES_SITES_PARAMETERS = _site_parameters(gmpe)


def _measures(gmpe: Any) -> frozenset[Any]:
    """The model's intensity measures, with those that the engine would find by looking inside."""
    found = {getattr(imt, name.partition("(")[0], None) for name in nested.conditional(gmpe)}
    # Where it has this function, its models of average SA hand other measures to their own model.
    inner = getattr(gmpe, "gmpe", None) if hasattr(modifiable_gmpe, "compute_imts_subset") else None
    for model in gmpe, (None if isinstance(gmpe, Wrapper) else inner):
        found.update(getattr(model, "DEFINED_FOR_INTENSITY_MEASURE_TYPES", ()))
    return frozenset(found - {None})


def _site_parameters(gmpe: Any) -> frozenset[str]:
    """The model's site parameters, with those that a ModifiableGMPE fails to declare."""
    if is_modifiable(gmpe):
        probe = copy.copy(gmpe)
        probe.set_tables = partial(_set_tables, [])  # there are no magnitudes yet
        gmpe = ContextMaker("*", [probe], {"imtls": {}})
    return frozenset(gmpe.REQUIRES_SITES_PARAMETERS)
