"""The file of `--assume`: for each region, what to take where its sources say nothing."""

import math
import os
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from oq_distconv.checks import InputError, one_of, suggestion, within
from oq_distconv.converters.ensemble import HYPOCENTRES, Ensemble
from oq_distconv.geometry import LIMITS
from oq_distconv.scaling import RuptureShape

from ... import options

#: The version of the file's format, which it may state as `format = 1`.
FORMAT = 1

#: How far the weights of a region's mechanisms may be from adding up to 1, as for thirds.
WEIGHT_SLACK = 0.0011

#: The keys that go into a point source, and those that go into the region's wrappers.
OF_POINTS = ("scaling", "aspect_ratio", "upper_depth", "lower_depth")
OF_WRAPPERS = ("hypocentre", "scaling_sigma")


class Mechanism(NamedTuple):
    """Dip and rake are in degrees."""

    dip: float
    rake: float
    weight: float

    def __str__(self) -> str:
        return f"dip {self.dip:g}, rake {self.rake:g} ({100 * self.weight:.3g}%)"


@dataclass(frozen=True)
class Assumed:
    """One region's values; None where the user gave none.

    `thicken` is no key of the file: it moves each edge of a point's layer outward by so many km.
    """

    scaling: str | None = None
    aspect_ratio: float | None = None
    upper_depth: float | None = None
    lower_depth: float | None = None
    hypocentre: str | None = None
    scaling_sigma: float | None = None
    mechanisms: tuple[Mechanism, ...] | None = None
    thicken: float | None = None

    def given(self, names: Iterable[str] | None = None) -> dict[str, Any]:
        """The values that were given, or those of them that have these `names`."""
        values = {name: getattr(self, name) for name in names or vars(self)}
        return {name: value for name, value in values.items() if value is not None}

    @property
    def is_random(self) -> bool:
        """Whether hypocentres or sizes scatter, which only a wrapper can follow."""
        return self.hypocentre not in (None, "centre") or bool(self.scaling_sigma)


#: By region.
Assumptions = Mapping[str, Assumed]


def read(given: "str | os.PathLike[str] | Mapping[str, Any]") -> dict[str, Assumed]:
    """The assumptions in a TOML file, or in a mapping of the same shape."""
    name = "assume" if isinstance(given, Mapping) else str(given)
    tables = dict(given if isinstance(given, Mapping) else _load(Path(given)))
    if not isinstance(version := tables.pop("format", FORMAT), int) or version != FORMAT:
        raise InputError(f"{name} has format = {version!r}; this release reads format {FORMAT}")
    if not tables:
        raise InputError(f'{name} names no region; start a table with a line like ["Region Name"]')
    found = {}
    for region, table in tables.items():
        if not isinstance(table, Mapping | Assumed):
            raise InputError(
                f'{name} has {region} outside any region; put it under a line like ["Region Name"]'
            )
        try:
            found[region] = table if isinstance(table, Assumed) else _assumed(table)
        except InputError as exc:
            raise InputError(f"{name}, [{region}]: {exc}") from None
    return found


def _load(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
        is_wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
        return tomllib.loads(data.decode("utf-16" if is_wide else "utf-8-sig"))
    except OSError as exc:
        raise InputError(
            f"--assume {path} cannot be read: {exc.strerror}; give a TOML file"
        ) from None
    except UnicodeDecodeError:
        raise InputError(f"--assume {path} is not UTF-8 text; save it in that encoding") from None
    except tomllib.TOMLDecodeError as exc:
        raise InputError(
            f"--assume {path} is not TOML: {exc}; put names in quotes, as in "
            '["Stable Shallow Crust"] and scaling = "CEUS2011"'
        ) from None


def _assumed(table: Mapping[str, Any]) -> Assumed:
    parsers: dict[str, options.Parser] = {
        "scaling": _relation,
        **dict.fromkeys((*OF_POINTS[1:], "scaling_sigma"), options.number),
        "hypocentre": lambda name, value: one_of(name, value, HYPOCENTRES),
        "mechanisms": _mechanisms,
    }
    found = Assumed(**options.parse(table, parsers))
    RuptureShape(**{"upper_depth": -9, "lower_depth": 1000, **found.given(OF_POINTS[1:])})
    Ensemble(**found.given(OF_WRAPPERS))
    return found


def _relation(name: str, value: Any) -> str:
    from ..read.sources import source_scaling  # which loads the engine

    return source_scaling(value, name)


def _mechanisms(name: str, value: Any) -> tuple[Mechanism, ...]:
    if not (
        value and isinstance(value, list | tuple) and all(isinstance(v, Mapping) for v in value)
    ):
        example = "[{dip = 35, rake = 90, weight = 1}]"
        raise InputError(f"{name} = {value!r} is no list of mechanisms; write it like {example}")
    found = []
    for table in value:
        given = options.parse(table, dict.fromkeys(Mechanism._fields, options.number))
        given = {"weight": 1.0, **given} if len(value) == 1 else given
        for key in (key for key in Mechanism._fields if key not in given):
            raise InputError(f"the mechanism {dict(table)} has no {key}; give dip, rake and weight")
        dip, rake = (float(within(key, given[key], *LIMITS[key])) for key in ("dip", "rake"))
        weight = float(within("weight", given["weight"], 0, 1))
        found.append(Mechanism(dip, 180.0 if rake == -180 else rake, weight))  # as the engine asks
    if abs((total := math.fsum(each.weight for each in found)) - 1) > WEIGHT_SLACK:
        raise InputError(f"the weights of {name} add up to {total:.6g}; make them add up to 1")
    return tuple(each._replace(weight=each.weight / total) for each in found if each.weight)


def as_tables(assumptions: Assumptions) -> dict[str, Any]:
    """What `read` takes, as plain data."""

    def table(own: Assumed) -> dict[str, Any]:
        listed = (
            {"mechanisms": [each._asdict() for each in own.mechanisms]} if own.mechanisms else {}
        )
        return own.given((*OF_POINTS, *OF_WRAPPERS)) | listed

    return {region: table(own) for region, own in assumptions.items()}


def require_regions(assumptions: Assumptions, regions: Iterable[str]) -> None:
    known = list(dict.fromkeys(regions))
    for region in (region for region in assumptions if region not in known):
        raise InputError(
            f"--assume names {region!r}, which is no region of the job.{suggestion(region, known)} "
            f"Its regions are: {', '.join(known)}"
        )
