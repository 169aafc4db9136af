"""Equilibrium discs: a potential and a distribution function."""
