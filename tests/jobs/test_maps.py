"""The sources on the report's map."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from openquake.hazardlib.geo import ComplexFaultSurface, Mesh

from benchmarks.models import write_job
from gsim_wrappers.jobs.output import figure
from gsim_wrappers.jobs.read.model import Model
from gsim_wrappers.jobs.verify.compare.maps import Canvas
from gsim_wrappers.jobs.verify.compare.results import ChangeMap
from tests.support.contexts import QA
from tests.support.jobs import BSSA, THREE_POINTS, add_fault_system, edit


def drawn(lons, **sources):
    """The axes and the legend's labels, for a grid of sites at these longitudes."""
    places = [(lon, lat) for lon in lons for lat in (-1, -0.5, 0, 0.5, 1)]
    sites = np.array(places, [("lon", float), ("lat", float)])
    axes = figure().add_subplot()
    entries = Canvas(ChangeMap(sites, len(sites), None, None, **sources)).draw_sources(axes)
    return axes, [entry.get_label() for entry in entries]


def test_sources_across_the_date_line_are_drawn_whole_beside_the_sites():
    ring = np.array([(-179.5, 0), (179.5, 0), (179.5, 0.5), (-179.5, 0)])
    elsewhere = np.array([(-1.0, 0), (1, 0)])
    sources = {"outlines": [ring], "epicentres": [np.array([(-179.8, 0.2)])], "traces": [elsewhere]}
    axes, labels = drawn([179, 179.5, -180, -179.5, -179], **sources)
    assert labels == ["converted point source", "converted area source"]
    assert_allclose(axes.collections[0].get_segments()[0][:, 0], [180.5, 179.5, 179.5, 180.5])
    assert_allclose(axes.lines[0].get_xydata(), [(180.2, 0.2)])


def test_a_dense_grid_of_epicentres_is_thinned_but_keeps_its_extent():
    grid = np.stack(np.meshgrid(*[np.linspace(-1, 1, 300)] * 2), -1).reshape(-1, 2)
    dots = drawn([-1, 0, 1], epicentres=[grid])[0].lines[0].get_xydata()
    assert 500 < len(dots) < 5000
    assert_allclose([dots.min(axis=0), dots.max(axis=0)], [(-1, -1), (1, 1)], atol=0.06)


@pytest.mark.parametrize("case", [38, 29, 53, 61, 42])
def test_a_trace_lies_above_the_top_of_the_engines_surface(case):
    """Characteristic and non-parametric sources, of meshes and planes; kite and complex faults."""
    model = Model(QA / "classical" / f"case_{case}" / "job.ini")
    fault = next(source for source in model.sources if not source.planes)
    trace = np.concatenate(model.faults.traces(fault))
    if hasattr(fault.built, "edges"):  # the whole fault: a floating rupture covers only part of it
        surface = ComplexFaultSurface.from_fault_data(fault.built.edges, 5.0)
    else:
        surface = getattr(fault.built, "surface", None) or fault.built.data[0][0].surface
    top = Mesh(*trace.T, np.full(len(trace), np.nanmin(surface.mesh.depths)))
    assert len(trace) > 1 and np.median(surface.get_min_distance(top)) < 5


def test_the_traces_of_sections_and_of_a_gridded_rupture(tmp_path):
    job = write_job(tmp_path, [THREE_POINTS], [BSSA])
    add_fault_system(job)
    corners = {"topLeft": (2, 0, 0), "topRight": (2, 0.4, 0)}
    corners |= {"bottomLeft": (2.1, 0, 9), "bottomRight": (2.1, 0.4, 9)}
    plane = "".join(f'<{k} lon="{x}" lat="{y}" depth="{z}"/>' for k, (x, y, z) in corners.items())
    section = f'<section id="p" name="p"><planarSurface>{plane}</planarSurface></section>'
    edit(job.with_name("sections.xml"), "</geometryModel>", section + "</geometryModel>")
    edit(job.with_name("system.xml"), 'indexes="s"', 'indexes="s,p"')
    model = Model(job)
    traces = {source.id: model.faults.traces(source) for source in model.sources}
    assert_allclose(traces["system"], [[(2, 0), (2, 0.4)], [(1, -0.3), (1, 0.3)]])
    assert_allclose(np.sort(traces["grid"][0], axis=0), [(0, 0.02), (0.1, 0.02)], atol=1e-6)
