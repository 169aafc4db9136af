"""A bulge of which only the circular speed is known."""

from dataclasses import dataclass

import numpy as np
import scipy

from discwake.numerics.arrays import Array
from discwake.parameters.model import Model

# Inside the first radius, the mass goes as this power of r, as in Hernquist's sphere.
_INNER_POWER = 2


@dataclass(frozen=True, eq=False, repr=False)
class MeasuredBulge(Model):
    """A sphere with the mass G M(r) = r v^2, from its own `speed` at each `radius`.

    That mass never falls outwards, and there is none beyond the last radius.
    """

    radius: Array
    speed: Array

    dimensions = 3
    active_fraction = 1.0
    spin = None
    host = None

    def __repr__(self) -> str:
        return f"MeasuredBulge(mass={self._mass[-1]:.3g})"

    @property
    def _mass(self) -> Array:
        return np.maximum.accumulate(self.radius * self.speed**2)

    def own_speed_squared(self, radius: Array) -> Array:
        """The v_c^2 of its own gravity."""
        log_mass = scipy.interpolate.PchipInterpolator(np.log(self.radius), np.log(self._mass))
        on_table = np.clip(radius, self.radius[0], self.radius[-1])
        inside = np.minimum(radius / self.radius[0], 1) ** _INNER_POWER
        return inside * np.exp(log_mass(np.log(on_table))) / radius
