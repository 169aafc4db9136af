"""A disc whose F has been changed by slow evolution."""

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
from discwake.parameters.kinds import Number
from discwake.parameters.model import Model
from discwake.parameters.quantities import shown

if TYPE_CHECKING:  # Planning imports this module, and must not wait for xarray.
    import xarray as xr

_DEGREE = 3
_ENERGY_KNOTS = 12
# A change of ln F by over this much is one of the `features`, with this width in ln L.
_FEATURE_DEPTH = 0.02
_FEATURE_WIDTH = 0.15
TIME_OF_STAGE = Number(None, "The time of the evolution. Left out, its last.", TIME, at_least=0)


class _Coordinates(NamedTuple):
    """The coordinates x and y of some orbits, and their derivatives."""

    x: Array
    y: Array
    dx_dl: Array
    dy_de: Array
    dy_dl: Array


class Knots(NamedTuple):
    """The knots of a cubic spline over orbits, which is constant beyond them.

    Its coordinates are x = ln L and y = ln(1 + e / unit), where e = (E - E_c) / v_c^2 is the energy
    above that of the circular orbit of the same L. The knots are about `spacing` apart from x =
    `low` to x = `high`, and run from y = 0 to y = `top`.
    """

    low: float
    high: float
    unit: float
    top: float
    spacing: float

    @classmethod
    def covering(
        cls, potential: Potential, energy: Array, momentum: Array, mass: Array, spacing: float
    ) -> Self:
        """Knots that span the orbits of these E and L, but for the hottest 0.05% of their mass."""
        low, high = float(np.log(momentum.min())), float(np.log(momentum.max()))
        unbounded = cls(low, high, unit=1.0, top=np.inf, spacing=spacing)
        excess = np.expm1(unbounded._coordinates(potential, energy, momentum).y)
        median, hottest = np.quantile(excess, [0.5, 0.9995], weights=mass, method="inverted_cdf")
        return cls(low, high, float(median), float(np.log1p(hottest / median)), spacing)

    @property
    def vectors(self) -> tuple[Array, Array]:
        """The knot vectors in x and in y, with their ends repeated."""
        in_x = np.linspace(self.low, self.high, max(int((self.high - self.low) / self.spacing), 4))
        in_y = np.linspace(0, self.top, _ENERGY_KNOTS)
        return np.pad(in_x, _DEGREE, "edge"), np.pad(in_y, _DEGREE, "edge")

    def values(
        self, coefficients: Array, potential: Potential, energy: Array, momentum: Array
    ) -> Array:
        """The spline with these coefficients, and its derivatives by E and by L, on some orbits."""
        at = self._coordinates(potential, energy, momentum)
        shape = [vector.size - _DEGREE - 1 for vector in self.vectors]
        spline = scipy.interpolate.NdBSpline(self.vectors, coefficients.reshape(*shape), _DEGREE)
        points = np.column_stack([at.x, at.y])
        by_x = spline(points, nu=(1, 0))
        by_y = spline(points, nu=(0, 1))
        return np.array([spline(points), by_y * at.dy_de, by_x * at.dx_dl + by_y * at.dy_dl])

    def functions(
        self, potential: Potential, energy: Array, momentum: Array
    ) -> tuple[Any, Any, Any]:
        """Each B-spline, and its derivatives by E and by L, as sparse (orbit, function) arrays."""
        at = self._coordinates(potential, energy, momentum)
        x_knots, y_knots = self.vectors
        in_x, by_x = _b_splines(x_knots, at.x)
        in_y, by_y = _b_splines(y_knots, at.y)
        by_energy = _products(in_x, by_y, at.dy_de)
        by_l = _products(by_x, in_y, at.dx_dl) + _products(in_x, by_y, at.dy_dl)
        return _products(in_x, in_y, 1.0), by_energy, by_l

    def _coordinates(
        self, potential: Potential, energy: Array, angular_momentum: Array
    ) -> _Coordinates:
        """Where some orbits are. A coordinate that would pass the knots is held at their end."""
        x = np.log(np.maximum(angular_momentum, 1e-300))
        inside = (x > self.low) & (x < self.high)
        x = np.clip(x, self.low, self.high)
        dx_dl = inside * np.exp(-x)

        circular = _circular_orbits(potential, self.low, self.high)
        circular_energy, speed_squared = circular(x).T
        energy_slope, speed_squared_slope = circular(x, 1).T
        excess = np.maximum(energy - circular_energy, 0) / speed_squared
        y = np.log1p(excess / self.unit)
        dy_de = (y < self.top) / (speed_squared * (self.unit + excess))
        dy_dl = -dy_de * (energy_slope + excess * speed_squared_slope) * dx_dl
        return _Coordinates(x, np.minimum(y, self.top), dx_dl, dy_de, dy_dl)


