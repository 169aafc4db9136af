"""Damped modes and relaxation allow for the noise of a snapshot, against the disc that it is of."""

import pytest

import discwake as dw
from examples.make_snapshot import zang_particles
from tests.linear.models import zang

pytestmark = [
    pytest.mark.thorough,
    pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning"),
]
SETTINGS = {"softening": 0.1, "accuracy": dw.Accuracy(tolerance=0.005, max_m1=12)}


@pytest.fixture(scope="module")
def fitted():
    return dw.SnapshotDisc(zang().potential, *zang_particles(200_000, 77))


def test_a_damped_mode_has_a_sampling_error(fitted):
    """The true disc's mode comes from Landau's prescription, with no fit."""
    basis = dw.CluttonBrockBasis(36, 2.5)
    disc = fitted.with_active_fraction(0.7)
    modes = dw.find_modes(disc, basis=basis, max_damping_rate=0.06, **SETTINGS)
    misses = abs(modes.frequency + 1j * modes.growth_rate - (0.7145 - 0.0197j))
    mode = modes.isel(mode=int(misses.argmin("mode")))
    assert mode.growth_rate < 0
    assert mode.error_parts.idxmax("source") == "sampling"
    assert misses.min() < 2 * mode.growth_rate_error < 0.15


def test_a_heating_rate_has_a_sampling_error(fitted):
    options = {"basis": dw.CluttonBrockBasis(16, 3), "maps": False, "harmonic": 2, **SETTINGS}
    slow, true = (
        dw.relaxation(disc.with_active_fraction(0.3), particle_mass=1e-6, **options)
        for disc in (fitted, zang())
    )
    sampling = float(slow.error_parts.sel(source="sampling"))
    assert 0 < sampling < 0.2 * true.heating_rate
    assert abs(slow.heating_rate - true.heating_rate) < 3 * sampling
    assert slow.noise_power_undressed_error[0] > true.noise_power_undressed_error[0]
