"""What each method of finding the perturbed distribution function gives back."""

from typing import NamedTuple

from discwake.numerics.arrays import Array


class Maps(NamedTuple):
    """The factors of exp(il phi) in the changes of the `Moments`."""

    radius: Array
    harmonics: Array
    changes: Array
    """Over (moment, harmonic, time, radius)."""
    errors: Array | None = None
    """The rms error around each ring, over (moment, time, radius)."""


class Gain(NamedTuple):
    """The angular momentum that the stars of each cell of (J_r, L) have gained."""

    edges: tuple[Array, Array]
    gain: Array
    total: float
    harmonic: int
    """The one that gains most."""
    frequencies: Array
    """Omega_1 and Omega_2 at the cells' centres."""
    error: Array | None = None
    total_error: float | None = None
