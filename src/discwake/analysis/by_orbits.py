"""The distribution function at any amplitude: f(x, v, t) is F at the start of the orbit.

This is the method of Dehnen (2000), in the whole stored potential, the wake's included.
"""

import math
import warnings
from collections.abc import Sequence
from contextlib import closing

import numpy as np
import scipy
import xarray as xr
from scipy.stats import qmc

from discwake.analysis.views import Gain, Maps
from discwake.errors import DiscwakeWarning
from discwake.models.discs.base import Disc
from discwake.models.orbits.actions import actions_and_angles
from discwake.nbody.diagnostics.stored_field import StoredField
from discwake.nbody.engine.sampling import Sampler, cancelling_turns
from discwake.nbody.engine.team import Team
from discwake.numerics.arrays import Array

# Moments and gains halve the longest step once. For single stars it is halved until f moves by less
# than this share of its rms, but at most so many times, and while a round of the stars that are
# left costs at most so many times the first.
_ACCURACY, _MOST_HALVINGS, _EFFORT = 0.03, 7, 8
# A round of this many stars costs no more than its tables of the potential.
_FEW = 2000
# The radii and the azimuths of a map, and the velocities at each place. Each half of those is a
# sample by itself.
_RADII, _AZIMUTHS, _VELOCITIES = 48, 16, 1024
# The velocities have logistic distributions this many times as wide as F, to reach strong streams.
_SPREAD = 1.3
# A map leaves out these shares of the mass, inside and outside.
_LEFT_OUT = 0.01, 0.005
# The stars whose gain is followed, the cells of (J_r, L), and the share of gain beyond them.
_STARS, _CELLS, _OUTSIDE = 2**16, (24, 96), 2e-3
# The scatter of this many parts of those stars gives the errors.
_PARTS = 8


