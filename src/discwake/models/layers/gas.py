"""A thick disc of gas, from its surface density."""

from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

from discwake.errors import InputError
from discwake.models.discs.base import OWN_THICKNESS
from discwake.models.discs.observed.profile import profile_from
from discwake.models.discs.observed.profile_source import SoundSpeedSource
from discwake.models.draws import Draw, spread_of
from discwake.models.gas.disc import GasDisc
from discwake.models.layers.background import Background
from discwake.models.layers.layer import Layer, RadialProfile
from discwake.models.potentials.base import Potential
from discwake.parameters.dimensions import SPEED
from discwake.parameters.kinds import Number
from discwake.parameters.quantities import in_force

SOUND_SPEED = RadialProfile(
    None,
    "The sound speed c of the gas, with its turbulence. Left out, it is 10 km/s, and is uncertain "
    "by 0.1 dex.",
    SPEED,
    of=SoundSpeedSource,
)
SOUND_SPEED_ERROR = Number(None, "The error of a given `sound_speed`.", SPEED, at_least=0)
_USUAL_SOUND_SPEED_KMS = 10.0
_SOUND_SPEED_DEX = 0.1
_USUAL_HEIGHT_KPC = 0.1


@dataclass(frozen=True, eq=False)
class Gas(Layer):
    """A barotropic disc of gas whose density falls as exp(−|z| / h), in its galaxy's potential.

    It obeys the linear equations of a fluid (Binney & Tremaine 2008, section 6.2.2), with forces
    that are averaged over its layer. Its pressure bears a part of gravity, so that it turns at

        Omega^2 R = dPhi/dR + c^2 d ln Sigma / dR.

    Examples
    --------
    >>> import discwake as dw, numpy as np
    >>> gas = dw.Gas(lambda R: 0.01 * np.exp(-R / 4), sound_speed=0.1)
    >>> list(dw.Galaxy(stars=dw.MestelDisc(), gas=gas).live)
    ['stars', 'gas']
    """

    sound_speed: Any = SOUND_SPEED
    thickness: float | None = OWN_THICKNESS.but(
        help="The scale height h. Left out, it is 0.1 kpc, or 0 in a model with no physical units."
    )
    _: KW_ONLY
    sound_speed_error: float | None = SOUND_SPEED_ERROR

    is_stellar = False

    def usual_thickness(self) -> float:
        return _USUAL_HEIGHT_KPC / self.model_units.length_kpc if self.model_units else 0.0

    def _usual_sound_speed(self) -> float:
        if not self.model_units:
            raise InputError("give the gas a `sound_speed`, since the model has no physical units")
        return _USUAL_SOUND_SPEED_KMS / self.model_units.speed_kms

    def settled(self, potential: Potential, background: Background | None) -> GasDisc:
        if self.sound_speed is None:
            sound_speed = profile_from(self._usual_sound_speed(), "sound_speed", SPEED)
        else:
            sound_speed = self.profile("sound_speed")
        with in_force(self.model_units):
            return GasDisc(
                density_profile=self.mass.density,
                sound_speed_profile=sound_speed,
                layer_potential=potential,
                midplane=background.midplane if background else potential,
                refit=partial(self.in_curve, background),
                thickness=self.mass.thickness or None,
            )

    def _drawn_values(self, draw: Draw, name: str) -> dict[str, Any]:
        spread = spread_of(self.sound_speed, self.sound_speed_error, _SOUND_SPEED_DEX)
        if not spread:
            return {}
        speed = self.sound_speed or self._usual_sound_speed()
        return {"sound_speed": draw.scattered(f"the sound speed of `{name}`", speed, spread)}
