"""Discs and potentials that are fitted to what is observed of a galaxy."""
