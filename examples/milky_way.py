"""milky_way.yaml in Python: the Galaxy's modes, and its response to three bars."""

from pathlib import Path

import astropy.units as u

import discwake as dw

units = dw.Units(length_kpc=8.2, speed_kms=230)
with units:
    disc = dw.DiscFromProfiles(
        rotation_curve={"file": Path(__file__).with_name("milky_way_curve.csv")},
        surface_density={"value": "30 Msun/pc^2", "at": "8.2 kpc", "scale_length": "2.6 kpc"},
        dispersion={"value": "35 km/s", "at": "8.2 kpc", "scale_length": "7 kpc"},
        units=units,
    ).load()


def respond_to_bar(radius, speed, force_ratio, growth_time, end, step):
    """The arguments are in kpc, km/s/kpc and Myr."""
    with units:
        bar = dw.SormaniBar(
            radius=radius * u.kpc,
            pattern_speed=speed * u.km / u.s / u.kpc,
            force_ratio={"value": force_ratio, "at": "8.2 kpc"},
            growth_time=growth_time * u.Myr,
        )
    return dw.respond(disc, bar, end * u.Myr, step * u.Myr, self_gravity=False)


milky_way = respond_to_bar(1.5, 40, 0.01, growth_time=150, end=500, step=1)
slow_long_bar = respond_to_bar(1.8, 36, 0.02, growth_time=400, end=2000, step=2)
fast_short_bar = respond_to_bar(1.1, 52, 0.01, growth_time=400, end=2000, step=2)
milky_way_modes = dw.find_modes(disc, thickness=0.3 * u.kpc)
print(milky_way_modes.stability, milky_way_modes.verdict)
