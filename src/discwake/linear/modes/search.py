"""The modes of a disc or a sphere, with their shapes and their errors."""

from functools import partial

import numpy as np
import xarray as xr

from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, labelled
from discwake.data.provenance import with_models
from discwake.errors import InputError
from discwake.linear.advice import inaccuracy, misfit
from discwake.linear.kernel.system import System
from discwake.linear.kernel.variants import VARIANTS
from discwake.linear.modes.damped import damped_roots
from discwake.linear.modes.dispersion import Dispersion
from discwake.linear.modes.sampling import sampling_errors
from discwake.linear.modes.verdict import (
    WITHIN_NOISE,
    Verdict,
    blind_spot,
    slowest_growth,
    without_modes,
)
from discwake.models.bases.fitted import FittedBasis
from discwake.numerics.arrays import Array
from discwake.numerics.roots import polish
from discwake.parameters.dimensions import FREQUENCY, LENGTH
from discwake.parameters.quantities import shown

_RESONANCES = (-1, 0, 1)


def modes_of(
    system: System,
    min_growth_rate: float | None,
    tolerance: float,
    max_damping_rate: float | None = None,
) -> xr.Dataset:
    """The modes of any system, with their shapes in its first component."""
    first, dispersion = system.kernels[0], Dispersion(system)
    asked = min_growth_rate or slowest_growth(system)
    roots, slowest_seen = dispersion.growing_roots(asked)
    result = _listed(system, roots, [dispersion.projections(root) for root in roots])
    result.attrs.update(min_growth_rate=slowest_seen)
    result.attrs.update(system.settings, basis_size=first.basis.size)
    with_models(result, **system.models)
    add_warnings(result, system.caveats)
    if system.has_errors:
        _add_errors(result, system, roots, tolerance)
    if roots.size:
        _add_verdict(result, _with_modes(result, system, asked, tolerance))
    else:
        _add_verdict(result, _without_modes(system, asked, slowest_seen))
    return (
        _with_damped(result, system, (-max_damping_rate, slowest_seen))
        if max_damping_rate
        else result
    )


def _listed(system: System, roots: Array, projections: list[Array]) -> xr.Dataset:
    speeds, result = roots.real * (1 / system.harmonic if system.turns else 0), xr.Dataset()
    result["pattern_speed"] = labelled("mode", speeds, "pattern speed", FREQUENCY)
    result["frequency"] = labelled("mode", roots.real, "Re omega", FREQUENCY)
    result["growth_rate"] = labelled("mode", roots.imag, "growth rate", FREQUENCY)
    _add_shapes(result, system, np.reshape(projections, (-1, system.size)))
    return result


def _with_damped(growing: xr.Dataset, system: System, rates: tuple[float, float]) -> xr.Dataset:
    """The same search, followed by the modes that are too slow for it, or decay."""
    if not system.has_errors:
        raise InputError(
            "max_damping_rate: needs kernels with their `errors`, to weed out false roots"
        )
    dispersion = Dispersion(system)
    nodes = dispersion.real_nodes()
    amplification = dispersion.amplification(nodes)
    found = damped_roots(system, rates, nodes, amplification)
    roots = np.array([each.root for each in found], complex)
    damped, factors = (
        _listed(system, roots, [each.projections for each in found]),
        system.sources_of_error,
    )
    sources = [*growing["source"].values, "continuation"]
    shifts = np.zeros((len(sources), roots.size))
    for column, mode in zip(shifts.T, found, strict=True):
        moved = mode.shifts | {
            "basis": max(mode.shifts["basis"], mode.shifts.get("last_functions", 0))
        }
        column[: len(factors)] = [factor * moved[source] for source, factor in factors.items()]
        column[-1] = moved["fit"]
        column[VARIANTS.index("m1_range")] += system.faint_share * abs(mode.root)
    _store_errors(damped, system, sources, shifts, np.ones(roots.size, bool))
    growing = growing.reindex(source=sources, fill_value=0.0)
    result = xr.concat(
        [growing, damped], "mode", data_vars="minimal", coords="minimal", join="exact"
    )
    result.coords["real_frequency"] = labelled("real_frequency", nodes, "omega", FREQUENCY)
    text = "the most that self-gravity amplifies a potential"
    result["amplification"] = labelled("real_frequency", amplification, text)
    return result.assign_attrs(max_damping_rate=-rates[0])


def _store_errors(
    result: xr.Dataset, system: System, sources: list[str], shifts: Array, converged: Array
) -> None:
    """A root moves in no favoured direction, so both of its parts get the whole distance."""
    error, text = shifts.sum(axis=0), "error of the pattern speed"
    result.coords["source"] = labelled("source", sources, "source of error")
    result["error_parts"] = labelled("source mode", shifts, "error of omega", FREQUENCY)
    result["growth_rate_error"] = labelled("mode", error, "its error", FREQUENCY)
    result["pattern_speed_error"] = labelled(
        "mode", error / max(system.harmonic, 1), text, FREQUENCY
    )
    text = "1 if growth exceeds its error, or if a damped mode stays put"
    result["converged"] = labelled("mode", converged.astype("i1"), text)


def _without_modes(system: System, asked: float, reached: float) -> Verdict:
    if not any(each.parent for each in system.kernels):
        return without_modes(system, asked, reached)
    text = "No mode was found, but a fitted basis cannot show stability. Search in its parent."
    return Verdict("undecided", text)


