"""Break each function that a wrapper takes from a paper, and see a row of `validate` fail."""

import ast
import functools
import importlib
import inspect
import sys

import numpy as np
import pytest

from gsim_wrappers.gsims.ruptures import shared
from gsim_wrappers.validation import checking, worked
from gsim_wrappers.validation.results import FAILS
from oq_distconv import effective
from oq_distconv.converters import profiles

#: The rows that run no job, by the first word of their section.
QUICK = {}
for section in checking.listed():
    rows = [check for check in section["check"] if "hazard_jobs" not in check["call"]]
    QUICK.setdefault(section["title"].split()[0].strip(","), []).extend(rows)

#: Each section, and the functions whose failure it must notice.
USED = {
    "Kayastha": """
        kayastha2023.rrup kayastha2023.repi kayastha2023.rhypo kayastha2023.rrup_sigma
        kayastha2023.repi_sigma kayastha2023.rhypo_sigma propagation.inverse_sigma
        nodes.combined propagation.Sample.average
        converters.profiles.invert converters.kayastha.Kayastha.mean_rjb""",
    "Tavakoli": """
        tavakoli2018.site_position tavakoli2018.mean_distance tavakoli2018.effective_distance
        tavakoli2018.PathModel.log_amplitude tavakoli2018.PathModel.attenuation
        tavakoli2018.PathModel.distance tavakoli2018.Fault.reach distributions.Uniform.cdf
        distributions.TruncatedNormal.cdf distributions.Weibull.cdf propagation.inverse_sigma
        nodes.combined converters.tavakoli.Tavakoli.mean_rjb
        effective.at_sites effective.over_azimuths gsims.motion.scatter.add_variance""",
    "Kaklamanos": """
        kaklamanos2011.dip kaklamanos2011.width kaklamanos2011.ztor kaklamanos2011.hypo_depth
        kaklamanos2011.rx kaklamanos2011.ry kaklamanos2011.rx_above_rupture kaklamanos2011.z1pt0
        kaklamanos2011.z2pt5_from_z1pt0 geometry.rupture_at gsims.motion.scatter.add_variance""",
    "Boore": """
        boore2023.chi boore2023.delta_cm boore2023.source_function boore2023.source_adjustment
        boore2023.log_ratio_sd boore2023.normal_branches boore2023.sampled_branches
        boore2023.correlated_branches boore2023.path_function boore2023.simulation_rrup
        boore2023.Polynomial.__call__ boore2023.PathAdjustment.delta_gamma
        path_simulation.simulate""",
    "Star": """
        shakeout2008.residual shakeout2008.Correction.__call__ shakeout2008.x_cos_theta
        shakeout2008.orientation_average""",
    "Other": """
        scaling.wells_coppersmith scaling.RuptureShape.size converters.usgs.UsgsMean.mean_rjb
        propagation.Sample.average""",
}


def scaled(value, factor=0.9):
    """A result with every number in it changed."""
    if isinstance(value, tuple):
        parts = [scaled(part, factor) for part in value]
        return type(value)(*parts) if hasattr(value, "_fields") else tuple(parts)
    return value * factor


def a_tenth_less(function, *args, **kwargs):
    return scaled(function(*args, **kwargs))


def no_sigma(function, *args, **kwargs):
    found = function(*args, **kwargs)
    if isinstance(found, np.ndarray):
        return found * [[1], [0]]
    return (
        found._replace(sigma=0 * found[1]) if hasattr(found, "sigma") else (found[0], 0 * found[1])
    )


def less_variance(function, motion, added, has_phi):
    return function(motion, 0.9 * added, has_phi)


def bent(function, self, x):  # a factor would cancel when the distribution is truncated
    return function(self, x) ** 2


def wrong_for_a_lower_stress(function, c, target_is_higher):
    return function(c, target_is_higher) * np.where(target_is_higher, 1, 0.9)


def narrower(function, nodes, values, *args):
    motion, count = function(nodes, values, *args), len(values) // 4
    motion[count : 2 * count] = values[count : 2 * count, nodes.starts[:-1]]  # the model's own
    return motion


WAYS = {"combined": narrower, "add_variance": less_variance, "cdf": bent}
CASES = [
    *(
        (section, name, WAYS.get(name.rsplit(".", 1)[1], a_tenth_less))
        for section, names in USED.items()
        for name in names.split()
    ),
    ("Kayastha", "converters.kayastha.Kayastha.mean_rjb", no_sigma),
    ("Tavakoli", "tavakoli2018.mean_distance", no_sigma),
    ("Tavakoli", "tavakoli2018.effective_distance", no_sigma),
    ("Tavakoli", "effective.over_azimuths", no_sigma),
    ("Boore", "boore2023.chi", wrong_for_a_lower_stress),
]


def spoil(monkeypatch, name, way):
    """Replace the function in its class, or in every module of ours that has imported it."""
    *path, last = name.split(".")
    package = "gsim_wrappers" if path[0] == "gsims" else "oq_distconv"
    class_name = path.pop() if path[-1][0].isupper() else None
    module = importlib.import_module(".".join([package, *path]))
    owner = getattr(module, class_name) if class_name else module
    original = getattr(owner, last)
    function = original.fget if isinstance(original, property) else original

    def broken(*args, **kwargs):
        return way(function, *args, **kwargs)

    if class_name:
        monkeypatch.setattr(owner, last, broken if function is original else property(broken))
        return
    for title, user in list(sys.modules.items()):
        if title.startswith(("oq_distconv", "gsim_wrappers")) and vars(user).get(last) is original:
            monkeypatch.setattr(user, last, broken)


def forget():
    profiles._curves.cache_clear()
    effective.decay.cache_clear()
    shared._recent.clear()
    checking._outcomes.clear()


@functools.cache
def sound(section):
    """The section's rows, which pass. Running them also compiles the kernels from sound code."""
    rows = sorted(QUICK[section], key=lambda check: bool(check.get("needs_pyrvt")))
    assert [row for row in map(checking.checked, rows) if row.status == FAILS] == []
    return rows


@pytest.mark.parametrize(("section", "name", "way"), CASES, ids=lambda x: getattr(x, "__name__", x))
def test_a_row_fails_by_its_number(monkeypatch, section, name, way):
    rows = sound(section)
    forget()
    spoil(monkeypatch, name, way)
    try:
        verdicts = ((check, checking.checked(check)) for check in rows)
        noticed = next((c for c, row in verdicts if row.status == FAILS and row.ours), None)
    finally:
        monkeypatch.undo()
        forget()
    assert noticed and checking.checked(noticed).status != FAILS


def test_the_worked_values_owe_nothing_to_the_plugin():
    nodes = list(ast.walk(ast.parse(inspect.getsource(worked))))
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += ["." * n.level + (n.module or "") for n in nodes if isinstance(n, ast.ImportFrom)]
    assert {name.split(".")[0] for name in names} == {"collections", "typing", "numpy", "scipy"}
