"""The linear response or the N-body runs that an analysis looks into."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from discwake.data.by_disc import seen_by
from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, issue_warnings, no_bending_in, stored_warnings
from discwake.data.matching import require_models
from discwake.data.provenance import descriptions, stamped
from discwake.data.storage import in_model_form
from discwake.errors import InputError
from discwake.models.discs.base import Disc
from discwake.models.galaxy import Galaxy
from discwake.models.softening import Softening
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import TIME
from discwake.parameters.model import build, checked, path_of
from discwake.parameters.quantities import shown
from discwake.parameters.text import suggest

# These kinds of warning are about a result's wake, and not about its disc or its perturbers.
_ABOUT_THE_WAKE = ("accuracy", "trapping", "noise", "integration")


def stellar_disc(model: Disc | Galaxy) -> Disc:
    """A disc itself, or the sum of a galaxy's live stellar discs. Anything else is refused."""
    return _checked_disc(model.stars if isinstance(model, Galaxy) else model)


@checked
def _checked_disc(disc: Disc) -> Disc:
    return disc


class StoredWake:
    """A result that holds the wake of a disc, and the warnings that its analyses inherit.

    Parameters
    ----------
    disc
        The stars that the result must have been computed for.
    result
        A linear response, one N-body run or an ensemble of runs.
    realisation
        If given, only this run of an ensemble is kept.
    follows_orbits
        Whether the analysis follows stars of its own in the stored potential. The stored wake then
        matters only through its gravity, on those stars and on any live perturber.
    """

    def __init__(
        self,
        disc: Disc,
        result: xr.Dataset,
        realisation: int | None = None,
        follows_orbits: bool = False,
    ) -> None:
        if not isinstance(result, xr.Dataset) or "response" not in result:
            raise InputError("this holds no wake: give a response, or N-body runs with a basis")
        require_models(result, "the response", disc=disc)
        self.data = in_model_form(result)
        if realisation is not None:
            self.data = _only_run(self.data, realisation)
        self.times = self.data["time"].values
        self.is_linear = "projection" in self.data.attrs
        self._follows_orbits = follows_orbits
        self._has_live_perturber = _has_live_perturber(self.data)

    @property
    def turning_harmonics(self) -> list[int]:
        """The stored harmonics above 0."""
        return [harmonic for harmonic in self.data["harmonic"].values.tolist() if harmonic]

    @property
    def main_harmonic(self) -> int:
        """The harmonic 2 if it is stored, or else the lowest above 0, or else 0."""
        return 2 if 2 in self.turning_harmonics else min(self.turning_harmonics, default=0)

    @property
    def _wake_matters(self) -> bool:
        """Whether an error of the stored wake would be an error of the analysis too."""
        if not self._follows_orbits:
            return True
        return bool(self.data.attrs["self_gravity"]) or self._has_live_perturber

    @property
    def has_own_torque(self) -> bool:
        """Whether the stored torque is that of the stars as the analysis follows them."""
        return not (self.is_linear and self._follows_orbits)

    def one_run(self, disc_number: int | None = None) -> xr.Dataset:
        """The result as a single run, with the softened potential of its wake.

        The runs of an ensemble are averaged if a perturber on a fixed course keeps their wakes in
        phase. Otherwise the first is taken. The potential is that which acts on the stellar disc
        of this number, or on all of them if none is given.
        """
        run = self.data
        if "realisation" in run.dims:
            if self._has_live_perturber or not run.sizes["perturber"]:
                run = run.isel(realisation=[0])
            run = run.mean("realisation", keep_attrs=True)
        if np.size(run.attrs.get("thickness", 0)) > 1:
            return self._felt_by_one_layer(run, disc_number)
        softening = Softening.of(run.attrs["softening"], run.attrs.get("thickness"))
        if self.is_linear or not any(softening):
            return run
        return run.assign(softened_response=_softened(run, run["response"], softening))

    def _felt_by_one_layer(self, run: xr.Dataset, disc_number: int | None) -> xr.Dataset:
        """The run as one of its stellar discs feels it, if its discs differ in thickness."""
        if not run.attrs["self_gravity"]:
            return run
        heights = dict(zip(run["disc"].values.tolist(), run.attrs["thickness"], strict=True))
        # A disc that is not made of stars has a description of its own.
        stellar = [name for name in heights if f"component {name}" not in descriptions(run)]
        if len({heights[name] for name in stellar}) == 1:
            name = stellar[0]
        elif disc_number is not None:
            name = stellar[disc_number]
        else:
            raise InputError(
                "component: these discs differ in thickness, so each feels a potential of its own; "
                f'choose one of them, as in component="{stellar[0]}"'
            )
        if self.is_linear:
            return seen_by(run, name)
        felt = sum(
            _softened(
                run,
                run["response_by_disc"].sel(disc=other, drop=True),
                Softening(thickness=heights[name], other_thickness=height),
            )
            for other, height in heights.items()
        )
        return run.assign(softened_response=felt)

    def new_result(self, caveats: Sequence[Caveat] = (), **attrs: Any) -> xr.Dataset:
        """An empty result with these attributes, and with the stored models and warnings.

        The new `caveats` are also raised as warnings. The stored ones were raised before.
        """
        if "models" in self.data.attrs:
            attrs = {"models": self.data.attrs["models"]} | attrs
        result = xr.Dataset(attrs=stamped(attrs))
        if "linear_until" in self.data and self._wake_matters:
            result["linear_until"] = self.data["linear_until"]
        add_warnings(result, caveats)
        issue_warnings(result)
        result.attrs |= no_bending_in(self.data)
        add_warnings(result, filter(self._still_applies, stored_warnings(self.data)))
        return result

    def _still_applies(self, caveat: Caveat) -> bool:
        if not self._wake_matters:
            return caveat.kind not in _ABOUT_THE_WAKE
        # Orbits may be trapped. Only the wake that they feel may not, and `past_linear` says so.
        return not (self._follows_orbits and caveat.kind == "trapping")

    def past_linear(self, time: float) -> list[Caveat]:
        """A warning if orbits have moved in the gravity of a linear wake for too long."""
        linear_until = float(self.data.get("linear_until", np.inf))
        if not self._wake_matters or time <= linear_until:
            return []
        text = (
            "The orbits, or a live perturber, feel the gravity of a linear wake, which holds only "
            f"until t = {shown(linear_until, TIME)}. For later times, take the wake from N-body "
            "runs."
        )
        return [Caveat("trapping", text)]

    def step_at(self, time: float) -> int:
        """The index of the stored time that is nearest to this one."""
        step, end = self.times[1], self.times[-1]
        if not step / 2 < time <= end * (1 + 1e-9):
            raise InputError(
                f"the time {shown(time, TIME, 6)} is outside the run, from {shown(step, TIME, 6)} "
                f"to {shown(end, TIME, 6)}"
            )
        return round(time / step)

    def pattern_speeds(self, step: int) -> Array:
        """The pattern speed of each perturber at a stored time."""
        return self._of_each_perturber("pattern_speed", step)

    def frame_angle(self, frame: str, time: float) -> float:
        """The inertial azimuth from which a place in this frame is counted."""
        names = self.data["perturber"].values.tolist()
        frames = ["inertial", *names]
        if len(names) == 1:
            frames.append("bar")
        if frame not in frames:
            problem = f"`{frame}` is no perturber of the run; {suggest(frame, frames)}"
            raise InputError(f"frame: {problem}")
        if frame == "inertial":
            return 0.0
        angles = self._of_each_perturber("perturber_angle", self.step_at(time))
        return float(angles[names.index(frame) if frame in names else 0])

    def _of_each_perturber(self, name: str, step: int) -> Array:
        """A stored variable at one time. Where runs differ in it, that of the first is taken."""
        if name not in self.data:
            return np.empty(0)
        first_run = self.data[name].isel(time=step, realisation=0, missing_dims="ignore")
        return np.atleast_1d(first_run.values)


