"""What a result records of its own making: its models, and the versions of the software."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

import discwake
from discwake.errors import InputError
from discwake.files.labels import stored_parameters
from discwake.files.seals import FORMAT_VERSION
from discwake.files.usercode import UserCode
from discwake.numerics.arrays import Array
from discwake.parameters.model import build, describe, path_of
from discwake.parameters.text import inline

_SAMPLE_COUNT = 64
# Far above the round-off of another machine, and far below any change that a user would make.
_SAME = 1e-6
# Samples below this share of the largest in their row may be round-off alone.
_NEGLIGIBLE = 1e-9
# Keys that say where a model of the user's came from. Its samples say what it is.
_ORIGIN = {"python", "class", "file", "depends_on", "parameters", "units", "columns", "decimal"}


@cache
def versions() -> dict[str, str]:
    """The versions of discwake and of the libraries that its numbers depend on."""
    found = {name: version(name) for name in ("numpy", "scipy", "numba")}
    return {f"{k}_version": v for k, v in ({"discwake": discwake.__version__} | found).items()}


def made_with() -> str:
    """Those versions, for a file that holds only a line of text about itself."""
    return ", ".join(f"{name.removesuffix('_version')} {each}" for name, each in versions().items())


def sample_radii(model: Any, count: int = _SAMPLE_COUNT) -> Array:
    """Radii that span a disc's stars or a basis's functions, and so have no scale of their own."""
    if samples := _kept(model).get("samples"):
        return np.array(samples["radius"])
    radii = np.array(model.radial_range if hasattr(model, "radial_range") else model.radii())
    spread = np.geomspace(radii[radii > 0].min(), radii.max(), count)
    if sharp := [momentum for momentum, _ in getattr(model, "features", ())]:
        return np.append(spread, model.potential.circular_radius(sharp))
    return spread


def description_of(
    model: Any, harmonic: int | Sequence[int] = 2, radii: Array | None = None
) -> dict[str, Any]:
    """A model as plain data. If that leaves some of it to code or a file, sample values too.

    A perturber has no extent of its own, so it needs `radii`: those of the stars that it acts on.
    """
    found = declaration(model)
    if _is_own(found) and not _kept(model) and hasattr(model, "sample_values"):
        radii = sample_radii(model) if radii is None else radii
        found["samples"] = _samples(model, radii, harmonic)
    return found


def _kept(model: Any) -> dict[str, Any]:
    """The description that a model stands for, if it was read from a file and is yet to be made."""
    return model.stored_description() if hasattr(type(model), "stored_description") else {}


def declaration(model: Any) -> dict[str, Any]:
    """A model's parameters, and for one of the user's own, where its code is."""
    if kept := _kept(model):
        return kept
    found = describe(model)
    if isinstance(source := getattr(model, "source", None), UserCode):
        found = describe(source) | found
    if path_of(found) is None:
        own = getattr(model, "model", model)
        found["python"] = getattr(own, "__qualname__", type(own).__qualname__)
    return found


def _is_own(description: Mapping[str, Any]) -> bool:
    return "python" in description or "file" in description


def _samples(model: Any, radii: Any, harmonic: Any) -> dict[str, Any]:
    rows = [model.sample_values(np.array(radii), int(each)) for each in np.ravel(harmonic)]
    values = np.concatenate(rows).tolist()
    return {"radius": np.asarray(radii).tolist(), "harmonic": harmonic, "values": values}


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
    if not (_is_own(first) or _is_own(second)):
        return list(changes(first, second)) if path_of(first) == path_of(second) else ["its kind"]
    if not sampled and (_is_own(first) != _is_own(second) or _class(first) != _class(second)):
        return ["its kind"]
    ignored = {"samples", "model", "family", "shape"} | _ORIGIN
    ignored -= {"parameters"} if _class(first) == _class(second) else set()
    shared = [key for key in first if key in second and key not in ignored]
    found = [text for key in shared for text in changes(first[key], second[key], key)]
    if sampled and not all(same_samples(one[key], other[key]) for key in ("radius", "values")):
        return found or ["its values"]
    return found


def _class(description: Mapping[str, Any]) -> str:
    return str(description.get("class", description.get("python", ""))).rpartition(".")[2]


def changes(first: Any, second: Any, name: str = "") -> Iterator[str]:
    """Each dotted key at which two pieces of plain data differ, with both of its values."""
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        for key in {**first, **second}:
            yield from changes(first.get(key), second.get(key), f"{name}.{key}".lstrip("."))
    elif not _equal(first, second):
        yield f"{name} ({inline(first)} against {inline(second)})"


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
    if _is_own(own) and path_of(stored) and not _is_own(stored) and hasattr(model, "sample_values"):
        # The user's own model may be a copy of a built-in one.
        built_in = build(stored)
        stored["samples"] = _samples(built_in, sample_radii(built_in), 2)
    if (samples := stored.get("samples")) and own.get("samples") != samples:
        own = own | {"samples": _samples(model, samples["radius"], samples["harmonic"])}
    return differences(stored, own) if stored else []


def shown(description: Mapping[str, Any]) -> str:
    """A description on one line, for a message."""
    return inline({k: v for k, v in description.items() if k != "samples" and v is not None})


def require_models(result: xr.Dataset, what: str, **given: Any) -> None:
    """Refuse a result that was not made with this `disc`, this `basis` and these attributes.

    `what` names the result in the message, as in "the kernel". Any other keyword, such as
    `softening` or `harmonic`, is compared with the attribute of that name. Whatever the result
    does not record is passed over.
    """
    stored = descriptions(result)
    for name, value in given.items():
        if name in ("disc", "basis"):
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


def descriptions(result: xr.Dataset) -> dict[str, Any]:
    """A result's models as the library recorded them, or else as the workflow's parameters do."""
    given = stored_parameters(result)
    if isinstance(listed := given.get("perturbers"), list):
        given["perturbers"] = {f"perturber_{index}": each for index, each in enumerate(listed)}
    elif listed:
        given["perturbers"] = {name: listed[name] for name in given["perturber_order"]}
    if "basis_size" in result.attrs and "basis" in given:
        given["basis"]["size"] = int(result.attrs["basis_size"])
    return given | json.loads(result.attrs.get("models", "{}"))


def with_models(result: xr.Dataset, **models: Any) -> xr.Dataset:
    """Record a result's `disc`, `basis`, `nbody` settings, `perturbers` by name, and software."""
    harmonics = np.ravel(result.get("harmonic", result.attrs.get("harmonic", 2))).tolist()
    perturbers = models.pop("perturbers", {})
    found = {name: description_of(model, max(harmonics)) for name, model in models.items()}
    radii = None
    if any(_is_own(declaration(each)) for each in perturbers.values() if not _kept(each)):
        # A surface of section has no disc, and its own orbits are the stars.
        radii = sample_radii(models["disc"]) if "disc" in models else _apocentres(result)
    found["perturbers"] = {k: description_of(p, harmonics, radii) for k, p in perturbers.items()}
    result.attrs = stamped(result.attrs) | {"models": json.dumps(found)}
    return result


def _apocentres(section: xr.Dataset) -> Array:
    return np.nanmax(section["apocentre"]) * np.arange(1, _SAMPLE_COUNT + 1) / _SAMPLE_COUNT


def stamped(attrs: Mapping[Any, Any]) -> dict[Any, Any]:
    """A result's attributes, with those that every file has. Older versions are not overwritten."""
    made_by = {} if "discwake_version" in attrs else versions()
    blank = {"warnings": "[]", "parameters": "{}"}
    return {**blank, **attrs, **made_by, "format_version": FORMAT_VERSION}
