"""The warnings that results carry. Each has a kind, by which a config may expect it."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

from discwake.parameters.dimensions import Dimension
from discwake.parameters.quantities import shown

#: The attribute `assumption` of a disc under a perturber that leaves its plane.
NO_BENDING = (
    "The disc does not bend: this result holds its motion in the plane alone, and no warp or "
    "vertical wave."
)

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
    "adjusted": "A disc's data are fitted poorly or thinned out, or its cold edge was warmed.",
    "altered": "No disc has the profiles that were asked for, so the result is for another one.",
    "failed": "A galaxy of a sample has no verdict, and its row gives the reason.",
    "asymmetry": "A snapshot is far from axisymmetric.",
}

# Older files do not store the kinds of their warnings, so each is known by these words in it.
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
    """The warnings in a result's attributes or in its seal."""
    texts = _stored_list(record, "warnings")
    kinds = _stored_list(record, "warning_kinds")
    if len(kinds) != len(texts):
        kinds = [_older_kind(text) for text in texts]
    return [Caveat(kind, text) for kind, text in zip(kinds, texts, strict=True)]


def _stored_list(record: Mapping[Any, Any], name: str) -> list[str]:
    """A list that a seal holds as such, and that an attribute holds as JSON."""
    stored = record.get(name, [])
    return json.loads(stored) if isinstance(stored, str) else stored


def _older_kind(text: str) -> str:
    for kind, phrases in _OLDER_WORDS.items():
        if any(phrase in text for phrase in phrases):
            return kind
    return "integration"


def _as_tuple(items: Sequence[str]) -> str:
    return items[0] if len(items) == 1 else f"({', '.join(items)})"


def values_shown(values: Any, units: Sequence[Dimension]) -> str:
    """A point of a scan as text, such as "0.3 kpc" or "(0.1, 0.35)"."""
    if not isinstance(values, Sequence):
        values = [values]
    pairs = zip(values, units, strict=True)
    return _as_tuple([shown(value, dimension, 6) for value, dimension in pairs])


def gathered(
    keys: Sequence[str], points: Iterable[tuple[Any, Iterable[Caveat]]], units: Sequence[Dimension]
) -> list[Caveat]:
    """The warnings of a scan. Those that differ only in their numbers are given once.

    Parameters
    ----------
    keys
        The keys that the scan varies.
    points
        For each point, its value of each key and its warnings.
    units
        The dimension of each key.
    """
    by_wording: dict[str, list[tuple[Any, Caveat]]] = defaultdict(list)
    for values, caveats in points:
        for caveat in caveats:
            wording = re.sub(r"[-+]?\d[\d.e+-]*", "", caveat)
            by_wording[wording].append((values, caveat))
    summaries = []
    for alike in by_wording.values():
        first_place, *other_places = (values_shown(values, units) for values, _ in alike)
        _, caveat = alike[0]
        text = f"At {_as_tuple(keys)} = {first_place}{_likewise(other_places)}: {caveat}"
        summaries.append(Caveat(caveat.kind, text))
    return summaries


def _likewise(places: list[str]) -> str:
    """The words that name the other points of a scan at which a warning holds."""
    if not places:
        return ""
    if len(places) > _LISTED:
        return f" (and likewise at {len(places)} more values, from {places[0]} to {places[-1]})"
    return f" (and likewise {', '.join(places)})"
