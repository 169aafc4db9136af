"""Two discs of different thickness, in linear theory and in N-body runs."""

from functools import cache

import numpy as np
import pytest

import discwake as dw
from tests.agreement.compare import distance

BASIS = dw.CluttonBrockBasis(48, 3)
DUMBBELL = dw.Dumbbell(amplitude=1e-6, pattern_speed=0.5)
END, STEP = 25, 0.125
THIN, THICK = 0.15, 1.0
# These are shares of the peak of the torque, and of each disc's wake around corotation.
TORQUE_TOLERANCE = 0.02
WAKE_TOLERANCE = 0.03


def galaxy(cold_thickness, hot_thickness):
    return dw.Galaxy(
        cold=dw.MestelDisc(0.25, 0.25, thickness=cold_thickness),
        hot=dw.MestelDisc(0.5, 0.35, thickness=hot_thickness),
    )


@cache
def linear(cold_thickness, hot_thickness):
    model = galaxy(cold_thickness, hot_thickness)
    return dw.respond(model, DUMBBELL, END, STEP, basis=BASIS, errors=False, trapping=False)


def wake_potential(result, disc):
    functions = BASIS.potential(np.array([1.5, 2.0, 3.0]), 2)
    coefficients = result.response_by_disc.sel(disc=disc, harmonic=2)
    return coefficients.isel(function=slice(3)).copy(data=coefficients.values @ functions.T)


@pytest.mark.filterwarnings("ignore:Over 10% of the disc lies beyond the mesh")
@pytest.mark.parametrize("solver", ["rings", pytest.param("mesh", marks=pytest.mark.slow)])
@pytest.mark.thorough
def test_each_disc_feels_each_through_the_thickness_of_both(solver):
    settings = dw.NBodySettings(
        150_000, seed=7, step=0.042, solver=solver, mesh_cells=240, mesh_radius=12
    )
    model = galaxy(THIN, THICK)
    runs = dw.combine(
        dw.simulate(model, BASIS, DUMBBELL, 2, END, STEP, settings=settings, realisation=index)
        for index in range(2)
    )
    expected = linear(THIN, THICK)
    assert distance(runs.torque, expected.torque) < TORQUE_TOLERANCE
    for disc in "cold", "hot":
        assert distance(wake_potential(runs, disc), wake_potential(expected, disc)) < WAKE_TOLERANCE
    for wrong in (THIN, THIN), (THICK, THICK), (THICK, THIN):
        assert distance(runs.torque, linear(*wrong).torque, expected.torque) > TORQUE_TOLERANCE
