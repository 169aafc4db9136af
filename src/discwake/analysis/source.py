"""The response or the N-body runs that are looked into, and what is handed on from them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, issue_warnings, stored_warnings
from discwake.data.matching import require_models
from discwake.data.provenance import descriptions, stamped
from discwake.data.storage import in_model_form
from discwake.errors import InputError
from discwake.models.discs.base import Disc
from discwake.models.softening import Softening
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import TIME
from discwake.parameters.model import build, path_of
from discwake.parameters.quantities import shown
from discwake.parameters.text import suggest

# Kinds of warning that are about a result's wake, and not about its disc or its perturbers.
_OF_THE_WAKE = "accuracy", "trapping", "noise", "integration"


class Source:
    """With `potential_only`, only the wake's gravity counts, on stars and on live perturbers."""

    def __init__(
        self, disc: Disc, result: xr.Dataset, realisation: int | None, potential_only: bool = False
    ) -> None:
        if not isinstance(result, xr.Dataset) or "response" not in result:
            raise InputError("this holds no wake: give a response, or N-body runs with a basis")
        require_models(result, "the response", disc=disc)
        data = in_model_form(result)
        if realisation is not None:
            if realisation >= (count := data.sizes.get("realisation", 0)):
                problem = f"runs from 0 to {count - 1}" if count else "belongs with an ensemble"
                raise InputError(f"realisation: {problem}")
            data = data.isel(realisation=[realisation])
        self.data, self.times = data, data["time"].values
        self.is_linear = "projection" in data.attrs
        # A response of release 0.1.0 does not say whether it is live.
        described = (descriptions(data).get("perturbers") or {}).values()
        live = bool(data.attrs.get("live")) or any(
            each.get("inertia") or each.get("orbit") == "live" for each in described
        )
        self.in_phase = bool(data.sizes["perturber"]) and not live
        """Whether all the runs of an ensemble have the same wake, but for their noise."""
        self._potential_only = potential_only
        self._wake_counts = not potential_only or bool(data.attrs["self_gravity"]) or live

    @property
    def has_own_torque(self) -> bool:
        """Whether the stored torque is that of the stars as they are followed here."""
        return not (self.is_linear and self._potential_only)

    def one_run(self) -> xr.Dataset:
        """The result as one run, with the softened potential of its wake."""
        data = self.data
        if "realisation" in data.dims:
            chosen = data if self.in_phase else data.isel(realisation=[0])
            data = chosen.mean("realisation", keep_attrs=True)
        softening = Softening.of(data.attrs["softening"], data.attrs.get("thickness"))
        if self.is_linear or not any(softening):
            return data
        if not path_of(described := descriptions(data).get("basis")):
            raise InputError("the wake of these runs cannot be softened in a basis of your own")
        basis = build(described)
        pairs = zip(data["harmonic"].values.tolist(), data["response"].values, strict=True)
        softened = [
            np.linalg.solve(basis.overlap(l), basis.overlap(l, softening) @ wake.T).T
            for l, wake in pairs
        ]
        return data.assign(softened_response=data["response"].copy(data=softened))

    def result(self, caveats: Sequence[Caveat] = (), **attrs: Any) -> xr.Dataset:
        """An empty result with the source's models and warnings. Its own `caveats` are raised."""
        models = {key: value for key, value in self.data.attrs.items() if key == "models"}
        result = xr.Dataset(attrs=stamped(models | attrs))
        if "linear_until" in self.data and self._wake_counts:
            result["linear_until"] = self.data["linear_until"]
        add_warnings(result, caveats)
        issue_warnings(result)
        left_out = ("trapping",) * self._potential_only if self._wake_counts else _OF_THE_WAKE
        add_warnings(result, (c for c in stored_warnings(self.data) if c.kind not in left_out))
        return result

    def past_linear(self, time: float) -> list[Caveat]:
        """A warning if orbits have moved in the gravity of a linear wake for too long."""
        if not self._wake_counts or time <= (until := float(self.data.get("linear_until", np.inf))):
            return []
        text = (
            "The orbits, or a live perturber, feel the gravity of a linear wake, which holds only "
            "until t = "
            f"{shown(until, TIME)}. For later times, take the wake from N-body runs."
        )
        return [Caveat("trapping", text)]

    def step_at(self, time: float) -> int:
        """The stored step that is nearest to a time."""
        if not self.times[1] / 2 < time <= self.times[-1] * (1 + 1e-9):
            asked, first, last = (shown(each, TIME, 6) for each in (time, *self.times[[1, -1]]))
            raise InputError(f"the time {asked} is outside the run, from {first} to {last}")
        return round(time / self.times[1])

    def _course(self, name: str, step: int) -> Array:
        """A value for each perturber. Only live ones differ between runs, and the first counts."""
        if name not in self.data:
            return np.empty(0)
        first = self.data[name].isel(time=step, realisation=0, missing_dims="ignore")
        return np.atleast_1d(first.values)

    def pattern_speeds(self, step: int) -> Array:
        """That of each perturber."""
        return self._course("pattern_speed", step)

    def frame_angle(self, frame: str, time: float) -> float:
        """The azimuth from which a place in this frame is counted."""
        names = self.data["perturber"].values.tolist()
        choices = ["inertial", *names, *["bar"] * (len(names) == 1)]
        if frame not in choices:
            problem = f"`{frame}` is no perturber of the run; {suggest(frame, choices)}"
            raise InputError(f"frame: {problem}")
        if frame == "inertial":
            return 0.0
        angles = self._course("perturber_angle", self.step_at(time))
        return float(angles[names.index(frame) if frame in names else 0])
