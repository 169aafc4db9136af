"""The distribution function at any amplitude, from orbits that are run back in time.

The distribution function is constant along an orbit. So its value at any place, velocity and time
is the unperturbed F at the start of the orbit that leads there. This is the method of Dehnen
(2000), here in the whole stored potential, the wake's included.
"""

import math
import warnings
from collections.abc import Sequence
from contextlib import closing

import numpy as np
import scipy
import xarray as xr
from scipy.stats import qmc

from discwake.analysis.perturbed_df.views import Gain, Maps
from discwake.errors import DiscwakeWarning
from discwake.models.discs.base import Disc
from discwake.models.orbits.actions import actions_and_angles
from discwake.models.potentials.base import Potential
from discwake.nbody.diagnostics.stored_field import StoredField
from discwake.nbody.engine.sampling import Sampler, cancelling_turns
from discwake.nbody.engine.team import Team
from discwake.numerics.arrays import Array

# For single stars, the time step is halved until f moves by less than this share of its rms.
_ACCURACY = 0.03
# We give up after so many halvings, or once a round would cost so many times the first. Any round
# costs as much as one of a few stars, because of its tables of the potential.
_MOST_HALVINGS = 7
_MOST_EFFORT = 8
_FEW_STARS = 2000

# A map has this many radii and azimuths, and this many velocities at each place.
_RADII = 48
_AZIMUTHS = 16
_VELOCITIES = 1024
# The velocities have logistic distributions this many times as wide as F, to reach strong streams.
_SPREAD = 1.3
# A map leaves out these shares of the mass, inside and outside.
_LEFT_OUT = (0.01, 0.005)

# The gain of this many stars is followed. The scatter of so many parts of them gives its errors.
_STARS = 2**16
_PARTS = 8
# The gain is summed in this many cells of (J_r, L), which leave out a share of it at each end.
_CELLS = (24, 96)
_OUTSIDE = 2e-3


