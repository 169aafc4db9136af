"""Spherical systems: a density, the potential that it lies in, and the F(E, L) that follows."""
