"""The same problem for draws of a galaxy's data, which give the source of error `data`.

The data's errors are far larger than the calculation's, so each draw is solved only roughly.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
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
from discwake.models.local_waves.coverage import shortfall
from discwake.models.local_waves.together import galaxy_waves
from discwake.numerics.threads import ONE_AT_A_TIME

# A draw has these multiples of the resolution and of the tolerance.
_ROUGH = 0.6, 30
# Its discs keep at least this many of their functions, and a halo keeps this many.
_LEAST_SIZE = 28
_HALO_SIZE = 12
# A halo answers in the degrees up to this many beyond the highest harmonic.
_FURTHER_DEGREES = 2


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


def drawn_problems(problem: Problem, count: int) -> Iterator[tuple[Draw, Callable[[], Problem]]]:
    """Each of this many draws, with a function that makes its rough problem."""
    rough = roughly(problem)
    for number in range(count):
        draw = Draw(number, count)
        yield draw, partial(_drawn, rough, draw)


def _drawn(problem: Problem, draw: Draw) -> Problem:
    with ONE_AT_A_TIME:  # This is where a user's own functions are called.
        galaxy = problem.galaxy.drawn(draw)
        for component in galaxy.live.values():
            _ = component.extent, getattr(component, "equilibrium", None)
    draw.forget_models()
    return replace(problem, galaxy=galaxy, cache=_RoughKernels())


def roughly(problem: Problem) -> Problem:
    """The same problem at a low accuracy, in smaller bases and with fewer degrees."""
    discretisations = {
        name: Discretisation(_smaller(problem, name), part.accuracy.relaxed(*_ROUGH))
        for name, part in problem.discretisations.items()
    }
    degrees = problem.degrees
    if problem.galaxy.halo:
        degrees = tuple(l for l in degrees if l <= max(problem.harmonics) + _FURTHER_DEGREES)
    return replace(problem, discretisations=discretisations, degrees=degrees)


def _smaller(problem: Problem, name: str) -> Basis:
    """The smallest of a few truncations of a basis that still holds the waves of the discs."""
    basis = problem.discretisations[name].basis
    if not (basis.orthonormal and problem.galaxy.discs):
        return basis
    if name == "halo_basis":
        return replace(basis, size=min(basis.size, _HALO_SIZE))
    waves = galaxy_waves(problem.galaxy, max(problem.harmonics))
    while basis.smaller().size >= _LEAST_SIZE and not shortfall(basis.smaller(), waves):
        basis = basis.smaller()
    return basis
