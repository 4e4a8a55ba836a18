"""Using the engine's readers, and all in `jobs` that depends on its internals or its version.

Each of those names the versions that it is for. To support a new engine, start here.
"""

import contextlib
import copy
import gc
import logging
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from openquake.baselib import config
from openquake.commonlib import dbapi, logs, readinput
from openquake.commonlib.oqvalidation import OqParam
from openquake.hazardlib import valid
from openquake.hazardlib.sourceconverter import SourceConverter

from oq_distconv.checks import InputError, suggestion

from ..shortage import shortage

#: How `oq run` fails if no source is within reach of the sites (3.23 to 3.26).
FAILED_OUT_OF_REACH = re.compile("far from all|no sources close|All sources were discarded", re.I)

#: What it logs in that case for a single site, without failing (3.23 to 3.26).
LOGGED_OUT_OF_REACH = "far from all"

#: The per cent done in a line of its log (3.23 to 3.26).
LOGGED_PROGRESS = re.compile(r"\] (?:base)?classical\w* +(\d+)%")


@contextlib.contextmanager
def reading(what: object) -> Iterator[None]:
    """Use the engine's readers in this process and quietly; their errors are input errors."""
    distribute, quiet = os.environ.get("OQ_DISTRIBUTE"), logging.root.manager.disable
    os.environ["OQ_DISTRIBUTE"] = "no"
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except (Exception, SystemExit) as exc:
        if shortage(exc):  # no fault of the input
            raise
        raise InputError(f"the engine cannot read {what}: {type(exc).__name__}: {exc}") from None
    finally:
        logging.disable(quiet)
        os.environ.pop("OQ_DISTRIBUTE")
        if distribute is not None:
            os.environ["OQ_DISTRIBUTE"] = distribute


@contextlib.contextmanager
def without_collection() -> Iterator[None]:
    """A large model is millions of small objects, which the collector would keep scanning."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


class NumberingConverter(SourceConverter):
    """Numbers the groups as they stand in the file; the engine drops some and sorts the rest.

    In 3.23 to 3.26 every group passes through `convert_node`.
    """

    groups_seen = 0

    def convert_node(self, node: Any) -> Any:
        converted = super().convert_node(node)
        if node.tag.endswith("sourceGroup"):
            self.groups_seen += 1
            if converted is not None:
                converted.number = self.groups_seen
        return converted


def section_ids(source: Any) -> list[list[str]]:
    """Of each rupture of a multi-fault source. The attribute is private in 3.23 to 3.26."""
    listed = (ids.split() if isinstance(ids, str) else ids for ids in source._rupture_idxs)
    return [list(map(str, ids)) for ids in listed]


def known_settings(oq: Any, keys: Iterable[str]) -> set[str]:
    """The engine's names for these keys of job.ini, and for the job's files (3.23 to 3.26)."""
    names = {type(oq).ALIASES.get(key, key) for key in keys if hasattr(type(oq), key)}
    return names | (oq.inputs.keys() & oq.KNOWN_INPUTS)


def checked_params(params: Mapping[str, object]) -> dict[str, str]:
    """Settings from the command line, as text. The engine would pass a misspelt one by."""
    known = {name for name, value in vars(OqParam).items() if isinstance(value, valid.Param)}
    known |= OqParam.ALIASES.keys()
    given = {key.strip().lower(): str(value).strip() for key, value in params.items()}
    for key in given:
        if key not in known and not key.endswith(("_file", "_csv", "_hdf5")):
            raise InputError(f"-p {key}: the engine has no such parameter.{suggestion(key, known)}")
    return given


def export_formats(text: str) -> str:
    """The value of --exports, checked as `oq run` checks it."""
    try:
        return ",".join(valid.export_formats(text))
    except ValueError as exc:
        raise InputError(f"--exports {text}: {exc}") from None


def datadir() -> Path:
    """The folder of the user's datastores."""
    return Path(os.path.abspath(logs.get_datadir()))


def calculation_of(process: int) -> int | None:
    """The ID of the last calculation that a process of this number ran, if the database has one."""
    is_local = os.environ.get("OQ_DATABASE", config.dbserver.host) == "127.0.0.1"
    if is_local and not os.path.exists(dbapi.db.path):
        return None  # asking would leave an empty one, which `oq run` then refuses
    with contextlib.suppress(Exception):
        return int(logs.dbcmd("SELECT max(id) FROM job WHERE pid=?x", process)[0][0])
    return None


def site_labels(oq: Any) -> dict[str, int]:
    """From 3.25, sites may have labels, each with a GMM logic tree of its own."""
    return getattr(oq, "site_labels", None) or {}


def mosaic_model(job: os.PathLike[str]) -> str | None:
    """From 3.25, the engine reads a mosaic model's code from the job's path."""
    if not hasattr(readinput, "get_model"):
        return None
    return readinput.get_model(os.path.abspath(job)) or default_mosaic_model(job)


def default_mosaic_model(job: os.PathLike[str]) -> str:
    """From 3.26, a job that has no code, or an empty one, gets that of a country in its path."""
    find = getattr(readinput, "get_country_or_model", None)
    return find(os.path.abspath(job)) if find else ""


def kept_region(oq: Any) -> str:
    """From 3.26, keep_trt names the one region whose models are checked. All are still used."""
    return getattr(oq, "keep_trt", "")


def scenario_hypocentres(oq: Any) -> tuple[Any, Any]:
    """A scenario's rupture as it is written, and the hypocentre that the engine gives it.

    From 3.25 that is the rupture's middle, unless the written one lies over the plane.
    """
    from openquake.hazardlib.shakemap import parsers  # which is slow to load

    rupture = readinput.get_rupture(oq)
    if adjust := getattr(parsers, "adjust_hypocenter", None):
        return rupture, adjust(copy.copy(rupture))[0].hypocenter
    return rupture, rupture.hypocenter


def strict(oq: Any) -> bool | None:
    """From 3.26, this setting demands ps_grid_spacing of a mosaic model. None before that."""
    return getattr(oq, "strict", None)


def aspect_ratio_varies(source: Any) -> bool:
    """From 3.26, an aspectRatioFunction can make it depend on magnitude."""
    return hasattr(getattr(source, "rupture_aspect_ratio", None), "mag_points")


def has_off_centre_hypocentres(source: Any) -> bool:
    """From 3.26, fixedDipFrac can place them down the dip."""
    return any(f not in (None, 0.5) for f in getattr(source, "hypo_dip_fracs", None) or ())
