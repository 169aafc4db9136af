"""The noise and the heating of a stable system, with their errors."""

from typing import Any

import numpy as np
import xarray as xr

from discwake.analysis.relaxation.noise import Noise, Shot
from discwake.analysis.relaxation.terms import ActionGrid, Terms, quadrature_terms, summed_action
from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, issue_warnings, labelled
from discwake.data.provenance import with_models
from discwake.errors import InputError
from discwake.linear.advice import inaccuracy
from discwake.linear.kernel.joining import Kernels, systems_of
from discwake.linear.kernel.system import System
from discwake.linear.modes.dispersion import Dispersion
from discwake.linear.modes.stability import add_stability, assessments
from discwake.linear.quadrature.geometry import Geometry
from discwake.linear.settings import HALO_PARTICLE_MASS, PARTICLE_MASS, PARTICLES, TOLERANCE
from discwake.models.bases.base import NOUNS
from discwake.models.softening import Softening
from discwake.numerics.arrays import Array
from discwake.numerics.progress import Progress
from discwake.parameters import dimensions as dim
from discwake.parameters.common import RECOIL, SOFTENING, THICKNESS
from discwake.parameters.dimensions import Dimension
from discwake.parameters.model import checked
from discwake.parameters.quantities import shown

# A system is near its edge if this much more mass would make a real frequency resonate.
_NEAR_EDGE = 0.03
# The maps may miss this share of the flux along J_r before there is a warning.
_UNMAPPED = 0.05
_ENERGY = Dimension(1, 4, -1)


def mass_of_particles(stars: Any, particles: float | None, particle_mass: float | None) -> float:
    """From either argument."""
    if (particles is None) == (particle_mass is None):
        raise InputError("give either `particles` or `particle_mass`")
    if particles and not np.isfinite(stars.mass):
        noun = NOUNS[stars.dimensions]
        raise InputError(f"the {noun}'s mass is infinite, so give `particle_mass`, not `particles`")
    return particle_mass or stars.mass / (particles or 1)


def require_whole_basis(system: System) -> None:
    """Refuse a fitted basis."""
    if any(kernel.parent for kernel in system.kernels):
        raise InputError("noise fills every function, so use the parent of the fitted basis")


def shots_of(system: System, halo_mass: float, errors: bool) -> list[tuple[Shot, float]]:
    """The noise of each component that has any. `halo_mass` is in the disc's particle masses."""
    noisy = system.kernels if halo_mass else system.kernels[:1]
    return [(Shot(k, errors), halo_mass if index else 1.0) for index, k in enumerate(noisy)]


@checked
def relaxation(
    kernel: Kernels,
    particles: float | None = PARTICLES,
    softening: float = SOFTENING,
    *,
    thickness: float | None = THICKNESS,
    particle_mass: float | None = PARTICLE_MASS,
    halo: Kernels | None = None,
    halo_particle_mass: float = HALO_PARTICLE_MASS,
    recoil: float | None = RECOIL,
    tolerance: float = TOLERANCE,
    stability: dict[int, xr.Dataset] | None = None,
    errors: bool = True,
    maps: bool = True,
    progress: Progress | None = None,
) -> xr.Dataset:
    """What the graininess of equal particles, drawn at random, does to a stable disc or sphere.

    `noise_power` is <|y_n|^2> of each function, and `noise_spectrum` the wake's energy in a unit of
    frequency. `heating_rate` is d/dt of the sum of mass times J_r. With `maps`, `flux` is that of
    Balescu and Lenard over action space, with its `friction` and `diffusion`, and `df_rate` is
    dF/dt. Each is summed over the kernels' harmonics, and also comes `_undressed`, `_by_harmonic`
    and with an `_error`. With a live `halo`, they are still the disc's.
    """
    systems = systems_of(kernel, Softening.of(softening, thickness), halo, recoil)
    systems.sort(key=lambda each: each.harmonic)
    first, result = systems[0].kernels[0], xr.Dataset()
    require_whole_basis(systems[0])
    mass = mass_of_particles(first.disc, particles, particle_mass)
    assessed = assessments(systems, stability)
    for each in (each.attrs for each in assessed.values() if each["growth_rate"]):
        raise InputError(f"only a stable system has a steady noise. {each['verdict']}")
    add_stability(result, assessed)
    errors = errors and all(system.has_errors for system in systems)

    found: list[dict[str, Array]] = []
    grid, frequencies = None, []
    for system in systems:
        shots, dispersion = shots_of(system, halo_particle_mass / mass, errors), Dispersion(system)
        grid = (grid or ActionGrid(shots[0][0].survey)) if maps else None
        frequencies.append(nodes := dispersion.real_nodes())
        add_warnings(result, _near_edge(system, dispersion, nodes))
        found.append(_of_harmonic(system, shots, nodes, grid, errors))
        if progress:
            progress(len(found) / len(systems))

    result.coords["harmonic"] = labelled("harmonic", [s.harmonic for s in systems], "harmonic")
    _store(result, found, frequencies, grid, mass, first.geometry.turns)
    rate, total = float(result["heating_rate"]), summed_action(first.geometry)
    text = "the time in which the stars' summed J_r would double, at this rate"
    result["heating_time"] = labelled((), total / rate if rate else np.inf, text, dim.TIME)
    result.attrs |= {"particle_mass": mass, "particles": first.disc.mass / mass}
    result.attrs |= systems[0].softening.attributes() | {"basis_size": first.basis.size}
    result.attrs |= {"halo_particle_mass": halo_particle_mass} if halo else {}
    add_warnings(result, systems[0].caveats)
    if grid:
        add_warnings(result, _off_the_maps(result, grid, first.geometry))
    if errors:
        _judge(result, systems[0], mass * np.sum([each["parts"] for each in found], 0), tolerance)
    issue_warnings(result)
    return with_models(result, **systems[0].models)


