"""Linear response theory, which is the core of the package. Read it in this order:

problem
    A galaxy with its bases, which gives both its modes and its responses.
channels, coupling
    The ways in which its components answer one harmonic, and the gravity between those.
response, modes
    The two solvers: y = K * (A + C y) in time, and the roots of det[1 - C M(omega)].
errors
    The error bars of both.
kernel, quadrature
    Where K and M come from: a sum over the orbits of the stars.
"""
