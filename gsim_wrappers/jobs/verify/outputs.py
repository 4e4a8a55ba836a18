"""What a job asks for that its wrappers cannot give."""

from collections.abc import Iterator

import numpy as np

from oq_distconv import hazard

from ...gsims.classes.conversion import conversions
from ..read.model import Model
from .findings import WARNING, Finding

#: Per year; for rarer motions one normal distribution no longer stands for all the ruptures.
RAREST_RATE = 1e-5


def beyond_a_gsim(model: Model) -> Iterator[Finding]:
    """Questions that only explicit ruptures answer."""
    oq, remedy = model.oq, "`oq-distconv explicit` writes the model that gives"
    poes = [*np.ravel(oq.poes), *np.ravel(oq.poes_disagg)]
    if poes and oq.investigation_time:
        rate = hazard.annual_rates(poes, oq.investigation_time).min()
        cores = [core for core in conversions(model.all_gsims) if core.converts]
        is_rare = rate < 0.95 * RAREST_RATE  # a rounded probability is no offence
        if is_rare and any(core.fit != "mixture" for core in cores):
            yield Finding(
                WARNING,
                f"poes ask for a rate of {rate:.2g} a year, but below {RAREST_RATE:g} one normal "
                f"distribution no longer stands for all the ruptures; use RuptureEnsembleGMPE "
                'with fit = "mixture", as `oq-distconv adopt --fit mixture` does, or the model '
                "that `oq-distconv explicit` writes",
            )
    if oq.calculation_mode == "disaggregation":
        yield Finding(
            WARNING,
            "disaggregation bins hold the distance to the point, or to the rupture at its marker "
            f"strike, not to the converted ruptures; {remedy} true distances",
        )
    if any(name in oq.postproc_func for name in ("conditional_spectrum", "mrd")):
        yield Finding(
            WARNING,
            "conditional spectra and MRD need each rupture's own mean and sigma at every period, "
            "but a wrapper gives one normal distribution for all the strikes, which puts them "
            f"10% or more off; {remedy} the right ones",
        )
    if model.is_event_based:
        yield Finding(
            WARNING,
            "the spread over strikes is drawn anew at each site, so ground-motion fields lack a "
            f"rupture's footprint; {remedy} true fields",
        )


def of_fit(model: Model) -> Iterator[Finding]:
    fits = {core.fit for core in conversions(model.all_gsims)}
    needs_median = not model.has_source_model or "spectrum" in model.oq.postproc_func
    for fit in sorted(fits & {"hazard", "mixture"}) if needs_median else ():
        yield Finding(
            WARNING,
            f'fit = "{fit}" moves the median, which scenarios and conditional or median spectra '
            'report; use fit = "mean" for those',
        )
    if "mixture" in fits and (outputs := list(_from_one_normal(model))):
        yield Finding(
            WARNING,
            f'fit = "mixture" does not reach {" or ".join(outputs)}. There the engine takes one '
            'normal distribution, that of fit = "hazard", which can disagree with the mixture\'s '
            "curves below 1e-4 a year; `oq-distconv explicit` writes the model that gives both",
        )


def _from_one_normal(model: Model) -> Iterator[str]:
    oq = model.oq
    if oq.calculation_mode == "disaggregation":
        yield "the disaggregation"
    if model.is_event_based or not model.has_source_model:
        yield "ground-motion fields"
    if "amplification" in oq.inputs and oq.amplification_method == "kernel":
        yield "kernel amplification"
    if any(name in oq.postproc_func for name in ("spectrum", "mrd", "med_gmv", "rtgm")):
        yield f"the results of {oq.postproc_func}"
