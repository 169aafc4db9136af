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
from discwake.discs.base import Disc
from discwake.errors import DiscwakeWarning
from discwake.nbody.diagnostics.stored_field import StoredField
from discwake.nbody.engine.sampling import Sampler, cancelling_turns
from discwake.nbody.engine.team import Team
from discwake.numerics.arrays import Array
from discwake.orbits.actions import actions_and_angles

# The angles through which a star turns in a step. Moments and gains use the first. For single
# stars, they are tried in turn on a sample of this many, until f is this accurate, over its rms.
_ANGLES, _TRIED, _ACCURACY = (0.1, 0.05, 0.025, 0.0125), 256, 0.02
# The radii and the azimuths of a map, and the velocities at each place. Each half of those is a
# sample by itself.
_RADII, _AZIMUTHS, _VELOCITIES = 48, 16, 1024
# The velocities have logistic distributions this many times as wide as F, to reach strong streams.
_SPREAD = 1.3
# A map leaves out these shares of the mass, inside and outside.
_LEFT_OUT = 0.01, 0.005
# The stars whose gain is followed, the cells of (J_r, L), and the share of gain beyond them.
_STARS, _CELLS, _OUTSIDE = 2**16, (24, 96), 2e-3


class ByOrbits:
    """`result` is a response or one N-body run. Times are given as its steps."""

    def __init__(self, disc: Disc, result: xr.Dataset, threads: int) -> None:
        self._disc, self._field, self._threads = disc, StoredField(disc, result), threads
        self._harmonics = [int(each) for each in result["harmonic"].values]

    def _carry(self, place: Array, motion: Array, *how: float) -> tuple[Array, Array]:
        step, backwards, angle = how
        with closing(Team(self._threads)) as team:
            return self._field.carry(place, motion, int(step), bool(backwards), angle, team)

    def _change(self, stars: Array, step: int, angle: float) -> Array:
        radius, azimuth, radial, azimuthal = stars
        turn = np.exp(1j * azimuth)
        start = self._carry(radius * turn, (radial + 1j * azimuthal) * turn, step, True, angle)
        return self._disc.df(*start) - self._disc.df_at(radius, radial, azimuthal)

    def change(self, stars: Array, step: int) -> tuple[Array, float]:
        """f - F at stars (R, phi, v_R, v_phi), and the rms error that the steps leave in it."""
        chosen = np.random.default_rng(0).permutation(stars.shape[1])[:_TRIED]
        coarse = self._change(stars[:, chosen], step, 2 * _ANGLES[0])
        for angle in _ANGLES:
            fine = self._change(stars[:, chosen], step, angle)
            # On chaotic orbits it does not fall as the step's square, so it is not extrapolated.
            error, coarse = float(_rms(fine - coarse)), fine
            if error <= _ACCURACY * _rms(fine):
                break
        return self._change(stars, step, angle), error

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
            change = self._change(stars, step, _ANGLES[0]).reshape(count, _RADII, -1)
            first, second = (half.sum(axis=-1) for half in np.split(factors * change, 2, axis=-1))
            changes.append(scipy.fft.fft(moments((first + second) / 2), axis=1) / count)
            errors.append(_rms(moments(first) - moments(second), axis=1) / 2)
        kept = max(count // 2, 1)
        return Maps(
            radius,
            common * np.arange(kept),
            np.stack(changes, axis=2)[:, :kept],
            np.stack(errors, axis=1),
        )

    def gain(self, step: int) -> Gain:
        """That of a sample of F, by its first actions. Turned copies cancel the first order."""
        stars = Sampler(self._disc).draw(_STARS, np.random.default_rng(0), True)
        place, motion = stars.x + 1j * stars.y, stars.vx + 1j * stars.vy
        turns = np.exp(1j * cancelling_turns(self._harmonics))[:, None]
        _, later = self._carry(
            (turns * place).ravel(), (turns * motion).ravel(), step, 0, _ANGLES[0]
        )
        polar = motion * np.exp(-1j * np.angle(place))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DiscwakeWarning)
            first = actions_and_angles(self._disc.potential, abs(place), 0, polar.real, polar.imag)
        momentum = (place.conj() * motion).imag
        gained = stars.mass * (later.reshape(turns.size, -1).mean(axis=0) - momentum)
        actions = np.array([np.nan_to_num(first["radial_action"].values), momentum])
        edges = [_edges(*each, np.abs(gained)) for each in zip(actions, _CELLS, strict=True)]
        held = [np.clip(each, edge[0], edge[-1]) for each, edge in zip(actions, edges, strict=True)]
        gain, squares = (np.histogramdd(held, edges, weights=gained**n)[0] for n in (1, 2))
        known = first[["radial_frequency", "azimuthal_frequency"]].to_array().values[:, ::8]
        between = scipy.interpolate.LinearNDInterpolator(actions.T[::8], known.T, rescale=True)
        centres = np.meshgrid(*((edge[1:] + edge[:-1]) / 2 for edge in edges), indexing="ij")
        quarters = 4 * gained.reshape(4, -1).sum(axis=1)
        return Gain(
            (edges[0], edges[1]),
            gain,
            float(gained.sum()),
            min(filter(None, self._harmonics)),
            np.moveaxis(between(*centres), 2, 0),
            np.sqrt(squares),
            float(quarters.std(ddof=1) / 2),
        )


def _rms(values: Array, axis: int | None = None) -> Array:
    return np.sqrt(np.mean(values**2, axis=axis))


def _edges(values: Array, count: int, weights: Array) -> Array:
    """Edges that are finer near zero, and hold nearly all of the weights."""
    shares = [_OUTSIDE, 1 - _OUTSIDE]
    low, high = np.quantile(values, shares, weights=weights + 1e-300, method="inverted_cdf")
    root = np.linspace(-(np.abs(min(low, 0)) ** (2 / 3)), high ** (2 / 3), count + 1)
    return root * np.sqrt(np.abs(root))
