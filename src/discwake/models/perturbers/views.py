"""How the parts of a galaxy see perturbers that leave its plane.

A body in the plane acts on a disc, and on every degree of a sphere, with the same coefficients A_j.
One above the plane does not, since each degree goes with its own Y_lm of the body's latitude. So
the stimulus of a harmonic then lists the coefficients once for each *view*: first for the plane,
and then for each degree.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from discwake.data.caveats import NO_BENDING
from discwake.models.perturbers.base import Perturber


class Views(NamedTuple):
    """The views in the stimulus of one harmonic, each of which has `size` coefficients."""

    degrees: tuple[int | None, ...]
    """None stands for the plane, and comes first."""
    size: int

    @property
    def total(self) -> int:
        """The length of the whole stimulus."""
        return len(self.degrees) * self.size

    def places(self, degree: int | None) -> slice:
        """Where the coefficients lie that act on the plane, or on one degree of a sphere."""
        number = self.degrees.index(degree) if len(self.degrees) > 1 else 0
        return slice(number * self.size, (number + 1) * self.size)


def views_of(
    perturbers: Mapping[str, Perturber],
    harmonic: int,
    degrees: Iterable[int],
    recoils: bool,
    size: int,
) -> Views:
    """The views of a harmonic, given a sphere's degrees in it. The origin feels the degree 1."""
    if not leave_plane(perturbers):
        return Views((None,), size)
    of_origin = [1] if recoils and harmonic <= 1 else []
    return Views((None, *sorted({*degrees, *of_origin})), size)


def leave_plane(perturbers: Mapping[str, Perturber]) -> bool:
    """Whether any of these perturbers leaves the plane."""
    return not all(perturber.is_planar for perturber in perturbers.values())


def recoiling_harmonics(perturbers: Mapping[str, Perturber]) -> tuple[int, ...]:
    """The harmonics that pull on the origin: 1 along the plane, and 0 across it."""
    return (0, 1) if leave_plane(perturbers) else (1,)


def assumptions(perturbers: Mapping[str, Perturber], has_disc: bool) -> dict[str, str]:
    """The attribute by which a result says that its disc does not bend, if that needs saying."""
    return {"assumption": NO_BENDING} if has_disc and leave_plane(perturbers) else {}
