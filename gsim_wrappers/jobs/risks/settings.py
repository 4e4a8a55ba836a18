"""Risks in a job's settings and outputs, which a wrapper cannot always follow."""

from collections.abc import Iterator

from ...gsims.classes.conversion import conversions
from ...gsims.classes.wrapper import Wrapper
from ...gsims.engine import proof
from ...gsims.model import nested
from ...gsims.settings import demands, parameters, refusals
from ..read.engine import known_settings
from .facts import Facts, Settings
from .risk import ERROR, EXPLICIT, WARNING, InRun, Scope, risk

#: What a wrapper gets wrong in each output that needs real ruptures.
_FAULTS = {
    demands.DISAGGREGATION: "the disaggregation bins hold the distance to the point, or to the "
    "rupture at its marker strike, and the epsilon of one normal distribution for all the strikes",
    demands.FIELDS: "a wrapper draws the spread over strikes anew at each site, so ground-motion "
    "fields lack a rupture's footprint",
    demands.KERNEL: "kernel amplification picks its function by the distance to the point, or to "
    "the rupture at its marker strike",
}
_POST_PROCESSING = (
    "conditional spectra and MRD need each rupture's own mean and sigma at every period, as {} "
    "does, but a wrapper gives one normal distribution for all the strikes, which can put them 10% "
    "or more off"
)


def _refused(job: Settings, refusal: refusals.Refusal) -> Iterator[str]:
    for gsim in job.gsims:
        is_ours = any(isinstance(part, Wrapper) for part in nested.walk(gsim))
        if is_ours and (problem := refusal.problem(gsim, job.oq)):
            yield problem


@risk(ERROR, Scope.SETTINGS, proof.REMEDY, in_run=InRun.STOPS, needs_ruptures=True)
def changed_engine(job: Settings) -> Iterator[str]:
    """The engine no longer shows a wrapper the job, or no longer takes its probabilities."""
    cores = conversions(job.gsims)
    failure = proof.settings_failure() if job.planned or cores else ""
    if not failure and (job.planned or any(core.mixes for core in cores)):
        failure = proof.curves_failure()
    if failure:
        yield failure


@risk(ERROR, Scope.SETTINGS, refusals.AVERAGED_PROBABILITIES.remedy, in_run=InRun.STOPS)
def averaged_probabilities(job: Settings) -> Iterator[str]:
    """`AvgPoeGMPE` has a median of 1 g outside classical curves."""
    return _refused(job, refusals.AVERAGED_PROBABILITIES)


@risk(ERROR, Scope.SETTINGS, refusals.AVERAGED_COMPONENT.remedy, in_run=InRun.STOPS)
def averaged_component(job: Settings) -> Iterator[str]:
    """With `horiz_comp_to_geom_mean` the engine crashes on an averaged GMM, wrapped or not."""
    return _refused(job, refusals.AVERAGED_COMPONENT)


@risk(ERROR, Scope.SETTINGS, refusals.HIDDEN_MIXTURE.remedy, in_run=InRun.STOPS)
def hidden_mixture(job: Settings) -> Iterator[str]:
    """`with_betw_ratio` hides the mixture around a GMM that has only a total sigma."""
    return _refused(job, refusals.HIDDEN_MIXTURE)


@risk(WARNING, Scope.SETTINGS, EXPLICIT, needs_ruptures=True)
def rupture_outputs(job: Settings) -> Iterator[str]:
    """The `calculation_mode`, `postproc_func` or `amplification_method` reads each rupture's own
    distance or motion: disaggregation, ground-motion fields, spectra or kernel amplification."""
    if job.converting and not demands.is_scenario(job.oq):  # whose one rupture is the user's own
        for output in demands.outputs_of_ruptures(job.oq):
            yield _FAULTS.get(output) or _POST_PROCESSING.format(job.oq.postproc_func)


@risk(WARNING, Scope.SETTINGS, EXPLICIT, needs_ruptures=True)
def sharp_tail(job: Settings) -> Iterator[str]:
    """`poes` or `poes_disagg` ask for under 1e-4 a year, and `truncation_level` is under 1. The
    few strongest ruptures then set the motion, and a wrapper's can be 6% from the engine's."""
    is_sharp = demands.truncates_early(job.oq, demands.SHARP_TRUNCATION)
    if job.converting and is_sharp and (rate := demands.very_rare_rate(job.oq)):
        yield (
            f"under {_truncation(job)} the motion of {rate:.2g} a year is that of the very "
            "strongest ruptures, where a wrapper can be 6% off"
        )


def _truncation(job: Settings) -> str:
    return f"truncation_level = {round(demands.truncation_level(job.oq), 6):g}"


def _single_normals(job: Settings) -> list[object]:
    """The models whose strikes get one normal distribution in hazard curves."""
    cores = job.working_cores if demands.wants_curves(job.oq) else []
    return [core.gmpe for core in cores if core.fits_ensemble]


@risk(WARNING, Scope.SETTINGS, 'use `oq-distconv adopt --fit mixture`, or set fit = "mixture"')
def one_normal(job: Settings) -> Iterator[str]:
    """Hazard curves get one normal distribution for all the strikes. That can be 4% off at 1e-4 a
    year, and far more for rarer motions or a low `truncation_level`."""
    if all(demands.obstacle_to_mixture(gsim, job.oq) for gsim in _single_normals(job)):
        return
    text = "one normal distribution stands for all the strikes, which can move motions by over 2%"
    if rate := demands.very_rare_rate(job.oq):
        text += f", and by far more at a rate of {rate:.2g} a year, which poes ask for"
    elif demands.truncates_early(job.oq):
        text += f", and halve rare ones under {_truncation(job)}"
    yield text


@risk(WARNING, Scope.SETTINGS, EXPLICIT, needs_ruptures=True)
def no_mixture(job: Settings) -> Iterator[str]:
    """Hazard curves need the mixture, but the GMM or `with_betw_ratio` takes its place in the
    engine."""
    planned = job.converting if job.planned and demands.wants_curves(job.oq) else []
    for gsim in planned or _single_normals(job):
        if name := demands.obstacle_to_mixture(gsim, job.oq):
            yield (
                f"{name} would hide a mixture of the strikes from the engine, and one normal "
                "distribution for them all can move motions by over 2%"
            )


@risk(WARNING, Scope.SETTINGS, "remove minimum_distance from the branch")
def own_minimum_distance(job: Settings) -> Iterator[str]:
    """A branch's `minimum_distance` is less than the job's."""
    floor = getattr(job.oq, "minimum_distance", 0.0)
    for core in job.working_cores:
        if core.minimum_distance is not None and floor > core.minimum_distance:
            yield (
                f"the wrapper's minimum_distance = {core.minimum_distance:g} takes the place of "
                f"the job's minimum_distance = {floor:g} for converted ruptures"
            )


@risk(WARNING, Scope.SCENARIO, 'use `oq-distconv adopt --fit mean`, or set fit = "mean"')
def moved_median(job: Facts) -> Iterator[str]:
    """A scenario reports medians, which the fits for hazard curves move."""
    for fit in sorted({core.fit for core in job.working_cores if core.is_ensemble} - {"mean"}):
        yield f'fit = "{fit}" moves the median, which a scenario reports'


@risk(WARNING, Scope.JOB, "remove it, or measure its effect with `oq-distconv compare`")
def unknown_setting(job: Facts) -> Iterator[str]:
    """The job has a parameter of a newer engine."""
    names = known_settings(job.oq, job.model.settings) if job.converting else ()
    for name in sorted(name for name in names if not parameters.is_classed(name)):
        yield f"this release does not know what {name} means for a wrapper"
