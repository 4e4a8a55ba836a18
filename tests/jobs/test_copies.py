"""A copy holds the whole job, and can be put back as its author wrote it."""

import hashlib
import json
import re
import shutil
import zipfile

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from openquake.baselib import config
from openquake.commonlib import oqzip, readinput

from benchmarks.models import NRML, REGION, write_job
from gsim_wrappers.jobs import adopt, check, explicit
from gsim_wrappers.jobs.plan.history import as_written
from gsim_wrappers.jobs.read.model import Model
from oq_distconv.checks import InputError
from tests.support.jobs import (
    BSSA,
    LEVELS,
    MARKER,
    POINTS,
    QUICK,
    add_group,
    branches_in,
    contents,
    edit,
    motions,
    planes_of,
    reqv_job,
    sources_in,
    without_header,
    zone,
)

needs_325 = pytest.mark.skipif(not hasattr(readinput, "get_model"), reason="engine 3.25 on")


def strikes_of(model):
    return {source.id: [plane.strike for plane in source.planes] for source in model.sources}


def write_table(path, factor=1.0):
    """A GMM table in Rrup."""
    mags, distances = np.arange(4.0, 8.6, 0.5), np.array([0, 1, 5, 10, 20, 50, 100, 200, 500.0])
    pga = factor * np.exp(mags - 6)[None, None] * 3 / (distances[:, None, None] + 10)
    with h5py.File(path, "w") as file:
        file["Mw"], file["Distances"] = mags, np.tile(distances[:, None, None], (1, 1, len(mags)))
        file["Distances"].attrs["metric"] = "rrup"
        for group, values in ("IMLs", pga), ("Total", np.full_like(pga, 0.6)):
            file[f"{group}/PGA"], file[f"{group}/T"] = values, [0.1, 1.0]
            file[f"{group}/SA"] = np.tile(values, (1, 2, 1))


@pytest.mark.slow
def test_a_table_nested_in_another_model(engine, tmp_path):
    def job(name, branch, factor, **changes):
        sources = [zone(base=POINTS, **changes)]
        path = write_job(tmp_path / name, sources, [branch], levels={"PGA": LEVELS}, **QUICK)
        (path.parent / "tables").mkdir()
        write_table(path.parent / "tables" / "gmm.hdf5", factor)
        return path

    table = 'gmpe_table = "tables/gmm.hdf5"'
    scaled = f"[ModifiableGMPE]\ngmpe.GMPETable.{table}\nset_scale_median_scalar.scaling_factor = 2"
    truth = motions(engine, job("truth", f"[GMPETable]\n{table}", 2, scaling="WC1994", strikes=12))
    copy = adopt(job("model", scaled, 1), tmp_path / "adopted")
    shutil.rmtree(tmp_path / "model")
    assert_allclose(motions(engine, copy.job), truth, rtol=0.015)
    back = explicit(copy.job, tmp_path / "explicit")
    assert "start `oq` in the copied job's folder" in back.changes[-1]
    assert tmp_path / "explicit" / "tables" / "gmm.hdf5" in Model(back.job).input_files()


WITHOUT_TREE = {"source_model_logic_tree_file": None, "source_model_file": "source_model.xml"}


@pytest.mark.parametrize("settings", [{}, pytest.param(WITHOUT_TREE, marks=needs_325)])
def test_ruptures_in_an_hdf5_file_beside_the_source_model(tmp_path, settings):
    job = write_job(tmp_path / "m", [zone()], [BSSA], **settings)
    add_group(job, ['<nonParametricSeismicSource id="grid" name="grid"/>'])
    with h5py.File(job.with_name("source_model.hdf5"), "w") as file:
        corners = [[0.5, 0, 5], [0.52, 0.1, 5], [0.6, 0, 15], [0.62, 0.1, 15]]
        values = {"magnitude": [6.5], "rake": [90.0], "hypocenter": [[0.55, 0.05, 10]]}
        values |= {"probs_occur": [[0.99, 0.01]], "slice": [[0, 4]], "mesh3d": corners}
        for name, value in values.items():
            file[f"grid/{name}"] = value
    copy = adopt(job, tmp_path / "new", reorient=True)
    shutil.rmtree(job.parent)
    assert list(strikes_of(Model(copy.job))) in (["zone", "grid"], ["grid", "zone"])


@pytest.mark.parametrize("path", ["../m/{}", "sub/../../m/{}", "../../top/m/./{}", "../shared/{}"])
def test_paths_that_climb(tmp_path, path):
    name = "gsim_logic_tree.xml"
    job = write_job(
        tmp_path / "top" / "m", [zone()], [BSSA], gsim_logic_tree_file=path.format(name)
    )
    (tmp_path / "top" / "shared").mkdir()
    shutil.copy(job.with_name(name), tmp_path / "top" / "shared")
    copy = adopt(job, tmp_path / "new", reorient=True, extend_distance=True)
    shutil.rmtree(tmp_path / "top")
    assert check(copy.job).regions[0].converted == 1
    assert as_written(Model(copy.job)).model.settings["maximum_distance"] == "400.0"


