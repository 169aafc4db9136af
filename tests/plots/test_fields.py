"""`load` gives the wake at any place and time."""

import numpy as np
import pytest

import discwake as dw
from discwake.data.fields import mismatch
from discwake.data.storage import write
from tests.plots import made_up


def exact(radius, azimuth, time):
    ring = np.exp(-(radius**2) / 8) * time / 100
    return ring + 2 * radius**2 * np.exp(-radius) * np.cos(2 * (azimuth - 0.3 * time))


def test_a_file_gives_the_fields_between_its_radii_and_times(tmp_path):
    write(made_up.response(), tmp_path / "wake.nc")
    wake = dw.load(tmp_path / "wake.nc")
    rng = np.random.default_rng(0)
    radius = rng.uniform(0, 19, (7, 1, 1))
    azimuth = rng.uniform(-9, 9, (5, 1))
    for time in (37.1, rng.uniform(0, 100, 3)):
        expected = exact(radius, azimuth, time)
        np.testing.assert_allclose(wake.density(radius, azimuth, time), expected, atol=3e-5)
        np.testing.assert_allclose(wake.potential(radius, azimuth, time), -3 * expected, atol=1e-4)
    assert wake.density(2, 1, 50, harmonic=0) == pytest.approx(0.5 * np.exp(-0.5))


def test_beyond_the_stored_radii_a_potential_is_a_multipole():
    wake = dw.load(made_up.response())
    assert wake.potential(40, 0, 0, harmonic=2) / wake.potential(20, 0, 0, harmonic=2) == 1 / 8


def test_an_ensemble_gives_its_mean_or_one_run():
    runs = made_up.ensemble(made_up.response(), [1, 3])
    assert dw.load(runs).density(2, 0, 10) == pytest.approx(2 * exact(2, 0, 10), rel=1e-5)
    assert dw.load(runs, 1).density(2, 0, 10) == pytest.approx(3 * exact(2, 0, 10), rel=1e-5)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [((1, 0, 101), "outside the run"), ((-1, 0, 1), "negative"), ((1, 0, 1, 3), "harmonics")],
)
def test_nothing_is_made_up_outside_the_result(arguments, cause):
    with pytest.raises(dw.InputError, match=cause):
        dw.load(made_up.response()).density(*arguments)


def test_mismatch_is_relative_to_the_mean():
    weak = dw.load(made_up.response(scale=0.9))
    strong = dw.load(made_up.response(scale=1.1))
    assert mismatch(weak, strong, "density", 20, 10) == pytest.approx(0.2)
