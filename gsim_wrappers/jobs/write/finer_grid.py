"""Dividing each node of a point or multi-point source among several epicentres in its cell."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from openquake.hazardlib.tom import PoissonTOM

from oq_distconv.checks import InputError

from ..read.sources import Source
from .source_xml import SourceXml, attributes_in

_GUTENBERG_RICHTER = "truncGutenbergRichterMFD"

#: Its parameters, as a multi-point source and as a point source name them.
_PARAMETERS = {"a_val": "aValue", "b_val": "bValue", "min_mag": "minMag", "max_mag": "maxMag"}


def divide(element: SourceXml, source: Source, offsets: Sequence[tuple[float, float]]) -> None:
    """Make it a multi-point source with the same ID and rate. `offsets` are in degrees."""
    _refuse_indivisible(source)
    edits, prefix = element.file.edits, element.file.markup[slice(*element.name)].rpartition(":")[0]
    prefix += ":" if prefix else ""
    geometry, mfd = element.find("pointGeometry|multiPointGeometry"), element.find(r"\w+MFD")
    position = element.find("Point|posList")
    assert geometry and mfd and position
    places = (source.places[:, None] + np.array(offsets)).reshape(-1, 2)
    places[:, 0] = (places[:, 0] + 180) % 360 - 180
    tag = re.sub("Point$", "posList", position[1])
    edits.append((*position.span(), f"<{tag}>{_numbers(places.ravel().round(6))}</{tag}>"))

    kind, columns = _divided_rates(element, mfd, source, len(offsets))
    fields = "".join(f"<{prefix}{k}>{_numbers(v)}</{prefix}{k}>" for k, v in columns.items())
    start = f'<{prefix}multiMFD kind="{kind}" size="{len(places)}">'
    edits.append((*mfd.span(), f"{start}{fields}</{prefix}multiMFD>"))

    if source.has_one_epicentre:
        ends = element.name[1], element.span[1] + 2 + element.name[1] - element.name[0]
        edits += [(end - len("pointSource"), end, "multiPointSource") for end in ends]
        ends = geometry.end(1), geometry.end(3) + 2 + len(geometry[1])
        edits += [(end - len("pointGeometry"), end, "multiPointGeometry") for end in ends]


def _divided_rates(
    element: SourceXml, mfd: re.Match[str], source: Source, parts: int
) -> tuple[str, dict[str, Any]]:
    """The kind and the fields of a multiMFD that has each node's own, in so many equal `parts`."""
    own = attributes_in(mfd[2])
    if own.get("kind", mfd[1].rpartition(":")[2]) != _GUTENBERG_RICHTER:
        mfds = [source.built.mfd] if source.has_one_epicentre else source.built.mfd
        tables = [np.array(each.get_annual_occurrence_rates()) for each in mfds]
        mags, rates = np.concatenate([table for table in tables for _ in range(parts)]).T
        lengths = np.repeat([len(table) for table in tables], parts)
        return "arbitraryMFD", {"magnitudes": mags, "occurRates": rates / parts, "lengths": lengths}
    # From the text, since the source logic tree may have changed the engine's object.
    if source.has_one_epicentre:
        texts = {name: own[attribute] for name, attribute in _PARAMETERS.items()}
    else:
        found = {name: element.find(name) for name in (*_PARAMETERS, "bin_width")}
        texts = {name: field[3] for name, field in found.items() if field}
    columns = {name: np.array(text.split(), float) for name, text in texts.items()}
    columns["a_val"] -= np.log10(parts)
    return _GUTENBERG_RICHTER, {k: v.repeat(parts if len(v) > 1 else 1) for k, v in columns.items()}


def _refuse_indivisible(source: Source) -> None:
    """The engine sets an absolute rate at every node, and keeps one change of a multi-point's."""
    varied = sorted(source.varied)
    obstacles = [
        kind for kind in varied if "Absolute" in kind and not kind.startswith(("set", "maxMag"))
    ]
    if source.has_one_epicentre:
        obstacles += [kind for kind in varied if len(varied) > 1 or kind.startswith("set")]
        obstacles += source.extras
        if type(source.built.temporal_occurrence_model) is not PoissonTOM:
            obstacles.append("temporal occurrence model")
    if obstacles:
        raise InputError(
            f"a finer grid in place of {source.id} could not follow its {obstacles[0]}; use the "
            "original job without --spread-cells, or give that source a finer grid of its own"
        )


def _numbers(values: Iterable[float]) -> str:
    return " ".join(f"{value:.12g}" for value in values)
