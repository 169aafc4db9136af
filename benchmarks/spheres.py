"""The rows of the benchmark that concern spheres. Each starts from nothing, in a new process."""

import json
import subprocess
import sys
from collections.abc import Iterator

from benchmarks.harness import Row, timed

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
_REPORT = """
import resource
print([result.attrs["relative_error"], resource.getrusage(resource.RUSAGE_SELF).ru_maxrss])
"""


def _row(work: str, code: str, limit: float) -> Row:
    command = [sys.executable, "-c", f"import discwake as dw{code}{_REPORT}"]
    printed, seconds = timed(lambda: subprocess.check_output(command))
    error, memory = json.loads(printed)
    memory *= 1 if sys.platform == "darwin" else 1024
    return Row(work, "its limit", seconds, limit, memory, error, cost=1)


def rows() -> Iterator[Row]:
    """Each row, as it is measured. The error is the result's own estimate."""
    yield _row("A sphere's mode, with its verdict and error", MODE, 15)
    yield _row("A bar in a disc and a live halo to degree 8, with error bars", BAR, 60)
