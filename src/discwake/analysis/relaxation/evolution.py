"""A disc's F, stepped along its own flux until the disc turns unstable.

F = F_0 exp(g), where g is a spline with functions B. Over a stage, a and b are held fixed in the
flux F m (a - b m.dlnF/dJ). So the weak form of dF/dt = -div flux is, with the diffusion implicit,

    [int F B B + dt int F b (m.dB/dJ) (m.dB/dJ)] change of g = dt int flux.dB/dJ.

The potential stays as it is.
"""

from typing import Any

import numpy as np
import scipy
import xarray as xr

from discwake.analysis.relaxation.noise import Noise
from discwake.analysis.relaxation.rates import mass_of_particles, require_whole_basis, shots_of
from discwake.analysis.relaxation.terms import ActionGrid
from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, issue_warnings, labelled, stored_warnings
from discwake.data.provenance import with_models
from discwake.errors import InputError
from discwake.linear.kernel.joining import Kernels, systems_of
from discwake.linear.kernel.kernel import compute_kernel
from discwake.linear.kernel.system import System
from discwake.linear.modes.dispersion import Dispersion
from discwake.linear.modes.search import modes_of
from discwake.linear.modes.verdict import slowest_growth
from discwake.linear.settings import (
    HALO_PARTICLE_MASS,
    KNOT_SPACING,
    LARGEST_CHANGE,
    PARTICLE_MASS,
    PARTICLES,
    TOLERANCE,
    UNTIL,
)
from discwake.models.discs.evolved import ChangedDisc, Knots
from discwake.models.softening import Softening
from discwake.numerics.arrays import Array
from discwake.numerics.progress import Progress
from discwake.parameters import dimensions as dim
from discwake.parameters.common import RECOIL, SOFTENING, THICKNESS
from discwake.parameters.model import checked
from discwake.parameters.quantities import shown

_MOST_STAGES = 80
# The last stage is carried on, in up to this many further steps, until its mode grows this many
# times faster than the slowest that a search looks for.
_FURTHER_STEPS, _CLEAR = 8, 2.0
# That mode lives on the finest detail of F, and is measured at this multiple of the resolution.
_FINER = 2.0
# A stage's length is set by the nodes whose mass, for their area in ln J, is over this share of the
# largest. Elsewhere g is damped, by the second share of the largest mass of any function.
_COUNTED, _DAMPING = 1e-3, 1e-7


class _Stepper:
    """Holds the grid, and the spline's functions and their gradients on it."""

    def __init__(self, grid: ActionGrid, disc: Any, spacing: float) -> None:
        self._grid, (self._places, self._orbits) = grid, grid.nodes
        self._at = self._orbits.energy, self._orbits.angular_momentum
        self._area = grid.area.flat[self._places]
        self.knots = Knots.covering(
            disc.potential, *self._at, self._area * disc.df(*self._at), spacing
        )
        self.values, self._by_energy, self._by_momentum = self.knots.functions(
            disc.potential, *self._at
        )

    def equations(self, systems: list[System], halo_mass: float) -> tuple[Any, Any, Array, float]:
        """The two matrices, the right side and the heating rate, for particles of unit mass."""
        size, disc = self._grid.area.size, systems[0].kernels[0].disc
        sums, heating = np.zeros((5, self._places.size)), 0.0
        for system in systems:
            shots = shots_of(system, halo_mass, False)
            terms = self._grid.terms(shots[0][0].survey)
            terms = terms.where(terms.place < size)  # retrograde stars stay as they are
            noise = Noise(system, shots, Dispersion(system).real_nodes())
            friction, diffusion = noise.coefficients(terms)[0]
            flux, spread = (
                terms.df * friction - terms.gradient * diffusion,
                terms.df * np.maximum(diffusion, 0),
            )
            w, m2 = terms.frequency, terms.m2
            for total, each in zip(
                sums,
                (flux * w, flux * m2, spread * w**2, spread * w * m2, spread * m2**2),
                strict=True,
            ):
                total += self._area * np.bincount(terms.place, each, size)[self._places]
            heating += (2 * np.pi) ** 2 * (flux * terms.m1) @ self._grid.area.flat[terms.place]
        self._mass = self._area * disc.df(*self._at)
        by_e, by_l, diagonal = self._by_energy, self._by_momentum, scipy.sparse.diags_array
        inertia = self.values.T @ diagonal(self._mass) @ self.values
        inertia += _DAMPING * inertia.diagonal().max() * scipy.sparse.eye_array(inertia.shape[0])
        across = by_e.T @ diagonal(sums[3]) @ by_l
        stiffness = (
            by_e.T @ diagonal(sums[2]) @ by_e
            + across
            + across.T
            + by_l.T @ diagonal(sums[4]) @ by_l
        )
        return inertia, stiffness, by_e.T @ sums[0] + by_l.T @ sums[1], heating

    def size(self, change: Array) -> float:
        """The largest change of ln F, where there are stars."""
        return float(np.abs(self.values @ change)[self._mass > _COUNTED * self._mass.max()].max())

    def on_grid(self, disc: Any) -> Array:
        """F at each node."""
        values = np.zeros(self._grid.area.shape)
        values.flat[self._places] = disc.df(*self._at)
        return values


