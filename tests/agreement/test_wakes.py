"""The wake itself: after an impulse, and as an unstable disc's fastest mode."""

import numpy as np
import pytest

from discwake.api.modes import find_modes
from discwake.models.bases.clutton_brock import CluttonBrockBasis
from discwake.models.discs.kuzmin import KuzminDisc
from discwake.models.discs.mestel import MestelDisc, Taper
from discwake.models.perturbers.impulse import Impulse
from tests.agreement.compare import Experiment, kernel_of, rms

ZANG = MestelDisc(7**-0.5, 1.0, Taper(1, 4), Taper(11.5, 5))


@pytest.mark.parametrize(
    ("harmonic", "settings"),
    [
        (0, {}),
        (1, {}),
        (2, {"estimator": "quiet"}),
        (0, {"estimator": "difference", "particles": 400_000, "solver": "mesh"}),
    ],
)
def test_an_impulse_raises_the_linear_wake(harmonic, settings):
    impulse = Impulse(profile="gaussian", amplitude=1e-4, radius=5, width=2, angle=0.4)
    basis = CluttonBrockBasis(24, 5.0)
    experiment = Experiment(MestelDisc(), basis, impulse, 10, True, (harmonic,), 0.5, 0.125)
    linear = experiment.linear()
    ensemble = experiment.nbody(1, **{"particles": 150_000, "step": 0.0625} | settings)
    potentials = basis.potential(np.linspace(2, 12, 21), harmonic).T
    found, expected = (each.response.to_numpy() @ potentials for each in (ensemble, linear))
    print(f"rms distance: {rms(found - expected) / rms(expected):.2%} of the rms")
    assert rms(found - expected) < 0.05 * rms(expected)
    for name in ("stimulus", "basis_density", "perturber_profile", "perturber_coefficient"):
        np.testing.assert_allclose(ensemble[name], linear[name], atol=1e-12)


def frequency(history, step):
    """omega of coefficients (time, function) that vary as exp(-i omega t)."""
    # Projecting on the last shape keeps the noise of the other functions out.
    amplitude = history @ history[-1].conj()
    logarithm = np.log(np.abs(amplitude)) + 1j * np.unwrap(np.angle(amplitude))
    return 1j * np.polyfit(step * np.arange(len(history)), logarithm, 1)[0]


def seeded(disc, basis, radius, end, softening):
    seed = Impulse(profile="gaussian", amplitude=1e-8, radius=radius, width=radius / 3)
    return Experiment(disc, basis, seed, end, softening=softening)


ZANG_MODE = seeded(ZANG, CluttonBrockBasis(36, 3.0), 1.5, 60, 0.05)
KUZMIN_MODE = seeded(KuzminDisc(), CluttonBrockBasis(24, 1.0), 0.7, 40, 0.1)


@pytest.mark.parametrize(
    ("experiment", "settings"),
    [
        pytest.param(ZANG_MODE, {"particles": 600_000, "step": 0.0625}, id="zang-rough"),
        pytest.param(KUZMIN_MODE, {"particles": 60_000, "step": 0.05}, id="kuzmin-rough"),
        pytest.param(ZANG_MODE, {"particles": 2_000_000}, id="zang-full", marks=pytest.mark.slow),
        pytest.param(KUZMIN_MODE, {"particles": 500_000}, id="kuzmin-full", marks=pytest.mark.slow),
    ],
)
# Only the fastest mode is compared, and the slowest are not converged in these bases.
@pytest.mark.filterwarnings("ignore:The estimated error of the .* of mode [1-9]")
@pytest.mark.filterwarnings("ignore:The modes numbered")
def test_an_unstable_disc_grows_its_fastest_mode(experiment, settings):
    kernel = kernel_of(experiment.disc, experiment.basis, 2)
    mode = find_modes(kernel, experiment.softening).isel(mode=0)
    late = experiment.nbody(1, **settings).response.sel(time=slice(experiment.end / 2, None))
    omega = frequency(late.to_numpy()[0, 0], experiment.step)
    print(f"N-body {omega:.4f}; linear {complex(2 * mode.pattern_speed, mode.growth_rate):.4f}")
    assert omega.real / 2 == pytest.approx(float(mode.pattern_speed), rel=0.03)
    assert omega.imag == pytest.approx(float(mode.growth_rate), rel=0.1)
