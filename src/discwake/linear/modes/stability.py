"""Whether a disc is stable in its basis, and if not, whether the basis is to blame."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, labelled
from discwake.data.matching import require_models
from discwake.data.provenance import with_models
from discwake.linear.kernel.joining import systems_of
from discwake.linear.kernel.kernel import Kernel, kernel_of
from discwake.linear.kernel.system import System
from discwake.linear.modes.dispersion import Dispersion
from discwake.linear.modes.sampling import sampling_errors
from discwake.linear.modes.verdict import (
    WITHIN_NOISE,
    Verdict,
    named,
    slowest_growth,
    without_modes,
)
from discwake.models.bases.base import NOUNS
from discwake.models.softening import Softening
from discwake.numerics.arrays import Array
from discwake.parameters.common import RECOIL, SOFTENING, THICKNESS
from discwake.parameters.dimensions import FREQUENCY
from discwake.parameters.model import checked
from discwake.parameters.quantities import shown

_ORDER = "stable", "undecided", "unstable"


@checked
def assess_stability(
    kernel: Kernel,
    softening: float = SOFTENING,
    *,
    thickness: float | None = THICKNESS,
    halo: Kernel | Sequence[Kernel] | None = None,
    recoil: float | None = RECOIL,
) -> xr.Dataset:
    """The fastest growth in the kernel's basis and, if there is any, in a better basis.

    `growth_rate` is zero, and the attribute `stable` is 1, if nothing was found to grow faster than
    the attribute `min_growth_rate`. `stability` is the verdict that the search has earned:
    "stable", "unstable" or "undecided". `verdict` gives the reason, and is empty for a stable disc.
    """
    (system,) = systems_of([kernel], Softening.of(softening, thickness), halo, recoil)
    return stability_of(system)


def stability_of(system: System) -> xr.Dataset:
    """The same for any system. A fitted basis holds too little, so its parent is asked."""
    system = system.in_parents
    dispersion, asked = Dispersion(system), slowest_growth(system)
    roots, slowest = dispersion.growing_roots(asked)
    if roots.size:
        growth, mode = roots[0].imag, system.wake(dispersion.projections(roots[0]))
        confirmed, verdict = _confirm(system, growth, mode, asked)
        if system.resamplings and (sampling_errors(system, roots) > roots.imag).all():
            verdict = Verdict("undecided", f"{verdict.text} {WITHIN_NOISE}", "sampling")
    else:
        growth, confirmed, verdict = 0.0, np.nan, without_modes(system, asked, slowest)
    attrs = {"min_growth_rate": slowest} | verdict.attributes()
    result = xr.Dataset(attrs=attrs | system.settings)
    result["growth_rate"] = labelled((), growth, "fastest growth rate", FREQUENCY)
    text = "fastest growth rate in a better basis"
    result["growth_rate_in_better_basis"] = labelled((), confirmed, text, FREQUENCY)
    add_warnings(result, system.caveats)
    return with_models(result, **system.models)


def _confirm(system: System, growth: float, mode: Array, asked: float) -> tuple[float, Verdict]:
    """The fastest growth in a basis that suits this mode, and what follows from it."""
    better = tuple(
        kernel_of(k.geometry, k.geometry.better_basis(k.basis, mode[part]), k.accuracy, False)
        for k, part in zip(system.kernels, system.slices, strict=True)
    )
    surviving, _ = Dispersion(replace(system, kernels=better)).growing_roots(asked)
    confirmed, where = surviving.imag.max(initial=0.0), named(k.basis for k in better)
    noun = NOUNS[system.bases[0].dimensions]
    text = (
        f"The {noun} is unstable in harmonic {system.harmonic} (growth rate "
        f"{shown(growth, FREQUENCY)}), so the response grows without bound and there is no steady "
        "torque. "
    )
    if confirmed:
        rate = shown(confirmed, FREQUENCY)
        text += f"The growth survives a better basis: in {where} its rate is {rate}."
        return confirmed, Verdict("unstable", text)
    text += f"The growth is spurious: nothing grows in the basis {where}, so use that."
    return confirmed, Verdict("undecided", text, "basis")


def assessments(
    systems: Sequence[System], known: Mapping[int, xr.Dataset] | None
) -> dict[int, xr.Dataset]:
    """The stability of each harmonic. What is `known` is checked, and not computed again."""
    return {each.harmonic: _assessment(each, (known or {}).get(each.harmonic)) for each in systems}


def add_stability(result: xr.Dataset, assessments: Mapping[int, xr.Dataset]) -> None:
    """Store the worst verdict on these harmonics, and warn of each that is not stable."""
    assessed = [each.attrs for each in assessments.values()]
    for one in assessments.values():
        if one.attrs["stability"] != "stable":
            kind = "instability" if one["growth_rate"] else "undecided"
            add_warnings(result, [Caveat(kind, one.attrs["verdict"])])
    result.attrs["stable"] = int(all(each["stability"] == "stable" for each in assessed))
    if assessed:
        worst = worst_verdict(assessed)
        result.attrs |= {name: worst[name] for name in ("stability", "undecided_by")}


def worst_verdict(results: Sequence[dict[Any, Any]]) -> dict[Any, Any]:
    """Of the attributes of several searches, those of the least stable."""
    return max(results, key=lambda attrs: _ORDER.index(attrs["stability"]))


def _assessment(system: System, known: xr.Dataset | None) -> xr.Dataset:
    if known is None:
        return stability_of(system)
    system = system.in_parents
    absent = {"thickness": 0.0, "max_degree": None, "recoil": None}
    settings = absent | system.settings
    stored = known.assign_attrs(absent | known.attrs)
    require_models(stored, "the verdict on stability", **system.models, **settings)
    # A stored assessment from before verdicts were earned is not enough.
    return known if "stability" in known.attrs else stability_of(system)