def test_a_zipped_job(tmp_path):
    job = write_job(tmp_path / "m", [zone()], [BSSA])
    oqzip.zip_job(str(job), str(archive := tmp_path / "job.zip"))
    adopt(job, tmp_path / "plain", reorient=True)
    assert adopt(archive, tmp_path / "zipped", reorient=True).job == tmp_path / "zipped" / "job.ini"
    for name in "source_model.xml", "gsim_logic_tree.xml":
        assert (tmp_path / "zipped" / name).read_text() == (tmp_path / "plain" / name).read_text()
    with zipfile.ZipFile(archive, "a") as opened:
        opened.write(job, "other.ini")
    with pytest.raises(InputError, match="holds job.ini, other.ini; unpack it"):
        check(archive)
    archive.write_text("no archive")
    with pytest.raises(InputError, match="cannot be unpacked"):
        check(archive)


@needs_325
def test_the_mosaic_model_does_not_follow_the_copys_path(tmp_path):
    def code(job):
        return readinput.get_oqparam(str(job)).mosaic_model or ""

    inside = write_job(tmp_path / "mosaic" / "ZAF" / "in", [zone()], [BSSA])
    assert code(adopt(inside, tmp_path / "elsewhere", reorient=True).job) == "ZAF"
    outside = write_job(tmp_path / "m", [zone()], [BSSA])
    assert code(explicit(outside, tmp_path / "for_CANADA").job) == ""


@needs_325
def test_paths_in_the_mosaic_folder(tmp_path, monkeypatch):
    shared = write_job(tmp_path / "mosaic" / "x", [zone(strikes=4)], [BSSA]).parent
    trees = {
        "gsim_logic_tree_file": "${mosaic}/x/gsim_logic_tree.xml",
        "source_model_logic_tree_file": "${mosaic}/x/source_logic_tree.xml",
    }
    job = write_job(tmp_path / "m", [], [], **trees)
    monkeypatch.delitem(config.directory, "mosaic", raising=False)
    with pytest.raises(InputError, match="set mosaic under"):
        check(job)
    monkeypatch.setitem(config.directory, "mosaic", str(shared.parent))
    before, copy = contents(shared), adopt(job, tmp_path / "new", reorient=True)
    assert contents(shared) == before and check(copy.job).regions[0].converted == 1
    assert all(file.is_relative_to(tmp_path / "new") for file in Model(copy.job).input_files())


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-8", "\n")])
def test_only_the_planes_change_however_the_file_is_written(tmp_path, encoding, newline):
    odd = zone(planes=[15, 135, 255]).replace('name="zone"', "name='Añasco > 5 &amp; id=\"x\"'")
    odd = odd.replace("<nodalPlaneDist>", '<nodalPlaneDist><!-- <nodalPlane dip="1"/> -->')
    odd = odd.replace('"/></nodalPlaneDist>', '"\n></nodalPlane></nodalPlaneDist>')
    hidden = f"<!-- <sourceGroup> {zone(planes=[7])} -->"
    job = write_job(tmp_path / "m", [hidden, odd, zone("known", planes=[40])], [BSSA])
    path = job.with_name("source_model.xml")
    path.write_text(path.read_text(), encoding, newline=newline)
    adopt(job, tmp_path / "new", reorient=True)
    assert planes_of(sources_in(tmp_path / "new")["zone"]) == [(MARKER, 50, 90, 1)]
    old, new = (p.read_bytes().decode(encoding) for p in (path, tmp_path / "new" / path.name))
    planes = r'<nodalPlane strike="(15|135|255|0.0137)"[^>]*>(</nodalPlane>)?'
    assert re.sub(planes, "", without_header(new)) == re.sub(planes, "", old)


def test_sources_without_groups_share_an_id_across_regions(tmp_path):
    sources = [zone("1", strikes=4), zone("1", planes=[40]).replace(REGION, "Slab")]
    job = write_job(tmp_path / "m", [], [], gsim_logic_tree_file=None, gsim=BSSA)
    text = NRML.format(f'<sourceModel name="m">{"".join(sources)}</sourceModel>')
    job.with_name("source_model.xml").write_text(text.replace("nrml/0.5", "nrml/0.4"))
    found = Model(adopt(job, tmp_path / "new", reorient=True).job).sources
    strikes = {source.region: [plane.strike for plane in source.planes] for source in found}
    assert strikes == {REGION: [MARKER], "Slab": [40]}


