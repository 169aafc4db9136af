"""The gas of an N-body run, which follows its linear equations and feels the particles."""

from collections.abc import Sequence

import numpy as np

from discwake.models.gas.disc import GasDisc
from discwake.models.gas.equations import Flow
from discwake.models.perturbers.driver import Driver
from discwake.nbody.engine.external import ExternalField
from discwake.nbody.engine.rings import RingGrid, multiplicity
from discwake.nbody.plan import RunPlan
from discwake.nbody.populations import Population
from discwake.numerics.arrays import Array


class GasSwarm:
    """The flow of a gas in each harmonic, with the `table` and the `moments` that a `Swarm` has.

    The gas has rings of its own. One matrix interpolates the potential onto them, and its transpose
    shares their mass among the run's rings, so that action and reaction balance.
    """

    def __init__(self, gas: GasDisc, grid: RingGrid, harmonics: Sequence[int]) -> None:
        self._harmonics = np.array(harmonics)
        self._equations = [gas.equations(harmonic) for harmonic in harmonics]
        radius = self._equations[0].radius
        self._to_gas = grid.interpolation(radius)
        self._from_gas = self._to_gas.T.tocsr()
        self.table = np.zeros((len(harmonics), grid.cells + 1), complex)
        self.moments = np.zeros_like(self.table)
        #: The fields of each harmonic's `Flow`. The velocities leave their last row unused.
        self.particles = np.zeros((len(harmonics), 3, radius.size, 1), complex)
        #: The L_z that it has gained.
        self.angular_momentum = np.zeros(1)

    def strike(self, impulse: Array) -> None:
        """Apply the potential `impulse` times delta(t)."""
        self.angular_momentum += self._harmonics @ (impulse * self.moments.conj()).imag.sum(axis=1)
        for row, equations in enumerate(self._equations):
            potential = self._to_gas @ impulse[row] / multiplicity(self._harmonics[row])
            for field, change in zip(
                self._flow(row), equations.kick(potential[:, None]), strict=True
            ):
                field += change

    def step(self, kick: float, drift: float, measure: bool) -> None:
        """Feel the `table` for the time `kick`, and then flow freely for the time `drift`."""
        self.strike(kick * self.table)
        for row, equations in enumerate(self._equations):
            flow = self._flow(row)
            for field, later in zip(flow, equations.advanced(flow, drift), strict=True):
                field[:] = later
        self.measure()

    def measure(self) -> None:
        """Bring the `moments` up to date."""
        for row in range(len(self._equations)):
            self.moments[row] = self._from_gas @ self._flow(row).mass[:, 0]

    def _flow(self, row: int) -> Flow:
        mass, radial, azimuthal = self.particles[row]
        return Flow(mass, radial[:-1], azimuthal[:-1])


class GasPopulation(Population):
    """The gas that has this `index` among the plan's discs. It has a `twin` if the stars have."""

    swarm: GasSwarm  # type: ignore[assignment]

    def __init__(self, plan: RunPlan, index: int, driver: Driver) -> None:
        gas = plan.discs[index]
        harmonics = sorted(plan.harmonics)
        self.prefix = f"disc_{index}_"
        self.dipoles = {1: (harmonics.index(1), 1.0)} if 1 in harmonics else {}
        radius = np.exp(gas.extent.log_radius)
        super().__init__(plan, ExternalField(driver, plan.grid), radius, radius, gas.extent.mass)
        self.swarm = GasSwarm(gas, plan.grid, harmonics)
        if plan.estimator == "difference":
            self.twin = GasSwarm(gas, plan.grid, harmonics)

    @property
    def angular_momentum(self) -> float:
        return float(self.swarm.angular_momentum[0])

    def _arrays(self) -> dict[str, Array]:
        return super()._arrays() | {"angular_momentum": self.swarm.angular_momentum}
