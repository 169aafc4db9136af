"""Words for titles and legends. They are read from the result, so that none can go stale."""

from typing import Any

import numpy as np
import xarray as xr

from discwake.data.provenance import descriptions, is_own
from discwake.parameters.dimensions import NUMBER, Dimension
from discwake.parameters.model import build
from discwake.plots.scales import Scales, typeset


def strength_of(result: xr.Dataset) -> tuple[str, Dimension]:
    """Return the symbol and the dimension of the amplitude or mass of a result's one perturber."""
    perturbers = descriptions(result).get("perturbers", {})
    perturber: dict[str, Any] = next(iter(perturbers.values()), {})
    symbol, name = ("m", "mass") if "mass" in perturber else (r"\epsilon", "amplitude")
    if not perturber or is_own(perturber):
        # The amplitude of a user's own profile is a pure number that multiplies it.
        return symbol, NUMBER
    return symbol, build(perturber).dimension_of(name)


def amplitude_text(result: xr.Dataset, scales: Scales) -> str:
    """Write the strength of a result's one perturber."""
    symbol, dimension = strength_of(result)
    value = result.attrs["amplitude"] * scales.factor(dimension)
    return f"${symbol} = {typeset(value)}${scales.unit(dimension)}"


def basis_name(result: xr.Dataset) -> str:
    """Name the family of a result's basis. The name is empty if the result does not give it."""
    family = (descriptions(result).get("basis") or {}).get("family", "")
    special_names = {"combined": "Fitted", "clutton_brock": "Clutton-Brock"}
    return special_names.get(family, family.replace("_", " ").capitalize())


def azimuth_text(result: xr.Dataset) -> str:
    """Write the azimuth of a result's place, in the frame that it was given in."""
    frame = result.attrs.get("place_frame", "inertial")
    angle = np.degrees(result.attrs.get("azimuth_in_frame", result.attrs["place_azimuth"]))
    origin = {"inertial": "", "bar": " from the bar"}.get(frame, " from the perturber")
    return rf"$\phi = {angle:.4g}^\circ${origin}"
