"""Kernels for a job: read from the cache, or computed while a basis grows."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import xarray as xr

from discwake.bases.base import Basis
from discwake.files.storage import read
from discwake.linear.autosize import grow_basis
from discwake.linear.kernel.kernel import Kernel, compute_kernel, rescaled_to
from discwake.linear.settings import Accuracy
from discwake.parameters.kinds import listed
from discwake.parameters.model import build, unloaded
from discwake.project.config.studies import usual_fraction
from discwake.project.jobs.choices import chosen_basis
from discwake.spheres.halo import Halo, halo_degrees

FIRST_AUTO_SIZE = 24

#: Neighbouring points of a scan mostly read the same files.
read_cached = lru_cache(maxsize=16)(read)


def stored_kernel(path: str, disc: Any, basis: Basis) -> Kernel:
    """The kernel in a file, which may have been computed for another `active_fraction`."""
    return Kernel.from_dataset(rescaled_to(disc, read_cached(path)), disc, basis)


def halo_kernels(parameters: dict[str, Any], sources: dict[str, Any]) -> list[Kernel] | None:
    """Those of any live halo, in each degree that the disc meets. Any not stored are made."""
    if not (given := parameters.get("halo")):
        return None
    halo = Halo(unloaded(given["sphere"]), usual_fraction(unloaded(parameters["disc"]))).load()
    basis, accuracy = build(given["basis"]), Accuracy(**parameters["accuracy"])
    if paths := sources.get("halo"):
        return [stored_kernel(path, halo, basis) for path in paths.values()]
    met = (halo_degrees(each, given["max_degree"]) for each in listed(parameters["harmonic"]))
    return [compute_kernel(halo, basis, degree, accuracy) for degree in sorted(set().union(*met))]


def with_kernels(
    parameters: dict[str, Any], sources: dict[str, Any], solve: Callable[[list[Kernel]], xr.Dataset]
) -> xr.Dataset:
    """`solve(kernels)`, with one kernel for each harmonic. Any that are not stored are made."""
    disc, given = build(parameters["disc"]), parameters["basis"]
    harmonics = parameters.get("harmonics") or [*listed(parameters["harmonic"])]
    accuracy = Accuracy(**parameters["accuracy"])

    def solve_in(basis: Basis, accuracy: Accuracy = accuracy) -> xr.Dataset:
        if paths := sources.get("kernels"):
            return solve([stored_kernel(paths[str(each)], disc, basis) for each in harmonics])
        return solve([compute_kernel(disc, basis, each, accuracy) for each in harmonics])

    if given and given["size"] != "auto":
        return solve_in(build(given))
    tolerance = parameters["tolerance"]
    if given:
        return grow_basis(build(given | {"size": FIRST_AUTO_SIZE}), solve_in, tolerance)
    first = chosen_basis(parameters, disc, harmonics)
    return grow_basis(first, solve_in, tolerance, accuracy=accuracy)
