"""Write a snapshot of Zang's disc as Gadget would, and its rotation curve, for snapshot.yaml."""

import argparse
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

# The disc's taper is at 2 kpc, and it turns at 200 km/s. G is in kpc (km/s)^2 / 1e10 Msun.
KPC, KMS, GRAVITY = 2.0, 200.0, 43009.17
# In units of those. Beyond this radius the outer taper leaves no star in a million.
OUTERMOST = 250.0


def zang_particles(count: int, seed: int) -> tuple[NDArray, NDArray, float]:
    """Positions, velocities and the mass of independent stars, with G = v_c = 1.

    In Mestel's disc, R is uniform, v_R is normal, and (v_phi / sigma)^2 is chi-squared with
    1 / sigma^2 degrees of freedom. The tapers are the chance that a star is kept.
    """
    random, batches, tried = np.random.default_rng(seed), [], 0
    while sum(map(len, batches)) < count:
        radius = random.uniform(0, OUTERMOST, count)
        azimuthal = np.sqrt(random.chisquare(7, count) / 7)
        momentum = radius * azimuthal
        kept = random.random(count) < 1 / ((1 + momentum**-4) * (1 + (momentum / 11.5) ** 5))
        batches.append(np.column_stack([radius, azimuthal])[kept])
        tried += count
    radius, azimuthal = np.concatenate(batches)[:count].T
    turn = np.exp(2j * np.pi * random.random(count))
    place, motion = radius * turn, (random.normal(0, 7**-0.5, count) + 1j * azimuthal) * turn
    position, velocity = (np.column_stack([z.real, z.imag, 0 * z.real]) for z in (place, motion))
    return position, velocity, OUTERMOST / tried * sum(map(len, batches)) / count


def write(folder: Path, count: int, seed: int = 1) -> None:
    """The disc is tilted, off centre and moving, as a simulation would leave it."""
    position, velocity, mass = zang_particles(count, seed)
    tilt = Rotation.from_euler("xz", [50, 20], degrees=True)
    with h5py.File(folder / "zang.hdf5", "w") as file:
        masses = mass * KPC * KMS**2 / GRAVITY * (np.arange(6) == 2)
        file.create_group("Header").attrs["MassTable"] = masses
        file["PartType2/Coordinates"] = np.float32(KPC * tilt.apply(position) + [30, -12, 5])
        file["PartType2/Velocities"] = np.float32(KMS * tilt.apply(velocity) + [40, 0, -25])
    rows = [f"{radius:.4g},{KMS}" for radius in np.geomspace(0.01, 200, 30)]
    (folder / "zang_curve.csv").write_text("\n".join(["R [kpc],V [km/s]", *rows, ""]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--particles", type=int, default=1_000_000)
    write(Path(), parser.parse_args().particles)
