"""From integrals of motion, or from positions and velocities, to actions and angles."""

from typing import Annotated, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.optimize.elementwise import find_root

from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, issue_warnings, labelled
from discwake.errors import InputError
from discwake.models.orbits.quadrature import Orbits, orbits_from_apsides
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.numerics.scales import LOG_LIMIT
from discwake.parameters.dimensions import ACTION, ANGLE, FREQUENCY, LENGTH, POTENTIAL, SPEED
from discwake.parameters.model import checked

# Apsides are looked for within this |ln R|, which is beyond every circular radius.
_FARTHEST = LOG_LIMIT + 10
# A star that can reach this many times its radius counts as unbound. The quadrature spans e^24.
_ESCAPED = 1e10
# Stars are taken this many at a time, so that a few eccentric ones cost the rest no nodes.
_BLOCK = 4096
_VARIABLES = {
    "energy": POTENTIAL,
    "angular_momentum": ACTION,
    "radial_action": ACTION,
    "radial_frequency": FREQUENCY,
    "azimuthal_frequency": FREQUENCY,
    "radial_angle": ANGLE,
    "azimuthal_angle": ANGLE,
    "pericentre": LENGTH,
    "apocentre": LENGTH,
}


def apsides(
    potential: Potential, energy: ArrayLike, angular_momentum: ArrayLike
) -> tuple[Array, Array]:
    """The pericentre and the apocentre, which are the radii where E = Phi + L^2 / 2R^2."""
    orbit = tuple(np.broadcast_arrays(np.asarray(energy, float), np.abs(angular_momentum)))
    energy, angular_momentum = orbit

    def radial_energy(log_radius: Any, energy: Array, angular_momentum: Array) -> Array:
        radius = np.exp(log_radius)
        return energy - potential.value(radius) - 0.5 * (angular_momentum / radius) ** 2

    log_guiding = np.log(potential.circular_radius(angular_momentum))
    guiding = np.exp(log_guiding)
    excess = radial_energy(log_guiding, *orbit)
    round_off = 1e-9 * (potential.circular_speed(guiding) ** 2 + np.abs(energy))
    if (excess < -round_off).any():
        raise InputError("an energy is below that of the circular orbit of its angular momentum")
    if (radial_energy(_FARTHEST, *orbit) >= 0).any():
        raise InputError("an orbit is not bound")
    with np.errstate(invalid="ignore"):  # SciPy may take the square root of a rounding error
        inner, outer = (
            find_root(radial_energy, bracket, args=orbit)  # type: ignore[arg-type]
            for bracket in ((-_FARTHEST, log_guiding), (log_guiding, _FARTHEST))
        )
    # A search fails only for a circular orbit, or for one that goes through the centre.
    pericentre = np.where(inner.success, np.exp(inner.x), 0)
    eccentric = excess > 0
    return np.where(eccentric, pericentre, guiding), np.where(eccentric, np.exp(outer.x), guiding)


def angles_on(
    orbits: Orbits, turning_points: tuple[Array, Array], radius: ArrayLike, outward: ArrayLike
) -> tuple[Array, Array]:
    """theta_1 in [-pi, pi], and theta_2 - phi, of one prograde star on each orbit.

    Parameters
    ----------
    orbits, turning_points
        The orbits, and their pericentres and apocentres.
    radius, outward
        Where each star is, and whether it is moving outward.
    """
    _, apocentre = turning_points
    # The nodes are symmetric about the middle of the range in ln R.
    middle = orbits.log_radius.mean(axis=-1)
    cosine = (middle - np.log(radius)) / (np.log(apocentre) - middle)
    phase = np.where(outward, 1, -1) * np.arccos(np.clip(cosine, -1, 1))
    return orbits.radial_angle(phase), orbits.lag(phase)


