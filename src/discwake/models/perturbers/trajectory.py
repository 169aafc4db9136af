"""A Plummer mass on a path that the user gives, as arrays or as a table."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from pathlib import Path as FilePath
from typing import Any

import numpy as np
import scipy

from discwake.data.tables import naming
from discwake.data.tables.keys import COLUMN_UNITS, COLUMNS, TabulatedFunction
from discwake.data.tables.paths import read_path
from discwake.errors import InputError
from discwake.models.perturbers.base import MAX_PHASE_STEP, Motion, growth
from discwake.models.perturbers.checks import ROUND_OFF
from discwake.models.perturbers.off_plane import SPACING, Path, PathInSpace
from discwake.models.perturbers.orbiting import GivenPath
from discwake.models.perturbers.satellite import PlummerBody
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.parameters.arrays import Numbers
from discwake.parameters.dimensions import LENGTH, MASS, TIME
from discwake.parameters.kinds import File, Number
from discwake.parameters.quantities import current, scale_of, shown
from discwake.parameters.units import Units

_FEWEST_ROWS, _MOST_ROWS = 4, 100_000
# A step between rows is a gap if it is this many times as long as the steps on both of its sides.
_GAP = 4.0
# Between rows, the path may be in doubt by this share of the body's distance and its scale.
_LARGEST_DOUBT = 0.02
# The path is looked at in this many places between two rows, to find its range.
_LOOKS = 8
# A body whose distance varies by less than this share of its scale is on a circle.
_CIRCULAR = 1e-3


@dataclass(frozen=True)
class Trajectory(TabulatedFunction, PlummerBody):
    """A Plummer mass that follows a given path, such as one from galpy, gala or a simulation.

    Give a `file`, or in Python the arrays `time` and `position`. Positions are relative to the
    galaxy's centre, with the disc in z = 0, turning from +x to +y. A spline joins the rows.

    Examples
    --------
    >>> import numpy as np
    >>> import discwake as dw
    >>> time = np.linspace(0, 10, 11)
    >>> position = np.column_stack([3 + 0 * time, 0 * time, time - 4])
    >>> dwarf = dw.Trajectory(time, position, mass=0.01, scale=1, start=2)
    >>> dwarf.is_planar, dwarf.lasts_until
    (False, 8.0)
    """

    time: Any = Numbers(None, "In place of a file, the time of each position.", TIME)
    position: Any = Numbers(
        None, "The x, y and z at each `time`, as an array of shape (time, 3).", LENGTH
    )
    mass: Any = Numbers(
        None, "Its mass, or one for each time. Left out, it is the table's column `mass`.", MASS
    )
    _: KW_ONLY
    file: str | FilePath | None = File(None, "A table with the columns t, x, y, z and any mass.")
    columns: Sequence[int | str] | None = COLUMNS.but(
        help="Those columns, if their headings do not name them.", least=4, most=5
    )
    column_units: Sequence[str] | None = COLUMN_UNITS.but(least=4, most=5)
    start: float = Number(0.0, "The time on the path at which the run starts.", TIME)
    _position_at: Any = field(init=False, repr=False, compare=False)
    _mass_at: Any = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.file is None) == (self.time is None or self.position is None):
            raise InputError("give either a `file`, or else `time` and `position`")
        with naming(self.file or "the trajectory"):
            time, position, mass = self._rows()
            _require_whole_path(time, position, self.scale)
            if not time[0] - ROUND_OFF * np.ptp(time) <= self.start < time[-1]:
                raise InputError(
                    f"runs from t = {shown(time[0], TIME)} to {shown(time[-1], TIME)}, but the run "
                    f"starts at {shown(self.start, TIME)}; set `start` to a time on the path"
                )
        degree = 5 if time.size > 5 else 3
        vars(self)["_position_at"] = scipy.interpolate.make_interp_spline(time, position, degree)
        vars(self)["_mass_at"] = scipy.interpolate.PchipInterpolator(time, mass)

    def _rows(self) -> tuple[Array, Array, Array]:
        """The times in rising order, and the position and the mass at each."""
        time, position, mass = self.time, self.position, self.mass
        if self.file:
            units = scale_of(self.units) or current()
            time, position, tabulated, is_converted = read_path(
                self, self.file, units, mass is None
            )
            mass = tabulated if mass is None else mass
            self._keep_units(Units(*units) if units and is_converted else None)
        if mass is None:
            raise InputError("has no mass; give `mass`, or a column of that name")
        time, position, mass = (np.array(values, float) for values in (time, position, mass))
        if time.ndim != 1 or position.shape != (time.size, 3) or mass.shape not in ((), time.shape):
            raise InputError(
                f"has {time.size} times, so `position` must have the shape ({time.size}, 3), and "
                "`mass` must be one number or one for each time"
            )
        if mass.min() < 0 or not mass.any():
            raise InputError("its mass must be positive")
        order = np.argsort(time)
        return time[order], position[order], np.broadcast_to(mass, time.shape)[order]

    @cached_property
    def _looks(self) -> Array:
        """Many times along the path, from the start of the run on."""
        rows = self._mass_at.x
        times = np.interp(np.arange(_LOOKS * (rows.size - 1) + 1) / _LOOKS, range(rows.size), rows)
        return np.append(self.start, times[times > self.start])

    @cached_property
    def _distances(self) -> Array:
        return np.linalg.norm(self._position_at(self._looks), axis=1)

    @property
    def strength(self) -> float:
        return float(self._mass_at(self._looks).max())

    @cached_property
    def is_planar(self) -> bool:  # type: ignore[override]
        """A path through the very centre has no azimuth, so it is treated as one in space."""
        return not self._position_at.c[:, 2].any() and self._distances.min() > self.scale / 2

    @property
    def lasts_until(self) -> float:
        return float(self._looks[-1] - self.start)

    @property
    def _encounter_radius(self) -> float:
        return 2 * float(self._distances.min())

    def nearest_radii(self, potential: Potential | None) -> list[float]:
        return [max(float(self._distances.min()), self.scale / 2)]

    def _radial_range(self, potential: Potential | None) -> tuple[float, float]:
        low, high = float(self._distances.min()), float(self._distances.max())
        if high - low < _CIRCULAR * self.scale:
            return ((low + high) / 2,) * 2
        # A spline is poorest between its first two rungs, and the pericentre matters most.
        return max(low - SPACING * self.scale, 0.0), high

    def stepped_over(self, harmonic: int, times: Array) -> tuple[str, float] | None:
        looks = self._looks[self._looks <= self.start + times[-1]]
        speed = np.linalg.norm(self._position_at(looks, 1), axis=1)
        frequency = max(harmonic, 1) * speed / np.hypot(self._distances[: looks.size], self.scale)
        if frequency.max() * times[1] <= MAX_PHASE_STEP:
            return None
        time = looks[frequency.argmax()] - self.start
        return f"the passage at t = {shown(time, TIME)}", 0.5 / frequency.max()

    def motion(self, potential: Potential, times: Array) -> Motion:
        on_path = self.start + times
        path = Path(
            self._position_at(on_path), self._position_at(on_path, 1), self._mass_at(on_path)
        )
        if not self.is_planar:
            grown = growth(times, self.growth_time)
            return PathInSpace(path, grown, self.ladder_in_space(potential), self.gains)
        place, velocity = (vector[:, :2] @ [1, 1j] for vector in (path.position, path.velocity))
        radius = np.abs(place)
        moments = place.conj() * velocity
        columns = np.unwrap(np.angle(place)), moments.imag, radius, moments.real / radius
        rungs = self.ladder(potential)
        return GivenPath(
            times, np.transpose(columns), path.mass, self.growth_time, rungs, self.gains
        )


def _require_whole_path(time: Array, position: Array, scale: float) -> None:
    """Refuse rows between which the path is not known."""
    if not _FEWEST_ROWS <= time.size <= _MOST_ROWS:
        raise InputError(f"must have from {_FEWEST_ROWS} to {_MOST_ROWS:,} rows, not {time.size:,}")
    steps = np.diff(time)
    if not steps.all():
        raise InputError(
            f"has the time {shown(time[steps.argmin()], TIME, 6)} twice; remove one row"
        )

    def between(row: np.intp) -> str:
        return f"from t = {shown(time[row], TIME, 6)} to {shown(time[row + 1], TIME, 6)}"

    # Two steps on each side count, since an integrator may take a single short one.
    nearby = scipy.ndimage.maximum_filter(steps, footprint=[1, 1, 0, 1, 1], mode="constant")
    if (steps > _GAP * nearby).any():
        raise InputError(f"has a gap {between((steps / nearby).argmax())}; fill it in")
    middles = time[1:] - steps / 2
    rough, fine = (
        scipy.interpolate.make_interp_spline(time, position, degree)(middles)
        for degree in ((3, 5) if time.size > 5 else (2, 3))
    )
    doubt = np.linalg.norm(fine - rough, axis=1) / np.hypot(np.linalg.norm(fine, axis=1), scale)
    if doubt.max() > _LARGEST_DOUBT:
        raise InputError(f"has too few rows to follow the path {between(doubt.argmax())}; add more")
