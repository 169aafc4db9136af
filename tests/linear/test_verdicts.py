"""A disc is called stable only when the search has shown that it is."""

from dataclasses import replace

import numpy as np
import pytest

import discwake as dw
from discwake.data.labels import stored_warnings
from discwake.linear.modes.verdict import slowest_growth, without_modes
from discwake.models.local_waves.amplified import AmplifiedWaves, amplified_waves
from discwake.models.local_waves.coverage import held_share
from tests.linear.models import BAR, COLD, PLAIN, SMALL, WARM, kernel_of, zang

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
CB = dw.CluttonBrockBasis
ROUGH = dw.Accuracy(resolution=0.7, tolerance=0.01, max_m1=12)


def coupled(kernel):
    return dw.pose(kernel).coupled(kernel.harmonic)


def kinds(result):
    return [each.kind for each in stored_warnings(result)]


@pytest.mark.parametrize("harmonic", [0, 2, 5])
def test_a_large_basis_holds_the_whole_energy_of_a_wave_and_a_distant_one_none(harmonic):
    waves = AmplifiedWaves(np.array([1.0, 4.0]), np.array([6.0, 2.0]), harmonic, (1, 4))
    assert held_share(CB(100, 2), waves) == pytest.approx(1, abs=0.01)
    assert held_share(dw.KalnajsBasis(20, 0.05), waves).max() < 0.1


def test_the_most_amplified_wavelength_follows_from_toomres_q():
    waves = amplified_waves(COLD, 0)
    radius, wavenumber = (each[each.size // 2] for each in waves[:2])
    density, _, dispersion, _ = COLD.moments(radius)
    kappa = np.sqrt(2) / radius
    q, critical = dispersion * kappa / (3.36 * density), 4 * np.pi**2 * density / kappa**2
    assert 2 * np.pi / wavenumber == pytest.approx(0.55 * q * critical, rel=0.05)


@pytest.mark.parametrize("basis", [CB(24, 0.01), CB(6, 100)])
def test_a_basis_that_misses_an_unstable_disc_cannot_tell(basis):
    kernel = dw.compute_kernel(zang(), basis, accuracy=ROUGH)
    with pytest.warns(dw.DiscwakeWarning, match="cannot tell .* Try the basis"):
        modes = dw.find_modes(kernel, min_growth_rate=0.02)
    assert (modes.stable, modes.stability, modes.undecided_by) == (0, "undecided", "basis")
    assert modes.relative_error == np.inf


def test_a_false_mode_of_a_basis_that_misses_the_centre_is_not_believed():
    modes = dw.find_modes(dw.compute_kernel(zang(), dw.GaussianBasis(8, 6, 15), accuracy=ROUGH))
    assert (modes.stable, modes.stability) == (0, "undecided")
    assert any("Modes may be missing" in text for text in stored_warnings(modes))


def test_a_response_carries_the_doubt_and_test_particles_need_no_verdict():
    kernel = dw.compute_kernel(zang(), CB(6, 100), accuracy=ROUGH, errors=False)
    assert kinds(dw.respond(kernel, BAR, 5, **PLAIN)) == ["undecided"]
    assert "stability" not in dw.respond(kernel, BAR, 5, self_gravity=False, **PLAIN).attrs


def test_a_larger_basis_must_agree():
    """Zang's disc grows at 0.13, so a search that found nothing is overruled."""
    verdict = without_modes(coupled(kernel_of(zang(), SMALL)), 0.01, 0.01)
    assert verdict.stability == "undecided"
    assert "grows at the rate 0.13" in verdict.text


def test_a_search_that_fell_short_of_its_growth_rate_says_so():
    kernel = kernel_of(WARM, SMALL)
    verdict = without_modes(coupled(kernel), 0.002, 0.028)
    assert (verdict.stability, verdict.cause) == ("undecided", "quadrature")
    assert "0.028" in verdict.text


def test_a_stable_disc_earns_its_verdict():
    assessed = dw.assess_stability(kernel_of(COLD, SMALL))
    assert (assessed.stability, assessed.verdict, kinds(assessed)) == ("stable", "", [])


@pytest.mark.parametrize("largest", [10, pytest.param(160, marks=pytest.mark.slow)])
def test_a_basis_grows_until_it_can_tell(largest):
    def search(basis):
        return dw.find_modes(dw.compute_kernel(zang(), basis, accuracy=ROUGH), min_growth_rate=0.1)

    assert search(CB(6, 40)).sizes["mode"] == 0
    modes = dw.grow_basis(CB(6, 40), search, max_size=largest)
    assert modes.basis_size > 6
    if largest > 10:
        assert modes.growth_rate[0] == pytest.approx(0.127, rel=0.05)


def test_the_slowest_growth_follows_the_disc():
    def floor(disc):
        return slowest_growth(coupled(replace(kernel_of(COLD, SMALL), disc=disc)))

    wide = dw.MestelDisc(0.35, 0.5, dw.Taper(1e4, 4), dw.Taper(1e5, 5))
    assert floor(wide) == pytest.approx(2e-7, rel=1e-6, abs=0)
    assert floor(dw.KuzminDisc()) == pytest.approx(0.002, rel=0.03)
    assert floor(replace(COLD, inner_taper=None)) < 0.01


def test_every_mode_above_the_tolerance_is_named():
    modes = dw.find_modes(kernel_of(zang(), CB(20, 3), errors=True), tolerance=1e-5)
    (text,) = [each for each in stored_warnings(modes) if each.kind == "accuracy"]
    for index in np.flatnonzero(modes.converged):
        assert f"mode {index} (" in text


@pytest.mark.parametrize(
    ("other", "named"),
    [
        (lambda: dw.assess_stability(kernel_of(WARM, SMALL), 0.5), "softening 0.5"),
        (lambda: dw.assess_stability(kernel_of(COLD, SMALL)), "dispersion"),
    ],
)
def test_the_verdict_on_another_model_is_refused(other, named):
    with pytest.raises(dw.InputError, match=named):
        dw.respond(
            kernel_of(WARM, SMALL), BAR, 5, stability={2: other()}, projection="least_squares"
        )


def test_an_undecided_disc_is_not_stable_and_has_no_steady_torque():
    kernel = kernel_of(zang(), dw.CluttonBrockBasis(8, 0.05))
    with pytest.warns(dw.DiscwakeWarning, match="cannot tell"):
        results = dw.find_modes(kernel), dw.respond(kernel, BAR, 5, trapping=False)
    assert [(each.stability, each.stable) for each in results] == [("undecided", 0)] * 2
    assert np.isnan(results[1].steady_torque)
