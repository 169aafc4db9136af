"""No plot hides a sign of failure."""

import numpy as np
import pytest
import xarray as xr

import discwake as dw
from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings
from tests.plots import made_up


def notes(ax):
    return " ".join(text.get_text() for text in ax.texts)


def test_a_scan_shows_its_error_bars_and_marks_doubtful_points(ax):
    dims = "size", "mode"
    scan = xr.Dataset(
        {
            "growth_rate": (dims, [[0.1], [0.2], [np.nan]]),
            "growth_rate_error": (dims, [[0.3], [0.01], [np.nan]]),
            "converged": (dims, [[0], [1], [np.nan]]),
            "warned": ("size", [0, 0, 1]),
        },
        {"size": [10, 20, 40]},
    )
    add_warnings(scan, [Caveat("undecided", "It cannot tell.")])
    dw.plot_scan(scan, ax, quantity="growth_rate")
    low, high = ax.get_ylim()
    assert low < -0.2
    assert high > 0.4
    marked = [line for line in ax.lines if line.get_markerfacecolor() == "w"]
    assert sorted(line.get_xdata()[0] for line in marked) == [10, 40]
    assert "undecided" in notes(ax)


@pytest.mark.parametrize(("time", "marked"), [(30, False), (50, True)])
def test_a_map_says_when_it_is_past_linear_theory(ax, time, marked):
    dw.plot_wake(made_up.response(), time, ax)
    assert ("past linear theory" in notes(ax)) == marked


def test_a_torque_names_the_warnings_of_every_curve_once(ax):
    for kind in ("accuracy", "instability", "accuracy"):
        response = made_up.response()
        add_warnings(response, [Caveat(kind, "Something is wrong.")])
        dw.plot_torque(response, ax)
    assert notes(ax) == "warning: accuracy, instability"


def test_a_torque_has_no_steady_line_if_stability_is_undecided(ax):
    response = made_up.response().assign(steady_torque=np.nan)
    response.attrs.update(stable=0, stability="undecided")
    add_warnings(response, [Caveat("undecided", "It cannot tell.")])
    dw.plot_torque(response, ax)
    assert "steady torque" not in [line.get_label() for line in ax.lines]
    assert notes(ax) == "warning: undecided"


def test_a_negative_distribution_function_is_inside_the_colour_scale(ax):
    speed = np.linspace(-3, 3, 21)
    df = np.exp(-(speed**2 + speed[:, None] ** 2) / 2)
    dims = "azimuthal_velocity", "radial_velocity"
    variables = {"df": (dims, df), "perturbed_df": (dims, -2.7 * df * (speed <= 0))}
    result = xr.Dataset(variables, dict.fromkeys(dims, speed), {"snapshot_time": 1.0})
    mesh = dw.plot_velocity_distribution(result, ax, total=True)
    assert mesh.get_clim()[0] == pytest.approx(-1.7)
    assert "-1.7" in notes(ax)
