"""The unperturbed potential of a galaxy, as each of its parts feels it.

A thick disc moves in the whole potential averaged over its own layer, so each has a rotation curve
of its own. That matters most in a small cusp, whose inner Lindblad resonance the average removes.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy

from discwake.models.layers.gravity import (
    LOG_STEP,
    Profile,
    ThickMass,
    sphere_in_layer,
    table_radii,
)
from discwake.models.potentials.base import Potential
from discwake.models.potentials.splined import TabulatedCurve
from discwake.numerics.arrays import Array

# What the average does to a given curve is smoothed over this width in ln R.
_SMOOTHING = 0.08


class Background:
    """The potential of thick discs and spheres together.

    Parameters
    ----------
    discs
        The mass of each disc.
    spheres
        The potential of each sphere's own gravity. They are not needed if there is a `curve`.
    scale
        A radius in the midst of the discs.
    curve
        The potential in the midplane, if it is known. All that the discs leave of it is then taken
        to be a sphere's.
    """

    def __init__(
        self,
        discs: Sequence[ThickMass],
        spheres: Sequence[Potential],
        scale: float,
        curve: Potential | None = None,
    ) -> None:
        self._discs = discs
        self._spheres = spheres
        self._scale = scale
        self.curve = curve
        self._radius = table_radii(scale)
        self._layers: dict[float, Potential] = {}

    def with_curve(self, curve: Potential) -> "Background":
        """The same discs in another rotation curve."""
        return Background(self._discs, self._spheres, self._scale, curve)

    @property
    def midplane(self) -> Potential:
        """The potential in the midplane."""
        return self.potential_in(0.0)

    def potential_in(self, thickness: float) -> Potential:
        """The potential, averaged over a layer of this scale height."""
        if self.curve and not thickness:
            return self.curve
        if thickness not in self._layers:
            is_measured = bool(self.curve and self.curve.is_measured)
            speed_squared = self._averaged_speed_squared(thickness)
            self._layers[thickness] = TabulatedCurve(self._radius, speed_squared, is_measured)
        return self._layers[thickness]

    @cached_property
    def spherical(self) -> Potential:
        """The potential in which the stars of the spheres move.

        It is the given curve's. Failing that, each disc counts as a sphere of its enclosed mass.
        """
        if self.curve:
            return self.curve
        of_discs = sum(disc.mass_within(self._radius) for disc in self._discs) / self._radius
        return TabulatedCurve(self._radius, of_discs + self._of_spheres(self._radius))

    def vertical_dispersion(self, thickness: float) -> Profile:
        """sigma_z(R) of a layer in vertical balance, for which sigma_z^2 is the mean of z dPhi/dz.

        At the height h, a disc of height h_j adds 2 pi G Sigma_j h [1 - h_j^2 / (h + h_j)^2].
        """

        def dispersion(radius: Array) -> Array:
            _, variance = sphere_in_layer(self._of_spheres, np.ravel(radius), thickness)
            variance = variance.reshape(np.shape(radius))
            for disc in self._discs:
                felt = 1 - (disc.thickness / (thickness + disc.thickness)) ** 2
                variance += 2 * np.pi * disc.density_at(radius) * thickness * felt
            return np.sqrt(variance)

        return dispersion

    def speed_squared_of_discs(self, radius: Array) -> Array:
        """The v_c^2 that all the discs give in the midplane."""
        log_radius = np.log(np.clip(radius, self._radius[0], self._radius[-1]))
        inside_table = np.minimum(radius / self._radius[0], 1) ** 2
        return inside_table * self._midplane_spline(log_radius)

    @cached_property
    def _midplane_spline(self) -> Profile:
        return scipy.interpolate.CubicSpline(np.log(self._radius), self._of_discs(0.0))

    def _of_discs(self, thickness: float) -> Array:
        """The v_c^2 of the discs at the radii of the table, averaged over a layer."""
        parts = (disc.speed_squared(self._scale, thickness) for disc in self._discs)
        return sum(parts, np.zeros(self._radius.size))

    def _of_spheres(self, radius: Array) -> Array:
        """The v_c^2 of the spheres, which is never negative.

        The inner points of a measured curve are blurred, and may lie below what the discs alone
        give. The discs then feel all of their own gravity, and no sphere's. A negative mass would
        leave a centre that is violently unstable, and that no galaxy has.
        """
        if self.curve:
            whole = self.curve.circular_speed(radius) ** 2
            return np.maximum(whole - self.speed_squared_of_discs(radius), 0)
        parts = (sphere.circular_speed(radius) ** 2 for sphere in self._spheres)
        return sum(parts, np.zeros(np.shape(radius)))

    def _averaged_speed_squared(self, thickness: float) -> Array:
        of_spheres, _ = sphere_in_layer(self._of_spheres, self._radius, thickness)
        if not self.curve:
            return self._of_discs(thickness) + of_spheres
        whole = self.curve.circular_speed(self._radius) ** 2
        # The corners where the spheres' mass has been cut off at zero are rounded.
        ratio = (self._of_discs(thickness) + of_spheres) / whole
        return whole * scipy.ndimage.gaussian_filter1d(ratio, _SMOOTHING / LOG_STEP, mode="nearest")
