"""The radial grid that carries every harmonic field, and the `rings` solver's Green's matrix."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from discwake.errors import InputError
from discwake.models.perturbers.plummer import plummer_harmonic
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.numerics.compiling import compiled


def multiplicity(harmonic: int) -> int:
    """T exp(il phi) plus its conjugate is the real part of this many times T exp(il phi)."""
    return 2 if harmonic else 1


@dataclass(frozen=True)
class RingGrid:
    """Nodes at whole values of s = cells R / (R + scale), so that no star is ever off the grid."""

    cells: int
    scale: float

    def radius(self, s: Array) -> Array:
        """R(s). The last node, at infinity, is drawn in to where functions can be evaluated."""
        s = np.minimum(s, self.cells - 0.02)
        return self.scale * s / (self.cells - s)

    @property
    def radii(self) -> Array:
        """The radius of each node."""
        return self.radius(np.arange(self.cells + 1.0))

    def width(self, radius: float) -> float:
        """dR/ds, the width of the rings at this radius."""
        return (radius + self.scale) ** 2 / (self.cells * self.scale)

    def shares(self, radius: Array, mass: Array) -> Array:
        """The share of these masses that is nearest to each node."""
        nearest = np.rint(self.cells * radius / (radius + self.scale)).astype(int)
        return np.bincount(nearest, mass, self.cells + 1) / mass.sum()

    def interpolation(self, radius: Array) -> "scipy.sparse.csr_array":
        """The matrix that interpolates values on the nodes linearly, over (radius, node)."""
        place = self.cells * radius / (radius + self.scale)
        knots = np.r_[0, np.arange(self.cells + 1.0), self.cells]
        return scipy.interpolate.BSpline.design_matrix(place, knots, 1)

    def tabulate(self, functions: Callable[[Array], Array], harmonic: int) -> tuple[Array, Array]:
        """Values (node, function) to interpolate linearly, and each one's error in each cell.

        The values are offset so that the interpolant's mean over a cell is right to fourth order.
        """
        at_half_steps = np.array(functions(self.radius(np.arange(2 * self.cells + 1) / 2 + 1e-9)))
        if not np.isfinite(at_half_steps).all():
            raise InputError("a radial profile is not finite at every radius")
        values = at_half_steps[::2].copy()
        sag = at_half_steps[1::2] - (values[1:] + values[:-1]) / 2
        values[1:-2] += (sag[1:-1] + sag[:-2]) / 3
        if harmonic:
            # The tangential force would otherwise diverge at the centre.
            values[0] = 0.0
        return values, sag

    def squared_speeds(self, potential: Potential) -> Array:
        """v_c^2 as (cell, power): a cubic in the place within each cell."""
        places = np.array([0.0, 0.25, 0.75, 1.0])
        radius = self.radius(np.arange(self.cells)[:, None] + np.maximum(places, 1e-6))
        squared = radius * potential.derivative(radius)
        return np.linalg.solve(np.vander(places, increasing=True), squared.T).T

    def green(self, harmonic: int, softening: float) -> Array:
        """G_ij, so that the potential's factor of exp(il phi) is G times sum mass exp(-il phi).

        A ring's own potential has a logarithmic peak. A sum over nodes h apart integrates it
        exactly if the softening b on the diagonal is replaced by b / (1 - exp(-2 pi b / h)).
        """
        radii = self.radii
        inner, outer = np.triu_indices(radii.size, 1)
        matrix = np.zeros((radii.size, radii.size))
        matrix[inner, outer] = plummer_harmonic(radii[inner], radii[outer], softening, harmonic)
        matrix += matrix.T
        for node, (radius, width) in enumerate(zip(radii, np.gradient(radii), strict=True)):
            ratio = max(2 * np.pi * softening / width, 1e-12)
            effective_softening = width / (2 * np.pi) * ratio / -np.expm1(-ratio)
            if node == 0:
                # The central node's mass is spread as a cone, and not as a ring.
                effective_softening = np.hypot(softening, width / 3)
            matrix[node, node] = plummer_harmonic(radius, radius, effective_softening, harmonic)
        return matrix


@compiled
def collect_rings(deposits: Array, moments: Array) -> None:
    """Turn deposits (part, harmonic, cell, 4) into sum mass exp(-il phi) on (harmonic, node).

    A cell holds the sum of mass exp(il phi), and then the share of it that goes to its outer node.
    """
    parts, harmonics, cells, _ = deposits.shape
    for row in range(harmonics):
        from_inner_cell = 0j
        for cell in range(cells):
            real = imag = outer_real = outer_imag = 0.0
            for part in range(parts):
                real += deposits[part, row, cell, 0]
                imag += deposits[part, row, cell, 1]
                outer_real += deposits[part, row, cell, 2]
                outer_imag += deposits[part, row, cell, 3]
            moments[row, cell] = from_inner_cell + complex(real - outer_real, outer_imag - imag)
            from_inner_cell = complex(outer_real, -outer_imag)
        moments[row, cells] = from_inner_cell
