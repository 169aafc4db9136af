"""The fast solver against the direct sum, and both against a closed form."""

import numpy as np
import pytest

from discwake.numerics.volterra import Block, Volterra


def complex_normal(random, *shape):
    return random.normal(size=(*shape, 2)) @ [1, 1j]


def direct(kernel, step, feedback, stimulus, impulse):
    """Solve the equation by summing the trapezium rule over the whole past at every step."""
    size = len(feedback)
    whole = np.zeros((len(kernel), kernel.shape[2]), complex)
    whole[:, size:] = stimulus
    reaction = kernel[:, :, size:] @ impulse
    whole[0, :size] = feedback @ reaction[0, :size]
    for n in range(1, len(kernel)):
        weights = step * np.r_[0.5, np.ones(n - 1), 0.5]
        reaction[n] += np.einsum("i,ipq,iq->p", weights, kernel[n::-1], whole[: n + 1])
        now = 0.5 * step * kernel[0, :, :size] @ feedback
        reaction[n] += now @ np.linalg.solve(np.eye(size) - now[:size], reaction[n, :size])
        whole[n, :size] = feedback @ reaction[n, :size]
    return reaction


@pytest.mark.parametrize("length", [2, 7, 16, 17, 129, 333])
@pytest.mark.parametrize("size", [0, 3])
def test_the_blocked_solver_equals_the_direct_sum(length, size):
    random = np.random.default_rng(length)
    kernel = complex_normal(random, length, 5, size + 2)
    stimulus = complex_normal(random, length, 2)
    impulse = complex_normal(random, 2)
    feedback = random.normal(size=(size, size))
    solver = Volterra(kernel, 0.01, feedback, impulse)
    reaction = np.array([solver.advance(row) for row in stimulus])
    assert np.abs(reaction - direct(kernel, 0.01, feedback, stimulus, impulse)).max() < 1e-11


def test_a_kernel_in_overlapping_blocks_is_their_sum():
    random = np.random.default_rng(0)
    corner = complex_normal(random, 40, 2, 2)
    core = complex_normal(random, 40, 1, 1)
    left = random.normal(size=(5, 1))
    right = random.normal(size=(1, 4))
    blocks = [
        Block(np.arange(2), np.arange(2), corner),
        Block(np.arange(5), np.arange(4), core, left, right),
    ]
    kernel = left @ core @ right
    kernel[:, :2, :2] += corner
    stimulus = complex_normal(random, 40, 2)
    impulse = complex_normal(random, 2)
    feedback = random.normal(size=(2, 2))
    solver = Volterra(blocks, 0.01, feedback, impulse)
    reaction = np.array([solver.advance(row) for row in stimulus])
    assert np.abs(reaction - direct(kernel, 0.01, feedback, stimulus, impulse)).max() < 1e-11


def test_the_error_falls_as_the_square_of_the_step():
    """With K = sin t and a unit stimulus, y'' = 1."""
    errors = []
    for count in (100, 200, 400):
        times = np.linspace(0, 5, count + 1)
        kernel = np.sin(times)[:, None, None] * np.ones((1, 2), complex)
        solver = Volterra(kernel, times[1], np.eye(1))
        y = [solver.advance(np.ones(1))[0] for _ in times]
        errors.append(abs(y[-1] - 12.5))
    assert np.divide(errors[:-1], errors[1:]) == pytest.approx(4, rel=0.01)
