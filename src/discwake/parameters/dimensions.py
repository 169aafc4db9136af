"""Physical dimensions, as powers of the model's length R_0, its speed v_0, and G."""

from typing import NamedTuple


class Dimension(NamedTuple):
    """The dimension R_0^length v_0^speed G^gravity, which prints as a unit such as "R_0/v_0".

    A value that is not measured in the model's units, such as an angle, names its `unit` instead.
    """

    length: float = 0
    speed: float = 0
    gravity: float = 0
    unit: str = ""

    def __str__(self) -> str:
        if self.unit:
            return self.unit
        powers = {"G": self.gravity, "R_0": self.length, "v_0": self.speed}
        above = [_power(symbol, power) for symbol, power in powers.items() if power > 0]
        below = [_power(symbol, -power) for symbol, power in powers.items() if power < 0]
        numerator = " ".join(above) or "1"
        denominator = " ".join(below)
        if len(below) > 1:
            return f"{numerator}/({denominator})"
        return f"{numerator}/{denominator}" if below else numerator


def _power(symbol: str, power: float) -> str:
    return symbol if power == 1 else f"{symbol}^{power:g}"


NUMBER = Dimension()
#: Marks a parameter whose dimension depends on the others. Its model's `dimension_of` gives it.
ANY = Dimension(unit="varies")
#: Marks a key that declares no dimension, such as a parameter of a user's class.
UNDECLARED = Dimension(unit="model units")
ANGLE = Dimension(unit="rad")
LENGTH = Dimension(1, 0)
SPEED = Dimension(0, 1)
TIME = Dimension(1, -1)
FREQUENCY = Dimension(-1, 1)
ACCELERATION = Dimension(-1, 2)
POTENTIAL = Dimension(0, 2)
ACTION = Dimension(1, 1)
MASS = Dimension(1, 2, -1)
SURFACE_DENSITY = Dimension(-1, 2, -1)
DENSITY = Dimension(-2, 2, -1)
PHASE_SPACE_DENSITY = Dimension(-1, 0, -1)
FORCE = Dimension(0, 4, -1)
TORQUE = Dimension(1, 4, -1)
ANGULAR_MOMENTUM = Dimension(2, 3, -1)
MOMENT_OF_INERTIA = Dimension(3, 2, -1)
ROOT_OF_ENERGY = Dimension(0.5, 2, -0.5)
