"""Physical units for a model that is computed with G = v_0 = R_0 = 1."""

import math
from dataclasses import dataclass

from discwake.errors import InputError

GRAVITY = 4.300917270e-6  # kpc (km/s)^2 / solar mass
MYR_PER_KPC_OVER_KMS = 977.7922217

# Each quantity's powers of length and of speed, a constant factor, and the resulting unit.
_QUANTITIES = {
    "length": (1, 0, 1.0, "kpc"),
    "speed": (0, 1, 1.0, "km/s"),
    "time": (1, -1, MYR_PER_KPC_OVER_KMS, "Myr"),
    "frequency": (-1, 1, 1.0, "km/s/kpc"),
    "mass": (1, 2, 1 / GRAVITY, "M☉"),
    "surface_density": (-1, 2, 1e-6 / GRAVITY, "M☉/pc²"),
    "angular_momentum": (1, 1, 1.0, "kpc km/s"),
    "energy": (0, 2, 1.0, "km²/s²"),
    "torque": (1, 4, 1 / GRAVITY, "M☉ km²/s²"),
}


@dataclass(frozen=True)
class Units:
    """The length R_0 in kpc and the speed v_0 in km/s; with G they fix every other unit.

    The quantities are length, speed, time, frequency, mass, surface_density, torque, and
    angular_momentum and energy per unit mass.
    """

    length_kpc: float
    speed_kms: float

    def __post_init__(self) -> None:
        for name in ("length_kpc", "speed_kms"):
            value = getattr(self, name)
            if not 0 < value < math.inf:
                raise InputError(f"units: {name} must be positive and finite, not {value}")

    def scale(self, quantity: str) -> float:
        """One model unit of `quantity`, in the unit that `symbol` names."""
        length, speed, factor, _ = _lookup(quantity)
        return factor * self.length_kpc**length * self.speed_kms**speed

    def symbol(self, quantity: str) -> str:
        """The physical unit of `quantity`, such as "km/s/kpc"."""
        return _lookup(quantity)[3]


def _lookup(quantity: str) -> tuple[int, int, float, str]:
    if quantity not in _QUANTITIES:
        raise InputError(f"unknown quantity {quantity!r}: choose from {', '.join(_QUANTITIES)}")
    return _QUANTITIES[quantity]
