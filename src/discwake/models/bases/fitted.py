"""A basis of the few combinations of another's functions that carry some solved wakes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from discwake.errors import InputError
from discwake.models.bases.base import Basis
from discwake.models.softening import UNSOFTENED, Softening
from discwake.numerics.arrays import Array
from discwake.parameters.kinds import REQUIRED, Many, Number
from discwake.parameters.model import Inner

if TYPE_CHECKING:  # Planning imports this module, and must not wait for xarray.
    import xarray as xr

FIT_TOLERANCE = Number(
    0.005,
    "The largest error that it should have, compared with the basis that it is fitted in.",
    above=0,
    below=1,
)
MOST_FUNCTIONS = 64
PARENT = Inner(REQUIRED, "The basis that it is made from.", of=Basis)


@dataclass(frozen=True, kw_only=True)
class FittedBasis(Basis):
    """The first `size` of some orthonormal combinations of a `parent`'s functions.

    Make one with `fit_basis`. If the columns of a matrix T are the combinations, and the parent's
    spectrum is S, then this basis has the spectrum T^T S T. Its error is measured against the
    parent's results.

    Parameters
    ----------
    known : optional
        The parent's kernels that the basis was fitted with, so that they are not computed again.
    """

    parent: Any = PARENT
    combinations: Any = Many(
        REQUIRED, "Each function's coefficients in the parent.", of=Many((), "", of=Number(0, ""))
    )
    tolerance: float = FIT_TOLERANCE
    parent_error: float = Number(0.0, "The relative error of the parent's own results.", at_least=0)
    known: Any = field(default=None, repr=False, compare=False)

    # Its functions are orthonormal, but it is not the start of the basis that it is compared with.
    orthonormal = False

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self)["size"] = min(self.size, len(self.combinations))
        vars(self)["dimensions"] = self.parent.dimensions

    def __repr__(self) -> str:
        return f"FittedBasis(size={self.size}, parent={self.parent!r}, {hash(self.combinations):x})"

    @cached_property
    def matrix(self) -> Array:
        """The matrix T, over (function of the parent, function of this basis)."""
        return np.array(self.combinations[: self.size]).T

    @property
    def root(self) -> Basis:
        return self.parent

    def smaller(self) -> Self:
        """Return the parent, against which the error is estimated although it is larger."""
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
    """Find the combinations of a parent's functions that best carry the wakes of some responses.

    They are the leading singular vectors of the wakes' rates of change, which give a bar's torque
    three times better than those of the wakes themselves do. Every response has the same weight.
    With no `size`, enough are kept to miss at most the share `tolerance` of the rms of any one.
    """
    if not parent.orthonormal:
        raise InputError(
            "a basis can be fitted only from an orthonormal one, such as `clutton_brock`"
        )
    if not responses:
        raise InputError("give at least one response to fit the basis to")
    parent = _as_used(parent, responses[0])
    changes = [_wake_changes(parent, response) for response in responses]
    vectors = _singular_vectors(np.vstack(changes))
    size = size or _size_needed(changes, vectors, tolerance)
    most = min(len(vectors), MOST_FUNCTIONS)
    if size > most:
        raise InputError(f"size: these wakes give at most {most} functions")
    return FittedBasis(
        size=size,
        parent=parent,
        combinations=vectors[:most].tolist(),
        tolerance=tolerance,
        parent_error=_largest_basis_error(responses),
    )


def _as_used(parent: Basis, response: "xr.Dataset") -> Basis:
    """Return the parent, with any radii that were left out as they were in a response."""
    from discwake.data.provenance import descriptions

    if not parent.usual_values():
        return parent
    models = descriptions(response)
    used = models.get("halo_basis" if parent.dimensions == 3 else "basis", models["basis"])
    return replace(parent, **{name: used[name] for name in parent.usual_values() if name in used})


def _wake_changes(parent: Basis, response: "xr.Dataset") -> Array:
    """Return the changes in a wake's coefficients from step to step, as rows.

    Real and imaginary parts have rows of their own, and the squares of all the rows add up to 1.
    """
    from discwake.data.matching import require_models
    from discwake.data.storage import in_model_form

    name = "response" if parent.dimensions == 2 else "sphere_response"
    if name not in getattr(response, "data_vars", ()):
        raise InputError("a basis is fitted to responses that hold wakes in its parent")
    if name == "sphere_response" and "response" in response:
        require_models(response, "a response", halo_basis=parent)
    else:
        require_models(response, "a response", basis=parent)
    changes = np.diff(in_model_form(response)[name].values, axis=-2).reshape(-1, parent.size)
    if not changes.any():
        raise InputError("a response has no wake to fit")
    changes = np.vstack([changes.real, changes.imag]) / np.abs(changes).max()
    return changes / np.linalg.norm(changes)


def _singular_vectors(matrix: Array) -> Array:
    """Return the right singular vectors as rows, each with its largest element positive.

    Their signs would otherwise differ between machines.
    """
    vectors = np.linalg.svd(matrix, full_matrices=False).Vh
    largest = vectors[np.arange(len(vectors)), np.abs(vectors).argmax(axis=1)]
    return vectors * np.sign(largest)[:, None]


def _size_needed(changes: Sequence[Array], vectors: Array, tolerance: float) -> int:
    """Count the vectors that it takes to miss at most `tolerance` of the rms of each response."""
    power = [((rows @ vectors.T) ** 2).sum(axis=0) for rows in changes]
    missed_power = 1 - np.cumsum(power, axis=1)
    too_few = (missed_power > tolerance**2).any(axis=0)
    return min(int(too_few.sum()) + 1, len(vectors))


def _largest_basis_error(responses: Sequence["xr.Dataset"]) -> float:
    """Return the largest error that the basis put in any of these torques, relative to its peak."""
    errors = [
        response["error_parts"].sel(source="basis").max() / np.abs(response["torque"]).max()
        for response in responses
        if "error_parts" in response and response["torque"].any()
    ]
    return float(max(errors, default=0.0))
