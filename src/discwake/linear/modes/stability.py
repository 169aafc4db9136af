"""Whether a harmonic is stable in its basis, and if not, whether the basis is to blame."""

from collections.abc import Iterable, Mapping

import numpy as np
import xarray as xr

from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, labelled
from discwake.data.provenance import with_models
from discwake.linear.channels import Channel
from discwake.linear.coupling import CoupledChannels
from discwake.linear.errors import sources_of_error
from discwake.linear.modes.dispersion import Dispersion
from discwake.linear.modes.error_bars import growing_root_errors
from discwake.linear.modes.verdict import (
    WITHIN_NOISE,
    Verdict,
    bases_in_words,
    slowest_growth,
    with_other_curves,
    without_modes,
)
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import FREQUENCY
from discwake.parameters.quantities import shown

_BEST_TO_WORST = "stable", "undecided", "unstable"


def stability_of(coupled: CoupledChannels) -> xr.Dataset:
    """The verdict on one harmonic, and its fastest growth in its own and in a better basis."""
    dispersion = Dispersion(coupled)
    asked = slowest_growth(coupled)
    roots, reached = dispersion.growing_roots(asked)
    growth = roots.imag.max(initial=0.0)
    if roots.size:
        better = _in_better_bases(coupled, dispersion.projections(roots[0]))
        surviving, _ = Dispersion(better).growing_roots(asked)
        confirmed = surviving.imag.max(initial=0.0)
        verdict = _with_growth(better, growth, confirmed)
        if _is_within_noise(coupled, roots):
            verdict = Verdict("undecided", f"{verdict.text} {WITHIN_NOISE}", "sampling")
        elif doubt := with_other_curves(coupled, asked, roots):
            verdict = doubt._replace(text=f"{verdict.text} {doubt.text}")
    else:
        confirmed = np.nan
        verdict = without_modes(coupled, asked, reached)
    result = xr.Dataset(attrs={"min_growth_rate": reached} | verdict.attributes(coupled.galaxy))
    result.attrs |= coupled.attributes
    result["growth_rate"] = labelled((), growth, "fastest growth rate", FREQUENCY)
    text = "fastest growth rate in a better basis"
    result["growth_rate_in_better_basis"] = labelled((), confirmed, text, FREQUENCY)
    add_warnings(result, coupled.galaxy.caveats)
    return with_models(result, **coupled.models)


def add_stability(result: xr.Dataset, assessments: Mapping[int, xr.Dataset]) -> None:
    """Store the worst verdict on these harmonics, and warn of each that is not stable."""
    result.attrs["stable"] = 1
    for assessment in assessments.values():
        if assessment.attrs["stability"] != "stable":
            kind = "instability" if assessment["growth_rate"] else "undecided"
            add_warnings(result, [Caveat(kind, assessment.attrs["verdict"])])
            result.attrs["stable"] = 0
    if assessments:
        worst = least_stable(assessments.values()).attrs
        result.attrs |= {name: worst[name] for name in ("stability", "undecided_by")}


def least_stable(results: Iterable[xr.Dataset]) -> xr.Dataset:
    """Of several searches or verdicts, the one with the worst verdict and the fastest growth."""

    def badness(result: xr.Dataset) -> tuple[int, float]:
        growth = result["growth_rate"].values.max(initial=0)
        return _BEST_TO_WORST.index(result.attrs["stability"]), growth

    return max(results, key=badness)


def _in_better_bases(coupled: CoupledChannels, projections: Array) -> CoupledChannels:
    """The same channels, in bases that suit the mode with these projections."""
    wakes = coupled.summed_wakes(projections)

    def improved(channel: Channel) -> Channel:
        basis = channel.better_basis(wakes[channel.space])
        return channel.recomputed("better basis", basis, channel.kernel.accuracy)

    return coupled.with_each(improved)


def _with_growth(better: CoupledChannels, growth: float, confirmed: float) -> Verdict:
    """The verdict on a mode, from the growth rate that is `confirmed` in `better` bases."""
    bases = bases_in_words(better)
    text = (
        f"The {better.first.noun} is unstable in harmonic {better.degree} (growth rate "
        f"{shown(growth, FREQUENCY)}), so the response grows without bound and there is no steady "
        "torque. "
    )
    if confirmed:
        rate = shown(confirmed, FREQUENCY)
        text += f"The growth survives a better basis: in {bases} its rate is {rate}."
        return Verdict("unstable", text)
    text += f"The growth is spurious: nothing grows in the basis {bases}, so use that."
    return Verdict("undecided", text, "basis")


def _is_within_noise(coupled: CoupledChannels, roots: Array) -> bool:
    noise = [source for source in sources_of_error([coupled]) if source.name == "sampling"]
    return bool(noise and (growing_root_errors(coupled, roots, noise).total > roots.imag).all())
