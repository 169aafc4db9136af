"""The index of built-in models: the word that selects each in a config, and its class.

A class that is listed here is also an attribute of `discwake`, and has its keys in the config.
"""

from importlib import import_module
from typing import Any

DISCS = {
    "mestel": "discs.mestel.MestelDisc",
    "kuzmin": "discs.kuzmin.KuzminDisc",
    "exponential": "discs.exponential.ExponentialDisc",
    "profiles": "discs.observed.profile_source.DiscFromProfiles",
    "sparc": "discs.observed.sparc.DiscFromSparc",
    "snapshot": "discs.snapshot.source.SnapshotFromFile",
    "custom": "discs.custom.DiscFromFile",
    "evolved": "discs.evolved.DiscFromEvolution",
    "several": "discs.several.SeveralDiscs",  # which a config asks for with a list of names
}
SPHERES = {
    "plummer": "spheres.models.PlummerSphere",
    "isochrone": "spheres.models.IsochroneSphere",
    "hernquist": "spheres.models.HernquistSphere",
    "king": "spheres.king.KingSphere",
    "nfw": "spheres.models.NFWSphere",
    "isothermal": "spheres.models.IsothermalSphere",
    "custom": "spheres.custom.SphereFromFile",
    "halo": "spheres.halo.Halo",  # which a config asks for with `halo`
    "remainder": "spheres.remainder.RemainderHalo",  # and this with a `halo` that names no sphere
}
BASES = {
    "kalnajs": "bases.kalnajs.KalnajsBasis",
    "clutton_brock": "bases.clutton_brock.CluttonBrockBasis",
    "gaussian": "bases.gaussian.GaussianBasis",
    "gaussian_density": "bases.gaussian.GaussianDensityBasis",
    "clutton_brock_3d": "bases.shells.CluttonBrockBasis3D",
    "hernquist_3d": "bases.shells.HernquistBasis3D",
    "fitted": "bases.fitted.BasisFromFit",
    "combined": "bases.fitted.FittedBasis",  # which is what that one loads
}
PERTURBERS = {
    "kalnajs_bar": "perturbers.shapes.KalnajsBar",
    "dumbbell": "perturbers.shapes.Dumbbell",
    "sormani_bar": "perturbers.shapes.SormaniBar",
    "spiral": "perturbers.shapes.Spiral",
    "wave_packet": "perturbers.shapes.WavePacket",
    "table": "perturbers.table.TablePattern",
    "custom": "perturbers.custom.PatternFromFile",
    "impulse": "perturbers.impulse.Impulse",
    "table_impulse": "perturbers.own_impulse.TableImpulse",
    "custom_impulse": "perturbers.own_impulse.ImpulseFromFile",
    "satellite": "perturbers.satellite.Satellite",
    "flyby": "perturbers.satellite.Flyby",
}

#: Each index, under the key that selects from it, as in `{model: mestel}`. A config says
#: `model` for a sphere too, but elsewhere nothing would tell a custom sphere from a custom disc.
BY_SELECTOR = {"model": DISCS, "sphere_model": SPHERES, "family": BASES, "shape": PERTURBERS}


def imported(path: str) -> Any:
    """The class or function at a path inside the package."""
    module, _, name = path.rpartition(".")
    return getattr(import_module(f"discwake.{module}"), name)
