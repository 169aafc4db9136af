"""Spheres and live halos under perturbers, in linear theory."""

from dataclasses import replace

import numpy as np
import pytest
import scipy

import discwake as dw
from tests.linear.models import apart
from tests.rescaling import Rescaling
from tests.spheres.models import BAR, COLD, HALO, PLUMMER, QUICK, ROUGH, SHELLS, in_halo, plummer

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
thorough = pytest.mark.thorough

KALNAJS = dw.KalnajsBar(amplitude=1e-5, pattern_speed=0.1)


def steady(response, dim):
    return response[f"steady_torque_by_{dim}"].values / response.attrs["amplitude"] ** 2


@pytest.mark.parametrize(
    "perturber",
    [
        dw.KalnajsBar(amplitude=1, pattern_speed=0, radius=3),
        dw.Spiral(amplitude=1, pattern_speed=0, radius=1, pitch_angle=40),
        dw.Satellite(mass=1, scale=0.5, radius=1.5),
        dw.Impulse(profile="point_mass", width=0.5),
        BAR,
    ],
)
def test_the_multipoles_of_a_perturber_add_up_to_its_potential_in_the_plane(perturber):
    radius, potential = np.array([0.3, 1, 2, 5]), PLUMMER.potential

    def up_to(highest):
        terms = (
            scipy.special.sph_harm_y(l, 2, np.pi / 2, 0).real
            * perturber.multipoles(2, l, potential)(radius)
            for l in range(2, highest + 1, 2)
        )
        return sum(terms)

    # A thin mass has a kink in the plane, so its series converges only as 1 / l.
    summed = (
        up_to(40)
        if isinstance(perturber, dw.Satellite | dw.Impulse)
        else 2 * up_to(120) - up_to(60)
    )
    assert apart(summed, perturber.profiles(2, potential)(radius)) < 3e-3


def test_a_pattern_that_no_finite_mass_has_is_refused():
    tide = dw.CustomPattern(model=lambda radius, harmonic: radius**2, amplitude=1, pattern_speed=0)
    with pytest.raises(dw.InputError, match="no finite mass"):
        tide.multipoles(2, 2, PLUMMER.potential)(1.0)


def golden_rule(frequency):
    """The isothermal halo's torque of degree 2 on the Kalnajs bar, by orbits that scipy follows."""
    ring = np.linspace(1e-4, 20, 4001)
    density = dw.KalnajsBasis(1, 20, 4).density(ring, 2)[:, 0]
    inside = scipy.integrate.cumulative_trapezoid(density * ring**3, ring, initial=0)
    outside = scipy.integrate.cumulative_trapezoid(density / ring**2, ring, initial=0)
    equator = {m: scipy.special.sph_harm_y(2, m, np.pi / 2, 0).real for m in (-2, 0, 2)}

    def potential(r):
        moments = np.interp(r, ring, inside) / r**3 + r**2 * np.interp(
            r, ring, outside[-1] - outside
        )
        return -8 * np.pi**2 / 5 * equator[2] * moments

    def pericentre(time, state):
        return state[1]

    pericentre.terminal, pericentre.direction = True, 1
    total, phase = 0.0, np.pi / 2 * (np.arange(1000) + 0.5) / 1000
    for node, weight in zip(*np.polynomial.legendre.leggauss(20), strict=True):
        x = (node + 1) / 2  # L of the orbit whose apocentre is 1; all others are scaled copies
        orbit = scipy.integrate.solve_ivp(
            lambda t, s, x=x: [s[1], x**2 / s[0] ** 3 - 1 / s[0], x / s[0] ** 2],
            (0, 10),
            [1, -1e-12, 0],
            events=pericentre,
            rtol=1e-9,
            dense_output=True,
        )
        time, share = orbit.t[-1] * np.sin(phase), np.pi / 2000 * np.cos(phase)
        (radius, _, azimuth), radial = orbit.sol(time), np.pi / orbit.t[-1]
        for m2, y in equator.items():
            rates = np.arange(-2, 120) * radial + m2 * orbit.y[2, -1] / orbit.t[-1]
            size = rates[rates > 0, None] / frequency
            w = (potential(size * radius) * np.cos(size * frequency * time - m2 * azimuth)) @ share
            df = 0.5 * np.exp(-(x**2)) / (4 * np.pi**2.5 * size[:, 0] ** 2)
            volume = (2 * np.pi) ** 3 * 0.4 * y**2 * size[:, 0] ** 3 * (1 - x**2) * x / radial
            total -= np.sum(volume * 2 * df * w**2) * weight / 2
    return 4 * np.pi * total


