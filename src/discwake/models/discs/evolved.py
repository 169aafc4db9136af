"""A disc whose F has been changed by slow evolution."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from discwake.data.caveats import Caveat
from discwake.errors import InputError
from discwake.models.discs.base import Disc
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import TIME
from discwake.parameters.kinds import REQUIRED, Number, Parameter
from discwake.parameters.model import Inner, Model
from discwake.parameters.quantities import shown

if TYPE_CHECKING:  # planning imports this module, and must not wait for xarray or for files
    import xarray as xr

_DEGREE = 3
_ENERGY_KNOTS = 12
# A change of ln F by this much is one of the disc's `features`, with this relative width.
_DEEP, _WIDTH = 0.02, 0.15
TIME_OF_STAGE = Number(None, "The time of the evolution. Left out, its last.", TIME, at_least=0)


class Knots(NamedTuple):
    """Of a spline in x = ln L and y = ln(1 + e / unit), where e = (E - E_circular) / v_c^2."""

    low: float
    high: float
    unit: float
    top: float
    spacing: float
    """Of the knots in x."""

    @classmethod
    def covering(
        cls, potential: Potential, energy: Array, momentum: Array, mass: Array, spacing: float
    ) -> Self:
        """For orbits that have these masses."""
        first = cls(float(np.log(momentum.min())), float(np.log(momentum.max())), 1.0, 1.0, spacing)
        excess = np.expm1(first._place(potential, energy, momentum)[0][:, 1])
        unit, top = np.quantile(excess, [0.5, 0.9995], weights=mass, method="inverted_cdf")
        return first._replace(unit=float(unit), top=float(np.log1p(top / unit)))

    @property
    def vectors(self) -> tuple[Array, Array]:
        spans = (
            (self.low, self.high, max(int((self.high - self.low) / self.spacing), 4)),
            (0, self.top, _ENERGY_KNOTS),
        )
        along, across = (np.pad(np.linspace(*each), _DEGREE, "edge") for each in spans)
        return along, across

    def _place(self, potential: Potential, energy: Array, momentum: Array) -> tuple[Array, Array]:
        """(x, y) of each orbit; and dx/dL, dy/dE and dy/dL."""
        spline = _circular(potential, self.low, self.high)
        x = np.log(np.maximum(momentum, 1e-300))
        inside, x = (x > self.low) & (x < self.high), np.clip(x, self.low, self.high)
        (least, square), (rise, growth) = spline(x).T, spline(x, 1).T
        excess = np.maximum(energy - least, 0) / square
        by_energy, by_x = 1 / (square * (self.unit + excess)), inside * np.exp(-x)
        slopes = by_x, by_energy, -by_energy * (rise + excess * growth) * by_x
        return np.c_[x, np.log1p(excess / self.unit)], np.array(slopes)

    def values(
        self, coefficients: Array, potential: Potential, energy: Array, momentum: Array
    ) -> Array:
        """The spline, and its derivatives by E and by L. Beyond its knots, it is constant."""
        place, (by_x, by_energy, by_momentum) = self._place(potential, energy, momentum)
        below, place[:, 1] = place[:, 1] < self.top, np.minimum(place[:, 1], self.top)
        shape = [each.size - _DEGREE - 1 for each in self.vectors]
        spline = scipy.interpolate.NdBSpline(self.vectors, coefficients.reshape(*shape), _DEGREE)
        value, along, across = (spline(place, nu=nu) for nu in ((0, 0), (1, 0), (0, 1)))
        return np.array(
            [value, below * across * by_energy, along * by_x + below * across * by_momentum]
        )

    def functions(
        self, potential: Potential, energy: Array, momentum: Array
    ) -> tuple[Any, Any, Any]:
        """The same of each B-spline, as sparse matrices over (orbit, function)."""
        place, (by_x, by_energy, by_momentum) = self._place(potential, energy, momentum)
        below, place[:, 1] = place[:, 1] < self.top, np.minimum(place[:, 1], self.top)
        x, y = (
            [
                scipy.sparse.csr_array(
                    scipy.interpolate.BSpline(t, np.eye(t.size - _DEGREE - 1), _DEGREE)(at, nu)
                )
                for nu in (0, 1)
            ]
            for t, at in zip(self.vectors, place.T, strict=True)
        )

        def product(first: Any, second: Any, factor: Array | float) -> Any:
            ones = np.ones((1, first.shape[1])), np.ones((1, second.shape[1]))
            both = scipy.sparse.kron(first, ones[1]).multiply(scipy.sparse.kron(ones[0], second))
            return both.multiply(np.reshape(factor, (-1, 1))).tocsr()

        by_l = product(x[1], y[0], by_x) + product(x[0], y[1], below * by_momentum)
        return product(x[0], y[0], 1.0), product(x[0], y[1], below * by_energy), by_l


@lru_cache(maxsize=8)
def _circular(potential: Potential, low: float, high: float) -> Any:
    """E and v_c^2 of circular orbits, against ln L."""
    table = np.linspace(low, high, 400)
    radius = potential.circular_radius(np.exp(table))
    square = potential.circular_speed(radius) ** 2
    return scipy.interpolate.CubicSpline(table, np.c_[potential.value(radius) + square / 2, square])


class ChangedDisc(Disc):
    """F = F_0 exp(g) for L > 0, where g is a spline with these coefficients."""

    source: Model | None = None

    def __init__(self, disc: Disc, knots: Knots, coefficients: Array) -> None:
        self._first, self._knots, self._coefficients = disc, knots, coefficients
        vars(self)["model_units"] = disc.model_units
        vars(self)["thickness"] = disc.thickness

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._first!r})"

    @property
    def potential(self) -> Potential:
        return self._first.potential

    @property
    def retrograde(self) -> bool:
        return self._first.retrograde

    @property
    def inner_edge(self) -> float | None:
        return self._first.inner_edge

    @property
    def caveats(self) -> list[Caveat]:  # type: ignore[override]
        return self._first.caveats

    @cached_property
    def features(self) -> tuple[tuple[float, float], ...]:
        momentum = np.exp(np.linspace(self._knots.low, self._knots.high, 400))
        radius = self.potential.circular_radius(momentum)
        energy = self.potential.value(radius) + (momentum / radius) ** 2 / 2
        depth = np.abs(self._change(energy, momentum)[0])
        place = float(momentum[depth.argmax()])
        return (*self._first.features, *[(place, _WIDTH * place)] * bool(depth.max() > _DEEP))

    def _change(self, energy: ArrayLike, momentum: ArrayLike) -> Array:
        energy, momentum = np.broadcast_arrays(energy, momentum)
        place = np.nan_to_num(energy.ravel()), np.nan_to_num(momentum.ravel())
        parts = self._knots.values(self._coefficients, self.potential, *place)
        return parts.reshape(3, *energy.shape) * (momentum > 0)

    def df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        factor = np.exp(self._change(energy, angular_momentum)[0])
        return self._first.df(energy, angular_momentum) * factor

    def df_gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array]:
        change, *slopes = self._change(energy, angular_momentum)
        first, own = (
            self._first.df(energy, angular_momentum),
            self._first.df_gradient(energy, angular_momentum),
        )
        by_energy, by_momentum = (
            (a + first * b) * np.exp(change) for a, b in zip(own, slopes, strict=True)
        )
        return by_energy, by_momentum


class EvolvedDisc(ChangedDisc):
    """The disc that `evolve` made of `disc`, at a `time`. Between stages, ln F is interpolated."""

    def __init__(self, disc: Disc, stages: "xr.Dataset", time: float | None = None) -> None:
        from discwake.data.matching import require_models
        from discwake.data.storage import in_model_form

        if "log_change" not in getattr(stages, "data_vars", ()):
            raise InputError("give the result of `evolve`")
        require_models(stages, "the evolution", disc=disc)
        stages, time = in_model_form(stages), TIME_OF_STAGE.check_as("time", time)
        if (time := stages["time"].values[-1] if time is None else time) > stages["time"][-1]:
            last = shown(float(stages["time"][-1]), TIME, 6)
            raise InputError(f"time: the evolution ends at {last}; leave it out for that stage")
        coefficients = stages["log_change"].interp(time=time).values
        super().__init__(disc, Knots(*map(float, stages.attrs["knots"])), coefficients)


@dataclass(frozen=True, kw_only=True)
class DiscFromEvolution(Model):
    """A stage in the slow evolution of another disc."""

    relaxation: str = Parameter(REQUIRED, "An entry of `relaxation` that has `evolve`.")
    time: float | None = TIME_OF_STAGE
    first: Any = Inner(None, "Leave it out: it is that entry's disc.", of=Disc)

    @property
    def results_read(self) -> list[str]:
        return [f"results/evolution/{self.relaxation}.nc"]

    def load(self) -> EvolvedDisc:
        """Read the evolution from the workflow's results."""
        from discwake.data.storage import read

        first = self.first.load() if hasattr(self.first, "load") else self.first
        disc = EvolvedDisc(first, read(self.results_read[0]), self.time)
        disc.source = self
        return disc
