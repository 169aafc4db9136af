"""Regenerate the pictures of the README and the docs: ./run python docs/gallery/make.py"""

import argparse
import subprocess
import sys
from pathlib import Path

from PIL import Image

GALLERY = Path(__file__).resolve().parent
WIDTH = 900  # pixels
#: The figures that are shown, by the config that draws them.
FIGURES = {
    "config.yaml": "bar_torque bar_wake zang_mode sinking_satellite resonance_map trapping",
    "examples/verdict.yaml": "galaxy_page",
    "examples/observed_galaxy.yaml": "galaxy_profile galaxy_modes",
    "examples/milky_way.yaml": "hercules slow_bar_ridges",
    "examples/spheres.yaml": "radial_orbits",
    "examples/live_halo.yaml": "slowing_bar",
    "examples/lmc.yaml": "lmc_wake",
    "examples/inclined.yaml": "inclined_torques",
    "examples/sagittarius.yaml": "sagittarius_wake",
    "examples/spin.yaml": "halo_spin",
    "examples/damped.yaml": "through_the_edge",
    "examples/sellwood.yaml": "sellwood_flux sellwood_groove",
    "examples/swing.yaml": "swing",
    "examples/waves.yaml": "second_wave",
    "examples/snapshot.yaml": "snapshot_profile",
    "examples/stability_edge.yaml": "stability_map",
}


def shrink(source: Path, target: Path) -> None:
    """A copy that is small enough to keep in git."""
    with Image.open(source) as figure:
        image = figure.convert("RGB")
    image.thumbnail((WIDTH, 2 * WIDTH), Image.Resampling.LANCZOS)
    # A palette would band the maps, but dropping the two lowest bits shrinks the file unseen.
    image.point(lambda level: level | 3).save(target, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cores", default="2", help="for any figure that is out of date")
    cores = parser.parse_args().cores
    root = GALLERY.parents[1]
    subprocess.run([sys.executable, "examples/make_snapshot.py"], cwd=root, check=True)
    for config, names in FIGURES.items():
        targets = [f"figures/{name}.png" for name in names.split()]
        command = [sys.executable, "-m", "snakemake", *targets, "-c", cores, "--configfile", config]
        subprocess.run(command, cwd=root, check=True)
        for target in targets:
            shrink(root / target, GALLERY / Path(target).name)


if __name__ == "__main__":
    main()