@lru_cache(maxsize=8)
def _circular_orbits(potential: Potential, low: float, high: float) -> Any:
    """A spline that gives the E and the v_c^2 of circular orbits, against ln L."""
    x = np.linspace(low, high, 400)
    radius = potential.circular_radius(np.exp(x))
    table = np.c_[potential.circular_energy(radius), potential.circular_speed(radius) ** 2]
    return scipy.interpolate.CubicSpline(x, table)


def _b_splines(knots: Array, points: Array) -> tuple[Any, Any]:
    """All the B-splines on some knots, and their slopes, as sparse (point, function) arrays."""
    splines = scipy.interpolate.BSpline(knots, np.eye(knots.size - _DEGREE - 1), _DEGREE)
    return scipy.sparse.csr_array(splines(points)), scipy.sparse.csr_array(splines(points, 1))


def _products(first: Any, second: Any, factor: Array | float) -> Any:
    """Each column of one sparse array times each of another, times a factor for each row."""
    repeated = scipy.sparse.kron(first, np.ones((1, second.shape[1])))
    tiled = scipy.sparse.kron(np.ones((1, first.shape[1])), second)
    return repeated.multiply(tiled).multiply(np.reshape(factor, (-1, 1))).tocsr()


def shared_thickness(disc: Any) -> float | None:
    """The thickness of a disc, or the one that several discs must share if they are to evolve."""
    first, *_ = getattr(disc, "discs", [disc])
    return first.thickness or disc.thickness


class ChangedDisc(Disc):
    """A disc with F = F_0 exp(g) for L > 0, where F_0 is that of `disc` and g is a spline."""

    source: Model | None = None

    def __init__(self, disc: Disc, knots: Knots, coefficients: Array) -> None:
        self._initial = disc
        self._knots = knots
        self._coefficients = coefficients
        vars(self).update(model_units=disc.model_units, thickness=shared_thickness(disc))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._initial!r})"

    @property
    def potential(self) -> Potential:
        return self._initial.potential

    @property
    def retrograde(self) -> bool:
        return self._initial.retrograde

    @property
    def inner_edge(self) -> float | None:
        return self._initial.inner_edge

    @property
    def caveats(self) -> list[Caveat]:  # type: ignore[override]
        return self._initial.caveats

    @cached_property
    def features(self) -> tuple[tuple[float, float], ...]:
        """The initial disc's, and the place where F on circular orbits has changed most."""
        angular_momentum = np.exp(np.linspace(self._knots.low, self._knots.high, 400))
        energy = self.potential.circular_energy(self.potential.circular_radius(angular_momentum))
        depth = np.abs(self._log_change(energy, angular_momentum)[0])
        if depth.max() > _FEATURE_DEPTH:
            deepest = float(angular_momentum[depth.argmax()])
            return (*self._initial.features, (deepest, _FEATURE_WIDTH * deepest))
        return self._initial.features

    def df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        g, _, _ = self._log_change(energy, angular_momentum)
        return self._initial.df(energy, angular_momentum) * np.exp(g)

    def df_gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array]:
        g, g_by_energy, g_by_l = self._log_change(energy, angular_momentum)
        df = self._initial.df(energy, angular_momentum)
        by_energy, by_l = self._initial.df_gradient(energy, angular_momentum)
        factor = np.exp(g)
        return (by_energy + df * g_by_energy) * factor, (by_l + df * g_by_l) * factor

    def _log_change(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        """g, dg/dE and dg/dL, along a new first axis."""
        energy, angular_momentum = np.broadcast_arrays(energy, angular_momentum)
        values = self._knots.values(
            self._coefficients,
            self.potential,
            np.nan_to_num(energy.ravel()),
            np.nan_to_num(angular_momentum.ravel()),
        )
        return values.reshape(3, *energy.shape) * (angular_momentum > 0)


class EvolvedDisc(ChangedDisc):
    """The disc that slow evolution has made of another, by a given time.

    It has the potential and the `thickness` of the disc that it came from.

    Parameters
    ----------
    disc
        The disc at the start.
    stages
        The result of `evolve` for that disc.
    time
        Between two stages, ln F is interpolated. If it is left out, the last stage is taken.
    """

    def __init__(self, disc: Disc, stages: "xr.Dataset", time: float | None = None) -> None:
        from discwake.data.matching import require_models
        from discwake.data.storage import in_model_form

        if "log_change" not in getattr(stages, "data_vars", ()):
            raise InputError("give the result of `evolve`")
        require_models(stages, "the evolution", disc=disc)
        stages = in_model_form(stages)
        end = float(stages["time"][-1])
        time = end if time is None else TIME_OF_STAGE.check_as("time", time)
        if time > end:
            raise InputError(
                f"time: the evolution ends at {shown(end, TIME, 6)}; leave it out for that stage"
            )
        coefficients = stages["log_change"].interp(time=time).values
        super().__init__(disc, Knots(*map(float, stages.attrs["knots"])), coefficients)
