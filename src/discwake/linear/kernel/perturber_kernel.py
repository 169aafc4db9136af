"""The rows that perturbers add to a kernel, which spare them a projection on the basis.

Each radial profile of a perturber is one more function, which stirs the stars but has no part in
their self-gravity. Its column of K drives the wake, and its row gives the torque.
"""

from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr
from scipy.linalg import block_diag

from discwake.data import matching, provenance
from discwake.data.labels import labelled
from discwake.errors import InputError
from discwake.linear.kernel.compute import survey_of
from discwake.linear.kernel.kernel import Kernel, geometry_of, susceptibility_of
from discwake.linear.kernel.spectra import Approximation, Spectra, compute_spectra
from discwake.linear.kernel.spectrum import Spectrum, pair_index
from discwake.linear.quadrature.geometry import Geometry
from discwake.linear.quadrature.panels import ORDER
from discwake.linear.settings import Accuracy
from discwake.models.bases.base import Basis
from discwake.models.bases.fitted import FittedBasis
from discwake.models.bases.shells import on_equator
from discwake.models.component import Component, Susceptibility
from discwake.models.discs.base import Disc
from discwake.models.perturbers.base import Perturber, Profiles
from discwake.models.perturbers.driver import Perturbers, joint_profiles, named, scaled
from discwake.models.perturbers.views import leave_plane
from discwake.models.spheres.base import Sphere
from discwake.models.spheres.halo import degrees_stirred
from discwake.numerics.arrays import Array
from discwake.numerics.progress import Progress
from discwake.parameters.common import HARMONIC
from discwake.parameters.dimensions import LENGTH
from discwake.parameters.model import checked

# Enough radii that none of the profiles which the quadrature can resolve falls between two.
_SAMPLE_COUNT = 512
#: Each profile of a moving body may lose this share of `accuracy.tolerance` of its mean square.
LOST_SHARE = 0.01
# A body that moves sums S over many frequencies and combinations, which averages its errors. So the
# tolerance is loosened, up to tenfold, as their number over this. Its torque moves by 1e-3 at most.
_USUAL_RANK = 10
# On fewer nodes, one in this many of the combinations is left out too, from the weakest up.
_WEAKEST_ONE_IN = 5
_DEGREE = HARMONIC.but(default=None, help="A sphere's degree. Left out, the harmonic.")


