"""inclined.yaml in Python: one satellite, on orbits of three inclinations."""

import astropy.units as u

import discwake as dw

cold = dw.MestelDisc()
basis = dw.CluttonBrockBasis(size=64, scale=5)


def response(inclination):
    """That of the disc, to a satellite whose orbit has this inclination in degrees."""
    satellite = dw.Satellite(mass=0.003, scale=2, radius=7, inclination=inclination * u.deg)
    return dw.respond(cold, satellite, end=70, recoil=5, basis=basis)


level, inclined, polar = map(response, (0, 45, 90))
print(polar.assumption)
