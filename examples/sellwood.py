"""sellwood.yaml in Python: the noise of a stable disc digs a groove, until a mode grows."""

import discwake as dw

disc = dw.MestelDisc(12.4**-0.5, active_fraction=0.5, outer_taper=dw.Taper(11.5, 5))
settings = {"softening": 0.125, "basis": dw.CluttonBrockBasis(size=40, scale=2.5)}
usual = dw.Accuracy(tolerance=0.003, max_m1=16)
finer = dw.Accuracy(resolution=2, tolerance=0.003, max_m1=16)
stages = dw.evolve(disc, particles=5e7, harmonic=2, largest_change=0.1, accuracy=usual, **settings)


def search(stars, accuracy):
    return dw.find_modes(stars, max_damping_rate=0.05, accuracy=accuracy, **settings)


at_first = search(disc, usual)
halfway = search(dw.EvolvedDisc(disc, stages, time=3000), usual)
grooved = search(dw.EvolvedDisc(disc, stages), finer)
print("unstable by t =", stages.instability_time.values, "at omega =", grooved.frequency.values[0])
