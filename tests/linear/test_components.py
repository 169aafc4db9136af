"""The kernel, the solver and the mode search serve several components, of any geometry."""

from dataclasses import replace

import numpy as np
import pytest

import discwake as dw
from discwake.bases.softening import Softening
from discwake.linear.kernel.kernel import kernel_of as kernel_in
from discwake.linear.kernel.system import System
from discwake.linear.modes.dispersion import Dispersion
from discwake.linear.modes.search import modes_of
from discwake.linear.solver.experiment import Experiment
from discwake.linear.trapping.correction import add_trapping
from discwake.numerics.arrays import time_grid
from tests.linear.models import BAR, WARM, apart, kernel_of, zang
from tests.linear.sphere import Isothermal, RadialPlummer, Shells, SphereGeometry

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
FEW = dw.CluttonBrockBasis(16, 4)
ROUGH = dw.Accuracy(resolution=0.7, tolerance=0.01, max_m1=8)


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


def test_a_sphere_has_its_published_radial_orbit_instability():
    """Petersen et al. (2024) give 0.047014 for |m1| <= 1."""
    geometry = SphereGeometry(RadialPlummer(0.75), 2)
    kernel = kernel_in(geometry, Shells(24, 2.0), dw.Accuracy(max_m1=1), errors=False)
    (root,), _ = Dispersion(System((kernel,))).growing_roots(0.02)
    assert abs(root - 0.047014j) < 5e-4


def test_a_live_halo_makes_zangs_mode_grow_faster():
    """Another implementation gives 0.8174 + 0.0465i in the rigid halo, 0.8174 + 0.0524i in this."""
    disc = kernel_of(replace(zang(), active_fraction=0.8), dw.CluttonBrockBasis(32, 2))
    degrees = [SphereGeometry(Isothermal(0.2), 2, degree) for degree in (2, 4, 6, 8)]
    halo = [kernel_in(each, Shells(14, 1.5), ROUGH, errors=False) for each in degrees]
    rigid, live = (Dispersion(System(k)).growing_roots(0.03)[0] for k in ((disc,), (disc, *halo)))
    assert np.abs([rigid[0] - (0.8174 + 0.0465j), live[0] - (0.8174 + 0.0524j)]).max() < 1e-3
