"""A potential from the user's function or from galpy, tabulated so that it is smooth and fast."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from discwake.data.usercode import evaluate
from discwake.errors import InputError
from discwake.models.potentials.base import Potential
from discwake.models.potentials.from_galpy import convert, is_galpy
from discwake.numerics.arrays import Array
from discwake.numerics.scales import grid_centre
from discwake.parameters.dimensions import LENGTH, Dimension
from discwake.parameters.quantities import shown
from discwake.parameters.units import Units

_STEP = 0.02  # in ln R
# The table reaches this factor to either side of R = 1, and of the potential's own scale.
_REACH = 1e8
# That scale is looked for about each of these radii in turn.
_SEARCHES = (1.0, 1e14, 1e-14)
# A second difference of ln v_c^2, ten steps apart, that the noise of a clean span cannot make.
_BENT = 1e-3
_STENCIL = np.array([-1, 9, -45, 0, 45, -9, 1]) / 60
_SMOOTH_RUN = 25
_TOLERANCES = (1e-8, 1e-6, 1e-4, 1e-2)

Function = Callable[[Array], Any]


class SplinedPotential(Potential):
    """Phi and ln v_c^2 as splines in ln R. Beyond their ends, v_c goes on as a power law."""

    def _spline(self, log_radius: Array, values: Array, square: Array) -> None:
        self._ends = log_radius[0], log_radius[-1]
        self._values = _quintic(log_radius, values)
        self._logs = _quintic(log_radius, np.log(square))

    def _log_square(self, log_radius: Array, order: int = 0) -> Array:
        """ln v_c^2, or its slope in ln R."""
        inside = np.clip(log_radius, *self._ends)
        if order:
            return self._logs(inside, 1)
        beyond = log_radius - inside
        first, last = self._logs(self._ends, 1)
        return self._logs(inside) + beyond * np.where(beyond < 0, first, last)

    def value(self, radius: ArrayLike) -> Array:
        log_radius = _log(radius)
        inside = np.clip(log_radius, *self._ends)
        beyond = log_radius - inside
        if not beyond.any():
            return self._values(inside)
        growth = scipy.special.exprel(self._logs(inside, 1) * beyond)
        return self._values(inside) + np.exp(self._logs(inside)) * beyond * growth

    def derivative(self, radius: ArrayLike) -> Array:
        log_radius = _log(radius)
        return np.exp(self._log_square(log_radius) - log_radius)

    def second_derivative(self, radius: ArrayLike) -> Array:
        log_radius = _log(radius)
        slope = self._log_square(log_radius, 1)
        return (slope - 1) * np.exp(self._log_square(log_radius) - 2 * log_radius)


class CustomPotential(SplinedPotential):
    """Phi(R) from a NumPy function, or from a galpy potential or a list of them.

    ln v_c^2 is splined in ln R, from `derivative` if given and else from differences of Phi. Where
    round-off drowns those (deep in a core), or outside `radial_range`, v_c goes on as a power law.
    galpy's own units are converted to `units`; without these, its natural units are the model's.
    Where galpy's Phi and force disagree, as they do if it interpolates, the force is believed.
    """

    def __init__(
        self,
        function: Any,
        derivative: Function | None = None,
        *,
        radial_range: tuple[float, float] | None = None,
        units: Units | None = None,
    ) -> None:
        scale = None
        if is_galpy(function):
            function, derivative, scale = convert(function, units)
        if not callable(function):
            raise InputError("a potential must be a function of R, or a galpy potential")
        with np.errstate(all="ignore"):
            grid = _grid(*_checked(radial_range) or _range_about(scale or _own_scale(function)))
            values = evaluate(function, np.exp(grid))
            square, error = _differentiate(values)
            if derivative is not None:
                given = np.exp(grid) * evaluate(derivative, np.exp(grid))
                if problem := _mismatch(grid, given, square, error):
                    if scale is None:
                        raise InputError(problem)
                    values = _integrated(given, values, int(np.abs(grid - np.log(scale)).argmin()))
                    square, error = _differentiate(values)
                square, error = given, _roughness(given, square)
            self._tabulate(grid, values, square, error)
        unstable = self._log_square(grid, 1) <= -2
        if unstable.any():
            raise InputError(
                "the potential has no stable circular orbits near "
                f"R = {shown(np.exp(grid[unstable][0]), LENGTH)}: v_c falls faster than 1/R there"
            )

    def _tabulate(self, grid: Array, values: Array, square: Array, error: Array) -> None:
        """Keep the cleanest span whose power-law ends agree with all that can be measured."""
        noise = _noise(square, error)
        measured = np.flatnonzero(noise < _TOLERANCES[-1])
        if measured.size < _SMOOTH_RUN:
            raise InputError(
                "the potential has no circular orbits: it is flat, not finite or not smooth at "
                "every radius. Interpolate a table with a spline, not with straight lines"
            )
        span = slice(measured[0], measured[-1] + 1)
        wrong = ~(square[span] > 0)
        if wrong.any():
            where = shown(np.exp(grid[span][wrong][0]), LENGTH)
            raise InputError(
                f"the potential has no circular orbits near R = {where}: Phi must be finite and "
                "rise outward. If it holds only between two radii, give them as `radial_range`"
            )
        for tolerance in _TOLERANCES:
            clean = np.flatnonzero(noise < tolerance)
            if clean.size >= _SMOOTH_RUN:
                span = slice(clean[0], clean[-1] + 1)
                self._spline(grid[span], values[span], square[span])
                misfit = np.abs(self._log_square(grid[measured]) - np.log(square[measured]))
                if np.all(misfit < 1e-3 + 10 * noise[measured]):
                    return


def potential_from(given: Any, units: Units | None = None) -> Potential:
    """A `Potential`, a function Phi(R), one of galpy's, or an object with any as `potential`.

    Such an object may also have a `potential_derivative` and a `radial_range`.
    """
    own = getattr(given, "potential", given)
    if isinstance(own, Potential):
        return own
    if not (callable(own) or is_galpy(own)):
        raise InputError(
            "a potential must be one of discwake's or galpy's, a function of R, or an object with "
            f"a method potential(self, R), and not {type(own).__name__}"
        )
    derivative = getattr(given, "potential_derivative", None)
    radii = getattr(given, "radial_range", None)
    return CustomPotential(own, derivative, radial_range=radii, units=units)


def _checked(radii: Any) -> tuple[float, float] | None:
    if radii is not None and not (np.shape(radii) == (2,) and 0 < 5 * radii[0] < radii[1] < np.inf):
        raise InputError("radial_range must be two positive radii, over a factor of 5 apart")
    return None if radii is None else (radii[0], radii[1])


def _grid(inner: float, outer: float) -> Array:
    return np.arange(np.log(inner) + 1e-12, np.log(outer), _STEP)


def _range_about(scale: float) -> tuple[float, float]:
    centre = float(np.exp(grid_centre(scale)))
    return min(centre, 1) / _REACH, max(centre, 1) * _REACH


def _own_scale(function: Function) -> float:
    """The geometric mean of the radii where the rotation curve bends; 1 for a power law."""
    for middle in _SEARCHES:
        grid = _grid(middle / _REACH, middle * _REACH)
        with suppress(InputError):  # a formula need not hold so far from its own scale
            square, error = _differentiate(evaluate(function, np.exp(grid)))
            logs = np.where(_noise(square, error) < _BENT / 10, np.log(square), np.nan)
            change = np.abs(np.diff(logs[::10], 2))
            if (bent := change > _BENT).any():
                return float(np.exp(np.average(grid[::10][1:-1][bent], weights=change[bent])))
    return 1.0


def _log(radius: ArrayLike) -> Array:
    return np.log(np.clip(radius, 1e-100, 1e100))


def _noise(square: Array, error: Array) -> Array:
    relative = np.nan_to_num(error / np.abs(square), nan=np.inf)
    return scipy.ndimage.maximum_filter1d(relative, _SMOOTH_RUN)


def _quintic(grid: Array, values: Array) -> "scipy.interpolate.PPoly":
    spline = scipy.interpolate.make_interp_spline(grid, values, k=5)
    return scipy.interpolate.PPoly.from_spline(spline.tck)


def _differentiate(values: Array) -> tuple[Array, Array]:
    """v_c^2 = dPhi/d ln R, and its error: round-off, plus the change at twice the step."""
    windows = sliding_window_view(np.pad(values, 6, constant_values=np.nan), 13)
    windows = windows - values[:, None]
    square = windows[:, 3:10] @ _STENCIL / _STEP
    coarse = windows[:, ::2] @ _STENCIL / (2 * _STEP)
    return square, np.abs(square - coarse) + np.spacing(np.abs(values)) / _STEP


def _mismatch(grid: Array, given: Array, square: Array, error: Array) -> str:
    """Why a given v_c^2 is not the slope of Phi, or nothing if it is."""
    wrong = np.flatnonzero((_noise(square, error) < 1e-5) & ~(np.abs(given / square - 1) < 1e-3))
    if not wrong.size:
        return ""
    at = wrong[wrong.size // 2]
    radius = np.exp(grid[at])
    slopes = [shown(each[at] / radius, Dimension(-1, 2), 6) for each in (given, square)]
    return (
        f"the potential's derivative is not dPhi/dR: at R = {shown(radius, LENGTH)} it gives "
        f"{slopes[0]}, and Phi's slope is {slopes[1]}"
    )


def _integrated(square: Array, values: Array, start: int) -> Array:
    """Phi = int v_c^2 d ln R, inward and outward from its value at the node `start`."""
    inward, outward = (
        scipy.integrate.cumulative_simpson(each, dx=_STEP)
        for each in (square[start::-1], square[start:])
    )
    return values[start] + np.concatenate([-inward[::-1], [0], outward])


def _roughness(given: Array, square: Array) -> Array:
    """The noise of a given v_c^2. Phi is tabulated too, so it must be usable wherever that is."""
    roughness = np.abs(np.diff(np.pad(given, 4, constant_values=np.nan), 8)) / 100
    return np.where(np.abs(given - square) < 0.01 * np.abs(given), roughness, np.inf)
