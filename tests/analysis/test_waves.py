"""Spectrograms, pitch angles and fitted modes, on wakes whose waves are known."""

from functools import cache

import numpy as np
import pytest

import discwake as dw
from tests.agreement.compare import kernel_of

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")

DISC, BASIS = dw.MestelDisc(), dw.CluttonBrockBasis(16, 4)
PACKET = dw.WavePacket(amplitude=1e-5, pattern_speed=0.2, radius=3, pitch_angle=-20, duration=20)


@cache
def response(perturber=PACKET, basis=BASIS, errors=False):
    kernel = kernel_of(DISC, basis, 2)
    return dw.respond(kernel, perturber, 80, 0.25, softening=0.2, errors=errors, trapping=False)


def made_of(*frequencies, noise=0.0):
    """A response whose wake is one function of the basis for each of these waves."""
    result, random = response().copy(deep=True), np.random.default_rng(3)
    waves = np.exp(-1j * np.outer(result.time, frequencies))
    wake = waves @ np.eye(len(frequencies), BASIS.size)
    result.response.values[0] = wake + noise * random.normal(size=(*wake.shape, 2)) @ [1, 1j]
    return dw.Waves(DISC, result)


@pytest.mark.parametrize("frequency", [0.7, -0.3])
def test_a_steady_wave_has_its_own_speed_and_density(frequency):
    found = made_of(frequency).spectrogram()
    assert found.peak_pattern_speed == pytest.approx(frequency / 2, abs=1e-4)
    expected = np.abs(BASIS.density(found.radius.values, 2)[:, 0])
    np.testing.assert_allclose(found.spectrogram.max("pattern_speed"), expected, 2e-3)
    corotation = found.resonance_speed.sel(m1=0)
    np.testing.assert_allclose(corotation, 1 / found.radius)
    np.testing.assert_allclose(found.resonance_speed.sel(m1=-1), (1 - 0.5**0.5) * corotation)


def test_two_modes_are_fitted_through_noise_within_their_errors():
    roots = np.array([0.9 + 0.05j, 0.4 + 0.03j])
    found = made_of(*roots, noise=0.3).modes(2)
    missed = np.abs(found.frequency + 1j * found.growth_rate - roots)
    assert (missed < 3 * found.growth_rate_error).all()
    assert (found.growth_rate_error < 0.01).all()
    assert found.resonance_radius.sel(m1=0).values == pytest.approx(2 / roots.real, rel=0.01)


def test_a_wave_that_is_no_mode_is_warned_of():
    with pytest.warns(dw.DiscwakeWarning, match="fitted growth rate"):
        dw.Waves(DISC, response()).modes(start=10)


def test_a_leading_packet_swings_round_to_trailing():
    spirals = dw.Waves(DISC, response()).pitch_angles()
    strongest = spirals.pitch_angle[spirals.spiral_amplitude[1:].argmax("wavenumber")]
    early, late = strongest.assign_coords(spiral_time=spirals.spiral_time[1:]).sel(
        spiral_time=[4, 50], method="nearest"
    )
    assert early == pytest.approx(-20, abs=6)
    assert 5 < late < 30


def test_the_error_of_an_amplification_holds_that_of_a_larger_basis():
    rough, fine = (
        dw.Waves(DISC, each).amplification()
        for each in (response(errors=True), response(basis=dw.CluttonBrockBasis(48, 4)))
    )
    assert rough.reference_time == PACKET.duration / 2
    missed = np.abs(rough.amplification - fine.amplification)
    assert (missed <= rough.amplification_error).mean() > 0.9
    assert rough.amplification_error.max() < 10 * missed.max()


def test_the_waves_can_be_saved_and_read(tmp_path):
    dw.save(found := made_of(0.7).spectrogram(), tmp_path / "waves.nc")
    np.testing.assert_array_equal(dw.read(tmp_path / "waves.nc").spectrogram, found.spectrogram)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: dw.Waves(DISC, response(), 3), "it has \\[2\\]"),
        (lambda: dw.Waves(dw.MestelDisc(0.4), response()), "dispersion"),
        (lambda: made_of(1).spectrogram(start=79), "at least 8 steps"),
        (lambda: made_of(1).modes(end=90), "outside the run"),
        (lambda: dw.Waves(DISC, response()).amplification(since=0), "no wake yet"),
    ],
)
def test_what_cannot_be_measured_is_refused(call, message):
    with pytest.raises(dw.InputError, match=message):
        call()
