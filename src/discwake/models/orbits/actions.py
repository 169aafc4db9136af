"""From integrals of motion, or from positions and velocities, to actions and angles."""

from typing import Annotated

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
_COLUMNS = {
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
    """The radii where E = Phi + L^2 / 2R^2: the pericentre and the apocentre."""
    energies, momenta = np.broadcast_arrays(np.asarray(energy, float), np.abs(angular_momentum))

    def kinetic(log_radius: Array, energy: Array, momentum: Array) -> Array:
        radius = np.exp(log_radius)
        return energy - potential.value(radius) - 0.5 * (momentum / radius) ** 2

    middle = np.log(potential.circular_radius(momenta))
    spare = kinetic(middle, energies, momenta)
    if (spare < -1e-9 * (potential.circular_speed(np.exp(middle)) ** 2 + np.abs(energies))).any():
        raise InputError("an energy is below that of the circular orbit of its angular momentum")
    if (kinetic(np.array(_FARTHEST), energies, momenta) >= 0).any():
        raise InputError("an orbit is not bound")
    with np.errstate(invalid="ignore"):  # the finder may try the root of a rounding error
        inner, outer = (
            find_root(kinetic, bracket, args=(energies, momenta))  # type: ignore[arg-type]
            for bracket in ((-_FARTHEST, middle), (middle, _FARTHEST))
        )
    # A bracket fails only for a circular orbit, or for one that goes through the centre.
    pericentre = np.where(spare > 0, np.where(inner.success, np.exp(inner.x), 0), np.exp(middle))
    return pericentre, np.exp(np.where(spare > 0, outer.x, middle))


def angles_on(
    orbits: Orbits, turning_points: tuple[Array, Array], radius: ArrayLike, outward: ArrayLike
) -> tuple[Array, Array]:
    """theta_1 in [-pi, pi] and theta_2 - phi of prograde stars at this radius on their orbits."""
    # The nodes are symmetric about the middle of the range in ln R.
    middle = orbits.log_radius.mean(axis=-1)
    cosine = (middle - np.log(radius)) / (np.log(turning_points[1]) - middle)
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
    """J_r, L, both frequencies and both angles of each star. theta_1 is zero at pericentre.

    A star that is unbound, at the centre or not finite gets NaN, with a warning. One with L = 0
    gets NaN for its azimuthal frequency and angle, as it has no sense of rotation.
    """
    given = np.broadcast_arrays(radius, azimuth, radial_velocity, azimuthal_velocity)
    stars = np.reshape(given, (4, -1)).astype(float)
    placed = np.flatnonzero(np.isfinite(stars).all(axis=0) & (stars[0] > 0))
    radii, speeds = stars[0, placed], np.hypot(*stars[2:, placed])
    bound = placed[speeds**2 / 2 < potential.value(_ESCAPED * radii) - potential.value(radii)]
    # The most nearly circular come first.
    circular = potential.circular_speed(stars[0, bound])
    bound = bound[np.argsort(np.hypot(circular, stars[2, bound]) / (abs(stars[3, bound]) + 1e-300))]
    table = np.full((len(_COLUMNS), stars.shape[1]), np.nan)
    for start in range(0, bound.size, _BLOCK):
        block = bound[start : start + _BLOCK]
        table[:, block] = _columns_where_possible(potential, stars[:, block])
    result = xr.Dataset()
    for values, (name, unit) in zip(table, _COLUMNS.items(), strict=True):
        result[name] = labelled("star", values, name.replace("_", " "), unit)

    lost = np.isnan(table[0])
    causes = {
        "not finite, or not at a radius above zero": stars.shape[1] - placed.size,
        "not bound": placed.size - bound.size,
        "on an orbit that cannot be integrated": lost[bound].sum(),
        "on a radial orbit, with no azimuthal frequency or angle": (stars[3, bound] == 0).sum(),
    }
    if listed := "; ".join(f"{count:,} {cause}" for cause, count in causes.items() if count):
        if lost.all():
            raise InputError(f"no star has actions: {listed}")
        first = np.isnan(table).any(axis=0).argmax()
        text = f"Some of the {lost.size:,} stars have NaN, from number {first} on: {listed}."
        add_warnings(result, [Caveat("accuracy", text)])
        issue_warnings(result)
    return result


def _columns_where_possible(potential: Potential, stars: Array) -> Array:
    """`_columns`, with NaN for any star that the quadrature refuses, which halving singles out."""
    try:
        return _columns(potential, *stars)
    except InputError:
        if stars.shape[1] == 1:
            return np.full((len(_COLUMNS), 1), np.nan)
        halves = np.array_split(stars, 2, axis=1)
        return np.hstack([_columns_where_possible(potential, half) for half in halves])


def _columns(
    potential: Potential, radius: Array, azimuth: Array, radial: Array, azimuthal: Array
) -> Array:
    """Each of `_COLUMNS`, for bound stars."""
    energy, momentum = potential.value(radius) + (radial**2 + azimuthal**2) / 2, radius * azimuthal
    turning_points = apsides(potential, energy, momentum)
    orbits = orbits_from_apsides(potential, *turning_points, nodes=48)
    radial_angle, lag = angles_on(orbits, turning_points, radius, radial >= 0)
    sense = np.where(azimuthal == 0, np.nan, np.sign(azimuthal))
    frequencies = orbits.radial_frequency, sense * orbits.azimuthal_frequency
    angles = np.array([radial_angle, azimuth + sense * lag]) % (2 * np.pi)
    return np.array(
        [energy, momentum, orbits.radial_action, *frequencies, *angles, *turning_points]
    )
