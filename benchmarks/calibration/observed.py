"""Do the quantiles of a verdict hold the truth? Run `python -m benchmarks.calibration.observed`.

Each galaxy is made up, with true values that are drawn from the priors of a SPARC galaxy. Its true
growth rate comes from its masses, and its verdict from a file of noisy speeds. The true rate should
lie between the 16 and 84% quantiles in 68% of the unstable galaxies.
"""

import argparse
import tempfile
import warnings
from itertools import count, islice
from pathlib import Path

import numpy as np

import discwake as dw
from examples.make_galaxy import SPEED_KMS, Truth

# A galaxy counts as unstable if it grows at over 0.5 km/s/kpc.
_SLOWEST = 0.005


def random_galaxy(random: np.random.Generator) -> Truth:
    """A galaxy whose disc is heavy enough to be unstable, as a rule."""

    def scattered(value: float, dex: float) -> float:
        return value * 10 ** random.normal(0, dex)

    return Truth(
        scale_length=random.uniform(3, 6),
        brightness=random.uniform(800, 2000),
        halo_speed=random.uniform(0.3, 0.5),
        gas_density=random.uniform(15, 40),
        mass_to_light=scattered(0.5, 0.1),
        thickness_factor=scattered(1, 0.15),
        dispersion_ratio=scattered(0.6, 0.1),
        sound_speed=scattered(0.1, 0.1),
        gas_thickness=scattered(0.1, 0.15),
    )


def is_covered(seed: int, number: int, rigid: tuple[str, ...]) -> bool | None:
    """Print a galaxy's rates, and tell whether its range holds the truth, if it is unstable."""
    random = np.random.default_rng([seed, number])
    truth = random_galaxy(random)
    if truth.outweighs_curve:  # the prior of the mass-to-light ratio is cut there
        return None
    true_modes = dw.find_modes(truth.galaxy(rigid), min_growth_rate=_SLOWEST, tolerance=0.2)
    if true_modes.stability != "unstable":
        return None
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "galaxy_rotmod.dat"
        truth.observe(file, random)
        modes = dw.find_modes(dw.Galaxy.from_sparc(file, rigid=rigid))
    rate = SPEED_KMS * float(true_modes.growth_rate[0])
    low, median, high = SPEED_KMS * modes.growth_rate_quantiles.values
    print(f"{number}: true {rate:.1f}, found {median:.1f} ({low:.1f} to {high:.1f})", flush=True)
    return bool(low <= rate <= high)


def main() -> None:
    """Observe as many unstable galaxies as the command asks for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seed", type=int, nargs="?", default=1)
    parser.add_argument("--galaxies", type=int, default=30)
    parser.add_argument("--live-halo", action="store_true", help="this takes twice as long")
    given = parser.parse_args()
    warnings.simplefilter("ignore", dw.DiscwakeWarning)
    rigid = () if given.live_halo else ("halo",)
    outcomes = (is_covered(given.seed, number, rigid) for number in count())
    covered = list(islice((found for found in outcomes if found is not None), given.galaxies))
    print(f"The range holds the true growth rate in {sum(covered)} of {len(covered)} galaxies.")


if __name__ == "__main__":
    main()