def test_a_halos_torque_is_that_of_its_resonant_orbits():
    kernel = dw.compute_kernel(HALO, dw.CluttonBrockBasis3D(1, 4), 2, errors=False)
    response = dw.respond(kernel, KALNAJS, 1, self_gravity=False, **QUICK)
    assert steady(response, "degree")[0] == pytest.approx(golden_rule(0.2), rel=5e-3)


@thorough
def test_the_torques_of_a_disc_and_its_halo_are_those_of_another_implementation():
    """Its figures are those of |m1| up to about 10. The rest add 2 to 6% to the halo's."""
    disc, halo = in_halo(8, dw.Accuracy(max_m1=10))
    for gravity, expected in (False, [-2.538, -0.171, -0.153]), (True, [-7.86, -0.568, -0.484]):
        both = dw.respond(disc, KALNAJS, 1, halo=halo, self_gravity=gravity, **QUICK)
        found = [*steady(both, "component"), steady(both, "degree")[0]]
        print(found)
        assert found == pytest.approx(expected, rel=0.02)
    alone = steady(dw.respond(halo, KALNAJS, 1, **QUICK), "degree")
    rigid = dw.respond(disc, KALNAJS, 1, **QUICK)
    found = [float(rigid.steady_torque) / 1e-10, alone.sum(), alone[0]]
    print(found)
    assert found == pytest.approx([-7.12, -0.185, -0.167], rel=0.02)

    empty = [each.with_active_fraction(0) for each in halo]
    assert dw.respond(disc, KALNAJS, 1, halo=empty, **QUICK).torque.equals(rigid.torque)


@thorough
def test_the_error_of_the_degrees_covers_those_that_are_left_out():
    disc, halo = in_halo(8)
    few, many = (
        dw.respond(disc, KALNAJS, 60, halo=h, trapping=not h[2:]) for h in (halo[:2], halo)
    )
    missed = abs(few.torque - many.torque).max()
    assert missed < few.error_parts.sel(source="degrees").max() < 5 * missed
    assert few.attrs["stability"] == "stable"
    absorbed = few.steady_torque_by_resonance.sum() + few.sphere_steady_torque_by_resonance.sum()
    assert float(absorbed / few.steady_torque) == pytest.approx(1, abs=0.05)

    in_disc = dw.PhaseSpace(COLD, few).torque_by_resonance()
    parts = [in_disc, dw.sphere_resonances(HALO, few)]
    names = "torque_by_resonance", "torque_of_other_resonances"
    summed = sum(p[n].sum(p[n].dims[:-1]).values for p in parts for n in names)
    assert apart(summed[-80:].mean(), few.torque[-80:].mean().values) < 0.03


@thorough
@pytest.mark.parametrize("degree", [6, 12])
def test_each_degree_adds_its_share_of_chandrasekhars_logarithm(degree):
    """The torque is -0.428 G m^2 ln(Lambda) / r, and d ln(Lambda) = dl / (l + 1/2)."""
    point = dw.Satellite(mass=1e-4, scale=0.002, radius=1, max_harmonic=degree)
    kernel = dw.compute_kernel(dw.IsothermalSphere(), SHELLS.smaller(), degree, ROUGH, errors=False)
    response = dw.respond(kernel, point, 0.1, 0.05, self_gravity=False, **QUICK)
    expected = -(scipy.special.erf(1) - 2 / np.sqrt(np.pi) / np.e)
    print(found := steady(response, "degree")[0] * (degree + 0.5), expected)
    assert found == pytest.approx(expected, rel=0.1)


