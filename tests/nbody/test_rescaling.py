"""In any units, N-body runs and surfaces of section are the rescaled ones."""

from functools import cache

import numpy as np
import pytest

import discwake as dw
from discwake.parameters.dimensions import LENGTH, POTENTIAL
from tests.rescaled_cases import (
    CB,
    DISCS,
    LINEAR,
    MAPPED,
    PERTURBERS,
    SAME,
    cases,
    check,
    disc_in,
    misfit,
    physical,
    timing,
    wake,
)
from tests.rescaling import Rescaling

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")


@cases(["turning", "at_rest"], quick=["turning"])
def test_sections(name, to):
    def section(to):
        speed, jacobi = (0.5, 0.23) if name == "turning" else (0.0, 1.3)
        pattern = to.perturber(dw.SormaniBar(amplitude=1e-2, pattern_speed=speed))
        potential = to.declared(dw.LogarithmicPotential(core=0.1))
        # This potential is zero at a unit of length, so its zero moves with the unit.
        shifted = to(jacobi + np.log(to.length), POTENTIAL)
        return dw.surface_of_section(potential, pattern, 2, shifted, orbits=4, periods=5)

    result, first = section(to), section(SAME)
    check(result, first, to, MAPPED)
    assert (result["trapped"] == first["trapped"]).all()


NBODY_CASES = {
    "delta_f": ("mestel", "kalnajs_bar", {}),
    "quiet": ("mestel", "live_bar", {"estimator": "quiet"}),
    "difference": ("mestel", "live_bar", {"estimator": "difference"}),
    "mesh": ("mestel", "kalnajs_bar", {"solver": "mesh", "mesh_cells": 64}),
    # In a small sample, a few stars of low L make most of this torque.
    "kuzmin": ("kuzmin", "sormani_bar", {"particles": 96_000}),
    "exponential": ("exponential", "sormani_bar", {}),
    "custom": ("custom", "sum", {}),
    "live_satellite": ("mestel", "live_satellite", {}),
    "flyby": ("mestel", "flyby", {}),
    "density_table": ("mestel", "density_table", {}),
    "grooved": ("grooved", "kalnajs_bar", {}),
}


@cache
def run_in(name, to, realisation=0):
    disc, perturber, options = NBODY_CASES[name]
    settings = dw.NBodySettings(step=0.05, control_particles=16, **{"particles": 6000} | options)
    models = disc_in(disc, to), to.declared(CB(4, DISCS[disc][1]))
    perturber, settings = to.perturber(PERTURBERS[perturber]), to.declared(settings)
    options = {"settings": settings, "softening": to(0.2, LENGTH), "realisation": realisation}
    return dw.simulate(*models, perturber, 2, *timing(to, 10, 0.5), **options)


@cases(NBODY_CASES, quick=["delta_f", "quiet", "difference", "mesh", "custom"])
def test_nbody(name, to):
    """Far from R = 1 the grids follow the disc, and so the very same stars are drawn."""
    result, first, other = run_in(name, to), run_in(name, SAME), run_in(name, SAME, realisation=1)
    noise = misfit(other["torque"], first["torque"])
    check(result, first, to, noise / 2, "torque")
    assert (
        misfit(wake(result, to), wake(first, SAME))
        < misfit(*(wake(each, SAME) for each in (other, first))) / 2
    )
    if abs(np.log10(to.length)) >= 3:
        far = Rescaling(length=1e3)
        for variable in physical(first):
            values = to.undone(result[variable]), far.undone(run_in(name, far)[variable])
            assert misfit(*values) < LINEAR, variable
