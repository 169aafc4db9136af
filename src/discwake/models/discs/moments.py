"""The velocity moments of a disc's F, by quadrature over the velocities that its stars have."""

from typing import NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array, gauss_legendre

#: Velocities where F is below this share of its local peak are left out of the moments.
NEGLIGIBLE = 1e-13
# A box of velocities is cut into this many cells along each side, and shrunk to those that F fills.
_CELLS = 40
# That is done at least and at most this many times. The most suffices for Phi up to R^10.
_FEWEST_ZOOMS, _MOST_ZOOMS = 3, 60


class Moments(NamedTuple):
    """Sigma = int F d2v, the mean v_phi, sigma_R and sigma_phi, at some radii."""

    surface_density: Array
    mean_rotation: Array
    radial_dispersion: Array
    azimuthal_dispersion: Array

    @classmethod
    def from_integrals(cls, integrals: Array) -> Self:
        """The moments, from the integrals of F times 1, v_phi, v_R^2 and v_phi^2."""
        density = integrals[0]
        mean, radial, azimuthal = integrals[1:] / np.where(density > 0, density, np.inf)
        dispersions = np.sqrt([radial, np.maximum(azimuthal - mean**2, 0)])
        return cls(density, mean, *dispersions)


class _Disc(Protocol):
    """What the quadrature needs to know of a `Disc`."""

    @property
    def potential(self) -> Potential: ...

    @property
    def features(self) -> tuple[tuple[float, float], ...]: ...

    def df_at(self, radius: ArrayLike, radial: ArrayLike, azimuthal: ArrayLike) -> Array: ...


def velocity_sums(mass: Array, radial: Array, azimuthal: Array) -> Array:
    """The mass at nodes in velocity times 1, v_phi, v_R^2 and v_phi^2, summed at each radius.

    The arguments are over (radius, node, node), and the result is over (moment, radius).
    """
    factors = 1.0, azimuthal, radial**2, azimuthal**2
    return np.array([(mass * factor).sum(axis=(1, 2)) for factor in factors])


def velocity_integrals(disc: _Disc, radius: Array, direction: int) -> Array:
    """The `velocity_sums` of the prograde stars (direction 1) or of the retrograde ones (-1)."""
    radius = radius[:, None, None]
    fastest_radial, low, high = _velocity_box(disc, radius, direction)
    nodes, weights = gauss_legendre(32)
    speed, speed_weights = _azimuthal_rule(disc, radius, direction, low, high)
    radial = fastest_radial * nodes[:, None]
    azimuthal = direction * speed
    # F is even in v_R, so the outward half counts twice.
    area = 2 * fastest_radial * weights[:, None] * speed_weights
    return velocity_sums(area * disc.df_at(radius, radial, azimuthal), radial, azimuthal)


def _velocity_box(disc: _Disc, radius: Array, direction: int) -> Array:
    """The largest |v_R|, and the least and the largest |v_phi|, of the stars at each radius."""
    potential = disc.potential
    escape_speed = np.sqrt(2 * (potential.value(radius * np.exp(30.0)) - potential.value(radius)))
    box = np.array([escape_speed, np.zeros_like(escape_speed), escape_speed])
    unsettled = np.arange(len(radius))
    for zoom in range(1, _MOST_ZOOMS + 1):
        before = box[:, unsettled]
        after = _filled_part(disc, radius[unsettled], direction, before)
        box[:, unsettled] = after
        if zoom >= _FEWEST_ZOOMS:
            # A box is settled once F fills a fair part of it, or it is too small to hold any star.
            smallest = 1e-9 * potential.circular_speed(radius[unsettled])
            shrank = (_sides(after) < _sides(before) / 4) & (_sides(after) > smallest)
            unsettled = unsettled[shrank.any(axis=0).ravel()]
        if not unsettled.size:
            break
    return box


def _sides(box: Array) -> Array:
    fastest_radial, low, high = box
    return np.array([fastest_radial, high - low])


def _filled_part(disc: _Disc, radius: Array, direction: int, box: Array) -> Array:
    """The part of a box of velocities that F fills, with a margin of one cell."""
    fastest_radial, low, high = box
    fraction = (np.arange(_CELLS) + 0.5) / _CELLS
    # A cold disc may show only on the circular orbit, so that is sampled too.
    circular = np.clip(disc.potential.circular_speed(radius), low, high)
    speed = np.concatenate([low + (high - low) * fraction, circular], axis=2)
    radial = fastest_radial * (fraction[:, None] - fraction[0])
    df = disc.df_at(radius, radial, direction * speed)
    filled = df > NEGLIGIBLE * df.max(axis=(1, 2), keepdims=True)

    largest_radial = np.where(filled, radial, 0).max(axis=(1, 2), keepdims=True)
    has_stars = filled.any(axis=1, keepdims=True)
    slowest = np.where(has_stars, speed, np.inf).min(axis=2, keepdims=True)
    fastest = np.where(has_stars, speed, 0).max(axis=2, keepdims=True)
    cell = (high - low) / _CELLS
    low = np.where(np.isfinite(slowest), np.maximum(slowest - cell, low), low)
    high = np.minimum(np.maximum(fastest, low) + cell, high)
    return np.array([largest_radial + fastest_radial / _CELLS, low, high])


def _azimuthal_rule(
    disc: _Disc, radius: Array, direction: int, low: Array, high: Array
) -> tuple[Array, Array]:
    """Nodes and weights in |v_phi|, on panels that narrow towards each of the disc's `features`."""
    panel_count, node_count = (16, 12) if disc.features else (1, 128)
    cuts = [low + (high - low) * np.linspace(0, 1, panel_count + 1)]
    for angular_momentum, width in disc.features:
        offsets = 4.0 ** np.arange(np.log(1 + abs(angular_momentum) / width) / np.log(4) + 1)
        near = direction * angular_momentum + width * np.concatenate([-offsets, [0], offsets])
        cuts.append(np.clip(near / radius, low, high))
    edges = np.sort(np.concatenate(cuts, axis=2))[..., None]
    length = np.diff(edges, axis=2)
    nodes, weights = gauss_legendre(node_count)
    shape = len(radius), 1, -1
    return (edges[:, :, :-1] + length * nodes).reshape(shape), (length * weights).reshape(shape)
