"""The compiled particle loop against the same step in plain NumPy."""

import platform
import re

import numba
import numpy as np
import pytest

from discwake.models.potentials.base import KuzminPotential, LogarithmicPotential
from discwake.models.softening import Softening
from discwake.nbody.engine import blocks
from discwake.nbody.engine.gravity import MeshGravity, RingGravity
from discwake.nbody.engine.mesh import Mesh
from discwake.nbody.engine.operators import Operator
from discwake.nbody.engine.rings import RingGrid
from discwake.nbody.engine.sampling import Stars, cancelling_turns
from discwake.nbody.engine.swarm import Swarm, pack
from discwake.nbody.settings import NBodySettings
from discwake.numerics.compiling import _OPTIONS

GRID = RingGrid(200, 2.0)
COUNT = 1000


def scattered(weighted=False):
    """Particles from well inside the first ring to well beyond the mesh."""
    random = np.random.default_rng(5)
    position = np.exp(random.uniform(-5, 4, COUNT) + 2j * np.pi * random.random(COUNT))
    vx, vy, mass = random.normal(size=(3, COUNT))
    stars = Stars(position.real, position.imag, vx, vy, mass, mass, mass)
    particles = pack(stars, np.zeros(1), weighted)
    particles[:, blocks.ENERGY :] = random.normal(size=particles[:, blocks.ENERGY :].shape)
    return particles


def unpacked(particles):
    x, y, vx, vy, *rest = particles.swapaxes(0, 1).reshape(particles.shape[1], -1).copy()
    return x + 1j * y, vx + 1j * vy, *rest


def on_grid(position):
    s = GRID.cells * np.abs(position) / (np.abs(position) + GRID.scale)
    return s.astype(int), s % 1


def plain_moments(position, weight, harmonics):
    cell, place = on_grid(position)
    moments = np.zeros((len(harmonics), GRID.cells + 1), complex)
    for row, harmonic in zip(moments, harmonics, strict=True):
        share = weight * np.exp(-1j * harmonic * np.angle(position))
        np.add.at(row, cell, share * (1 - place))
        np.add.at(row, cell + 1, share * place)
    return moments


def plain_acceleration(position, table, harmonics):
    cell, place = on_grid(position)
    radius, total = np.abs(position), 0
    for row, harmonic in zip(table, harmonics, strict=True):
        phase = np.exp(1j * harmonic * np.angle(position))
        rise = row[cell + 1] - row[cell]
        radial = (rise * phase).real * GRID.cells * GRID.scale / (radius + GRID.scale) ** 2
        tangential = (1j * harmonic * (row[cell] + place * rise) * phase).real / radius
        total = total - (radial + 1j * tangential) * position / radius
    return total


@pytest.mark.parametrize(
    ("potential", "harmonics", "weighted"),
    [
        (LogarithmicPotential(1.3), [2], False),
        (LogarithmicPotential(), [2], True),
        (KuzminPotential(), [0, 1, 4], True),
    ],
)
def test_a_self_gravitating_step_is_the_plain_one(potential, harmonics, weighted, monkeypatch):
    monkeypatch.setattr("discwake.nbody.engine.swarm.squared_plunge_speed", lambda *_: 0.0)
    particles = scattered(weighted)
    position, velocity, mass, *fields = unpacked(particles)
    energy, by_energy, by_momentum = fields if weighted else (0, 0, 0)

    def moments():
        weight = mass - by_energy * energy - by_momentum * (position.conj() * velocity).imag
        return plain_moments(position, weight, harmonics)

    swarm = Swarm(particles, potential, GRID, harmonics)
    gravity = RingGravity(GRID, harmonics, [[Softening(0.2)]])
    background = moments() * (np.array(harmonics) == 0)[:, None]
    external = np.random.default_rng(1).normal(size=(*background.shape, 2)) @ [1e-3, 1e-3j]
    kick, drift = 1e-4, 2e-4
    for _ in range(2):
        own = [
            (2 if harmonic else 1) * GRID.green(harmonic, 0.2) @ row
            for harmonic, row in zip(harmonics, moments() - background, strict=True)
        ]
        extra = plain_acceleration(position, external + own, harmonics)
        change = kick * (extra - potential.derivative(np.abs(position)) * np.sign(position))
        energy = energy + kick * (extra.conj() * (velocity + change / 2)).real
        velocity = velocity + change
        position = position + drift * velocity
        swarm.table[:] = external
        gravity.add([swarm])
        swarm.step(kick, drift, measure=True)

    found = unpacked(particles)
    np.testing.assert_allclose(found[0], position, rtol=0, atol=1e-12)
    np.testing.assert_allclose(found[1], velocity, rtol=0, atol=1e-10)
    np.testing.assert_allclose(swarm.moments, moments() - background, rtol=0, atol=1e-9)
    if weighted:
        np.testing.assert_allclose(found[3], energy, rtol=0, atol=1e-10)


