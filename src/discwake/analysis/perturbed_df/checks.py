"""Signs that a perturbed distribution function is not to be trusted. Each gives its warnings."""

import numpy as np

from discwake.analysis.perturbed_df.views import Maps
from discwake.data.caveats import Caveat
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH, TIME
from discwake.parameters.quantities import shown

# A density that is more negative than this share of the peak would show on a plot.
_NOTICEABLE = 0.02
# A sum over orbits gets a warning if its rms error is over this share of its rms.
_ROUGH = 0.2


def negative_plane(df: Array, f: Array, radius: float, time: float) -> list[Caveat]:
    """Warn if F + f is negative on a plane of velocities."""
    subject = f"{_at(radius, time)}, the distribution function F + f"
    return _negative(subject, (df + f).min() / df.max(), "the peak of F")


def negative_ridges(density: Array, time: float) -> list[Caveat]:
    """Warn if the density over (v_phi, R) is negative."""
    subject = f"At t = {shown(time, TIME, 6)}, the density over R and v_phi"
    lowest = (density / np.abs(density).max(axis=0)).min()
    return _negative(subject, lowest, "its peak at that radius")


def negative_maps(maps: Maps, surface_density: Array, times: Array) -> list[Caveat]:
    """Warn if the surface density and its change add up to less than zero."""
    azimuths = np.linspace(0, 2 * np.pi, 16 * maps.harmonics.max() + 1)[:, None]
    waves = np.where(maps.harmonics, 2, 1) * np.exp(1j * maps.harmonics * azimuths)
    lowest = surface_density + np.tensordot(waves, maps.changes[0], 1).real.min(axis=0)
    # The mass in a unit of ln R and azimuth has a peak even if Sigma has a cusp.
    share = lowest * maps.radius**2 / (surface_density * maps.radius**2).max()
    when, where = np.unravel_index(share.argmin(), share.shape)
    subject = f"{_at(float(maps.radius[where]), float(times[when]))}, the map's R² (Σ + δΣ)"
    return _negative(subject, share.min(), "the peak of R² Σ")


def _at(radius: float, time: float) -> str:
    return f"At R = {shown(radius, LENGTH)} and t = {shown(time, TIME, 6)}"


def _negative(subject: str, lowest: float, peak: str) -> list[Caveat]:
    text = (
        f"{subject} falls to {lowest:.2g} times {peak}. No density can be negative, so linear "
        "theory has failed there. Lower the amplitude, take an earlier time, or use the method "
        "`orbits`."
    )
    return [Caveat("trapping", text)] if lowest < -_NOTICEABLE else []


def noisy_maps(maps: Maps, surface_density: Array) -> list[Caveat]:
    """Warn if the sample of velocities is too coarse for the mean v_R."""
    assert maps.errors is not None
    mass = surface_density * maps.radius**2
    multiplicity = np.where(maps.harmonics, 2, 1)
    power = np.tensordot(multiplicity, np.abs(maps.changes[1]) ** 2, 1) @ mass
    squares = maps.errors[1] ** 2 * mass / np.where(power > 0, power, np.inf)[:, None]
    share = np.sqrt(squares.sum(axis=1).max())
    worst = maps.radius[squares.max(axis=0).argmax()]
    text = (
        f"The maps are noisy, most of all near R = {shown(worst, LENGTH, 2)}: the rms error of "
        f"the mean v_R is {share:.0%} of its rms. Either f has wound up more finely than the "
        "velocities that are summed, or stars plunge through the centre. Take an earlier time, or "
        "trust only the radii where the stored errors are small."
    )
    return [Caveat("noise", text)] if share > _ROUGH else []


def unsettled_orbits(f: Array, error: Array | None) -> list[Caveat]:
    """Warn if f still depended on the time step of the orbits, when that was shortest."""
    if error is None or np.linalg.norm(error) <= _ROUGH * np.linalg.norm(f):
        return []
    share = np.linalg.norm(error) / np.linalg.norm(f)
    text = (
        f"At the shortest step, f is still uncertain by {share:.0%} of its rms, as on chaotic "
        "orbits. Trust only its broad features: give a `velocity_error`, or take an earlier time."
    )
    return [Caveat("integration", text)]
