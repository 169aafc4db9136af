"""The relaxation of a stable galaxy as a dataset, with its errors and its warnings."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from discwake.analysis.relaxation.grid import ActionGrid
from discwake.analysis.relaxation.harmonics import needs_another, rest_over_last, with_rest
from discwake.analysis.relaxation.rates import HarmonicRates, rates_of
from discwake.analysis.relaxation.terms import summed_radial_action
from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, labelled
from discwake.data.provenance import with_models
from discwake.errors import InputError
from discwake.linear.coupling import CoupledChannels
from discwake.linear.errors import Budget, sources_of_error
from discwake.linear.kernel.kernel import geometry_of
from discwake.linear.modes.dispersion import Dispersion
from discwake.linear.modes.stability import add_stability
from discwake.linear.problem import Problem
from discwake.numerics.arrays import Array
from discwake.numerics.progress import Progress
from discwake.parameters.dimensions import ACTION, FREQUENCY, TIME, Dimension
from discwake.parameters.quantities import shown

# A galaxy is near its edge if this much more mass would make a real frequency resonate.
_NEAR_EDGE = 0.03
# The maps may miss this share of the flux along J_r before there is a warning.
_UNMAPPED = 0.05
_ENERGY = Dimension(1, 4, -1)
_PLANE = "radial_action angular_momentum"
_DRESSINGS = ("", ""), ("_undressed", ", undressed")


class _Quantity(NamedTuple):
    """How one of the rates is stored."""

    dims: str
    text: str
    units: Dimension


def relaxation_of(
    problem: Problem,
    particle_mass: float,
    halo_particle_mass: float,
    tolerance: float,
    errors: bool,
    maps: bool,
    progress: Progress | None = None,
) -> xr.Dataset:
    """The result of `relaxation` in the problem's bases, with any harmonics that it must add."""
    galaxy = problem.galaxy
    result = xr.Dataset()
    first = problem.unperturbed[0]
    grid = ActionGrid(first) if maps else None
    sources = []
    if errors and all(coupled.has_errors for coupled in problem.unperturbed):
        # The noise is not found again in another rotation curve.
        sources = [s for s in sources_of_error(problem.unperturbed) if s.name != "curve"]

    harmonics, measured, verdicts = [], [], {}
    heating: list[float] = []
    for coupled in _harmonics_in_turn(problem, heating, tolerance):
        verdicts[coupled.harmonic] = _stability(problem, coupled)
        rates = rates_of(coupled, halo_particle_mass / particle_mass, grid, sources)
        add_warnings(result, _near_edge(coupled, rates.frequencies))
        harmonics.append(coupled)
        measured.append(rates)
        heating.append(rates.rates["heating_rate"][0])
        if progress:
            progress(len(measured) / max(problem.most_harmonic, len(problem.unperturbed)))
    add_stability(result, verdicts)
    if sources and problem.most_harmonic:
        measured = with_rest(measured, rest_over_last(heating, harmonics[-1].harmonic))

    result.coords["harmonic"] = labelled("harmonic", [c.harmonic for c in harmonics], "harmonic")
    _store_rates(result, measured, particle_mass, galaxy.stars.dimensions)
    _store_heating_time(result, galaxy.stars)
    result.attrs |= {"particle_mass": particle_mass, "particles": galaxy.stars.mass / particle_mass}
    result.attrs |= galaxy.attributes | {"basis_size": harmonics[0].first.basis.size}
    if galaxy.halo:
        result.attrs["halo_particle_mass"] = halo_particle_mass
    add_warnings(result, galaxy.caveats)
    if grid:
        _store_grid(result, grid)
        add_warnings(result, _off_the_maps(result, grid))
    if sources:
        budgets = [one.budgets["heating_rate"] for one in measured]
        parts = np.sum([budget.parts[:, 0] for budget in budgets], axis=0)
        _store_budget(result, Budget(budgets[0].sources, particle_mass * parts), tolerance)
    return with_models(result, **harmonics[0].models)


def _harmonics_in_turn(
    problem: Problem, heating: list[float], tolerance: float
) -> Iterator[CoupledChannels]:
    """Those of the problem, and then any more that the `heating` of those so far calls for."""
    yield from problem.unperturbed
    last = max(problem.harmonics)
    while needs_another(heating, last, problem.most_harmonic, tolerance):
        last += 1
        yield problem.only(last).unperturbed[0]


def _stability(problem: Problem, coupled: CoupledChannels) -> xr.Dataset:
    assessment = problem.cache.stability(coupled)
    if assessment["growth_rate"]:
        raise InputError(
            f"only a stable system has a steady level of noise. {assessment.attrs['verdict']}"
        )
    return assessment


def _quantities(dimensions: int) -> dict[str, _Quantity]:
    """A sphere's F has one more length and one more speed than a disc's to divide by."""
    depth = dimensions - 2
    flux = Dimension(-1 - depth, 2 - depth, -1)
    text = "the noise's energy in a unit of omega"
    return {
        "heating_rate": _Quantity("", "d/dt of the sum of mass times J_r", _ENERGY),
        "noise_power": _Quantity("function", "mean of |y|^2", _ENERGY),
        "noise_spectrum": _Quantity("frequency", text, Dimension(2, 3, -1)),
        "flux": _Quantity(f"direction {_PLANE}", "flux of F", flux),
        "friction": _Quantity(f"direction {_PLANE}", "its friction", flux),
        "diffusion": _Quantity(f"direction {_PLANE}", "its diffusion", flux),
        "df_rate": _Quantity(_PLANE, "dF/dt", Dimension(-2 - depth, 1 - depth, -1)),
    }


