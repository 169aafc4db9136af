"""The axisymmetric potentials that stars move in."""
