import os
from pathlib import Path

import pytest
from hypothesis import settings

from gsim_wrappers.jobs.runs import Scratch
from tests.support import warm

os.environ["CI"] = "true"  # or `oq` checks for a newer version online
os.environ["OQ_DISTRIBUTE"] = "no"  # for `compare` and the demos

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder of public reference data, which is not part of the repository."""
    default = Path(__file__).parents[2] / "shared" / "reference"
    folder = Path(os.environ.get("OQ_DISTCONV_REFERENCE", default))
    if not folder.is_dir():
        pytest.skip("no public reference data: set OQ_DISTCONV_REFERENCE to its folder")
    return folder


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with warm.start(tmp_path_factory.mktemp("warm")) as process:
        yield process


@pytest.fixture
def engine(tmp_path, server):
    """Runs `oq` in one process, which starts faster than a pool."""
    return warm.Warm(tmp_path / "home", server)


@pytest.fixture
def pooled_engine(tmp_path):
    return Scratch(tmp_path / "pool_home", {"OQ_DISTRIBUTE": "processpool"})