def test_a_mesh_step_is_the_plain_cloud_in_cell():
    particles = scattered()
    position, velocity, mass = unpacked(particles)
    mesh = Mesh(NBodySettings(mesh_cells=33, mesh_radius=8), [2])
    side = np.linspace(-8, 8, 33)
    inside = np.maximum(np.abs(position.real), np.abs(position.imag)) < 8
    across, along = (
        inside[:, None] * np.maximum(1 - np.abs(each[:, None] - side) / 0.5, 0)
        for each in (position.real, position.imag)
    )
    masses = mesh.filtered(np.einsum("p,pi,pj->ij", mass, across, along))
    potential = mesh.inverse_transform(mesh.transform(masses) * mesh.green(Softening(0.3)))
    slope_x, slope_y = np.gradient(potential, side, side)
    expected = (
        -np.einsum("ij,pi,pj->p", slope_x + 1j * slope_y, across, along) - 1 / position.conj()
    )
    swarm = Swarm(particles, LogarithmicPotential(), GRID, [2], mesh=mesh)
    MeshGravity(mesh, [[Softening(0.3)]]).add([swarm])
    swarm.step(1.0, 0.0)
    np.testing.assert_allclose(unpacked(particles)[1] - velocity, expected, rtol=0, atol=1e-10)


@pytest.mark.parametrize("potential", [KuzminPotential(), LogarithmicPotential(2.0, 0.1)])
def test_the_tabulated_background_is_the_potentials_own(potential):
    particles = scattered()
    position, velocity, _ = unpacked(particles)
    Swarm(particles, potential, RingGrid(400, 1.0), [0, 1, 4]).step(1.0, 0.0)
    expected = -potential.derivative(np.abs(position)) * np.sign(position)
    np.testing.assert_allclose(unpacked(particles)[1] - velocity, expected, rtol=1e-5)


def test_lost_particles_stay_inside_the_tables():
    particles = scattered()
    particles[0, blocks.X, :5] = np.nan, np.inf, -np.inf, 1e300, 0.0
    particles[0, blocks.Y, 4] = 0.0
    healthy = particles[1:].copy()
    mesh = Mesh(NBodySettings(mesh_cells=16), [2])
    swarm = Swarm(particles, LogarithmicPotential(), GRID, [2], mesh=mesh)
    np.testing.assert_array_equal(particles[1:], healthy)
    assert np.isnan(swarm.moments[0, -1])
    assert np.isfinite(swarm.moments[0, :-2]).all()


@pytest.mark.parametrize("harmonics", [[2], [1], [0, 1, 2, 3], [2, 4], [2, 3]])
def test_turned_copies_cancel_each_harmonic_and_each_sum_of_two(harmonics):
    turns = cancelling_turns(harmonics)
    for order in {a + b for a in harmonics for b in [0, *harmonics]} - {0}:
        assert abs(np.exp(1j * order * turns).sum()) < 1e-12


@pytest.mark.parametrize("shape", [(1, 5), (13, 1), (16, 40)])
def test_an_operator_is_its_matrix(shape):
    random = np.random.default_rng(2)
    matrix, vector = random.normal(size=shape), random.normal(size=(shape[1], 2)) @ [1, 1j]
    np.testing.assert_allclose(Operator(matrix) @ vector, matrix @ vector, rtol=1e-12)
    with pytest.raises(ValueError, match="do not fit"):
        Operator(matrix) @ np.zeros(shape[1] + 1)


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="reads x86 assembly")
def test_the_particle_loop_is_vector_instructions_and_no_calls():
    mesh = Mesh(NBodySettings(mesh_cells=16), [2])
    step = Swarm(scattered(), LogarithmicPotential(), GRID, [2], mesh=mesh)._advance
    # Code that was loaded from the cache cannot be inspected.
    fresh = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(
        step.func.py_func
    )
    fresh.compile(step.func.signatures[0])
    # The rare passage of a cusp is a function of its own, which takes one star at a time.
    functions = fresh.inspect_asm(fresh.signatures[0]).split(".Lfunc_end")
    assembly = "".join(function for function in functions if "sqrtpd" in function)
    assert assembly
    assert not re.search(r"sqrtsd|NRT_(in|de)cref", assembly)
    vector, scalar = (len(re.findall(rf"(mul|div|fn?m\w+){kind}d\s", assembly)) for kind in "ps")
    assert vector > 10 * scalar
