"""The manual's table of risks, from the code's own.

python -m benchmarks.risks [--write]
"""

import re

from gsim_wrappers.jobs.risks.risk import InRun, Risk
from gsim_wrappers.jobs.risks.table import RISKS

from .publish import publish

HEADER = ["Risk", "When", "Level", "Remedy"]
_LEVELS = {InRun.STOPS: "Stops the run", InRun.STOPS_A_COPY: "Error; stops a copy"}


def row(entry: Risk) -> list[str]:
    level = _LEVELS.get(entry.in_run, entry.level.capitalize())
    remedy = re.sub(r"^use (?=`)|(?<=`)oq-distconv ", "", entry.remedy)
    name = f"`{entry.name}`" + (" †" if entry.needs_ruptures else "")
    return [name, entry.summary, level, remedy[0].upper() + remedy[1:]]


if __name__ == "__main__":
    publish("risks", HEADER, map(row, RISKS.values()))
