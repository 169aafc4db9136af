"""The response of a thin stellar disc, in time and with its own gravity.

Names are imported on first use, so that the workflow and the command line start at once.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_PUBLIC = {
    "InputError": "errors",
    "DiscwakeWarning": "errors",
    "Potential": "discs.potentials",
    "LogarithmicPotential": "discs.potentials",
    "KuzminPotential": "discs.potentials",
    "Disc": "discs.base",
    "MestelDisc": "discs.mestel",
    "Taper": "discs.mestel",
    "Groove": "discs.mestel",
    "KuzminDisc": "discs.kuzmin",
    "ExponentialDisc": "discs.exponential",
    "CustomDisc": "discs.custom",
    "CustomPotential": "discs.custom_potential",
    "summarise_disc": "discs.summary",
    "summarise_basis": "bases.summary",
    "Units": "units",
    "actions_and_angles": "orbits.actions",
    "KalnajsBasis": "bases.kalnajs",
    "CluttonBrockBasis": "bases.clutton_brock",
    "GaussianBasis": "bases.gaussian",
    "GaussianDensityBasis": "bases.gaussian",
    "KalnajsBar": "perturbers.shapes",
    "Dumbbell": "perturbers.shapes",
    "SormaniBar": "perturbers.shapes",
    "Spiral": "perturbers.shapes",
    "TablePattern": "perturbers.table",
    "CustomPattern": "perturbers.custom",
    "Impulse": "perturbers.impulse",
    "Satellite": "perturbers.satellite",
    "Flyby": "perturbers.satellite",
    "Accuracy": "linear.accuracy",
    "Kernel": "linear.kernel",
    "compute_kernel": "linear.kernel",
    "compute_rows": "linear.rows",
    "respond": "linear.response",
    "greens_function": "linear.response",
    "scan_pattern_speed": "linear.scan",
    "find_modes": "linear.modes",
    "assess_stability": "linear.stability",
    "grow_basis": "linear.autosize",
    "PhaseSpace": "linear.phase_space",
    "NBodySettings": "nbody.settings",
    "simulate": "nbody.simulation",
    "combine": "nbody.ensemble",
    "surface_of_section": "nbody.sections",
    "load": "fields",
    "plot_torque": "plots.torque",
    "plot_torque_split": "plots.torque_split",
    "plot_wake": "plots.wake",
    "plot_mode": "plots.modes",
    "plot_determinant": "plots.modes",
    "plot_scan": "plots.scan",
    "plot_resonance_map": "plots.resonance_map",
    "plot_velocity_distribution": "plots.velocity_distribution",
    "plot_section": "plots.section",
    "plot_basis": "plots.basis",
    "plot_disc_density": "plots.disc_density",
    "plot_disc_summary": "plots.disc_summary",
}

__all__ = list(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_PUBLIC[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
