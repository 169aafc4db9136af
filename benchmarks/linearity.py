"""Does linear theory hold until `linear_until`? Run `python -m benchmarks.linearity [SEED]`.

Each case is a perturber strong enough to matter, with seeded parameters. It is solved in linear
theory and by N-body runs, and again in linear theory at a hundredth of its strength.
"""

import sys
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import xarray as xr

import discwake as dw
from discwake.models.discs.base import Disc
from discwake.models.perturbers.base import Perturber

BASIS = dw.CluttonBrockBasis(40, 4.0)
SOFTENING, STEP, REALISATIONS = 0.18, 0.25, 2
SETTINGS = dw.NBodySettings(particles=120_000, step=0.05, control_particles=16)
#: Linear theory has failed once it is this share of its peak from the mean of the N-body runs.
LIMIT = 0.15

kernel_of = cache(dw.compute_kernel)


@dataclass(frozen=True)
class Case:
    """One experiment."""

    name: str
    disc: Disc
    perturbers: list[Perturber]
    end: float
    self_gravity: bool = True
    harmonics: tuple[int, ...] = (2,)

    def weakened(self, factor: float) -> "Case":
        """The same with each perturber's amplitude or mass divided by this factor."""

        def weaker(perturber):
            if hasattr(perturber, "mass"):
                return replace(perturber, mass=perturber.mass / factor)
            if np.isscalar(perturber.amplitude):
                return replace(perturber, amplitude=perturber.amplitude / factor)
            return replace(perturber, amplitude=[(t, a / factor) for t, a in perturber.amplitude])

        return replace(self, perturbers=[weaker(each) for each in self.perturbers])

    def linear(self) -> xr.Dataset:
        kernels = [kernel_of(self.disc, BASIS, each, errors=False) for each in self.harmonics]
        return dw.respond(kernels, self.perturbers, self.end, STEP, **self._gravity)

    def nbody(self) -> xr.Dataset:
        model = self.disc, BASIS, self.perturbers, self.harmonics, self.end, STEP
        return dw.combine(
            dw.simulate(*model, settings=SETTINGS, realisation=index, **self._gravity)
            for index in range(REALISATIONS)
        )

    @property
    def _gravity(self) -> dict:
        return {"self_gravity": self.self_gravity, "softening": SOFTENING}


def cases(seed: int) -> Iterator[Case]:
    """Every kind of perturber, with and without self-gravity, in a cold disc and a warm one."""
    random = np.random.default_rng(seed)
    cold, warm = dw.MestelDisc(0.35), dw.MestelDisc(0.45)

    def near(value: float, spread: float = 1.3) -> float:
        return float(f"{value * spread ** random.uniform(-1, 1):.2g}")

    def bar(amplitude, pattern_speed, **more):
        return dw.KalnajsBar(amplitude=amplitude, pattern_speed=pattern_speed, **more)

    live = bar(0.01, 0.2, inertia=1)
    yield Case("The default live bar", cold, [live], 300)
    yield Case("Live bar", warm, [bar(near(0.02), near(0.2), inertia=near(3))], 300, False)
    slowing = [(0, near(0.25)), (300, near(0.1))]
    yield Case("Slowing bar", cold, [bar(near(0.02), slowing)], 300)
    slowing = [(0, near(0.55, 1.1)), (200, near(0.38, 1.1))]
    sormani = dw.SormaniBar(amplitude=near(0.03), pattern_speed=slowing)
    yield Case("Slowing Sormani bar", warm, [sormani], 200, False)
    yield Case("Growing bar", warm, [bar([(0, 0), (250, near(0.04))], near(0.12))], 250)
    late = bar(near(0.05), near(0.15), growth_time=near(150))
    yield Case("Slowly grown bar", cold, [late], 200, False)
    pulse = [(0, 0), (near(30), near(0.02)), (near(80), 0)]
    spiral = dw.Spiral(amplitude=pulse, pattern_speed=near(0.2), pitch_angle=near(20))
    yield Case("Transient spiral", cold, [spiral], 120)
    spiral = dw.Spiral(amplitude=near(0.006), pattern_speed=near(0.15), pitch_angle=near(25))
    sormani = dw.SormaniBar(amplitude=near(0.02), pattern_speed=near(0.5))
    yield Case("Bar and spiral", warm, [sormani, spiral], 200)
    kick = dw.Impulse(profile="gaussian", amplitude=near(0.15), radius=near(5))
    yield Case("Kick", cold, [kick], 60)
    kick = dw.Impulse(profile="gaussian", amplitude=near(0.4), radius=near(5))
    yield Case("Kick", warm, [kick], 40, False)
    kick = dw.Impulse(amplitude=near(0.3))
    yield Case("Bar and kick", warm, [bar(near(0.01), near(0.15)), kick], 200)
    body = {"scale": near(1.0), "radius": near(6, 1.15), "max_harmonic": 2}
    satellite = dw.Satellite(mass=near(0.04), orbit="live", **body)
    yield Case("Sinking satellite", cold, [satellite], 120, True, (0, 1, 2))
    satellite = dw.Satellite(mass=near(0.04), orbit="circular", **body)
    yield Case("Held satellite", warm, [satellite], 200, False, (1, 2))
    course = {"impact": near(8), "speed": near(1.5), "closest_time": 25}
    flyby = dw.Flyby(mass=near(3), scale=2, max_harmonic=2, **course)
    yield Case("Flyby", cold, [flyby], 70, True, (2,))


def departure(linear: xr.Dataset, nbody: xr.Dataset) -> xr.DataArray:
    """The distance of the two over the linear peak: in the torque, or for a kick in its wake."""

    def signal(result: xr.Dataset) -> xr.DataArray:
        if linear["torque"].any():
            return result["torque"]
        kick = linear["stimulus"].isel(time=0, drop=True)
        return (kick.conj() * result["response"]).sum(["harmonic", "function"])

    return abs(signal(nbody).mean("realisation") - signal(linear)) / abs(signal(linear)).max()


def main() -> None:
    """Print the table that the docs hold."""
    warnings.simplefilter("ignore", dw.DiscwakeWarning)
    print(
        "| Perturber | Self-gravity | End | `linear_until` | Largest distance until then "
        f"| Distance reaches {LIMIT:.0%} | `linear_until` at a hundredth |"
    )
    print("| --- " * 7 + "|")
    for case in cases(int(sys.argv[1]) if len(sys.argv) > 1 else 1):
        linear = case.linear()
        until, distance = float(linear["linear_until"]), departure(linear, case.nbody())
        failed = distance["time"].values[distance.values > LIMIT]
        weak = float(case.weakened(100).linear()["linear_until"])
        cells = [
            case.name,
            "yes" if case.self_gravity else "no",
            f"{case.end:g}",
            f"{until:.3g}",
            f"{float(distance.sel(time=slice(until)).max()):.0%}",
            f"{failed[0]:.3g}" if failed.size else "never",
            f"{weak:.0f}",
        ]
        print(f"| {' | '.join(cells)} |".replace("inf", "∞"), flush=True)


if __name__ == "__main__":
    main()
