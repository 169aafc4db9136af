"""From a galaxy's data to its modes, with no basis given."""

import warnings

import numpy as np
import pytest
import xarray as xr

import discwake as dw
from discwake.models.local_waves.amplified import amplified_waves
from discwake.models.local_waves.coverage import shortfall
from tests.agreement.kicked import nbody_frequency
from tests.discs.made_up import UNITS, write_sparc

pytestmark = pytest.mark.filterwarnings("ignore:The dispersion", "ignore:The disc's own gravity")

TURNING = {"amplitude": 1e-4, "pattern_speed": 0.3}
ZANG = dw.MestelDisc(7**-0.5, 1.0, dw.Taper(1, 4), dw.Taper(11.5, 5))


def test_the_chosen_basis_gives_zangs_mode_at_once():
    basis = dw.choose_basis(ZANG)
    assert not shortfall(basis, amplified_waves(ZANG, 2))
    mode = dw.find_modes(dw.compute_kernel(ZANG, basis, errors=False)).isel(mode=0)
    # Zang (1976), as Evans & Read (1998) recomputed it.
    assert complex(mode.frequency, mode.growth_rate) == pytest.approx(0.8788 + 0.1269j, abs=3e-3)


def test_a_narrow_perturber_gets_a_finer_basis():
    disc = dw.MestelDisc(0.1, 0.2)
    broad = dw.choose_basis(disc, perturbers=dw.KalnajsBar(**TURNING), softening=1)
    narrow = dw.choose_basis(disc, perturbers=dw.Dumbbell(**TURNING), softening=0.05)
    assert narrow.size > broad.size
    assert dw.choose_basis(disc, softening=1) == broad


def test_the_quadrature_is_refined_only_when_it_is_to_blame():
    calls = []

    def run(basis, accuracy):
        calls.append((basis.size, accuracy.resolution))
        cause = "basis" if basis.size < 20 else "quadrature" if accuracy.resolution < 2 else ""
        return xr.Dataset(attrs={"undecided_by": cause, "relative_error": np.inf if cause else 0})

    result = dw.grow_basis(dw.CluttonBrockBasis(16), run, accuracy=dw.Accuracy())
    assert calls == [(16, 1), (25, 1), (25, 2)]
    assert result.attrs["resolution"] == 2


@pytest.mark.slow
@pytest.mark.parametrize("seed", [None, *range(10)])
def test_noise_in_the_rotation_curve_invents_no_modes(seed):
    potential, radius = dw.LogarithmicPotential(core=0.1), np.linspace(0.05, 2.5, 40)
    if seed is not None:
        true = potential.circular_speed(radius)
        noise = 0.05 * true * np.random.default_rng(seed).normal(size=radius.size)
        potential = dw.RotationCurve(radius, true + noise, 0.05 * true)
    disc = dw.ProfileDisc(potential, lambda r: 0.25 * np.exp(-r / 0.32), toomre_q=1.8)
    assert dw.find_modes(disc, 0.03, draws=0).attrs["stability"] == "stable"


def made_up_modes(folder, units):
    file = str(write_sparc(folder))
    disc = dw.DiscFromSparc(file=file, mass_to_light=1.2, toomre_q=1.5, units=units).load()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dw.DiscwakeWarning)  # of its hot centre
        return disc, dw.find_modes(disc, 0.3 / units.length_kpc, draws=0)


@pytest.mark.slow
def test_the_modes_do_not_depend_on_the_units(tmp_path):
    found = []
    for units in UNITS, dw.Units(1e-5, 3e6):
        mode = made_up_modes(tmp_path, units)[1].isel(mode=0)
        found.append(units.scale("frequency") * complex(mode.frequency, mode.growth_rate))
    assert abs(found[1] - found[0]) < 0.01 * found[0].imag


@pytest.mark.slow
def test_nbody_finds_the_mode_of_a_made_up_galaxy(tmp_path):
    disc, modes = made_up_modes(tmp_path, UNITS)
    assert modes.attrs["stability"] == "unstable"
    assert modes.growth_rate_error[0] <= 0.05 * modes.growth_rate[0]
    omega = nbody_frequency(dw.Galaxy(stars=disc, softening=0.3 / 8.2), modes, 400_000)
    assert omega.real == pytest.approx(float(modes.frequency[0]), rel=0.05)
    assert omega.imag == pytest.approx(float(modes.growth_rate[0]), rel=0.15)
