"""What the user asks of a command, checked before any model is read. Needs no engine."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from oq_distconv.checks import InputError, one_of, within
from oq_distconv.converters import Converter

from ... import options
from ...methods import METHODS
from . import assumptions
from .assumptions import Assumptions

#: The values of --fit, which `adopt` and `compare` hand to the wrapper as they are.
FITS = ("mean", "hazard", "mixture")

LAYER_OPTIONS = ("aspect_ratio", "upper_depth", "lower_depth")

#: The value of --strikes that gives each source as many as it needs.
AUTO = "auto"

#: The flags that set what is assumed.
ASSUMING = ("assume", "spread_cells")

#: The flags of `adopt` that are no options of a method.
ADOPT_FLAGS = ("fit", "to_points", "reorient", "extend_distance", "exact_distance", *ASSUMING)


def flag(name: str) -> str:
    """A keyword argument's name on the command line."""
    return "--" + name.replace("_", "-")


def layer_options(given: Mapping[str, Any]) -> dict[str, float]:
    return {name: given[name] for name in LAYER_OPTIONS if given.get(name) is not None}


def reorient_flag(value: bool | str) -> bool | str:
    return one_of("--reorient", value, ["all"]) if isinstance(value, str) else bool(value)


def strike_count(strikes: int) -> int:
    if within("--strikes", strikes, 1, 360) != int(strikes):
        raise InputError(f"--strikes {strikes} is not a whole number; try 36")
    return int(strikes)


def strikes_flag(strikes: int | str) -> int | str:
    return (
        one_of("--strikes", strikes, [AUTO]) if isinstance(strikes, str) else strike_count(strikes)
    )


def build_converter(method: str, given: Mapping[str, Any]) -> Converter:
    return METHODS[method].build(**options.parse(given, METHODS[method].options))


def describe(method: str, given: Mapping[str, Any]) -> str:
    """The method and its options on one line, without folder names."""
    shown = {k: Path(v).name if k.endswith("_file") else v for k, v in given.items()}
    return "; ".join([method, *(f"{k} = {json.dumps(v)}" for k, v in shown.items())])


def as_flags(given: Mapping[str, Any]) -> list[str]:
    """Keyword arguments as the words of a command line."""
    words = []
    for name, value in given.items():
        if value is not None and value is not False:
            values = value if isinstance(value, list | tuple) else [] if value is True else [value]
            words += [flag(name), *map(str, values)]
    return words


@dataclass(frozen=True)
class Request:
    """The arguments of `adopt`; `given` holds the method's own options."""

    method: str
    given: Mapping[str, Any]
    fit: str | None
    to_points: bool
    reorient: bool | str
    extend_distance: bool
    exact_distance: bool = False
    assume: Assumptions = field(default_factory=dict)
    spread_cells: bool = False

    @classmethod
    def of(
        cls,
        method: str = "ensemble",
        fit: str | None = None,
        to_points: bool = False,
        reorient: bool | str = False,
        extend_distance: bool = False,
        exact_distance: bool = False,
        assume: Any = None,
        spread_cells: bool = False,
        **given: Any,
    ) -> "Request":
        method = one_of("--method", method, METHODS)
        reorient = reorient_flag(reorient)
        for name, is_given in ("assume", assume is not None), ("spread_cells", spread_cells):
            if is_given and (to_points or method != "ensemble"):
                other = "--to-points" if to_points else f"--method {method}"
                raise InputError(
                    f"{flag(name)} needs each source turned by the ensemble; remove {other}"
                )
            reorient = reorient or is_given
        if reorient and to_points:
            raise InputError("--reorient keeps sources finite, unlike --to-points; choose one")
        if extend_distance and exact_distance:
            raise InputError(
                "--exact-distance keeps the job's maximum_distance, unlike --extend-distance; "
                "choose one"
            )
        for name, value in ("reorient", reorient), ("fit", fit), ("exact_distance", exact_distance):
            if value and method != "ensemble":
                raise InputError(
                    f"{flag(name)} is for the ensemble; remove it, or --method {method}"
                )
        given = {k: os.fspath(v) if isinstance(v, os.PathLike) else v for k, v in given.items()}
        if given or method != "table":  # the job may bring a table of its own
            build_converter(method, given)
        fit = fit and one_of("--fit", fit, FITS)
        assumed = {} if assume is None else assumptions.read(assume)
        choices = fit, to_points, reorient, extend_distance, exact_distance
        return cls(method, given, *choices, assumed, spread_cells)

    @property
    def flags(self) -> dict[str, Any]:
        """The keyword arguments of `adopt` that differ from its defaults."""
        given = {name: value for name in ADOPT_FLAGS if (value := getattr(self, name))}
        given |= {"assume": assumptions.as_tables(self.assume)} if self.assume else {}
        method = {} if self.method == "ensemble" else {"method": self.method}
        return {**method, **given, **self.given}

    @property
    def takes_geometry(self) -> bool:
        return "scaling" in METHODS[self.method].options
