"""Whole answers that must come within a time. Each starts from nothing, and may use two cores."""

from collections.abc import Iterator

from benchmarks.checkouts import checked_out
from benchmarks.harness import Row, timed

GALAXY = """
units = dw.Units(8.2, 230)
disc = dw.DiscFromSparc(file="examples/MadeUp_rotmod.dat", toomre_q=1.5, units=units).load()
result = dw.find_modes(disc, softening=0.3 / units.length_kpc, draws=0)
"""
MODE = """
sphere = dw.PlummerSphere(anisotropy_radius=0.75)
result = dw.find_modes(dw.compute_kernel(sphere, dw.choose_basis(sphere)))
"""
BAR = """
disc = dw.MestelDisc()
halo = dw.Halo(dw.IsothermalSphere(active_fraction=0.5), disc)
shells = dw.choose_basis(halo)
degrees = [dw.compute_kernel(halo, shells, each) for each in (2, 4, 6, 8)]
kernel = dw.compute_kernel(disc, dw.CluttonBrockBasis(36, 3))
result = dw.respond(kernel, dw.KalnajsBar(amplitude=2e-4, pattern_speed=0.1), halo=degrees)
"""


def _row(work: str, code: str, limit: float) -> Row:
    with checked_out() as own:
        found, seconds = timed(lambda: own.python(code, "pass", "result.relative_error", threads=2))
    return Row(work, "its limit", seconds, limit, found.peak_bytes, float(found.result), cost=1)


def rows() -> Iterator[Row]:
    """Each row, as it is measured. The error is the result's own estimate."""
    yield _row("The modes of the example's galaxy, from its SPARC file", GALAXY, 15)
    yield _row("A sphere's mode, with its verdict and error", MODE, 15)
    yield _row("A bar in a disc and a live halo to degree 8, with error bars", BAR, 30)