def _store_rates(
    result: xr.Dataset, measured: list[HarmonicRates], particle_mass: float, dimensions: int
) -> None:
    nodes = np.unique(np.concatenate([one.frequencies for one in measured]))
    result.coords["frequency"] = labelled("frequency", nodes, "omega", FREQUENCY)

    def stacked(name: str, arrays: list[Array]) -> Array:
        """Over (harmonic, dressing) and the quantity's own axes."""
        if name == "noise_spectrum":
            arrays = [
                np.array([np.interp(nodes, one.frequencies, row, 0, 0) for row in spectra])
                for one, spectra in zip(measured, arrays, strict=True)
            ]
        return particle_mass * np.array(arrays)

    for name, quantity in _quantities(dimensions).items():
        if name in measured[0].rates:
            values = stacked(name, [one.rates[name] for one in measured])
            _store(result, name, quantity, values, is_error=False)
        if name in measured[0].budgets:
            errors = stacked(name, [one.budgets[name].total for one in measured])
            _store(result, name, quantity, errors, is_error=True)

    covariance = stacked("noise_covariance", [one.rates["noise_covariance"] for one in measured])
    dims = "harmonic function other_function"
    for row, (ending, _) in enumerate(_DRESSINGS):
        variable = labelled(dims, covariance[:, row], "mean of y y^H", _ENERGY)
        result[f"noise_covariance{ending}"] = variable


def _store(
    result: xr.Dataset, name: str, quantity: _Quantity, values: Array, is_error: bool
) -> None:
    """Store a quantity or its error: dressed and undressed, summed and by harmonic."""
    dims, text, units = quantity
    is_map = _PLANE in dims
    if is_map:
        values = _with_signed_momentum(values, is_vector="direction" in dims and not is_error)
    suffix = "_error" if is_error else ""
    text = f"error of {text}" if is_error else text
    for row, (ending, words) in enumerate(_DRESSINGS):
        by_harmonic = values[:, row]
        result[f"{name}{ending}{suffix}"] = labelled(dims, by_harmonic.sum(0), text + words, units)
        if len(values) > 1 or not is_map:  # a second copy of one map would only fill the file
            variable = labelled(f"harmonic {dims}", by_harmonic, text + words, units)
            result[f"{name}{ending}_by_harmonic{suffix}"] = variable


def _with_signed_momentum(maps: Array, is_vector: bool) -> Array:
    """From (..., direction, J_r, |L|) to (..., J_r, L)."""
    prograde, *retrograde = np.moveaxis(maps, -3, 0)
    signs = np.array([1, -1])[:, None, None] if is_vector else 1
    return np.concatenate([*(signs * part[..., ::-1] for part in retrograde), prograde], axis=-1)


def _store_grid(result: xr.Dataset, grid: ActionGrid) -> None:
    signed = np.append(-grid.angular_momentum[::-1], grid.angular_momentum)
    mapped = signed[-result.sizes["angular_momentum"] :]
    result.coords["angular_momentum"] = labelled("angular_momentum", mapped, "L", ACTION)
    result.coords["radial_action"] = labelled("radial_action", grid.radial_action, "J_r", ACTION)
    result.coords["direction"] = labelled("direction", _PLANE.split(), "direction")


def _store_heating_time(result: xr.Dataset, stars: Any) -> None:
    rate = float(result["heating_rate"])
    time = summed_radial_action(geometry_of(stars, 2)) / rate if rate else np.inf
    text = "the time in which the stars' summed J_r would double, at this rate"
    result["heating_time"] = labelled((), time, text, TIME)


def _store_budget(result: xr.Dataset, budget: Budget, tolerance: float) -> None:
    result.coords["source"] = labelled("source", budget.names, "source of error")
    text = "parts of the heating rate's error"
    result["error_parts"] = labelled("source", budget.parts, text, _ENERGY)
    rate = abs(float(result["heating_rate"]))
    result.attrs |= budget.attributes(rate)
    add_warnings(result, budget.inaccuracy("the heating rate", rate, tolerance))


def _near_edge(coupled: CoupledChannels, frequencies: Array) -> list[Caveat]:
    dispersion = Dispersion(coupled)
    most_amplified = frequencies[dispersion.amplification(frequencies).argmax()]
    margin = dispersion.margin(most_amplified)
    if margin > _NEAR_EDGE:
        return []
    text = (
        f"Harmonic {coupled.harmonic} is near the edge of stability: at the frequency "
        f"{shown(most_amplified, FREQUENCY)}, a change of {margin:.1%} in its mass would make it "
        "resonate. Its noise takes long to build up, and changes quickly with F."
    )
    return [Caveat("near_edge", text)]


def _off_the_maps(result: xr.Dataset, grid: ActionGrid) -> list[Caveat]:
    """The flux along J_r, summed over the grid, should be the heating rate."""
    flux = result["flux"].values[0]
    volume = (2 * np.pi) ** 2 * grid.area * grid.geometry.states(grid.angular_momentum)
    heating = flux * np.hstack([volume[:, ::-1], volume])[:, -flux.shape[1] :]
    rate = float(result["heating_rate"])
    if abs(heating.sum() - rate) <= _UNMAPPED * np.abs(heating).sum():
        return []
    text = (
        f"The maps hold {heating.sum() / rate:.0%} of the heating rate. The rest is on orbits that "
        "reach beyond them or have a high m1, so do not take sums over the maps for totals."
    )
    return [Caveat("maps_incomplete", text)]
