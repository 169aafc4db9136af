"""The shot noise of a galaxy, as its own gravity dresses it, and what that does to each orbit.

Let N(w) be the spectrum S(w), but with F in the place of m.dF/dJ. Particles of mass mu then have
the noise

    <y y^H> = mu int G N G^H dw,    where G = (1 - M C)^-1.

They drive the flux of Balescu and Lenard (Heyvaerts 2010; Fouvry et al. 2015). With v = C G W,

    flux = 2 pi mu sum over m1 of m [F v^H S v - (m.dF/dJ) v^H N v]    at w = m.Omega.

That is for the pair of harmonics +-l. Its terms are friction and diffusion. With G = 1 it is the
undressed flux of Landau.
"""

from itertools import pairwise

import numpy as np

from discwake.analysis.relaxation.terms import Terms
from discwake.linear.channels import Channel
from discwake.linear.coupling import CoupledChannels
from discwake.linear.kernel.compute import survey_of
from discwake.linear.kernel.kernel import geometry_of
from discwake.linear.kernel.perturber_kernel import basis_columns, column_bases
from discwake.linear.kernel.spectra import compute_spectra
from discwake.linear.kernel.spectrum import lower_triangle, pair_index
from discwake.linear.quadrature.families import Family
from discwake.linear.quadrature.geometry import Geometry
from discwake.numerics.arrays import Array

_FREQUENCIES_AT_ONCE = 100


class NoiseSpectrum:
    """N(w) of one stellar channel, times the relative mass of its particles."""

    def __init__(self, channel: Channel, particle_mass: float, errors: bool) -> None:
        geometry = geometry_of(channel.component, channel.degree)
        self.survey = survey_of(geometry, column_bases(channel.basis))
        self._particle_mass = particle_mass
        accuracy = geometry.needed_accuracy(channel.kernel.accuracy)
        (self._spectra,) = compute_spectra(
            self.survey, accuracy, lower_triangle, errors=errors, density=_df_on_family
        )

    def means(self, bounds: Array, channel: Channel) -> Array:
        """N in cells of frequency, over (cell, row, column), for the channel or an alternative.

        Means over cells keep the delta function at w = 0 of the term m = 0.
        """
        columns = basis_columns(channel.kernel.basis, channel.approximation)
        index = pair_index(self.survey.scales.size)[np.ix_(columns, columns)]
        means = self._spectra.under(channel.approximation).means(bounds)[:, index]
        return self._particle_mass * channel.mass_factor * means


NoiseSpectra = dict[tuple[str, int], NoiseSpectrum]
"""Those of the channels that are grainy, by their names and degrees."""


def noise_spectra(
    coupled: CoupledChannels, halo_particle_mass: float, errors: bool
) -> NoiseSpectra:
    """Those of one harmonic. The mass of a halo's particles is in units of the others'."""
    spectra = {}
    for channel in coupled.channels:
        mass = 1.0 if channel.basis_name == "basis" else halo_particle_mass
        if mass and channel.component.is_stellar:
            spectra[channel.name, channel.degree] = NoiseSpectrum(channel, mass, errors)
    return spectra


def relaxing_channels(coupled: CoupledChannels) -> list[Channel]:
    """Those whose heating is wanted: the stellar discs, or else the sphere."""
    in_first_basis = (channel for channel in coupled.channels if channel.basis_name == "basis")
    return [channel for channel in in_first_basis if channel.component.is_stellar]


