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
from discwake.parameters.model import Model, describe, gives, path_of
from discwake.parameters.quantities import current

_SAMPLE_COUNT = 64


@cache
def versions() -> dict[str, str]:
    """The versions of discwake and of the libraries that its numbers depend on."""
    libraries = {f"{name}_version": version(name) for name in ("numpy", "scipy", "numba")}
    return {"discwake_version": discwake.__version__} | libraries


def made_with() -> str:
    """The versions on one line, for a file that holds only a line of text about itself."""
    return ", ".join(
        f"{name.removesuffix('_version')} {number}" for name, number in versions().items()
    )


def sample_radii(model: Any, count: int = _SAMPLE_COUNT) -> Array:
    """Radii that span a disc's stars or a basis's functions, and so have no scale of their own.

    The radii of a disc's sharp features, such as grooves, are among them.
    """
    samples = _stored_description(model).get("samples")
    if samples:
        return np.array(samples["radius"])
    extent = np.array(model.radial_range if hasattr(model, "radial_range") else model.radii())
    radii = np.geomspace(extent[extent > 0].min(), extent.max(), count)
    angular_momenta = [angular_momentum for angular_momentum, _ in getattr(model, "features", ())]
    if angular_momenta:
        return np.append(radii, model.potential.circular_radius(angular_momenta))
    return radii


def description_of(
    model: Any, harmonic: int | Sequence[int] = 2, radii: Array | None = None
) -> dict[str, Any]:
    """A model as plain data. One that depends on code or a file gets samples of its values too.

    A perturber has no extent of its own, so it needs `radii`: those of the stars that it acts on.
    """
    description = declaration(model)
    if is_own(description) and not _stored_description(model) and hasattr(model, "sample_values"):
        radii = sample_radii(model) if radii is None else radii
        description["samples"] = samples_of(model, radii, harmonic)
    return description


def _stored_description(model: Any) -> dict[str, Any]:
    """The description that a model stands for, if it was read from a file and is yet to be made."""
    return model.stored_description() if hasattr(type(model), "stored_description") else {}


def declaration(model: Any) -> dict[str, Any]:
    """A model's parameters, and for one of the user's own, where its code is."""
    stored = _stored_description(model)
    if stored:
        return stored
    description = describe(getattr(model, "part_of", model))
    if "galaxy" in description:  # it is made again with its whole galaxy
        return description
    source = getattr(model, "source", None)
    if isinstance(source, Model) and hasattr(source, "load"):
        # It is made again through its source, which refuses any key that is not its own.
        description = {key: description.get(key, value) for key, value in describe(source).items()}
    for key in description.keys() & {"discs", "spheres"}:
        description[key] = [declaration(member) for member in getattr(model, key)]
    for key in description.keys() & {"sphere", "disc"}:
        description[key] = description[key] and declaration(getattr(model, key))
    if path_of(description) is None:
        code = getattr(model, "model", model)
        description["python"] = getattr(code, "__qualname__", type(code).__qualname__)
    return description


def is_own(description: Mapping[str, Any]) -> bool:
    """Whether a model depends on code or a file of the user's."""
    return gives(description, "python") or gives(description, "file")


def samples_of(model: Any, radii: Any, harmonic: Any) -> dict[str, Any]:
    """A model's values at these radii, in one harmonic or several."""
    rows = [model.sample_values(np.array(radii), int(m)) for m in np.ravel(harmonic)]
    values = np.concatenate(rows).tolist()
    return {"radius": np.asarray(radii).tolist(), "harmonic": harmonic, "values": values}


def descriptions(result: xr.Dataset) -> dict[str, Any]:
    """A result's models as the library recorded them, or else as the workflow's parameters do."""
    parameters = stored_parameters(result)
    perturbers = parameters.get("perturbers")
    if isinstance(perturbers, list):
        parameters["perturbers"] = {
            f"perturber_{index}": perturber for index, perturber in enumerate(perturbers)
        }
    elif perturbers:
        parameters["perturbers"] = {
            name: perturbers[name] for name in parameters["perturber_order"]
        }
    if "basis_size" in result.attrs and parameters.get("basis"):
        parameters["basis"]["size"] = int(result.attrs["basis_size"])
    return parameters | json.loads(result.attrs.get("models", "{}"))


def with_models(result: xr.Dataset, **models: Any) -> xr.Dataset:
    """Record in a result the models that made it, and the versions of the software.

    The keywords are such as `disc`, `basis` and `nbody`. `perturbers` holds those by their names.
    """
    harmonics = np.ravel(result.get("harmonic", result.attrs.get("harmonic", 2))).tolist()
    perturbers = models.pop("perturbers", {})
    record = {name: description_of(model, max(harmonics)) for name, model in models.items()}
    radii = None
    if any(map(_needs_samples, perturbers.values())):
        radii = sample_radii(models["disc"]) if "disc" in models else _radii_of_section(result)
    record["perturbers"] = {
        name: description_of(perturber, harmonics, radii) for name, perturber in perturbers.items()
    }
    result.attrs = stamped(result.attrs) | {"models": json.dumps(record)}
    if "discs" in record.get("disc", {}):  # their names are no part of the model, or of its key
        result.attrs["disc_names"] = json.dumps(models["disc"].names)
    return result


def _needs_samples(model: Any) -> bool:
    return not _stored_description(model) and is_own(declaration(model))


def _radii_of_section(section: xr.Dataset) -> Array:
    """Radii that span the orbits of a surface of section, which has no disc."""
    return np.nanmax(section["apocentre"]) * np.arange(1, _SAMPLE_COUNT + 1) / _SAMPLE_COUNT


def stamped(attrs: Mapping[Any, Any]) -> dict[Any, Any]:
    """A result's attributes, with those that every file has. Older versions are not overwritten."""
    defaults = {"warnings": "[]", "parameters": "{}"}
    scale = current()
    if scale:
        defaults["units"] = json.dumps(scale._asdict())
    made_by = {} if "discwake_version" in attrs else versions()
    return {**defaults, **attrs, **made_by, "format_version": FORMAT_VERSION}
