"""The error bars of modes, from how far their roots move between alternatives."""

from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr

from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, labelled
from discwake.linear import errors
from discwake.linear.coupling import CoupledChannels
from discwake.linear.errors import Budget, Change, Source
from discwake.linear.modes.dispersion import Dispersion
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import FREQUENCY
from discwake.parameters.quantities import shown

# A root that is lost has most likely gone below the real axis. It is taken to have moved by this
# many times its growth rate, so that it is not believed, whichever source of error loses it.
_LOST = 3.0


def root_errors(roots: Array, sources: Sequence[Source], move: Callable[[Change], Array]) -> Budget:
    """The budget of some roots, which `move` gives under each change, or NaN if they are lost."""

    def distances(first: Array, second: Array) -> Array:
        start = np.where(np.isfinite(first), first, roots)
        return np.where(np.isfinite(second), np.abs(second - start), _LOST * np.abs(roots.imag))

    if not roots.size:
        return Budget(list(sources), np.zeros((len(sources), 0)))
    budgets = errors.error_budget(
        sources,
        solve=lambda change: roots if change is errors.unchanged else move(change),
        distances=lambda first, second: list(distances(first, second)),
    )
    return Budget(list(sources), np.transpose([budget.parts for budget in budgets]))


def growing_root_errors(
    coupled: CoupledChannels, roots: Array, sources: Sequence[Source]
) -> Budget:
    """The budget of growing roots, each of which is followed from its best place."""
    return root_errors(roots, sources, lambda change: Dispersion(change(coupled)).followed(roots))


def store_errors(result: xr.Dataset, budget: Budget, harmonic: int, converged: Array) -> None:
    """A root moves in no favoured direction, so both of its parts get the whole distance."""
    result.coords["source"] = labelled("source", budget.names, "source of error")
    result["error_parts"] = labelled("source mode", budget.parts, "error of omega", FREQUENCY)
    result["growth_rate_error"] = labelled("mode", budget.total, "its error", FREQUENCY)
    of_speed = budget.total / max(harmonic, 1)
    text = "error of the pattern speed"
    result["pattern_speed_error"] = labelled("mode", of_speed, text, FREQUENCY)
    text = "1 if growth exceeds its error, or if a damped mode stays put"
    result["converged"] = labelled("mode", converged.astype("i1"), text)


def add_errors(
    result: xr.Dataset, coupled: CoupledChannels, roots: Array, tolerance: float
) -> None:
    """Store the errors of the growing modes, and warn of those that are over the tolerance."""
    budget = growing_root_errors(coupled, roots, errors.sources_of_error([coupled]))
    relative = budget.total / roots.imag
    converged = budget.without("frame", "curve").total < roots.imag
    store_errors(result, budget, coupled.harmonic, converged)
    result.attrs["relative_error"] = 0.0
    if not roots.size:
        return
    if not converged.all():
        add_warnings(result, [_artefacts(np.flatnonzero(~converged), budget)])
    # The fastest mode always counts, but slow artefacts should not hide that the rest are sound.
    # Where the data have errors, those rule the slower modes.
    relative[1:] *= converged[1:] & (not coupled.galaxy.has_data)
    worst = int(relative.argmax())
    result.attrs |= budget.select(worst).attributes(roots[worst].imag)
    add_warnings(
        result, errors.misfit(coupled.first.basis, budget.part("basis")[0] / abs(roots[0]))
    )
    what = _growth_rates(np.flatnonzero(relative > tolerance), roots, budget)
    add_warnings(result, budget.select(worst).inaccuracy(what, roots[worst].imag, tolerance))


def _artefacts(modes: Array, budget: Budget) -> Caveat:
    text = (
        f"The modes numbered {', '.join(map(str, modes))} have growth rates below their estimated "
        "errors, and may be artefacts of the basis. See whether they stay in a larger one, or at "
        "another scale."
    )
    if "sampling" in budget.names:
        text += " The noise of the particles can also make them."
    return Caveat("artefacts", text)


def _growth_rates(modes: Array, roots: Array, budget: Budget) -> str:
    """Words for the growth rates of these modes, with their values and errors."""
    listed = ", ".join(
        f"mode {n} ({shown(roots[n].imag, FREQUENCY)} ± {shown(budget.total[n], FREQUENCY, 2)})"
        for n in modes
    )
    which = "the least accurate growth rate among" if modes.size > 1 else "the growth rate of"
    return f"{which} {listed}"
