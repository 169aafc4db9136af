"""What each method of finding the perturbed distribution function gives back."""

from typing import NamedTuple

from discwake.numerics.arrays import Array


class Maps(NamedTuple):
    """The factors of exp(il phi) in the changes of Sigma, the mean velocities and dispersions."""

    radius: Array
    harmonics: Array
    changes: Array
    """The factors, over (moment, harmonic, time, radius)."""
    errors: Array | None = None
    """The rms error around each ring, over (moment, time, radius)."""


class Gain(NamedTuple):
    """The angular momentum that the stars of each cell of (J_r, L) have gained."""

    edges: tuple[Array, Array]
    """The edges of the cells in J_r and in L."""
    gain: Array
    total: float
    harmonic: int
    """The harmonic whose resonances are to be shown."""
    frequencies: Array
    """Omega_1 and Omega_2 at the cells' centres."""
    error: Array | None = None
    total_error: float | None = None
