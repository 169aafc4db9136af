"""The public plots on a user's axes: their style there, and their units."""

import astropy.units as u
import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import discwake as dw
from discwake.plots.captions import amplitude_text
from discwake.plots.scales import Scales
from discwake.plots.style import page_style
from tests.plots import made_up

#: For each plot of one panel: the folder and the name of a result, and any further arguments.
PLOTS = {
    "plot_basis": ("bases", "small"),
    "plot_disc_density": ("discs", "zang"),
    "plot_mode": ("modes", "unstable"),
    "plot_determinant": ("modes", "unstable"),
    "plot_resonance_map": ("phase_space", "bar"),
    "plot_scan": ("scans", "speeds"),
    "plot_section": ("sections", "bar"),
    "plot_torque": ("responses", "bar"),
    "plot_torque_split": ("responses", "both"),
    "plot_velocity_distribution": ("phase_space", "bar"),
    "plot_wake": ("responses", "satellite", 5),
}
UNITS = dw.Units(2.0, 200.0)


def plotted(name, results, ax, change=lambda result: result):
    """Draw a plot, and return the style of each of its lines and a colour of each of its maps."""
    folder, entry, *more = PLOTS[name]
    getattr(dw, name)(change(results[folder][entry]), *more, ax=ax)
    lines = [
        (to_hex(line.get_color()), line.get_linewidth(), line.get_markersize()) for line in ax.lines
    ]
    maps = [artist for artist in (*ax.images, *ax.collections) if artist.get_array() is not None]
    return lines, [artist.get_cmap()(0.1) for artist in maps]


@pytest.fixture(autouse=True)
def _matplotlibs_defaults():
    with mpl.style.context("default"):
        yield


@pytest.mark.parametrize("name", PLOTS)
def test_a_plot_keeps_its_colours_and_lines_and_changes_nothing_else(name, results):
    with page_style({}):
        expected = plotted(name, results, Figure().subplots())
    figure = Figure()
    before = dict(mpl.rcParams.copy())
    ax, other = figure.subplots(2)
    assert plotted(name, results, ax) == expected
    assert dict(mpl.rcParams.copy()) == before
    assert figure.axes == [ax, other]
    assert to_hex(other.plot([0, 1])[0].get_color()) == to_hex("tab:blue")


@pytest.mark.parametrize(("mine", "used"), [("PuOr", "PuOr"), ("magma", "RdBu_r")])
def test_a_users_colour_map_serves_only_if_it_diverges(mine, used):
    with mpl.rc_context({"image.cmap": mine}):
        assert dw.plot_wake(made_up.response(), 5, Figure().subplots()).get_cmap().name == used


def test_a_users_own_lines_and_colours_hold(results):
    with mpl.rc_context({"lines.linewidth": 3}):
        ax = Figure().subplots()
        ax.set_prop_cycle(color=["#123456"])
        assert plotted("plot_scan", results, ax)[0][0][:2] == ("#123456", 3)


@pytest.mark.parametrize("name", PLOTS)
def test_the_units_in_force_serve_and_a_converted_result_is_refused(name, results):
    ax = Figure().subplots()
    with UNITS:
        plotted(name, results, ax)
    labels = ax.get_xlabel() + ax.get_ylabel()
    assert "kpc" in labels or "km" in labels
    assert "_0" not in labels
    with pytest.raises(dw.InputError, match="not its copy from `in_physical_units`"):
        plotted(name, results, ax, lambda result: dw.in_physical_units(result, UNITS))


def test_times_and_lengths_may_be_quantities():
    result = made_up.response()
    time = 5 * UNITS.scale("time") * u.Myr
    plain = dw.plot_wake(result, 5, Figure().subplots(), extent=4, units=UNITS)
    image = dw.plot_wake(result, time, Figure().subplots(), extent=8000 * u.pc, units=UNITS)
    np.testing.assert_allclose(image.get_array(), plain.get_array(), atol=1e-6)
    assert list(image.get_extent()) == [-8, 8, -8, 8]
    with pytest.raises(dw.InputError, match="this result has none"):
        dw.plot_wake(result, time, Figure().subplots())


def test_the_strength_of_a_perturber_has_its_own_dimension(results):
    """The torque over m^2 is G over a length, and a Kalnajs bar's ε^2 is itself a torque."""
    bar = results["responses"]["bar"]
    satellite = results["responses"]["satellite"]
    assert dw.plot_torque(bar, Figure().subplots()).get_ylabel() == r"torque / $\epsilon^2$"
    assert dw.plot_torque(satellite, Figure().subplots()).get_ylabel().endswith("[$G/R_0$]")
    mass = 0.01 * 2 * 200**2 / 4.3009e-6
    assert f"{mass:.2e}" == "1.86e+08"
    assert amplitude_text(satellite, Scales.of(satellite, UNITS)).startswith(
        r"$m = 1.86{\times}10^{8}$"
    )
