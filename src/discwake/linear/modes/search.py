"""The modes of one harmonic, with their shapes, their errors and a verdict."""

import numpy as np
import xarray as xr

from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, labelled
from discwake.data.provenance import with_models
from discwake.errors import InputError
from discwake.linear.channels import Channel
from discwake.linear.coupling import CoupledChannels
from discwake.linear.errors import UNKNOWNS
from discwake.linear.modes.damped import damped_modes
from discwake.linear.modes.dispersion import Dispersion
from discwake.linear.modes.error_bars import add_errors, store_errors
from discwake.linear.modes.verdict import (
    WITHIN_NOISE,
    Verdict,
    blind_spot,
    slowest_growth,
    with_other_curves,
    without_modes,
)
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import FREQUENCY, LENGTH

# The m1 of the inner Lindblad resonance, of corotation, and of the outer Lindblad resonance.
_RESONANCES = [-1, 0, 1]
# A mode is believed if the calculation's error is under this share of its growth rate.
_BELIEVED = 0.5


def modes_of(
    coupled: CoupledChannels,
    min_growth_rate: float | None,
    tolerance: float,
    max_damping_rate: float | None = None,
) -> xr.Dataset:
    """The roots of det[1 - C M(omega)], as `find_modes` describes them."""
    dispersion = Dispersion(coupled)
    asked = min_growth_rate or slowest_growth(coupled)
    roots, reached = dispersion.growing_roots(asked)
    result = listed_modes(coupled, roots, [dispersion.projections(root) for root in roots])
    result.attrs |= coupled.attributes
    result.attrs |= {"min_growth_rate": reached, "basis_size": coupled.first.basis.size}
    with_models(result, **coupled.models)
    add_warnings(result, coupled.galaxy.caveats)
    if coupled.has_errors:
        add_errors(result, coupled, roots, tolerance)
    if roots.size:
        _judge_modes(result, coupled, roots, asked, tolerance)
    else:
        _judge_no_modes(result, coupled, asked, reached)
    if max_damping_rate:
        return _with_damped_modes(result, coupled, max_damping_rate)
    return result


def listed_modes(coupled: CoupledChannels, roots: Array, projections: list[Array]) -> xr.Dataset:
    """Some roots as a dataset, with the shapes that have these projections."""
    speeds = roots.real / coupled.harmonic if coupled.turns else np.zeros(roots.size)
    harmonics = np.full(roots.size, coupled.degree)
    result = xr.Dataset()
    result["pattern_speed"] = labelled("mode", speeds, "pattern speed", FREQUENCY)
    result["frequency"] = labelled("mode", roots.real, "Re omega", FREQUENCY)
    result["growth_rate"] = labelled("mode", roots.imag, "growth rate", FREQUENCY)
    result["mode_harmonic"] = labelled("mode", harmonics, "azimuthal harmonic of the mode")
    if coupled.first.turns and not coupled.galaxy.discs:
        orders = np.full(roots.size, coupled.harmonic)
        result["mode_order"] = labelled("mode", orders, "order m of the mode's Y_lm")
        result.attrs["order"] = coupled.harmonic
    _add_shapes(result, coupled, np.reshape(projections, (-1, coupled.size)))
    _add_resonance_radii(result, coupled)
    return result


def _add_shapes(result: xr.Dataset, coupled: CoupledChannels, projections: Array) -> None:
    """Store each mode's density and potential in the discs, or in a sphere that has none."""
    channel = coupled.first
    radii = channel.basis.radii()
    wakes = coupled.summed_wakes(projections)[channel.space]
    density = wakes @ channel.basis.density(radii, channel.degree).T
    potential = wakes @ channel.potentials(radii).T
    peak = np.take_along_axis(density, np.abs(density).argmax(axis=1, keepdims=True), axis=1)
    result.coords["radius"] = labelled("radius", radii, "radius", LENGTH)
    result["mode_density"] = labelled("mode radius", density / peak, "density, 1 at its peak")
    result["mode_potential"] = labelled("mode radius", potential / peak, "that density's potential")
    names = list(coupled.galaxy.discs)
    if len(names) > 1:
        stacked = coupled.wake(projections)
        by_disc = np.array([stacked[:, part] for part in coupled.slices[: len(names)]])
        densities = by_disc @ channel.basis.density(radii, channel.degree).T / peak
        result.coords["disc"] = labelled("disc", names, "disc")
        text = "each disc's part of that density"
        result["mode_density_by_disc"] = labelled("disc mode radius", densities, text)


