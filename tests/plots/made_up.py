"""Results with closed forms, for testing what reads them."""

import json

import numpy as np
import xarray as xr

from discwake.analysis.scan_points import search_summary
from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings
from discwake.data.scans import Axis, stack
from discwake.parameters.dimensions import LENGTH, NUMBER

TIME = np.linspace(0, 100, 401)
RADIUS = np.linspace(0.001, 20, 400)


def response(steady=-2.0, amplitude=0.01, scale=1.0, **parameters):
    """Σ = scale [exp(-R²/8) t / 100 + 2 R² exp(-R) cos 2(φ - 0.3 t)], and Φ = -3 Σ."""
    density = np.array([np.exp(-(RADIUS**2) / 8), RADIUS**2 * np.exp(-RADIUS)])[..., None]
    coefficients = scale * np.array([TIME / 100, np.exp(-0.6j * TIME)])[..., None]
    torque = amplitude**2 * steady * (1 - np.exp(-TIME / 5))
    settings = {"disc": {"dispersion": 0.35}, "basis": {}, "self_gravity": True} | parameters
    return xr.Dataset(
        {
            "response": (("harmonic", "time", "function"), coefficients),
            "basis_density": (("harmonic", "radius", "function"), density),
            "basis_potential": (("harmonic", "radius", "function"), -3 * density),
            "torque": ("time", torque),
            "torque_error": ("time", 0.1 * np.abs(torque)),
            "steady_torque": amplitude**2 * steady,
            "linear_until": 40.0,
        },
        coords={"harmonic": [0, 2], "time": TIME, "radius": RADIUS},
        attrs={"amplitude": amplitude, "parameters": json.dumps(settings)},
    )


def ensemble(linear, factors, trapped=0.0):
    """Runs whose torque and wake are the linear ones times each factor."""
    factor = xr.DataArray(list(factors), dims="realisation")
    return linear.drop_vars(["steady_torque", "torque_error", "linear_until"]).assign(
        torque=factor * linear.torque,
        response=factor * linear.response,
        trapped_fraction=trapped + 0 * factor,
        trapped_fraction_unperturbed=0 * factor,
    )


def search(*rates, error=1e-4, floor=0.002, artefacts=()):
    """What `find_modes` would give for these growth rates. An artefact is a rate and its error."""
    candidates = [(rate, error) for rate in rates] + list(artefacts)
    roots = sorted((root for root in candidates if root[0] > floor), reverse=True)
    growth, errors = np.reshape(roots, (-1, 2)).T
    converged = growth > errors
    if converged.any():
        verdict = "unstable"
    elif roots:
        verdict = "undecided"
    else:
        verdict = "stable"
    modes = xr.Dataset(
        {
            "growth_rate": ("mode", growth),
            "growth_rate_error": ("mode", errors),
            "converged": ("mode", converged),
            "pattern_speed": ("mode", 0.3 + growth),
            "pattern_speed_error": ("mode", errors / 2),
        },
        attrs={"stable": int(verdict == "stable"), "stability": verdict, "min_growth_rate": floor},
    )
    add_warnings(modes, [] if converged.all() else [Caveat("artefacts", "Some are slow.")])
    return modes.assign_attrs(basis_size=10)


def stability_map():
    """Growth at 0.4 (fraction - 0.7 - softening), and one cell that has only an artefact."""
    fractions = [0.6, 0.8, 1.0]
    softenings = [0.0, 0.2]
    points = [search(0.4 * (x - 0.7 - b)) for x in fractions for b in softenings]
    points[0] = search(artefacts=[(0.01, 0.02)])
    axes = [Axis("disc.active_fraction", fractions, NUMBER), Axis("softening", softenings, LENGTH)]
    return stack([search_summary(point) for point in points], axes)
