"""What users do to a copy after `adopt`, done to its files and to the random job behind it.

Nothing here comes from the plugin. Each edit names the risks that it may bring.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from .random_jobs import REGIONS, Job, add_sites, site_model, sized, source_xml

Edit = Callable[[Job, Path, np.random.Generator], None]

#: The share of wrapped copies that are edited.
EDITED = 0.4


def _change(path: Path, pattern: str, new: str | Callable[[re.Match], str]) -> None:
    path.write_text(re.sub(pattern, new, path.read_text()))


def _set(job: Job, copy: Path, key: str, value: object) -> None:
    job.settings[key] = value
    _change(copy, rf"(?m)^(# {key} .*\n)?{key} = .*\n(\s+\S.*\n)*", "")
    copy.write_text(f"{copy.read_text()}{key} = {value}\n")


def longer_distance(job: Job, copy: Path, rng: np.random.Generator) -> None:
    _set(job, copy, "maximum_distance", round(job.limit * 1.5))
    job.risks.append("changed_distance")


def rarer_motions(job: Job, copy: Path, rng: np.random.Generator) -> None:
    _set(job, copy, "poes", f"{-np.expm1(-1e-6 * job.settings['investigation_time']):.6g}")
    job.risks.append("sharp_tail")


def other_sites(job: Job, copy: Path, rng: np.random.Generator) -> None:
    job.sites = []
    add_sites(job, rng, job.limit)
    copy.with_name("sites.csv").write_text(site_model(job))
    job.risks += ["hidden_elevation", "site_below", "unturnable"]


def other_rates(job: Job, copy: Path, rng: np.random.Generator) -> None:
    job.zones = [zone if zone.kind == "multi" else replace(zone, a=4.0) for zone in job.zones]
    _change(
        copy.with_name("sources.xml"), r'aValue="[^"]*"(?= bValue="0.9" minMag="5")', 'aValue="4"'
    )


def larger_earthquakes(job: Job, copy: Path, rng: np.random.Generator) -> None:
    job.zones = [replace(zone, mmax=max(zone.mmax, 7.5)) for zone in job.zones]
    pattern = r'(?:(?<=minMag="5" maxMag=")|(?<=<max_mag>))[\d.]+'
    _change(copy.with_name("sources.xml"), pattern, lambda found: str(max(float(found[0]), 7.5)))
    job.risks += ["hidden_ruptures", "long_ruptures"]


def _add_source(job: Job, copy: Path, rng: np.random.Generator, strikes: list[float]) -> None:
    zone = replace(job.zones[0], id="new", kind="point", places=[rng.uniform(-40, 40, 2)])
    zone = replace(zone, scaling="WC1994", strikes=strikes, is_known=len(strikes) > 1)
    # The job's points keep the relation that they were given before this source came.
    job.zones = [*sized(job), zone]
    group = f'<sourceGroup tectonicRegion="{REGIONS[0]}">{source_xml(job, zone)}</sourceGroup>'
    _change(copy.with_name("sources.xml"), "</sourceModel>", f"{group}</sourceModel>")
    job.risks += ["mixed_cells", "added_averaging"]


def stated_source(job: Job, copy: Path, rng: np.random.Generator) -> None:
    _add_source(job, copy, rng, [0, 60])


def placeholder_source(job: Job, copy: Path, rng: np.random.Generator) -> None:
    _add_source(job, copy, rng, [0])
    job.risks += ["unturned", "unturnable"]


def bare_branch(job: Job, copy: Path, rng: np.random.Generator) -> None:
    """In place of the first region's first branch."""
    job.gmms[REGIONS[0]][0] = (
        "Idriss2014" if 'id="n"' in "".join(job.others) else "BindiEtAl2014Rjb"
    )
    pattern = r'(?s)(?<=branchID="g0b0"><uncertaintyModel>).*?(?=</uncertaintyModel>)'
    _change(copy.with_name("gmm_tree.xml"), pattern, job.gmms[REGIONS[0]][0])
    job.risks += ["bare_branch", "wrappers_gone"]


EDITS: tuple[Edit, ...] = (
    *(longer_distance, rarer_motions, other_sites, other_rates),
    *(larger_earthquakes, stated_source, placeholder_source, bare_branch),
)


def edit(seed: int, job: Job, copy: Path) -> str:
    """Perhaps edit the job.ini `copy`, and `job` with it; return the edit's name, if any."""
    rng = np.random.default_rng([seed, 2])
    if rng.random() >= EDITED:
        return ""
    (chosen := EDITS[rng.integers(len(EDITS))])(job, copy, rng)
    return chosen.__name__
