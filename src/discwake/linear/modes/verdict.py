"""What a search that finds no mode may conclude.

It has shown stability only if its basis holds the waves that the galaxy amplifies, it reached the
growth rate that it set out for, and a larger basis finds no mode either.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from discwake.linear.channels import Channel
from discwake.linear.coupling import CoupledChannels
from discwake.linear.errors import sources_of_error
from discwake.linear.modes.dispersion import Dispersion
from discwake.models.bases.base import Basis
from discwake.models.galaxy import Galaxy
from discwake.models.local_waves.amplified import AmplifiedWaves, amplified_waves
from discwake.models.local_waves.coverage import covering_basis, shortfall
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import FREQUENCY
from discwake.parameters.model import describe
from discwake.parameters.quantities import shown
from discwake.parameters.text import inline

# The slowest growth that is looked for, over the circular frequency at a disc's inner edge and at
# its outer one. The second is the lower in a disc that spans over 25 times its inner radius.
_SLOWEST_GROWTH = np.array([0.002, 0.05])
# The larger basis has this many more functions, or a third more if that is fewer.
_MORE_FUNCTIONS = 16
_LEAST_SIZE = {"disc": 32, "sphere": 20}
# Its kernel may be this rough: that moves Zang's mode by 2e-4, and takes a third of the time.
_ROUGH_TOLERANCE = 0.01
_ROUGH_M1 = 16
# A disc is not called stable if this share of its resamplings have a growing mode.
_TOO_MANY_UNSTABLE = 0.25

_IF_NO_BASIS_HOLDS = {"disc": "taper the disc or soften its gravity", "sphere": "truncate it"}
WITHIN_NOISE = "The growth is within the noise of the particles, and more of them are needed."


class Verdict(NamedTuple):
    """What is known of a galaxy's stability, and why."""

    stability: str
    """ "stable", "unstable" or "undecided"."""
    text: str = ""
    cause: str = ""
    """If it is undecided, the source of error that must be lowered."""

    def attributes(self, galaxy: Galaxy) -> dict[str, str | int]:
        """As a result holds it. If the galaxy is not the one asked for, the text says how."""
        text = " ".join(filter(None, [self.text, getattr(galaxy.stars, "proviso", "")]))
        words = {"stability": self.stability, "verdict": text, "undecided_by": self.cause}
        return {**words, "stable": int(self.stability == "stable")}


def slowest_growth(coupled: CoupledChannels) -> float:
    """The `min_growth_rate` of a search that names none."""
    stars = coupled.galaxy.stars
    inner, outer = amplified_waves(stars, 2).edges
    edges = np.array([stars.inner_edge or inner, outer])
    has_end = (edges > 0) & np.isfinite(edges)
    frequency = stars.potential.circular_frequency
    if not has_end.any():  # the disc has no scale, and the basis gives it one
        return float(_SLOWEST_GROWTH[0] * frequency(coupled.first.basis.scale_radius))
    return float(np.min(_SLOWEST_GROWTH[has_end] * frequency(edges[has_end])))


def without_modes(coupled: CoupledChannels, asked: float, reached: float) -> Verdict:
    """The verdict of a search that set out for one growth rate, reached another, and found none."""
    doubt = (
        blind_spot(coupled, asked)
        or _unstable_by_itself(coupled)
        or _ripples(asked, reached)
        or _mode_in_larger_basis(coupled, asked)
        or _modes_within_noise(coupled, asked)
        or with_other_curves(coupled, asked, np.zeros(0))
    )
    if not doubt:
        return Verdict("stable")
    text = (
        f"No mode was found in harmonic {coupled.degree}, but the search cannot tell whether the "
        f"{coupled.first.noun} is stable. {doubt.text}"
    )
    return doubt._replace(text=text)


def blind_spot(coupled: CoupledChannels, asked: float) -> Verdict | None:
    """Where a basis is too poor to find a mode, and the remedy. None if it is nowhere so."""
    for channel in {channel.space: channel for channel in coupled.channels}.values():
        waves = channel.waves_to_hold(coupled.galaxy, asked)
        missed = shortfall(channel.basis, waves) if waves else ""
        if not (waves and missed):
            continue
        if channel.basis_name == "halo_basis":
            missed = f"The halo's basis is too poor in degree {channel.degree}. {missed}"
        better = _larger_basis(channel, waves)
        remedy = f"Try the basis {in_words(better)}."
        if shortfall(better, waves):
            remedy = (
                f"No basis can represent all of those waves, so {_IF_NO_BASIS_HOLDS[channel.noun]}."
            )
        return Verdict("undecided", f"{missed} {remedy}", channel.basis_name)
    return None