def _with_modes(result: xr.Dataset, system: System, asked: float, tolerance: float) -> Verdict:
    if missed := blind_spot(system.in_parents, asked):
        text = f"Modes may be missing, and the errors of those found may be too small. {missed}"
        add_warnings(result, [Caveat("accuracy", text)])
    # Where the basis is too poor, it can make a false mode that its smaller self shares.
    largest_error = (tolerance if missed else 1) * result["growth_rate"]
    if "converged" in result and not (result["growth_rate_error"] < largest_error).any():
        if not missed and result.attrs["largest_error"] == "sampling":
            return Verdict("undecided", WITHIN_NOISE, "sampling")
        return Verdict("undecided", "No mode is accurate enough to be believed.", "basis")
    rate = shown(float(result["growth_rate"][0]), FREQUENCY)
    return Verdict("unstable", f"The fastest mode grows at the rate {rate}.")


def _add_verdict(result: xr.Dataset, verdict: Verdict) -> None:
    result.attrs |= verdict.attributes()
    if verdict.stability == "undecided" and not result.sizes["mode"]:
        add_warnings(result, [Caveat("undecided", verdict.text)])
        if "relative_error" in result.attrs:
            result.attrs |= {"relative_error": np.inf, "largest_error": verdict.cause}


def _add_shapes(result: xr.Dataset, system: System, projections: Array) -> None:
    kernel, harmonic = system.kernels[0], system.harmonic
    basis, degree, radii = kernel.basis, kernel.geometry.degree, kernel.basis.radii()
    coefficients = system.in_first_basis(system.wake(projections))
    density = coefficients @ basis.density(radii, degree).T
    peak = np.take_along_axis(density, np.abs(density).argmax(axis=1, keepdims=True), axis=1)
    potential = coefficients @ basis.potential(radii, degree).T
    resonances = np.full((len(projections), len(_RESONANCES)), np.nan)
    for mode, speed in enumerate(result["pattern_speed"].values if system.turns else []):
        for column, m1 in enumerate(_RESONANCES):
            found = kernel.disc.potential.resonance_radii(speed, harmonic, m1)
            resonances[mode, column] = found[-1] if found.size else np.nan
    result.coords["radius"] = labelled("radius", radii, "radius", LENGTH)
    result.coords["m1"] = labelled("m1", list(_RESONANCES), "radial harmonic of the resonance")
    result["mode_density"] = labelled("mode radius", density / peak, "density, 1 at its peak")
    result["mode_potential"] = labelled("mode radius", potential / peak, "that density's potential")
    text = "outermost radius of the resonance"
    result["resonance_radius"] = labelled("mode m1", resonances, text, LENGTH)


def _add_errors(result: xr.Dataset, system: System, roots: Array, tolerance: float) -> None:
    """How far each root moves when one part of the calculation is made worse."""
    sources = [*VARIANTS, *["halo_basis", "degrees"] * bool(system.halo)]
    sources += ["sampling"] * bool(system.resamplings)
    shifts = np.zeros((len(sources), roots.size))
    if system.resamplings and roots.size:
        shifts[-1] = sampling_errors(system, roots)
    for row, (variant, factor) in enumerate(system.sources_of_error.items() if roots.size else ()):
        poorer = Dispersion(system.varied(variant))
        for mode, root in enumerate(roots):
            farthest = 0.3 * abs(root) + root.imag
            moved = polish(poorer.logarithm, root, farthest)
            shifts[row, mode] = factor * abs(moved - root) if moved else farthest
    heavier = partial(Dispersion(system).logarithm, mass=1 + system.faint_share)
    for mode, root in enumerate(roots):
        moved = polish(heavier, root, 0.3 * abs(root) + root.imag) or root
        shifts[VARIANTS.index("m1_range"), mode] += abs(moved - root)
    error = shifts.sum(axis=0)
    relative = error / roots.imag
    converged = relative < 1
    _store_errors(result, system, sources, shifts, converged)
    if not converged.all():
        listed = ", ".join(map(str, np.flatnonzero(~converged)))
        artefacts = (
            f"The modes numbered {listed} have growth rates below their estimated errors, and may "
            "be artefacts of the basis. See whether they stay in a larger one, or at another scale."
        )
        artefacts += " The noise of the particles can also make them." * bool(system.resamplings)
        add_warnings(result, [Caveat("artefacts", artefacts)])
    # The fastest mode always counts, but slow artefacts should not hide that the rest are sound.
    relative[1:] *= converged[1:]
    result.attrs["relative_error"] = float(relative.max(initial=0))
    if roots.size:
        worst = int(relative.argmax())
        source = result.attrs["largest_error"] = sources[shifts[:, worst].argmax()]
        if system.resamplings:
            result.attrs["relative_sampling_error"] = float(shifts[-1, worst] / roots[worst].imag)
        if isinstance(basis := system.bases[0], FittedBasis):
            add_warnings(result, misfit(shifts[0, 0] / abs(roots[0]), basis))
        poor = np.flatnonzero(relative > tolerance)
        rates = {n: (shown(roots[n].imag, FREQUENCY), shown(error[n], FREQUENCY, 2)) for n in poor}
        listed = ", ".join(f"mode {n} ({rate} ± {doubt})" for n, (rate, doubt) in rates.items())
        what = f"the {'least accurate ' if poor.size > 1 else ''}growth rate of {listed}"
        add_warnings(result, inaccuracy(what, relative[worst], tolerance, source, system.bases))
