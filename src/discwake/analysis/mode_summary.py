"""What a scan keeps of each mode search."""

import numpy as np
import xarray as xr

from discwake.data.labels import labelled

_KEPT = ["pattern_speed", "growth_rate", "pattern_speed_error", "growth_rate_error", "converged"]
# A mode is lost if none lies within this share of its frequency of where it should.
_FURTHEST = 0.35


def summary(search: xr.Dataset) -> xr.Dataset:
    """The modes' frequencies with their errors, and the verdict."""
    names = _KEPT + ["mode_harmonic"] * ("harmonic" in search.dims)
    point = search[names + ["frequency"] * ("max_damping_rate" in search.attrs)]
    point.coords["mode"] = labelled("mode", np.arange(search.sizes["mode"]), "mode, fastest first")
    point["stable"] = labelled((), int(search.attrs["stable"]), "1 if the verdict is `stable`")
    point["stability"] = labelled((), search.attrs["stability"], "the verdict that was earned")
    point["basis_size"] = labelled((), search.attrs["basis_size"], "functions in the basis")
    return point


def with_followed(scan: xr.Dataset) -> xr.Dataset:
    """If a scan of one key has damped modes, add the curve of one mode through marginal stability.

    That is the fastest converged mode of the whole scan. From there it goes on, in both directions,
    to the converged mode that is nearest to a straight line through its last two places.
    """
    if "frequency" not in scan or scan["frequency"].ndim != 2 or not (scan["converged"] == 1).any():
        return scan
    key = scan["frequency"].dims[0]
    values, order = scan[key].values, np.argsort(scan[key].values)
    roots = (scan["frequency"] + 1j * scan["growth_rate"]).where(scan["converged"] == 1).values
    start, first = np.unravel_index(
        np.where(np.isfinite(roots), roots.imag, -np.inf).argmax(), roots.shape
    )
    if "mode_harmonic" in scan:
        harmonics = scan["mode_harmonic"].values
        roots = np.where(harmonics == harmonics[start, first], roots, np.nan)
    chosen, middle = np.full(values.size, -1), int(np.flatnonzero(order == start)[0])
    for path in order[middle:], order[middle::-1]:
        chosen[start], seen = first, [(values[start], roots[start, first])]
        for point in path[1:]:
            (x0, z0), (x1, z1) = seen[-2:][0], seen[-1]
            guess = z1 + (z1 - z0) * (values[point] - x1) / (x1 - x0) if seen[1:] else z1
            distance = np.nan_to_num(np.abs(roots[point] - guess), nan=np.inf)
            if distance.min() < _FURTHEST * abs(roots[start, first]):
                chosen[point] = distance.argmin()
                seen.append((values[point], roots[point, chosen[point]]))
    for name in ("frequency", *_KEPT[:-1]):
        own = np.where(chosen < 0, np.nan, scan[name].values[np.arange(values.size), chosen])
        text = f"{scan[name].attrs['long_name']}, of the mode that is followed"
        scan[f"followed_{name}"] = key, own, scan[name].attrs | {"long_name": text}
    return scan
