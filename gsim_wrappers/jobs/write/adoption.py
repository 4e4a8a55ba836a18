"""A copy of a job in which distance wrappers convert what needs it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from oq_distconv.checks import InputError

from ...gsims.classes.conversion import conversions
from ..output import new_folder
from ..plan import strikes
from ..plan.request import Request, build_converter
from ..read.model import ANY_REGION, Model, PathLike
from ..read.sources import FINITE, POINT, Geometry, Source, engine_scaling, main_geometry, some_ids
from ..verify import checking
from ..verify.findings import Check
from . import originals, reach, reqv
from .editing import JobCopy
from .reorient import LAYER_OPTIONS, reorient
from .to_points import make_points, to_points
from .wrapping import wrap


@dataclass(frozen=True)
class Adoption:
    """The copy's `job` file, a line for each change, and the `check` of the copy.

    If the copy is not `corrected` in any way, `reason` says why, and `remedy` holds the command and
    flags that would help, if any would.
    """

    job: Path
    changes: list[str]
    check: Check
    corrected: bool
    reason: str = ""
    remedy: str = ""


def adopt(job: PathLike, out: PathLike, **options: Any) -> Adoption:
    """Write a copy of `job` with wrapped branches into `out`, a new or empty folder.

    The options are the command's flags: `method`, `fit`, `reorient` (True or "all"),
    `to_points`, `extend_distance`, and those of the method, such as `lower_depth`.
    """
    request, out = Request.of(**options), Path(out)
    with new_folder(out) as folder:
        copy = JobCopy(Model(job), folder)
        model, changes, corrected = rewrite(copy, request)
        found = checking.examine(model)
    reason, remedy = ("", "") if corrected else why_not(copy.model, request)
    return Adoption(out / copy.job.relative_to(folder), changes, found, corrected, reason, remedy)


def rewrite(copy: JobCopy, request: Request) -> tuple[Model, list[str], bool]:
    """Adopt the copy; return it as read again, the changes, and whether it is corrected."""
    model = copy.model
    _refuse_idle_flags(model, request)
    settings, changes = {}, []
    for region in model.gsims:
        options, lines = _prepare(copy, region, request)
        changes += [f"{region}: {line}" for line in lines]
        if options is not None:
            settings[region] = _settings(copy, region, request, options)
    edited = bool(copy.edited)
    served = settings.keys() if ANY_REGION not in settings else model.regions
    replaced = [r for r in model.regions if r in model.reqv and (r in served or request.reorient)]
    replaced = [region for region in replaced if model.needs_finite(region)]
    reqv.drop(copy, replaced)
    changes += [f"{r}: took out reqv_file, whose table the engine ignores" for r in replaced]
    changes += wrap(copy, request.wrapper, settings)
    adopted = Model(copy.job)
    if request.extend_distance and (lines := reach.extend(copy, adopted)):
        adopted = Model(copy.job)
        changes += lines
    originals.keep(copy)
    corrected = checking.converts(adopted) if model.sources else bool(settings)
    return adopted, changes, corrected or edited


def _refuse_idle_flags(model: Model, request: Request) -> None:
    flags = {"reorient": request.reorient, "extend-distance": request.extend_distance}
    for flag in (flag for flag in flags if flags[flag] and not model.sources):
        raise InputError(f"--{flag} needs a source model, and {model.job.name} has none")
    if request.reorient and all(source.scaling for source in model.sources if source.planes):
        for name in (name for name in LAYER_OPTIONS if name in request.given):
            raise InputError(
                f"with --reorient, finite sources keep their own {name}; remove "
                f"--{name.replace('_', '-')}, or edit the sources"
            )


def _prepare(
    copy: JobCopy, region: str, request: Request
) -> tuple[dict[str, Any] | None, list[str]]:
    """Edit a region's sources; return the options that they ask of a wrapper, if they need one."""
    model, sources = copy.model, copy.model.sources_of(region)
    if not model.sources:
        return {}, []
    if not model.needs_finite(region):
        return None, ["left unwrapped, as no model reads a finite-fault distance"] * bool(sources)
    if conversions(model.gsims_of(region)):
        if request.reorient and any(s.planes for s in sources):
            flag = "--reorient"
        else:
            flag = "--to-points" * (request.to_points and any(s.kind == FINITE for s in sources))
        if flag:
            raise InputError(
                f"{flag} cannot change the geometry of the wrappers already in {region}; "
                "start from the model without them"
            )
    options: dict[str, Any] = {}
    changes: list[str] = []
    main = None
    points = [source for source in sources if source.kind == POINT]
    if request.reorient:
        options, points, changes = reorient(copy, sources, request)
    elif sized := [source for source in points if source.scaling]:
        _replace_reqv(copy, sized)
        changes.append(f"turned into points, as reqv_file did: {some_ids(sized)}")
    if request.to_points:
        main, lines = to_points(copy, sources)
        changes += lines
    if (main or any(s.scaling for s in points)) and not request.takes_geometry:
        changes.append(f"warning: {request.method} has its own rupture sizes, not the sources'")
    main = main or main_geometry(points)
    options = options or _marker_in_use(model, region, request)
    if not (main or options):
        idle = sources and not conversions(model.gsims_of(region))
        return None, changes + ["left unwrapped, as it has nothing to convert"] * bool(idle)
    if main and request.takes_geometry:
        if main.is_placeholder and not {"upper_depth", "lower_depth"} <= request.given.keys():
            changes.append(
                f"warning: the sources' layer ({main}) is too thin for finite ruptures, "
                "so a thicker one was put around it; set --upper-depth and --lower-depth"
            )
        options = {**_geometry_options(main.usable(), request), **options}
    return options, changes


