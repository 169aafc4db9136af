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

# Numbers are the same if they differ by less than this share. It is far above the round-off of
# another machine, and far below any change that a user would make.
_SAME = 1e-6
# Samples below this share of the largest in their row may be round-off alone.
_NEGLIGIBLE = 1e-9
# These keys say where a model of the user's came from. Its samples say what it is.
_CODE_KEYS = {"python", "class", "file", "depends_on", "parameters", "units"}
_TABLE_KEYS = {"columns", "column_units", "decimal", "where", "distance"}


def same_samples(first: Any, second: Any) -> bool:
    """Whether two arrays agree but for round-off. Each row has its own scale."""
    first, second = np.asarray(first), np.asarray(second)
    if first.shape != second.shape:
        return False
    floor = _NEGLIGIBLE * np.abs(np.nan_to_num(first)).max(axis=-1, keepdims=True, initial=0)
    return bool(np.isclose(second, first, _SAME, floor, equal_nan=True).all())


def differences(first: Mapping[str, Any], second: Mapping[str, Any]) -> list[str]:
    """How two descriptions differ, in words. Whatever only one of them can tell is passed over."""
    if is_own(first) or is_own(second):
        return _differences_of_users_models(first, second)
    if path_of(first) != path_of(second):
        return ["its kind"]
    return list(changes(first, second))


def _differences_of_users_models(first: Mapping[str, Any], second: Mapping[str, Any]) -> list[str]:
    """Models that depend on code or files are compared by their samples, if both have some."""
    samples, other_samples = first.get("samples"), second.get("samples")
    same_class = _class_name(first) == _class_name(second)
    ignored = {"samples", *BY_SELECTOR, *_CODE_KEYS, *_TABLE_KEYS}
    if same_class:
        ignored.remove("parameters")
    changed: list[str] = []
    for key in first:
        if key in second and key not in ignored:
            changed += changes(_without_paths(first[key]), _without_paths(second[key]), key)
    if (
        samples
        and other_samples
        and np.shape(samples["values"]) == np.shape(other_samples["values"])
    ):
        agree = all(same_samples(samples[key], other_samples[key]) for key in ("radius", "values"))
        return changed if changed or agree else ["its values"]
    return changed if same_class and is_own(first) == is_own(second) else ["its kind"]


def _without_paths(part: Any) -> Any:
    """A part of a description, without the paths of the user's files, which may be moved."""
    if isinstance(part, Mapping):
        keys = [key for key in part if key not in ("file", "depends_on")]
        return {key: _without_paths(part[key]) for key in keys}
    if isinstance(part, list):
        return [_without_paths(item) for item in part]
    return part


def _class_name(description: Mapping[str, Any]) -> str:
    return str(description.get("class", description.get("python", ""))).rpartition(".")[2]


def changes(first: Any, second: Any, name: str = "") -> Iterator[str]:
    """Each dotted key at which two pieces of plain data differ, with both of its values."""
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        for key in {**first, **second}:
            yield from changes(first.get(key), second.get(key), f"{name}.{key}".lstrip("."))
    elif _are_models(first) and _are_models(second) and len(first) == len(second):
        yield from changes(dict(enumerate(first)), dict(enumerate(second)), name)
    elif _equal(first, second):
        return
    elif name.endswith("combinations"):
        yield "its fitted functions"
    else:
        yield f"{name} ({inline(first)} against {inline(second)})"


def _are_models(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, Mapping) for item in value)


def _equal(first: Any, second: Any) -> bool:
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(_equal, first, second))
    if isinstance(first, float) or isinstance(second, float):
        numbers = isinstance(first, int | float) and isinstance(second, int | float)
        return numbers and math.isclose(first, second, rel_tol=_SAME)
    return bool(first == second)


def misfits(model: Any, description: Mapping[str, Any]) -> list[str]:
    """How a model differs from the one that was described, as far as the description can tell."""
    if not description:
        return []
    given = declaration(model)
    stored = dict(description)
    if is_own(given) and path_of(stored) and not is_own(stored) and hasattr(model, "sample_values"):
        # The user's own model may be a copy of a built-in one.
        built_in = build(stored)
        stored["samples"] = samples_of(built_in, sample_radii(built_in), 2)
    samples = stored.get("samples")
    if samples and given.get("samples") != samples:
        given = given | {"samples": samples_of(model, samples["radius"], samples["harmonic"])}
    return differences(stored, given)


def shown(description: Mapping[str, Any]) -> str:
    """A description on one line, for a message."""
    brief = {
        key: value
        for key, value in description.items()
        if key not in ("samples", "combinations") and value is not None
    }
    return inline(brief)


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
        elif name in result.attrs:
            _require_attribute(result.attrs[name], value, name, what)


def _require_attribute(stored: Any, given: Any, name: str, what: str) -> None:
    # A list comes back from a file as an array.
    stored = describe(stored.tolist() if isinstance(stored, np.ndarray) else stored)
    given = describe(given)
    if not _equal(stored, given):
        raise InputError(
            f"{what} belongs to the {name} {inline(stored)}, and not to the {name} "
            f"{inline(given)} that it is used with; compute it again for this one"
        )


def require_same(stored: Mapping[str, Any], model: Any, name: str, what: str) -> None:
    """Refuse a disc or a basis, as `name` says, that is not the one which `what` was made with."""
    changed = misfits(model, stored)
    if changed:
        raise InputError(
            f"{what} was not computed for the {name} that it is used with, which differs in "
            f"{', '.join(changed)}. It belongs to {shown(stored)}, and is used with "
            f"{shown(declaration(model))}. Give the {name} that it belongs to, or compute it again"
        )
