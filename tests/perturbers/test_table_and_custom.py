"""Patterns from a table or from the user's code, against the built-in shapes."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.special import ellipe

import discwake as dw
from discwake.numerics.interpolation import shape_preserving

TURNING = {"amplitude": 1.0, "pattern_speed": 0.3}


def save(tmp_path, text):
    path = tmp_path / "profile.csv"
    path.write_text(text)
    return path


def test_a_tabulated_potential_reproduces_the_sormani_bar(tmp_path):
    bar = dw.SormaniBar(**TURNING)
    radius = np.geomspace(0.01, 30, 150)
    np.savetxt(tmp_path / "bar.txt", np.column_stack([radius, 2 * bar.shape(radius, 2)]))
    table = dw.TablePattern(file=tmp_path / "bar.txt", **TURNING)
    assert not table.sharp
    between_and_beyond = np.geomspace(0.011, 100, 77)
    np.testing.assert_allclose(
        table.shape(between_and_beyond, 2), bar.shape(between_and_beyond, 2), rtol=1e-4
    )


def test_a_tabulated_density_reproduces_the_dumbbell(tmp_path):
    radius = np.linspace(1.4, 2.6, 100)
    density = np.exp(-50 * (radius - 2) ** 2) / (2 * np.pi * 0.01)
    np.savetxt(tmp_path / "ring.txt", np.column_stack([radius, density]))
    table = dw.TablePattern(file=tmp_path / "ring.txt", quantity="density", **TURNING)
    potential = 2 * table.shape(np.array([1.0, 2, 4, 10]), 2)
    np.testing.assert_allclose(potential, [-2.672, -24.34, -1.336, -0.0771], rtol=1e-3)


def test_a_uniform_disc_has_its_central_potential(tmp_path):
    table = dw.TablePattern(
        file=save(tmp_path, "0 1\n1 1\n2 1\n3 1"), quantity="density", **TURNING
    )
    assert table.shape(np.array([0.01]), 0) == pytest.approx(-2 * np.pi * 3, rel=1e-4)


def test_no_table_is_overshot_and_a_smooth_one_is_splined():
    random = np.random.default_rng(4)
    for count in random.integers(4, 30, 100):
        nodes = np.cumsum(10 ** random.uniform(-2, 0, count))
        rough = random.random(count)
        for values in rough, np.sort(rough), rough.round():
            between = nodes[:-1] + np.linspace(0, 1, 30)[:, None] * np.diff(nodes)
            low, high = np.sort([values[1:], values[:-1]], axis=0)
            curve = shape_preserving(nodes, values)(between)
            assert np.abs(curve - np.clip(curve, low, high)).max() <= 0.01 * np.ptp(values)
    faint_edge = shape_preserving(np.arange(8.0), np.array([1e3, 500, 200, 60, 10, 1, 0, 0]))
    assert faint_edge(np.linspace(0, 7, 200)).min() >= 0
    nodes = np.linspace(0.5, 9, 60)
    between = np.linspace(0.5, 9, 500)
    curve = shape_preserving(nodes, np.sin(nodes))(between)
    np.testing.assert_allclose(curve, CubicSpline(nodes, np.sin(nodes))(between), atol=1e-14)


def test_a_sharp_edge_between_two_rows_gives_the_potential_of_a_uniform_disc(tmp_path):
    """At l = 0 that is -4 a E(R^2 / a^2) inside its radius a."""
    rows = "0 1\n1 1\n2 1\n3 1\n3.01 0\n4 0\n5 0\n6 0"
    table = dw.TablePattern(file=save(tmp_path, rows), quantity="density", **TURNING)
    assert table.sharp
    radius = np.array([0.5, 2, 2.9])
    exact = -4 * 3.005 * ellipe((radius / 3.005) ** 2)
    np.testing.assert_allclose(table.shape(radius, 0), exact, rtol=1e-4)


@pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
def test_a_sharp_edge_gives_the_torque_of_many_rows_and_is_stored_sharply(tmp_path):
    rough = dw.Accuracy(resolution=0.5, tolerance=0.02, max_m1=6)
    kernel = dw.compute_kernel(
        dw.MestelDisc(0.45), dw.CluttonBrockBasis(4, 3), 2, rough, errors=False
    )
    turning = {"quantity": "density", "amplitude": 1e-4, "pattern_speed": 0.1}
    torques = []
    for radius in np.array([0, 1, 2, 3, 3.01, 4, 5, 6]), np.linspace(0, 6, 601):
        np.savetxt(tmp_path / "edge.txt", np.column_stack([radius, radius < 3.005]))
        table = dw.TablePattern(file=tmp_path / "edge.txt", **turning)
        response = dw.respond(kernel, table, 40, self_gravity=False, trapping=False)
        torques.append(response.torque.values)
    np.testing.assert_allclose(*torques, atol=1e-3 * np.abs(torques[1]).max())
    radius = np.linspace(2, 4, 400)
    stored = dw.load(response).perturber_potential(radius, 1.0, 10)
    np.testing.assert_allclose(stored, 2e-4 * table.shape(radius, 2), rtol=0.01)


def test_a_custom_pattern_may_overflow_far_beyond_its_own_scale():
    def tiny(radius, harmonic):
        return np.sinh(radius * 1e6) / np.cosh(radius * 1e6) ** 2

    profiles = dw.CustomPattern(model=tiny, **TURNING).profiles(2, dw.LogarithmicPotential())
    assert profiles(np.array([0, 1e-13, 1e-6]))[:, 0] == pytest.approx(
        [0, 5e-8, 0.246777], 1e-5, 1e-11
    )


def test_a_custom_pattern_reproduces_the_spiral(tmp_path):
    file = tmp_path / "arms.py"
    file.write_text(
        "import numpy as np\n"
        "class Arms:\n"
        "    harmonics = [2, 4]\n"
        "    def __init__(self, pitch):\n"
        "        self.winding = 1 / np.tan(np.radians(pitch))\n"
        "    def potential(self, R, harmonic):\n"
        "        u = np.log(R / 5)\n"
        "        return -np.exp(-2 * u**2 + 1j * harmonic * self.winding * u)\n"
    )
    named = dw.PatternFromFile(file=file, class_name="Arms", parameters={"pitch": 15}, **TURNING)
    custom = named.load()
    spiral = dw.Spiral(**TURNING)
    radius = np.linspace(0, 20, 50)
    potential = dw.LogarithmicPotential()
    np.testing.assert_allclose(
        custom.profiles(4, potential)(radius), spiral.profiles(4, potential)(radius), atol=1e-12
    )
    assert [harmonic for harmonic in range(6) if custom.acts_on(harmonic)] == [2, 4]


def test_a_custom_pattern_must_be_finite():
    pattern = dw.CustomPattern(model=lambda R, harmonic: np.sqrt(3 - R), **TURNING)
    with pytest.raises(dw.InputError, match="not finite at R = 4"):
        pattern.shape(np.array([1.0, 4.0]), 2)
