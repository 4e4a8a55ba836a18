"""The plan: for each source, what is to be done to it, and why."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

from ..read.sources import Geometry, Key, Source, grouped
from .assumptions import Mechanism

#: What happens to a source's ruptures. A wrapper stands in for finite ruptures of every strike
#: AS_POINT, with its own geometry. TURNED ruptures keep the source's geometry.
KEPT, AS_POINT, TURNED = "kept", "converted as a point", "turned"


class Row(NamedTuple):
    """One source, with the `versions` that the source logic tree makes of it.

    `known` says whether its author stated a strike, and `in_reach` whether it can shake any site.
    `scaling` is the relation that sizes its ruptures once the plan is carried out, and `marker` the
    strike by which a wrapper knows it. `geometry` holds the values that are written into it.
    `passed_rate` is that of versions which stay as they are although others are converted.
    `strike_count` is the number of strikes that an explicit copy gives it.

    `mechanisms` are assumed in place of its placeholder plane. Each of its nodes stands for a
    `cell` of that size (km), or for none. An area then gets the discretization `spacing`; in an
    explicit copy, a point is divided among its `offsets`, in degrees east and north.
    """

    versions: tuple[Source, ...]
    in_reach: bool
    known: bool
    action: str = KEPT
    reason: str = ""
    scaling: str | None = None
    marker: float | None = None
    geometry: Mapping[str, Any] = MappingProxyType({})
    passed_rate: float = 0.0
    strike_count: int = 0
    mechanisms: tuple[Mechanism, ...] = ()
    cell: float = 0.0
    spacing: float = 0.0
    offsets: tuple[tuple[float, float], ...] = ()

    @property
    def source(self) -> Source:
        """The version that stands for the others: a point if any is, and else the likeliest."""
        return self.versions[0]

    @property
    def key(self) -> Key:
        return self.source.key

    @property
    def rate(self) -> float:
        """Per year, weighted over the source logic tree."""
        return sum(source.rate for source in self.versions)

    @property
    def converted(self) -> bool:
        return self.action != KEPT

    @property
    def made_finite(self) -> bool:
        return self.action != AS_POINT and bool(self.scaling) and not self.source.scaling

    @property
    def changed(self) -> bool:
        return self.converted or self.made_finite

    def geometry_of(self, version: Source) -> Geometry:
        """The geometry that one of an area or point source's versions will have."""
        assert version.geometry
        return version.geometry._replace(**self.geometry)

    @property
    def strikes(self) -> str:
        """As they were written, with their probabilities unless those are equal."""
        shares: dict[float, float] = defaultdict(float)
        for plane in self.source.planes:
            shares[plane.strike] += plane.probability
        if len({round(share, 3) for share in shares.values()}) <= 1:
            return ", ".join(f"{strike:.9g}" for strike in sorted(shares))
        return ", ".join(f"{s:.9g} ({100 * shares[s]:.3g}%)" for s in sorted(shares))


@dataclass(frozen=True)
class Plan:
    """The `rows`, and by region any `remarks` on how the command read its flags.

    `wrappers` holds the options that the sources ask of a new wrapper, by the GMM logic tree's
    regions, and `stated` those that --assume gives it, which overrule any flag.
    """

    rows: list[Row]
    has_sites: bool
    wrappers: Mapping[str, dict[str, Any]] = field(default_factory=dict)
    remarks: Mapping[str, list[str]] = field(default_factory=dict)
    stated: Mapping[str, dict[str, Any]] = field(default_factory=dict)

    @cached_property
    def by_region(self) -> dict[str, list[Row]]:
        return by_region(self.rows)

    @property
    def converted(self) -> list[Row]:
        return [row for row in self.rows if row.converted]

    @property
    def strike_counts(self) -> str:
        """Those of an explicit copy's turned sources: one number, or the least and the most."""
        counts = {row.strike_count for row in self.converted} or {0}
        return " to ".join(map(str, sorted({min(counts), max(counts)})))

    def of(self, region: str) -> list[Row]:
        return self.by_region.get(region, [])

    @property
    def warnings(self) -> list[str]:
        return [f"{region}: {text}" for region, texts in self.remarks.items() for text in texts]

    def converted_share(self, region: str) -> float:
        """From 0 to 1, of the region's rate within reach of the sites."""
        rows = [row for row in self.of(region) if row.in_reach]
        converted = sum(row.rate - row.passed_rate for row in rows if row.converted)
        return converted / (rate_in_reach(rows) or 1.0)


def by_region(rows: Iterable[Row]) -> dict[str, list[Row]]:
    return dict(sorted(grouped(rows, lambda row: row.source.region).items()))


def rate_in_reach(rows: Iterable[Row]) -> float:
    return sum(row.rate for row in rows if row.in_reach)


def versions_of(rows: Iterable[Row]) -> list[Source]:
    return [source for row in rows for source in row.versions]


def commonest_relation(rows: Iterable[Row]) -> str:
    """The scaling relation with the largest rate among these sources, or else WC1994."""
    rates: dict[str, float] = defaultdict(float)
    for source in versions_of(rows):
        if source.scaling:
            rates[source.scaling] += source.rate
    return max(rates, key=lambda name: rates[name], default="WC1994")
