"""The warnings that results carry. Each has a kind, by which a config may expect it."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

from discwake.parameters.dimensions import Dimension
from discwake.parameters.quantities import shown

KINDS = {
    "accuracy": "The estimated error is above the tolerance, or cannot be estimated.",
    "trapping": "The run goes on past the time at which linear theory ends.",
    "instability": "The disc has a growing mode, so its response has no bound.",
    "undecided": "The search found no growing mode, but cannot tell that there is none.",
    "artefacts": "Some modes grow more slowly than their errors.",
    "no_edge": "The bracket of `marginal` holds no edge of stability.",
    "stopped": "The run stopped before its end.",
    "noise": "Shot noise or a few particles dominate an N-body run.",
    "integration": "The steps, rings or mesh of an orbit integration are too coarse.",
    "heavy_disc": "The disc's own gravity is more than its rotation curve allows.",
    "heavy_halo": "The live halo's own gravity is more than the rotation curve allows.",
    "pinned_halo": "A mode of harmonic 1 was found with the halo held still.",
    "drift": "The centre has moved far from an origin that is held still.",
    "near_edge": "The system is so nearly unstable that its noise is in doubt.",
    "maps_incomplete": "The maps over action space miss a part of the heating.",
    "outside_fit": "A fitted basis is used for a problem that it does not hold.",
    "adjusted": "A disc's data or profiles had to be changed, or are fitted poorly.",
    "asymmetry": "A snapshot is far from axisymmetric.",
}

# Files from before warnings had kinds are told by their words. The first match counts.
_OLDER_WORDS = {
    "accuracy": ("The estimated error of",),
    "trapping": ("trap",),
    "instability": ("is unstable",),
    "artefacts": ("artefacts",),
    "stopped": ("The run stopped ", "Stopped "),
    "noise": ("estimator",),
}

# A warning about a scan lists at most this many of the values that it concerns.
_LISTED = 6


class Caveat(str):
    """The text of a warning, which also knows its kind."""

    kind: str

    def __new__(cls, kind: str, text: str) -> Self:
        if kind not in KINDS:
            raise ValueError(f"{kind} is not a kind of warning")
        caveat = super().__new__(cls, text)
        caveat.kind = kind
        return caveat

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return Caveat, (self.kind, str(self))


def caveats_in(record: Mapping[Any, Any]) -> list[Caveat]:
    """The warnings in a result's attributes, where they are JSON, or in its seal."""
    listed = (record.get(name, []) for name in ("warnings", "warning_kinds"))
    texts, kinds = (json.loads(each) if isinstance(each, str) else each for each in listed)
    if len(kinds) != len(texts):
        kinds = [_older_kind(text) for text in texts]
    return [Caveat(kind, text) for kind, text in zip(kinds, texts, strict=True)]


def _older_kind(text: str) -> str:
    matches = (kind for kind, words in _OLDER_WORDS.items() if any(each in text for each in words))
    return next(matches, "integration")


def _tupled(items: Sequence[str]) -> str:
    return f"({', '.join(items)})" if items[1:] else items[0]


def values_shown(values: Any, units: Sequence[Dimension]) -> str:
    """A point of a scan, such as "0.3 kpc" or "(0.1, 0.35)"."""
    pairs = zip(values if isinstance(values, Sequence) else [values], units, strict=True)
    return _tupled([shown(value, dimension, 6) for value, dimension in pairs])


def gathered(
    keys: Sequence[str], points: Iterable[tuple[Any, Iterable[Caveat]]], units: Sequence[Dimension]
) -> list[Caveat]:
    """A scan's warnings. Those that differ only in their numbers are given once.

    Each point comes with its value of each of the keys, whose dimensions are `units`.
    """
    groups: dict[str, list[tuple[Any, Caveat]]] = {}
    for values, caveats in points:
        for each in caveats:
            groups.setdefault(re.sub(r"[-+]?\d[\d.e+-]*", "", each), []).append((values, each))
    found = []
    for (first, caveat), *rest in groups.values():
        others = [values_shown(values, units) for values, _ in rest]
        if len(others) > _LISTED:
            others = [f"at {len(others)} more values, from {others[0]} to {others[-1]}"]
        likewise = f" (and likewise {', '.join(others)})" if others else ""
        place = f"{_tupled(keys)} = {values_shown(first, units)}"
        found.append(Caveat(caveat.kind, f"At {place}{likewise}: {caveat}"))
    return found
