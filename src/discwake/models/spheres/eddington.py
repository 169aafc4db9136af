"""Eddington's (1916) inversion, with the anisotropy of Osipkov (1979) and Merritt (1985).

F depends on X = E + L^2 / 2 r_a^2 alone. With rho_Q = (1 + r^2 / r_a^2) rho,

    F(X) = [int_X^top (d2 rho_Q / dPhi2) dPhi / sqrt(Phi - X) - (d rho_Q / dPhi) / sqrt(top - X)]
           / (sqrt(8) pi^2),

where the last slope is taken at the top of the potential. The potential need not be the one that
the density makes. See Binney & Tremaine (2008, sections 4.3.1 and 4.3.2).
"""

from collections.abc import Callable

import numpy as np
import scipy

from discwake.errors import InputError
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array, gauss_legendre
from discwake.parameters.dimensions import LENGTH
from discwake.parameters.quantities import shown

# The table is even in u = ln(r / scale) - ln(1 - r / edge), with this step and between these ends.
_STEP = 0.025
_INNERMOST, _OUTERMOST = -16.0, 26.0
# If the sphere has an edge, the table ends where -ln(1 - r / edge) is about this.
_NEAR_EDGE = 9.0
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
    """Gives F(X) and dF/dX, from a table of X, dX/du and F at even steps in some variable u.

    The attribute `top` is the X at which F ends. Below the table, which is deep in the centre, F
    and its slope keep their innermost values.
    """

    def __init__(self, u: Array, energy: Array, energy_slope: Array, df: Array) -> None:
        self._bottom, self.top = energy[0], float(energy[-1])
        self._u = scipy.interpolate.CubicSpline(energy, u)
        self._log_df = _log_spline(u, df)
        self._log_energy_slope = _log_spline(u, energy_slope)

    def __call__(self, energy: Array) -> tuple[Array, Array]:
        u = self._u(np.clip(energy, self._bottom, self.top))
        df = np.exp(self._log_df(u)) * (energy < self.top)
        return df, df * self._log_df(u, 1) * np.exp(-self._log_energy_slope(u))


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
        phi_slope = radius * (1 - radius / edge) * potential.derivative(radius)  # dPhi/du
        rho_q = density(radius) * (1 + (radius / anisotropy_radius) ** 2)
        kept = _differentiable_part(radius, rho_q, phi_slope, potential, scale)
        log_rho_q = _log_spline(u[kept], rho_q[kept])
        log_phi_slope = _log_spline(u[kept], phi_slope[kept])
        end = u[kept][-1]
        if log_rho_q(end, 1) > _SLOWEST_FALL:
            raise InputError(
                "its density, times 1 + r²/r_a² for any `anisotropy_radius` r_a, must fall at "
                "least as fast as 1/r² far out; make it isotropic, or truncate it"
            )

        table = np.arange(u.size)[kept][: -round(_MARGIN / _STEP)]
        df = _abel_integral(log_rho_q, log_phi_slope, u[table], end)
        negative = radius[table][df <= 0]
        if negative.size:
            raise InputError(
                "no stars can have this density in this potential: F would be negative at the "
                f"energies of r = {shown(negative[0], LENGTH)} to {shown(negative[-1], LENGTH)}. "
                "Raise any `anisotropy_radius`, or give the density a steeper centre"
            )
        super().__init__(u[table], potential.value(radius[table]), phi_slope[table], df)


def _log_spline(u: Array, values: Array) -> "scipy.interpolate.PPoly":
    """It is held as polynomials, which are faster to evaluate than B-splines."""
    spline = scipy.interpolate.make_interp_spline(u, np.log(values), 7)
    return scipy.interpolate.PPoly.from_spline(spline.tck)


def _differentiable_part(
    radius: Array, density: Array, phi_slope: Array, potential: Potential, scale: float
) -> slice:
    """The part of the table, about the scale radius, whose derivatives survive round-off."""
    middle = int(np.searchsorted(radius, scale))
    if not (np.isfinite(density).all() and (density >= 0).all() and density[: middle + 1].all()):
        where = radius[~(np.isfinite(density) & (density > 0))][0]
        raise InputError(f"its density is not a positive number at r = {shown(where, LENGTH)}")
    log_density = np.log(np.maximum(density, 1e-300))
    level = phi_slope < _LEAST_DEPTH * np.abs(potential.value(radius))
    harmonic = np.gradient(np.log(phi_slope), _STEP) > 1.9
    in_core = harmonic & (np.abs(np.gradient(log_density, _STEP)) < _FLAT)
    ended = log_density < log_density[middle] - _DEEPEST
    first = np.flatnonzero((level | in_core)[:middle]).max(initial=-1) + 1
    last = middle + np.flatnonzero((level | ended)[middle:]).min(initial=radius.size)
    return slice(first, last)


def _abel_integral(
    log_rho_q: "scipy.interpolate.PPoly",
    log_phi_slope: "scipy.interpolate.PPoly",
    starts: Array,
    end: float,
) -> Array:
    """F at the energy of each start. The substitution u = start + t^2 removes the singularity."""
    nodes, weights = gauss_legendre(_NODES)
    span = end - starts
    u = starts[:, None] + span[:, None] * np.concatenate([[0], nodes, [1]]) ** 2
    rise = _rise(log_phi_slope, u)
    u = u[:, 1:]
    slope = log_rho_q(u, 1)
    common = np.exp(log_rho_q(u) - log_phi_slope(u)) / np.sqrt(rise)
    # These are d rho_Q / dPhi and its derivative by u, both over sqrt(Phi - X).
    first = common * slope
    second = common * (log_rho_q(u, 2) + slope * (slope - log_phi_slope(u, 1)))
    integral = 2 * span * (second[:, :-1] @ (nodes * weights))
    return (integral - first[:, -1]) / (np.sqrt(8) * np.pi**2)


def _rise(log_phi_slope: "scipy.interpolate.PPoly", u: Array) -> Array:
    """How far Phi rises from the first u of each row to each later one.

    It is summed from its slope, since a difference of potentials would lose its digits.
    """
    nodes, weights = gauss_legendre(3)
    step = np.diff(u)
    slopes = np.exp(log_phi_slope(u[:, :-1, None] + step[..., None] * nodes))
    return np.cumsum(slopes @ weights * step, axis=1)
