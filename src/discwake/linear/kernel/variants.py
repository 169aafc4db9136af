"""A spectrum together with the poorer versions of it that error bars are made from."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
import xarray as xr

from discwake.linear.kernel.orbit_sum import sum_over_orbits
from discwake.linear.kernel.spectrum import Spectrum
from discwake.linear.quadrature.families import Family
from discwake.linear.quadrature.geometry import Geometry
from discwake.linear.quadrature.survey import Survey, step_share
from discwake.linear.settings import COARSE_RESOLUTION, Accuracy
from discwake.models.bases.base import Basis
from discwake.numerics.arrays import Array
from discwake.numerics.progress import Progress, part_of

Variant = (
    Literal["best", "basis", "last_functions", "m1_range", "quadrature"]
    | Literal["halo_basis", "degrees", "two_degrees"]
    | int
)
"""Which part of the calculation is made worse. "last_functions" takes the gravity of the last
eighth of an orthonormal basis away, and is a second look at the error of the basis.
"degrees" does without a sphere's highest degree, and "two_degrees" without the next as well.

A number is that of a resampling of the particles that F was fitted to. It is to be compared with
"quadrature", whose nodes it shares."""

VARIANTS: tuple[Literal["basis", "m1_range", "quadrature"], ...] = "basis", "m1_range", "quadrature"

# If the error falls as the inverse square of a basis's size, it is 9/7 of the change on going to
# three quarters of that size.
BASIS_FACTOR = 1.3
#: The same for the quadrature, whose error falls at least as the square of its nodes' spacing.
QUADRATURE_FACTOR = COARSE_RESOLUTION**2 / (1 - COARSE_RESOLUTION**2)
#: The degree l of a halo adds to a mode, or to a thin bar's torque, as this power of 1 / l or less.
USUAL_POWER_OF_DEGREE = 3.0
# A step in F at L = 0 counts if it is this share of the largest F.
_LARGE_STEP = 0.05
# Rings that span a factor of 100 in radius coarsen by this. Narrower ones err for other reasons.
_LEAST_COARSENING = 1.2
# With a cusp, the extrapolated error is too small half the time. Tuned on benchmarks.calibration.
_CUSP_MARGIN = 1.3


def degrees_factor(degree: float, power: float = USUAL_POWER_OF_DEGREE) -> float:
    """What the degrees above l add, over what l does, if every other one adds as l^-power."""
    return max(degree / (2 * (power - 1)), 1)


def basis_factor(geometry: Geometry, basis: Basis) -> float:
    """The error of a basis, over the change on going to `basis.smaller()`.

    Where F steps at L = 0, radial orbits give the wake of an even harmonic a cusp of density 1 / R.
    The error then falls only in proportion to the least radius that the basis resolves.
    """
    if basis.root is not basis:
        return 1.0  # it is held against its parent, which is the better one
    even = geometry.harmonic > 0 and geometry.harmonic % 2 == 0
    if not even or step_share(geometry, np.log(basis.radii()[::8])) <= _LARGE_STEP:
        return BASIS_FACTOR
    return _CUSP_MARGIN / (max(basis.coarsening, _LEAST_COARSENING) - 1)


@dataclass(frozen=True)
class Spectra:
    """`tail` is the part of `best` from the highest m1, and `coarse` has fewer nodes.

    If F was fitted to particles, `resampled` is `coarse` for each resampling, along a further axis.
    """

    best: Spectrum
    tail: Spectrum | None = None
    coarse: Spectrum | None = None
    resampled: Spectrum | None = None

    @property
    def resampling_count(self) -> int:
        return 0 if self.resampled is None else self.resampled.coefficients.shape[2]

    def variant(self, variant: Variant) -> Spectrum:
        """The spectrum with fewer m1, fewer nodes or resampled particles; otherwise the best."""
        if variant == "m1_range" and self.tail is not None:
            return Spectrum(self.best.edges, self.best.coefficients - self.tail.coefficients)
        rough = self.coarse if variant == "quadrature" or isinstance(variant, int) else None
        if isinstance(variant, int) and self.resampled is not None:
            rough = self.resampled.select(variant)
        if rough is None:
            return self.best
        # It is stored in single precision, which is too coarse for polishing a root.
        precision = np.result_type(rough.coefficients, self.best.coefficients)
        return Spectrum(rough.edges, rough.coefficients.astype(precision, copy=False))

    def mapped(self, function: Callable[[Spectrum], Spectrum]) -> "Spectra":
        """A function of each of them."""
        parts = self.best, self.tail, self.coarse, self.resampled
        return Spectra(*(each and function(each) for each in parts))  # type: ignore[arg-type]

    def variables(self, dims: str) -> dict[str, xr.Variable]:
        """The spectra as variables of a dataset."""
        found = self.best.variables("spectrum", "spectrum", dims)
        if self.tail is not None and self.coarse is not None:
            found |= self.tail.variables("tail", "share of the highest m1", dims)
            found |= self.coarse.variables("coarse", "spectrum on fewer nodes", dims)
        if self.resampled is not None:
            text = "spectrum of resampled particles"
            found |= self.resampled.variables("resampled", text, f"resampling {dims}")
        return found

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> "Spectra":
        """The inverse of `variables`."""
        names = [name for name in ("spectrum", "tail", "coarse", "resampled") if name in dataset]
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
    density: Callable[[Geometry, Family], Array] | None = None,
    steady: bool = False,
) -> list[Spectra]:
    """The spectra of a survey's functions, for each of its geometry's `members`.

    `keep` picks from the last two axes what is stored.
    """
    geometry, members = survey.geometry, range(len(survey.geometry.members))
    summed = partial(
        sum_over_orbits, survey, first_row=first_row, keep=keep, density=density, steady=steady
    )
    if not errors:
        best = summed(accuracy, progress=progress)
        return [
            Spectra(Spectrum(best.edges, np.ascontiguousarray(best.coefficients[:, :, 0, each])))
            for each in members
        ]
    fine, pairs = summed(accuracy, _highest_m1, 2, progress=part_of(progress, 0, 0.7)), []
    for each in members:
        inner, tail = (fine.select(group, each) for group in (0, 1))
        pairs.append((Spectrum(fine.edges, inner.coefficients + tail.coefficients), tail.compact()))
    del fine, inner, tail
    others = [replace(geometry, stars=each) for each in getattr(geometry.stars, "resampled", ())]
    rough = summed(accuracy.coarser(), progress=part_of(progress, 0.7, 1), others=others)
    resampled = rough.select(0, slice(1, None)).compact() if others else None
    return [Spectra(*pairs[each], rough.select(0, each).compact(), resampled) for each in members]
