"""The numerical settings of an N-body run."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real

from discwake.errors import InputError

SOLVERS = ("rings", "mesh")
ESTIMATORS = ("delta_f", "quiet", "difference")

_COUNTS = {
    "particles": (16, 10**9),
    "seed": (0, 2**63 - 1),
    "rings": (32, 8192),
    "mesh_cells": (8, 4096),
    "mesh_rings": (8, 4096),
    "mesh_angles": (8, 32768),
    "min_apocentres": (1, 10**6),
    "control_particles": (16, 10**9),
}
_LENGTHS = ("step", "ring_scale", "mesh_radius")
_OPTIONAL = ("ring_scale", "mesh_rings", "mesh_angles")


def whole_number(name: str, value: object, low: int, high: int) -> int:
    """`value` as an int, so that 1e5 may stand for 100000."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number: float = value  # type: ignore[assignment]
        if low <= number <= high and number == int(number):
            return int(number)
    raise InputError(f"{name} must be a whole number from {low} to {high:,}, not {value!r}")


def positive_number(name: str, value: object) -> float:
    """`value` as a finite float above zero."""
    if isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) < math.inf:
        return float(value)
    raise InputError(f"{name} must be a positive number, not {value!r}")


@dataclass(frozen=True)
class NBodySettings:
    """How a disc is sampled and stepped.

    Attributes:
        particles: Their number, turned copies included.
        seed: With the realisation's number, fixes the sample.
        step: The leapfrog's step, shortened if need be so that it divides the output step.
        solver: Of self-gravity: `rings` or `mesh`.
        estimator: Of the response: `delta_f`, `quiet` or `difference`.
        rings: Cells of the radial grid, which also carries the perturbers and the measured wake.
        ring_scale: Half of the rings lie inside it. By default, half of the half-mass radius.
        mesh_cells: Nodes along a side of the square mesh.
        mesh_radius: Half of the mesh's side.
        mesh_rings: Rings of the mesh's harmonic filter. By default, `mesh_cells`.
        mesh_angles: Points on each of those rings. By default, six times `mesh_cells`.
        min_apocentres: A star needs this many apocentres to count as trapped.
        control_particles: Size of the sample behind the trapped count at zero amplitude.
    """

    particles: int = 100_000
    seed: int = 1
    step: float = 0.025
    solver: str = "rings"
    estimator: str = "delta_f"
    rings: int = 400
    ring_scale: float | None = None
    mesh_cells: int = 120
    mesh_radius: float = 26.0
    mesh_rings: int | None = None
    mesh_angles: int | None = None
    min_apocentres: int = 10
    control_particles: int = 10_000

    def __post_init__(self) -> None:
        for name in (*_COUNTS, *_LENGTHS):
            value = getattr(self, name)
            if value is None and name in _OPTIONAL:
                continue
            if name in _COUNTS:
                object.__setattr__(self, name, whole_number(name, value, *_COUNTS[name]))
            else:
                object.__setattr__(self, name, positive_number(name, value))
        for name, choices in (("solver", SOLVERS), ("estimator", ESTIMATORS)):
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")

    def memory_bytes(self, harmonics: int = 1) -> int:
        """A rough upper bound on a run's memory, Python and its libraries included."""
        grids = 8 * self.rings**2 * (harmonics + 8)
        if self.solver == "mesh":
            filter_points = (self.mesh_rings or self.mesh_cells) * (
                self.mesh_angles or 6 * self.mesh_cells
            )
            grids += (600 + 200 * harmonics) * self.mesh_cells**2 + 400 * filter_points
        return 500_000_000 + 200 * self.particles + grids

    def seconds(self, end: float, harmonics: int = 1, self_gravity: bool = True) -> float:
        """A rough run time on one core, for planning jobs."""
        per_particle = (3e-9 + 1.5e-9 * harmonics) * (1.5 if self_gravity else 1)
        per_step = 5e-5 * harmonics
        if self_gravity and self.solver == "mesh":
            per_particle += 5e-9
            per_step += 1e-7 * self.mesh_cells**2
        elif self_gravity:
            per_step += 4e-10 * self.rings**2 * harmonics
        runs = 2 if self.estimator == "difference" else 1
        return 5 + runs * end / self.step * (per_step + per_particle * self.particles)
