"""What `discwake check` says of each bar or spiral: how hard it pushes, and where it resonates."""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

import numpy as np

from discwake.errors import InputError
from discwake.models.discs.base import Disc
from discwake.models.perturbers.pattern import Pattern
from discwake.parameters.dimensions import FREQUENCY, LENGTH
from discwake.parameters.kinds import listed
from discwake.parameters.model import describe
from discwake.parameters.quantities import shown
from discwake_workflow.config.galaxies import built
from discwake_workflow.config.load import Config
from discwake_workflow.config.setup import Setup
from discwake_workflow.config.tree import ConfigError
from discwake_workflow.planning.keys import branches
from discwake_workflow.planning.maker import results_read

_RESONANCES = {-1: "ILR", 0: "corotation", 1: "OLR"}


def peak_force_ratio(disc: Disc, pattern: Pattern, harmonic: int) -> tuple[float, float]:
    """The pattern's largest radial or tangential force over the disc's own, and its radius."""
    radius = np.geomspace(*disc.radial_range, 4000)
    profile = pattern.strength * (2 if harmonic else 1) * pattern.shape(radius, harmonic)
    force = np.maximum(np.abs(np.gradient(profile, radius)), harmonic * np.abs(profile) / radius)
    ratio = force / disc.potential.derivative(radius)
    return float(ratio.max()), float(radius[ratio.argmax()])


def describe_patterns(config: Config, experiments: Iterable[str]) -> Iterator[str]:
    """A few lines for each pattern of these experiments."""
    # Every model is built, so that a fault in a user's own code shows here too.
    for section in "discs", "spheres", "galaxies":
        _models_of(config, section)
    perturbers = _models_of(config, "perturbers")
    for (name, label, harmonic), setup in _cases(config, experiments, perturbers).items():
        if _is_made_by_jobs(setup.stars):
            continue
        stars = built(describe(setup.stars))
        pattern = stars.yardstick.applied_to(perturbers[name])
        pattern = pattern.in_potential(stars.midplane_potential, setup.harmonics)
        ratio, radius = peak_force_ratio(stars, pattern, harmonic)
        force = f"peak force ratio {ratio:.2g} at R = {shown(radius, LENGTH)}"
        yield f"{name} in {label}, harmonic {harmonic}: {force}"
        if harmonic != 0:
            yield from _describe_resonances(stars, pattern, harmonic)


def _cases(
    config: Config, experiments: Iterable[str], perturbers: dict[str, Any]
) -> dict[Any, Setup]:
    """For each pattern, galaxy and harmonic that meet, an experiment in which they do."""
    cases = {}
    for experiment in (config["experiments"][name] for name in experiments):
        setup = config.setup(experiment)
        label = experiment.galaxy or experiment.sphere or " + ".join(listed(experiment.disc))
        for harmonic, name in product(setup.harmonics, experiment.perturber):
            if isinstance(perturbers[name], Pattern) and perturbers[name].acts_on(harmonic):
                cases[name, label, harmonic] = setup
    return cases


def _describe_resonances(disc: Disc, pattern: Pattern, harmonic: int) -> Iterator[str]:
    """The radii of the main resonances, at the pattern's first speed and at its last."""
    history = np.atleast_2d(pattern.pattern_speed)
    for speed in dict.fromkeys([float(history[0, -1]), float(history[-1, -1])]):
        places = []
        for m1, label in _RESONANCES.items():
            radii = disc.potential.resonance_radii(speed, harmonic, m1)
            where = " and ".join(shown(radius, LENGTH) for radius in radii)
            places.append(f"{label} {where or 'none'}")
        yield f"  pattern speed {shown(speed, FREQUENCY)}: {', '.join(places)}"


def _is_made_by_jobs(model: Any) -> bool:
    """Whether a model, or any part of it, is read from a result, as an evolved disc is."""
    return any(results_read(list(branches(describe(model)))))


def _models_of(config: Config, section: str) -> dict[str, Any]:
    """The models of a section, by name, with any of the user's files loaded."""
    objects = {}
    for name, entry in config[section].items():
        if _is_made_by_jobs(entry):
            continue
        try:
            whole = entry.looked_up(config).source if section == "galaxies" else None
            objects[name] = built(describe(whole or entry))
        except InputError as error:
            raise ConfigError(config.root.problem([section, name], str(error))) from None
    return objects
