"""Eddington's (1916) inversion, with the anisotropy of Osipkov (1979) and Merritt (1985).

F depends on X = E + L^2 / 2 r_a^2 alone. With rho_Q = (1 + r^2 / r_a^2) rho,

    F(X) = [int_X^top (d2 rho_Q / dPhi2) dPhi / sqrt(Phi - X) - (d rho_Q / dPhi) / sqrt(top - X)]
           / (sqrt(8) pi^2),

where the last slope is taken at the top of the potential. That need not be the density's own.
"""

from collections.abc import Callable

import numpy as np
import scipy

from discwake.errors import InputError
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array, gauss_legendre
from discwake.parameters.dimensions import LENGTH
from discwake.parameters.quantities import shown

# The table runs over u = ln(r / scale), or its logit if the sphere has an edge.
_STEP, _INNERMOST, _OUTERMOST, _NEAR_EDGE = 0.025, -16.0, 26.0, 9.0
# The integral reaches this much further than the table of F.
_MARGIN = 2.0
# Where ln rho has fallen this far below its value at the scale radius, the sphere has ended.
_DEEPEST = 80.0
# A core is left out where ln rho has less slope than this, as its derivatives cancel to round-off.
_FLAT = 1e-3
# So is any centre where v_c^2 is less than this share of |Phi|.
_LEAST_DEPTH = 1e-7
# rho_Q must end at least as steeply as this power of r, or the slope of F would not be integrable.
_SLOWEST_FALL = -1.9
_NODES = 96


class EnergyTable:
    """F(X) and dF/dX, from X, dX/du and F on an even grid in u. `top` is the X at which F ends."""

    def __init__(self, u: Array, energy: Array, rate: Array, df: Array) -> None:
        self._energy, self.top = energy, float(energy[-1])
        self._place = scipy.interpolate.CubicSpline(energy, u)
        self._log_df, self._log_rate = _spline(u, np.log(df)), _spline(u, np.log(rate))

    def __call__(self, energy: Array) -> tuple[Array, Array]:
        """Below the table, which is deep in the centre, both keep their innermost values."""
        u = self._place(np.clip(energy, self._energy[0], self.top))
        df = np.exp(self._log_df(u)) * (energy < self.top)
        return df, df * self._log_df(u, 1) * np.exp(-self._log_rate(u))


class Eddington(EnergyTable):
    """The F of a density in a potential."""

    def __init__(
        self,
        density: Callable[[Array], Array],
        potential: Potential,
        scale: float,
        edge: float,
        anisotropy_radius: float,
    ) -> None:
        last = _NEAR_EDGE + np.log(edge / scale) if np.isfinite(edge) else _OUTERMOST
        u = np.arange(_INNERMOST, last, _STEP)
        radius = scale / (np.exp(-u) + scale / edge)
        rate = radius * (1 - radius / edge) * potential.derivative(radius)  # dPhi/du
        weighted = density(radius) * (1 + (radius / anisotropy_radius) ** 2)
        kept = _sound(radius, weighted, rate, potential, scale)
        u, radius, rate = u[kept], radius[kept], rate[kept]

        log_density, log_rate = (_spline(u, np.log(each)) for each in (weighted[kept], rate))
        if log_density(u[-1], 1) > _SLOWEST_FALL:
            raise InputError(
                "its density, times 1 + r²/r_a² for any `anisotropy_radius` r_a, must fall at "
                "least as fast as 1/r² far out; make it isotropic, or truncate it"
            )
        count = u.size - round(_MARGIN / _STEP)
        df = _abel_integral(log_density, log_rate, u[:count], u[-1])
        if (negative := radius[:count][df <= 0]).size:
            raise InputError(
                "no stars can have this density in this potential: F would be negative at the "
                f"energies of r = {shown(negative[0], LENGTH)} to {shown(negative[-1], LENGTH)}. "
                "Raise any `anisotropy_radius`, or give the density a steeper centre"
            )
        super().__init__(u[:count], potential.value(radius[:count]), rate[:count], df)


def _spline(u: Array, values: Array) -> "scipy.interpolate.BSpline":
    return scipy.interpolate.make_interp_spline(u, values, 7)


def _sound(radius: Array, density: Array, rate: Array, potential: Potential, scale: float) -> slice:
    """The part of the table in which the density and the potential can be differenced."""
    middle = int(np.searchsorted(radius, scale))
    if not (np.isfinite(density).all() and (density >= 0).all() and density[: middle + 1].all()):
        where = radius[~(np.isfinite(density) & (density > 0))][0]
        raise InputError(f"its density is not a positive number at r = {shown(where, LENGTH)}")
    logs = np.log(np.maximum(density, 1e-300))
    lost = rate < _LEAST_DEPTH * np.abs(potential.value(radius))
    harmonic = np.gradient(np.log(rate), _STEP) > 1.9
    cored = harmonic & (np.abs(np.gradient(logs, _STEP)) < _FLAT)
    first = np.flatnonzero((lost | cored)[:middle]).max(initial=-1) + 1
    ended = np.flatnonzero((lost | (logs < logs[middle] - _DEEPEST))[middle:])
    return slice(first, middle + ended.min(initial=radius.size))


def _abel_integral(
    log_density: "scipy.interpolate.BSpline",
    log_rate: "scipy.interpolate.BSpline",
    starts: Array,
    end: float,
) -> Array:
    """F at the energy of each start. The substitution u = start + t^2 removes the singularity."""
    nodes, weights = gauss_legendre(_NODES)
    span = (end - starts)[:, None]
    u = starts[:, None] + span * np.concatenate([[0], nodes, [1]]) ** 2
    # Phi - X is summed from its slope, since a difference of potentials would lose its digits.
    places, shares = gauss_legendre(3)
    slopes = np.exp(log_rate(u[:, :-1, None] + np.diff(u)[..., None] * places))
    rise = np.cumsum(slopes @ shares * np.diff(u), axis=1)
    u = u[:, 1:]
    slope, size = log_density(u, 1), np.exp(log_density(u) - log_rate(u)) / np.sqrt(rise)
    bend = size * (log_density(u, 2) + slope * (slope - log_rate(u, 1)))
    inside = 2 * span[:, 0] * (bend[:, :-1] @ (nodes * weights))
    return (inside - (size * slope)[:, -1]) / (np.sqrt(8) * np.pi**2)