def _marker_in_use(model: Model, region: str, request: Request) -> dict[str, Any]:
    """Branches that are still bare turn the strike that their neighbours do."""
    cores: list[Any] = conversions(model.gsims_of(region))
    for core in cores if request.method == "ensemble" else ():
        if core.unknown_strike is not None:
            scaling = engine_scaling(core.converter.shape.scaling)
            return {"scaling": scaling, "unknown_strike": core.unknown_strike}
    return {}


def _replace_reqv(copy: JobCopy, sources: list[Source]) -> None:
    if varied := [source for source in sources if source.scaled_by_tree]:
        raise InputError(
            f"without reqv_file, the source logic tree would make {some_ids(varied)} finite "
            "again; add --reorient"
        )
    make_points(copy, sources)


def _geometry_options(geometry: Geometry, request: Request) -> dict[str, Any]:
    found = {name: value for name, value in geometry._asdict().items() if value is not None}
    default = "WC1994_SRL" if request.method == "tavakoli" else "WC1994"
    scaling = request.given.get("scaling", found.get("scaling", default))
    if scaling.upper().endswith(("SRL", "RLD")):
        del found["aspect_ratio"]  # these relations give the length themselves
    return found


def _settings(
    copy: JobCopy, region: str, request: Request, found: dict[str, Any]
) -> dict[str, Any]:
    """All the options of a region's wrapper."""
    model, given = copy.model, dict(request.given)
    if request.method == "table" and not given:
        given["rjb_file"] = _own_table(model, region)
    given = {k: copy.bring(v) if k.endswith("_file") else v for k, v in given.items()}
    if request.method == "ensemble" and (fit := request.fit or "hazard" * model.wants_curves):
        found["fit"] = fit
    if model.oq.minimum_distance:
        found["minimum_distance"] = model.oq.minimum_distance
    return {**found, **given}


def _own_table(model: Model, region: str) -> str:
    regions = sorted({s.region for s in model.sources_of(region) if s.planes} or {region})
    tables = {model.reqv.get(name) for name in regions}
    if len(tables) > 1 or not (table := tables.pop()):
        raise InputError(
            f"--method table needs one table for {', '.join(regions)}, and the job's reqv_file "
            "does not give it; add --rjb-file or --rrup-file"
        )
    build_converter("table", {"rjb_file": table})
    return table


def why_not(model: Model, request: Request) -> tuple[str, str]:
    """Why `request` corrects nothing in `model`, and the command that would."""
    zones = [source for source in model.sources if source.planes]
    regions = {region for region in model.regions if model.needs_finite(region)}
    if not zones:
        return "the model has only faults", ""
    if not (zones := [source for source in zones if source.region in regions]):
        return "no model of its area and point sources reads a finite-fault distance", ""
    if conversions(model.all_gsims):
        return "its wrappers take none of its sources (adopt the model without them)", ""
    if all(strikes.is_shifted(model, source) for source in zones):
        return "no wrapper can follow shift_hypo on dipping ruptures", "explicit"
    unknown = any(map(strikes.is_unknown, zones))
    if unknown and not request.reorient:
        return "the area and point sources are finite, with no preferred strike", "adopt --reorient"
    if request.reorient != "all" and not all(map(strikes.is_unknown, zones)):
        return (
            "the area and point sources are finite, with preferred strikes",
            "adopt --reorient all",
        )
    return "one wrapper cannot serve its sources", "explicit"
