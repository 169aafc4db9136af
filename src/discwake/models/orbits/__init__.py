"""Orbits, actions and angles in an axisymmetric potential."""