def _add_resonance_radii(result: xr.Dataset, coupled: CoupledChannels) -> None:
    radii = np.full((result.sizes["mode"], len(_RESONANCES)), np.nan)
    outermost = coupled.galaxy.stars.potential.outermost_resonance
    for mode, speed in enumerate(result["pattern_speed"].values if coupled.turns else []):
        radii[mode] = [outermost(speed, coupled.harmonic, m1) for m1 in _RESONANCES]
    result.coords["m1"] = labelled("m1", _RESONANCES, "radial harmonic of the resonance")
    text = "outermost radius of the resonance"
    result["resonance_radius"] = labelled("mode m1", radii, text, LENGTH)


def _judge_modes(
    result: xr.Dataset, coupled: CoupledChannels, roots: Array, asked: float, tolerance: float
) -> None:
    """The verdict is `unstable` if any mode is accurate enough to be believed."""
    allowed_share = _BELIEVED
    blind = blind_spot(coupled.with_each(Channel.in_parent_basis), asked)
    if blind:
        text = "Modes may be missing, and the errors of those found may be too small."
        add_warnings(result, [Caveat("accuracy", f"{text} {blind.text}")])
        # Where the basis is too poor, it can make a false mode that its smaller self shares.
        allowed_share = min(tolerance, _BELIEVED)
    doubt = _inaccuracy(result, allowed_share) if coupled.has_errors else None
    verdict = doubt or with_other_curves(coupled, asked, roots) or Verdict("unstable")
    result.attrs |= verdict.attributes(coupled.galaxy)
    if verdict.cause == "curve":
        add_warnings(result, [Caveat("undecided", verdict.text)])


def _inaccuracy(result: xr.Dataset, allowed_share: float) -> Verdict | None:
    """A doubt, unless some mode grows far faster than the calculation errs, and than any noise."""
    parts = result["error_parts"].drop_sel(source=list(UNKNOWNS), errors="ignore")
    is_accurate = parts.sum("source") < allowed_share * result["growth_rate"]
    if (is_accurate & result["converged"]).any():
        return None
    if result.attrs["largest_error"] == "sampling" and allowed_share == _BELIEVED:
        return Verdict("undecided", WITHIN_NOISE, "sampling")
    cause = "quadrature" if parts.isel(mode=0).idxmax() == "quadrature" else "basis"
    return Verdict(
        "undecided",
        "No mode is accurate enough to be believed, since each has an error of over half its "
        "growth rate.",
        cause,
    )


def _judge_no_modes(
    result: xr.Dataset, coupled: CoupledChannels, asked: float, reached: float
) -> None:
    if any(channel.kernel.parent for channel in coupled.channels):
        text = (
            "No mode was found, but a fitted basis cannot show stability. Search in the full "
            "basis that it was fitted in."
        )
        verdict = Verdict("undecided", text)
    else:
        verdict = without_modes(coupled, asked, reached)
    result.attrs |= verdict.attributes(coupled.galaxy)
    if verdict.stability == "undecided":
        add_warnings(result, [Caveat("undecided", verdict.text)])
        if coupled.has_errors:
            result.attrs |= {"relative_error": np.inf, "largest_error": verdict.cause}


def _with_damped_modes(
    growing: xr.Dataset, coupled: CoupledChannels, max_damping_rate: float
) -> xr.Dataset:
    """The same search, followed by the modes that grow too slowly for it, or decay."""
    if not coupled.has_errors:
        raise InputError(
            "max_damping_rate: needs kernels with their `errors`, to weed out false roots"
        )
    dispersion = Dispersion(coupled)
    nodes = dispersion.real_nodes()
    amplification = dispersion.amplification(nodes)
    rates = -max_damping_rate, growing.attrs["min_growth_rate"]
    roots, projections, budget = damped_modes(coupled, rates, nodes, amplification)
    damped = listed_modes(coupled, roots, projections)
    store_errors(damped, budget, coupled.harmonic, converged=np.ones(roots.size, bool))
    growing = growing.reindex(source=budget.names, fill_value=0.0)
    result = xr.concat(
        [growing, damped], "mode", data_vars="minimal", coords="minimal", join="exact"
    )
    result.coords["real_frequency"] = labelled("real_frequency", nodes, "omega", FREQUENCY)
    text = "the most that self-gravity amplifies a potential"
    result["amplification"] = labelled("real_frequency", amplification, text)
    return result.assign_attrs(max_damping_rate=max_damping_rate)
