"""Orbits that are run back in time, against linear theory where that holds, and past it."""

from functools import cache

import numpy as np
import pytest

import discwake as dw
from discwake.data.labels import stored_warnings
from tests.agreement.compare import kernel_of, rms
from tests.offline import galpy_potentials

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")

DISC, BASIS, END = dw.MestelDisc(), dw.CluttonBrockBasis(16, 4), 15
PLACE = 3.0, 0.5, END
MOMENTS = (
    "density mean_radial_velocity mean_azimuthal_velocity radial_dispersion azimuthal_dispersion"
)


@cache
def response(amplitude, kicked=False, self_gravity=True, trapping=False):
    bar = dw.SormaniBar(amplitude=amplitude, pattern_speed=0.4, radius=2.5)
    kick = dw.Impulse(profile="gaussian", amplitude=amplitude, radius=4, angle=0.3)
    options = {"self_gravity": self_gravity, "errors": False, "trapping": trapping}
    kernel = kernel_of(DISC, BASIS, 2)
    return dw.respond(kernel, kick if kicked else bar, END, 0.125, softening=0.3, **options)


def both(*arguments):
    return [dw.PhaseSpace(DISC, response(*arguments), method) for method in ("linear", "orbits")]


def apart(found, expected):
    return rms(np.asarray(found) - np.asarray(expected)) / rms(expected)


@pytest.mark.parametrize("kicked", [False, True])
def test_the_methods_agree_at_small_amplitude_and_part_as_its_square(kicked):
    def difference(amplitude):
        linear, orbits = (s.velocity_distribution(*PLACE, 16) for s in both(amplitude, kicked))
        return rms(orbits.perturbed_df - linear.perturbed_df), rms(linear.perturbed_df)

    faint, (weak, _), (strong, size) = (difference(each) for each in (1e-7, 0.01, 0.02))
    print(f"{faint[0] / faint[1]:.2%} apart, then {strong / size:.0%}: {strong / weak:.2f} times")
    assert faint[0] < 0.02 * faint[1]
    assert strong / weak == pytest.approx(4, rel=0.15)


def test_maps_ridges_and_gains_agree_at_small_amplitude():
    linear, orbits = both(1e-5)
    expected, found = (each.maps(END).sel(harmonic=2, map_time=END) for each in (linear, orbits))
    found = found.sel(radius=slice(1.5, 12))
    for name in MOMENTS.split():
        assert apart(found[name], expected[name].interp(radius=found.radius)) < 0.05, name
        assert rms(found[f"{name}_error"]) < 0.1 * rms(found[name]), name

    expected, found = (each.ridges((2, 6), 0.5, END, 8) for each in (linear, orbits))
    weight = expected.ridge_density
    assert apart(*(weight * each.ridge_radial_velocity for each in (found, expected))) < 0.02


@pytest.mark.slow
def test_the_stars_gain_what_linear_theory_says_and_where_it_says():
    expected, found = (each.angular_momentum_gain(END) for each in both(1e-4))
    assert found.total_gain == pytest.approx(float(expected.perturber_loss), rel=0.03)
    assert abs(found.total_gain - expected.total_gain) < 4 * found.total_gain_error
    inside = [
        np.interp([2, 3, 5], x.angular_momentum_edges[1:], x.gain.sum("radial_action").cumsum())
        for x in (found, expected)
    ]
    np.testing.assert_allclose(*inside, atol=0.05 * np.abs(expected.gain.values).sum())


def test_a_strong_bar_leaves_f_positive_where_linear_theory_does_not():
    linear, orbits = (s.velocity_distribution(*PLACE, 24) for s in both(0.2, False, False, True))
    assert (linear.df + linear.perturbed_df).min() < -0.1 * linear.df.max()
    assert (orbits.df + orbits.perturbed_df).min() >= 0
    assert "trapping" in {each.kind for each in stored_warnings(linear)}
    assert not stored_warnings(orbits)
    assert "linear_until" not in orbits


def test_a_linear_wake_past_its_time_is_warned_of():
    stars = dw.PhaseSpace(DISC, strong := response(0.1, False, True, True), "orbits")
    early = stars.velocity_distribution(3, 0, 0.5 * float(strong.linear_until), 4)
    assert not [each for each in stored_warnings(early) if each.kind == "trapping"]
    with pytest.warns(dw.DiscwakeWarning, match="gravity of a linear wake"):
        stars.velocity_distribution(*PLACE, 4)


def test_so_is_the_course_that_linear_theory_gave_a_live_bar():
    bar = dw.SormaniBar(amplitude=0.2, pattern_speed=0.4, radius=2.5, inertia=20)
    live = dw.respond(kernel_of(DISC, BASIS, 2), bar, END, 0.125, self_gravity=False, errors=False)
    with pytest.warns(dw.DiscwakeWarning, match="live perturber"):
        dw.PhaseSpace(DISC, live, "orbits").velocity_distribution(*PLACE, 4)


@pytest.mark.parametrize("error", [0.02, 0.2])
def test_an_error_of_measurement_adds_to_the_dispersion_in_quadrature(error):
    def variance_and_mass(plane):
        across = plane.df.sum("azimuthal_velocity")
        return float((across * plane.radial_velocity**2).sum() / across.sum()), float(across.sum())

    stars = dw.PhaseSpace(DISC, response(1e-7), "orbits")
    sharp, blurred = (
        variance_and_mass(stars.velocity_distribution(4, 0, 1, 40, velocity_error=each))
        for each in (None, error)
    )
    assert blurred[0] - sharp[0] == pytest.approx(error**2, rel=0.15)
    assert blurred[1] == pytest.approx(sharp[1], rel=0.01)


def test_the_resonances_of_a_plane_cross_the_circular_orbits_at_their_radii():
    ridges = dw.PhaseSpace(DISC, response(1e-7), "orbits").ridges((1.5, 6), 0, 1, 40)
    circular = ridges.ridge_detuning.isel(perturber=0).interp(ridge_velocity=1)
    found = [np.interp(0, -circular.sel(m1=m1), ridges.ridge_radius) for m1 in (0, 1)]
    assert found == pytest.approx([1 / 0.4, (1 + 0.5**0.5) / 0.4], rel=0.01)


def test_what_a_method_cannot_do_is_refused():
    with pytest.raises(dw.InputError, match="only the linear method"):
        both(1e-7)[1].torque_by_resonance()
    with pytest.raises(dw.InputError, match="did you mean `orbits`"):
        dw.PhaseSpace(DISC, response(1e-7), "orbit")
    with pytest.raises(dw.InputError, match="belongs with an ensemble"):
        dw.PhaseSpace(DISC, response(1e-7), "orbits", realisation=0)


@pytest.mark.slow
def test_a_strong_bars_velocity_plane_is_galpys():
    galpy_potentials()
    from benchmarks import phase_space

    plane = phase_space.velocity_plane(phase_space.bar_response(), 16)
    expected = phase_space.with_galpy(plane)
    assert np.abs(plane.perturbed_df).max() > 0.3 * expected.max()
    assert np.abs(plane.df + plane.perturbed_df - expected).max() < 0.02 * expected.max()
