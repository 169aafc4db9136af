"""Noise, heating and slow evolution."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import discwake as dw
from discwake.analysis.relaxation.grid import ActionGrid
from discwake.analysis.relaxation.noise import Noise, noise_spectra
from discwake.analysis.relaxation.terms import quadrature_terms
from discwake.linear.modes.dispersion import Dispersion
from discwake.models.discs.evolved import ChangedDisc
from tests.linear.models import BAR, WARM, apart, kernel_of, zang
from tests.rescaling import Rescaling

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
thorough = pytest.mark.thorough

SELLWOOD = replace(zang(), dispersion=12.4**-0.5, active_fraction=0.5)
FEW, ROUGH = dw.CluttonBrockBasis(16, 4), dw.Accuracy(resolution=0.6, tolerance=0.01, max_m1=10)
PLANE = "radial_action", "angular_momentum"


@cache
def warm():
    return dw.relaxation(kernel_of(WARM, FEW), 1e6, 0.3, errors=False)


def on_the_grid(slow, stars):
    """The volume, F and E of each node, with E from the actions of many trial orbits."""
    action, momentum = (slow[name].values for name in PLANE)
    size = np.abs(momentum)
    guiding = stars.potential.circular_radius(size)
    kick = np.geomspace(1e-3, 3, 200)[:, None] * stars.potential.circular_speed(guiding)
    trial = dw.actions_and_angles(stars.potential, guiding, 0, kick, size / guiding)
    tried, energies = (
        trial[name].values.reshape(kick.shape).T for name in ("radial_action", "energy")
    )
    energy = np.transpose(
        [
            np.interp(np.log(action), np.log(j[j > 0]), e[j > 0])
            for j, e in zip(tried, energies, strict=True)
        ]
    )
    sides = action * np.log(action[1] / action[0]), size * np.log(size[-1] / size[-2])
    return (2 * np.pi) ** 2 * np.outer(*sides), stars.df(energy, momentum), energy


def require_conserving(slow, stars):
    volume, df, energy = on_the_grid(slow, stars)
    flux = slow.flux.values * volume
    coordinates = [slow[name].values for name in PLANE]
    power = flux * np.gradient(energy, *coordinates)
    entropy = -flux * np.gradient(np.log(np.maximum(df, 1e-300)), *coordinates) * (df > 0)
    print(
        power.sum() / abs(power).sum(),
        flux[1].sum() / abs(flux[1]).sum(),
        entropy.sum() / abs(entropy).sum(),
    )
    assert abs(power.sum()) < 0.01 * abs(power).sum()
    assert entropy.sum() > 0.02 * abs(entropy).sum()
    assert flux[0].sum() == pytest.approx(float(slow.heating_rate), abs=0.03 * abs(flux[0]).sum())
    return flux


def test_the_flux_conserves_energy_and_angular_momentum_and_raises_the_entropy():
    flux = require_conserving(warm(), WARM)
    assert abs(flux[1].sum()) < 0.01 * abs(flux[1]).sum()
    volume = on_the_grid(warm(), WARM)[0]
    gained = (volume * warm().df_rate * warm().radial_action).sum()
    assert float(gained / warm().heating_rate) == pytest.approx(1, abs=0.05)


def test_undressed_noise_is_the_shot_noise_of_the_density():
    radius = np.geomspace(0.02, 200, 400)
    mass = 2 * np.pi * radius**2 * WARM.surface_density(radius) * np.log(radius[1] / radius[0])
    expected = WARM.mass / 1e6 * mass @ FEW.potential(radius, 2) ** 2
    assert warm().noise_power_undressed.values == pytest.approx(expected, rel=0.01)


@thorough
@pytest.mark.parametrize(
    ("disc", "softening", "expected"),
    [
        (dw.MestelDisc(), 0.18, [1.72, 1.85, 1.98, 2.05, 0.157]),
        (WARM, 0.18, [0.922, 0.803, 0.614, 0.767, 0.129]),
        (SELLWOOD, 0.125, [4.16, 5.41, 7.62, 9.05, 0.207]),
    ],
)
def test_noise_and_heating_are_those_of_another_implementation(disc, softening, expected):
    kernel = dw.compute_kernel(disc, dw.CluttonBrockBasis(44, 4), errors=False)
    slow = dw.relaxation(kernel, particle_mass=1, softening=softening, maps=disc is SELLWOOD)
    print(
        found := [
            *slow.noise_power.values[:3],
            slow.heating_rate.item(),
            slow.heating_rate_undressed.item(),
        ]
    )
    assert found == pytest.approx(expected, rel=0.03)
    if disc is SELLWOOD:
        size = (slow.flux**2).sum("direction")
        peak = size.isel(size.argmax(...))
        assert float(peak.angular_momentum) == pytest.approx(1.07, rel=0.05)
        assert float(peak.radial_action) == pytest.approx(0.035, rel=0.2)


@thorough
def test_the_error_covers_a_better_calculation_in_any_units():
    best = dw.relaxation(
        kernel_of(WARM, dw.CluttonBrockBasis(32, 4)), 1e6, 0.3, errors=False, maps=False
    )
    to = Rescaling(2e3, 3e-3)
    kernel = dw.compute_kernel(to.disc(WARM), to.declared(replace(FEW, size=10)), 2, ROUGH)
    rough = dw.relaxation(kernel, 1e6, 0.3 * to.length)
    missed = abs(to.undone(rough.heating_rate) - best.heating_rate.item())
    assert missed < to.undone(rough.heating_rate_error) < 0.3 * best.heating_rate.item()
    assert to.undone(rough.heating_time) == pytest.approx(best.heating_time.item(), rel=0.1)
    assert abs(to.undone(rough.df_rate)).max() == pytest.approx(
        abs(warm().df_rate).max().item(), rel=0.4
    )


@thorough
def test_a_sphere_and_a_disc_in_its_halo_relax_by_the_same_code():
    sphere, shells = dw.PlummerSphere(anisotropy_radius=1.5), dw.CluttonBrockBasis3D(8, 1.5)
    kernel = dw.compute_kernel(sphere, shells, 2, dw.Accuracy(0.6))
    slow = dw.relaxation(kernel, 1e5, errors=False)
    assert slow.attrs["particle_mass"] == pytest.approx(1e-5)
    radius = np.geomspace(0.01, 100, 400)
    mass = radius**3 * sphere.density(radius) * np.log(radius[1] / radius[0])
    expected = 1e-5 * mass @ shells.potential(radius, 2) ** 2
    assert slow.noise_power_undressed.values == pytest.approx(expected, rel=0.03)
    # Stars from far beyond the maps gain much of the J_r, so only the quadrature holds them all.
    assert "maps_incomplete" in slow.attrs["warning_kinds"]
    assert "maps_incomplete" not in warm().attrs["warning_kinds"]
    (coupled,) = dw.pose(kernel).unperturbed
    spectra = noise_spectra(coupled, 0, errors=False)
    noise = Noise(coupled, spectra, Dispersion(coupled).real_nodes())
    survey = spectra["sphere", 2].survey
    terms, grid = quadrature_terms(survey, kernel.accuracy), ActionGrid(coupled)
    power = noise.rates(coupled.first, terms)[0] * terms.weight * terms.frequency  # of both kinds
    assert abs(power.sum()) < 0.01 * abs(power.sum(axis=0)).sum()
    terms = grid.terms(survey)
    volume = (2 * np.pi) ** 2 * grid.area * 4 * np.pi * grid.angular_momentum
    mapped = grid.summed(terms, noise.rates(coupled.first, terms)[0, 0] * terms.frequency)
    assert (volume * mapped).sum() == pytest.approx(power[0].sum(), rel=0.05)

    halo = dw.compute_kernel(
        dw.Halo(dw.IsothermalSphere(active_fraction=0.5), WARM), replace(shells, scale=4)
    )
    given = {"halo": halo, "errors": False, "maps": False}
    smooth, grainy = (
        dw.relaxation(kernel_of(WARM, FEW), 1e6, 0.3, halo_particle_mass=mass, **given)
        for mass in (0, 1e-4)
    )
    assert float(smooth.heating_rate / warm().heating_rate) == pytest.approx(1, abs=0.25)
    assert grainy.heating_rate > 1.5 * smooth.heating_rate


@thorough
def test_an_unstable_disc_is_refused_and_one_near_its_edge_is_warned_of():
    kernel = kernel_of(zang(), dw.CluttonBrockBasis(32, 2))
    with pytest.raises(dw.InputError, match="only a stable disc"):
        dw.evolve(kernel, 1e6, 0.1)
    with pytest.raises(dw.InputError, match="only a stable system"):
        dw.relaxation(kernel_of(zang(), FEW), 1e6, 0.1)
    with pytest.raises(dw.InputError, match="either `particles`"):
        dw.relaxation(kernel)
    near = dw.relaxation(kernel.with_active_fraction(0.74), 1e6, 0.1, errors=False, maps=False)
    assert "near_edge" in near.attrs["warning_kinds"]
    assert "near_edge" not in warm().attrs["warning_kinds"]


def test_the_particles_that_are_needed_follow_from_both_limits():
    count = dw.particles_needed(warm(), 300, 0.01)
    assert 300 / (warm().heating_time * count / 1e6) == pytest.approx(0.01)
    quick = {"softening": 0.3, "errors": False, "trapping": False}
    weak, weaker = (
        dw.particles_needed(warm(), response=dw.respond(kernel_of(WARM, FEW), bar, 30, **quick))
        for bar in (replace(BAR, amplitude=1e-4), replace(BAR, amplitude=1e-5))
    )
    assert weaker == pytest.approx(100 * weak)


@thorough
def test_the_first_stage_follows_the_flux_and_keeps_the_mass():
    stages = dw.evolve(kernel_of(WARM, FEW), 1e6, 0.3, until=100)
    later = dw.EvolvedDisc(WARM, stages, 50)
    volume, df, energy = on_the_grid(warm(), WARM)
    change = (later.df(energy, warm().angular_momentum.values) - df) * volume
    assert apart(change[2:], 50 * (warm().df_rate.values * volume)[2:]) < 0.15
    assert abs(change.sum()) < 0.02 * abs(change).sum()
    assert np.isnan(stages.instability_time)
    place, step = (np.array([0.7, 1.3]), np.array([1.0, 1.8])), 1e-5
    slopes = [
        (later.df(*(place + step * d)) - later.df(*(place - step * d))) / (2 * step)
        for d in np.eye(2)[..., None]
    ]
    assert later.df_gradient(*place) == pytest.approx(np.array(slopes), rel=1e-5)


def test_discs_that_evolve_as_one_keep_their_thickness():
    half = replace(WARM, active_fraction=0.1, thickness=0.2)
    galaxy = dw.Galaxy(a=half, b=half)
    changed = ChangedDisc(galaxy.stars, knots=None, coefficients=None)
    assert dw.Galaxy(stars=changed).attributes == galaxy.attributes


@pytest.mark.thorough
def test_two_half_discs_relax_as_one_whole_disc():
    half = replace(WARM, active_fraction=WARM.active_fraction / 2)
    options = {"basis": dw.CluttonBrockBasis(8, 4), "accuracy": dw.Accuracy(0.5), "errors": False}
    whole, halves = (
        dw.relaxation(stars, 1e6, 0.3, harmonic=2, **options)
        for stars in (WARM, dw.Galaxy(a=half, b=half))
    )
    for name in ("heating_rate", "heating_time", "noise_power", "noise_spectrum", "flux"):
        assert apart(halves[name].values, whole[name].values) < 1e-3
    with pytest.raises(dw.InputError, match="of one thickness"):
        dw.evolve(dw.Galaxy(a=half, b=replace(half, thickness=0.2)), 1e6)
