"""A result of several discs, as one of them feels it."""

import xarray as xr


def seen_by(result: xr.Dataset, name: str) -> xr.Dataset:
    """The result with the potential that acts on one disc as its `softened_response`.

    Discs that differ in thickness feel the same wakes differently. If they do not differ, the
    result is returned as it is.
    """
    if "softened_response_by_disc" not in result:
        return result
    felt = result["softened_response_by_disc"].sel(disc=name, drop=True)
    return result.drop_vars("softened_response_by_disc").assign(softened_response=felt)
