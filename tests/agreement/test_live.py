"""Perturbers that feel their own wake."""

import pytest

from discwake.models.bases.clutton_brock import CluttonBrockBasis
from discwake.models.discs.mestel import MestelDisc
from discwake.models.perturbers.satellite import Satellite
from discwake.models.perturbers.shapes import KalnajsBar
from tests.agreement.compare import Experiment, distance, scatter

COLD = MestelDisc()


@pytest.mark.parametrize(
    "settings",
    [
        pytest.param({"particles": 18_000, "step": 0.125, "rings": 250}, id="rough"),
        pytest.param({}, id="full", marks=pytest.mark.slow),
    ],
)
def test_a_weak_live_bar_slows_as_in_linear_theory(settings):
    # amplitude^2 / inertia sets the slowing, so a weak bar can slow as much as a strong one.
    bar = KalnajsBar(amplitude=2e-4, pattern_speed=0.2, inertia=4e-4)
    experiment = Experiment(COLD, CluttonBrockBasis(), bar, 300)
    loss, expected = (
        0.2 - each.pattern_speed for each in (experiment.nbody(5, **settings), experiment.linear())
    )
    spread = scatter(loss) / float(expected.max())
    print(f"loss {loss[:, -1].mean():.5f}, linear {expected[-1]:.5f}; scatter {spread:.2%}")
    assert expected[-1] > 0.03
    assert distance(loss, expected) < spread < 0.05


@pytest.mark.parametrize(
    ("max_harmonic", "size", "realisations", "settings"),
    [
        pytest.param(2, 24, 1, {"particles": 60_000, "step": 0.125}, id="rough"),
        pytest.param(4, 64, 3, {}, id="full", marks=pytest.mark.slow),
    ],
)
def test_a_light_satellite_sinks_as_in_linear_theory(max_harmonic, size, realisations, settings):
    """Over three orbits."""
    satellite = Satellite(mass=0.002, scale=1.0, radius=6, orbit="live", max_harmonic=max_harmonic)
    harmonics = tuple(range(max_harmonic + 1))
    experiment = Experiment(COLD, CluttonBrockBasis(size, 5.0), satellite, 113, True, harmonics)
    loss, expected = (
        each.angular_momentum.isel(time=0) - each.angular_momentum
        for each in (experiment.nbody(realisations, **settings), experiment.linear())
    )
    print(f"loss {float(loss[:, -1].mean()):.4g}, linear {float(expected[-1]):.4g}")
    assert float(loss[:, -1].mean()) == pytest.approx(float(expected[-1]), rel=0.1)
    assert distance(loss, expected) < 0.1
