"""results/responses/: an experiment in linear theory."""

from typing import Any

import xarray as xr

from discwake.api.respond import respond
from discwake.linear.kernel.kernel import Kernel, rescaled_to
from discwake.linear.kernel.rows import Rows, compute_rows
from discwake.models.bases.base import Basis
from discwake.models.perturbers.checks import row_terms
from discwake.parameters.model import build
from discwake_workflow.jobs.choices import softening_of
from discwake_workflow.jobs.kernels import read_cached, with_kernels
from discwake_workflow.jobs.rounding import rounded_wake
from discwake_workflow.jobs.task import Task


def options(
    parameters: dict[str, Any],
    sources: dict[str, Any],
    kernels: list[Kernel],
    halo: list[Kernel] | None,
) -> dict[str, Any]:
    """The keyword arguments that every solver of the response takes."""
    rows: dict[Any, Rows] = {}
    for term, path in sources.get("rows", {}).items():
        harmonic, *degree = map(int, term.split())
        stars = halo[0].disc if halo and degree else kernels[0].disc
        rows[(harmonic, *degree) if degree else harmonic] = Rows.from_dataset(
            rescaled_to(stars, read_cached(path))
        )
    stability = {int(key): read_cached(path) for key, path in sources.get("stability", {}).items()}
    given = {
        key: parameters[key] for key in ("self_gravity", "projection", "tolerance", "harmonics")
    }
    given |= {
        "rows": rows,
        "stability": stability,
        "halo": halo,
        "recoil": parameters.get("recoil"),
    }
    return parameters["time"] | softening_of(parameters) | given


def solve(parameters: dict[str, Any], sources: dict[str, Any], **more: Any) -> xr.Dataset:
    perturbers = build(parameters["perturbers"])
    made: dict[Basis, dict[Any, Rows]] = {}

    def respond_with(kernels: list[Kernel], halo: list[Kernel] | None) -> xr.Dataset:
        given = options(parameters, sources, kernels, halo)
        if halo and "halo" not in sources and parameters["projection"] == "exact":
            # These serve each basis that the disc tries.
            if (basis := halo[0].basis) not in made:
                terms = row_terms(perturbers, parameters["harmonics"], halo[-1].harmonic)
                model = halo[0].disc, basis, perturbers
                made[basis] = {
                    (m, l): compute_rows(*model, m, halo[0].accuracy, degree=l) for m, l in terms
                }
            given["rows"] |= made[basis]
        return respond(kernels, perturbers, **given, **more)

    result = with_kernels(parameters, sources, respond_with)
    if names := parameters.get("disc_names"):
        result["component"] = result["component"].copy(
            data=[*names, *result["component"].values[len(names) :]]
        )
    return result


def run(task: Task) -> xr.Dataset:
    return rounded_wake(solve(task.parameters, task.sources, progress=task.progress))
