"""The cache that keeps a job's kernels in results/kernels/."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import discwake as dw
from discwake.data.storage import read
from discwake.linear.cache import Cache
from discwake.linear.kernel.kernel import rescaled_to
from discwake.linear.kernel.perturber_kernel import PerturberKernel
from discwake.models.bases.base import Basis
from discwake.parameters.model import unloaded
from discwake_workflow.config.galaxies import Components
from discwake_workflow.config.setup import LivePart
from discwake_workflow.jobs import kernels

#: Neighbouring points of a scan mostly read the same files.
read_cached = lru_cache(maxsize=32)(read)


class StoredKernels(Cache):
    """Takes the kernels and rows of a galaxy's components from their files.

    Those of any other stars, such as the later stages of an evolution, are only kept in memory.

    Parameters
    ----------
    galaxy, parameters
        The galaxy, and the job's parameters from which it was made.
    need
        Gives the path of a file, as `Task.need` does.
    """

    def __init__(
        self, galaxy: dw.Galaxy, parameters: Mapping[str, Any], need: Callable[..., str]
    ) -> None:
        # Keys go by the models as the config gives them, and not by what the user's files load.
        in_config = Components.read(parameters, unloaded).live
        self._in_config = {
            id(stars): getattr(stars, "part_of", None) or in_config[name]
            for name, stars in galaxy.live.items()
        }
        self._galaxy = galaxy  # which keeps those ids in use
        described = parameters.get("perturbers", {})
        self._perturbers = {
            name: galaxy.yardstick.applied_to(unloaded(keys)) for name, keys in described.items()
        }
        self._need = need
        self._kernels: dict[Any, dw.Kernel] = {}

    def kernel(self, stars: Any, basis: Basis, degree: int, accuracy: dw.Accuracy) -> dw.Kernel:
        if id(stars) not in self._in_config:
            return super().kernel(stars, basis, degree, accuracy)
        slot = id(stars), basis, degree, accuracy
        if slot not in self._kernels:
            part = LivePart(self._in_config[id(stars)], basis, accuracy)
            stored = read_cached(self._need(kernels.kernel, part, degree))
            self._kernels[slot] = dw.Kernel.from_dataset(rescaled_to(stars, stored), stars, basis)
        return self._kernels[slot]

    def perturber_kernel(
        self, kernel: dw.Kernel, perturbers: dict[str, Any], harmonic: int
    ) -> PerturberKernel:
        if id(kernel.disc) not in self._in_config:
            return super().perturber_kernel(kernel, perturbers, harmonic)
        part = LivePart(self._in_config[id(kernel.disc)], kernel.basis.root, kernel.accuracy)
        path = self._need(kernels.rows, part, self._perturbers, harmonic, kernel.harmonic)
        rows = PerturberKernel.from_dataset(rescaled_to(kernel.disc, read_cached(path)))
        rows.require_for(kernel, perturbers, harmonic)
        return rows
