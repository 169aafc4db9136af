"""The same models in other units, and results brought back from those units. G is 1 in all."""

from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from tempfile import mkdtemp

import numpy as np

import discwake as dw
from discwake.data.physical import dimension_in
from discwake.parameters import dimensions as dim
from discwake.parameters.model import Model


@dataclass(frozen=True)
class Rescaling:
    """Multiplies every length by `length`, and every speed by `speed`."""

    length: float = 1.0
    speed: float = 1.0

    def __str__(self):
        return f"R*{self.length:.1e},v*{self.speed:.1e}"

    def __call__(self, value, dimension):
        return value * self.length**dimension.length * self.speed**dimension.speed

    def declared(self, model):
        """The model with each parameter rescaled by the dimension that it declares."""
        changes = {}
        for name in model.declared:
            value, dimension = getattr(model, name), model.dimension_of(name)
            if isinstance(value, Model):
                changes[name] = self.declared(value)
            elif isinstance(value, tuple) and isinstance(model, dw.Trajectory):
                changes[name] = self(np.array(value), dimension)
            elif isinstance(value, tuple) and np.ndim(value) == 2:
                changes[name] = [(self(t, dim.TIME), self(y, dimension)) for t, y in value]
            elif isinstance(value, Real) and (dimension.length or dimension.speed):
                changes[name] = self(value, dimension)
        return replace(model, **changes)

    def disc(self, disc):
        """A built-in disc by its parameters if they can say it, and else as a user's own."""
        if self == Rescaling():
            return disc
        if isinstance(disc, dw.SeveralDiscs):
            return dw.SeveralDiscs([self.disc(each) for each in disc.discs])
        if isinstance(disc, dw.MestelDisc | dw.ExponentialDisc) and self.speed == 1:
            return self.declared(disc)
        return dw.CustomDisc(OwnDisc(disc, self))

    def perturber(self, perturber):
        """A perturber by its parameters, and by its table or its function if it has one."""
        if isinstance(perturber, list):
            return [self.perturber(each) for each in perturber]
        if isinstance(perturber, dw.TablePattern | dw.TableImpulse):
            radius, values = np.loadtxt(perturber.file).T
            unit = dim.POTENTIAL if perturber.quantity == "potential" else dim.SURFACE_DENSITY
            file = table_file(self(radius, dim.LENGTH), self(values, unit))
            perturber = replace(perturber, file=file)
        if isinstance(perturber, dw.CustomPattern | dw.CustomImpulse):
            shape = perturber.model
            own = lambda R, l: self(shape(R / self.length, l), dim.POTENTIAL)  # noqa: E731
            perturber = replace(perturber, model=own)
        return self.declared(perturber)

    def undone(self, variable):
        """A variable's values in the first units, by the `units` that it is labelled with."""
        return variable.values / self(
            1.0, dimension_in(variable.attrs.get("units", "1")) or dim.NUMBER
        )


class OwnDisc:
    """Any disc in other units, as a user would write it: with no word of its scale."""

    def __init__(self, disc, rescaling):
        self.disc, self.to = disc, rescaling
        self.retrograde = disc.retrograde
        self.features = rescaling(np.array(disc.features), dim.ACTION)

    def potential(self, R):
        return self.to(self.disc.potential.value(R / self.to.length), dim.POTENTIAL)

    def df(self, E, L):
        place = E / self.to(1, dim.POTENTIAL), L / self.to(1, dim.ACTION)
        return self.to(self.disc.df(*place), dim.PHASE_SPACE_DENSITY)


def table_file(radius, values):
    file = Path(mkdtemp()) / "table.txt"
    np.savetxt(file, np.column_stack([radius, values]))
    return file
