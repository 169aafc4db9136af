"""A thick disc of stars, from its surface density."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from discwake.data.caveats import Caveat
from discwake.errors import InputError
from discwake.models.discs.base import ACTIVE_FRACTION, OWN_THICKNESS
from discwake.models.discs.observed.profile_disc import TOOMRE_Q, ProfileDisc, require_one_of
from discwake.models.discs.observed.profile_source import DispersionSource
from discwake.models.discs.observed.sparc_file import usual_height_kpc
from discwake.models.draws import Draw, spread_of
from discwake.models.layers.background import Background
from discwake.models.layers.layer import Layer, RadialProfile
from discwake.models.potentials.base import Potential
from discwake.parameters.dimensions import SPEED
from discwake.parameters.kinds import Number
from discwake.parameters.quantities import in_force

DISPERSION_RATIO = Number(
    None,
    "σ_z / σ_R, which gives the dispersion from the thickness. Left out, it is 0.6, and is "
    "uncertain by 0.1 dex.",
    above=0,
)
DISPERSION_RATIO_ERROR = Number(None, "The error of a given `dispersion_ratio`.", at_least=0)
_USUAL_RATIO = 0.6
_RATIO_DEX = 0.1
# An exponential disc has half of its mass inside this many scale lengths.
_HALF_MASS_RADIUS = 1.678


@dataclass(frozen=True, eq=False)
class Stars(Layer):
    """A disc of stars whose density falls as exp(−|z| / h), in the potential of its galaxy.

    The stars move in a plane, by forces that are averaged over their layer. Their F is that of a
    `ProfileDisc`. If no dispersion is given, sigma_z follows from the layer's vertical balance,

        sigma_z^2 = <z dPhi/dz>,

    and sigma_R is sigma_z / `dispersion_ratio`.

    Examples
    --------
    >>> import discwake as dw, numpy as np
    >>> stars = dw.Stars(lambda R: 0.1 * np.exp(-R), thickness=0.1)
    >>> galaxy = dw.Galaxy(stars=stars, halo=dw.HernquistSphere(mass=10, scale=8), rigid=["halo"])
    >>> print(galaxy.potential.circular_speed(2.0).round(2))
    0.65
    """

    thickness: float | None = OWN_THICKNESS.but(
        help="The scale height h. Left out, it is 0.196 kpc (R_d / kpc)^0.633, where R_d is the "
        "half-mass radius over 1.678, or 0 in a model with no physical units."
    )
    dispersion: Any = RadialProfile(
        None,
        "The radial dispersion σ_R. Left out, it follows from the thickness.",
        SPEED,
        of=DispersionSource,
    )
    _: KW_ONLY
    toomre_q: float | None = TOOMRE_Q
    dispersion_ratio: float | None = DISPERSION_RATIO
    dispersion_ratio_error: float | None = DISPERSION_RATIO_ERROR
    active_fraction: float = ACTIVE_FRACTION

    is_stellar = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.is_in_balance:
            require_one_of(self.dispersion, self.toomre_q)
            if self.dispersion_ratio:
                raise InputError("`dispersion_ratio` has no use beside `dispersion` or `toomre_q`")

    @property
    def is_in_balance(self) -> bool:
        """Whether its dispersion is to follow from its thickness."""
        return self.dispersion is None and self.toomre_q is None

    def usual_thickness(self) -> float:
        if not self.model_units:
            return 0.0
        kpc = self.model_units.length_kpc
        return usual_height_kpc(kpc * self.half_mass_radius / _HALF_MASS_RADIUS) / kpc

    def settled(self, potential: Potential, background: Background | None) -> ProfileDisc:
        with in_force(self.model_units):
            return StellarLayer(self, potential, background, self._dispersion_in(background))

    def _dispersion_in(self, background: Background | None) -> Any:
        if not self.is_in_balance:
            return None if self.dispersion is None else self.profile("dispersion")
        if not self.mass.thickness:
            raise InputError("give the stars a `thickness`, a `dispersion` or a `toomre_q`")
        if background is None:
            raise InputError(
                "beside a disc that brings its own potential, give the stars a `dispersion` or a "
                "`toomre_q`"
            )
        vertical = background.vertical_dispersion(self.mass.thickness)
        return lambda radius: vertical(radius) / (self.dispersion_ratio or _USUAL_RATIO)

    def _drawn_values(self, draw: Draw, name: str) -> dict[str, Any]:
        spread = spread_of(self.dispersion_ratio, self.dispersion_ratio_error, _RATIO_DEX)
        if not (self.is_in_balance and spread):
            return {}
        ratio = self.dispersion_ratio or _USUAL_RATIO
        return {"dispersion_ratio": draw.scattered(f"σ_z/σ_R of `{name}`", ratio, spread)}


class StellarLayer(ProfileDisc):
    """The disc that `Stars` are, once they have been set in a galaxy's potential."""

    # It is fitted again in every draw, and the later steps of a fit hardly change its moments.
    _least_gain_of_fit = 1e-2

    def __init__(
        self, stars: Stars, potential: Potential, background: Background | None, dispersion: Any
    ) -> None:
        self._stars = stars
        self._background = background
        super().__init__(
            potential,
            stars.mass.density,
            dispersion,
            stars.toomre_q,
            active_fraction=stars.active_fraction,
            thickness=stars.mass.thickness or None,
        )

    @property
    def midplane_potential(self) -> Potential:
        return self._background.midplane if self._background else self.potential

    def in_potential(self, potential: Potential) -> Any:
        return self._stars.in_curve(self._background, potential)

    def _fit_caveats(self) -> list[Caveat]:
        """If the dispersion was ours to choose, then so are its cap and its floor."""
        return self._density_caveats() if self._stars.is_in_balance else super()._fit_caveats()

    def _heavy_caveats(self) -> list[Caveat]:
        """Its galaxy judges that, for all of its thick discs together."""
        return []

    def drawn(self, draw: Draw, name: str) -> ProfileDisc:
        """Only its whole galaxy can be drawn again."""
        return self