@dataclass(frozen=True)
class PerturberKernel:
    """The spectrum S_eq, with a row for each profile e of the perturbers.

    The columns q are the functions of the `column_bases`, and then the profiles. A satellite that
    moves has a profile for each of many distances. Those overlap, so only a few combinations of
    them get rows, and `mixing` gives the profiles back.
    """

    harmonic: int
    spectra: Spectra = field(repr=False)
    record: xr.Dataset = field(default_factory=xr.Dataset, repr=False, compare=False)
    """The models that it was computed for, and samples of the profiles."""
    degree: int | None = None
    """The degree, if the stars are a sphere."""
    mixing: Array | None = field(default=None, repr=False)
    """Each profile as a sum of the combinations, if there are any. The spectra then hold only the
    elements with q <= e, row by row."""

    def susceptibility(self, basis: Basis, approximation: Approximation) -> Susceptibility:
        """The rows of K and M, against the functions of the basis and then the profiles."""
        return susceptibility_of(self._spectrum(basis, approximation))

    def mixing_under(self, approximation: Approximation) -> Array | None:
        """The `mixing`, under an approximation."""
        return mixing_under(self.mixing, approximation)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of profiles and of columns."""
        rows, columns = self._held_shape
        profiles = rows if self.mixing is None else len(self.mixing)
        return profiles, columns - rows + profiles

    @property
    def _held_shape(self) -> tuple[int, ...]:
        """The numbers of rows and of columns in the spectra."""
        if self.mixing is None:
            return self.spectra.best.shape
        rank = self.mixing.shape[1]
        upper_triangle = rank * (rank - 1) // 2
        return rank, (self.spectra.best.shape[0] + upper_triangle) // rank

    def _spectrum(self, basis: Basis, approximation: Approximation) -> Spectrum:
        rows, width = self._held_shape
        if isinstance(basis, FittedBasis):
            in_parent = self._spectrum(basis.parent, replace(approximation, smaller_basis=False))
            if approximation.smaller_basis:  # the parent stands in for that
                return in_parent
            return in_parent.multiplied_by(block_diag(basis.matrix, np.eye(rows)))
        spectrum = self.spectra.under(approximation)
        if self.mixing is not None:
            places = pair_index(width)[width - rows :]
            spectrum = replace(spectrum, places=places - places.min())
        columns = np.append(basis_columns(basis, approximation), np.arange(width - rows, width))
        return spectrum.select(slice(None), columns)

    def in_harmonic(self, harmonic: int) -> "PerturberKernel":
        """The rows of round perturbers in a sphere, for another harmonic of the same degree.

        A round body's multipoles differ between harmonics only by the factor `on_equator`.
        """
        if harmonic == self.harmonic or self.degree is None:
            return self
        ratio = on_equator(self.degree, harmonic) / on_equator(self.degree, self.harmonic)
        if self.mixing is not None:
            return replace(self, harmonic=harmonic, mixing=ratio * self.mixing)
        profiles, width = self.shape
        factors = ratio * np.where(np.arange(width) < width - profiles, 1, ratio)
        scaled = self.spectra.mapped(lambda s: Spectrum(s.edges, s.coefficients * factors))
        return replace(self, harmonic=harmonic, spectra=scaled)

    def spinning(self, spin: float | None, order: int) -> "PerturberKernel":
        """The rows of one order of a sphere that has this spin."""
        return replace(self, spectra=self.spectra.spinning(spin * order)) if spin else self

    def require_for(self, kernel: Kernel, perturbers: Perturbers, harmonic: int) -> None:
        """Refuse rows of another disc, basis, harmonic or profile. Any motion will do."""
        basis = kernel.basis.root
        for name, model in ("disc", kernel.disc), ("basis", basis):
            what = f"the rows belong to another {name}. This set"
            matching.require_models(self.record, what, **{name: model})
        degree = self.harmonic if self.degree is None else self.degree
        for name, held, wanted in (
            ("harmonic", self.harmonic, harmonic),
            ("degree", degree, kernel.harmonic),
        ):
            if held != wanted:
                raise InputError(
                    f"the rows belong to the {name} {held}, and not {wanted}; compute them again"
                )
        profiles = profiles_in(kernel.disc, perturbers, harmonic, kernel.harmonic)
        self._require_profiles(profiles, [*_acting(perturbers, harmonic).values()], basis)

    def _require_profiles(self, profiles: Profiles, acting: list[Perturber], basis: Basis) -> None:
        stored = [*provenance.descriptions(self.record).get("perturbers", {}).values()]
        given = [provenance.declaration(perturber) for perturber in acting]
        if "profile_samples" in self.record:
            samples = self.record["profile_samples"]
            same = matching.same_samples(samples, profiles(samples["sample_radius"]).T)
        else:  # the earliest files hold only the perturbers' parameters
            shapes = [keys | body.not_in_profiles for keys, body in zip(given, acting, strict=True)]
            same = not any(map(matching.differences, stored, shapes))
        width = profiles.size + sum(part.size for part in column_bases(basis))
        if not same or self.shape != (profiles.size, width):
            theirs = " and ".join(map(matching.shown, stored)) or "or another basis"
            raise InputError(
                f"the rows belong to another perturber, {theirs}, whose radial profiles are not "
                f"those of {' and '.join(map(matching.shown, given))}. Compute them again for "
                "these perturbers in this order, or leave them out"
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
    def from_dataset(cls, dataset: xr.Dataset) -> "PerturberKernel":
        """The inverse of `to_dataset`."""
        record = dataset[["profile_samples"] if "profile_samples" in dataset else []]
        degree = int(dataset.attrs["sphere_degree"]) if "sphere_degree" in dataset.attrs else None
        mixing = dataset["mixing"].values if "mixing" in dataset else None
        spectra = Spectra.from_dataset(dataset)
        return cls(int(dataset.attrs["harmonic"]), spectra, record, degree, mixing)


def mixing_under(mixing: Array | None, approximation: Approximation) -> Array | None:
    """A mixing of combinations. With fewer nodes, it does without the weakest of them too."""
    if mixing is None or not approximation.fewer_nodes:
        return mixing
    count = mixing.shape[1]
    return mixing * (np.arange(count) < count - count // _WEAKEST_ONE_IN)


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
) -> PerturberKernel:
    """The rows of the kernel that couple the radial profiles of perturbers to the stars.

    They are the S_eq(w) of `compute_kernel`, with a profile in the place of the function e. They
    depend on the profiles alone, so they serve any amplitude, pattern speed and growth. `respond`
    computes them if they are not given. A sphere has rows for each `degree` that the harmonic
    meets.

    Parameters
    ----------
    disc, basis, accuracy, progress
        As in `compute_kernel`.
    perturbers
        One perturber, a list of them, or a dictionary of them by name.
    """
    basis = basis.suited_to(disc)
    perturbers = scaled(perturbers, disc.yardstick)
    is_sphere = disc.dimensions == 3
    off_plane = leave_plane(perturbers)
    if degree is not None and not (is_sphere and degrees_stirred(harmonic, [degree], off_plane)):
        raise InputError("degree: only a sphere has one, and it is the harmonic plus 0, 2, 4, …")
    degree = harmonic if degree is None else degree
    profiles = profiles_in(disc, perturbers, harmonic, degree)
    geometry = geometry_of(disc, degree)
    bases = column_bases(basis.root)
    if is_sphere and not profiles(np.exp(disc.extent.log_radius[::8])).any():
        rows = _no_rows(geometry, bases, profiles)
    else:
        rows = profile_rows(geometry, bases, profiles, accuracy or Accuracy(), progress=progress)
    record = sampled_profiles(disc, profiles).assign_attrs(harmonic=harmonic)
    acting = _acting(perturbers, harmonic)
    provenance.with_models(record, disc=disc, basis=basis.root, perturbers=acting)
    return replace(rows, harmonic=harmonic, degree=degree if is_sphere else None, record=record)


def profile_rows(
    geometry: Geometry,
    bases: list[Basis],
    profiles: Profiles,
    accuracy: Accuracy,
    errors: bool = True,
    progress: Progress | None = None,
) -> PerturberKernel:
    """The rows of these profiles, or of their combinations if they are those of a moving body."""
    survey = survey_of(geometry, bases, profiles)
    needed = geometry.needed_accuracy(accuracy)
    first_row = sum(basis.size for basis in bases)
    if not profiles.has_ladder:
        (spectra,) = compute_spectra(
            survey, needed, np.asarray, first_row, errors, progress, steady=True
        )
        return PerturberKernel(geometry.harmonic, spectra)

    mixing = survey.compress(first_row, LOST_SHARE * accuracy.tolerance)
    tolerance = np.clip(mixing.shape[1] / _USUAL_RANK, 1, 10) * accuracy.tolerance
    loosening = max(tolerance / needed.tolerance, 1)
    needed = needed.relaxed(resolution=loosening**-0.22, tolerance=loosening)
    kept = np.tri(survey.scales.size, dtype=bool)[first_row:]
    (spectra,) = compute_spectra(
        survey, needed, lambda rows: rows[..., kept], first_row, errors, progress
    )
    return PerturberKernel(geometry.harmonic, spectra.mapped(Spectrum.compact), mixing=mixing)


def profiles_in(stars: Component, perturbers: Perturbers, harmonic: int, degree: int) -> Profiles:
    """The perturbers' radial profiles in the plane of a disc, or in one degree of a sphere."""
    multipole = degree if stars.dimensions == 3 else None
    return joint_profiles(perturbers, harmonic, stars.midplane_potential, multipole)


