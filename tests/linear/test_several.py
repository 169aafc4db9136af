"""Several discs in one potential, their thickness, and several harmonics in one search."""

from dataclasses import replace

import numpy as np
import pytest

import discwake as dw
from discwake.models.local_waves.amplified import amplified_waves
from discwake.models.softening import Softening
from tests.linear.models import APPROXIMATIONS, COLD, PLAIN, apart, zang

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")

BASIS = dw.CluttonBrockBasis(16, 3)
ROUGH = dw.Accuracy(resolution=0.6, tolerance=0.01, max_m1=8)
BAR = dw.SormaniBar(amplitude=1e-4, pattern_speed=0.3, radius=1.5, growth_time=2 * np.pi)
THIN, THICK = dw.MestelDisc(0.2, 0.15), dw.MestelDisc(0.6, 0.3, dw.Taper(2, 2))


def kernel(disc, harmonic=2, errors=False):
    return dw.compute_kernel(disc, BASIS, harmonic, ROUGH, errors=errors)


def test_two_half_mass_discs_are_one_whole_disc():
    half, kick = replace(COLD, active_fraction=0.25), dw.Impulse(amplitude=1e-4)
    whole, both = (
        dw.respond(kernel(disc), [BAR, kick], 30, 0.5, thickness=0.1, **PLAIN)
        for disc in (COLD, {"one": half, "other": half})
    )
    assert apart(both.torque, whole.torque) < 1e-6
    assert apart(both.response, whole.response) < 1e-6
    assert apart(both.torque_by_component.sel(component="one"), whole.torque / 2) < 1e-4
    assert "torque_by_component" not in whole


def test_a_cold_and_a_hot_disc_have_the_sum_of_their_kernels_and_of_their_moments():
    times = [1, 5, 20]
    both, *each = (dw.compute_kernel(d, BASIS, errors=False) for d in ([THIN, THICK], THIN, THICK))
    assert apart(both.at(times), each[0].at(times) + each[1].at(times)) < 2e-3
    density = THIN.surface_density([2, 5]) + THICK.surface_density([2, 5])
    np.testing.assert_allclose(both.disc.surface_density([2, 5]), density)

    split, *alone = (dw.respond(k, BAR, 30, self_gravity=False, **PLAIN) for k in (both, *each))
    for part, own in zip(split.component, alone, strict=True):
        assert apart(split.torque_by_component.sel(component=part), own.torque) < 5e-3
        assert apart(split.steady_torque_by_component.sel(component=part), own.steady_torque) < 0.01


class Raised:
    """The thick disc, with another zero of energy."""

    retrograde = False

    def potential(self, R):
        return np.log(R) + 3

    def df(self, E, L):
        return THICK.df(E - 3, L)


def test_discs_must_share_their_potential_but_for_its_zero(tmp_path):
    raised = dw.SeveralDiscs([THIN, dw.CustomDisc(Raised())])
    expected = dw.SeveralDiscs([THIN, THICK]).df_at(3, 0.1, 0.9)
    assert raised.df_at(3, 0.1, 0.9) == pytest.approx(expected, rel=1e-6)
    with pytest.raises(dw.InputError, match=r"one potential.*`thin` turns at 1 and `kuzmin` at"):
        kernel({"thin": THIN, "kuzmin": dw.KuzminDisc()})

    dw.save(kernel([THIN, THICK]), tmp_path / "both.nc")
    assert dw.read(tmp_path / "both.nc").disc == dw.SeveralDiscs([THIN, THICK])
    with pytest.raises(dw.InputError, match=r"discs\.1\.dispersion \(0\.6 against 0\.5\)"):
        dw.read(tmp_path / "both.nc", disc=dw.SeveralDiscs([THIN, replace(THICK, dispersion=0.5)]))


@pytest.mark.parametrize("heights", [(0.3, 0.3), (0.3, 0.0), (0.05, 0.2), (0.3, 0.2999)])
def test_thick_discs_feel_the_mean_over_both_layers(heights):
    """Linear theory's closed form and the N-body code's sum, against stars drawn at random."""
    softening, wavenumber = Softening(0, *heights), np.geomspace(0.1, 100, 10)
    first, second = np.random.default_rng(5).laplace(size=(2, 400_000)) * np.c_[[*heights]]
    direct = np.exp(-np.outer(wavenumber, np.abs(first - second))).mean(axis=1)
    np.testing.assert_allclose(softening.factor(wavenumber), direct, atol=2e-3)
    summed = sum(w * np.exp(-wavenumber * length) for length, w in softening.plummer_lengths())
    np.testing.assert_allclose(summed, softening.factor(wavenumber), atol=1e-3)


def test_a_thickness_and_a_softening_are_not_given_together():
    with pytest.raises(dw.InputError, match="stands in for `softening`"):
        dw.find_modes(kernel(COLD), 0.1, thickness=0.1)


def test_a_verdict_belongs_to_its_thickness():
    own = kernel(COLD)
    with pytest.raises(dw.InputError, match=r"thickness 0\.5, and not to the thickness 0 "):
        dw.respond(own, BAR, 5, stability={2: dw.assess_stability(own, thickness=0.5)})


def test_another_active_fraction_only_rescales_the_kernel():
    rescaled = kernel(COLD, errors=True).with_active_fraction(0.8)
    direct = kernel(replace(COLD, active_fraction=0.8), errors=True)
    assert rescaled.disc == direct.disc
    for poorer in APPROXIMATIONS:
        first, second = (
            k.susceptibility(poorer).kernel(np.array([1.0, 9])) for k in (rescaled, direct)
        )
        assert apart(first, second) < 1e-5


def test_one_search_over_several_harmonics_has_the_worst_verdict():
    kernels = [kernel(zang(), harmonic, errors=True) for harmonic in (2, 0, 1)]
    together = dw.find_modes(kernels, 0.05, 0.02)
    alone = {each.harmonic: dw.find_modes(each, 0.05, 0.02) for each in kernels}
    assert list(together.harmonic) == [0, 1, 2]
    assert (together.stability, together.stable) == ("unstable", 0)
    assert (np.diff(together.growth_rate) <= 0).all()
    for harmonic, own in alone.items():
        assert together.stability_by_harmonic.sel(harmonic=harmonic) == own.stability
        among = together.isel(mode=together.mode_harmonic.values == harmonic)
        for name in ("growth_rate", "pattern_speed", "growth_rate_error", "mode_density"):
            np.testing.assert_array_equal(among[name], own[name])
    # Toomre's Q is 1.001 without tapers or softening, and Zang (1976) found a lopsided mode too.
    assert set(together.mode_harmonic.values) == {1, 2}
    assert "pinned_halo" in together.warning_kinds
    assert "pinned" not in alone[2].warnings


def test_a_basis_must_hold_the_waves_of_a_light_cold_disc_inside_a_hot_one():
    cold, hot = dw.MestelDisc(0.04, 0.1), dw.MestelDisc(0.6, 0.3)
    alone, both = (amplified_waves(each, 2) for each in (cold, dw.SeveralDiscs([cold, hot])))
    turns = [np.median(each.wavenumber * each.radius) for each in (alone, both)]
    assert turns[1] == pytest.approx(turns[0], rel=0.3)
