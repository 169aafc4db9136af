"""The perturbers on the grid of rings: their potential as a table, and the stars' reaction.

Both use the same tabulated profiles, so action and reaction balance to round-off.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from discwake.models.perturbers.driver import Driver, joint_profiles
from discwake.nbody.engine.operators import Operator
from discwake.nbody.engine.rings import RingGrid, multiplicity
from discwake.numerics.arrays import Array

# A prescribed stimulus is fetched for this many steps at once.
_STEPS_AHEAD = 256
# A whole run's stimulus is looked through this many steps at once, to bound the memory.
_STEPS_IN_A_BATCH = 4096


class ExternalField:
    """The perturbers of a `driver`, as one population feels them.

    Tables and moments have a row for each harmonic, in rising order. For a sphere, they have a row
    for each of the `terms`, which are pairs (harmonic, degree).

    Attributes
    ----------
    profiles
        For each row, the perturbers' radial functions over (node, profile).
    gain
        The factor by which the tables are amplified.
    """

    def __init__(
        self, driver: Driver, grid: RingGrid, terms: Sequence[tuple[int, int]] = ()
    ) -> None:
        self._driver = driver
        self._grid = grid
        if terms:
            self._terms: Sequence[tuple[int, int | None]] = terms
            perturbers = driver.perturbers or None
            tabulated = [
                grid.tabulate(joint_profiles(perturbers, m, driver.potential, l), l)
                for m, l in terms
            ]
        else:
            self._terms = [(harmonic, None) for harmonic in sorted(driver.harmonics)]
            tabulated = [grid.tabulate(driver.profiles[m], m) for m, _ in self._terms]
        self.profiles = [values for values, _ in tabulated]
        self._errors = [errors for _, errors in tabulated]
        self.gain = 1.0

        self._to_table = [Operator(multiplicity(l) * profiles) for l, _, profiles in self._rows()]
        self._to_reaction = [Operator(-profiles.T) for profiles in self.profiles]
        self._table = np.zeros((len(self.profiles), grid.cells + 1), complex)
        self._fetched_steps = range(0)
        self._fetched_stimuli: list[Array] = []

    def table(self, step: int) -> Array:
        """T at this step, for the potential Re sum T exp(il phi). The next call overwrites it."""
        if step not in self._fetched_steps:
            self._fetch_from(step)
        index = step - self._fetched_steps.start
        return self._table_of([stimuli[index] for stimuli in self._fetched_stimuli])

    def impulse(self) -> Array:
        """The factor of delta(t) in T."""
        return self._table_of([self._impulse(*term) for term in self._terms])

    def reaction(self, moments: Array) -> dict[int, Array]:
        """y_j = -sum weight U_j exp(-il phi), for each harmonic."""
        views = self._driver.views
        reaction = {harmonic: np.zeros(views[harmonic].total, complex) for harmonic in views}
        for row, (harmonic, degree) in enumerate(self._terms):
            places = views[harmonic].places(degree)
            reaction[harmonic][places] += self._to_reaction[row] @ moments[row]
        return reaction

    def strength(self, mass_shares: Array, frequency: float) -> float:
        """The largest rms potential of any row at any time, with these shares on the nodes."""
        return max(
            _largest_rms(profiles, mass_shares, self._coefficients(m, l, steps, frequency))
            for m, l, profiles in self._rows()
            for steps in _batches(np.arange(self._driver.count))
        )

    def wavenumber(self, mass_shares: Array) -> float:
        """The largest rms radial wavenumber of any profile's force, where the stars are."""
        radii = self._grid.radii
        largest_square = 0.0
        for harmonic, _, profiles in self._rows():
            slope = np.gradient(profiles, radii, axis=0)
            tangential = harmonic * profiles[1:] / radii[1:, None]
            force_squared = mass_shares[1:] @ (slope[1:] ** 2 + tangential**2)
            curvature_squared = mass_shares @ np.gradient(slope, radii, axis=0) ** 2
            acts = force_squared > 0
            squares = curvature_squared[acts] / force_squared[acts]
            largest_square = np.max(squares, initial=largest_square)
        return float(np.sqrt(largest_square))

    def squared_phase(self, mass_shares: Array, lag: int) -> float:
        """The potential's largest second difference over `lag` steps, as a share of its peak.

        For a wave, this is the square of the phase that it turns through in that time.
        """
        all_steps = np.arange(lag, self._driver.count - lag)
        if not all_steps.size:
            return np.inf
        largest = 0.0
        for harmonic, degree, profiles in self._rows():
            stimulus = partial(self._driver.seen_by, degree, harmonic)
            for steps in _batches(all_steps):
                difference = stimulus(steps - lag) + stimulus(steps + lag) - 2 * stimulus(steps)
                largest = max(largest, _largest_rms(profiles, mass_shares, difference.T))
        return largest / self.strength(mass_shares, 0.0) if largest else 0.0

    def grid_error(self, steps: Array, frequency: float) -> float:
        """The grid's largest error in the potential at these steps, over that potential's peak."""
        error = peak = 0.0
        for (harmonic, degree, profiles), errors in zip(self._rows(), self._errors, strict=True):
            coefficients = self._coefficients(harmonic, degree, steps, frequency)
            error = max(error, np.abs(errors @ coefficients).max())
            peak = max(peak, np.abs(profiles @ coefficients).max())
        return error / peak if peak else 0.0

    def _rows(self) -> Iterator[tuple[int, int | None, Array]]:
        """The harmonic, the degree and the profiles of each row. A disc's degree is None."""
        pairs = zip(self._terms, self.profiles, strict=True)
        return ((harmonic, degree, profiles) for (harmonic, degree), profiles in pairs)

    def _impulse(self, harmonic: int, degree: int | None) -> Array:
        return self._driver.impulse[harmonic][self._driver.views[harmonic].places(degree)]

    def _fetch_from(self, step: int) -> None:
        driver = self._driver
        end = min(step + (1 if driver.live else _STEPS_AHEAD), driver.count)
        self._fetched_steps = range(step, end)
        self._fetched_stimuli = [
            np.ascontiguousarray(driver.seen_by(degree, harmonic, slice(step, end)), complex)
            for harmonic, degree in self._terms
        ]

    def _table_of(self, coefficients: Sequence[Array]) -> Array:
        self._table.fill(0)
        for row, operator in enumerate(self._to_table):
            operator.add_product(coefficients[row], self._table[row])
        self._table *= self.gain
        return self._table

    def _coefficients(
        self, harmonic: int, degree: int | None, steps: Array, frequency: float
    ) -> Array:
        """The stimulus at these steps and then the impulse, over (profile, step).

        An impulse counts as if it were spread over the time 1 / `frequency`.
        """
        stimulus = self._driver.seen_by(degree, harmonic, steps)
        return np.vstack([stimulus, frequency * self._impulse(harmonic, degree)]).T


def _batches(steps: Array) -> list[Array]:
    return np.array_split(steps, steps.size // _STEPS_IN_A_BATCH + 1)


def _largest_rms(profiles: Array, mass_shares: Array, coefficients: Array) -> float:
    """The potential's rms over the stars, at its largest. `coefficients` are (profile, step)."""
    overlap = (profiles.T * mass_shares) @ profiles
    squares = (coefficients.conj() * (overlap @ coefficients)).real
    return float(np.sqrt(squares.sum(axis=0).max(initial=0.0)))
