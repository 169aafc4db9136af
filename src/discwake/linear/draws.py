"""The same problem for draws of a galaxy's data, which give the source of error `data`.

The data's errors are far larger than the calculation's, so each draw is solved only roughly.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings
from discwake.errors import InputError
from discwake.linear.cache import Cache
from discwake.linear.discretisation import Discretisation
from discwake.linear.kernel.compute import compute_kernel
from discwake.linear.kernel.kernel import Kernel
from discwake.linear.problem import Problem
from discwake.linear.settings import Accuracy
from discwake.models.bases.base import Basis
from discwake.models.draws import Draw
from discwake.models.local_waves.coverage import shortfall
from discwake.models.local_waves.together import galaxy_waves
from discwake.numerics.arrays import Array
from discwake.numerics.processes import in_processes

WITHOUT_DATA = (
    "The error bars hold only the errors of the calculation. To add the errors of the data, "
    "give `draws`."
)

# A draw has these multiples of the resolution and of the tolerance.
_ROUGH = 0.6, 30
# Its discs keep at least this many of their functions, and a halo keeps this many.
_LEAST_SIZE = 28
_HALO_SIZE = 12
# A halo answers in the degrees up to this many beyond the highest harmonic.
_FURTHER_DEGREES = 2


class _RoughKernels(Cache):
    """Computes kernels without their error bars, and keeps them only in memory."""

    def __init__(self) -> None:
        self._kernels: dict[Any, Kernel] = {}

    def kernel(self, stars: Any, basis: Basis, degree: int, accuracy: Accuracy) -> Kernel:
        slot = id(stars), degree
        if slot not in self._kernels:
            self._kernels[slot] = compute_kernel(stars, basis, degree, accuracy, errors=False)
        return self._kernels[slot]


def add_data_errors(
    result: xr.Dataset,
    problem: Problem,
    count: int,
    solve: Callable[[Problem], xr.Dataset],
    names: Sequence[str],
) -> None:
    """Add to the errors of these variables their rms change over this many draws of the data.

    `solve` gives a result without error bars. The first name is the one that `error_parts` splits.
    With no draws, the result says that its errors are the calculation's alone.
    """
    if not (f"{names[0]}_error" in result and problem.galaxy.has_data):
        return
    if not count:
        result.attrs["error_scope"] = WITHOUT_DATA
        return
    best = solve(replace(roughly(problem), cache=_RoughKernels()))
    solutions = solved_draws(result, problem, count, solve)
    for name in names if solutions else ():
        squares = [abs(solution[name] - best[name]) ** 2 for _, solution in solutions]
        variance = xr.concat(squares, "draw", join="outer").mean("draw")
        error = result[f"{name}_error"]  # which for a vector is the size of its error
        rms = variance.sum(set(variance.dims) - set(error.dims), min_count=1) ** 0.5
        change = rms.reindex_like(error, method="nearest").values
        result[f"{name}_error"].values = result[f"{name}_error"].values + change
        if name == names[0]:
            add_source(result, change, size=float(np.abs(result[name]).max()))


def solved_draws(
    result: xr.Dataset, problem: Problem, count: int, solve: Callable[[Problem], xr.Dataset]
) -> list[tuple[Draw, xr.Dataset]]:
    """Each draw with its rough solution. The result is warned of any draws that have none."""
    rough = roughly(problem)

    def attempt(number: int) -> tuple[Draw, xr.Dataset | InputError]:
        draw = Draw(number, count)
        try:
            return draw, solve(_drawn(rough, draw))
        except InputError as error:
            return draw, InputError(str(error))
        finally:
            draw.forget_models()

    pairs = in_processes([partial(attempt, number) for number in range(count)])
    failures = [outcome for _, outcome in pairs if isinstance(outcome, InputError)]
    if failures:
        text = f"{len(failures)} of the {count} draws of the data have no answer, and are left out"
        add_warnings(result, [Caveat("adjusted", f"{text}: {failures[0]}")])
    return [(draw, outcome) for draw, outcome in pairs if isinstance(outcome, xr.Dataset)]


def add_source(result: xr.Dataset, error: Array, size: float) -> None:
    """Add the source "data" to any `error_parts`, and to the error relative to this `size`."""
    if "error_parts" in result:
        parts = result["error_parts"]
        del result["error_parts"], result["source"]
        result.coords["source"] = "source", [*parts["source"].values, "data"], parts["source"].attrs
        result["error_parts"] = parts.dims, np.concatenate([parts.values, [error]]), parts.attrs
    attrs = result.attrs
    if size and "relative_error" in attrs:
        attrs.setdefault("calculation_error", attrs["relative_error"])
        attrs.setdefault("largest_calculation_error", attrs["largest_error"])
        relative = float(np.max(error) / size)
        if relative > attrs["relative_error"]:
            attrs["largest_error"] = "data"
        attrs["relative_error"] += relative


def _drawn(problem: Problem, draw: Draw) -> Problem:
    return replace(problem, galaxy=problem.galaxy.drawn(draw), cache=_RoughKernels())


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
