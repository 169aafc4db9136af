"""One step of a disc's F along its own flux.

F = F_0 exp(g), where g is a spline with functions B. Over a step, a and b are held fixed in the
flux F m (a - b m.dlnF/dJ). So the weak form of dF/dt = -div flux is, with the diffusion implicit,

    [int F B B + dt int F b (m.dB/dJ) (m.dB/dJ)] change of g = dt int flux.dB/dJ.

The potential stays as it is, and so do any retrograde stars.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy

from discwake.analysis.relaxation.grid import ActionGrid
from discwake.analysis.relaxation.noise import Noise, noise_spectra
from discwake.linear.coupling import CoupledChannels
from discwake.linear.modes.dispersion import Dispersion
from discwake.models.discs.base import Disc
from discwake.models.discs.evolved import Knots
from discwake.numerics.arrays import Array

# The size of a change is judged on the nodes whose mass is over this share of the largest.
_COUNTED = 1e-3
# Where there are hardly any stars, g is damped by this share of the largest mass of any function.
_DAMPING = 1e-7


class WeakForm(NamedTuple):
    """(inertia + dt stiffness) change = dt drive, for particles of unit mass."""

    inertia: Any
    stiffness: Any
    drive: Array
    heating_rate: float

    def rate(self) -> Array:
        """The rate at which the spline's coefficients start to change."""
        return scipy.sparse.linalg.spsolve(self.inertia.tocsc(), self.drive)

    def change(self, step: float) -> Array:
        """The change of the spline's coefficients in a step of this length."""
        matrix = self.inertia + step * self.stiffness
        return scipy.sparse.linalg.spsolve(matrix.tocsc(), step * self.drive)


class Stepper:
    """Holds the spline's functions, and their gradients in E and L, on the nodes of a grid."""

    def __init__(self, grid: ActionGrid, disc: Disc, spacing: float) -> None:
        self.grid = grid
        self._places, orbits = grid.nodes
        self._energy = orbits.energy
        self._angular_momentum = orbits.angular_momentum
        self._area = grid.area.flat[self._places]
        self.knots = Knots.covering(
            disc.potential, orbits.energy, orbits.angular_momentum, self._masses(disc), spacing
        )
        self._values, *self._gradient = self.knots.functions(
            disc.potential, orbits.energy, orbits.angular_momentum
        )
        self.function_count = self._values.shape[1]

    def weak_form(self, harmonics: list[CoupledChannels], halo_particle_mass: float) -> WeakForm:
        """The equations of the disc of these harmonics, as it is now."""
        by_harmonic = [self._flux(coupled, halo_particle_mass) for coupled in harmonics]
        flux, diffusion, heating = (np.sum(parts, 0) for parts in zip(*by_harmonic, strict=True))
        diagonal = scipy.sparse.diags_array
        masses = self._masses(harmonics[0].galaxy.stars)
        inertia = self._values.T @ diagonal(masses) @ self._values
        inertia += _DAMPING * inertia.diagonal().max() * scipy.sparse.eye_array(inertia.shape[0])
        stiffness = sum(
            left.T @ diagonal(diffusion[i, j]) @ right
            for i, left in enumerate(self._gradient)
            for j, right in enumerate(self._gradient)
        )
        drive = sum(slope.T @ along for slope, along in zip(self._gradient, flux, strict=True))
        return WeakForm(inertia, stiffness, np.asarray(drive), float(heating))

    def largest(self, change: Array, disc: Disc) -> float:
        """The largest size of a change of ln F, where the disc has stars."""
        masses = self._masses(disc)
        return float(np.abs(self._values @ change)[masses > _COUNTED * masses.max()].max())

    def on_grid(self, disc: Disc) -> Array:
        """F at each node."""
        df = np.zeros(self.grid.area.shape)
        df.flat[self._places] = disc.df(self._energy, self._angular_momentum)
        return df

    def _masses(self, disc: Disc) -> Array:
        return self._area * disc.df(self._energy, self._angular_momentum)

    def _flux(self, coupled: CoupledChannels, halo_particle_mass: float) -> tuple[Any, Any, float]:
        """One harmonic's flux and diffusion tensor in (E, L), times each node's area; and heating.

        Along the resonance m, E changes by m.Omega and L by m2.
        """
        channel = coupled.first
        node_count = self.grid.area.size
        spectra = noise_spectra(coupled, halo_particle_mass, errors=False)
        terms = self.grid.terms(spectra[channel.name, channel.degree].survey)
        terms = terms.where(terms.place < node_count)
        noise = Noise(coupled, spectra, Dispersion(coupled).real_nodes())
        (friction, diffusion), _ = noise.coefficients(channel, terms)
        flux = terms.df * friction - terms.gradient * diffusion
        spread = terms.df * np.maximum(diffusion, 0)

        def on_nodes(values: Array) -> Array:
            return self._area * np.bincount(terms.place, values, node_count)[self._places]

        moves = terms.frequency, terms.m2
        vector = np.array([on_nodes(flux * move) for move in moves])
        tensor = np.array([[on_nodes(spread * a * b) for a in moves] for b in moves])
        heating = (2 * np.pi) ** 2 * (flux * terms.m1) @ self.grid.area.flat[terms.place]
        return vector, tensor, float(heating)
