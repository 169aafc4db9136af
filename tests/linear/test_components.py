"""The kernel, the solver and the mode search serve several components."""

from dataclasses import replace

import numpy as np
import pytest

import discwake as dw
from discwake.analysis.trapping.correction import add_trapping
from discwake.linear.kernel.system import System
from discwake.linear.kernel.variants import VARIANTS
from discwake.linear.modes.search import modes_of
from discwake.linear.solver.experiment import Experiment
from discwake.models.softening import Softening
from discwake.numerics.arrays import time_grid
from tests.linear.models import BAR, WARM, apart, kernel_of, zang

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
FEW = dw.CluttonBrockBasis(16, 4)


def in_halves(disc, first, second, softening):
    half = replace(disc, active_fraction=disc.active_fraction / 2)
    return System((kernel_of(half, first), kernel_of(half, second)), Softening(softening))


@pytest.mark.parametrize("projection", ["exact", "least_squares"])
@pytest.mark.parametrize("self_gravity", [True, False])
def test_two_half_discs_answer_a_bar_as_one_whole_disc(self_gravity, projection):
    bar = replace(BAR, amplitude=1e-3)
    options = {"self_gravity": self_gravity, "softening": 0.3, "projection": projection}
    whole = dw.respond(kernel_of(WARM, FEW), bar, 40, **options)
    halves = Experiment.assemble([in_halves(WARM, FEW, FEW, 0.3)], bar, self_gravity, projection)
    assert apart(halves.evolve(time_grid(40, 0.25)).torque, whole.torque.values) < 1e-4
    assert halves.steady_torques().sum() == pytest.approx(float(whole.steady_torque), rel=1e-4)
    until = add_trapping(whole.drop_vars(["libration_period", "linear_until"]), halves)
    assert until == pytest.approx(float(whole.linear_until), rel=0.02)


def test_two_half_discs_have_the_mode_of_the_whole_even_in_different_bases():
    system = in_halves(zang(), dw.CluttonBrockBasis(28, 2), dw.CluttonBrockBasis(24, 1.5), 0.05)
    modes = modes_of(system, 0.05, 0.05)
    assert abs(complex(modes.frequency[0], modes.growth_rate[0]) - (0.83161 + 0.10949j)) < 1e-3


def test_a_kept_kernel_changes_no_variant_on_any_grid():
    halo = dw.Halo(dw.IsothermalSphere(active_fraction=0.5), WARM)
    shells, rough = dw.CluttonBrockBasis3D(6, 3), dw.Accuracy(0.4, 0.02)
    parts = (WARM, dw.CluttonBrockBasis(8, 4), 2), (halo, shells, 2), (halo, shells, 4)
    system = System(tuple(dw.compute_kernel(*each, accuracy=rough) for each in parts))
    plain = Experiment.assemble([system], replace(BAR, amplitude=1e-3), True)
    times = time_grid(10, 0.25)
    keeping = plain.keeping_kernels(times)
    variants = "best", *VARIANTS, "last_functions", "halo_basis", "degrees", "two_degrees"
    for grid in times, times[::2], times[:9], time_grid(10, 0.125), times, time_grid(10, 0.3):
        for variant in variants:
            found, truth = (each.varied(variant).evolve(grid).torque for each in (keeping, plain))
            assert apart(found, truth) < 1e-10, variant
    first, again = (keeping.first.kernel_at(grid)[0].values for grid in (times, times[::2]))
    assert np.shares_memory(first, again)
