"""The sum over orbits that gives the spectrum S(w), from which all of linear theory follows.

A star has the radial and azimuthal frequencies Omega_1 and Omega_2. It resonates with a disturbance
of azimuthal harmonic m2 at each m.Omega = m1 Omega_1 + m2 Omega_2, where m = (m1, m2). The spectrum
is Kalnajs's (1977) response matrix, with its terms sorted by that frequency:

    S_pq(w) = (2 pi)^2 sum_m int dJ (m.dF/dJ) W_p W_q delta(w - m.Omega),
    M_pq(omega) = int S_pq(w) / (omega - w) dw.

Here W_p is the Fourier coefficient of the potential U_p along the orbit with the actions J.

We divide the axis of w into panels, and write S on each as a series of Legendre polynomials P_k.
The delta function integrates away in the coefficients of that series. On a panel of centre w0 and
half-width h, they are ordinary integrals over the orbits whose frequency lies in it:

    c_k = (2k + 1) / (2h)  (2 pi)^2 sum_m int dJ (m.dF/dJ) W_p W_q P_k((m.Omega - w0) / h).
"""

from collections.abc import Callable, Sequence

import numpy as np

from discwake.linear.kernel.panel_sums import Layout, PanelSums
from discwake.linear.kernel.spectrum import Spectrum
from discwake.linear.quadrature.families import AT_ONE_FREQUENCY, Family, Refinement, map_families
from discwake.linear.quadrature.geometry import Geometry
from discwake.linear.quadrature.pieces import PieceNodes
from discwake.linear.quadrature.survey import Survey
from discwake.linear.settings import Accuracy
from discwake.numerics.arrays import Array
from discwake.numerics.progress import Progress
from discwake.numerics.threads import ONE_AT_A_TIME

Density = Callable[[Geometry, Family], Array]
"""A function of some stars on a family of orbits, which broadcasts to (m1, orbit)."""


def sum_over_orbits(
    survey: Survey,
    accuracy: Accuracy,
    layout: Layout,
    density: Density | None = None,
    others: Sequence[Geometry] = (),
    progress: Progress | None = None,
) -> Spectrum:
    """S_pq(w) = (2 pi)^2 sum_m int dJ (m.dF/dJ) W_p W_q delta(w - m.Omega) (Kalnajs 1977).

    Parameters
    ----------
    survey
        The stars and the radial functions U_p, with a first look at a few thousand orbits that
        sets the quadrature. That is done a *family* at a time: the orbits of one radial amplitude.
        The survey's `members` are the discs that share those orbits, of which there is mostly one.
    layout
        Which elements of S are wanted.
    density
        This takes the place of m.dF/dJ. It must be the same for a term and its mirror image.
    others
        Further stars in the same potential, such as resamplings of a snapshot. They share the
        orbits and W.

    Returns
    -------
    Spectrum
        Its matrix is over (group of m1, F, p, q). The F are the `members` of the survey's
        geometry, and then the `others`.
    """
    members = [*survey.geometry.members, *((stars, 1.0) for stars in others)]
    panels = PanelSums(survey, accuracy, layout, [size for _, size in members])

    def integrate(family: Family) -> tuple[PieceNodes, Array]:
        weights = family.volume * _df_gradients(family, members, density)  # (2 pi)^2 dJ m.dF/dJ
        return panels.integrate(family, weights)  # the sum of weights W_p W_q P_k(m.Omega)

    refinement = AT_ONE_FREQUENCY if layout.steady else Refinement(every_m1=False)
    by_family = map_families(integrate, survey, accuracy, refinement, layout.first_row, progress)
    for nodes, groups in by_family:
        panels.add(nodes, groups)
    return panels.spectrum(mirror_sign=1 if density else -1)


def _df_gradients(
    family: Family, members: Sequence[tuple[Geometry, float]], density: Density | None
) -> Array:
    """m.dF/dJ or the `density` of each member, divided by its size, over (F, m1, orbit)."""
    gradients = np.empty((len(members), *family.frequency.shape))
    with ONE_AT_A_TIME:
        for index, (stars, size) in enumerate(members):
            gradient = density(stars, family) if density else family.df_gradient_of(stars)
            gradients[index] = gradient / size
    return gradients