class ByOrbits:
    """`result` is a response or one N-body run. Times are given as its steps."""

    def __init__(self, disc: Disc, result: xr.Dataset, threads: int) -> None:
        self._disc, self._field, self._threads = disc, StoredField(disc, result), threads
        self._harmonics = [int(each) for each in result["harmonic"].values]

    def _carry(
        self, place: Array, motion: Array, step: int, backwards: bool, halvings: int = 1
    ) -> tuple[Array, Array, Array]:
        with closing(Team(self._threads)) as team:
            return self._field.carry(place, motion, step, backwards, halvings, team)

    def _change(self, stars: Array, step: int, halvings: int = 1) -> tuple[Array, Array]:
        """f - F, and whether the star was lost on its way."""
        radius, azimuth, radial, azimuthal = stars
        turn = np.exp(1j * azimuth)
        motion = (radial + 1j * azimuthal) * turn
        energy, momentum, lost = self._carry(radius * turn, motion, step, True, halvings)
        return self._disc.df(energy, momentum) - self._disc.df_at(radius, radial, azimuthal), lost

    def change(self, stars: Array, step: int) -> tuple[Array, Array]:
        """f - F at stars (R, phi, v_R, v_phi), and how far the last halving of the step moved it.

        On chaotic orbits that does not fall as the step's square, so it is not extrapolated.
        """
        values = self._change(stars, step, 0)[0]
        errors, left = np.zeros_like(values), np.arange(values.size)
        for halvings in range(1, _MOST_HALVINGS + 1):
            finer = self._change(stars[:, left], step, halvings)[0]
            moved, before = np.abs(finer - values[left]), errors[left]
            # Two steps may agree by chance, so each star must stay put twice.
            values[left], errors[left] = finer, np.maximum(moved, before / 8)
            left = left[(errors[left] > _ACCURACY * _rms(values)) | (halvings == 1)]
            if not 0 < left.size * 2 ** (halvings + 1) <= _EFFORT * max(values.size, _FEW):
                break
        return values, errors

    def maps(self, steps: Sequence[int]) -> Maps:
        """Sums over velocities, at places that span one period of the potential in azimuth."""
        common = math.gcd(*self._harmonics)
        count = max(_AZIMUTHS, 4 * max(self._harmonics) // common) if common else 1
        radius = np.geomspace(*self._disc.radii_holding(*_LEFT_OUT), _RADII)
        azimuth = 2 * np.pi * np.arange(count) / (count * max(common, 1))
        density, rotation, *spreads = background = np.array(self._disc.moments(radius))
        uniform = qmc.Sobol(2, rng=0).random(_VELOCITIES).T
        widths = _SPREAD * np.sqrt(3) / np.pi * np.array(spreads)[:, None, :, None]
        radial, lead = widths * scipy.special.logit(uniform)[:, None, None]
        area = widths.prod(axis=0) / (uniform * (1 - uniform)).prod(axis=0) / (_VELOCITIES / 2)
        places = radius[:, None], azimuth[:, None, None], radial, rotation[:, None] + lead
        stars = np.reshape(np.broadcast_arrays(*places), (4, -1))
        factors = np.array([np.ones_like(lead), radial, lead, radial**2, lead**2]) * area
        # Only the change is summed, so a weak perturber has as little noise as a strong one.
        steady = density * np.array([1 + 0 * radius, 0 * radius, 0 * radius, *np.square(spreads)])

        def moments(sums: Array) -> Array:
            mass, *rest = sums + steady[:, None]
            mean = np.array(rest) / np.where(mass > 0, mass, np.inf)
            dispersions = np.sqrt(np.maximum(mean[2:] - mean[:2] ** 2, 0)) - background[2:, None]
            return np.array([sums[0], *mean[:2], *dispersions])

        changes, errors = [], []
        for step in steps:
            change, lost = np.reshape(self._change(stars, step), (2, count, _RADII, -1))
            first, second = (half.sum(axis=-1) for half in np.split(factors * change, 2, axis=-1))
            found = moments(sums := (first + second) / 2)
            changes.append(scipy.fft.fft(found, axis=1) / count)
            # All that the lost stars add is in doubt.
            without = moments(sums - (factors * change * lost).sum(axis=-1) / 2)
            noise = (moments(first) - moments(second)) / 2
            errors.append(_rms(np.hypot(noise, found - without), axis=1))
        kept = max(count // 2, 1)
        return Maps(
            radius,
            common * np.arange(kept),
            np.stack(changes, axis=2)[:, :kept],
            np.stack(errors, axis=1),
        )

    def gain(self, step: int) -> Gain:
        """That of a sample of F, in which turned copies of each star cancel the first order.

        A star's gain is put half way between its first and last actions. At small amplitude that
        gives the map of Lynden-Bell and Kalnajs, from which one by the first actions would differ.
        """
        stars = Sampler(self._disc).draw(_STARS, np.random.default_rng(0), True)
        place, motion = stars.x + 1j * stars.y, stars.vx + 1j * stars.vy
        turns = np.exp(1j * cancelling_turns(self._harmonics))
        energy = self._disc.potential.value(np.abs(place)) + np.abs(motion) ** 2 / 2
        first = self._orbits(energy, (place.conj() * motion).imag)
        place, motion = (np.outer(each, turns).ravel() for each in (place, motion))
        last = self._orbits(*self._carry(place, motion, step, False)[:2])
        start = np.repeat(first[:2], turns.size, axis=1)
        gained = np.repeat(stars.mass / turns.size, turns.size) * (last[1] - start[1])
        halfway = (start + np.where(np.isfinite(last[:2]), last[:2], start)) / 2
        sizes = np.abs(gained.reshape(-1, turns.size).sum(axis=1)).repeat(turns.size)
        edges = [_edges(*each, sizes) for each in zip(halfway, _CELLS, strict=True)]
        centres = [(edge[1:] + edge[:-1]) / 2 for edge in edges]
        parts = zip(np.split(halfway, _PARTS, axis=1), np.split(gained, _PARTS), strict=True)
        maps = np.array([_shared_out(*part, centres) for part in parts])
        known = first[:, np.isfinite(first).all(axis=0)][:, ::8]
        between = scipy.interpolate.LinearNDInterpolator(known[:2].T, known[2:].T, rescale=True)
        return Gain(
            (edges[0], edges[1]),
            maps.sum(axis=0),
            float(gained.sum()),
            min(filter(None, self._harmonics)),
            np.moveaxis(between(*np.meshgrid(*centres, indexing="ij")), 2, 0),
            np.sqrt(_PARTS) * maps.std(axis=0, ddof=1),
            float(np.sqrt(_PARTS) * maps.sum(axis=(1, 2)).std(ddof=1)),
        )

    def _orbits(self, energy: Array, momentum: Array) -> Array:
        """J_r, L, Omega_1 and Omega_2. All but L are NaN for a star that is not bound."""
        potential = self._disc.potential
        radius = potential.circular_radius(np.abs(momentum))
        spare = 2 * (energy - potential.value(radius)) - (momentum / radius) ** 2
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DiscwakeWarning)
            radial = np.sqrt(np.maximum(spare, 0))
            orbits = actions_and_angles(potential, radius, 0, radial, momentum / radius)
        frequencies = orbits["radial_frequency"], orbits["azimuthal_frequency"]
        return np.array([orbits["radial_action"], momentum, *frequencies])


def _shared_out(places: Array, amounts: Array, centres: Sequence[Array]) -> Array:
    """Each amount, shared linearly between the four nearest cells."""
    at = [
        np.interp(x, each, np.arange(each.size))
        for x, each in zip(np.nan_to_num(places), centres, strict=True)
    ]
    low = np.minimum(np.floor(at), np.array(_CELLS)[:, None] - 2).astype(int)
    total = np.zeros(_CELLS)
    for corner in np.ndindex(2, 2):
        cell = low + np.array(corner)[:, None]
        np.add.at(total, tuple(cell), amounts * (1 - np.abs(at - cell)).prod(axis=0))
    return total


def _rms(values: Array, axis: int | None = None) -> Array:
    return np.sqrt(np.mean(values**2, axis=axis))


def _edges(values: Array, count: int, weights: Array) -> Array:
    """Edges that are finer near zero, and hold nearly all of the weights."""
    shares = [_OUTSIDE, 1 - _OUTSIDE]
    low, high = np.quantile(
        np.nan_to_num(values), shares, weights=weights + 1e-300, method="inverted_cdf"
    )
    root = np.linspace(-(np.abs(min(low, 0)) ** (2 / 3)), high ** (2 / 3), count + 1)
    return root * np.sqrt(np.abs(root))
