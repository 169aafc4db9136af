"""Whether a disc is stable in its basis, and if not, whether the basis is to blame."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from discwake import labels
from discwake.bases.clutton_brock import CluttonBrockBasis
from discwake.labels import labelled
from discwake.linear.dispersion import Dispersion
from discwake.linear.kernel import Kernel, compute_kernel


def _better_basis(kernel: Kernel, dispersion: Dispersion, root: complex) -> CluttonBrockBasis:
    """A larger basis of infinite extent, finest where this mode lives."""
    basis, harmonic, radii = kernel.basis, kernel.harmonic, kernel.basis.radii()
    coefficients = np.linalg.solve(basis.overlap(harmonic), dispersion.projections(root))
    potential = basis.potential(radii, harmonic) @ coefficients
    density = basis.density(radii, harmonic) @ coefficients
    energy = np.abs(potential * density) * radii * np.gradient(radii)
    scale = np.exp(energy @ np.log(radii) / energy.sum())
    size = int(np.clip(1.3 * basis.size, 56, max(128, basis.size + 16)))
    return CluttonBrockBasis(size, float(f"{1.5 * scale:.2g}"))


def assess_stability(kernel: Kernel, softening: float = 0.0) -> xr.Dataset:
    """The fastest growth in the kernel's basis and, if there is any, in a better basis.

    `growth_rate` is zero if nothing grows faster than the attribute `min_growth_rate`. The
    attribute `verdict` says it in words, and is empty for a stable disc.
    """
    dispersion = Dispersion(kernel, softening)
    roots, slowest_seen = dispersion.growing_roots()
    growth, confirmed, verdict = 0.0, np.nan, ""
    if roots.size:
        growth = roots[0].imag
        better = _better_basis(kernel, dispersion, roots[0])
        check = compute_kernel(kernel.disc, better, kernel.harmonic, kernel.accuracy, errors=False)
        confirmed = Dispersion(check, softening).growing_roots()[0].imag.max(initial=0.0)
        where = f"{better.size} Clutton-Brock functions of scale {better.scale:g}"
        verdict = (
            f"The disc is unstable in harmonic {kernel.harmonic} (growth rate {growth:.3g}), so "
            "the response grows without bound and there is no steady torque. "
        ) + (
            f"The growth survives a better basis: {where} give {confirmed:.3g}."
            if confirmed
            else f"The growth is spurious: with {where} the disc is stable. Use a better basis."
        )
    return xr.Dataset(
        {
            "growth_rate": labelled((), growth, "fastest growth rate", labels.FREQUENCY),
            "growth_rate_in_better_basis": labelled(
                (), confirmed, "fastest growth rate in a better basis", labels.FREQUENCY
            ),
        },
        attrs={
            "stable": int(roots.size == 0),
            "verdict": verdict,
            "harmonic": kernel.harmonic,
            "softening": softening,
            "min_growth_rate": slowest_seen,
        },
    )


def instabilities(
    kernels: Sequence[Kernel], softening: float, known: Mapping[int, xr.Dataset] | None
) -> list[str]:
    """The verdict on each unstable harmonic, from `known` assessments where there are any."""
    assessed = [
        known[each.harmonic]
        if known and each.harmonic in known
        else assess_stability(each, softening)
        for each in kernels
    ]
    return [each.attrs["verdict"] for each in assessed if not each.attrs["stable"]]
