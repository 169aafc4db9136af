"""The numerical settings of an N-body run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from discwake.parameters.dimensions import LENGTH, POTENTIAL, TIME
from discwake.parameters.kinds import Choice, Flag, Many, Number, ParameterError, Usual, Whole
from discwake.parameters.model import Model

MAX_STEPS = 100_000_000
#: If the mesh's cells are left out, there are about this many along a side, and at most the second.
USUAL_MESH_CELLS, MOST_CHOSEN_MESH_CELLS = 521, 1025
_COUNT = Whole(10_000, "A number of particles.", at_least=16, at_most=1_000_000_000)
_ESTIMATORS = "delta_f", "quiet", "difference", "noisy"

CHECKPOINT_SECONDS = Number(60.0, "The seconds between an N-body run's checkpoints.", at_least=0)
THREADS = Whole(
    1,
    "The number of threads for each run. The result is the same for any number.",
    at_least=1,
    at_most=256,
)

SNAPSHOTS = Many(
    None,
    "The times at which the particles are stored. Each goes to the nearest output.",
    TIME,
    of=Number(0, "", TIME, at_least=0),
    most=100,
)

JACOBI = Number(0.23, "The Jacobi integral, H_J = E − Ω_p L.", POTENTIAL)
ORBITS = Whole(40, "The number of orbits.", at_least=1, at_most=10_000)
PERIODS = Whole(250, "The number of radial periods of each.", at_least=1, at_most=100_000)
JACOBI_DRIFT = Number(1e-6, "The largest drift of H_J that is allowed, over v_c².", above=0)


@dataclass(frozen=True)
class NBodySettings(Model):
    """How the stars of an N-body run are sampled and stepped, and how their gravity is found.

    Examples
    --------
    >>> import discwake as dw
    >>> dw.NBodySettings(particles=500_000, estimator="quiet").adaptive
    True
    """

    particles: int = _COUNT.but(
        default=100_000,
        help="The number of particles in each run, counting the rotated copies of a quiet start.",
    )
    seed: int = Whole(1, "Fixes the sample of every realisation.", at_least=0, below=2**63)
    step: float = Number(
        Usual(0.025),
        "The leapfrog's step, cut to divide `time.step`. Stars that pass near a cusp take shorter "
        "ones.",
        TIME,
        above=0,
    )
    solver: str = Choice(
        "rings",
        "Whether the particles' gravity is computed on a radial grid of `rings`, or on the "
        "paper's square `mesh`.",
        of=("rings", "mesh"),
    )
    estimator: str = Choice(
        "delta_f",
        "How the wake is told from the particles' noise. Use `delta_f` for a weak perturber, "
        "and `quiet` for a strong one.",
        of=_ESTIMATORS,
    )
    rings: int = Whole(400, "The number of rings in the radial grid.", at_least=32, at_most=8192)
    ring_scale: float | None = Number(
        None,
        "The radius inside which half of the grid's rings lie. Left out, it is half of the "
        "disc's median guiding radius.",
        LENGTH,
        above=0,
    )
    mesh_cells: int | None = Whole(
        None,
        "The nodes along a side of the mesh. Left out, they lie a tenth of a yardstick apart, or "
        "a third of the softening if that is more.",
        at_least=8,
        at_most=4096,
    )
    mesh_radius: float = Number(Usual(26.0), "Half of the mesh's side.", LENGTH, above=0)
    mesh_rings: int | None = Whole(
        None,
        "The number of rings on which the mesh picks out the run's harmonics. Left out, "
        "`mesh_cells`.",
        at_least=8,
        at_most=4096,
    )
    mesh_angles: int | None = Whole(
        None,
        "The number of points on each ring of the mesh's filter. Left out, six times `mesh_cells`.",
        at_least=8,
        at_most=32768,
    )
    min_apocentres: int = Whole(
        10, "The fewest apocentres that a star must pass to count as trapped.", at_least=1
    )
    control_particles: int = _COUNT.but(
        help="The number of unperturbed particles that show how many stars would seem to be "
        "trapped with no perturber."
    )
    start: str | None = Choice(
        None,
        "With `snapshot`, the run starts from the particles that the disc was fitted to. Left out, "
        "it starts from a sample of F.",
        of=("sample", "snapshot"),
    )

    halo_particles: int | None = _COUNT.but(
        default=None,
        help="The number of particles in a live halo. Left out, as many as `particles`.",
    )

    adaptive: bool | None = Flag(
        None,
        "Whether a disc's stars take up to five steps in one where that is safe, and `delta_f` "
        "draws more of the inner ones. Left out, it is true unless `step` is given.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.adaptive is None:
            vars(self)["adaptive"] = isinstance(self.step, Usual)

    def check_sphere(self, perturbed: bool) -> None:
        """Refuse what a sphere by itself cannot do."""
        for key, only in {"estimator": "delta_f", "solver": "rings"}.items():
            if getattr(self, key) != only:
                raise ParameterError(((key,), f"a sphere's particles have only `{only}`"))
        if not perturbed:
            problem = "a sphere starts from its F and has no noise, so it needs a perturber"
            raise ParameterError((("estimator",), problem))
        if self.start == "snapshot":
            raise ParameterError((("start",), "a sphere's particles are always drawn from its F"))

    def estimator_for(self, perturbed: bool, harmonics: Sequence[int]) -> str:
        """The estimator that a run uses.

        With no perturber, `delta_f` and `difference` would measure nothing. The first leaves its
        quiet start, from which a mode grows for long, and the second its random one. The particles
        of a snapshot are a random sample, and so can have neither weights nor a quiet start.
        """
        if self.start == "snapshot":
            return "difference" if perturbed and self.estimator == "difference" else "noisy"
        if perturbed:
            return self.estimator
        return "quiet" if self.estimator in ("delta_f", "quiet") and any(harmonics) else "noisy"

    @property
    def mesh_nodes(self) -> int:
        """The nodes along a side of the mesh, or the usual number if none is chosen yet."""
        return self.mesh_cells or USUAL_MESH_CELLS

    @property
    def filter_shape(self) -> tuple[int, int]:
        """The rings of the mesh's harmonic filter, and the points on each."""
        return self.mesh_rings or self.mesh_nodes, self.mesh_angles or 6 * self.mesh_nodes

    def check_run(self, harmonics: Sequence[int], steps: float) -> None:
        """Refuse a run of this many steps, if these settings do not suit it."""
        if steps > MAX_STEPS:
            problem = f"needs more than the limit of {MAX_STEPS:,} steps; lengthen it"
            raise ParameterError((("step",), problem))
        if self.estimator == "quiet" and max(harmonics) == 0:
            remedy = "for the harmonic 0 alone, use `delta_f` or `difference`"
            raise ParameterError((("estimator",), f"`quiet` needs a harmonic above 0; {remedy}"))
        if self.solver == "mesh" and self.filter_shape[1] <= 2 * max(harmonics):
            raise ParameterError((("mesh_angles",), "must be over twice the highest harmonic"))

    def memory_bytes(self, harmonics: int = 1, terms: int = 0) -> int:
        """A rough upper bound on a run's memory, Python and its libraries included.

        `terms` counts the spherical harmonics of any sphere.
        """
        total = 400_000_000 + 200 * self.particles
        total += 8 * self.rings**2 * (harmonics + terms + 8)
        if terms:
            total += 2048 * self.rings * terms + 250 * (self.halo_particles or self.particles)
        if self.solver == "mesh":
            total += (600 + 200 * harmonics) * self.mesh_nodes**2
            total += 400 * math.prod(self.filter_shape)
        return total

    def seconds(
        self, steps: float, harmonics: int = 1, self_gravity: bool = True, terms: int = 0
    ) -> float:
        """The rough time of this many steps on one core, for planning jobs."""
        step = self._seconds_of_disc_step(harmonics, self_gravity)
        if terms:
            step += (1.8e-8 + 6e-9 * terms) * (self.halo_particles or self.particles)
            step += 1e-9 * self.rings**2 * terms
        return 1.8 + 2e-6 * self.particles + steps * step

    def _seconds_of_disc_step(self, harmonics: int, self_gravity: bool) -> float:
        per_particle = (2e-9 + 1e-9 * harmonics) * (1.5 if self_gravity else 1)
        overhead = 5e-5 * harmonics
        if self_gravity and self.solver == "mesh":
            per_particle += 5e-9
            overhead += 1e-7 * self.mesh_nodes**2
        elif self_gravity:
            overhead += 4e-10 * self.rings**2 * harmonics
        seconds = overhead + per_particle * self.particles
        if self.adaptive:
            seconds *= 0.4
        return 2 * seconds if self.estimator == "difference" else seconds
