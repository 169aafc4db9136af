"""Where a problem gets its costly parts, so that none is computed twice."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from discwake.data.matching import require_models
from discwake.data.provenance import descriptions
from discwake.errors import InputError
from discwake.linear.coupling import CoupledChannels
from discwake.linear.kernel.compute import compute_kernel
from discwake.linear.kernel.kernel import Kernel
from discwake.linear.kernel.memory import fingerprint, remembered
from discwake.linear.kernel.perturber_kernel import (
    PerturberKernel,
    compute_rows,
    profiles_in,
    sampled_profiles,
)
from discwake.linear.modes.stability import stability_of
from discwake.linear.settings import Accuracy
from discwake.models.bases.base import Basis
from discwake.models.perturbers.base import Perturber
from discwake.parameters.quantities import current


class Cache:
    """Computes kernels and verdicts, and keeps them in memory for as long as their disc exists.

    Every kernel is kept. So are the last rows and the last verdict of each. The workflow's cache is
    a subclass, which keeps kernels and rows in files.
    """

    def kernel(self, stars: Any, basis: Basis, degree: int, accuracy: Accuracy) -> Kernel:
        """The kernel of a disc in a harmonic, or of a sphere in a degree.

        The basis is never a `FittedBasis`, whose kernel is projected from that of its parent.
        """
        slot = "kernel", basis, degree, accuracy
        kernel = remembered(stars, slot, lambda: compute_kernel(stars, basis, degree, accuracy))
        return kernel if stars.spin is None else replace(kernel, disc=stars)

    def perturber_kernel(
        self, kernel: Kernel, perturbers: dict[str, Perturber], harmonic: int
    ) -> PerturberKernel:
        """The rows that the perturbers add to a kernel, in one azimuthal harmonic."""
        stars = kernel.disc
        basis = kernel.basis.root
        degree = kernel.harmonic if stars.dimensions == 3 else None
        profiles = profiles_in(stars, perturbers, harmonic, kernel.harmonic)
        samples = sampled_profiles(stars, profiles)["profile_samples"].values
        return remembered(
            stars,
            ("rows", basis, kernel.harmonic, kernel.accuracy, harmonic),
            lambda: compute_rows(
                stars, basis, perturbers, harmonic, kernel.accuracy, degree=degree
            ),
            depends_on=(samples.tobytes(), profiles.has_ladder),
        )

    def stability(self, coupled: CoupledChannels) -> xr.Dataset:
        """The verdict on one harmonic, as `assess_stability` gives it."""
        kernels = [channel.kernel for channel in coupled.channels]
        if not all(isinstance(kernel, Kernel) for kernel in kernels):
            return stability_of(coupled)  # nothing would tell that such a component had changed
        parts = [(fingerprint(k.disc), k.basis, k.accuracy, k.has_errors) for k in kernels]
        units = current()  # in which the verdict is worded
        return remembered(
            coupled.first.component,
            ("stability", coupled.first.basis, coupled.degree, coupled.harmonic),
            lambda: stability_of(coupled),
            depends_on=(parts, [k.harmonic for k in kernels], coupled.attributes, units),
        ).copy(deep=True)


class GivenParts(Cache):
    """The kernels, rows and verdicts that a user gave, in front of another cache.

    Rows and verdicts are checked before they are used.
    """

    def __init__(
        self,
        cache: Cache,
        kernels: Iterable[Kernel],
        rows: PerturberKernel | Mapping[Any, PerturberKernel] | None,
        stability: Mapping[int, xr.Dataset] | None,
    ) -> None:
        self._cache = cache
        self._kernels = {(kernel.basis.root, kernel.harmonic): kernel for kernel in kernels}
        if isinstance(rows, PerturberKernel):
            rows = {rows.harmonic if rows.degree is None else (rows.harmonic, rows.degree): rows}
        self._rows = rows or {}
        self._stability = stability or {}

    def kernel(self, stars: Any, basis: Basis, degree: int, accuracy: Accuracy) -> Kernel:
        given = self._kernels.get((basis, degree))
        return given or self._cache.kernel(stars, basis, degree, accuracy)

    def perturber_kernel(
        self, kernel: Kernel, perturbers: dict[str, Perturber], harmonic: int
    ) -> PerturberKernel:
        key = (harmonic, kernel.harmonic) if kernel.basis.dimensions == 3 else harmonic
        if key not in self._rows:
            return self._cache.perturber_kernel(kernel, perturbers, harmonic)
        self._rows[key].require_for(kernel, perturbers, harmonic)
        return self._rows[key]

    def stability(self, coupled: CoupledChannels) -> xr.Dataset:
        given = self._stability.get(coupled.degree)
        if given is None or _is_outgrown(given, coupled):
            return self._cache.stability(coupled)
        _require_verdict_on(coupled, given)
        # The earliest files hold growth rates, but no verdict.
        return given if "stability" in given.attrs else self._cache.stability(coupled)


def _is_outgrown(verdict: xr.Dataset, coupled: CoupledChannels) -> bool:
    """Whether the problem has since been given a frame that falls freely, or more degrees."""
    is_freed = coupled.recoil and coupled.galaxy.recoil is True and "recoil" not in verdict.attrs
    degree = coupled.attributes.get("max_degree", 0)
    return bool(is_freed or verdict.attrs.get("max_degree", degree) < degree)


def _require_verdict_on(coupled: CoupledChannels, given: xr.Dataset) -> None:
    if any(name.startswith("component ") for name in [*coupled.models, *descriptions(given)]):
        raise InputError(
            "stability: a verdict cannot be matched with a component that is not made of stars; "
            "leave it out"
        )
    absent = {"thickness": 0.0, "max_degree": None, "recoil": None}
    stored = given.assign_attrs(absent | given.attrs)
    stored.attrs["thickness"] = np.asarray(stored.attrs["thickness"]).tolist()
    wanted = coupled.models | absent | coupled.attributes
    names = "disc", "basis", "halo", "halo_basis", "harmonic", "softening", *absent
    compared = {name: wanted[name] for name in names if name in wanted}
    require_models(stored, "the verdict on stability", **compared)
