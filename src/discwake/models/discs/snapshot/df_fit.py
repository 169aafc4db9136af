"""Fits a smooth F(E, L) to particles, and fits it again to resamplings of them.

The particles are counted in `OrbitCells`. The coefficients of a `SplineDF` then maximise the
Poisson likelihood of those counts, less a penalty for roughness.
"""

from functools import cached_property

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from discwake.errors import InputError
from discwake.models.discs.snapshot.circularity import CircularOrbits, circular_momentum
from discwake.models.discs.snapshot.orbit_cells import OrbitCells, circularity_edges
from discwake.models.discs.snapshot.spline_df import Edges, SplineDF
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
# The splines have this many intervals in x, and in eta and t for each direction of rotation.
_X_INTERVALS = 24
_ETA_INTERVALS = 8
_T_INTERVALS = 40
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
# The fit is judged on blocks of this many cells each way.
_BLOCK = 3
# A group of cells is judged only if it expects this many particles.
_ENOUGH = 25


class ParticleFit:
    """The fit to bound particles with these E, L and masses. Its F is the attribute `best`."""

    def __init__(
        self, circular: CircularOrbits, energy: Array, angular_momentum: Array, mass: Array
    ) -> None:
        cells = OrbitCells(circular, energy, angular_momentum, mass)
        self._cells = cells
        self._seed = mass.size
        self._blank = _blank_df(circular, cells)
        self._at_corners = self._design_matrix(cells.x, cells.eta)
        volume = cells.volumes()
        # The regression works with counts, and with volumes in units of their median.
        self._log_unit = np.log(cells.mass_unit / np.median(volume))
        self._regression = Regression(
            self._design_matrix(middles(cells.x), middles(cells.eta)),
            *_modes(self._blank.edges, cells.usual_heat),
            np.log(volume / np.median(volume)),
        )

        fit = self._regression.fit(cells.counts)
        amplitudes = fit.amplitudes
        step_is_clear = amplitudes[-1] ** 2 >= _CLEAR_STEP**2 * fit.covariance[-1, -1]
        if not step_is_clear:
            self._regression = self._regression.without_last_mode()
            amplitudes = amplitudes[:-1]
        self._fit = self._resolved_fit(cells.counts, amplitudes, fit.smoothing)
        self.best = self._df_of(self._fit)

    @cached_property
    def resampled(self) -> list[SplineDF]:
        """Fits to particles that each have a random weight of mean and variance 1.

        That is the Bayesian bootstrap, in which a cell's mass has a gamma distribution. These fits
        are smoothed less than the best, so they differ from it by the bias of its smoothing too.
        """
        random = np.random.default_rng(self._seed)
        counts = self._cells.counts.copy()
        filled = self._cells.variance > 0
        gamma_scale = self._cells.variance[filled] / counts[filled]
        gamma_shape = counts[filled] / gamma_scale
        smoothing = _WEAKER_SMOOTHING * self._fit.smoothing
        start = self._regression.refit(counts, self._fit.amplitudes, smoothing).amplitudes
        fits = []
        for _ in range(RESAMPLINGS):
            # Each cell has its own random number, whatever the others hold.
            quantile = random.random(counts.size)[filled]
            counts[filled] = gamma_scale * scipy.special.gammaincinv(gamma_shape, quantile)
            fits.append(self._df_of(self._resolved_fit(counts, start, smoothing)))
        return fits

    def misfit(self, sigmas: float) -> float:
        """The share by which the particles differ from F, beyond so many sigma of their noise.

        It is the rms over blocks of cells, or if that is larger, the worst of narrow bands in L.
        """
        return float(max(self._misfit_of_blocks(sigmas), self._misfit_of_bands(sigmas)))

    def _misfit_of_blocks(self, sigmas: float) -> float:
        cells = self._cells
        row, column = np.indices(cells.shape) // _BLOCK
        residual, variance, expected = self._residuals(row * cells.eta.size + column)
        # Noise alone would give this sum a mean of zero, and the scatter below.
        excess = expected @ (residual**2 - variance)
        scatter = np.sqrt(2 * expected**2 @ variance**2)
        return np.sqrt(max(excess - sigmas * scatter, 0) / cells.counts.sum())

    def _misfit_of_bands(self, sigmas: float) -> float:
        cells = self._cells
        angular_momentum = cells.angular_momentum(middles(cells.x), middles(cells.eta))
        t = np.arcsinh(angular_momentum / self._blank.core_momentum)
        residual, variance, _ = self._residuals(((t - t.min()) / cells.x[1]).astype(int))
        return np.max(np.abs(residual) - sigmas * np.sqrt(variance), initial=0)

    def _residuals(self, group: Array) -> tuple[Array, Array, Array]:
        """count / expected - 1, its variance, and the expected count, in groups of cells.

        Each cell is given the number of its group. Groups that expect too few are left out.
        """
        group = group.ravel()
        expected = np.bincount(group, np.exp(self._regression.log_expected(self._fit.amplitudes)))
        judged = expected > _ENOUGH
        expected = expected[judged]
        counts = np.bincount(group, self._cells.counts)[judged]
        variance = np.bincount(group, self._cells.variance)[judged]
        particle_mass = np.divide(variance, counts, out=np.ones_like(counts), where=counts > 0)
        return counts / expected - 1, particle_mass / expected, expected

    def _design_matrix(self, x: Array, eta: Array) -> "scipy.sparse.csr_array":
        return self._blank.design_matrix(x, eta, self._cells.angular_momentum(x, eta))

    def _df_of(self, fit: Fit) -> SplineDF:
        coefficients = self._regression.modes @ fit.amplitudes
        return self._blank.with_coefficients(coefficients, self._log_unit)

    def _resolved_fit(self, counts: Array, start: Array, smoothing: Array) -> Fit:
        """The fit with this smoothing, or with as much more as keeps it from hiding mass."""
        for _ in range(_MOST_STIFFENINGS):
            fit = self._regression.refit(counts, start, smoothing)
            if self._hidden_mass(fit) < _HIDDEN * counts.sum():
                return fit
            start = fit.amplitudes
            smoothing = np.maximum(smoothing, 10 * smoothing.min())
        raise InputError(
            "no smooth F fits the particles, which crowd on too few orbits. Check the rotation "
            "curve and the units of the velocities, and leave out any clump or satellite"
        )

    def _hidden_mass(self, fit: Fit) -> float:
        """Roughly the mass that a fit holds at the corners of the cells, beyond their middles.

        The likelihood sees F only in the middles. At a sharp edge of the particles, the splines may
        swing so fast that the corners hold much more.
        """
        regression = self._regression
        log_df = self._at_corners @ (regression.modes @ fit.amplitudes)
        corners = sliding_window_view(log_df.reshape(self._cells.x.size, -1), (2, 2)).reshape(-1, 4)
        with np.errstate(over="ignore"):
            from_corners = np.exp(corners + regression.log_volume[:, None]).mean(axis=1)
            from_middles = np.exp(regression.log_expected(fit.amplitudes))
        return np.maximum(from_corners / 2 - from_middles, 0).sum()


