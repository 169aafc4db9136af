"""A result with its numbers in kpc, km/s, Myr and solar masses."""

import re
from typing import Any

import numpy as np
import xarray as xr

from discwake.errors import InputError
from discwake.parameters import dimensions
from discwake.parameters.dimensions import Dimension
from discwake.parameters.quantities import Scale, current, scale_of
from discwake.parameters.units import Units

# The attributes that have each dimension.
_ATTRIBUTES = {
    dimensions.LENGTH: "softening thickness outer_radius place_radius ring_scale recoil "
    "radius_10 radius_50 radius_90",
    dimensions.FREQUENCY: "min_growth_rate max_damping_rate pattern_speed",
    dimensions.TIME: "snapshot_time nbody_step window_start window_end",
    dimensions.SPEED: "velocity_error",
    dimensions.MASS: "mass particle_mass halo_particle_mass",
    dimensions.POTENTIAL: "jacobi",
}


def dimension_in(label: str) -> Dimension | None:
    """The dimension that a label such as "v_0^2/(G R_0)" stands for, if it is in model units."""
    powers = dict.fromkeys(["R_0", "v_0", "G"], 0.0)
    numerator, _, denominator = label.partition("/")
    for sign, factors in (1, numerator), (-1, denominator):
        for name, power in re.findall(r"(R_0|v_0|\bG\b)(?:\^([\d.]+))?", factors):
            powers[name] = sign * float(power or 1)
    if not any(powers.values()):
        return None
    return Dimension(powers["R_0"], powers["v_0"], powers["G"])


def in_physical_units(result: xr.Dataset, units: Units | None = None) -> xr.Dataset:
    """A copy of any result in kpc, km/s, Myr, km/s/kpc and solar masses, to read numbers from.

    Plots and further calculations take the result itself, and not this copy.

    Parameters
    ----------
    result
        A whole result, and not one of its variables.
    units
        The model's units. Left out, they are those that the result was made in.

    Returns
    -------
    xarray.Dataset
        The copy. The attribute `units` of each variable names its unit.

    Examples
    --------
    >>> result = xr.Dataset({"radius": ((), 0.5, {"units": "R_0"})})
    >>> radius = in_physical_units(result, Units(8, 200))["radius"]
    >>> float(radius), radius.units
    (4.0, 'kpc')
    """
    if not isinstance(result, xr.Dataset):
        raise InputError("give a whole result, and take its variables from what is returned")
    if result.attrs.get("in_physical_units"):
        return result
    scale = scale_of(units) or scale_of(result.attrs.get("units")) or current()
    if scale is None:
        raise InputError("this result has no physical units; give them, as dw.Units(8.2, 230)")
    variables = {name: _converted(variable, scale) for name, variable in result.variables.items()}
    coordinates = {name: variables.pop(name) for name in result.coords}
    return xr.Dataset(variables, coordinates, _converted_attributes(result.attrs, scale))


def _converted(variable: xr.Variable, scale: Scale) -> xr.Variable:
    dimension = dimension_in(variable.attrs.get("units", ""))
    if dimension is None:
        return variable
    size, symbol = scale.physical(dimension)
    return xr.Variable(variable.dims, variable.values * size, variable.attrs | {"units": symbol})


def _converted_attributes(attrs: dict[Any, Any], scale: Scale) -> dict[Any, Any]:
    """An attribute may be a list, as `thickness` is for discs that differ in it."""
    converted = attrs | {"in_physical_units": 1}
    for dimension, names in _ATTRIBUTES.items():
        size, _ = scale.physical(dimension)
        for name in attrs.keys() & names.split():
            converted[name] = np.multiply(attrs[name], size).tolist()
    return converted
