"""Which kernels belong together, and the systems that they make."""

from collections.abc import Iterable, Mapping, Sequence

from discwake.data.caveats import Caveat
from discwake.data.matching import require_same
from discwake.data.provenance import description_of
from discwake.errors import InputError
from discwake.linear.kernel.kernel import Kernel
from discwake.linear.kernel.system import System
from discwake.models.perturbers.base import Perturber
from discwake.models.perturbers.driver import Perturbers, natural_harmonics
from discwake.models.softening import Softening
from discwake.models.spheres.halo import degrees_met, require_in_potential
from discwake.parameters.common import checked_harmonics

Kernels = Kernel | Sequence[Kernel]


def systems_of(
    kernels: Kernels, softening: Softening, halo: Kernels | None = None, recoil: float | None = None
) -> list[System]:
    """One system for each harmonic of a disc with any halo, or for each degree of a sphere."""
    listed = _of_one_model(kernels)
    first = listed[0]
    if first.basis.dimensions == 3:
        if halo is not None or any(softening):
            raise InputError("only a disc can have a `halo`, a `softening` or a `thickness`")
        if not first.disc.active_fraction:
            raise InputError("the sphere has no live stars; raise its `active_fraction`")
        # With no rigid mass, the origin's motion is only a choice of frame, and makes no mode.
        recoil = None if first.disc.is_whole else recoil
    if halo is None:
        return [System((kernel,), softening, recoil=recoil) for kernel in listed]
    degrees = {each.harmonic: each for each in _of_one_model(halo)}
    sphere = degrees[max(degrees)]
    if sphere.basis.dimensions != 3:
        raise InputError("halo: give the kernels of a sphere; several discs go in one kernel")
    require_in_potential(sphere.disc, first.disc)
    systems = []
    for kernel in listed:
        wanted = degrees_met(kernel.harmonic, max(*degrees, kernel.harmonic))
        if missing := [each for each in wanted if each not in degrees]:
            raise InputError(
                f"halo: the disc's harmonic {kernel.harmonic} meets the degrees {wanted}; add the "
                f"kernels of {missing}"
            )
        live = [degrees[each] for each in wanted] * bool(sphere.disc.active_fraction)
        systems.append(System((kernel, *live), softening, recoil=recoil))
    return systems


def by_harmonic(
    systems: list[System],
    perturbers: Perturbers,
    harmonics: int | Sequence[int] | None,
    recoil: float | None,
) -> list[System]:
    """The systems that answer perturbers. A sphere's degrees are regrouped by harmonic."""
    kernels = sorted((each.kernels[0] for each in systems), key=lambda kernel: kernel.harmonic)
    given = [each.harmonic for each in kernels]
    harmonics = None if harmonics is None else checked_harmonics(harmonics)
    if kernels[0].basis.dimensions == 2:
        if harmonics is not None and sorted(harmonics) != given:
            raise InputError(f"harmonics: a disc has those of its kernels, {given}; leave it out")
        return systems
    found = []
    for harmonic in harmonics or natural_harmonics(perturbers):
        met = tuple(k for k in kernels if k.harmonic in degrees_met(harmonic, given[-1]))
        if met:
            found.append(System(met, order=harmonic, recoil=recoil))
        elif harmonics:
            raise InputError(f"the harmonic {harmonic} needs the sphere's kernel of that degree")
    if not found:
        wanted = natural_harmonics(perturbers)
        raise InputError(
            f"the perturbers' harmonics, {wanted}, meet none of the degrees {given}; a harmonic m "
            "meets the degrees m, m + 2, and so on"
        )
    return found


def missing_orders(systems: list[System], perturbers: Mapping[str, Perturber]) -> list[Caveat]:
    """A warning if a satellite lacks the highest harmonics of a sphere's degrees."""
    highest = max(each.kernels[-1].harmonic for each in systems)
    text = (
        "`{}` acts on no harmonic as high as the sphere's degree {}, so it lacks most of the "
        "torque of that degree, and the error bar does not hold. Raise its max_harmonic to match."
    )
    short = [k for k, each in perturbers.items() if each.is_round and not each.acts_on(highest)]
    return [Caveat("accuracy", text.format(k, highest)) for k in short if systems[0].degrees]


def _of_one_model(kernels: Kernels) -> list[Kernel]:
    listed = list(kernels) if isinstance(kernels, Iterable) else [kernels]
    if not all(isinstance(each, Kernel) for each in listed):
        raise InputError("give a kernel, as `compute_kernel` returns it, or a list of them")
    if not listed or len({each.harmonic for each in listed}) < len(listed):
        raise InputError(
            "give exactly one kernel for each harmonic; that of several discs is "
            "`compute_kernel([thin, thick], basis)`"
        )
    for each in listed[1:]:
        for name in ("disc", "basis"):
            # A user's own disc is a new object each time that it is read from a file.
            if (own := getattr(each, name)) != (first := getattr(listed[0], name)):
                what = f"the kernel of harmonic {each.harmonic}"
                require_same(description_of(own), first, name, what)
    return listed
