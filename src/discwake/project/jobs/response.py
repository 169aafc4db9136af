"""results/responses/: an experiment in linear theory."""

from typing import Any

import xarray as xr

from discwake.discs.base import Disc
from discwake.linear.kernel.kernel import Kernel, rescaled_to
from discwake.linear.kernel.rows import Rows
from discwake.linear.response.respond import respond
from discwake.parameters.model import build
from discwake.project.jobs.choices import softening_of
from discwake.project.jobs.kernels import read_cached, with_kernels
from discwake.project.jobs.task import Task


def options(parameters: dict[str, Any], sources: dict[str, Any], disc: Disc) -> dict[str, Any]:
    """The keyword arguments that every solver of the response takes."""
    rows, stability = (
        {int(harmonic): read_cached(path) for harmonic, path in sources.get(name, {}).items()}
        for name in ("rows", "stability")
    )
    given = {key: parameters[key] for key in ("self_gravity", "projection", "tolerance")}
    given["rows"] = {h: Rows.from_dataset(rescaled_to(disc, each)) for h, each in rows.items()}
    return parameters["time"] | softening_of(parameters) | given | {"stability": stability}


def solve(parameters: dict[str, Any], sources: dict[str, Any], **more: Any) -> xr.Dataset:
    perturbers = build(parameters["perturbers"])

    def respond_with(kernels: list[Kernel]) -> xr.Dataset:
        return respond(kernels, perturbers, **options(parameters, sources, kernels[0].disc), **more)

    result = with_kernels(parameters, sources, respond_with)
    if names := parameters.get("disc_names"):
        result["component"] = result["component"].copy(data=names)
    return result


def run(task: Task) -> xr.Dataset:
    return solve(task.parameters, task.sources, progress=task.progress)
