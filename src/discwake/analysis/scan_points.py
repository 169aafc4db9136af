"""What a scan keeps of the result at each of its points."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from discwake.data.labels import add_warnings, labelled, stored_warnings
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import FREQUENCY, TORQUE

_OF_MODES = ["pattern_speed", "growth_rate", "pattern_speed_error", "growth_rate_error"]
_OF_RESPONSES = ["torque", "steady_torque", "torque_error", "steady_torque_error", "linear_until"]
# A followed mode is lost if none lies within this share of its frequency of where it should.
_FURTHEST = 0.35


def search_summary(search: xr.Dataset) -> xr.Dataset:
    """The frequencies of a search's modes with their errors, and its verdict."""
    names = [*_OF_MODES, "converged"]
    if "harmonic" in search.dims:
        names.append("mode_harmonic")
    if "max_damping_rate" in search.attrs:
        names.append("frequency")
    of_draws = "unstable_fraction", "growth_rate_quantiles", "pattern_speed_quantiles"
    point = search[names + [name for name in of_draws if name in search]]
    point.coords["mode"] = labelled("mode", np.arange(search.sizes["mode"]), "mode, fastest first")
    point["stable"] = labelled((), int(search.attrs["stable"]), "1 if the verdict is `stable`")
    point["stability"] = labelled((), search.attrs["stability"], "the verdict that was earned")
    point["basis_size"] = labelled((), search.attrs["basis_size"], "functions in the basis")
    return point


def response_summary(response: xr.Dataset) -> xr.Dataset:
    """The torque of a response, with its steady value and its peak, and their errors."""
    point = response[[name for name in _OF_RESPONSES if name in response]]
    if not np.isfinite(point.get("torque_error", np.nan)).any():
        point = point.drop_vars("torque_error", errors="ignore")
    torque = response["torque"].values
    peak = np.abs(torque).argmax()
    point["peak_torque"] = labelled((), torque[peak], "torque of largest size", TORQUE)
    if "torque_error" in point:
        error = response["torque_error"].values[peak]
        point["peak_torque_error"] = labelled((), error, "its error", TORQUE)
    point["basis_size"] = labelled((), response.attrs["basis_size"], "functions in the basis")
    if response["pattern_speed"].dims == ("time",):
        last = response["pattern_speed"].values[-1]
        point["final_pattern_speed"] = labelled((), last, "last pattern speed", FREQUENCY)
    return point.assign_coords(time=_rounded(point["time"]))


def with_nbody_torques(point: xr.Dataset, runs: Sequence[xr.Dataset]) -> xr.Dataset:
    """A `response_summary`, with the torques and the warnings of some N-body runs."""
    index = xr.DataArray(labelled("realisation", range(len(runs)), "realisation"))
    torque = xr.concat([run["torque"] for run in runs], index.rename("realisation"), join="outer")
    torque = torque.assign_coords(time=_rounded(torque["time"])).rename("nbody_torque")
    point = xr.merge([point, torque], join="outer", combine_attrs="override")
    add_warnings(point, [caveat for run in runs for caveat in stored_warnings(run)])
    return point


def _rounded(time: xr.DataArray) -> xr.DataArray:
    """Times to twelve figures, so that those of different grids match where they coincide."""
    return time.copy(data=[float(f"{value:.12g}") for value in time.values])


def with_followed(scan: xr.Dataset) -> xr.Dataset:
    """If a scan of one key has damped modes, add the curve of one mode through marginal stability.

    The curve starts at the fastest converged mode of the whole scan, and goes on in both
    directions. At each point it takes the converged mode that is nearest to a straight line through
    its last two places.
    """
    if "frequency" not in scan or scan["frequency"].ndim != 2 or not (scan["converged"] == 1).any():
        return scan
    key = scan["frequency"].dims[0]
    chosen = _followed_modes(scan, scan[key].values)
    for name in ("frequency", *_OF_MODES):
        curve = np.where(chosen < 0, np.nan, scan[name].values[np.arange(chosen.size), chosen])
        text = f"{scan[name].attrs['long_name']}, of the mode that is followed"
        scan[f"followed_{name}"] = key, curve, scan[name].attrs | {"long_name": text}
    return scan


def _followed_modes(scan: xr.Dataset, values: Array) -> Array:
    """The index of the followed mode at each value of the key, or -1 where it is lost."""
    roots = (scan["frequency"] + 1j * scan["growth_rate"]).where(scan["converged"] == 1).values
    growth = np.where(np.isfinite(roots), roots.imag, -np.inf)
    start, fastest = np.unravel_index(growth.argmax(), roots.shape)
    if "mode_harmonic" in scan:
        harmonics = scan["mode_harmonic"].values
        roots = np.where(harmonics == harmonics[start, fastest], roots, np.nan)

    chosen = np.full(values.size, -1)
    chosen[start] = fastest
    order = np.argsort(values)
    upwards = order[values[order] > values[start]]
    downwards = order[values[order] < values[start]][::-1]
    for points in upwards, downwards:
        places = [(values[start], roots[start, fastest])]
        for point in points:
            expected = _extrapolated(places, values[point])
            distance = np.nan_to_num(np.abs(roots[point] - expected), nan=np.inf)
            if distance.min() < _FURTHEST * abs(roots[start, fastest]):
                chosen[point] = distance.argmin()
                places.append((values[point], roots[point, chosen[point]]))
    return chosen


def _extrapolated(places: list[tuple[float, complex]], value: float) -> complex:
    """The root at a value, on the line through the last two of these pairs (value, root)."""
    last_value, last_root = places[-1]
    if len(places) == 1:
        return last_root
    earlier_value, earlier_root = places[-2]
    return last_root + (last_root - earlier_root) * (value - last_value) / (
        last_value - earlier_value
    )
