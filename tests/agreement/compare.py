"""Runs one experiment both ways. Tests print what they measure: see it with `pytest -rP`."""

import warnings
from dataclasses import dataclass
from functools import cache

import numpy as np

from discwake.api.respond import respond
from discwake.errors import DiscwakeWarning
from discwake.linear.kernel.compute import compute_kernel
from discwake.models.bases.base import Basis
from discwake.models.discs.base import Disc
from discwake.models.perturbers.base import Perturber
from discwake.nbody.ensemble import combine
from discwake.nbody.settings import NBodySettings
from discwake.nbody.simulation import simulate

kernel_of = cache(compute_kernel)


@dataclass(frozen=True)
class Experiment:
    disc: Disc
    basis: Basis
    perturber: Perturber
    end: float
    self_gravity: bool = True
    harmonics: tuple[int, ...] = (2,)
    softening: float = 0.18
    step: float = 0.25
    thickness: float = 0.0

    def linear(self, trapping=False):
        kernels = [kernel_of(self.disc, self.basis, each) for each in self.harmonics]
        with warnings.catch_warnings():
            # Some of these experiments are meant to be unstable, or to outlast linear theory.
            warnings.simplefilter("ignore", DiscwakeWarning)
            return respond(
                kernels,
                self.perturber,
                self.end,
                self.step,
                errors=False,
                trapping=trapping,
                **self._gravity,
            )

    def nbody(self, realisations, **settings):
        model = self.disc, self.basis, self.perturber, self.harmonics, self.end, self.step
        return combine(
            simulate(*model, settings=NBodySettings(**settings), realisation=index, **self._gravity)
            for index in range(realisations)
        )

    @property
    def _gravity(self):
        return {name: getattr(self, name) for name in ("self_gravity", "softening", "thickness")}


def rms(values):
    return float(np.sqrt(np.mean(np.abs(np.asarray(values)) ** 2)))


def distance(ensemble, expected, peak=None):
    """The rms distance of the ensemble's mean from a history, over that history's peak."""
    peak = np.abs(expected if peak is None else peak).max()
    found = rms(ensemble.mean("realisation").to_numpy() - np.asarray(expected)) / float(peak)
    print(f"rms distance: {found:.2%} of the peak")
    return found


def scatter(ensemble):
    """The rms, over time, of the standard deviation between realisations."""
    return rms(ensemble.std("realisation", ddof=1))


def span_means(result):
    """The torque over amplitude^2, averaged over t = 30 to 100, 100 to 200 and 200 to 300."""
    torque = result.torque / result.attrs["amplitude"] ** 2
    spans = slice(30, 100), slice(100, 200), slice(200, 300)
    means = np.array([torque.sel(time=span).mean("time") for span in spans]).T
    print("mean torques:", np.atleast_2d(means).mean(axis=0).round(2))
    return means
