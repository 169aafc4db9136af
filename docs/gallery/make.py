"""Redraw the pictures of the README and the manual: ./run python docs/gallery/make.py"""

import argparse
import re
import subprocess
import sys
from pathlib import Path

from PIL import Image

GALLERY = Path(__file__).resolve().parent
ROOT = GALLERY.parents[1]
WIDTH = 900  # pixels
# A figure that fills one column of a journal is narrower than this, in inches, and is drawn
# smaller.
ONE_COLUMN = 4
#: The figures that are shown, by the config or the tutorial that draws them.
FIGURES = {
    "docs/tutorial-bar.md": "my_torque my_wake",
    "docs/tutorial-simulation.md": "simulation_page halo_mass",
    "config.yaml": "bar_wake sinking_satellite",
    "examples/verdict.yaml": "galaxy_page",
    "examples/observed_galaxy.yaml": "galaxy_profile",
    "examples/milky_way.yaml": "hercules slow_bar_ridges",
    "examples/spheres.yaml": "radial_orbits",
    "examples/live_halo.yaml": "slowing_bar",
    "examples/lmc.yaml": "lmc_wake",
    "examples/inclined.yaml": "inclined_torques",
    "examples/sagittarius.yaml": "sagittarius_wake",
    "examples/spin.yaml": "halo_spin",
    "examples/damped.yaml": "through_the_edge",
    "examples/sellwood.yaml": "sellwood_groove",
    "examples/swing.yaml": "swing",
    "examples/waves.yaml": "second_wave",
    "examples/snapshot.yaml": "snapshot_profile",
    "examples/stability_edge.yaml": "stability_map",
}
# The README's picture needs a file of the SPARC survey, which does not come with discwake.
README_CONFIG = """
galaxies: {ngc3521: {sparc: '%s'}}
modes: {ngc3521: {galaxy: ngc3521}}
figures: {ngc3521: {plot: galaxy, modes: ngc3521}}
"""


def shrink(source: Path, target: Path) -> None:
    """A copy that is small enough to keep in git."""
    with Image.open(source) as figure:
        image = figure.convert("RGB")
    is_narrow = image.width < ONE_COLUMN * image.info["dpi"][0]
    image.thumbnail((WIDTH // 2 if is_narrow else WIDTH, 2 * WIDTH), Image.Resampling.LANCZOS)
    # A palette would band the maps, but dropping the two lowest bits shrinks the file unseen.
    image.point(lambda level: level | 3).save(target, optimize=True)


def saved(name: str, text: str) -> Path:
    """A file that holds this config."""
    path = ROOT / "results" / "gallery" / f"{name}.yaml"
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, "utf-8")
    return path


def configs_of(source: Path) -> list[Path]:
    """A config itself, or those that a tutorial has its reader save."""
    if source.suffix == ".yaml":
        return [source]
    texts = re.findall(r"^```yaml\n(.*?)^```", source.read_text("utf-8"), re.M | re.S)
    return [saved(f"{source.stem}-{number}", text) for number, text in enumerate(texts)]


def draw(names: list[str], configs: list[Path]) -> None:
    """Make these figures, and put them in the gallery."""
    targets = [f"figures/{name}.png" for name in names]
    command = [sys.executable, "-m", "snakemake", *targets, "-c", "all", "--configfile", *configs]
    subprocess.run(command, cwd=ROOT, check=True)
    for target in targets:
        shrink(ROOT / target, GALLERY / Path(target).name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="the pictures to redraw; left out, all of them")
    parser.add_argument("--ngc3521", type=Path, help="that galaxy's SPARC file, for the README")
    options = parser.parse_args()
    subprocess.run([sys.executable, "examples/make_snapshot.py"], cwd=ROOT, check=True)
    for source, names in FIGURES.items():
        wanted = [name for name in names.split() if not options.names or name in options.names]
        if wanted:
            draw(wanted, configs_of(ROOT / source))
    if options.ngc3521:
        draw(["ngc3521"], [saved("ngc3521", README_CONFIG % options.ngc3521.absolute())])


if __name__ == "__main__":
    main()
