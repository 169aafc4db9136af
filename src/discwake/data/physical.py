"""A result with its numbers in kpc, km/s, Myr and solar masses."""

import re
from typing import Any

import xarray as xr

from discwake.errors import InputError
from discwake.parameters import dimensions
from discwake.parameters.dimensions import Dimension
from discwake.parameters.quantities import Scale, current, scale_of
from discwake.parameters.units import Units

# The attributes that have a dimension.
_ATTRIBUTES = {
    "softening thickness outer_radius place_radius ring_scale recoil": dimensions.LENGTH,
    "radius_10 radius_50 radius_90": dimensions.LENGTH,
    "min_growth_rate max_damping_rate pattern_speed": dimensions.FREQUENCY,
    "snapshot_time nbody_step window_start window_end": dimensions.TIME,
    "velocity_error": dimensions.SPEED,
    "mass particle_mass halo_particle_mass": dimensions.MASS,
    "jacobi": dimensions.POTENTIAL,
}


def dimension_in(label: str) -> Dimension | None:
    """The dimension that a label such as "v_0^2/(G R_0)" stands for, if it is in model units."""
    powers = dict.fromkeys(["R_0", "v_0", "G"], 0.0)
    for sign, part in zip((1, -1), label.split("/"), strict=False):
        for name, power in re.findall(r"(R_0|v_0|\bG\b)(?:\^([\d.]+))?", part):
            powers[name] = sign * float(power or 1)
    return Dimension(powers["R_0"], powers["v_0"], powers["G"]) if any(powers.values()) else None


def _converted(variable: xr.Variable, scale: Scale) -> xr.Variable:
    if (dimension := dimension_in(variable.attrs.get("units", ""))) is None:
        return variable
    size, symbol = scale.physical(dimension)
    return xr.Variable(variable.dims, variable.values * size, variable.attrs | {"units": symbol})


def in_physical_units(result: xr.Dataset, units: Units | None = None) -> xr.Dataset:
    """A copy of any result in kpc, km/s, Myr, km/s/kpc and solar masses, to read numbers from.

    Each variable's `units` attribute names its own. Left out, `units` are those that the result
    was made in. Plots and further calculations take the result itself, and not this copy.
    """
    if not isinstance(result, xr.Dataset):
        raise InputError("give a whole result, and take its variables from what is returned")
    if result.attrs.get("in_physical_units"):
        return result
    if not (scale := scale_of(units) or scale_of(result.attrs.get("units")) or current()):
        raise InputError("this result has no physical units; give them, as dw.Units(8.2, 230)")
    attrs: dict[Any, Any] = result.attrs | {"in_physical_units": 1}
    for names, dimension in _ATTRIBUTES.items():
        size = scale.physical(dimension)[0]
        attrs |= {name: attrs[name] * size for name in names.split() if name in attrs}
    variables = {name: _converted(each, scale) for name, each in result.variables.items()}
    coordinates = {name: variables.pop(name) for name in result.coords}
    return xr.Dataset(variables, coordinates, attrs)
