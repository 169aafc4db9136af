"""The kernel of one component, in a basis, for one harmonic."""

import json
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from discwake.data.labels import labelled
from discwake.data.matching import require_models
from discwake.data.provenance import declaration, description_of, descriptions, with_models
from discwake.errors import InputError
from discwake.linear.kernel.spectrum import Spectrum
from discwake.linear.kernel.variants import Spectra, Variant, compute_spectra
from discwake.linear.quadrature.geometry import DiscGeometry, Geometry
from discwake.linear.quadrature.sphere import SphereGeometry
from discwake.linear.quadrature.survey import Survey
from discwake.linear.settings import Accuracy
from discwake.models.bases.base import Basis
from discwake.models.bases.fitted import FittedBasis
from discwake.models.bases.poisson import RadialFunctions
from discwake.models.discs.base import Disc
from discwake.models.spheres.base import Sphere
from discwake.numerics.arrays import Array
from discwake.numerics.progress import Progress, part_of
from discwake.parameters.common import HARMONIC
from discwake.parameters.dimensions import FREQUENCY, TIME, Dimension
from discwake.parameters.model import checked, describe
from discwake.parameters.quantities import Scale, in_force


def pair_index(size: int) -> Array:
    """Where each element of a symmetric matrix lies among those with q <= p, row by row.

    In this order, the pairs of a smaller basis come first.
    """
    low, high = np.sort(np.indices((size, size)), axis=0)
    return high * (high + 1) // 2 + low


def unpack(pairs: Array, matrices: Array) -> None:
    """Fill symmetric matrices from their pairs, one at a time so that no copy of all is made."""
    index = pair_index(matrices.shape[-1])
    for matrix, each in zip(matrices, pairs, strict=True):
        matrix[...] = each[index]


