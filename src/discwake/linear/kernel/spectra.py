"""A spectrum, together with the poorer versions of it that error bars are made from."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import xarray as xr

from discwake.linear.kernel.orbit_sum import Density, sum_over_orbits
from discwake.linear.kernel.panel_sums import Layout
from discwake.linear.kernel.spectrum import Spectrum
from discwake.linear.quadrature.sphere import spin_gradient
from discwake.linear.quadrature.survey import Survey
from discwake.linear.settings import Accuracy
from discwake.numerics.arrays import Array
from discwake.numerics.progress import Progress, part_of

# The resonances of high m1 are those beyond this share of the highest.
_HIGH_M1 = 0.7


@dataclass(frozen=True)
class Approximation:
    """The ways in which a kernel may be made poorer on purpose, to see what that changes."""

    smaller_basis: bool = False
    """The functions are those of `basis.smaller()`."""
    fewer_m1: bool = False
    """The resonances of high m1 are left out."""
    fewer_nodes: bool = False
    """The quadrature is that of `accuracy.coarser()`."""
    resampling: int | None = None
    """With `fewer_nodes`: F is fitted to the resampling of its particles that has this number."""


#: The kernel as it is.
BEST = Approximation()


@dataclass(frozen=True)
class Spectra:
    """The spectrum S(w), and what is needed to give it under any `Approximation`."""

    best: Spectrum
    tail: Spectrum | None = None
    """The part of `best` that comes from the resonances of high m1."""
    coarse: Spectrum | None = None
    """The spectrum on fewer nodes."""
    resampled: Spectrum | None = None
    """If F was fitted to particles, `coarse` for each resampling, along a further axis."""
    of_spin: "Spectra | None" = None
    """In a sphere of spin alpha, the order m has the spectrum S + alpha m times this."""

    def spinning(self, spin_times_order: float) -> "Spectra":
        """The spectra of one order of a sphere."""
        if not (spin_times_order and self.of_spin):
            return self
        spin = self.of_spin
        pairs = (self.tail, spin.tail), (self.coarse, spin.coarse)
        tail, coarse = (part and more and part.plus(spin_times_order, more) for part, more in pairs)
        return Spectra(self.best.plus(spin_times_order, spin.best), tail, coarse)

    @property
    def resampling_count(self) -> int:
        return 0 if self.resampled is None else self.resampled.coefficients.shape[2]

    def under(self, approximation: Approximation) -> Spectrum:
        """The spectrum under an approximation. The choice of functions is left to the caller."""
        if approximation.fewer_m1 and self.tail is not None:
            low_m1 = self.best.coefficients - self.tail.coefficients
            return Spectrum(self.best.edges, low_m1).compact()
        if not approximation.fewer_nodes or self.coarse is None:
            return self.best
        if approximation.resampling is not None and self.resampled is not None:
            return self.resampled.select(approximation.resampling)
        return self.coarse

    def mapped(self, function: Callable[[Spectrum], Spectrum]) -> "Spectra":
        """The same function of each of the spectra."""
        poorer = self.tail, self.coarse, self.resampled
        tail, coarse, resampled = (part and function(part) for part in poorer)
        of_spin = self.of_spin and self.of_spin.mapped(function)
        return Spectra(function(self.best), tail, coarse, resampled, of_spin)

    def variables(self, dims: str, prefix: str = "") -> dict[str, xr.Variable]:
        """The spectra as variables of a dataset."""
        variables = self.best.variables(f"{prefix}spectrum", "spectrum", dims)
        if self.tail is not None and self.coarse is not None:
            variables |= self.tail.variables(f"{prefix}tail", "share of the highest m1", dims)
            variables |= self.coarse.variables(f"{prefix}coarse", "spectrum on fewer nodes", dims)
        if self.resampled is not None:
            text = "spectrum of resampled particles"
            variables |= self.resampled.variables("resampled", text, f"resampling {dims}")
        if self.of_spin is not None:
            variables |= self.of_spin.variables(dims, "spin_")
        return variables

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset, prefix: str = "") -> "Spectra":
        """The inverse of `variables`."""
        names = (prefix + name for name in ("tail", "coarse", "resampled"))
        tail, coarse, resampled = (
            Spectrum.from_dataset(dataset, name) if name in dataset else None for name in names
        )
        has_spin = f"{prefix}spin_spectrum" in dataset
        of_spin = cls.from_dataset(dataset, "spin_") if has_spin else None
        best = Spectrum.from_dataset(dataset, f"{prefix}spectrum")
        return cls(best, tail, coarse, resampled, of_spin)


def is_high_m1(m1: Array) -> Array:
    """Which of these resonances the approximation `fewer_m1` leaves out."""
    return np.abs(m1) > _HIGH_M1 * np.abs(m1).max()


def compute_spectra(
    survey: Survey,
    accuracy: Accuracy,
    keep: Callable[[Array], Array],
    first_row: int = 0,
    errors: bool = True,
    progress: Progress | None = None,
    density: Density | None = None,
    steady: bool = False,
) -> list[Spectra]:
    """The spectra of a survey's functions, for each of its geometry's `members`.

    With `errors`, they include the poorer versions. `Layout` and `sum_over_orbits` explain the
    other arguments.
    """
    geometry = survey.geometry
    summed = partial(_summed, survey, accuracy, Layout(first_row, keep, steady=steady), errors)
    if density or not geometry.degree or geometry.stars.spin is None:
        return summed(progress, density)
    (at_rest,) = summed(part_of(progress, 0, 0.5), None)
    (of_spin,) = summed(part_of(progress, 0.5, 1), spin_gradient)
    return [replace(at_rest, of_spin=of_spin)]


def _summed(
    survey: Survey,
    accuracy: Accuracy,
    layout: Layout,
    errors: bool,
    progress: Progress | None,
    density: Density | None,
) -> list[Spectra]:
    geometry = survey.geometry
    members = range(len(geometry.members))
    if not errors:
        whole = sum_over_orbits(survey, accuracy, layout, density, progress=progress)
        return [Spectra(_contiguous(whole.select(0, member))) for member in members]

    split = replace(layout, groups=lambda m1: is_high_m1(m1).astype(int), group_count=2)
    by_m1 = sum_over_orbits(survey, accuracy, split, density, progress=part_of(progress, 0, 0.7))
    fine = [_with_tail(by_m1.select(0, member), by_m1.select(1, member)) for member in members]
    del by_m1  # it is large

    refits = [replace(geometry, stars=fit) for fit in getattr(geometry.stars, "resampled", ())]
    coarse = sum_over_orbits(
        survey, accuracy.coarser(), layout, density, refits, part_of(progress, 0.7, 1)
    )
    resampled = coarse.select(0, slice(1, None)).compact() if refits else None
    return [
        replace(fine[member], coarse=coarse.select(0, member).compact(), resampled=resampled)
        for member in members
    ]


def _contiguous(spectrum: Spectrum) -> Spectrum:
    return Spectrum(spectrum.edges, np.ascontiguousarray(spectrum.coefficients))


def _with_tail(low_m1: Spectrum, high_m1: Spectrum) -> Spectra:
    whole = Spectrum(low_m1.edges, low_m1.coefficients + high_m1.coefficients)
    return Spectra(whole, high_m1.compact())
