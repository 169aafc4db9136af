"""A component that is not made of stars gets modes, responses and error bars from one class."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

import discwake as dw
from discwake.linear import errors
from tests.linear.models import BAR, WARM, apart

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
BASIS = dw.CluttonBrockBasis(24, 3)
TIGHT = {"rtol": 1e-9, "atol": 1e-12}


@dataclass(frozen=True)
class Oscillator(dw.Component):
    """A wave of fixed shape D(R) exp(2i phi), whose amplitude q is a damped oscillator.

    It obeys dq/dt = -i (frequency - i damping) q + i strength a, where a = -2 pi int D Phi R dR.
    """

    strength: float
    frequency: float = 0.5
    damping: float = 0.1

    potential = WARM.potential
    scale_radius = 3.0

    @staticmethod
    def shape(radius):
        return dw.CluttonBrockBasis(1, 2.0).density(radius, 2)[..., 0]

    def susceptibility(self, functions, harmonic, resolution):
        log_radius, step = np.linspace(-6, 8, int(400 * resolution), retstep=True)
        radius = np.exp(log_radius)
        weights = -2 * np.pi * step * radius**2 * self.shape(radius) @ functions(radius)
        matrix = self.strength * np.outer(weights, weights)
        pole = self.frequency - 1j * self.damping
        return dw.Susceptibility(
            lambda times: np.multiply.outer(1j * np.exp(-1j * pole * times), matrix),
            lambda omega: np.multiply.outer(-1 / (omega - pole), matrix),
            np.linspace(-2, 2, 41),
        )


def test_its_mode_is_that_of_the_closed_form():
    """The shape has unit self-energy, so its own gravity lowers the frequency by `strength`."""
    growing = Oscillator(strength=0.2 - 0.15j)
    modes = dw.find_modes(growing)
    (root,) = modes.frequency.values + 1j * modes.growth_rate.values
    assert modes.stability == "unstable"
    assert abs(root - (0.3 + 0.05j)) < 1e-6
    assert modes.growth_rate_error[0] < 1e-5


def test_a_poor_basis_gives_an_error_bar_that_holds():
    modes = dw.find_modes(Oscillator(strength=0.2 - 0.15j), basis=dw.CluttonBrockBasis(4, 4))
    missed = abs(complex(modes.frequency[0], modes.growth_rate[0]) - (0.3 + 0.05j))
    assert 1e-3 < missed < modes.growth_rate_error[0] < 20 * missed
    assert modes.largest_error == "basis"


def test_its_torque_is_that_of_its_own_equation_within_the_error_bar():
    wave = Oscillator(strength=0.2)
    response = dw.respond(wave, BAR, end=60, step=0.25)
    coupling = quad(
        lambda r: -2 * np.pi * r * wave.shape(r) * BAR.shape(r, 2), 0, 200, points=[20]
    )[0]

    def forcing(time):
        growth = np.sin(np.pi / 2 * np.minimum(time / BAR.growth_time, 1)) ** 2
        return coupling * growth * np.exp(-2j * BAR.pattern_speed * time)

    def rate(time, q):
        return -1j * (wave.frequency - 1j * wave.damping) * q + 1j * wave.strength * (
            forcing(time) + q
        )

    times = response.time.values
    (amplitude,) = solve_ivp(rate, (0, 60), [0j], t_eval=times, max_step=0.5, **TIGHT).y
    torque = -4 * (forcing(times).conj() * amplitude).imag
    assert response.stability == "stable"
    assert apart(response.torque, torque) < 2e-3
    assert (
        np.abs(response.torque - torque).max()
        < response.torque_error.max()
        < 0.01 * abs(torque).max()
    )


def test_it_feels_the_stars_and_they_feel_it(tmp_path):
    options = {"end": 40, "basis": BASIS, "softening": 0.3}
    bar = replace(BAR, amplitude=1e-4)
    stars_alone = dw.respond(WARM, bar, **options)
    faint = dw.respond(dw.Galaxy(stars=WARM, wave=Oscillator(1e-9)), bar, **options)
    assert apart(faint.torque, stars_alone.torque) < 1e-6
    both = dw.respond(dw.Galaxy(stars=WARM, wave=Oscillator(0.05)), bar, **options)
    shares = both.torque_by_component
    assert apart(shares.sum("component"), both.torque) < 1e-6
    assert apart(shares.sel(component="stars"), stars_alone.torque) > 0.01
    assert (both.torque_error[1:] > 0).all()
    of_stars = {2: dw.assess_stability(WARM, 0.3, basis=BASIS)}
    with pytest.raises(dw.InputError, match="not made of stars"):
        dw.respond(dw.Galaxy(stars=WARM, wave=Oscillator(0.05)), bar, stability=of_stars, **options)
    dw.save(both, tmp_path / "both.nc")
    assert dw.models(dw.read(tmp_path / "both.nc")).disc == WARM


def test_a_new_source_of_error_reaches_every_kind_of_result(monkeypatch):
    """The mass is taken to be uncertain by 1%, which moves the root by 1% of `strength`."""

    def heavier(coupled):
        return coupled.with_each(lambda channel: replace(channel, mass_factor=1.01))

    mass = errors.Source("mass", "the mass", [(errors.unchanged, heavier)], lambda moves: moves[0])
    monkeypatch.setattr(errors, "_sampling", lambda channels: mass)
    growing = dw.find_modes(Oscillator(0.2 - 0.15j), basis=BASIS)
    assert growing.error_parts.sel(source="mass").item() == pytest.approx(0.0025, rel=1e-3)
    damped = dw.find_modes(Oscillator(0.05, damping=0.02), basis=BASIS, max_damping_rate=0.05)
    assert damped.growth_rate.item() == pytest.approx(-0.02, rel=1e-3)
    assert damped.error_parts.sel(source="mass").item() == pytest.approx(0.0005, rel=1e-2)
    response = dw.respond(Oscillator(0.2), BAR, 20, basis=BASIS, self_gravity=False)
    of_mass = response.error_parts.sel(source="mass").max()
    assert float(of_mass) == pytest.approx(0.01 * float(abs(response.torque).max()), rel=0.01)