def _blank_df(circular: CircularOrbits, cells: OrbitCells) -> SplineDF:
    """Splines that span the cells, and have no coefficients yet."""
    radii = np.append(cells.core, cells.radius(cells.x[-1:]))
    core_momentum, largest_momentum = circular_momentum(circular.potential, radii)
    last_t = np.arcsinh(largest_momentum / core_momentum)
    if cells.retrograde:
        t = np.linspace(-last_t, last_t, 2 * _T_INTERVALS + 1)
    else:
        t = np.linspace(0, last_t, _T_INTERVALS + 1)
    x = np.linspace(0, cells.x[-1], _X_INTERVALS + 1)
    eta = circularity_edges(cells.usual_heat, _ETA_INTERVALS, cells.retrograde)
    return SplineDF(circular, cells.core, core_momentum, Edges(x, eta, t), np.empty(0))


def _modes(edges: Edges, usual_heat: float) -> tuple[Array, Array]:
    """The combinations of coefficients whose roughnesses add, and those roughnesses.

    The roughnesses in x, eta and t are the squares of the third, second and fourth derivatives.
    With a lower one in t, the noise leaves grooves in F, which make false modes. ln F falls in
    proportion to 1 - |eta|, and its bends are as much larger on eccentric orbits, so the roughness
    in x counts for less there.
    """
    even = np.ones(edges.x.size - 1)
    bend_size = 1 + (1 - np.abs(middles(edges.eta))) / usual_heat
    x_roughness, x_modes = roughness_modes(edges.x, 3, (even, even))
    eta_roughness, eta_modes = roughness_modes(edges.eta, 2, (bend_size, bend_size**-3.0))
    t_roughness, t_modes = local_roughness_modes(edges.t, 1 + edges.t.size // _REGION)
    # The last mode is the step at L = 0, which has no roughness.
    modes = scipy.linalg.block_diag(np.kron(x_modes, eta_modes), t_modes, np.eye(1))
    of_surface = np.array(
        [np.repeat(x_roughness, eta_roughness.size), np.tile(eta_roughness, x_roughness.size)]
    )
    return modes, scipy.linalg.block_diag(of_surface, np.pad(t_roughness, ((0, 0), (0, 1))))
