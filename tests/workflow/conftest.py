import shutil

import pytest

from tests.workflow.helpers import TINY, Folder


def _new(path):
    path.mkdir()
    (path / "config.yaml").write_text(TINY)
    return Folder(path)


@pytest.fixture
def empty(tmp_path):
    """A folder with the tiny config and no results."""
    return _new(tmp_path / "my work")


@pytest.fixture(scope="session")
def original(tmp_path_factory):
    """The tiny config's finished run. Not to be changed."""
    folder = _new(tmp_path_factory.mktemp("original") / "first run")
    folder.snakemake()
    return folder


@pytest.fixture
def done(original, tmp_path):
    """A copy of the finished run."""
    return Folder(shutil.copytree(original.path, tmp_path / "my work"))
