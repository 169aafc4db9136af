"""`dw.scan` holds what its function gives at each point."""

import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr

import discwake as dw

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")

ROUGH = {"basis": dw.CluttonBrockBasis(8), "accuracy": dw.Accuracy(0.5, tolerance=0.02, max_m1=4)}
QUICK = ROUGH | {"end": 10, "step": 0.5, "trapping": False}
DISC = dw.MestelDisc()
ZANG = dw.MestelDisc(7**-0.5, 1.0)


def search(softening):
    return dw.find_modes(ZANG, softening, **ROUGH)


def response(amplitude=1e-4, speed=0.1, disc=DISC):
    bar = dw.KalnajsBar(amplitude=amplitude, pattern_speed=speed)
    return dw.respond(disc, bar, self_gravity=False, **QUICK)


def test_searches_are_padded_flagged_drawn_and_saved(tmp_path):
    with pytest.warns(dw.DiscwakeWarning, match="At softening = 0.1"):
        result = dw.scan(search, softening=[0.1, 5])
    np.testing.assert_array_equal(result.growth_rate.sel(softening=0.1), search(0.1).growth_rate)
    assert result.growth_rate.sel(softening=5).isnull().all()
    assert list(result.stable) == [0, 1]
    assert dw.plot_scan(result).has_data()
    plt.close("all")
    dw.save(result, tmp_path / "scan.nc")
    xr.testing.assert_equal(dw.read(tmp_path / "scan.nc"), result)


def test_a_grid_has_a_dimension_for_each_keyword():
    """The torque goes as the square of the amplitude."""
    result = dw.scan(response, amplitude=np.array([1e-4, 3e-4]), speed=[0.1, 0.2, 0.3])
    assert result.torque.dims == ("amplitude", "speed", "time")
    np.testing.assert_allclose(result.steady_torque[1], 9 * result.steady_torque[0], rtol=1e-9)
    np.testing.assert_array_equal(result.torque[0, 2], response(speed=0.3).torque)


def test_scans_of_pattern_speeds_make_a_map():
    bar = dw.KalnajsBar(amplitude=1e-4, pattern_speed=0.1)

    def speeds(softening):
        return dw.scan_pattern_speed(DISC, bar, [0.1, 0.2], softening=softening, **QUICK)

    result = dw.scan(speeds, softening=[0.5, 1])
    assert result.stability.dims == result.peak_torque.dims == ("softening", "pattern_speed")
    np.testing.assert_array_equal(result.peak_torque[1], speeds(1).peak_torque)


def test_quantities_are_stored_in_the_units_of_the_galaxy():
    with dw.Units(length_kpc=2, speed_kms=200):
        disc = dw.MestelDisc()

    def at_thickness(height):
        bar = dw.KalnajsBar(amplitude=1e-4, pattern_speed=0.1)
        return dw.respond(disc, bar, thickness=height, **QUICK)

    result = dw.scan(at_thickness, height=[600, 1000] * u.pc)
    assert result.height.values.tolist() == [0.3, 0.5]
    assert result.height.units == "R_0"
    np.testing.assert_array_equal(result.torque[0], at_thickness(0.3).torque)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({}, "give a function and its values"),
        ({"q": 1.5}, "q: must be a list"),
        ({"q": []}, "q: must have at least 1"),
        ({"q": [1, 1.0]}, "holds a value twice"),
        ({"q": [1, "two"]}, "q.1: must be a finite number"),
        ({"q": [1 * u.kpc, 2 * u.Myr]}, "unit of time"),
        ({"p": range(100), "q": range(100)}, "over the limit"),
    ],
)
def test_bad_values_are_refused_before_any_work(values, message):
    with pytest.raises(dw.InputError, match=message):
        dw.scan(lambda **_: pytest.fail("it was called"), **values)


def test_only_searches_or_responses_can_be_scanned():
    with pytest.raises(dw.InputError, match="must return the result of"):
        dw.scan(lambda q: q, q=[1, 2])
    with pytest.raises(dw.InputError, match="searches only, or responses only"):
        dw.scan(lambda q: search(5) if q else response(), q=[0, 1])
