"""The kernel of a disc, in a basis, for one harmonic."""

import json
from dataclasses import asdict, dataclass, field

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from discwake import labels
from discwake.arrays import Array
from discwake.bases.base import Basis
from discwake.discs.base import Disc
from discwake.errors import InputError, require_whole
from discwake.labels import labelled
from discwake.linear.accuracy import Accuracy
from discwake.linear.projection import Progress
from discwake.linear.spectrum import Spectrum
from discwake.linear.survey import Survey
from discwake.linear.variants import Spectra, Variant, compute_spectra, part_of


def pair_index(size: int) -> Array:
    """Where each element of a symmetric matrix lies among those with q <= p, row by row.

    In this order, the pairs of a smaller basis come first.
    """
    high, low = np.maximum.outer(*[np.arange(size)] * 2), np.minimum.outer(*[np.arange(size)] * 2)
    return high * (high + 1) // 2 + low


@dataclass(frozen=True)
class Kernel:
    """The spectrum S_pq(w), from which K(t) and M(omega) follow at any time or frequency."""

    disc: Disc
    basis: Basis
    harmonic: int
    accuracy: Accuracy
    spectra: Spectra = field(repr=False)
    smaller: Spectrum | None = field(default=None, repr=False)
    """The spectrum in `basis.smaller()`, where that is not a part of this one."""

    @property
    def has_errors(self) -> bool:
        """Whether error bars can be made from it."""
        return self.spectra.coarse is not None

    def basis_of(self, variant: Variant) -> Basis:
        """The basis that a variant uses."""
        return self.basis.smaller() if variant == "basis" else self.basis

    def packed(self, variant: Variant = "best") -> Spectrum:
        """A variant's spectrum, in the order of `pair_index`."""
        if variant != "basis":
            return self.spectra.variant(variant)
        size = self.basis.smaller().size
        return self.smaller or self.spectra.best.select(slice(size * (size + 1) // 2))

    def at(self, times: ArrayLike) -> xr.DataArray:
        """K(t) = -i int S(w) exp(-iwt) dw, over (time, row, column)."""
        grid = np.atleast_1d(np.asarray(times, dtype=float))
        return self._matrices(self.packed().kernel(grid), "time", grid, labels.TIME, "kernel K(t)")

    def response_matrix(self, frequencies: ArrayLike) -> xr.DataArray:
        """M(omega) = int S(w) / (omega - w) dw for Im omega >= 0, over (frequency, row, column)."""
        grid = np.atleast_1d(frequencies)
        values = self.packed().response(grid)
        return self._matrices(values, "frequency", grid, labels.FREQUENCY, "response matrix M")

    def _matrices(
        self, packed: Array, dim: str, grid: Array, units: str, text: str
    ) -> xr.DataArray:
        values = np.take(packed, pair_index(self.basis.size), axis=1)
        coords = {dim: labelled(dim, grid, dim, units)}
        return xr.DataArray(labelled(f"{dim} row column", values, text), coords)

    def to_dataset(self) -> xr.Dataset:
        """The kernel as a dataset that NetCDF can hold."""
        variables = self.spectra.variables("pair")
        if self.smaller is not None:
            variables |= self.smaller.variables("smaller", "in a smaller basis", "smaller_pair")
        attrs = {
            "harmonic": self.harmonic,
            "basis_size": self.basis.size,
            "accuracy": json.dumps(asdict(self.accuracy)),
        }
        return xr.Dataset(variables, attrs=attrs)

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset, disc: Disc, basis: Basis) -> "Kernel":
        """The inverse of `to_dataset`, given the disc and the basis that it was computed for."""
        if dataset.attrs["basis_size"] != basis.size:
            raise InputError(
                f"the stored kernel has {dataset.attrs['basis_size']} functions, not {basis.size}"
            )
        accuracy = Accuracy(**json.loads(dataset.attrs["accuracy"]))
        smaller = Spectrum.from_dataset(dataset, "smaller") if "smaller" in dataset else None
        harmonic = int(dataset.attrs["harmonic"])
        return cls(disc, basis, harmonic, accuracy, Spectra.from_dataset(dataset), smaller)


def compute_kernel(
    disc: Disc,
    basis: Basis,
    harmonic: int = 2,
    accuracy: Accuracy | None = None,
    progress: Progress | None = None,
    *,
    errors: bool = True,
) -> Kernel:
    """S_pq(w) = (2 pi)^2 sum over m1 of int dJ (m.dF/dJ) W_p W_q delta(w - m.Omega).

    With `errors`, the kernel also holds the poorer versions that error bars need.
    """
    require_whole(0, harmonic=harmonic)
    settings = accuracy or Accuracy()

    def spectra_in(functions: Basis, errors: bool, progress: Progress | None) -> Spectra:
        norms = np.sqrt(np.diag(functions.overlap(harmonic)))
        survey = Survey(disc, harmonic, lambda radius: functions.potential(radius, harmonic), norms)
        row, column = np.tril_indices(functions.size)
        return compute_spectra(
            survey, settings, lambda full: full[..., row, column], errors=errors, progress=progress
        )

    if basis.orthonormal or not errors:
        return Kernel(disc, basis, harmonic, settings, spectra_in(basis, errors, progress))
    spectra = spectra_in(basis, True, part_of(progress, 0, 0.75))
    smaller = spectra_in(basis.smaller(), False, part_of(progress, 0.75, 1)).best
    return Kernel(disc, basis, harmonic, settings, spectra, smaller)
