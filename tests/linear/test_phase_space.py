"""The distribution function against the torque and the density that it must add up to."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import discwake as dw
from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, stored_warnings
from tests.linear.models import BAR, COLD, SMALL, apart, solve

KUZMIN = {"basis": dw.CluttonBrockBasis(24, 1), "step": 0.1, "softening": 0.1}
INNER_BAR = dw.SormaniBar(amplitude=1e-3, pattern_speed=0.3, radius=0.7)
CASES = {
    "bar": (replace(BAR, amplitude=1e-4), COLD, {"basis": SMALL, "step": 0.25}, 4.0),
    "step at L = 0": (INNER_BAR, dw.KuzminDisc(5, active_fraction=0.1), KUZMIN, 1.5),
    "retrograde stars": (INNER_BAR, dw.KuzminDisc(5, 0.5, 0.4), KUZMIN, 1.0),
}
END = 50
pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
every_case = pytest.mark.parametrize("name", CASES)


@cache
def solved(name):
    perturber, disc, options, _ = CASES[name]
    response = solve(perturber, END, disc=disc, **options)
    return response, dw.PhaseSpace(disc, response)


@every_case
@pytest.mark.thorough
def test_the_disc_gains_the_angular_momentum_that_the_perturber_loses(name):
    response, phase_space = solved(name)
    gain = phase_space.angular_momentum_gain(END)
    assert float(gain.gain.sum()) == pytest.approx(
        -float(response.torque.integrate("time")), rel=0.01
    )


@every_case
@pytest.mark.thorough
def test_the_resonances_shares_add_up_to_the_torque(name):
    response, phase_space = solved(name)
    split = phase_space.torque_by_resonance()
    total = split.torque_by_resonance.sum("m1") + split.torque_of_other_resonances
    assert apart(total.sum("harmonic"), response.torque) < 0.005


@every_case
@pytest.mark.thorough
def test_the_density_from_f_projects_onto_the_stored_coefficients(name):
    response, phase_space = solved(name)
    density = phase_space.maps(END).density[0, 0]
    radius = density.radius.values
    potentials = CASES[name][2]["basis"].potential(radius, 2)
    projected = -2 * np.pi * np.trapezoid(potentials.T * density.values * radius, radius)
    assert apart(projected, response.response.values[0, -1]) < 0.02


@pytest.mark.parametrize("name", ["bar", "retrograde stars"])
def test_the_velocity_distribution_has_the_moments_of_the_maps(name):
    phase_space = solved(name)[1]
    maps = phase_space.maps(15).sel(radius=CASES[name][3], method="nearest").squeeze()
    local = phase_space.velocity_distribution(float(maps.radius), 0.4, 15, points=64)
    mass, f = local.df.sum(), local.perturbed_df
    peculiar = local.azimuthal_velocity - (local.df * local.azimuthal_velocity).sum() / mass
    for weight, mapped in [
        (1, maps.density / maps.background_density),
        (local.radial_velocity, maps.mean_radial_velocity),
        (peculiar, maps.mean_azimuthal_velocity),
    ]:
        wave = 2 * complex(mapped) * np.exp(0.8j)
        assert float((f * weight).sum() / mass) == pytest.approx(wave.real, abs=0.05 * abs(wave))


def test_test_particles_gain_on_the_corotation_line():
    response = solve(BAR, 300, self_gravity=False)
    gain = dw.PhaseSpace(COLD, response).angular_momentum_gain(300)
    near = abs(gain.detuning.sel(m1=0)) < 0.02
    assert float(gain.gain.where(near).sum() / gain.total_gain) == pytest.approx(
        2.55 / 2.538, abs=0.1
    )
    with pytest.raises(dw.InputError, match="outside the run"):
        dw.PhaseSpace(COLD, response).maps(400)
    with pytest.raises(dw.InputError, match="radius: must be greater than 0"):
        dw.PhaseSpace(COLD, response).velocity_distribution(-1, 0, 10)


def test_a_negative_density_is_warned_of_beside_the_responses_own_warnings():
    known = Caveat("accuracy", "A warning of the response.")

    def looks(amplitude):
        response = solve(replace(BAR, amplitude=amplitude), 10, self_gravity=False)
        add_warnings(response, [known])
        stars = dw.PhaseSpace(COLD, response)
        return stars.velocity_distribution(4, 0.5, 10, points=16), stars.maps(10)

    with pytest.warns(dw.DiscwakeWarning, match="No density can be negative"):
        local, maps = looks(1.0)
    lowest = float((local.df + local.perturbed_df).min() / local.df.max())
    assert f"falls to {lowest:.2g} times the peak" in stored_warnings(local)[0]
    for result in local, maps:
        assert [each.kind for each in stored_warnings(result)] == ["trapping", "accuracy"]
    assert [stored_warnings(each) for each in looks(1e-3)] == [[known], [known]]


def test_an_early_time_is_not_lost_beside_a_far_stronger_late_one():
    late = dw.SormaniBar(amplitude=[(10, 0), (20, 1)], pattern_speed=0.3)
    weak = replace(BAR, amplitude=1e-7)
    both, alone = (solve(each, 20, self_gravity=False) for each in ([weak, late], weak))
    f = [dw.PhaseSpace(COLD, r).perturbed_df([2, 4, 8], 1, 0.1, 0.9, 10) for r in (both, alone)]
    assert apart(*f) < 3e-3
