"""One disc of every kind that the sampler and the integrator must handle."""

import numpy as np

from discwake.models.discs.custom import CustomDisc
from discwake.models.discs.exponential import ExponentialDisc
from discwake.models.discs.kuzmin import KuzminDisc
from discwake.models.discs.mestel import Groove, MestelDisc, Taper


class Polytrope:
    """A counter-rotating disc with an edge, in a potential that has no fast path."""

    def potential(self, radius):
        return -1 / (1 + np.sqrt(1 + radius**2))

    def df(self, energy, momentum):
        return np.maximum(-0.1 - energy, 0) ** 3 * (1 - 0.5 * np.tanh(momentum))


DISCS = {
    "cold": MestelDisc,
    "very_cold": lambda: MestelDisc(dispersion=0.05),
    "grooved": lambda: MestelDisc(groove=Groove(3.0, 0.05, 0.9), outer_taper=Taper(10, 20)),
    "cusp": lambda: MestelDisc(dispersion=0.8, inner_taper=None),
    "kuzmin": KuzminDisc,
    "kuzmin_retrograde": lambda: KuzminDisc(retrograde_fraction=0.2),
    "exponential": ExponentialDisc,
    "custom": lambda: CustomDisc(Polytrope()),
}
