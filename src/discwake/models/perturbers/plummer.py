"""The harmonics of a Plummer sphere: in the plane of its centre, and in space."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from discwake.numerics.arrays import Array


def factors(radius: ArrayLike, source: ArrayLike, scale: ArrayLike) -> tuple[Array, Array]:
    """Return the s and a that turn the softened distance into an unsoftened one:

    R^2 + r^2 - 2 R r cos phi + scale^2 = s^2 (1 - 2 a cos phi + a^2).
    """
    farthest = np.hypot(np.add(radius, source), scale)
    nearest = np.hypot(np.subtract(radius, source), scale)
    s = (farthest + nearest) / 2
    # The cap keeps a point mass finite on its own ring, where it has a logarithmic peak.
    return s, np.minimum(np.multiply(radius, source) / s**2, 1 - 1e-8)


def plummer_harmonic(
    radius: ArrayLike, source: ArrayLike, scale: ArrayLike, harmonic: int
) -> Array:
    """Return the factor of exp(il phi) in the potential of a unit mass at the radius `source`.

    With r for that radius, the potential is -(R^2 + r^2 - 2 R r cos phi + scale^2)^(-1/2). Its
    harmonics are Laplace coefficients in the ratio a of `factors`.
    """
    s, a = factors(radius, source, scale)
    series = scipy.special.hyp2f1(0.5, harmonic + 0.5, harmonic + 1, a**2)
    return -scipy.special.binom(2 * harmonic, harmonic) * (a / 4) ** harmonic * series / s


def plummer_multipole(radius: ArrayLike, source: ArrayLike, scale: ArrayLike, degree: int) -> Array:
    """Return the factor of Y_lm(theta, phi) conj Y_lm(source) in that potential, in space."""
    s, a = factors(radius, source, scale)
    return -4 * np.pi / (2 * degree + 1) * a**degree / s
