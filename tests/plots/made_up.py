"""Results with closed forms, for testing what reads them."""

import json

import numpy as np
import xarray as xr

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
