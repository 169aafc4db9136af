"""Physical dimensions, as powers of the model's length R_0, its speed v_0, and G."""

from typing import NamedTuple


class Dimension(NamedTuple):
    """Prints as its unit in the model, such as "R_0/v_0". `unit` is for what has no such unit."""

    length: float = 0
    speed: float = 0
    gravity: float = 0
    unit: str = ""

    def __str__(self) -> str:
        powers = {"G": self.gravity, "R_0": self.length, "v_0": self.speed}
        shown = {name: f"{name}^{abs(n):g}".removesuffix("^1") for name, n in powers.items()}
        above, below = ([shown[k] for k, n in powers.items() if sign * n > 0] for sign in (1, -1))
        divisor = f"/({' '.join(below)})" if below[1:] else "".join(f"/{each}" for each in below)
        return self.unit or (" ".join(above) or "1") + divisor


NUMBER = Dimension()
#: Of a parameter whose owner must tell its dimension, and convert any quantity that it is given.
ANY = Dimension(unit="varies")
#: Of a key that declares none, such as a parameter of a user's class.
UNDECLARED = Dimension(unit="model units")
ANGLE = Dimension(unit="rad")
LENGTH = Dimension(1, 0)
SPEED = Dimension(0, 1)
TIME = Dimension(1, -1)
FREQUENCY = Dimension(-1, 1)
POTENTIAL = Dimension(0, 2)
ACTION = Dimension(1, 1)
MASS = Dimension(1, 2, -1)
SURFACE_DENSITY = Dimension(-1, 2, -1)
DENSITY = Dimension(-2, 2, -1)
PHASE_SPACE_DENSITY = Dimension(-1, 0, -1)
TORQUE = Dimension(1, 4, -1)
ANGULAR_MOMENTUM = Dimension(2, 3, -1)
MOMENT_OF_INERTIA = Dimension(3, 2, -1)
ROOT_OF_ENERGY = Dimension(0.5, 2, -0.5)
