"""The waves of N-body runs against linear theory, and their particles against orbits."""

import numpy as np
import pytest

import discwake as dw
from tests.agreement.compare import Experiment, distance, kernel_of, rms

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning"),
]

COLD, BASIS = dw.MestelDisc(), dw.CluttonBrockBasis()


def test_a_wave_packet_is_amplified_alike():
    toomre = dw.MestelDisc(dispersion=0.2836)
    packet = dw.WavePacket(amplitude=1e-5, pattern_speed=0.25, radius=2.2, pitch_angle=-14)
    experiment = Experiment(toomre, BASIS, packet, 90, softening=0.1)
    linear, runs = (
        dw.Waves(toomre, each).amplification()
        for each in (experiment.linear(), experiment.nbody(2, seed=7))
    )
    print(f"by {runs.peak_amplification:.4g}, against {linear.peak_amplification:.4g}")
    assert linear.peak_amplification > 4
    assert runs.peak_amplification == pytest.approx(float(linear.peak_amplification), rel=0.05)
    assert distance(runs.amplification.expand_dims("realisation"), linear.amplification) < 0.05


def test_zangs_disc_left_alone_grows_its_mode():
    """A random sample would be so noisy that the mode saturates at once."""
    end = 100
    zang = dw.MestelDisc(7**-0.5, 1.0, dw.Taper(1, 4), dw.Taper(11.5, 5))
    mode = dw.find_modes(kernel_of(zang, BASIS, 2), 0.05).isel(mode=0)
    settings = dw.NBodySettings(1_000_000, estimator="quiet", seed=7)
    waves = dw.Waves(
        zang, dw.simulate(zang, BASIS, None, 2, end, settings=settings, softening=0.05)
    )
    peak, fit = waves.spectrogram(start=end / 2).peak_pattern_speed, waves.modes().isel(mode=0)
    print(
        f"peak at {peak:.4f}; fitted {fit.pattern_speed:.4f}, {fit.growth_rate:.4f} ± "
        f"{fit.growth_rate_error:.4f}; linear {mode.pattern_speed:.4f}, {mode.growth_rate:.4f}"
    )
    assert peak == pytest.approx(float(mode.pattern_speed), rel=0.05)
    assert fit.pattern_speed == pytest.approx(float(mode.pattern_speed), rel=0.05)
    assert abs(fit.growth_rate - mode.growth_rate) < 3 * fit.growth_rate_error


def test_a_strong_slow_bar_raises_a_second_wave():
    experiment = Experiment(COLD, BASIS, dw.KalnajsBar(amplitude=0.01, pattern_speed=0.1), 300)
    linear, runs = (
        dw.Waves(COLD, each).spectrogram(start=150).wave_spectrum
        for each in (experiment.linear(), experiment.nbody(1, estimator="quiet", seed=7))
    )
    faster = slice(0.17, None)
    second = runs.sel(pattern_speed=faster)
    share = float(second.max() / runs.sel(pattern_speed=0.1, method="nearest"))
    print(f"at omega = {2 * second.idxmax():.3f}, with {share:.2f} of the bar's wake")
    assert 2 * second.idxmax() == pytest.approx(0.5, abs=0.1)
    assert share > 0.3
    assert linear.sel(pattern_speed=faster).max() < 0.02 * linear.max()


def test_orbits_in_the_field_of_a_run_have_the_mean_velocities_of_its_particles():
    """Further in, this bar drives stars through the cusp, and neither method has converged."""
    bar, end = dw.SormaniBar(amplitude=0.025, pattern_speed=0.25, radius=3.5), 45
    settings = dw.NBodySettings(400_000, estimator="noisy", seed=21)
    run = dw.simulate(COLD, BASIS, bar, 2, end, settings=settings, softening=0.3, snapshots=[end])
    stars = dw.particles(COLD, run).isel(time=0)
    place, motion = (stars[name].values @ [1, 1j] for name in ("position", "velocity"))
    polar = motion * np.abs(place) / place

    def weights(radius, azimuth):
        """Of soft rings, times the cosine and the sine of 2 phi."""
        rings = np.exp(-0.5 * (np.log(radius / np.geomspace(2.5, 10, 8)[:, None]) / 0.12) ** 2)
        return np.vstack([rings * np.cos(2 * azimuth), rings * np.sin(2 * azimuth)])

    def by_orbits(result):
        maps = dw.PhaseSpace(COLD, result, "orbits").maps(end).isel(map_time=0)
        maps = maps.interp(radius=np.geomspace(1, 15, 200), method="cubic")
        azimuth, radius = np.linspace(0, np.pi, 64, endpoint=False), maps.radius.values
        waves = np.where(maps.harmonic, 2, 1) * np.exp(1j * np.outer(azimuth, maps.harmonic))
        density, radial, lead = (
            (waves @ maps[name].values).real
            for name in ("density", "mean_radial_velocity", "mean_azimuthal_velocity")
        )
        area = 2 * np.pi / azimuth.size * radius**2 * np.log(radius[1] / radius[0])
        mass = (density + maps.background_density.values) * area
        each = weights(*(x.ravel() for x in np.meshgrid(radius, azimuth)))
        return np.ravel([each @ (mass * speed).ravel() for speed in (radial, lead)])

    table = np.geomspace(0.3, 40, 200)
    lead = polar.imag - np.interp(np.abs(place), table, COLD.moments(table)[1])
    each = weights(np.abs(place), np.angle(place)) * stars.mass.values
    found = np.ravel([each @ speed for speed in (polar.real, lead)])
    noise = np.sqrt(np.ravel([each**2 @ speed**2 for speed in (polar.real, lead)]))
    no_wake = run.assign_attrs(self_gravity=0)
    apart, bare = (rms((by_orbits(result) - found) / noise) for result in (run, no_wake))
    print(f"{apart:.2f} times the noise; {bare:.1f} without the wake; {rms(found / noise):.1f} all")
    assert apart < 1.4
    assert bare > 3
