"""What a search that finds no mode may conclude.

It has shown stability only if its basis holds the waves that the disc amplifies, it reached the
growth rate that it set out for, and a larger basis finds no mode either.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from discwake.linear.kernel.kernel import Kernel, kernel_of
from discwake.linear.kernel.system import System
from discwake.linear.modes.dispersion import Dispersion
from discwake.linear.modes.sampling import growth_within_noise
from discwake.models.bases.base import NOUNS, Basis
from discwake.models.local_waves import (
    Waves,
    amplified_waves,
    covering_basis,
    shortfall,
    waves_of_halo,
)
from discwake.parameters.dimensions import FREQUENCY
from discwake.parameters.model import describe
from discwake.parameters.quantities import shown
from discwake.parameters.text import inline

# The slowest growth that is looked for, over the circular frequency at a disc's inner edge and at
# its outer one. The second is the lower in a disc that spans over 25 times its inner radius.
_SLOWEST_GROWTH = np.array([0.002, 0.05])
# A mode is taken to grow no faster than this share of the epicycle frequency where it lives.
_FASTEST_GROWTH = 0.2
# The larger basis has this many more functions, or a third more if that is fewer.
_MORE_FUNCTIONS = 16
_LEAST_SIZE = {2: 32, 3: 20}
# Its kernel may be this rough: that moves Zang's mode by 2e-4, and takes a third of the time.
_ROUGH_TOLERANCE, _ROUGH_M1 = 0.01, 16

_POOR_HALO = "The halo's basis is too poor"
WITHIN_NOISE = "The growth is within the noise of the particles, and more of them are needed."


class Verdict(NamedTuple):
    """What is known of a system's stability, and why."""

    stability: Literal["stable", "unstable", "undecided"]
    text: str = ""
    cause: Literal["", "basis", "halo_basis", "quadrature", "sampling"] = ""
    """What must be improved, if it is undecided."""

    def attributes(self) -> dict[str, str | int]:
        words = {"stability": self.stability, "verdict": self.text, "undecided_by": self.cause}
        return {**words, "stable": int(self.stability == "stable")}


def named(bases: Iterable[Basis]) -> str:
    """Bases as the config would give them, to two figures."""
    described = (describe(basis).items() for basis in dict.fromkeys(bases))
    return " and ".join(
        inline({k: float(f"{v:.2g}") if isinstance(v, float) else v for k, v in each})
        for each in described
    )


def slowest_growth(system: System) -> float:
    """The `min_growth_rate` of a search that names none."""
    kernel = system.kernels[0]
    inner, outer = amplified_waves(kernel.disc, 2).edges
    edges = np.array([kernel.disc.inner_edge or inner, outer])
    ends = (edges > 0) & np.isfinite(edges)
    frequency = kernel.disc.potential.circular_frequency
    if not ends.any():  # the disc has no scale, and the basis gives it one
        return float(_SLOWEST_GROWTH[0] * frequency(kernel.basis.scale_radius))
    return float(np.min(_SLOWEST_GROWTH[ends] * frequency(edges[ends])))


def _waves(kernel: Kernel, system: System, asked: float) -> Waves:
    """The amplified waves, less those so far out that they cannot grow as fast as was asked."""
    waves = amplified_waves(kernel.disc, kernel.harmonic, [system.softening])
    if any(kernel is each for each in system.halo):
        waves = waves_of_halo(waves, _waves(system.kernels[0], system, asked), kernel.disc)
    kappa = kernel.disc.potential.epicycle_frequency(waves.radius)
    return waves.where(kappa >= min(asked / _FASTEST_GROWTH, kappa.max()))


def _larger_basis(kernel: Kernel, waves: Waves) -> Basis:
    size = kernel.basis.size
    least = _LEAST_SIZE[waves.dimensions]
    return covering_basis(waves, max(least, size + min(size // 3, _MORE_FUNCTIONS)))


def _is_weak(kernel: Kernel) -> bool:
    """An isotropic sphere returns at most about 5 / (l + 1/2)^2 of a potential, in any basis."""
    of_sphere = kernel.basis.dimensions == 3 and kernel.harmonic > 2
    return of_sphere and not np.isfinite(kernel.disc.radial_beyond)


def blind_spot(system: System, asked: float) -> str:
    """Where the basis is too poor to find a mode, and the remedy. Empty if it is nowhere so."""
    for kernel in (each for each in system.kernels if not _is_weak(each)):
        waves = _waves(kernel, system, asked)
        if not (missed := shortfall(kernel.basis, waves)):
            continue
        if any(kernel is each for each in system.halo):
            missed = f"{_POOR_HALO} in degree {kernel.harmonic}. {missed}"
        better = _larger_basis(kernel, waves)
        if shortfall(better, waves):
            remedy = (
                "taper the disc or soften its gravity" if waves.dimensions == 2 else "truncate it"
            )
            return f"{missed} No basis holds them all, so {remedy}."
        return f"{missed} Try the basis {named([better])}."
    return ""


def _larger_kernel(kernel: Kernel, system: System, asked: float) -> Kernel:
    """It is kept with the kernel, which serves many responses."""
    if _is_weak(kernel):
        return kernel
    basis = _larger_basis(kernel, _waves(kernel, system, asked))
    kept = vars(kernel).setdefault("larger", {})
    if basis not in kept:
        tolerance = max(kernel.accuracy.tolerance, _ROUGH_TOLERANCE)
        max_m1 = min(kernel.accuracy.max_m1 or np.inf, _ROUGH_M1 + kernel.harmonic)
        rough = replace(kernel.accuracy, tolerance=tolerance, max_m1=int(max_m1))
        kept[basis] = kernel_of(kernel.geometry, basis, rough, errors=False)
    return kept[basis]


def without_modes(system: System, asked: float, reached: float) -> Verdict:
    """The verdict of a search that set out for one growth rate, reached another, and found none."""
    start = f"No mode was found in harmonic {system.harmonic}, but the search cannot tell whether "
    start += f"the {NOUNS[system.bases[0].dimensions]} is stable."
    if missed := blind_spot(system, asked):
        of_halo = missed.startswith(_POOR_HALO)
        return Verdict("undecided", f"{start} {missed}", "halo_basis" if of_halo else "basis")
    if reached > asked:
        text = (
            f"{start} It could look only above the growth rate {shown(reached, FREQUENCY, 2)}, and "
            f"not down to {shown(asked, FREQUENCY, 2)}, as the quadrature over orbits has ripples. "
            "Raise accuracy.resolution."
        )
        return Verdict("undecided", text, "quadrature")
    larger = tuple(_larger_kernel(kernel, system, asked) for kernel in system.kernels)
    roots, _ = Dispersion(replace(system, kernels=larger)).growing_roots(asked)
    if roots.size:
        text = (
            f"{start} In the larger basis {named(k.basis for k in larger)} a mode grows at the "
            f"rate {shown(roots[0].imag, FREQUENCY, 2)}. Search in that basis, and in a larger "
            "one still."
        )
        return Verdict("undecided", text, "basis")
    if rate := growth_within_noise(system, asked):
        text = (
            f"{start} Resamplings of its particles have modes that grow at rates up to "
            f"{shown(rate, FREQUENCY, 2)}, so more particles are needed."
        )
        return Verdict("undecided", text, "sampling")
    return Verdict("stable")
