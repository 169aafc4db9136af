"""Fits a smooth F(E, L) to particles, and fits it again to resamplings of them."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from discwake.errors import InputError
from discwake.models.discs.snapshot.circularity import CircularOrbits, circular_orbit
from discwake.models.discs.snapshot.orbit_cells import OrbitCells, circularity_edges
from discwake.models.discs.snapshot.spline_df import SplineDF
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.numerics.counts import (
    Fit,
    Regression,
    local_roughness_modes,
    middles,
    roughness_modes,
)

#: The number of resamplings. The sampling error is then itself uncertain by about a sixth.
RESAMPLINGS = 12
# The numbers of intervals of the splines in x, and in eta and t for each sense of rotation.
_INTERVALS = 24, 8, 40
# The curve g has a smoothing parameter of its own after every so many intervals.
_REGION = 8
# F has a step at L = 0 only if the particles show one of this many standard errors.
_CLEAR_STEP = 4.0
# Resamplings are smoothed by this share as much as the best fit. Tuned on Zang's mode from 10^5
# particles, where the bias is largest: at 1 the stated error is 0.4 of the true one, at 0.1 it is
# 0.8, and at 0.03 it is 1.5.
_WEAKER_SMOOTHING = 0.05
# F may hold this share of its mass in peaks that lie between the middles of the cells.
_HIDDEN = 0.003
_MOST_STIFFENINGS = 20
# The fit is judged on blocks of this many cells each way, if they expect this many particles.
_BLOCK, _ENOUGH = 3, 25


class ParticleFit:
    """The F of bound particles with these E, L and masses, which is `best`."""

    def __init__(
        self,
        potential: Potential,
        circular: CircularOrbits,
        energy: Array,
        momentum: Array,
        mass: Array,
    ) -> None:
        self._cells = cells = OrbitCells(circular, energy, momentum, mass)
        self._seed, senses = mass.size, 1 + cells.retrograde
        ends = np.append(cells.core, cells.radius(cells.x[-1:]))
        core_momentum, largest = circular_orbit(potential, ends)[1]
        last = np.arcsinh(largest / core_momentum)
        edges = (
            np.linspace(0, cells.x[-1], _INTERVALS[0] + 1),
            circularity_edges(cells.usual_heat, _INTERVALS[1], cells.retrograde),
            np.linspace(-last * cells.retrograde, last, senses * _INTERVALS[2] + 1),
        )
        self._blank = SplineDF(circular, cells.core, core_momentum, edges, np.empty(0))

        def splines(x: Array, eta: Array) -> "scipy.sparse.csr_array":
            radius = np.maximum(cells.radius(x), 1e-3 * cells.core)
            return self._blank.splines(x, eta, circular_orbit(potential, radius)[1] * eta)

        self._momentum = circular_orbit(potential, cells.radius(middles(cells.x)))[1] * middles(
            cells.eta
        )
        volume = cells.volumes(potential)
        self._log_unit = np.log(cells.unit / np.median(volume))
        self._regression = Regression(
            splines(middles(cells.x), middles(cells.eta)),
            *_modes(edges, cells.usual_heat),
            np.log(volume / np.median(volume)),
        )
        self._at_corners = splines(cells.x, cells.eta)

        fit = self._regression.fit(cells.counts)
        if fit.amplitudes[-1] ** 2 < _CLEAR_STEP**2 * fit.covariance[-1, -1]:
            self._regression = self._regression.without_last_mode()
            fit = fit._replace(amplitudes=fit.amplitudes[:-1])
        self._fit = self._resolved(cells.counts, fit.amplitudes, fit.smoothing)
        self.best = self._df(self._fit.amplitudes)

    def _resolved(self, counts: Array, start: Array, smoothing: Array) -> Fit:
        """The fit with this smoothing, or with as much more as keeps it from hiding mass.

        The likelihood sees F in the middles of the cells. At a sharp edge of the particles, splines
        may swing so fast that their corners hold much more.
        """
        regression = self._regression
        for _ in range(_MOST_STIFFENINGS):
            fit = regression.refit(counts, start, smoothing)
            logs = self._at_corners @ (regression.modes @ fit.amplitudes)
            corners = sliding_window_view(logs.reshape(self._cells.x.size, -1), (2, 2))
            at_corners = corners.reshape(-1, 4) + regression.log_volume[:, None]
            with np.errstate(over="ignore"):
                excess = np.exp(at_corners).mean(axis=1) / 2 - np.exp(
                    regression.log_expected(fit.amplitudes)
                )
            if np.maximum(excess, 0).sum() < _HIDDEN * counts.sum():
                return fit
            start, smoothing = fit.amplitudes, np.maximum(smoothing, 10 * smoothing.min())
        raise InputError(
            "no smooth F fits the particles, which crowd on too few orbits. Check the rotation "
            "curve and the units of the velocities, and leave out any clump or satellite"
        )

    def _df(self, amplitudes: Array) -> SplineDF:
        coefficients = self._regression.modes @ amplitudes
        # B-splines sum to 1, so this multiplies F by its unit.
        coefficients[-self._blank.edges[2].size - 3 : -1] += self._log_unit
        return replace(self._blank, coefficients=coefficients)

    @cached_property
    def resampled(self) -> list[SplineDF]:
        """Fits to particles that each have a random weight of mean and variance 1.

        That is the Bayesian bootstrap, in which a cell's mass has a gamma distribution. These fits
        are smoothed less than the best, so they differ from it by the bias of its smoothing too.
        """
        random, filled = np.random.default_rng(self._seed), self._cells.variance > 0
        counts, found = self._cells.counts.copy(), []
        scale = self._cells.variance[filled] / counts[filled]
        shape = counts[filled] / scale
        weaker = _WEAKER_SMOOTHING * self._fit.smoothing
        start = self._regression.refit(counts, self._fit.amplitudes, weaker).amplitudes
        for _ in range(RESAMPLINGS):
            # Each cell has its own random number, whatever the others hold.
            chance = random.random(counts.size)[filled]
            counts[filled] = scale * scipy.special.gammaincinv(shape, chance)
            found.append(self._df(self._resolved(counts, start, weaker).amplitudes))
        return found

    def misfit(self, sigmas: float) -> float:
        """The share by which the particles differ from F, beyond so many sigma of their noise.

        It is the rms over blocks of cells, or if that is larger, the worst of narrow bands in L.
        """
        cells = self._cells
        expected = np.exp(self._regression.log_expected(self._fit.amplitudes))

        def residuals(group: Array) -> tuple[Array, Array, Array]:
            counts, variance, model = (
                np.bincount(group.ravel(), each)
                for each in (cells.counts, cells.variance, expected)
            )
            judged = model > _ENOUGH
            mass = np.divide(variance, counts, out=np.ones_like(counts), where=counts > 0)[judged]
            return counts[judged] / model[judged] - 1, mass / model[judged], model[judged]

        row, column = np.indices((cells.x.size - 1, cells.eta.size - 1)) // _BLOCK
        share, noise, weight = residuals(row * cells.eta.size + column)
        excess = weight @ (share**2 - noise) - sigmas * np.sqrt(2 * weight**2 @ noise**2)
        t = np.arcsinh(self._momentum / self._blank.core_momentum)
        share, noise, _ = residuals(((t - t.min()) / cells.x[1]).astype(int))
        in_bands = np.max(np.abs(share) - sigmas * np.sqrt(noise), initial=0)
        return float(max(np.sqrt(max(excess, 0) / cells.counts.sum()), in_bands))


def _modes(edges: tuple[Array, Array, Array], usual: float) -> tuple[Array, Array]:
    """The combinations of coefficients whose roughnesses in x, eta and t add, and those three.

    They are the squares of the third, second and fourth derivatives. With a lower one in t, the
    noise leaves grooves in F, which make false modes. ln F falls in proportion to 1 - |eta|, and
    its bends are as much larger on eccentric orbits, so the roughness in x counts for less there.
    """
    size = 1 + (1 - np.abs(middles(edges[1]))) / usual
    in_x, across = roughness_modes(edges[0], 3, (np.ones(edges[0].size - 1),) * 2)
    in_eta, along = roughness_modes(edges[1], 2, (size, size**-3.0))
    in_t, curve = local_roughness_modes(edges[2], 1 + edges[2].size // _REGION)
    modes = scipy.linalg.block_diag(np.kron(across, along), curve, np.eye(1))
    on_surface = np.array([np.repeat(in_x, in_eta.size), np.tile(in_eta, in_x.size)])
    return modes, scipy.linalg.block_diag(on_surface, np.pad(in_t, ((0, 0), (0, 1))))
