"""The models that a config makes out of the results of its other entries."""

from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import ArrayLike

from discwake.errors import InputError
from discwake.models.bases.base import SIZE, Basis
from discwake.models.bases.fitted import (
    FIT_TOLERANCE,
    MOST_FUNCTIONS,
    PARENT,
    FittedBasis,
    fitted_to,
)
from discwake.models.discs.base import Disc, loaded
from discwake.models.discs.evolved import TIME_OF_STAGE, EvolvedDisc, shared_thickness
from discwake.numerics.arrays import Array
from discwake.parameters.kinds import REQUIRED, Many, Parameter
from discwake.parameters.model import Inner, Model


@dataclass(frozen=True, kw_only=True)
class DiscFromEvolution(Model):
    """A stage in the slow evolution of another disc."""

    relaxation: str = Parameter(REQUIRED, "An entry of `relaxation` that has `evolve`.")
    time: float | None = TIME_OF_STAGE
    first: Any = Inner(None, "Leave it out: it is that entry's disc.", of=Disc)

    @property
    def results_read(self) -> list[str]:
        """The results that must be computed before it can be loaded."""
        return [f"results/evolution/{self.relaxation}.nc"]

    @property
    def thickness(self) -> float | None:
        """It is that of the disc which evolved."""
        return self.first and shared_thickness(self.first)

    def load(self) -> EvolvedDisc:
        """Read the evolution from the workflow's results."""
        from discwake.data.storage import read

        disc = EvolvedDisc(loaded(self.first), read(self.results_read[0]), self.time)
        disc.source = self
        return disc


@dataclass(frozen=True, kw_only=True)
class BasisFromFit(Basis):
    """The few functions that carry the wakes of some experiments, which share a basis.

    This is how a config asks for a `FittedBasis`. `load` reads the experiments' responses from the
    workflow's results and makes it. In Python, call `fit_basis` instead.
    """

    size: int = SIZE.but(default=16, at_most=MOST_FUNCTIONS)
    experiments: tuple[str, ...] = Many(
        REQUIRED, "The experiments whose responses it is fitted to.", of=Parameter("", ""), most=32
    )
    tolerance: float = FIT_TOLERANCE
    parent: Any = PARENT.but(default=None, help="Leave it out: it is the experiments' basis.")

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
        """Fit the basis to the workflow's results."""
        from discwake.data.storage import read

        responses = [read(path) for path in self.results_read]
        return replace(fitted_to(self.parent, responses, self.tolerance), size=self.size)

    def potential(self, radius: ArrayLike, harmonic: int) -> Array:
        return self.load().potential(radius, harmonic)

    def density(self, radius: ArrayLike, harmonic: int) -> Array:
        return self.load().density(radius, harmonic)

    def radii(self) -> Array:
        return self.parent.radii()
