"""Physical units for a model that is computed with G = v_0 = R_0 = 1."""

from dataclasses import dataclass
from typing import Self

from discwake.errors import InputError
from discwake.parameters.dimensions import Dimension
from discwake.parameters.kinds import REQUIRED, Number
from discwake.parameters.model import Model
from discwake.parameters.quantities import QUANTITIES, STACK, Scale


@dataclass(frozen=True)
class Units(Model):
    """The length R_0 in kpc and the speed v_0 in km/s; with G they fix every other unit.

    Inside a block `with Units(...):`, astropy's quantities are converted to these units, and
    warnings and plots are in physical ones.

    The quantities that `scale` and `symbol` know are length, speed, time, frequency, mass,
    surface_density, density and torque, and angular_momentum and energy per unit mass.

    Examples
    --------
    >>> import astropy.units as u
    >>> import discwake as dw
    >>> units = dw.Units(length_kpc=2, speed_kms=200)
    >>> print(f"{units.scale('time'):.2f} {units.symbol('time')}")
    9.78 Myr
    >>> with units:
    ...     basis = dw.CluttonBrockBasis(scale=6 * u.kpc)
    >>> basis.scale
    3.0
    """

    length_kpc: float = Number(REQUIRED, "The unit of length, R₀.", Dimension(unit="kpc"), above=0)
    speed_kms: float = Number(REQUIRED, "The unit of speed, v₀.", Dimension(unit="km/s"), above=0)

    def __enter__(self) -> Self:
        STACK.set((*STACK.get(), Scale(self.length_kpc, self.speed_kms)))
        return self

    def __exit__(self, *_: object) -> None:
        STACK.set(STACK.get()[:-1])

    def scale(self, quantity: str) -> float:
        """Return one model unit of `quantity`, in the unit that `symbol` names."""
        return self._physical(quantity)[0]

    def symbol(self, quantity: str) -> str:
        """Return the physical unit of `quantity`, such as "km/s/kpc"."""
        return self._physical(quantity)[1]

    def _physical(self, quantity: str) -> tuple[float, str]:
        if quantity not in QUANTITIES:
            raise InputError(f"unknown quantity {quantity!r}: choose from {', '.join(QUANTITIES)}")
        dimension, *_ = QUANTITIES[quantity]
        return Scale(self.length_kpc, self.speed_kms).physical(dimension)
