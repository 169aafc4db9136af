"""The response of a disc to its perturbers, with all that is known of its accuracy."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from discwake import labels
from discwake.arrays import time_grid
from discwake.errors import require_positive
from discwake.labels import labelled
from discwake.linear.advice import TOLERANCE
from discwake.linear.error_bars import add_error_bars
from discwake.linear.experiment import Evolution, Experiment
from discwake.linear.kernel import Kernel
from discwake.linear.projection import Progress
from discwake.linear.rows import Rows
from discwake.linear.stability import instabilities
from discwake.linear.trapping import add_trapping
from discwake.linear.variants import part_of
from discwake.perturbers.driver import Perturbers
from discwake.perturbers.expansion import add_expansion
from discwake.perturbers.impulse import Impulse


def respond(
    kernels: Kernel | Sequence[Kernel],
    perturbers: Perturbers,
    end: float,
    step: float = 0.25,
    *,
    self_gravity: bool = True,
    softening: float = 0.0,
    projection: str = "exact",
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
    error bars and the effects of trapping. Warnings are both stored and raised.
    """
    require_positive(tolerance=tolerance)
    times = time_grid(end, step)
    experiment = Experiment.assemble(kernels, perturbers, self_gravity, softening, projection, rows)
    evolution = experiment.evolve(times, part_of(progress, 0, 0.3))
    result = _describe(experiment, evolution)
    result.attrs["projection"] = projection

    couplings = experiment.couplings.values()
    own_kernels = [each.kernel for each in couplings]
    unstable = instabilities(own_kernels, softening, stability) if self_gravity else []
    result.attrs["stable"] = int(not unstable)
    labels.add_warnings(result, unstable)
    steady = np.full(len(couplings), np.nan) if unstable else experiment.steady_torques()
    result["steady_torque"] = labelled((), steady.sum(), "steady torque", labels.TORQUE)
    result["steady_torque_by_harmonic"] = labelled(
        "harmonic", steady, "steady torque of each harmonic", labels.TORQUE
    )
    if errors and all(kernel.has_errors for kernel in own_kernels):
        add_error_bars(result, experiment, evolution, tolerance, part_of(progress, 0.4, 0.9))
    if trapping and not unstable:
        add_trapping(result, experiment)
    labels.issue_warnings(result)
    return result


def greens_function(
    kernels: Kernel | Sequence[Kernel],
    radius: float,
    end: float,
    step: float = 0.25,
    *,
    self_gravity: bool = True,
    softening: float = 0.0,
) -> xr.Dataset:
    """The response to a unit point mass, fitted with the basis, that acts for an instant."""
    return respond(
        kernels,
        Impulse(profile="point_mass", radius=radius),
        end,
        step,
        self_gravity=self_gravity,
        softening=softening,
        projection="least_squares",
    )


def _describe(experiment: Experiment, evolution: Evolution) -> xr.Dataset:
    first = experiment.first
    basis = first.basis
    result = evolution.driver.dataset(evolution.steps, evolution.on_perturbers)
    projections = {harmonic: y[:, : basis.size] for harmonic, y in evolution.reaction.items()}
    response = [np.linalg.solve(basis.overlap(h), y.T).T for h, y in projections.items()]
    add_expansion(result, evolution.driver, basis, evolution.steps, np.array(response))
    if first.self_gravity and first.softening:
        felt = [y @ experiment.couplings[h].feedback for h, y in projections.items()]
        result["softened_response"] = labelled(
            "harmonic time function", felt, "the wake's softened potential in the basis"
        )
    return result.assign_attrs(
        self_gravity=int(first.self_gravity),
        softening=float(first.softening),
        basis_size=basis.size,
    )
