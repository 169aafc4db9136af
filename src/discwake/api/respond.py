"""The response of stars to their perturbers, with all that is known of its accuracy."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import numpy as np
import xarray as xr

from discwake.analysis.trapping.validity import add_validity
from discwake.data.labels import add_warnings, issue_warnings, labelled
from discwake.linear.kernel.joining import by_harmonic, missing_orders, systems_of
from discwake.linear.kernel.kernel import Kernel
from discwake.linear.modes.stability import add_stability, assessments
from discwake.linear.response.components import add_components
from discwake.linear.response.error_bars import add_error_bars
from discwake.linear.response.wakes import described
from discwake.linear.settings import PROJECTION, TOLERANCE
from discwake.linear.solver.experiment import Experiment, GivenRows
from discwake.models.perturbers.driver import Perturbers
from discwake.models.perturbers.impulse import Impulse
from discwake.models.softening import Softening
from discwake.numerics.arrays import time_grid
from discwake.numerics.progress import Progress, part_of
from discwake.parameters.common import END, RECOIL, SELF_GRAVITY, SOFTENING, STEP, THICKNESS
from discwake.parameters.dimensions import LENGTH, TORQUE
from discwake.parameters.model import checked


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
    halo: Kernel | Sequence[Kernel] | None = None,
    recoil: float | None = RECOIL,
    harmonics: int | Sequence[int] | None = None,
    projection: str = PROJECTION,
    tolerance: float = TOLERANCE,
    rows: GivenRows = None,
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

    `halo` makes a disc's halo live: give its kernels for the degrees l, l + 2, ... of each
    harmonic. For a sphere by itself, `kernels` are those of its degrees, and the azimuthal
    `harmonics` are the perturbers' own unless given. Its `rows` go by (harmonic, degree).
    """
    times = time_grid(end, step)
    apart = systems_of(kernels, Softening.of(softening, thickness), halo, recoil)
    systems = by_harmonic(apart, perturbers, harmonics, recoil)
    experiment = Experiment.assemble(systems, perturbers, self_gravity, projection, rows)
    experiment = experiment.keeping_kernels(times)
    evolution = experiment.evolve(times, part_of(progress, 0, 0.3))
    result = described(experiment, evolution)
    result.attrs["projection"] = projection

    add_stability(result, assessments(apart, stability) if self_gravity else {})
    unstable = not result.attrs["stable"]
    steady = np.full(len(systems), np.nan) if unstable else experiment.steady_torques()
    result["steady_torque"] = labelled((), steady.sum(), "steady torque", TORQUE)
    text = "steady torque of each harmonic"
    result["steady_torque_by_harmonic"] = labelled("harmonic", steady, text, TORQUE)
    add_warnings(result, missing_orders(systems, experiment.perturbers))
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
