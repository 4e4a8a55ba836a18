"""Building the model named by `gmpe.<Name> = {...}`, and looking inside nested models."""

import inspect
import os
from collections.abc import Iterator, Mapping
from typing import Any

from openquake.hazardlib.gsim.base import GMPE, gsim_aliases, registry

from oq_distconv.checks import InputError, suggestion

from ... import branch_text
from ...options import FILE_SUFFIXES

Spec = dict[str, Any]


def spec_of(gmpe: Any) -> Spec:
    """A model as {name: arguments}, given that form or a GSIM instance."""
    if isinstance(gmpe, GMPE):
        return {type(gmpe).__name__: branch_text.plain(getattr(gmpe, "kwargs", {}))}
    if isinstance(gmpe, Mapping) and len(gmpe) == 1:
        [(name, arguments)] = gmpe.items()
        if isinstance(arguments, Mapping):
            return {name: branch_text.plain(arguments)}
    found = "none is given" if gmpe is None else f"found gmpe = {branch_text.plain(gmpe)!r}"
    example = gmpe if isinstance(gmpe, str) else "BooreEtAl2014"
    raise InputError(f"name exactly one model to wrap, like gmpe.{example} = {{}}; {found}")


def build(spec: Spec, files: Mapping[str, str]) -> Any:
    """The model, with each of `files` handed to the nested model that takes that option."""
    [(name, arguments)] = branch_text.plain(spec).items()
    if name not in registry:
        raise InputError(f"gmpe.{name} is not a known model.{suggestion(name, registry)}")
    _refuse_nested_files(name, arguments)
    if name in gsim_aliases:
        name, fixed = branch_text.loads(gsim_aliases[name])
        arguments = {**fixed, **arguments}
    for option, path in files.items():
        [taker] = takers(name, arguments, option)
        taker[option] = path
    try:
        return registry[name](**arguments)
    except InputError:
        raise
    except Exception as exc:
        known = _parameters(name)
        hints = [suggestion(given, known) for given in arguments if given not in known]
        if isinstance(exc, OSError):
            hints.append(" Give a nested model's file as a top-level option of the branch.")
        raise InputError(f"gmpe.{name} cannot be built: {exc!r}.{''.join(hints)}") from exc


def models(name: str, arguments: Spec) -> Iterator[tuple[str, Spec]]:
    """This model and each one named inside its arguments, with the arguments of each."""
    if name in registry:
        yield name, arguments
        if arguments.get("gmpe_name") in registry:  # takes its model's arguments as its own
            yield arguments["gmpe_name"], arguments
    for key, value in arguments.items():
        if isinstance(value, dict):
            yield from models(key, value)


def takers(name: str, arguments: Spec, option: str) -> list[Spec]:
    """The arguments of every nested model that takes `option` and has no value for it."""
    return [
        own
        for model, own in models(name, arguments)
        if option in _parameters(model) and option not in own
    ]


def file_options(spec: Spec) -> dict[str, int]:
    """The file options that nested models leave open, and how many models take each."""
    names = {p for model, _ in models("", spec) for p in _parameters(model)}
    counts = {p: len(takers("", spec, p)) for p in sorted(names) if p.endswith(FILE_SUFFIXES)}
    return {option: count for option, count in counts.items() if count}


def without(spec: Spec, name: str) -> Spec:
    """The model `spec`, with the first wrapper called `name` replaced by the model inside it."""
    if name in spec:
        return spec[name]["gmpe"]
    for key, value in spec.items():
        if isinstance(value, dict) and (shorter := without(value, name)) != value:
            return {**spec, key: shorter}
    return spec


def is_subclass(name: str, base: type) -> bool:
    """Whether the registry's `name` is such a class; aliases are not classes."""
    return inspect.isclass(registry[name]) and issubclass(registry[name], base)


def _parameters(name: str) -> set[str]:
    cls = registry[branch_text.loads(gsim_aliases[name])[0] if name in gsim_aliases else name]
    names = set(getattr(cls, "OPTIONS", ()))
    for base in cls.__mro__[:-1]:
        for parameter in inspect.signature(base.__init__).parameters.values():
            if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
                names.add(parameter.name)
    return names - {"self"}


def _refuse_nested_files(name: str, arguments: Spec) -> None:
    """Refuse a nested relative path: it would be read from the working folder, and not stored."""
    for model, own in models(name, arguments):
        for option, value in own.items():
            if not (option.endswith(FILE_SUFFIXES) and isinstance(value, str)):
                continue
            is_wrappers = option in getattr(registry[model], "OPTIONS", ())
            if not os.path.isabs(value) and (is_wrappers or os.path.exists(value)):
                raise InputError(
                    f"{option} is given inside {model}, where the engine neither finds nor stores "
                    f'files; move {option} = "{value}" to the top level of the branch'
                )


def conditional(gmpe: Any) -> dict[str, Any]:
    """The conditional models that a ModifiableGMPE in `gmpe` adds, by intensity measure."""
    found: dict[str, Any] = {}
    for model in walk(gmpe):
        params = getattr(model, "params", None)
        found.update(params.get("conditional_gmpe", {}) if isinstance(params, dict) else {})
    return {name: spec for name, spec in found.items() if name != "base_preds"}


def walk(gmpe: Any) -> Iterator[Any]:
    """This model instance and every model inside it."""
    yield gmpe
    for member in _held(vars(gmpe)):
        yield from walk(member)


def _held(value: Any) -> Iterator[Any]:
    """The models in a container, however deeply."""
    if isinstance(value, GMPE):
        yield value
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _held(item)
