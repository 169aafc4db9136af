"""What every part of the calibration shares: its discs, and the record of one case."""

from typing import NamedTuple

import numpy as np
import xarray as xr

import discwake as dw
from discwake.models.discs.base import Disc

FINE = dw.Accuracy(resolution=1.3, tolerance=3e-4, max_m1=48)
TOLERANCE = 0.05


class Case(NamedTuple):
    """The true error of a response and its estimate, both over the true peak torque."""

    groups: tuple[str, ...]
    error: float
    estimate: float
    warned: bool


def case_of(result: xr.Dataset, true_torque: np.ndarray, groups: list[str]) -> Case:
    """The true torque is in the same frame, so the frame's part of the error bar is left out."""
    peak = np.abs(true_torque).max()
    error = np.abs(result.torque.values - true_torque).max() / peak
    parts = result.error_parts.drop_sel(source="frame", errors="ignore")
    warned = result.attrs.get("calculation_error", result.relative_error) > TOLERANCE
    estimate = parts.sum("source").max() / peak
    return Case((*groups, "All"), float(error), float(estimate), bool(warned))


def random_disc(random: np.random.Generator, index: int) -> tuple[Disc, float]:
    """A disc, and the radius of its bulk."""
    uniform = random.uniform
    if index % 5 == 3:
        return dw.ExponentialDisc(total_mass=uniform(0.1, 0.2), toomre_q=uniform(1.8, 2.5)), 0.7
    if index % 5 == 4:
        fractions = {"retrograde_fraction": uniform(0.2, 0.5), "active_fraction": uniform(0.3, 0.5)}
        return dw.KuzminDisc(index=int(random.integers(3, 7)), **fractions), 1.5
    tapers = dw.Taper(uniform(0.8, 1.5), uniform(2, 4)), dw.Taper(uniform(8, 12), uniform(4, 6))
    return dw.MestelDisc(uniform(0.3, 0.48), uniform(0.3, 0.5), *tapers), 5.0