def bases_in_words(coupled: CoupledChannels) -> str:
    """The bases of these channels, as the config would give them."""
    return " and ".join(dict.fromkeys(in_words(channel.basis) for channel in coupled.channels))


def in_words(basis: Basis) -> str:
    """A basis as the config would give it, to two figures."""
    keys = describe(basis).items()
    return inline({k: float(f"{v:.2g}") if isinstance(v, float) else v for k, v in keys})


def _unstable_by_itself(coupled: CoupledChannels) -> Verdict | None:
    """M has poles where a component grows without gravity, and each can hide a root."""
    for channel in coupled.channels:
        if rate := channel.component.free_growth_rate(coupled.harmonic):
            text = (
                f"`{channel.name}` is unstable even without its own gravity, at the rate "
                f"{shown(rate, FREQUENCY, 2)}, as a sharp ring of gas can be. A response to a kick "
                "shows how fast it grows."
            )
            return Verdict("undecided", text, "gas")
    return None


def _ripples(asked: float, reached: float) -> Verdict | None:
    if reached <= asked:
        return None
    text = (
        f"It could look only above the growth rate {shown(reached, FREQUENCY, 2)}, and not down "
        f"to {shown(asked, FREQUENCY, 2)}, since too few orbits were sampled to tell slower "
        "growth from numerical noise. Raise accuracy.resolution."
    )
    return Verdict("undecided", text, "quadrature")


def _larger_basis(channel: Channel, waves: AmplifiedWaves) -> Basis:
    size = channel.basis.size
    larger = size + min(size // 3, _MORE_FUNCTIONS)
    return covering_basis(waves, max(larger, _LEAST_SIZE[channel.noun]))


def _mode_in_larger_basis(coupled: CoupledChannels, asked: float) -> Verdict | None:
    def enlarged(channel: Channel) -> Channel:
        waves = channel.waves_to_hold(coupled.galaxy, asked)
        if not waves:
            return channel
        accuracy = channel.kernel.accuracy
        max_m1 = min(accuracy.max_m1 or np.inf, _ROUGH_M1 + channel.degree)
        tolerance = max(accuracy.tolerance, _ROUGH_TOLERANCE)
        rough = replace(accuracy, tolerance=tolerance, max_m1=int(max_m1))
        return channel.recomputed("larger basis", _larger_basis(channel, waves), rough)

    larger = coupled.with_each(enlarged)
    roots, _ = Dispersion(larger).growing_roots(asked)
    if not roots.size:
        return None
    text = (
        f"In the larger basis {bases_in_words(larger)} a mode grows at the rate "
        f"{shown(roots[0].imag, FREQUENCY, 2)}. Search in that basis, and in a larger one still."
    )
    return Verdict("undecided", text, "basis")


def _alternatives(name: str, coupled: CoupledChannels) -> Iterator[Dispersion]:
    """The dispersion relation in each alternative of a source of error, if it has any."""
    sources = (source for source in sources_of_error([coupled]) if source.name == name)
    return (Dispersion(change(coupled)) for s in sources for _, change in s.comparisons)


def _fastest_rates(name: str, coupled: CoupledChannels, asked: float) -> list[float]:
    """The fastest growth rate, or zero, in each of those."""
    searches = _alternatives(name, coupled)
    return [
        search.growing_roots(asked, check_all=False)[0].imag.max(initial=0) for search in searches
    ]


def _modes_within_noise(coupled: CoupledChannels, asked: float) -> Verdict | None:
    rates = _fastest_rates("sampling", coupled, asked)
    if not any(rates) or np.count_nonzero(rates) < _TOO_MANY_UNSTABLE * len(rates):
        return None
    text = (
        "Resamplings of its particles have modes that grow at rates up to "
        f"{shown(max(rates), FREQUENCY, 2)}, so more particles are needed."
    )
    return Verdict("undecided", text, "sampling")


def with_other_curves(coupled: CoupledChannels, asked: float, roots: Array) -> Verdict | None:
    """A doubt, if the rotation curves that fit the data disagree on whether any mode grows.

    The `roots` are the growing ones of the best curve.
    """
    if roots.size:
        if all(search.grows(asked, roots) for search in _alternatives("curve", coupled)):
            return None
        other = "no mode grows"
    else:
        fastest = max(_fastest_rates("curve", coupled, asked), default=0)
        if not fastest:
            return None
        other = f"a mode grows at {shown(fastest, FREQUENCY, 2)}"
    text = (
        "Many stars lie inside the first point of the rotation curve, or beyond its last. With "
        f"another curve there, which fits the data equally well, {other}. Add points there, or "
        "give a model's curve."
    )
    return Verdict("undecided", text, "curve")
