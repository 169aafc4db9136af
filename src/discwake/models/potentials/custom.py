"""A potential from the user's function or from galpy, which is checked and tabulated."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from discwake.data.usercode import evaluate
from discwake.errors import InputError
from discwake.models.potentials.base import Potential
from discwake.models.potentials.from_galpy import convert, is_galpy
from discwake.models.potentials.splined import SplinedPotential
from discwake.numerics.arrays import Array
from discwake.numerics.scales import grid_centre
from discwake.parameters.dimensions import LENGTH, Dimension
from discwake.parameters.quantities import shown
from discwake.parameters.units import Units

# The table has this step in ln R.
_STEP = 0.02
# It reaches this factor to either side of R = 1, and of the potential's own scale.
_REACH = 1e8
# That scale is looked for about each of these radii in turn.
_SEARCH_RADII = (1.0, 1e14, 1e-14)
# The rotation curve bends where ln v_c^2, at every tenth node, has a second difference over this.
_LEAST_BEND = 1e-3
# These weights give a first derivative, to sixth order in the step.
_STENCIL = np.array([-1, 9, -45, 0, 45, -9, 1]) / 60
# The noise at a node is the largest among this many neighbours. No spline is made of fewer.
_NEIGHBOURS = 25
# The splines span the nodes whose noise is below the first of these that leaves enough of them.
_NOISE_LIMITS = (1e-8, 1e-6, 1e-4, 1e-2)
# This distance in ln R is very far from a potential's scale.
_FAR = 5.0

Function = Callable[[Array], Any]


class _Table(NamedTuple):
    """Phi, v_c^2 and the numerical error of v_c^2, at even steps in ln R."""

    log_radius: Array
    value: Array
    speed_squared: Array
    error: Array

    @property
    def noise(self) -> Array:
        """The largest relative error of v_c^2 near each node."""
        relative = np.nan_to_num(self.error / np.abs(self.speed_squared), nan=np.inf)
        return scipy.ndimage.maximum_filter1d(relative, _NEIGHBOURS)


class CustomPotential(SplinedPotential):
    """A potential Phi(R) from a NumPy function, or from a galpy potential or a list of them.

    ln v_c^2 is splined in ln R. Deep in a core, where round-off drowns the differences of Phi, v_c
    goes on as a power law.

    Parameters
    ----------
    function
        Gives Phi at an array of radii, or is galpy's. Where galpy's Phi and force disagree, as
        they do if it interpolates, the force is believed.
    derivative
        Gives dPhi/dR. If it is left out, Phi is differenced.
    radial_range
        The radii outside which the functions must not be called. Beyond them, v_c is a power law.
    units
        galpy's own units are converted to these. Without them, its natural units are the model's.

    Examples
    --------
    >>> hernquist = CustomPotential(lambda R: -1 / (1 + R))
    >>> print(hernquist.circular_speed(1.0).round(6))
    0.5
    """

    def __init__(
        self,
        function: Any,
        derivative: Function | None = None,
        *,
        radial_range: tuple[float, float] | None = None,
        units: Units | None = None,
    ) -> None:
        galpy_radius = None
        if is_galpy(function):
            function, derivative, galpy_radius = convert(function, units)
        if not callable(function):
            raise InputError("a potential must be a function of R, or a galpy potential")
        with np.errstate(all="ignore"):
            if radial_range is None:
                radial_range = _range_about(galpy_radius or _scale_of(function))
            table = _tabulate(function, radial_range)
            if derivative is not None:
                table = _with_given_force(table, derivative, galpy_radius)
            if galpy_radius:
                table = _without_failed_ends(table, galpy_radius)
            self._spline_cleanest_span(table)
        unstable = table.log_radius[self._slope(table.log_radius) <= -2]
        if unstable.size:
            raise InputError(
                "the potential has no stable circular orbits near "
                f"R = {shown(np.exp(unstable[0]), LENGTH)}: v_c falls faster than 1/R there"
            )

    def _spline_cleanest_span(self, table: _Table) -> None:
        """Keep the least noisy span whose power-law ends agree with all the usable nodes."""
        log_radius, value, speed_squared, _ = table
        noise = table.noise
        usable = np.flatnonzero(noise < _NOISE_LIMITS[-1])
        _require_circular_orbits(table, usable)
        for limit in _NOISE_LIMITS:
            clean = np.flatnonzero(noise < limit)
            if clean.size < _NEIGHBOURS:
                continue
            span = slice(clean[0], clean[-1] + 1)
            self._set_table(log_radius[span], value[span], speed_squared[span])
            misfit = self._log_speed_squared(log_radius[usable]) - np.log(speed_squared[usable])
            if np.all(np.abs(misfit) < 1e-3 + 10 * noise[usable]):
                return


def potential_from(given: Any, units: Units | None = None) -> Potential:
    """Whatever a user gives as a potential, as a `Potential`.

    Parameters
    ----------
    given
        A `Potential`, a function Phi(R), one of galpy's, or an object that has any of these as its
        `potential`. Such an object may also have a `potential_derivative` and a `radial_range`.
    units
        The units that a galpy potential is converted to.
    """
    potential = getattr(given, "potential", given)
    if isinstance(potential, Potential):
        return potential
    if not (callable(potential) or is_galpy(potential)):
        raise InputError(
            "a potential must be one of discwake's or galpy's, a function of R, or an object with "
            f"a method potential(self, R), and not {type(potential).__name__}"
        )
    derivative = getattr(given, "potential_derivative", None)
    radial_range = getattr(given, "radial_range", None)
    return CustomPotential(potential, derivative, radial_range=radial_range, units=units)


def _range_about(scale: float) -> tuple[float, float]:
    centre = float(np.exp(grid_centre(scale)))
    return min(centre, 1) / _REACH, max(centre, 1) * _REACH


def _scale_of(function: Function) -> float:
    """The geometric mean of the radii where the rotation curve bends, or 1 for a power law."""
    for middle in _SEARCH_RADII:
        with suppress(InputError):  # A formula need not hold so far from its own scale.
            table = _tabulate(function, (middle / _REACH, middle * _REACH))
            logs = np.where(table.noise < _LEAST_BEND / 10, np.log(table.speed_squared), np.nan)
            bend = np.abs(np.diff(logs[::10], 2))
            bent = bend > _LEAST_BEND
            if bent.any():
                log_radius = table.log_radius[::10][1:-1]
                return float(np.exp(np.average(log_radius[bent], weights=bend[bent])))
    return 1.0


def _tabulate(function: Function, radial_range: Any) -> _Table:
    if not (np.shape(radial_range) == (2,) and 0 < 5 * radial_range[0] < radial_range[1] < np.inf):
        raise InputError("radial_range must be two positive radii, over a factor of 5 apart")
    inner, outer = radial_range
    log_radius = np.arange(np.log(inner) + 1e-12, np.log(outer), _STEP)
    return _differentiate(log_radius, evaluate(function, np.exp(log_radius)))


def _differentiate(log_radius: Array, value: Array) -> _Table:
    """Find v_c^2 = dPhi/d ln R. Its error is the round-off, plus the change at twice the step."""
    windows = sliding_window_view(np.pad(value, 6, constant_values=np.nan), 13) - value[:, None]
    fine = windows[:, 3:10] @ _STENCIL / _STEP
    coarse = windows[:, ::2] @ _STENCIL / (2 * _STEP)
    round_off = np.spacing(np.abs(value)) / _STEP
    return _Table(log_radius, value, fine, np.abs(fine - coarse) + round_off)


def _with_given_force(table: _Table, derivative: Function, galpy_radius: float | None) -> _Table:
    """Take v_c^2 from the given dPhi/dR, in place of the differences of Phi.

    If the two disagree, a user's functions are refused, and galpy's Phi is found from its force.
    """
    radius = np.exp(table.log_radius)
    given = radius * evaluate(derivative, radius)
    agrees = np.abs(given / table.speed_squared - 1) < 1e-3
    wrong = np.flatnonzero((table.noise < 1e-5) & ~agrees)
    if wrong.size:
        if galpy_radius is None:
            at = wrong[wrong.size // 2]
            raise _wrong_derivative(radius[at], given[at], table.speed_squared[at])
        table = _differentiate(table.log_radius, _integrate(table, given, galpy_radius))
    # The eighth difference measures the noise. Phi is splined too, so it must also be usable.
    roughness = np.abs(np.diff(np.pad(given, 4, constant_values=np.nan), 8)) / 100
    usable = np.abs(given - table.speed_squared) < 0.01 * np.abs(given)
    return table._replace(speed_squared=given, error=np.where(usable, roughness, np.inf))


def _integrate(table: _Table, speed_squared: Array, start_radius: float) -> Array:
    """Phi = int v_c^2 d ln R, inward and outward from its value in the table at one radius."""
    start = int(np.abs(table.log_radius - np.log(start_radius)).argmin())
    inward = scipy.integrate.cumulative_simpson(speed_squared[start::-1], dx=_STEP)
    outward = scipy.integrate.cumulative_simpson(speed_squared[start:], dx=_STEP)
    return table.value[start] + np.concatenate([-inward[::-1], [0], outward])


def _wrong_derivative(radius: float, given: float, differenced: float) -> InputError:
    """The error for two values of v_c^2 that disagree."""
    acceleration = Dimension(-1, 2)
    return InputError(
        f"the potential's derivative is not dPhi/dR: at R = {shown(radius, LENGTH)} it gives "
        f"{shown(given / radius, acceleration, 6)}, and Phi's slope is "
        f"{shown(differenced / radius, acceleration, 6)}"
    )


def _without_failed_ends(table: _Table, scale: float) -> _Table:
    """The table, up to where galpy's own integrals fail, as they may very far from its scale.

    They are known to have failed where v_c falls faster than 1/R, which no real mass allows.
    """
    distance = table.log_radius[1:] - np.log(scale)
    has_failed = np.diff(np.log(table.speed_squared)) <= -2 * _STEP
    inner = np.flatnonzero(has_failed & (distance < -_FAR)) + _NEIGHBOURS
    outer = np.flatnonzero(has_failed & (distance > _FAR)) - _NEIGHBOURS
    span = slice(inner.max(initial=0), outer.min(initial=table.log_radius.size))
    return _Table(*(column[span] for column in table))


def _require_circular_orbits(table: _Table, usable: Array) -> None:
    """Refuse a table unless v_c^2 > 0 from the first of its usable nodes to the last."""
    if usable.size < _NEIGHBOURS:
        raise InputError(
            "the potential has no circular orbits: it is flat, not finite or not smooth at "
            "every radius. Interpolate a table with a spline, not with straight lines"
        )
    span = slice(usable[0], usable[-1] + 1)
    wrong = table.log_radius[span][~(table.speed_squared[span] > 0)]
    if wrong.size:
        where = shown(np.exp(wrong[0]), LENGTH)
        raise InputError(
            f"the potential has no circular orbits near R = {where}: Phi must be finite and "
            "rise outward. If it holds only between two radii, give them as `radial_range`"
        )
