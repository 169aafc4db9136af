"""The searches of several harmonics as one result, and the map of their determinants."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
import xarray as xr

from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, labelled, stored_warnings
from discwake.linear.coupling import CoupledChannels
from discwake.linear.modes.dispersion import Dispersion
from discwake.linear.modes.stability import least_stable
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import FREQUENCY

_MAP_ROWS = 18
_MAP_COLUMNS = 55
_PINNED = (
    "The halo, and all other rigid mass, is pinned at the origin, and does not recoil from a "
    "lopsided disc. A free halo can change the growth of a mode of harmonic 1, or stop it. "
    "Set `recoil: true` to see."
)
_PARTLY_PINNED = (
    "Any mass that is not live is pinned at the origin. If `recoil` freed it, that could "
    "change the growth of a mode of harmonic 1, or stop it. So could the flattening of a disc's "
    "potential, which the stars of a live halo do not feel."
)


def joined(searches: list[xr.Dataset], of_galaxy: list[Caveat]) -> xr.Dataset:
    """The modes of several harmonics or orders in one list, fastest first, with one verdict."""
    if len(searches) == 1:
        return searches[0]
    modes = [search.drop_dims("real_frequency", errors="ignore") for search in searches]
    result = xr.concat(modes, "mode", data_vars="minimal", coords="minimal", join="outer")
    result = result.isel(mode=np.argsort(-result["growth_rate"].values, kind="stable"))
    result.attrs = _joined_attributes(searches)
    by_harmonic = [list(group) for _, group in groupby(searches, lambda search: search.harmonic)]
    harmonics = [orders[0].harmonic for orders in by_harmonic]
    if "amplification" in searches[0]:
        _add_amplification(result, by_harmonic)
    if len(harmonics) > 1:
        result.attrs["harmonic"] = harmonics
        result.coords["harmonic"] = labelled("harmonic", harmonics, "azimuthal harmonic")
        verdicts = [least_stable(orders).attrs["stability"] for orders in by_harmonic]
        result["stability_by_harmonic"] = labelled("harmonic", verdicts, "verdict on each harmonic")

    add_warnings(result, of_galaxy)
    for search in searches:
        start = f"Among the modes of harmonic {_name(search)}: " if search.sizes["mode"] else ""
        caveats = (caveat for caveat in stored_warnings(search) if caveat not in of_galaxy)
        add_warnings(result, (Caveat(caveat.kind, start + caveat) for caveat in caveats))
    return result


def _name(search: xr.Dataset) -> str:
    order = f", order {search.attrs['order']}" if "order" in search.attrs else ""
    return f"{search.attrs['harmonic']}{order}"


def _joined_attributes(searches: list[xr.Dataset]) -> dict[str, object]:
    records = [search.attrs for search in searches]
    worst = least_stable(searches).attrs
    attrs = worst | {"warnings": "[]", "warning_kinds": "[]"}
    for name in ("min_growth_rate", "max_degree", "recoil"):
        values = [record[name] for record in records if name in record]
        attrs |= {name: max(values)} if values else {}
    if "order" in worst:
        attrs["order"] = sorted({record["order"] for record in records})
    as_bad = (each for each in searches if each.attrs["stability"] == worst["stability"])
    reasons = (f"Harmonic {_name(each)}: {each.verdict}" for each in as_bad if each.verdict)
    attrs["verdict"] = " ".join(reasons)
    if all("relative_error" in record for record in records):
        poorest = max(records, key=lambda record: record["relative_error"])
        attrs |= {name: value for name, value in poorest.items() if name.endswith("_error")}
    return attrs


def _add_amplification(result: xr.Dataset, by_harmonic: list[list[xr.Dataset]]) -> None:
    """Store the largest amplification in any order of each harmonic."""
    searches = [search for orders in by_harmonic for search in orders]
    nodes = np.unique(np.concatenate([search["real_frequency"] for search in searches]))

    def at_nodes(search: xr.Dataset) -> Array:
        return np.interp(nodes, search["real_frequency"], search["amplification"])

    table = [np.max([at_nodes(search) for search in orders], axis=0) for orders in by_harmonic]
    curves = xr.Variable(("harmonic", "real_frequency"), table, searches[0]["amplification"].attrs)
    result["real_frequency"] = "real_frequency", nodes, searches[0]["real_frequency"].attrs
    result["amplification"] = curves if len(table) > 1 else curves[0]


def add_frame(result: xr.Dataset, harmonics: Sequence[CoupledChannels]) -> None:
    """Say so, if the harmonic 1 was searched with rigid mass held still at the origin."""
    galaxy = harmonics[0].galaxy
    pinned = any(coupled.degree == 1 and not coupled.recoil for coupled in harmonics)
    if pinned and galaxy.has_rigid_mass:
        result.attrs["assumption"] = _PARTLY_PINNED if galaxy.sphere else _PINNED
        if 1 in result["mode_harmonic"]:
            add_warnings(result, [Caveat("pinned_halo", result.attrs["assumption"])])


def add_determinant(result: xr.Dataset, harmonics: Sequence[CoupledChannels]) -> None:
    """Store the determinant around the roots, or over the frequencies of the bulk of the stars."""
    roots = result["frequency"].values + 1j * result["growth_rate"].values
    width = 1.8 * np.abs(roots).max() if roots.size else 2 * _typical_frequency(harmonics[-1])
    height = max(2 * roots.imag.max(initial=0), 0.25 * width)
    left = 1.5 * roots.real.min(initial=0) if harmonics[0].galaxy.discs else -width
    real = np.linspace(left, width, _MAP_COLUMNS)
    # The rows crowd towards the real axis, where the determinant has its finest detail.
    imaginary = height * (np.arange(1, _MAP_ROWS + 1) / _MAP_ROWS) ** 1.5
    omega = real + 1j * imaginary[:, None]
    logarithms = [
        np.sum([Dispersion(coupled).logarithm(omega.ravel()) for coupled in orders], axis=0)
        for _, orders in groupby(harmonics, lambda coupled: coupled.degree)
    ]
    values = np.exp(logarithms).reshape(-1, *omega.shape)
    result.coords["real"] = labelled("real", real, "Re omega", FREQUENCY)
    result.coords["imaginary"] = labelled("imaginary", imaginary, "Im omega", FREQUENCY)
    maps = labelled("harmonic imaginary real", values, "det[E - M(omega)] / det E")
    result["determinant"] = maps if len(values) > 1 else maps[0]


def _typical_frequency(coupled: CoupledChannels) -> float:
    """The mean size of the frequencies at which the first channel resonates, as Im M shows."""
    susceptibility = coupled.first.susceptibility
    edges = susceptibility.frequencies
    middles = (edges[1:] + edges[:-1]) / 2
    absorption = np.abs(susceptibility.response_matrix(middles).imag).sum(axis=(1, 2))
    return float(np.average(np.abs(middles), weights=absorption + np.finfo(float).tiny))
