"""Samples of every disc against quadratures of its distribution function."""

from contextlib import closing
from functools import cache

import numpy as np
import pytest

from discwake.errors import InputError
from discwake.models.discs.mestel import MestelDisc
from discwake.nbody.engine.rings import RingGrid
from discwake.nbody.engine.sampling import Sampler
from discwake.nbody.engine.swarm import Swarm, pack
from discwake.nbody.engine.team import Team
from discwake.numerics.arrays import gauss_legendre
from tests.nbody.discs import DISCS


@cache
def sampler_of(name):
    disc = DISCS[name]()
    return disc, Sampler(disc)


def window(radius, centre):
    return np.exp(-2 * np.log(radius / centre) ** 2)


def terms(position, velocity, mass, centre):
    """Each star's part in the mass near a radius, and in its v_phi, v_R^2 and v_phi^2."""
    turned = velocity * np.abs(position) / position
    factors = np.array([np.ones(len(mass)), turned.imag, turned.real**2, turned.imag**2])
    return factors * mass * window(np.abs(position), centre)


def integrals(disc, centre):
    nodes, weights = gauss_legendre(48)
    radius = centre * np.exp(5 * (nodes - 0.5))
    density, mean, radial, azimuthal = disc.moments(radius)
    mass = 10 * np.pi * weights * radius**2 * density * window(radius, centre)
    return np.array([np.ones(48), mean, radial**2, azimuthal**2 + mean**2]) @ mass


def centres(sampler):
    return [sampler.guiding_radius(fraction) for fraction in (0.15, 0.5, 0.9)]


@pytest.mark.parametrize("name", DISCS)
def test_samples_have_the_discs_moments(name):
    disc, sampler = sampler_of(name)
    even, plain = (sampler.draw(40_000, np.random.default_rng(3), each) for each in (True, False))
    assert even.mass.sum() == pytest.approx(disc.mass, rel=1e-3)
    assert even.mass.std() < 0.15 * even.mass.mean()
    for centre in centres(sampler):
        expected = integrals(disc, centre)
        # In units of the shot noise, which the low-discrepancy sample must beat.
        for stars, bound in ((even, 1.0), (plain, 4.0)):
            each = terms(stars.x + 1j * stars.y, stars.vx + 1j * stars.vy, stars.mass, centre)
            noise = each.std(axis=1) * np.sqrt(each.shape[1])
            assert (np.abs(each.sum(axis=1) - expected) < bound * noise).all()


@pytest.mark.parametrize("name", DISCS)
def test_an_unperturbed_sample_keeps_those_moments(name):
    disc, sampler = sampler_of(name)
    particles = pack(sampler.draw(16_000, np.random.default_rng(4), True), np.zeros(1))
    middle = sampler.guiding_radius(0.5)
    step = 0.01 / float(disc.potential.circular_frequency(middle))
    with closing(Team()) as team:
        swarm = Swarm(particles, disc.potential, RingGrid(400, middle / 2), [0], team=team)
        for count in range(1500):
            swarm.step(step if count else step / 2, step)
        swarm.step(step / 2, 0.0)
    x, y, vx, vy, mass = particles.swapaxes(0, 1).reshape(5, -1)
    for centre in centres(sampler):
        each = terms(x + 1j * y, vx + 1j * vy, mass, centre)
        noise = each.std(axis=1) * np.sqrt(each.shape[1])
        assert (np.abs(each.sum(axis=1) - integrals(disc, centre)) < 3 * noise).all()


def test_the_retrograde_share_is_the_discs():
    stars = sampler_of("kuzmin_retrograde")[1].draw(10_000, np.random.default_rng(0), True)
    backwards = stars.x * stars.vy < stars.y * stars.vx
    assert stars.mass[backwards].sum() == pytest.approx(0.2, abs=2e-3)


def test_a_narrow_groove_is_in_the_sample():
    stars = sampler_of("grooved")[1].draw(40_000, np.random.default_rng(0), True)
    momentum = stars.x * stars.vy - stars.y * stars.vx
    inside, beside = (stars.mass[np.abs(momentum - at) < 0.025].sum() for at in (3.0, 4.0))
    # The Lorentzian's mean over half a width on each side is 2 arctan(1/2).
    assert inside / beside == pytest.approx(1 - 0.9 * 2 * np.arctan(0.5), rel=0.1)


def test_infinite_mass_is_refused():
    with pytest.raises(InputError, match="finite mass"):
        Sampler(MestelDisc(outer_taper=None))