@dataclass(frozen=True)
class Kernel:
    """The spectrum S_pq(w), from which K(t) and M(omega) follow at any time or frequency."""

    disc: Any
    """The disc, or the sphere."""
    basis: Basis
    harmonic: int
    """For a sphere, the degree l."""
    accuracy: Accuracy
    spectra: Spectra = field(repr=False)
    smaller: Spectrum | None = field(default=None, repr=False)
    """The spectrum in `basis.smaller()`, where that is not a part of this one."""
    parent: "Kernel | None" = field(default=None, repr=False)
    """In a fitted basis, the kernel that it is a projection of."""

    def in_basis(self, basis: Basis) -> "Kernel":
        """This kernel, or its projection T^T S T on a basis that was fitted in its own."""
        if not isinstance(basis, FittedBasis):
            return self
        (row, column), index = np.tril_indices(basis.size), pair_index(self.basis.size)

        def projected(each: Spectrum) -> Spectrum:
            panels = (basis.matrix.T @ x[..., index] @ basis.matrix for x in each.coefficients)
            return Spectrum(each.edges, np.array([x[..., row, column] for x in panels]))

        spectra = self.spectra.mapped(projected)
        return replace(self, basis=basis, spectra=spectra, smaller=self.spectra.best, parent=self)

    @property
    def geometry(self) -> Geometry:
        return geometry_of(self.disc, self.harmonic)

    @property
    def model_units(self) -> Scale | None:
        """The units that its models were made in, if any."""
        return getattr(self.disc, "model_units", None) or self.basis.model_units

    def with_active_fraction(self, active_fraction: float) -> "Kernel":
        """The kernel of this disc with another `active_fraction`, to which S is proportional."""
        if "active_fraction" not in getattr(self.disc, "declared", ()):
            raise InputError(f"a {type(self.disc).__name__} has no `active_fraction`")
        with in_force(self.model_units):
            disc = self.disc.with_active_fraction(active_fraction)
        return self.from_dataset(rescaled_to(disc, self.to_dataset()), disc, self.basis)

    @property
    def has_errors(self) -> bool:
        """Whether error bars can be made from it."""
        return self.spectra.coarse is not None

    def spectrum(self, variant: Variant = "best") -> Spectrum:
        """A variant's spectrum, in the order of `pair_index`."""
        if variant != "basis":
            return self.spectra.variant(variant)
        size = self.basis.smaller().size
        return self.smaller or self.spectra.best.select(slice(size * (size + 1) // 2))

    @checked
    def at(self, times: Annotated[ArrayLike, TIME]) -> xr.DataArray:
        """K(t) = -i int S(w) exp(-iwt) dw, over (time, row, column)."""
        grid = np.atleast_1d(np.asarray(times, dtype=float))
        return self._matrices(self.spectrum().kernel(grid), "time", grid, TIME, "kernel K(t)")

    @checked
    def response_matrix(self, frequencies: Annotated[ArrayLike, FREQUENCY]) -> xr.DataArray:
        """M(omega) = int S(w) / (omega - w) dw for Im omega >= 0, over (frequency, row, column)."""
        grid = np.atleast_1d(frequencies)
        values = self.spectrum().response(grid)
        return self._matrices(values, "frequency", grid, FREQUENCY, "response matrix M")

    def _matrices(
        self, pairs: Array, dim: str, grid: Array, units: Dimension, text: str
    ) -> xr.DataArray:
        values = np.take(pairs, pair_index(self.basis.size), axis=1)
        coords = {dim: labelled(dim, grid, dim, units)}
        return xr.DataArray(labelled(f"{dim} row column", values, text), coords)

    @checked
    def to_dataset(self) -> xr.Dataset:
        """The kernel as a dataset that NetCDF can hold. For a fitted basis, it is the parent's."""
        if self.parent:
            return with_models(self.parent.to_dataset(), disc=self.disc, basis=self.basis)
        variables = self.spectra.variables("pair")
        if self.smaller is not None:
            variables |= self.smaller.variables("smaller", "in a smaller basis", "smaller_pair")
        accuracy = json.dumps(describe(self.accuracy))
        attrs = {"harmonic": self.harmonic, "basis_size": self.basis.size, "accuracy": accuracy}
        return with_models(xr.Dataset(variables, attrs=attrs), disc=self.disc, basis=self.basis)

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset, disc: Disc | Sphere, basis: Basis) -> "Kernel":
        """The inverse of `to_dataset`, given the disc and the basis that it was computed for."""
        if "spectrum" not in dataset or "accuracy" not in dataset.attrs:
            raise InputError("this dataset is not a kernel; `dw.read` opens any kind of result")
        if (size := dataset.attrs["basis_size"]) != basis.root.size:
            raise InputError(f"the stored kernel has {size} functions, not {basis.root.size}")
        fitted = "parent" in descriptions(dataset).get("basis", {})
        require_models(dataset, "the kernel", disc=disc, basis=basis if fitted else basis.root)
        accuracy = Accuracy(**json.loads(dataset.attrs["accuracy"]))
        smaller = Spectrum.from_dataset(dataset, "smaller") if "smaller" in dataset else None
        harmonic = int(dataset.attrs["harmonic"])
        spectra = Spectra.from_dataset(dataset)
        return cls(disc, basis.root, harmonic, accuracy, spectra, smaller).in_basis(basis)


def rescaled_to(disc: Disc | Sphere, stored: xr.Dataset) -> xr.Dataset:
    """A stored kernel, or rows, for a disc that differs from theirs only in `active_fraction`."""
    models = descriptions(stored)
    if (fraction := declaration(disc).get("active_fraction")) is None:
        return stored
    if fraction == (before := models["disc"]["active_fraction"]):
        return stored
    if not before:
        raise InputError("a kernel with no live stars cannot be rescaled; compute it again")
    ratio = fraction / before
    spectra = {k: v.copy(data=v.data * ratio) for k, v in stored.items() if "degree" in v.dims}
    models = {key: models[key] for key in ("basis", "perturbers") if key in models}
    models["disc"] = description_of(disc, int(stored.attrs["harmonic"]))
    return stored.assign(spectra).assign_attrs(models=json.dumps(models))


@checked
def compute_kernel(
    disc: Disc | Sphere,
    basis: Basis,
    harmonic: int = HARMONIC,
    accuracy: Accuracy | None = None,
    progress: Progress | None = None,
    *,
    errors: bool = True,
) -> Kernel:
    """S_pq(w) = (2 pi)^2 sum over m1 of int dJ (m.dF/dJ) W_p W_q delta(w - m.Omega).

    With `errors`, the kernel also holds the poorer versions that error bars need. For a sphere,
    `harmonic` is the degree of a spherical harmonic, and the kernel serves all of its orders.
    """
    basis.require_for(disc)
    if isinstance(basis, FittedBasis):
        for known in basis.known or ():
            if (known.disc, known.harmonic, known.accuracy) == (
                disc,
                harmonic,
                accuracy or known.accuracy,
            ):
                return known.in_basis(basis)
        parent = compute_kernel(disc, basis.parent, harmonic, accuracy, progress, errors=errors)
        return parent.in_basis(basis)
    if getattr(disc, "active_fraction", 1) == 0:  # no orbit has stars, so none could be chosen
        whole = disc.with_active_fraction(1.0)
        kernel = compute_kernel(whole, basis, harmonic, accuracy, progress, errors=errors)
        return kernel.with_active_fraction(0.0)
    return kernel_of(geometry_of(disc, harmonic), basis, accuracy or Accuracy(), errors, progress)


def geometry_of(stars: Any, harmonic: int) -> Geometry:
    """That of a disc or of a sphere."""
    return (SphereGeometry if stars.dimensions == 3 else DiscGeometry)(stars, harmonic)


def kernel_of(
    geometry: Geometry,
    basis: Basis,
    accuracy: Accuracy,
    errors: bool = True,
    progress: Progress | None = None,
) -> Kernel:
    """The kernel of any component."""
    if basis.root is not basis:
        return kernel_of(geometry, basis.root, accuracy, errors, progress).in_basis(basis)
    return kernels_of(geometry, basis, accuracy, errors, progress)[0]


def kernels_of(
    geometry: Geometry, basis: Basis, accuracy: Accuracy, errors: bool, progress: Progress | None
) -> list[Kernel]:
    """Those of a geometry's `members`, in a basis that is not fitted."""

    def spectra_in(functions: Basis, errors: bool, progress: Progress | None) -> list[Spectra]:
        row, column = np.tril_indices(functions.size)
        survey = survey_of(geometry, [functions])
        needed = geometry.needed(accuracy)
        return compute_spectra(survey, needed, lambda s: s[..., row, column], 0, errors, progress)

    alone = basis.orthonormal or not errors
    spectra = spectra_in(basis, errors, progress if alone else part_of(progress, 0, 0.75))
    smaller: list[Spectrum | None] = [None] * len(spectra)
    if not alone:
        smaller = [x.best for x in spectra_in(basis.smaller(), False, part_of(progress, 0.75, 1))]
    return [
        Kernel(member.stars, basis, geometry.harmonic, accuracy, own, less)
        for (member, _), own, less in zip(geometry.members, spectra, smaller, strict=True)
    ]


def survey_of(geometry: Geometry, bases: list[Basis], *profiles: RadialFunctions) -> Survey:
    """The survey for the potentials of these bases, and then for any further profiles."""

    def functions(radius: Array) -> Array:
        own = [basis.potential(radius, geometry.degree) for basis in bases]
        return np.hstack([*own, *(each(radius) for each in profiles)])

    norms = np.sqrt(np.concatenate([np.diag(basis.overlap(geometry.degree)) for basis in bases]))
    return Survey(geometry, functions, norms)
