"""The indirect term of an N-body run whose origin falls freely.

As in `models.perturbers.recoil`, a potential of the harmonic 1 pulls on the origin through its mean
slope G. Every star then feels the opposite of the origin's acceleration.
"""

from collections.abc import Sequence

import numpy as np

from discwake.models.perturbers.driver import Driver
from discwake.models.perturbers.recoil import Recoil, slope_of_rings
from discwake.nbody.engine.rings import multiplicity
from discwake.nbody.plan import RunPlan
from discwake.nbody.populations import Population
from discwake.numerics.arrays import Array


class IndirectTerm:
    """The uniform force on the `populations`, in the `harmonic` 1 along the plane, or 0 across it.

    The origin is a Plummer sphere of this `radius`. The perturbers are amplified by `gain`, and so
    are the wakes that the particles hold.
    """

    def __init__(
        self,
        plan: RunPlan,
        driver: Driver,
        harmonic: int,
        radius: float,
        populations: Sequence[Population],
        gain: float,
    ) -> None:
        self.harmonic = harmonic
        views = driver.views[harmonic]
        self._recoil = Recoil(radius, plan.perturbers, plan.galaxy.potential, harmonic, views)
        self._dipoles = [
            (stars, *stars.dipoles[harmonic]) for stars in populations if harmonic in stars.dipoles
        ]
        self._gain = gain
        self._radii = plan.grid.tabulate(lambda radius: radius, 1)[0]
        self._ring_slopes = slope_of_rings(plan.grid.radii, harmonic, radius)
        if not plan.self_gravity:
            self._ring_slopes[:] = 0.0

    def add(self, stimulus: Array) -> None:
        """Add it to each population's potential."""
        slope = self._slope_of_perturbers(stimulus) + self._slope_of_wake()
        self._add_uniform_force([stars.swarm.table for stars, _, _ in self._dipoles], slope)

    def add_to_impulses(self, impulses: Sequence[Array], stimulus: Array) -> None:
        """Add the indirect term of a kick to the impulse on each population."""
        self._add_uniform_force(impulses, self._slope_of_perturbers(stimulus))

    def reaction(self, stimulus: Array) -> Array:
        """What the indirect term adds to the reaction on the perturbers."""
        return self._recoil.reaction(stimulus, self._slope_of_wake() / self._gain)

    def _slope_of_perturbers(self, stimulus: Array) -> Array:
        return self._gain * stimulus @ self._recoil.slopes

    def _slope_of_wake(self) -> Array:
        dipoles = (stars.wake[row] / on_axis for stars, row, on_axis in self._dipoles)
        return np.sum([(self._ring_slopes * dipole).sum() for dipole in dipoles])

    def _add_uniform_force(self, tables: Sequence[Array], slope: Array) -> None:
        indirect_acceleration = multiplicity(self.harmonic) * slope  # a_x - i a_y, or a_z
        for table, (_, row, on_axis) in zip(tables, self._dipoles, strict=True):
            table[row] -= indirect_acceleration / on_axis * self._radii
