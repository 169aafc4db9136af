"""A spectrum together with the poorer versions of it that error bars are made from."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import xarray as xr

from discwake.arrays import Array
from discwake.linear.accuracy import Accuracy
from discwake.linear.projection import Progress, project
from discwake.linear.spectrum import Spectrum
from discwake.linear.survey import Survey

Variant = Literal["best", "basis", "m1_range", "quadrature"]
"""Which part of the calculation is made worse."""

SHORTFALL: dict[Variant, float] = {"basis": 1.3, "m1_range": 1.0, "quadrature": 1.0}
"""The error over the distance to each variant. An error that falls as the inverse square of a
basis's size is 9/7 of the distance to three quarters of that size. The others fall much faster."""

_COARSE_RESOLUTION = 0.55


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
            # Stored in single precision, in whose arithmetic no root could be polished.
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


def coarser(accuracy: Accuracy) -> Accuracy:
    """The settings of the "quadrature" variant."""
    return replace(accuracy, resolution=_COARSE_RESOLUTION * accuracy.resolution)


def _highest_m1(m1: Array) -> Array:
    return (np.abs(m1) > 0.7 * np.abs(m1).max()).astype(int)


def one_group(m1: Array) -> Array:
    """Puts every m1 in group 0."""
    return np.zeros_like(m1)


def part_of(progress: Progress | None, start: float, end: float) -> Progress | None:
    """Reports the progress of a stage that runs from `start` to `end` of the whole."""
    return progress and (lambda done: progress(start + (end - start) * done))


def compute_spectra(
    survey: Survey,
    accuracy: Accuracy,
    keep: Callable[[Array], Array],
    *,
    split: int = 0,
    errors: bool = True,
    progress: Progress | None = None,
) -> Spectra:
    """The spectra of a survey's functions. `keep` picks from the last two axes what is stored."""
    if not errors:
        whole = project(survey, accuracy, one_group, 1, split, progress)
        return Spectra(Spectrum(whole.edges, keep(whole.coefficients[:, :, 0])))
    fine = project(survey, accuracy, _highest_m1, 2, split, part_of(progress, 0, 0.7))
    inner, tail = (keep(fine.coefficients[:, :, group]) for group in (0, 1))
    coarse = project(survey, coarser(accuracy), one_group, 1, split, part_of(progress, 0.7, 1))
    return Spectra(
        Spectrum(fine.edges, inner + tail),
        Spectrum(fine.edges, tail.astype(np.float32)),
        Spectrum(coarse.edges, keep(coarse.coefficients[:, :, 0]).astype(np.float32)),
    )
