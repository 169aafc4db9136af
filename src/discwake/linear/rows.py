"""The perturbers' own rows of the kernel, which spare them a projection on the basis."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from discwake.arrays import Array
from discwake.bases.base import Basis
from discwake.discs.base import Disc
from discwake.linear.accuracy import Accuracy
from discwake.linear.projection import Progress
from discwake.linear.spectrum import Spectrum
from discwake.linear.survey import Survey
from discwake.linear.variants import Spectra, Variant, compute_spectra
from discwake.perturbers.driver import Perturbers, joint_profiles


@dataclass(frozen=True)
class Rows:
    """S_eq for each profile e. The columns q are the basis, its smaller twin, then the profiles.

    An orthonormal basis has no twin among the columns, since it holds its own.
    """

    harmonic: int
    spectra: Spectra = field(repr=False)

    @property
    def shape(self) -> tuple[int, ...]:
        """The numbers of profiles and of columns."""
        return self.spectra.best.coefficients.shape[2:]

    def spectrum(self, basis: Basis, variant: Variant = "best") -> Spectrum:
        """A variant's rows, against the functions of its basis and then the profiles."""
        profiles, width = self.shape
        own = np.arange(basis.size)
        if variant == "basis":
            own = np.arange(basis.smaller().size) + (0 if basis.orthonormal else basis.size)
        columns = np.append(own, np.arange(width - profiles, width))
        return self.spectra.variant(variant).select(slice(None), columns)

    def to_dataset(self) -> xr.Dataset:
        """The rows as a dataset that NetCDF can hold."""
        return xr.Dataset(
            self.spectra.variables("profile column"), attrs={"harmonic": self.harmonic}
        )

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> "Rows":
        """The inverse of `to_dataset`."""
        return cls(int(dataset.attrs["harmonic"]), Spectra.from_dataset(dataset))


def column_bases(basis: Basis) -> list[Basis]:
    """The bases whose functions are columns of the rows."""
    return [basis] if basis.orthonormal else [basis, basis.smaller()]


def compute_rows(
    disc: Disc,
    basis: Basis,
    perturbers: Perturbers,
    harmonic: int = 2,
    accuracy: Accuracy | None = None,
    progress: Progress | None = None,
) -> Rows:
    """The kernel between the perturbers' profiles, and between those and the basis.

    It depends on their radial profiles alone, so it serves every amplitude and pattern speed.
    """
    profiles = joint_profiles(perturbers, harmonic, disc.potential)
    bases = column_bases(basis)

    def functions(radius: Array) -> Array:
        return np.hstack([*(each.potential(radius, harmonic) for each in bases), profiles(radius)])

    norms = np.sqrt(np.concatenate([np.diag(each.overlap(harmonic)) for each in bases]))
    survey = Survey(disc, harmonic, functions, norms)
    spectra = compute_spectra(
        survey, accuracy or Accuracy(), np.asarray, split=norms.size, progress=progress
    )
    return Rows(harmonic, spectra)
