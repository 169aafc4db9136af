"""results/kernels/: the kernels of live components, and the rows that perturbers add to them.

The planner asks for those whose basis it knows. A job asks for any others as it runs.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import discwake as dw
from discwake.models.discs.several import SeveralDiscs
from discwake.models.galaxy_sources import DiscOfGalaxy, SphereOfGalaxy
from discwake.models.perturbers.base import Perturber
from discwake.models.spheres.halo import Halo
from discwake.models.spheres.remainder import RemainderHalo
from discwake.parameters.model import build, describe
from discwake_workflow.config.galaxies import built
from discwake_workflow.config.setup import LivePart
from discwake_workflow.jobs.rounding import rounded_spectra
from discwake_workflow.jobs.task import Dataset, Task
from discwake_workflow.planning.costs import kernel_cost, rows_cost
from discwake_workflow.planning.job import Work
from discwake_workflow.planning.maker import JobMaker
from discwake_workflow.planning.stage import stage

_OPTIONS: dict[str, Any] = {"code": ("linear",), "local": False, "priority": 2, "sums_orbits": True}


@stage("results/kernels/{name}.nc", calls=("compute_kernels",), **_OPTIONS)
def kernel(maker: JobMaker, part: LivePart, degree: int) -> Work:
    """How the stars respond to any potential of one harmonic."""
    parameters = _models(part) | {"harmonic": degree}
    return Work(_run_kernel, parameters, kernel_cost(part, degree), words=(f"l{degree}",))


def _run_kernel(task: Task) -> Dataset:
    given = task.parameters
    basis = build(given["basis"])
    accuracy = dw.Accuracy(**given["accuracy"])
    discs = [built(given["disc"]), *(built(other["disc"]) for other, _ in task.companions)]
    kernels = dw.compute_kernels(discs, basis, given["harmonic"], accuracy, task.progress)
    for _, hand_over in reversed(task.companions):
        hand_over(rounded_spectra(kernels.pop().to_dataset(), basis))
    return rounded_spectra(kernels[0].to_dataset(), basis)


@stage("results/kernels/{name}.nc", calls=("compute_rows",), **_OPTIONS)
def rows(
    maker: JobMaker, part: LivePart, perturbers: Mapping[str, Perturber], harmonic: int, degree: int
) -> Work:
    """How the stars respond to the shape of a perturber."""
    shapes = shapes_of(perturbers, harmonic)
    parameters = _models(part) | {"harmonic": harmonic, "perturbers": shapes}
    term = f"l{harmonic}"
    if part.is_sphere:
        parameters["degree"] = degree
        term = f"l{degree}m{harmonic}"
    cost = rows_cost(part, perturbers, degree)
    return Work(_run_rows, parameters, cost, words=(term, shapes[0]["shape"], "rows"))


def _run_rows(task: Task) -> Dataset:
    given = task.parameters
    basis = build(given["basis"])
    dataset = dw.compute_rows(
        built(given["disc"]),
        basis,
        build(given["perturbers"]),
        given["harmonic"],
        dw.Accuracy(**given["accuracy"]),
        task.progress,
        degree=given.get("degree"),
    ).to_dataset()
    # A steady torque reads a pattern's rows at one frequency, however faint they are there.
    return rounded_spectra(dataset, basis) if "mixing" in dataset else dataset


def shapes_of(perturbers: Mapping[str, Perturber], harmonic: int) -> list[Any]:
    """The descriptions of the perturbers that act on a harmonic, with their motions left out."""
    acting = [perturber for perturber in perturbers.values() if perturber.acts_on(harmonic)]
    return [describe(perturber) | perturber.not_in_profiles for perturber in acting]


def _models(part: LivePart) -> dict[str, Any]:
    return {"disc": as_stored(part.model), "basis": part.basis, "accuracy": part.accuracy}


def as_stored(model: Any) -> Any:
    """The model whose stored kernel serves this one.

    A kernel is proportional to `active_fraction`, and does not depend on `thickness`. So it is
    stored for the defaults of both, and is rescaled when it is read. One kernel serves every
    `spin` too, and is stored for the spin 1.
    """
    if isinstance(model, DiscOfGalaxy | SphereOfGalaxy):
        if model.galaxy.spin is None:
            return model
        spin = 1.0 if isinstance(model, SphereOfGalaxy) else None
        return replace(model, galaxy=model.galaxy.with_spins(spin))
    if getattr(model, "spin", None) is not None:
        model = _replaced(model, spin=1.0)
    if isinstance(model, Halo):
        model = _replaced(model, disc=as_stored(model.disc))
    if isinstance(model, RemainderHalo):  # its mass depends on how much of the disc is live
        model = _replaced(model, disc=with_defaults(model.disc, "thickness"))
    return with_defaults(model, "active_fraction", "thickness")


def with_defaults(model: Any, *keys: str) -> Any:
    """A model, or each of several discs, at the defaults of whichever of these keys it has."""
    if isinstance(model, SeveralDiscs):
        return _replaced(model, discs=tuple(with_defaults(disc, *keys) for disc in model.discs))
    declared = model.declared
    return _replaced(model, **{key: declared[key].default for key in keys if key in declared})


def _replaced(model: Any, **changes: Any) -> Any:
    """Some models are slow to make, so none is made anew unless it changes."""
    if all(getattr(model, key) == value for key, value in changes.items()):
        return model
    return replace(model, **changes)
