"""Equilibrium discs of stars: a potential and a distribution function.

The config imports every model, so models call SciPy as `scipy.special.f`, which loads when used.
"""
