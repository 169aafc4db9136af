"""A short and tight comparison of linear theory with N-body, in which self-gravity matters."""

from dataclasses import replace

import pytest

from discwake.models.bases.clutton_brock import CluttonBrockBasis
from discwake.models.discs.mestel import MestelDisc
from discwake.models.discs.several import SeveralDiscs
from discwake.models.perturbers.shapes import Dumbbell
from tests.agreement.compare import Experiment, distance


def test_the_torque_is_that_of_equally_softened_theory_and_of_no_other():
    dumbbell = Dumbbell(amplitude=1e-6, pattern_speed=0.5)
    experiment = Experiment(MestelDisc(), CluttonBrockBasis(48, 3), dumbbell, 25, step=0.125)
    torque = experiment.nbody(2, particles=150_000, step=0.042, seed=7).torque
    linear = experiment.linear().torque
    assert distance(torque, linear) < 0.015
    for wrong in ({"self_gravity": False}, {"softening": 0.09}, {"softening": 0.36}):
        assert distance(torque, replace(experiment, **wrong).linear().torque, linear) > 0.04


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["rings", "mesh"])
def test_a_thin_and_a_thick_disc_of_some_thickness_feel_each_other(solver):
    thin, thick = MestelDisc(0.25, 0.2), MestelDisc(0.5, 0.35)
    dumbbell = Dumbbell(amplitude=1e-6, pattern_speed=0.5)
    model = SeveralDiscs([thin, thick]), CluttonBrockBasis(48, 3), dumbbell, 25
    experiment = Experiment(*model, softening=0, thickness=0.3, step=0.125)
    mesh = {"solver": solver, "mesh_cells": 200, "mesh_radius": 10}
    torque = experiment.nbody(2, particles=150_000, step=0.042, seed=7, **mesh).torque
    linear = experiment.linear().torque
    assert distance(torque, linear) < 0.02
    apart = sum(replace(experiment, disc=each).linear().torque for each in (thin, thick))
    assert distance(torque, apart, linear) > 0.04
    assert distance(torque, replace(experiment, thickness=0.1).linear().torque, linear) > 0.04
