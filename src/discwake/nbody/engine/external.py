"""The perturbers on the ring grid: their potential as a table, and the disc's pull back.

Both use the same tabulated profiles, so action and reaction balance to round-off.
"""

from collections.abc import Sequence

import numpy as np

from discwake.models.perturbers.driver import Driver, joint_profiles
from discwake.nbody.engine.operators import Operator
from discwake.nbody.engine.rings import RingGrid, multiplicity
from discwake.numerics.arrays import Array

# A prescribed stimulus is fetched for this many steps at once.
_AHEAD = 256
# A whole run's stimulus is looked through this many steps at once, to bound the memory.
_BLOCK = 4096


def _largest_rms(profiles: Array, shares: Array, coefficients: Array) -> float:
    """Of the potentials with these coefficients (profile, step), over the stars."""
    squares = (coefficients.conj() * ((profiles.T * shares) @ profiles @ coefficients)).real
    return float(np.sqrt(squares.sum(axis=0).max(initial=0.0)))


class ExternalField:
    """Tables and moments are on (harmonic, node), with the harmonics in rising order.

    For a sphere they are on (term, node), where each of the `terms` is a (harmonic, degree).
    """

    def __init__(
        self, driver: Driver, grid: RingGrid, terms: Sequence[tuple[int, int]] = ()
    ) -> None:
        self._driver = driver
        self._harmonics = [harmonic for harmonic, _ in terms] or sorted(driver.harmonics)
        if terms:
            acting = driver.perturbers or None
            tables = [
                grid.tabulate(joint_profiles(acting, m, driver.potential, l), l) for m, l in terms
            ]
        else:
            tables = [grid.tabulate(driver.profiles[each], each) for each in self._harmonics]
        self.profiles = [values for values, _ in tables]
        self._errors = [error for _, error in tables]
        pairs = zip(self._harmonics, self.profiles, strict=True)
        self._outward = [Operator(multiplicity(each) * values) for each, values in pairs]
        self._inward = [Operator(-values.T) for values in self.profiles]
        self._table = np.zeros((len(tables), grid.cells + 1), complex)
        self.gain = 1.0
        """The factor by which the tables are amplified."""
        self._fetched = range(0)
        self._stimuli: list[Array] = []

    def _tabulated(self, coefficients: Sequence[Array]) -> Array:
        self._table.fill(0)
        for index, operator in enumerate(self._outward):
            operator.add_product(coefficients[index], self._table[index])
        self._table *= self.gain
        return self._table

    def table(self, step: int) -> Array:
        """T at this step, for the potential Re sum T exp(il phi). Valid until the next call."""
        if step not in self._fetched:
            ahead = 1 if self._driver.live else _AHEAD
            self._fetched = range(step, min(step + ahead, self._driver.count))
            steps = slice(step, self._fetched.stop)
            stimuli = (self._driver.stimulus(each, steps) for each in self._harmonics)
            self._stimuli = [np.ascontiguousarray(each, complex) for each in stimuli]
        return self._tabulated([each[step - self._fetched.start] for each in self._stimuli])

    def impulse(self) -> Array | None:
        """The factor of delta(t) in T, if there is one."""
        kicks = [self._driver.impulse[each] for each in self._harmonics]
        return self._tabulated(kicks) if any(kick.any() for kick in kicks) else None

    def reaction(self, moments: Array) -> dict[int, Array]:
        """y_j = -sum weight U_j exp(-il phi), by harmonic."""
        found: dict[int, Array] = {}
        for each, operator, own in zip(self._harmonics, self._inward, moments, strict=True):
            found[each] = operator @ own + found[each] if each in found else operator @ own
        return found

    def _used(self, harmonic: int, steps: Array, frequency: float) -> Array:
        """The coefficients at these steps and then of the impulse, as (profile, step).

        An impulse counts as if it were spread over the time 1 / `frequency`.
        """
        driver = self._driver
        return np.vstack([driver.stimulus(harmonic, steps), frequency * driver.impulse[harmonic]]).T

    def strength(self, shares: Array, frequency: float) -> float:
        """The largest rms potential of any harmonic, with these shares of mass on the nodes."""
        steps = np.arange(self._driver.count)
        peak = 0.0
        for each, values in zip(self._harmonics, self.profiles, strict=True):
            for part in np.array_split(steps, steps.size // _BLOCK + 1):
                peak = max(peak, _largest_rms(values, shares, self._used(each, part, frequency)))
        return peak

    def wavenumber(self, shares: Array, radii: Array) -> float:
        """The largest rms radial wavenumber of any profile's force, where the stars are."""
        found = 0.0
        for each, values in zip(self._harmonics, self.profiles, strict=True):
            slope = np.gradient(values, radii, axis=0)
            force = shares[1:] @ (slope[1:] ** 2 + (each * values[1:] / radii[1:, None]) ** 2)
            change = shares @ np.gradient(slope, radii, axis=0) ** 2
            found = np.max(change[force > 0] / force[force > 0], initial=found)
        return float(np.sqrt(found))

    def jerkiness(self, shares: Array, lag: int) -> float:
        """The potential's largest second difference over `lag` steps, as a share of its peak.

        That of a wave is the square of the phase that it turns through in that time.
        """
        steps, change = np.arange(lag, self._driver.count - lag), 0.0
        if not steps.size:
            return np.inf
        for each, values in zip(self._harmonics, self.profiles, strict=True):
            for part in np.array_split(steps, steps.size // _BLOCK + 1):
                before, now, after = (self._driver.stimulus(each, part + x) for x in (-lag, 0, lag))
                change = max(change, _largest_rms(values, shares, (before + after - 2 * now).T))
        return change and change / self.strength(shares, 0.0)

    def roughness(self, steps: Array, frequency: float) -> float:
        """The grid's largest error in the potential at these steps, over that potential's peak."""
        error = peak = 0.0
        for each, values, errors in zip(self._harmonics, self.profiles, self._errors, strict=True):
            used = self._used(each, steps, frequency)
            error = max(error, np.abs(errors @ used).max())
            peak = max(peak, np.abs(values @ used).max())
        return error / peak if peak else 0.0
