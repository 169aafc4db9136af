"""The modes of spheres, and of a disc in a live halo."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import discwake as dw
from tests.linear.models import BAR, zang
from tests.rescaling import Rescaling

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
thorough = pytest.mark.thorough

SHELLS, RADIAL = dw.CluttonBrockBasis3D, dw.PlummerSphere(anisotropy_radius=0.75)
ONE_M1, ROUGH = dw.Accuracy(max_m1=1), dw.Accuracy(resolution=0.7, tolerance=0.01, max_m1=8)
DISC = replace(zang(), active_fraction=0.8)
kernel_of = cache(dw.compute_kernel)


def omega(modes):
    return complex(modes.frequency[0], modes.growth_rate[0])


def halo_kernels(highest):
    halo = dw.Halo(dw.IsothermalSphere(active_fraction=0.2), DISC)
    return [kernel_of(halo, SHELLS(16, 3), each, ROUGH) for each in range(2, highest + 1, 2)]


def disc_modes(halo):
    return dw.find_modes(kernel_of(DISC, dw.CluttonBrockBasis(32, 2)), 0, 0.03, halo=halo)


@pytest.mark.parametrize(("radius", "rate"), [(0.75, 0.047014), (0.9, 0.020443), (1, 0.004583)])
def test_the_radial_orbit_instability_has_its_published_rates(radius, rate):
    """Those of Petersen et al. (2024), who keep |m1| <= 1."""
    sphere = dw.PlummerSphere(anisotropy_radius=radius)
    modes = dw.find_modes(dw.compute_kernel(sphere, SHELLS(32, 2), 2, ONE_M1, errors=False))
    assert modes.sizes["mode"] == 1
    assert abs(omega(modes) - 1j * rate) < 5e-5


@thorough
@pytest.mark.parametrize(
    ("sphere", "rate"),
    [
        (RADIAL, 0.0479),
        (dw.PlummerSphere(anisotropy_radius=0.9), 0.0214),
        (dw.IsochroneSphere(anisotropy_radius=1), 0.0242),
    ],
)
def test_it_converges_in_the_basis_that_is_chosen(sphere, rate):
    modes = dw.find_modes(kernel_of(sphere, dw.choose_basis(sphere)))
    assert modes.attrs["stability"] == "unstable"
    assert abs(omega(modes) - 1j * rate) < 3e-4
    assert modes.growth_rate_error[0] < 3e-4


@thorough
def test_the_two_families_agree_on_a_cusp_within_their_errors():
    sphere = dw.HernquistSphere(anisotropy_radius=0.5)
    found = [
        dw.find_modes(kernel_of(sphere, basis), min_growth_rate=0.02)
        for basis in (SHELLS(24, 0.7), dw.HernquistBasis3D(24, 0.7))
    ]
    errors = sum(each.growth_rate_error[0] for each in found)
    assert abs(omega(found[0]) - omega(found[1])) < errors < 0.02 * omega(found[1]).imag


def test_shifting_a_sphere_converges_to_a_neutral_mode():
    accuracies = (dw.Accuracy(max_m1=each, tolerance=1e-5) for each in (8, 16, 32))
    kernels = (
        dw.compute_kernel(dw.PlummerSphere(), SHELLS(1), 1, x, errors=False) for x in accuracies
    )
    found = [each.response_matrix(0).item().real for each in kernels]
    assert found == pytest.approx([0.9948, 0.9987, 0.9997], abs=1e-4)


@thorough
@pytest.mark.parametrize(
    ("sphere", "degrees"),
    [(dw.PlummerSphere(), [0, 1, 2]), (dw.KingSphere(), [1]), (dw.HernquistSphere(), [2])],
)
def test_an_isotropic_sphere_is_stable(sphere, degrees):
    basis = dw.choose_basis(sphere)
    modes = dw.find_modes([dw.compute_kernel(sphere, basis, each) for each in degrees])
    assert modes.attrs["stability"] == "stable"
    assert "assumption" not in modes.attrs


@pytest.mark.parametrize("basis", [SHELLS(4, 100), SHELLS(4, 0.003)])
def test_a_basis_that_misses_an_unstable_sphere_does_not_call_it_stable(basis):
    modes = dw.find_modes(dw.compute_kernel(RADIAL, basis, 2, ONE_M1))
    assert modes.attrs["stability"] == "undecided"
    assert "Try the basis {family: clutton_brock_3d" in modes.attrs["verdict"]


@pytest.mark.parametrize(
    "sphere",
    [
        RADIAL,
        pytest.param(dw.IsochroneSphere(anisotropy_radius=1), marks=thorough),
        pytest.param(dw.KingSphere(depth=4, anisotropy_radius=1.2), marks=thorough),
        pytest.param(dw.NFWSphere(truncation_radius=3, anisotropy_radius=0.5), marks=thorough),
    ],
)
def test_a_mode_follows_the_units(sphere):
    lengths, speeds = 10 ** np.random.default_rng(5).uniform(-6, 6, (2, 2))
    rates = []
    for to in (Rescaling(), *map(Rescaling, lengths, speeds)):
        family = dw.HernquistBasis3D if isinstance(sphere, dw.NFWSphere) else SHELLS
        models = to.declared(sphere), to.declared(family(12, 1.5))
        modes = dw.find_modes(dw.compute_kernel(*models, 2, ONE_M1, errors=False))
        rates.append(to.undone(modes.growth_rate)[0])
    assert rates[1:] == pytest.approx([rates[0]] * 2, rel=2e-3)


@pytest.mark.parametrize("highest", [4, pytest.param(8, marks=thorough)])
def test_a_live_halo_makes_zangs_mode_grow_faster(highest):
    """Another implementation gives the two frequencies."""
    rigid, live, first = (
        disc_modes(each) for each in (None, halo_kernels(highest), halo_kernels(2))
    )
    assert abs(omega(rigid) - (0.8174 + 0.0465j)) < 1e-3
    assert abs(omega(live) - (0.8174 + 0.0524j)) < 1e-3
    assert abs(omega(live) - omega(first)) < first.error_parts.sel(source="degrees")[0]
    assert live.attrs["max_degree"] == highest


def test_a_halo_with_no_live_stars_is_the_rigid_one():
    empty = halo_kernels(2)[0].with_active_fraction(0)
    assert omega(disc_modes(empty)) == omega(disc_modes(None))


def test_kernels_come_back_from_a_file_with_their_spheres(tmp_path):
    dw.save(kernel := halo_kernels(2)[0], tmp_path / "halo.nc")
    assert dw.read(tmp_path / "halo.nc").disc == kernel.disc

    own = dw.CustomSphere(RADIAL.whole_density, anisotropy_radius=0.9)
    dw.save(dw.compute_kernel(own, SHELLS(12, 1.5), 2, ONE_M1), tmp_path / "own.nc")
    modes = dw.find_modes(dw.read(tmp_path / "own.nc", disc=own))
    assert abs(omega(modes) - 0.020443j) < 1e-4
    with pytest.raises(dw.InputError, match="was not computed for"):
        dw.read(tmp_path / "own.nc", disc=replace(own, anisotropy_radius=1))


def test_what_does_not_belong_together_is_refused():
    sphere = kernel_of(RADIAL, SHELLS(4), 2, ONE_M1)
    for call, message in [
        (lambda: dw.compute_kernel(RADIAL, dw.CluttonBrockBasis()), "is a disc's"),
        (lambda: dw.compute_kernel(DISC, SHELLS()), "is a sphere's"),
        (lambda: dw.simulate(DISC, SHELLS(), BAR, 2), "is a sphere's"),
        (lambda: dw.find_modes(sphere, softening=0.1), "only a disc"),
        (lambda: dw.respond(sphere, BAR, harmonics=4), "needs the sphere's kernel"),
        (lambda: dw.respond(sphere, replace(BAR, harmonic=3)), "meet none of the degrees"),
        (lambda: dw.respond(sphere, BAR, recoil=1), "harmonic 1 alone"),
        (lambda: dw.simulate(RADIAL, None, None, 2), "needs a perturber"),
        (lambda: dw.simulate(RADIAL, None, BAR, 4, max_degree=2), "at least the highest"),
        (lambda: dw.compute_rows(RADIAL, SHELLS(4), BAR, degree=3), "harmonic plus"),
        (lambda: disc_modes(sphere), "dw.Halo\\(sphere, disc\\)"),
        (lambda: disc_modes(halo_kernels(4)[1:]), "add the kernels of \\[2\\]"),
    ]:
        with pytest.raises(dw.InputError, match=message):
            call()
