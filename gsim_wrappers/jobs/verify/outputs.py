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
        if rate < 0.95 * RAREST_RATE:  # a rounded probability is no offence
            yield Finding(
                WARNING,
                f"poes ask for a rate of {rate:.2g} a year, but below {RAREST_RATE:g} one normal "
                f"distribution no longer stands for all the ruptures; {remedy} such rates",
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
    needs_median = not model.has_source_model or "spectrum" in model.oq.postproc_func
    if needs_median and any(core.fit == "hazard" for core in conversions(model.all_gsims)):
        yield Finding(
            WARNING,
            'fit = "hazard" moves the median, which scenarios and conditional or median spectra '
            'report; use fit = "mean" for those',
        )