class ByOrbits:
    """f of a disc in a response or in one N-body run. A `step` is the index of a stored time."""

    def __init__(self, disc: Disc, result: xr.Dataset, threads: int) -> None:
        self._disc = disc
        self._field = StoredField(disc, result)
        self._threads = threads
        self._harmonics = result["harmonic"].values.tolist()

    def _carry(
        self, position: Array, velocity: Array, step: int, backwards: bool, halvings: int = 1
    ) -> tuple[Array, Array, Array]:
        """The stars' E and L at the other end of their orbits, and whether each was lost."""
        with closing(Team(self._threads)) as team:
            return self._field.carry(position, velocity, step, backwards, halvings, team)

    def _change(self, stars: Array, step: int, halvings: int = 1) -> tuple[Array, Array]:
        """The change of F at each star, and whether the star was lost in a central cusp."""
        radius, azimuth, radial_velocity, azimuthal_velocity = stars
        outwards = np.exp(1j * azimuth)
        velocity = (radial_velocity + 1j * azimuthal_velocity) * outwards
        energy, angular_momentum, lost = self._carry(
            radius * outwards, velocity, step, backwards=True, halvings=halvings
        )
        unperturbed = self._disc.df_at(radius, radial_velocity, azimuthal_velocity)
        return self._disc.df(energy, angular_momentum) - unperturbed, lost

    def change(self, stars: Array, step: int) -> tuple[Array, Array]:
        """f at stars (R, phi, v_R, v_phi), and how far the last halving of the time step moved it.

        On chaotic orbits that error does not fall as the step's square, so it is not extrapolated.
        """
        f, _ = self._change(stars, step, halvings=0)
        errors = np.zeros_like(f)
        unsettled = np.arange(f.size)
        for halvings in range(1, _MOST_HALVINGS + 1):
            finer, _ = self._change(stars[:, unsettled], step, halvings)
            # Two steps may agree by chance, so each star must stay put twice.
            errors[unsettled] = np.maximum(np.abs(finer - f[unsettled]), errors[unsettled] / 8)
            f[unsettled] = finer
            if halvings > 1:
                unsettled = unsettled[errors[unsettled] > _ACCURACY * _rms(f)]
            next_effort = unsettled.size * 2 ** (halvings + 1)
            if not 0 < next_effort <= _MOST_EFFORT * max(f.size, _FEW_STARS):
                break
        return f, errors

    def maps(self, steps: Sequence[int]) -> Maps:
        """Sums over velocities, at places that span one period of the potential in azimuth."""
        symmetry = math.gcd(*self._harmonics)
        count = max(_AZIMUTHS, 4 * max(self._harmonics) // symmetry) if symmetry else 1
        azimuth = 2 * np.pi * np.arange(count) / (count * max(symmetry, 1))
        radius = np.geomspace(*self._disc.radii_holding(*_LEFT_OUT), _RADII)
        sample = _VelocitySample(self._disc, radius, azimuth)
        resolved = max(count // 2, 1)

        changes, errors = [], []
        for step in steps:
            change, error = sample.moments(*self._change(sample.stars, step))
            changes.append(scipy.fft.fft(change, axis=1)[:, :resolved] / count)
            errors.append(_rms(error, axis=1))
        harmonics = symmetry * np.arange(resolved)
        return Maps(radius, harmonics, np.stack(changes, axis=2), np.stack(errors, axis=1))

    def gain(self, step: int) -> Gain:
        """The gain of a sample of F, whose stars are carried forwards.

        Each star has copies that are turned in azimuth, so that their gains of first order cancel.
        A star's gain is put half way between its first and last actions. At small amplitude that
        gives the map of Lynden-Bell and Kalnajs, from which one by the first actions would differ.
        """
        potential = self._disc.potential
        stars = Sampler(self._disc).draw(_STARS, np.random.default_rng(0), True)
        position = stars.x + 1j * stars.y
        velocity = stars.vx + 1j * stars.vy
        energy = potential.value(np.abs(position)) + np.abs(velocity) ** 2 / 2
        actions, frequencies = _actions(potential, energy, (position.conj() * velocity).imag)

        turns = np.exp(1j * cancelling_turns(self._harmonics))
        last_energy, last_angular_momentum, _ = self._carry(
            np.outer(position, turns).ravel(), np.outer(velocity, turns).ravel(), step, False
        )
        first = np.repeat(actions, turns.size, axis=1)
        last, _ = _actions(potential, last_energy, last_angular_momentum)
        gained = np.repeat(stars.mass / turns.size, turns.size) * (last[1] - first[1])
        halfway = (first + np.where(np.isfinite(last), last, first)) / 2

        edges, by_part = _binned(halfway, gained, turns.size)
        return Gain(
            edges=edges,
            gain=by_part.sum(axis=0),
            total=float(gained.sum()),
            harmonic=min(harmonic for harmonic in self._harmonics if harmonic),
            frequencies=_frequencies_of_cells(actions, frequencies, edges),
            error=np.sqrt(_PARTS) * by_part.std(axis=0, ddof=1),
            total_error=float(np.sqrt(_PARTS) * by_part.sum(axis=(1, 2)).std(ddof=1)),
        )


class _VelocitySample:
    """Quasi-random velocities at each place of a map. Each half of them is a sample by itself.

    Only the change of F is summed over them, so a weak perturber has as little noise as a strong.
    """

    def __init__(self, disc: Disc, radius: Array, azimuth: Array) -> None:
        background = np.array(disc.moments(radius))
        surface_density, rotation = background[:2]
        self._dispersions = background[2:, None]
        # These are the integrals of F times 1, v_R, u, v_R^2 and u^2, with u = v_phi - rotation.
        self._unperturbed = np.zeros((5, 1, radius.size))
        self._unperturbed[0] = surface_density
        self._unperturbed[3:] = surface_density * self._dispersions**2

        uniform = qmc.Sobol(2, rng=0).random(_VELOCITIES).T
        widths = _SPREAD * np.sqrt(3) / np.pi * self._dispersions[..., None]
        v_r, u = widths * scipy.special.logit(uniform)[:, None, None]
        area = widths.prod(axis=0) / (uniform * (1 - uniform)).prod(axis=0) / (_VELOCITIES / 2)
        self._factors = np.array([np.ones_like(u), v_r, u, v_r**2, u**2]) * area

        v_phi = rotation[:, None] + u
        grid = np.broadcast_arrays(radius[:, None], azimuth[:, None, None], v_r, v_phi)
        self._shape = grid[0].shape
        #: The (R, phi, v_R, v_phi) of every point.
        self.stars = np.reshape(grid, (4, -1))

    def moments(self, f: Array, lost: Array) -> tuple[Array, Array]:
        """The changes of the moments and their errors, over (moment, azimuth, radius).

        The error comes from the difference of the two halves, and from all that lost stars add.
        """
        terms = self._factors * f.reshape(self._shape)
        first, second = (half.sum(axis=-1) for half in np.split(terms, 2, axis=-1))
        sums = (first + second) / 2
        changes = self._changes(sums)
        noise = (self._changes(first) - self._changes(second)) / 2
        without_lost = self._changes(sums - (terms * lost.reshape(self._shape)).sum(axis=-1) / 2)
        return changes, np.hypot(noise, changes - without_lost)

    def _changes(self, sums: Array) -> Array:
        """The changes of Sigma, the mean velocities and the dispersions, from the sums of f."""
        totals = sums + self._unperturbed
        means = totals[1:] / np.where(totals[0] > 0, totals[0], np.inf)
        velocities, squares = means[:2], means[2:]
        dispersions = np.sqrt(np.maximum(squares - velocities**2, 0))
        return np.concatenate([sums[:1], velocities, dispersions - self._dispersions])


def _rms(values: Array, axis: int | None = None) -> Array:
    return np.sqrt(np.mean(values**2, axis=axis))


def _actions(potential: Potential, energy: Array, angular_momentum: Array) -> tuple[Array, Array]:
    """(J_r, L) and (Omega_1, Omega_2). All but L are NaN for a star that is not bound."""
    guiding_radius = potential.circular_radius(np.abs(angular_momentum))
    v_phi = angular_momentum / guiding_radius
    v_r = np.sqrt(np.maximum(2 * (energy - potential.value(guiding_radius)) - v_phi**2, 0))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DiscwakeWarning)
        orbits = actions_and_angles(potential, guiding_radius, 0, v_r, v_phi)
    return (
        np.array([orbits["radial_action"], angular_momentum]),
        np.array([orbits["radial_frequency"], orbits["azimuthal_frequency"]]),
    )


def _binned(actions: Array, gained: Array, copies: int) -> tuple[tuple[Array, Array], Array]:
    """The edges of the cells, and the gain over (part of the stars, J_r, L)."""
    net_gain = np.abs(gained.reshape(-1, copies).sum(axis=1)).repeat(copies)
    edges = (_edges(actions[0], _CELLS[0], net_gain), _edges(actions[1], _CELLS[1], net_gain))
    by_part = [
        _shared_among_cells(part_actions, part_gained, edges)
        for part_actions, part_gained in zip(
            np.split(actions, _PARTS, axis=1), np.split(gained, _PARTS), strict=True
        )
    ]
    return edges, np.array(by_part)


def _edges(values: Array, count: int, weights: Array) -> Array:
    """Edges that are finer near zero, and hold nearly all of the weights."""
    shares = [_OUTSIDE, 1 - _OUTSIDE]
    low, high = np.quantile(
        np.nan_to_num(values), shares, weights=weights + 1e-300, method="inverted_cdf"
    )
    stretched = np.linspace(-(np.abs(min(low, 0)) ** (2 / 3)), high ** (2 / 3), count + 1)
    return stretched * np.sqrt(np.abs(stretched))


def _centres(edges: Array) -> Array:
    return (edges[1:] + edges[:-1]) / 2


def _shared_among_cells(actions: Array, amounts: Array, edges: tuple[Array, Array]) -> Array:
    """The sum of the amounts, if each is shared linearly between the four nearest cells."""
    position = [
        np.interp(action, _centres(edge), np.arange(edge.size - 1))
        for action, edge in zip(np.nan_to_num(actions), edges, strict=True)
    ]
    lowest_cell = np.minimum(np.floor(position), np.array(_CELLS)[:, None] - 2).astype(int)
    total = np.zeros(_CELLS)
    for corner in np.ndindex(2, 2):
        cell = lowest_cell + np.array(corner)[:, None]
        np.add.at(total, tuple(cell), amounts * (1 - np.abs(position - cell)).prod(axis=0))
    return total


def _frequencies_of_cells(actions: Array, frequencies: Array, edges: tuple[Array, Array]) -> Array:
    """Omega_1 and Omega_2 at the cells' centres, interpolated between some of the stars."""
    bound = np.isfinite(actions).all(axis=0) & np.isfinite(frequencies).all(axis=0)
    chosen = np.flatnonzero(bound)[::8]
    interpolated = scipy.interpolate.LinearNDInterpolator(
        actions[:, chosen].T, frequencies[:, chosen].T, rescale=True
    )
    return np.moveaxis(interpolated(*np.meshgrid(*map(_centres, edges), indexing="ij")), 2, 0)
