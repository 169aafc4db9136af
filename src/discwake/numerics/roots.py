"""Every zero of an analytic function in a rectangle of the upper half-plane.

The argument principle counts the zeros, boxes are halved until each holds one, and the secant
method polishes it. Functions are given by their logarithms, since a determinant may overflow.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from discwake.numerics.arrays import Array

Logarithm = Callable[[Array], Array]

# Between neighbouring points of a contour, the logarithm changes by less than this.
_LARGEST_CHANGE = 0.6
# It would change by less than this, if it had the slope of the step before or after.
_LARGEST_EXPECTED = 1.5
_MAX_REFINEMENTS = 40
_MAX_SECANT_STEPS = 60
# The ratio of two values is capped at e to this power, so that it does not overflow.
_LARGEST_EXPONENT = 200


def polish(logarithm: Logarithm, guess: complex, max_distance: float) -> complex | None:
    """Find a zero within `max_distance` of the guess by the secant method, or return None."""
    previous = guess + 1e-3j * guess.imag
    point = guess
    log_at_previous, log_at_point = logarithm(np.array([previous, point]))
    for _ in range(_MAX_SECANT_STEPS):
        log_ratio = log_at_previous - log_at_point
        ratio = np.exp(min(log_ratio.real, _LARGEST_EXPONENT) + 1j * log_ratio.imag)
        if ratio == 1:
            return None
        step = (point - previous) / (ratio - 1)
        if abs(step) < 1e-9 * abs(point):
            return complex(point + step)
        previous = point
        log_at_previous = log_at_point
        # A long step is shortened, and no step may cross the real axis.
        point = point + step * min(1.0, 0.3 * max_distance / abs(step))
        point = complex(point.real, max(point.imag, 0.3 * previous.imag))
        if abs(point - guess) > max_distance:
            return None
        log_at_point = logarithm(np.array([point]))[0]
    return None


def _is_rough(changes: Array, lengths: Array) -> Array:
    """Which steps along a closed contour are too long, given the logarithm's change over each.

    Among many zeros, a step may hide a whole turn of the phase. Its neighbours' slopes show that.
    """
    slopes = changes / np.where(lengths > 0, lengths, np.inf)
    expected = lengths * np.maximum(np.roll(slopes, 1), np.roll(slopes, -1))
    return (changes > _LARGEST_CHANGE) | (expected > _LARGEST_EXPECTED)


@dataclass(frozen=True)
class _Box:
    """A rectangle in the complex plane."""

    left: float
    right: float
    bottom: float
    top: float

    def between(self, values: Array) -> Array:
        """Return those real values that lie between the left and right sides."""
        return values[(values > self.left) & (values < self.right)]

    def holds(self, point: complex) -> bool:
        return self.left <= point.real <= self.right and self.bottom <= point.imag <= self.top


class ZeroFinder:
    """Finds the zeros of a function, and remembers every value of it that it has computed.

    The `real_nodes` increase, and lie close enough to resolve the function on the real axis.
    """

    def __init__(self, logarithm: Logarithm, real_nodes: Array) -> None:
        self._logarithm = logarithm
        self._real_nodes = real_nodes
        self._known: dict[complex, complex] = {}

    def zeros(self, bottom: float, top: float) -> list[complex]:
        """Return the zeros between the first and last nodes, with imaginary parts in this range."""
        zeros: list[complex] = []
        boxes = [_Box(self._real_nodes[0], self._real_nodes[-1], bottom, top)]
        while boxes:
            box = boxes.pop()
            count, sum_of_zeros = self._count_zeros(box)
            size = np.hypot(box.right - box.left, box.top - box.bottom)
            if count == 1:
                guess = complex(sum_of_zeros.real, np.clip(sum_of_zeros.imag, box.bottom, box.top))
                zero = polish(self._logarithm, guess, size)
                if zero is not None and box.holds(zero):
                    zeros.append(zero)
                    continue
            if count > 0 and size < 1e-7 * box.top:
                # The zeros are too close to tell apart, so they count as one multiple zero.
                zeros += [sum_of_zeros / count] * count
            elif count > 0:
                boxes += self._halves(box)
        return zeros

    def _halves(self, box: _Box) -> list[_Box]:
        """Cut a box in two across its longer side."""
        inside = box.between(self._real_nodes)
        # Cuts are off centre, so that none runs along a line of symmetry and through its zeros.
        if box.right - box.left > box.top - box.bottom:
            cut = 0.53 * box.left + 0.47 * box.right
            if inside.size > 4:
                cut = inside[inside.size // 2]
            return [replace(box, right=cut), replace(box, left=cut)]
        cut = box.bottom**0.3 * box.top**0.7
        return [replace(box, top=cut), replace(box, bottom=cut)]

    def _level(self, box: _Box, height: float) -> Array:
        """Return points that cross the box from left to right, at this imaginary part."""
        real_nodes = box.between(self._real_nodes)
        # At a height h the function is smooth over a length h, so a node in each h / 2 is enough.
        _, kept = np.unique(np.floor(2 * real_nodes / height), return_index=True)
        return np.concatenate([[box.left], real_nodes[kept], [box.right]]) + 1j * height

    def _contour(self, box: _Box) -> Array:
        """Return points that go once round the box, anticlockwise, and end where they began."""
        heights = np.exp(np.arange(np.ceil(3 * np.log(box.bottom)), 3 * np.log(box.top)) / 3)
        bottom = self._level(box, box.bottom)
        right = box.right + 1j * heights
        top = self._level(box, box.top)
        left = box.left + 1j * heights
        return np.concatenate([bottom, right, top[::-1], left[::-1], bottom[:1]])

    def _count_zeros(self, box: _Box) -> tuple[int, complex]:
        """Return the number of zeros in the box, and roughly their sum.

        These are the integrals of d ln f and of z d ln f round the box, divided by 2 pi i.
        """
        points = self._contour(box)
        for _ in range(_MAX_REFINEMENTS):
            change = np.diff(self._values(points))
            change.imag = (change.imag + np.pi) % (2 * np.pi) - np.pi
            middles = (points[1:] + points[:-1]) / 2
            rough = np.flatnonzero(_is_rough(np.abs(change), np.abs(np.diff(points))))
            if rough.size == 0:
                break
            points = np.insert(points, rough + 1, middles[rough])
        return round(change.imag.sum() / (2 * np.pi)), complex(middles @ change / (2j * np.pi))

    def _values(self, points: Array) -> Array:
        """Return the logarithm at each point, computing it only at those that are new."""
        new = [point for point in dict.fromkeys(points.tolist()) if point not in self._known]
        if new:
            self._known.update(zip(new, self._logarithm(np.array(new)), strict=True))
        return np.array([self._known[point] for point in points.tolist()])
