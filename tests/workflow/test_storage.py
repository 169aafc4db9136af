import numpy as np
import pytest
import xarray as xr

from discwake.data.seals import atomic
from discwake.data.storage import read, write
from discwake.errors import InputError


@pytest.fixture
def dataset():
    wave = np.array([[1 + 2j, complex(np.nan, 1), complex(0, np.inf)]])
    variables = {
        "wave": (("a", "b"), wave, {"units": "1"}),
        "one": 3j,
        "none": ("mode", np.zeros(0, complex)),
    }
    return xr.Dataset(variables, {"a": ["bar"]}, {"stable": True})


def test_round_trip(dataset, tmp_path):
    write(dataset, tmp_path / "a.nc", {"x": 1})
    back = read(tmp_path / "a.nc")
    xr.testing.assert_equal(back, dataset)
    assert (back.wave.units, back.stable, back.parameters) == ("1", 1, '{"x": 1}')
    assert xr.load_dataset(tmp_path / "a.nc").wave.dims == ("a", "b", "ri")


def test_any_damage_is_noticed(dataset, tmp_path):
    path = tmp_path / "a.nc"
    write(dataset, path)
    content = path.read_bytes()
    for place in np.random.default_rng(0).integers(len(content) - 20, size=50):
        path.write_bytes(content[:place] + bytes([content[place] ^ 4]) + content[place + 1 :])
        with pytest.raises(InputError, match=r"a\.nc is damaged"):
            read(path)
    path.write_bytes(content[: len(content) // 2])
    with pytest.raises(InputError, match=r"a\.nc is damaged"):
        read(path)


def test_a_failed_write_keeps_the_old_file(tmp_path):
    def write_half(path):
        with atomic(path) as partial:
            partial.write_text("ne")
            raise OSError("No space left")

    (path := tmp_path / "a.txt").write_text("old")
    with pytest.raises(OSError, match="No space"):
        write_half(path)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("a.txt", "old")]
