"""Whether a disc is stable in its basis, and if not, whether the basis is to blame."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from discwake.files.caveats import Caveat
from discwake.files.labels import labelled
from discwake.files.provenance import with_models
from discwake.linear.kernel.kernel import Kernel, kernel_of
from discwake.linear.kernel.system import System
from discwake.linear.modes.dispersion import Dispersion
from discwake.parameters.common import SOFTENING
from discwake.parameters.dimensions import FREQUENCY
from discwake.parameters.model import checked, describe
from discwake.parameters.text import inline


@checked
def assess_stability(kernel: Kernel, softening: float = SOFTENING) -> xr.Dataset:
    """The fastest growth in the kernel's basis and, if there is any, in a better basis.

    `growth_rate` is zero if nothing grows faster than the attribute `min_growth_rate`. The
    attribute `verdict` says it in words, and is empty for a stable disc.
    """
    return stability_of(System((kernel,), softening))


def stability_of(system: System) -> xr.Dataset:
    """The same for any system."""
    dispersion = Dispersion(system)
    roots, slowest = dispersion.growing_roots()
    growth, confirmed, verdict = 0.0, np.nan, ""
    if roots.size:
        growth = roots[0].imag
        mode = system.wake(dispersion.projections(roots[0]))
        better = tuple(
            kernel_of(k.geometry, k.geometry.better_basis(k.basis, mode[part]), k.accuracy, False)
            for k, part in zip(system.kernels, system.slices, strict=True)
        )
        surviving, _ = Dispersion(replace(system, kernels=better)).growing_roots()
        confirmed = surviving.imag.max(initial=0.0)
        where = " and ".join(inline(describe(kernel.basis)) for kernel in better)
        verdict = (
            f"The disc is unstable in harmonic {system.harmonic} (growth rate {growth:.3g}), so "
            "the response grows without bound and there is no steady torque. "
        ) + (
            f"The growth survives a better basis: in {where} its rate is {confirmed:.3g}."
            if confirmed
            else f"The growth is spurious: the disc is stable in the basis {where}, so use that."
        )
    attrs = {"stable": int(roots.size == 0), "verdict": verdict, "harmonic": system.harmonic}
    result = xr.Dataset(attrs=attrs | {"softening": system.softening, "min_growth_rate": slowest})
    result["growth_rate"] = labelled((), growth, "fastest growth rate", FREQUENCY)
    text = "fastest growth rate in a better basis"
    result["growth_rate_in_better_basis"] = labelled((), confirmed, text, FREQUENCY)
    return with_models(result, disc=system.kernels[0].disc, basis=system.bases[0])


def instabilities(
    systems: Sequence[System], known: Mapping[int, xr.Dataset] | None
) -> list[Caveat]:
    """The verdict on each unstable harmonic, from `known` assessments where there are any."""
    known = known or {}
    assessed = [known[s.harmonic] if s.harmonic in known else stability_of(s) for s in systems]
    return [
        Caveat("instability", each.attrs["verdict"])
        for each in assessed
        if not each.attrs["stable"]
    ]
