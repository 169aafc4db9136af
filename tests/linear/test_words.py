"""The verdict in words describes the draws fairly."""

import numpy as np
import pytest
import xarray as xr

import discwake as dw
from discwake.linear.modes.words import add_words


def verdict_on(speeds):
    """Of a stable best model whose draws have these pattern speeds, in a flat rotation curve."""
    speeds = np.array(speeds)
    result = xr.Dataset(
        {
            "growth_rate": ("mode", []),
            "draw_growth_rate": ("draw", np.full(speeds.size, 0.1)),
            "draw_pattern_speed": ("draw", speeds),
            "draw_corotation": ("draw", 1 / speeds),
            "draw_kind": ("draw", ["bar"] * speeds.size),
            "unstable_fraction": 1.0,
            "growth_rate_quantiles": ("quantile", [0.1] * 3),
            "pattern_speed_quantiles": ("quantile", np.quantile(speeds, [0.16, 0.5, 0.84])),
        },
        attrs={
            "stability": "undecided",
            "undecided_by": "data",
            "verdict": "",
            "harmonic": 2,
            "min_growth_rate": 0.01,
        },
    )
    add_words(result, dw.Galaxy(stars=dw.MestelDisc()))
    return result.verdict


@pytest.mark.parametrize("speeds", [[0.2, 0.2, 0.5, 0.5], [0.5, 0.5, 0.2, 0.2]])
def test_a_median_between_two_kinds_of_mode_is_said_to_be_so(speeds):
    verdict = verdict_on(speeds)
    assert "no draw has that middle speed" in verdict
    assert "corotation is at 3.5" in verdict


def test_draws_of_one_mode_get_no_such_remark():
    assert "middle speed" not in verdict_on([0.3, 0.33, 0.35, 0.4])
