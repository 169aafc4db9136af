"""A spectrum together with the poorer versions of it that error bars are made from."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import xarray as xr

from discwake.bases.base import Basis
from discwake.linear.kernel.orbit_sum import sum_over_orbits
from discwake.linear.kernel.spectrum import Spectrum
from discwake.linear.quadrature.geometry import Geometry
from discwake.linear.quadrature.survey import Survey, step_share
from discwake.linear.settings import COARSE_RESOLUTION, Accuracy
from discwake.numerics.arrays import Array
from discwake.numerics.progress import Progress, part_of

Variant = Literal["best", "basis", "last_functions", "m1_range", "quadrature"]
"""Which part of the calculation is made worse. "last_functions" takes the gravity of the last
eighth of an orthonormal basis away, and is a second look at the error of the basis."""

VARIANTS: tuple[Variant, ...] = "basis", "m1_range", "quadrature"

# If the error falls as the inverse square of a basis's size, it is 9/7 of the change on going to
# three quarters of that size.
BASIS_FACTOR = 1.3
#: The same for the quadrature, whose error falls at least as the square of its nodes' spacing.
QUADRATURE_FACTOR = COARSE_RESOLUTION**2 / (1 - COARSE_RESOLUTION**2)
# A step in F at L = 0 counts if it is this share of the largest F.
_LARGE_STEP = 0.05
# Rings that span a factor of 100 in radius coarsen by this. Narrower ones err for other reasons.
_LEAST_COARSENING = 1.2
# With a cusp, the extrapolated error is too small half the time. Tuned on benchmarks.calibration.
_CUSP_MARGIN = 1.3


def basis_factor(geometry: Geometry, basis: Basis) -> float:
    """The error of a basis, over the change on going to `basis.smaller()`.

    Where F steps at L = 0, radial orbits give the wake of an even harmonic a cusp of density 1 / R.
    The error then falls only in proportion to the least radius that the basis resolves.
    """
    even = geometry.harmonic > 0 and geometry.harmonic % 2 == 0
    if not even or step_share(geometry, np.log(basis.radii()[::8])) <= _LARGE_STEP:
        return BASIS_FACTOR
    return _CUSP_MARGIN / (max(basis.coarsening, _LEAST_COARSENING) - 1)


@dataclass(frozen=True)
class Spectra:
    """`tail` is the part of `best` from the highest m1, and `coarse` has fewer nodes."""

    best: Spectrum
    tail: Spectrum | None = None
    coarse: Spectrum | None = None

    def variant(self, variant: Variant) -> Spectrum:
        """The spectrum with a shorter range of m1 or a coarser quadrature; otherwise the best."""
        if variant == "m1_range" and self.tail is not None:
            return Spectrum(self.best.edges, self.best.coefficients - self.tail.coefficients)
        if variant == "quadrature" and self.coarse is not None:
            # It is stored in single precision, which is too coarse for polishing a root.
            return Spectrum(self.coarse.edges, self.coarse.coefficients.astype(float))
        return self.best

    def variables(self, dims: str) -> dict[str, xr.Variable]:
        """The spectra as variables of a dataset."""
        found = self.best.variables("spectrum", "spectrum", dims)
        if self.tail is not None and self.coarse is not None:
            found |= self.tail.variables("tail", "share of the highest m1", dims)
            found |= self.coarse.variables("coarse", "spectrum on fewer nodes", dims)
        return found

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> "Spectra":
        """The inverse of `variables`."""
        names = [name for name in ("spectrum", "tail", "coarse") if name in dataset]
        return cls(*(Spectrum.from_dataset(dataset, name) for name in names))


def _highest_m1(m1: Array) -> Array:
    return (np.abs(m1) > 0.7 * np.abs(m1).max()).astype(int)


def compute_spectra(
    survey: Survey,
    accuracy: Accuracy,
    keep: Callable[[Array], Array],
    first_row: int = 0,
    errors: bool = True,
    progress: Progress | None = None,
) -> Spectra:
    """The spectra of a survey's functions. `keep` picks from the last two axes what is stored."""

    def summed(settings: Accuracy, progress: Progress | None) -> Spectrum:
        whole = sum_over_orbits(survey, settings, first_row=first_row, progress=progress)
        return Spectrum(whole.edges, keep(whole.coefficients[:, :, 0]))

    if not errors:
        return Spectra(summed(accuracy, progress))
    fine = sum_over_orbits(survey, accuracy, _highest_m1, 2, first_row, part_of(progress, 0, 0.7))
    inner, tail = (keep(fine.coefficients[:, :, group]) for group in (0, 1))
    coarse = summed(accuracy.coarser(), part_of(progress, 0.7, 1))
    rough = coarse.compact()
    highest = Spectrum(fine.edges, tail).compact()
    return Spectra(Spectrum(fine.edges, inner + tail), highest, rough)