def _near_edge(system: System, dispersion: Dispersion, nodes: Array) -> list[Caveat]:
    at = nodes[dispersion.amplification(nodes).argmax()]
    if (margin := dispersion.margin(at)) > _NEAR_EDGE:
        return []
    text = (
        f"Harmonic {system.harmonic} is near the edge of stability: at the frequency "
        f"{shown(at, dim.FREQUENCY)}, a change of {margin:.1%} in its mass would make it resonate. "
        "Its noise takes long to build up, and changes quickly with F."
    )
    return [Caveat("near_edge", text)]


def _off_the_maps(result: xr.Dataset, grid: ActionGrid, geometry: Geometry) -> list[Caveat]:
    """The flux along J_r, summed over the grid, should be the heating rate."""
    volume = (2 * np.pi) ** 2 * grid.area * geometry.states(grid.momentum)
    flux = result["flux"].values[0]
    flux = flux * np.hstack([volume[:, ::-1], volume])[:, -flux.shape[1] :]
    rate = float(result["heating_rate"])
    if abs(flux.sum() - rate) <= _UNMAPPED * np.abs(flux).sum():
        return []
    text = (
        f"The maps hold {flux.sum() / rate:.0%} of the heating rate. The rest is on orbits that "
        "reach beyond them or have a high m1, so do not take sums over the maps for totals."
    )
    return [Caveat("maps_incomplete", text)]


def _of_harmonic(
    system: System,
    shots: list[tuple[Shot, float]],
    nodes: Array,
    grid: ActionGrid | None,
    errors: bool,
) -> dict[str, Array]:
    """For particles of unit mass. A name with `_error` is the sum of the shifts in each variant."""
    kernel, survey = system.kernels[0], shots[0][0].survey
    summed, mapped = quadrature_terms(survey, kernel.accuracy), grid and grid.terms(survey)

    def measured(varied: System, terms: Terms, with_maps: bool, every: int = 1) -> dict[str, Array]:
        noise = Noise(varied, shots, nodes[::every])
        heating = noise.rates(terms).sum(axis=1) @ (terms.weight * terms.m1)
        spectrum = np.array([np.interp(nodes, nodes[::every], each) for each in noise.spectrum])
        values = {"heating_rate": heating, "noise_spectrum": spectrum}
        values["noise_covariance"] = noise.covariance
        values["noise_power"] = np.diagonal(noise.covariance, 0, 1, 2).real
        if grid and mapped and with_maps:
            along = [
                [
                    [grid.summed(mapped, m * rate, kernel.geometry) for m in mapped[:2]]
                    for rate in both
                ]
                for both in noise.rates(mapped)
            ]
            values["friction"], values["diffusion"] = np.swapaxes(along, 0, 1)
            values["flux"] = values["friction"] + values["diffusion"]
            values["df_rate"] = -grid.divergence(values["flux"].swapaxes(0, 1), kernel.geometry)
        return values

    best, parts = measured(system, summed, True), []
    found = {
        f"{k}_error": np.zeros(v.shape)
        for k, v in best.items()
        if errors and k != "noise_covariance"
    }
    for variant, factor in system.sources_of_error.items() if errors else ():
        terms = summed
        if variant == "m1_range":
            terms = summed.where(np.abs(summed.m1) <= 0.7 * np.abs(summed.m1).max())
        elif variant == "quadrature":
            terms = quadrature_terms(survey, kernel.accuracy.coarser())
        poorer = measured(
            system.varied(variant), terms, "basis" in str(variant), 1 + (variant == "quadrature")
        )
        parts.append(factor * abs(poorer["heating_rate"] - best["heating_rate"])[0])
        if not kernel.basis.orthonormal and variant == "basis":  # its functions are others
            poorer["noise_power"] = (
                best["noise_power"]
                * (poorer["noise_spectrum"].sum(1) / best["noise_spectrum"].sum(1))[:, None]
            )
        for name in poorer.keys() - {"noise_covariance"}:
            common = tuple(map(slice, poorer[name].shape))
            found[f"{name}_error"][common] += factor * abs(poorer[name] - best[name][common])
            if name == "noise_power":  # a smaller basis knows nothing of the last functions
                found["noise_power_error"][:, common[1].stop :] += best[name][:, common[1].stop :]
    if errors:  # every variant leaves out the same faint orbits, and the dressing magnifies that
        power = best["noise_spectrum"] @ np.gradient(nodes)
        faint = system.faint_share * np.array([1 + 2 * np.sqrt(power[0] / power[1]), 1])
        parts[1] += faint[0] * abs(best["heating_rate"][0])
        found = {
            k: v + (np.abs(best[k.removesuffix("_error")]).T * faint).T for k, v in found.items()
        }
    return best | found | {"parts": np.array(parts)}


