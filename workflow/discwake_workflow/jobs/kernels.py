"""Kernels for a job: read from the cache, or computed while a basis grows."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import xarray as xr

from discwake.api.bases import choose_basis, grow_basis
from discwake.data.storage import read
from discwake.linear.kernel.kernel import Kernel, compute_kernel, rescaled_to
from discwake.linear.settings import MAX_AUTO_SIZE, MAX_AUTO_SPHERE_SIZE, Accuracy
from discwake.models.bases.base import Basis
from discwake.models.spheres.halo import degrees_met
from discwake.parameters.kinds import listed
from discwake.parameters.model import build
from discwake_workflow.jobs.choices import chosen_basis, halo_model

FIRST_AUTO_SIZE, _FIRST_FITTED_SIZE = 24, 4

#: Neighbouring points of a scan mostly read the same files.
read_cached = lru_cache(maxsize=32)(read)


def stored_kernel(path: str, disc: Any, basis: Basis) -> Kernel:
    """The kernel in a file, which may have been computed for another `active_fraction`."""
    return Kernel.from_dataset(rescaled_to(disc, read_cached(path)), disc, basis)


def with_kernels(
    parameters: dict[str, Any],
    sources: dict[str, Any],
    solve: Callable[[list[Kernel], list[Kernel] | None], xr.Dataset],
    grow: bool = True,
) -> xr.Dataset:
    """`solve(kernels, halo)`, with those of each harmonic or degree. Any not stored are made."""
    disc, halo, keys = build(parameters["disc"]), halo_model(parameters), parameters.get("halo")
    harmonics = parameters.get("harmonics") or [*listed(parameters["harmonic"])]
    accuracy, tolerance = Accuracy(**parameters["accuracy"]), parameters["tolerance"]

    @cache
    def kernels(name: str, basis: Basis, accuracy: Accuracy) -> list[Kernel]:
        stars, highest = (halo, keys or {}) if name == "halo" else (disc, parameters)
        own = (
            degrees_met(harmonics, highest["max_degree"]) if "max_degree" in highest else harmonics
        )
        if paths := sources.get(name):
            return [stored_kernel(paths[str(each)], stars, basis) for each in own]
        return [compute_kernel(stars, basis, each, accuracy) for each in own]

    def grown(
        first: Basis, run: Callable[..., xr.Dataset], largest: int, **more: Any
    ) -> xr.Dataset:
        return grow_basis(first, run, tolerance, largest, **more) if grow else run(first)

    def in_halo(of_halo: Basis | None) -> xr.Dataset:
        def solve_in(basis: Basis, finer: Accuracy = accuracy) -> xr.Dataset:
            return solve(
                kernels("kernels", basis, finer),
                kernels("halo", of_halo, accuracy) if of_halo else None,
            )

        largest = MAX_AUTO_SIZE if disc.dimensions == 2 else MAX_AUTO_SPHERE_SIZE
        if not (given := parameters["basis"]):
            first = chosen_basis(parameters, disc, harmonics)
            return grown(first, solve_in, largest, accuracy=accuracy)
        if given["size"] == "auto":
            return grown(_first(given), solve_in, largest)
        return solve_in(build(given))

    if not keys:
        return in_halo(None)
    if (given := keys.get("basis")) and given["size"] != "auto":
        return in_halo(build(given))
    first = _first(given) if given else choose_basis(halo)
    return grown(first, in_halo, MAX_AUTO_SPHERE_SIZE, of_halo=True)


def _first(given: dict[str, Any]) -> Any:
    return build(given | {"size": _FIRST_FITTED_SIZE if "parent" in given else FIRST_AUTO_SIZE})
