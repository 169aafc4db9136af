"""What a fit assumes where it has no data, and how a verdict allows for that."""

from pathlib import Path

import numpy as np
import pytest
from scipy.special import j1

import discwake as dw
from discwake.data.labels import stored_warnings
from discwake.linear.modes.search import _inaccuracy
from tests.discs.made_up import SPARC_HEAD, speed

pytestmark = pytest.mark.filterwarnings("ignore::discwake.DiscwakeWarning")

INPUTS = Path(__file__).with_name("inputs")
KPC = dw.Units(1, 1)
SOLAR_MASS_PER_PC2 = 1 / KPC.scale("surface_density")
GRAVITY = 4.300917e-6 * 1e6  # in (km/s)^2 / kpc, for a surface density in M_sun / pc^2


def curve_of(name):
    return dw.RotationCurve(*np.loadtxt(INPUTS / name).T)


def milky_way(curve):
    return dw.ProfileDisc(
        curve,
        lambda R: 38 * SOLAR_MASS_PER_PC2 * np.exp((8.2 - R) / 2.6),
        lambda R: 35 * np.exp((8.2 - R) / 10),
        thickness=0.3,
    )


def test_a_curve_stays_near_its_last_speed():
    speeds = curve_of("ends_at_8kpc.txt").circular_speed(np.geomspace(8, 800, 300))
    np.testing.assert_allclose(speeds, 151, rtol=0.03)


@pytest.mark.parametrize("slope", [-0.5, -0.2, 0.3, 1.0])
def test_so_does_one_that_ends_as_it_rises_or_falls(slope):
    radius = np.geomspace(1, 5, 20)
    curve = dw.RotationCurve(radius, radius**slope)
    beyond = np.geomspace(5, 500, 2000)
    np.testing.assert_allclose(curve.circular_speed(beyond), 5**slope, rtol=0.03)
    assert (curve.epicycle_frequency(beyond) > 0.6 * curve.circular_frequency(beyond)).all()


def test_the_other_curves_fit_the_data_and_part_where_there_are_none():
    curve = curve_of("starts_at_5kpc.txt")
    steep, gentle = curve.others
    for other in curve.others:
        np.testing.assert_allclose(
            other.circular_speed(curve.data.radius), curve.data.value, rtol=0.015
        )
    assert gentle.circular_speed(1) < curve.circular_speed(1) < steep.circular_speed(1)
    assert steep.circular_speed(100) < curve.circular_speed(100) < gentle.circular_speed(100)


@pytest.mark.thorough
def test_a_curve_that_starts_beyond_most_stars_leaves_the_verdict_undecided():
    disc = milky_way(curve_of("starts_at_5kpc.txt"))
    modes = dw.find_modes(disc, draws=0)
    assert (modes.stability, modes.undecided_by) == ("undecided", "curve")
    assert "undecided" in {caveat.kind for caveat in stored_warnings(modes)}

    bar = dw.SormaniBar(amplitude=10, pattern_speed=40)
    options = {"basis": dw.CluttonBrockBasis(12, 4), "self_gravity": False, "trapping": False}
    response = dw.respond(disc, bar, 0.1, **options)
    radius = np.geomspace(0.02, 30, 100)
    whole = milky_way(dw.RotationCurve(radius, 220 * radius / np.hypot(radius, 0.3)))
    assert not whole.other_curves
    same_bar = disc.yardstick.applied_to(bar)
    true = dw.respond(whole, same_bar, 0.1, float(response.time[1]), **options)
    assert response.largest_error == "curve"
    # Two other curves give only the rough size of such an error, which here passes the torque.
    missed = abs(response.torque - true.torque).max()
    assert missed / 2 < response.torque_error.max() < 2 * missed


def write_sparc(folder, radius, light):
    """The disc's speed is by a Hankel transform, for the thickness that the survey takes."""
    rings, k = np.linspace(0, 60, 3001)[1:], np.linspace(0, 12, 2001)[1:]
    from scipy.special import j0

    transform = j0(np.outer(k, rings)) @ (light(rings) * rings) * rings[0]
    thinned = k * transform / (1 + k * 0.196 * 3**0.633)
    squared = 2 * np.pi * GRAVITY * radius * (j1(np.outer(radius, k)) @ thinned) * k[0]
    rows = np.column_stack([radius, speed(radius), 3 + 0 * radius, 0 * radius, np.sqrt(squared)])
    rows = np.column_stack([rows, 0 * radius, light(radius), 0 * radius])
    path = folder / "MadeUp_rotmod.dat"
    np.savetxt(path, rows, "%.2f", "\t", header=SPARC_HEAD.strip(), comments="")
    return str(path)


@pytest.mark.parametrize(
    ("first", "light"),
    [
        pytest.param(5, lambda R: 900 * np.exp(-np.hypot(R, 4) / 3), id="flat centre"),
        pytest.param(1.5, lambda R: 400 * np.exp(-R / 3) + 3000 * np.exp(-R / 0.5), id="bright"),
        pytest.param(2, lambda R: 700 * np.exp(-R / 3), id="exponential"),
    ],
)
def test_a_sparc_discs_own_speed_fixes_the_mass_inside_its_first_radius(tmp_path, first, light):
    file = write_sparc(tmp_path, np.arange(first, 25, 1.0), light)
    disc = dw.DiscFromSparc(file=file, mass_to_light=1, toomre_q=1.5, units=KPC).load()
    radius = np.linspace(0, first, 200)
    fitted = disc._profiles["surface_density"](radius) / SOLAR_MASS_PER_PC2
    assert fitted @ radius == pytest.approx(light(radius) @ radius, rel=0.12)
    assert disc.measurements["surface_density"].radius[0] == first


def test_a_verdict_names_the_q_that_it_holds_for():
    disc = dw.ProfileDisc(dw.LogarithmicPotential(core=1), lambda R: 0.25 * np.exp(-R), toomre_q=3)
    assert "altered" in {caveat.kind for caveat in disc.caveats}
    summary = dw.summarise_disc(disc)
    least = float(summary.toomre_q.sel(radius=slice(*disc.radii_holding(0.01, 0.01))).min())
    assert least < 2.5
    kernel = dw.compute_kernel(disc, dw.CluttonBrockBasis(6, 1), errors=False)
    verdict = dw.find_modes(kernel).verdict
    assert "not for Q = 3 as given" in verdict
    assert float(verdict.partition("least Q is ")[2].partition(",")[0]) == pytest.approx(
        least, 0.05
    )


@pytest.mark.parametrize(("error", "is_believed"), [(0.06, True), (0.09, False)])
def test_a_rate_within_twice_its_error_is_not_believed(error, is_believed):
    import xarray as xr

    search = xr.Dataset(
        {
            "growth_rate": ("mode", [0.13]),
            "converged": ("mode", [1]),
            "error_parts": (("source", "mode"), [[error], [0.0]]),
        },
        {"source": ["basis", "quadrature"]},
        {"largest_error": "basis"},
    )
    assert (_inaccuracy(search, 0.5) is None) == is_believed
