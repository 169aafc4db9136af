"""What a result records of its own making: its models, and the versions of the software."""

import json
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

import discwake
from discwake.data.labels import stored_parameters
from discwake.data.seals import FORMAT_VERSION
from discwake.numerics.arrays import Array
from discwake.parameters.model import Model, describe, path_of
from discwake.parameters.quantities import current

_SAMPLE_COUNT = 64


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
    if is_own(found) and not _kept(model) and hasattr(model, "sample_values"):
        radii = sample_radii(model) if radii is None else radii
        found["samples"] = samples_of(model, radii, harmonic)
    return found


def _kept(model: Any) -> dict[str, Any]:
    """The description that a model stands for, if it was read from a file and is yet to be made."""
    return model.stored_description() if hasattr(type(model), "stored_description") else {}


def declaration(model: Any) -> dict[str, Any]:
    """A model's parameters, and for one of the user's own, where its code is."""
    if kept := _kept(model):
        return kept
    found = describe(model)
    if isinstance(source := getattr(model, "source", None), Model) and hasattr(source, "load"):
        found = describe(source) | found
    if "discs" in found:
        found["discs"] = [declaration(each) for each in model.discs]
    if "sphere_model" in found:
        found |= {
            key: declaration(getattr(model, key)) for key in ("sphere", "disc") if key in found
        }
    if path_of(found) is None:
        own = getattr(model, "model", model)
        found["python"] = getattr(own, "__qualname__", type(own).__qualname__)
    return found


def is_own(description: Mapping[str, Any]) -> bool:
    """Whether a model depends on code or a file of the user's."""
    return any(gives(description, key) for key in ("python", "file"))


def gives(description: Any, key: str) -> bool:
    """Whether a description has a value for this key, at any depth."""
    if isinstance(description, Mapping):
        return bool(description.get(key)) or gives([*description.values()], key)
    nested = description if isinstance(description, list) else ()
    return any(gives(each, key) for each in nested if isinstance(each, Mapping | list))


def samples_of(model: Any, radii: Any, harmonic: Any) -> dict[str, Any]:
    """A model's values at these radii, in one harmonic or several."""
    rows = [model.sample_values(np.array(radii), int(each)) for each in np.ravel(harmonic)]
    values = np.concatenate(rows).tolist()
    return {"radius": np.asarray(radii).tolist(), "harmonic": harmonic, "values": values}


def descriptions(result: xr.Dataset) -> dict[str, Any]:
    """A result's models as the library recorded them, or else as the workflow's parameters do."""
    given = stored_parameters(result)
    if isinstance(listed := given.get("perturbers"), list):
        given["perturbers"] = {f"perturber_{index}": each for index, each in enumerate(listed)}
    elif listed:
        given["perturbers"] = {name: listed[name] for name in given["perturber_order"]}
    if "basis_size" in result.attrs and given.get("basis"):
        given["basis"]["size"] = int(result.attrs["basis_size"])
    return given | json.loads(result.attrs.get("models", "{}"))


def with_models(result: xr.Dataset, **models: Any) -> xr.Dataset:
    """Record a result's `disc`, `basis`, `nbody` settings, `perturbers` by name, and software."""
    harmonics = np.ravel(result.get("harmonic", result.attrs.get("harmonic", 2))).tolist()
    perturbers = models.pop("perturbers", {})
    found = {name: description_of(model, max(harmonics)) for name, model in models.items()}
    radii = None
    if any(is_own(declaration(each)) for each in perturbers.values() if not _kept(each)):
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
    blank |= {"units": json.dumps(units._asdict())} if (units := current()) else {}
    return {**blank, **attrs, **made_by, "format_version": FORMAT_VERSION}
