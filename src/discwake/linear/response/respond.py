"""The response of a disc to its perturbers, with all that is known of its accuracy."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import numpy as np
import xarray as xr

from discwake.bases.softening import Softening
from discwake.files.labels import add_warnings, issue_warnings, labelled
from discwake.files.provenance import with_models
from discwake.linear.kernel.kernel import Kernel
from discwake.linear.kernel.rows import Rows
from discwake.linear.kernel.system import systems_of
from discwake.linear.modes.stability import add_stability, assessments
from discwake.linear.response.components import add_components
from discwake.linear.response.error_bars import add_error_bars
from discwake.linear.settings import PROJECTION, TOLERANCE
from discwake.linear.solver.experiment import Evolution, Experiment
from discwake.linear.trapping.validity import add_validity
from discwake.numerics.arrays import time_grid
from discwake.numerics.progress import Progress, part_of
from discwake.parameters.common import END, SELF_GRAVITY, SOFTENING, STEP, THICKNESS
from discwake.parameters.dimensions import LENGTH, TORQUE
from discwake.parameters.model import checked
from discwake.perturbers.driver import Perturbers
from discwake.perturbers.expansion import add_expansion
from discwake.perturbers.impulse import Impulse


@checked
def respond(
    kernels: Kernel | Sequence[Kernel],
    perturbers: Perturbers,
    end: float = END,
    step: float = STEP,
    *,
    self_gravity: bool = SELF_GRAVITY,
    softening: float = SOFTENING,
    thickness: float | None = THICKNESS,
    projection: str = PROJECTION,
    tolerance: float = TOLERANCE,
    rows: Rows | Mapping[int, Rows] | None = None,
    stability: Mapping[int, xr.Dataset] | None = None,
    errors: bool = True,
    trapping: bool = True,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Solve E B(t) = int_0^t K(t - t') [A(t') + B(t')] dt', and give the torque -2 l Im(A^H E B).

    Give one kernel for each harmonic. Without `self_gravity`, B is left out of the integrand.
    The `projection` "exact" gives the perturbers rows of the kernel of their own, and
    "least_squares" fits them with the basis. `rows` (from `compute_rows`) and `stability` (from
    `assess_stability`), by harmonic, are computed if left out. `errors` and `trapping` add the
    error bars, and `linear_until` with the effects of trapping.
    Warnings are both stored and raised.
    """
    times = time_grid(end, step)
    systems = systems_of(kernels, Softening.of(softening, thickness))
    experiment = Experiment.assemble(systems, perturbers, self_gravity, projection, rows)
    evolution = experiment.evolve(times, part_of(progress, 0, 0.3))
    result = _describe(experiment, evolution)
    result.attrs["projection"] = projection

    add_stability(result, assessments(systems, stability) if self_gravity else {})
    unstable = not result.attrs["stable"]
    steady = np.full(len(systems), np.nan) if unstable else experiment.steady_torques()
    result["steady_torque"] = labelled((), steady.sum(), "steady torque", TORQUE)
    text = "steady torque of each harmonic"
    result["steady_torque_by_harmonic"] = labelled("harmonic", steady, text, TORQUE)
    add_components(result, experiment, evolution)
    if errors and all(system.has_errors for system in systems):
        add_error_bars(result, experiment, evolution, tolerance, part_of(progress, 0.4, 0.9))
    if trapping:
        add_validity(result, experiment, not unstable)
    issue_warnings(result)
    return result


@checked
def greens_function(
    kernels: Kernel | Sequence[Kernel],
    radius: Annotated[float, LENGTH],
    end: float = END,
    step: float = STEP,
    *,
    self_gravity: bool = SELF_GRAVITY,
    softening: float = SOFTENING,
    thickness: float | None = THICKNESS,
) -> xr.Dataset:
    """The response to a unit point mass, fitted with the basis, that acts for an instant."""
    kick = Impulse(profile="point_mass", radius=radius)
    gravity: dict[str, Any] = {"self_gravity": self_gravity, "softening": softening}
    gravity["thickness"] = thickness
    return respond(kernels, kick, end, step, projection="least_squares", trapping=False, **gravity)


def _describe(experiment: Experiment, evolution: Evolution) -> xr.Dataset:
    first, self_gravity = experiment.first.system, experiment.first.self_gravity
    disc, basis = first.kernels[0].disc, first.bases[0]
    result = evolution.driver.dataset(np.arange(evolution.driver.count), evolution.on_perturbers)
    systems = [coupling.system for coupling in experiment.couplings.values()]
    pairs = [(system, evolution.reaction[system.harmonic][:, : system.size]) for system in systems]
    response = np.array([system.in_first_basis(system.wake(y)) for system, y in pairs])
    add_expansion(result, evolution.driver.profiles, basis, response)
    if self_gravity and any(first.softening):
        softened = [system.in_first_basis(y @ system.gravity) for system, y in pairs]
        text = "the wake's softened potential in the basis"
        result["softened_response"] = labelled("harmonic time function", softened, text)
    result.attrs |= {"self_gravity": int(self_gravity)} | first.softening.attributes()
    result.attrs["basis_size"] = basis.size
    add_warnings(result, disc.caveats)
    return with_models(result, disc=disc, basis=basis, perturbers=experiment.perturbers)
