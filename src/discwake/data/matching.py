"""Refuses things that do not belong together, and says how their models differ."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from discwake.catalogue import BY_SELECTOR
from discwake.data.provenance import declaration, descriptions, is_own, sample_radii, samples_of
from discwake.errors import InputError
from discwake.parameters.model import build, describe, path_of
from discwake.parameters.text import inline

# Far above the round-off of another machine, and far below any change that a user would make.
_SAME = 1e-6
# Samples below this share of the largest in their row may be round-off alone.
_NEGLIGIBLE = 1e-9
# Keys that say where a model of the user's came from. Its samples say what it is.
_ORIGIN = {"python", "class", "file", "depends_on", "parameters", "units"}
_ORIGIN |= {"columns", "column_units", "decimal", "where", "distance"}


def same_samples(first: Any, second: Any) -> bool:
    """Whether two arrays agree but for round-off. Each row has its own scale."""
    one, other = np.asarray(first), np.asarray(second)
    if one.shape != other.shape:
        return False
    floor = _NEGLIGIBLE * np.abs(np.nan_to_num(one)).max(axis=-1, keepdims=True, initial=0)
    return bool(np.isclose(other, one, _SAME, floor, equal_nan=True).all())


def differences(first: Mapping[str, Any], second: Mapping[str, Any]) -> list[str]:
    """How two descriptions differ, in words. Whatever only one of them can tell is passed over."""
    one, other = first.get("samples", {}), second.get("samples", {})
    sampled = one and other and np.shape(one["values"]) == np.shape(other["values"])
    if not (is_own(first) or is_own(second)):
        return list(changes(first, second)) if path_of(first) == path_of(second) else ["its kind"]
    if not sampled and (is_own(first) != is_own(second) or _class(first) != _class(second)):
        return ["its kind"]
    ignored = {"samples", *BY_SELECTOR} | _ORIGIN
    ignored -= {"parameters"} if _class(first) == _class(second) else set()
    shared = [key for key in first if key in second and key not in ignored]
    pairs = ((_placeless(first[key]), _placeless(second[key]), key) for key in shared)
    found = [text for pair in pairs for text in changes(*pair)]
    if sampled and not all(same_samples(one[key], other[key]) for key in ("radius", "values")):
        return found or ["its values"]
    return found


def _placeless(part: Any) -> Any:
    """A part of a description, without the paths of the user's files, which may be moved."""
    if isinstance(part, Mapping):
        return {k: _placeless(v) for k, v in part.items() if k not in ("file", "depends_on")}
    return [*map(_placeless, part)] if isinstance(part, list) else part


def _class(description: Mapping[str, Any]) -> str:
    return str(description.get("class", description.get("python", ""))).rpartition(".")[2]


def changes(first: Any, second: Any, name: str = "") -> Iterator[str]:
    """Each dotted key at which two pieces of plain data differ, with both of its values."""
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        for key in {**first, **second}:
            yield from changes(first.get(key), second.get(key), f"{name}.{key}".lstrip("."))
    elif _are_models(first) and _are_models(second) and len(first) == len(second):
        yield from changes(dict(enumerate(first)), dict(enumerate(second)), name)
    elif name.endswith("combinations") and not _equal(first, second):
        yield "its fitted functions"
    elif not _equal(first, second):
        yield f"{name} ({inline(first)} against {inline(second)})"


def _are_models(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(each, Mapping) for each in value)


def _equal(first: Any, second: Any) -> bool:
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(_equal, first, second))
    if isinstance(first, float) or isinstance(second, float):
        numbers = all(isinstance(each, int | float) for each in (first, second))
        return numbers and math.isclose(first, second, rel_tol=_SAME)
    return bool(first == second)


def misfits(model: Any, description: Mapping[str, Any]) -> list[str]:
    """How a model differs from the one that was described, as far as the description can tell."""
    own, stored = declaration(model), dict(description)
    if is_own(own) and path_of(stored) and not is_own(stored) and hasattr(model, "sample_values"):
        # The user's own model may be a copy of a built-in one.
        built_in = build(stored)
        stored["samples"] = samples_of(built_in, sample_radii(built_in), 2)
    if (samples := stored.get("samples")) and own.get("samples") != samples:
        own = own | {"samples": samples_of(model, samples["radius"], samples["harmonic"])}
    return differences(stored, own) if stored else []


def shown(description: Mapping[str, Any]) -> str:
    """A description on one line, for a message."""
    long = "samples", "combinations"
    return inline({k: v for k, v in description.items() if k not in long and v is not None})


def require_models(result: xr.Dataset, what: str, **given: Any) -> None:
    """Refuse a result that was not made with this `disc`, this `basis` and these attributes.

    `what` names the result in the message, as in "the kernel". Any other keyword, such as
    `softening` or `harmonic`, is compared with the attribute of that name. Whatever the result
    does not record is passed over.
    """
    stored = descriptions(result)
    for name, value in given.items():
        if name in ("disc", "basis", "halo", "halo_basis"):
            require_same(stored.get(name, {}), value, name, what)
        elif not _equal(made := describe(result.attrs.get(name, value)), describe(value)):
            raise InputError(
                f"{what} belongs to the {name} {inline(made)}, and not to the {name} "
                f"{inline(describe(value))} that it is used with; compute it again for this one"
            )


def require_same(stored: Mapping[str, Any], model: Any, name: str, what: str) -> None:
    """Refuse a disc or a basis, as `name` says, that is not the one which `what` was made with."""
    if found := misfits(model, stored):
        raise InputError(
            f"{what} was not computed for the {name} that it is used with, which differs in "
            f"{', '.join(found)}. It belongs to {shown(stored)}, and is used with "
            f"{shown(declaration(model))}. Give the {name} that it belongs to, or compute it again"
        )
