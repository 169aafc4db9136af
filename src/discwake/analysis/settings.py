"""The parameters that the config and Python share, for looking into a result."""

from discwake.parameters.common import TURNING_HARMONIC
from discwake.parameters.dimensions import LENGTH, SPEED, TIME
from discwake.parameters.kinds import Choice, Many, Number, Whole

METHOD = Choice(
    "linear",
    "To first order (the default), or by orbits that are run back in time, at any amplitude.",
    of=("linear", "orbits"),
)
REALISATION = Whole(
    None,
    "The one N-body run to take. Left out, the mean of them all; but the first, if they have a "
    "live perturber or none, since their waves then differ in phase.",
    at_least=0,
)
POINTS = Whole(96, "The velocities along each axis, by default 96.", at_least=2, at_most=4096)
VELOCITY_ERROR = Number(
    None, "The error of measurement, by which velocities are smoothed.", SPEED, at_least=0
)
RIDGES = Many(
    None,
    "The radii between which the plane of R and v_φ is taken, if at all.",
    LENGTH,
    of=Number(1, "", LENGTH, above=0),
    least=2,
    most=2,
)

WAVE_HARMONIC = TURNING_HARMONIC.but(
    default=None, help="Left out, 2 if the run has it, and otherwise its lowest above 0."
)
START = Number(None, "The start of the time that is analysed. Left out, 0.", TIME, at_least=0)
END = Number(None, "Its end. Left out, that of the run.", TIME, above=0)
MODE_COUNT = Whole(1, "The number of modes to fit over that time.", at_least=1, at_most=8)
FIT_START = START.but(help="The start of the time that is fitted. Left out, half way to its end.")
FIT_END = END.but(help="Its end. Left out, that of the run, or before the wake saturates.")
SINCE = START.but(
    help="The time of reference. Left out, it is when the perturbers are strongest, if they fade "
    "away in the run. Otherwise it is when the wake first stops growing, or 0 with no perturber."
)