def _only_run(ensemble: xr.Dataset, realisation: int) -> xr.Dataset:
    count = ensemble.sizes.get("realisation", 0)
    if realisation >= count:
        problem = f"runs from 0 to {count - 1}" if count else "belongs with an ensemble"
        raise InputError(f"realisation: {problem}")
    return ensemble.isel(realisation=[realisation])


def _has_live_perturber(result: xr.Dataset) -> bool:
    # The oldest responses lack the attribute, so the perturbers' own descriptions are read too.
    perturbers = (descriptions(result).get("perturbers") or {}).values()
    return bool(result.attrs.get("live")) or any(
        perturber.get("inertia") or perturber.get("orbit") == "live" for perturber in perturbers
    )


def _softened(run: xr.Dataset, wake: xr.DataArray, softening: Softening) -> xr.DataArray:
    """The coefficients of a wake's softened potential. Both are over (harmonic, time, function)."""
    description = descriptions(run).get("basis")
    if not path_of(description):
        raise InputError("the wake of these runs cannot be softened in a basis of your own")
    basis = build(description)
    softened = []
    for harmonic, coefficients in zip(run["harmonic"].values.tolist(), wake.values, strict=True):
        projections = basis.overlap(harmonic, softening) @ coefficients.T
        softened.append(np.linalg.solve(basis.overlap(harmonic), projections).T)
    return wake.copy(data=softened)
