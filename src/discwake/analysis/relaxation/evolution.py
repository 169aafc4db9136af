"""The slow evolution of a disc, stage by stage, until it turns unstable."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from discwake.analysis.relaxation.grid import ActionGrid
from discwake.analysis.relaxation.stepping import Stepper
from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, labelled, stored_warnings
from discwake.data.provenance import with_models
from discwake.errors import InputError
from discwake.linear.coupling import CoupledChannels
from discwake.linear.kernel.compute import compute_kernel
from discwake.linear.modes.dispersion import Dispersion
from discwake.linear.modes.search import modes_of
from discwake.linear.modes.verdict import slowest_growth
from discwake.models.discs.base import Disc
from discwake.models.discs.evolved import ChangedDisc
from discwake.models.galaxy import Galaxy
from discwake.numerics.arrays import Array
from discwake.numerics.progress import Progress
from discwake.parameters.dimensions import ACTION, FREQUENCY, PHASE_SPACE_DENSITY, TIME, TORQUE
from discwake.parameters.quantities import shown

_MOST_STAGES = 80
# The last stage is carried on, in up to this many further steps, until its mode grows this many
# times faster than the slowest that a search looks for.
_FURTHER_STEPS = 8
_CLEAR = 2.0
# That mode lives on the finest detail of F, and is measured at this multiple of the resolution.
_FINER = 2.0


class _Stage(NamedTuple):
    time: float
    log_change: Array
    """The spline's coefficients of ln(F / F_0)."""
    disc: Disc


