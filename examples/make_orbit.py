"""An orbit like that of the Sagittarius dwarf, which is only illustrative.

`python -m examples.make_orbit` writes `examples/sagittarius_orbit.ecsv` again. The orbit is
followed back from today in a fixed, spherical potential. It feels no friction and no Magellanic
Cloud, and its mass merely falls by a factor of e in each Gyr.
"""

from pathlib import Path

import astropy.constants
import astropy.units as u
import numpy as np
from astropy.table import QTable
from scipy.integrate import solve_ivp

# Today's place and velocity (Vasiliev, Belokurov & Erkal 2021), with y reversed so that the disc
# turns from +x to +y. The Sun is at x = -8.1 kpc.
POSITION = [17.9, -2.6, -6.6] * u.kpc
VELOCITY = [239.5, 29.6, 213.5] * u.km / u.s


def acceleration(position: np.ndarray) -> np.ndarray:
    """That of the halo of `sagittarius.yaml` and a softened mass for the rest, in kpc/Gyr^2."""
    radius = np.linalg.norm(position)
    mass = 1.1e12 * (radius / (radius + 35)) ** 2 + 7e10 * (radius / np.hypot(radius, 3)) ** 3
    gravity = astropy.constants.G.to_value(u.kpc**3 / u.Msun / u.Gyr**2)
    return -gravity * mass * position / radius**3


def orbit() -> QTable:
    """The columns t, x, y, z and mass, over the last 1.5 Gyr."""
    time = np.linspace(0, -1.5, 151)
    today = np.append(POSITION.to_value(u.kpc), VELOCITY.to_value(u.kpc / u.Gyr))
    solution = solve_ivp(
        lambda _, state: np.append(state[3:], acceleration(state[:3])),
        (0, -1.5),
        today,
        t_eval=time,
        rtol=1e-9,
    )
    x, y, z = solution.y[:3].round(4) * u.kpc
    mass = (2e9 * np.exp(-time)).round(-4) * u.Msun
    return QTable({"t": time.round(2) * u.Gyr, "x": x, "y": y, "z": z, "mass": mass})


if __name__ == "__main__":
    orbit().write(Path(__file__).with_name("sagittarius_orbit.ecsv"), overwrite=True)
