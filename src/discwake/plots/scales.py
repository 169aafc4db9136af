"""What a result file says about itself: its parameters, and the units to show it in."""

import json
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from discwake.files.labels import stored_parameters
from discwake.numerics.arrays import Array
from discwake.parameters.quantities import QUANTITIES
from discwake.parameters.units import Units


@dataclass(frozen=True)
class Scales:
    """Converts values and writes axis labels, in physical units if there are any."""

    units: Units | None = None

    @classmethod
    def of(cls, dataset: xr.Dataset, units: Units | None = None) -> "Scales":
        """The given units, or else those stored in the result."""
        stored = json.loads(dataset.attrs.get("units", "null"))
        return cls(units or (Units(**stored) if stored else None))

    def factor(self, quantity: str) -> float:
        return self.units.scale(quantity) if self.units else 1.0

    def __call__(self, values: ArrayLike, quantity: str) -> Array:
        return np.asarray(values) * self.factor(quantity)

    def symbol(self, quantity: str) -> str:
        if self.units is None:
            return QUANTITIES[quantity][-1]
        return self.units.symbol(quantity).replace("M☉", r"$\mathrm{M}_\odot$")

    def label(self, name: str, quantity: str) -> str:
        return f"{name}  [{self.symbol(quantity)}]"

    def text(self, name: str, value: float, quantity: str) -> str:
        """Such as "t = 350 Myr", or "t = 10" in the model's units."""
        shown = float(f"{value * self.factor(quantity):.4g}")
        return f"{name} = {shown:g}" + (f" {self.symbol(quantity)}" if self.units else "")


def typeset(value: float) -> str:
    """A number for math text, with a power of ten if it is small or large."""
    if value == 0 or 0.01 <= abs(value) < 1e4:
        return f"{value:.4g}"
    digits, power = f"{value:.2e}".split("e")
    leading = "" if float(digits) == 1 else rf"{float(digits):g}{{\times}}"
    return f"{leading}10^{{{int(power)}}}"


def basis_name(result: xr.Dataset) -> str:
    """The printed name of a result's family of basis, if it says which that is."""
    family = stored_parameters(result).get("basis", {}).get("family", "")
    return "Clutton-Brock" if family == "clutton_brock" else family.replace("_", " ").capitalize()