@checked
def actions_and_angles(
    potential: Potential,
    radius: Annotated[ArrayLike, LENGTH],
    azimuth: Annotated[ArrayLike, ANGLE],
    radial_velocity: Annotated[ArrayLike, SPEED],
    azimuthal_velocity: Annotated[ArrayLike, SPEED],
) -> xr.Dataset:
    """The actions, frequencies and angles of stars in a plane.

    The actions are J_r = (1 / pi) int v_R dR, from pericentre to apocentre, and L = R v_phi (Binney
    & Tremaine 2008, section 3.5). The radial angle is zero at pericentre.

    A star that is unbound, at the centre or not finite gets NaN, with a warning. One with L = 0
    gets NaN for its azimuthal frequency and angle, since it turns in neither direction.

    Parameters
    ----------
    potential
        The potential that the stars move in.
    radius, azimuth, radial_velocity, azimuthal_velocity
        R, phi, v_R and v_phi, which are broadcast against each other.

    Examples
    --------
    >>> import discwake as dw
    >>> stars = dw.actions_and_angles(dw.LogarithmicPotential(), [1, 2], 0, 0.2, 1)
    >>> stars.radial_action.values.round(3)
    array([0.014, 0.029])
    """
    coordinates = np.broadcast_arrays(radius, azimuth, radial_velocity, azimuthal_velocity)
    stars = np.reshape(coordinates, (4, -1)).astype(float)
    radius, _, _, azimuthal_velocity = stars
    valid = np.flatnonzero(np.isfinite(stars).all(axis=0) & (radius > 0))
    bound = valid[_is_bound(potential, stars[:, valid])]
    bound = bound[_most_circular_first(potential, stars[:, bound])]
    table = np.full((len(_VARIABLES), radius.size), np.nan)
    for start in range(0, bound.size, _BLOCK):
        block = bound[start : start + _BLOCK]
        table[:, block] = _variables_where_possible(potential, stars[:, block])

    result = xr.Dataset()
    for values, (name, dimension) in zip(table, _VARIABLES.items(), strict=True):
        result[name] = labelled("star", values, name.replace("_", " "), dimension)
    radial_count = (azimuthal_velocity[bound] == 0).sum()
    failures = {
        "not finite, or not at a radius above zero": radius.size - valid.size,
        "not bound": valid.size - bound.size,
        "on an orbit that cannot be integrated": np.isnan(table[0, bound]).sum(),
        "on a radial orbit, with no azimuthal frequency or angle": radial_count,
    }
    if any(failures.values()):
        add_warnings(result, [_caveat_of_failures(table, failures)])
        issue_warnings(result)
    return result


def _is_bound(potential: Potential, stars: Array) -> Array:
    radius, _, radial, azimuthal = stars
    depth = potential.value(_ESCAPED * radius) - potential.value(radius)
    return np.hypot(radial, azimuthal) ** 2 / 2 < depth


def _most_circular_first(potential: Potential, stars: Array) -> Array:
    """The order that sorts stars by a rough measure of their eccentricity."""
    radius, _, radial, azimuthal = stars
    speed = np.hypot(potential.circular_speed(radius), radial)
    return np.argsort(speed / (np.abs(azimuthal) + 1e-300))


def _caveat_of_failures(table: Array, failures: dict[str, int]) -> Caveat:
    """The warning that some stars have NaN, given their count for each cause. All is an error."""
    listed = "; ".join(f"{count:,} {cause}" for cause, count in failures.items() if count)
    if np.isnan(table[0]).all():
        raise InputError(f"no star has actions: {listed}")
    first = np.isnan(table).any(axis=0).argmax()
    text = f"Some of the {table.shape[1]:,} stars have NaN, from number {first} on: {listed}."
    return Caveat("accuracy", text)


def _variables_where_possible(potential: Potential, stars: Array) -> Array:
    """`_variables`, with NaN for any star that the quadrature refuses. Bisection finds those."""
    try:
        return _variables(potential, stars)
    except InputError:
        if stars.shape[1] == 1:
            return np.full((len(_VARIABLES), 1), np.nan)
        halves = np.array_split(stars, 2, axis=1)
        return np.hstack([_variables_where_possible(potential, half) for half in halves])


def _variables(potential: Potential, stars: Array) -> Array:
    """The `_VARIABLES` of bound stars, over (variable, star)."""
    radius, azimuth, radial, azimuthal = stars
    energy = potential.value(radius) + (radial**2 + azimuthal**2) / 2
    angular_momentum = radius * azimuthal
    pericentre, apocentre = apsides(potential, energy, angular_momentum)
    orbits = orbits_from_apsides(potential, pericentre, apocentre, nodes=48)
    radial_angle, lag = angles_on(orbits, (pericentre, apocentre), radius, outward=radial >= 0)
    direction = np.where(azimuthal == 0, np.nan, np.sign(azimuthal))
    return np.array(
        [
            energy,
            angular_momentum,
            orbits.radial_action,
            orbits.radial_frequency,
            direction * orbits.azimuthal_frequency,
            radial_angle % (2 * np.pi),
            (azimuth + direction * lag) % (2 * np.pi),
            pericentre,
            apocentre,
        ]
    )
