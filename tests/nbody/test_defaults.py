"""With every setting left out, a run loses no star, resolves its disc and finds its mode."""

import numpy as np
import pytest

import discwake as dw
from discwake.data.provenance import descriptions
from discwake.nbody.engine.blocks import VX, VY, X, Y
from discwake.nbody.engine.rings import RingGrid
from discwake.nbody.engine.sampling import Stars
from discwake.nbody.engine.swarm import NO_TURN, Swarm, pack

DISC = dw.MestelDisc()


def test_a_strong_bar_flings_no_star_from_the_cusp():
    bar = dw.SormaniBar(amplitude=0.01, pattern_speed=0.4)
    settings = dw.NBodySettings(particles=20_000, estimator="quiet")
    run = dw.simulate(
        DISC, None, bar, end=150, settings=settings, softening=0.18, snapshots=[0, 150]
    )
    stars = dw.particles(DISC, run)
    first, last = (stars.mass * stars.radial_action).sum("particle").values
    assert 0.035 < last - first < 0.14  # It is about 0.07, and scatters with the sample.
    assert stars.radial_action[-1].max() < 1.1 * stars.radial_action[0].max()


@pytest.mark.parametrize("angular_momentum", [0.0, 1e-6, 1e-3, 0.03])
def test_a_star_keeps_its_energy_through_a_cusp(angular_momentum):
    radius = np.linspace(0.5, 2, 16)
    nothing = 0 * radius
    stars = Stars(radius, nothing, nothing, angular_momentum / radius, *[1 + nothing] * 3)
    swarm = Swarm(pack(stars, NO_TURN), DISC.potential, RingGrid(400, 3.0), [2])
    step = 0.025
    swarm.step(step / 2, step)
    for _ in range(2000):
        swarm.step(step, step)
    x, y, vx, vy = (swarm.synchronised(step / 2)[:, field].ravel() for field in (X, Y, VX, VY))
    energy = np.log(np.hypot(x, y)) + (vx**2 + vy**2) / 2
    np.testing.assert_allclose(energy, np.log(radius) + stars.vy**2 / 2, atol=0.05)
    np.testing.assert_allclose(x * vy - y * vx, angular_momentum, atol=1e-9)


@pytest.mark.slow
def test_the_default_mesh_gives_the_torque_of_the_rings():
    bar = dw.SormaniBar(amplitude=1e-4, pattern_speed=0.3)
    run = dw.simulate(
        DISC, None, bar, end=40, softening=0.3, settings=dw.NBodySettings(solver="mesh")
    )
    assert float(run.torque.sel(time=slice(30, 40)).mean()) == pytest.approx(8.33e-8, rel=0.02)


def test_the_mesh_follows_the_softening_unless_it_is_named():
    def cells(softening, **named):
        settings = dw.NBodySettings(particles=100, solver="mesh", mesh_angles=16, **named)
        run = dw.simulate(
            DISC, None, end=0.05, output_step=0.05, settings=settings, softening=softening
        )
        return descriptions(run)["nbody"]["mesh_cells"]

    assert [cells(3), cells(1.5), cells(0.3, mesh_cells=24)] == [53, 105, 24]


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore::discwake.DiscwakeWarning")
def test_a_disc_left_alone_shows_its_mode():
    zang = dw.MestelDisc(7**-0.5, 1.0, dw.Taper(1, 4), dw.Taper(11.5, 5))
    run = dw.simulate(zang, settings=dw.NBodySettings(particles=300_000), softening=0.05)
    mode = dw.Waves(zang, run).modes().isel(mode=0)
    assert float(mode.pattern_speed) == pytest.approx(0.416, rel=0.02)
    assert float(mode.growth_rate) == pytest.approx(0.110, rel=0.1)