@checked
def evolve(
    kernel: Kernels,
    particles: float | None = PARTICLES,
    softening: float = SOFTENING,
    *,
    until: float | None = UNTIL,
    largest_change: float = LARGEST_CHANGE,
    spacing: float = KNOT_SPACING,
    thickness: float | None = THICKNESS,
    particle_mass: float | None = PARTICLE_MASS,
    halo: Kernels | None = None,
    halo_particle_mass: float = HALO_PARTICLE_MASS,
    recoil: float | None = RECOIL,
    tolerance: float = TOLERANCE,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Step a stable disc's F along the flux of `relaxation`, with a new kernel at each stage.

    It stops at the time `until`, or at the first stage with a growing mode, since the equation then
    fails. `instability_time` is an upper limit that falls with the `spacing`, and the modes of the
    last stage have the names of `find_modes`. The flux has no bound by then, so that stage is
    carried on in its last direction, at the same time, until the mode can be measured.
    `EvolvedDisc` makes a disc of any time.
    """
    softened = Softening.of(softening, thickness)
    systems = systems_of(kernel, softened, halo, recoil)
    first, start = systems[0].kernels[0], systems[0]
    require_whole_basis(start)
    if first.basis.dimensions == 3:
        raise InputError("only a disc can be evolved, since a sphere's potential would change too")
    mass, slowest = mass_of_particles(first.disc, particles, particle_mass), slowest_growth(start)

    def unstable(systems: list[System]) -> bool:
        return any(each.growing_count(each.real_nodes()) > 0 for each in map(Dispersion, systems))

    def growth(systems: list[System]) -> float:
        return max(Dispersion(s).growing_roots(slowest)[0].imag.max(initial=0) for s in systems)

    def of(disc: Any, errors: bool) -> list[System]:
        model = first.basis, first.accuracy.relaxed(_FINER if errors else 1, 1)
        kernels = [
            compute_kernel(disc, model[0], s.harmonic, model[1], errors=errors) for s in systems
        ]
        return systems_of(kernels, softened, halo, recoil)

    if grows := unstable(systems):
        rate_is = shown(growth(systems), dim.FREQUENCY)
        raise InputError(
            f"only a stable disc can be evolved, and this one grows at the rate {rate_is}"
        )
    grid = ActionGrid(shots_of(start, 0, False)[0][0].survey)
    stepper, disc = _Stepper(grid, first.disc, spacing), first.disc
    times, changes, heating = [0.0], [np.zeros(stepper.values.shape[1])], []
    maps = [stepper.on_grid(disc)]
    while not grows and times[-1] < (until or np.inf) and len(times) <= _MOST_STAGES:
        inertia, stiffness, drive, heat = stepper.equations(systems, halo_particle_mass / mass)
        speed = mass * stepper.size(scipy.sparse.linalg.spsolve(inertia.tocsc(), drive))
        times.append(min(times[-1] + largest_change / speed, until or np.inf))
        step = mass * (times[-1] - times[-2])
        changes.append(
            changes[-1]
            + scipy.sparse.linalg.spsolve((inertia + step * stiffness).tocsc(), step * drive)
        )
        disc = ChangedDisc(first.disc, stepper.knots, changes[-1])
        systems = of(disc, False)
        grows = unstable(systems)
        heating.append(mass * heat)
        maps.append(stepper.on_grid(disc))
        if progress:
            progress(times[-1] / until if until else len(times) / _MOST_STAGES)

    stride = changes[-1] - changes[-2]
    for _ in range(_FURTHER_STEPS * grows):
        if growth(systems) > _CLEAR * slowest:
            break
        changes[-1] = changes[-1] + stride
        disc = ChangedDisc(first.disc, stepper.knots, changes[-1])
        systems, maps[-1] = of(disc, False), stepper.on_grid(disc)
    searches = [modes_of(each, slowest, tolerance, 10 * slowest) for each in of(disc, True)]
    last = max(searches, key=lambda each: each["growth_rate"].values.max(initial=-np.inf))
    result = last.drop_dims("real_frequency")
    result.attrs = {k: v for k, v in result.attrs.items() if not k.startswith("warning")}
    add_warnings(
        result, (c for c in stored_warnings(last) if c.kind not in ("accuracy", "artefacts"))
    )
    _store(result, grid, stepper.knots, times, changes, maps, [*heating, np.nan])
    result.attrs |= {"particle_mass": mass, "particles": first.disc.mass / mass}
    _add_onset(result, spacing, grows)
    if not grows and times[-1] < (until or np.inf):
        text = (
            f"The evolution stopped at t = {shown(times[-1], dim.TIME)}, after {_MOST_STAGES} "
            "stages, with the disc still stable. Raise largest_change to go further."
        )
        add_warnings(result, [Caveat("stopped", text)])
    issue_warnings(result)
    return with_models(result, **start.models)


def _store(
    result: xr.Dataset, grid: ActionGrid, knots: Knots, times: list[float], *stages: list[Any]
) -> None:
    changes, maps, heating = stages
    result.coords["time"] = labelled("time", times, "time of the stage", dim.TIME)
    result.coords["radial_action"] = labelled("radial_action", grid.action, "J_r", dim.ACTION)
    result.coords["angular_momentum"] = labelled("angular_momentum", grid.momentum, "L", dim.ACTION)
    result["df"] = labelled(
        "time radial_action angular_momentum", maps, "F", dim.PHASE_SPACE_DENSITY
    )
    result["heating_rate"] = labelled(
        "time", heating, "d/dt of the sum of mass times J_r", dim.TORQUE
    )
    result["log_change"] = labelled("time spline", changes, "coefficients of ln(F / F_0)")
    result.attrs["knots"] = [*knots]


def _add_onset(result: xr.Dataset, spacing: float, unstable: bool) -> None:
    """Fine ripples in F raise the noise that deepens them, and the finest grow fastest.

    So the time does not converge: in Sellwood's disc it is in proportion to the spacing.
    """
    onset = float(result["time"][-1]) if unstable else np.nan
    result["instability_time"] = labelled((), onset, "a mode grows by this time", dim.TIME)
    text = (
        f"The disc is unstable by t = {shown(onset, dim.TIME)}, but that is only an upper limit. "
        f"Finer grooves than the spacing of {spacing:g} in ln L would grow sooner, and a real "
        "simulation has them."
    )
    add_warnings(result, [Caveat("accuracy", text)] * unstable)
