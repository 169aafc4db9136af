"""The index of built-in models: the word that selects each in a config, and its class.

A class that is listed here is also an attribute of `discwake`, and has its keys in the config.
"""

from importlib import import_module
from typing import Any

# Two models are made from the workflow's results, so they belong to it.
_FROM_RESULTS = "discwake_workflow.config.from_results"

DISCS = {
    "mestel": "models.discs.mestel.MestelDisc",
    "kuzmin": "models.discs.kuzmin.KuzminDisc",
    "exponential": "models.discs.exponential.ExponentialDisc",
    "profiles": "models.discs.observed.profile_source.DiscFromProfiles",
    "sparc": "models.discs.observed.sparc.DiscFromSparc",
    "snapshot": "models.discs.snapshot.source.SnapshotFromFile",
    "custom": "models.discs.custom.DiscFromFile",
    "evolved": f"{_FROM_RESULTS}.DiscFromEvolution",
    "several": "models.discs.several.SeveralDiscs",  # which a config asks for with a list of names
    "stars": "models.layers.stars.Stars",
    "gas": "models.layers.gas.Gas",
    "part": "models.galaxy_sources.DiscOfGalaxy",  # which is what results record of those two
}
SPHERES = {
    "plummer": "models.spheres.models.PlummerSphere",
    "isochrone": "models.spheres.models.IsochroneSphere",
    "hernquist": "models.spheres.models.HernquistSphere",
    "king": "models.spheres.king.KingSphere",
    "nfw": "models.spheres.models.NFWSphere",
    "isothermal": "models.spheres.models.IsothermalSphere",
    "custom": "models.spheres.custom.SphereFromFile",
    "halo": "models.spheres.halo.Halo",  # which a config asks for with `halo`
    "remainder": "models.spheres.remainder.RemainderHalo",  # and this, if that names no sphere
    "several": "models.spheres.several.SeveralSpheres",  # the live spheres of one galaxy
    "part": "models.galaxy_sources.SphereOfGalaxy",  # which is what results record of those
}
GALAXIES = {
    "components": "models.galaxy_sources.GalaxyFromComponents",
    "sparc": "models.sparc_galaxy.GalaxyFromSparc",
}
BASES = {
    "kalnajs": "models.bases.kalnajs.KalnajsBasis",
    "clutton_brock": "models.bases.clutton_brock.CluttonBrockBasis",
    "gaussian": "models.bases.gaussian.GaussianBasis",
    "gaussian_density": "models.bases.gaussian.GaussianDensityBasis",
    "clutton_brock_3d": "models.bases.shells.CluttonBrockBasis3D",
    "hernquist_3d": "models.bases.shells.HernquistBasis3D",
    "fitted": f"{_FROM_RESULTS}.BasisFromFit",
    "combined": "models.bases.fitted.FittedBasis",  # which is what that one loads
}
PERTURBERS = {
    "kalnajs_bar": "models.perturbers.shapes.KalnajsBar",
    "dumbbell": "models.perturbers.shapes.Dumbbell",
    "sormani_bar": "models.perturbers.shapes.SormaniBar",
    "spiral": "models.perturbers.shapes.Spiral",
    "wave_packet": "models.perturbers.shapes.WavePacket",
    "table": "models.perturbers.table.TablePattern",
    "custom": "models.perturbers.custom.PatternFromFile",
    "impulse": "models.perturbers.impulse.Impulse",
    "table_impulse": "models.perturbers.own_impulse.TableImpulse",
    "custom_impulse": "models.perturbers.own_impulse.ImpulseFromFile",
    "satellite": "models.perturbers.satellite.Satellite",
    "flyby": "models.perturbers.satellite.Flyby",
    "trajectory": "models.perturbers.trajectory.Trajectory",
}

#: Each index, under the key that selects from it, as in `{model: mestel}`. A config says
#: `model` for a sphere too, but elsewhere nothing would tell a custom sphere from a custom disc.
BY_SELECTOR = {
    "model": DISCS,
    "sphere_model": SPHERES,
    "galaxy_model": GALAXIES,
    "family": BASES,
    "shape": PERTURBERS,
}


def imported(path: str) -> Any:
    """The class or function at a path inside the package."""
    return getattr(import_module(module_of(path)), path.rpartition(".")[2])


def module_of(path: str) -> str:
    """The full name of the module that defines the class or function at a path."""
    module = path.rpartition(".")[0]
    return module if module == _FROM_RESULTS else f"discwake.{module}"
