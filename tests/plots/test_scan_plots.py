"""Maps of scans in two keys, and the edge of stability."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import discwake as dw
from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings
from discwake.data.scans import Axis, stack
from discwake.parameters.dimensions import LENGTH, NUMBER, SURFACE_DENSITY
from tests.plots import made_up


def cells(ax, kind):
    """The lower left corners of the cells of one kind."""
    (painted,) = (artist for artist in ax.collections if artist.get_gid() == kind)
    return sorted(tuple(path.vertices[0].round(6)) for path in painted.get_paths())


def test_a_map_tells_its_kinds_of_cell_apart_whatever_the_order_of_its_values(ax):
    scan = made_up.stability_map().isel(active_fraction=[2, 0, 1])
    assert dw.plot_scan(scan, ax, units=dw.Units(2, 200)) is ax
    growth = ax.collections[0].get_array().filled(np.nan)
    np.testing.assert_allclose(growth, [[np.nan, 4, 12], [np.nan, np.nan, 4]])
    assert cells(ax, "stable") == [(0.5, 0.2), (0.7, 0.2)]
    assert cells(ax, "undecided") == [(0.5, 0)]
    (edge,) = (artist for artist in ax.collections if artist.get_label() == "edge of stability")
    middles = sorted(tuple(side.mean(axis=0).round(6)) for side in edge.get_segments())
    assert middles == [(0.7, 0.1), (0.8, 0.2), (0.9, 0.4)]
    assert ax.lines[0].get_xydata().tolist() == [[0.6, 0]]
    assert ax.get_legend_handles_labels()[1][-1] == "warning: artefacts"
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("active fraction", "softening $b$  [kpc]")
    assert "km/s/kpc" in ax.figure.axes[1].get_ylabel()


def test_a_map_of_torques_is_centred_on_zero_and_not_scaled_by_an_unstable_disc(ax):
    torques = [-2.0, 1.0, 3.0, 1e6]
    verdicts = ["stable"] * 3 + ["unstable"]
    pairs = zip(torques, verdicts, strict=True)
    points = [xr.Dataset({"peak_torque": torque, "stability": word}) for torque, word in pairs]
    axes = [Axis(f"disc.{side}_taper.radius", [1.0, 2.0], LENGTH) for side in ("inner", "outer")]
    dw.plot_scan(stack(points, axes), ax)
    mesh = ax.collections[0]
    assert (mesh.get_clim(), mesh.get_cmap().name) == ((-3, 3), "RdBu_r")
    assert cells(ax, "unstable") == [(1.5, 1.5)]
    assert ax.get_xlabel() == "inner taper radius  [$R_0$]"


@pytest.mark.parametrize(("stable", "torque"), [(0, np.nan), (1, -1.0)])
def test_an_undecided_torque_is_not_drawn_as_unstable_or_as_missing(ax, stable, torque):
    """Files of earlier releases have `stable` 1 and a steady torque beside that verdict."""
    settled = xr.Dataset(
        {"peak_torque": -3.0, "steady_torque": -2.0, "stable": 1, "stability": "stable"}
    )
    undecided = settled.assign(steady_torque=torque, stable=stable, stability="undecided")
    axes = [Axis(name, [1.0, 2.0], NUMBER) for name in ("x", "y")]
    dw.plot_scan(stack([settled, settled, settled, undecided], axes), ax)
    assert cells(ax, "undecided") == [(1.5, 1.5)]
    assert ax.get_legend_handles_labels()[1] == ["undecided"]


def test_any_key_is_shown_in_its_own_unit(ax):
    points = [xr.Dataset({"peak_torque": 1.0})] * 2
    scan = stack(points, [Axis("disc.surface_density.value", [0.01, 0.02], SURFACE_DENSITY)])
    dw.plot_scan(scan, ax, units=dw.Units(2, 200))
    assert ax.get_xlabel() == r"surface density  [$\mathrm{M}_\odot$/pc²]"
    assert ax.lines[0].get_xdata()[0] == pytest.approx(0.01 * 200**2 / 2 / 4.3009, rel=1e-4)


def test_the_edge_is_drawn_with_its_error(ax):
    def search(softening):
        return made_up.search(0.4 * (0.3 - softening), error=0.002)

    scan = dw.find_marginal(search, 0, 1, key="softening", dimension=LENGTH)
    dw.plot_scan(scan, ax, units=dw.Units(2, 200))
    (line,) = (line for line in ax.lines if line.get_gid() == "edge")
    assert line.get_xdata()[0] == pytest.approx(0.6)
    assert [text.get_text() for text in ax.texts] == [r"edge at 0.600 $\pm$ 0.010 kpc"]


def test_a_curve_breaks_where_the_fastest_mode_changes_its_harmonic(ax):
    modes = [{"growth_rate": ("mode", [0.1]), "mode_harmonic": ("mode", [l])} for l in (1, 1, 2)]
    points = [xr.Dataset(variables) for variables in modes]
    dw.plot_scan(stack(points, [Axis("x", [1.0, 2.0, 4.5], NUMBER)]), ax)
    np.testing.assert_array_equal(ax.lines[0].get_xdata(), [1, 2, np.nan, 4.5])
    assert [text.get_text() for text in ax.texts] == [r"$\ell=1$", r"$\ell=2$"]


def test_a_determinant_rings_only_the_roots_of_its_own_harmonic(results):
    modes = results["modes"]["harmonics"]
    for harmonic in (1, 2):
        ax = Figure().subplots()
        dw.plot_determinant(modes, ax, harmonic=harmonic)
        growth_rates = modes.growth_rate.values[modes.mode_harmonic == harmonic]
        np.testing.assert_array_equal(ax.lines[0].get_ydata(), growth_rates)
    with pytest.raises(dw.InputError, match="and not 3"):
        dw.plot_determinant(modes, ax, harmonic=3)


@pytest.mark.filterwarnings("ignore::discwake.DiscwakeWarning")
def test_a_stable_point_with_a_warning_is_not_marked_as_undecided(ax):
    warned = made_up.search()
    add_warnings(warned, [Caveat("adjusted", "Its edge was warmed.")])
    undecided = warned.assign_attrs(stability="undecided", stable=0)
    points = [made_up.search(0.1), undecided, warned]
    dw.plot_scan(dw.scan(lambda number: points[int(number)], number=[0, 1, 2]), ax)
    places = {line.get_marker(): list(line.get_xdata()) for line in ax.lines}
    assert (places["X"], places["s"]) == ([1], [2])
