"""A disc whose distribution function is fitted to the particles of a simulation."""
