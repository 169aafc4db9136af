"""Numerical settings of the sums over orbits, kept apart from the physical model."""

from dataclasses import dataclass

from discwake.errors import InputError, require_positive, require_whole

M1_LIMIT = 192
"""The largest |m1| that the tolerance may ask for, unless `max_m1` says otherwise.

Very eccentric orbits, on which each m1 costs more, get as little as two fifths of it.
"""


@dataclass(frozen=True)
class Accuracy:
    """How finely kernels and rows are computed.

    `resolution` multiplies the number of nodes of every quadrature. `tolerance` is the error,
    relative to the kernel's largest element, that the ranges of m1 and of orbits aim for.
    `max_m1` caps the range of m1.
    """

    resolution: float = 1.0
    tolerance: float = 1e-3
    max_m1: int | None = None

    def __post_init__(self) -> None:
        require_positive(resolution=self.resolution, tolerance=self.tolerance)
        if self.tolerance >= 1:
            raise InputError(f"tolerance must be below 1, not {self.tolerance!r}")
        if self.max_m1 is not None:
            require_whole(1, max_m1=self.max_m1)
