"""A basis of the few combinations of another's functions that carry some solved wakes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from discwake.errors import InputError
from discwake.models.bases.base import SIZE, Basis
from discwake.models.softening import UNSOFTENED, Softening
from discwake.numerics.arrays import Array
from discwake.parameters.kinds import REQUIRED, Many, Number, Parameter
from discwake.parameters.model import Inner

if TYPE_CHECKING:  # planning imports this module, and must not wait for xarray or for files
    import xarray as xr

FIT_TOLERANCE = Number(0.005, "The error against the parent that it should have.", above=0, below=1)
_MOST_FUNCTIONS = 64
_PARENT = Inner(REQUIRED, "The basis that it is made from.", of=Basis)


@dataclass(frozen=True, kw_only=True)
class FittedBasis(Basis):
    """The first `size` of some orthonormal combinations of a `parent`'s functions.

    Its kernel is the projection T^T S T of the parent's, and its error is measured against that.
    """

    parent: Any = _PARENT
    combinations: Any = Many(REQUIRED, "A row for each.", of=Many((), "", of=Number(0, "")))
    tolerance: float = FIT_TOLERANCE
    parent_error: float = Number(0.0, "That of the parent's own results.", at_least=0)
    known: Any = field(default=None, repr=False, compare=False)
    """The parent's kernels that it was fitted with."""

    orthonormal = (
        False  # its functions are, but it is not the first part of the basis it is held to
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self)["size"] = min(self.size, len(self.combinations))
        vars(self)["dimensions"] = self.parent.dimensions

    def __repr__(self) -> str:
        return f"FittedBasis(size={self.size}, parent={self.parent!r}, {hash(self.combinations):x})"

    @cached_property
    def matrix(self) -> Array:
        """T, over (the parent's function, its own)."""
        return np.array(self.combinations[: self.size]).T

    @property
    def root(self) -> Basis:
        return self.parent

    def smaller(self) -> Self:
        """Its parent, which is larger, takes that place."""
        return self.parent

    def potential(self, radius: ArrayLike, harmonic: int) -> Array:
        return self.parent.potential(radius, harmonic) @ self.matrix

    def density(self, radius: ArrayLike, harmonic: int) -> Array:
        return self.parent.density(radius, harmonic) @ self.matrix

    def radii(self) -> Array:
        return self.parent.radii()

    @property
    def fitted_radius(self) -> float:
        return self.parent.fitted_radius

    @property
    def log_step(self) -> float:
        return self.parent.log_step

    def overlap(self, harmonic: int = 2, softening: Softening = UNSOFTENED) -> Array:
        return self.matrix.T @ self.parent.overlap(harmonic, softening) @ self.matrix


def fitted_to(
    parent: Basis, responses: Sequence["xr.Dataset"], tolerance: float, size: int | None = None
) -> FittedBasis:
    """The leading singular vectors of the wakes' rates of change, real and imaginary parts alike.

    Those give a bar's torque three times better than the wakes' own do. Each response counts alike.
    With no `size`, the functions miss at most the share `tolerance` of the rms of any one.
    """
    if not parent.orthonormal:
        raise InputError("only an orthonormal basis, such as `clutton_brock`, can be a parent")
    wakes = [_wakes(parent, each) for each in responses]
    if not wakes:
        raise InputError("give at least one response to fit the basis to")
    vectors = np.linalg.svd(np.vstack(wakes), full_matrices=False)[2]
    # Their signs are arbitrary, and would differ between machines.
    vectors *= np.sign(vectors[np.arange(len(vectors)), np.abs(vectors).argmax(axis=1), None])
    held = np.cumsum([((each @ vectors.T) ** 2).sum(axis=0) for each in wakes], axis=1)
    size = size or int((1 - held > tolerance**2).any(axis=0).sum()) + 1
    if size > (most := min(len(vectors), _MOST_FUNCTIONS)) + (size == len(vectors) + 1):
        raise InputError(f"size: these wakes give at most {most} functions")
    errors = [
        each["error_parts"].sel(source="basis").max() / np.abs(each["torque"]).max()
        for each in responses
        if "error_parts" in each and each["torque"].any()
    ]
    return FittedBasis(
        size=size,
        parent=parent,
        combinations=vectors[:most].tolist(),
        tolerance=tolerance,
        parent_error=float(max(errors, default=0.0)),
    )


def _wakes(parent: Basis, response: "xr.Dataset") -> Array:
    """The steps of a response's coefficients in rows, whose squares add up to 1."""
    from discwake.data.matching import require_models
    from discwake.data.storage import in_model_form

    name = "response" if parent.dimensions == 2 else "sphere_response"
    if name not in getattr(response, "data_vars", ()):
        raise InputError("a basis is fitted to responses that hold wakes in its parent")
    of_halo = name == "sphere_response" and "response" in response
    require_models(response, "a response", **{"halo_basis" if of_halo else "basis": parent})
    wakes = np.diff(in_model_form(response)[name].values, axis=-2).reshape(-1, parent.size)
    if not wakes.any():
        raise InputError("a response has no wake to fit")
    wakes = np.vstack([wakes.real, wakes.imag]) / np.abs(wakes).max()
    return wakes / np.linalg.norm(wakes)


@dataclass(frozen=True, kw_only=True)
class BasisFromFit(Basis):
    """The few functions that carry the wakes of some experiments, which share a basis."""

    size: int = SIZE.but(default=16, at_most=_MOST_FUNCTIONS)
    experiments: tuple[str, ...] = Many(
        REQUIRED, "Those whose responses it is fitted to.", of=Parameter("", ""), most=32
    )
    tolerance: float = FIT_TOLERANCE
    parent: Any = _PARENT.but(default=None, help="Leave it out: it is their basis.")

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self)["dimensions"] = self.parent.dimensions if self.parent else 2
        if self.parent and self.size > self.parent.size:
            raise InputError(f"its size must be at most that of its parent, {self.parent.size}")

    @property
    def results_read(self) -> list[str]:
        return [f"results/responses/{name}.nc" for name in self.experiments]

    @property
    def root(self) -> Basis:
        return self.parent

    def load(self) -> FittedBasis:
        """Fit it to the workflow's results."""
        from discwake.data.storage import read

        responses = [read(path) for path in self.results_read]
        return replace(fitted_to(self.parent, responses, self.tolerance), size=int(self.size))

    def potential(self, radius: ArrayLike, harmonic: int) -> Array:
        return self.load().potential(radius, harmonic)

    def density(self, radius: ArrayLike, harmonic: int) -> Array:
        return self.load().density(radius, harmonic)

    def radii(self) -> Array:
        return self.parent.radii()
