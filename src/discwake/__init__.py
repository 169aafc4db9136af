"""The response of a galaxy's disc, in time and with its own gravity.

Names are imported on first use, so that the workflow and the command line start at once.
"""

from importlib import import_module
from typing import Any

from discwake import catalogue

__version__ = "0.3.0"

_PUBLIC = {
    "errors": "InputError DiscwakeWarning",
    "parameters.units": "Units",
    "data.fields": "load",
    "data.physical": "in_physical_units",
    "models.component": "Component Susceptibility",
    "models.galaxy": "Galaxy",
    "models.discs.base": "Disc",
    "models.discs.custom": "CustomDisc",
    "models.potentials.custom": "CustomPotential",
    "models.discs.mestel": "Taper Groove",
    "models.potentials.base": "Potential LogarithmicPotential KuzminPotential",
    "models.discs.observed.profile_disc": "ProfileDisc",
    "models.discs.observed.rotation_curve": "RotationCurve",
    "models.discs.snapshot.disc": "SnapshotDisc",
    "models.summary": "summarise_disc",
    "models.spheres.base": "Sphere",
    "models.spheres.custom": "CustomSphere",
    "models.spheres.summary": "summarise_sphere",
    "models.bases.summary": "summarise_basis",
    "models.orbits.actions": "actions_and_angles",
    "models.perturbers.custom": "CustomPattern",
    "models.perturbers.own_impulse": "CustomImpulse",
    "models.perturbers.pattern": "ForceRatio",
    "linear.settings": "Accuracy",
    "linear.kernel.kernel": "Kernel",
    "linear.kernel.compute": "compute_kernel compute_kernels",
    "linear.kernel.perturber_kernel": "compute_rows",
    "linear.cache": "Cache",
    "api.posing": "pose",
    "api.modes": "find_modes assess_stability",
    "api.scan": "scan",
    "api.marginal": "find_marginal",
    "api.respond": "respond greens_function",
    "api.speed_scan": "scan_pattern_speed",
    "api.relaxation": "relaxation evolve",
    "analysis.relaxation.particles": "particles_needed",
    "models.discs.evolved": "EvolvedDisc",
    "api.bases": "choose_basis fit_basis grow_basis",
    "nbody.settings": "NBodySettings",
    "nbody.simulation": "simulate",
    "nbody.particles": "particles",
    "nbody.ensemble": "combine",
    "nbody.diagnostics.sections": "surface_of_section",
    "analysis.phase_space": "PhaseSpace",
    "analysis.multipoles": "sphere_resonances",
    "analysis.waves": "Waves",
    "plots.basis": "plot_basis",
    "plots.disc_density": "plot_disc_density",
    "plots.disc_profile": "plot_disc_profile",
    "plots.disc_summary": "plot_disc_summary",
    "plots.galaxy": "plot_galaxy",
    "plots.modes": "plot_mode plot_determinant",
    "plots.resonance_map": "plot_resonance_map",
    "plots.relaxation": "plot_relaxation",
    "plots.frequency_response": "plot_frequency_response",
    "plots.scan": "plot_scan",
    "plots.section": "plot_section",
    "plots.sphere_profile": "plot_sphere_profile",
    "plots.torque": "plot_torque",
    "plots.torque_split": "plot_torque_split",
    "plots.velocity_distribution": "plot_velocity_distribution",
    "plots.ridges": "plot_ridges",
    "plots.spectrogram": "plot_spectrogram",
    "plots.pitch_angles": "plot_pitch_angles",
    "plots.swing": "plot_amplification",
    "plots.wake": "plot_wake",
    "api.saving": "save read models",
}
_PATHS = [f"{module}.{name}" for module, names in _PUBLIC.items() for name in names.split()]
_PATHS += [path for index in catalogue.BY_SELECTOR.values() for path in index.values()]
#: Where each public name is defined.
PLACES = {path.rpartition(".")[2]: path for path in _PATHS}

__all__ = [*PLACES, "Project"]

# `discwake.models` is a public function, and a subpackage has the same name. Python binds that name
# only when it first imports the subpackage. So it is imported here, and the name is freed for good.
import_module("discwake.models")
del globals()["models"]


def __getattr__(name: str) -> Any:
    if name == "Project":
        return import_module("discwake_workflow.folder").Project
    if name not in PLACES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return catalogue.imported(PLACES[name])


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