WRITTEN = {"zone": [0, 120, 240], "known": [40]}


@pytest.fixture
def adopted(tmp_path):
    sources = [zone(name, planes=strikes) for name, strikes in WRITTEN.items()]
    job = write_job(tmp_path / "m", sources, [BSSA])
    return adopt(job, tmp_path / "new", reorient="all", extend_distance=True).job


def test_a_renamed_job_with_other_settings_is_put_back(adopted):
    job = adopted.rename(adopted.with_name("final.ini"))
    edit(job, "truncation_level = 3", "truncation_level = 4")
    written = as_written(Model(job))
    assert written.flags == {"reorient": "all", "extend_distance": True} and not written.lost
    assert strikes_of(written.model) == WRITTEN and written.model.oq.truncation_level == 4
    assert written.model.oq.maximum_distance(REGION)(7.0) == 400
    job.write_text(
        re.sub(r"(?s)\nmaximum_distance = \{.*?\}", "\nmaximum_distance = 90", job.read_text())
    )
    assert as_written(Model(job)).model.oq.maximum_distance(REGION)(7.0) == 90


@pytest.mark.parametrize("mishap", ["edited", "deleted", "damaged"])
def test_lost_originals_are_never_passed_off_as_written(adopted, tmp_path, mishap):
    archive = adopted.with_name("job_as_written.zip")
    if mishap == "edited":
        edit(adopted.with_name("source_model.xml"), 'bValue="0.9"', 'bValue="1.0"')
    elif mishap == "deleted":
        archive.unlink()
    else:
        archive.write_bytes(archive.read_bytes()[:200])
    again = adopt(adopted, tmp_path / "again", extend_distance=True).job
    for job in adopted, again:
        assert as_written(Model(job)).lost == ["source_model.xml"]
    assert "cannot be put back" in explicit(again, tmp_path / "explicit").changes[-1]


def test_a_copy_that_was_edited_by_hand_is_adopted_again(adopted, tmp_path):
    add_group(adopted, [zone("added", scaling="PeerMSR", planes=[10, 130, 250])])
    edit(adopted.with_name("gsim_logic_tree.xml"), "fit =", "minimum_distance = 2\nfit =")
    done = adopt(adopted, tmp_path / "again", reorient=True)
    assert done.check.errors == [] and done.check.regions[0].converted == pytest.approx(1)
    [branch] = branches_in(tmp_path / "again")
    assert branch.gsim.kwargs["scaling"] == ["WC1994", "PeerMSR"]
    assert branch.gsim.core.minimum_distance == 2


def test_adopting_again_starts_from_the_authors_sources(adopted, tmp_path):
    again = adopt(adopted, tmp_path / "again", reorient=True).job
    assert strikes_of(Model(again)) == {"zone": [MARKER], "known": [40]}
    assert strikes_of(as_written(Model(again)).model) == WRITTEN


def as_format_1(job, original, names):
    """Give the copy the archive that version 0.1 wrote, and no stamp."""
    model = job.with_name("source_model.xml")
    model.write_text(without_header(model.read_text()))
    index = []
    with zipfile.ZipFile(job.with_name("job_as_written.zip"), "w") as archive:
        for number, name in enumerate(names):
            archive.write(original.with_name(name), member := f"{number}/{name}")
            became = hashlib.sha256(job.with_name(name).read_bytes()).hexdigest()
            index.append({"path": name, "member": member, "became": became})
        index = {"format": "oq-distconv originals format 1", "files": index}
        archive.writestr("index.json", json.dumps(index))


def test_format_1_is_still_read(adopted, tmp_path):
    as_format_1(adopted, tmp_path / "m" / "job.ini", ["job.ini", "source_model.xml"])
    written = as_written(Model(adopted.rename(adopted.with_name("final.ini"))))
    assert written.flags == {"reorient": "all", "extend_distance": True}
    assert strikes_of(written.model) == WRITTEN
    assert written.model.settings["maximum_distance"] == "400.0"


@pytest.mark.parametrize("version", [1, 2])
def test_a_reqv_table_is_put_back(tmp_path, version):
    job = reqv_job(tmp_path / "m")
    copy = adopt(job, tmp_path / "new").job
    if version == 1:
        as_format_1(copy, job, ["job.ini", "source_model.xml", "reqv.hdf5"])
    copy.with_name("reqv.hdf5").unlink()
    written = as_written(Model(copy))
    assert written.flags == {} and written.model.sources == Model(job).sources
    with open(written.model.reqv[REGION], "rb") as table:
        assert table.read() == job.with_name("reqv.hdf5").read_bytes()
