"""Attributes that are lists, as `thickness` is for discs that differ in it."""

import pytest
import xarray as xr

import discwake as dw
from discwake.data.matching import require_models
from discwake.data.storage import read, write


@pytest.fixture(params=["in memory", "from a file"])
def result(request, tmp_path):
    made = xr.Dataset(attrs={"softening": 0.5, "thickness": [0.05, 0.25]})
    write(made, tmp_path / "result.nc")
    return made if request.param == "in memory" else read(tmp_path / "result.nc")


def test_each_thickness_is_converted(result):
    attrs = dw.in_physical_units(result, dw.Units(8, 200)).attrs
    assert attrs["thickness"] == pytest.approx([0.4, 2])
    assert attrs["softening"] == 4


def test_each_thickness_is_compared(result):
    require_models(result, "the result", thickness=[0.05, 0.25])
    with pytest.raises(dw.InputError, match=r"belongs to the thickness \[0.05, 0.25\]"):
        require_models(result, "the result", thickness=[0.05, 0.3])
