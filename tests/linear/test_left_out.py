"""What a result leaves out is added until it converges, or else counted in its error bar."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import k0

import discwake as dw
from discwake.analysis.relaxation.harmonics import rest_over_last
from discwake.data.labels import stored_warnings
from discwake.models.perturbers.harmonics import chosen_harmonics, torque_weights

pytestmark = pytest.mark.filterwarnings("ignore::discwake.DiscwakeWarning")

DISC = dw.MestelDisc()
BASIS = dw.CluttonBrockBasis(32, 5)
USUAL = {"basis": BASIS, "softening": 0.18, "trapping": False, "end": 20}
ROUGH = dw.Accuracy(resolution=0.5, tolerance=0.02, max_m1=8)
NEAR = dw.Satellite(mass=1e-4, scale=0.5, radius=6)
FAR = dw.Satellite(mass=1e-4, scale=1, radius=15, max_harmonic=4)
#: The steady torque on NEAR about a pinned origin, summed over all 32 harmonics.
WHOLE_TORQUE = -2.30e-8


def test_local_theory_gives_a_satellites_high_harmonics_their_closed_form():
    weights = torque_weights(NEAR, DISC)
    harmonics = np.array([12, 16, 24])
    expected = k0(2 * harmonics * NEAR.scale / NEAR.radius)
    # The two are the same only as b / R goes to zero, and here it is 0.08.
    np.testing.assert_allclose(weights[harmonics] / weights[12], expected / expected[0], rtol=0.1)


def test_a_satellite_gets_more_harmonics_the_sharper_it_is_among_the_stars():
    def last(**changes):
        return chosen_harmonics({"it": replace(NEAR, **changes)}, dw.Galaxy(disc=DISC))[-1]

    assert 4 <= last(scale=3) < last(scale=1) < last() < last(scale=0.01) == 32
    assert last(max_harmonic=3) == 3


@pytest.mark.thorough
def test_a_satellites_torque_converges_by_default():
    response = dw.respond(DISC, NEAR, recoil=False, **USUAL)
    torque, error = float(response.steady_torque), float(response.steady_torque_error)
    assert abs(torque - WHOLE_TORQUE) < error < 0.05 * abs(torque)
    to_twelve = response.steady_torque_by_harmonic.sel(harmonic=slice(12)).sum()
    assert float(to_twelve) == pytest.approx(-2.155e-8, rel=0.02)


def test_one_harmonic_of_a_satellite_has_the_rest_in_its_error_bar():
    kernel = dw.compute_kernel(DISC, BASIS, 2)
    response = dw.respond(kernel, NEAR, **USUAL)
    assert abs(response.steady_torque - WHOLE_TORQUE) < response.steady_torque_error
    assert response.largest_error == "harmonics"
    assert (response.wake_amplitude_error[0, -1] / response.response[0, -1].data.std()).real < 1


@pytest.mark.thorough
def test_the_origin_falls_freely_by_default_and_its_radius_is_in_the_error_bar():
    free, given, pinned = (dw.respond(DISC, FAR, recoil=b, **USUAL) for b in (None, 5, False))
    assert float(given.steady_torque) == pytest.approx(-0.69e-9, rel=0.02)
    assert float(pinned.steady_torque) == pytest.approx(-1.72e-9, rel=0.02)
    assert free.recoil == pytest.approx(dw.summarise_disc(DISC).radius_50, rel=1e-3)
    of_frame = free.error_parts.sel(source="frame")
    assert (abs(free.torque - given.torque) <= of_frame).all()
    assert "frame" not in given.source
    assert "recoil" not in pinned.attrs


def test_only_a_disc_alone_is_searched_about_a_pinned_origin():
    few = {"basis": dw.CluttonBrockBasis(6, 3), "accuracy": ROUGH}
    halo = {"halo": dw.IsothermalSphere(active_fraction=0.3), "max_degree": 1}
    problems = [dw.pose(DISC, None, 1, **few, **more) for more in ({}, {"recoil": True}, halo)]
    radii = [problem.galaxy.recoil_radius for problem in problems]
    assert radii == [None, DISC.half_mass_radius, DISC.half_mass_radius]
    assert dw.pose(dw.PlummerSphere(scale=3), NEAR).galaxy.recoil_radius == 1.5
    assert dw.pose(DISC, dw.SormaniBar(amplitude=1, pattern_speed=1)).galaxy.recoil_radius is None


@pytest.mark.thorough
def test_a_spheres_degrees_are_added_until_they_meet_the_tolerance():
    sphere = dw.PlummerSphere()
    body = dw.Satellite(mass=1e-4, scale=1.5, radius=2)
    options = {"basis": dw.CluttonBrockBasis3D(6, 1.5), "accuracy": ROUGH, "self_gravity": False}
    options["recoil"] = False
    loose, tight = (
        dw.respond(sphere, body, 8, 0.5, tolerance=tolerance, trapping=False, **options)
        for tolerance in (1.0, 0.02)
    )
    assert loose.max_degree < tight.max_degree == tight.harmonic.max()
    of_degrees = loose.error_parts.sel(source="degrees")
    assert 0 < abs(tight.torque - loose.torque).max() < of_degrees.max()


def test_the_rest_of_a_power_law_is_its_sum():
    heating = np.arange(1.0, 13) ** -3
    rest = np.sum(np.arange(13.0, 10_000) ** -3)
    assert heating[-1] * rest_over_last(heating, 12) == pytest.approx(rest, rel=0.01)


def test_relaxation_adds_harmonics_until_the_rest_is_within_its_tolerance():
    options = {"basis": dw.CluttonBrockBasis(8, 5), "accuracy": ROUGH, "maps": False}
    rates = dw.relaxation(DISC, 1e6, 1.0, tolerance=0.2, **options)
    count = rates.sizes["harmonic"]
    assert 4 < count < 12
    further = dw.relaxation(
        DISC, 1e6, 1.0, harmonic=[count + 1, count + 2], errors=False, **options
    )
    rest = rates.error_parts.sel(source="harmonics")
    assert further.heating_rate < rest < 0.2 * rates.heating_rate


@pytest.mark.slow
def test_the_default_disc_heats_three_times_as_fast_as_its_harmonic_two_alone():
    rates = dw.relaxation(DISC, 1e6, 0.18, basis=BASIS, maps=False)
    by_harmonic = rates.heating_rate_by_harmonic
    assert float(by_harmonic.sel(harmonic=2)) == pytest.approx(1.09e-5, rel=0.02)
    assert float(by_harmonic.sel(harmonic=slice(4)).sum()) == pytest.approx(2.33e-5, rel=0.02)
    assert 3e-5 < rates.heating_rate < 3.3e-5
    assert rates.relative_error < 0.05


@pytest.mark.thorough
def test_linear_theory_ends_first_in_the_outskirts_that_a_flyby_passes():
    with dw.Units(1, 1) as units:
        radius = np.linspace(0.1, 30, 100)
        curve = dw.RotationCurve(radius, 230 * radius / np.hypot(radius, 0.5))
        at_sun = 30 / units.scale("surface_density")
        disc = dw.ProfileDisc(
            curve, lambda R: at_sun * np.exp((8.2 - R) / 2.6), lambda R: 35 * np.exp((8.2 - R) / 7)
        )
        passage = {"scale": 3, "impact": 20, "speed": 300, "closest_time": 0.2, "max_harmonic": 3}
        flyby = dw.Flyby(mass=2e10 / units.scale("mass"), **passage)
        response = dw.respond(disc, flyby, 0.5, 0.002, self_gravity=False, errors=False)
    until = response.linear_until_by_radius
    assert 0.15 < response.linear_until == until.min() < 0.5
    assert np.isfinite(until.sel(star_radius=16, method="nearest"))
    assert np.isinf(until.sel(star_radius=slice(8))).all()
    (warning,) = (caveat for caveat in stored_warnings(response) if caveat.kind == "trapping")
    assert "at radii from 1" in warning


def test_the_error_bar_holds_the_stars_that_miss_the_indirect_term():
    """Beyond the edge of a Kalnajs basis they feel no uniform force, however large the basis is."""
    disc = dw.MestelDisc(dispersion=0.45)
    bar = dw.KalnajsBar(amplitude=1e-4, pattern_speed=0.1, radius=14)
    options = {"harmonics": 1, "recoil": 6, "trapping": False, "self_gravity": False}
    cut_off, whole = (
        dw.respond(disc, bar, 80, 0.5, basis=basis, **options)
        for basis in (dw.KalnajsBasis(20, 18), dw.CluttonBrockBasis(20, 6))
    )
    error = abs(cut_off.torque - whole.torque).max()
    assert error > 5 * whole.torque_error.max()
    assert error < cut_off.torque_error.max() < 5 * error
