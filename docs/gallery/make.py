"""Regenerate the README's pictures from the default config: ./run python docs/gallery/make.py"""

import argparse
import subprocess
import sys
from pathlib import Path

from PIL import Image

GALLERY = Path(__file__).resolve().parent
WIDTH = 900  # pixels
FIGURES = ["bar_torque", "bar_wake", "zang_mode", "sinking_satellite", "resonance_map", "trapping"]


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
    root, targets = GALLERY.parents[1], [f"figures/{name}.png" for name in FIGURES]
    subprocess.run([sys.executable, "-m", "snakemake", *targets, "-c", cores], cwd=root, check=True)
    for target in targets:
        shrink(root / target, GALLERY / Path(target).name)


if __name__ == "__main__":
    main()
