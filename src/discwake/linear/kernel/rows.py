"""The perturbers' own rows of the kernel, which spare them a projection on the basis."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr
from scipy.linalg import block_diag

from discwake.data import matching, provenance
from discwake.data.labels import labelled
from discwake.errors import InputError
from discwake.linear.kernel.kernel import Kernel, geometry_of, pair_index, survey_of
from discwake.linear.kernel.spectrum import ORDER, Spectrum
from discwake.linear.kernel.variants import Spectra, Variant, compute_spectra
from discwake.linear.quadrature.geometry import Geometry
from discwake.linear.settings import Accuracy
from discwake.models.bases.base import Basis
from discwake.models.bases.fitted import FittedBasis
from discwake.models.bases.shells import in_plane
from discwake.models.discs.base import Disc
from discwake.models.perturbers.base import Profiles
from discwake.models.perturbers.driver import Perturbers, named
from discwake.models.spheres.base import Sphere
from discwake.models.spheres.halo import degrees_met
from discwake.numerics.arrays import Array
from discwake.numerics.progress import Progress
from discwake.parameters.common import HARMONIC
from discwake.parameters.dimensions import LENGTH
from discwake.parameters.model import checked

# Enough radii that none of the profiles which the quadrature can resolve falls between two.
_SAMPLE_COUNT = 512
# Each profile on a ladder may lose this share of `accuracy.tolerance` of its mean square.
_LOST_SHARE = 0.01
# A body that moves sums S over many frequencies and combinations, which averages its errors. So the
# tolerance is loosened, up to tenfold, as their number over this. Its torque moves by 1e-3 at most.
_USUAL_RANK = 10
# The error bars do without this share of the combinations.
_WEAKEST_ONE_IN = 5
_DEGREE = HARMONIC.but(default=None, help="A sphere's degree. Left out, the harmonic.")


@dataclass(frozen=True)
class Rows:
    """S_eq for each profile e. The columns q are the basis functions, and then the profiles.

    If the smaller basis of the error bars is not a part of the basis, it lies between the two.
    The many profiles of a moving satellite give way to a few combinations of them.
    """

    harmonic: int
    spectra: Spectra = field(repr=False)
    record: xr.Dataset = field(default_factory=xr.Dataset, repr=False, compare=False)
    """The models that they were computed for, and samples of the profiles."""
    degree: int | None = None
    """That of a sphere."""
    mixing: Array | None = field(default=None, repr=False)
    """Each profile as a sum of those combinations, if there are any. The spectra then hold only
    the elements with q <= e, row by row."""

    @property
    def _held(self) -> tuple[int, ...]:
        """The numbers of rows and of columns in the spectra."""
        if self.mixing is None:
            return self.spectra.best.shape
        rank = self.mixing.shape[1]
        return rank, (self.spectra.best.shape[0] + rank * (rank - 1) // 2) // rank

    def matrix(self, variant: Variant = "best") -> Spectrum:
        """A variant's rows against all the columns."""
        spectrum, (rank, width) = self.spectra.variant(variant), self._held
        if self.mixing is None:
            return spectrum
        places = pair_index(width)[width - rank :]
        return replace(spectrum, places=places - places.min())

    @property
    def shape(self) -> tuple[int, ...]:
        """The numbers of profiles and of columns."""
        held, width = self._held
        profiles = held if self.mixing is None else len(self.mixing)
        return profiles, width - held + profiles

    def mixing_of(self, variant: Variant) -> Array | None:
        """A variant's `mixing`. That with fewer nodes does without the weakest combinations too."""
        if self.mixing is None or not (variant == "quadrature" or isinstance(variant, int)):
            return self.mixing
        count = self.mixing.shape[1]
        return self.mixing * (np.arange(count) < count - count // _WEAKEST_ONE_IN)

    def spectrum(self, basis: Basis, variant: Variant = "best") -> Spectrum:
        """A variant's rows, against the functions of its basis and then the profiles."""
        profiles, width = self._held
        if isinstance(basis, FittedBasis):
            rows = self.spectrum(basis.parent, "best" if variant == "basis" else variant)
            matrix = (
                np.eye(width) if variant == "basis" else block_diag(basis.matrix, np.eye(profiles))
            )
            return rows.times(matrix)
        own = np.arange(basis.size)
        if variant == "basis":
            own = np.arange(basis.smaller().size) + (0 if basis.orthonormal else basis.size)
        columns = np.append(own, np.arange(width - profiles, width))
        return self.matrix(variant).select(slice(None), columns)

    def in_harmonic(self, harmonic: int) -> "Rows":
        """A sphere's rows for round perturbers, in another harmonic that meets their degree."""
        if harmonic == self.harmonic or self.degree is None:
            return self
        ratio = in_plane(self.degree, harmonic) / in_plane(self.degree, self.harmonic)
        if self.mixing is not None:
            return Rows(harmonic, self.spectra, degree=self.degree, mixing=ratio * self.mixing)
        profiles, width = self.shape
        factors = ratio * np.where(np.arange(width) < width - profiles, 1, ratio)
        scaled = self.spectra.mapped(lambda each: Spectrum(each.edges, each.coefficients * factors))
        return Rows(harmonic, scaled, degree=self.degree)

    def require_for(self, kernel: Kernel, perturbers: Perturbers, harmonic: int) -> None:
        """Refuse rows of another disc, basis, harmonic or profile. Any motion will do."""
        geometry, basis = kernel.geometry, kernel.basis.root
        for name, model in ("disc", kernel.disc), ("basis", basis):
            what = f"the rows belong to another {name}. This set"
            matching.require_models(self.record, what, **{name: model})
        profiles = geometry.profiles(perturbers, harmonic)
        width = profiles.size + sum(each.size for each in column_bases(basis))
        degree = self.harmonic if self.degree is None else self.degree
        for name, held, wanted in (
            ("harmonic", self.harmonic, harmonic),
            ("degree", degree, kernel.harmonic),
        ):
            if held != wanted:
                problem = f"the {name} {held}, and not {wanted}"
                raise InputError(f"the rows belong to {problem}; compute them again")
        stored = [*provenance.descriptions(self.record).get("perturbers", {}).values()]
        acting = [each for each in named(perturbers).values() if each.acts_on(self.harmonic)]
        given = [provenance.declaration(each) | each.not_in_profiles for each in acting]
        if "profile_samples" in self.record:
            samples = self.record["profile_samples"]
            same = matching.same_samples(samples, profiles(samples["sample_radius"]).T)
        else:
            same = not any(map(matching.differences, stored, given))
        if not same or self.shape != (profiles.size, width):
            lists = (stored, map(provenance.declaration, acting))
            theirs, own = (" and ".join(map(matching.shown, each)) for each in lists)
            raise InputError(
                f"the rows belong to another perturber, {theirs or 'or another basis'}, whose "
                f"radial profiles are not those of {own}. Compute them again for these "
                "perturbers in this order, or leave them out"
            )

    def to_dataset(self) -> xr.Dataset:
        """The rows as a dataset that NetCDF can hold."""
        if self.mixing is None:
            dataset = self.record.assign(self.spectra.variables("profile column"))
        else:
            mixing = labelled("profile combination", self.mixing, "the profiles, in combinations")
            dataset = self.record.assign(self.spectra.variables("pair") | {"mixing": mixing})
        degree = {} if self.degree is None else {"sphere_degree": self.degree}
        return dataset.assign_attrs(degree, harmonic=self.harmonic)

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> "Rows":
        """The inverse of `to_dataset`."""
        record = dataset[["profile_samples"] if "profile_samples" in dataset else []]
        degree = int(dataset.attrs["sphere_degree"]) if "sphere_degree" in dataset.attrs else None
        mixing = dataset["mixing"].values if "mixing" in dataset else None
        spectra = Spectra.from_dataset(dataset)
        return cls(int(dataset.attrs["harmonic"]), spectra, record, degree, mixing)


def column_bases(basis: Basis) -> list[Basis]:
    """The bases whose functions are columns of the rows."""
    return [basis] if basis.orthonormal else [basis, basis.smaller()]


@checked
def compute_rows(
    disc: Disc | Sphere,
    basis: Basis,
    perturbers: Perturbers,
    harmonic: int = HARMONIC,
    accuracy: Accuracy | None = None,
    progress: Progress | None = None,
    *,
    degree: int | None = _DEGREE,
) -> Rows:
    """The kernel between the perturbers' profiles, and between those and the basis.

    It depends on their radial profiles alone, so it serves every amplitude and pattern speed.
    A sphere has rows for each `degree` that the harmonic meets.
    """
    basis.require_for(disc)
    basis = basis.root
    if degree is not None and (
        basis.dimensions == 2 or degree not in degrees_met(harmonic, degree)
    ):
        raise InputError("degree: only a sphere has one, and it is the harmonic plus 0, 2, 4, …")
    geometry = geometry_of(disc, harmonic if degree is None else degree)
    rows = rows_of(geometry, basis, perturbers, harmonic, accuracy or Accuracy(), progress)
    radii = provenance.sample_radii(disc, _SAMPLE_COUNT)
    record = xr.Dataset(attrs={"harmonic": harmonic})
    record["sample_radius"] = labelled("sample_radius", radii, "radius", LENGTH)
    samples = geometry.profiles(perturbers, harmonic)(radii).T
    text = "the profiles that the rows belong to"
    record["profile_samples"] = labelled("profile sample_radius", samples, text)
    acting = {name: each for name, each in named(perturbers).items() if each.acts_on(harmonic)}
    provenance.with_models(record, disc=disc, basis=basis, perturbers=acting)
    return replace(rows, record=record)


def rows_of(
    geometry: Geometry,
    basis: Basis,
    perturbers: Perturbers,
    harmonic: int,
    accuracy: Accuracy,
    progress: Progress | None = None,
) -> Rows:
    """The rows of any component."""
    bases, profiles = column_bases(basis.root), geometry.profiles(perturbers, harmonic)
    first_row = sum(each.size for each in bases)
    degree = geometry.degree if basis.dimensions == 3 else None
    if degree is not None and not profiles(np.exp(geometry.extent.log_radius[::8])).any():
        edges = np.array([-1, 1]) * geometry.stars.potential.circular_frequency(basis.scale_radius)
        none = Spectrum(edges, np.zeros((1, ORDER, profiles.size, first_row + profiles.size)))
        return Rows(harmonic, Spectra(none, none, none), degree=degree)
    rows = profile_rows(geometry, bases, profiles, accuracy, progress=progress)
    return replace(rows, harmonic=harmonic, degree=degree)


def profile_rows(
    geometry: Geometry, bases: list[Basis], profiles: Profiles, accuracy: Accuracy, **options: Any
) -> Rows:
    """The rows of these profiles, or of their combinations."""
    survey, needed = survey_of(geometry, bases, profiles), geometry.needed(accuracy)
    first = sum(each.size for each in bases)
    if not profiles.has_ladder:
        (spectra,) = compute_spectra(survey, needed, np.asarray, first, steady=True, **options)
        return Rows(geometry.harmonic, spectra)
    mixing = survey.compress(first, _LOST_SHARE * accuracy.tolerance)
    looser = np.clip(mixing.shape[1] / _USUAL_RANK, 1, 10) * accuracy.tolerance / needed.tolerance
    needed = needed.relaxed(max(looser, 1) ** -0.22, max(looser, 1))
    kept = np.tri(survey.scales.size, dtype=bool)[first:]
    (spectra,) = compute_spectra(survey, needed, lambda s: s[..., kept], first, **options)
    return Rows(geometry.harmonic, spectra.mapped(Spectrum.compact), mixing=mixing)