def _store(
    result: xr.Dataset,
    found: list[dict[str, Array]],
    frequencies: list[Array],
    grid: ActionGrid | None,
    mass: float,
    flat: bool,
) -> None:
    nodes = np.unique(np.concatenate(frequencies))
    result.coords["frequency"] = labelled("frequency", nodes, "omega", dim.FREQUENCY)
    for at, one in zip(frequencies, found, strict=True):
        for name in (name for name in one if name.startswith("noise_spectrum")):
            one[name] = np.array([np.interp(nodes, at, each, 0, 0) for each in one[name]])
    plane, depth = "radial_action angular_momentum", 0 if flat else 1
    flux = Dimension(-1 - depth, 2 - depth, -1)
    kinds = {
        "heating_rate": ("", "d/dt of the sum of mass times J_r", _ENERGY),
        "noise_power": ("function", "mean of |y|^2", _ENERGY),
        "noise_spectrum": (
            "frequency",
            "the noise's energy in a unit of omega",
            Dimension(2, 3, -1),
        ),
        "flux": (f"direction {plane}", "flux of F", flux),
        "friction": (f"direction {plane}", "its friction", flux),
        "diffusion": (f"direction {plane}", "its diffusion", flux),
        "df_rate": (plane, "dF/dt", Dimension(-2 - depth, 1 - depth, -1)),
    }
    for name, values in ((k, mass * np.array([each[k] for each in found])) for k in found[0]):
        if (stem := name.removesuffix("_error")) not in kinds:
            continue
        dims, text, units = kinds[stem]
        if plane in dims:
            values = _signed(values, "direction" in dims and stem == name)
        for (row, dressing), each in (
            (x, y) for x in enumerate(["", "_undressed"]) for y in (0, 1)
        ):
            full = f"{stem}{dressing}{'_by_harmonic' * each}{name[len(stem) :]}"
            own = values[:, row] if each else values[:, row].sum(axis=0)
            words = f"{'error of ' * (stem != name)}{text}{', undressed' * row}"
            if not (each and plane in dims and not found[1:]):
                result[full] = labelled("harmonic " * each + dims, own, words, units)
    covariance = mass * np.array([each["noise_covariance"] for each in found])
    for row, dressing in enumerate(["", "_undressed"]):
        dims = "harmonic function other_function"
        result[f"noise_covariance{dressing}"] = labelled(
            dims, covariance[:, row], "mean of y y^H", _ENERGY
        )
    if grid:
        momentum = np.append(-grid.momentum[::-1], grid.momentum)[
            -result.sizes["angular_momentum"] :
        ]
        result.coords["angular_momentum"] = labelled("angular_momentum", momentum, "L", dim.ACTION)
        result.coords["radial_action"] = labelled("radial_action", grid.action, "J_r", dim.ACTION)
        result.coords["direction"] = labelled("direction", plane.split(), "direction")


def _signed(values: Array, is_vector: bool) -> Array:
    """From (..., direction, J_r, |L|) to (..., J_r, L)."""
    prograde, *retrograde = np.moveaxis(values, -3, 0)
    signs = np.array([1, -1])[:, None, None] if is_vector else 1
    return np.concatenate([*(signs * each[..., ::-1] for each in retrograde), prograde], axis=-1)


def _judge(result: xr.Dataset, system: System, parts: Array, tolerance: float) -> None:
    sources = [str(each) for each in system.sources_of_error]
    result.coords["source"] = labelled("source", sources, "source of error")
    result["error_parts"] = labelled("source", parts, "parts of the heating rate's error", _ENERGY)
    relative, source = float(parts.sum() / abs(result["heating_rate"])), sources[parts.argmax()]
    result.attrs |= {"relative_error": relative, "largest_error": source}
    add_warnings(result, inaccuracy("the heating rate", relative, tolerance, source, system.bases))