def sampled_profiles(stars: Component, profiles: Profiles) -> xr.Dataset:
    """The values of the profiles among the stars, by which rows know their perturbers."""
    radii = provenance.sample_radii(stars, _SAMPLE_COUNT)
    text = "the profiles that the rows belong to"
    return xr.Dataset(
        {"profile_samples": labelled("profile sample_radius", profiles(radii).T, text)},
        {"sample_radius": labelled("sample_radius", radii, "radius", LENGTH)},
    )


def column_bases(basis: Basis) -> list[Basis]:
    """The basis, and then its smaller basis unless that is a part of it."""
    return [basis] if basis.orthonormal else [basis, basis.smaller()]


def basis_columns(basis: Basis, approximation: Approximation) -> Array:
    """Where the functions of the basis, or of its smaller one, lie among the `column_bases`."""
    if not approximation.smaller_basis:
        return np.arange(basis.size)
    return np.arange(basis.smaller().size) + (0 if basis.orthonormal else basis.size)


def _acting(perturbers: Perturbers, harmonic: int) -> dict[str, Perturber]:
    return {name: body for name, body in named(perturbers).items() if body.acts_on(harmonic)}


def _no_rows(geometry: Geometry, bases: list[Basis], profiles: Profiles) -> PerturberKernel:
    """Rows of zeros, for a degree that the perturbers do not have."""
    frequency = geometry.stars.potential.circular_frequency(bases[0].scale_radius)
    width = sum(basis.size for basis in bases) + profiles.size
    zero = Spectrum(np.array([-1, 1]) * frequency, np.zeros((1, ORDER, profiles.size, width)))
    return PerturberKernel(geometry.harmonic, Spectra(zero, zero, zero))
