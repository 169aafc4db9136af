"""The shot noise of a system, as its own gravity dresses it, and what that does to each orbit.

With N(w) as S(w) but for F in the place of m.dF/dJ, particles of mass mu have the noise

    <y y^H> = mu int G N G^H dw,    G = (1 - M C)^-1,

and drive the flux of Balescu and Lenard (Heyvaerts 2010; Fouvry et al. 2015), with v = C G W:

    flux = 2 pi mu sum over m1 of m [F v^H S v - (m.dF/dJ) v^H N v]    at w = m.Omega.

That is for the pair of harmonics +-l. Its terms are friction and diffusion. G = 1 gives Landau's.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from discwake.analysis.relaxation.terms import Terms
from discwake.linear.kernel.kernel import Kernel, pair_index, survey_of
from discwake.linear.kernel.rows import column_bases
from discwake.linear.kernel.system import System
from discwake.linear.kernel.variants import compute_spectra
from discwake.linear.quadrature.families import Family
from discwake.linear.quadrature.geometry import Geometry
from discwake.numerics.arrays import Array

_BLOCK = 100


class Shot:
    """One component's N(w), in the functions of its basis and of any smaller one."""

    def __init__(self, kernel: Kernel, errors: bool) -> None:
        geometry, self._basis = kernel.geometry, kernel.basis
        self.survey = survey_of(geometry, column_bases(kernel.basis))
        row, column = np.tril_indices(self.survey.scales.size)

        def counted(stars: Geometry, family: Family) -> Array:
            return stars.df_on(family.orbits, family.direction) * (not family.on_step)

        accuracy = geometry.needed(kernel.accuracy)
        (self._spectra,) = compute_spectra(
            self.survey, accuracy, lambda s: s[..., row, column], errors=errors, density=counted
        )

    def columns(self, variant: object) -> Array:
        """Where the functions of a variant's basis lie among the survey's."""
        if variant != "basis":
            return np.arange(self._basis.size)
        return np.arange(self._basis.smaller().size) + self._basis.size * (
            not self._basis.orthonormal
        )

    def means(self, bounds: Array, variant: object) -> Array:
        """N in cells, as (cell, row, column). Means keep the delta function of the term m = 0."""
        own = self.columns(variant)
        index = pair_index(self.survey.scales.size)[np.ix_(own, own)]
        return self._spectra.variant(variant).means(bounds)[:, index]  # type: ignore[arg-type]


class Noise:
    """One harmonic's noise, for a first component whose particles have unit mass.

    `shots` has each component's N, with its particles' mass over the first's. Every array has a
    first axis for the dressed value and the undressed one.
    """

    def __init__(
        self, system: System, shots: Sequence[tuple[Shot, float]], frequencies: Array
    ) -> None:
        self.frequencies, first, gravity = frequencies, system.slices[0], system.gravity
        self._columns, size = shots[0][0].columns(system.variants[0]), first.stop
        # Those of a sphere's degree l stand for 2l + 1 orders, and those of a disc for +-l.
        turns = system.kernels[0].geometry.turns
        self._orders = (2 if system.harmonic else 1) if turns else 2 * system.harmonic + 1
        scales = shots[0][0].survey.scales[self._columns]
        self._forms = np.empty((frequencies.size, size, 2, 2, size))
        self.covariance, self.spectrum = (
            np.zeros((2, size, size), complex),
            np.empty((2, frequencies.size)),
        )
        bounds = np.convolve(np.pad(frequencies, 1, "edge"), [0.5, 0.5], "valid")
        energy, steps = np.linalg.inv(system.overlap[first, first]), np.diff(bounds)
        for start in range(0, frequencies.size, _BLOCK):
            part = slice(start, start + _BLOCK)
            response = system.matrices(lambda each, at=frequencies[part]: each.response(at))  # type: ignore[misc]
            shot = np.zeros(response.shape)
            for own, variant, (each, mass) in zip(
                system.slices, system.variants, shots, strict=False
            ):
                shot[:, own, own] = mass * each.means(bounds[start : start + _BLOCK + 1], variant)
            dressed = np.linalg.inv(np.eye(system.size) - response @ gravity)
            for row, dressing in enumerate([dressed, np.eye(system.size)[None]]):
                wake = dressing[:, first] @ shot @ dressing[:, first].conj().swapaxes(1, 2)
                self.covariance[row] += np.tensordot(steps[part], wake, 1)
                self.spectrum[row, part] = np.einsum("pq,wqp->w", energy, wake).real
                # A star feels the others through a row of C G, and they feel it through a column.
                felt, made = (gravity @ dressing)[:, first], (gravity @ dressing)[..., first]
                friction = made.conj().swapaxes(1, 2) @ (-response.imag / np.pi) @ made
                diffusion = felt @ shot @ felt.conj().swapaxes(1, 2)
                for column, form in enumerate((friction, diffusion)):
                    self._forms[part, :, row, column] = form.real * np.outer(scales, scales)

    def coefficients(self, terms: Terms) -> Array:
        """a and b in flux = m [F a - (m.dF/dJ) b], over (dressing, a or b, term)."""
        nodes, size = self.frequencies, self._columns.size
        found, forms = (
            np.zeros((terms.frequency.size, 4)),
            self._forms.reshape(nodes.size, size, -1),
        )
        fourier = terms.fourier[:, self._columns[0] : self._columns[-1] + 1]
        for node, (first, last) in enumerate(pairwise(np.searchsorted(terms.frequency, nodes))):
            if last > first:
                w = fourier[first:last].astype(float)
                low, high = (
                    np.einsum("tkf,tf->tk", (w @ forms[each]).reshape(len(w), 4, size), w)
                    for each in (node, node + 1)
                )
                share = (terms.frequency[first:last] - nodes[node]) / (
                    nodes[node + 1] - nodes[node]
                )
                found[first:last] = low + share[:, None] * (high - low)
        return np.pi * self._orders * found.T.reshape(2, 2, -1)

    def rates(self, terms: Terms) -> Array:
        """The flux along m of friction and of diffusion, over (dressing, which, term)."""
        return self.coefficients(terms) * [terms.df, -terms.gradient]
