"""The velocities of the stars at one place, as a survey there would see them."""

from discwake.errors import InputError
from discwake.plots.sheet import Sheet


def draw(sheet: Sheet, experiment: str) -> None:
    result = sheet.read("phase_space", experiment)
    if "perturbed_df" not in result:
        raise InputError(f"give the experiment {experiment} a place: `phase_space: {{radius: 1}}`")