class Noise:
    """The noise of one harmonic, for particles of unit mass, on a grid of real frequencies.

    The first axis of each array holds the dressed value, and then the undressed one.
    """

    def __init__(self, coupled: CoupledChannels, spectra: NoiseSpectra, frequencies: Array) -> None:
        self._coupled = coupled
        self._spectra = spectra
        self._frequencies = frequencies
        size = coupled.first.basis.size
        #: <y y^H> of the sum of the wakes in the first basis.
        self.covariance = np.zeros((2, size, size), complex)
        #: The energy of that sum, in a unit of frequency.
        self.spectrum = np.empty((2, frequencies.size))
        # For each relaxing channel, the matrices that give v^H S v and v^H N v from W.
        shape = frequencies.size, size, 2, 2, size
        self._forms = {channel: np.empty(shape) for channel in relaxing_channels(coupled)}

        bounds = np.convolve(np.pad(frequencies, 1, "edge"), [0.5, 0.5], "valid")
        for start in range(0, frequencies.size, _FREQUENCIES_AT_ONCE):
            end = start + _FREQUENCIES_AT_ONCE
            self._add(slice(start, end), bounds[start : end + 1])

    def coefficients(self, channel: Channel, terms: Terms) -> Array:
        """a and b in flux = m [F a - (m.dF/dJ) b], over (dressing, a or b, term)."""
        nodes = self._frequencies
        size = channel.basis.size
        forms = self._forms[channel].reshape(nodes.size, size, -1)
        columns = basis_columns(channel.kernel.basis, channel.approximation)
        scales = self._spectra[channel.name, channel.degree].survey.scales[columns]
        fourier = terms.fourier[:, columns[0] : columns[-1] + 1]

        def quadratic(node: int, w: Array) -> Array:
            return np.einsum("tkf,tf->tk", (w @ forms[node]).reshape(len(w), 4, size), w)

        values = np.zeros((terms.frequency.size, 4))
        for node, (first, last) in enumerate(pairwise(np.searchsorted(terms.frequency, nodes))):
            if last > first:  # these terms lie between this node and the next
                w = fourier[first:last] * scales
                below = quadratic(node, w)
                above = quadratic(node + 1, w)
                share = (terms.frequency[first:last] - nodes[node]) / (
                    nodes[node + 1] - nodes[node]
                )
                values[first:last] = below + share[:, None] * (above - below)
        return np.pi * channel.multiplicity * values.T.reshape(2, 2, -1)

    def rates(self, channel: Channel, terms: Terms) -> Array:
        """The flux along m of friction and of diffusion, over (dressing, which, term)."""
        factors = channel.mass_factor * np.array([terms.df, -terms.gradient])
        return self.coefficients(channel, terms) * factors

    def _add(self, cells: slice, bounds: Array) -> None:
        """Fill in some of the frequencies, which lie in the cells between these bounds."""
        coupled = self._coupled
        identity = np.eye(coupled.size)
        response = coupled.response_matrix(self._frequencies[cells])
        absorption = -response.imag / np.pi  # which is S
        shot = self._shot_noise(bounds)
        energy = np.linalg.inv(coupled.first.basis.overlap(coupled.first.degree))
        places = dict(zip(coupled.channels, coupled.slices, strict=True))
        in_first_space = (part for ch, part in places.items() if ch.space == coupled.first.space)
        summing = sum(identity[part] for part in in_first_space)

        dressed = np.linalg.inv(identity - response @ coupled.gravity)
        for row, dressing in enumerate([dressed, identity[None]]):
            covariance = _congruent(summing @ dressing, shot)
            self.covariance[row] += np.tensordot(np.diff(bounds), covariance, 1)
            self.spectrum[row, cells] = np.einsum("pq,wqp->w", energy, covariance).real
            potential = coupled.gravity @ dressing
            for channel, forms in self._forms.items():
                # A star feels the others through a row of C G, and they feel it through a column.
                felt = potential[:, places[channel]]
                made = _adjoint(potential[..., places[channel]])
                forms[cells, :, row, 0] = _congruent(made, absorption).real
                forms[cells, :, row, 1] = _congruent(felt, shot).real

    def _shot_noise(self, bounds: Array) -> Array:
        """N of the whole stack, in the cells between these bounds."""
        coupled = self._coupled
        matrices = np.zeros((bounds.size - 1, coupled.size, coupled.size))
        for channel, part in zip(coupled.channels, coupled.slices, strict=True):
            spectrum = self._spectra.get((channel.name, channel.degree))
            if spectrum:
                matrices[:, part, part] = spectrum.means(bounds, channel)
        return matrices


def _df_on_family(geometry: Geometry, family: Family) -> Array:
    """F itself. The family that carries its step at L = 0 holds no stars."""
    return geometry.df_on(family.orbits, family.direction) * (not family.on_step)


def _adjoint(matrices: Array) -> Array:
    return matrices.conj().swapaxes(1, 2)


def _congruent(outer: Array, inner: Array) -> Array:
    """P X P^H at each frequency."""
    return outer @ inner @ _adjoint(outer)
