"""One search over any harmonics, with one verdict."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, issue_warnings, labelled, stored_warnings
from discwake.linear.kernel.joining import systems_of
from discwake.linear.kernel.kernel import Kernel
from discwake.linear.kernel.system import System
from discwake.linear.modes.dispersion import Dispersion
from discwake.linear.modes.search import modes_of
from discwake.linear.modes.stability import worst_verdict
from discwake.linear.settings import MAX_DAMPING_RATE, MIN_GROWTH_RATE, TOLERANCE
from discwake.models.softening import Softening
from discwake.numerics.arrays import Array
from discwake.parameters.common import RECOIL, SOFTENING, THICKNESS
from discwake.parameters.dimensions import FREQUENCY
from discwake.parameters.model import checked

_MAP_SHAPE = 36, 110
_PINNED = (
    "The halo, and all other rigid mass, is pinned at the origin, and does not recoil from a "
    "lopsided disc. A free halo can change the growth of a mode of harmonic 1, or stop it. "
    "Set `recoil` to see."
)
_PARTLY_PINNED = (
    "Any mass that is not live is pinned at the origin. If `recoil` freed it, that could "
    "change the growth of a mode of harmonic 1, or stop it. So could the flattening of a disc's "
    "potential, which the stars of a live halo do not feel."
)


@checked
def find_modes(
    kernel: Kernel | Sequence[Kernel],
    softening: float = SOFTENING,
    min_growth_rate: float | None = MIN_GROWTH_RATE,
    tolerance: float = TOLERANCE,
    *,
    thickness: float | None = THICKNESS,
    halo: Kernel | Sequence[Kernel] | None = None,
    recoil: float | None = RECOIL,
    max_damping_rate: float | None = MAX_DAMPING_RATE,
) -> xr.Dataset:
    """Every root omega = l Omega_p + i gamma of det[E - M(omega)] with gamma > `min_growth_rate`.

    The modes come fastest first. For l = 0, where no pattern turns, `pattern_speed` is zero and
    `frequency` holds Re omega. The attribute `min_growth_rate` is the slowest growth that can be
    told from the ripples of the quadrature, and `stable` is 1 if no root was found. `stability` is
    the verdict that the search has earned: "stable", "unstable" or "undecided".

    With the kernels of several harmonics, the verdict is the worst of theirs, and `mode_harmonic`
    says which one each mode belongs to.

    A sphere's modes do not turn either. `halo` makes a disc's halo live: give its kernels for the
    degrees l, l + 2, ... of each harmonic l.

    With `max_damping_rate`, the modes that decay no faster than that follow the growing ones, least
    damped first. They change no verdict. `amplification` is then that of each real frequency.
    """
    systems = systems_of(kernel, Softening.of(softening, thickness), halo, recoil)
    systems.sort(key=lambda system: system.harmonic)
    found = [modes_of(system, min_growth_rate, tolerance, max_damping_rate) for system in systems]
    for each in found:
        harmonics = np.full(each.sizes["mode"], each.attrs["harmonic"])
        each["mode_harmonic"] = labelled("mode", harmonics, "azimuthal harmonic of the mode")
    result = _joined(found, systems[0].caveats) if found[1:] else found[0]
    first = systems[0].kernels[0]
    if live := [each for system in systems for each in system.halo]:
        result.attrs["max_degree"] = max(each.harmonic for each in live)
    whole = first.basis.dimensions == 3 and first.disc.is_whole
    if any(system.recoils for system in systems):
        result.attrs["recoil"] = recoil
    elif not whole and any(system.harmonic == 1 for system in systems):
        text = _PARTLY_PINNED if live or first.basis.dimensions == 3 else _PINNED
        result.attrs["assumption"] = text
        add_warnings(result, [Caveat("pinned_halo", text)] * (1 in result["mode_harmonic"]))
    _add_map(result, systems)
    issue_warnings(result)
    return result


def _joined(searches: list[xr.Dataset], of_disc: list[Caveat]) -> xr.Dataset:
    """The modes of several harmonics in one list."""
    curves = [each["amplification"] for each in searches if "amplification" in each]
    searches = [each.drop_dims("real_frequency", errors="ignore") for each in searches]
    result = xr.concat(searches, "mode", data_vars="minimal", coords="minimal", join="outer")
    result = result.isel(mode=np.argsort(-result["growth_rate"].values, kind="stable"))
    each = [search.attrs for search in searches]
    harmonics = [attrs["harmonic"] for attrs in each]
    result.coords["harmonic"] = labelled("harmonic", harmonics, "azimuthal harmonic")
    if curves:
        nodes = np.unique(np.concatenate([curve["real_frequency"] for curve in curves]))
        table = [np.interp(nodes, curve["real_frequency"], curve) for curve in curves]
        result["real_frequency"] = "real_frequency", nodes, curves[0]["real_frequency"].attrs
        result["amplification"] = ("harmonic", "real_frequency"), table, curves[0].attrs
    verdicts = [attrs["stability"] for attrs in each]
    result["stability_by_harmonic"] = labelled("harmonic", verdicts, "verdict on each harmonic")

    worst = worst_verdict(each)
    result.attrs = worst | {"harmonic": harmonics, "warnings": "[]", "warning_kinds": "[]"}
    result.attrs["stable"] = min(attrs["stable"] for attrs in each)
    result.attrs["min_growth_rate"] = max(attrs["min_growth_rate"] for attrs in each)
    alike = (a for a in each if a["stability"] == worst["stability"] and a["verdict"])
    result.attrs["verdict"] = " ".join(f"Harmonic {a['harmonic']}: {a['verdict']}" for a in alike)
    if all("relative_error" in attrs for attrs in each):
        poorest = max(each, key=lambda attrs: attrs["relative_error"])
        result.attrs |= {k: v for k, v in poorest.items() if k.endswith("_error")}

    add_warnings(result, of_disc)
    for harmonic, search in zip(harmonics, searches, strict=True):
        own = (text for text in stored_warnings(search) if text not in of_disc)
        start = f"Among the modes of harmonic {harmonic}: " if search.sizes["mode"] else ""
        add_warnings(result, (Caveat(text.kind, start + text) for text in own))
    return result


def _add_map(result: xr.Dataset, systems: list[System]) -> None:
    """The determinant around the roots, or over the frequencies of the bulk of the disc."""
    roots: Array = result["frequency"].values + 1j * result["growth_rate"].values
    spectrum = systems[-1].spectra[0]
    power = np.abs(spectrum.coefficients[:, 0]).sum(axis=1)
    typical = power @ np.abs(spectrum.edges[1:]) / power.sum()
    width = 1.8 * np.abs(roots).max() if roots.size else 2 * typical
    height = max(2 * roots.imag.max(initial=0), 0.25 * width)
    least = min(0.0, 1.5 * roots.real.min(initial=0))
    real = np.linspace(
        least if systems[0].kernels[0].geometry.turns else -width, width, _MAP_SHAPE[1]
    )
    imaginary = height * (np.arange(_MAP_SHAPE[0]) + 0.5) / _MAP_SHAPE[0]
    grid = (real + 1j * imaginary[:, None]).ravel()
    values = np.exp([Dispersion(each).logarithm(grid).reshape(_MAP_SHAPE) for each in systems])
    result.coords["real"] = labelled("real", real, "Re omega", FREQUENCY)
    result.coords["imaginary"] = labelled("imaginary", imaginary, "Im omega", FREQUENCY)
    maps = labelled("harmonic imaginary real", values, "det[E - M(omega)] / det E")
    result["determinant"] = maps if systems[1:] else maps[0]
