"""The same problem for draws of a galaxy's data, which give the source of error `data`.

The data's errors are far larger than the calculation's, so each draw is solved only roughly.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from discwake.linear.cache import Cache
from discwake.linear.discretisation import Discretisation
from discwake.linear.kernel.compute import compute_kernel
from discwake.linear.kernel.kernel import Kernel
from discwake.linear.problem import Problem
from discwake.linear.settings import Accuracy
from discwake.models.bases.base import Basis
from discwake.models.draws import Draw
from discwake.models.galaxy import Galaxy

# A draw has these multiples of the resolution and of the tolerance.
_ROUGH = 0.6, 30


class _RoughKernels(Cache):
    """Computes kernels without their error bars, and keeps them only as long as it exists itself."""

    def __init__(self) -> None:
        self._kernels: dict[Any, Kernel] = {}

    def kernel(self, stars: Any, basis: Basis, degree: int, accuracy: Accuracy) -> Kernel:
        slot = id(stars), degree
        if slot not in self._kernels:
            self._kernels[slot] = compute_kernel(stars, basis, degree, accuracy, errors=False)
        return self._kernels[slot]


def has_data(galaxy: Galaxy) -> bool:
    """Whether anything in a galaxy was measured with errors, or left for us to choose."""
    return galaxy.drawn(Draw(0, 2)) is not galaxy


def drawn_problems(problem: Problem, count: int) -> Iterator[tuple[Draw, Problem]]:
    """Each of this many draws, with its rough problem."""
    for number in range(count):
        draw = Draw(number, count)
        yield draw, roughly(problem, problem.galaxy.drawn(draw))


def roughly(problem: Problem, galaxy: Galaxy) -> Problem:
    """The problem for another galaxy, in the same bases and at a low accuracy."""
    discretisations = {
        name: Discretisation(part.basis, part.accuracy.relaxed(*_ROUGH))
        for name, part in problem.discretisations.items()
    }
    return replace(problem, galaxy=galaxy, discretisations=discretisations, cache=_RoughKernels())
