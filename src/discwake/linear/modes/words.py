"""The answer of a mode search, in words."""

import numpy as np
import xarray as xr

from discwake.models.galaxy import Galaxy
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import FREQUENCY, LENGTH, TIME, Dimension
from discwake.parameters.quantities import current, shown

# A mode of two arms is a bar if this share of its power is in phase, inside corotation.
_IN_PHASE = 0.75
# The median pattern speed lies between two kinds of mode if no draw comes within this share of it.
_GAP = 0.1
_TWO_GROUPS = "But no draw has that middle speed: some have a faster mode, and some a slower one."
_STILL_POSSIBLE = "Noise, a companion or slow evolution can still make a bar."


def add_words(result: xr.Dataset, galaxy: Galaxy) -> None:
    """Start the `verdict` with the answer, and end it with what a reader should know of that."""
    if result["growth_rate"].values.max(initial=0) > result.attrs["min_growth_rate"]:
        result.attrs["mode_kind"] = kind_of(result.isel(mode=0), has_disc=bool(galaxy.discs))
    is_stable = result.attrs["stability"] == "stable"
    sentences = [
        _headline(result),
        _typical_mode(result),
        _best_mode(result) if "mode_kind" in result.attrs else _no_mode(result),
        result.attrs["verdict"],
        _STILL_POSSIBLE if is_stable and galaxy.discs else "",
        _main_input(result),
        _spin(result),
        *galaxy.remarks,
    ]
    result.attrs["verdict"] = " ".join(filter(None, sentences))


def _headline(result: xr.Dataset) -> str:
    stability = result.attrs["stability"]
    if "draw" not in result.dims:
        return f"{stability.capitalize()}."
    count = result.sizes["draw"]
    unstable = int((result["draw_growth_rate"] > 0).sum())
    if stability == "undecided":
        return f"Undecided: unstable in {unstable} of {count} draws."
    agreeing = unstable if stability == "unstable" else count - unstable
    return f"{stability.capitalize()} in {agreeing} of {count} draws."


def _no_mode(result: xr.Dataset) -> str:
    if result.attrs["stability"] == "undecided" and result.attrs["undecided_by"] != "data":
        return ""  # its reason says as much
    harmonics = " or ".join(map(str, np.ravel(result.attrs["harmonic"])))
    slowest = shown(result.attrs["min_growth_rate"], FREQUENCY, 2)
    model = " of the best model" if "draw" in result.dims else ""
    return f"No mode{model} in harmonic {harmonics} has a growth rate over {slowest}."


def kind_of(mode: xr.Dataset, has_disc: bool) -> str:
    """What one mode of a search is called, such as "bar" or "spiral"."""
    harmonic = int(mode["mode_harmonic"])
    if not has_disc:
        order = f" and order {int(mode['mode_order'])}" if "mode_order" in mode else ""
        return f"mode of degree {harmonic}{order}"
    if harmonic == 2:
        return "bar" if _share_in_phase(mode) >= _IN_PHASE else "spiral"
    return {0: "ring", 1: "lopsided wave"}.get(harmonic, f"wave of {harmonic} arms")


def _share_in_phase(mode: xr.Dataset) -> float:
    """The size of the mean of exp(i phase) inside corotation, weighted by |Sigma|^2."""
    radius = mode["radius"].values
    inside = ~(radius > float(mode["resonance_radius"].sel(m1=0)))
    density = mode["mode_density"].values
    power = (density * np.abs(density) * radius * np.gradient(radius))[inside]
    return float(abs(power.sum()) / np.abs(power).sum()) if power.any() else 0.0


def _typical_mode(result: xr.Dataset) -> str:
    """The medians of the draws and their ranges, if most of the draws are unstable."""
    if "draw" not in result.dims or result["unstable_fraction"] <= 0.5:
        return ""
    speeds = result["pattern_speed_quantiles"].values
    with np.errstate(divide="ignore"):
        times = 1 / result["growth_rate_quantiles"].values[::-1]
    distances = np.abs(result["draw_pattern_speed"].values - speeds[1])
    kind = result["draw_kind"].values[np.nanargmin(distances)]
    speed = _with_range(speeds, FREQUENCY) if speeds[1] else ""
    corotations = result["draw_corotation"].dropna("draw")
    corotation = float(corotations.median()) if corotations.size else np.nan
    sentence = "A " + _mode(kind, speed, _with_range(times, TIME), corotation)
    is_in_gap = np.nanmin(distances) > _GAP * abs(speeds[1])
    return f"{sentence} {_TWO_GROUPS}" if speed and is_in_gap else sentence


def _best_mode(result: xr.Dataset) -> str:
    mode = result.isel(mode=0)
    speed = shown(float(mode["pattern_speed"]), FREQUENCY) if mode["pattern_speed"] else ""
    time = shown(1 / float(mode["growth_rate"]), TIME)
    corotation = float(mode["resonance_radius"].sel(m1=0))
    start = "In the best model, a " if "draw" in result.dims else "A "
    return start + _mode(result.attrs["mode_kind"], speed, time, corotation)


def _mode(kind: str, speed: str, time: str, corotation: float) -> str:
    turns = f"turns at {speed} and " if speed else ""
    where = f"; corotation is at {shown(corotation, LENGTH, 2)}" if corotation > 0 else ""
    unit = "" if current() else " units of time"
    return f"{kind} {turns}grows by e in {time}{unit}{where}."


def _with_range(quantiles: Array, dimension: Dimension) -> str:
    """Such as "38 (34 to 43) km/s/kpc"."""
    low, median, high = (shown(value, dimension, 2).partition(" ")[0] for value in quantiles)
    _, _, unit = shown(1, dimension).partition(" ")
    span = f"{low} to {high}" if np.isfinite(quantiles).all() else f"{low} or more"
    return f"{median} ({span}) {unit}".strip()


def _spin(result: xr.Dataset) -> str:
    parameter = result.attrs.get("spin_parameter", np.nan)
    return f"The spin parameter is λ = {parameter:.2g}." if np.isfinite(parameter) else ""


def _main_input(result: xr.Dataset) -> str:
    if "variance_share" not in result:
        return ""
    shares = result["variance_share"]
    name = shares["input"].values[shares.values.argmax()]
    return f"The growth rate depends most on {name}."