@thorough
def test_a_scan_of_speeds_and_the_resonances_give_a_spheres_own_torque():
    response = dw.respond(plummer(2), BAR, 40)
    assert "degrees" not in response.source  # this bar has no others
    assert response.attrs["warnings"] == "[]"
    scan = dw.scan_pattern_speed(plummer(2), BAR, [0.3, 0.4], 40, **QUICK)
    assert apart(scan.torque[1].values, response.torque.values) < 1e-6
    shares = response.sphere_steady_torque_by_resonance
    assert float(shares.sum() / response.steady_torque) == pytest.approx(1, abs=0.03)

    wake, edge = dw.load(response), dw.load(response, latitude=np.pi / 3)
    assert edge.density(1, 0.3, 30) == pytest.approx(wake.density(1, 0.3, 30) / 4)
    assert wake.contrast(1, 0.3, 30) * PLUMMER.density(1) == pytest.approx(
        wake.density(1, 0.3, 30), rel=1e-3
    )


@thorough
def test_a_response_follows_the_units():
    satellite = dw.Satellite(mass=1e-3, scale=0.7, radius=2, max_harmonic=1, extent=20)
    found = []
    for to in (Rescaling(), Rescaling(3e4, 2e-3)):
        models = to.declared(PLUMMER), to.declared(SHELLS)
        kernel = dw.compute_kernel(*models, 1, ROUGH, errors=False)
        time = to.length / to.speed
        given = to.declared(satellite), 20 * time, 0.2 * time
        response = dw.respond(kernel, *given, recoil=0.5 * to.length, **QUICK)
        found.append([to.undone(response[name]) for name in ("torque", "centre_position")])
    assert all(apart(*pair) < 0.01 for pair in zip(*found, strict=True))


def test_a_sphere_falls_towards_a_distant_mass_whichever_way_the_origin_moves():
    mass = dw.Satellite(mass=1e-2, scale=1, radius=40, tangential_velocity=0, growth_time=0)
    mass, fall = replace(mass, max_harmonic=1), 0.5 * 1e-2 / 40**2 * 15**2
    for recoil in (None, 0.7):
        response = dw.respond(plummer(1), mass, 15, 0.1, recoil=recoil, **QUICK)
        assert response.centre_position[-1].values == pytest.approx([fall, 0], abs=0.03 * fall)


@thorough
def test_a_disc_and_a_rigid_mass_that_recoils_keep_their_momentum():
    """What is not live of Kuzmin's disc has the potential of a Plummer sphere of radius 1."""
    disc = dw.KuzminDisc(active_fraction=0.25)
    kernel = dw.compute_kernel(disc, dw.CluttonBrockBasis(32, 2), 1, replace(ROUGH, max_m1=16))
    kick = dw.Impulse(profile="gaussian", amplitude=1e-3, radius=1.5, width=0.7)
    response = dw.respond(kernel, kick, 20, 0.05, recoil=1, **QUICK)
    radius, time = np.linspace(0, 12, 1200), response.time.values
    wake = dw.load(response).profile("density", radius, time[:, None], 1)
    dipole = 2 * np.pi * np.trapezoid(wake * radius**2, radius).conj()
    speed = response.origin_kick.values @ [1, 1j] + scipy.integrate.cumulative_trapezoid(
        response.origin_acceleration.values @ [1, 1j], time, initial=0
    )
    origin = scipy.integrate.cumulative_trapezoid(speed, time, initial=0)
    # The stars beyond those radii have had no time to move, and so lag behind the origin.
    barycentre = origin + dipole - origin * 0.25 * (145**-0.5 + 72 * 145**-1.5)
    expected = response.origin_kick.values @ [1, 1j] * time
    print(abs(barycentre - expected).max() / abs(dipole).max())
    assert abs(barycentre - expected).max() < 0.15 * abs(dipole).max()
