"""Integrals over the orbits of a disc or of a sphere.

Linear theory sums over the resonances m = (m1, m2), and integrates over the actions J = (J_r, L).
We label an orbit by ln R_+, the logarithm of its apocentre, and by its radial amplitude
ln(R_+ / R_-) / 2. The orbits of one radial amplitude are a *family*. Read the files in this order:

geometry, sphere
    What differs between a disc and a sphere: their resonances, and the measure of action space.
survey
    A rough first look, which finds the orbits that matter and how finely to sample them.
action_grid
    The radial amplitudes and the apocentres at which orbits are computed.
fourier
    W, the Fourier coefficient of a potential along an orbit.
families
    All that a sum needs to know of each family: frequencies, volumes, m.dF/dJ and W.
panels, pieces
    How the axis of frequency is divided, and how the delta function is integrated along a family.

The other files only save time: `m1_sample` and `envelope`.
"""
