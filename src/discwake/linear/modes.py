"""The growing modes of a disc, with their shapes and their errors."""

import numpy as np
import xarray as xr

from discwake import labels
from discwake.arrays import Array
from discwake.errors import require_positive
from discwake.labels import labelled
from discwake.linear.advice import TOLERANCE, inaccuracy
from discwake.linear.dispersion import MIN_GROWTH_RATE, Dispersion
from discwake.linear.kernel import Kernel
from discwake.linear.roots import polish
from discwake.linear.variants import SHORTFALL

_SOURCES = list(SHORTFALL)
_RESONANCES = (-1, 0, 1)
_MAP_SHAPE = 36, 110


def find_modes(
    kernel: Kernel,
    softening: float = 0.0,
    min_growth_rate: float = MIN_GROWTH_RATE,
    tolerance: float = TOLERANCE,
) -> xr.Dataset:
    """Every root omega = l Omega_p + i gamma of det[E - M(omega)] with gamma > `min_growth_rate`.

    The modes come fastest first, and there are none if the disc is stable. For l = 0, where no
    pattern turns, `pattern_speed` is zero and `frequency` holds Re omega. The attribute
    `min_growth_rate` is the slowest growth that this kernel can tell from its own ripples.
    """
    require_positive(tolerance=tolerance)
    harmonic = kernel.harmonic
    dispersion = Dispersion(kernel, softening)
    roots, slowest_seen = dispersion.growing_roots(min_growth_rate)
    speeds = roots.real * (1 / harmonic if harmonic else 0)
    result = xr.Dataset(
        {
            "pattern_speed": labelled("mode", speeds, "pattern speed", labels.FREQUENCY),
            "frequency": labelled("mode", roots.real, "Re omega", labels.FREQUENCY),
            "growth_rate": labelled("mode", roots.imag, "growth rate", labels.FREQUENCY),
        },
        attrs={
            "stable": int(roots.size == 0),
            "min_growth_rate": slowest_seen,
            "harmonic": harmonic,
            "softening": softening,
            "basis_size": kernel.basis.size,
        },
    )
    _add_shapes(result, kernel, dispersion, roots)
    _add_map(result, kernel, dispersion, roots)
    labels.add_warnings(result, [])
    if kernel.has_errors:
        _add_errors(result, kernel, softening, roots, tolerance)
    labels.issue_warnings(result)
    return result


def _add_shapes(result: xr.Dataset, kernel: Kernel, dispersion: Dispersion, roots: Array) -> None:
    basis, harmonic, radii = kernel.basis, kernel.harmonic, kernel.basis.radii()
    projections = np.reshape([dispersion.projections(root) for root in roots], (-1, basis.size))
    coefficients = np.linalg.solve(basis.overlap(harmonic), projections.T).T
    density = coefficients @ basis.density(radii, harmonic).T
    peak = np.take_along_axis(density, np.abs(density).argmax(axis=1, keepdims=True), axis=1)
    potential = coefficients @ basis.potential(radii, harmonic).T
    resonances = np.full((roots.size, len(_RESONANCES)), np.nan)
    for mode, speed in enumerate(result["pattern_speed"].values if harmonic else []):
        for column, m1 in enumerate(_RESONANCES):
            found = kernel.disc.potential.resonance_radii(speed, harmonic, m1)
            resonances[mode, column] = found[-1] if found.size else np.nan
    result.coords["radius"] = labelled("radius", radii, "radius", labels.LENGTH)
    result.coords["m1"] = labelled("m1", list(_RESONANCES), "radial harmonic of the resonance")
    result["mode_density"] = labelled("mode radius", density / peak, "density, 1 at its peak")
    result["mode_potential"] = labelled("mode radius", potential / peak, "that density's potential")
    result["resonance_radius"] = labelled(
        "mode m1", resonances, "outermost radius of the resonance", labels.LENGTH
    )


def _add_map(result: xr.Dataset, kernel: Kernel, dispersion: Dispersion, roots: Array) -> None:
    """The determinant around the roots, or over the frequencies of the bulk of the disc."""
    spectrum = kernel.packed()
    power = np.abs(spectrum.coefficients[:, 0]).sum(axis=1)
    typical = power @ np.abs(spectrum.edges[1:]) / power.sum()
    width = 1.8 * np.abs(roots).max() if roots.size else 2 * typical
    height = max(2 * roots.imag.max(initial=0), 0.25 * width)
    real = np.linspace(min(0.0, 1.5 * roots.real.min(initial=0)), width, _MAP_SHAPE[1])
    imaginary = height * (np.arange(_MAP_SHAPE[0]) + 0.5) / _MAP_SHAPE[0]
    values = np.exp(dispersion.logarithm((real + 1j * imaginary[:, None]).ravel()))
    result.coords["real"] = labelled("real", real, "Re omega", labels.FREQUENCY)
    result.coords["imaginary"] = labelled("imaginary", imaginary, "Im omega", labels.FREQUENCY)
    result["determinant"] = labelled(
        "imaginary real", values.reshape(_MAP_SHAPE), "det[E - M(omega)] / det E"
    )


def _add_errors(
    result: xr.Dataset, kernel: Kernel, softening: float, roots: Array, tolerance: float
) -> None:
    """How far each root moves when one part of the calculation is made worse."""
    shifts = np.zeros((len(_SOURCES), roots.size))
    for row, source in enumerate(_SOURCES if roots.size else ()):
        poorer = Dispersion(kernel, softening, source)
        for mode, root in enumerate(roots):
            reach = 0.3 * abs(root) + root.imag
            bare = source == "basis" and kernel.basis.size == 1
            moved = None if bare else polish(poorer.logarithm, root, reach)
            shifts[row, mode] = reach if moved is None else SHORTFALL[source] * abs(moved - root)
    # A root moves in no favoured direction, so both of its parts get the whole distance.
    error = shifts.sum(axis=0)
    result.coords["source"] = labelled("source", list(_SOURCES), "source of error")
    result["error_parts"] = labelled("source mode", shifts, "error of omega", labels.FREQUENCY)
    result["growth_rate_error"] = labelled("mode", error, "its error", labels.FREQUENCY)
    result["pattern_speed_error"] = labelled(
        "mode", error / max(kernel.harmonic, 1), "error of the pattern speed", labels.FREQUENCY
    )
    relative = error / roots.imag
    converged = relative < 1
    result["converged"] = labelled("mode", converged.astype("i1"), "1 if growth exceeds its error")
    if not converged.all():
        listed = ", ".join(map(str, np.flatnonzero(~converged)))
        doubt = (
            f"These modes grow more slowly than their own error, and may be artefacts of the "
            f"basis: {listed}. Try a larger basis, or another scale."
        )
        labels.add_warnings(result, [doubt])
    # The fastest mode always counts, but slow artefacts should not hide that the rest are sound.
    relative[1:] *= converged[1:]
    result.attrs["relative_error"] = float(relative.max(initial=0))
    if roots.size:
        worst = int(relative.argmax())
        source = result.attrs["largest_error"] = _SOURCES[shifts[:, worst].argmax()]
        what = f"the growth rate of mode {worst} ({roots[worst].imag:.3g})"
        warning = inaccuracy(what, relative[worst], tolerance, source, kernel.basis)
        labels.add_warnings(result, warning)
