import pytest

from tests.release.archives import VERSIONS, unpack


@pytest.fixture(scope="session")
def frozen(tmp_path_factory):
    """The unpacked archive of each release, by its version. Tests only read these folders."""
    return {version: unpack(version, tmp_path_factory.mktemp(version)) for version in VERSIONS}
