"""The modes of SPARC galaxies, with no basis given. Run `python -m benchmarks.galaxies FOLDER`.

FOLDER holds the survey's `_rotmod.dat` files. With `--nbody`, an N-body run of each unstable galaxy
measures its fastest mode too.
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
import xarray as xr

import discwake as dw
from discwake.data.labels import stored_warnings
from discwake.models.discs.base import Disc

UNITS = dw.Units(8.2, 230)
TOOMRE_Q, SOFTENING_KPC, TOLERANCE = 1.5, 0.3, 0.05
# An N-body run lasts this many e-folds of the mode, and its last third is measured.
E_FOLDS = 9.0


def search(disc: Disc, softening: float) -> xr.Dataset:
    """The modes of harmonic 2, as the workflow finds them when no basis is named."""
    return dw.grow_basis(
        dw.choose_basis(disc, softening=softening),
        lambda basis, accuracy: dw.find_modes(
            dw.compute_kernel(disc, basis, 2, accuracy), softening
        ),
        accuracy=dw.Accuracy(),
    )


def is_converged(modes: xr.Dataset) -> bool:
    """Whether the disc is stable, or its fastest mode is known to the tolerance."""
    if modes.attrs["stability"] != "unstable":
        return modes.attrs["stability"] == "stable"
    return bool(modes.growth_rate_error[0] <= TOLERANCE * modes.growth_rate[0])


def nbody_frequency(disc: Disc, modes: xr.Dataset, softening: float, particles: int) -> complex:
    """omega of what grows from a faint kick. `modes` sets only the kick's place and the times."""
    mode = modes.isel(mode=0)
    radius = float(mode.radius[np.abs(mode.mode_potential.values).argmax()])
    speed = float(disc.potential.circular_speed(radius))
    kick = dw.Impulse(
        profile="gaussian", amplitude=1e-9 * radius * speed, radius=radius, width=radius / 3
    )
    output_step = 0.3 / abs(complex(mode.frequency, mode.growth_rate))
    # The step follows the epicycles well inside the mode.
    step = 0.15 / float(disc.potential.epicycle_frequency(radius / 4))
    run = dw.simulate(
        disc,
        dw.CluttonBrockBasis(16, radius),
        kick,
        2,
        E_FOLDS / float(mode.growth_rate),
        output_step,
        settings=dw.NBodySettings(particles=particles, step=step, control_particles=16),
        softening=softening,
    )
    late = run.response.isel(time=slice(2 * run.sizes["time"] // 3, None)).squeeze()
    # Projecting on the last shape keeps the noise of the other functions out.
    amplitude = late.values @ late.values[-1].conj()
    logarithm = np.log(np.abs(amplitude)) + 1j * np.unwrap(np.angle(amplitude))
    return complex(1j * np.polyfit(late.time, logarithm, 1)[0])


def report(file: Path, units: dw.Units, particles: int) -> bool:
    """Print one galaxy's row, and tell whether its verdict has converged."""
    start, softening = time.process_time(), SOFTENING_KPC / units.length_kpc
    disc = dw.DiscFromSparc(file=str(file), toomre_q=TOOMRE_Q, units=units).load()
    modes = search(disc, softening)
    seconds, unit = time.process_time() - start, units.scale("frequency")
    cells = [file.name.removesuffix("_rotmod.dat"), modes.attrs["stability"]]
    cells += [str(modes.attrs["basis_size"]), f"{modes.attrs['resolution']:g}", f"{seconds:.0f}"]
    if modes.sizes["mode"]:
        mode = modes.isel(mode=0)
        cells += [f"{unit * mode.pattern_speed:.2f}"]
        cells += [f"{unit * mode.growth_rate:.3f} ± {unit * mode.growth_rate_error:.3f}"]
        if particles:
            omega = unit * nbody_frequency(disc, modes, softening, particles)
            cells += [f"{omega.real / 2:.2f}", f"{omega.imag:.3f}"]
    print(f"| {' | '.join(cells)} |", flush=True)
    if not is_converged(modes):
        print(
            *(f"    {text}" for text in stored_warnings(modes) if text.kind != "adjusted"), sep="\n"
        )
    return is_converged(modes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="galaxies, such as NGC3198; left out, all")
    parser.add_argument("--nbody", type=int, nargs="?", const=1_000_000, default=0, metavar="N")
    parser.add_argument("--units", type=float, nargs=2, metavar=("KPC", "KMS"))
    options = parser.parse_args()
    files = [options.folder / f"{name}_rotmod.dat" for name in options.names]
    files = files or sorted(options.folder.glob("*_rotmod.dat"))
    if not files:
        parser.error(f"{options.folder} holds no _rotmod.dat files")
    columns = [
        "Galaxy",
        "Verdict",
        "Functions",
        "Resolution",
        "CPU s",
        "Ω_p [km/s/kpc]",
        "Growth [km/s/kpc]",
    ]
    columns += ["N-body Ω_p", "N-body growth"] * bool(options.nbody)
    print(f"| {' | '.join(columns)} |\n|{' --- |' * len(columns)}")
    warnings.simplefilter("ignore", dw.DiscwakeWarning)
    units = dw.Units(*options.units) if options.units else UNITS
    converged = sum(report(file, units, options.nbody) for file in files)
    print(f"{converged} of {len(files)} verdicts have converged.")


if __name__ == "__main__":
    main()
