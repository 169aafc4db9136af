"""Both solvers against closed forms and direct sums."""

import numpy as np
import pytest

from discwake.models.bases.clutton_brock import CluttonBrockBasis
from discwake.models.softening import Softening
from discwake.nbody.engine.mesh import Mesh
from discwake.nbody.engine.rings import RingGrid
from discwake.nbody.settings import NBodySettings

BASIS = CluttonBrockBasis(3, 2.0)


def ring_masses(grid, density):
    """Sum mass exp(-il phi) at each node, by the trapezium rule in s."""
    stretch = (grid.radii + grid.scale) ** 2 / (grid.cells * grid.scale)
    area = 2 * np.pi * grid.radii * stretch
    area[0] = np.pi * grid.radii[1] ** 2 / 3
    return area[:, None] * density(grid.radii)


@pytest.mark.parametrize("harmonic", [0, 1, 2, 5])
def test_unsoftened_rings_give_a_known_pairs_potential(harmonic):
    grid = RingGrid(400, 2.0)
    masses = ring_masses(grid, lambda radius: BASIS.density(radius, harmonic))
    masses[-1] = 0
    expected = BASIS.potential(grid.radii, harmonic)
    error = np.abs(grid.green(harmonic, 0.0) @ masses - expected) / np.abs(expected).max()
    assert error[(grid.radii > 0.2) & (grid.radii < 30)].max() < 1e-4
    # The first rings are as wide as their radius, which makes the monopole there of first order.
    assert error[grid.radii <= 0.2].max() < grid.radii[1] / 2


@pytest.mark.parametrize("softening", [0.003, 0.18, 1.0])
def test_softened_rings_give_the_energy_of_the_hankel_transforms(softening):
    grid = RingGrid(400, 2.0)
    masses = ring_masses(grid, lambda radius: BASIS.density(radius, 2))
    energy = -masses.T @ grid.green(2, softening) @ masses
    np.testing.assert_allclose(energy, BASIS.overlap(2, Softening(softening)), atol=1e-4)


def test_tabulated_profiles_are_unbiased_to_fourth_order():
    def mean_error(cells):
        grid = RingGrid(cells, 2.0)
        values = grid.tabulate(lambda radius: np.exp(-(np.log(radius)[:, None] ** 2)), 2)[0][:, 0]
        s = np.linspace(0, cells, 200_001)[1:]
        exact = np.exp(-(np.log(grid.radius(s)) ** 2))
        return abs(np.mean(exact * (np.interp(s, np.arange(cells + 1), values) - exact)))

    assert mean_error(40) > 12 * mean_error(80)


def test_the_padded_transform_is_the_direct_sum():
    mesh = Mesh(NBodySettings(mesh_cells=13, mesh_radius=3), [2])
    mass = np.random.default_rng(0).normal(size=(13, 13))
    side = np.linspace(-3, 3, 13)
    points = (side[:, None] + 1j * side).ravel()
    direct = -1 / np.hypot(np.abs(points[:, None] - points), 0.3) @ mass.ravel()
    potential = mesh.inverse_transform(mesh.transform(mass) * mesh.green(Softening(0.3)))
    np.testing.assert_allclose(potential.ravel(), direct, atol=1e-12)


@pytest.mark.parametrize("harmonics", [[0], [1], [2], [0, 3]])
def test_the_filter_keeps_only_its_harmonics(harmonics):
    side = np.linspace(-5, 5, 80)
    points = side[:, None] + 1j * side
    parts = [
        (np.exp(1j * l) * points**l).real * np.exp(-(np.abs(points) ** 2) / 2) for l in range(4)
    ]
    mesh = Mesh(NBodySettings(mesh_cells=80, mesh_radius=5), harmonics)
    expected = sum(parts[each] for each in harmonics)
    assert np.abs(mesh.filtered(sum(parts)) - expected).max() < 0.01 * np.abs(expected).max()
