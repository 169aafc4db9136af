"""galpy's potentials are taken where a disc can have them, and refused where it cannot."""

import numpy as np
import pytest
from scipy.integrate import quad

import discwake as dw
from tests.offline import galpy_potentials

galpy = galpy_potentials()
pytestmark = pytest.mark.filterwarnings("ignore:::galpy")
RADII = np.array([0.15, 0.3, 1.0, 2.5, 6.0])
UNITS = dw.Units(length_kpc=8, speed_kms=220)


def coarse():
    grids = {"rgrid": (0.1, 3, 11), "zgrid": (0, 1, 11), "logR": False}
    return galpy.interpRZPotential(
        galpy.MWPotential2014, interpPot=True, interpRforce=True, **grids
    )


@pytest.mark.parametrize("make", [galpy.DoubleExponentialDiskPotential, coarse])
def test_a_force_and_a_potential_that_disagree_a_little_become_one_potential(make):
    given = make()
    potential = dw.CustomPotential(given)
    speeds = [galpy.vcirc(given, radius) for radius in RADII]
    np.testing.assert_allclose(potential.circular_speed(RADII), speeds, rtol=1e-3)
    work = [quad(given.Rforce, 1, radius, args=(0.0,), epsrel=1e-6)[0] for radius in RADII]
    np.testing.assert_allclose(potential.value(RADII), given(1.0, 0.0) - np.array(work), atol=1e-4)
    slope = (potential.value(1.001 * RADII) - potential.value(0.999 * RADII)) / (0.002 * RADII)
    np.testing.assert_allclose(slope, potential.derivative(RADII), rtol=1e-4)


def test_a_sum_is_held_to_one_set_of_units_as_a_list_is():
    disc = galpy.MiyamotoNagaiPotential(normalize=0.6, a=0.4, b=0.03, ro=9, vo=240)
    halo = galpy.NFWPotential(normalize=0.4, a=2)
    for joined in [disc, halo], disc + halo, halo + disc, [halo, halo + disc]:
        with pytest.raises(dw.InputError, match="different ro or vo"):
            dw.CustomPotential(joined, units=UNITS)
    joined = disc + galpy.NFWPotential(normalize=0.4, a=2, ro=9, vo=240)
    speed = dw.CustomPotential(joined, units=UNITS).circular_speed(9 / 8)
    assert speed == pytest.approx(240 / 220)


def test_a_potential_that_changes_in_time_is_refused():
    halo = galpy.NFWPotential(normalize=1)
    for changing in (
        galpy.DehnenSmoothWrapperPotential(pot=halo, tform=1, tsteady=3),
        galpy.GaussianAmplitudeWrapperPotential(pot=halo, to=700, sigma=1),
        galpy.TimeDependentAmplitudeWrapperPotential(pot=halo, A=lambda t: 1 + 1e-4 * t),
    ):
        with pytest.raises(dw.InputError, match="changes in time"):
            dw.CustomPotential(halo + changing)
    steady = galpy.SolidBodyRotationWrapperPotential(pot=halo, omega=1)
    assert dw.CustomPotential(steady).circular_speed(1.0) == pytest.approx(1)


def test_the_table_follows_galpys_scale_in_any_units():
    units = dw.Units(length_kpc=8e-9, speed_kms=220)
    sphere = dw.CustomPotential(galpy.PlummerPotential(amp=1, b=1), units=units)
    exact = RADII / (1 + RADII**2) ** 0.75
    np.testing.assert_allclose(sphere.circular_speed(1e9 * RADII), exact, rtol=1e-7)


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")
def test_a_force_that_is_noisy_at_the_very_centre_is_accepted():
    given = galpy.AnyAxisymmetricRazorThinDiskPotential()
    speeds = [galpy.vcirc(given, radius) for radius in RADII]
    np.testing.assert_allclose(dw.CustomPotential(given).circular_speed(RADII), speeds, rtol=1e-3)
