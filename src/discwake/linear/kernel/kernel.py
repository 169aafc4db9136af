"""The kernel of a stellar disc or sphere, in one basis and one harmonic."""

import json
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated, Any, ClassVar

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from discwake.data.labels import labelled
from discwake.data.matching import require_models
from discwake.data.provenance import declaration, description_of, descriptions, with_models
from discwake.errors import InputError
from discwake.linear.kernel.spectra import BEST, Approximation, Spectra
from discwake.linear.kernel.spectrum import Spectrum, lower_triangle, pair_index
from discwake.linear.quadrature.families import NEGLECTED_SHARE
from discwake.linear.quadrature.geometry import DiscGeometry, Geometry
from discwake.linear.quadrature.sphere import SphereGeometry
from discwake.linear.quadrature.survey import step_share
from discwake.linear.settings import Accuracy
from discwake.models.bases.base import Basis
from discwake.models.bases.fitted import FittedBasis
from discwake.models.component import Component, Susceptibility
from discwake.parameters.dimensions import FREQUENCY, TIME
from discwake.parameters.model import checked, describe
from discwake.parameters.quantities import Scale, in_force

# A step in F at L = 0 counts if it is this share of the largest F.
_LARGE_STEP = 0.05


@dataclass(frozen=True)
class Kernel:
    """How the stars of one disc or sphere answer the potentials of a basis.

    It holds the spectrum S_pq(w), from which K(t) and M(omega) follow at any time or frequency.
    `compute_kernel` makes one. Symmetric matrices are held as the list of their `pair_index`.

    Parameters
    ----------
    disc
        The disc, or the sphere.
    basis
        The functions that p and q count.
    harmonic
        The azimuthal harmonic of a disc, or the degree of a sphere.
    accuracy
        The settings of the sum over orbits.
    """

    disc: Any
    basis: Basis
    harmonic: int
    accuracy: Accuracy
    spectra: Spectra = field(repr=False)
    smaller: Spectrum | None = field(default=None, repr=False)
    """The spectrum in `basis.smaller()`, where that is not a part of this one."""
    parent: "Kernel | None" = field(default=None, repr=False)
    """In a fitted basis, the kernel that this one is a projection of."""

    #: Whether its K(t) is so slow to find that it is always kept between solves.
    is_slow: ClassVar[bool] = False

    @checked
    def at(self, times: Annotated[ArrayLike, TIME]) -> xr.DataArray:
        """K(t) = -i int S(w) exp(-iwt) dw, over (time, row, column)."""
        times = np.atleast_1d(np.asarray(times, dtype=float))
        matrices = labelled("time row column", self.susceptibility().kernel(times), "kernel K(t)")
        return xr.DataArray(matrices, {"time": labelled("time", times, "time", TIME)})

    @checked
    def response_matrix(self, frequencies: Annotated[ArrayLike, FREQUENCY]) -> xr.DataArray:
        """M(omega) = int S(w) / (omega - w) dw for Im omega >= 0, over (frequency, row, column)."""
        omega = np.atleast_1d(frequencies)
        values = self.susceptibility().response_matrix(omega)
        matrices = labelled("frequency row column", values, "response matrix M")
        coordinate = labelled("frequency", omega, "frequency", FREQUENCY)
        return xr.DataArray(matrices, {"frequency": coordinate})

    def susceptibility(self, approximation: Approximation = BEST) -> Susceptibility:
        """K(t) and M(omega) as whole matrices."""
        size = self.basis.size
        spectrum = self.spectra.under(approximation)
        if approximation.smaller_basis:
            size = self.basis.smaller().size
            spectrum = self.smaller or spectrum.select(slice(size * (size + 1) // 2))
        index = pair_index(size)
        return susceptibility_of(spectrum).mapped(lambda pairs: np.take(pairs, index, axis=1))

    def in_basis(self, basis: Basis) -> "Kernel":
        """This kernel, or its projection T^T S T on a basis that was fitted in its own."""
        if not isinstance(basis, FittedBasis) or basis == self.basis:
            return self
        index = pair_index(self.basis.size)

        def projected(spectrum: Spectrum) -> Spectrum:
            panels = (panel[..., index] for panel in spectrum.coefficients)
            pairs = [lower_triangle(basis.matrix.T @ panel @ basis.matrix) for panel in panels]
            return Spectrum(spectrum.edges, np.array(pairs))

        spectra = self.spectra.mapped(projected)
        return replace(self, basis=basis, spectra=spectra, smaller=self.spectra.best, parent=self)

    def in_order(self, order: int) -> "Kernel":
        """The kernel of one order m of a sphere. Unless the sphere spins, all have the same."""
        if not (order and self.disc.spin):
            return self
        if self.parent:
            return self.parent.in_order(order).in_basis(self.basis)
        return replace(self, spectra=self.spectra.spinning(self.disc.spin * order))

    def with_spin(self, spin: float) -> "Kernel":
        """The kernel of this sphere with another `spin`. It must have been computed with one."""
        if self.disc.spin is None:
            raise InputError("compute the kernel for a sphere that has a `spin`, be it 0")
        parent = self.parent and self.parent.with_spin(spin)
        return replace(self, disc=self.disc.with_spin(spin), parent=parent)

    def with_active_fraction(self, active_fraction: float) -> "Kernel":
        """The kernel of this disc with another `active_fraction`, to which S is proportional."""
        if "active_fraction" not in getattr(self.disc, "declared", ()):
            raise InputError(f"a {type(self.disc).__name__} has no `active_fraction`")
        with in_force(self.model_units):
            disc = self.disc.with_active_fraction(active_fraction)
        return self.from_dataset(rescaled_to(disc, self.to_dataset()), disc, self.basis)

    @property
    def geometry(self) -> Geometry:
        """The resonances and the measure of its orbits."""
        return geometry_of(self.disc, self.harmonic)

    @property
    def model_units(self) -> Scale | None:
        """The units that its models were made in, if any."""
        return getattr(self.disc, "model_units", None) or self.basis.model_units

    @property
    def has_errors(self) -> bool:
        """Whether it holds the poorer versions that error bars are made from."""
        return self.spectra.coarse is not None

    @property
    def resampling_count(self) -> int:
        """The number of resamplings that it holds. There are none unless F was fitted."""
        return self.spectra.resampling_count

    @property
    def faint_share(self) -> float:
        """The share of the response that lies on faint orbits, which the sum leaves out."""
        return NEGLECTED_SHARE * self.accuracy.tolerance

    @cached_property
    def has_cusp(self) -> bool:
        """Whether its wakes have a density that rises as 1 / R at the centre.

        Radial orbits give that to the even harmonics, if F steps at L = 0.
        """
        if self.harmonic == 0 or self.harmonic % 2:
            return False
        return step_share(self.geometry, np.log(self.basis.radii()[::8])) > _LARGE_STEP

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
    def from_dataset(cls, dataset: xr.Dataset, disc: Component, basis: Basis) -> "Kernel":
        """The inverse of `to_dataset`, given the disc and the basis that it was computed for."""
        if "spectrum" not in dataset or "accuracy" not in dataset.attrs:
            raise InputError("this dataset is not a kernel; `dw.read` opens any kind of result")
        if basis.usual_values():  # otherwise a disc of the user's need not be loaded
            basis = basis.suited_to(disc)
        size = dataset.attrs["basis_size"]
        if size != basis.root.size:
            raise InputError(f"the stored kernel has {size} functions, not {basis.root.size}")
        fitted = "parent" in descriptions(dataset).get("basis", {})
        require_models(dataset, "the kernel", disc=disc, basis=basis if fitted else basis.root)
        accuracy = Accuracy(**json.loads(dataset.attrs["accuracy"]))
        smaller = Spectrum.from_dataset(dataset, "smaller") if "smaller" in dataset else None
        harmonic = int(dataset.attrs["harmonic"])
        spectra = Spectra.from_dataset(dataset)
        return cls(disc, basis.root, harmonic, accuracy, spectra, smaller).in_basis(basis)


def rescaled_to(disc: Component, stored: xr.Dataset) -> xr.Dataset:
    """A stored kernel of either kind, for a disc like the one that it was computed for.

    The disc may differ in `active_fraction`, to which S is proportional, and in `thickness` and
    `spin`, on which the stored spectra do not depend. So may the disc whose potential a halo is set
    in.
    """
    models = descriptions(stored)
    wanted = declaration(disc)
    held = models["disc"]
    keys = "active_fraction", "thickness", "spin", "disc", "spheres", "galaxy"
    if all(wanted.get(key) == held.get(key) for key in keys):
        return stored
    if held.get("active_fraction") == 0:
        raise InputError("a kernel with no live stars cannot be rescaled; compute it again")
    ratio = wanted.get("active_fraction", 1) / held.get("active_fraction", 1)
    spectra = {name: spectrum for name, spectrum in stored.items() if "degree" in spectrum.dims}
    rescaled = {name: part.copy(data=part.data * ratio) for name, part in spectra.items()}
    models = {key: models[key] for key in ("basis", "perturbers") if key in models}
    models["disc"] = description_of(disc, int(stored.attrs["harmonic"]))
    return stored.assign(rescaled).assign_attrs(models=json.dumps(models))


def geometry_of(stars: Any, harmonic: int) -> Geometry:
    """The resonances of a disc in one harmonic, or of a sphere in one degree."""
    if stars.dimensions == 3:
        return SphereGeometry(stars, harmonic)
    stars.require_one_potential()
    return DiscGeometry(stars, harmonic)


def susceptibility_of(spectrum: Spectrum) -> Susceptibility:
    """The two transforms of a spectrum."""
    spectrum = replace(spectrum)  # so that any copy in double precision goes when they do
    return Susceptibility(spectrum.kernel, spectrum.response, spectrum.edges)
