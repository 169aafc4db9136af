"""The gravity of a disc whose density falls as exp(-|z| / h), and means over such a layer."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from discwake.models.softening import Softening, layer_nodes
from discwake.numerics.arrays import Array

Profile = Callable[[Array], Array]

#: Speeds are tabulated this far apart in ln R.
LOG_STEP = 0.02
# The Hankel transforms take these ln(R / scale). Their round-off spoils all but the middle ones.
_LOG_RADII = LOG_STEP * (np.arange(3072) - 1535.5)
_TRUSTED = (_LOG_RADII > -8) & (_LOG_RADII < 12)
# The mass inside a sphere is summed over these values of ln(R / z) on its surface.
_SLOPE_STEP = 0.25
_LOG_SLOPES = np.arange(-26.0, 16.0, _SLOPE_STEP)


def table_radii(scale: float) -> Array:
    """The radii at which the gravity of discs of about this size is tabulated."""
    return scale * np.exp(_LOG_RADII[_TRUSTED])


class ThickMass(NamedTuple):
    """The mass of a disc: its surface density, and its scale height h."""

    density: Profile
    thickness: float

    def speed_squared(self, scale: float, other_thickness: float = 0.0) -> Array:
        """The v_c^2 of its gravity at the `table_radii`, averaged over another layer.

        It is 2 pi G R int H(k) T(k) J_1(kR) k dk, where H is the Hankel transform of Sigma, and T
        is the factor of `Softening` between the two layers. The midplane is a layer of height 0.
        If the density has further axes in front of that of the radius, so does the result.
        """
        radius = scale * np.exp(_LOG_RADII)
        wavenumber = 1 / radius[::-1]
        k_times_h = scipy.fft.fht(self.density_at(radius) * radius, LOG_STEP, mu=0)
        softened = k_times_h * Softening(0.0, self.thickness, other_thickness).factor(wavenumber)
        return 2 * np.pi * scipy.fft.fht(softened, LOG_STEP, mu=1)[..., _TRUSTED]

    def mass_within(self, radius: Array) -> Array:
        """The mass inside spheres of these radii."""
        cosine = 1 / np.hypot(1, np.exp(_LOG_SLOPES))
        height = radius[:, None] * cosine
        ring = height * np.exp(_LOG_SLOPES)
        inside = -np.expm1(-height / self.thickness) if self.thickness else 1.0
        ring_mass = 2 * np.pi * (ring * cosine) ** 2 * _SLOPE_STEP * self.density_at(ring)
        return (inside * ring_mass).sum(axis=1)

    def density_at(self, radius: Array) -> Array:
        """Sigma. A formula may fail far from the disc, and counts as zero there."""
        with np.errstate(all="ignore"):
            return np.nan_to_num(self.density(radius), posinf=0, neginf=0)


def sphere_in_layer(speed_squared: Profile, radius: Array, thickness: float) -> tuple[Array, Array]:
    """The means over a layer of R dPhi/dR and of z dPhi/dz, for a sphere with this v_c^2(r)."""
    heights, weights = layer_nodes(thickness)
    distance = np.hypot(radius[:, None], heights)
    frequency_squared = speed_squared(distance) / distance**2
    return radius**2 * (frequency_squared @ weights), frequency_squared @ (weights * heights**2)