class SlowEvolution:
    """The stages of one stable disc. `harmonics` are its channels, with those of any halo."""

    def __init__(
        self, harmonics: list[CoupledChannels], particle_mass: float, spacing: float
    ) -> None:
        self._start = self._now = harmonics
        self._particle_mass = particle_mass
        self._spacing = spacing
        self._slowest = slowest_growth(harmonics[0])
        self._unstable = _has_growing_mode(harmonics)
        if self._unstable:
            rate = shown(self._growth_rate(), FREQUENCY)
            raise InputError(
                f"only a stable disc can be evolved, and this one grows at the rate {rate}"
            )
        disc = harmonics[0].galaxy.stars
        self._stepper = Stepper(ActionGrid(harmonics[0]), disc, spacing)
        self._stages = [_Stage(0.0, np.zeros(self._stepper.function_count), disc)]
        self._heating_rates: list[float] = []
        self._ran_out_of_stages = False

    def run(
        self,
        until: float,
        largest_change: float,
        halo_particle_mass: float,
        progress: Progress | None,
    ) -> None:
        """Add stages up to the time `until`, or up to the first that has a growing mode."""
        mass = self._particle_mass
        while not self._unstable and self._stages[-1].time < until:
            if len(self._stages) > _MOST_STAGES:
                self._ran_out_of_stages = True
                return
            last = self._stages[-1]
            equations = self._stepper.weak_form(self._now, halo_particle_mass / mass)
            speed = mass * self._stepper.largest(equations.rate(), last.disc)
            time = min(last.time + largest_change / speed, until)
            self._add_stage(time, last.log_change + equations.change(mass * (time - last.time)))
            self._heating_rates.append(mass * equations.heating_rate)
            self._unstable = _has_growing_mode(self._now)
            if progress:
                progress(time / until if np.isfinite(until) else len(self._stages) / _MOST_STAGES)
        if self._unstable:
            self._carry_on()

    def result(self, tolerance: float) -> xr.Dataset:
        """The stages, with the modes of the last one under the names of `find_modes`."""
        result = self._last_modes(tolerance)
        self._store_stages(result)
        mass = self._particle_mass
        result.attrs |= {"particle_mass": mass, "particles": self._stages[0].disc.mass / mass}
        end = self._stages[-1].time
        onset = end if self._unstable else np.nan
        result["instability_time"] = labelled((), onset, "a mode grows by this time", TIME)
        if self._unstable:
            # Fine ripples in F raise the noise that deepens them, and the finest grow fastest. So
            # the time does not converge: in Sellwood's disc it is in proportion to the spacing.
            text = (
                f"The disc is unstable by t = {shown(end, TIME)}, but that is only an upper limit. "
                f"Finer grooves than the spacing of {self._spacing:g} in ln L would grow sooner, "
                "and a real simulation has them."
            )
            add_warnings(result, [Caveat("accuracy", text)])
        if self._ran_out_of_stages:
            text = (
                f"The evolution stopped at t = {shown(end, TIME)}, after {_MOST_STAGES} stages, "
                "with the disc still stable. Raise largest_change to go further."
            )
            add_warnings(result, [Caveat("stopped", text)])
        return with_models(result, **self._start[0].models)

    def _add_stage(self, time: float, log_change: Array) -> None:
        disc = ChangedDisc(self._stages[0].disc, self._stepper.knots, log_change)
        self._stages.append(_Stage(time, log_change, disc))
        self._now = [_with_disc(coupled, disc) for coupled in self._start]

    def _carry_on(self) -> None:
        """Move the last stage further in its direction, until its mode can be measured."""
        stride = self._stages[-1].log_change - self._stages[-2].log_change
        for _ in range(_FURTHER_STEPS):
            if self._growth_rate() > _CLEAR * self._slowest:
                return
            last = self._stages.pop()
            self._add_stage(last.time, last.log_change + stride)

    def _growth_rate(self) -> float:
        searches = (Dispersion(coupled).growing_roots(self._slowest) for coupled in self._now)
        return max(roots.imag.max(initial=0) for roots, _ in searches)

    def _last_modes(self, tolerance: float) -> xr.Dataset:
        """The search of the harmonic whose mode grows fastest, or is least damped."""
        disc = self._stages[-1].disc
        finer = (_with_disc(coupled, disc, _FINER, errors=True) for coupled in self._start)
        searches = (modes_of(one, self._slowest, tolerance, 10 * self._slowest) for one in finer)
        search = max(searches, key=lambda modes: modes["growth_rate"].values.max(initial=-np.inf))
        result = search.drop_dims("real_frequency")
        result.attrs = search.attrs | {"warnings": "[]", "warning_kinds": "[]"}
        # So near the edge of stability, every growth rate has a large relative error.
        expected = "accuracy", "artefacts"
        add_warnings(result, (c for c in stored_warnings(search) if c.kind not in expected))
        return result

    def _store_stages(self, result: xr.Dataset) -> None:
        grid = self._stepper.grid
        times, log_changes, discs = zip(*self._stages, strict=True)
        result.coords["time"] = labelled("time", list(times), "time of the stage", TIME)
        result.coords["radial_action"] = labelled(
            "radial_action", grid.radial_action, "J_r", ACTION
        )
        result.coords["angular_momentum"] = labelled(
            "angular_momentum", grid.angular_momentum, "L", ACTION
        )
        maps = [self._stepper.on_grid(disc) for disc in discs]
        dims = "time radial_action angular_momentum"
        result["df"] = labelled(dims, maps, "F", PHASE_SPACE_DENSITY)
        text = "d/dt of the sum of mass times J_r"
        result["heating_rate"] = labelled("time", [*self._heating_rates, np.nan], text, TORQUE)
        text = "coefficients of ln(F / F_0)"
        result["log_change"] = labelled("time spline", list(log_changes), text)
        result.attrs["knots"] = [*self._stepper.knots]


def _has_growing_mode(harmonics: list[CoupledChannels]) -> bool:
    dispersions = map(Dispersion, harmonics)
    return any(dispersion.growing_count(dispersion.real_nodes()) > 0 for dispersion in dispersions)


def _with_disc(
    coupled: CoupledChannels, disc: Disc, resolution: float = 1.0, errors: bool = False
) -> CoupledChannels:
    """The same channels, but with another disc in the place of the first."""
    first, *others = coupled.channels
    accuracy = first.kernel.accuracy.relaxed(resolution, 1)
    kernel = compute_kernel(disc, first.basis, first.degree, accuracy, errors=errors)
    before = coupled.galaxy
    galaxy = Galaxy(
        before.live | {first.name: disc},
        softening=before.softening,
        thickness=before.thickness_of(first.name) or None,
        recoil=before.recoil,
    )
    return replace(coupled, galaxy=galaxy, channels=(replace(first, kernel=kernel), *others))
