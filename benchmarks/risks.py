"""The manual's tables of risks, from the code's own.

python -m benchmarks.risks [--write]
"""

from gsim_wrappers.jobs.risks.risk import InRun, Risk
from gsim_wrappers.jobs.risks.table import RISKS

from .publish import publish

HEADER = ["Risk", "When"]


def level(entry: Risk) -> str:
    return "error" if entry.in_run in (InRun.STOPS, InRun.STOPS_A_COPY) else entry.level


def row(entry: Risk) -> list[str]:
    return [f"`{entry.name}`" + (" †" if entry.needs_ruptures else ""), entry.summary]


#: The assumptions have a page of their own.
LISTED = [entry for name, entry in RISKS.items() if not name.startswith("assumed_")]

if __name__ == "__main__":
    for name in "error", "warning", "note":
        publish(f"risks-{name}", HEADER, [row(entry) for entry in LISTED if level(entry) == name])
