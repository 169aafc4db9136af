"""Modes below the real axis."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import discwake as dw
from tests.linear.models import zang

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
thorough = pytest.mark.thorough
kernel_of = cache(dw.compute_kernel)
KICK = dw.Impulse(profile="gaussian", amplitude=1e-6, radius=2, width=0.7)


def lighter(fraction, basis=dw.CluttonBrockBasis(48, 3)):  # noqa: B008
    return kernel_of(zang(), basis).with_active_fraction(fraction)


def roots(modes):
    return (modes.frequency + 1j * modes.growth_rate).values[modes.converged == 1]


@thorough
@pytest.mark.parametrize(
    ("softening", "fraction", "expected", "bound"),
    [
        (0, 0.70, 0.7839 + 0.0050j, 1e-3),
        (0, 0.68, 0.7770 - 0.0035j, 1e-3),
        (0, 0.65, 0.7663 - 0.0164j, 1e-3),
        (0.1, 0.70, 0.7145 - 0.0197j, 1e-3),
        (0.1, 0.65, 0.6993 - 0.0395j, 3e-3),
    ],
)
def test_zangs_mode_goes_on_below_the_axis(softening, fraction, expected, bound):
    """Another implementation gives these, by Landau's prescription and with no fit."""
    modes = dw.find_modes(lighter(fraction), softening, max_damping_rate=0.05)
    (root,) = roots(modes)
    print(abs(root - expected), modes.growth_rate_error.values, modes.attrs["stability"])
    assert abs(root - expected) < min(bound, 5e-4 + modes.growth_rate_error[-1])
    assert (modes.attrs["stability"] == "unstable") == (expected.imag > 0)


@thorough
def test_a_kicked_disc_rings_down_in_the_shape_and_at_the_rate_of_its_mode():
    kernel = lighter(0.7, dw.CluttonBrockBasis(32, 2))
    modes = dw.find_modes(kernel, 0.1, max_damping_rate=0.05)
    assert modes.attrs["stable"]
    wake = dw.respond(kernel, KICK, 140, 0.125, softening=0.1, errors=False, trapping=False)
    fitted = dw.Waves(kernel.disc, wake).modes(1, 60)
    assert abs(roots(fitted)[0] - roots(modes)[0]) < 2e-3
    radius = np.linspace(0.7, 4, 30)
    late = dw.load(wake).profile("potential", radius, 120, 2)
    shape = np.interp(radius, modes.radius, modes.mode_potential[0].values)
    assert abs(np.vdot(late, shape)) > 0.99 * np.linalg.norm(late) * np.linalg.norm(shape)
    # The outer taper makes a second peak, at 0.15, which is the same in 32, 48 and 64 functions.
    curve = modes.amplification.sel(real_frequency=slice(0.25, None))
    assert curve.idxmax().item() == pytest.approx(modes.frequency[0].item(), abs=0.01)


@thorough
def test_a_scan_follows_the_mode_through_marginal_stability():
    values = [0.65, 0.7, 0.8]

    def search(fraction):
        kernel = lighter(fraction, dw.CluttonBrockBasis(32, 2))
        return dw.find_modes(kernel, 0.1, max_damping_rate=0.05)

    scan = dw.find_marginal(search, 0.7, 0.9, values=values)
    assert (np.diff(scan.followed_growth_rate) > 0).all()
    assert np.interp(0, scan.followed_growth_rate, scan.value) == pytest.approx(0.751, abs=2e-3)
    assert float(scan.marginal_value) == pytest.approx(0.751, abs=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_every_converged_root_is_there_in_a_better_basis(seed):
    random = np.random.default_rng([77, seed])
    disc = replace(
        zang(), dispersion=random.uniform(0.3, 0.45), active_fraction=random.uniform(0.4, 0.65)
    )
    basis = dw.CluttonBrockBasis(int(random.integers(24, 56)), random.uniform(2, 6))
    softening = random.choice([0, 0.05, 0.15])
    found, better = (
        dw.find_modes(dw.compute_kernel(disc, each), softening, max_damping_rate=0.06)
        for each in (basis, dw.CluttonBrockBasis(72, 2.2))
    )
    damped = found.isel(mode=found.growth_rate.values < found.attrs["min_growth_rate"])
    print(basis, softening, roots(damped), roots(better))
    for root, error in zip(roots(damped), damped.growth_rate_error.values, strict=True):
        assert np.abs(roots(better) - root).min() < 2 * error + 1e-3
