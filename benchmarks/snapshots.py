"""Zang's mode from random particles. Run `python -m benchmarks.snapshots PARTICLES FIRST_SEED`."""

import argparse
import warnings

import discwake as dw
from examples.make_snapshot import zang_particles

PUBLISHED = 0.878852 + 0.127181j


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("particles", type=float)
    parser.add_argument("first_seed", type=int)
    options = parser.parse_args()
    warnings.simplefilter("ignore", dw.DiscwakeWarning)
    print("| Seed | ω | Distance from Zang's | Stated error |\n| --- | --- | --- | --- |")
    for seed in range(options.first_seed, options.first_seed + 10):
        particles = zang_particles(int(options.particles), seed)
        disc = dw.SnapshotDisc(dw.LogarithmicPotential(), *particles)
        mode = dw.find_modes(dw.compute_kernel(disc, dw.choose_basis(disc))).isel(mode=0)
        omega, error = complex(mode.frequency, mode.growth_rate), float(mode.growth_rate_error)
        print(f"| {seed} | {omega:.4f} | {abs(omega - PUBLISHED):.4f} | {error:.4f} |", flush=True)


if __name__ == "__main__":
    main()
